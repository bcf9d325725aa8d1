//! An event can read the objects that it is given, though they have just gone.

use crate::Run;

#[test]
fn both_sides_of_a_collision_can_read_the_other() {
    let world = "world:spawn { name = 'enemy', model = 'sphere', script = 'hit.lua', attributes = \
                 { worth = 5 },
          parent = world:spawn { name = 'wave', position = vec3(0, 0, -5) } }
        world:spawn { name = 'bullet', model = 'sphere', velocity = vec3(0, 0, -30), script = \
                 'hit.lua' }";
    let hit = "return { on_collision = function(self, other)
        self:destroy()
        print(self.name, other, other.exists, other.attributes.worth, other.parent, \
               other:to_world(vec3(0)).z)
        assert(other.exists or not other:send('late') and not pcall(function() other.color = \
               '#fff' end))
    end }";
    assert_eq!(
        Run::new(&[("w.lua", world), ("hit.lua", hit)]).ticks(30),
        r#"enemy "bullet" true nil nil -4.0, bullet "enemy" false 5 "wave" -5.0"#
    );
}

#[test]
fn a_message_can_be_read_whenever_it_comes_and_nothing_is_kept_for_longer() {
    // The last of these messages has to wait for the next tick.
    let world = "local victim = world:spawn { name = 'victim', script = 'victim.lua' }
        return {
          on_message = function(self, name, data, sender)
            if name == 'dying' then print(sender.name, sender.state.last_words, sender:greeting()) \
                 end
            if (data.round or 0) < 4 then return self:send('again', { round = (data.round or 0) + \
                 1, about = { victim } }) end
            print(data.about[1].name, world.time > 0.02)
          end,
          run = function()
            wait() wait()
            print(pcall(function() return victim.name end) or 'gone', #world:objects())
            wait()
            print(victim.state.last_words, victim)
          end }";
    let victim = "return { greeting = function() return 'hello' end,
        update = function(self) self.state.last_words = 'oh' self:destroy() world:send('dying', \
                  {}) end }";
    let printed = Run::new(&[("w.lua", world), ("victim.lua", victim)]).ticks(5);
    assert!(
        printed.starts_with("victim oh hello, victim true, gone 1, nil object "),
        "{printed}"
    );
}
