//! The Power Glove's position, centred and rid of the spikes that ultrasonic echoes put in it.
//!
//! Smoothing would add lag, so outliers are rejected instead. A sample is accepted as it is if it
//! is near the last accepted one, or near where constant velocity would have taken that. Otherwise
//! the hand stays where it was, until several rejected samples in a row agree on a new place.

type Point = [f64; 3];

/// Metres from the prediction. At 23 samples a second, a hand would have to gain 2.8 m/s between
/// two of them.
const MAX_PREDICTION_ERROR: f64 = 0.12;

/// So many samples in a row that agree on a far place are a real move.
const SAMPLES_TO_CONFIRM: u32 = 3;

/// Metres from zero within which the glove is taken to have centred itself.
const CENTRED_RADIUS: f64 = 0.02;

#[derive(Default)]
pub(super) struct PositionFilter {
    accepted: Option<Point>,
    predicted: Point,
    /// The last sample that was rejected, and how many in a row have agreed on it.
    outlier: Option<(Point, u32)>,
    /// The position at which the centring key was last held.
    centre: Point,
    was_centring: bool,
}

impl PositionFilter {
    /// Where the hand is, from the centring point. A spike leaves it where it was.
    pub(super) fn update(&mut self, measured: Point, is_centring: bool) -> Point {
        // Some boxes centre on the key themselves, at its press or its release. That must not be
        // done twice.
        let has_centred_itself =
            (is_centring || self.was_centring) && distance(measured, [0.0; 3]) < CENTRED_RADIUS;
        let accepted = if has_centred_itself {
            self.accept(measured, measured)
        } else {
            self.filter(measured)
        };
        if is_centring || has_centred_itself {
            self.centre = accepted;
        }
        self.was_centring = is_centring;
        std::array::from_fn(|axis| accepted[axis] - self.centre[axis])
    }

    fn filter(&mut self, measured: Point) -> Point {
        let is_near = |point| distance(point, measured) <= MAX_PREDICTION_ERROR;
        let Some(last) = self.accepted else {
            return self.accept(measured, measured);
        };
        if is_near(self.predicted) || is_near(last) {
            return self.accept(measured, last);
        }
        let agreeing = self
            .outlier
            .filter(|&(point, _)| is_near(point))
            .map_or(1, |(_, count)| count + 1);
        if agreeing == SAMPLES_TO_CONFIRM {
            return self.accept(measured, measured);
        }
        self.outlier = Some((measured, agreeing));
        last
    }

    /// `before` is the point one sample earlier, which gives the velocity.
    fn accept(&mut self, point: Point, before: Point) -> Point {
        self.accepted = Some(point);
        self.outlier = None;
        self.predicted = std::array::from_fn(|axis| 2.0 * point[axis] - before[axis]);
        point
    }
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}
