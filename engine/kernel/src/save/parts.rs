//! The parts of a save that all its versions have.

use serde::{Deserialize, Serialize};

use super::game::Fingerprint;
use crate::blueprint::Blueprint;
use crate::record::WorldRecord;
use crate::transfer::Parcel;

/// One world of a save.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct SavedWorld {
    /// The path of its file.
    pub file: String,
    /// Of that file's text, to know it again under another name. Version 1 has none.
    pub fingerprint: Option<Fingerprint>,
    /// The name that its random numbers follow from, if that is not its present one.
    pub first_name: Option<String>,
    /// The world.
    pub record: WorldRecord,
    /// What the file made when it was last read.
    pub blueprint: Blueprint,
}

/// A user who is away.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OfflineUser {
    /// The name that they were admitted by.
    pub name: String,
    /// The file of the world that they were in.
    pub world: String,
    /// The user, and what was attached to them.
    pub parcel: Parcel,
}
