//! A bounding volume hierarchy: a binary tree of boxes over a world's objects.
//!
//! Each node's box holds all the objects below it, so a search skips whole branches that are too
//! far away. The tree is built by splitting the objects at the median of their longest axis.
//!
//! An object that moves afterwards only stretches the boxes above it (a *refit*), so scripts that
//! move and search by turns pay a logarithm for each. Stretched boxes skip less, and the tree is
//! built again once there have been enough refits.

use galpix_scene::Bounds;
use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::id::ObjectId;

const LEAF_SIZE: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) id: ObjectId,
    pub(crate) position: DVec3,
    /// Round both the model and the position.
    pub(crate) bounds: Bounds,
    /// False for an object that has gone, or become a ghost, since the build.
    pub(crate) is_findable: bool,
}

/// The tree is implicit: node 1 has all entries, and node n splits its own in half between 2n and
/// 2n + 1.
#[derive(Debug, Default)]
pub(crate) struct Bvh {
    entries: Vec<Entry>,
    /// Entries from here on came after the build. They are in no node, and every search tries them.
    in_tree: usize,
    nodes: Vec<Bounds>,
    /// Each entry's index. It is filled when the first entry changes.
    indices: FxHashMap<ObjectId, usize>,
    refits: usize,
}

impl Bvh {
    pub(crate) fn build(&mut self, entries: impl Iterator<Item = Entry>) {
        self.entries.clear();
        self.entries.extend(entries);
        self.in_tree = self.entries.len();
        self.refits = 0;
        self.nodes.resize(
            2 * self.in_tree.div_ceil(LEAF_SIZE).next_power_of_two(),
            Bounds::EMPTY,
        );
        self.indices.clear();
        build_node(&mut self.nodes, 1, &mut self.entries);
    }

    /// For more objects than this at once, building again is cheaper than refitting.
    pub(crate) fn most_refits(&self) -> usize {
        self.in_tree / 4
    }

    /// Whether searches have become slow, from stretched boxes or from entries outside the tree.
    pub(crate) fn needs_rebuilding(&self) -> bool {
        let outside = self.entries.len() - self.in_tree;
        self.refits > 2 * self.in_tree || outside > 8 * self.in_tree.isqrt()
    }

    pub(crate) fn update(&mut self, entry: Entry) {
        if self.indices.is_empty() {
            self.indices.extend(
                self.entries
                    .iter()
                    .enumerate()
                    .map(|(index, entry)| (entry.id, index)),
            );
        }
        if !entry.is_findable && !self.indices.contains_key(&entry.id) {
            return;
        }
        self.refits += 1;
        let index = *self.indices.entry(entry.id).or_insert(self.entries.len());
        match self.entries.get_mut(index) {
            Some(old) => *old = entry,
            None => self.entries.push(entry),
        }
        // Stretch each box from the root down to the entry's leaf.
        let mut node = 1;
        let mut range = 0..self.in_tree;
        while range.contains(&index) {
            self.nodes[node] = self.nodes[node].union(entry.bounds);
            if range.len() <= LEAF_SIZE {
                break;
            }
            let middle = range.start + range.len() / 2;
            if index < middle {
                node *= 2;
                range.end = middle;
            } else {
                node = 2 * node + 1;
                range.start = middle;
            }
        }
    }

    /// The other objects whose boxes meet a box of one.
    pub(crate) fn overlapping(&self, id: ObjectId, own: Bounds) -> Vec<ObjectId> {
        let gap = |bounds: Bounds| {
            (bounds.min - own.max)
                .max(own.min - bounds.max)
                .max_element()
        };
        let mut found = Vec::new();
        self.search(0.0, gap, |entry| {
            if entry.id != id {
                found.push(entry.id);
            }
            0.0
        });
        found
    }

    /// Visits, nearer boxes first, the entries whose `distance` is within `reach`. Each visit
    /// returns a reach, and so may shorten it.
    pub(crate) fn search(
        &self,
        mut reach: f32,
        distance: impl Fn(Bounds) -> f32,
        mut visit: impl FnMut(&Entry) -> f32,
    ) {
        // Each with the least distance of what is in it. The entries outside the tree are a leaf,
        // with the number 0.
        let mut stack = Vec::with_capacity(32);
        stack.push((0.0, 1, 0..self.in_tree));
        stack.push((f32::NEG_INFINITY, 0, self.in_tree..self.entries.len()));
        while let Some((least, node, range)) = stack.pop() {
            // The reach may have shrunk since the node was pushed.
            if least > reach {
                continue;
            }
            if range.len() <= LEAF_SIZE || node == 0 {
                for entry in &self.entries[range] {
                    if entry.is_findable && distance(entry.bounds) <= reach {
                        reach = reach.min(visit(entry));
                    }
                }
                continue;
            }
            let middle = range.start + range.len() / 2;
            let low = (
                distance(self.nodes[2 * node]),
                2 * node,
                range.start..middle,
            );
            let high = (
                distance(self.nodes[2 * node + 1]),
                2 * node + 1,
                middle..range.end,
            );
            stack.extend(if low.0 < high.0 {
                [high, low]
            } else {
                [low, high]
            });
        }
    }
}

fn build_node(nodes: &mut [Bounds], node: usize, entries: &mut [Entry]) {
    nodes[node] = entries
        .iter()
        .fold(Bounds::EMPTY, |all, entry| all.union(entry.bounds));
    if entries.len() > LEAF_SIZE {
        let axis = nodes[node].size().max_position();
        let middle = entries.len() / 2;
        entries
            .select_nth_unstable_by(middle, |a, b| a.position[axis].total_cmp(&b.position[axis]));
        let (low, high) = entries.split_at_mut(middle);
        build_node(nodes, 2 * node, low);
        build_node(nodes, 2 * node + 1, high);
    }
}
