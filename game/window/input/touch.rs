//! Fingers as a mouse: one is the left button, and two are the right.

use glam::DVec2;
use winit::event::TouchPhase;

/// In points. A finger that taps also rolls a little.
const SLOP: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    /// The pointer is at this place, and has not travelled there.
    Jump(DVec2),
    Move(DVec2),
    Button(&'static str, bool),
}

#[derive(Default)]
pub(super) struct Fingers {
    /// In the order in which they came down. The first is the pointer.
    down: Vec<u64>,
    /// `None` from the lifting of any finger until all are lifted.
    button: Option<&'static str>,
    /// Where the first came down, until it has left the slop.
    start: Option<DVec2>,
}

impl Fingers {
    pub(super) fn are_lifted(&self) -> bool {
        self.down.is_empty()
    }

    /// `scale` is pixels in a point.
    pub(super) fn take(&mut self, id: u64, phase: TouchPhase, place: DVec2, scale: f64) -> Vec<Action> {
        match phase {
            TouchPhase::Started => {
                self.down.retain(|&other| other != id);
                self.down.push(id);
                match (self.down.len(), self.button) {
                    (1, _) => {
                        self.start = Some(place);
                        self.hold(None).chain([Action::Jump(place)]).chain(self.hold(Some("left"))).collect()
                    }
                    (2, Some(_)) => self.hold(Some("right")).collect(),
                    _ => Vec::new(),
                }
            }
            TouchPhase::Moved if self.down.first() == Some(&id) && self.button.is_some() => {
                self.start.take_if(|start| start.distance(place) > SLOP * scale);
                self.start.is_none().then_some(Action::Move(place)).into_iter().collect()
            }
            TouchPhase::Moved => Vec::new(),
            TouchPhase::Ended | TouchPhase::Cancelled => {
                self.down.retain(|&other| other != id);
                self.hold(None).collect()
            }
        }
    }

    fn hold(&mut self, button: Option<&'static str>) -> impl Iterator<Item = Action> + use<> {
        let released = std::mem::replace(&mut self.button, button).map(|name| Action::Button(name, false));
        released.into_iter().chain(button.map(|name| Action::Button(name, true)))
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec2;
    use winit::event::TouchPhase::{Cancelled, Ended, Moved, Started};

    use super::Action::{Button, Jump, Move};
    use super::*;

    fn actions(events: &[(u64, TouchPhase, f64)]) -> Vec<Action> {
        let mut fingers = Fingers::default();
        let actions = events.iter().flat_map(|&(id, phase, x)| fingers.take(id, phase, at(x), 2.0)).collect();
        assert!(fingers.are_lifted());
        actions
    }

    fn at(x: f64) -> DVec2 {
        dvec2(x, 50.0)
    }

    #[test]
    fn a_tap_is_a_click_even_if_the_finger_rolls() {
        let tap = [(7, Started, 100.0), (7, Moved, 115.0), (7, Ended, 115.0)];
        assert_eq!(actions(&tap), [Jump(at(100.0)), Button("left", true), Button("left", false)]);
    }

    #[test]
    fn a_drag_loses_none_of_its_way() {
        let drag = [(7, Started, 100.0), (7, Moved, 110.0), (7, Moved, 130.0), (7, Moved, 105.0), (7, Cancelled, 0.0)];
        assert_eq!(actions(&drag)[2..], [Move(at(130.0)), Move(at(105.0)), Button("left", false)]);
    }

    #[test]
    fn two_fingers_drag_with_the_right_button_and_the_one_that_stays_does_nothing() {
        let down = [(1, Started, 100.0), (2, Started, 300.0), (2, Moved, 350.0), (1, Moved, 150.0)];
        let up = [(1, Ended, 150.0), (2, Moved, 400.0), (2, Ended, 400.0)];
        let expected = [Button("left", false), Button("right", true), Move(at(150.0)), Button("right", false)];
        assert_eq!(actions(&[&down[..], &up].concat())[2..], expected);
    }
}
