//! Type systems for resource use, and their inference. Nothing here is trusted.

pub mod blame;
pub mod closed_form;
pub mod domain;
pub mod lp;
pub mod solver;
