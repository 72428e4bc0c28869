//! The simplex method on a sparse tableau with bounded variables, after Dutertre and de Moura (CAV 2006).
//!
//! A non-basic variable may lie anywhere within its bounds. Starting at 0 keeps huge bounds out of the arithmetic.

use std::cmp::Ordering;
use std::mem::take;

use jarproof_logic::number::Rational;

use super::sparse::{add_multiple, coefficient, compare, is_unit, normalise, overflowed, record, weight};
use super::{Failure, Terms};
use crate::effort;

pub(super) const LOWER: usize = 0;
pub(super) const UPPER: usize = 1;

#[derive(Clone, Debug, Default)]
pub(super) struct Variable {
    pub value: Rational,
    pub bounds: [Option<Rational>; 2],
    /// The row that defines it, if it is basic.
    pub row: Option<usize>,
    /// The rows in which it occurs, if it is not.
    pub column: Vec<usize>,
    suspect: bool,
}

impl Variable {
    fn can_move(&self, side: usize) -> bool {
        self.bounds[side] != Some(self.value)
    }

    fn is_fixed(&self) -> bool {
        self.bounds[LOWER].is_some() && self.bounds[LOWER] == self.bounds[UPPER]
    }
}

#[derive(Clone, Debug, Default)]
struct Row {
    basic: usize,
    terms: Terms,
}

/// A basic variable that its row keeps from reaching the bound on this side.
pub(super) struct Stuck(pub usize, pub usize);

#[derive(Clone, Debug, Default)]
pub(super) struct Simplex {
    pub variables: Vec<Variable>,
    rows: Vec<Row>,
    spare_rows: Vec<usize>,
    /// The basic variables that may be out of bounds.
    suspects: Vec<usize>,
    pub work: usize,
    /// Whether a number overflowed, which leaves the rows meaningless.
    pub broken: bool,
    /// Whether bounds are never relaxed or explained, so that the column of a fixed variable can go.
    pub one_shot: bool,
}

/// The side towards which a variable with this coefficient moves, for its row to move towards `side`.
pub(super) fn towards(side: usize, c: Rational) -> usize {
    side ^ usize::from(c.is_negative())
}

impl Simplex {
    pub fn variable(&mut self) -> usize {
        self.variables.push(Variable::default());
        self.variables.len() - 1
    }

    /// The row of a basic variable.
    pub fn terms(&self, basic: usize) -> &[(usize, Rational)] {
        self.variables[basic].row.map_or(&[], |row| &self.rows[row].terms)
    }

    /// Makes a variable that occurs nowhere stand for this form.
    pub fn define(&mut self, basic: usize, form: &[(usize, Rational)]) {
        let mut terms = Vec::with_capacity(form.len());
        let mut value = Rational::ZERO;
        for &(variable, c) in form {
            value = value + c * self.variables[variable].value;
            match self.variables[variable].row {
                Some(row) => terms.extend(self.rows[row].terms.iter().map(|&(other, d)| (other, c * d))),
                None => terms.push((variable, c)),
            }
        }
        self.spend(terms.len());
        let terms = normalise(terms);
        self.broken |= overflowed(&terms);
        let row = self.spare_rows.pop().unwrap_or_else(|| {
            self.rows.push(Row::default());
            self.rows.len() - 1
        });
        terms.iter().for_each(|term| self.variables[term.0].column.push(row));
        self.rows[row] = Row { basic, terms };
        self.variables[basic].row = Some(row);
        self.assign(basic, value);
    }

    /// Drops the row of a basic variable.
    pub fn undefine(&mut self, basic: usize) {
        let Some(row) = self.variables[basic].row.take() else { return };
        for (variable, _) in take(&mut self.rows[row].terms) {
            record(&mut self.variables[variable].column, row, false);
        }
        self.spare_rows.push(row);
    }

    /// Sets a bound, which must not cross the opposite one.
    pub fn bound(&mut self, variable: usize, side: usize, bound: Rational) {
        self.variables[variable].bounds[side] = Some(bound);
        if self.variables[variable].row.is_some() {
            self.assign(variable, self.variables[variable].value);
        } else if self.violation(variable).is_some() {
            self.shift(variable, bound - self.variables[variable].value);
        }
    }

    fn order(&mut self, a: Rational, b: Rational) -> Ordering {
        compare(a, b).unwrap_or_else(|| {
            self.broken = true;
            Ordering::Equal
        })
    }

    /// The side on which a variable is out of bounds.
    fn violation(&mut self, variable: usize) -> Option<usize> {
        let Variable { value, bounds, .. } = self.variables[variable];
        if bounds[LOWER].is_some_and(|low| self.order(value, low).is_lt()) {
            return Some(LOWER);
        }
        bounds[UPPER].is_some_and(|high| self.order(value, high).is_gt()).then_some(UPPER)
    }

    fn assign(&mut self, variable: usize, value: Rational) {
        self.broken |= value == Rational::OVERFLOW;
        let entry = &mut self.variables[variable];
        entry.value = value;
        if entry.row.is_some() && !entry.suspect {
            entry.suspect = true;
            self.suspects.push(variable);
        }
    }

    /// Moves a non-basic variable.
    pub fn shift(&mut self, variable: usize, step: Rational) {
        if step.is_zero() {
            return;
        }
        self.assign(variable, self.variables[variable].value + step);
        self.spend(self.variables[variable].column.len());
        for place in 0..self.variables[variable].column.len() {
            let Row { basic, ref terms } = self.rows[self.variables[variable].column[place]];
            self.assign(basic, self.variables[basic].value + coefficient(terms, variable) * step);
        }
    }

    fn pivot(&mut self, leaving: usize, entering: usize) {
        let Some(row) = self.variables[leaving].row.take() else { return };
        let mut terms = take(&mut self.rows[row].terms);
        let scale = -Rational::ONE / coefficient(&terms, entering);
        if !(self.one_shot && self.variables[leaving].is_fixed()) {
            terms.insert(terms.partition_point(|term| term.0 < leaving), (leaving, -Rational::ONE));
            self.variables[leaving].column.push(row);
        }
        if scale != Rational::ONE {
            terms.iter_mut().for_each(|term| term.1 = term.1 * scale);
        }
        self.broken |= overflowed(&terms);
        let weight: usize = terms.iter().map(|term| weight(term.1)).sum();
        // The terms now sum to 0, with -1 for the entering variable.
        for other in take(&mut self.variables[entering].column).into_iter().filter(|&other| other != row) {
            let old = &self.rows[other].terms;
            let changed = |variable: usize, present| record(&mut self.variables[variable].column, other, present);
            let new = add_multiple(old, coefficient(old, entering), &terms, changed);
            self.spend(old.len() / 4 + weight);
            self.broken |= overflowed(&new);
            self.rows[other].terms = new;
        }
        terms.retain(|term| term.0 != entering);
        self.rows[row] = Row { basic: entering, terms };
        self.variables[entering].row = Some(row);
        self.assign(entering, self.variables[entering].value);
    }

    fn proceed(&self, limit: usize) -> Result<(), Failure> {
        if self.broken || self.work > limit || effort::is_spent() { Err(Failure::Effort) } else { Ok(()) }
    }

    fn spend(&mut self, work: usize) {
        self.work += work;
        effort::spend(2 * work);
    }

    /// How much a pivot on this term would fill the tableau and grow its numbers.
    fn price(&self, (variable, c): (usize, Rational)) -> usize {
        let size = c.numerator().unsigned_abs().max(1).ilog2() + c.denominator().max(1).ilog2();
        let entry = &self.variables[variable];
        // A free variable never has to leave again.
        let bounded = if entry.bounds[LOWER].is_some() || entry.bounds[UPPER].is_some() { 2 } else { 0 };
        entry.column.len() + bounded + 4 * size as usize
    }

    fn pick_violated(&mut self, bland: bool) -> Option<(usize, usize)> {
        let mut suspects = take(&mut self.suspects);
        let mut best = None;
        self.spend(suspects.len());
        suspects.retain(|&variable| {
            let side = self.variables[variable].row.and_then(|_| self.violation(variable));
            if let Some(side) = side {
                let key = (if bland { 0 } else { self.terms(variable).len() }, variable, side);
                best = Some(best.map_or(key, |best| key.min(best)));
            }
            self.variables[variable].suspect = side.is_some();
            side.is_some()
        });
        self.suspects = suspects;
        best.map(|(_, variable, side)| (variable, side))
    }

    /// The dual ratio test: which of two moves that repair a row equally costs less, lexicographically.
    fn cheaper(&mut self, costs: &[usize], side: usize, a: (usize, Rational), b: (usize, Rational)) -> Ordering {
        for &cost in costs {
            let (x, y) = (coefficient(self.terms(cost), a.0), coefficient(self.terms(cost), b.0));
            if !(x.is_zero() && y.is_zero()) {
                let order = self.order(x / a.1, y / b.1);
                if order.is_ne() {
                    return if side == LOWER { order } else { order.reverse() };
                }
            }
        }
        Ordering::Equal
    }

    /// Brings every variable within its bounds. If the `costs` are lexicographically least, they stay so.
    pub fn repair(&mut self, costs: &[usize], limit: usize) -> Result<Option<Stuck>, Failure> {
        // Bland's rule is slow, but cannot cycle.
        let mut patience = 20 + 3 * self.rows.len();
        loop {
            let bland = patience == 0;
            patience = patience.saturating_sub(1);
            let violated = self.pick_violated(bland);
            self.proceed(limit)?;
            let Some((basic, side)) = violated else { return Ok(None) };
            let mut best: Option<(usize, Rational)> = None;
            self.spend(self.terms(basic).len() * (1 + costs.len()));
            for place in 0..self.terms(basic).len() {
                let term = self.terms(basic)[place];
                if self.variables[term.0].can_move(towards(side ^ 1, term.1))
                    && best.is_none_or(|best| match self.cheaper(costs, side, term, best) {
                        Ordering::Equal => !bland && self.price(term) < self.price(best),
                        order => order.is_lt(),
                    })
                {
                    best = Some(term);
                }
            }
            let Some((entering, c)) = best else { return Ok(Some(Stuck(basic, side))) };
            let Variable { value, bounds, .. } = self.variables[basic];
            self.shift(entering, (bounds[side].unwrap_or(value) - value) / c);
            self.pivot(basic, entering);
        }
    }

    /// The primal ratio test: how far a non-basic variable can move, and the variable that stops it.
    fn room(&mut self, entering: usize, side: usize, bland: bool) -> Option<(Rational, usize)> {
        let Variable { value, bounds, .. } = self.variables[entering];
        let mut best = bounds[side].map(|bound| ((bound - value).abs(), 0, entering));
        self.spend(self.variables[entering].column.len());
        for place in 0..self.variables[entering].column.len() {
            let Row { basic, ref terms } = self.rows[self.variables[entering].column[place]];
            let c = coefficient(terms, entering);
            let Some(bound) = self.variables[basic].bounds[towards(side, c)] else { continue };
            let room = ((bound - self.variables[basic].value) / c).abs();
            let price = 1 + if bland { basic } else { terms.len() + if is_unit(c) { 0 } else { 8 } };
            if best.is_none_or(|best| self.order(room, best.0).then(price.cmp(&best.1)).is_lt()) {
                best = Some((room, price, basic));
            }
        }
        best.map(|(room, _, variable)| (room, variable))
    }

    /// Lowers an unbounded basic variable as far as it goes, from a feasible point.
    pub fn descend(&mut self, cost: usize, limit: usize) -> Result<(), Failure> {
        let mut stalled = 0;
        loop {
            self.proceed(limit)?;
            let bland = stalled > 20 + self.rows.len();
            self.spend(self.terms(cost).len());
            let mut moves =
                self.terms(cost).iter().filter(|term| self.variables[term.0].can_move(towards(LOWER, term.1)));
            let best = if bland { moves.next() } else { moves.min_by_key(|term| self.variables[term.0].column.len()) };
            let Some(&(entering, c)) = best else { return Ok(()) };
            let side = towards(LOWER, c);
            let (room, leaving) = self.room(entering, side, bland).ok_or(Failure::Unbounded)?;
            stalled = if room.is_zero() { stalled + 1 } else { 0 };
            self.shift(entering, if side == LOWER { -room } else { room });
            if leaving != entering {
                self.pivot(leaving, entering);
            }
        }
    }
}
