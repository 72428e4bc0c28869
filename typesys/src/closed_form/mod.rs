//! Bounds as a person would write them.

mod growth;
mod notation;

use jarproof_logic::assertion::{Assertion, Expr, Term};

/// A form of `bound` that is equal to it wherever `requires` holds.
pub fn simplify(bound: &Expr, _requires: &Assertion) -> Expr {
    bound.clone()
}

/// The asymptotic class of a bound: `O(1)`, `O(n log n)`, `O(len(a)^2)`, `O(2^n)`.
///
/// `name` writes every term but `nat`, `log2`, powers and floors, so `len(a)` and `x.f` too.
pub fn big_o(bound: &Expr, name: &dyn Fn(&Term) -> String) -> String {
    if bound.overflowed() { "O(?)".into() } else { format!("O({})", notation::sum(&growth::class(bound), name)) }
}
