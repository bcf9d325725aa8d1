//! The kinds of number in binary files.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    F32,
    F64,
}

impl Scalar {
    /// In bytes.
    pub(crate) fn size(self) -> usize {
        match self {
            Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::F64 => 8,
        }
    }

    /// The value that stands for 1 in a normalised number, such as 255 for a byte of colour.
    pub(crate) fn full_scale(self) -> f64 {
        match self {
            Self::I8 => i8::MAX.into(),
            Self::U8 => u8::MAX.into(),
            Self::I16 => i16::MAX.into(),
            Self::U16 => u16::MAX.into(),
            Self::I32 => i32::MAX.into(),
            Self::U32 => u32::MAX.into(),
            Self::F32 | Self::F64 => 1.0,
        }
    }

    /// The number at the start of the bytes, if they are enough.
    #[inline]
    pub(crate) fn read(self, bytes: &[u8], is_big_endian: bool) -> Option<f64> {
        fn little_endian<const SIZE: usize>(
            bytes: &[u8],
            is_big_endian: bool,
        ) -> Option<[u8; SIZE]> {
            let mut bytes = *bytes.first_chunk()?;
            if is_big_endian {
                bytes.reverse();
            }
            Some(bytes)
        }
        Some(match self {
            Self::I8 => bytes.first()?.cast_signed().into(),
            Self::U8 => (*bytes.first()?).into(),
            Self::I16 => i16::from_le_bytes(little_endian(bytes, is_big_endian)?).into(),
            Self::U16 => u16::from_le_bytes(little_endian(bytes, is_big_endian)?).into(),
            Self::I32 => i32::from_le_bytes(little_endian(bytes, is_big_endian)?).into(),
            Self::U32 => u32::from_le_bytes(little_endian(bytes, is_big_endian)?).into(),
            Self::F32 => f32::from_le_bytes(little_endian(bytes, is_big_endian)?).into(),
            Self::F64 => f64::from_le_bytes(little_endian(bytes, is_big_endian)?),
        })
    }
}
