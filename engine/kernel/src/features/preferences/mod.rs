//! What a user has chosen for themselves: how loud, how quick a turn, and which keys.

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;

use crate::error::Result;
use crate::registry::field::Field;
use crate::registry::field_type::FieldType;
use crate::registry::list::Registry;
use crate::value::Value;

const MAX_ACTIONS: usize = 128;
const MAX_CONTROLS: usize = 8;
const LONGEST_NAME: usize = 64;

#[derive(Component, PartialEq)]
#[component(storage = "SparseSet")]
struct Preferences {
    volume: f32,
    sensitivity: f32,
    bindings: Value,
}

impl Default for Preferences {
    fn default() -> Self {
        Self {
            volume: 1.0,
            sensitivity: 1.0,
            bindings: Value::Nil,
        }
    }
}

pub(super) fn register(registry: &mut Registry) {
    let bindings = FieldType::custom("table<string,string[]>?", read_bindings, Value::clone)
        .limit(format!("At most {MAX_ACTIONS}, with {MAX_CONTROLS} each."));
    let fields = [
        Field::new(
            "master_volume",
            FieldType::number(0.0..=1.0),
            |own: &Preferences| &own.volume,
            |own| &mut own.volume,
        )
        .doc("Of all that a user hears."),
        Field::new(
            "look_sensitivity",
            FieldType::number(0.0..=100.0),
            |own: &Preferences| &own.sensitivity,
            |own| &mut own.sensitivity,
        )
        .doc("Multiplies how fast the standard controls turn a user."),
        Field::new(
            "own_bindings",
            bindings,
            |own: &Preferences| &own.bindings,
            |own| &mut own.bindings,
        )
        .doc("A user's own controls for some actions, in place of those of `std.bindings`."),
    ];
    for field in fields {
        // A remote user's machine mixes their sound and predicts their controls.
        registry.field(field.sent().only_with_content());
    }
}

pub(crate) fn volume_of(ecs: &Ecs, user: Entity) -> f32 {
    ecs.get::<Preferences>(user).map_or(1.0, |own| own.volume)
}

/// Whether it is like `keyboard:w` or `gamepad:left_y+`.
pub(crate) fn is_binding(text: &str) -> bool {
    let (kind, control) = text.split_once(':').unwrap_or_default();
    let control = control.strip_suffix(['+', '-']).unwrap_or(control);
    let is_word = |word: &str, allows: fn(u8) -> bool| !word.is_empty() && word.bytes().all(allows);
    text.len() <= LONGEST_NAME
        && is_word(kind, |byte| byte.is_ascii_alphabetic())
        && is_word(control, |byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

fn read_bindings(value: &Value) -> Result<Value> {
    let actions = value
        .optional(Value::try_named_entries)?
        .unwrap_or_default();
    if actions.len() > MAX_ACTIONS || actions.iter().any(|(name, _)| name.len() > LONGEST_NAME) {
        return value.expected(&format!("at most {MAX_ACTIONS} actions with short names"));
    }
    let binding = |control: &Value| match is_binding(control.text()?) {
        true => Ok(()),
        false => control.expected("like \"keyboard:w\" or \"gamepad:left_y+\""),
    };
    for (action, controls) in actions {
        let checked = controls
            .at_most(MAX_CONTROLS)
            .and_then(|all| all.each(binding));
        checked.map_err(|cause| cause.about(action))?;
    }
    Ok(value.clone())
}
