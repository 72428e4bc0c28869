//! A lower and an upper bound for each variable.

use super::row::{Row, capped, floor, product};
use super::system::System;
use super::{Domain, Linear};

/// The interval domain.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Intervals(
    /// For each literal, `x` and then `-x`, the least known `k` such that `literal + k >= 0`.
    Vec<Option<i128>>,
);

/// The index of `variable` or of its negation, by the sign of `c`. Its opposite is `literal ^ 1`.
pub(super) fn literal(variable: usize, c: i128) -> usize {
    variable.saturating_mul(2) | usize::from(c < 0)
}

/// The variable and the sign of a literal.
pub(super) fn term(literal: usize) -> (usize, i128) {
    (literal / 2, if literal.is_multiple_of(2) { 1 } else { -1 })
}

impl Intervals {
    pub(super) fn top(dimensions: usize) -> Self {
        Self(vec![None; 2 * dimensions])
    }

    pub(super) fn dimensions(&self) -> usize {
        self.0.len() / 2
    }

    pub(super) fn truncate(&mut self, dimensions: usize) {
        self.0.truncate(2 * dimensions);
    }

    fn get(&self, literal: usize) -> Option<i128> {
        self.0.get(literal).copied().flatten()
    }

    /// Adds `c * variable + constant >= 0`, and says whether that is news.
    pub(super) fn tighten(&mut self, (variable, c): (usize, i128), constant: i128) -> bool {
        let (Some(bound), Some(k)) = (self.0.get_mut(literal(variable, c)), capped(floor(constant, c.abs()))) else {
            return false;
        };
        let tighter = bound.is_none_or(|old| k < old);
        if tighter {
            *bound = Some(k);
        }
        tighter
    }

    /// The upper bound less the lower.
    pub(super) fn width(&self, variable: usize) -> Option<i128> {
        Some(self.get(2 * variable)? + self.get(2 * variable + 1)?)
    }

    pub(super) fn is_empty(&self) -> bool {
        (0..self.dimensions()).any(|variable| self.width(variable).is_some_and(|width| width < 0))
    }

    fn row(&self, literal: usize) -> Option<Row> {
        let (variable, sign) = term(literal);
        Some(Row::unit(variable, sign, self.get(literal)?))
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = Row> {
        (0..self.0.len()).filter_map(|literal| self.row(literal))
    }

    /// Forgets a variable's bounds, and returns them.
    pub(super) fn take(&mut self, variable: usize) -> [Option<Row>; 2] {
        let rows = [self.row(2 * variable), self.row(2 * variable + 1)];
        self.0[2 * variable..][..2].fill(None);
        rows
    }

    /// The least `k` such that `terms + k >= 0`.
    pub(super) fn tightest(&self, terms: &[(usize, i128)]) -> Option<i128> {
        let add =
            |sum, &(variable, c): &(usize, i128)| capped(sum + product(c.abs(), self.get(literal(variable, c))?)?);
        terms.iter().try_fold(0, add)
    }

    pub(super) fn entails(&self, terms: &[(usize, i128)], constant: i128) -> bool {
        self.tightest(terms).is_some_and(|k| k <= constant)
    }

    /// Bounds each variable of `terms + constant >= 0` by the others, and says whether that is news.
    pub(super) fn propagate(&mut self, terms: &[(usize, i128)], constant: i128) -> bool {
        let greatest =
            |bounds: &Self, (variable, c): (usize, i128)| product(c.abs(), bounds.get(literal(variable, -c))?);
        let (mut total, mut unbounded) = (constant, None);
        for &term in terms {
            match greatest(self, term) {
                Some(value) => total = total.saturating_add(value),
                None if unbounded.is_none() => unbounded = Some(term),
                None => return false,
            }
        }
        match unbounded {
            Some(term) => self.tighten(term, total),
            None => terms.iter().fold(false, |news, &term| {
                greatest(self, term).is_some_and(|own| self.tighten(term, total.saturating_sub(own))) | news
            }),
        }
    }

    fn zip(&self, other: &Self, both: impl Fn(i128, i128) -> Option<i128>) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| both((*a)?, (*b)?)).collect())
    }
}

impl Domain for Intervals {
    fn project(constraints: &[Linear], images: &[Option<Linear>]) -> Option<Self> {
        let (mut system, images) = System::of_path(constraints, images, 0)?;
        let mut result = Self::top(images.len());
        let mut evaluate = |system: &System| {
            for (dimension, image) in images.iter().enumerate() {
                for (sign, half) in image.iter().flat_map(|image| [1, -1].into_iter().zip(image.halves())) {
                    if let Some(k) = system.tightest(&half.terms) {
                        result.tighten((dimension, sign), k - half.constant);
                    }
                }
            }
        };
        // Substituting an equality can sharpen a bound or blur it, so both views count.
        system.propagate()?;
        evaluate(&system);
        if system.settle(0)? {
            system.propagate()?;
            evaluate(&system);
        }
        (!result.is_empty()).then_some(result)
    }

    fn join(&self, other: &Self) -> Self {
        self.zip(other, |a, b| Some(a.max(b)))
    }

    fn widen(&self, next: &Self, thresholds: &[Linear]) -> Self {
        let mut result = self.zip(next, |a, b| (b <= a).then_some(a));
        for Row { terms, constant } in thresholds.iter().filter_map(Row::of) {
            if terms.len() == 1 && self.entails(&terms, constant) && next.entails(&terms, constant) {
                result.tighten(terms[0], constant);
            }
        }
        result
    }

    fn implies(&self, constraint: &Linear) -> bool {
        Row::of(constraint).is_some_and(|row| self.entails(&row.terms, row.constant))
    }

    fn includes(&self, other: &Self) -> bool {
        self.rows().all(|row| other.entails(&row.terms, row.constant))
    }

    fn constraints(&self) -> Vec<Linear> {
        self.rows().map(|row| row.linear()).collect()
    }
}
