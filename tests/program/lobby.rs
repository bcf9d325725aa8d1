//! The default world.

use galpix::import::Files;
use galpix::input::Sample;
use galpix::script::{Settings, Universe};

#[test]
fn each_gateway_leads_to_its_demo_and_home_leads_back() {
    let files = Files::default();
    let mut settings = Settings::default();
    galpix::add_built_in_files(&files);
    settings.limits.time *= 60;
    let mut universe = Universe::open(files, "galpix:lobby/world.lua", settings).unwrap();
    let user = universe.users()[0];
    let mut play = |device, values: &[(&str, f64)], goal: &str| {
        universe.feed(user, Sample::new(0.0, device, values.iter().copied()));
        let mut has_arrived = || {
            universe.tick();
            universe
                .with_world_of(user, |world| **world.name() == *goal)
                .unwrap()
        };
        assert!((0..300).any(|_| has_arrived()), "the way to {goal}");
    };
    for (demo, place) in ["galileo", "checkers", "walkthrough", "forest", "gas"]
        .into_iter()
        .zip(0..)
    {
        // The gateways stand 22 degrees apart, 8.5 m from the origin, and the user starts 2.5 m
        // behind it.
        let (across, ahead) = f64::from((place - 2) * 22).to_radians().sin_cos();
        let degrees = (8.5 * across).atan2(8.5 * ahead + 2.5).to_degrees();
        play("mouse", &[("right", 1.0), ("dx", degrees / 0.15)], "lobby");
        play("keyboard", &[("w", 1.0), ("home", 0.0)], demo);
        play("keyboard", &[("w", 0.0), ("home", 1.0)], "lobby");
    }
    assert_eq!(universe.take_problems(), []);
}
