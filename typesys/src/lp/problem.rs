//! A linear program that is stated in full, and then solved once.

use jarproof_logic::number::Rational;

use super::presolve::{Kind, Presolved, Row};
use super::simplex::{LOWER, Simplex, UPPER};
use super::sparse::{normalise, overflowed};
use super::{Failure, Terms};
use crate::effort;

/// The work allowed unless the caller says otherwise: some seconds' worth.
const EFFORT: usize = 100_000_000;

/// Linear constraints over rational variables.
#[derive(Clone, Debug, Default)]
pub struct Problem {
    free: Vec<bool>,
    rows: Vec<Row>,
}

impl Problem {
    /// No variables and no constraints.
    pub fn new() -> Self {
        Self::default()
    }

    /// A new non-negative variable. Variables are numbered from 0.
    pub fn variable(&mut self) -> usize {
        self.free.push(false);
        self.free.len() - 1
    }

    /// A new variable of either sign.
    pub fn free_variable(&mut self) -> usize {
        self.free.push(true);
        self.free.len() - 1
    }

    /// Requires `terms + constant >= 0`. A variable may occur more than once.
    pub fn at_least_zero(&mut self, terms: Terms, constant: Rational) {
        self.rows.push(Row { kind: Kind::AtLeast, terms: normalise(terms), constant });
    }

    /// Requires `terms + constant = 0`.
    pub fn equal_zero(&mut self, terms: Terms, constant: Rational) {
        self.rows.push(Row { kind: Kind::Equal, terms: normalise(terms), constant });
    }

    /// The value of each variable at a point that minimises the first objective, then the second, and so on.
    pub fn minimise(&self, objectives: &[Terms]) -> Result<Vec<Rational>, Failure> {
        self.minimise_within(objectives, EFFORT)
    }

    /// Like [`Problem::minimise`], handling at most about `effort` coefficients.
    pub fn minimise_within(&self, objectives: &[Terms], effort: usize) -> Result<Vec<Rational>, Failure> {
        let cost = |terms: &Terms| Row { kind: Kind::Cost, terms: normalise(terms.clone()), constant: Rational::ZERO };
        let rows: Vec<_> = objectives.iter().map(cost).chain(self.rows.iter().cloned()).collect();
        if rows.iter().any(|row| row.constant == Rational::OVERFLOW || overflowed(&row.terms)) {
            return Err(Failure::Effort);
        }
        effort::spend(rows.iter().map(|row| 20 + 20 * row.terms.len()).sum());
        let presolved = Presolved::new(rows, &self.free)?;
        let values = presolved.complete(self.solve(&presolved.rows, effort)?);
        if values.contains(&Rational::OVERFLOW) { Err(Failure::Effort) } else { Ok(values) }
    }

    fn solve(&self, rows: &[Row], effort: usize) -> Result<Vec<Rational>, Failure> {
        let mut simplex = Simplex::default();
        simplex.one_shot = true;
        for &free in &self.free {
            let variable = simplex.variable();
            simplex.variables[variable].bounds[LOWER] = (!free).then_some(Rational::ZERO);
        }
        let mut costs = Vec::new();
        for row in rows.iter().filter(|row| !row.terms.is_empty()) {
            let slack = simplex.variable();
            simplex.define(slack, &row.terms);
            if row.kind == Kind::Cost {
                costs.push(slack);
            } else {
                simplex.bound(slack, LOWER, -row.constant);
            }
            if row.kind == Kind::Equal {
                simplex.bound(slack, UPPER, -row.constant);
            }
        }
        // Costs that are least at the origin guide the dual simplex, which then needs no second phase for them.
        let least = |&&cost: &&usize| simplex.terms(cost).iter().all(|term| term.1.is_positive() && !self.free[term.0]);
        let guides = costs.iter().take_while(least).count();
        if simplex.repair(&costs[..guides], effort)?.is_some() {
            return Err(Failure::Infeasible);
        }
        for cost in costs {
            simplex.descend(cost, effort)?;
            // Whatever would raise this cost stays where it is.
            for (variable, _) in simplex.terms(cost).to_vec() {
                let variable = &mut simplex.variables[variable];
                variable.bounds = [Some(variable.value); 2];
            }
            simplex.undefine(cost);
        }
        Ok(simplex.variables[..self.free.len()].iter().map(|variable| variable.value).collect())
    }
}
