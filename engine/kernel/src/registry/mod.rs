//! What features register, and the list that it goes into.

pub(crate) mod field;
pub(crate) mod field_type;
pub(crate) mod list;
pub(crate) mod method;
pub(crate) mod phase;
pub(crate) mod property;
pub(crate) mod reference;
pub(crate) mod scene;
