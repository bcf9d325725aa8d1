//! The display's output.

/// A finished picture.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Frame {
    /// Pixels in a row.
    pub width: usize,
    /// Rows.
    pub height: usize,
    /// `0x00RRGGBB`, row after row from the top.
    pub pixels: Vec<u32>,
}

impl Frame {
    /// Changes the size, keeping the memory. Unless the size is the same, what it shows is then
    /// arbitrary.
    pub fn fit(&mut self, width: usize, height: usize) {
        self.width = width;
        self.height = height;
        self.pixels.resize(width * height, 0);
    }

    /// Three bytes for each pixel: red, green, blue.
    pub fn to_rgb(&self) -> Vec<u8> {
        let mut bytes = vec![0; self.pixels.len() * 3];
        for (rgb, pixel) in bytes.chunks_exact_mut(3).zip(&self.pixels) {
            rgb.copy_from_slice(&pixel.to_be_bytes()[1..]);
        }
        bytes
    }
}
