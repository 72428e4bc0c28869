//! A path as a relation between its start and its end, and how an amount at its end looks from its start.

use std::cell::RefCell;
use std::rc::Rc;

use jarproof_logic::assertion::{Expr, Term};
use jarproof_logic::certificate::{Atom, AtomId, Sum};
use jarproof_logic::number::Rational;
use jarproof_logic::segment::Atoms;
use rustc_hash::FxHashMap;

use super::lemmas::{Lemmas, Sides};
use super::shadow::{cases, monomials, relation, shadow};
use crate::domain::{Domain, Linear, Polyhedra};
use crate::graph::{Call, Graph, PointId, is_fixed};
use crate::hypotheses::{argument, mentioned};
use crate::solver::Solver;

/// A place in a point's segment.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Site {
    pub from: PointId,
    pub tip: Option<usize>,
    pub calls: Vec<Call>,
    pub arrow: Option<usize>,
    /// The atoms in what has been spent.
    pub spent: Vec<AtomId>,
}

/// One case of the path to a site.
pub struct Way {
    pub from: PointId,
    pub relation: Vec<Sum>,
    /// The atoms that are dimensions of the start.
    names: Vec<(AtomId, Term)>,
    bounds: RefCell<FxHashMap<(Sum, bool), Vec<Expr>>>,
    lemmas: RefCell<FxHashMap<Sides, Rc<Lemmas>>>,
}

/// The ways to each site that has been asked for, in cases or whole.
#[derive(Default)]
pub struct Ways(FxHashMap<(Site, bool), Rc<[Way]>>);

impl Site {
    pub fn of_arrow(graph: &Graph, id: usize) -> Self {
        let arrow = &graph.arrows[id];
        let spent = arrow.leaf.iter().flat_map(|&leaf| graph.leaves[leaf].spent.iter().flatten());
        let spent = mentioned(&graph.walk(arrow.from).atoms, spent);
        Self { from: arrow.from, tip: arrow.cursor().tip, calls: arrow.calls.clone(), arrow: Some(id), spent }
    }
}

impl Ways {
    pub fn to(&mut self, graph: &mut Graph, site: &Site, split: bool) -> Rc<[Way]> {
        self.0.entry((site.clone(), split)).or_insert_with(|| find(graph, site, split).into()).clone()
    }
}

fn find(graph: &mut Graph, site: &Site, split: bool) -> Vec<Way> {
    let (point, wide) = (&graph.points[site.from], graph.tactic.by_width);
    let arrows = site.arrow.into_iter().chain(site.calls.iter().filter_map(|call| call.arrow));
    let ends = arrows.flat_map(|arrow| graph.arrows[arrow].images.iter().chain(&graph.arrows[arrow].results));
    let mut about: Vec<_> = point.values.iter().chain(ends).flatten().cloned().collect();
    let atoms = &graph.walk(site.from).atoms;
    about.extend(site.spent.iter().filter(|&&atom| argument(atoms, atom).is_none()).map(|&atom| Sum::variable(atom)));
    let name = |(value, term): (&Option<Sum>, &Term)| Some((*value.as_ref()?.as_variable()?, term.clone()));
    let names: Vec<_> = point.values.iter().zip(&point.dimensions).filter_map(name).collect();
    let kept = mentioned(atoms, &about);

    let context = graph.context(site.from, site.tip, &site.calls, &about);
    let Some(solver) = context.map(Solver::new).filter(|solver| !solver.is_absurd()) else { return Vec::new() };
    let chosen = |clause: &[Sum]| clause.iter().all(|literal| literal.variables().any(|atom| kept.contains(atom)));
    let way = |case: Solver| {
        let units = case.units();
        let relation = relation(&units, &monomials(&units, kept.iter().copied()), wide);
        Way { from: site.from, relation, names: names.clone(), bounds: RefCell::default(), lemmas: RefCell::default() }
    };
    let cases = if split { cases(solver, chosen) } else { vec![solver] };
    cases.into_iter().map(way).filter(|way| way.relation != [Sum::constant(-1)]).collect()
}

fn is_natural(term: &Term) -> bool {
    match term {
        Term::Old(x) => is_natural(x),
        Term::Field(_, name) => name.starts_with('#'),
        _ => matches!(
            term,
            Term::Len(_) | Term::Size(_) | Term::Height(_) | Term::Nat(_) | Term::Log2(_) | Term::Pow(..)
        ),
    }
}

/// Non-negative terms of which some multiples, and a constant, come to at least `nat(e)`.
pub fn factors(e: &Expr) -> Vec<Term> {
    let has_sign = |sign: bool| e.terms().iter().all(|t| t.1.is_positive() == sign && t.0.iter().all(is_natural));
    if e.terms().is_empty() || has_sign(false) && !e.offset().is_positive() {
        Vec::new()
    } else if has_sign(true) && !e.offset().is_negative() && e.degree() == 1 {
        e.variables().cloned().collect()
    } else {
        vec![Term::Nat((-(-e.clone()).rounded()).into())]
    }
}

impl Way {
    pub fn lemmas(&self, graph: &mut Graph, sides: Sides) -> Rc<Lemmas> {
        let new = |sides: &Sides| {
            let (wide, unit) = (graph.tactic.by_width, graph.points[self.from].unit);
            Rc::new(Lemmas::new(&mut graph.units[unit].walk, &self.relation, sides, wide))
        };
        self.lemmas.borrow_mut().entry(sides).or_insert_with_key(new).clone()
    }

    fn name(&self, sum: &Sum) -> Option<Expr> {
        let name = |atom: &AtomId| self.names.iter().find(|name| name.0 == *atom).map(|name| name.1.clone().expr());
        sum.substitute(|atom| name(atom).ok_or(())).ok()
    }

    /// What the way says of its start and of one more value, which is the last dimension.
    fn seen_from_start(&self, more: Option<&Sum>, fixed: bool) -> (Vec<Expr>, Vec<Linear>) {
        let own =
            monomials(&self.relation, self.names.iter().filter(|name| !fixed || is_fixed(&name.1)).map(|name| name.0));
        let (names, mut images): (Vec<_>, Vec<_>) =
            own.into_iter().filter_map(|m| Some((self.name(&m)?, Some(m)))).unzip();
        images.extend(more.cloned().map(Some));
        (names, shadow::<Polyhedra>(&self.relation, &images, true).map_or(Vec::new(), |shadow| shadow.constraints()))
    }

    /// What holds at the start if this way is taken.
    pub fn guards(&self) -> Vec<Expr> {
        let (names, constraints) = self.seen_from_start(None, false);
        constraints.iter().filter_map(|c| c.substitute(|&place| names.get(place).cloned().ok_or(())).ok()).collect()
    }

    /// A few expressions over the start, each of which is at least `e`; if `fixed`, over terms that never change.
    fn above(&self, e: &Sum, fixed: bool) -> Vec<Expr> {
        let find = || {
            let (names, constraints) = self.seen_from_start(Some(e), fixed);
            let bound = |constraint: &Linear| {
                let own = constraint.terms().last().filter(|term| term.0[0] == names.len() && term.1.is_negative())?;
                let rest = constraint.substitute(|&place| Ok::<_, ()>(names.get(place).cloned().unwrap_or_default()));
                Some((!constraints.contains(&-constraint.clone()), rest.ok()?.times(Rational::ONE / -own.1)))
            };
            let mut bounds: Vec<_> = constraints.iter().filter_map(bound).collect();
            bounds.sort_by_key(|(is_loose, bound)| (*is_loose, bound.terms().len()));
            let count = if bounds.first().is_some_and(|first| !first.0) { 1 } else { 3 };
            bounds.into_iter().take(count).map(|bound| bound.1).collect()
        };
        let found = || self.bounds.borrow_mut().entry((e.clone(), fixed)).or_insert_with(find).clone();
        self.name(e).filter(|_| !fixed).map_or_else(found, |e| vec![e])
    }

    /// Guesses at expressions over the start that are at least this atom. The linear program judges them.
    fn guesses(&self, atoms: &Atoms, atom: AtomId) -> Vec<Expr> {
        let Some(e) = argument(atoms, atom) else { return self.above(&Sum::variable(atom), false) };
        let arguments = match e.variables().any(|&inner| argument(atoms, inner).is_some()) {
            true => {
                e.substitute(|&inner| self.guesses(atoms, inner).into_iter().next().ok_or(())).into_iter().collect()
            }
            // The logarithms of a rising counter have no closed sum, so its limit has to stand in for it.
            false if matches!(atoms.get(atom), Some(Atom::Log2(_))) => {
                let limits = self.above(e, true).into_iter().filter(|limit| limit.degree() > 0).take(1);
                self.above(e, false).into_iter().chain(limits).collect()
            }
            false => self.above(e, false),
        };
        let apply = |e: Expr| {
            let scale = Rational::from(e.content().gcd(e.offset()).denominator());
            Some(match (atoms.get(atom)?, e.as_constant()) {
                (Atom::Nat(_), Some(n)) => Expr::constant(if n.is_positive() { n } else { Rational::ZERO }),
                (Atom::Log2(_), Some(n)) => Expr::constant(n.floor().integer()?.max(1).ilog2()),
                (_, Some(_)) => Expr::constant(1),
                (Atom::Log2(_), _) => Term::Log2(e.times(scale).into()).expr(),
                (Atom::Nat(_), _) => factors(&e).into_iter().fold(Expr::default(), |sum, term| &sum + &term.expr()),
                (Atom::Pow(base, _), _) if scale == Rational::ONE => Term::Pow(*base, e.into()).expr(),
                (Atom::Floor(_, k), _) if scale == Rational::ONE => Term::Floor(e.into(), *k).expr(),
                _ => return None,
            })
        };
        arguments.into_iter().filter_map(apply).collect()
    }

    /// For each bound on an atom that was found, the factors over the start that make it up.
    pub fn lift(&self, atoms: &Atoms, atom: AtomId) -> Vec<Vec<Term>> {
        self.guesses(atoms, atom).iter().map(factors).collect()
    }
}
