//! The one form that the input of every device takes.

/// What one device reported at one moment.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Sample {
    /// Seconds since the run began.
    pub time: f64,
    /// Such as `keyboard`, `mouse`, `gamepad1`, `glove` or `tracker`.
    pub device: String,
    /// The controls that it speaks of, by name. Buttons are 0 or 1.
    pub values: Vec<(String, f64)>,
}

impl Sample {
    /// A sample of some of a device's controls.
    pub fn new<'a>(
        time: f64,
        device: &str,
        values: impl IntoIterator<Item = (&'a str, f64)>,
    ) -> Self {
        let values = values
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value))
            .collect();
        Self {
            time,
            device: device.to_owned(),
            values,
        }
    }
}
