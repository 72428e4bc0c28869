//! Type systems for resource use, and their inference. Nothing here is trusted.
//!
//! [`infer`] lays a method out as a graph of segments, then tries the cheapest system that does the job: constants,
//! and after the invariants, effects and potentials. This crate serves the producer, and is no stable interface.

pub mod blame;
pub mod calls;
mod checks;
pub mod closed_form;
mod constant;
pub mod domain;
pub mod effort;
mod flow;
mod graph;
pub mod hypotheses;
mod infer;
mod invariants;
pub mod lp;
pub mod potentials;
pub mod solver;
pub mod task;
pub mod typing;

pub use graph::{Unknowns, unknowns};
pub use infer::infer;
