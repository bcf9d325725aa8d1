//! Fields by name.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::value::Value;

/// A map that is a sorted list. A world keeps one for each object of its file, and most have only a
/// few entries, for which a tree would take several times the memory.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct FieldValues(Box<[(Arc<str>, Value)]>);

impl FieldValues {
    pub(crate) fn get(&self, name: &str) -> Option<&Value> {
        let index = self.0.binary_search_by(|(own, _)| (**own).cmp(name)).ok()?;
        Some(&self.0[index].1)
    }

    /// In the order of the names.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&Arc<str>, &Value)> {
        self.0.iter().map(|(name, value)| (name, value))
    }

    pub(crate) fn values_mut(&mut self) -> impl Iterator<Item = &mut Value> {
        self.0.iter_mut().map(|(_, value)| value)
    }

    pub(crate) fn to_map(&self) -> BTreeMap<Arc<str>, Value> {
        self.0.iter().cloned().collect()
    }
}

/// No name may come twice.
impl FromIterator<(Arc<str>, Value)> for FieldValues {
    fn from_iter<Entries: IntoIterator<Item = (Arc<str>, Value)>>(entries: Entries) -> Self {
        let mut growing: Vec<_> = entries.into_iter().collect();
        growing.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        // Shrinking in place may leave the block as large as it was.
        let mut exact = Vec::with_capacity(growing.len());
        exact.append(&mut growing);
        Self(exact.into())
    }
}

impl Serialize for FieldValues {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.iter())
    }
}

impl<'de> Deserialize<'de> for FieldValues {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        BTreeMap::deserialize(deserializer).map(Self::from_iter)
    }
}
