//! Data gloves on a serial port.
//!
//! `setup` says which glove is on which port, and `serial` keeps that port open. Each kind of glove
//! has a `Protocol`, which turns its bytes into the values of controls and knows nothing of ports.

mod calibration;
mod opengloves;
mod position;
mod powerglove;
mod protocol;
mod serial;
mod setup;

pub(crate) use self::serial::Glove;
pub use self::setup::GloveSetup;
