//! Bounds as a person would write them.

mod egraph;
mod growth;
mod laws;
mod notation;
mod ranges;
mod terms;

use jarproof_logic::assertion::{Assertion, Expr, Term};

/// A form of `bound` that is equal to it wherever `requires` holds, with as few and as plain functions as were found.
pub fn simplify(bound: &Expr, requires: &Assertion) -> Expr {
    // A polynomial is in normal form already.
    if terms::functions(bound).is_empty() || !terms::is_well_formed(bound) {
        return bound.clone();
    }
    let mut laws = laws::Laws::new(bound, requires);
    if laws.apply_to(bound) { egraph::plainest(bound, &mut laws) } else { bound.clone() }
}

/// The asymptotic class of a bound: `O(1)`, `O(n log n)`, `O(len(a)^2)`, `O(2^n)`.
///
/// `name` writes every term but `nat`, `log2`, powers and floors, so `len(a)` and `x.f` too.
pub fn big_o(bound: &Expr, name: &dyn Fn(&Term) -> String) -> String {
    if bound.overflowed() { "O(?)".into() } else { format!("O({})", notation::sum(&growth::class(bound), name)) }
}
