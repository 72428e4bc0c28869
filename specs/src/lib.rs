//! The jarproof policy language and the contracts for the Java class library.
//!
//! A [`Policy`] is the kernel's [`Outside`](jarproof_logic::contract::Outside). Each of its [`Entry`]s gives the
//! [`Obligations`] of a method, which [`compare`] holds against a certificate's claims.

mod api;
mod arithmetic;
pub mod compare;
mod conditions;
mod contract;
mod entry;
mod error;
mod evaluate;
pub mod example;
mod include;
mod lexer;
mod names;
mod parser;
mod policy;
pub mod print;
mod scope;
mod shipped;
mod source;
mod spelling;
mod syntax;
mod terms;

pub use entry::{Entry, Obligations, Signature, Target};
pub use error::{Location, PolicyError, Problem};
pub use evaluate::evaluate;
pub use policy::Policy;
pub use shipped::jdk_types;
pub use source::Source;
pub use terms::Fields;
