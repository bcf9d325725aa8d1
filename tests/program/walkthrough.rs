//! The walkthrough demo. A player steers by what they see, and their samples are then played back
//! as a recording.

use galpix::import::Files;
use galpix::input::Sample;
use galpix::kernel::{Field, ObjectId, Sight};
use galpix::script::{Settings, Universe};
use glam::{Vec2, Vec3, vec3};

use crate::harness::Folder;

const WORLD: &str = "galpix:walkthrough/world.lua";
const CHAIR: &str = "Visitor's chair";

fn setup() -> (Files, Settings) {
    let files = Files::default();
    let mut settings = Settings::default();
    galpix::add_built_in_files(&files);
    settings.limits.time *= 60;
    (files, settings)
}

/// The world that an object is in, and where.
fn whereabouts(universe: &Universe, name: &str) -> (String, Vec3) {
    let found = universe.with_worlds(|world| {
        let position = world
            .get(world.find(name)?, Field::named("position").unwrap())
            .unwrap();
        Some((
            world.name().to_string(),
            position.vector().unwrap().as_vec3(),
        ))
    });
    found.into_iter().flatten().next().unwrap()
}

struct Player {
    universe: Universe,
    user: ObjectId,
    device: &'static str,
    recording: String,
}

impl Player {
    fn new(device: &'static str) -> Self {
        let (files, settings) = setup();
        let universe = Universe::open(files, WORLD, settings).unwrap();
        Self {
            user: universe.users()[0],
            universe,
            device,
            recording: String::new(),
        }
    }

    /// One sample in each of some ticks.
    fn send(&mut self, device: &str, values: &[(&str, f32)], ticks: u32) {
        for _ in 0..ticks {
            let values = values.iter().map(|&(name, value)| (name, f64::from(value)));
            let sample = Sample::new(self.universe.time() + 0.008, device, values);
            self.recording += &format!("{sample}\n");
            self.universe.feed(self.user, sample);
            self.universe.tick();
        }
        assert_eq!(self.universe.take_problems(), []);
    }

    fn tap(&mut self, device: &str, control: &str) {
        [1.0, 0.0]
            .into_iter()
            .for_each(|value| self.send(device, &[(control, value)], 2));
    }

    /// The thumb, index, middle and ring, from the highest bit: 1 is bent.
    fn pose_the_hand(&mut self, bent: u8, roll: f32) {
        let curl = |bit: u8| f32::from(bent >> bit & 1);
        let fingers = [
            ("thumb", curl(3)),
            ("index", curl(2)),
            ("middle", curl(1)),
            ("ring", curl(0)),
        ];
        self.send(
            "glove",
            &[&fingers[..], &[("roll", roll), ("x", 0.0), ("y", 0.0)]].concat(),
            4,
        );
    }

    fn room(&self) -> String {
        self.universe
            .with_world_of(self.user, |world| world.name().to_string())
            .unwrap()
    }

    /// Where the eye is, and which way it looks.
    fn eye(&self) -> (Vec3, Vec3) {
        let pose = self
            .universe
            .scene(&Sight::new(self.user, self.universe.time()))
            .viewer
            .motion
            .pose;
        (pose.translation.into(), pose.transform_vector3(Vec3::NEG_Z))
    }

    fn face(&mut self, point: Vec3) {
        if self.device == "glove" {
            self.pose_the_hand(0b0011, 0.0);
        }
        for _ in 0..150 {
            let (eye, ahead) = self.eye();
            let goal = (point - eye).normalize();
            let level = |way: Vec3| Vec2::new(way.x, way.z);
            let degrees = Vec2::new(
                level(ahead).angle_to(level(goal)),
                goal.y.asin() - ahead.y.asin(),
            ) * 57.3;
            let push = (degrees / 8.0).clamp(-Vec2::ONE, Vec2::ONE);
            match self.device {
                _ if degrees.length() < 0.8 => break,
                "mouse" => self.send(
                    "mouse",
                    &[
                        ("right", 1.0),
                        ("dx", push.x * 30.0),
                        ("dy", push.y * -30.0),
                    ],
                    1,
                ),
                "glove" => self.send("glove", &[("x", push.x * 0.2), ("y", push.y * 0.2)], 1),
                pad => self.send(pad, &[("right_x", push.x), ("right_y", push.y)], 1),
            }
        }
        self.walk(false);
    }

    fn walk(&mut self, goes: bool) {
        let amount = f32::from(u8::from(goes));
        match self.device {
            "mouse" => self.send("keyboard", &[("w", amount)], 1),
            "glove" => self.pose_the_hand(if goes { 0b1011 } else { 0 }, 0.0),
            pad => self.send(
                pad,
                &[("left_y", amount), ("right_x", 0.0), ("right_y", 0.0)],
                1,
            ),
        }
    }

    fn walk_to(&mut self, goal: Vec3) {
        self.face(goal);
        for _ in 0..300 {
            let (eye, ahead) = self.eye();
            if (goal - eye).dot(ahead) > 0.1 {
                self.walk(true);
            }
        }
        self.walk(false);
    }

    fn take_or_drop(&mut self) {
        match self.device {
            "mouse" => self.tap("mouse", "left"),
            "glove" => [(0b1111, 0.0), (0b0111, 90.0)]
                .into_iter()
                .for_each(|(bent, roll)| self.pose_the_hand(bent, roll)),
            pad => self.tap(pad, "south"),
        }
    }
}

fn carry_the_chair_to_the_studio(device: &'static str) {
    let mut player = Player::new(device);
    let (room, foot) = whereabouts(&player.universe, CHAIR);
    assert_eq!(room, "walkthrough");
    player.face(foot + Vec3::Y * 0.46);
    player.take_or_drop();
    player.walk_to(vec3(0.0, 1.6, 2.5));
    player.walk_to(vec3(0.0, 1.6, -1.6));
    player.take_or_drop();
    player.send("keyboard", &[("w", 0.0)], 30);

    let folder = Folder::with(&[("input.txt", &player.recording)]);
    let seconds = player.universe.time();
    folder.output(&format!(
        "simulate walkthrough --seconds {seconds} --input input.txt --save s --script-time 60000"
    ));
    let (files, settings) = setup();
    let (room, foot) = whereabouts(
        &Universe::resume(files, WORLD, settings, &folder.path("s")).unwrap(),
        CHAIR,
    );
    assert!(
        room == "studio" && foot.y == 0.0 && foot.z < -2.0,
        "the chair is in {room} at {foot}"
    );
}

#[test]
fn a_chair_is_carried_between_rooms_by_keyboard_and_mouse() {
    carry_the_chair_to_the_studio("mouse");
}

#[test]
fn a_chair_is_carried_between_rooms_by_gamepad() {
    carry_the_chair_to_the_studio("gamepad1");
}

#[test]
fn a_chair_is_carried_between_rooms_by_glove() {
    carry_the_chair_to_the_studio("glove");
}

#[test]
fn doorways_change_the_world_but_not_the_scene_and_walls_stop_the_walker() {
    let mut player = Player::new("mouse");
    player.walk_to(vec3(0.0, 1.6, 2.0));
    player.face(vec3(0.0, 1.6, -20.0));
    let things = |player: &Player| {
        let scene = player
            .universe
            .scene(&Sight::new(player.user, player.universe.time()));
        (
            scene.place,
            scene
                .items
                .iter()
                .map(|item| item.id)
                .collect::<std::collections::BTreeSet<_>>(),
        )
    };
    let at_first = things(&player);
    let mut rooms = Vec::new();
    for _ in 0..240 {
        let before = player.eye().0;
        player.walk(true);
        assert!(before.distance(player.eye().0) < 0.08 && things(&player) == at_first);
        rooms.push(player.room());
    }
    rooms.dedup();
    assert_eq!(rooms, ["walkthrough", "corridor", "studio"]);
    assert!((player.eye().0.z + 5.65).abs() < 1e-4);
}

#[test]
fn the_flip_keeps_the_spot_and_the_plan_and_viewpoints_lead_to_their_rooms() {
    let mut player = Player::new("mouse");
    for (key, room) in ["2", "3", "4", "5", "6"]
        .into_iter()
        .zip(["kitchen", "meeting", "studio", "library", "director"])
    {
        player.tap("keyboard", key);
        let spot = player.eye();
        assert_eq!(player.room(), room);
        player.tap("keyboard", "tab");
        assert_eq!(
            (player.room(), player.eye()),
            (format!("open_{room}"), spot)
        );
        player.tap("gamepad1", "select");
        assert!(player.eye().0.y > 10.0 && player.eye().1.y < -0.99);
        ["select", "up"]
            .into_iter()
            .for_each(|button| player.tap("glove", button));
        assert!(
            player.room() == room
                && player.eye().0 == spot.0
                && player.eye().1.abs_diff_eq(spot.1, 1e-5)
        );
    }
    player.tap("gamepad1", "right_bumper");
    assert_eq!(player.room(), "walkthrough");
}

#[test]
fn a_chair_can_be_carried_out_to_the_lobby_and_left_there() {
    let mut player = Player::new("mouse");
    player.face(whereabouts(&player.universe, CHAIR).1 + Vec3::Y * 0.46);
    player.take_or_drop();
    player.walk_to(vec3(0.0, 1.6, 4.0));
    player.face(vec3(0.0, 1.6, 9.0));
    (0..70).for_each(|_| player.walk(true));
    player.take_or_drop();
    player.send("keyboard", &[("w", 0.0)], 30);
    let (room, foot) = whereabouts(&player.universe, CHAIR);
    assert!(room == "lobby" && foot.y < 0.31, "{room} {foot}");
}

#[test]
fn doors_close_behind_the_walker_and_are_open_when_they_are_reached() {
    // How far the west leaf of the studio's door is from shut, in degrees.
    let opening = |player: &Player| {
        let angles = player.universe.with_worlds(|world| {
            let leaf = world.find("Studio door, west")?;
            world
                .get(leaf, Field::named("rotation").unwrap())
                .ok()?
                .vector()
                .ok()
        });
        angles.into_iter().flatten().next().unwrap().y
    };
    let mut player = Player::new("mouse");
    player.walk_to(vec3(0.0, 1.6, 2.0));
    assert!((opening(&player) - 90.0).abs() < 1.0);
    player.walk_to(vec3(0.0, 1.6, -4.5));
    player.send("keyboard", &[("w", 0.0)], 120);
    assert!(opening(&player).abs() < 1.0, "{}", opening(&player));
    player.walk_to(vec3(0.0, 1.6, -1.4));
    assert!(opening(&player) > 65.0, "{}", opening(&player));
}
