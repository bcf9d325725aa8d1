//! Saves of version 1, which know neither their game nor their seed.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;

use super::parts::{OfflineUser, SavedWorld};
use crate::blueprint::Blueprint;
use crate::id::ObjectId;
use crate::record::WorldRecord;
use crate::value::Value;

#[derive(Deserialize)]
pub(super) struct Save {
    ticks: u64,
    worlds: Vec<(String, WorldRecord, Blueprint)>,
    #[serde(default)]
    guests: BTreeMap<ObjectId, String>,
    #[serde(default)]
    absent: Vec<OfflineUser>,
    #[serde(default)]
    made: Vec<(Arc<str>, Value)>,
}

impl From<Save> for super::Save {
    fn from(
        Save {
            ticks,
            worlds,
            guests,
            absent,
            made,
        }: Save,
    ) -> Self {
        let migrated = |(file, record, mut blueprint): (_, _, Blueprint)| {
            blueprint.migrate_from_version_1();
            SavedWorld {
                file,
                fingerprint: None,
                first_name: None,
                record,
                blueprint,
            }
        };
        Self {
            ticks,
            worlds: worlds.into_iter().map(migrated).collect(),
            guests,
            absent,
            made,
            ..Self::default()
        }
    }
}
