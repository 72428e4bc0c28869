//! The policy language, from text to contracts and verdicts on limits.

mod shipped;
