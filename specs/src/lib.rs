//! The jarproof policy language and the contracts for the Java class library.
