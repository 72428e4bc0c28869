//! Type systems for resource use, and their inference. Nothing here is trusted.

pub mod blame;
