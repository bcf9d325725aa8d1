//! Moving an upright capsule among obstacles.
//!
//! It goes in steps shorter than its radius, and after each is pushed out of what it overlaps:
//! straight up out of ground, so that it neither slips nor slows on a slope, and sideways out of
//! walls. If a wall has stopped it, it tries the same move from a step higher. Last it is set down.
//!
//! Rapier has a controller too, but that stalls on wide floors and on slopes, and slips off
//! platforms that change speed.

use rapier3d::math::Vector;

use super::obstacles::{Contact, Obstacles};

/// In metres: the highest edge that it steps onto. Stairs of 0.35 m need no more than that, but
/// kits often have taller ones with bevelled noses.
pub(super) const STEP: f32 = 0.42;

/// The cosine of the steepest slope that it stands on, which is a little over 45 degrees.
const STEEPEST: f32 = 0.69;

/// In metres. Smaller overlaps and gaps are rounding.
const SLACK: f32 = 2e-4;

/// Where it stands.
#[derive(Clone, Copy)]
pub(super) struct Footing {
    pub(super) centre: Vector,
    pub(super) contact: Contact,
}

pub(super) struct Outcome {
    pub(super) centre: Vector,
    pub(super) ground: Option<Contact>,
    /// The walls and ceilings that it ran into.
    pub(super) hits: Vec<Contact>,
}

pub(super) fn is_level(normal: Vector) -> bool {
    normal.y >= STEEPEST
}

pub(super) fn horizontal(vector: Vector) -> Vector {
    vector.with_y(0.0)
}

impl Obstacles {
    /// One tick in the air. It lands only if it is not rising.
    pub(super) fn fly(&self, travel: Vector, is_rising: bool) -> Outcome {
        let mut hits = Vec::new();
        // Across first, so that pressing against a steep slope gains no height.
        let centre = self.slide(Vector::ZERO, horizontal(travel), true, &mut hits);
        let centre = self.slide(centre, Vector::Y * travel.y, false, &mut hits);
        let under_foot = centre.y - self.capsule.half_axis - self.capsule.radius / 3.0;
        let footing = self
            .set_down(centre, 10.0 * SLACK, Some(under_foot))
            .filter(|_| !is_rising);
        Outcome {
            centre: footing.map_or(centre, |footing| footing.centre),
            ground: footing.map(|footing| footing.contact),
            hits,
        }
    }

    /// One tick on the ground, which it last touched at the height `level`.
    pub(super) fn walk(
        &self,
        travel: Vector,
        level: f32,
        can_step_on: impl Fn(&Contact) -> bool,
    ) -> Outcome {
        let mut hits = Vec::new();
        let centre = self.slide(Vector::ZERO, travel, true, &mut hits);
        let highest = level + STEP;
        let progress = |centre: Vector| centre.dot(travel.normalize_or_zero());
        let is_blocked = !hits.is_empty() && travel != Vector::ZERO;
        let stepped = is_blocked.then(|| self.step_up(travel, highest)).flatten();
        let stepped = stepped.filter(|step| {
            progress(step.centre) > progress(centre) + SLACK && can_step_on(&step.contact)
        });
        if stepped.is_some() {
            hits.clear();
        }
        // It keeps to the ground down stairs and slopes.
        let reach = STEP.max(travel.length());
        let footing = stepped.or_else(|| self.set_down(centre, reach, Some(highest)));
        Outcome {
            centre: footing.map_or(centre, |footing| footing.centre),
            ground: footing.map(|footing| footing.contact),
            hits,
        }
    }

    fn step_up(&self, travel: Vector, highest: f32) -> Option<Footing> {
        let mut hits = Vec::new();
        let raised = self.slide(Vector::ZERO, Vector::Y * STEP, false, &mut hits);
        let across = self.slide(raised, travel, true, &mut hits);
        let footing = self.set_down(across, raised.y + STEP, Some(highest))?;
        (footing.contact.point.y <= highest).then_some(footing)
    }

    /// Goes as far as it can, along whatever is in the way.
    fn slide(
        &self,
        mut centre: Vector,
        travel: Vector,
        is_walking: bool,
        hits: &mut Vec<Contact>,
    ) -> Vector {
        let steps = (2.0 * travel.length() / self.capsule.radius)
            .ceil()
            .clamp(1.0, 256.0);
        for _ in 0..steps as u32 {
            centre = self.push_out(centre + travel / steps, is_walking, hits);
        }
        centre
    }

    fn push_out(&self, mut centre: Vector, is_walking: bool, hits: &mut Vec<Contact>) -> Vector {
        const ROUNDS: usize = 8;
        for round in 0..ROUNDS {
            let deepest = self
                .contacts(centre, 0.0)
                .min_by(|a, b| a.gap.total_cmp(&b.gap));
            let Some(contact) = deepest.filter(|contact| contact.gap < -SLACK) else {
                break;
            };
            let Contact { gap, normal, .. } = contact;
            // Between a slope and a ceiling only the normals themselves lead out.
            let direction = match horizontal(normal).try_normalize() {
                _ if round >= ROUNDS / 2 => normal,
                _ if is_level(normal) => Vector::Y,
                Some(sideways) if is_walking && normal.y > -0.95 => sideways,
                _ => normal,
            };
            centre -= direction * gap / direction.dot(normal);
            if !is_level(normal) {
                hits.push(contact);
            }
        }
        centre
    }

    /// Lowers it by up to `reach`, onto something that it can stand on. That is level ground, or
    /// the edge of some that is no higher than `highest_edge`.
    ///
    /// Each piece is convex, so it lies behind the plane through its nearest point. Going down to
    /// the first of those planes is safe, and a few such steps end on a curved surface too.
    fn set_down(&self, from: Vector, reach: f32, highest_edge: Option<f32>) -> Option<Footing> {
        let mut centre = from;
        for _ in 0..12 {
            let left = reach - (from.y - centre.y);
            let contacts = self.contacts(centre, left);
            let mut below: Vec<_> = contacts.filter(|contact| contact.normal.y > 0.02).collect();
            below.sort_by(|a, b| b.normal.y.total_cmp(&a.normal.y));
            let mut touched = below
                .iter()
                .filter(|contact| contact.gap <= SLACK)
                .peekable();
            if touched.peek().is_some() {
                let is_edge = |contact: &Contact| {
                    highest_edge.is_some_and(|highest| contact.point.y <= highest)
                        && self.is_edge_of_ground(contact)
                };
                let found = touched.find(|contact| is_level(contact.normal) || is_edge(contact));
                return found.map(|&contact| Footing { centre, contact });
            }
            let falls = below.iter().map(|contact| contact.gap / contact.normal.y);
            centre.y -= falls.reduce(f32::min).filter(|&fall| fall <= left)?;
        }
        None
    }

    /// The round foot meets a step's edge at a steep angle, so the surface behind the edge decides.
    fn is_edge_of_ground(&self, contact: &Contact) -> bool {
        let behind = contact.point - horizontal(contact.normal).normalize_or_zero() * 0.02;
        let normal = self.surface_under(behind + Vector::Y * 0.05, 0.1);
        normal.is_some_and(is_level)
    }
}
