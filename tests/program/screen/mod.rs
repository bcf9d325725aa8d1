//! Screen elements: how they answer each device, and what the world still gets.

mod looks;
mod menus;

use crate::harness::Folder;

/// Prints each answer, each key that the world gets, and at M's release where the user is.
const REPORTER: &str = "
    return {
      on_ui = function(_, id, value, user) print(id .. '=' .. tostring(value)) if answered then answered(id, value, user) end end,
      on_key = function(_, key, is_down) if is_down then print('key:' .. key) end end,
      run = function() wait(4) print(world.viewer.position == vec3(0, 1.7, 0) and 'still' or 'moved') end,
    }";

const MENU: &str = "world.ui = { { kind = 'column', id = 'menu',
    { kind = 'button', id = 'first', text = 'First' },
    { kind = 'button', id = 'off', text = 'Off', enabled = false },
    { kind = 'slider', id = 'level', min = 0, max = 10, step = 1, value = 5 },
    { kind = 'toggle', id = 'music', text = 'Music' },
    { kind = 'field', id = 'name', max_length = 4 },
} }";

/// A recording of steps that are a twentieth of a second apart. A step is a line, or a device and a
/// control to tap. A glove's is sent twice.
pub(crate) fn recording(steps: &str) -> String {
    let mut lines = String::new();
    for (step, number) in steps.split(',').map(str::trim).zip(1..) {
        let time = f64::from(number) / 20.0;
        let times = if step.starts_with("glove") { 2 } else { 1 };
        lines += &match step.split_once(' ') {
            _ if step.contains('=') => format!("{time} {step}\n").repeat(times),
            Some(_) => {
                format!("{time} {step}=1\n").repeat(times) + &format!("{} {step}=0\n", time + 0.02)
            }
            None if step.is_empty() => String::new(),
            None => format!(
                "{time} keyboard {step}=1\n{} keyboard {step}=0\n",
                time + 0.02
            ),
        };
    }
    lines
}

fn play(world: &str, steps: &str) -> String {
    let world = [world, REPORTER].concat();
    let folder = Folder::with(&[("world.lua", &world), ("input.txt", &recording(steps))]);
    let printed = folder.output("simulate . --seconds 4 --input input.txt --script-time 60000");
    printed.trim().replace('\n', " ")
}

#[test]
fn a_menu_is_worked_alike_by_keyboard_gamepad_and_glove() {
    for steps in [
        "enter, arrow_down, arrow_right, tab, space, arrow_up, arrow_left, arrow_left",
        "gamepad1 south, gamepad1 dpad_down, gamepad1 left_x=1, gamepad1 left_x=0 left_y=-1, gamepad1 left_y=0,
         gamepad2 south, gamepad1 dpad_up, gamepad1 dpad_left, gamepad1 dpad_left",
        "glove a, glove down, glove right, glove select, glove enter, glove stick_y=1, glove stick_y=0, glove left, glove left",
    ] {
        assert_eq!(play(MENU, steps), "first=true level=6 music=true level=5 level=4 still", "{steps}");
    }
    assert_eq!(
        play(MENU, "tab, keyboard arrow_right=1"),
        "level=6 level=7 level=8 level=9 level=10 still"
    );
}

/// They are 200 by 100, so the first is from 16 to 216 across and from 16 to 116 down.
const CORNERS: &str = "world.ui = {
    { kind = 'button', id = 'corner', anchor = 'top_left', width = 200, height = 100 },
    { kind = 'slider', id = 'speed', anchor = 'bottom', width = 200, height = 100, min = -1, max = 1 },
}";

fn mouse(x: f64, y: f64) -> String {
    format!("mouse x={} y={}", (x - 640.0) / 360.0, (360.0 - y) / 360.0)
}

#[test]
fn a_click_counts_where_it_began_and_ended_and_the_world_gets_only_those_that_miss() {
    let [inside, outside] = [mouse(214.0, 114.0), mouse(218.0, 114.0)];
    assert_eq!(
        play(CORNERS, &format!("{inside}, mouse left")),
        "corner=true still"
    );
    assert_eq!(
        play(CORNERS, &format!("{outside}, mouse left")),
        "key:left still"
    );
    assert_eq!(
        play(
            CORNERS,
            &format!("{inside} left=1, {outside}, mouse left=0")
        ),
        "still"
    );
    assert_eq!(
        play(CORNERS, &format!("{inside}, mouse captured=1, mouse left")),
        "key:left still"
    );
    let drag = format!(
        "{} left=1, {}, {}, mouse left=0, {inside}",
        mouse(640.0, 650.0),
        mouse(1200.0, 0.0),
        mouse(0.0, 0.0)
    );
    assert_eq!(play(CORNERS, &drag), "speed=0.0 speed=1.0 speed=-1.0 still");
    // A recording from a narrower window has its corner elsewhere.
    assert_eq!(
        play(CORNERS, "ui width=720, mouse x=-0.9 y=0.9, mouse left"),
        "corner=true still"
    );
}

#[test]
fn a_glove_points_and_presses_with_a_fist_but_not_with_one_bad_packet() {
    let point = "glove x=-0.3 y=0.17";
    let fist = "glove thumb=1 index=1 middle=1 ring=1";
    assert_eq!(
        play(CORNERS, &format!("{point}, {fist}, {fist}, glove index=0")),
        "corner=true still"
    );
    assert_eq!(
        play(CORNERS, &format!("{point}, {fist}, glove index=0")),
        "still"
    );
}

#[test]
fn controls_at_the_edge_leave_a_game_its_keys_until_they_are_asked_for() {
    assert_eq!(
        play(CORNERS, "arrow_up, space, enter"),
        "key:arrow_up key:space key:enter moved"
    );
    assert_eq!(
        play(CORNERS, "tab, space, escape, space"),
        "corner=true key:space still"
    );
    assert_eq!(
        play(CORNERS, "gamepad1 dpad_down, gamepad1 south"),
        "corner=true still"
    );
    let click = format!("{}, mouse left, space", mouse(100.0, 50.0));
    assert_eq!(play(CORNERS, &click), "corner=true key:space still");
}

#[test]
fn typing_does_not_walk_and_a_field_tells_of_its_text_when_it_is_left() {
    assert_eq!(
        play(MENU, "arrow_up, w, a, s, d, e, enter"),
        "name=wasd still"
    );
    assert_eq!(
        play(
            MENU,
            "arrow_up, w, s, home, delete, a, end, d, backspace, tab"
        ),
        "name=as still"
    );
    assert_eq!(play(MENU, "arrow_up, w, escape, w"), "key:w moved");
    // A letter and its accent are one to erase. Overrides and control characters are dropped.
    let typed = "ui width=1280, arrow_up, w, ui text=97 text=8238 text=27 text=101 text=769, ui backspace=1,
        ui preedit=110 preedit=105, ui preedit=0, ui text=20320 text=10 text=128512 text=33, enter";
    assert_eq!(play(MENU, typed), "name=a你 😀 still");
    let selected = "arrow_up, a, b, c, ui arrow_left=2 arrow_left=2, x, ui select_all=1, ui arrow_left=1, y, enter";
    assert_eq!(play(MENU, selected), "name=yax still");
    let live = "world.ui = { { kind = 'field', id = 'find', live = true } }";
    assert_eq!(play(live, "a, b, arrow_left"), "find=a find=ab still");
}

#[test]
fn a_gamepad_types_on_keys_that_are_on_the_screen() {
    let pad = |steps: &str| {
        steps
            .split(' ')
            .map(|step| format!("gamepad1 {step}"))
            .collect::<Vec<_>>()
            .join(",")
    };
    let steps = pad("south south dpad_down dpad_right south dpad_up dpad_up south dpad_left south");
    assert_eq!(
        play("world.ui = { { kind = 'field', id = 'name' } }", &steps),
        "name=1w still"
    );
}

#[test]
fn a_value_is_written_back_so_that_a_script_can_set_it_again() {
    let world = "world.ui = { { kind = 'field', id = 'guess', value = '' } }
        function answered() print(world.ui[1].value) world.ui[1].value = '' end";
    assert_eq!(
        play(world, "a, enter, b, enter"),
        "guess=a a guess=b b still"
    );
    let rebuilt = "world:spawn { name = 'unused' }
        function answered() world.ui = { { kind = 'toggle', id = 'own', text = world.time } } end answered()";
    assert_eq!(
        play(rebuilt, "enter, enter, enter"),
        "own=true own=false own=true still"
    );
}

#[test]
fn a_modal_element_takes_all_input_and_lets_go_of_what_was_held() {
    let world = format!(
        "{CORNERS}
        function answered(id, _, user)
          user.ui = id == 'corner' and {{ {{ kind = 'column', id = 'box', modal = true, {{ kind = 'text', text = 'Hi' }} }} }} or nil
          print(user:is_down('shift_left'))
        end"
    );
    let steps = format!(
        "keyboard shift_left=1, {}, mouse left, w, mouse left, tab, enter, escape, q",
        mouse(100.0, 50.0)
    );
    assert_eq!(
        play(&world, &steps),
        "key:shift_left corner=true true box=false false key:q still"
    );
}

#[test]
fn a_wrong_element_names_its_line_and_its_place_and_the_old_screen_stays() {
    for (element, cause) in [
        ("{ kind = 'buton' }", "did you mean \"button\""),
        (
            "{ kind = 'row', { kind = 'text', txt = 'a' } }",
            "item 2: item 1: has no field \"txt\"",
        ),
        (
            "{ kind = 'button', text = 'A' }",
            "has the id \"A\", and so has an earlier one",
        ),
        ("{ kind = 'slider' }", "needs an id"),
        (
            "{ kind = 'slider', id = 's', min = 2, max = 1 }",
            "max that is below its min",
        ),
        (
            "{ kind = 'bar', value = 0 / 0 }",
            "value must be a finite number",
        ),
        (
            "{ kind = 'text', anchor = 'middle' }",
            "anchor must be one of",
        ),
        ("{ kind = 'image' }", "needs the field \"image\""),
        (
            "{ kind = 'text', { kind = 'text' } }",
            "only a row or a column",
        ),
        ("'words'", "a table with a kind"),
    ] {
        let script = format!(
            "return {{ start = function()\n world.ui = {{ {{ kind = 'button', text = 'A' }}, {element} }} end }}"
        );
        let world = [
            "world.ui = { { kind = 'button', id = 'old' } } world:spawn { script = 'bad.lua' }",
            REPORTER,
        ]
        .concat();
        let folder = Folder::with(&[
            ("world.lua", &world),
            ("bad.lua", &script),
            ("in.txt", "0.1 keyboard enter=1"),
        ]);
        let (printed, said) = folder.ends(1, "simulate . --seconds 1 --input in.txt");
        assert!(
            said.contains("bad.lua:2: ui item 2") && said.contains(cause),
            "{said}"
        );
        assert_eq!(printed, b"old=true\n");
    }
    let ron = Folder::with(&[(
        "world.ron",
        "(\n  ui: [(kind: \"row\", children: [(kind: \"bar\", width: -1)])],\n)",
    )]);
    ron.fails(1, "check .", &["world.ron:2", "width must be from 0"]);
}

#[test]
fn an_id_comes_back_as_it_was_written() {
    let world = "world.ui = { { kind = 'row', { kind = 'button', id = 1 }, { kind = 'button', text = '2' } } }
        function answered(id) print(type(id)) end";
    assert_eq!(
        play(world, "enter, tab, enter"),
        "1=true number 2=true string still"
    );
}

#[test]
fn a_modal_element_with_no_id_lets_only_the_pause_menus_keys_through() {
    let world = "world.attributes.home = false
        world.ui = { { kind = 'column', modal = true, { kind = 'button', text = 'Go' } } }";
    assert_eq!(
        play(world, "w, escape, gamepad1 east, gamepad1 start"),
        "key:escape key:start still"
    );
}

#[test]
fn the_middle_of_an_edge_makes_way_for_its_corners_on_a_narrow_screen() {
    let world = CORNERS
        .replace("'slider'", "'button'")
        .replace("'bottom'", "'top'");
    let clicks = "ui width=500, mouse x=-0.2 y=0.9, mouse left, mouse y=0.55, mouse left";
    assert_eq!(play(&world, clicks), "corner=true speed=true still");
}
