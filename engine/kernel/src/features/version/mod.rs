//! The version of the format of world files.

use crate::error::{Error, Result};
use crate::registry::list::Registry;
use crate::registry::property::Property;
use crate::value::Value;

const NEWEST: f64 = 1.0;

#[derive(Debug, thiserror::Error)]
#[error("{0} is newer than this galpix, which reads world files up to version {NEWEST}")]
struct TooNew(f64);

pub(super) fn register(registry: &mut Registry) {
    registry.property(
        Property::new("version", "integer?", |_, value, _| {
            check(value).map(|()| value.clone())
        })
        .doc("Of the format of world files: 1. A newer one is refused."),
    );
}

pub(crate) fn check(value: &Value) -> Result<()> {
    match value.optional(Value::number)?.unwrap_or(1.0) {
        version if version > NEWEST => Err(Error::feature(TooNew(version))),
        version if version < 1.0 || version.fract() != 0.0 => {
            value.expected("a whole number from 1")
        }
        _ => Ok(()),
    }
}
