//! The products that a potential is a sum of: ranking functions from the guards, and whatever later code needs,
//! carried backwards along each arrow.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use jarproof_logic::assertion::{Expr, Term};
use jarproof_logic::certificate::{Hypothesis, Sum};
use jarproof_logic::classfile::Arith;
use jarproof_logic::number::Rational;
use jarproof_logic::segment::{Event, Law, Value};
use rustc_hash::FxHashMap;

use super::ways::{Site, Way, Ways, factors};
use crate::effort;
use crate::graph::{Graph, Place, PointId};
use crate::hypotheses::{UNNAMED, laws};
use crate::solver::Solver;

/// A sorted product of non-negative terms.
pub type Base = Vec<Term>;

/// The most bases of one degree at one point.
const LINEAR: usize = 16;
const PRODUCTS: usize = 40;
/// What a size is taken to be when bounds are compared, and what stands for "no bound".
const TYPICAL: i128 = 64;
const HEAVY: i128 = 1 << 20;

/// A power counts from 0, so that a call can pay for two smaller ones and a little more.
pub fn value(base: &Base) -> Expr {
    let factor = |term: &Term| term.clone().expr().plus(-i32::from(matches!(term, Term::Pow(..))));
    base.iter().fold(Expr::constant(1), |product, term| &product * &factor(term))
}

/// The term without its constants.
fn outline(term: &Term) -> Term {
    let inner = |e: &Expr| {
        let e = e.substitute(|term| Ok::<_, ()>(outline(term).expr())).unwrap_or_default();
        Box::new(e.clone().plus(-e.offset()).rounded())
    };
    match term {
        Term::Nat(e) => inner(e).as_variable().cloned().unwrap_or_else(|| Term::Nat(inner(e))),
        Term::Log2(e) => Term::Log2(inner(e)),
        Term::Pow(base, e) => Term::Pow(*base, inner(e)),
        Term::Floor(e, k) => Term::Floor(inner(e), *k),
        _ => term.clone(),
    }
}

/// The points that a base has been carried through, with its outline at each.
type Trail = Vec<(PointId, Base)>;

/// The bases of the points that are being solved together.
pub struct Bases {
    pub at: BTreeMap<PointId, BTreeSet<Base>>,
    /// What may count a loop's rounds.
    ranks: BTreeMap<PointId, BTreeSet<Term>>,
    pending: VecDeque<(PointId, Base, Trail)>,
}

impl Bases {
    pub fn new(points: &[PointId]) -> Self {
        let at = points.iter().map(|&point| (point, BTreeSet::from([Base::new()]))).collect();
        Self { at, ranks: BTreeMap::new(), pending: VecDeque::new() }
    }

    /// A base goes round a cycle again only if it has changed by more than a constant, and then only once.
    pub fn add(&mut self, point: PointId, mut base: Base, trail: &Trail) {
        effort::spend(100);
        base.sort();
        let mut own: Base = base.iter().map(outline).collect();
        own.sort();
        let visits: Vec<_> = trail.iter().filter(|visit| visit.0 == point).collect();
        let Some(bases) = self.at.get_mut(&point).filter(|bases| !bases.contains(&base)) else { return };
        let room = if base.len() == 1 { LINEAR } else { PRODUCTS };
        let is_full = bases.iter().filter(|other| other.len() == base.len()).count() >= room;
        if is_full || base.len() > 4 || visits.len() > 1 || visits.iter().any(|visit| visit.1 == own) {
            return;
        }
        bases.insert(base.clone());
        for at in 0..base.len() {
            self.add(point, [&base[..at], &base[at + 1..]].concat(), &Trail::new());
        }
        self.pending.push_back((point, base, [&trail[..], &[(point, own)]].concat()));
    }

    pub fn add_rank(&mut self, point: PointId, rank: Term) {
        self.add(point, vec![rank.clone()], &Trail::new());
        self.ranks.entry(point).or_default().insert(rank);
    }

    /// Adds at the start of a way what could pay for an amount at its end.
    pub fn pull(&mut self, graph: &Graph, way: &Way, amount: &Sum, trail: &Trail) {
        let atoms = &graph.walk(way.from).atoms;
        for (monomial, _) in amount.terms().iter().filter(|term| term.1.is_positive()) {
            let mut products = vec![Base::new()];
            for bounds in monomial.iter().map(|&atom| way.lift(atoms, atom)) {
                let mut choices: Vec<_> = bounds.concat().into_iter().map(|term| vec![term]).collect();
                choices.extend(bounds.iter().any(Vec::is_empty).then(Vec::new));
                products = products.iter().flat_map(|base| choices.iter().map(|c| [&base[..], c].concat())).collect();
            }
            products.into_iter().take(8).for_each(|base| self.add(way.from, base, trail));
        }
    }

    /// Carries every new base backwards.
    pub fn close(&mut self, graph: &mut Graph, ways: &mut Ways, split: bool) {
        while let Some((point, base, trail)) = self.pending.pop_front().filter(|_| !effort::is_spent()) {
            for arrow in graph.points[point].incoming.clone() {
                if graph.arrows[arrow].dead || !self.at.contains_key(&graph.arrows[arrow].from) {
                    continue;
                }
                let Some(amount) = graph.at_end(arrow, &value(&base)) else { continue };
                let site = Site::of_arrow(graph, arrow);
                ways.to(graph, &site, split).iter().for_each(|way| self.pull(graph, way, &amount, &trail));
            }
        }
    }

    /// Adds a ranking function for each guard of the arrows of one cycle. With `credit`, what any guard tests may
    /// mirror what has been granted, so every arrow counts.
    pub fn rank(&mut self, graph: &mut Graph, ways: &mut Ways, cycle: &[PointId], split: bool, credit: bool) {
        let inside = |&arrow: &usize| !graph.arrows[arrow].dead && (credit || cycle.contains(&graph.arrows[arrow].to));
        let arrows: Vec<_> = cycle.iter().flat_map(|&p| &graph.points[p].outgoing).copied().filter(inside).collect();
        let mut moving = BTreeSet::new();
        for arrow in arrows.iter().map(|&arrow| &graph.arrows[arrow]) {
            let (from, to) = (&graph.points[arrow.from], &graph.points[arrow.to]);
            let before = |term: &Term| from.dimensions.iter().position(|own| own == term).map(|at| &from.values[at]);
            let changed = to.dimensions.iter().zip(&arrow.images).filter(|(term, image)| before(term) != Some(image));
            moving.extend(changed.map(|pair| pair.0.clone()));
        }
        let (halves, doubles) =
            arrows.iter().map(|&a| scales(graph, a)).fold((false, false), |a, b| (a.0 | b.0, a.1 | b.1));
        for arrow in arrows.into_iter().take_while(|_| !effort::is_spent()) {
            let (from, site) = (graph.arrows[arrow].from, Site::of_arrow(graph, arrow));
            let invariant = graph.points[from].invariant.clone().unwrap_or_default();
            let invariant =
                invariant.iter().filter_map(|clause| clause.iter().map(|e| graph.at_start(from, e)).collect());
            let invariant = Solver::new(invariant.map(|clause| (UNNAMED, clause)).collect());
            for way in ways.to(graph, &site, split).iter() {
                for guard in way.guards().into_iter().filter(|g| credit || g.variables().any(|t| moving.contains(t))) {
                    let Some(before) = graph.at_start(from, &guard) else { continue };
                    let is_known =
                        graph.walk(from).atoms.is_natural(&before) || invariant.entails(std::slice::from_ref(&before));
                    let is_wide = graph.tactic.by_width && super::shadow::is_range(&before);
                    if is_known && !is_wide {
                        continue;
                    }
                    let room = guard.clone().plus(1);
                    let mut ranks = factors(&room);
                    if let Some(step) = stride(graph, way, arrow, &guard, &before) {
                        let floor = Term::Floor(guard.clone().plus(step).into(), step).expr();
                        ranks = factors(&guard.clone().plus(step));
                        ranks.extend(credit.then(|| Term::Nat(floor.into())));
                    }
                    ranks.extend(halves.then(|| Term::Log2(room.times(2).into())));
                    ranks.extend(doubles.then(|| doublings(&room)).flatten());
                    ranks.into_iter().for_each(|rank| self.add_rank(from, rank));
                }
            }
        }
        // What is in hand may be the room that an invariant leaves, as under a cap on a collection's size.
        for &point in cycle.iter().filter(|_| credit) {
            let units = graph.points[point].invariant.iter().flatten().filter(|clause| clause.len() == 1).flatten();
            let rooms = units.filter(|e| e.offset().is_positive() && !super::shadow::is_range(e));
            rooms.flat_map(factors).for_each(|room| self.add(point, vec![room], &Trail::new()));
        }
    }

    /// Multiplies the bases of one degree by the ranking functions. Tells whether there were any.
    pub fn multiply(&mut self, degree: usize) -> bool {
        let is_plain = |base: &&Base| base.len() == degree && !base.iter().any(|term| matches!(term, Term::Pow(..)));
        let is_log = |term: &Term| matches!(term, Term::Log2(_));
        let mut products = Vec::new();
        for (&point, ranks) in &self.ranks {
            for base in self.at[&point].iter().filter(is_plain) {
                let useful = ranks.iter().filter(|rank| !(is_log(rank) && base.iter().any(is_log) && degree > 1));
                products.extend(useful.map(|rank| (point, [&base[..], std::slice::from_ref(rank)].concat())));
            }
        }
        products.into_iter().for_each(|(point, base)| self.add(point, base, &Trail::new()));
        !self.pending.is_empty()
    }

    /// Adds a power of each ranking function, for a method that calls itself this many times.
    pub fn exponentiate(&mut self, guards: &Self, calls: u32) -> bool {
        for (point, ranks) in guards.ranks.clone() {
            let linear = ranks.into_iter().filter(|rank| !matches!(rank, Term::Log2(_)));
            linear.for_each(|rank| self.add(point, vec![Term::Pow(calls, rank.expr().into())], &Trail::new()));
        }
        !self.pending.is_empty()
    }
}

/// Whether something that an arrow passes on has been divided, and whether something has been doubled.
fn scales(graph: &Graph, id: usize) -> (bool, bool) {
    let (arrow, mut found) = (&graph.arrows[id], (false, false));
    let (walk, images) = (graph.walk(arrow.from), arrow.images.iter().flatten().cloned().collect::<Vec<_>>());
    let relevant = laws(walk, &[arrow.cursor().tip], &images);
    for (_, node) in walk.path(arrow.cursor().tip) {
        let Event::Assume(tag, Law::Arith(_, op, _, _, a, b)) = node.event else { continue };
        if relevant.iter().any(|law| law.0 == Hypothesis::Path(node.cursor.time, tag, 0)) {
            let by_constant = matches!(a, Value::Const(2..)) || matches!(b, Value::Const(2..));
            found.0 |= matches!(op, Arith::Div | Arith::Shr | Arith::Ushr);
            found.1 |= op == Arith::Shl || op == Arith::Mul && by_constant || op == Arith::Add && a == b;
        }
    }
    found
}

/// The step by which an arrow that returns to its own point lowers a guard, if that is a constant above 1.
fn stride(graph: &mut Graph, way: &Way, arrow: usize, guard: &Expr, before: &Sum) -> Option<u32> {
    let fall = before - &graph.at_end(arrow, guard).filter(|_| graph.arrows[arrow].to == way.from)?;
    let solver = Solver::new(way.relation.iter().map(|unit| (UNNAMED, vec![unit.clone()])).collect());
    let step = solver.minimum(&fall).filter(|&step| step > Rational::ONE && solver.minimum(&-fall) == Some(-step))?;
    step.integer()?.try_into().ok()
}

/// How often `b` can double before it reaches `a`, where the room is `a - b`.
fn doublings(room: &Expr) -> Option<Term> {
    let counter = -Expr::sum(room.terms().iter().filter(|term| term.1.is_negative()).cloned());
    let log = |e: Expr| match e.as_constant() {
        Some(n) => Some(Expr::constant(n.integer()?.max(1).ilog2())),
        None => Some(Term::Log2(e.into()).expr()),
    };
    let gap = &log((room + &counter).times(2))? - &log(counter.clone())?;
    (!counter.terms().is_empty()).then(|| Term::Nat(gap.into()))
}

/// How large a term is likely to be, seen from the start of the call.
#[derive(Default)]
pub struct Weights(FxHashMap<(PointId, Term), i128>);

pub fn own_weight(term: &Term) -> i128 {
    let sum = |e: &Expr| {
        let each = e.terms().iter().map(|(monomial, c)| {
            let weight = monomial.iter().map(own_weight).fold(1, i128::saturating_mul).min(HEAVY);
            weight * c.abs().floor().numerator().clamp(1, HEAVY) / if c.is_positive() { 1 } else { 4 }
        });
        (each.sum::<i128>() + e.offset().floor().numerator().max(-TYPICAL / 2)).clamp(2, HEAVY * HEAVY)
    };
    match term {
        Term::Nat(e) => sum(e),
        Term::Floor(e, k) => sum(e) / i128::from(*k) + 1,
        Term::Log2(e) => sum(e).ilog2().into(),
        Term::Pow(..) => HEAVY * TYPICAL,
        // No claim can speak of a static field.
        Term::Static(_) => TYPICAL * TYPICAL * TYPICAL,
        Term::Len(x) | Term::Field(x, _) | Term::Size(x) | Term::Old(x) => own_weight(x),
        Term::Height(x) => own_weight(x) * 3 / 4,
        _ => TYPICAL,
    }
}

impl Weights {
    pub fn of(&mut self, graph: &mut Graph, ways: &mut Ways, point: PointId, term: &Term) -> i128 {
        if let Some(&weight) = self.0.get(&(point, term.clone())) {
            return weight;
        }
        let forward = |&arrow: &usize| {
            let from = graph.arrows[arrow].from;
            !graph.arrows[arrow].dead && from < point && graph.points[from].place != Place::Host
        };
        let arrows: Vec<_> = graph.points[point].incoming.iter().copied().filter(forward).take(3).collect();
        let mut most = if arrows.is_empty() || effort::is_spent() { own_weight(term) } else { 1 };
        for arrow in arrows.into_iter().filter(|_| most == 1).collect::<Vec<_>>() {
            let (amount, site) = (graph.at_end(arrow, &term.clone().expr()), Site::of_arrow(graph, arrow));
            let constant = amount.as_ref().map_or(HEAVY, |amount| amount.offset().floor().numerator());
            for way in ways.to(graph, &site, false).iter() {
                let mut total = constant;
                for &atom in amount.iter().flat_map(Sum::variables) {
                    let bounds = way.lift(&graph.walk(way.from).atoms, atom);
                    let weigh =
                        |terms: &Vec<Term>| terms.iter().map(|t| self.of(graph, ways, way.from, t)).sum::<i128>();
                    total += bounds.iter().map(weigh).min().map_or(HEAVY, |weight| weight.max(TYPICAL / 8));
                }
                most = most.max(total).min(HEAVY * HEAVY);
            }
        }
        self.0.insert((point, term.clone()), most);
        most
    }
}
