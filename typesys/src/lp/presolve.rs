//! Removes the variables and rows whose fate is plain, keeping a lexicographic optimum.

use std::mem::take;

use jarproof_logic::number::Rational;

use super::sparse::{add_multiple, coefficient, is_unit, overflowed, record};
use super::{Failure, Terms};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Kind {
    #[default]
    AtLeast,
    Equal,
    /// An objective. These come first, in order of priority.
    Cost,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Row {
    pub kind: Kind,
    pub terms: Terms,
    pub constant: Rational,
}

pub(super) struct Presolved<'a> {
    /// The rows that are left; the others are empty.
    pub rows: Vec<Row>,
    free: &'a [bool],
    columns: Vec<Vec<usize>>,
    /// Each variable removed, with the rows that give its value from those removed later.
    removed: Vec<(usize, Vec<Row>)>,
    stale_rows: Vec<bool>,
    stale_columns: Vec<bool>,
}

/// Each round is linear, and late ones find little.
const ROUNDS: usize = 40;

impl<'a> Presolved<'a> {
    pub fn new(rows: Vec<Row>, free: &'a [bool]) -> Result<Self, Failure> {
        let mut columns = vec![Vec::new(); free.len()];
        for (number, row) in rows.iter().enumerate() {
            row.terms.iter().for_each(|term| columns[term.0].push(number));
        }
        let (stale_rows, stale_columns) = (vec![true; rows.len()], vec![true; free.len()]);
        let mut this = Self { rows, free, columns, removed: Vec::new(), stale_rows, stale_columns };
        for round in 0..ROUNDS {
            // Consequences run both ways along a program, so the sweeps alternate.
            let sweep = |count: usize| (0..count).map(move |i| if round % 2 == 0 { i } else { count - 1 - i });
            for row in sweep(this.rows.len()) {
                if take(&mut this.stale_rows[row]) {
                    this.reduce_row(row)?;
                }
            }
            for variable in sweep(free.len()) {
                if take(&mut this.stale_columns[variable]) && !this.columns[variable].is_empty() {
                    this.reduce_column(variable)?;
                }
            }
            if !this.stale_rows.contains(&true) && !this.stale_columns.contains(&true) {
                break;
            }
        }
        Ok(this)
    }

    /// Gives the removed variables their values.
    pub fn complete(&self, mut values: Vec<Rational>) -> Vec<Rational> {
        for (variable, rows) in self.removed.iter().rev() {
            for row in rows {
                let value = row.terms.iter().fold(row.constant, |sum, &(other, c)| sum + c * values[other]);
                if row.kind == Kind::Equal || !value.is_positive() {
                    values[*variable] = values[*variable] - value / coefficient(&row.terms, *variable);
                }
            }
        }
        values
    }

    fn remove_row(&mut self, number: usize) -> Row {
        let row = take(&mut self.rows[number]);
        for &(variable, _) in &row.terms {
            record(&mut self.columns[variable], number, false);
            self.stale_columns[variable] = true;
        }
        row
    }

    fn set_to_zero(&mut self, variable: usize) {
        for number in take(&mut self.columns[variable]) {
            let terms = &mut self.rows[number].terms;
            terms.remove(terms.partition_point(|term| term.0 < variable));
            self.stale_rows[number] = true;
        }
    }

    fn reduce_row(&mut self, number: usize) -> Result<(), Failure> {
        let Row { kind, ref terms, constant } = self.rows[number];
        if kind == Kind::Cost {
            return Ok(());
        }
        let rises = terms.iter().any(|term| self.free[term.0] || term.1.is_positive());
        let falls = terms.iter().any(|term| self.free[term.0] || term.1.is_negative());
        let equal = kind == Kind::Equal;
        if (!rises && constant.is_negative()) || (equal && !falls && constant.is_positive()) {
            return Err(Failure::Infeasible);
        }
        if constant.is_zero() && (!rises || (equal && !falls)) {
            self.remove_row(number).terms.into_iter().for_each(|term| self.set_to_zero(term.0));
        } else if !falls && !equal && !constant.is_negative() {
            self.remove_row(number);
        } else if let (true, &[(variable, _)]) = (equal, &terms[..]) {
            self.substitute(variable, number)?;
        }
        Ok(())
    }

    fn reduce_column(&mut self, variable: usize) -> Result<(), Failure> {
        // The inequalities that keep it from falling and from rising, and its shortest equation.
        let (mut floors, mut ceilings, mut equation) = ((0, 0), (0, 0), None);
        let mut cost = (usize::MAX, Rational::ZERO);
        for &number in &self.columns[variable] {
            let row = &self.rows[number];
            let c = coefficient(&row.terms, variable);
            match row.kind {
                Kind::Cost if number < cost.0 => cost = (number, c),
                Kind::Cost => {}
                Kind::Equal if equation.is_some_and(|other: usize| self.rows[other].terms.len() <= row.terms.len()) => {
                }
                Kind::Equal => equation = Some(number),
                Kind::AtLeast if c.is_positive() => floors = (floors.0 + 1, number),
                Kind::AtLeast => ceilings = (ceilings.0 + 1, number),
            }
        }
        let (cost, free) = (cost.1, self.free[variable]);
        let tight = if equation.is_some() {
            equation
        } else if floors.0 == 0 && !free && !cost.is_negative() {
            self.set_to_zero(variable);
            None
        } else if cost.is_zero() && (ceilings.0 == 0 || floors.0 == 0) {
            let rows = self.columns[variable].clone().into_iter().map(|number| self.remove_row(number)).collect();
            self.removed.push((variable, rows));
            None
        } else if floors.0 == 1 && !cost.is_negative() && (free || self.implies_sign(floors.1, variable)) {
            Some(floors.1)
        } else {
            (ceilings.0 == 1 && !cost.is_positive()).then_some(ceilings.1)
        };
        match tight {
            Some(number) if self.stays_sparse(variable, number) => self.substitute(variable, number),
            _ => Ok(()),
        }
    }

    /// Whether a row that bounds the variable from below keeps it non-negative.
    fn implies_sign(&self, number: usize, variable: usize) -> bool {
        let row = &self.rows[number];
        !row.constant.is_positive()
            && row.terms.iter().all(|&(other, c)| other == variable || (c.is_negative() && !self.free[other]))
    }

    fn stays_sparse(&self, variable: usize, number: usize) -> bool {
        let terms = &self.rows[number].terms;
        let (height, width) = (self.columns[variable].len(), terms.len());
        let c = coefficient(terms, variable);
        let small = is_unit(c) || (c.numerator().abs() <= 16 && c.denominator() <= 16);
        height == 1 || (small && (height - 1) * (width - 1) <= height + width)
    }

    /// Solves a row, taken as an equation, for the variable. What remains of the row is the variable's sign.
    fn substitute(&mut self, variable: usize, number: usize) -> Result<(), Failure> {
        let Row { terms, constant, .. } = self.remove_row(number);
        let scale = -Rational::ONE / coefficient(&terms, variable);
        for other in take(&mut self.columns[variable]) {
            let row = &mut self.rows[other];
            let factor = coefficient(&row.terms, variable) * scale;
            let changed = |column: usize, present| record(&mut self.columns[column], other, present);
            row.terms = add_multiple(&row.terms, factor, &terms, changed);
            row.constant = row.constant + factor * constant;
            if row.constant == Rational::OVERFLOW || overflowed(&row.terms) {
                return Err(Failure::Effort);
            }
            self.stale_rows[other] = true;
        }
        if !self.free[variable] {
            let rest: Terms =
                terms.iter().filter(|term| term.0 != variable).map(|&(other, c)| (other, c * scale)).collect();
            if constant * scale == Rational::OVERFLOW || overflowed(&rest) {
                return Err(Failure::Effort);
            }
            rest.iter().for_each(|term| self.columns[term.0].push(number));
            self.rows[number] = Row { kind: Kind::AtLeast, terms: rest, constant: constant * scale };
        }
        self.removed.push((variable, vec![Row { kind: Kind::Equal, terms, constant }]));
        self.reduce_row(number)
    }
}
