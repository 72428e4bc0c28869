//! The one bounded reader through which every byte of a class file passes.

use nom::Parser;

use super::ClassError;

/// The bytes that are left to read.
#[derive(Clone, Copy)]
pub(super) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    #[inline]
    pub fn read<T>(&mut self, mut parser: impl Parser<&'a [u8], Output = T, Error = ()>) -> Result<T, ClassError> {
        let (rest, value) = parser.parse(self.0).map_err(|_| ClassError::Truncated)?;
        self.0 = rest;
        Ok(value)
    }

    // The reads below are most of the work, and nom's own are not inlined across crates.
    #[inline]
    pub fn bytes(&mut self, count: usize) -> Result<&'a [u8], ClassError> {
        let Some(bytes) = self.0.split_off(..count) else { return Err(ClassError::Truncated) };
        Ok(bytes)
    }

    #[inline]
    fn array<const N: usize>(&mut self) -> Result<[u8; N], ClassError> {
        self.bytes(N)?.try_into().map_err(|_| ClassError::Truncated)
    }

    #[inline]
    pub fn u8(&mut self) -> Result<u8, ClassError> {
        self.array().map(u8::from_be_bytes)
    }

    #[inline]
    pub fn u16(&mut self) -> Result<u16, ClassError> {
        self.array().map(u16::from_be_bytes)
    }

    /// An `attribute_info`: the index of its name, and its content.
    #[inline]
    pub fn attribute(&mut self) -> Result<(u16, Reader<'a>), ClassError> {
        let (name, length) = (self.u16()?, u32::from_be_bytes(self.array()?));
        Ok((name, Reader(self.bytes(length as usize)?)))
    }

    /// Where the content that was read last lies in a file of this length.
    pub fn just_read(self, content: Reader, file_length: usize) -> std::ops::Range<usize> {
        let end = file_length - self.0.len();
        end - content.0.len()..end
    }

    /// Checks that nothing is left.
    pub fn end(self) -> Result<(), ClassError> {
        if self.0.is_empty() { Ok(()) } else { Err(ClassError::TrailingBytes) }
    }
}
