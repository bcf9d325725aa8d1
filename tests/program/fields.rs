//! Every registered field, taken through all that has to follow from its one description.
//!
//! No field is named here. Each gets those of some sample values that it accepts, so a new one is
//! tested as soon as it is registered.

use std::fs::File;
use std::sync::LazyLock;
use std::time::{Duration, SystemTime};

use bevy_ecs::prelude::{Component, Query, ResMut};
use galpix::display::{Damage, Display, Frame, Moment, Order, Update};
use galpix::import::Files;
use galpix::kernel::feature::{Features, FieldType, Phase, SceneBuilder, bevy_ecs};
use galpix::kernel::{Field, ObjectId, Sight, Value};
use galpix::net::{Guest, Host, Identity, JoinOptions};
use galpix::render::Renderer;
use galpix::scene::{Camera, InstructionSet, Motion, Scene};
use galpix::script::{Settings, Universe};

use crate::harness::{Folder, eventually};

const SAMPLES: [&str; 30] = [
    "true",
    "false",
    "0.5",
    "30",
    "vec3(0.25, 0.5, 0.75)",
    "quat(10, 20, 30)",
    "'#ff8000'",
    "'wire'",
    "'sphere'",
    "'idle.lua'",
    "anchor",
    "mesh { model = 'cone' }",
    "picture(2, 2, function(u) return u end)",
    "'fixed'",
    "'nearest'",
    "'lid'",
    "{ 'lid' }",
    "{ lid = 0.5 }",
    "{ since = 1000000, fade = 30, from = { { clip = 'lid', speed = 0 } } }",
    "{ distance = 3 }",
    "{ { kind = 'hinge', to = anchor, frames = { { position = vec3(0), rotation = quat() },
      { position = vec3(1), rotation = quat() } } } }",
    "{ range = 3 }",
    "{ rate = 200 }",
    "{ title = 'Hello' }",
    "synth { seconds = 0.01 }",
    "{ since = 0.5 }",
    "{ { kind = 'image', image = 'dot.png' } }",
    "{ forward = { 'keyboard:z' } }",
    "{ { distance = 1, model = 'cone' } }",
    "{ vec3(1, 0, 0), vec3(1, 1, 0), vec3(0, 0, 1) }",
];

/// A feature from outside the engine, with one field that is drawn and one that is not.
#[derive(Component, Default, PartialEq)]
struct Soot {
    depth: f32,
    is_old: bool,
}

fn darken(sooty: Query<(&ObjectId, &Soot)>, mut scene: ResMut<SceneBuilder>) {
    for (&id, soot) in &sooty {
        for item in scene.items_of(id) {
            item.tint *= 1.0 - soot.depth;
        }
    }
}

static FEATURES: LazyLock<Features> = LazyLock::new(|| {
    Features::new(|registry| {
        let share = FieldType::number(0.0..=1.0);
        registry.field(
            Field::new("soot", share, |own: &Soot| &own.depth, |own| &mut own.depth).drawn(),
        );
        registry.field(Field::new(
            "old_soot",
            FieldType::flag(),
            |own: &Soot| &own.is_old,
            |own| &mut own.is_old,
        ));
        registry.system(Phase::Scene, darken);
    })
});

/// One field, and Lua for a value of it that a plain object does not have.
struct Case {
    field: &'static Field,
    sample: &'static str,
}

impl std::fmt::Display for Case {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(formatter, "{} = {}", self.field.name, self.sample)
    }
}

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let mut cases = Vec::new();
    let plain = Run::new("");
    for field in FEATURES.fields().iter().filter(|field| field.is_writable()) {
        let is_usable = |case: &Case| {
            let mut run = Run::new(&case.to_string());
            run.universe.take_problems().is_empty() && run.get(field) != plain.get(field)
        };
        let before = cases.len();
        cases.extend(
            SAMPLES
                .map(|sample| Case { field, sample })
                .into_iter()
                .filter(is_usable),
        );
        assert!(cases.len() > before, "{} needs a sample", field.name);
    }
    cases
});

/// Two textured tetrahedra, of which one is a part with a name. A morph target has that name too,
/// and so has a clip of one key.
const MODEL: &str = r#"{ "asset": { "version": "2.0" }, "scenes": [{ "nodes": [0, 1] }],
    "nodes": [{ "mesh": 0 }, { "mesh": 0, "name": "lid", "translation": [0, 0.3, 0] }],
    "meshes": [{ "primitives": [{ "attributes": { "POSITION": 0 }, "mode": 5, "material": 0,
      "targets": [{ "POSITION": 0 }] }], "extras": { "targetNames": ["lid"] } }],
    "materials": [{ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }],
    "textures": [{ "source": 0 }], "images": [{ "uri": "dot.png" }],
    "animations": [
      { "channels": [{ "target": { "node": 1, "path": "translation" } }],
        "samplers": [{ "input": 1, "output": 2 }] },
      { "name": "lid", "channels": [{ "target": { "node": 1, "path": "translation" } }],
        "samplers": [{ "input": 1, "output": 3 }] }],
    "accessors": [{ "bufferView": 0, "componentType": 5126, "count": 6, "type": "VEC3" },
      { "componentType": 5126, "count": 1, "type": "SCALAR" },
      { "bufferView": 0, "componentType": 5126, "count": 1, "type": "VEC3" },
      { "componentType": 5126, "count": 1, "type": "VEC3" }],
    "bufferViews": [{ "buffer": 0, "byteLength": 72 }],
    "buffers": [{ "uri": "strip.bin", "byteLength": 72 }] }"#;

fn strip() -> Vec<u8> {
    let corners = [[1, 1, 1], [-1, 1, -1], [1, -1, -1], [-1, -1, 1_i8]];
    let numbers = corners.into_iter().cycle().take(6).flatten();
    numbers
        .flat_map(|sign| (f32::from(sign) / 2.0).to_le_bytes())
        .collect()
}

/// The subject is that model in view, with more fields. `anchor` is there to be its parent.
fn world(fields: &str, ending: &str) -> String {
    format!(
        "anchor = world:spawn {{ name = 'anchor', model = 'parts.gltf',
          position = vec3(1, 0, 0), scale = 1.25 }}
        subject = world:spawn {{ model = 'parts.gltf', position = vec3(0, 1.7, -5), {fields} }}
        {ending}"
    )
}

struct Run {
    folder: Folder,
    universe: Universe,
    subject: ObjectId,
    edits: u64,
}

fn settings() -> Settings {
    let mut settings = Settings::default();
    settings.limits.time = Duration::from_secs(60);
    settings.features = FEATURES.clone();
    settings
}

impl Run {
    fn new(fields: &str) -> Self {
        Self::of(&world(fields, ""))
    }

    /// With no standard library, the user has no controls and no hand.
    fn of(text: &str) -> Self {
        let folder = Folder::with(&[
            ("world.lua", text),
            ("other.lua", ""),
            ("idle.lua", "return {}"),
            ("parts.gltf", MODEL),
        ]);
        folder.write("strip.bin", strip());
        image::RgbImage::from_pixel(1, 1, [200; 3].into())
            .save(folder.path("dot.png"))
            .unwrap();
        let files = Files::in_folder(&folder.path("")).unwrap();
        let universe = Universe::open(files, "world.lua", settings()).unwrap();
        // The user and the anchor come first.
        Self {
            folder,
            universe,
            subject: ObjectId(3),
            edits: 0,
        }
    }

    fn get(&self, field: &Field) -> Option<Value> {
        self.universe.with_world_of(self.subject, |world| {
            world.try_get(self.subject, field).unwrap()
        })
    }

    fn edit(&mut self, fields: &str) {
        self.edits += 1;
        self.folder.write("world.lua", world(fields, ""));
        // Two edits within one step of the file system's clock must not look alike.
        let later = Duration::from_secs(self.edits);
        let file = File::options()
            .write(true)
            .open(self.folder.path("world.lua"));
        file.unwrap()
            .set_modified(SystemTime::now() + later)
            .unwrap();
        eventually("the edit", || self.universe.follow_edits().pop());
    }

    fn scene(&self) -> Scene {
        self.universe
            .scene(&Sight::new(self.universe.users()[0], self.universe.time()))
    }
}

/// To hundredths, since poses are sent with less precision. Adding zero turns -0 into 0.
fn rounded(number: f32) -> f32 {
    (number * 100.0).round() + 0.0
}

/// All that the renderer is told. Ids and the meshes' serial numbers differ from world to world.
/// What moves is somewhere else on another machine's clock, so it is only said to move.
fn describe(scene: &Scene) -> String {
    let mut text = String::new();
    for lamp in &scene.lighting.lamps {
        text += &format!("{:?}", (lamp.position.map(rounded), lamp.color, lamp.range));
    }
    for item in &scene.items {
        let pose = item.motion.pose;
        let is_still = item.motion == Motion::still(pose);
        let pose = is_still.then(|| pose.to_cols_array().map(rounded));
        let shape = (
            item.mesh.data().triangles.len(),
            item.texture.is_some(),
            item.shading,
            item.mesh.bounds().size().map(rounded),
            (item.mesh.data().materials.iter())
                .find_map(|own| Some(own.texture.as_ref()?.filter())),
        );
        let surface = (item.tint, item.opacity, item.shadow);
        let options = (item.backdrop, item.distant, item.animation_period);
        text += &format!("\n{pose:?} {shape:?} {surface:?} {options:?}");
    }
    text
}

#[test]
fn every_field_comes_back_from_a_save() {
    for case in &*CASES {
        // It is written by a script, or the file would write it again at the load.
        let mut run = Run::of(&world(
            "",
            &format!("return {{ start = function() subject.{case} end }}"),
        ));
        let written = run.get(case.field);
        assert_eq!(
            written,
            Run::new(&case.to_string()).get(case.field),
            "{case}"
        );
        let path = run.folder.path("game.save");
        run.universe.save(&path).unwrap();
        let files = Files::in_folder(&run.folder.path("")).unwrap();
        run.universe = Universe::resume(files, "world.lua", settings(), &path).unwrap();
        assert_eq!(run.universe.take_problems(), [], "{case}");
        assert_eq!(run.get(case.field), written, "{case}");
    }
}

#[test]
fn every_field_follows_an_edit_and_its_undoing() {
    let mut run = Run::new("");
    for case in &*CASES {
        let plain = run.get(case.field);
        run.edit(&case.to_string());
        assert_eq!(
            run.get(case.field),
            Run::new(&case.to_string()).get(case.field),
            "{case}"
        );
        run.edit("");
        assert_eq!(run.get(case.field), plain, "{case}");
    }
}

#[test]
fn every_field_goes_through_a_portal() {
    let leave = "return { start = function()
        if not subject.parent then subject:claim(anchor) end
        (subject.parent or subject):move_to_world('other') end }";
    for case in &*CASES {
        let run = Run::of(&world(&case.to_string(), leave));
        let arrived_in = run
            .universe
            .with_world_of(run.subject, |world| world.name().to_string());
        assert_eq!(arrived_in.as_deref(), Some("other"), "{case}");
        assert_eq!(
            run.get(case.field),
            Run::new(&case.to_string()).get(case.field),
            "{case}"
        );
    }
}

/// A field that shows and does not say so would be missing for remote users.
#[test]
fn a_field_changes_the_scene_exactly_if_it_says_that_it_is_drawn() {
    // `parent_scale` acts only under a parent.
    let plain = describe(&Run::new("parent = anchor").scene());
    for cases in CASES.chunk_by(|a, b| a.field.name == b.field.name) {
        let shows = |case: &Case| {
            let alone = describe(&Run::new(&case.to_string()).scene());
            let attached = describe(&Run::new(&format!("parent = anchor, {case}")).scene());
            alone != describe(&Run::new("").scene()) || attached != plain
        };
        assert_eq!(
            cases.iter().any(shows),
            cases[0].field.is_drawn(),
            "{}",
            cases[0]
        );
    }
}

#[test]
fn every_drawn_field_reaches_a_remote_user_and_so_does_its_undoing() {
    let mut run = Run::new("");
    let address = "127.0.0.1:0".parse().unwrap();
    let mut host = Host::listen(address, &Identity::generate().unwrap()).unwrap();
    let invitation = host.invitation().clone();
    let joining = std::thread::spawn(move || {
        let mut options = JoinOptions::default();
        options.name = "Ann".into();
        options.features = FEATURES.clone();
        Guest::connect(&invitation, options, || false).unwrap()
    });
    let mut tick_host = |run: &mut Run| {
        let time = run.universe.time();
        host.before_tick(&mut run.universe, time);
        run.universe.tick();
        host.after_tick(&run.universe);
    };
    eventually("the guest", || {
        tick_host(&mut run);
        joining.is_finished().then_some(())
    });
    let mut guest = joining.join().unwrap();
    let plain = Run::new("");
    let drawn = CASES
        .iter()
        .filter(|case| case.field.is_drawn())
        .map(Case::to_string);
    for fields in drawn.flat_map(|fields| [fields, String::new()]) {
        run.edit(&fields);
        if fields.is_empty() {
            // What has moved meanwhile does not come back by itself.
            for field in FEATURES.fields().iter().filter(|field| field.is_writable()) {
                let value = plain.get(field).unwrap();
                run.universe.with_world_of(run.subject, |world| {
                    world.try_set(run.subject, field, &value, "").unwrap()
                });
            }
        }
        eventually(&format!("{{ {fields} }} at the guest"), || {
            for _ in 0..6 {
                tick_host(&mut run);
                guest.tick(&[]).unwrap();
            }
            let remote = guest.scene(Sight::new(ObjectId(0), 0.0), 0.0);
            (describe(&remote) == describe(&run.scene())).then_some(())
        });
    }
}

#[test]
fn no_drawn_field_leaves_stale_pixels_where_only_damage_is_painted() {
    let size = (160, 96);
    let camera = Camera::new(size.0, size.1, 60.0);
    let mut partly_painted = 0;
    for case in CASES.iter().filter(|case| case.field.is_drawn()) {
        let mut run = Run::new("");
        let mut renderer = Renderer::default();
        let mut updates = [Update::default(), Update::default()];
        let mut display = Display::default();
        let mut damage = Damage::default();
        let mut buffer = vec![0; size.0 * size.1];
        let mut areas = Vec::new();
        for number in 0..5 {
            if number == 3 {
                run.edit(&case.to_string());
            }
            let scene = run.scene();
            let update = &mut updates[number % 2];
            renderer.render(&scene, camera, update.picture_mut());
            update.prepare(0.1, InstructionSet::default());
            let moment = Moment {
                time: scene.time,
                camera,
                viewer: None,
                holdings: &[],
            };
            damage.begin(size, number.min(1) as u8);
            display.refresh_into(
                update,
                &moment,
                Order::Acceleration,
                &mut buffer,
                Some(&mut damage),
            );
            damage.changed_areas(&mut areas);
            let painted: i32 = areas.iter().map(|area| area.size().element_product()).sum();
            partly_painted += usize::from(number == 3 && (painted as usize) < buffer.len());

            let mut whole = Frame::default();
            Display::default().refresh(update, &moment, Order::Acceleration, &mut whole);
            assert!(buffer == whole.pixels, "{case}, frame {number}");
        }
    }
    assert!(partly_painted > 10, "{partly_painted}");
}
