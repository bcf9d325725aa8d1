//! Works out how far a captured pointer has moved, whether it is relative or absolute.
//!
//! A mouse is relative: its raw events are deltas, which go on when the cursor is held at the
//! window's edge. The pointer of a remote desktop or a virtual machine is absolute: its raw events
//! are positions, in pixels or on a scale of its own, or there are none. winit does not say which
//! is which, so each batch of raw events is compared with what the cursor did.
//!
//! A relative pointer then moves by its raw deltas. An absolute one moves by the cursor's deltas,
//! as in a drag, and keeps turning the view while it rests at an edge.

use glam::DVec2;

/// The motion that is made up at an edge, in points a second. The standard controls make 90 degrees
/// of it.
const EDGE_SPEED: f64 = 600.0;

/// The edge's width, as a share of the window's, and at least in pixels.
const EDGE_SHARE: f64 = 0.015;
const NARROWEST_EDGE: f64 = 4.0;

/// Acceleration makes the cursor go at most this many times more or less than the mouse.
const LARGEST_GAIN: f64 = 10.0;

/// A raw value of this size is more than a mouse counts between two events.
const LARGEST_RAW_STEP: f64 = 1000.0;

/// Seconds by which the cursor's event may trail the raw one.
const LONGEST_LAG: f64 = 0.05;

/// At most this many seconds of turning at an edge count at once, so that a stall does not end in a
/// spin.
const LONGEST_TURN: f64 = 0.1;

/// The window that holds the pointer, in pixels.
#[derive(Clone, Copy)]
pub(super) struct WindowGeometry {
    pub(super) size: DVec2,
    /// On the screen, where the system tells.
    pub(super) origin: Option<DVec2>,
    /// Pixels in a point.
    pub(super) scale: f64,
    /// Raw counts in a point.
    pub(super) raw_scale: f64,
    /// X11 gives each raw event once to a grab and once to all listeners.
    pub(super) doubles_raw_motion: bool,
    /// Some Wayland compositors make up raw steps for an absolute pointer. A mouse shows itself by
    /// differing from the cursor: through acceleration, or by pushing against an edge.
    pub(super) may_derive_raw_motion: bool,
}

impl WindowGeometry {
    fn clamp(&self, place: DVec2) -> DVec2 {
        place.min(self.size - 1.0).max(DVec2::ZERO)
    }
}

/// The raw events since the last `resolve`.
#[derive(Clone, Copy)]
struct Raw {
    sum: DVec2,
    last: DVec2,
    has_negative: bool,
}

pub(super) struct CapturedMotion {
    pub(super) geometry: WindowGeometry,
    is_relative: bool,
    /// The cursor at the last `resolve`, and now.
    before: Option<DVec2>,
    place: Option<DVec2>,
    raw: Option<Raw>,
    /// The last event, if it was a raw one whose duplicate has not come.
    single: Option<DVec2>,
    raw_time: f64,
    /// The last raw event has had no cursor's event after it: now, and at the last `resolve`.
    is_cursor_due: bool,
    was_cursor_due: bool,
    /// Raw values that could not be classified for that reason. They count if they turn out to be
    /// deltas.
    unclassified: DVec2,
    /// It has moved since the capture. Until then it turns nothing, even if it was captured at an
    /// edge.
    has_moved: bool,
    /// The time of the last `resolve`, if it was at an edge then.
    edge_time: Option<f64>,
}

impl CapturedMotion {
    pub(super) fn new(geometry: WindowGeometry, place: Option<DVec2>) -> Self {
        let place = place.filter(|&place| geometry.clamp(place).abs_diff_eq(place, 1.0));
        Self {
            geometry,
            is_relative: false,
            before: place,
            place,
            raw: None,
            single: None,
            raw_time: f64::NEG_INFINITY,
            is_cursor_due: false,
            was_cursor_due: false,
            unclassified: DVec2::ZERO,
            has_moved: false,
            edge_time: None,
        }
    }

    pub(super) fn is_relative(&self) -> bool {
        self.is_relative
    }

    pub(super) fn take_raw(&mut self, values: DVec2) {
        if self.geometry.doubles_raw_motion && self.single.take() == Some(values) {
            return;
        }
        self.single = Some(values);
        self.is_cursor_due = true;
        let raw = self.raw.get_or_insert(Raw {
            sum: DVec2::ZERO,
            last: values,
            has_negative: false,
        });
        *raw = Raw {
            sum: raw.sum + values,
            last: values,
            has_negative: raw.has_negative || values.min_element() < 0.0,
        };
    }

    pub(super) fn note_window_event(&mut self) {
        self.single = None;
    }

    pub(super) fn take_place(&mut self, place: DVec2) {
        self.place = Some(place);
        self.is_cursor_due = false;
        self.before.get_or_insert(place);
    }

    /// The motion since the last call, in points. `time` is in seconds.
    pub(super) fn resolve(&mut self, time: f64) -> DVec2 {
        let step = self
            .place
            .zip(self.before)
            .map_or(DVec2::ZERO, |(place, before)| place - before);
        let raw_step = self.classify_raw(step, time);
        self.before = self.place;
        self.has_moved |= step != DVec2::ZERO;
        let edge = self.edge();
        let since = self.edge_time.take();
        self.edge_time = (edge != DVec2::ZERO).then_some(time);
        if self.is_relative {
            return raw_step / self.geometry.raw_scale;
        }
        step / self.geometry.scale
            + edge * EDGE_SPEED * (time - since.unwrap_or(time)).clamp(0.0, LONGEST_TURN)
    }

    /// Decides which kind of pointer made the cursor's `step`. Returns the raw motion, which counts
    /// if it is a mouse.
    fn classify_raw(&mut self, step: DVec2, time: f64) -> DVec2 {
        let was_cursor_due = std::mem::replace(&mut self.was_cursor_due, self.is_cursor_due);
        // A cursor that moves with no raw event is absolute, unless its event is only trailing one.
        let Some(raw) = self.raw.take() else {
            if step != DVec2::ZERO {
                self.is_relative &= was_cursor_due || time - self.raw_time <= LONGEST_LAG;
                self.unclassified = DVec2::ZERO;
            }
            return DVec2::ZERO;
        };
        let are_apart = was_cursor_due || self.is_cursor_due;
        self.is_relative = self
            .are_deltas(raw, step, are_apart)
            .unwrap_or(self.is_relative);
        self.raw_time = time;
        let waits = !self.is_relative && self.is_cursor_due;
        let earlier = std::mem::replace(
            &mut self.unclassified,
            if waits { raw.last } else { DVec2::ZERO },
        );
        raw.sum
            + if earlier.cmple((step.abs() + 1.0) * LARGEST_GAIN).all() {
                earlier
            } else {
                DVec2::ZERO
            }
    }

    /// -1, 0 or 1 along each axis: the edges at which an absolute pointer rests.
    pub(super) fn edge(&self) -> DVec2 {
        let Some(place) = self.place.filter(|_| self.has_moved && !self.is_relative) else {
            return DVec2::ZERO;
        };
        let width = DVec2::splat((self.geometry.size.x * EDGE_SHARE).max(NARROWEST_EDGE));
        DVec2::from(place.cmpge(self.geometry.size - width)) - DVec2::from(place.cmplt(width))
    }

    /// Whether the raw values are deltas, or `None` if they could as well be positions. `are_apart`
    /// says that a raw event and its cursor's event are in different batches.
    fn are_deltas(&self, raw: Raw, step: DVec2, are_apart: bool) -> Option<bool> {
        if self.geometry.may_derive_raw_motion && self.place.is_some() {
            return (!step.abs_diff_eq(raw.sum * self.geometry.scale, self.geometry.scale))
                .then_some(true);
        } else if raw.has_negative {
            return Some(true);
        }
        // A locked cursor gives no places.
        let Some(place) = self.place else {
            return (raw.last.max_element() < LARGEST_RAW_STEP).then_some(true);
        };
        // If the last raw value is the cursor's position on the screen, the pointer is absolute,
        // unless the values also fit as deltas.
        let leads_here = |target| self.geometry.clamp(target).abs_diff_eq(place, 1.0);
        let is_exact_step = leads_here(place - step + raw.sum);
        if self
            .geometry
            .origin
            .is_some_and(|origin| leads_here(raw.last - origin))
        {
            return (!is_exact_step).then_some(false);
        }
        // No raw value is negative, so only the right and the bottom edge can have held the cursor
        // back.
        let is_held = place.cmpge(self.geometry.size - 1.5);
        let went_along = raw.sum.cmple((step + 1.0) * LARGEST_GAIN);
        match (is_held.all(), (is_held | went_along).all()) {
            (true, _) => None,
            (false, true) => Some(true),
            _ if (are_apart || step == DVec2::ZERO)
                && raw.last.max_element() < LARGEST_RAW_STEP =>
            {
                None
            }
            _ => Some(false),
        }
    }
}

#[cfg(test)]
mod tests {
    use glam::dvec2;

    use super::*;

    const ORIGIN: DVec2 = dvec2(40.0, 30.0);
    const SCREEN: DVec2 = dvec2(1920.0, 1080.0);
    const START: DVec2 = dvec2(300.0, 200.0);

    /// The raw values for a move of `step` to `place` on the screen.
    type Pointer = fn(DVec2, DVec2) -> Option<DVec2>;
    const MOUSE: Pointer = |step, _| Some(step);
    const VNC: Pointer = |_, place| Some(place);
    const TABLET: Pointer = |_, place| Some((place / SCREEN * 32767.0).round());
    const PLACES_ALONE: Pointer = |_, _| None;

    struct Rig {
        motion: CapturedMotion,
        cursor: DVec2,
        time: f64,
    }

    impl Rig {
        fn new(doubles_raw_motion: bool) -> Self {
            let size = dvec2(640.0, 480.0);
            let geometry = WindowGeometry {
                size,
                origin: Some(ORIGIN),
                scale: 2.0,
                raw_scale: 2.0,
                doubles_raw_motion,
                may_derive_raw_motion: false,
            };
            Self {
                motion: CapturedMotion::new(geometry, Some(START)),
                cursor: START,
                time: 0.0,
            }
        }

        /// Returns the motion in pixels, of steps that come in one batch after `seconds`.
        fn batch(&mut self, pointer: Pointer, steps: &[DVec2], seconds: f64) -> DVec2 {
            for &step in steps {
                let copies = 1 + usize::from(self.motion.geometry.doubles_raw_motion);
                let raw = pointer(step, ORIGIN + self.cursor + step);
                raw.iter()
                    .cycle()
                    .take(copies)
                    .for_each(|&raw| self.motion.take_raw(raw));
                self.cursor = self.motion.geometry.clamp(self.cursor + step);
                self.motion.note_window_event();
                self.motion.take_place(self.cursor);
            }
            self.time += seconds;
            self.motion.resolve(self.time) * 2.0
        }
    }

    #[test]
    fn every_pointer_moves_as_a_drag_would_even_when_they_take_turns() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut rig = Rig::new(seed % 2 == 0);
            for _ in 0..10 {
                let pointer = [MOUSE, VNC, TABLET, PLACES_ALONE][random.usize(..4)];
                for _ in 0..3 {
                    let mut step = || dvec2(random.i32(-2..=3).into(), random.i32(-2..=2).into());
                    let steps = [step(), step(), step()]
                        .map(|step| if step == DVec2::ZERO { DVec2::X } else { step });
                    let steps = &steps[..random.usize(1..=3)];
                    assert_eq!(
                        rig.batch(pointer, steps, 0.1),
                        steps.iter().sum::<DVec2>(),
                        "seed {seed}"
                    );
                }
            }
        }
    }

    #[test]
    fn a_mouse_goes_on_past_the_edge_and_stops_when_it_does() {
        for step in [
            dvec2(70.0, 0.0),
            dvec2(1200.0, 0.0),
            dvec2(-50.0, 3.0),
            dvec2(90.0, 90.0),
        ] {
            let mut rig = Rig::new(true);
            (0..20).for_each(|_| assert_eq!(rig.batch(MOUSE, &[step], 0.01), step));
            assert_eq!(rig.batch(MOUSE, &[], 0.1), DVec2::ZERO);
        }
    }

    #[test]
    fn an_accelerated_mouse_counts_its_own_steps() {
        let mut rig = Rig::new(false);
        assert_eq!(
            rig.batch(|step, _| Some(step / 3.0), &[dvec2(30.0, 6.0)], 0.01),
            dvec2(10.0, 2.0)
        );
        assert_eq!(
            rig.batch(|step, _| Some(step * 3.0), &[dvec2(2.0, 0.0)], 0.01),
            dvec2(6.0, 0.0)
        );
    }

    #[test]
    fn a_step_whose_two_events_come_apart_counts_once() {
        let mut rig = Rig::new(false);
        rig.batch(MOUSE, &[DVec2::X], 0.01);
        for _ in 0..3 {
            rig.motion.take_raw(dvec2(40.0, 0.0));
            assert_eq!(rig.motion.resolve(rig.time), dvec2(20.0, 0.0));
            assert_eq!(
                rig.batch(PLACES_ALONE, &[dvec2(40.0, 0.0)], 0.001),
                DVec2::ZERO
            );
        }
    }

    #[test]
    fn no_motion_is_lost_or_doubled_wherever_a_batch_ends_and_however_late_the_next_is() {
        for seed in 0..2000 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut rig = Rig::new(true);
            let pointer = [MOUSE, VNC, TABLET, PLACES_ALONE][seed as usize % 4];
            let mut moved = DVec2::ZERO;
            for _ in 0..4 {
                let step =
                    dvec2(random.i32(-1..=3).into(), random.i32(0..=1).into()) * 20.0 + DVec2::X;
                rig.cursor += step;
                for event in 0..3 {
                    if event == 2 {
                        rig.motion.note_window_event();
                        rig.motion.take_place(rig.cursor);
                    } else if let Some(raw) = pointer(step, ORIGIN + rig.cursor) {
                        rig.motion.take_raw(raw);
                    }
                    if random.bool() {
                        moved += rig.batch(pointer, &[], [0.001, 0.2][random.usize(..2)]);
                    }
                }
            }
            assert_eq!(
                moved + rig.batch(pointer, &[], 0.001),
                rig.cursor - START,
                "seed {seed}"
            );
        }
    }

    #[test]
    fn made_up_steps_are_a_mouses_only_if_they_push_against_an_edge() {
        for (pixels, turns_on) in [(339.0, true), (350.0, false)] {
            let mut rig = Rig::new(false);
            rig.motion.geometry = WindowGeometry {
                raw_scale: 1.0,
                may_derive_raw_motion: true,
                ..rig.motion.geometry
            };
            assert_eq!(
                rig.batch(|step, _| Some(step / 2.0), &[dvec2(pixels, 0.0)], 0.01),
                dvec2(pixels, 0.0)
            );
            assert_eq!(rig.batch(MOUSE, &[], 0.05).x > 0.0, turns_on);
        }
    }

    #[test]
    fn an_absolute_pointer_turns_for_as_long_as_it_rests_at_an_edge() {
        for pointer in [VNC, TABLET, PLACES_ALONE] {
            let mut rig = Rig::new(true);
            assert_eq!(
                rig.batch(pointer, &[dvec2(500.0, 0.0)], 0.01),
                dvec2(339.0, 0.0)
            );
            assert!(
                rig.batch(pointer, &[], 0.05)
                    .abs_diff_eq(dvec2(60.0, 0.0), 1e-6)
            );
            assert!(
                rig.batch(pointer, &[dvec2(200.0, 1.0)], 0.05)
                    .abs_diff_eq(dvec2(60.0, 1.0), 1e-6)
            );
            assert_eq!(
                rig.batch(pointer, &[dvec2(-100.0, 0.0)], 0.05),
                dvec2(-100.0, 0.0)
            );
            assert_eq!(rig.batch(pointer, &[], 0.05), DVec2::ZERO);
            rig.batch(pointer, &[dvec2(0.0, -201.0)], 0.05);
            assert!(
                rig.batch(pointer, &[], 0.05)
                    .abs_diff_eq(dvec2(0.0, -60.0), 1e-6)
            );
        }
    }
}
