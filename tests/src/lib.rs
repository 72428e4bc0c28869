//! End-to-end tests, benchmarks and fuzz targets of jarproof.
pub mod cases;
pub mod cli;
pub mod javac;
pub mod zip;

pub use jarproof_test_support::{asm, dice, holds};
