//! The hashes by which certificates name paths, obligations and stated clauses. They are part of the format.
//!
//! A collision can cost a proof but cannot make one: whatever a hash finds is checked.

use crate::assertion::{Expr, Term};
use crate::certificate::Key;

/// One round of FNV-1a over a word, folded so that high bits reach low ones.
pub(super) fn mix(key: Key, word: u32) -> Key {
    let mixed = (key ^ word).wrapping_mul(0x0100_0193);
    mixed ^ (mixed >> 15)
}

pub(super) fn text(key: Key, text: &str) -> Key {
    text.bytes().fold(key, |key, byte| mix(key, byte.into()))
}

/// The key of an obligation at a place. The tag tells it from the others there.
pub fn obligation(cursor: super::Cursor, tag: u32) -> Key {
    mix(mix(cursor.key, cursor.time), tag)
}

/// The tag of a stated clause. It rests on the content alone, so that a contract may gain or reorder clauses.
pub fn clause(literals: &[Expr]) -> u16 {
    literals.iter().fold(1, expr) as u16 | 0x8000
}

fn expr(key: Key, e: &Expr) -> Key {
    let start = mix(key, e.offset().numerator() as u32);
    e.terms().iter().fold(start, |key, (factors, c)| factors.iter().fold(mix(key, c.numerator() as u32), term))
}

pub(super) fn term(key: Key, t: &Term) -> Key {
    let tagged = |tag, word: u32| mix(mix(key, tag), word);
    match t {
        Term::Param(index) => tagged(1, (*index).into()),
        Term::Result => tagged(2, 0),
        Term::Null => tagged(3, 0),
        Term::Local(frame, slot) => mix(tagged(4, (*frame).into()), (*slot).into()),
        Term::Stack(frame, slot) => mix(tagged(5, (*frame).into()), (*slot).into()),
        Term::Static(name) => text(tagged(6, 0), name),
        Term::Field(x, name) => text(term(tagged(7, 0), x), name),
        Term::Old(x) => term(tagged(8, 0), x),
        Term::Len(x) => term(tagged(9, 0), x),
        Term::Size(x) => term(tagged(10, 0), x),
        Term::Height(x) => term(tagged(11, 0), x),
        Term::Nodes(x) => term(tagged(12, 0), x),
        Term::Depth(x) => term(tagged(13, 0), x),
        Term::Nat(e) => expr(tagged(14, 0), e),
        Term::Log2(e) => expr(tagged(15, 0), e),
        Term::Pow(base, e) => expr(tagged(16, *base), e),
        Term::Floor(e, k) => expr(tagged(17, *k), e),
    }
}
