//! Type systems and inference for the resource use of JVM bytecode.
