//! What a user's machine says was done to an element, and the check that it could have been.
//!
//! That machine may be a stranger's. So an answer counts only for an enabled control that this user
//! is shown now, and its value is held to what the control allows.

use std::sync::Arc;

use bevy_ecs::world::World as Ecs;
use serde::{Deserialize, Serialize};

use super::element::{Element, ElementKind, Screen};
use super::reading::id_in;
use super::{LAYER_NAMES, screen_of, value_of};
use crate::ecs::files::{forget_missing, note_text};
use crate::ecs::objects;
use crate::features::preferences::is_binding;
use crate::id::ObjectId;
use crate::registry::list::registry_of;
use crate::value::Value;

/// A press or a change of one element.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Answer {
    /// The index of the element's layer.
    pub layer: u8,
    /// The element's.
    pub id: String,
    /// What it has become.
    pub value: AnswerValue,
}

/// The order of these is a part of the network's protocol.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum AnswerValue {
    /// A toggle's. It is also true for a button, and false for a modal element that is dismissed.
    Flag(bool),
    /// A slider's.
    Number(f64),
    /// A field's or a binding's.
    Text(String),
}

impl Answer {
    /// Whether the world's own behaviour is told of it, besides the user's.
    pub fn is_for_the_world(&self) -> bool {
        LAYER_NAMES.get(usize::from(self.layer)) == Some(&"ui")
    }

    /// The element that it is for, if the user can reach that.
    fn element<'a>(&self, screen: &'a Screen) -> Option<&'a Element> {
        let is_it = |element: &Element| element.kind.is_control() && *element.id == *self.id;
        let within = |(layer, root): (usize, &'a Element)| {
            let dismissed = (root.is_modal && *root.id == *self.id).then_some(root);
            let found = || root.find(&is_it).or(dismissed);
            (layer == usize::from(self.layer)).then(found)?
        };
        let found = match screen.modal() {
            Some(modal) => within(modal),
            None => screen.roots().find_map(within),
        };
        found.filter(|element| element.is_enabled)
    }

    fn allowed_by(&self, element: &Element) -> Option<Value> {
        Some(match (element.kind, &self.value) {
            (ElementKind::Button, AnswerValue::Flag(true)) => true.into(),
            (ElementKind::Toggle, &AnswerValue::Flag(is_on)) => is_on.into(),
            (ElementKind::Slider, &AnswerValue::Number(number)) if number.is_finite() => {
                let number = element.snapped(number);
                // Lua would show a whole number with ".0" after it.
                let is_whole = element.step >= 1.0 && number.fract() == 0.0;
                if is_whole {
                    Value::Int(number as i64)
                } else {
                    number.into()
                }
            }
            (ElementKind::Field, AnswerValue::Text(text)) => element.accepted(text).into(),
            (ElementKind::Binding, AnswerValue::Text(text)) if is_binding(text) => {
                text.as_str().into()
            }
            (kind, AnswerValue::Flag(false)) if !kind.is_control() => false.into(),
            _ => return None,
        })
    }
}

/// Checks an answer, and writes it to the element's `value` if it has one. Returns the id and the
/// value that scripts are to be told.
pub(crate) fn accept(ecs: &mut Ecs, user: ObjectId, answer: &Answer) -> Option<(Value, Value)> {
    let screen = screen_of(ecs, objects::find(ecs, user)?);
    let element = answer.element(&screen)?;
    let value = answer.allowed_by(element)?;
    note_text(ecs, &value, "");
    if element.value != Value::Nil {
        let layer = usize::from(answer.layer);
        let mut list = value_of(&screen.layers[layer]);
        write_value(&mut list, &answer.id, &value);
        let registry = registry_of(ecs);
        let name = LAYER_NAMES[layer];
        // Only the limit on text can refuse it, and the script is told all the same.
        let _ = match layer {
            0 => registry
                .property_named(name)
                .and_then(|own| own.set(ecs, &list, "")),
            _ => registry.set(ecs, user, name, &list, ""),
        };
        forget_missing(ecs);
    }
    Some((element.written_id.clone(), value))
}

/// Replaces the `value` of the control with this id, anywhere in a list or an element.
fn write_value(within: &mut Value, id: &str, new: &Value) {
    // A bar has a value too, and may share a control's text.
    let is_it =
        id_in(within).is_some_and(|own| *own == *id) && within.entry("kind") != Some(&"bar".into());
    let Value::Table(table) = within else { return };
    let table = Arc::make_mut(table);
    for (key, value) in &mut table.map {
        match key.text().map_or("", |key| key) {
            "value" if is_it => *value = new.clone(),
            "children" => write_value(value, id, new),
            _ => {}
        }
    }
    for item in &mut table.list {
        write_value(item, id, new);
    }
}
