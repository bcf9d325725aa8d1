//! Saves and world files that are damaged, or are made to do harm.

use std::fs;
use std::time::{Duration, Instant};

use galpix_import::Files;
use galpix_script::Universe;

use crate::{Run, check, patient};

/// With a crate, a user who is here, and Bob who is away.
fn saved() -> Run {
    let mut run = Run::new(&[("w.lua", "world:spawn { name = 'old crate' }")]);
    let bob = run.universe.admit("Bob");
    run.universe.excuse(bob);
    run.save();
    run
}

/// Gives each field of that name in the save another number.
fn set_number(run: &Run, name: &str, number: u64) {
    let text = fs::read_to_string(run.save_path()).unwrap();
    let label = format!("{name}: ");
    let mut pieces = text.split(&label);
    let mut edited = pieces.next().unwrap().to_owned();
    for piece in pieces {
        let rest = piece.trim_start_matches(|letter: char| letter.is_ascii_digit());
        edited += &format!("{label}{number}{rest}");
    }
    assert_ne!(edited, text);
    run.write("game.save", edited);
}

#[test]
fn a_save_whose_counters_would_overflow_is_refused() {
    for (name, number) in [
        ("ticks", u64::MAX),
        ("last_id", u64::MAX),
        ("last_id", (1 << 40) - 1),
    ] {
        let run = saved();
        set_number(&run, name, number);
        let refusal = run.resumed("w.lua", patient()).err().unwrap().to_string();
        assert!(
            refusal.contains("game.save") && refusal.contains(name),
            "{refusal}"
        );
    }
}

#[test]
fn a_moved_game_knows_its_save_whatever_size_the_fingerprint_claims() {
    let run = saved();
    set_number(&run, "shingles", u64::MAX);
    let moved = Files::default();
    moved.hold("w.lua", fs::read(run.folder.path().join("w.lua")).unwrap());
    assert!(Universe::resume(moved, "w.lua", patient(), &run.save_path()).is_ok());
}

#[test]
fn no_id_is_given_twice_though_a_save_has_lost_count() {
    let mut run = saved();
    set_number(&run, "last_id", 0);
    run.resume();
    for name in ["Cleo", "Dan", "Eve", "Bob"] {
        run.universe.admit(name);
    }
    let objects = run.universe.with_world(0, |world| world.objects());
    assert_eq!((run.universe.users().len(), objects.len()), (5, 6));
}

#[test]
fn meshes_of_meshes_cannot_multiply_their_lines_or_materials_for_free() {
    for first in [
        "mesh {}",
        "mesh { vertices = { vec3(0), vec3(1) }, lines = { line } }",
    ] {
        let body = format!(
            "local line = {{}} for n = 1, 4000 do line[n] = n % 2 + 1 end
            fails('more than 1000000', function()
              local made = {first}
              for _ = 1, 5 do
                local parts = {{}} for n = 1, 100 do parts[n] = {{ model = made }} end
                made = mesh {{ parts = parts }}
              end
            end)"
        );
        check(&body, &[]);
    }
}

#[test]
fn a_chain_of_recipes_ends_before_it_can_overflow_the_stack() {
    // Without a lathe `sides` is not read, but it is kept.
    let world = "local made = mesh { model = 'a.off' }
        print(pcall(function() for _ = 1, 1e5 do made = mesh { sides = made } end end))
        world:spawn { model = made }";
    let model = "OFF 3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n";
    let walk_it = move || {
        let mut run = Run::new(&[("w.lua", world), ("a.off", model)]);
        assert!(run.ticks(1).contains("deep"));
        run.save();
        run.resume();
        assert!(run.universe.assets().reload(&["a.off".into()]));
    };
    // A test's own thread has less stack than any of the program's.
    let thread = std::thread::Builder::new().stack_size(4 << 20);
    thread.spawn(walk_it).unwrap().join().unwrap();
}

#[test]
fn a_world_file_of_very_many_fields_is_refused_quickly() {
    let fields: String = (0..100_000).map(|n| format!("f{n}: 1, ")).collect();
    let files = Files::default();
    files.hold("w.ron", format!("(objects: [({fields})])").into_bytes());
    let began = Instant::now();
    let problems = Universe::open(files, "w.ron", patient()).err().unwrap();
    assert!(began.elapsed() < Duration::from_secs(10));
    assert!(problems[0].to_string().contains("w.ron:1"));
}
