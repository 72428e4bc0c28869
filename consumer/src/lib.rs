//! Verifies, installs and audits proof-carrying JARs.

pub mod archive;
pub mod atomic;
pub mod cbor;
pub mod signature;
pub mod trust;
