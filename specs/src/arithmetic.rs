//! Builds and measures expressions, keeping every term an integer.

use jarproof_logic::assertion::{Expr, Term};
use jarproof_logic::number::Rational;

/// The expression inside `nat`, `log2`, a power or a floor.
pub fn argument(term: &Term) -> Option<&Expr> {
    match term {
        Term::Nat(e) | Term::Log2(e) | Term::Pow(_, e) | Term::Floor(e, _) => Some(e),
        _ => None,
    }
}

/// The number of terms, nested ones included.
pub fn weight(e: &Expr) -> usize {
    1 + e.variables().map(|term| 1 + argument(term).map_or(0, weight)).sum::<usize>()
}

/// The greatest rational that divides every coefficient and the constant.
pub fn divisor(e: &Expr) -> Rational {
    e.content().gcd(e.offset())
}

pub fn is_whole(e: &Expr) -> bool {
    divisor(e).integer().is_some()
}

/// `max(0, e)`, with the common factor taken out.
pub fn nat(e: &Expr) -> Expr {
    match e.as_constant() {
        Some(value) if value.is_negative() => Expr::default(),
        Some(_) => e.clone(),
        None => Term::Nat(e.times(Rational::ONE / divisor(e)).into()).expr().times(divisor(e)),
    }
}

/// `e` rounded down.
pub fn floor(e: &Expr) -> Expr {
    match (e.as_constant(), u32::try_from(divisor(e).denominator())) {
        (Some(value), _) => Expr::constant(value.floor()),
        (_, Ok(1)) => e.clone(),
        (_, Ok(k @ 2..)) if !e.times(k).overflowed() => Term::Floor(e.times(k).into(), k).expr(),
        _ => Expr::constant(Rational::OVERFLOW),
    }
}

/// Whether a field's name is a ghost's. A class's name may start with `#` too.
pub fn is_ghost(field: &str) -> bool {
    field.starts_with('#') && !field.contains('.')
}

pub fn log2(value: i128) -> i128 {
    value.max(1).ilog2().into()
}

/// `base^exponent` rounded down, for a base of 2 or more, if it fits.
pub fn power(base: u32, exponent: i128) -> Option<i128> {
    if exponent < 0 { Some(0) } else { i128::from(base).checked_pow(exponent.try_into().ok()?) }
}
