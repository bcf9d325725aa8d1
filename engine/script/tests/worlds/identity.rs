//! Objects keep their identity across edits of the world's file.

use std::collections::BTreeMap;

use crate::Run;

/// Each object tells its place and a token that only it has. Every fifth is collected in play.
const THING: &str = "return {
    start = function(self) self.state.token = self.id .. '@' .. world.time
      if world.time == 0 and not self.parent and self.position.x % 5 == 0 then self:destroy() end \
                     end,
    update = function(self) print(('%d/%d %s'):format(self.world_position.x, \
                     self.world_position.y, self.state.token)) end }";

#[derive(Clone)]
struct Thing {
    name: Option<String>,
    x: u32,
    model: &'static str,
    texture: Option<String>,
    /// Those of all things are alike but for their parent. RON needs a name to give one.
    children: u32,
    /// Where it was before the edits, unless one of them has touched it.
    untouched_at: Option<u32>,
}

struct Level {
    things: Vec<Thing>,
    random: fastrand::Rng,
    last_x: u32,
    is_ron: bool,
}

impl Level {
    fn fresh_thing(&mut self) -> Thing {
        self.last_x += 1;
        let x = self.last_x;
        let random = &mut self.random;
        let name = (random.u8(..4) == 0).then(|| {
            if random.bool() && !self.is_ron {
                "twin".into()
            } else {
                format!("n{x}")
            }
        });
        Thing {
            x,
            model: ["cube", "sphere"][random.usize(..2)],
            texture: (random.u8(..5) == 0).then(|| format!("t{}.png", random.u8(..3))),
            children: if name.is_some() || !self.is_ron {
                random.u32(..3)
            } else {
                0
            },
            name,
            untouched_at: None,
        }
    }

    fn text(&self) -> String {
        let mut text = String::new();
        for Thing {
            name,
            x,
            model,
            texture,
            children,
            ..
        } in &self.things
        {
            let sign = if self.is_ron { ":" } else { " =" };
            let given = [
                ("name", name),
                ("texture", texture),
                ("model", &Some((*model).into())),
                ("script", &Some("s.lua".into())),
            ];
            let field = |(field, value): (&str, &Option<String>)| {
                Some(format!("{field}{sign} {:?}, ", value.as_ref()?))
            };
            let fields: String = given.into_iter().filter_map(field).collect();
            text += &match (self.is_ron, x % 2) {
                (true, _) => format!("({fields}position: ({x}, 0, 0)),\n"),
                (false, 0) => {
                    format!("last = world:spawn {{ {fields}position = vec3({x}, 0, 0) }}\n")
                }
                (false, _) => {
                    format!("last = world:spawn {{ {fields} }} last.position = vec3({x}, 0, 0)\n")
                }
            };
            for y in 1..=*children {
                text += &match name.as_ref().filter(|_| self.is_ron) {
                    Some(name) => {
                        format!("(parent: {name:?}, position: (0, {y}, 0), script: \"s.lua\"),\n")
                    }
                    None => format!(
                        "world:spawn {{ parent = last, position = vec3(0, {y}, 0), script = \
                         's.lua' }}\n"
                    ),
                };
            }
        }
        if self.is_ron {
            format!("(objects: [{text}])")
        } else {
            text
        }
    }

    fn edit(&mut self, run: &Run) {
        let place = self.random.usize(..self.things.len());
        let other = self.fresh_thing();
        match self.random.u8(..7) {
            0 => self.things.insert(place, other),
            1 => drop(self.things.remove(place)),
            2 => self.random.shuffle(&mut self.things[place..]),
            3 => {
                let moved = self.things.remove(place);
                self.things
                    .insert(self.random.usize(..=self.things.len()), moved);
            }
            4 => {
                self.things[place] = Thing {
                    name: Some(format!("r{}", other.x)),
                    untouched_at: None,
                    ..self.things[place].clone()
                }
            }
            5 => (self.things[place].x, self.things[place].untouched_at) = (other.x, None),
            _ => drop(std::fs::remove_file(
                run.folder
                    .path()
                    .join(format!("t{}.png", self.random.u8(..3))),
            )),
        }
    }
}

/// By place.
fn tokens(run: &mut Run) -> BTreeMap<String, String> {
    run.printed(0);
    let printed = run.printed(1);
    printed
        .split(", ")
        .filter_map(|line| line.split_once(' '))
        .map(|(place, token)| (place.into(), token.into()))
        .collect()
}

#[test]
fn every_untouched_object_keeps_its_own_state_through_random_edits() {
    for seed in 0..200 {
        let is_ron = seed % 2 == 0;
        let is_live = seed % 4 < 2;
        let mut level = Level {
            things: Vec::new(),
            random: fastrand::Rng::with_seed(seed),
            last_x: 0,
            is_ron,
        };
        level.things = (0..if seed < 8 { 200 } else { 20 })
            .map(|_| level.fresh_thing())
            .collect();
        level
            .things
            .iter_mut()
            .for_each(|thing| thing.untouched_at = Some(thing.x));
        let file = if is_ron { "w.ron" } else { "w.lua" };
        let mut run = Run::new(&[(file, &level.text()), ("s.lua", THING)]);
        (0..3).for_each(|number| run.write(&format!("t{number}.png"), crate::memory::png(2, 2)));
        run.follow_edits();
        let before = tokens(&mut run);
        run.save();

        (0..level.random.u8(1..8)).for_each(|_| level.edit(&run));
        run.rewrite(file, &format!("{} ", level.text()));
        if is_live {
            drop(run.follow_edits())
        } else {
            run.resume()
        }
        let after = tokens(&mut run);
        for thing in &level.things {
            let Some(x) = thing.untouched_at else {
                continue;
            };
            for place in (0..=thing.children).map(|y| format!("{x}/{y}")) {
                assert_eq!(
                    after.get(&place),
                    before.get(&place),
                    "seed {seed}, at {place}"
                );
            }
        }
        let mut distinct: Vec<_> = after.values().collect();
        distinct.sort();
        distinct.dedup();
        assert_eq!(distinct.len(), after.len(), "seed {seed}");
    }
}

/// The tokens after an edit, live and across a save, in the order of their places.
fn after_edit(before: &str, after: &str) -> String {
    let outcomes = [true, false].map(|is_live| {
        let prelude = "local function at(x, name) return world:spawn { script = 's.lua', position \
                       = vec3(x, 0, 0), name = name } end ";
        let mut run = Run::new(&[("w.lua", &format!("{prelude}{before}")), ("s.lua", THING)]);
        run.ticks(60);
        run.save();
        run.rewrite("w.lua", &format!("{prelude}{after}"));
        if is_live {
            drop(run.follow_edits())
        } else {
            run.resume()
        }
        let shown = |(place, token): (String, String)| {
            format!(
                "{place}={}",
                if token.ends_with("@0.0") {
                    &token[..1]
                } else {
                    "new"
                }
            )
        };
        tokens(&mut run)
            .into_iter()
            .map(shown)
            .collect::<Vec<_>>()
            .join(" ")
    });
    assert_eq!(outcomes[0], outcomes[1]);
    outcomes[0].clone()
}

#[test]
fn an_object_that_is_moved_is_the_same_and_one_that_is_added_or_renamed_is_new() {
    assert_eq!(
        after_edit("for x = 4, 7 do at(x) end", "for x = 3, 7 do at(x) end"),
        "3/0=new 4/0=2 6/0=4 7/0=5"
    );
    assert_eq!(
        after_edit("at(1) at(2) at(3)", "at(1) at(8) at(3)"),
        "1/0=2 3/0=4 8/0=3"
    );
    assert_eq!(
        after_edit("at(1) at(2) at(3)", "at(7) at(8) at(9)"),
        "7/0=2 8/0=3 9/0=4"
    );
    assert_eq!(
        after_edit("at(1, 'a') at(2, 'b')", "at(2, 'b') at(1, 'd')"),
        "1/0=new 2/0=3"
    );
    assert_eq!(
        after_edit("at(1) at(2, 'b')", "at(1, 'a') at(2)"),
        "1/0=2 2/0=3"
    );
    // One that was collected is taken out, and another is put in elsewhere.
    assert_eq!(
        after_edit("at(5) at(1) at(2)", "at(1) at(2) at(9)"),
        "1/0=3 2/0=4 9/0=new"
    );
}

#[test]
fn a_scripts_child_outlives_a_parent_that_the_file_drops() {
    let rest = "return { start = function() world:spawn { name = 'cup', parent = \
                world:find('shelf'), position = vec3(0, 1, 0) } end,
        update = function() local cup = world:find('cup') print(cup.world_position, cup.parent) \
                end }";
    let shelf = "world:spawn { name = 'shelf', position = vec3(5, 0, 0) }";
    let mut run = Run::new(&[("w.lua", &format!("{shelf} {rest}"))]);
    run.edit(
        "w.lua",
        &format!("{} {rest}", shelf.replace("shelf", "rack")),
    );
    run.has_one_problem(&["warning", "\"cup\" has lost its parent"]);
    assert_eq!(run.ticks(1), "vec3(5, 1, 0) nil");
    run.edit("w.lua", &format!("{shelf} {rest}"));
    assert_eq!(run.ticks(1), "vec3(5, 1, 0) \"shelf\"");
}

#[test]
fn the_children_of_a_renamed_parent_keep_their_state_and_a_load_names_once_what_it_leaves_out() {
    let world = "local shelf = world:spawn { name = 'shelf', position = vec3(6, 0, 0), script = \
                 's.lua' }
        for y = 1, 2 do world:spawn { parent = shelf, position = vec3(0, y, 0), script = 's.lua' } \
                 end";
    let mut run = Run::new(&[("w.lua", world), ("s.lua", THING)]);
    let before = tokens(&mut run);
    run.save();
    run.rewrite("w.lua", &world.replace("'shelf'", "'rack'"));
    run.resume();
    run.has_one_problem(&["warning", "\"shelf\" is no longer made"]);
    let after = tokens(&mut run);
    assert_eq!(
        ["6/0", "6/1", "6/2"].map(|place| after[place] == before[place]),
        [false, true, true]
    );
    run.save();
    run.resume();
    assert_eq!(run.ticks(1).split(", ").count(), 3);
}

#[test]
fn a_script_that_is_renamed_does_not_start_again() {
    let script = "return { start = function(self) self.state.n = 0 end, update = function(self) \
                  self.state.n = self.state.n + 1 print(self.state.n) end }";
    let mut run = Run::new(&[
        ("w.lua", "world:spawn { script = 'a.lua' }"),
        ("a.lua", script),
    ]);
    assert_eq!(run.ticks(2), "1, 2");
    run.rename("a.lua", "b.lua");
    run.edit("w.lua", "world:spawn { script = 'b.lua' }");
    assert_eq!(run.ticks(1), "3");
}
