//! The choice between the picture and the debug views.

/// What a frame shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
#[doc(alias = "debug view")]
pub enum View {
    /// The world.
    #[default]
    Picture,
    /// Grey at rest; more red to the right, more green upward, and more blue when approaching.
    Velocity,
    /// The nearer, the lighter.
    Depth,
    /// Debris in [`DEBRIS`](Self::DEBRIS) and expansion in green, over a dim picture.
    Debris,
    /// From green when just drawn to red after a fifth of a second; blue where a local update left
    /// the picture alone.
    Age,
    /// For the surround display: objects tinted by their cube, from red for the fastest through
    /// yellow, green and blue to violet. It has none of the other views, and the planar display has
    /// not this one.
    Cubes,
}

impl View {
    /// The colour of debris.
    pub const DEBRIS: u32 = 0xff_2020;
}
