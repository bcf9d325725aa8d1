//! The released functions that give their errors as text keep those types, which
//! `cargo-semver-checks` does not compare.

use std::collections::BTreeMap;
use std::sync::Arc;

use galpix::import::Files;
use galpix::kernel::{Asset, Assets, Field, ObjectId, Search, Value, World};
use galpix::scene::Model;
use glam::{DAffine3, DVec3, Vec3};

type Text<T> = Result<T, String>;

#[test]
fn errors_are_still_text() {
    let assets = Arc::new(Assets::new(Files::default()));
    let mut world = World::new("world", 0, "world.ron", assets.clone());
    let nobody = ObjectId(9);
    let position: &'static Field = Field::named("position").unwrap();
    let wrong = Value::Bool(true);

    #[track_caller]
    fn fails<T>(result: Text<T>, words: &str) {
        let message = result.err().unwrap();
        assert!(message.contains(words), "{message}");
    }
    fails::<&Field>(
        Field::named("colour"),
        "objects have no field \"colour\"; did you mean \"color\"?",
    );
    fails::<ObjectId>(
        world.spawn(&wrong, ""),
        "must be a table of named fields, not true",
    );
    fails::<Value>(world.get(nobody, position), "object 9 is gone");
    fails::<()>(world.set(nobody, position, &wrong, ""), "object 9 is gone");
    fails::<&BTreeMap<Arc<str>, Value>>(world.attributes(Some(nobody)), "object 9 is gone");
    fails::<()>(
        world.set_attribute(Some(nobody), "a", Value::Nil),
        "object 9 is gone",
    );
    fails::<DAffine3>(world.pose(nobody), "object 9 is gone");
    fails::<()>(world.attach(nobody, None), "object 9 is gone");
    fails::<()>(world.teleport(nobody, DVec3::ZERO), "object 9 is gone");
    fails::<Option<(ObjectId, f64)>>(
        world.closest(nobody, &Search::default()),
        "object 9 is gone",
    );
    fails::<()>(
        world.set_property("fog", &wrong, ""),
        "fog must be a table of named fields",
    );
    fails::<String>(world.find_script("", "dog"), "there is no file");
    fails::<Search>(Search::read(&wrong), "must be a table of named fields");
    fails::<DVec3>(
        wrong.vector(),
        "must be a vector of three numbers, not true",
    );
    fails::<Vec3>(wrong.color(), "must be a colour");
    fails::<Vec<(&Arc<str>, &Value)>>(wrong.named_entries(), "must be a table");
    fails::<String>(assets.find("", "a.obj"), "there is no file");
    fails::<Option<Arc<Model>>>(assets.model("", "cub"), "did you mean \"cube\"?");
    fails::<Arc<Asset>>(assets.make(wrong, "", usize::MAX), "must be a table");
    fails::<String>(assets.files().find("", "a.obj"), "there is no file");
    fails::<String>(Files::join("", "../a.obj"), "outside");
}
