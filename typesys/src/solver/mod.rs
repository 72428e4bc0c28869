//! Decides what follows from the hypotheses of a path, and writes witnesses that the kernel accepts.
//!
//! A *clause* is a list of polynomials over integer atoms, at least one of which is `>= 0`. Bounds are propagated
//! first. What they leave open goes to the simplex, which sees only the facts and clauses that its current point
//! violates. Every limit counts work, so answers are reproducible.

mod bounds;
mod emit;
mod equations;
mod products;
mod questions;
mod relax;
mod search;
mod store;

use std::cell::{RefCell, RefMut};

use jarproof_logic::certificate::{Hypothesis, Step, Sum, Witness};
use jarproof_logic::number::Rational;

use store::Engine;

/// The hypotheses of one path. It does no work until it is asked a question.
///
/// A "no" or `None` means only that no proof was found.
#[derive(Debug, Default)]
pub struct Solver {
    pending: RefCell<Vec<(Hypothesis, Vec<Sum>)>>,
    engine: RefCell<Engine>,
}

impl Solver {
    /// A solver for these clauses. It is fastest if they are in program order, with guards before conclusions.
    pub fn new(hypotheses: Vec<(Hypothesis, Vec<Sum>)>) -> Self {
        Self { pending: hypotheses.into(), engine: RefCell::default() }
    }

    /// Adds a clause.
    pub fn add(&mut self, name: Hypothesis, clause: Vec<Sum>) {
        self.pending.get_mut().push((name, clause));
    }

    /// Whether the hypotheses contradict each other.
    pub fn is_absurd(&self) -> bool {
        self.engine().is_absurd()
    }

    /// Whether the clause follows from the hypotheses that its atoms are connected to.
    pub fn entails(&self, goal: &[Sum]) -> bool {
        self.engine().entails(goal)
    }

    /// A lower bound: the greatest, unless work runs out. `None` if none is found, or the hypotheses are absurd.
    pub fn minimum(&self, sum: &Sum) -> Option<Rational> {
        self.engine().minimum(sum)
    }

    /// The inequalities known after unit propagation, rounded, and only the strongest of those that are parallel.
    pub fn units(&self) -> Vec<Sum> {
        self.engine().units()
    }

    /// The clauses that unit propagation leaves undecided, without their refuted literals.
    pub fn open_clauses(&self) -> Vec<Vec<Sum>> {
        self.engine().open_clauses()
    }

    /// A witness for the clause, which names no hypothesis that the solver can do without.
    pub fn witness(&self, goal: &[Sum]) -> Option<Witness> {
        self.engine().witness(goal)
    }

    /// A witness for `goal >= 0`, where `goal` is the sum of `factor * product` over `parts`, plus a constant `>= 0`.
    ///
    /// Each polynomial of a product is entailed, or is listed twice.
    pub fn combination(&self, goal: &Sum, parts: &[(Rational, Vec<Sum>)]) -> Option<Witness> {
        let mut engine = self.engine();
        engine.combination(goal, parts).or_else(|| engine.witness(std::slice::from_ref(goal)))
    }

    fn engine(&self) -> RefMut<'_, Engine> {
        let mut engine = self.engine.borrow_mut();
        engine.extend(&self.pending.take());
        engine
    }
}

impl Clone for Solver {
    /// Reads the pending clauses first, so that the copies share that work.
    fn clone(&self) -> Self {
        Self { pending: RefCell::default(), engine: self.engine().clone().into() }
    }
}

/// Every mention of a hypothesis in a witness.
pub fn hypotheses(witness: &mut Witness) -> Vec<&mut Hypothesis> {
    let mut names = Vec::new();
    for step in witness {
        match step {
            Step::Add(units, _) => names.extend(units),
            Step::Use(name, ..) | Step::Suppose(name, _) => names.push(name),
            Step::Square(_, parts) | Step::Split(_, parts) => names.extend(parts.iter_mut().map(|part| &mut part.1)),
            Step::Sum(_) | Step::Product(..) | Step::Refute => {}
        }
    }
    names
}
