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
        let fields =
            value.with_fields(&["title", "notice", "hint", "status", "help", "capture", "crosshair", "on_target"])?;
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
