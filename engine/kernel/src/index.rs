//! A tree of boxes over a world's objects.
//!
//! It is built when it is first asked. An object that moves afterwards stretches the boxes above
//! it, so scripts that move and search by turns pay a logarithm for each, and the tree is built
//! again once it has been stretched enough.

use galpix_scene::Bounds;
use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::ObjectId;

const LEAF_SIZE: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub(crate) id: ObjectId,
    pub(crate) position: DVec3,
    /// Round both the model and the position.
    pub(crate) bounds: Bounds,
    /// False for a ghost, and for an object that has gone since the build.
    pub(crate) is_findable: bool,
}

/// The tree is implicit: node 1 has all entries, and node n splits its own in half between 2n and
/// 2n + 1.
#[derive(Debug, Default)]
pub(crate) struct Index {
    entries: Vec<Entry>,
    /// Entries from here on came after the build, and are in no node.
    in_tree: usize,
    nodes: Vec<Bounds>,
    /// Filled when the first entry changes.
    places: FxHashMap<ObjectId, usize>,
    changes: usize,
}

impl Index {
    pub(crate) fn build(&mut self, entries: impl Iterator<Item = Entry>) {
        self.entries.clear();
        self.entries
            .extend(entries.filter(|entry| entry.is_findable));
        self.in_tree = self.entries.len();
        self.changes = 0;
        self.nodes.resize(
            2 * self.in_tree.div_ceil(LEAF_SIZE).next_power_of_two(),
            Bounds::EMPTY,
        );
        self.places.clear();
        build(&mut self.nodes, 1, &mut self.entries);
    }

    /// Whether building again would be cheaper than taking this many more changes.
    pub(crate) fn is_worn_by(&self, changes: usize) -> bool {
        let loose = self.entries.len() - self.in_tree;
        changes > self.in_tree / 4
            || self.changes > 2 * self.in_tree
            || loose > 8 * self.in_tree.isqrt()
    }

    pub(crate) fn update(&mut self, entry: Entry) {
        if self.places.is_empty() {
            self.places.extend(
                self.entries
                    .iter()
                    .enumerate()
                    .map(|(place, entry)| (entry.id, place)),
            );
        }
        if !entry.is_findable && !self.places.contains_key(&entry.id) {
            return;
        }
        self.changes += 1;
        let place = *self.places.entry(entry.id).or_insert(self.entries.len());
        match self.entries.get_mut(place) {
            Some(old) => *old = entry,
            None => self.entries.push(entry),
        }
        let mut node = 1;
        let mut range = 0..self.in_tree;
        while range.contains(&place) {
            self.nodes[node] = self.nodes[node].union(entry.bounds);
            if range.len() <= LEAF_SIZE {
                break;
            }
            let middle = range.start + range.len() / 2;
            (node, range) = if place < middle {
                (2 * node, range.start..middle)
            } else {
                (2 * node + 1, middle..range.end)
            };
        }
    }

    /// Visits, nearer boxes first, the entries whose `distance` is within `reach`. Each visit may
    /// shorten the reach.
    pub(crate) fn search(
        &self,
        mut reach: f32,
        distance: impl Fn(Bounds) -> f32,
        mut visit: impl FnMut(&Entry) -> f32,
    ) {
        let mut offer = |entries: &[Entry], reach: &mut f32| {
            for entry in entries {
                if entry.is_findable && distance(entry.bounds) <= *reach {
                    *reach = reach.min(visit(entry));
                }
            }
        };
        offer(&self.entries[self.in_tree..], &mut reach);
        let mut stack = Vec::with_capacity(32);
        stack.push((0.0, 1, 0..self.in_tree));
        while let Some((least, node, range)) = stack.pop() {
            if least > reach {
                continue;
            }
            if range.len() <= LEAF_SIZE {
                offer(&self.entries[range], &mut reach);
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

fn build(nodes: &mut [Bounds], node: usize, entries: &mut [Entry]) {
    nodes[node] = entries
        .iter()
        .fold(Bounds::EMPTY, |all, entry| all.union(entry.bounds));
    if entries.len() > LEAF_SIZE {
        let axis = nodes[node].size().max_position();
        let middle = entries.len() / 2;
        entries
            .select_nth_unstable_by(middle, |a, b| a.position[axis].total_cmp(&b.position[axis]));
        let (low, high) = entries.split_at_mut(middle);
        build(nodes, 2 * node, low);
        build(nodes, 2 * node + 1, high);
    }
}
