//! Features from outside the engine, as scripts see them.

use std::panic::{AssertUnwindSafe, catch_unwind};

use bevy_ecs::prelude::{Component, ResMut, Resource};
use galpix_kernel::feature::{
    Features, FieldType, Method, Phase, Registry, bevy_ecs, destroy, entity_of,
};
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
    registry.method(
        Method::changing("swallow", |ecs, _, call| {
            if let Value::Object(other) = call.read(0, Ok)?
                && entity_of(ecs, *other).is_some()
            {
                destroy(ecs, *other);
            }
            Ok(Vec::new())
        })
        .parameter("other", "Object", "the meal"),
    );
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
fn a_component_is_there_only_once_it_differs_from_its_default() {
    let mut run = run("local it = world:spawn {}
        it.home = { 0, 0, 0 }
        print(it.home, it.has_home)
        it.home = vec3(1, 2, 3)
        it:go_home()
        print(it.position, it.has_home)");
    assert_eq!(run.ticks(0), "vec3(0, 0, 0) false, vec3(1, 2, 3) true");
}

#[test]
fn systems_run_by_phase_and_then_in_the_order_of_registering() {
    let mut run = run("return { update = function() print(world:trace()) end }");
    assert_eq!(run.ticks(2), "abc, abcdabc");
}

#[test]
fn a_feature_destroys_an_object_with_its_children() {
    let mut run = run("local meal = world:spawn {}
        world:spawn { parent = meal }
        world:spawn({}):swallow(meal)
        print(#world:objects() - #world:users(), meal.exists)");
    assert_eq!(run.ticks(1), "1 false");
    run.save();
}

#[test]
fn no_name_that_scripts_have_can_be_taken() {
    let names = galpix_script::api_names();
    let is_refused = |register: &dyn Fn(&mut Registry)| {
        catch_unwind(AssertUnwindSafe(|| Features::new(register))).is_err()
    };
    let names_of = |owner: &str| {
        names[owner]
            .iter()
            .map(|name| &*name.clone().leak())
            .collect::<Vec<&'static str>>()
    };
    for name in names_of("Object") {
        assert!(
            is_refused(&|registry| registry.field(Field::derived(name, "", |_, _| Value::Nil))),
            "{name}"
        );
    }
    for name in names_of("World") {
        assert!(
            is_refused(&|registry| registry.method(Method::of_world(name, |_, _| Ok(Vec::new())))),
            "{name}"
        );
    }
    for name in names_of("Behaviour") {
        assert!(
            is_refused(&|registry| registry.event(name, "", "")),
            "{name}"
        );
    }
    assert!(!is_refused(&|registry| registry.event("on_new", "", "")));
}

#[test]
fn other_worlds_do_not_get_them() {
    let _with = run("");
    let mut without = Run::new(&[("world.lua", "world:spawn { home = vec3(1) }")]);
    without.has_one_problem(&["objects have no field \"home\""]);
}
