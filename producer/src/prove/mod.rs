//! From goals to a certificate that the kernel accepts.

mod assemble;
mod atoms;
mod claims;
mod interpret;
mod library;
mod premises;
mod pursuit;
mod witnesses;

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use jarproof_logic::assertion::{Assertion, Fact};
use jarproof_logic::certificate::{Certificate, Spec};
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_specs::Obligations;
use jarproof_typesys::blame::Blocker;
use library::{CallGraph, Library};
use pursuit::Pursuit;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::Progress;

/// Up to this many goals, each is pursued even where it seems to need unknown code.
const FEW: usize = 50;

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
    /// The [`constraints`] behind its claim before pruning. They are counted only where the goals are few.
    pub unpruned: usize,
}

/// The arithmetic clauses in a specification's conditions and proof context.
pub fn constraints(spec: &Spec) -> usize {
    let labels = spec.context.iter().flat_map(|judgment| &judgment.assertion);
    spec.requires.iter().chain(&spec.ensures).chain(labels).filter(|fact| matches!(fact, Fact::Holds(_))).count()
}

/// Infers types for the goals, and interprets them as a certificate. `progress` hears of methods done and in all.
pub fn prove<'a>(program: &'a Program<'a>, goals: &[Goal], progress: Progress) -> (Certificate, Vec<Outcome>) {
    let calls = CallGraph::new(program, goals);
    let (done, all) = (AtomicUsize::new(0), calls.callees.len() + goals.len());
    let tick = |count: usize| progress((done.fetch_add(count, Relaxed) + count).min(all), all);
    let mut library = Library::build(program, &calls, goals, &tick);
    let pursuits: Vec<_> =
        goals.par_iter().map(|goal| Pursuit::new(&library.world, goal, goals.len() <= FEW)).collect();
    let work = pursuit::allowance(&pursuits);
    let pursued: Vec<_> =
        pursuits.into_par_iter().with_max_len(1).map(|own| (own.finish(&calls, work), tick(1)).0).collect();
    let (mut claims, mut outcomes, mut counts) = (Vec::new(), Vec::new(), FxHashMap::default());
    for (goal, (answer, mut outcome)) in goals.iter().zip(pursued) {
        if let Some(answer) = answer {
            let entry = answer.source.unwrap_or_else(|proof| library.insert(proof));
            let count: &mut usize = counts.entry(goal.method).or_default();
            outcome.claim = Some(std::mem::replace(count, *count + 1));
            outcome.unpruned = if goals.len() <= FEW { library.unpruned(entry) } else { 0 };
            claims.push((entry, answer.claim));
        }
        outcomes.push(outcome);
    }
    (assemble::certificate(library, claims), outcomes)
}
