//! The kernel's rules on hand-written proofs, and its laws against Java's arithmetic.

mod axioms;
mod laws;
mod rules;
mod witnesses;

use jarproof_logic::certificate::{AtomId, Sum};
use jarproof_logic::number::Rational;

/// Whether some literal is non-negative. `None` if that depends on a number of more than 128 bits.
fn holds(clause: &[Sum], value: impl Fn(AtomId) -> i128) -> Option<bool> {
    let literal = |sum: &Sum| {
        let known: Sum = sum.substitute(|&atom| Ok::<_, ()>(Sum::constant(value(atom)))).unwrap();
        (!known.overflowed()).then(|| known.offset() >= Rational::ZERO)
    };
    let literals: Vec<_> = clause.iter().map(literal).collect();
    if literals.contains(&Some(true)) { Some(true) } else { literals.iter().all(Option::is_some).then_some(false) }
}
