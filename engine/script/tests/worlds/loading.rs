//! Saves that are loaded after the game has changed.

use galpix_kernel::Value;

use crate::{Run, patient};

const GOLD: &str = "return { start = function() world.state.gold = 900 end, on_load = function() \
                    print('gold', world.state.gold) end }";

const CELLAR: &str = "world:spawn { name = 'chest', model = 'cube', position = \
                      vec3(math.random(1e6), 0, 0) }
    return { start = function() world.state.rats = 3 end,
      on_arrive = function() world.state.rats = world.state.rats - 1 print(world.name, \
                      world.state.rats, world:find('chest').position.x) end }";

fn hall(level: &str) -> String {
    format!(
        "world:set {{ portals = {{ {{ to = '{level}', position = vec3(0, 99, 0) }} }} }} {GOLD}"
    )
}

impl Run {
    fn send_user_to(&mut self, world: &str) -> String {
        let id = self.universe.users()[0];
        let arrival = galpix_kernel::Arrival::Start;
        self.universe.with_world_of(id, |own| {
            own.depart(galpix_kernel::Departure {
                id,
                to: world.into(),
                arrival,
            })
        });
        self.ticks(2)
    }
}

#[test]
fn files_that_are_gone_are_named_once_and_work_again_when_they_are_back() {
    let world = "return { start = function() world.state.gold = 900
          world:spawn { name = 'sign', model = mesh { model = 'cube', texture = 'wood.png' }, \
                 script = 'sign.lua' } end,
        on_load = function() print(world.state.gold, world:find('sign').size.x) end }";
    let sign = "return { start = function(self) self.state.n = 7 end, on_load = function(self) \
                print('sign', self.state.n) end }";
    let mut run = Run::new(&[("w.lua", ""), ("sign.lua", sign)]);
    run.write("wood.png", crate::memory::png(2, 2));
    run.edit("w.lua", world);
    run.save();
    [("wood.png", "oak.png"), ("sign.lua", "board.lua")]
        .into_iter()
        .for_each(|(old, new)| run.rename(old, new));
    run.resume();
    let gone =
        ["sign.lua", "wood.png"].map(|file| format!("\"{file}\" is gone; objects do without it"));
    assert!(
        run.problems()
            .iter()
            .map(|told| told.starts_with("warning") && gone.iter().any(|gone| told.ends_with(gone)))
            .eq([true; 2])
    );
    run.save();
    run.resume();
    assert_eq!(run.ticks(1), "900 1.0");
    run.save();
    run.rename("board.lua", "sign.lua");
    run.resume();
    assert_eq!(run.ticks(1), "900 1.0, sign 7");
}

#[test]
fn a_level_that_is_renamed_goes_on_with_its_user_and_its_random_layout() {
    let mut run = Run::new(&[("w.lua", &hall("cellar")), ("cellar.lua", CELLAR)]);
    let chest = run
        .send_user_to("cellar")
        .rsplit(' ')
        .next()
        .unwrap()
        .to_owned();
    run.save();
    run.rename("cellar.lua", "basement.lua");
    run.write("w.lua", hall("basement"));
    run.resume();
    run.has_one_problem(&["warning", "basement.lua", "cellar.lua"]);
    run.save();
    run.resume();
    assert_eq!(run.send_user_to("w"), "gold 900");
    assert_eq!(run.send_user_to("basement"), format!("basement 1 {chest}"));
}

#[test]
fn a_level_that_is_dropped_gives_up_its_user_and_waits_for_its_file() {
    let mut run = Run::new(&[
        ("w.lua", &hall("cellar")),
        ("cellar.lua", CELLAR),
        ("attic.lua", "world:spawn {}"),
    ]);
    run.send_user_to("cellar");
    let user = run.universe.users()[0];
    run.universe.with_world_of(user, |world| {
        world.set_attribute(Some(user), "sword", true.into())
    });
    run.save();
    run.rename("cellar.lua", "cellar.txt");
    run.write("w.lua", hall("attic"));
    run.resume();
    run.has_one_problem(&["warning", "\"cellar.lua\" is gone"]);
    run.save();
    run.resume();
    let found = run.universe.with_world_of(user, |world| {
        (
            world.name().to_string(),
            world.attributes(Some(user)).unwrap().len(),
        )
    });
    assert_eq!(
        (run.ticks(1), found),
        ("gold 900".into(), Some(("w".into(), 1)))
    );
    run.rename("cellar.txt", "cellar.lua");
    assert!(run.send_user_to("cellar").starts_with("cellar 1 "));
    let mut ids = run.universe.with_worlds(|world| world.objects()).concat();
    ids.sort();
    assert!(
        ids.len() == 3 && ids.windows(2).all(|pair| pair[0] != pair[1]),
        "{ids:?}"
    );
}

#[test]
fn a_save_that_passes_through_a_broken_game_loses_nothing() {
    let mut run = Run::new(&[("w.lua", &GOLD.replace("900", "900 + world.time"))]);
    run.ticks(60);
    run.save();
    run.write("w.lua", "oops(");
    run.resume();
    run.has_one_problem(&["w.lua:1"]);
    run.save();
    run.write("w.lua", GOLD.replace("900", "0"));
    run.resume();
    assert_eq!(run.ticks(1), "gold 900.0");
}

#[test]
fn a_save_keeps_its_seed_and_its_preset_attributes() {
    let world = "for _ = 1, world.attributes.count or 1 do world:spawn { position = \
                 vec3(math.random(1e6), 0, 0) } end
        return { run = function() print(#world:objects(), world:objects()[2].position.x, \
                 math.random(1e6)) wait(1e6) end }";
    let mut settings = patient();
    settings.seed = 6;
    settings.attributes = vec![("count".into(), Value::Int(5))];
    let mut run = Run::with(settings, &[("w.lua", world)]);
    let first = run.ticks(1);
    for _ in 0..2 {
        run.save();
        run.resume();
        assert_eq!(run.ticks(1), first);
    }
    let mut other = patient();
    other.seed = 7;
    run.universe = run.resumed("w.lua", other).unwrap();
    let reseeded = run.ticks(1);
    let level = first.rsplit_once(' ').unwrap().0;
    assert!(
        reseeded.starts_with(level) && reseeded != first && level.starts_with("6 "),
        "{first}; {reseeded}"
    );
}

#[test]
fn a_save_opens_in_its_own_game_moved_or_edited_and_in_no_other() {
    let farm = "world:spawn { name = 'farm', model = 'cube' }
        return { start = function() world.state.cows = 12 world:spawn { name = 'cow', model = \
                'sphere' } end }";
    let rocket = "world:spawn { name = 'rocket', model = 'cube' }
        return { start = function() world.state.fuel = 12 world:spawn { name = 'fin', model = \
                  'sphere' } end }";
    let mut run = Run::new(&[("world.lua", farm)]);
    run.save();
    let opens = |files: &[(&str, &str)]| {
        let other = Run::new(files);
        std::fs::copy(run.save_path(), other.save_path()).unwrap();
        other
            .resumed(files[0].0, patient())
            .map(drop)
            .map_err(|problem| problem.to_string())
    };
    let grown = format!(
        "{}\n{}",
        "world:spawn { name = 'fence', scale = 30 } ".repeat(3),
        farm.replace("12", "15")
    );
    for files in [
        ("world.lua", farm),
        ("world.lua", &grown),
        ("main.lua", farm),
    ] {
        assert_eq!(opens(&[files]), Ok(()));
    }
    let refusal = opens(&[("world.lua", rocket)]).unwrap_err();
    assert!(
        refusal.contains("another game") && opens(&[("world.lua", "")]).is_err(),
        "{refusal}"
    );
    assert!(
        opens(&[("other.lua", farm), ("world.lua", farm)])
            .unwrap_err()
            .contains("not of other.lua")
    );
    let id = refusal
        .split_once("write ")
        .unwrap()
        .1
        .split(' ')
        .next()
        .unwrap();
    assert_eq!(
        opens(&[("world.lua", rocket), (".galpix/game-id", id)]),
        Ok(())
    );

    run.write("world.lua", rocket);
    assert!(run.resumed("world.lua", patient()).is_ok());
}

#[test]
fn what_the_file_writes_into_state_is_only_a_starting_value() {
    let world = |speed| {
        format!(
            "local bag, boss = {{ coins = 0 }}, world:spawn {{ name = 'boss' }}
            world.state.bag, world.state.score, world.state.speed, world.state.key, \
             boss.state.health = bag, 0, {speed}, true, 9
            return {{ update = function() local state = world.state
              bag.coins, state.score, state.key, boss.state.health = bag.coins + 1, state.score + \
             10, nil, boss.state.health - 1
              print(state.bag.coins, state.score, state.speed, boss.state.health) end,
              on_reload = function() assert(not world.state.key) end, on_load = function() \
             assert(not world.state.key) end }}"
        )
    };
    let mut run = Run::new(&[("w.lua", &world(1))]);
    assert_eq!(run.ticks(1), "1 10 1 8");
    run.edit("w.lua", &format!("world:spawn {{}} {}", world(2)));
    assert_eq!(run.ticks(1), "2 20 2 7");
    for (speed, expected) in [(2, "3 30 2 6"), (3, "4 40 3 5")] {
        run.save();
        run.write("w.lua", world(speed));
        run.resume();
        assert_eq!(run.ticks(1), expected);
    }
}
