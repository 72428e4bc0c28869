//! Exact linear programming. Effort is counted in coefficients handled, so every answer is reproducible.

mod presolve;
mod problem;
mod simplex;
mod sparse;
mod tableau;

use jarproof_logic::number::Rational;

pub use problem::Problem;
pub(crate) use sparse::normalise;
pub use tableau::{Combination, Feasibility, Minimum, Tableau};

/// A linear form: variables with their coefficients.
pub type Terms = Vec<(usize, Rational)>;

/// Why there is no optimum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// The constraints contradict each other.
    Infeasible,
    /// The objective has no lower bound.
    Unbounded,
    /// The work ran out, or a number outgrew [`Rational`].
    Effort,
}
