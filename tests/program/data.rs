//! `world:read` and `world.storage`.

use std::fs;
use std::process::Stdio;

use galpix::import::Files;
use galpix::script::{Settings, Universe};

use crate::harness::{Folder, ROOT, eventually};

/// `show` gives a value as text, with its keys in order.
const SHOW: &str = "function show(value)
      if type(value) ~= 'table' or getmetatable(value) == 'vec3' then
        return type(value) == 'string' and ('%q'):format(value) or tostring(value)
      end
      local parts = {}
      for key, own in pairs(value) do parts[#parts + 1] = key .. '=' .. show(own) end
      return '{' .. table.concat(parts, ' ') .. '}'
    end ";

fn read(name: &str, contents: impl AsRef<[u8]>) -> String {
    let folder = Folder::with(&[(
        "world.lua",
        &format!("{SHOW} print(show((world:read('{name}'))))"),
    )]);
    folder.write(name, contents);
    folder.output("simulate . --seconds 0").trim().into()
}

#[test]
fn each_kind_of_file_gives_its_data_in_any_encoding() {
    let rows = "{1={mass=4.87 moons=0 name=\"Vénus €\"} 2={moons=1 name=\"Earth\"}}";
    let clean = "name,mass,moons\nVénus €,4.87,0\nEarth,,1\n";
    assert_eq!(read("a.csv", clean), rows);
    assert_eq!(
        read(
            "a.CSV",
            b"Planets;;\r\n;;\r\nname;mass;moons\r\nV\xe9nus \x80;4,87;0\r\n\r\nEarth;;1"
        ),
        rows
    );
    let tabbed = format!("\u{feff}{}", clean.replace(',', "\t"));
    assert_eq!(read("a.tsv", &tabbed), rows);
    assert_eq!(
        read(
            "a.csv",
            tabbed
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<_>>()
        ),
        rows
    );
    let nested = "{a={1=1 2=2.5 3=\"x\"} b={c=true}}";
    assert_eq!(
        read(
            "a.json",
            "\u{feff}{\"a\": [1, 2.5, \"x\"], \"b\": {\"c\": true, \"d\": null}}"
        ),
        nested
    );
    assert_eq!(
        read("a.ron", "// note\n(a: [1, 2.5, \"x\"], b: (c: true))"),
        nested
    );
    assert_eq!(read("words/a.md", "one\r\ntwo"), "\"one\\\ntwo\"");
}

#[test]
fn a_broken_or_forbidden_file_is_told_with_both_lines_and_other_scripts_go_on() {
    let large = "x".repeat((8 << 20) + 1);
    for (name, contents, message) in [
        (
            "a.csv",
            "a,b\n1,2\n3,4,5\n6,7",
            "a.csv:3: this row has 3 cells",
        ),
        ("a.json", "{\n\"a\": 1,\n}", "a.json:3: trailing comma"),
        (
            "a.json",
            &("[".repeat(100) + &"]".repeat(100)),
            "a.json: it has tables more than 64 deep",
        ),
        (
            "a.ron",
            "(\na: [1,\n word])",
            "a.ron:3: word needs quotation marks",
        ),
        ("a.ron", "(\na 1)", "a.ron:2"),
        ("a.txt", &large, "a.txt: it is larger than 8 MiB"),
        (".env", "secret", ".env: it is hidden"),
        ("data/galpix/identity", "secret", "in galpix's own folder"),
    ] {
        let folder = Folder::with(&[
            (
                "world.lua",
                "world:spawn { script = 'reader.lua' } return { run = function() wait(0.5) print('on') end }",
            ),
            (
                "reader.lua",
                &format!("return {{ start = function()\n local _ = world:read('{name}') end }}"),
            ),
            (name, contents),
        ]);
        let (printed, said) = folder.ends(1, "simulate . --seconds 1");
        assert!(
            said.contains("reader.lua:2: ") && said.contains(message),
            "{said}"
        );
        assert_eq!(printed, b"on\n");
    }
    let outside = Folder::with(&[
        ("game/world.lua", "local _ = world:read('../a.txt')"),
        ("a.txt", ""),
    ]);
    outside.fails(1, "check game", &["outside the world's folder"]);
}

#[test]
fn an_edited_table_reloads_its_world_and_a_broken_edit_leaves_the_last_good_one() {
    let world = "for _, row in ipairs(world:read('t.csv')) do world:spawn { name = row.name, scale = row.size } end
        return { update = function() print(#world:objects() - 1, world:find('a').scale.x, #world:read('t.csv')) end }";
    let folder = Folder::with(&[("world.lua", world), ("t.csv", "name,size\na,1")]);
    let files = Files::in_folder(&folder.path("")).unwrap();
    let mut universe = Universe::open(files, "world.lua", Settings::default()).unwrap();
    for (table, printed, problems) in [
        ("name;size\na;2,5\nb;1", "2\t2.5\t2\n", 0),
        ("name,size\n\"a,3", "2\t2.5\t2\n", 1),
        ("name,size\na,4", "1\t4.0\t1\n", 0),
    ] {
        folder.write("t.csv", table);
        eventually("the edit", || universe.follow_edits().pop());
        universe.tick();
        assert_eq!(universe.take_output(), printed.as_bytes());
        let errors = universe.standing_problems().filter(|own| !own.is_warning);
        assert_eq!(errors.count(), problems);
    }
}

const COUNTER: &str =
    "world.storage.runs = (world.storage.runs or 0) + 1 print(world.storage.runs)";

fn count(folder: &Folder, world: &str) -> String {
    folder
        .output(&format!("simulate {world} --seconds 0"))
        .trim()
        .into()
}

#[test]
fn data_and_sounds_are_packed_and_a_packed_game_has_storage_of_its_own() {
    let world = format!(
        "print(world:read('level' .. 1 .. '.csv')[1].a, world:read('story.md')) world:play('b' .. 'eep.wav') {COUNTER}"
    );
    let folder = Folder::with(&[
        ("game/world.lua", &world),
        ("game/level1.csv", "a,b\n7,8"),
        ("game/story.md", "Once"),
        ("game/notes.md", ""),
        (
            "plain/world.lua",
            "local ready = { ready = 1 } print(ready.ready)",
        ),
        ("plain/notes.txt", ""),
    ]);
    crate::sound::files::sox(
        &folder,
        "-n -r 8000 game/beep.wav synth 0.1 sine 300 vol 0.5",
    );
    assert_eq!(
        folder.json("pack plain -o other")["files"],
        serde_json::json!(["world.lua"])
    );
    let packed = folder.json("pack game -o play");
    assert_eq!(
        packed["files"],
        serde_json::json!(["beep.wav", "level1.csv", "story.md", "world.lua"])
    );
    fs::remove_dir_all(folder.path("game")).unwrap();
    for run in 1..=2 {
        // Another test's child may still have the new program open for writing.
        let ran = eventually("the game", || {
            folder
                .command_of(&folder.path("play"), "simulate --seconds 0")
                .output()
                .ok()
        });
        assert_eq!(
            (ran.stdout, ran.stderr),
            (format!("7\tOnce\n{run}\n").into_bytes(), Vec::new())
        );
    }
}

#[test]
fn a_game_keeps_its_storage_when_it_moves_and_no_other_gets_it() {
    let id = ("a/game/.galpix/game-id", "1234");
    let folder = Folder::with(&[
        ("a/game/world.lua", COUNTER),
        id,
        ("b/game/world.lua", COUNTER),
        ("one.lua", COUNTER),
        ("two.lua", COUNTER),
    ]);
    let runs = [
        "a/game",
        "a/game/world.lua",
        "b/game",
        "one.lua",
        "two.lua",
        "one.lua",
    ]
    .map(|world| count(&folder, world));
    assert_eq!(runs, ["1", "2", "1", "1", "1", "2"]);
    folder.output("check a/game");
    // One that claims the id has only what was its own.
    folder.write("b/game/.galpix/game-id", id.1);
    assert_eq!(count(&folder, "b/game"), "2");
    fs::rename(folder.path("a/game"), folder.path("moved")).unwrap();
    assert_eq!(
        [count(&folder, "moved"), count(&folder, "moved")],
        ["3", "4"]
    );
}

#[test]
fn worlds_share_it_between_ticks_at_any_depth_and_within_its_quota() {
    let world = format!(
        "{SHOW} world:set {{ portals = {{ {{ to = 'other' }} }} }}
        return {{ run = function()
          print(show(world.storage))
          world.storage.scores = world.storage.scores or {{}}
          table.insert(world.storage.scores, {{ at = vec3(1, 2, 3), by = '\\255é' }})
          world.storage.scores[1].by = #world.storage.scores
          for _, wrong in ipairs {{ ('x'):rep(1 << 20), {{ world.viewer }}, print }} do
            print((select(2, pcall(function() world.storage.big = wrong end)):gsub('.*: ', '')))
          end
          wait() world.storage.tick = 1
        end }}"
    );
    let other =
        "return { update = function() print(world.storage.tick) world.storage.tick = nil end }";
    let folder = Folder::with(&[("world.lua", &world), ("other.lua", other)]);
    let refusals = "big would take world.storage past its quota of 1 MiB
big has an object in it, which means nothing in another run
big is a function, which is not plain data";
    assert_eq!(
        folder.output("simulate . --seconds 0.05"),
        format!("{{}}\n{refusals}\nnil\n1\nnil\n")
    );
    let again = folder.output("simulate . --seconds 0");
    assert!(
        again.starts_with("{scores={1={at=vec3(1, 2, 3) by=1}}}"),
        "{again}"
    );
}

#[test]
fn it_survives_kills_whole() {
    let world = "local stored = world.storage
        assert(stored.count == (stored.pad and #stored.pad - 200000))
        print(stored.count or 0)
        return { update = function()
          stored.count = (stored.count or 0) + 1
          stored.pad = ('x'):rep(200000 + stored.count)
          print(stored.count)
        end }";
    let folder = Folder::with(&[("world.lua", world)]);
    let mut random = fastrand::Rng::with_seed(2);
    let mut last = 0;
    for _ in 0..4 {
        let mut command = folder.command("simulate . --seconds 100000 --script-time 60000");
        let output = fs::File::create(folder.path("out")).unwrap();
        let mut child = command
            .stdout(output)
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        eventually("a tick", || folder.read("out").lines().nth(2).map(drop));
        std::thread::sleep(std::time::Duration::from_millis(random.u64(..400)));
        child.kill().and_then(|()| child.wait()).unwrap();
        let kept: u64 = count(&folder, ".").parse().unwrap();
        assert!(kept > last);
        last = kept;
    }
}

#[test]
fn version_1_opens_and_a_damaged_or_newer_file_is_not_lost() {
    let folder = Folder::with(&[("world.lua", COUNTER)]);
    count(&folder, ".");
    let listed = || {
        folder
            .path("data/galpix/storage")
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path())
    };
    let path = listed().next().unwrap();
    let place = folder.path("").canonicalize().unwrap();
    let fixture =
        fs::read_to_string(format!("{ROOT}/tests/fixtures/storage1/storage.ron")).unwrap();
    let fixture = fixture.replace("\"/game\"", &format!("{place:?}"));
    fs::write(&path, &fixture).unwrap();
    folder.write(
        "world.lua",
        format!("{SHOW} print(show(world.storage)) {COUNTER}"),
    );
    let all = "{best={1=12 2=7.5 name=\"Zoë\"} done=true home=vec3(1, 2, 3) runs=1}\n2";
    assert_eq!(count(&folder, "."), all);

    let newer = fixture.replace("galpix_storage: 1", "galpix_storage: 9");
    fs::write(&path, &newer).unwrap();
    folder.fails(0, "simulate . --seconds 0", &["warning", "version 9"]);
    assert_eq!(fs::read_to_string(&path).unwrap(), newer);
    fs::write(&path, &fixture[..60]).unwrap();
    folder.fails(
        0,
        "simulate . --seconds 0",
        &["warning", "damaged, and has been kept as"],
    );
    assert!(listed().any(|kept| fs::read_to_string(kept).unwrap() == fixture[..60]));
    assert_eq!(count(&folder, "."), "{runs=1}\n2");
}
