//! A program logic for JVM bytecode, and the kernel that checks its proofs.

pub mod assertion;
pub mod certificate;
pub mod classfile;
pub mod contract;
pub mod dynamic;
pub mod fault;
mod java;
pub mod jvm;
pub mod kernel;
pub mod number;
pub mod poly;
#[doc(hidden)]
pub mod segment;
