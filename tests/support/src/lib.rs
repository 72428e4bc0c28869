//! What tests share that needs no producer.
pub mod asm;
pub mod dice;

use jarproof_logic::certificate::{AtomId, Sum};
use jarproof_logic::number::Rational;

/// Whether some literal is non-negative. `None` if that depends on a number of more than 128 bits.
pub fn holds(clause: &[Sum], value: impl Fn(AtomId) -> i128) -> Option<bool> {
    let literal = |sum: &Sum| {
        let known: Sum = sum.substitute(|&atom| Ok::<_, ()>(Sum::constant(value(atom)))).unwrap();
        (!known.overflowed()).then(|| known.offset() >= Rational::ZERO)
    };
    let literals: Vec<_> = clause.iter().map(literal).collect();
    if literals.contains(&Some(true)) { Some(true) } else { literals.iter().all(Option::is_some).then_some(false) }
}
