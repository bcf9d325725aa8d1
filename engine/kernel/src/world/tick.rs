//! What the kernel does before and after the scripts of each tick.

use glam::{BVec3, DVec3};

use super::{Change, Departure, World};
use crate::TICK;
use crate::boundaries::slide;

impl World {
    /// Advances the clock and moves every object by its velocity, acceleration and spin.
    pub fn begin_tick(&mut self) {
        self.ticks += 1;
        let most_noted = self.entities.len() / 4;
        for (&id, mut body) in self.queries.bodies.iter_mut(&mut self.ecs) {
            if body.integrate(TICK)
                && let Some(moved) = &mut self.moved
            {
                moved.push(id);
                self.moved.take_if(|moved| moved.len() > most_noted);
            }
        }
        self.confine();
    }

    /// Holds what scripts moved to the boundaries, and finds what has crossed a portal.
    pub fn end_tick(&mut self) {
        self.confine();
        self.cross_portals();
        self.queries
            .trails
            .iter_mut(&mut self.ecs)
            .for_each(|mut trail| trail.end_tick());
        self.ecs.clear_trackers();
    }

    fn confine(&mut self) {
        if self.settings.rooms.is_empty() {
            return;
        }
        let mut stopped = Vec::new();
        for (&id, mut body, links, role, trail) in self.queries.movers.iter_mut(&mut self.ecs) {
            let Some(from) = body
                .came_from
                .filter(|&from| from != body.position && links.parent.is_none())
            else {
                continue;
            };
            let (end, blocked) = slide(&self.settings.rooms, from, body.position);
            if blocked == BVec3::FALSE {
                continue;
            }
            let push = end - body.position;
            if let Some(mut trail) = trail.filter(|_| body.velocity == DVec3::ZERO) {
                trail.position.add(push);
            }
            let normal = DVec3::select(blocked, push.signum(), DVec3::ZERO);
            let velocity = body.velocity;
            body.velocity = DVec3::select(
                (velocity * normal).cmplt(DVec3::ZERO),
                DVec3::ZERO,
                velocity,
            );
            body.position = end;
            body.blocked = body.blocked | blocked;
            stopped.push((
                id,
                role.script
                    .is_some()
                    .then_some(Change::Stopped(id, normal.normalize(), velocity)),
            ));
        }
        stopped.sort_unstable_by_key(|(id, _)| *id);
        for (id, change) in stopped {
            self.note_moved(id);
            self.changes.extend(change);
        }
    }

    fn cross_portals(&mut self) {
        if self.settings.portals.is_empty() {
            return;
        }
        for (&id, mut body, links, ..) in self.queries.movers.iter_mut(&mut self.ecs) {
            // What is owned or carried goes when its holder does.
            let is_loose = links.parent.is_none() && links.owner.is_none();
            let Some(from) = body
                .came_from
                .filter(|&from| from != body.position && is_loose)
            else {
                continue;
            };
            let crossings = self
                .settings
                .portals
                .iter()
                .filter_map(|portal| Some((portal.crossing(from, body.position)?, portal)));
            if let Some(((_, push), portal)) = crossings.min_by(|a, b| a.0.0.total_cmp(&b.0.0)) {
                body.position += push;
                self.departures.entry(id).or_insert(Departure {
                    id,
                    to: portal.to.clone(),
                    arrival: portal.arrive,
                });
            }
        }
    }
}
