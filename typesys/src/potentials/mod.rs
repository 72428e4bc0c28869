//! Effects and potentials: `⊢ l : (m, n)`, where `m` is a non-negative sum of products of `nat(linear)` terms.
//!
//! A leaf asks `m >= spent + m'`, as in the constant system. The coefficients are found by linear programming, one
//! cycle of the graph at a time, last first. With a limit to meet the whole graph is one program, so that a grant
//! can pay for a later loop: that is block booking.

mod bases;
mod demands;
mod functions;
mod lemmas;
mod ranking;
pub(crate) mod shadow;
mod ways;

use std::collections::BTreeMap;

use bases::{Base, Bases, Weights, own_weight, value};
use demands::Demand;
use jarproof_logic::assertion::Expr;
use jarproof_logic::certificate::Sum;
use jarproof_logic::contract::{ELEMENTS, Resource, STACK, STEPS};
use jarproof_logic::number::Rational;
use lemmas::Sides;
pub use lemmas::witness;
use ways::{Site, Ways, factors};

use crate::constant::Types;
use crate::effort;
use crate::graph::{Graph, Place, PointId};
use crate::lp::{Problem, Terms};

/// The work allowed for one linear program. A task with much to spare may give it eight times as much.
const EFFORT: usize = 6_000_000;

const STEEP: i128 = 200;

/// The potential of each point; `None` where it has none.
pub(crate) type Potentials = Vec<Option<Expr>>;

type Solution = Vec<(PointId, Expr)>;

/// Infers potentials under one set of invariants.
pub(crate) struct Inference {
    ways: Ways,
    weights: Weights,
    leaves: Vec<Vec<usize>>,
    cycles: Vec<Vec<PointId>>,
    chunks: Vec<Vec<PointId>>,
    /// The degree up to which ranking functions are multiplied.
    degree: usize,
}

/// Points that are solved together, for one counter.
struct Chunk<'c> {
    resource: Resource,
    known: &'c Potentials,
    floors: Vec<(PointId, Rational)>,
    demands: Vec<Demand>,
    bases: Bases,
}

impl Inference {
    pub fn new(graph: &Graph, degree: usize) -> Self {
        let (leaves, cycles, chunks) = (graph.leaves_by_point(), graph.components(false), graph.components(true));
        Self { ways: Ways::default(), weights: Weights::default(), leaves, cycles, chunks, degree }
    }

    /// The least potentials that are found, and the first points that got none.
    pub fn least(&mut self, graph: &mut Graph, resource: Resource, constants: &Types) -> (Potentials, Vec<PointId>) {
        let (mut known, mut failed): (Potentials, _) = (vec![None; graph.points.len()], Vec::new());
        for chunk in self
            .chunks
            .clone()
            .into_iter()
            .filter(|chunk| graph.points[chunk[0]].place != Place::Host)
            .collect::<Vec<_>>()
        {
            if chunk.iter().all(|&point| constants[point].is_some()) {
                chunk.iter().for_each(|&point| known[point] = constants[point].map(Expr::constant));
            } else if !failed.is_empty() && graph.task.methods.len() == 1 {
                break;
            } else if let Some(solved) = self.solve(graph, resource, &chunk, &known, None) {
                solved.into_iter().for_each(|(point, potential)| known[point] = Some(potential));
            } else if failed.is_empty() {
                failed = chunk;
            }
        }
        (known, failed)
    }

    /// Potentials under which the host's call needs no more than the limit.
    pub fn within(
        &mut self,
        graph: &mut Graph,
        resource: Resource,
        constants: &Types,
        limit: &Expr,
    ) -> Option<Potentials> {
        let (mut known, mut points): (Potentials, _) = (vec![None; graph.points.len()], Vec::new());
        for chunk in self.chunks.iter().filter(|chunk| graph.points[chunk[0]].place != Place::Host) {
            let is_end = |&point: &PointId| chunk.len() == 1 && graph.points[point].place == Place::Exit;
            match chunk.iter().all(|point| constants[*point] == Some(Rational::ZERO) || is_end(point)) {
                true => chunk.iter().for_each(|&point| known[point] = Some(Expr::default())),
                false => points.extend(chunk),
            }
        }
        let solved = self.solve(graph, resource, &points, &known, Some(limit))?;
        solved.into_iter().for_each(|(point, potential)| known[point] = Some(potential));
        Some(known)
    }

    /// Tries ever richer bases.
    fn solve(
        &mut self,
        graph: &mut Graph,
        resource: Resource,
        points: &[PointId],
        known: &Potentials,
        limit: Option<&Expr>,
    ) -> Option<Solution> {
        let credit = resource >= ELEMENTS;
        let mut chunk = Chunk { resource, known, floors: Vec::new(), demands: Vec::new(), bases: Bases::new(points) };
        for &point in points {
            let exact = credit || limit.is_some() && resource != STEPS;
            let (floor, demands) = demands::of(graph, &self.leaves[point], resource, exact)?;
            chunk.floors.push((point, floor));
            chunk.demands.extend(demands);
        }
        if let Some((arrow, limit)) = graph.host_arrow().zip(limit) {
            let spent = -graph.at_end(arrow, limit)?;
            chunk.demands.push(Demand { site: Site::of_arrow(graph, arrow), spent, calls: Vec::new() });
        }
        let mut best = self.linear(graph, &mut chunk, false, credit && limit.is_some());
        let is_final =
            |best: &Option<Solution>, chunk: &Chunk| best.as_ref().is_some_and(|found| !is_steep(found, chunk));
        if self.degree == 1 || is_final(&best, &chunk) {
            return best;
        }
        let guards = std::mem::replace(&mut chunk.bases, Bases::new(points));
        let mut splits = |site: &Site| self.ways.to(graph, site, true).len() > 1;
        if best.is_none() && chunk.demands.iter().any(|demand| splits(&demand.site)) {
            best = self.linear(graph, &mut chunk, true, credit && limit.is_some());
        }
        let Some(ranks) =
            (!is_final(&best, &chunk)).then(|| ranking::find(graph, &mut self.ways, &guards, resource)).flatten()
        else {
            return best;
        };
        chunk.bases = Bases::new(points);
        ranks.into_iter().for_each(|(point, rank)| chunk.bases.add_rank(point, rank));
        self.seed(graph, &mut chunk, false)?;
        chunk.bases.close(graph, &mut self.ways, false);
        let calls = chunk.demands.iter().map(|demand| demand.calls.len() as u32).max().unwrap_or(0);
        for degree in 1..self.degree {
            best = chunk.bases.multiply(degree).then(|| self.attempt(graph, &mut chunk, false)).flatten().or(best);
            if best.is_none() && degree == 1 && calls > 1 && chunk.bases.exponentiate(&guards, calls) {
                best = self.attempt(graph, &mut chunk, false);
            }
            if is_final(&best, &chunk) {
                break;
            }
        }
        best
    }

    /// An attempt with every guard, and no product but those that are spent.
    fn linear(&mut self, graph: &mut Graph, chunk: &mut Chunk, split: bool, credit: bool) -> Option<Solution> {
        for cycle in self.cycles.iter().filter(|cycle| chunk.bases.at.contains_key(&cycle[0])).collect::<Vec<_>>() {
            chunk.bases.rank(graph, &mut self.ways, cycle, split, credit);
        }
        for exit in graph.units.iter().map(|unit| unit.exit).filter(|_| credit) {
            let left = graph.points[exit].dimensions.iter().flat_map(|term| factors(&term.clone().expr()));
            left.for_each(|term| chunk.bases.add(exit, vec![term], &Vec::new()));
        }
        self.seed(graph, chunk, split)?;
        self.attempt(graph, chunk, split)
    }

    /// Adds the bases for what is spent, and for what later points need.
    fn seed(&mut self, graph: &mut Graph, chunk: &mut Chunk, split: bool) -> Option<()> {
        for demand in chunk
            .demands
            .iter()
            .filter(|demand| graph.points[demand.site.from].place != Place::Host)
            .collect::<Vec<_>>()
        {
            let mut amounts = vec![demand.spent.clone()];
            for arrow in demand.site.arrow.into_iter().chain(demand.calls.iter().filter_map(|call| call.arrow)) {
                let to = graph.arrows[arrow].to;
                if !chunk.bases.at.contains_key(&to) {
                    amounts.push(graph.at_end(arrow, chunk.known[to].as_ref()?)?);
                }
            }
            if amounts.iter().any(|amount| amount.degree() > 0) {
                for way in self.ways.to(graph, &demand.site, split).iter() {
                    amounts.iter().for_each(|amount| chunk.bases.pull(graph, way, amount, &Vec::new()));
                }
            }
        }
        Some(())
    }

    fn attempt(&mut self, graph: &mut Graph, chunk: &mut Chunk, split: bool) -> Option<Solution> {
        (!effort::is_spent()).then(|| chunk.bases.close(graph, &mut self.ways, split))?;
        let mut lp = Problem::new();
        let mut unknowns: BTreeMap<PointId, Vec<(Option<usize>, Expr)>> = BTreeMap::new();
        let (mut entering, mut everywhere) = (Terms::new(), Terms::new());
        for (&point, bases) in &chunk.bases.at {
            let outside = |&arrow: &usize| !chunk.bases.at.contains_key(&graph.arrows[arrow].from);
            let is_entered = graph.is_given(point) || graph.points[point].incoming.iter().any(outside);
            for base in bases {
                let unknown = lp.variable();
                unknowns.entry(point).or_default().push((Some(unknown), value(base)));
                everywhere.push((unknown, weigh(base, own_weight)));
                if is_entered {
                    entering.push((unknown, weigh(base, |term| self.weights.of(graph, &mut self.ways, point, term))));
                }
            }
        }
        for (point, floor) in &chunk.floors {
            lp.at_least_zero(vec![(unknowns[point][0].0?, Rational::ONE)], -*floor);
        }
        for demand in &chunk.demands {
            let parts = parts(graph, chunk, &unknowns, demand, &mut lp)?;
            let sides = Sides::of(parts.iter().map(|part| &part.1));
            for way in self.ways.to(graph, &demand.site, split).iter() {
                way.lemmas(graph, sides.clone()).require(&mut lp, &parts);
            }
            (!effort::is_spent()).then_some(())?;
        }
        let values =
            lp.minimise_within(&[entering, everywhere], (effort::left() / 4).clamp(EFFORT, 8 * EFFORT)).ok()?;
        let term = |(unknown, base): &(Option<usize>, Expr)| base.times(unknown.map_or(Rational::ONE, |u| values[u]));
        let potential = |terms: &Vec<_>| terms.iter().fold(Expr::default(), |sum, own| &sum + &term(own));
        Some(unknowns.iter().map(|(&point, terms)| (point, potential(terms))).collect())
    }
}

/// Whether a coefficient is so far above anything spent that it must stand for a further size, through its limit.
fn is_steep(solution: &Solution, chunk: &Chunk) -> bool {
    let spent = chunk.demands.iter().flat_map(|demand| demand.spent.all_terms()).map(|term| term.1);
    let later = chunk.known.iter().flatten().flat_map(|potential| potential.terms()).map(|term| term.1);
    let most = spent.chain(later).map(|c| c.floor().numerator()).fold(8, i128::max).saturating_mul(STEEP);
    solution.iter().flat_map(|own| own.1.terms()).any(|term| term.1 > most.into())
}

fn weigh(base: &Base, weight: impl FnMut(&jarproof_logic::assertion::Term) -> i128) -> Rational {
    base.iter().map(weight).fold(1, i128::saturating_mul).min(1 << 44).into()
}

/// The terms of a demand's inequality. An unknown whose base has no value there is made 0.
fn parts(
    graph: &mut Graph,
    chunk: &Chunk,
    unknowns: &BTreeMap<PointId, Vec<(Option<usize>, Expr)>>,
    demand: &Demand,
    lp: &mut Problem,
) -> Option<Vec<(Option<usize>, Sum)>> {
    let mut parts = vec![(None, -demand.spent.clone())];
    let mut add = |point: PointId, value: &mut dyn FnMut(&Expr) -> Option<Sum>| {
        let known = || Some(vec![(None, chunk.known[point].clone()?)]);
        for (unknown, base) in unknowns.get(&point).cloned().or_else(known)? {
            match value(&base) {
                Some(sum) => parts.push((unknown, sum)),
                None if base == Expr::default() => {}
                None => lp.equal_zero(vec![(unknown?, Rational::ONE)], Rational::ZERO),
            }
        }
        Some(())
    };
    let from = demand.site.from;
    if graph.points[from].place != Place::Host {
        add(from, &mut |base| graph.at_start(from, base))?;
    }
    if let Some(arrow) = demand.site.arrow {
        add(graph.arrows[arrow].to, &mut |base| graph.at_end(arrow, base).map(|sum| -sum))?;
    }
    for call in &demand.calls {
        add(graph.units[call.unit].entry, &mut |base| graph.at_end(call.arrow?, base).map(|sum| -sum))?;
        if let Some(arrow) = call.arrow.filter(|_| call.returned && chunk.resource != STACK) {
            add(graph.units[call.unit].exit, &mut |base| graph.at_return(arrow, base))?;
        }
    }
    Some(parts)
}
