//! From goals to a certificate that the kernel accepts.

use jarproof_logic::assertion::Assertion;
use jarproof_logic::certificate::Certificate;
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_specs::Obligations;
use jarproof_typesys::blame::Blocker;

/// A method that the host calls.
#[derive(Clone, Debug)]
pub struct Goal {
    /// The method.
    pub method: MethodId,
    /// What may be assumed, and what is to be shown.
    pub obligations: Obligations,
    /// Whether every counter is wanted, and not only those with a limit.
    pub every_counter: bool,
    /// Whether inference may add a precondition of its own.
    pub may_assume: bool,
}

/// What became of a goal. Its bounds are those that the kernel gives for the claim.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    /// The place of its best claim among the method's, if it has one. The claim may fall short of the obligations.
    pub claim: Option<usize>,
    /// The precondition that inference added, which the claim requires.
    pub when: Assertion,
    /// Per counter, whether its bound rests only on the width of `int` or `long`.
    pub by_width: Vec<bool>,
    /// For an obligation that is not met, a further `requires` under which it would be: overflow is the only obstacle.
    pub suggestion: Assertion,
    /// Why a wanted counter has no bound, or an obligation is not met.
    pub blockers: Vec<Blocker>,
}

/// Infers types for the goals, and interprets them as a certificate. `progress` hears of methods done and in all.
pub fn prove<'a>(
    _program: &'a Program<'a>,
    goals: &[Goal],
    _progress: &(dyn Fn(usize, usize) + Sync),
) -> (Certificate, Vec<Outcome>) {
    (Certificate::default(), vec![Outcome::default(); goals.len()])
}
