//! The archive and CBOR readers, on input built byte by byte.

mod binary;
mod cbor;
mod certificate_text;
mod limits;
mod manifest;
mod rules;
mod zip;
