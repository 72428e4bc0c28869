//! End-to-end tests, benchmarks and fuzz targets of jarproof.
pub mod asm;
pub mod cases;
pub mod cli;
pub mod dice;
pub mod javac;
pub mod zip;
