//! Which object of a new reading of a world file is which object of the old one.
//!
//! It works like a diff, from the surest evidence to the weakest, and each round sees only what is
//! still unmatched:
//!
//! 1. A name that one object has on each side.
//! 2. The same fields. Twins are told apart by their neighbours in the file, and then by their
//!    order.
//! 3. The same position, and an edit of something else.
//! 4. Another position. That could as well be one object removed and another added, so it also
//!    needs the same place in the file, or to be the only one of its kind.
//!
//! An object whose name was changed is matched, so that its children are, but in the end it counts
//! as new: renaming is how an author makes one begin afresh.
//!
//! Parents go before their children, whose `parent` then compares equal. A round sorts objects into
//! buckets by a hash of the fields that it looks at, so the whole takes linear time.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{DefaultHasher, Hash, Hasher};

use glam::DVec3;
use rustc_hash::FxHashMap;

use crate::id::ObjectId;
use crate::record::ObjectRecord;
use crate::value::Value;

/// In a bucket with more possible pairs, objects are paired in order rather than by distance.
const MAX_PAIRS_MEASURED: usize = 10_000;

/// The fields that a round compares.
#[derive(Clone, Copy)]
enum Compared<'a> {
    AllBut(&'a [&'a str]),
    Only(&'a [&'a str]),
}

/// What else two objects must have in common to be paired.
#[derive(Clone, Copy, PartialEq)]
enum Condition {
    /// No other unmatched object is like them.
    Unambiguous,
    /// No other object at all is like them.
    OnlyOfItsKind,
    /// The nearest matched object before them in the file.
    SamePredecessor,
    SameSuccessor,
    None,
}

/// The objects of one reading, in the order in which they were spawned.
struct Side<'a> {
    objects: Vec<&'a ObjectRecord>,
    indices: FxHashMap<ObjectId, usize>,
    /// The index in the old reading of the pair that each belongs to.
    pairs: Vec<Option<usize>>,
    /// The indices of the objects that the present rounds are about, each with the hash of each of
    /// its fields.
    group: Vec<(usize, Vec<(&'a str, u64)>)>,
}

impl<'a> Side<'a> {
    fn of(objects: Vec<&'a ObjectRecord>) -> Self {
        let indices = objects
            .iter()
            .enumerate()
            .map(|(index, object)| (object.id, index))
            .collect();
        Self {
            pairs: vec![None; objects.len()],
            objects,
            indices,
            group: Vec::new(),
        }
    }

    /// The indices of the objects with no parent, of their children, and so on.
    fn generations(&self) -> Vec<Vec<usize>> {
        let parent = |&index: &usize| self.indices.get(&self.objects[index].parent()?).copied();
        let mut generations: Vec<Vec<usize>> = Vec::new();
        for index in 0..self.objects.len() {
            // A damaged save may hold a cycle, which must not hang this.
            let depth = std::iter::successors(parent(&index), parent)
                .take(self.objects.len())
                .count();
            generations.resize_with(generations.len().max(depth + 1), Vec::new);
            generations[depth].push(index);
        }
        generations
    }

    fn select(&mut self, indices: impl IntoIterator<Item = usize>) {
        // Ids differ between the readings, so a field that holds an object counts as holding its
        // pair.
        let pair_of = |id| {
            self.indices
                .get(&id)
                .and_then(|&index| self.pairs[index])
                .map_or(0, |pair| pair as u64 + 1)
        };
        let hashed = |(name, value): (&'a std::sync::Arc<str>, &Value)| {
            let mut hasher = DefaultHasher::new();
            name.hash(&mut hasher);
            value.hash_with(&mut hasher, &pair_of);
            (&**name, hasher.finish())
        };
        let with_hashes = |index: usize| {
            (
                index,
                self.objects[index].fields.iter().map(hashed).collect(),
            )
        };
        self.group = indices.into_iter().map(with_hashes).collect();
    }

    fn unmatched(&self) -> impl Iterator<Item = &(usize, Vec<(&'a str, u64)>)> {
        self.group
            .iter()
            .filter(|(index, _)| self.pairs[*index].is_none())
    }

    fn buckets(
        &self,
        compared: Compared<'_>,
        condition: Condition,
    ) -> FxHashMap<(u64, Option<usize>), Vec<usize>> {
        let is_compared = |name: &str| match compared {
            Compared::AllBut(names) => !names.contains(&name),
            Compared::Only(names) => names.contains(&name),
        };
        let mut members: Vec<_> = self.group.iter().collect();
        if condition == Condition::SameSuccessor {
            members.reverse();
        }
        let mut buckets: FxHashMap<_, Vec<usize>> = FxHashMap::default();
        // Going through the file, this is the last matched object. Objects in the gap after one
        // pair land in the same bucket on both sides.
        let mut neighbour = None;
        for (index, hashes) in members {
            if matches!(
                condition,
                Condition::SamePredecessor | Condition::SameSuccessor
            ) {
                neighbour = self.pairs[*index].or(neighbour);
            }
            if self.pairs[*index].is_none() || condition == Condition::OnlyOfItsKind {
                // XOR does not care about the order of the fields, and lets any of them be left
                // out.
                let key = hashes
                    .iter()
                    .filter(|(name, _)| is_compared(name))
                    .fold(0, |key, (_, hash)| key ^ hash);
                buckets.entry((key, neighbour)).or_default().push(*index);
            }
        }
        buckets
    }

    fn position(&self, index: usize) -> DVec3 {
        self.objects[index]
            .fields
            .get("position")
            .and_then(|position| position.try_vector().ok())
            .unwrap_or_default()
    }
}

struct Matching<'a> {
    old: Side<'a>,
    new: Side<'a>,
}

impl Matching<'_> {
    fn pair(&mut self, old: usize, new: usize) {
        if self.old.pairs[old].is_none() && self.new.pairs[new].is_none() {
            self.old.pairs[old] = Some(old);
            self.new.pairs[new] = Some(old);
        }
    }

    fn by_unique_names(&mut self) {
        let mut named: BTreeMap<_, [Vec<usize>; 2]> = BTreeMap::new();
        for (number, side) in [&self.old, &self.new].into_iter().enumerate() {
            for (index, &object) in side.objects.iter().enumerate() {
                if let Some(name) = object.name() {
                    named.entry(name).or_default()[number].push(index);
                }
            }
        }
        for [old, new] in named.into_values() {
            if let ([old], [new]) = (&old[..], &new[..]) {
                self.pair(*old, *new);
            }
        }
    }

    /// Whether what has been matched so far has changed its order, so that places in the file say
    /// little.
    fn is_reordered(&self) -> bool {
        !self
            .new
            .group
            .iter()
            .filter_map(|(index, _)| self.new.pairs[*index])
            .is_sorted()
    }

    fn round(&mut self, compared: Compared<'_>, conditions: &[Condition]) {
        for &condition in conditions {
            if self.old.unmatched().next().is_none() || self.new.unmatched().next().is_none() {
                return;
            }
            let is_reordered = self.is_reordered();
            let old_buckets = self.old.buckets(compared, condition);
            for (key, new) in self.new.buckets(compared, condition) {
                let Some(old) = old_buckets.get(&key) else {
                    continue;
                };
                let needs_one =
                    matches!(condition, Condition::Unambiguous | Condition::OnlyOfItsKind);
                if !needs_one || old.len() + new.len() == 2 {
                    self.pair_bucket(old, &new, is_reordered);
                }
            }
        }
    }

    /// In order if that can be trusted, as when a whole row was shifted. If not, the nearest first.
    fn pair_bucket(&mut self, old: &[usize], new: &[usize], is_reordered: bool) {
        if (old.len() == new.len() && !is_reordered) || old.len() * new.len() > MAX_PAIRS_MEASURED {
            for (&old, &new) in old.iter().zip(new) {
                self.pair(old, new);
            }
            return;
        }
        let measured = |old, new| {
            let distance = self.old.position(old).distance(self.new.position(new));
            (distance, old, new)
        };
        let mut pairs: Vec<_> = old
            .iter()
            .flat_map(|&old| new.iter().map(move |&new| measured(old, new)))
            .collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        // Greedily: `pair` passes over an object that a nearer one has taken.
        for (_, old, new) in pairs {
            self.pair(old, new);
        }
    }

    /// The conditions for objects that may as well be different ones.
    fn conditions_for_moved(&self) -> [Condition; 3] {
        let last = if self.is_reordered() {
            Condition::None
        } else {
            Condition::OnlyOfItsKind
        };
        [Condition::SamePredecessor, Condition::SameSuccessor, last]
    }

    fn match_siblings(&mut self) {
        let surest_first = [
            Condition::Unambiguous,
            Condition::SamePredecessor,
            Condition::SameSuccessor,
            Condition::None,
        ];
        // Those that were not edited.
        self.round(Compared::AllBut(&[]), &surest_first);

        // Those with one field edited, which may be any that is not their place.
        let hashes = self
            .old
            .unmatched()
            .chain(self.new.unmatched())
            .flat_map(|(_, hashes)| hashes);
        let edited: BTreeSet<&str> = hashes.map(|(name, _)| *name).collect();
        for name in edited
            .into_iter()
            .filter(|name| !matches!(*name, "position" | "parent"))
        {
            self.round(Compared::AllBut(&[name]), &surest_first);
        }
        // Those that were only moved.
        self.round(
            Compared::AllBut(&["position"]),
            &self.conditions_for_moved(),
        );
        // Those with many edits, that stand where they stood and have their script or their model.
        self.round(
            Compared::Only(&["name", "parent", "position", "script"]),
            &surest_first,
        );
        self.round(
            Compared::Only(&["name", "parent", "position", "model"]),
            &surest_first,
        );
        // Those that were both moved and edited.
        self.round(
            Compared::Only(&["name", "parent", "script", "model"]),
            &self.conditions_for_moved(),
        );
    }

    fn match_across_parents(&mut self) {
        self.round(Compared::AllBut(&["parent"]), &self.conditions_for_moved());
        self.round(
            Compared::Only(&["name", "script", "model"]),
            &[Condition::OnlyOfItsKind],
        );
    }
}

/// For each object of `new` that was in `old`, its id there. Both are in the order of spawning.
pub(super) fn match_objects(
    old: Vec<&ObjectRecord>,
    new: Vec<&ObjectRecord>,
) -> FxHashMap<ObjectId, ObjectId> {
    let mut matching = Matching {
        old: Side::of(old),
        new: Side::of(new),
    };
    matching.by_unique_names();
    let old_generations = matching.old.generations();
    let new_generations = matching.new.generations();
    for (old, new) in old_generations.into_iter().zip(new_generations) {
        matching.old.select(old);
        matching.new.select(new);
        matching.match_siblings();
    }
    // What is left on both sides may have been given another parent.
    if matching.old.pairs.contains(&None) && matching.new.pairs.contains(&None) {
        matching.old.select(0..matching.old.objects.len());
        matching.new.select(0..matching.new.objects.len());
        matching.match_across_parents();
    }
    let Matching { old, new } = matching;
    let pairs = new
        .objects
        .iter()
        .zip(new.pairs)
        .filter_map(|(object, pair)| Some((object, old.objects[pair?])));
    pairs
        .filter(|(new, old)| {
            new.name()
                .zip(old.name())
                .is_none_or(|(new, old)| new == old)
        })
        .map(|(new, old)| (new.id, old.id))
        .collect()
}
