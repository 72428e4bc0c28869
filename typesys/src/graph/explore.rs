//! Walks segments until what is known of references, writes and exceptions is stable.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use jarproof_logic::assertion::{Fact, Flag, Term};
use jarproof_logic::certificate::{Judgment, Key, Label, Spec};
use jarproof_logic::classfile::{Kind, Op, access, descriptor};
use jarproof_logic::fault::{Construct, Fault};
use jarproof_logic::jvm::MethodId;
use jarproof_logic::segment::{End, Env, Event, Exit, State, Triple, Walk, Written};
use rustc_hash::FxHashMap;

use super::layout::{Headers, Layout, callee};
use super::references::{References, Scope};
use super::{Arrow, Call, Graph, Leaf, Place, Point, PointId, Unit};
use crate::effort;
use crate::flow::liveness;
use crate::task::{Split, Tactic, Task, World};
use crate::typing::Callee;

/// The fuel for walking one unit, and per instruction of its method.
const FUEL: u64 = 3_000_000;
const FUEL_PER_INSTRUCTION: u64 = 3000;
/// The types that one label may have.
const VARIANTS: usize = 6;

/// Sees each segment that has been walked, with its leaves, and tells whether to go on.
type Watch<'f, 'w, 'a> = &'f mut dyn FnMut(&mut Graph<'w, 'a>, PointId, &[Leaf]) -> bool;

/// The arrows and leaves of one walk of a segment. Its calls name arrows by their places here.
#[derive(Default)]
struct Walked<'a> {
    arrows: Vec<Arrow<'a>>,
    leaves: Vec<Leaf>,
    /// How many joins its unit had.
    joins: usize,
}

/// One of a label's points, after the path that first led to it.
type Variant = ((PointId, Key), PointId);

struct Explorer<'w, 'a> {
    graph: Graph<'w, 'a>,
    headers: Rc<RefCell<Headers<'a>>>,
    walked: Vec<Walked<'a>>,
    stale: BTreeSet<PointId>,
    /// Per unit, the points whose segments call it.
    callers: Vec<BTreeSet<PointId>>,
    /// The points at each label of each unit, each with the path that it stands for.
    labels: FxHashMap<(usize, Label), Vec<Variant>>,
    live: FxHashMap<MethodId, Vec<Vec<(u16, Kind)>>>,
}

impl<'w, 'a> Graph<'w, 'a> {
    /// Lays the task's methods out. A method that turns out to be recursive is laid out again, as a unit.
    pub fn explore(world: &'w World<'a>, task: &'w Task, tactic: &'w Tactic) -> Result<Self, Fault> {
        Self::explore_while(world, task, tactic, &mut |_, _, _| true)
    }

    /// Gives up as soon as `watch` dislikes a segment.
    pub(super) fn explore_while(
        world: &'w World<'a>,
        task: &'w Task,
        tactic: &'w Tactic,
        watch: Watch<'_, 'w, 'a>,
    ) -> Result<Self, Fault> {
        let mut recursive = BTreeSet::new();
        loop {
            let mut headers = Headers { recursive: recursive.clone(), ..Headers::default() };
            for &method in &task.methods {
                let unit = headers.add(world, tactic, method, None);
                headers.open.extend(task.requires.is_none().then_some((method, unit)));
            }
            let (units, points, arrows, leaves, walked, stale, callers, labels, live) = Default::default();
            let graph = Graph { world, task, tactic, units, points, arrows, leaves };
            let headers = Rc::new(RefCell::new(headers));
            let mut explorer = Explorer { graph, headers, walked, stale, callers, labels, live };
            if explorer.settle(recursive.len(), watch)? {
                return Ok(explorer.finish());
            }
            recursive = std::mem::take(&mut explorer.headers.borrow_mut().recursive);
        }
    }

    /// The parameters of a unit, each with whether it is a reference.
    pub fn parameters(&self, unit: usize) -> Vec<(Term, bool)> {
        let (program, method) = (self.world.program(), self.units[unit].method);
        let receiver = (!program.has(method, access::STATIC)).then_some("L");
        let all = receiver.into_iter().chain(descriptor::parameters(program.signature(method).1));
        (0..=u8::MAX).zip(all).map(|(place, kind)| (Term::Param(place), kind.starts_with(['L', '[']))).collect()
    }

    /// Whether a call on the way never returns.
    pub fn is_stuck(&self, calls: &[Call]) -> bool {
        calls.iter().any(|call| call.returned && self.points[self.units[call.unit].exit].invariant.is_none())
    }
}

impl<'w, 'a> Explorer<'w, 'a> {
    /// Tells whether it came to a fixpoint, as opposed to finding another recursive method.
    fn settle(&mut self, recursive: usize, watch: Watch<'_, 'w, 'a>) -> Result<bool, Fault> {
        self.add_units();
        if self.graph.task.requires.is_some() {
            let host = self.add_point(0, Place::Host, None);
            self.reach(host, References::default());
        }
        loop {
            while let Some(point) = self.stale.pop_first() {
                self.walk(point)?;
                if !watch(&mut self.graph, point, &self.walked[point].leaves) {
                    return Err(Fault::Fuel);
                }
                if self.headers.borrow().recursive.len() > recursive {
                    return Ok(false);
                }
            }
            let Graph { points, units, .. } = &self.graph;
            let outdated = |&p: &PointId| self.walked[p].joins < units[points[p].unit].walk.guide.joins.len();
            self.stale = (0..points.len()).filter(|&point| points[point].start.is_some()).filter(outdated).collect();
            if self.stale.is_empty() {
                return Ok(true);
            }
        }
    }

    fn add_units(&mut self) {
        let (world, tactic) = (self.graph.world, self.graph.tactic);
        let count = self.headers.borrow().units.len();
        for unit in self.graph.units.len()..count {
            let method = self.headers.borrow().units[unit].triple.method;
            let layout = Layout::new(world, tactic, self.headers.clone(), unit);
            let fuel = FUEL + FUEL_PER_INSTRUCTION * world.flow(method).length as u64;
            let fuel = fuel.min(if tactic.wary { effort::left() as u64 } else { fuel });
            let mut walk = Walk::new(world.setting.clone(), method, tactic.links.clone(), layout, fuel);
            walk.watching = true;
            let (entry, exit) = (self.add_point(unit, Place::Entry, None), self.add_point(unit, Place::Exit, None));
            let open = self.headers.borrow().open.get(&method) == Some(&unit);
            self.graph.units.push(Unit { method, walk, entry, exit, open, writes: Vec::new(), throws: false });
            self.callers.push(BTreeSet::new());
            if open {
                self.reach(entry, References::default());
            }
        }
    }

    fn add_point(&mut self, unit: usize, place: Place, parent: Option<PointId>) -> PointId {
        let (references, stacks, monitors, locals, start, nodes) = Default::default();
        let (used, incoming, outgoing, dimensions, values, invariant) = Default::default();
        #[rustfmt::skip]
        self.graph.points.push(Point {
            unit, place, parent, references, stacks, monitors, locals, start, nodes,
            used, incoming, outgoing, dimensions, values, invariant,
        });
        self.walked.push(Walked::default());
        self.graph.points.len() - 1
    }

    fn reach(&mut self, point: PointId, references: References) {
        self.graph.points[point].references = Some(references);
        self.graph.points[point].invariant = Some(Vec::new());
        self.changed(point);
    }

    fn changed(&mut self, point: PointId) {
        let Point { unit, place, .. } = self.graph.points[point];
        if place != Place::Exit {
            self.stale.insert(point);
        }
        if place == Place::Entry && !self.graph.units[unit].open {
            let walked = self.graph.points.iter().enumerate().filter(|(_, p)| p.unit == unit && p.start.is_some());
            self.stale.extend(walked.filter(|(_, point)| point.place != Place::Host).map(|(id, _)| id));
        }
        if matches!(place, Place::Entry | Place::Exit) {
            self.publish(unit, place == Place::Exit);
        }
    }

    /// Lets the callers of a unit see what it is now known to do.
    fn publish(&mut self, id: usize, anyway: bool) {
        let unit = &self.graph.units[id];
        let facts = |point: PointId| self.graph.points[point].references.as_ref().map_or(vec![], References::facts);
        let requires = facts(unit.entry).into_iter().filter(|fact| matches!(fact, Fact::Is(_, Flag::Owned))).collect();
        let triple = &mut self.headers.borrow_mut().units[id].triple;
        let spec = Spec { requires, ensures: facts(unit.exit), throws_nothing: !unit.throws, ..(*triple.spec).clone() };
        if anyway || spec != *triple.spec || unit.writes != triple.writes {
            let (spec, writes, links) = (std::borrow::Cow::Owned(spec), unit.writes.clone(), triple.links.clone());
            *triple = Arc::new(Triple { spec, writes, links, ..**triple });
            self.stale.extend(&self.callers[id]);
        }
    }

    fn walk(&mut self, id: PointId) -> Result<(), Fault> {
        let (point, task) = (&self.graph.points[id], self.graph.task);
        let (unit, place) = (point.unit, point.place);
        let (requires, assertion) = (self.graph.assertion(self.graph.units[unit].entry), self.graph.assertion(id));
        let (assertion_size, walk) = (assertion.len(), &mut self.graph.units[unit].walk);
        let first = walk.nodes.len();
        walk.guide.visits.clear();
        let joins = walk.guide.joins.len();
        let env = match place {
            Place::Label(label) => {
                let (stacks, monitors) = (point.stacks.clone(), point.monitors.clone());
                walk.begin_label(&requires, &Judgment { label, stacks, monitors, assertion, ..Judgment::default() })?
            }
            Place::Host => walk.begin_method(task.requires.as_deref().unwrap_or_default())?,
            _ => walk.begin_method(&requires)?,
        };
        let start = walk.state.clone();
        let exits = if place == Place::Host { Vec::new() } else { walk.run(place != Place::Entry)? };
        let nodes = first..walk.nodes.len();
        effort::spend(100 * (nodes.len() + exits.len() + assertion_size));
        if effort::is_spent() {
            return Err(Fault::Fuel);
        }
        self.add_units();
        self.walked[id] = Walked { joins, ..Walked::default() };
        (self.graph.points[id].start, self.graph.points[id].nodes) = (Some((start.clone(), env.clone())), nodes);
        if place == Place::Host {
            self.arrive(id, self.graph.units[0].entry, start, env, Vec::new());
            return Ok(());
        }
        let calls = self.events(id);
        for exit in exits {
            let calls = exit.cursor.tip.map_or(Vec::new(), |tip| calls[tip - first].to_vec());
            self.leaf(id, exit, &env, calls)?;
            if effort::is_spent() {
                return Err(Fault::Fuel);
            }
        }
        self.publish(unit, false);
        Ok(())
    }

    /// Takes in a segment's writes and calls. Gives, for each event, the calls within the group up to it.
    fn events(&mut self, id: PointId) -> Vec<Rc<[Call]>> {
        let (unit, nodes) = (self.graph.points[id].unit, self.graph.points[id].nodes.clone());
        let mut all: Vec<Rc<[Call]>> = Vec::with_capacity(nodes.len());
        let none: Rc<[Call]> = Rc::new([]);
        for index in nodes.clone() {
            let own = &mut self.graph.units[unit];
            let node = &mut own.walk.nodes[index];
            let mut calls = node.cursor.tip.map_or(&none, |tip| &all[tip - nodes.start]).clone();
            match &mut node.event {
                Event::Write(written) => {
                    if let Err(place) = own.writes.binary_search(written) {
                        own.writes.insert(place, *written);
                    }
                }
                Event::Initialise(triple) => {
                    if let Callee::Own(callee) = callee(triple) {
                        self.callers[callee].insert(id);
                    }
                }
                Event::Returned(_) => {
                    let mut list = calls.to_vec();
                    list.last_mut().into_iter().for_each(|call| call.returned = true);
                    calls = list.into();
                }
                Event::Call(triple, site) => {
                    if let Callee::Own(callee) = callee(triple) {
                        self.callers[callee].insert(id);
                        let arrow = site.take().map(|site| {
                            let to = self.graph.units[callee].entry;
                            let arrow = self.arrive(id, to, site.before, site.env, calls.to_vec());
                            self.walked[id].arrows[arrow].call = Some((index, site.after));
                            arrow
                        });
                        calls = calls.iter().copied().chain([Call { unit: callee, arrow, returned: false }]).collect();
                    }
                }
                _ => {}
            }
            all.push(calls);
        }
        let writes = &mut self.graph.units[unit].writes;
        if writes.contains(&Written::Anything) {
            *writes = vec![Written::Anything];
        }
        all
    }

    fn leaf(&mut self, from: PointId, exit: Exit<'a>, env: &Env, calls: Vec<Call>) -> Result<(), Fault> {
        let (unit, mut env) = (self.graph.points[from].unit, env.clone());
        let throws = matches!(exit.end, End::Throw);
        self.graph.units[unit].throws |= throws;
        let arrow = match exit.end {
            End::Peak | End::Throw => None,
            End::Return(state, result) => {
                (env.result, env.slots) = (result, false);
                Some(self.arrive(from, self.graph.units[unit].exit, *state, env, calls.clone()))
            }
            End::Jump(state) => {
                env.slots = true;
                let to = self.label(from, &state, &env)?;
                Some(self.arrive(from, to, *state, env, calls.clone()))
            }
        };
        let Exit { cursor, spent, deepest, .. } = exit;
        self.walked[from].leaves.push(Leaf { from, cursor, spent, deepest, arrow, calls, throws, dead: false });
        Ok(())
    }

    /// The point at which a path ends.
    fn label(&mut self, from: PointId, state: &State<'a>, env: &Env) -> Result<PointId, Fault> {
        let (points, label, split) = (&self.graph.points, state.cursor.at, self.graph.tactic.split);
        let unit = points[from].unit;
        let origin =
            if split == Split::Paths { points.iter().position(|p| p.place == points[from].place) } else { None };
        let path = (origin.unwrap_or(from), state.cursor.key);
        let variants = self.labels.entry((unit, label)).or_default();
        let mut line = std::iter::successors(Some(from), |&point| points[point].parent);
        let around = || line.find(|&point| points[point].place == Place::Label(label));
        let found = variants.iter().find(|variant| variant.0 == path).map(|variant| variant.1);
        let found = found.or_else(|| (split == Split::Entries).then(around).flatten());
        let is_full = split == Split::Never || variants.len() == VARIANTS;
        if let Some(point) = found.or(variants.last().filter(|_| is_full).map(|variant| variant.1)) {
            return Ok(point);
        }
        variants.push((path, points.len()));
        let (id, program) = (self.add_point(unit, Place::Label(label), Some(from)), self.graph.world.program());
        let point = &mut self.graph.points[id];
        point.stacks = state.frames.iter().map(|frame| frame.stack.len() as u16).collect();
        while point.stacks.pop_if(|height| *height == 0).is_some() {}
        for frame in state.frames.iter().filter(|_| self.graph.tactic.numeric || !state.monitors.is_empty()) {
            let code = program.code(frame.method)?;
            let live = &self.live.entry(frame.method).or_insert_with(|| liveness(code))[frame.pc];
            point.locals.extend(live.iter().map(|&(slot, kind)| (Term::Local(frame.id, slot), kind)));
        }
        let walk = &mut self.graph.units[unit].walk;
        walk.state = state.clone();
        for &(frame, monitor) in &state.monitors {
            let holder = point.locals.iter().rev().find(|local| walk.value(&local.0, env) == Ok(monitor));
            point.monitors.push((frame, holder.ok_or(Fault::Refused(Construct::Locking))?.0.clone()));
        }
        Ok(id)
    }

    /// Adds an arrow, and keeps at its target only what is known along it.
    fn arrive(&mut self, from: PointId, to: PointId, mut state: State<'a>, env: Env, calls: Vec<Call>) -> usize {
        let dead = self.graph.is_stuck(&calls);
        if !dead {
            let (unit, wanted) = (self.graph.points[from].unit, self.wanted(to, &state));
            let walk = &mut self.graph.units[unit].walk;
            std::mem::swap(&mut walk.state, &mut state);
            let (changed, new) = match (&mut self.graph.points[to].references, wanted) {
                (Some(known), Some((_, scope))) => (known.meet(walk, &env, scope), None),
                (Some(_), None) => (false, None),
                (None, wanted) => {
                    let observed = wanted.map(|(terms, scope)| References::new(walk, &env, terms, scope));
                    (false, Some(observed.unwrap_or_default()))
                }
            };
            std::mem::swap(&mut walk.state, &mut state);
            new.into_iter().for_each(|references| self.reach(to, references));
            changed.then(|| self.changed(to));
        }
        let (images, call, results, leaf, may_wrap) = Default::default();
        self.walked[from].arrows.push(Arrow {
            from,
            to,
            state,
            env,
            images,
            call,
            results,
            calls,
            leaf,
            may_wrap,
            dead,
        });
        self.walked[from].arrows.len() - 1
    }

    /// The terms of which something is worth knowing at a point.
    fn wanted(&self, id: PointId, state: &State) -> Option<(Vec<(Term, bool)>, Scope)> {
        let (point, program) = (&self.graph.points[id], self.graph.world.program());
        let (unit, mut terms) = (&self.graph.units[point.unit], self.graph.parameters(point.unit));
        match point.place {
            Place::Entry if !unit.open => {
                let stores = |op: &Op| matches!(op, Op::PutField(_) | Op::Invoke(..));
                let owned = program.code(unit.method).is_ok_and(|code| code.instructions.iter().any(|i| stores(&i.op)));
                Some((terms, Scope::Requires { owned }))
            }
            Place::Exit => {
                let kind = descriptor::kind(descriptor::result(program.signature(unit.method).1));
                terms.extend(kind.map(|kind| (Term::Result, kind == Kind::Reference)));
                Some((terms, if unit.open { Scope::Result } else { Scope::All }))
            }
            Place::Label(_) if self.graph.tactic.numeric => {
                let exact = point.locals.iter().filter(|local| !matches!(local.1, Kind::Float | Kind::Double));
                terms.extend(exact.map(|(term, kind)| (term.clone(), *kind == Kind::Reference)));
                for frame in &state.frames {
                    terms.extend((0..frame.stack.len() as u16).map(|slot| (Term::Stack(frame.id, slot), true)));
                }
                Some((terms, Scope::All))
            }
            _ => None,
        }
    }

    /// Keeps the segments that the last walks lead to.
    fn finish(mut self) -> Graph<'w, 'a> {
        let graph = &mut self.graph;
        let mut pending: Vec<_> = (0..graph.points.len()).filter(|&point| graph.is_given(point)).collect();
        while let Some(point) = pending.pop() {
            if !std::mem::replace(&mut graph.points[point].used, true) {
                pending.extend(self.walked[point].arrows.iter().map(|arrow| arrow.to));
            }
        }
        for (point, Walked { mut arrows, mut leaves, .. }) in self.walked.into_iter().enumerate() {
            if !graph.points[point].used {
                (graph.points[point].invariant, graph.points[point].nodes) = (None, 0..0);
                continue;
            }
            let base = graph.arrows.len();
            let calls = arrows.iter_mut().map(|arrow| &mut arrow.calls).chain(leaves.iter_mut().map(|l| &mut l.calls));
            calls.flatten().flat_map(|call| &mut call.arrow).for_each(|arrow| *arrow += base);
            for (id, leaf) in (graph.leaves.len()..).zip(&mut leaves) {
                leaf.arrow.into_iter().for_each(|arrow| arrows[arrow].leaf = Some(id));
                leaf.arrow.iter_mut().for_each(|arrow| *arrow += base);
                leaf.dead = graph.is_stuck(&leaf.calls);
            }
            for (id, arrow) in (base..).zip(&arrows) {
                graph.points[arrow.from].outgoing.push(id);
                graph.points[arrow.to].incoming.push(id);
            }
            graph.arrows.extend(arrows);
            graph.leaves.extend(leaves);
        }
        self.graph
    }
}
