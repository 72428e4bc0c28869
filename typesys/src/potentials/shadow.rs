//! From what a solver knows to a convex set over a few values.

use jarproof_logic::certificate::{AtomId, Sum};
use jarproof_logic::number::Rational;
use jarproof_logic::poly::{Monomial, Poly};
use rustc_hash::FxHashMap;

use crate::domain::{Domain, Linear, Polyhedra};
use crate::hypotheses::UNNAMED;
use crate::solver::Solver;

/// The clauses that a path is split on.
const SPLITS: usize = 2;

/// Whether an inequality says little more than the range of `int` does.
pub fn is_range<T: Ord + Clone>(sum: &Poly<T>) -> bool {
    sum.offset().abs() >= Rational::from(i32::MAX - (1 << 16))
}

/// The values that `images` take where `units` hold, each product being read as a variable of its own.
/// Ranges count only if the result is to be `wide`.
pub fn shadow<D: Domain>(units: &[Sum], images: &[Option<Sum>], wide: bool) -> Option<D> {
    let mut places: FxHashMap<Monomial<AtomId>, usize> = FxHashMap::default();
    let mut linear = |sum: &Sum| {
        let mut variable = |monomial: &Monomial<AtomId>| {
            let next = places.len();
            [*places.entry(monomial.clone()).or_insert(next)].into_iter().collect()
        };
        Linear::sum(sum.terms().iter().map(|(monomial, c)| (variable(monomial), *c))).plus(sum.offset())
    };
    let images: Vec<_> = images.iter().map(|image| image.as_ref().map(&mut linear)).collect();
    let kept = units.iter().filter(|unit| wide || !is_range(unit) || unit.terms().is_empty());
    D::project(&kept.map(linear).collect::<Vec<_>>(), &images)
}

/// The products in some sums, and the given atoms, as sums.
pub fn monomials<'s>(sums: impl IntoIterator<Item = &'s Sum>, atoms: impl IntoIterator<Item = AtomId>) -> Vec<Sum> {
    let products = sums.into_iter().flat_map(Sum::terms).map(|term| &term.0).filter(|monomial| monomial.len() > 1);
    let mut all: Vec<Monomial<_>> = products.cloned().collect();
    all.extend(all.concat().into_iter().chain(atoms).map(|atom| [atom].into_iter().collect()));
    all.sort();
    all.dedup();
    all.into_iter().map(|monomial| Sum::sum([(monomial, Rational::ONE)])).collect()
}

/// What `units` say of these monomials. An equality is a pair of opposite neighbours.
pub fn relation(units: &[Sum], monomials: &[Sum], wide: bool) -> Vec<Sum> {
    let images: Vec<_> = monomials.iter().cloned().map(Some).collect();
    let Some(shadow) = shadow::<Polyhedra>(units, &images, wide) else { return vec![Sum::constant(-1)] };
    let sum = |linear: Linear| linear.substitute(|&place| Ok::<_, ()>(monomials[place].clone())).ok();
    shadow.constraints().into_iter().filter_map(sum).collect()
}

/// The cases of the first few undecided clauses that are chosen, overflow apart.
pub fn cases(solver: Solver, chosen: impl Fn(&[Sum]) -> bool) -> Vec<Solver> {
    let mut cases = vec![solver];
    for _ in 0..SPLITS {
        let split = |solver: Solver| {
            let fits = |clause: &Vec<Sum>| clause.len() == 2 && !clause.iter().any(is_range) && chosen(clause);
            let Some(clause) = solver.open_clauses().into_iter().find(fits) else { return vec![solver] };
            let sides = [vec![clause[0].clone()], vec![clause[0].negation()]];
            let side = |unit| Some(solver.clone()).map(|mut case| (case.add(UNNAMED, unit), case).1);
            sides.into_iter().filter_map(side).filter(|case| !case.is_absurd()).collect()
        };
        let before = cases.len();
        cases = cases.into_iter().flat_map(split).collect();
        if cases.len() == before {
            break;
        }
    }
    cases
}
