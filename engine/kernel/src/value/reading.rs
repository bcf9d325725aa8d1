//! Turning values into what the engine needs, with errors that say what was expected.

use std::ops::RangeInclusive;
use std::sync::Arc;

use galpix_scene::{pack_color, unpack_color};
use glam::{DQuat, DVec2, DVec3, EulerRot, Vec3};

use super::{Table, Value};
use crate::error::{Error, Result, UnknownName};
use crate::id::ObjectId;
use crate::suggest::did_you_mean;

/// Beyond this a coordinate would overflow the renderer's arithmetic.
pub(crate) const LARGEST: f64 = 1e12;

/// In bytes, for names, labels and paths.
pub(crate) const LONGEST_TEXT: usize = 4096;

impl Value {
    #[cold]
    pub(crate) fn expected<T>(&self, what: &str) -> Result<T> {
        Err(Error::Expected {
            expected: what.into(),
            found: self.to_string(),
        })
    }

    /// `None` for nothing, else what `read` makes of it.
    pub(crate) fn optional<'a, T>(
        &'a self,
        read: impl FnOnce(&'a Self) -> Result<T>,
    ) -> Result<Option<T>> {
        if matches!(self, Self::Nil) {
            Ok(None)
        } else {
            read(self).map(Some)
        }
    }

    pub(crate) fn flag(&self) -> Result<bool> {
        match self {
            Self::Bool(flag) => Ok(*flag),
            _ => self.expected("true or false"),
        }
    }

    pub(crate) fn text(&self) -> Result<&Arc<str>> {
        match self {
            Self::Text(text) => Ok(text),
            _ => self.expected("text"),
        }
    }

    /// Text of a limited length, or a number as text.
    pub(crate) fn short_text(&self) -> Result<Arc<str>> {
        match self {
            Self::Int(_) | Self::Number(_) => Ok(self.to_string().into()),
            _ if self.text()?.len() > LONGEST_TEXT => Err(Error::TooLong(LONGEST_TEXT)),
            _ => self.text().cloned(),
        }
    }

    pub(crate) fn object(&self) -> Result<ObjectId> {
        match self {
            Self::Object(id) => Ok(*id),
            _ => self.expected("an object"),
        }
    }

    /// The index of the word that it is.
    pub(crate) fn choice(&self, words: &[&str]) -> Result<usize> {
        let text = self.text().map_or("", |text| text);
        words
            .iter()
            .position(|word| *word == text)
            .ok_or_else(|| Error::Expected {
                expected: format!("one of {words:?}"),
                found: format!("{self}{}", did_you_mean(text, words)),
            })
    }

    pub(crate) fn number(&self) -> Result<f64> {
        match *self {
            Self::Int(number) if (number as f64).abs() <= LARGEST => Ok(number as f64),
            Self::Number(number) if number.abs() <= LARGEST => Ok(number),
            Self::Int(_) | Self::Number(_) => self.expected("a finite number within 1e12"),
            _ => self.expected("a number"),
        }
    }

    /// A number within a range.
    pub fn number_in(&self, range: RangeInclusive<f64>) -> Result<f64, Error> {
        let number = self.number()?;
        if range.contains(&number) {
            return Ok(number);
        }
        self.expected(&format!("from {} to {}", range.start(), range.end()))
    }

    fn as_list(&self) -> Option<&[Self]> {
        match self {
            Self::Table(table) if table.map.is_empty() => Some(&table.list),
            _ => None,
        }
    }

    pub(crate) fn items(&self) -> Result<&[Self]> {
        self.as_list().map_or_else(|| self.expected("a list"), Ok)
    }

    /// This list, unless it has more than `most` items.
    pub(crate) fn at_most(&self, most: usize) -> Result<&Self> {
        if self.items()?.len() > most {
            return self.expected(&format!("a list of at most {most}"));
        }
        Ok(self)
    }

    /// What `read` makes of each item of a list.
    pub(crate) fn each<'a, T>(
        &'a self,
        mut read: impl FnMut(&'a Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let read_numbered = |(item, number)| {
            read(item).map_err(|cause| Error::Item {
                number,
                cause: cause.into(),
            })
        };
        self.items()?.iter().zip(1..).map(read_numbered).collect()
    }

    pub(crate) fn pair(&self) -> Result<DVec2> {
        match (self, self.as_list()) {
            (Self::Vec3(_), _) => Ok(self.try_vector()?.truncate()),
            (_, Some([x, y])) => Ok(DVec2::new(x.number()?, y.number()?)),
            _ => self.expected("two numbers"),
        }
    }

    /// A vector, or a list of three numbers; all finite.
    #[inline]
    pub fn try_vector(&self) -> Result<DVec3, Error> {
        match self {
            Self::Vec3(vector) if vector.abs().cmple(DVec3::splat(LARGEST)).all() => Ok(*vector),
            Self::Vec3(_) => self.expected("finite and within 1e12"),
            _ => self.vector_from_table(),
        }
    }

    fn vector_from_table(&self) -> Result<DVec3> {
        match (self.as_list(), ["x", "y", "z"].map(|axis| self.entry(axis))) {
            (Some([x, y, z]), _) | (_, [Some(x), Some(y), Some(z)]) => {
                Ok(DVec3::new(x.number()?, y.number()?, z.number()?))
            }
            _ => self.expected("a vector of three numbers"),
        }
    }

    pub(crate) fn direction(&self) -> Result<DVec3> {
        self.try_vector()?
            .try_normalize()
            .map_or_else(|| self.expected("a direction"), Ok)
    }

    /// One number for all three axes, or one for each.
    pub(crate) fn scale(&self) -> Result<DVec3> {
        match self {
            Self::Int(_) | Self::Number(_) => self.number().map(DVec3::splat),
            _ => self.try_vector(),
        }
    }

    /// A quat, or degrees of pitch, yaw and roll.
    pub(crate) fn orientation(&self) -> Result<DQuat> {
        match self {
            // Normalising a unit quat would change its last digits each time that it is saved.
            Self::Quat(quat) if quat.is_finite() && (quat.length_squared() - 1.0).abs() < 1e-12 => {
                Ok(*quat)
            }
            Self::Quat(quat) if quat.length_recip().is_normal() => Ok(quat.normalize()),
            Self::Quat(_) => Err(Error::NotARotation),
            _ => {
                let angles = self.try_vector()?.map(f64::to_radians);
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
    pub fn try_color(&self) -> Result<Vec3, Error> {
        if let Some(packed) = self.hex_color() {
            return Ok(unpack_color(packed));
        }
        match self.try_vector() {
            // It is rounded to eight bits, so that it is the same when it comes back from a save.
            Ok(color) if color.min_element() >= -0.5 && color.max_element() <= 1.5 => {
                Ok(unpack_color(pack_color(color.as_vec3())))
            }
            _ => self.expected("a colour such as \"#e04030\""),
        }
    }

    fn hex_color(&self) -> Option<u32> {
        let Self::Text(text) = self else { return None };
        let digits = text.strip_prefix('#')?;
        // `from_str_radix` would take a sign as well.
        if !digits.bytes().all(|digit| digit.is_ascii_hexdigit()) {
            return None;
        }
        let number = u32::from_str_radix(digits, 16).ok()?;
        match digits.len() {
            6 => Some(number),
            // Each digit gets a byte, and times 17 repeats it: 0x0f becomes 0xff.
            3 => Some(((number & 0xf00) << 8 | (number & 0xf0) << 4 | number & 0xf) * 17),
            _ => None,
        }
    }

    pub(crate) fn from_color(color: Vec3) -> Self {
        format!("#{:06x}", pack_color(color)).into()
    }

    /// The entries of a table whose keys are all text.
    pub fn try_named_entries(&self) -> Result<Vec<(&Arc<str>, &Self)>, Error> {
        let table = match self {
            Self::Table(table) if table.list.is_empty() => table,
            _ => return self.expected("a table of named fields"),
        };
        let mut entries = Vec::with_capacity(table.map.len());
        for (key, value) in &table.map {
            match key {
                Self::Text(name) => entries.push((name, value)),
                _ if *value == Self::Nil => {}
                _ => return Err(Error::KeyNotAName(key.to_string())),
            }
        }
        Ok(entries)
    }

    /// A table that has no keys but these.
    pub(crate) fn with_keys(&self, names: &[&str]) -> Result<Entries<'_>> {
        for (name, _) in self.try_named_entries()? {
            if !names.contains(&&**name) {
                return Err(Error::UnknownKey(UnknownName::among(name, names)));
            }
        }
        Ok(Entries(self))
    }

    /// The same, where nil is a table with no entries.
    pub(crate) fn with_optional_keys(&self, names: &[&str]) -> Result<Entries<'_>> {
        match self {
            Self::Nil => Ok(Entries(self)),
            _ => self.with_keys(names),
        }
    }

    pub(crate) fn empty_table() -> Self {
        Self::Table(Arc::new(Table::default()))
    }
}

/// A table whose keys have been checked.
pub(crate) struct Entries<'a>(&'a Value);

impl<'a> Entries<'a> {
    pub(crate) fn get<T>(
        &self,
        name: &str,
        read: impl FnOnce(&'a Value) -> Result<T>,
    ) -> Result<Option<T>> {
        let Some(value) = self.0.entry(name) else {
            return Ok(None);
        };
        value.optional(read).map_err(|cause| cause.about(name))
    }

    pub(crate) fn or<T>(
        &self,
        name: &str,
        default: T,
        read: impl FnOnce(&'a Value) -> Result<T>,
    ) -> Result<T> {
        Ok(self.get(name, read)?.unwrap_or(default))
    }

    pub(crate) fn needed<T>(
        &self,
        name: &str,
        read: impl FnOnce(&'a Value) -> Result<T>,
    ) -> Result<T> {
        self.get(name, read)?
            .ok_or_else(|| Error::MissingKey(name.into()))
    }
}
