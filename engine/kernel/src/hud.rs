use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Value;
use crate::fields::short_text;
use crate::reading::Reading;

/// What scripts show a user over the picture, and ask of the window.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Hud {
    /// A headline, at the top.
    pub title: Arc<str>,
    /// A passing remark, under the middle.
    pub notice: Arc<str>,
    /// What can be done now, at the bottom.
    pub hint: Arc<str>,
    /// The hand's gesture and state, in a corner.
    pub status: Arc<str>,
    /// The world's part of the help overlay.
    pub help: Arc<str>,
    /// The window should keep the mouse to itself.
    pub capture: bool,
    /// A dot marks the middle of the picture.
    pub crosshair: bool,
    /// A click would use something, rather than begin to look round.
    pub on_target: bool,
}

impl Hud {
    pub(crate) fn read(value: &Value) -> Reading<Self> {
        let fields = value.with_fields(&[
            "title",
            "notice",
            "hint",
            "status",
            "help",
            "capture",
            "crosshair",
            "on_target",
        ])?;
        let text = |name| fields.or(name, Arc::default(), short_text);
        Ok(Self {
            title: text("title")?,
            notice: text("notice")?,
            hint: text("hint")?,
            status: text("status")?,
            help: text("help")?,
            capture: fields.or("capture", false, Value::flag)?,
            crosshair: fields.or("crosshair", false, Value::flag)?,
            on_target: fields.or("on_target", false, Value::flag)?,
        })
    }
}

fn entries(table: &Value) -> BTreeMap<&Arc<str>, &Value> {
    table.named_entries().into_iter().flatten().collect()
}

fn table_of(entries: BTreeMap<&Arc<str>, &Value>) -> Value {
    Value::map(
        entries
            .into_iter()
            .map(|(name, value)| (name, value.clone())),
    )
}

/// The entries of both tables, and `own`'s where both have one.
pub(crate) fn laid_over(own: &Value, defaults: &Value) -> Value {
    match (own, defaults) {
        (Value::Nil, only) | (only, Value::Nil) => only.clone(),
        _ => table_of(entries(defaults).into_iter().chain(entries(own)).collect()),
    }
}

/// Scripts read a HUD with its defaults. One that is written back with most of them still in it
/// must not freeze them.
pub(crate) fn without_defaults(written: &Value, defaults: &Value) -> Value {
    let mut own = entries(written);
    let defaults = entries(defaults);
    let before = own.len();
    own.retain(|name, value| defaults.get(name) != Some(value));
    let is_a_copy = own.len() < before && 2 * (before - own.len()) >= defaults.len();
    if is_a_copy {
        table_of(own)
    } else {
        written.clone()
    }
}
