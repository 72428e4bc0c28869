//! A program logic for JVM bytecode, and the kernel that checks its proofs.
pub mod classfile;
pub mod assertion;
pub mod certificate;
pub mod contract;
pub mod number;
pub mod poly;
