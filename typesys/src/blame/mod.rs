//! Why no type was found.

mod culprits;

use jarproof_logic::assertion::{Assertion, Name};
use jarproof_logic::contract::Resource;
use jarproof_logic::fault::Fault;
use jarproof_logic::jvm::MethodId;

/// What stands in the way of a proof, and where.
#[derive(Clone, Debug, PartialEq)]
pub struct Blocker {
    /// What it is.
    pub cause: Cause,
    /// The counter that it leaves without a bound or above its limit, if it concerns just one.
    pub resource: Option<Resource>,
    /// Methods and offsets, from the entry down to the instruction to blame.
    pub chain: Vec<(MethodId, u32)>,
    /// The branches taken on the way there, from the method's start or the last loop head.
    pub path: Vec<(MethodId, u32)>,
    /// What was known at the start of that path, over the method's parameters and local variables.
    pub known: Assertion,
}

/// The kinds of obstacle.
#[derive(Clone, Debug, PartialEq)]
pub enum Cause {
    /// The kernel refuses the code: an unlisted call, a construct that is not modelled.
    Refused(Fault),
    /// The instruction spends inside a loop for which no bound was found.
    Loop,
    /// It spends inside a recursion for which no bound was found.
    Recursion,
    /// It calls this method, whose cost is unknown: it is only allowed, calls back, or can be overridden outside.
    UnknownCost(String),
    /// It spends an amount that nothing bounds in terms of the parameters.
    Amount,
    /// It is the largest spend of a counter whose bound is above the limit; for a booked one, it may be unpaid.
    Spends,
    /// It may raise this exception, which the entry rules out.
    Raises(Name),
    /// The `requires` of this method, which it calls, could not be proved.
    Requires(String),
    /// The entry's `ensures` could not be proved at this return.
    Ensures,
    /// The only bound found rests on the width of `int` or `long`.
    Width,
    /// Inference reached its limit of effort.
    Effort,
}
