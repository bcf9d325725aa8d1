//! Turning values into what the engine needs, with errors that say what was wanted.

use std::ops::RangeInclusive;
use std::sync::Arc;

use galpix_scene::{pack_color, unpack_color};
use glam::{DQuat, DVec2, DVec3, EulerRot, Vec3};

use crate::{Table, Value, did_you_mean};

/// Beyond this a coordinate would overflow the renderer's arithmetic.
pub(crate) const LARGEST: f64 = 1e12;

pub(crate) type Reading<T> = Result<T, String>;

impl Value {
    pub(crate) fn wanted<T>(&self, what: &str) -> Reading<T> {
        Err(format!("must be {what}, not {self}"))
    }

    /// `None` for nothing, else what `read` makes of it.
    pub(crate) fn optional<'a, T>(
        &'a self,
        read: impl FnOnce(&'a Self) -> Reading<T>,
    ) -> Reading<Option<T>> {
        if matches!(self, Self::Nil) {
            Ok(None)
        } else {
            read(self).map(Some)
        }
    }

    pub(crate) fn flag(&self) -> Reading<bool> {
        if let Self::Bool(flag) = self {
            Ok(*flag)
        } else {
            self.wanted("true or false")
        }
    }

    pub(crate) fn text(&self) -> Reading<&Arc<str>> {
        if let Self::Text(text) = self {
            Ok(text)
        } else {
            self.wanted("text")
        }
    }

    /// The index of the word that it is.
    pub(crate) fn choice(&self, words: &[&str]) -> Reading<usize> {
        let text = self.text().map_or("", |text| text);
        let wrong = || {
            format!(
                "must be one of {words:?}, not {self}{}",
                did_you_mean(text, words)
            )
        };
        words
            .iter()
            .position(|word| *word == text)
            .ok_or_else(wrong)
    }

    pub(crate) fn number(&self) -> Reading<f64> {
        match *self {
            Self::Int(number) if (number as f64).abs() <= LARGEST => Ok(number as f64),
            Self::Number(number) if number.abs() <= LARGEST => Ok(number),
            Self::Int(_) | Self::Number(_) => self.wanted("a finite number within 1e12"),
            _ => self.wanted("a number"),
        }
    }

    pub(crate) fn number_in(&self, range: RangeInclusive<f64>) -> Reading<f64> {
        let number = self.number()?;
        if range.contains(&number) {
            return Ok(number);
        }
        self.wanted(&format!("from {} to {}", range.start(), range.end()))
    }

    pub(crate) fn items(&self) -> Reading<&[Self]> {
        match self {
            Self::Table(table) if table.map.is_empty() => Ok(&table.list),
            _ => self.wanted("a list"),
        }
    }

    /// What `read` makes of each item of a list.
    pub(crate) fn each<'a, T>(
        &'a self,
        mut read: impl FnMut(&'a Self) -> Reading<T>,
    ) -> Reading<Vec<T>> {
        let numbered = self.items()?.iter().zip(1..);
        numbered
            .map(|(item, number)| read(item).map_err(|cause| format!("item {number}: {cause}")))
            .collect()
    }

    pub(crate) fn pair(&self) -> Reading<DVec2> {
        match (self, self.items()) {
            (Self::Vec3(_), _) => Ok(self.vector()?.truncate()),
            (_, Ok([x, y])) => Ok(DVec2::new(x.number()?, y.number()?)),
            _ => self.wanted("two numbers"),
        }
    }

    /// A vector, or a list of three numbers; all finite.
    pub fn vector(&self) -> Result<DVec3, String> {
        match self {
            Self::Vec3(vector) if vector.abs().cmple(DVec3::splat(LARGEST)).all() => Ok(*vector),
            Self::Vec3(_) => self.wanted("finite and within 1e12"),
            _ => match (self.items(), ["x", "y", "z"].map(|axis| self.entry(axis))) {
                (Ok([x, y, z]), _) | (_, [Some(x), Some(y), Some(z)]) => {
                    Ok(DVec3::new(x.number()?, y.number()?, z.number()?))
                }
                _ => self.wanted("a vector of three numbers"),
            },
        }
    }

    pub(crate) fn direction(&self) -> Reading<DVec3> {
        self.vector()?
            .try_normalize()
            .map_or_else(|| self.wanted("a direction"), Ok)
    }

    /// One number for all three axes, or one for each.
    pub(crate) fn scale(&self) -> Reading<DVec3> {
        if matches!(self, Self::Int(_) | Self::Number(_)) {
            self.number().map(DVec3::splat)
        } else {
            self.vector()
        }
    }

    /// A quat, or degrees of pitch, yaw and roll.
    pub(crate) fn orientation(&self) -> Reading<DQuat> {
        match self {
            Self::Quat(quat) if quat.is_finite() && (quat.length_squared() - 1.0).abs() < 1e-12 => {
                Ok(*quat)
            }
            Self::Quat(quat) if quat.length_recip().is_normal() => Ok(quat.normalize()),
            Self::Quat(_) => Err("must be a finite rotation".into()),
            _ => {
                let angles = self.vector()?.map(f64::to_radians);
                Ok(DQuat::from_euler(
                    EulerRot::YXZ,
                    angles.y,
                    angles.x,
                    angles.z,
                ))
            }
        }
    }

    /// `"#rrggbb"`, `"#rgb"`, or a vector of red, green and blue from 0 to 1.
    pub fn color(&self) -> Result<Vec3, String> {
        let digits = self.text().ok().and_then(|text| text.strip_prefix('#'));
        let digits = digits.filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        match digits.and_then(|digits| Some((digits.len(), u32::from_str_radix(digits, 16).ok()?)))
        {
            Some((6, packed)) => Ok(unpack_color(packed)),
            Some((3, short)) => Ok(unpack_color(
                ((short & 0xf00) << 8 | (short & 0xf0) << 4 | short & 0xf) * 17,
            )),
            _ => match self.vector() {
                Ok(color) if color.min_element() >= -0.5 && color.max_element() <= 1.5 => {
                    Ok(unpack_color(pack_color(color.as_vec3())))
                }
                _ => self.wanted("a colour such as \"#e04030\""),
            },
        }
    }

    pub(crate) fn from_color(color: Vec3) -> Self {
        format!("#{:06x}", pack_color(color)).into()
    }

    /// The entries of a table whose keys are all text.
    pub fn named_entries(&self) -> Result<Vec<(&Arc<str>, &Self)>, String> {
        match self {
            Self::Table(table) if table.list.is_empty() => {
                let named =
                    |(key, value): &'_ (Self, Self)| key.text().is_ok() || *value == Self::Nil;
                match table.map.iter().find(|entry| !named(entry)) {
                    Some((key, _)) => Err(format!("must have names for keys, not {key}")),
                    None => Ok(table
                        .map
                        .iter()
                        .filter_map(|(key, value)| Some((key.text().ok()?, value)))
                        .collect()),
                }
            }
            _ => self.wanted("a table of named fields"),
        }
    }

    /// A table that has no fields but these.
    pub(crate) fn with_fields(&self, names: &[&str]) -> Reading<Fields<'_>> {
        for (name, _) in self.named_entries()? {
            if !names.contains(&&**name) {
                return Err(format!(
                    "has no field \"{name}\"{}",
                    did_you_mean(name, names)
                ));
            }
        }
        Ok(Fields(self))
    }

    /// Whether a table of options, whose only one is `name`, turns that on. Nothing does not.
    #[doc(hidden)]
    pub fn option(&self, name: &str) -> Result<bool, String> {
        Ok(self
            .optional(|options| options.with_fields(&[name])?.or(name, false, Self::flag))?
            .unwrap_or(false))
    }

    pub(crate) fn empty_table() -> Self {
        Self::Table(Arc::new(Table::default()))
    }
}

/// A table whose keys have been checked.
pub(crate) struct Fields<'a>(&'a Value);

impl<'a> Fields<'a> {
    pub(crate) fn get<T>(
        &self,
        name: &str,
        read: impl FnOnce(&'a Value) -> Reading<T>,
    ) -> Reading<Option<T>> {
        self.0
            .entry(name)
            .map_or(Ok(None), |value| value.optional(read))
            .map_err(|cause| format!("{name} {cause}"))
    }

    pub(crate) fn or<T>(
        &self,
        name: &str,
        default: T,
        read: impl FnOnce(&'a Value) -> Reading<T>,
    ) -> Reading<T> {
        Ok(self.get(name, read)?.unwrap_or(default))
    }

    pub(crate) fn needed<T>(
        &self,
        name: &str,
        read: impl FnOnce(&'a Value) -> Reading<T>,
    ) -> Reading<T> {
        self.get(name, read)?
            .ok_or_else(|| format!("needs the field \"{name}\""))
    }
}
