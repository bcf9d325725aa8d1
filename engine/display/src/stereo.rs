//! Packs two eyes' frames into one picture.

use rayon::prelude::*;

use crate::Frame;

/// How two eyes share one picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Stereo {
    /// One eye has it all.
    #[default]
    Off,
    /// Red for the left eye, green and blue for the right.
    Anaglyph,
    /// The left half for the left eye.
    SideBySide,
    /// Even columns for the left eye, odd ones for the right.
    Columns,
}

impl Stereo {
    /// How wide each eye's picture is, in a whole picture of `width`.
    pub fn eye_width(self, width: usize) -> usize {
        if self == Self::SideBySide {
            width.div_ceil(2)
        } else {
            width
        }
    }

    /// Fills `whole`, at the size that it has, from two pictures of [`eye_width`](Self::eye_width).
    pub fn combine(self, left: &Frame, right: &Frame, whole: &mut Frame) {
        self.combine_into(left, right, whole.width, &mut whole.pixels);
    }

    /// [`combine`](Self::combine), into any rows of `width` pixels.
    #[doc(hidden)]
    pub fn combine_into(self, left: &Frame, right: &Frame, width: usize, pixels: &mut [u32]) {
        let eyes = left
            .pixels
            .par_chunks(left.width)
            .zip(right.pixels.par_chunks(right.width));
        pixels
            .par_chunks_mut(width)
            .zip(eyes)
            .with_min_len(64)
            .for_each(|(row, (left, right))| {
                let pairs = left.iter().zip(right);
                match self {
                    Self::Off => row.copy_from_slice(left),
                    Self::SideBySide => {
                        let (left_half, right_half) = row.split_at_mut(left.len());
                        left_half.copy_from_slice(left);
                        right_half.copy_from_slice(&right[..right_half.len()]);
                    }
                    Self::Anaglyph => {
                        for (pixel, (&left, &right)) in row.iter_mut().zip(pairs) {
                            *pixel = brightness(left) << 16 | right & 0xffff;
                        }
                    }
                    Self::Columns => {
                        for (column, (pixel, (&left, &right))) in
                            row.iter_mut().zip(pairs).enumerate()
                        {
                            *pixel = if column % 2 == 0 { left } else { right };
                        }
                    }
                }
            });
    }
}

/// The left eye gets brightness rather than red alone, or green and blue things would be black to
/// it.
fn brightness(color: u32) -> u32 {
    // The luma weights of Rec. 601, in 256ths.
    (77 * (color >> 16 & 255) + 150 * (color >> 8 & 255) + 29 * (color & 255) + 128) >> 8
}
