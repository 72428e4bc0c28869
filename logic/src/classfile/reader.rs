//! The one bounded reader through which every byte of a class file passes.

use nom::Parser;
use nom::multi::length_data;
use nom::number::complete::{be_u8, be_u16, be_u32};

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

    #[inline]
    pub fn u8(&mut self) -> Result<u8, ClassError> {
        self.read(be_u8)
    }

    #[inline]
    pub fn u16(&mut self) -> Result<u16, ClassError> {
        self.read(be_u16)
    }

    /// An `attribute_info`: the index of its name, and its content.
    #[inline]
    pub fn attribute(&mut self) -> Result<(u16, Reader<'a>), ClassError> {
        Ok((self.u16()?, Reader(self.read(length_data(be_u32))?)))
    }

    /// Checks that nothing is left.
    pub fn end(self) -> Result<(), ClassError> {
        if self.0.is_empty() { Ok(()) } else { Err(ClassError::TrailingBytes) }
    }
}
