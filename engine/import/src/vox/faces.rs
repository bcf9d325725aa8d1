//! From voxels to the rectangles that can be seen of them (greedy meshing).
//!
//! The faces that look one way are sorted by layer, row and column. Neighbours of one colour in a
//! row become a run, and equal runs in neighbouring rows become a rectangle.

use dot_vox::Voxel;
use glam::IVec3;

const SIDE: i32 = 256;

/// Some faces of one colour in one plane.
pub(super) struct Rectangle {
    /// Anticlockwise from outside.
    pub(super) corners: [IVec3; 4],
    /// An index into the palette.
    pub(super) color: u8,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Patch {
    layer: i32,
    color: u8,
    columns: [i32; 2],
    rows: [i32; 2],
}

/// A grid that is empty between one model and the next.
pub(super) struct Mesher {
    /// 0 for nothing, or one more than the index of a colour.
    cells: Vec<u8>,
}

impl Mesher {
    pub(super) fn new() -> Self {
        Self {
            cells: vec![0; SIDE.pow(3) as usize],
        }
    }

    /// `is_clear` tells which colours let a neighbour's face be seen.
    pub(super) fn rectangles(
        &mut self,
        voxels: &[Voxel],
        is_clear: impl Fn(u8) -> bool,
    ) -> Vec<Rectangle> {
        for voxel in voxels {
            self.cells[index(place(voxel))] = voxel.i.saturating_add(1);
        }
        let mut rectangles = Vec::new();
        for (axis, step) in (0..3).flat_map(|axis| [(axis, 1), (axis, -1)]) {
            let face = |voxel: &Voxel| {
                let at = place(voxel);
                let color = self.color_at(at)?;
                let beyond = self.color_at(at + IVec3::AXES[axis] * step);
                let is_seen = beyond.is_none_or(|other| is_clear(other) && !is_clear(color));
                let [column, row] = [at[(axis + 1) % 3], at[(axis + 2) % 3]];
                is_seen.then_some(Patch {
                    layer: at[axis] + step.max(0),
                    color,
                    columns: [column, column + 1],
                    rows: [row, row + 1],
                })
            };
            let patches = merged(voxels.iter().filter_map(face).collect());
            rectangles.extend(patches.iter().map(|patch| patch.rectangle(axis, step)));
        }
        for voxel in voxels {
            self.cells[index(place(voxel))] = 0;
        }
        rectangles
    }

    fn color_at(&self, at: IVec3) -> Option<u8> {
        let is_inside = at.min_element() >= 0 && at.max_element() < SIDE;
        is_inside.then(|| self.cells[index(at)])?.checked_sub(1)
    }
}

fn place(voxel: &Voxel) -> IVec3 {
    [voxel.x, voxel.y, voxel.z].map(i32::from).into()
}

fn index(at: IVec3) -> usize {
    ((at.z * SIDE + at.y) * SIDE + at.x) as usize
}

fn merged(mut patches: Vec<Patch>) -> Vec<Patch> {
    // Each pass joins along the rows, and then swaps rows with columns.
    for _ in 0..2 {
        patches.sort_unstable();
        patches.dedup_by(|next, last| {
            let joins = (next.layer, next.color, next.columns)
                == (last.layer, last.color, last.columns)
                && next.rows[0] <= last.rows[1];
            if joins {
                last.rows[1] = next.rows[1];
            }
            joins
        });
        for patch in &mut patches {
            std::mem::swap(&mut patch.rows, &mut patch.columns);
        }
    }
    patches
}

impl Patch {
    fn rectangle(&self, axis: usize, step: i32) -> Rectangle {
        let mut corners = [(0, 0), (1, 0), (1, 1), (0, 1)].map(|(column, row)| {
            IVec3::AXES[axis] * self.layer
                + IVec3::AXES[(axis + 1) % 3] * self.columns[column]
                + IVec3::AXES[(axis + 2) % 3] * self.rows[row]
        });
        if step < 0 {
            corners.reverse();
        }
        Rectangle {
            corners,
            color: self.color,
        }
    }
}
