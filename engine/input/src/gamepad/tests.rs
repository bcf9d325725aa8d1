//! The driver, given events of the shapes that gilrs sends.

use std::collections::VecDeque;

use gilrs::EventType::{
    AxisChanged, ButtonChanged, ButtonPressed, ButtonReleased, Connected, Disconnected,
};
use gilrs::{Axis, Button, EventType};

use super::Gamepads;
use super::backend::{Backend, PadInfo};
use super::layout::Layout;
use crate::driver::{Driver, Report};

#[derive(Default)]
struct FakeBackend {
    known: Vec<PadInfo>,
    /// What a fresh look would find, if that differs.
    really_there: Option<Vec<PadInfo>>,
    events: VecDeque<(String, EventType)>,
}

impl Backend for FakeBackend {
    fn pads(&self) -> Vec<PadInfo> {
        self.known.clone()
    }

    fn next(&mut self) -> Option<(String, EventType)> {
        self.events.pop_front()
    }

    fn reopened(&self) -> Option<Self> {
        Some(Self {
            known: self.really_there.clone().unwrap_or(self.pads()),
            ..Self::default()
        })
    }
}

fn code() -> gilrs::ev::Code {
    Button::South.to_nec().unwrap()
}

fn info(id: &str) -> PadInfo {
    PadInfo {
        id: id.into(),
        product: "Pad".into(),
        layout: Layout::default(),
    }
}

impl Gamepads<FakeBackend> {
    fn with(layout: Layout) -> Self {
        let mut gamepads = Self::new(FakeBackend {
            known: vec![PadInfo {
                layout,
                ..info("a")
            }],
            ..FakeBackend::default()
        });
        assert_eq!(gamepads.lines_at(0.0), "gamepad1 connected=1");
        gamepads
    }

    fn lines_at(&mut self, time: f64) -> String {
        let mut report = Report::default();
        self.poll(time, &mut report);
        let lines = report
            .samples
            .iter()
            .map(|sample| sample.to_string().split_once(' ').unwrap().1.to_owned());
        lines.collect::<Vec<_>>().join("; ")
    }

    fn send(&mut self, id: &str, events: &[EventType]) -> String {
        for &event in events {
            match event {
                Connected => self.backend.known.push(info(id)),
                Disconnected => self.backend.known.retain(|pad| pad.id != id),
                _ => {}
            }
            self.backend.events.push_back((id.into(), event));
        }
        self.lines_at(0.0)
    }

    fn axis(&mut self, axis: Axis, value: f32) -> String {
        self.send("a", &[AxisChanged(axis, value, code())])
            .replace("gamepad1 ", "")
    }

    /// An axis that gilrs takes for a button, with the press or release that it adds.
    fn axis_as(&mut self, button: Button, value: f32) -> String {
        let edge = if value >= 0.75 {
            ButtonPressed(button, code())
        } else {
            ButtonReleased(button, code())
        };
        self.send("a", &[edge, ButtonChanged(button, value, code())])
            .replace("gamepad1 ", "")
    }
}

#[test]
fn two_pads_are_kept_apart_and_unplugging_lets_go() {
    let pads = &mut Gamepads::with(Layout::default());
    assert_eq!(pads.send("b", &[Connected]), "gamepad2 connected=1");
    assert_eq!(
        pads.send("a", &[ButtonPressed(Button::South, code())]),
        "gamepad1 south=1"
    );
    let tap = [
        ButtonPressed(Button::South, code()),
        ButtonReleased(Button::South, code()),
    ];
    assert_eq!(pads.send("b", &tap), "gamepad2 south=1; gamepad2 south=0");
    assert_eq!(pads.axis(Axis::LeftStickY, 1.0), "left_y=1");
    assert_eq!(
        pads.send("a", &[Disconnected]),
        "gamepad1 connected=0 left_y=0 south=0"
    );
    assert_eq!(pads.send("a", &[ButtonPressed(Button::East, code())]), "");
    assert_eq!(pads.send("c", &[Connected]), "gamepad1 connected=1");
}

#[test]
fn pads_that_come_or_go_together_are_all_noticed() {
    let pads = &mut Gamepads::with(Layout::default());
    pads.axis(Axis::LeftStickX, 1.0);
    pads.backend.really_there = Some(["c", "b", "a"].map(info).into());
    assert_eq!(pads.send("b", &[Connected]), "gamepad2 connected=1");
    assert_eq!(pads.lines_at(1.0), "gamepad3 connected=1");
    assert_eq!(
        pads.send("c", &[ButtonPressed(Button::East, code())]),
        "gamepad3 east=1"
    );
    pads.backend.really_there = Some(vec![info("a")]);
    assert_eq!(pads.send("b", &[Disconnected]), "gamepad2 connected=0");
    assert_eq!(pads.lines_at(1.0), "gamepad3 connected=0 east=0");
    assert_eq!(pads.describe(), ["gamepad1: Pad"]);
    assert_eq!(pads.axis(Axis::LeftStickX, 0.0), "left_x=0");
}

#[test]
fn sticks_have_a_round_dead_zone_with_no_step() {
    let pads = &mut Gamepads::with(Layout::default());
    assert_eq!(pads.axis(Axis::RightStickX, 0.12), "");
    let line = pads.axis(Axis::RightStickY, 0.12);
    assert!(
        line.starts_with("right_x=0.01") && line.contains(" right_y=0.01"),
        "{line}"
    );
}

#[test]
fn triggers_are_analogue_and_a_hat_is_buttons() {
    let pads = &mut Gamepads::with(Layout::default());
    assert_eq!(pads.axis_as(Button::LeftTrigger2, 1.0), "left_trigger=1");
    assert_eq!(pads.axis(Axis::DPadY, 1.0), "dpad_up=1");
    assert_eq!(pads.axis(Axis::DPadY, -1.0), "dpad_down=1 dpad_up=0");
}

#[test]
fn the_z_axes_of_an_unlisted_pad_are_its_triggers_or_else_its_right_stick() {
    let pads = &mut Gamepads::with(Layout::new("00", "", |_| true, true));
    assert_eq!(pads.axis(Axis::LeftZ, -1.0), "");
    assert_eq!(pads.axis(Axis::LeftZ, 1.0), "left_trigger=1");
    assert!(
        pads.axis(Axis::RightZ, 0.0)
            .starts_with("right_trigger=0.47")
    );
    assert_eq!(pads.axis(Axis::RightZ, -1.0), "right_trigger=0");

    let joystick = &mut Gamepads::with(Layout::new("00", "", |_| true, false));
    assert_eq!(joystick.axis(Axis::LeftZ, 0.0), "");
    assert_eq!(joystick.axis(Axis::RightZ, -1.0), "right_y=1");
}

#[test]
fn a_dpad_on_two_axes_has_four_directions() {
    let has = |button| !matches!(button, Button::DPadDown | Button::DPadLeft);
    let pads = &mut Gamepads::with(Layout::new("00", "", has, true));
    assert_eq!(pads.axis_as(Button::DPadUp, 0.5), "");
    assert_eq!(pads.axis_as(Button::DPadUp, 1.0), "dpad_down=1");
    assert_eq!(pads.axis_as(Button::DPadUp, 0.0), "dpad_down=0 dpad_up=1");
    assert_eq!(pads.axis_as(Button::DPadRight, 0.0), "dpad_left=1");
    assert_eq!(
        pads.axis_as(Button::DPadRight, 1.0),
        "dpad_left=0 dpad_right=1"
    );
    assert_eq!(
        pads.axis_as(Button::DPadRight, 127.0 / 255.0),
        "dpad_right=0"
    );
}

#[test]
fn the_signs_of_a_users_own_mapping_count() {
    let own = "0A,Other,leftx:a0~\n0B,Mine,lefty:a1~,lefttrigger:+a3,righttrigger:-a3,\n0B,Mine,\
               leftx:a0~,platform:Amiga";
    let pads = &mut Gamepads::with(Layout::new("0b", own, |_| true, true));
    assert_eq!(pads.axis(Axis::LeftStickY, 1.0), "left_y=-1");
    assert_eq!(pads.axis(Axis::LeftStickY, 0.0), "left_y=0");
    assert_eq!(pads.axis(Axis::LeftStickX, 1.0), "left_x=1");
    assert_eq!(pads.axis_as(Button::RightTrigger2, 0.5), "");
    assert_eq!(pads.axis_as(Button::RightTrigger2, 1.0), "left_trigger=1");
    assert_eq!(
        pads.axis_as(Button::RightTrigger2, 0.0),
        "left_trigger=0 right_trigger=1"
    );
}

#[test]
fn a_pad_lets_go_while_another_window_has_the_focus() {
    let pads = &mut Gamepads::with(Layout::default());
    pads.axis(Axis::LeftStickY, 1.0);
    pads.send("a", &[ButtonPressed(Button::South, code())]);
    pads.set_focused(false);
    assert_eq!(pads.lines_at(0.0), "gamepad1 left_y=0 south=0");
    assert_eq!(pads.axis(Axis::LeftStickY, -1.0), "");
    assert_eq!(pads.send("a", &[ButtonPressed(Button::East, code())]), "");
    assert_eq!(pads.send("b", &[Connected]), "gamepad2 connected=1");
    pads.set_focused(true);
    assert_eq!(pads.lines_at(0.0), "gamepad1 left_y=-1");
}

/// This fails when a new gilrs lists a pad that `signs.txt` lacks.
#[cfg(target_os = "linux")]
#[test]
fn every_sign_in_the_list_of_gilrs_is_followed() {
    let arguments = [
        "metadata",
        "--format-version=1",
        "--offline",
        "--filter-platform=host-tuple",
    ];
    let metadata = std::process::Command::new(env!("CARGO"))
        .args(arguments)
        .output()
        .unwrap()
        .stdout;
    let metadata: serde_json::Value = serde_json::from_slice(&metadata).unwrap();
    let gilrs = metadata["packages"]
        .as_array()
        .unwrap()
        .iter()
        .find(|package| package["name"] == "gilrs")
        .unwrap();
    let manifest = std::path::Path::new(gilrs["manifest_path"].as_str().unwrap());
    let list = std::fs::read_to_string(
        manifest.with_file_name("SDL_GameControllerDB/gamecontrollerdb.txt"),
    )
    .unwrap();

    let mut signed_dpads = 0;
    for line in list.lines().filter(|line| line.contains("platform:Linux")) {
        let guid = line.split(',').next().unwrap();
        let items: Vec<_> = line
            .split(',')
            .filter_map(|item| item.split_once(':'))
            .collect();
        // As gilrs reads a mapping: the last control on a source is the one that has it.
        let has = |button: Button| {
            let name = format!("{button:?}").to_lowercase().replace("dpad", "dp");
            let source = items
                .iter()
                .find(|item| item.0 == name)
                .map(|item| item.1.trim_matches(['+', '-', '~']));
            let owner = items
                .iter()
                .rfind(|item| Some(item.1.trim_matches(['+', '-', '~'])) == source);
            owner.is_some_and(|owner| owner.0 == name)
        };
        let [mut listed, mut own] =
            ["", line].map(|own| Gamepads::with(Layout::new(guid, own, has, true)));
        let arriving = [Button::DPadUp, Button::DPadRight]
            .into_iter()
            .filter(|&button| has(button));
        for button in arriving.chain([Button::LeftTrigger2, Button::RightTrigger2]) {
            for value in [0.0, 1.0, 0.5] {
                assert_eq!(
                    listed.axis_as(button, value),
                    own.axis_as(button, value),
                    "{line}"
                );
            }
        }
        for axis in [
            Axis::LeftStickX,
            Axis::LeftStickY,
            Axis::RightStickX,
            Axis::RightStickY,
        ] {
            assert_eq!(listed.axis(axis, 1.0), own.axis(axis, 1.0), "{line}");
        }
        if line.contains("dpup:-a") && has(Button::DPadUp) {
            assert_eq!(listed.axis_as(Button::DPadUp, 1.0), "dpad_down=1", "{line}");
            signed_dpads += 1;
        }
    }
    assert!(signed_dpads >= 30, "{signed_dpads}");
}
