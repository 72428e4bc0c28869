//! Proof-carrying code for real JARs: the producer's side.
//!
//! ```no_run
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! use jarproof::{Policy, certify, keys, pack::Input, sign::sign};
//!
//! let (input, policy) = (Input::read("plugin.jar".as_ref(), &[])?, Policy::load("host.policy")?);
//! let certified = certify(&input, Some(&policy), &|_, _| {})?;
//! std::fs::write("bundle.jar", sign(&certified.bundle, &keys::load("dev.key".as_ref())?)?)?;
//! # Ok(()) }
//! ```

mod attempt;
pub mod bounds;
mod certify;
#[doc(hidden)]
pub mod cli;
mod code;
pub mod draft;
mod error;
pub mod explain;
pub mod keys;
pub mod measure;
#[doc(hidden)]
pub mod meter;
pub mod pack;
#[doc(hidden)]
pub mod prove;
mod select;
pub mod sign;

pub use certify::{Certified, certify};
pub use error::Error;
pub use jarproof_consumer::Policy;
pub use select::{BadSelector, Selector};

/// Hears how many methods inference has done, and how many there are in all.
pub type Progress<'a> = &'a (dyn Fn(usize, usize) + Sync);
