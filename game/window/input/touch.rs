//! Emulates a mouse with a touch screen: one finger is the left button, and two are the right.
//!
//! A press is held back for a moment, in case a second finger follows. It goes out early if the
//! finger drags or lifts.

use glam::DVec2;
use winit::event::TouchPhase;

/// How far a finger may move, in points, and still be tapping.
const SLOP: f64 = 10.0;

/// Seconds for which fingers that neither move nor lift press nothing.
const BEFORE_A_PRESS: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    /// The pointer is at this place, and has not travelled there.
    Jump(DVec2),
    Move(DVec2),
    Button(&'static str, bool),
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    /// No finger is down, or one of several has been lifted.
    #[default]
    Idle,
    /// A button that is not pressed yet, and the time at which its last finger came down. Another
    /// may follow, and X11 has just moved the cursor here, which is no drag.
    Pending(&'static str, f64),
    Holding(&'static str),
}

#[derive(Default)]
pub(super) struct Fingers {
    /// In the order in which they came down. The first is the pointer.
    down: Vec<u64>,
    state: State,
    /// Where the first came down, until it has left the slop.
    start: Option<DVec2>,
}

impl Fingers {
    pub(super) fn are_lifted(&self) -> bool {
        self.down.is_empty()
    }

    /// `scale` is pixels in a point, and `time` is in seconds.
    pub(super) fn take(
        &mut self,
        id: u64,
        phase: TouchPhase,
        place: DVec2,
        scale: f64,
        time: f64,
    ) -> Vec<Action> {
        let mut actions = Vec::new();
        if phase != TouchPhase::Moved {
            self.down.retain(|&other| other != id);
        }
        match phase {
            TouchPhase::Started => {
                self.down.push(id);
                if self.down.len() == 1 {
                    actions.extend(
                        self.enter(State::Pending("left", time))
                            .chain([Action::Jump(place)]),
                    );
                    self.start = Some(place);
                } else if self.down.len() == 2 && self.state != State::Idle {
                    actions.extend(self.enter(State::Pending("right", time)));
                }
            }
            TouchPhase::Moved if self.down.first() == Some(&id) && self.state != State::Idle => {
                self.start
                    .take_if(|start| start.distance(place) > SLOP * scale);
                if self.start.is_none() {
                    actions.extend(
                        self.wait(f64::INFINITY)
                            .into_iter()
                            .chain([Action::Move(place)]),
                    );
                }
            }
            TouchPhase::Moved => {}
            TouchPhase::Ended => actions.extend(
                self.wait(f64::INFINITY)
                    .into_iter()
                    .chain(self.enter(State::Idle)),
            ),
            TouchPhase::Cancelled => actions.extend(self.enter(State::Idle)),
        }
        actions
    }

    /// Makes the pending press, if it has waited long enough by `time`.
    pub(super) fn wait(&mut self, time: f64) -> Option<Action> {
        let State::Pending(button, since) = self.state else {
            return None;
        };
        if time - since > BEFORE_A_PRESS {
            self.enter(State::Holding(button)).next()
        } else {
            None
        }
    }

    /// Changes the state, and gives the release and the press that this causes.
    fn enter(&mut self, state: State) -> impl Iterator<Item = Action> + use<> {
        let button = |state, is_down| {
            if let State::Holding(name) = state {
                Some(Action::Button(name, is_down))
            } else {
                None
            }
        };
        button(std::mem::replace(&mut self.state, state), false)
            .into_iter()
            .chain(button(state, true))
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
        let actions = events
            .iter()
            .flat_map(|&(id, phase, x)| fingers.take(id, phase, at(x), 2.0, 0.0))
            .collect();
        assert!(fingers.are_lifted());
        actions
    }

    fn at(x: f64) -> DVec2 {
        dvec2(x, 50.0)
    }

    #[test]
    fn a_tap_is_a_click_even_if_the_finger_rolls() {
        let tap = [(7, Started, 100.0), (7, Moved, 115.0), (7, Ended, 115.0)];
        assert_eq!(
            actions(&tap),
            [Jump(at(100.0)), Button("left", true), Button("left", false)]
        );
    }

    #[test]
    fn a_finger_that_rests_holds_the_button() {
        let mut fingers = Fingers::default();
        fingers.take(7, Started, at(100.0), 1.0, 5.0);
        assert_eq!(
            [5.05, 5.2, 5.3].map(|time| fingers.wait(time)),
            [None, Some(Button("left", true)), None]
        );
    }

    #[test]
    fn a_drag_loses_none_of_its_way() {
        let drag = [
            (7, Started, 100.0),
            (7, Moved, 110.0),
            (7, Moved, 130.0),
            (7, Moved, 105.0),
            (7, Cancelled, 0.0),
        ];
        assert_eq!(
            actions(&drag)[2..],
            [Move(at(130.0)), Move(at(105.0)), Button("left", false)]
        );
    }

    #[test]
    fn two_fingers_drag_with_the_right_button_and_the_one_that_stays_does_nothing() {
        let down = [
            (1, Started, 100.0),
            (2, Started, 300.0),
            (2, Moved, 350.0),
            (1, Moved, 150.0),
        ];
        let up = [(1, Ended, 150.0), (2, Moved, 400.0), (2, Ended, 400.0)];
        let expected = [
            Button("right", true),
            Move(at(150.0)),
            Button("right", false),
        ];
        assert_eq!(actions(&[&down[..], &up].concat())[1..], expected);
    }
}
