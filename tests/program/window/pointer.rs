//! The mouse, captured and free.

use super::Desktop;
use crate::harness::{Folder, eventually};

pub(super) const DEGREES_FOR_A_PIXEL: f64 = 0.15;

/// A world that prints how far its user has turned to the right, and what the mouse does.
pub(super) const SPY: [(&str, &str); 2] = [
    (
        "world.lua",
        "world:set { light = { ambient = 1 }, background = '#1c4a74',
          viewer = { script = 'user.lua' } }
        world:spawn { model = 'cube', position = vec3(0, 1.7, -6), color = '#ff0000' }",
    ),
    (
        "user.lua",
        "local last, turned = 0, 0
        return {
          on_sample = function(_, sample)
            for _, name in ipairs { 'captured', 'wheel' } do
              if sample.values[name] then print(('%s %g'):format(name, sample.values[name])) end
            end
          end,
          update = function(self)
            local step = (last - self.rotation.y + 180) % 360 - 180
            last, turned = self.rotation.y, turned + step
            if step ~= 0 then print('turned ' .. turned) end
          end,
        }",
    ),
];

impl Desktop {
    pub(super) fn has_turned(&self, is_wanted: impl Fn(f64) -> bool) {
        let degrees = || {
            self.folder
                .read("out")
                .lines()
                .rev()
                .find_map(|line| line.strip_prefix("turned ")?.parse().ok())
        };
        eventually("the turn", || {
            degrees().filter(|&degrees| is_wanted(degrees))
        });
    }
}

#[test]
fn a_captured_mouse_turns_as_far_as_a_drag_and_on_past_the_edge() {
    for scale in [1.0, 2.0] {
        let desktop = Desktop::start(
            Folder::with(&SPY),
            ".",
            &[("WINIT_X11_SCALE_FACTOR", &scale.to_string())],
        );
        let has_moved = |pixels: f64| {
            desktop
                .has_turned(|degrees| (degrees - pixels / scale * DEGREES_FOR_A_PIXEL).abs() < 0.01)
        };
        desktop.act(
            "mousemove 100 100 sleep 0.2 mousedown 3 sleep 0.2 mousemove_relative 40 0 sleep 0.2",
        );
        has_moved(40.0);
        desktop.act("mouseup 3 click 1");
        desktop.says("out", "captured 1");
        desktop.act(&"mousemove_relative 20 0 ".repeat(2));
        has_moved(80.0);
        desktop.act(&"mousemove_relative 100 0 sleep 0.02 ".repeat(10));
        has_moved(1080.0);
        desktop.act("sleep 0.3 mousemove_relative -- -80 0");
        has_moved(1000.0);
        desktop.act("key Escape");
        desktop.says("out", "captured 0");
    }
}

#[test]
fn a_notch_of_the_wheel_counts_once_with_the_focus_and_without() {
    let desktop = Desktop::start(Folder::with(&SPY), ".", &[]);
    desktop.act(
        "click 4 click 4 sleep 0.2 search --maxdepth 0 --name ^$ windowfocus --sync sleep 0.2 \
         click 4 click 5",
    );
    desktop.says("out", "wheel -1");
    let notches: Vec<_> = desktop
        .folder
        .read("out")
        .lines()
        .map(str::to_owned)
        .collect();
    assert_eq!(notches, ["wheel 1", "wheel 1", "wheel 1", "wheel -1"]);
}
