//! A feature of your own, added from outside the engine: objects that are heated, glow and cool.
//!
//! The field is described once. From that it is checked, saved, reloaded live, taken through
//! portals, sent to remote users and annotated, like any of the engine's own.
//!
//! `cargo run --example heat` runs a small world with it.

use anyhow::{Result, anyhow};
use bevy_ecs::prelude::{Commands, Component, Entity, Query, ResMut, World as Ecs};
use galpix::import::Files;
use galpix::kernel::feature::{
    Call, Events, Features, FieldType, Method, Phase, Registry, SceneBuilder, bevy_ecs,
};
use galpix::kernel::{Error, Field, ObjectId, Sight, TICK, Value};
use galpix::script::{Settings, Universe};
use glam::Vec3;

/// Heat that is lost in a second.
const COOLING: f32 = 0.5;
const GLOW: Vec3 = Vec3::new(1.0, 0.25, 0.0);

/// Only warm objects have it, so the others cost the systems below nothing.
#[derive(Component, Default, PartialEq)]
#[component(storage = "SparseSet")]
struct Heat(f32);

fn register(registry: &mut Registry) {
    let share = FieldType::number(0.0..=1.0);
    registry.field(
        Field::new("heat", share, |heat: &Heat| &heat.0, |heat| &mut heat.0)
            .drawn()
            .doc("It glows by this much, and cools by itself."),
    );
    registry.method(
        Method::changing("warm", warm)
            .doc("Adds to its `heat`.")
            .parameter("amount", "number", "the amount"),
    );
    registry.event("on_cold", "", "Its `heat` has run out.");
    registry.system(Phase::Simulate, cool);
    registry.system(Phase::Scene, glow);
}

fn warm(ecs: &mut Ecs, entity: Entity, call: &Call<'_>) -> Result<Vec<Value>, Error> {
    let amount = call.read(0, |amount| amount.number_in(0.0..=1.0))?;
    // Through the field, which sees to the component.
    let features = ecs.resource::<Features>().clone();
    let heat = features.field("heat")?;
    let before = heat.get(ecs, entity).number_in(0.0..=1.0)?;
    heat.set(ecs, entity, &(before + amount).min(1.0).into())?;
    Ok(Vec::new())
}

fn cool(
    mut warm: Query<(Entity, &ObjectId, &mut Heat)>,
    mut events: ResMut<Events>,
    mut commands: Commands,
) {
    // The ECS's own order can differ after a load, and scripts would see that in their events.
    for (entity, &id, mut heat) in warm.iter_mut().sort::<&ObjectId>() {
        heat.0 -= COOLING * TICK as f32;
        if heat.0 <= 0.0 {
            commands.entity(entity).remove::<Heat>();
            events.send(id, "on_cold", Vec::new());
        }
    }
}

fn glow(warm: Query<(&ObjectId, &Heat)>, mut scene: ResMut<SceneBuilder>) {
    for (&id, heat) in &warm {
        for item in scene.items_of(id) {
            item.tint = item.tint.lerp(GLOW, heat.0);
        }
    }
}

// The feature ends here. The rest is a world that uses it.

const WORLD: &str = r#"
world:spawn { name = "iron", model = "cube", heat = 0.5, script = "iron.lua" }
"#;

const IRON: &str = r#"
return {
  start = function(self) self:warm(0.25) end,
  on_cold = function(self) print(("%s is cold after %.1f s"):format(self.name, world.time)) end,
}
"#;

fn open(world: &'static str) -> Result<Universe> {
    let files = Files::default();
    galpix::add_built_in_files(&files);
    files.hold("world.lua", world.as_bytes());
    files.hold("iron.lua", IRON.as_bytes());
    let mut settings = Settings::default();
    settings.features = Features::new(register);
    Universe::open(files, "world.lua", settings).map_err(|problems| anyhow!("{problems:?}"))
}

/// The colour that the renderer is given for the iron.
fn tint(universe: &Universe) -> Vec3 {
    universe
        .scene(&Sight::new(universe.users()[0], universe.time()))
        .items[0]
        .tint
}

fn main() -> Result<()> {
    let mut universe = open(WORLD)?;
    for _ in 0..4 {
        println!("{:.1} s: {:.2}", universe.time(), tint(&universe));
        for _ in 0..35 {
            universe.tick();
        }
        print!("{}", String::from_utf8(universe.take_output())?);
    }
    Ok(())
}

#[test]
fn the_iron_glows_and_cools_at_the_stated_rate() {
    let mut universe = open(WORLD).unwrap();
    assert_eq!(tint(&universe), Vec3::ONE.lerp(GLOW, 0.75));
    (0..120).for_each(|_| universe.tick());
    assert_eq!(universe.take_output(), b"iron is cold after 1.5 s\n");
    assert_eq!(tint(&universe), Vec3::ONE);
}

#[test]
fn scripts_get_the_errors_and_the_annotations_of_any_other_field() {
    let mistakes = [
        (
            "world:spawn { heat = 2 }",
            "heat must be from 0 to 1, not 2",
        ),
        ("world:spawn { haet = 1 }", "did you mean \"heat\"?"),
        ("world:spawn({}):warm {}", "the amount must be a number"),
        (
            "world:spawn({}):notify('on_cold')",
            "one that the engine causes",
        ),
        (
            "local iron = world:spawn {} world.viewer:claim(iron) iron:warm(1)",
            "only its owner may change it",
        ),
    ];
    for (world, message) in mistakes {
        let problems = open(world).unwrap().take_problems();
        assert!(problems[0].error.cause.contains(message), "{problems:?}");
    }
    let annotations = galpix::script::annotations(&Features::new(register));
    assert!(annotations.contains(
        "---@field heat number It glows by this much, and cools by itself. From 0 to 1. By \
         default 0."
    ));
    assert!(annotations.contains("function Object:warm(amount) end"));
}
