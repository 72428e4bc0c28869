//! Sparse vectors, sorted by variable and free of zeros.

use std::cmp::Ordering;

use jarproof_logic::number::Rational;

use super::Terms;

/// Sorts the terms and merges those of one variable.
pub(crate) fn normalise(mut terms: Terms) -> Terms {
    terms.sort_by_key(|term| term.0);
    terms.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        if same {
            kept.1 = kept.1 + next.1;
        }
        same
    });
    terms.retain(|term| !term.1.is_zero());
    terms
}

pub(crate) fn coefficient(terms: &[(usize, Rational)], variable: usize) -> Rational {
    terms.binary_search_by_key(&variable, |term| term.0).map_or(Rational::ZERO, |place| terms[place].1)
}

pub(super) fn overflowed(terms: &[(usize, Rational)]) -> bool {
    terms.iter().any(|term| term.1 == Rational::OVERFLOW)
}

pub(super) fn is_unit(c: Rational) -> bool {
    matches!(c.integer(), Some(1 | -1))
}

/// The work of computing with a number. A fraction takes a greatest common divisor, which is slow if it is long.
pub(super) fn weight(c: Rational) -> usize {
    match c.denominator() {
        ..=1 => 1,
        d => 2 + (d.ilog2() + c.numerator().unsigned_abs().max(1).ilog2()) as usize / 4,
    }
}

/// The order of two numbers, or `None` if it overflows.
#[inline]
pub(crate) fn compare(a: Rational, b: Rational) -> Option<Ordering> {
    match (a.integer(), b.integer()) {
        (Some(a), Some(b)) => Some(a.cmp(&b)),
        _ => a.partial_cmp(&b),
    }
}

/// `a + factor * b`. Tells `changed` of each variable that comes into `a` (true) or cancels (false).
pub(crate) fn add_multiple(
    a: &[(usize, Rational)],
    factor: Rational,
    b: &[(usize, Rational)],
    mut changed: impl FnMut(usize, bool),
) -> Terms {
    let mut sum = Vec::with_capacity(a.len() + b.len());
    let mut place = 0;
    for &(variable, c) in b {
        while place < a.len() && a[place].0 < variable {
            sum.push(a[place]);
            place += 1;
        }
        let mut c = match factor.integer() {
            Some(1) => c,
            Some(-1) => -c,
            _ => factor * c,
        };
        if place < a.len() && a[place].0 == variable {
            c = c + a[place].1;
            place += 1;
            if c.is_zero() {
                changed(variable, false);
                continue;
            }
        } else {
            changed(variable, true);
        }
        sum.push((variable, c));
    }
    sum.extend_from_slice(&a[place..]);
    sum
}

/// Enters a row in a column's list, or strikes it off.
pub(super) fn record(column: &mut Vec<usize>, row: usize, present: bool) {
    if present {
        column.push(row);
    } else if let Some(place) = column.iter().rposition(|&other| other == row) {
        column.swap_remove(place);
    }
}
