//! Screen elements: text, pictures and controls that are shown over the picture.
//!
//! The kernel keeps and checks them. Layout, focus and typing are the work of the user's own
//! machine, which only says what was pressed or changed: see `answer`.

pub(crate) mod answer;
pub(crate) mod element;
pub(crate) mod merging;
pub(crate) mod reading;
pub(crate) mod theme;

use std::sync::Arc;

use bevy_ecs::component::Component;
use bevy_ecs::entity::Entity;
use bevy_ecs::resource::Resource;
use bevy_ecs::world::World as Ecs;

use self::element::{Screen, ScreenLayer};
use self::theme::Theme;
use crate::ecs::objects;
use crate::error::Result;
use crate::registry::field::Field;
use crate::registry::field_type::{Shape, Write};
use crate::registry::list::Registry;
use crate::registry::property::Property;
use crate::value::Value;

type Slot = Option<Arc<ScreenLayer>>;

#[derive(Resource, Default)]
struct WorldLayer(Slot);

/// The game's, and over it the controls'.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
struct UserLayers([Slot; 2]);

/// The field or the property that holds each of a screen's layers.
const LAYER_NAMES: [&str; 3] = ["ui", "ui", "controls_ui"];

pub(super) fn register(registry: &mut Registry) {
    registry.resource::<WorldLayer>();
    registry.resource::<Theme>();
    registry.field(user_field::<0>().doc("[Elements](screen.md) that only this user is shown."));
    registry.field(user_field::<1>().doc(
        "Those of the user's controls, such as the pause menu. They lie over the others, and the \
         world is not told of them.",
    ));
    let set_for_all = |ecs: &mut Ecs, value: &Value, from: &str| {
        let old = ecs.resource::<WorldLayer>().0.clone();
        let layer = rewritten(ecs, old, value, from)?;
        let kept = value_of(&layer);
        ecs.resource_mut::<WorldLayer>().0 = layer;
        Ok(kept)
    };
    registry.property(
        Property::new(LAYER_NAMES[0], "Element[]?", set_for_all)
            .doc("[Elements](screen.md) that every user is shown."),
    );
    let set_theme = |ecs: &mut Ecs, value: &Value, _: &str| {
        ecs.insert_resource(Theme::read(value)?);
        Ok(value.clone())
    };
    registry.property(
        Property::new("theme", "Theme?", set_theme)
            .drawn()
            .doc("The colours and sizes of those, and of users' own."),
    );
}

fn user_field<const INDEX: usize>() -> Field {
    let get = |ecs: &Ecs, entity| value_of(&user_layers(ecs, entity)[INDEX]);
    let set = |write: &mut Write<'_>, value: &Value| {
        let old = user_layers(write.ecs, write.entity)[INDEX].take();
        let layer = rewritten(write.ecs, old, value, write.from)?;
        objects::modify(write.ecs, write.entity, |own: &mut UserLayers| {
            own.0[INDEX] = layer;
        });
        Ok(())
    };
    Field::custom::<UserLayers>(LAYER_NAMES[INDEX + 1], "Element[]?", get, set)
        .with_shape(Shape::Table)
        .naming_a_file()
}

fn user_layers(ecs: &Ecs, user: Entity) -> [Slot; 2] {
    let layers = ecs.get::<UserLayers>(user);
    layers.map(|own| own.0.clone()).unwrap_or_default()
}

fn value_of(layer: &Slot) -> Value {
    layer.as_ref().map(|layer| layer.value.clone()).into()
}

/// Writing the same again keeps the old layer, so that nothing is laid out, drawn or sent.
fn rewritten(ecs: &mut Ecs, old: Slot, value: &Value, from: &str) -> Result<Slot> {
    let new = value.optional(|value| reading::read_layer(ecs, value, from).map(Arc::new))?;
    Ok(if new == old { old } else { new })
}

pub(crate) fn screen_of(ecs: &Ecs, user: Entity) -> Screen {
    let [own, of_controls] = user_layers(ecs, user);
    Screen {
        layers: [ecs.resource::<WorldLayer>().0.clone(), own, of_controls],
        theme: *ecs.resource(),
    }
}

/// For a user whose controls have been replaced.
pub(super) fn clear_controls_layer(ecs: &mut Ecs, user: Entity) {
    objects::modify(ecs, user, |own: &mut UserLayers| own.0[1] = None);
}
