//! Verifies, installs and audits proof-carrying JARs.
