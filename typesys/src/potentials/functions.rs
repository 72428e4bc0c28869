//! The linear facts about logarithms and powers that follow from what is known of their arguments.
//!
//! Each is an instance of an axiom of the kernel. Testing its guard is far cheaper than a search among all instances.

use jarproof_logic::certificate::{Atom, AtomId, Sum};
use jarproof_logic::segment::Atoms;

use crate::solver::Solver;

/// Bounds on one logarithm or power.
pub fn alone(atoms: &Atoms, solver: &Solver, atom: AtomId) -> Vec<Sum> {
    let own = Sum::variable(atom);
    let holds = |guard: Sum| solver.entails(&[guard]);
    let (at_least, at_most) = (|e: &Sum, n: i64| e.clone().plus(-n), |e: &Sum, n: i64| (-e.clone()).plus(n));
    let strongest = |rules: Vec<(Sum, Sum)>| rules.into_iter().find(|rule| holds(rule.0.clone())).map(|rule| rule.1);
    let facts = match atoms.get(atom) {
        Some(Atom::Log2(e)) => vec![
            strongest(vec![(at_least(e, 2), at_least(&own, 1))]),
            strongest(vec![(at_least(e, 1), (e - &own).plus(-1)), (e.clone(), e - &own)]),
            holds(at_most(e, u32::MAX.into())).then(|| {
                let below = |bits: i64| (at_most(e, (1 << bits) - 1), at_most(&own, bits - 1));
                strongest([1, 2, 5, 9, 17].map(below).into()).unwrap_or_else(|| at_most(&own, 31))
            }),
        ],
        Some(Atom::Pow(base, e)) => vec![
            strongest(vec![(at_least(e, 1), at_least(&own, (*base).into()))]),
            strongest([(-1, 0), (0, 1), (1, *base)].map(|(n, p)| (at_most(e, n), at_most(&own, p.into()))).into()),
        ],
        _ => Vec::new(),
    };
    facts.into_iter().flatten().collect()
}

/// The strongest lower bound on one logarithm or power in terms of another.
pub fn above(atoms: &Atoms, solver: &Solver, upper: AtomId, lower: AtomId) -> Option<Sum> {
    let (x, y) = (Sum::variable(upper), Sum::variable(lower));
    let holds = |guard: Sum| solver.entails(&[guard]);
    match (atoms.get(upper)?, atoms.get(lower)?) {
        (Atom::Log2(e), Atom::Log2(f)) if holds(e - f) => {
            let halves = holds(e - &f.times(2)) && holds(e.clone().plus(-2));
            Some((&x - &y).plus(-i32::from(halves)))
        }
        (Atom::Log2(e), Atom::Log2(f)) => holds((&e.times(2) - f).plus(1)).then(|| (&x - &y).plus(1)),
        (Atom::Pow(base, e), Atom::Pow(same, f)) if base == same => {
            let gap = (-1..=1).take_while(|&gap| holds((e - f).plus(-gap))).last()?;
            match gap {
                1 => Some(&x - &y.times(*base)),
                0 => Some(&x - &y),
                _ => holds(e.clone()).then(|| &x.times(*base) - &y),
            }
        }
        _ => None,
    }
}
