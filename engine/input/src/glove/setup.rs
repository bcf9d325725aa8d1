//! Which glove is on which port, as the user writes it on the command line.

use super::opengloves::OpenGloves;
use super::powerglove::PowerGlove;
use super::protocol::Protocol;

/// A kind of glove, with its own settings. A sign is -1 for an inverted axis, and otherwise 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// The signs are of the hand's position.
    PowerGlove { signs: [f64; 3] },
    /// `full_scale` is a sensor's largest reading, and the signs are of the stick.
    OpenGloves { full_scale: u16, signs: [f64; 2] },
}

/// Which glove is on which port, parsed from `KIND:PORT[,SETTING]...`.
#[derive(Clone, Debug, PartialEq)]
pub struct GloveSetup {
    pub(super) kind: Kind,
    pub(super) port: String,
    pub(super) baud: u32,
}

/// What is wrong with the text of a [`GloveSetup`].
#[derive(Debug, thiserror::Error)]
pub(crate) enum SetupError {
    #[error("it must be powerglove:PORT or opengloves:PORT, such as opengloves:/dev/ttyUSB0")]
    UnknownKind,
    #[error("baud must be a whole number, such as 9600")]
    BadBaud,
    #[error("full-scale must be a whole number from 1 to 65535")]
    BadFullScale,
    #[error("\"{0}\" is not one of baud=N, invert-x, invert-y, invert-z")]
    UnknownPowerGloveSetting(String),
    #[error("\"{0}\" is not one of baud=N, full-scale=N, invert-x, invert-y")]
    UnknownOpenGlovesSetting(String),
}

impl GloveSetup {
    pub(crate) fn try_from_str(text: &str) -> Result<Self, SetupError> {
        let mut parts = text.split(',');
        let (name, port) = parts
            .next()
            .and_then(|device| device.split_once(':'))
            .filter(|(_, port)| !port.is_empty())
            .ok_or(SetupError::UnknownKind)?;
        let mut kind = match name {
            "powerglove" => Kind::PowerGlove { signs: [1.0; 3] },
            "opengloves" => Kind::OpenGloves {
                full_scale: 4095,
                signs: [1.0; 2],
            },
            _ => return Err(SetupError::UnknownKind),
        };
        let mut baud = kind.default_baud();
        for setting in parts {
            if let Some(number) = setting.strip_prefix("baud=") {
                let number = number.parse().ok().filter(|&number| number > 0);
                baud = number.ok_or(SetupError::BadBaud)?;
            } else {
                kind.set(setting)?;
            }
        }
        Ok(Self {
            kind,
            port: port.into(),
            baud,
        })
    }

    /// The controls of each packet in what this glove has sent, for the fuzzer.
    #[doc(hidden)]
    pub fn decode(&self, reads: &[&[u8]]) -> Vec<Vec<(&'static str, f64)>> {
        let mut protocol = self.kind.protocol();
        let packets = |bytes: &&[u8]| protocol.decode(bytes, &mut Vec::new());
        reads.iter().flat_map(packets).collect()
    }
}

impl Kind {
    fn set(&mut self, setting: &str) -> Result<(), SetupError> {
        let axis = ["invert-x", "invert-y", "invert-z"]
            .iter()
            .position(|&name| name == setting);
        match (self, axis, setting.strip_prefix("full-scale=")) {
            (Self::PowerGlove { signs }, Some(axis), _) => signs[axis] = -1.0,
            (Self::OpenGloves { signs, .. }, Some(axis @ 0..2), _) => signs[axis] = -1.0,
            (Self::OpenGloves { full_scale, .. }, _, Some(number)) => {
                let number = number.parse().ok().filter(|&number| number > 0);
                *full_scale = number.ok_or(SetupError::BadFullScale)?;
            }
            (Self::PowerGlove { .. }, ..) => {
                return Err(SetupError::UnknownPowerGloveSetting(setting.into()));
            }
            _ => return Err(SetupError::UnknownOpenGlovesSetting(setting.into())),
        }
        Ok(())
    }

    fn default_baud(self) -> u32 {
        match self {
            Self::PowerGlove { .. } => 9600,
            Self::OpenGloves { .. } => 115_200,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::PowerGlove { .. } => "powerglove",
            Self::OpenGloves { .. } => "opengloves",
        }
    }

    pub(super) fn protocol(self) -> Box<dyn Protocol + Send> {
        match self {
            Self::PowerGlove { signs } => Box::new(PowerGlove::new(signs)),
            Self::OpenGloves { full_scale, signs } => {
                Box::new(OpenGloves::new(full_scale.into(), signs))
            }
        }
    }
}
