//! The archive and CBOR readers, on input built byte by byte.

mod cbor;
mod limits;
mod manifest;
mod rules;
mod zip;
