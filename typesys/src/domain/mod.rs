//! Numeric abstract domains over the integers, behind one interface.
//!
//! Work is capped by counting. Past a cap or on overflow, a constraint is dropped, which only enlarges the result.

mod affine;
mod cone;
mod hull;
mod intervals;
mod octagons;
mod polyhedra;
mod row;
mod solver;
mod system;

use jarproof_logic::poly::Poly;

pub use intervals::Intervals;
pub use octagons::Octagons;
pub use polyhedra::Polyhedra;

/// The constraint that this is at least 0. One that is not linear, or has overflowed, says nothing and is never implied.
pub type Linear = Poly<usize>;

/// A set of integer points. The operands of one operation have the same dimensions.
pub trait Domain: Clone + Sized {
    /// The values that `images` take where `constraints` hold, or `None` if those are found to contradict each other.
    ///
    /// Dimension `i` equals `images[i]`. It is unconstrained if that is `None`, or not linear with whole coefficients.
    fn project(constraints: &[Linear], images: &[Option<Linear>]) -> Option<Self>;

    /// A set that includes both.
    fn join(&self, other: &Self) -> Self;

    /// A set that includes both, with each threshold that both imply and the domain can express.
    ///
    /// A chain becomes stable if each result is the next `self` and the thresholds are drawn from a finite set.
    fn widen(&self, next: &Self, thresholds: &[Linear]) -> Self;

    /// Whether the constraint is shown to hold at every point.
    fn implies(&self, constraint: &Linear) -> bool;

    /// Whether every point of `other` is shown to be one of these.
    fn includes(&self, other: &Self) -> bool;

    /// An irredundant description with whole coprime coefficients. An equality is a pair of opposite neighbours.
    fn constraints(&self) -> Vec<Linear>;
}
