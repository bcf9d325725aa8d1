//! A server that runs for months, and guests on links that are poor.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use super::relay::Relay;
use super::{Process, ROOM};
use crate::harness::{Folder, blob, eventually};

fn visit(folder: &Folder, invitation: &str, options: &str) -> String {
    folder
        .ends(
            0,
            &format!("join {invitation} --seconds 0.2 --size 64x48 -o seen.png {options}"),
        )
        .1
}

#[test]
fn a_server_outlives_its_terminal_and_a_log_that_is_full_closed_or_never_read() {
    let world = "return { update = function() print(('news '):rep(2000)) end,
          on_arrive = function() world.state.visited = true end }";
    for (setup, is_closed) in [("ulimit -f 64; exec >log", false), ("", true), ("", false)] {
        let folder = Folder::with(&[("world.lua", world)]);
        let mut command = folder.in_shell(setup, "serve . --listen 127.0.0.1:0 --save a.save");
        let child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut server = Process {
            folder: &folder,
            log: "log".into(),
            child,
        };
        let mut pipe = BufReader::new(server.child.stdout.take().unwrap())
            .lines()
            .map_while(Result::ok);
        let invitation = |line: &str| Some(line.strip_prefix("galpix join ")?.to_owned());
        let invitation = pipe.find_map(|line| invitation(&line));
        let invitation = invitation.unwrap_or_else(|| server.invitation());
        let _pipe = Some(pipe).filter(|_| !is_closed);
        server.signal("HUP");
        folder.output(&format!(
            "join {invitation} --seconds 0.5 --size 64x48 -o seen.png"
        ));
        server.signal("TERM");
        assert!(
            server.status() == Some(0) && folder.read("a.save").contains("visited"),
            "{setup} {is_closed}"
        );
    }
}

#[test]
fn guests_come_back_by_themselves_after_a_dropped_link_a_pause_and_a_restart() {
    let world = "return { on_arrive = function(_, user)
          user.state.visits = (user.state.visits or 0) + 1
        print(('%s: visit %d'):format(user.attributes.nickname, user.state.visits)) end }";
    let folder = Folder::with(&[("world.lua", world)]);
    let (server, invitation) = Process::serve(&folder, ". --save a.save --save-every 0.2");
    let relay = Relay::to(&invitation, 1);
    let mut ann = Process::join(&folder, &relay.invitation, "Ann", "0.2 keyboard w=1");
    server.says("Ann: visit 1");
    let is_held = |save: &str| save.contains("\"w\"), Number(1.0)");
    // A guest who loses the link before the world has come gives up.
    eventually("a guest who plays", || {
        is_held(&folder.read("a.save")).then_some(())
    });
    let reconnects = |times| {
        eventually("a return", || {
            (ann.said().matches("Reconnected").count() == times).then_some(())
        })
    };

    relay.cut(true);
    ann.says("reconnecting");
    relay.cut(false);
    server.says("Ann: visit 2");
    reconnects(1);

    server.signal("STOP");
    eventually("a second loss", || {
        (ann.said().matches("reconnecting").count() == 2).then_some(())
    });
    server.signal("CONT");
    server.says("Ann: visit 3");
    reconnects(2);
    eventually("a save, with the key still held", || {
        let save = folder.read("a.save");
        (save.contains("\"visits\"), Int(3)") && is_held(&save)).then_some(())
    });

    drop(server);
    let (server, _) = Process::serve(
        &folder,
        &format!(
            ". --save a.save --listen {}",
            invitation.split('/').next().unwrap()
        ),
    );
    server.says("Ann: visit 4");
    assert!(ann.child.try_wait().unwrap().is_none() && !server.said().contains("Ann 2"));
}

#[test]
fn a_name_belongs_to_its_machine_until_the_host_frees_it() {
    let world = "return { on_arrive = function(_, user)
          user.state.visits = (user.state.visits or 0) + 1
        print(('[%s %d]'):format(user.attributes.nickname, user.state.visits)) end }";
    let folder = Folder::with(&[("world.lua", world)]);
    let (mut server, invitation) = Process::serve(&folder, ". --save a.save");
    visit(&folder, &invitation, "--name Ann --key laptop");
    server.signal("TERM");
    server.status();

    let (server, invitation) = Process::serve(&folder, ". --save a.save");
    let arrives = |options: &str, as_whom: &str| {
        let said = visit(&folder, &invitation, options);
        server.says(as_whom);
        said
    };
    assert!(
        arrives("--name Ann --key desk", "[Ann 2 1]")
            .contains("\"Ann\" belongs to another machine")
    );
    arrives("--name Ann\u{200b} --key desk", "[Ann 2 2]");
    arrives("--name \u{200b} --key desk", "[Guest 1]");
    assert_eq!(arrives("--name Ann --key laptop", "[Ann 2]"), "");

    galpix::net::Identity::kept_in(&folder.path("stranger")).unwrap();
    folder.fails(
        1,
        &format!("free-name {invitation} Ann --identity stranger"),
        &["own identity"],
    );
    folder.fails(
        1,
        &format!("free-name {invitation} Anne"),
        &["nobody", "did you mean \"Ann\""],
    );
    folder.fails(
        0,
        &format!("free-name {invitation} Ann"),
        &["\"Ann\" is free"],
    );
    arrives("--name Ann --key desk", "[Ann 3]");
    arrives("--name Ann --key laptop", "[Ann 3 1]");
}

#[test]
fn the_users_of_a_save_of_version_1_go_to_the_first_machine_that_asks() {
    let fixture = format!("{}/tests/fixtures/version1", crate::harness::ROOT);
    let folder = Folder::with(&[]);
    let (server, invitation) =
        Process::serve(&folder, &format!("{fixture} --load {fixture}/shared.save"));
    for (key, joined) in [("laptop", "Ann joined"), ("desk", "Ann 2 joined")] {
        visit(&folder, &invitation, &format!("--name Ann --key {key}"));
        server.says(joined);
    }
}

#[test]
fn a_save_of_version_2_knows_its_users_keys_and_an_invitation_of_the_first_release_holds() {
    let fixture = format!("{}/tests/fixtures/version2", crate::harness::ROOT);
    let folder = Folder::with(&[]);
    let options = format!("{fixture} --load {fixture}/shared.save --identity {fixture}/identity");
    let (server, invitation) = Process::serve(&folder, &options);
    let address = invitation.split('/').next().unwrap();
    let fingerprint = "4e1d0c35fa04e0213515664af82b59d6fb009f790d55a626abe79d6cf86e1753";
    let invitation = format!("{address}/{fingerprint}/45923c13d662a1724eff6e17f5c7eac3");
    for (name, key, said) in [
        ("Ann", "bob", "Ann 2's visit 1"),
        ("Ann", "ann", "Ann's visit 2"),
        ("Bob", "bob", "Bob's visit 2"),
    ] {
        visit(
            &folder,
            &invitation,
            &format!("--name {name} --key {fixture}/{key}.key"),
        );
        server.says(said);
    }
}

#[test]
fn whoever_joins_while_a_model_is_broken_or_gone_gets_the_last_good_one() {
    let world = "world:set { light = { ambient = 1 } }
        world:spawn { model = 'a.obj', color = '#ff0000', position = vec3(0, 1.7, -3) }";
    let folder = Folder::with(&[
        ("world.lua", world),
        ("a.obj", "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nf 1 2 3 4"),
    ]);
    let (server, invitation) = Process::serve(&folder, ".");
    let red = || {
        visit(&folder, &invitation, "");
        blob(
            &image::open(folder.path("seen.png")).unwrap().into_rgb8(),
            0,
        )
        .2
    };
    let whole = red();
    folder.write("a.obj", "f 1 2 3");
    server.says("a.obj:1");
    assert!(whole > 500 && red() == whole);
    std::fs::remove_file(folder.path("a.obj")).unwrap();
    assert_eq!(red(), whole);
}

#[test]
fn a_guest_is_told_when_the_worlds_script_has_stopped() {
    let folder = Folder::with(&[(
        "world.lua",
        "return { on_action = function() error('a secret') end }",
    )]);
    let (server, invitation) = Process::serve(&folder, ".");
    let ann = Process::join(&folder, &invitation, "Ann", "0.2 keyboard u=1");
    ann.says("the world's script has stopped");
    assert!(visit(&folder, &invitation, "--name Bob").contains("script has stopped"));
    assert!(server.said().contains("a secret") && !ann.said().contains("a secret"));
}

#[test]
fn a_guest_on_a_slow_link_sees_progress_and_gets_in() {
    let world = "world:spawn { model = 'cube', texture = 'noise.png' }
        for n = 1, 3000 do world:spawn { text = ('.'):rep(500), position = vec3(0, 0, 1e5),
          scale = 0 } end";
    let folder = Folder::with(&[("world.lua", world)]);
    let mut random = fastrand::Rng::with_seed(1);
    image::RgbImage::from_fn(1100, 1100, |_, _| [0; 3].map(|_| random.u8(..)).into())
        .save(folder.path("noise.png"))
        .unwrap();
    let (server, invitation) = Process::serve(&folder, ".");
    let relay = Relay::narrow(&invitation, 500_000.0);
    let said = visit(&folder, &relay.invitation, "--reconnect-for 0");
    assert!(
        said.matches(" of 3.6 MB").count() >= 2 && !server.said().contains("sent away"),
        "{said}"
    );
}

#[test]
fn a_pad_that_reports_a_thousand_times_a_second_plays() {
    let folder = Folder::with(&ROOM);
    let (server, invitation) = Process::serve(&folder, ".");
    let circling = |step: u32| {
        let time = f64::from(step / 4) / 1000.0;
        let (x, y) = (f64::from(step) / 600.0).sin_cos();
        let stick = ["left", "right"][step as usize / 2 % 2];
        format!("{time} gamepad1 {stick}_x={x:.3} {stick}_y={y:.3}\n")
    };
    let input =
        (0..20_000).map(circling).collect::<String>() + "5 keyboard u=1\n5.001 keyboard u=0";
    let _ann = Process::join(&folder, &invitation, "Ann", &input);
    server.says("Ann: undo");
    assert!(!server.said().contains("sent away"));
}
