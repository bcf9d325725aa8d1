//! What every kind of glove has to provide.

/// The names of the fingers' curls in samples.
pub(super) const FINGERS: [&str; 5] = ["thumb", "index", "middle", "ring", "little"];

/// The controls in one packet, by name.
pub(super) type Values = Vec<(&'static str, f64)>;

/// A decoder of one glove's stream of bytes, which may be cut anywhere.
pub(super) trait Protocol {
    /// The bytes that make a silent glove start sending.
    fn start_command(&self) -> &'static [u8];

    /// The values of each packet that `bytes` complete. What must be sent back is added to
    /// `answer`.
    fn decode(&mut self, bytes: &[u8], answer: &mut Vec<u8>) -> Vec<Values>;

    /// Forgets the stream so far, and names the controls that go to 0 when the glove is unplugged.
    fn disconnect(&mut self) -> Vec<&'static str>;
}
