//! Servers and clients that die or misbehave.

use std::net::UdpSocket;

use quinn::{Connection, ConnectionError};

use super::{Process, ROOM};
use crate::harness::{Folder, eventually};

#[test]
fn a_killed_client_lets_go_and_comes_back_as_who_it_was() {
    let folder = Folder::with(&ROOM);
    let (server, invitation) = Process::serve(&folder, ".");
    let first = Process::join(&folder, &invitation, "Ann", "0.2 keyboard e=1");
    server.says("taken by Ann");
    drop(first);
    ["Ann stopped answering", "let go"]
        .into_iter()
        .for_each(|words| server.says(words));
    let second = Process::join(&folder, &invitation, "Ann", "0.2 keyboard u=1");
    server.says("Ann: undo 2");
    let _namesake = Process::join(&folder, &invitation, "Ann", "0.2 keyboard m=1");
    server.says("Ann 2: map 1");
    drop(second);
    let _at_once = Process::join(&folder, &invitation, "Ann", "0.2 keyboard u=1");
    server.says("Ann: undo 3");
}

#[test]
fn a_server_that_is_killed_or_stopped_goes_on_from_its_save_with_the_same_invitation() {
    let folder = Folder::with(&ROOM);
    let (server, invitation) = Process::serve(&folder, ". --save room.save --save-every 0.2");
    let mut client = Process::join(
        &folder,
        &format!("{invitation} --reconnect-for 1"),
        "Ann",
        "0.2 keyboard e=1",
    );
    eventually("a save", || {
        folder
            .read("room.save")
            .contains("\"presses\"), Int(1)")
            .then_some(())
    });
    drop(server);
    assert!(
        client.status() == Some(1)
            && client.said().contains("stopped answering")
            && folder.path("Ann.png").exists()
    );

    let again = format!(
        ". --save room.save --listen {}",
        invitation.split('/').next().unwrap()
    );
    for presses in [2, 3] {
        let (mut server, same) = Process::serve(&folder, &again);
        assert_eq!(same, invitation);
        let mut client = Process::join(&folder, &invitation, "Ann", "0.2 keyboard u=1");
        server.says(&format!("Ann: undo {presses}"));
        assert_eq!(server.said().contains("let go"), presses == 2);
        server.signal("TERM");
        assert!(
            server.status() == Some(0)
                && client.status() == Some(1)
                && client.said().contains("the server has stopped")
        );
    }
    assert_eq!(folder.frames((16, 16), ". --load room.save").len(), 1);
}

/// The words with which the server hangs up on a client that sends `first` and then does `more`.
fn answer_to(invitation: &str, first: &[u8], more: impl AsyncFnOnce(&Connection)) -> String {
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        let (_endpoint, connection) = galpix::net::dial(&invitation.parse().unwrap())
            .await
            .unwrap();
        let (mut writer, _never_read) = connection.open_bi().await.unwrap();
        writer.write_all(first).await.unwrap();
        more(&connection).await;
        match connection.closed().await {
            ConnectionError::ApplicationClosed(close) => {
                String::from_utf8_lossy(&close.reason).into_owned()
            }
            other => panic!("{other}"),
        }
    })
}

fn hello(invitation: &str, version: u8, name: u8) -> Vec<u8> {
    let secret = invitation.rsplit('/').next().unwrap();
    let secret = (0..16).map(|byte| u8::from_str_radix(&secret[2 * byte..][..2], 16).unwrap());
    [19, 0, 0, 0, version]
        .into_iter()
        .chain(secret)
        .chain([1, name])
        .collect()
}

async fn send_until_closed(connection: &Connection, bytes: &'static [u8], in_a_millisecond: usize) {
    while (0..in_a_millisecond).all(|_| connection.send_datagram(bytes.into()).is_ok()) {
        tokio::time::sleep(std::time::Duration::from_millis(1)).await;
    }
}

#[test]
fn strangers_and_bad_clients_are_told_why_and_disturb_nobody() {
    let folder = Folder::with(&ROOM);
    let (server, invitation) = Process::serve(&folder, ". --max-users 2");
    let mut bystander = Process::join(&folder, &invitation, "Ann", "0.2 keyboard e=1");
    server.says("taken by Ann");

    let parts: Vec<_> = invitation.split('/').collect();
    let refused = |parts: [&str; 3], status, words| {
        folder.fails(
            status,
            &format!("join {} --seconds 1 -o x.png", parts.join("/")),
            &[words],
        )
    };
    refused([parts[0], parts[1], &"0".repeat(32)], 1, "secret is wrong");
    refused(
        [parts[0], &"0".repeat(64), parts[2]],
        1,
        "certificate is not the one",
    );
    refused([parts[0], parts[1], "abc"], 2, "cut short");

    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..2000 {
        socket
            .send_to(
                &(0..random.usize(1..1400))
                    .map(|_| random.u8(..))
                    .collect::<Vec<_>>(),
                parts[0],
            )
            .unwrap();
    }
    let hello = |version, name| hello(&invitation, version, name);
    assert!(
        answer_to(&invitation, &hello(7, b'V'), async |_| {})
            .contains("version 1 of the protocol, and the client version 7")
    );
    assert!(answer_to(&invitation, &[255; 9], async |_| {}).contains("longer than"));
    for (name, garbage, words) in [
        ("G", &[255; 20][..], "cannot be understood"),
        ("F", &[], "too many messages"),
    ] {
        assert!(
            answer_to(&invitation, &hello(1, name.as_bytes()[0]), async |line| {
                send_until_closed(line, garbage, 60).await
            })
            .contains(words)
        );
        server.says(&format!("{name} was sent away"));
    }
    let _second = Process::join(&folder, &invitation, "Bob", "");
    server.says("Bob joined");
    refused([parts[0], parts[1], parts[2]], 1, "server is full");

    assert!(bystander.child.try_wait().unwrap().is_none() && !server.said().contains("let go"));
}

#[test]
fn a_client_that_stops_reading_is_sent_away_and_the_others_play_on() {
    let chatter = "local signs = {} for n = 1, 20 do
          signs[n] = world:spawn { position = vec3(0, 0, 9) } end
        return { update = function() for _, sign in ipairs(signs) do
          sign.text = ('.'):rep(3000) .. world.time end end,
                 on_action = function(_, action) print(action) end }";
    let folder = Folder::with(&[("world.lua", chatter)]);
    let (server, invitation) = Process::serve(&folder, ".");
    let mut bystander = Process::join(&folder, &invitation, "Ann", "9 keyboard u=1");
    assert!(
        answer_to(&invitation, &hello(&invitation, 1, b'S'), async |line| {
            send_until_closed(line, &[], 1).await
        })
        .contains("stopped reading")
    );
    server.says("undo");
    assert!(bystander.child.try_wait().unwrap().is_none());
}

#[test]
fn one_who_leaves_takes_nobody_along_and_is_known_again_whatever_scripts_do() {
    let world = "return { on_arrive = function(_, user)
        local name = user.attributes.nickname
        user.attributes = { visits = (user.attributes.visits or 0) + 1 }
        if name == 'Bob' then user:attach(world:users()[1]) end
        print(('%s: visit %d with %d there'):format(name, user.attributes.visits, #world:users()))
      end }";
    let folder = Folder::with(&[("world.lua", world)]);
    let (server, invitation) = Process::serve(&folder, ".");
    let mut ann = Process::join(&folder, &invitation, "Ann", "");
    server.says("Ann: visit 1");
    let _bob = Process::join(&folder, &invitation, "Bob", "");
    server.says("Bob: visit 1");
    ann.signal("TERM");
    ann.status();
    let _ann = Process::join(&folder, &invitation, "Ann", "");
    server.says("Ann: visit 2 with 2 there");
    assert!(!server.said().contains("sent away"));
}

#[test]
fn ctrl_c_ends_a_join_that_has_no_answer() {
    let folder = Folder::with(&[]);
    let silent = UdpSocket::bind("127.0.0.1:0").unwrap();
    let invitation = format!(
        "{}/{}/{}",
        silent.local_addr().unwrap(),
        "0".repeat(64),
        "0".repeat(32)
    );
    let mut client = Process::join(&folder, &invitation, "Ann", "");
    silent.recv(&mut [0; 2048]).unwrap();
    client.signal("INT");
    client.status();
    assert!(client.said().contains("given up"), "{}", client.said());
}

#[test]
fn an_ipv6_address_is_taken_with_brackets_or_without() {
    let folder = Folder::with(&ROOM);
    for address in ["[::1]", "::1", "[::1]:0"] {
        // The machine may have no IPv6, or the port may be taken, but the address is understood.
        let output = folder
            .command(&format!("serve . --seconds 0 --listen {address}"))
            .output()
            .unwrap();
        let said = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert!(
            output.status.code() != Some(2) && said.contains("[::1]:"),
            "{said}"
        );
    }
}
