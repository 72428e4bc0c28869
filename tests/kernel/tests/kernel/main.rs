//! The kernel's quick tests. `cargo mutants` runs these alone, and stops at the first that fails.

mod arithmetic;
mod encoding;
mod golden;
mod notation;
mod prover;
mod rules;
mod sizes;
mod theory;
mod witnesses;
