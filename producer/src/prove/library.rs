//! The specifications that hold of every call, proved callees first.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::sync::Arc;

use jarproof_logic::assertion::Name;
use jarproof_logic::certificate::{Certificate, FieldId, FieldInvariant, Label, Spec, VERSION};
use jarproof_logic::contract::{BUILT_IN, Resource, STEPS};
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_logic::segment::{Setting, Triple};
use jarproof_typesys::blame::{Blocker, Cause};
use jarproof_typesys::calls::{Uses, layers};
use jarproof_typesys::task::{Entry, Tactic, Task, Unfold, World};
use jarproof_typesys::typing::{Callee, Typing};
use jarproof_typesys::{effort, infer};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::{Goal, constraints, interpret, witnesses};

/// The most methods that get potentials together. A larger group gets constants, and then each is tried alone.
const GROUP: usize = 4;

/// The work allowed for a method's general signature. A goal may then try harder.
const GENERAL: i64 = 10_000_000;
const PER_INSTRUCTION: i64 = 10_000;

/// The methods that the goals may reach.
pub struct CallGraph {
    pub callees: FxHashMap<MethodId, Vec<MethodId>>,
    pub reads: FxHashMap<MethodId, Vec<FieldId>>,
}

impl CallGraph {
    pub fn new<'a>(program: &'a Program<'a>, goals: &[Goal]) -> Self {
        // A call that may run unknown code leaves no built-in counter a bound, whatever its other targets do.
        let is_thorough = program.outside.resources().len() > BUILT_IN.len() || goals.iter().any(|g| !g.every_counter);
        let mut graph = Self { callees: FxHashMap::default(), reads: FxHashMap::default() };
        let roots = goals.iter().flat_map(|goal| program.initialisers(goal.method.0).chain([goal.method]));
        let mut found: BTreeSet<_> = roots.collect();
        while !found.is_empty() {
            let uses: Vec<_> = found.par_iter().map(|&method| (method, Uses::of(program, method))).collect();
            found =
                uses.iter().flat_map(|(_, uses)| uses.callees.iter().chain(&uses.beside_unknown)).copied().collect();
            for (method, mut uses) in uses {
                uses.callees.extend(uses.beside_unknown.into_iter().filter(|_| is_thorough));
                graph.callees.insert(method, uses.callees);
                graph.reads.insert(method, uses.reads);
            }
            found.retain(|method| !graph.callees.contains_key(method));
        }
        graph
    }

    /// Up to `most` of the methods that these may reach, nearest first.
    pub fn reach(&self, from: impl IntoIterator<Item = MethodId>, most: usize) -> Vec<MethodId> {
        let mut found: Vec<_> = from.into_iter().collect();
        let (mut seen, mut next): (BTreeSet<_>, _) = (found.iter().copied().collect(), 0);
        while let Some(method) = found.get(next).filter(|_| found.len() < most) {
            found.extend(self.callees[method].iter().filter(|&&callee| seen.insert(callee)).collect::<Vec<_>>());
            next += 1;
        }
        found
    }
}

/// A typing whose interpretation has all its witnesses.
pub struct Proof {
    pub typing: Typing,
    pub specs: Vec<Spec>,
    /// The constraints of each before pruning.
    unpruned: Vec<usize>,
}

impl Proof {
    /// Infers, interprets and completes. A counter whose witness is not found loses its effect.
    pub fn new(world: &World, task: &Task, tactic: &Tactic, work: i64) -> Result<Self, Blocker> {
        let (typing, _) = effort::allow(work, || infer(world, task, tactic));
        effort::allow(work, || Self::of(world, task, typing?)).0
    }

    fn of(world: &World, task: &Task, mut typing: Typing) -> Result<Self, Blocker> {
        loop {
            let procedures = &typing.procedures;
            let specs: Vec<_> =
                procedures.iter().map(|own| interpret::spec(&world.setting, own, &typing.links)).collect();
            let unpruned = specs.iter().map(constraints).collect();
            let mut done = witnesses::complete(world, procedures, &specs, Some(&task.ensures));
            // Naming a size unfolds a structure, so without a pruned clause the laws on a path may differ.
            if let Some(pruned) = done.as_ref().ok().filter(|_| !typing.links.is_empty()) {
                let again = |specs| witnesses::complete(world, procedures, specs, None);
                done = again(pruned).or_else(|_| again(&specs));
            }

            let stuck = match done {
                Ok(specs) => {
                    typing.procedures.iter_mut().for_each(|own| own.labels = Vec::new());
                    return Ok(Self { typing, specs, unpruned });
                }
                Err(stuck) => stuck,
            };
            let blocker = Blocker {
                resource: stuck.resource,
                chain: stuck.chain,
                ..Blocker::at_start(Cause::Effort, task.methods[0])
            };
            let has = |&resource: &Resource| procedures.iter().any(|own| own.effects[resource].is_some());
            let Some(resource) = stuck.resource.filter(has) else { return Err(blocker) };
            for own in &mut typing.procedures {
                own.effects[resource] = None;
                own.blockers.retain(|other| other.resource != Some(resource));
                own.blockers.push(blocker.clone());
            }
        }
    }

    pub fn entry<'a>(&self, unit: usize, id: usize, spec: Spec) -> Entry<'a> {
        let own = &self.typing.procedures[unit];
        let mut writes = own.writes.clone();
        writes.sort_unstable();
        let triple =
            Triple { id, method: own.method, spec: Cow::Owned(spec), writes, links: self.typing.links.clone() };
        Entry { triple: Arc::new(triple), by_width: own.by_width.clone(), blockers: own.blockers.clone() }
    }

    /// What of a task its own methods lack, and more effort might find.
    fn shortfall(&self, task: &Task) -> usize {
        let own = self.typing.procedures.iter().take(task.methods.len());
        own.map(|own| {
            task.wanted.iter().filter(|&&r| own.effects[r].is_none()).count() + task.never.len() - own.never.len()
        })
        .sum()
    }
}

/// Whether typing a callee in place, or a better invariant, is unlikely to remove a blocker.
pub fn is_inherent(blocker: &Blocker) -> bool {
    matches!(blocker.cause, Cause::UnknownCost(_) | Cause::Refused(_))
}

pub struct Library<'a> {
    pub world: World<'a>,
    /// The certificate's counters, field invariants and initialisers.
    pub skeleton: Certificate,
    /// For each entry of the table, the entry that each of its calls uses.
    pub calls: Vec<Vec<(Label, MethodId, usize)>>,
    unpruned: Vec<usize>,
    constants: Vec<FieldInvariant>,
}

impl<'a> Library<'a> {
    fn new(program: &'a Program<'a>, invariants: Vec<FieldInvariant>) -> Self {
        let classes = program.classes().filter(|&class| program.initialiser(class).is_some()).take(u16::MAX.into());
        let skeleton = Certificate {
            version: VERSION,
            open_world: program.open_world,
            resources: program.outside.resources().to_vec(),
            invariants,
            initialisers: classes.map(|class| Name::from(program.file(class).name())).collect(),
            ..Certificate::default()
        };
        let setting = Setting::new(program, &skeleton).expect("the names are the program's own");
        Self { world: World::new(setting), skeleton, calls: Vec::new(), unpruned: Vec::new(), constants: Vec::new() }
    }

    /// Proves the initialisers first, since what they put in constants becomes the field invariants.
    pub fn build(program: &'a Program<'a>, graph: &CallGraph, goals: &[Goal], tick: &(dyn Fn(usize) + Sync)) -> Self {
        let wanted: BTreeSet<_> = goals.iter().flat_map(|goal| goal.wanted(program)).collect();
        let never: BTreeSet<_> = goals.iter().flat_map(|goal| &goal.obligations.never).cloned().collect();
        let task = Task { wanted: wanted.into_iter().collect(), never: never.into_iter().collect(), ..Task::default() };
        let initialisers = program.classes().filter_map(|class| program.initialiser(class));
        let first = graph.reach(initialisers.filter(|method| graph.callees.contains_key(method)), usize::MAX);
        let first = layers(&first.into_iter().map(|method| (method, graph.callees[&method].clone())).collect());
        let mut library = Self::new(program, Vec::new());
        library.extend(&first, &task, &|_| {});
        let mut invariants = std::mem::take(&mut library.constants);
        invariants.sort_by(|a, b| a.field.cmp(&b.field));
        invariants.dedup_by(|a, b| a.field == b.field);
        loop {
            invariants.retain(|invariant| library.writers(invariant).is_some());
            if invariants == library.skeleton.invariants {
                break;
            }
            library = Self::new(program, invariants.clone());
            library.extend(&first, &task, &|_| {});
        }
        tick(library.world.general.len());
        library.extend(&layers(&graph.callees), &task, tick);
        library
    }

    /// The entries on which a field invariant rests, if it has them all.
    pub fn writers(&self, invariant: &FieldInvariant) -> Option<Vec<usize>> {
        let program = self.world.program();
        let writers =
            jarproof_logic::kernel::invariants::writers(program, &[program.field_named(&invariant.field).ok()?]);
        writers.ok()?.into_values().flatten().map(|method| Some(self.world.general(method)?.triple.id)).collect()
    }

    /// The table is fixed while a layer is proved, so the result does not depend on the threads.
    fn extend(&mut self, layers: &[Vec<Vec<MethodId>>], template: &Task, tick: &(dyn Fn(usize) + Sync)) {
        let task = |methods: &[MethodId]| Task { methods: methods.to_vec(), ..template.clone() };
        for layer in layers {
            let groups: Vec<_> = layer.iter().filter(|group| !self.world.general.contains_key(&group[0])).collect();
            let proofs: Vec<_> =
                groups.par_iter().map(|group| (general(&self.world, &task(group)), tick(group.len())).0).collect();
            groups.iter().zip(proofs).for_each(|(group, proof)| self.record(group, proof));
            // A call that no run makes can tie a group together, so its members may do better alone.
            let mut alone: Vec<_> =
                groups.iter().filter(|group| group.len() > 1).flat_map(|group| *group).copied().collect();
            for _ in 0..4 {
                let lack = |method| self.world.general(method).map(|e| e.triple.spec.effects.iter().flatten().count());
                alone.retain(|&method| lack(method) < Some(self.skeleton.resources.len()));
                let retry = |&method: &MethodId| {
                    let proof = general(&self.world, &task(&[method])).ok()?;
                    (Some(proof.specs[0].effects.iter().flatten().count()) > lack(method)).then_some((method, proof))
                };
                let better: Vec<_> = alone.par_iter().filter_map(retry).collect();
                if better.is_empty() {
                    break;
                }
                better.into_iter().for_each(|(method, proof)| self.record(&[method], Ok(proof)));
            }
        }
    }

    fn record(&mut self, methods: &[MethodId], proof: Result<Proof, Blocker>) {
        let first = proof.map(|mut proof| {
            self.constants.append(&mut proof.typing.constants);
            self.insert(proof)
        });
        self.world
            .general
            .extend(methods.iter().enumerate().map(|(at, &method)| (method, first.clone().map(|id| id + at))));
    }

    /// The constraints that were inferred for an entry of the table and for those that it uses.
    pub fn unpruned(&self, entry: usize) -> usize {
        let (mut pending, mut seen) = (vec![entry], BTreeSet::from([entry]));
        while let Some(entry) = pending.pop() {
            pending.extend(self.calls[entry].iter().map(|call| call.2).filter(|&callee| seen.insert(callee)));
        }
        seen.into_iter().map(|entry| self.unpruned[entry]).sum()
    }

    /// Adds a proof's specifications to the table, and gives the place of the first.
    pub fn insert(&mut self, mut proof: Proof) -> usize {
        let first = self.world.table.len();
        self.unpruned.append(&mut proof.unpruned);
        for (unit, spec) in std::mem::take(&mut proof.specs).into_iter().enumerate() {
            let entry = proof.entry(unit, first + unit, spec);
            self.world.table.push(entry);
            let place = |callee| match callee {
                Callee::Known(entry) => entry,
                Callee::Own(unit) => first + unit,
            };
            self.calls
                .push(proof.typing.procedures[unit].calls.iter().map(|call| (call.0, call.1, place(call.2))).collect());
        }
        first
    }
}

impl Goal {
    /// The counters for which a bound is sought.
    pub(super) fn wanted(&self, program: &Program) -> Vec<Resource> {
        let is_limited = |&resource: &Resource| self.obligations.limits.iter().any(|limit| limit.0 == resource);
        let is_wanted =
            |r: &Resource| self.every_counter || is_limited(r) || *r == STEPS && self.obligations.terminates;
        (0..program.outside.resources().len()).filter(is_wanted).collect()
    }
}

/// Constants first, and then potentials with short callees typed in place.
fn general(world: &World, task: &Task) -> Result<Proof, Blocker> {
    let is_initialiser = world.program().signature(task.methods[0]).0 == "<clinit>" && task.methods.len() == 1;
    let work = GENERAL + PER_INSTRUCTION * world.length(task.methods[0]) as i64;
    let numeric = |unfold| Proof::new(world, task, &Tactic { unfold, numeric: true, ..Tactic::default() }, work);
    if is_initialiser && let Ok(proof) = numeric(Unfold::All) {
        return Ok(proof);
    }
    let constant = Proof::new(world, task, &Tactic::default(), i64::MAX);
    let is_open = |own: &jarproof_typesys::typing::Procedure| {
        let lacks = |b: &&Blocker| b.resource.is_none_or(|r| own.effects[r].is_none() && task.wanted.contains(&r));
        // A callee that has a bound is to blame only for its not being a constant.
        let is_own = |blocker: &Blocker| {
            let bounds = |entry: &Entry| blocker.resource.is_some_and(|r| entry.triple.spec.effects[r].is_some());
            blocker.chain.get(1).is_none_or(|callee| world.general(callee.0).is_some_and(bounds))
        };
        own.blockers.iter().filter(lacks).any(|blocker| !is_inherent(blocker) && is_own(blocker))
    };
    let is_worth_more = match &constant {
        Ok(proof) => task.methods.len() <= GROUP && proof.typing.procedures.iter().any(is_open),
        Err(blocker) => blocker.chain.len() == 1 && matches!(blocker.cause, Cause::Requires(_) | Cause::Effort),
    };
    match (is_worth_more.then(|| numeric(Unfold::Leaves)), constant) {
        (Some(Ok(better)), Ok(proof)) if better.shortfall(task) >= proof.shortfall(task) => Ok(proof),
        (Some(Ok(better)), _) => Ok(better),
        (_, constant) => constant,
    }
}
