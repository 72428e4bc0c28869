//! A program logic for JVM bytecode, and the kernel that checks its proofs.
pub mod classfile;
