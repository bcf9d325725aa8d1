//! How a clip is named in a field or a call.

use std::sync::Arc;

use galpix_scene::{Clips, Model};

use crate::error::{Result, UnknownName};
use crate::value::Value;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum ClipName {
    /// The file's clips, as far as they can play together.
    #[default]
    Unset,
    Rest,
    Text(Arc<str>),
    /// From 1.
    Number(u32),
}

/// A model lacks the clip that was asked for.
#[derive(Debug, thiserror::Error)]
#[doc(hidden)]
pub enum UnknownClip {
    #[error("the model has no clips")]
    None,
    #[error("the model has no clip {0}")]
    Name(UnknownName),
    #[error("the model has no clip {0}: the last is {1}")]
    Number(u32, usize),
}

impl ClipName {
    pub(super) fn read(value: &Value) -> Result<Self> {
        Ok(match *value {
            Value::Nil => Self::Unset,
            Value::Bool(false) => Self::Rest,
            Value::Text(_) => Self::Text(value.short_text()?),
            _ => match value.number_in(1.0..=1e9) {
                Ok(number) if number.fract() == 0.0 => Self::Number(number as u32),
                _ => return value.expected("a clip's name, its number from 1, or false"),
            },
        })
    }

    pub(super) fn to_value(&self) -> Value {
        match self {
            Self::Unset => Value::Nil,
            Self::Rest => false.into(),
            Self::Text(name) => name.clone().into(),
            Self::Number(number) => Value::Int((*number).into()),
        }
    }

    /// One that the model lacks is the rest pose.
    pub(super) fn resolve(&self, model: &Model) -> Clips {
        match self {
            Self::Unset => Clips::Default,
            _ => self.index(model).map_or(Clips::None, Clips::One),
        }
    }

    /// In seconds; `None` unless it is one clip of the model.
    pub(super) fn duration(&self, model: &Model) -> Option<f64> {
        Some(model.rig().clips()[self.index(model)?].duration.into())
    }

    fn index(&self, model: &Model) -> Option<usize> {
        let clips = model.rig().clips();
        match self {
            Self::Unset | Self::Rest => None,
            Self::Number(number) => Some(*number as usize - 1).filter(|&own| own < clips.len()),
            Self::Text(name) => {
                let exact = clips.iter().position(|clip| clip.name == **name);
                // Blender writes "Armature|Walk".
                let is_ending = |own: &str| own.rsplit('|').next() == Some(name);
                let by_ending = || clips.iter().position(|clip| is_ending(&clip.name));
                exact.or_else(by_ending).filter(|_| !name.is_empty())
            }
        }
    }

    pub(super) fn check(&self, model: &Model) -> Result<(), UnknownClip> {
        let clips = model.rig().clips();
        match self {
            Self::Unset | Self::Rest => Ok(()),
            _ if self.index(model).is_some() => Ok(()),
            _ if clips.is_empty() => Err(UnknownClip::None),
            Self::Number(number) => Err(UnknownClip::Number(*number, clips.len())),
            Self::Text(name) => {
                let names = clips.iter().filter_map(|clip| clip.name.rsplit('|').next());
                Err(UnknownClip::Name(UnknownName::in_file(name, names)))
            }
        }
    }
}

/// The index of the clip that a command line names, by its name or else by its number.
#[doc(hidden)]
pub fn find_clip(model: &Model, word: &str) -> Result<usize, UnknownClip> {
    let by_name = ClipName::Text(word.into());
    let clip = match word.parse() {
        Ok(number @ 1..) if by_name.index(model).is_none() => ClipName::Number(number),
        _ => by_name,
    };
    clip.check(model)?;
    Ok(clip.index(model).expect("it has been checked"))
}
