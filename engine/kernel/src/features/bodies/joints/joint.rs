//! One joint: how it is written, and what the solver makes of it.
//!
//! Authors give anchors and axes in the world's space, as things stand when they are joined. Those
//! become a *frame* in each of the two bodies, and from then on only the frames are kept.

use bevy_ecs::entity::Entity;
use bevy_ecs::world::World as Ecs;
use glam::{DQuat, DVec3};
use rapier3d::dynamics::{
    GenericJoint, JointAxesMask, JointAxis, MotorModel, RopeJoint, SpringJoint,
};

use crate::ecs::objects;
use crate::error::{Error, Result};
use crate::features::bodies::collider::LARGEST_SIZE;
use crate::features::bodies::components::{Kind as BodyKind, kind_of};
use crate::features::bodies::placement::Placement;
use crate::features::bodies::vectors::to_pose;
use crate::id::ObjectId;
use crate::value::Value;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Fixed,
    Hinge,
    Ball,
    Slider,
    Spring,
    Rope,
}

const KINDS: [Kind; 6] = [
    Kind::Fixed,
    Kind::Hinge,
    Kind::Ball,
    Kind::Slider,
    Kind::Spring,
    Kind::Rope,
];
const NAMES: [&str; 6] = ["fixed", "hinge", "ball", "slider", "spring", "rope"];

/// What every kind of joint may say.
const COMMON_KEYS: [&str; 5] = ["kind", "to", "anchor", "collide", "frames"];

/// The entries that only [`Joint::fix_frames`] reads.
const PLACING_KEYS: [&str; 3] = ["anchor", "other_anchor", "axis"];

/// Of a spring that names none, in newtons a metre.
const SPRING_STIFFNESS: f64 = 100.0;

/// A motor with no stiffness of its own goes to its target as a critically damped spring of this
/// many radians a second does, whatever the masses.
const SERVO_FREQUENCY: f32 = 60.0;

/// How hard a motor keeps to its speed, for each second.
const MOTOR_GAIN: f32 = 10_000.0;

impl Kind {
    fn keys(self) -> &'static [&'static str] {
        match self {
            Self::Fixed => &[],
            Self::Ball => &["axis", "max", "damping"],
            Self::Hinge | Self::Slider => &[
                "axis",
                "min",
                "max",
                "speed",
                "target",
                "force",
                "stiffness",
                "damping",
            ],
            Self::Spring => &["other_anchor", "length", "stiffness", "damping"],
            Self::Rope => &["other_anchor", "length"],
        }
    }

    /// Whether its two ends are apart.
    fn has_length(self) -> bool {
        matches!(self, Self::Spring | Self::Rope)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("has a min that is above its max")]
struct EmptyRange;

/// The joint's axis is the frame's X.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Frame {
    pub(super) position: DVec3,
    rotation: DQuat,
}

impl Frame {
    fn read(value: &Value) -> Result<Self> {
        let entries = value.with_keys(&["position", "rotation"])?;
        Ok(Self {
            position: entries.needed("position", Value::try_vector)?,
            rotation: entries.needed("rotation", Value::orientation)?,
        })
    }

    fn to_value(self) -> Value {
        Value::map([
            ("position", self.position.into()),
            ("rotation", self.rotation.into()),
        ])
    }
}

#[derive(Clone, PartialEq)]
pub(super) struct Joint {
    /// `None` for the world.
    pub(super) to: Option<ObjectId>,
    kind: Kind,
    /// In its own body, and in the other.
    pub(super) frames: Option<[Frame; 2]>,
    /// Its other entries, which have been checked, in the order of their names.
    settings: Vec<(&'static str, Value)>,
}

fn check_setting(kind: Kind, name: &str, value: &Value) -> Result<Value> {
    let widest = match kind {
        Kind::Hinge | Kind::Ball => 180.0,
        _ => LARGEST_SIZE,
    };
    let number = |range| value.number_in(range).map(Value::from);
    match name {
        // False takes a setting away, since Lua cannot put nothing in a table.
        "collide" => value.flag().map(Value::from),
        _ if *value == Value::Bool(false) => Ok(Value::Nil),
        "anchor" | "other_anchor" => value.try_vector().map(Value::from),
        "axis" => value.direction().map(Value::from),
        "max" if kind == Kind::Ball => number(0.0..=widest),
        "min" | "max" | "target" => number(-widest..=widest),
        "speed" => number(-1e6..=1e6),
        "length" => number(0.0..=LARGEST_SIZE),
        _ => number(0.0..=1e12),
    }
}

impl Joint {
    pub(super) fn read(
        value: &Value,
        read_other: impl FnOnce(&Value) -> Result<ObjectId>,
    ) -> Result<Self> {
        value.try_named_entries()?;
        let kind = value
            .entry("kind")
            .ok_or(Error::MissingKey("kind".into()))?;
        let kind = KINDS[kind.choice(&NAMES).map_err(|cause| cause.about("kind"))?];
        let entries = value.with_keys(&[&COMMON_KEYS, kind.keys()].concat())?;
        let mut settings = Vec::new();
        for &name in ["anchor", "collide"].iter().chain(kind.keys()) {
            let setting = entries.get(name, |value| check_setting(kind, name, value))?;
            settings.extend(setting.map(|setting| (name, setting)));
        }
        settings.retain(|(_, setting)| *setting != Value::Nil);
        settings.sort_by_key(|(name, _)| *name);
        let read_frames = |list: &Value| match list.each(Frame::read)?[..] {
            [own, other] => Ok([own, other]),
            _ => list.expected("a list of two"),
        };
        let joint = Self {
            to: entries.get("to", read_other)?,
            kind,
            frames: entries.get("frames", read_frames)?,
            settings,
        };
        if joint
            .number("min")
            .zip(joint.number("max"))
            .is_some_and(|(min, max)| min > max)
        {
            return Err(Error::feature(EmptyRange));
        }
        Ok(joint)
    }

    pub(super) fn to_value(&self) -> Value {
        let frames = self
            .frames
            .map(|frames| Value::list(frames.map(Frame::to_value)));
        let own = [
            ("kind", NAMES[self.kind as usize].into()),
            ("to", self.to.into()),
            ("frames", frames.into()),
        ];
        let entries = own.into_iter().chain(self.settings.iter().cloned());
        Value::map(entries.filter(|(_, value)| *value != Value::Nil))
    }

    /// Whether `new` is a change to this joint of a body. A spring or a rope from another point of
    /// the body is a second one, as on a swing.
    pub(super) fn is_changed_by(&self, new: &Self, body: &Placement) -> bool {
        let anchors = self.frames.zip(new.vector("anchor"));
        let is_elsewhere = anchors
            .is_some_and(|([own, _], anchor)| body.to_world(own.position).distance(anchor) > 0.01);
        (self.to, self.kind) == (new.to, new.kind) && !(self.kind.has_length() && is_elsewhere)
    }

    /// With the entries of a table laid over its own.
    pub(super) fn changed_by(&self, changes: &Value) -> Result<Self> {
        let own = self.to_value();
        let mut entries = own.try_named_entries()?;
        // A motor has a speed or a target, and the one that is named ends the other.
        let is_set = |name| changes.entry(name).is_some_and(|own| own.number().is_ok());
        let is_ended = |name: &str| match name {
            "speed" => is_set("target"),
            "target" => is_set("speed"),
            _ => false,
        };
        entries.retain(|(name, _)| changes.entry(name).is_none() && !is_ended(name));
        entries.extend(changes.try_named_entries()?);
        let merged = Value::map(
            entries
                .into_iter()
                .map(|(name, value)| (name, value.clone())),
        );
        Ok(Self {
            to: self.to,
            ..Self::read(&merged, Value::object)?
        })
    }

    fn setting(&self, name: &str) -> Option<&Value> {
        let found = self.settings.iter().find(|(own, _)| *own == name);
        found.map(|(_, value)| value)
    }

    fn number(&self, name: &str) -> Option<f64> {
        self.setting(name)?.number().ok()
    }

    fn vector(&self, name: &str) -> Option<DVec3> {
        self.setting(name)?.try_vector().ok()
    }

    pub(super) fn lacks_frames(&self) -> bool {
        self.frames.is_none() || PLACING_KEYS.iter().any(|key| self.setting(key).is_some())
    }

    /// Turns the anchors and the axis into frames, from where the two bodies are now.
    pub(super) fn fix_frames(&mut self, ecs: &Ecs, entity: Entity) {
        if !self.lacks_frames() {
            return;
        }
        let other_entity = self.to.map(|to| objects::known(ecs, to));
        let own = Placement::of(ecs, entity);
        let other = other_entity.map_or(Placement::ORIGIN, |other| Placement::of(ecs, other));
        let is_dynamic = |entity| kind_of(ecs, entity) == Some(BodyKind::Dynamic);
        let (usual_anchor, usual_end, usual_axis) = match self.frames {
            Some([mine, theirs]) => (
                own.to_world(mine.position),
                other.to_world(theirs.position),
                own.rotation * mine.rotation * DVec3::X,
            ),
            None => {
                let end = other_entity.map_or(own.position, |_| other.position);
                // A pendulum swings about what holds it, and a wheel about its own middle.
                let hangs = is_dynamic(entity) && !other_entity.is_some_and(is_dynamic);
                let at_end = hangs && !self.kind.has_length();
                (if at_end { end } else { own.position }, end, DVec3::Y)
            }
        };
        let anchor = self.vector("anchor").unwrap_or(usual_anchor);
        let end = match self.kind.has_length() {
            true => self.vector("other_anchor").unwrap_or(usual_end),
            false => anchor,
        };
        let axis = self.vector("axis").unwrap_or(usual_axis);
        let rotation = DQuat::from_rotation_arc(DVec3::X, axis.normalize());
        self.frames = Some([(own, anchor), (other, end)].map(|(body, point)| Frame {
            position: body.to_local(point),
            rotation: (body.rotation.inverse() * rotation).normalize(),
        }));
        self.settings
            .retain(|(name, _)| !PLACING_KEYS.contains(name));
        if self.kind.has_length() && self.setting("length").is_none() {
            self.settings.push(("length", anchor.distance(end).into()));
            self.settings.sort_by_key(|(name, _)| *name);
        }
    }

    /// The solver's first body is the other one, so that angles and speeds are this one's own.
    pub(super) fn to_solver(&self) -> Option<GenericJoint> {
        let [own, other] = self.frames?;
        let number = |name, default: f64| self.number(name).unwrap_or(default) as f32;
        let mut joint = match self.kind {
            Kind::Fixed => GenericJoint::new(JointAxesMask::LOCKED_FIXED_AXES),
            Kind::Ball => self.ball(),
            Kind::Hinge => {
                let degree = 1_f32.to_radians();
                self.driven(JointAxesMask::LOCKED_REVOLUTE_AXES, JointAxis::AngX, degree)
            }
            Kind::Slider => self.driven(JointAxesMask::LOCKED_PRISMATIC_AXES, JointAxis::LinX, 1.0),
            Kind::Spring => {
                let stiffness = number("stiffness", SPRING_STIFFNESS);
                SpringJoint::new(number("length", 0.0), stiffness, number("damping", 0.0)).data
            }
            Kind::Rope => RopeJoint::new(number("length", 0.0)).data,
        };
        let collide = self.setting("collide").and_then(|flag| flag.flag().ok());
        joint
            .set_local_frame1(to_pose(other.position, other.rotation))
            .set_local_frame2(to_pose(own.position, own.rotation))
            .set_contacts_enabled(collide.unwrap_or(self.kind.has_length()));
        Some(joint)
    }

    fn ball(&self) -> GenericJoint {
        let mut joint = GenericJoint::new(JointAxesMask::LOCKED_SPHERICAL_AXES);
        if let Some(max) = self.number("max") {
            joint.coupled_axes = JointAxesMask::ANG_Y | JointAxesMask::ANG_Z;
            joint.set_limits(JointAxis::AngY, [0.0, max.to_radians() as f32]);
        }
        if let Some(damping) = self.number("damping") {
            for axis in [JointAxis::AngX, JointAxis::AngY, JointAxis::AngZ] {
                joint
                    .set_motor_model(axis, MotorModel::ForceBased)
                    .set_motor_velocity(axis, 0.0, damping as f32);
            }
        }
        joint
    }

    /// A joint with one free axis, its limits and its motor. `unit` is the solver's worth of a
    /// degree or a metre.
    fn driven(&self, locked: JointAxesMask, axis: JointAxis, unit: f32) -> GenericJoint {
        let mut joint = GenericJoint::new(locked);
        let number = |name| self.number(name).map(|number| number as f32);
        let scaled = |name| number(name).map(|number| number * unit);
        if let [Some(_), _] | [_, Some(_)] = ["min", "max"].map(scaled) {
            let widest = unit * if self.kind == Kind::Hinge { 180.0 } else { 1e6 };
            let limits = [
                scaled("min").unwrap_or(-widest),
                scaled("max").unwrap_or(widest),
            ];
            joint.set_limits(axis, limits);
        }
        let [target, speed] = ["target", "speed"].map(scaled);
        let (model, stiffness, damping) = match (number("stiffness"), number("damping")) {
            (None, _) if target.is_some() => (
                MotorModel::AccelerationBased,
                SERVO_FREQUENCY.powi(2),
                2.0 * SERVO_FREQUENCY,
            ),
            (None, _) if speed.is_some() => (MotorModel::AccelerationBased, 0.0, MOTOR_GAIN),
            (None, None) => return joint,
            (stiffness, damping) => (
                MotorModel::ForceBased,
                stiffness.unwrap_or(0.0),
                damping.unwrap_or(0.0),
            ),
        };
        let [target, speed] = [target, speed].map(Option::unwrap_or_default);
        joint
            .set_motor_model(axis, model)
            .set_motor(axis, target, speed, stiffness, damping)
            .set_motor_max_force(axis, number("force").unwrap_or(f32::MAX));
        joint
    }
}
