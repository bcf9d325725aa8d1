//! The few colours and sizes from which all elements take their look.

use bevy_ecs::resource::Resource;
use glam::Vec3;

use crate::error::Result;
use crate::value::Value;

/// The look of a world's screen elements. Lengths are in pixels of a screen 720 high.
#[derive(Resource, Clone, Copy, Debug, PartialEq)]
pub struct Theme {
    /// Of letters.
    pub color: Vec3,
    /// Of panels. Buttons and tracks are a shade of it.
    pub background: Vec3,
    /// Of what is filled, turned on or focused.
    pub accent: Vec3,
    /// Of panels.
    pub opacity: f32,
    /// The height of letters.
    pub size: f32,
    /// Of corners.
    pub radius: f32,
}

impl Default for Theme {
    fn default() -> Self {
        Self {
            color: Vec3::new(0.95, 0.96, 0.98),
            background: Vec3::new(0.08, 0.1, 0.14),
            accent: Vec3::new(0.3, 0.62, 1.0),
            opacity: 0.92,
            size: 24.0,
            radius: 8.0,
        }
    }
}

pub(super) fn read_size(value: &Value) -> Result<f32> {
    Ok(value.number_in(4.0..=400.0)? as f32)
}

impl Theme {
    pub(super) fn read(value: &Value) -> Result<Self> {
        let keys = ["color", "background", "accent", "opacity", "size", "radius"];
        let entries = value.with_optional_keys(&keys)?;
        let usual = Self::default();
        let up_to = |most| move |value: &Value| Ok(value.number_in(0.0..=most)? as f32);
        let background = entries.or("background", usual.background, Value::try_color)?;
        let is_light = background.element_sum() > 1.8;
        let legible = if is_light {
            usual.background
        } else {
            usual.color
        };
        Ok(Self {
            color: entries.or("color", legible, Value::try_color)?,
            background,
            accent: entries.or("accent", usual.accent, Value::try_color)?,
            opacity: entries.or("opacity", usual.opacity, up_to(1.0))?,
            size: entries.or("size", usual.size, read_size)?,
            radius: entries.or("radius", usual.radius, up_to(100.0))?,
        })
    }
}
