//! Numeric invariants: abstract interpretation over any [`Domain`], then candidates weeded as liquid types are.
//!
//! The graph ties each call to its callee's entry and exit, so pre- and postconditions come out of the same iteration.

use std::collections::BTreeSet;

use jarproof_logic::assertion::{Expr, Fact, Term};
use jarproof_logic::certificate::{AtomId, Sum};
use jarproof_logic::classfile::Kind;
use jarproof_logic::number::Rational;
use jarproof_logic::segment::law;

use crate::domain::{Domain, Linear};
use crate::effort;
use crate::graph::{Clause, Graph, Place, PointId};
use crate::potentials::shadow::{cases, is_range, shadow};

/// The joins at a point before it is widened, and the further ones for what comes from before it.
const DELAY: usize = 3;
const ENTRIES: usize = 16;
const NARROWINGS: usize = 2;
/// Up to this many dimensions, every `a <= b` is a threshold.
const PAIRED: usize = 10;

struct Analysis<'g, 'w, 'a, D> {
    graph: &'g mut Graph<'w, 'a>,
    values: Vec<Option<D>>,
    /// What each arrow last gave.
    posts: Vec<Option<D>>,
    /// The clauses that are taken for granted until the weeding.
    assumed: Vec<Vec<Clause>>,
    thresholds: Vec<Vec<Linear>>,
}

/// Gives every point an invariant that each arrow into it is seen to establish, and marks the arrows that are dead.
/// `None` if that is too much work, and the graph is then of no further use.
pub fn infer<D: Domain>(graph: &mut Graph, candidates: bool) -> Option<()> {
    let mut assumed: Vec<_> = (0..graph.points.len()).map(|point| granted(graph, point)).collect();
    let reached: Vec<_> = graph.points.iter().map(|point| point.used && graph.is_reached(point)).collect();
    let (thresholds, mut guesses): (Vec<_>, Vec<_>) =
        (0..graph.points.len()).map(|point| guess(graph, point, candidates)).unzip();
    let ensured = graph.task.ensures.iter().filter_map(|f| if let Fact::Holds(c) = f { Some(c.clone()) } else { None });
    guesses[graph.units[0].exit].extend(ensured);
    for again in [true, false] {
        let (values, posts) = (vec![None; graph.points.len()], vec![None; graph.arrows.len()]);
        let mut analysis = Analysis::<D> { graph, values, posts, assumed, thresholds: thresholds.clone() };
        analysis.iterate(&reached);
        let Analysis { values, assumed: before, .. } = analysis;
        for (id, point) in graph.points.iter_mut().enumerate() {
            if let Some(invariant) = &mut point.invariant {
                let is_new = |clause: &&Clause| !invariant.contains(clause);
                let new: Vec<_> = guesses[id].iter().filter(is_new).cloned().collect();
                invariant.extend(new);
            }
        }
        weed(graph);
        (!effort::is_spent()).then_some(())?;
        let kept =
            |id: usize, clause: &Clause| graph.points[id].invariant.as_ref().is_none_or(|all| all.contains(clause));
        let is_news = |id: usize, clause: &Clause| {
            let linear = |e: &Expr| linear(e, &graph.points[id].dimensions);
            let implied = |value: &D| clause.iter().filter_map(linear).any(|literal| value.implies(&literal));
            graph.points[id].place != Place::Exit && !values[id].as_ref().is_none_or(implied)
        };
        let survivors = |id: usize| {
            let news = guesses[id].iter().filter(|clause| is_news(id, clause));
            before[id].iter().chain(news).filter(|clause| kept(id, clause)).cloned().collect()
        };
        assumed = (0..graph.points.len()).map(survivors).collect();
        if !again || assumed == before {
            break;
        }
    }
    for id in 0..graph.leaves.len() {
        let leaf = &graph.leaves[id];
        let is_dead = graph.points[leaf.from].invariant.is_none() || graph.is_stuck(&leaf.calls);
        let arrows = leaf.arrow.into_iter().chain(leaf.calls.iter().filter_map(|call| call.arrow));
        graph.leaves[id].dead = is_dead || { arrows }.any(|arrow| graph.arrows[arrow].dead);
    }
    Some(())
}

fn linear(e: &Expr, dimensions: &[Term]) -> Option<Linear> {
    e.substitute(|term| dimensions.iter().position(|own| own == term).map(Linear::variable).ok_or(())).ok()
}

pub fn expression(linear: &Linear, dimensions: &[Term]) -> Expr {
    linear.substitute(|&place| Ok::<_, ()>(dimensions[place].clone().expr())).unwrap_or_default()
}

/// That each local has its type's range, and at the start what the host promises.
fn granted(graph: &Graph, id: PointId) -> Vec<Clause> {
    let (point, mut clauses) = (&graph.points[id], Vec::new());
    for (term, kind) in point.locals.iter().filter(|local| point.dimensions.contains(&local.0)) {
        let (least, most) = if *kind == Kind::Long { law::LONG } else { law::INT };
        clauses.extend([vec![term.clone().expr().plus(-i128::from(least))], vec![(-term.clone().expr()).plus(most)]]);
    }
    let promised = graph.task.requires.iter().flatten().filter(|_| id == graph.units[0].entry);
    clauses
        .extend(promised.filter_map(|fact| if let Fact::Holds(clause) = fact { Some(clause.clone()) } else { None }));
    clauses
}

/// Thresholds for widening, and candidates that no domain here can express, both from the guards that follow a point.
fn guess(graph: &mut Graph, id: PointId, candidates: bool) -> (Vec<Linear>, Vec<Clause>) {
    let (dimensions, values) = (graph.points[id].dimensions.clone(), graph.points[id].values.clone());
    let (mut thresholds, mut clauses) = (BTreeSet::new(), BTreeSet::new());
    let each = || (0..dimensions.len()).map(Linear::variable);
    thresholds.extend(each().flat_map(|d| [d.clone().plus(1), d.clone().plus(-1), -d.clone(), d]));
    if !candidates || graph.is_given(id) || effort::is_spent() {
        return (thresholds.into_iter().collect(), Vec::new());
    }
    if dimensions.len() <= PAIRED {
        thresholds.extend(
            each()
                .flat_map(|a| each().map(move |b| &a - &b))
                .filter(|d| !d.terms().is_empty())
                .flat_map(|d| [d.clone().plus(-1), d]),
        );
    }
    let named = |sum: &Sum| {
        let place = |atom: &AtomId| values.iter().position(|v| v.as_ref().and_then(Sum::as_variable) == Some(atom));
        sum.substitute(|atom| place(atom).map(Linear::variable).ok_or(())).ok().filter(|e| e.degree() == 1)
    };
    let saved = graph.points[id].invariant.replace(Vec::new());
    for arrow in graph.points[id].outgoing.clone().into_iter().take(24) {
        let Some(solver) = graph.along(arrow, &[]) else { continue };
        let guards = shadow::<crate::domain::Polyhedra>(&solver.units(), &values, false).map(|p| p.constraints());
        for guard in guards.into_iter().flatten() {
            thresholds.extend([guard.clone().plus(1), guard.negation(), guard.negation().plus(1), guard]);
        }
        for clause in solver.open_clauses().iter().filter(|clause| !clause.iter().any(is_range)) {
            let Some(literals) = clause.iter().map(named).collect::<Option<Vec<_>>>() else { continue };
            let sides: Vec<_> = literals.iter().map(|literal| literal.clone().plus(1)).collect();
            clauses.insert(literals.iter().map(|literal| expression(literal, &dimensions)).collect::<Vec<_>>());
            clauses.extend(sides.iter().map(|side| vec![expression(side, &dimensions)]));
            // A loop that ends on `!=` must hit its mark.
            if let Some((side, step)) = sides.first().and_then(|side| {
                let side = expression(side, &dimensions);
                let change = &graph.at_end(arrow, &side)? - &graph.at_start(id, &side)?;
                let step = solver.minimum(&change).filter(|&least| solver.minimum(&-change.clone()) == Some(-least));
                let step = step.or_else(|| stride(graph, arrow, &side))?.abs().integer()?;
                Some((side, u32::try_from(step).ok().filter(|&step| step > 1 && graph.arrows[arrow].to == id)?))
            }) {
                clauses.insert(vec![&Term::Floor(side.clone().into(), step).expr().times(step) - &side]);
            }
            thresholds.extend(sides);
        }
    }
    graph.points[id].invariant = saved;
    (thresholds.into_iter().collect(), clauses.into_iter().collect())
}

/// By how much an arrow changes an expression where nothing overflows.
fn stride(graph: &mut Graph, arrow: usize, e: &Expr) -> Option<Rational> {
    let from = graph.arrows[arrow].from;
    let change = &graph.at_end(arrow, e)? - &graph.at_start(from, e)?;
    let mut solver = graph.along(arrow, &[])?;
    for value in graph.points[from].values.iter().flatten() {
        solver.add(crate::hypotheses::UNNAMED, vec![value.clone().plus(1 << 20)]);
        solver.add(crate::hypotheses::UNNAMED, vec![(-value.clone()).plus(1 << 20)]);
    }
    solver.minimum(&change).filter(|&least| solver.minimum(&-change) == Some(-least))
}

impl<D: Domain> Analysis<'_, '_, '_, D> {
    fn iterate(&mut self, reached: &[bool]) {
        let mut pending = BTreeSet::<usize>::new();
        for (id, &is_reached) in reached.iter().enumerate() {
            let is_given = is_reached && self.graph.is_given(id);
            self.graph.points[id].invariant = is_given.then(Vec::new);
            pending.extend(self.graph.points[id].outgoing.iter().filter(|_| is_given));
        }
        let mut joins = vec![0; reached.len()];
        while let Some(arrow) = pending.pop_first().filter(|_| !effort::is_spent()) {
            let to = self.graph.arrows[arrow].to;
            if !reached[to] || self.graph.is_given(to) {
                continue;
            }
            let Some(post) = self.post(arrow) else { continue };
            // What enters a loop is only joined, so that an inner loop keeps what is known of an outer one's counter.
            let own = &self.graph.arrows[arrow];
            let enters =
                own.from < to && own.calls.is_empty() && matches!(self.graph.points[to].place, Place::Label(_));
            let value = match &self.values[to] {
                Some(old) if old.includes(&post) => continue,
                Some(_) if joins[to] > 40 => top(self.graph.points[to].dimensions.len()),
                Some(old)
                    if joins[to]
                        >= DELAY
                            + self.graph.points[to].incoming.len().min(8) / 2
                            + if enters { ENTRIES } else { 0 } =>
                {
                    Some(old.widen(&old.join(&post), &self.thresholds[to]))
                }
                Some(old) => Some(old.join(&post)),
                None => Some(post),
            };
            joins[to] += 1;
            self.set(to, value);
            pending.extend(self.graph.dependents(to));
        }
        let mut stale: BTreeSet<usize> = BTreeSet::new();
        for _ in 0..NARROWINGS {
            for to in (0..reached.len()).filter(|&to| joins[to] > 1 && !effort::is_spent()) {
                let incoming = self.graph.points[to].incoming.clone();
                incoming.iter().filter(|arrow| stale.remove(arrow)).for_each(|&arrow| _ = self.post(arrow));
                let value = incoming.iter().filter_map(|&a| self.posts[a].clone()).reduce(|a, b| a.join(&b));
                let is_smaller = |(new, old): (&D, &D)| old.includes(new) && !new.includes(old);
                if value.as_ref().zip(self.values[to].as_ref()).is_some_and(is_smaller) {
                    self.set(to, value);
                    stale.extend(self.graph.dependents(to));
                }
            }
            // What follows a narrowed point is worth a second look too.
            for to in stale.iter().map(|&arrow| self.graph.arrows[arrow].to) {
                joins[to] = 2 * joins[to].min(1);
            }
        }
    }

    fn post(&mut self, arrow: usize) -> Option<D> {
        let images = self.graph.arrows[arrow].images.clone();

        self.posts[arrow] = self.graph.along(arrow, &[]).and_then(|solver| {
            let atoms = &self.graph.units[self.graph.points[self.graph.arrows[arrow].from].unit].walk.atoms;
            let is_image =
                |atom: &AtomId| atoms.born(*atom) > 1 && images.iter().flatten().any(|i| i.as_variable() == Some(atom));
            let cases = cases(solver, |clause| clause.iter().flat_map(Sum::variables).any(is_image));
            cases.iter().filter_map(|case| shadow::<D>(&case.units(), &images, false)).reduce(|a, b| a.join(&b))
        });
        self.posts[arrow].clone()
    }

    fn set(&mut self, id: PointId, value: Option<D>) {
        let point = &mut self.graph.points[id];
        point.invariant = value.as_ref().map(|value| {
            let all = value.constraints();
            let found = all
                .iter()
                .filter(|&own| is_simple(own) || all.contains(&-own.clone()))
                .map(|linear| vec![expression(linear, &point.dimensions)]);
            let found = found.filter(|clause| !self.assumed[id].contains(clause));
            self.assumed[id].iter().cloned().chain(found).collect()
        });
        self.values[id] = value;
    }
}

/// A steep facet in many dimensions is an accident of the first few rounds, and slows down all that follows.
fn is_simple(constraint: &Linear) -> bool {
    let steep = constraint.terms().iter().filter(|term| term.1.abs() > Rational::ONE).count();
    constraint.terms().len() + steep <= 4
}

fn top<D: Domain>(dimensions: usize) -> Option<D> {
    D::project(&[], &vec![None; dimensions])
}

/// Drops each clause that some arrow is not seen to establish, until all that are left hold.
fn weed(graph: &mut Graph) {
    let mut pending: BTreeSet<_> = (0..graph.arrows.len()).collect();
    while let Some(arrow) = pending.pop_first().filter(|_| !effort::is_spent()) {
        let to = graph.arrows[arrow].to;
        let clauses = graph.points[to].invariant.clone();
        let mut instance = |clause: &Clause| clause.iter().map(|e| graph.at_end(arrow, e)).collect::<Option<Vec<_>>>();
        let goals: Vec<_> = clauses.iter().flatten().map(&mut instance).collect();
        let solver = graph.along(arrow, &goals.iter().flatten().flatten().cloned().collect::<Vec<_>>());
        graph.arrows[arrow].dead = solver.is_none();
        let Some(solver) = solver else { continue };

        // The guard of a multiple is divided by its factor, so it stays well short of a type's range.
        let is_far = |literal: &Sum| literal.offset().abs() >= Rational::from(1 << 20);
        graph.arrows[arrow].may_wrap = solver.open_clauses().iter().flatten().any(is_far);
        let holds = goals.iter().map(|goal| goal.as_ref().is_some_and(|goal| solver.entails(goal)));
        let kept = Some(clauses.iter().flatten().zip(holds).filter(|pair| pair.1).map(|pair| pair.0.clone()).collect());
        if kept != clauses {
            graph.points[to].invariant = kept;
            pending.extend(graph.dependents(to));
        }
    }
}
