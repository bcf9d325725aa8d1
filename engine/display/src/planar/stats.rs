//! What a refresh reports.

/// What became of a frame's pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RefreshStats {
    /// Cracks in surfaces that grew.
    pub expanded: usize,
    /// Disocclusions: pixels that no galpixel covers.
    #[doc(alias = "disocclusion")]
    pub debris: usize,
}

impl std::ops::Add for RefreshStats {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            expanded: self.expanded + other.expanded,
            debris: self.debris + other.debris,
        }
    }
}
