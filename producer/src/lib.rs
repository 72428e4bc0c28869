//! Proof-carrying code for real JARs.

pub mod keys;
pub mod meter;
pub mod pack;
pub mod sign;
pub mod prove;
