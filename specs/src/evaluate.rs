//! The value of an expression in a given state, for tests and reports. No verdict depends on it.

use jarproof_logic::assertion::{Expr, Term};
use jarproof_logic::number::Rational;

use crate::arithmetic::{log2, power};

/// The exact value of `e`, or `None` if `state` lacks a term or a number outgrows 127 bits.
/// `state` is asked for every term but `null`, `nat`, `log2`, powers and floors.
pub fn evaluate(e: &Expr, state: &dyn Fn(&Term) -> Option<i128>) -> Option<Rational> {
    let value = |term: &Term| -> Option<Rational> {
        Some(match term {
            Term::Null => Rational::ZERO,
            Term::Nat(e) => evaluate(e, state).map(|e| if e.is_negative() { Rational::ZERO } else { e })?,
            Term::Log2(e) => log2(evaluate(e, state)?.floor().integer()?).into(),
            Term::Pow(base, e) => power(*base, evaluate(e, state)?.integer()?)?.into(),
            Term::Floor(e, k) => (evaluate(e, state)? / (*k).into()).floor(),
            _ => state(term)?.into(),
        })
    };
    e.substitute(|term| value(term).map(Expr::constant).ok_or(())).ok()?.as_constant()
}
