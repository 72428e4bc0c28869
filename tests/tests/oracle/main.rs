//! The checker against a real JVM, a dishonest producer and damaged input. `docs/testing.md` has the long runs.

mod bench;
mod campaign;
mod forgeries;
mod fuzz;
mod generated;
mod generator;
mod judge;
mod mutate;
mod prover;
mod zip;
