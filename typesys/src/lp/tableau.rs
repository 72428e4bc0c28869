//! A stack of constraints over free variables, solved again from the last basis after each change.

use jarproof_logic::number::Rational;
use rustc_hash::FxHashMap;

use super::simplex::{LOWER, Simplex, Stuck, UPPER, towards};
use super::sparse::{compare, normalise, overflowed};
use super::{Failure, Terms};

/// The work allowed to one question.
const EFFORT: usize = 2_000_000;

/// Constraints, by the numbers that [`Tableau::at_least_zero`] gave them, each with a positive factor.
pub type Combination = Vec<(usize, Rational)>;

/// Whether the constraints have a rational solution.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Feasibility {
    /// They do, and [`Tableau::value`] gives it.
    Feasible,
    /// They do not: this combination is a negative constant.
    Infeasible(Combination),
    /// The work ran out, or a number overflowed.
    Unknown,
}

/// The least value of a form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Minimum {
    /// The value.
    pub value: Rational,
    /// A combination that equals the form minus the value.
    pub dual: Combination,
}

/// What a column of the simplex stands for.
#[derive(Clone, Debug, Default)]
struct Column {
    /// For a slack, its form over other columns, with leading coefficient 1.
    form: Terms,
    /// The constraints behind its bounds.
    reasons: [usize; 2],
}

/// `scale * |column - bound| >= 0`, with the bound and reason that it replaced.
#[derive(Clone, Debug)]
struct Constraint {
    scale: Rational,
    replaced: Option<(usize, usize, Option<Rational>, usize)>,
}

/// An incremental linear program. Variables are small numbers of the caller's choice, and free.
#[derive(Clone, Debug, Default)]
pub struct Tableau {
    simplex: Simplex,
    columns: Vec<Column>,
    column_of: Vec<Option<usize>>,
    slacks: FxHashMap<Terms, usize>,
    objective: Option<usize>,
    constraints: Vec<Constraint>,
    marks: Vec<usize>,
    /// The first constraint that contradicted the bounds outright, and how.
    clash: Option<(usize, Combination)>,
    /// The first constraint that overflowed, and was left out.
    lost: Option<usize>,
    /// The work allowed to one question, if it is not the usual.
    effort: Option<usize>,
}

impl Tableau {
    /// No constraints.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `terms + constant >= 0`. Returns its number: how many constraints stood before it.
    pub fn at_least_zero(&mut self, terms: &[(usize, Rational)], constant: Rational) -> usize {
        let number = self.constraints.len();
        let mut form = self.form(terms);
        let leading = form.first().map_or(Rational::ONE, |term| term.1);
        if leading != Rational::ONE {
            form.iter_mut().for_each(|term| term.1 = term.1 / leading);
        }
        let (side, bound, scale) = (towards(LOWER, leading), -constant / leading, leading.abs());
        self.constraints.push(Constraint { scale, replaced: None });
        if bound == Rational::OVERFLOW || overflowed(&form) {
            self.lost.get_or_insert(number);
        } else if form.is_empty() {
            if constant.is_negative() {
                self.clash.get_or_insert((number, vec![(number, Rational::ONE)]));
            }
        } else if self.clash.is_none() {
            let column = if let [(column, _)] = form[..] { column } else { self.slack(form) };
            self.tighten(number, column, side, bound);
        }
        number
    }

    /// Adds `terms + constant = 0` as two constraints, `>=` and then `<=`. Returns the number of the first.
    pub fn equal_zero(&mut self, terms: &[(usize, Rational)], constant: Rational) -> usize {
        let number = self.at_least_zero(terms, constant);
        self.at_least_zero(&terms.iter().map(|&(variable, c)| (variable, -c)).collect::<Terms>(), -constant);
        number
    }

    /// Sets a mark for [`Tableau::pop`].
    pub fn push(&mut self) {
        self.marks.push(self.constraints.len());
    }

    /// Retracts the constraints added since the last mark, and that mark.
    pub fn pop(&mut self) {
        let mark = self.marks.pop().unwrap_or(0);
        for (column, side, bound, reason) in self.constraints.drain(mark..).rev().filter_map(|c| c.replaced) {
            self.simplex.variables[column].bounds[side] = bound;
            self.columns[column].reasons[side] = reason;
            if !self.columns[column].form.is_empty() && self.simplex.variables[column].bounds == [None, None] {
                self.simplex.undefine(column);
            }
        }
        self.clash.take_if(|clash| clash.0 >= mark);
        self.lost.take_if(|lost| *lost >= mark);
    }

    /// Looks for a solution.
    pub fn check(&mut self) -> Feasibility {
        if let Some((_, combination)) = &self.clash {
            return Feasibility::Infeasible(combination.clone());
        }
        if self.simplex.broken {
            self.restart();
        }
        match self.simplex.repair(&[], self.limit()) {
            Ok(None) if self.lost.is_none() => Feasibility::Feasible,
            Ok(Some(Stuck(basic, side))) => {
                let mut combination = self.explain(basic, side ^ 1);
                combination.push(self.reason(basic, side, Rational::ONE));
                if overflowed(&combination) { Feasibility::Unknown } else { Feasibility::Infeasible(combination) }
            }
            _ => Feasibility::Unknown,
        }
    }

    /// Minimises a form. Afterwards [`Tableau::value`] gives a point where it is least.
    pub fn minimise(&mut self, terms: &[(usize, Rational)]) -> Result<Minimum, Failure> {
        let form = self.form(terms);
        match self.check() {
            Feasibility::Feasible => {}
            Feasibility::Infeasible(_) => return Err(Failure::Infeasible),
            Feasibility::Unknown => return Err(Failure::Effort),
        }
        let cost = self.objective.unwrap_or_else(|| self.column(Terms::new()));
        self.objective = Some(cost);
        self.simplex.define(cost, &form);
        let outcome = self.simplex.descend(cost, self.limit());
        let minimum =
            outcome.map(|()| Minimum { value: self.simplex.variables[cost].value, dual: self.explain(cost, LOWER) });
        self.simplex.undefine(cost);
        if self.simplex.broken || minimum.as_ref().is_ok_and(|minimum| overflowed(&minimum.dual)) {
            return Err(Failure::Effort);
        }
        minimum
    }

    /// A variable's value in the solution last found.
    pub fn value(&self, variable: usize) -> Rational {
        let column = self.column_of.get(variable).copied().flatten();
        column.map_or(Rational::ZERO, |column| self.simplex.variables[column].value)
    }

    /// The work done so far, in coefficients handled.
    pub fn work(&self) -> usize {
        self.simplex.work
    }

    /// Sets the work allowed to each further question.
    pub(crate) fn allow(&mut self, effort: usize) {
        self.effort = Some(effort);
    }

    fn limit(&self) -> usize {
        self.simplex.work + self.effort.unwrap_or(EFFORT)
    }

    fn column(&mut self, form: Terms) -> usize {
        self.columns.push(Column { form, reasons: [0; 2] });
        self.simplex.variable()
    }

    fn form(&mut self, terms: &[(usize, Rational)]) -> Terms {
        let column = |&(variable, c): &(usize, Rational)| {
            if self.column_of.len() <= variable {
                self.column_of.resize(variable + 1, None);
            }
            let column = self.column_of[variable].unwrap_or_else(|| self.column(Terms::new()));
            self.column_of[variable] = Some(column);
            (column, c)
        };
        normalise(terms.iter().map(column).collect())
    }

    /// Parallel constraints share a slack, whose row exists only while it is needed.
    fn slack(&mut self, form: Terms) -> usize {
        let slack = self.slacks.get(&form).copied().unwrap_or_else(|| {
            self.slacks.insert(form.clone(), self.columns.len());
            self.column(form)
        });
        let variable = &self.simplex.variables[slack];
        if variable.row.is_none() && variable.column.is_empty() {
            self.simplex.define(slack, &self.columns[slack].form);
        }
        slack
    }

    fn tighten(&mut self, number: usize, column: usize, side: usize, bound: Rational) {
        let bounds = self.simplex.variables[column].bounds;
        let beyond = |other: Option<Rational>, default| match other {
            Some(other) => compare(bound, other).map(|order| if side == LOWER { order.is_gt() } else { order.is_lt() }),
            None => Some(default),
        };
        match (beyond(bounds[side], true), beyond(bounds[side ^ 1], false)) {
            (Some(false), _) => {}
            (_, Some(true)) => {
                let own = (number, Rational::ONE / self.constraints[number].scale);
                self.clash = Some((number, vec![self.reason(column, side ^ 1, Rational::ONE), own]));
            }
            (Some(true), Some(false)) => {
                let reason = std::mem::replace(&mut self.columns[column].reasons[side], number);
                self.constraints[number].replaced = Some((column, side, bounds[side], reason));
                self.simplex.bound(column, side, bound);
            }
            _ => drop(self.lost.get_or_insert(number)),
        }
    }

    fn reason(&self, column: usize, side: usize, factor: Rational) -> (usize, Rational) {
        let number = self.columns[column].reasons[side];
        (number, factor.abs() / self.constraints[number].scale)
    }

    /// The bounds that keep a basic variable from moving towards `side`.
    fn explain(&self, basic: usize, side: usize) -> Combination {
        self.simplex.terms(basic).iter().map(|&(column, c)| self.reason(column, towards(side, c), c)).collect()
    }

    /// Returns to the first basis, after an overflow.
    fn restart(&mut self) {
        let old = std::mem::take(&mut self.simplex);
        self.simplex.work = old.work;
        for (variable, column) in old.variables.iter().zip(&self.columns) {
            let new = self.simplex.variable();
            if !column.form.is_empty() && variable.bounds != [None, None] {
                self.simplex.define(new, &column.form);
            }
            for side in [LOWER, UPPER] {
                if let Some(bound) = variable.bounds[side] {
                    self.simplex.bound(new, side, bound);
                }
            }
        }
    }
}
