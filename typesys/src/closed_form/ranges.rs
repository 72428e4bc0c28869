//! The values that an expression can take under a precondition.

use std::collections::BTreeMap;

use jarproof_logic::assertion::{Assertion, Expr, Fact, Term};
use jarproof_logic::certificate::{AtomId, Hypothesis, Sum};
use jarproof_logic::number::Rational;

use super::terms::{argument, is_natural, is_well_formed};
use crate::solver::Solver;

/// A solver that knows the precondition, and what holds of each term that it has met.
#[derive(Default)]
pub struct Ranges {
    solver: Solver,
    atoms: BTreeMap<Term, AtomId>,
}

impl Ranges {
    pub fn new(requires: &Assertion) -> Self {
        let mut ranges = Self::default();
        for fact in requires {
            if let Fact::Holds(literals) = fact
                && literals.iter().all(is_well_formed)
            {
                let clause = literals.iter().map(|literal| ranges.sum(literal)).collect();
                ranges.assume(clause);
            }
        }
        // Under a contradiction every form is equal to every other, and none is more use than the one given.
        if ranges.solver.is_absurd() { Self::default() } else { ranges }
    }

    /// Whether `e >= 0` is shown.
    pub fn is_natural(&mut self, e: &Expr) -> bool {
        let goal = [self.sum(e)];
        self.solver.entails(&goal)
    }

    pub fn least(&mut self, e: &Expr) -> Option<Rational> {
        let sum = self.sum(e);
        self.solver.minimum(&sum)
    }

    pub fn greatest(&mut self, e: &Expr) -> Option<Rational> {
        self.least(&-e.clone()).map(|least| -least)
    }

    fn assume(&mut self, clause: Vec<Sum>) {
        // No witness is asked for, so the name is never read.
        self.solver.add(Hypothesis::Path(0, 0, 0), clause);
    }

    fn sum(&mut self, e: &Expr) -> Sum {
        e.substitute(|term| self.term(term).ok_or(())).unwrap_or_else(|()| Sum::constant(Rational::OVERFLOW))
    }

    fn term(&mut self, term: &Term) -> Option<Sum> {
        if let Some(&atom) = self.atoms.get(term) {
            return Some(Sum::variable(atom));
        }
        let e = argument(term).map(|e| self.sum(e)).unwrap_or_default();
        // Atoms are integers, so `nat` of a fraction is a fraction of an atom.
        let scale = if matches!(term, Term::Nat(_)) { e.content().gcd(e.offset()).denominator() } else { 1 };
        if e.overflowed() || scale == 0 {
            return None;
        } else if let (Term::Nat(inner), 2..) = (term, scale) {
            let whole = Term::Nat(inner.times(scale).into());
            return Some(self.term(&whole)?.times(Rational::new(1, scale)));
        }
        let atom = AtomId(self.atoms.len() as u32);
        self.atoms.insert(term.clone(), atom);
        let v = Sum::variable(atom);
        let axioms = match *term {
            Term::Null => vec![vec![-v.clone()]],
            Term::Nat(_) => vec![vec![&v - &e], vec![e.negation(), &e - &v], vec![e.plus(-1), -v.clone()]],
            Term::Log2(_) => vec![
                vec![e.clone().plus(-2), -v.clone()],
                vec![(-e.clone()).plus(1), v.clone().plus(-1)],
                vec![-e.clone(), (&e - &v).plus(-1)],
            ],
            Term::Pow(..) => vec![vec![(&v - &e).plus(-1)], vec![e, -v.clone()]],
            Term::Floor(_, k) => vec![vec![&e - &v.times(k)], vec![(&v.times(k) - &e).plus(k).plus(-1)]],
            _ => Vec::new(),
        };
        is_natural(term).then(|| vec![v.clone()]).into_iter().chain(axioms).for_each(|axiom| self.assume(axiom));
        Some(v)
    }
}
