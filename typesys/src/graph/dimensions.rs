//! Chooses the terms that each point's type is over: those on which a branch, a spend or an obligation depends.

use std::collections::BTreeSet;

use jarproof_logic::assertion::{Fact, Flag, Term};
use jarproof_logic::certificate::{Atom, AtomId, Measure, Sum};
use jarproof_logic::classfile::{Kind, descriptor};
use jarproof_logic::contract::HEAP;
use jarproof_logic::segment::{Event, Law, Node, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Graph, Place, PointId};
use crate::hypotheses::{argument, mentioned};

/// The most dimensions of one point.
const MAX_DIMENSIONS: usize = 20;

/// What one segment's atoms depend on, and which of them matter.
#[derive(Default)]
struct Slice {
    depends: FxHashMap<AtomId, Vec<AtomId>>,
    seen: FxHashSet<AtomId>,
    pending: std::collections::VecDeque<AtomId>,
}

/// The terms of an expression that are no functions of others.
pub fn leaves(term: &Term, found: &mut Vec<Term>) {
    match term {
        Term::Nat(e) | Term::Log2(e) | Term::Pow(_, e) | Term::Floor(e, _) => {
            e.variables().for_each(|inner| leaves(inner, found));
        }
        _ => found.push(term.clone()),
    }
}

/// Whether a term has one value throughout a call.
pub fn is_fixed(term: &Term) -> bool {
    match term {
        Term::Len(x) => is_fixed(x),
        _ => matches!(term, Term::Param(_)),
    }
}

impl Graph<'_, '_> {
    pub fn choose_dimensions(&mut self) {
        let mut slices: Vec<_> = (0..self.points.len()).map(|point| self.slice(point)).collect();
        for leaf in &self.leaves {
            slices[leaf.from].pending.extend(leaf.spent.iter().flatten().flat_map(Sum::variables));
        }
        for arrow in 0..self.arrows.len() {
            let slice = &mut slices[self.arrows[arrow].from];
            slice.pending.extend(self.unguarded_indices(arrow, slice));
        }
        let mut stated = Vec::new();
        let clauses = self.task.ensures.iter().filter(|fact| matches!(fact, Fact::Holds(_)));
        clauses.flat_map(Fact::terms).for_each(|term| leaves(term, &mut stated));
        stated.into_iter().for_each(|term| self.add_dimension(self.units[0].exit, term));
        if self.task.requires.is_some() {
            let mut stated = Vec::new();
            let clauses = self.task.requires.iter().flatten().filter(|fact| matches!(fact, Fact::Holds(_)));
            let limits = self.task.limits.iter().flat_map(|limit| limit.1.variables());
            clauses.flat_map(Fact::terms).chain(limits).for_each(|term| leaves(term, &mut stated));
            stated.into_iter().for_each(|term| self.add_dimension(self.units[0].entry, term));
        }
        let mut stale: BTreeSet<_> = (0..self.points.len()).filter(|&point| self.points[point].used).collect();
        while let Some(point) = stale.pop_last() {
            let (unit, before) = (self.points[point].unit, self.points[point].dimensions.len());
            self.demand(point, &mut slices[point]);
            if self.points[point].place == Place::Exit {
                self.summarise(unit);
            }
            let Some(grown) = self.points.get(point).filter(|p| p.dimensions.len() > before) else { continue };
            stale.extend(grown.incoming.iter().map(|&arrow| self.arrows[arrow].from));
            stale.extend((grown.place == Place::Entry).then_some(self.units[unit].exit));
        }
        for id in 0..self.arrows.len() {
            self.results(id);
        }
        for point in &mut self.points {
            let Some((state, env)) = &mut point.start else { continue };
            let walk = &mut self.units[point.unit].walk;
            std::mem::swap(&mut walk.state, state);
            point.values = point.dimensions.iter().map(|term| walk.evaluate(&term.clone().expr(), env).ok()).collect();
            std::mem::swap(&mut walk.state, state);
        }
    }

    fn add_dimension(&mut self, point: PointId, term: Term) {
        let dimensions = &mut self.points[point].dimensions;
        if dimensions.len() < MAX_DIMENSIONS && !dimensions.contains(&term) {
            dimensions.push(term);
        }
    }

    fn slice(&self, point: PointId) -> Slice {
        let (walk, mut slice) = (&self.units[self.points[point].unit].walk, Slice::default());
        let atoms = |values: &[Value]| values.iter().filter_map(|value| value.atom()).collect::<Vec<_>>();
        let nodes = &walk.nodes[self.points[point].nodes.clone()];
        let is_caught = |node: &Node| matches!(node.event, Event::Spend(HEAP, _)) && node.cursor.time & 3 == 3;
        let checks_indices = !self.task.never.is_empty() || nodes.iter().any(is_caught);
        for node in nodes {
            let is_guard = node.cursor.tip.is_some_and(|tip| matches!(walk.nodes[tip].event, Event::Fork));
            match node.event {
                Event::Assume(_, Law::Arith(_, _, v, _, a, b) | Law::Sign(v, a, b)) => {
                    slice.depends.entry(v.atom().unwrap_or(AtomId(u32::MAX))).or_default().extend(atoms(&[a, b]));
                }
                Event::Assume(_, Law::Narrow(Value::Atom(v), a, _)) => {
                    slice.depends.entry(v).or_default().extend(a.atom());
                }
                Event::Assume(_, Law::Range(..)) if !is_guard => {}
                Event::Assume(_, Law::Index(..)) if !checks_indices => {}
                Event::Assume(_, ref law) => {
                    let all = mentioned(&walk.atoms, law.clauses().iter().flatten());
                    let is_measure = |atom: &&AtomId| matches!(walk.atoms.get(**atom), Some(Atom::Measure(..)));
                    // What holds of a structure's size is of no interest until the path goes into it.
                    slice.pending.extend(all.iter().filter(|atom| is_guard || all.len() > 2 && is_measure(atom)));
                    all.iter().for_each(|&atom| slice.depends.entry(atom).or_default().extend(&all));
                }
                Event::Require(_, _, ref clause) => slice.pending.extend(clause.iter().flat_map(Sum::variables)),
                _ => {}
            }
        }
        slice
    }

    /// The indices that a way round a loop moves, and no branch on it tests: only an array's end can stop them.
    fn unguarded_indices(&mut self, id: usize, slice: &Slice) -> Vec<AtomId> {
        let (from, tip) = (self.arrows[id].from, self.arrows[id].cursor().tip);
        if self.arrows[id].to > from || self.points[self.arrows[id].to].place == Place::Exit {
            return Vec::new();
        }
        let sources = |mut found: Vec<AtomId>| {
            let mut next = 0;
            while let Some(atom) = found.get(next).filter(|_| found.len() < 64) {
                found.extend(
                    slice.depends.get(atom).into_iter().flatten().filter(|a| !found.contains(a)).collect::<Vec<_>>(),
                );
                next += 1;
            }
            found
        };
        let (walk, mut tested, mut indices) = (self.walk(from), Vec::new(), Vec::new());
        for (_, node) in walk.path(tip) {
            let is_guard = node.cursor.tip.is_some_and(|tip| matches!(walk.nodes[tip].event, Event::Fork));
            match node.event {
                Event::Assume(_, Law::Index(_, Value::Atom(index), length)) => indices.push((index, length)),
                Event::Assume(_, Law::Compare(_, a, b)) if is_guard => {
                    tested.extend(a.atom().into_iter().chain(b.atom()))
                }
                _ => {}
            }
        }
        let (tested, mut found) = (sources(tested), Vec::new());
        for (index, length) in indices {
            let untested = sources(vec![index]).into_iter().filter(|atom| !tested.contains(atom));
            let named: Vec<_> = untested.filter_map(|atom| Some((atom, self.name(from, atom)?))).collect();
            let (arrow, walk) = (&mut self.arrows[id], &mut self.units[self.points[from].unit].walk);
            std::mem::swap(&mut walk.state, &mut arrow.state);
            let is_moved = |(atom, term): &(AtomId, Term)| {
                arrow.call.is_some() || walk.value(term, &arrow.env) != Ok(Value::Atom(*atom))
            };
            if named.iter().any(is_moved) {
                found.extend(length.atom().into_iter().chain([index]));
            }
            std::mem::swap(&mut walk.state, &mut arrow.state);
        }
        found
    }

    /// Evaluates what the point's targets now want, and adds the dimensions that this depends on.
    fn demand(&mut self, point: PointId, slice: &mut Slice) {
        let unit = self.points[point].unit;
        for id in self.points[point].outgoing.clone() {
            let (arrow, walk) = (&mut self.arrows[id], &mut self.units[unit].walk);
            std::mem::swap(&mut walk.state, &mut arrow.state);
            for term in &self.points[arrow.to].dimensions[arrow.images.len()..] {
                let image = walk.evaluate(&term.clone().expr(), &arrow.env).ok();
                slice.pending.extend(image.iter().flat_map(Sum::variables));
                arrow.images.push(image);
            }
            std::mem::swap(&mut walk.state, &mut arrow.state);
        }
        while let Some(atom) = slice.pending.pop_front() {
            if slice.seen.insert(atom) {
                let name = self.name(point, atom);
                let is_finite =
                    |x: &Term| self.points[point].references.as_ref().is_some_and(|r| r.has(x, Flag::Finite));
                let is_void = matches!(&name, Some(Term::Size(x) | Term::Height(x)) if !is_finite(x));
                if is_void || name.as_ref().is_some_and(|term| self.is_reference(point, term)) {
                    continue;
                }
                slice.pending.extend(slice.depends.get(&atom).into_iter().flatten());
                slice.pending.extend(argument(&self.units[unit].walk.atoms, atom).into_iter().flat_map(Sum::variables));
                name.into_iter().for_each(|term| self.add_dimension(point, term));
            }
        }
    }

    /// A callee's postcondition relates its result, and what it writes, to what it began with.
    fn summarise(&mut self, id: usize) {
        let (unit, mut terms) = (&self.units[id], Vec::new());
        if !self.is_called(id) {
            return;
        }
        let (exit, writes) = (unit.exit, !unit.writes.is_empty());
        let declared = descriptor::result(self.world.program().signature(unit.method).1);
        let is_finite = self.points[exit].references.as_ref().is_some_and(|r| r.has(&Term::Result, Flag::Finite));
        match descriptor::kind(declared) {
            Some(Kind::Int | Kind::Long) => terms.push(Term::Result),
            _ if is_finite => terms.push(Term::Size(Term::Result.into())),
            _ if declared.starts_with('[') || declared == "Ljava/lang/String;" => {
                terms.push(Term::Len(Term::Result.into()));
            }
            _ => {}
        }
        let given = &self.points[unit.entry].dimensions;
        terms.extend(given.iter().filter(|term| writes && !is_fixed(term)).cloned());
        if !terms.is_empty() {
            terms.extend(given.iter().map(|t| if is_fixed(t) { t.clone() } else { Term::Old(t.clone().into()) }));
        }
        terms.into_iter().for_each(|term| self.add_dimension(exit, term));
    }

    /// Evaluates the dimensions of a callee's exit after a call.
    fn results(&mut self, id: usize) {
        let arrow = &mut self.arrows[id];
        let Some((_, after)) = &mut arrow.call else { return };
        let terms = &self.points[self.units[self.points[arrow.to].unit].exit].dimensions;
        let walk = &mut self.units[self.points[arrow.from].unit].walk;
        std::mem::swap(&mut walk.state, &mut arrow.state);
        terms.iter().for_each(|term| _ = walk.remember(term, &mut arrow.env));
        std::mem::swap(&mut walk.state, &mut arrow.state);
        std::mem::swap(&mut walk.state, after);
        arrow.results = terms.iter().map(|term| walk.evaluate(&term.clone().expr(), &arrow.env).ok()).collect();
        std::mem::swap(&mut walk.state, after);
    }

    /// The term that an atom stands for at the start of a point's segment.
    pub(super) fn name(&self, point: PointId, atom: AtomId) -> Option<Term> {
        let now = u32::from(matches!(self.points[point].place, Place::Label(_)));
        self.name_at(self.points[point].unit, atom, now)
    }

    fn name_at(&self, unit: usize, atom: AtomId, now: u32) -> Option<Term> {
        let (atoms, program) = (&self.units[unit].walk.atoms, self.world.program());
        let inner = |atom: &AtomId| self.name_at(unit, *atom, now).map(Box::new);
        Some(match atoms.get(atom)? {
            Atom::Field(.., 0) | Atom::Measure(.., 0) if now > 0 => Term::Old(self.name_at(unit, atom, 0)?.into()),
            Atom::Param(place) => Term::Param(*place),
            Atom::Local(frame, slot) if now > 0 => Term::Local(*frame, *slot),
            Atom::Stack(frame, slot) if now > 0 => Term::Stack(*frame, *slot),
            Atom::Len(x) => Term::Len(inner(x)?),
            Atom::Field(None, field, time) if *time == now => Term::Static(program.field_name(*field)),
            Atom::Field(Some(x), field, time) if *time == now => {
                let holder = inner(x)?;
                let depth =
                    std::iter::successors(Some(&*holder), |t| if let Term::Field(x, _) = t { Some(x) } else { None });
                (depth.count() < 4).then(|| Term::Field(holder.clone(), program.field_name(*field)))?
            }
            Atom::Measure(measure, x, time) if *time == now => {
                let holder = inner(x)?;
                // A child's size follows from its parent's, and naming it would go on down the structure.
                let links = &self.tactic.links;
                if matches!(&*holder, Term::Field(_, name) if links.iter().any(|&l| program.field_name(l) == *name)) {
                    return None;
                }
                if *measure == Measure::Size { Term::Size(holder) } else { Term::Height(holder) }
            }
            _ => return None,
        })
    }

    pub(super) fn is_reference(&self, point: PointId, term: &Term) -> bool {
        let (program, own) = (self.world.program(), &self.points[point]);
        match term {
            Term::Param(place) => self.parameters(own.unit).get(usize::from(*place)).is_some_and(|param| param.1),
            Term::Local(..) => own.locals.iter().any(|local| local.0 == *term && local.1 == Kind::Reference),
            Term::Stack(..) => own.references.as_ref().is_some_and(|known| known.has(term, Flag::NonNull)),
            Term::Static(name) | Term::Field(_, name) => {
                program.field_named(name).is_ok_and(|field| program.field(field).is_reference())
            }
            Term::Old(x) => self.is_reference(point, x),
            _ => false,
        }
    }
}
