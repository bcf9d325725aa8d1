//! Features from outside the engine, as scripts see them.

use bevy_ecs::prelude::{Component, ResMut, Resource};
use galpix_kernel::feature::{Features, FieldType, Method, Phase, Registry, bevy_ecs};
use galpix_kernel::{Field, Value};
use glam::DVec3;

use crate::{Run, patient};

#[derive(Component, Default, PartialEq)]
struct Home(DVec3);

/// A letter for each system that has run.
#[derive(Resource, Default)]
struct Trace(String);

fn register(registry: &mut Registry) {
    registry.field(Field::new(
        "home",
        FieldType::vector(),
        |home: &Home| &home.0,
        |home| &mut home.0,
    ));
    registry.field(Field::derived("has_home", "boolean", |ecs, entity| {
        ecs.get::<Home>(entity).is_some().into()
    }));
    registry.method(Method::changing("go_home", |ecs, entity, _| {
        let features = ecs.resource::<Features>().clone();
        let home = features.field("home")?.get(ecs, entity);
        features.field("position")?.set(ecs, entity, &home)?;
        Ok(Vec::new())
    }));
    registry.resource::<Trace>();
    registry.system(Phase::Finish, |mut trace: ResMut<Trace>| trace.0 += "d");
    registry.system(Phase::Simulate, |mut trace: ResMut<Trace>| trace.0 += "a");
    registry.system(Phase::Constrain, |mut trace: ResMut<Trace>| trace.0 += "c");
    registry.system(Phase::Simulate, |mut trace: ResMut<Trace>| trace.0 += "b");
    registry.method(Method::of_world("trace", |ecs, _| {
        Ok(vec![Value::from(&*ecs.resource::<Trace>().0)])
    }));
}

fn run(world: &str) -> Run {
    let mut settings = patient();
    settings.features = Features::new(register);
    Run::with(settings, &[("world.lua", world)])
}

#[test]
fn a_component_is_there_only_while_it_differs_from_its_default() {
    let mut run = run("local it = world:spawn {}
        print(it.home, it.has_home)
        it.home = vec3(1, 2, 3)
        it:go_home()
        print(it.position, it.has_home)
        it.home = { 0, 0, 0 }
        print(it.has_home)");
    assert_eq!(
        run.ticks(0),
        "vec3(0, 0, 0) false, vec3(1, 2, 3) true, false"
    );
}

#[test]
fn systems_run_by_phase_and_then_in_the_order_of_registering() {
    let mut run = run("return { update = function() print(world:trace()) end }");
    assert_eq!(run.ticks(2), "abc, abcdabc");
}

#[test]
fn other_worlds_do_not_get_them() {
    let _with = run("");
    let mut without = Run::new(&[("world.lua", "world:spawn { home = vec3(1) }")]);
    without.has_one_problem(&["objects have no field \"home\""]);
}

#[test]
#[should_panic(expected = "\"claim\" is registered twice")]
fn a_name_cannot_be_taken_twice() {
    Features::new(|registry| registry.field(Field::derived("claim", "boolean", |_, _| Value::Nil)));
}
