//! Reads a typing off a solved graph.

use std::collections::{BTreeMap, BTreeSet};

use jarproof_logic::certificate::{Effect, FieldInvariant, Key};
use jarproof_logic::classfile::access;
use jarproof_logic::contract::BUILT_IN;
use jarproof_logic::jvm::{ClassId, Type};
use jarproof_logic::segment::{Event, Law, Node, Value, class_name};

use super::{Callee, Hints, LabelType, Procedure, Typing};
use crate::blame::Cause;
use crate::graph::{Graph, Leaf, Place, PointId, callee};
use crate::hypotheses::mentioned;
use crate::infer::Findings;

/// The most labels of a graph that is worth splitting.
const SPLIT: usize = 6;

impl<'a> Graph<'_, 'a> {
    pub(crate) fn typing(&mut self, findings: Findings) -> Typing {
        let mut members = vec![Vec::new(); self.units.len()];
        (0..self.points.len()).filter(|&p| self.points[p].used).for_each(|p| members[self.points[p].unit].push(p));
        let is_initialiser = self.world.program().signature(self.units[0].method).0 == "<clinit>";
        if is_initialiser && self.units.len() == 1 && self.tactic.numeric {
            let throwing: Vec<_> = self.leaves.iter().filter(|l| l.throws).map(|l| (l.from, l.cursor.tip)).collect();
            self.units[0].throws = !throwing.into_iter().all(|(from, tip)| self.holds(from, tip, &[]));
        }
        let mut procedures: Vec<_> =
            (0..self.units.len()).map(|id| self.procedure(id, &members[id], &findings)).collect();
        // Members of a group call each other, so each may initialise what any does.
        let classes: BTreeSet<ClassId> = procedures.iter().flat_map(|own| &own.initialises).copied().collect();
        procedures.iter_mut().for_each(|own| own.initialises = classes.iter().copied().collect());
        for resource in 0..findings.counters.len() {
            let by_width = procedures.iter().any(|own| own.by_width[resource]);
            procedures.iter_mut().for_each(|own| own.by_width[resource] = by_width);
        }
        let sizes = self.points[self.units[0].entry].dimensions.clone();
        let labels = || self.points.iter().filter(|point| point.used && matches!(point.place, Place::Label(_)));
        let branches = labels().count() <= SPLIT && labels().any(|point| point.incoming.len() > 2);
        let wraps = self.arrows.iter().any(|arrow| arrow.may_wrap && !arrow.dead)
            || self.leaves.iter().any(|leaf| self.books_result(leaf));
        let hints = Hints { sizes, branches, wraps };
        Typing { procedures, hints, links: self.tactic.links.clone(), constants: self.constants(&members) }
    }

    /// Whether a leaf moves one of the policy's own counters by the result of arithmetic, which may have wrapped.
    fn books_result(&self, leaf: &Leaf) -> bool {
        let walk = self.walk(leaf.from);
        let atoms = mentioned(&walk.atoms, leaf.spent.iter().skip(BUILT_IN.len()).flatten());
        let computes = |node: &Node| matches!(node.event, Event::Assume(_, Law::Arith(_, _, Value::Atom(v), ..)) if atoms.contains(&v));
        !atoms.is_empty() && walk.path(leaf.cursor.tip).any(|(_, node)| computes(node))
    }

    fn events<'s>(&'s self, points: &'s [PointId]) -> impl Iterator<Item = &'s Node<'a>> {
        points.iter().flat_map(|&point| &self.walk(point).nodes[self.points[point].nodes.clone()])
    }

    fn procedure(&self, id: usize, points: &[PointId], findings: &Findings) -> Procedure {
        let (unit, counters) = (&self.units[id], &findings.counters);
        let labels: Vec<_> =
            points.iter().copied().filter(|&p| matches!(self.points[p].place, Place::Label(_))).collect();
        let first: BTreeMap<_, _> = labels.iter().rev().map(|&point| (self.points[point].place, point)).collect();
        let routes = |point: PointId| -> Vec<(Key, u16)> {
            let arrows = self.points[point].outgoing.iter().map(|&arrow| &self.arrows[arrow]);
            let routed = arrows.filter(|arrow| first.get(&self.points[arrow.to].place).is_some_and(|&p| p != arrow.to));
            routed
                .filter_map(|arrow| Some((arrow.cursor().key, labels.binary_search(&arrow.to).ok()? as u16)))
                .collect()
        };
        let label = |&id: &PointId| {
            let point = &self.points[id];
            let Place::Label(label) = point.place else { return None };
            let potentials =
                counters.iter().map(|counter| counter.potentials[id].clone().unwrap_or_default()).collect();
            let (stacks, monitors) = (point.stacks.clone(), point.monitors.clone());
            Some(LabelType { label, stacks, monitors, invariant: self.assertion(id), potentials, routes: routes(id) })
        };
        let effect = |counter: &crate::infer::Counter| {
            labels.iter().try_for_each(|&point| counter.potentials[point].as_ref().map(drop))?;
            Some(Effect(counter.potentials[unit.entry].clone()?, counter.potentials[unit.exit].clone()?))
        };
        let (mut calls, mut initialises) = (BTreeSet::new(), Vec::new());
        let mut by_width: Vec<_> = counters.iter().map(|counter| counter.is_numeric && self.tactic.by_width).collect();
        for node in self.events(points) {
            let (Event::Call(triple, _) | Event::Initialise(triple)) = &node.event else { continue };
            calls.insert((node.cursor.at, triple.method, callee(triple)));
            if matches!(node.event, Event::Initialise(_)) {
                initialises.push(triple.method.0);
            } else if let Callee::Known(entry) = callee(triple) {
                initialises
                    .extend(triple.spec.initialises.iter().map(|&at| self.world.setting.initialisers[usize::from(at)]));
                by_width.iter_mut().zip(&self.world.table[entry].by_width).for_each(|(own, inner)| *own |= inner);
            }
        }
        let is_raised =
            |class: &&_| findings.unmet.iter().any(|b| matches!(&b.cause, Cause::Raises(own) if own == *class));
        let blockers = counters.iter().flat_map(|counter| &counter.blocker).chain(&findings.unmet);
        Procedure {
            method: unit.method,
            requires: self.assertion(unit.entry),
            ensures: self.assertion(unit.exit),
            effects: counters.iter().map(effect).collect(),
            never: self.task.never.iter().filter(|class| !is_raised(class)).cloned().collect(),
            throws_nothing: !unit.throws,
            writes: unit.writes.clone(),
            initialises,
            frames: unit.walk.guide.frames.clone(),
            calls: calls.into_iter().collect(),
            routes: routes(unit.entry),
            labels: labels.iter().filter_map(label).collect(),
            by_width,
            blockers: blockers.cloned().collect(),
        }
    }

    /// The lengths and classes that initialisers give their own final fields.
    fn constants(&self, members: &[Vec<PointId>]) -> Vec<FieldInvariant> {
        let (program, mut puts) = (self.world.program(), BTreeMap::new());
        let initialisers =
            self.units.iter().zip(members).filter(|(unit, _)| program.initialiser(unit.method.0) == Some(unit.method));
        for (unit, points) in initialisers {
            for node in self.events(points) {
                let Event::Put(field, value, class) = node.event else { continue };
                let info = program.field(field);
                let is_own =
                    info.is_static() && info.owner == Some(Type::Bundle(unit.method.0)) && info.constant.is_none();
                if is_own && info.access & access::FINAL != 0 && info.is_reference() {
                    let length = if let Value::Const(n) = value { Some((n, n)) } else { None };
                    let class =
                        class.filter(|_| !info.descriptor.starts_with('[')).map(|class| class_name(program, class));
                    let class =
                        class.filter(|name| info.descriptor != format!("L{name};") || !name.starts_with("java/lang/"));
                    puts.entry(field).and_modify(|twice| *twice = (None, None)).or_insert((length, class));
                }
            }
        }
        let useful = puts.into_iter().filter(|(_, found)| *found != (None, None));
        useful
            .map(|(field, (range, class))| FieldInvariant { field: program.field_name(field), range, class })
            .collect()
    }
}
