//! Verifies, installs and audits proof-carrying JARs.
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! use jarproof_consumer::{Policy, trust::Trust, verify};
//!
//! let (policy, trust) = (Policy::load("host.policy")?, Trust::load(&["keys".into()], &[], 1)?);
//! let bytes = std::fs::read("plugin.jar")?;
//! verify(&bytes, Some(&policy), &trust)?.install("plugins/plugin.jar".as_ref())?;
//! # Ok(()) }
//! ```

// What a verdict depends on.
pub mod archive;
#[doc(hidden)]
pub mod cbor;
#[doc(hidden)]
pub mod entries;
#[doc(hidden)]
pub mod judge;
#[doc(hidden)]
pub mod load;
pub mod signature;
pub mod trust;
mod verify;

// What it does not.
#[doc(hidden)]
pub mod atomic;
pub mod audit;
pub mod certificate_text;
#[doc(hidden)]
pub mod command;
mod escape;
mod rejected;
mod unmet;

pub use jarproof_specs::Policy;
pub use rejected::{Cause, Place, Rejected, Stage};
pub use verify::{Accepted, verify, verify_proofs};
