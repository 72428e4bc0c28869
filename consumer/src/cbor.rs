//! CBOR (RFC 8949), with one encoding for each value.
//!
//! This is the only file that uses `serde_cbor`, which is no longer maintained (RUSTSEC-2021-0127). It sees only input
//! that `scan` has bounded, and its reading counts only if that encodes to the same bytes again.

use serde::{Serialize, de::DeserializeOwned};
use thiserror::Error;

/// The most bytes that [`decode`] takes.
pub const MAX_SIZE: usize = 32 << 20;
/// The deepest nesting of arrays and maps that [`decode`] takes. `serde_cbor` itself stops at 127.
pub const MAX_DEPTH: usize = 120;

/// Why bytes are not the encoding of a value.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
pub enum CborError {
    #[error("over the limit of {} MiB of CBOR", MAX_SIZE >> 20)]
    TooLarge,
    #[error("CBOR nested more than {MAX_DEPTH} deep at byte {0}")]
    TooDeep(usize),
    #[error("the CBOR is cut short")]
    Truncated,
    #[error("a CBOR tag, float, indefinite length or reserved value at byte {0}")]
    Unsupported(usize),
    #[error("bytes follow the CBOR value at byte {0}")]
    TrailingBytes(usize),
    /// Well-formed CBOR of another type, with serde's account of the difference.
    #[error("CBOR of the wrong shape: {}", .0.escape_debug())]
    Shape(String),
    #[error("the CBOR is not in its one accepted encoding, from byte {0}")]
    NotCanonical(usize),
    /// A value that CBOR cannot hold, such as an integer wider than 64 bits.
    #[error("cannot be written as CBOR: {0}")]
    Unencodable(String),
}

/// Encodes a value. A struct is a map from field numbers; a variant is its number, in an array before its fields if it
/// has any. So the order of fields and variants is part of the format, and their names are not.
pub fn encode<T: Serialize + ?Sized>(value: &T) -> Result<Vec<u8>, CborError> {
    let mut bytes = Vec::new();
    // Without `legacy_enums`, packing still spells out the names of variants that hold one value.
    let mut serializer = serde_cbor::Serializer::new(&mut bytes).packed_format().legacy_enums();
    value.serialize(&mut serializer).map_err(|error| CborError::Unencodable(error.to_string()))?;
    Ok(bytes)
}

/// Decodes exactly the bytes that [`encode`] gives for some value.
pub fn decode<T: Serialize + DeserializeOwned>(bytes: &[u8]) -> Result<T, CborError> {
    scan(bytes)?;
    let value = serde_cbor::from_slice(bytes)
        .map_err(|error| CborError::Shape(error.to_string().chars().take(200).collect()))?;
    let again = encode(&value)?;
    if again != bytes {
        return Err(CborError::NotCanonical(again.iter().zip(bytes).take_while(|(a, b)| a == b).count()));
    }
    Ok(value)
}

/// Checks size and depth, and that every stated length is backed by input, since decoders reserve room by it.
fn scan(bytes: &[u8]) -> Result<(), CborError> {
    if bytes.len() > MAX_SIZE {
        return Err(CborError::TooLarge);
    }
    // The items still to come at this level, and at each level around it.
    let (mut rest, mut due, mut outer) = (bytes, 1u64, Vec::new());
    loop {
        let at = bytes.len() - rest.len();
        while due == 0 {
            let Some(around) = outer.pop() else {
                return if rest.is_empty() { Ok(()) } else { Err(CborError::TrailingBytes(at)) };
            };
            due = around;
        }
        due -= 1;
        let head = *rest.split_off_first().ok_or(CborError::Truncated)?;
        let mut take = |n: u64| usize::try_from(n).ok().and_then(|n| rest.split_off(..n)).ok_or(CborError::Truncated);
        let argument = match (head >> 5, head & 31) {
            (0..=5, small @ 0..=23) | (7, small @ 20..=22) => u64::from(small),
            (0..=5, width @ 24..=27) => take(1 << (width - 24))?.iter().fold(0, |n, &byte| n << 8 | u64::from(byte)),
            _ => return Err(CborError::Unsupported(at)),
        };
        match head >> 5 {
            2 | 3 => _ = take(argument)?,
            4 | 5 if outer.len() == MAX_DEPTH => return Err(CborError::TooDeep(at)),
            4 => outer.push(std::mem::replace(&mut due, argument)),
            5 => outer.push(std::mem::replace(&mut due, argument.saturating_mul(2))),
            _ => {}
        }
    }
}
