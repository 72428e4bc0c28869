//! Finds the instruction to blame.

use jarproof_logic::certificate::Sum;
use jarproof_logic::classfile::{Instruction, MemberRef, Op};
use jarproof_logic::contract::{Resource, STACK, STEPS};
use jarproof_logic::fault::Fault;
use jarproof_logic::jvm::{MethodId, java_signature};
use jarproof_logic::segment::{Cursor, Event, Node};

use super::{Blocker, Cause};
use crate::graph::{Graph, Leaf, Place, PointId, callee};
use crate::typing::Callee;

/// The longest chain of calls that is kept: its start and its end.
const CHAIN: usize = 24;

impl Blocker {
    /// A blocker with no place but the start of a method.
    pub fn at_start(cause: Cause, method: MethodId) -> Self {
        Self { cause, resource: None, chain: vec![(method, 0)], path: Vec::new(), known: Vec::new() }
    }

    /// A callee's blocker, as reached through this one's place.
    pub fn through(mut self, inner: &Blocker) -> Self {
        self.chain.extend(&inner.chain);
        if self.chain.len() > CHAIN {
            self.chain.drain(CHAIN / 2..self.chain.len() - CHAIN / 2);
        }
        Self { chain: self.chain, resource: self.resource.or(inner.resource), ..inner.clone() }
    }
}

impl Graph<'_, '_> {
    /// A blocker at a place in a point's segment.
    pub(crate) fn blocker(&self, point: PointId, at: Cursor, cause: Cause, resource: Option<Resource>) -> Blocker {
        let (walk, mut unit) = (self.walk(point), self.points[point].unit);
        let mut chain = walk.chain(at.at);
        while unit >= self.task.methods.len() {
            let calls = self.points[self.units[unit].entry].incoming.iter().map(|&arrow| &self.arrows[arrow]);
            let Some(call) = { calls }.find(|call| self.points[call.from].unit < unit) else { break };
            chain.splice(0..0, self.walk(call.from).chain(call.cursor().at));
            unit = self.points[call.from].unit;
        }
        let (mut path, mut known) = (Vec::new(), Vec::new());
        if self.task.requires.is_some() {
            let forks = walk.path(at.tip).filter(|(_, node)| matches!(node.event, Event::Fork));
            path.extend(forks.map(|(_, node)| walk.instruction(node.cursor.at)));
            path.reverse();
            let is_telling = |clause: &&Vec<_>| !clause.iter().any(crate::potentials::shadow::is_range);
            let clauses = self.points[point].invariant.iter().flatten().filter(is_telling);
            known.extend(clauses.cloned().map(jarproof_logic::assertion::Fact::Holds));
        }
        Blocker { cause, resource, chain, path, known }
    }

    /// Why a path fails. A callee that has no specification passes on its own reason.
    pub(crate) fn refusal(&self, point: PointId, at: Cursor, fault: &Fault) -> Blocker {
        let missing = self.walk(point).guide.missing.get(&at.at).filter(|_| matches!(fault, Fault::NoSpec(_)));
        let own = |cause| self.blocker(point, at, cause, None);
        match missing.map(|method| (method, self.world.general.get(method))) {
            Some((_, Some(Err(inner)))) => own(Cause::Effort).through(inner),
            // It is one override among many, so the instruction names it better.
            Some((&method, _)) => {
                let invoked = self.invoked(self.walk(point).instruction(at.at));
                let name = invoked.map(|member| java_signature(member.class, member.name, member.descriptor));
                own(Cause::UnknownCost(name.unwrap_or_else(|| self.world.program().describe(method))))
            }
            None => own(Cause::Refused(fault.clone())),
        }
    }

    /// The blocker of a callee that this event calls, as reached through it.
    pub(crate) fn of_callee(&self, point: PointId, node: &Node, fits: impl Fn(&Blocker) -> bool) -> Option<Blocker> {
        let Event::Call(triple, _) = &node.event else { return None };
        let Callee::Known(entry) = callee(triple) else { return None };
        let inner = self.world.table[entry].blockers.iter().find(|blocker| fits(blocker))?;
        Some(self.blocker(point, node.cursor, Cause::Effort, None).through(inner))
    }

    fn invoked(&self, (method, offset): (MethodId, u32)) -> Option<MemberRef<'_>> {
        let (program, is_it) = (self.world.program(), |own: &&Instruction| own.offset == offset);
        let Op::Invoke(_, index) = program.code(method).ok()?.instructions.iter().find(is_it)?.op else { return None };
        program.file(method.0).member_at(index).ok()
    }

    /// Where a leaf's amount became unknown.
    pub(crate) fn unknown(&self, leaf: &Leaf, resource: Resource) -> Blocker {
        let (walk, mut outside, mut last_call) = (self.walk(leaf.from), None, None);
        for (_, node) in walk.path(leaf.cursor.tip).collect::<Vec<_>>().into_iter().rev() {
            match &node.event {
                Event::Outside(member, true) => outside = Some(*member),
                // The target stands for every override outside, so the instruction names it better.
                Event::Outside(member, false) => {
                    outside = Some(self.invoked(walk.instruction(node.cursor.at)).unwrap_or(*member))
                }
                Event::Call(triple, _) if triple.spec.effects[resource].as_ref().is_none_or(|e| e.0.degree() > 0) => {
                    last_call = self.of_callee(leaf.from, node, |blocker| blocker.resource == Some(resource));
                    if triple.spec.effects[resource].is_none() {
                        break;
                    }
                }
                Event::Spend(own, None) if *own != resource => {}
                Event::Spend(_, None) | Event::Anything => {
                    let name = outside.map(|member| java_signature(member.class, member.name, member.descriptor));
                    let cause = name.map_or(Cause::Amount, Cause::UnknownCost);
                    return self.blocker(leaf.from, node.cursor, cause, Some(resource));
                }
                _ => {}
            }
        }
        let blocker = last_call.unwrap_or_else(|| self.blocker(leaf.from, leaf.cursor, Cause::Amount, Some(resource)));
        Blocker { cause: if blocker.cause == Cause::Spends { Cause::Amount } else { blocker.cause.clone() }, ..blocker }
    }

    /// The largest spend on the paths to these leaves.
    fn largest<'l>(&self, leaves: impl Iterator<Item = &'l Leaf>, resource: Resource) -> Option<Blocker> {
        let (mut best, mut seen) = (None::<(_, PointId, &Node)>, rustc_hash::FxHashSet::default());
        for leaf in leaves {
            let unit = self.points[leaf.from].unit;
            for (_, node) in self.walk(leaf.from).path(leaf.cursor.tip).take_while(|node| seen.insert((unit, node.0))) {
                let size = match &node.event {
                    Event::Spend(own, Some(sum)) if *own == resource && is_spend(sum) => (sum.degree(), sum.offset()),
                    Event::Call(triple, _) if matches!(callee(triple), Callee::Known(_)) => {
                        let need = triple.spec.effects[resource].as_ref().map(|effect| &effect.0);
                        let Some(need) = need.filter(|need| **need != Default::default()) else { continue };
                        (need.degree(), need.offset())
                    }
                    _ => continue,
                };
                if best.as_ref().is_none_or(|(most, ..)| *most < size) {
                    best = Some((size, leaf.from, node));
                }
            }
        }
        let (_, point, node) = best?;
        let inner = self.of_callee(point, node, |blocker| blocker.resource == Some(resource));
        Some(inner.unwrap_or_else(|| self.blocker(point, node.cursor, Cause::Spends, Some(resource))))
    }

    /// The spend on a cycle through one of these points, or for steps and frames the cycle itself.
    fn in_cycle(&self, points: &[PointId], resource: Resource) -> Option<Blocker> {
        self.components(false).iter().filter(|cycle| cycle.iter().any(|point| points.contains(point))).find_map(
            |cycle| {
                let inside = |point: &PointId| cycle.binary_search(point).is_ok();
                let round = |leaf: &&Leaf| !leaf.dead && inside(&leaf.from) && self.targets(leaf).any(|to| inside(&to));
                let leaves = || self.leaves.iter().filter(round);
                let recurs = |leaf: &&Leaf| leaf.running().is_some_and(|call| inside(&self.units[call.unit].entry));
                let (first, call) = (leaves().next()?, leaves().find(recurs));
                let cause = if call.is_some() { Cause::Recursion } else { Cause::Loop };
                if resource != STEPS && resource != STACK {
                    // What a recursive method spends after its calls, or at its end, is spent in the recursion too.
                    let rest = self.leaves.iter().filter(|leaf| call.is_some() && !leaf.dead && inside(&leaf.from));
                    return self.largest(leaves().chain(rest), resource).map(|spend| Blocker { cause, ..spend });
                }
                let head = cycle
                    .iter()
                    .find_map(|&p| if let Place::Label(at) = self.points[p].place { Some((p, at)) } else { None });
                let head = head.filter(|_| resource == STEPS).map(|(point, at)| (point, Cursor::at(at)));
                let place = call
                    .map(|leaf| (leaf.from, leaf.cursor))
                    .or(head)
                    .or(Some((first.from, first.cursor)).filter(|_| resource == STEPS));
                place.map(|(point, at)| self.blocker(point, at, cause, Some(resource)))
            },
        )
    }

    /// Why these points, or the method as a whole, got no potential.
    pub(crate) fn unbounded(&self, points: &[PointId], resource: Resource) -> Blocker {
        let all: Vec<_> = (0..self.points.len()).collect();
        let own = self.leaves.iter().filter(|leaf| !leaf.dead && (points.is_empty() || points.contains(&leaf.from)));
        let varies = |leaf: &&Leaf| leaf.spent[resource].as_ref().is_none_or(|spent| spent.degree() > 0);
        let amount = |spend: Blocker| Blocker { cause: Cause::Amount, ..spend };
        let found = self.in_cycle(points, resource).or_else(|| self.largest(own.filter(varies), resource).map(amount));
        let effort = || Blocker { resource: Some(resource), ..Blocker::at_start(Cause::Effort, self.units[0].method) };
        found.or_else(|| self.in_cycle(&all, resource)).unwrap_or_else(effort)
    }

    /// What a bound that is too high is most owed to: a spend in a loop if there is one.
    pub(crate) fn dearest(&self, resource: Resource, is_constant: bool) -> Option<Blocker> {
        let looping = (!is_constant).then(|| self.in_cycle(&(0..self.points.len()).collect::<Vec<_>>(), resource));
        let found = looping.flatten().or_else(|| self.largest(self.leaves.iter().filter(|leaf| !leaf.dead), resource));
        found.map(|spend| Blocker { cause: Cause::Spends, ..spend })
    }
}

fn is_spend(amount: &Sum) -> bool {
    amount.all_terms().any(|term| term.1.is_positive())
}
