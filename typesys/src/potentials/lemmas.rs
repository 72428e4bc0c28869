//! Turns "this polynomial is non-negative here" into linear constraints on its unknown coefficients.
//!
//! Equalities are substituted away, and what is left must be a sum of lemmas times products of non-negative atoms.
//! With no unknowns, the solution is a witness.

use std::collections::{BTreeMap, BTreeSet};

use jarproof_logic::certificate::{Atom, AtomId, Sum, Witness};
use jarproof_logic::number::Rational;
use jarproof_logic::poly::Monomial;
use jarproof_logic::segment::{Atoms, Guide, Walk};
use rustc_hash::FxHashSet;

use super::functions::{above, alone};
use super::shadow::{monomials, relation};
use crate::effort;
use crate::hypotheses::{Hypotheses, UNNAMED, argument, mentioned, with_axioms};
use crate::lp::{Problem, Terms};
use crate::solver::Solver;

/// A constant beyond this comes from the width of a type, and a bound that rests on it is of no use.
const CEILING: i128 = 1 << 22;

/// The atoms that count for a polynomial, and those that count against it.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Sides {
    credit: BTreeSet<AtomId>,
    debit: BTreeSet<AtomId>,
}

impl Sides {
    pub fn of<'s>(sums: impl IntoIterator<Item = &'s Sum>) -> Self {
        let mut sides = Self::default();
        for (monomial, c) in sums.into_iter().flat_map(Sum::terms) {
            if c.is_positive() { &mut sides.credit } else { &mut sides.debit }.extend(monomial);
        }
        sides
    }
}

/// What is known of some atoms on one path.
#[derive(Default)]
pub struct Lemmas {
    /// Atoms that equal a sum of those that are not listed.
    solved: BTreeMap<AtomId, Sum>,
    /// Each is non-negative, and is given with its reduced form.
    known: Vec<(Sum, Sum)>,
    natural: FxHashSet<AtomId>,
    wide: bool,
}

fn linear_part(sum: &Sum) -> Sum {
    sum.clone().plus(-sum.offset())
}

/// A sum with whole coefficients takes whole values.
fn least(solver: &Solver, sum: &Sum) -> Option<Rational> {
    let (step, Some(least)) = (sum.content(), sum.as_constant().or_else(|| solver.minimum(sum))) else { return None };
    Some(if step.is_zero() { least } else { sum.offset() - ((sum.offset() - least) / step).floor() * step })
}

impl Lemmas {
    pub fn new<'a>(walk: &mut Walk<'a, impl Guide<'a>>, units: &[Sum], sides: &Sides, wide: bool) -> Self {
        let variables: Vec<_> = sides.credit.union(&sides.debit).map(|&atom| Sum::variable(atom)).collect();
        let mut atoms = mentioned(&walk.atoms, &variables);
        atoms.sort_unstable();
        let (functions, plain): (Vec<_>, Vec<_>) = atoms.iter().partition(|&&a| argument(&walk.atoms, a).is_some());
        let is_nat = |atoms: &Atoms, atom: AtomId| matches!(atoms.get(atom), Some(Atom::Nat(_)));
        let stated = functions.iter().copied().filter(|atom| units.iter().any(|u| u.variables().any(|a| a == atom)));
        let arguments = functions.iter().filter_map(|&atom| argument(&walk.atoms, atom));
        let kept = monomials(units.iter().chain(arguments), plain.iter().copied().chain(stated));
        let units = relation(units, &kept, wide);
        let mut lemmas = Self { wide, ..Self::default() };
        units.windows(2).filter(|pair| pair[0] == -pair[1].clone()).for_each(|pair| lemmas.equate(&pair[0]));

        let others: Vec<_> =
            functions.iter().filter(|&&a| !is_nat(&walk.atoms, a)).map(|&a| Sum::variable(a)).collect();
        let mut clauses = with_axioms(walk, Vec::new(), &others);
        let mut axioms: Vec<_> = clauses.iter().filter(|clause| clause.1.len() == 1).map(|c| c.1[0].clone()).collect();
        let is_curved = |atom: &AtomId| matches!(walk.atoms.get(*atom), Some(Atom::Log2(_) | Atom::Pow(..)));
        clauses.retain(|clause| clause.1.len() == 1 || !clause.1.iter().flat_map(Sum::variables).any(is_curved));
        clauses.extend(units.iter().map(|unit| (UNNAMED, vec![unit.clone()])));
        let naturals = plain.iter().map(|&atom| Sum::variable(atom)).filter(|sum| walk.atoms.is_natural(sum));
        clauses.extend(naturals.map(|sum| (UNNAMED, vec![sum])));
        let (mut solver, table) = (Solver::new(clauses), &walk.atoms);
        // What stands inside a `nat` may count either way once that is resolved.
        let nested = mentioned(table, functions.iter().filter_map(|&atom| argument(table, atom)));
        let nested: BTreeSet<_> = nested.into_iter().filter(|atom| functions.contains(atom)).collect();
        let curved: Vec<_> = functions.iter().copied().filter(is_curved).collect();
        let is_on = |side: &BTreeSet<AtomId>, atom: &AtomId| side.contains(atom) || nested.contains(atom);
        for (at, &atom) in curved.iter().enumerate() {
            let pairs = curved[..at].iter().flat_map(|&other| [(atom, other), (other, atom)]);
            let pairs = pairs.filter(|(a, b)| is_on(&sides.credit, a) && is_on(&sides.debit, b));
            let mut facts = alone(table, &solver, atom);
            facts.extend(pairs.filter_map(|(a, b)| above(table, &solver, a, b)));
            for fact in facts {
                solver.add(UNNAMED, vec![fact.clone()]);
                axioms.push(fact);
            }
        }
        let mut opaque = Vec::new();
        for &atom in &functions {
            match lemmas.resolve(table, &solver, atom, &opaque) {
                Some(value) => lemmas.equate(&(&Sum::variable(atom) - &value)),
                None => opaque.push(atom),
            }
        }
        for &atom in &atoms {
            let sum = Sum::variable(atom);
            if table.is_natural(&sum) || solver.entails(std::slice::from_ref(&sum)) {
                lemmas.natural.insert(atom);
                lemmas.add(sum, true);
            }
        }
        units.into_iter().chain(axioms).for_each(|unit| lemmas.add(unit, false));
        let credit = sides.credit.union(&nested).filter(|atom| lemmas.natural.contains(atom));
        let credit: Vec<_> = credit.map(|&atom| lemmas.source(table, &solver, atom)).collect();
        for source in &credit {
            lemmas.add(Sum::variable(source.atom).plus(-source.least), true);
            lemmas.add(&Sum::variable(source.atom) - &source.inside, true);
        }
        for atom in opaque.into_iter().filter(|atom| is_on(&sides.debit, atom) && !is_curved(atom)) {
            lemmas.bound(table, &solver, atom, &credit);
        }
        lemmas
    }

    fn reduce(&self, sum: &Sum) -> Sum {
        effort::spend(20 + 20 * sum.terms().len());
        let value = |atom: &AtomId| Ok::<_, ()>(self.solved.get(atom).cloned().unwrap_or_else(|| Sum::variable(*atom)));
        sum.substitute(value).unwrap_or_default()
    }

    /// Solves `sum = 0` for its latest atom that is in no product.
    fn equate(&mut self, sum: &Sum) {
        let sum = self.reduce(sum);
        let is_alone = |term: &&(Monomial<AtomId>, Rational)| {
            term.0.len() == 1 && sum.variables().filter(|&&atom| atom == term.0[0]).count() == 1
        };
        let Some((monomial, c)) = sum.terms().iter().rfind(is_alone) else { return };
        let value = &Sum::variable(monomial[0]) - &sum.times(Rational::ONE / *c);
        self.solved.insert(monomial[0], value);
        self.solved = self.solved.iter().map(|(&atom, value)| (atom, self.reduce(value))).collect();
    }

    /// What a function is equal to, if its argument's sign is known or an earlier one has the same argument.
    fn resolve(&self, atoms: &Atoms, solver: &Solver, atom: AtomId, earlier: &[AtomId]) -> Option<Sum> {
        let (own, e) = (atoms.get(atom)?, argument(atoms, atom)?);
        let reduced = self.reduce(e);
        let entails = |e: Sum| solver.entails(&[e]);
        match (own, reduced.as_constant().and_then(Rational::integer)) {
            (Atom::Nat(_), Some(n)) => return Some(Sum::constant(n.max(0))),
            (Atom::Floor(_, k), Some(n)) => return Some(Sum::constant(n.div_euclid((*k).into()))),
            (Atom::Log2(_), Some(n)) => return Some(Sum::constant(n.max(1).ilog2())),
            (Atom::Nat(_), _) if entails(e.clone()) => return Some(e.clone()),
            (Atom::Nat(_), _) if entails(-e.clone()) => return Some(Sum::default()),
            _ => {}
        }
        let is_alike = |other: &Atom| match (own, other) {
            (Atom::Nat(_), Atom::Nat(f)) | (Atom::Log2(_), Atom::Log2(f)) => self.reduce(f) == reduced,
            (Atom::Pow(a, _), Atom::Pow(b, f)) | (Atom::Floor(_, a), Atom::Floor(f, b)) => {
                a == b && self.reduce(f) == reduced
            }
            _ => false,
        };
        earlier.iter().find(|&&other| atoms.get(other).is_some_and(is_alike)).map(|&other| Sum::variable(other))
    }

    /// `own` says that the constant is the program's, however large.
    fn add(&mut self, lemma: Sum, own: bool) {
        let reduced = self.reduce(&lemma);
        if reduced.terms().is_empty() || !own && !self.wide && lemma.offset() > CEILING.into() {
            return;
        }
        let linear = linear_part(&reduced);
        match self.known.iter_mut().find(|known| known.1.terms() == linear.terms()) {
            Some(known) if reduced.offset() < known.1.offset() => *known = (lemma, reduced),
            Some(_) => {}
            None => self.known.push((lemma, reduced)),
        }
    }

    fn source(&self, atoms: &Atoms, solver: &Solver, atom: AtomId) -> Source {
        let inside = if let Some(Atom::Nat(e)) = atoms.get(atom) { e.clone() } else { Sum::variable(atom) };
        let least = least(solver, &inside).filter(|least| least.is_positive()).unwrap_or_default();
        Source { atom, reduced: self.reduce(&inside), inside, least }
    }

    /// Bounds a function whose value is not known, by a constant and by each source that its argument stays below.
    fn bound(&mut self, atoms: &Atoms, solver: &Solver, atom: AtomId, sources: &[Source]) {
        let (own, kind) = (Sum::variable(atom), atoms.get(atom));
        let is_nat = matches!(kind, Some(Atom::Nat(_)));
        let inside = if let Some(Atom::Nat(e)) = kind { e } else { &own };
        let reduced = self.reduce(inside);
        if let Some(most) = least(solver, &-inside.clone()) {
            self.add((-own.clone()).plus(if most.is_positive() { Rational::ZERO } else { -most }), false);
        }
        for source in sources
            .iter()
            .filter(|source| source.atom != atom && !matches!(atoms.get(source.atom), Some(Atom::Pow(..))))
        {
            let mut ratios = vec![Rational::ONE];
            for (monomial, c) in reduced.terms() {
                let same = source.reduced.terms().iter().find(|term| term.0 == *monomial);
                ratios.extend(same.map(|term| *c / term.1).filter(|r| r.is_positive() && !ratios.contains(r)));
            }
            for ratio in ratios {
                let gap = (&source.reduced.times(ratio) - &reduced).as_constant();
                let Some(gap) = gap.or_else(|| least(solver, &(&source.inside.times(ratio) - inside))) else {
                    continue;
                };
                let gap = if is_nat && source.least * ratio < gap { source.least * ratio } else { gap };
                self.add((&Sum::variable(source.atom).times(ratio) - &own).plus(-gap), false);
            }
            for other in sources.iter().filter(|o| is_nat && reduced.terms().len() > 1 && o.atom < source.atom) {
                if let Some(rest) = (&reduced - &(&source.reduced + &other.reduced)).as_constant() {
                    let both = &Sum::variable(source.atom) + &Sum::variable(other.atom);
                    self.add((&both - &own).plus(if rest.is_positive() { rest } else { Rational::ZERO }), false);
                }
            }
        }
    }

    /// Requires the sum of the parts, each times its unknown if it has one, to be non-negative.
    /// Gives each multiplier that it adds, with the lemma and the atoms that it multiplies.
    pub fn require(&self, lp: &mut Problem, parts: &[(Option<usize>, Sum)]) -> Vec<(usize, Vec<Sum>)> {
        let mut rows: BTreeMap<Monomial<AtomId>, (Terms, Rational)> = BTreeMap::new();
        let mut enter = |unknown: Option<usize>, reduced: &Sum| {
            for (monomial, c) in reduced.all_terms() {
                let row = rows.entry(monomial).or_default();
                match unknown {
                    Some(unknown) => row.0.push((unknown, c)),
                    None => row.1 = row.1 + c,
                }
            }
        };
        let mut cofactors = BTreeSet::from([Monomial::new()]);
        for (unknown, part) in parts {
            enter(*unknown, &self.reduce(part));
            for (monomial, _) in part.terms().iter().filter(|term| term.0.len() > 1) {
                let subset =
                    |mask: u32| (0..monomial.len()).filter(move |at| mask >> at & 1 == 1).map(|at| monomial[at]);
                let proper = (1..(1 << monomial.len()) - 1).map(|mask| subset(mask).collect::<Monomial<_>>());
                cofactors.extend(proper.filter(|atoms| atoms.iter().all(|atom| self.natural.contains(atom))));
            }
        }
        let (mut columns, mut seen) = (Vec::new(), FxHashSet::default());
        for cofactor in cofactors {
            let reduced = self.reduce(&Sum::sum([(cofactor.clone(), Rational::ONE)]));
            if reduced.terms().is_empty() && !cofactor.is_empty() {
                continue;
            }
            for (lemma, own) in &self.known {
                effort::spend(50);
                let product = -(own * &reduced);
                if !product.overflowed() && seen.insert(product.clone()) {
                    let multiplier = lp.variable();
                    enter(Some(multiplier), &product);
                    let factors = cofactor.iter().map(|&atom| Sum::variable(atom));
                    columns.push((multiplier, factors.chain([lemma.clone()]).collect()));
                }
            }
        }
        for (monomial, (terms, constant)) in rows {
            if monomial.is_empty() { lp.at_least_zero(terms, constant) } else { lp.equal_zero(terms, constant) }
        }
        columns
    }

    /// `sum` less its reduced form, as multiples of the equalities and of things that are non-negative.
    fn remainder(&self, solver: &Solver, sum: &Sum) -> Option<Vec<(Rational, Vec<Sum>)>> {
        let mut quotients: BTreeMap<AtomId, Sum> = BTreeMap::new();
        for (monomial, c) in sum.terms() {
            for (at, atom) in monomial.iter().enumerate().filter(|(_, atom)| self.solved.contains_key(atom)) {
                let before = self.reduce(&Sum::sum([(monomial[..at].into(), *c)]));
                let quotient = quotients.entry(*atom).or_default();
                *quotient = &*quotient + &(&before * &Sum::sum([(monomial[at + 1..].into(), Rational::ONE)]));
            }
        }
        let (mut parts, mut shifts) = (Vec::new(), BTreeMap::new());
        for (atom, quotient) in quotients {
            let mut shift = |atom: AtomId| {
                let find = || {
                    if self.natural.contains(&atom) {
                        Some(Rational::ZERO)
                    } else {
                        least(solver, &Sum::variable(atom))
                    }
                };
                *shifts.entry(atom).or_insert_with(find)
            };
            let shifted =
                quotient.substitute(|&atom| shift(atom).map(|by| Sum::variable(atom).plus(by)).ok_or(())).ok()?;
            let equality = &Sum::variable(atom) - &self.solved[&atom];
            for (monomial, c) in shifted.all_terms().filter(|term| !term.1.is_zero()) {
                let factors = monomial.iter().map(|&atom| Sum::variable(atom).plus(-shift(atom).unwrap_or_default()));
                let side = if c.is_positive() { equality.clone() } else { -equality.clone() };
                parts.push((c.abs(), factors.chain([side]).collect()));
            }
        }
        Some(parts)
    }
}

/// A non-negative atom that counts for the polynomial.
struct Source {
    atom: AtomId,
    /// What is inside it if it is a `nat`, and otherwise itself.
    inside: Sum,
    reduced: Sum,
    least: Rational,
}

/// A witness for `goal >= 0`, found as inference found the potentials in it.
pub fn witness<'a>(
    walk: &mut Walk<'a, impl Guide<'a>>,
    path: Hypotheses,
    solver: &Solver,
    goal: &Sum,
) -> Option<Witness> {
    let plain = mentioned(&walk.atoms, [goal]).into_iter().filter(|&atom| argument(&walk.atoms, atom).is_none());
    let plain: Vec<_> = plain.map(Sum::variable).collect();
    let (units, sides) = (Solver::new(with_axioms(walk, path, &plain)).units(), Sides::of([goal]));
    [false, true].into_iter().find_map(|wide| {
        let (lemmas, mut lp) = (Lemmas::new(walk, &units, &sides, wide), Problem::new());
        let columns = lemmas.require(&mut lp, &[(None, goal.clone())]);
        let values = lp.minimise_within(&[columns.iter().map(|c| (c.0, Rational::ONE)).collect()], 5_000_000).ok()?;
        let used = columns.into_iter().map(|(multiplier, factors)| (values[multiplier], factors));
        let mut parts: Vec<_> = used.filter(|part| part.0.is_positive()).collect();
        let product = |(c, factors): &(Rational, Vec<Sum>)| factors.iter().fold(Sum::constant(*c), |all, f| &all * f);
        let rest = parts.iter().fold(goal.clone(), |rest, part| &rest - &product(part));
        parts.extend(lemmas.remainder(solver, &rest)?);
        solver.combination(goal, &parts)
    })
}
