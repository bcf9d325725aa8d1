//! Data gloves on a serial port. `link` keeps the port open, and a `Protocol` makes sense of its
//! bytes.

mod calibration;
mod link;
mod opengloves;
mod position;
mod powerglove;

use std::str::FromStr;

pub(crate) use self::link::Glove;
use self::opengloves::OpenGloves;
use self::powerglove::PowerGlove;

const FINGERS: [&str; 5] = ["thumb", "index", "middle", "ring", "little"];

type Values = Vec<(&'static str, f64)>;

trait Protocol {
    /// What sets a silent glove going.
    fn prompt(&self) -> &'static [u8];

    /// The values of each packet that `bytes` complete. What must be sent back is added to
    /// `answer`.
    fn decode(&mut self, bytes: &[u8], answer: &mut Vec<u8>) -> Vec<Values>;

    /// Forgets the stream so far, and names the controls that a lost glove lets go of.
    fn disconnect(&mut self) -> Vec<&'static str>;
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    PowerGlove { signs: [f64; 3] },
    OpenGloves { full_scale: u16, signs: [f64; 2] },
}

/// Which glove is on which port, parsed from `KIND:PORT[,SETTING]...`.
#[derive(Clone, Debug, PartialEq)]
pub struct GloveSetup {
    kind: Kind,
    port: String,
    baud: u32,
}

impl FromStr for GloveSetup {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut parts = text.split(',');
        let device = parts
            .next()
            .and_then(|device| device.split_once(':'))
            .filter(|(_, port)| !port.is_empty());
        let (mut kind, port, mut baud) = match device {
            Some(("powerglove", port)) => (Kind::PowerGlove { signs: [1.0; 3] }, port, 9600),
            Some(("opengloves", port)) => (
                Kind::OpenGloves {
                    full_scale: 4095,
                    signs: [1.0; 2],
                },
                port,
                115_200,
            ),
            _ => {
                return Err("it must be powerglove:PORT or opengloves:PORT, such as \
                            opengloves:/dev/ttyUSB0"
                    .into());
            }
        };
        for setting in parts {
            match setting
                .strip_prefix("baud=")
                .map(|number| number.parse().ok().filter(|&number| number > 0))
            {
                Some(number) => baud = number.ok_or("baud must be a whole number, such as 9600")?,
                None => kind.set(setting)?,
            }
        }
        Ok(Self {
            kind,
            port: port.into(),
            baud,
        })
    }
}

impl Kind {
    fn set(&mut self, setting: &str) -> Result<(), String> {
        let axis = ["invert-x", "invert-y", "invert-z"]
            .iter()
            .position(|&name| name == setting);
        match (self, axis, setting.strip_prefix("full-scale=")) {
            (Self::PowerGlove { signs }, Some(axis), _) => signs[axis] = -1.0,
            (Self::OpenGloves { signs, .. }, Some(axis @ 0..2), _) => signs[axis] = -1.0,
            (Self::OpenGloves { full_scale, .. }, _, Some(number)) => {
                let number = number.parse().ok().filter(|&number| number > 0);
                *full_scale = number.ok_or("full-scale must be a whole number from 1 to 65535")?;
            }
            (Self::PowerGlove { .. }, ..) => {
                return Err(format!(
                    "\"{setting}\" is not one of baud=N, invert-x, invert-y, invert-z"
                ));
            }
            _ => {
                return Err(format!(
                    "\"{setting}\" is not one of baud=N, full-scale=N, invert-x, invert-y"
                ));
            }
        }
        Ok(())
    }

    fn name(self) -> &'static str {
        match self {
            Self::PowerGlove { .. } => "powerglove",
            Self::OpenGloves { .. } => "opengloves",
        }
    }

    fn protocol(self) -> Box<dyn Protocol + Send> {
        match self {
            Self::PowerGlove { signs } => Box::new(PowerGlove::new(signs)),
            Self::OpenGloves { full_scale, signs } => {
                Box::new(OpenGloves::new(full_scale.into(), signs))
            }
        }
    }
}
