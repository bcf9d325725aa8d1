//! The Power Glove's position, centred and rid of the spikes that ultrasonic echoes put in it.

type Point = [f64; 3];

/// Metres from the prediction. At 23 samples a second, a hand would have to gain 2.8 m/s between
/// two of them.
const LARGEST_SURPRISE: f64 = 0.12;

/// So many samples in a row that agree on a far place are a real move.
const SAMPLES_TO_BELIEVE: u32 = 3;

/// Metres from zero within which the glove is taken to have centred itself.
const CENTRED: f64 = 0.02;

#[derive(Default)]
pub(super) struct Position {
    believed: Option<Point>,
    predicted: Point,
    /// The last sample that was rejected, and how many in a row have agreed on it.
    doubted: Option<(Point, u32)>,
    centre: Point,
    was_centring: bool,
}

impl Position {
    /// Where the hand is, from the centring point. A spike leaves it where it was.
    pub(super) fn follow(&mut self, measured: Point, is_centring: bool) -> Point {
        // Some boxes centre on the key themselves, at its press or its release. That must not be
        // done twice.
        let has_centred_itself =
            (is_centring || self.was_centring) && distance(measured, [0.0; 3]) < CENTRED;
        let believed = if has_centred_itself {
            self.believe(measured, measured)
        } else {
            self.filter(measured)
        };
        if is_centring || has_centred_itself {
            self.centre = believed;
        }
        self.was_centring = is_centring;
        std::array::from_fn(|axis| believed[axis] - self.centre[axis])
    }

    fn filter(&mut self, measured: Point) -> Point {
        let is_near = |point| distance(point, measured) <= LARGEST_SURPRISE;
        let Some(last) = self.believed else {
            return self.believe(measured, measured);
        };
        if is_near(self.predicted) || is_near(last) {
            return self.believe(measured, last);
        }
        let agreeing = self
            .doubted
            .filter(|&(point, _)| is_near(point))
            .map_or(1, |(_, count)| count + 1);
        if agreeing == SAMPLES_TO_BELIEVE {
            return self.believe(measured, measured);
        }
        self.doubted = Some((measured, agreeing));
        last
    }

    fn believe(&mut self, point: Point, before: Point) -> Point {
        self.believed = Some(point);
        self.doubted = None;
        self.predicted = std::array::from_fn(|axis| 2.0 * point[axis] - before[axis]);
        point
    }
}

fn distance(a: Point, b: Point) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}
