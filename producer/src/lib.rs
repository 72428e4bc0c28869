//! Proof-carrying code for real JARs.
