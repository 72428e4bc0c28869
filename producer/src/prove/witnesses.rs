//! Finds witnesses for the kernel's own obligations, and prunes the clauses that none of them uses.
//!
//! The obligation to establish a clause is taken up only once some witness has used that clause.

use std::borrow::Cow;
use std::sync::Arc;

use jarproof_logic::assertion::{Assertion, Fact};
use jarproof_logic::certificate::{Hypothesis, Key, Spec, Witness};
use jarproof_logic::contract::Resource;
use jarproof_logic::fault::Fault;
use jarproof_logic::jvm::MethodId;
use jarproof_logic::kernel::obligations::{Obligation, Plan, derive};
use jarproof_logic::kernel::{FUEL, witness};
use jarproof_logic::segment::{Demand, Event, Node, Triple, Walk, keys};
use jarproof_typesys::hypotheses::{laws, with_axioms};
use jarproof_typesys::potentials;
use jarproof_typesys::solver::{Solver, hypotheses};
use jarproof_typesys::task::World;
use jarproof_typesys::typing::{Callee, Procedure};
use rustc_hash::{FxHashMap, FxHashSet};

use super::atoms::tabulate;

/// An obligation that got no witness.
pub struct Stuck {
    /// The counter that it concerns, if it concerns just one.
    pub resource: Option<Resource>,
    pub chain: Vec<(MethodId, u32)>,
}

/// An assertion of one of a group's specifications.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Requires(usize),
    Ensures(usize),
    Judgment(usize, usize),
}

/// A clause of an assertion, by its tag.
type Stated = (Owner, u16);

/// A witness that the kernel's checker accepts.
pub fn find<'a>(walk: &mut Walk<'a, Plan<'a, '_>>, obligation: &Obligation) -> Option<Witness> {
    let (tip, goal) = (obligation.cursor.tip, &obligation.clause[..]);
    let path = laws(walk, &[tip], goal);
    let solver = Solver::new(with_axioms(walk, path.clone(), goal));
    let by_lemmas = |walk: &mut Walk<'a, _>| {
        let [goal] = goal else { return None };
        potentials::witness(walk, path, &solver, goal)
    };
    let by_search = || solver.witness(goal).or_else(|| solver.is_absurd().then(|| solver.witness(goal))?);
    let found = match goal.iter().any(|literal| literal.degree() > 1) {
        true => by_lemmas(walk).or_else(by_search),
        false => by_search().or_else(|| by_lemmas(walk)),
    }?;
    walk.fuel = FUEL;
    witness::check(goal, &found, |name| walk.hypothesis(tip, name), &mut (FUEL / 100)).is_ok().then_some(found)
}

/// The times and tags of the stated clauses that a witness uses.
pub fn stated(witness: &mut Witness) -> impl Iterator<Item = (u32, u16)> {
    hypotheses(witness).into_iter().filter_map(|name| match *name {
        Hypothesis::Path(time, tag @ 0x8000.., _) => Some((time, tag)),
        _ => None,
    })
}

fn tags(assertion: &Assertion) -> impl Iterator<Item = u16> {
    assertion.iter().filter_map(|fact| match fact {
        Fact::Holds(literals) if !literals.is_empty() => Some(keys::clause(literals)),
        _ => None,
    })
}

/// One segment, as the kernel derives it.
struct Derived<'a> {
    unit: usize,
    place: Option<usize>,
    nodes: Vec<Node<'a>>,
    obligations: Vec<Obligation<'a>>,
    witnesses: Vec<(Key, Witness)>,
}

impl Derived<'_> {
    /// The assertion that an obligation helps to establish, if that is the group's own.
    fn owner(&self, obligation: &Obligation, procedure: &Procedure) -> Option<Owner> {
        match obligation.reason {
            Ok(Demand::Label(_)) => Some(Owner::Judgment(self.unit, obligation.target?)),
            Ok(Demand::Ensures) => Some(Owner::Ensures(self.unit)),
            Ok(Demand::Requires(method)) => procedure.calls.iter().find_map(|call| match *call {
                (at, target, Callee::Own(unit)) if (at, target) == (obligation.cursor.at, method) => {
                    Some(Owner::Requires(unit))
                }
                _ => None,
            }),
            _ => None,
        }
    }

    /// The assertion that a path assumed at this time, if that is the group's own.
    fn source<'a>(&self, walk: &Walk<'a, Plan<'a, '_>>, tip: Option<usize>, time: u32, own: usize) -> Option<Owner> {
        match time {
            0 => Some(Owner::Requires(self.unit)),
            1 => Some(Owner::Judgment(self.unit, self.place?)),
            _ => walk.path(tip).filter(|(_, node)| node.cursor.time | 3 == time | 3).find_map(|(_, node)| {
                let Event::Call(triple, _) = &node.event else { return None };
                triple.id.checked_sub(own).map(Owner::Ensures)
            }),
        }
    }
}

fn assertion(specs: &[Spec], owner: Owner) -> &Assertion {
    match owner {
        Owner::Requires(unit) => &specs[unit].requires,
        Owner::Ensures(unit) => &specs[unit].ensures,
        Owner::Judgment(unit, place) => &specs[unit].context[place].assertion,
    }
}

/// Gives a group's specifications their witnesses. With `promised`, the first one's `T` that must stay, it prunes
/// the other clauses that are not used.
pub fn complete<'a>(
    world: &World<'a>,
    procedures: &[Procedure],
    specs: &[Spec],
    promised: Option<&[Fact]>,
) -> Result<Vec<Spec>, Stuck> {
    let (setting, program, own) = (&world.setting, world.program(), world.table.len());
    let broken = |_| Stuck { resource: None, chain: vec![(procedures[0].method, 0)] };
    let triple =
        |unit: usize| Triple::new(setting, own + unit, procedures[unit].method, Cow::Owned(specs[unit].clone()));
    let triples =
        (0..specs.len()).map(|unit| triple(unit).map(Arc::new)).collect::<Result<Vec<_>, _>>().map_err(broken)?;
    let table = |method, number: u16| match number.checked_sub(1) {
        Some(unit) => triples.get(usize::from(unit)).cloned(),
        None => world.general(method).map(|entry| entry.triple.clone()),
    };
    let (mut walks, mut segments) = (Vec::new(), Vec::new());
    for (unit, (spec, triple)) in specs.iter().zip(&triples).enumerate() {
        let plan = Plan::new(program, spec, &table).map_err(broken)?;
        let mut walk = Walk::new(setting.clone(), triple.method, triple.links.clone(), plan, FUEL / 4);
        for place in std::iter::once(None).chain((0..spec.context.len()).map(Some)) {
            let derived = derive(&mut walk, triple, place).map_err(|why| Stuck { resource: None, chain: why.chain })?;
            let (nodes, obligations) = (std::mem::take(&mut walk.nodes), derived.obligations);
            segments.extend((!obligations.is_empty()).then_some(Derived {
                unit,
                place,
                nodes,
                obligations,
                witnesses: vec![],
            }));
        }
        walks.push(walk);
    }

    let mut used: FxHashSet<Stated> =
        tags(&promised.unwrap_or_default().to_vec()).map(|tag| (Owner::Ensures(0), tag)).collect();
    let (mut pending, mut deferred) = (Vec::new(), FxHashMap::<Stated, Vec<_>>::default());
    for (index, segment) in segments.iter().enumerate() {
        for (place, obligation) in segment.obligations.iter().enumerate() {
            let is_its = |&tag: &u16| keys::obligation(obligation.cursor, tag.into()) == obligation.key;
            let owner = segment.owner(obligation, &procedures[segment.unit]).filter(|_| promised.is_some());
            match owner.and_then(|owner| Some((owner, tags(assertion(specs, owner)).find(is_its)?))) {
                Some(clause) if !used.contains(&clause) => deferred.entry(clause).or_default().push((index, place)),
                _ => pending.push((index, place)),
            }
        }
    }
    while let Some((index, place)) = pending.pop() {
        let segment = &mut segments[index];
        let (walk, obligation) = (&mut walks[segment.unit], &segment.obligations[place]);
        std::mem::swap(&mut walk.nodes, &mut segment.nodes);
        let mut witness = find(walk, obligation).ok_or_else(|| stuck(walk, obligation))?;
        for (time, tag) in stated(&mut witness) {
            let clause = segment.source(walk, obligation.cursor.tip, time, own).map(|owner| (owner, tag));
            pending.extend(
                clause.filter(|&clause| used.insert(clause)).and_then(|c| deferred.remove(&c)).into_iter().flatten(),
            );
        }
        std::mem::swap(&mut walk.nodes, &mut segment.nodes);
        segment.witnesses.push((obligation.key, witness));
    }

    let mut done = specs.to_vec();
    for Derived { unit, place, mut witnesses, .. } in segments {
        witnesses.sort_by_key(|witness| witness.0);
        witnesses.dedup();
        let spec = &mut done[unit];
        place.map_or(&mut spec.derivation, |place| &mut spec.context[place].derivation).witnesses = witnesses;
    }
    for (unit, (spec, walk)) in done.iter_mut().zip(&walks).enumerate() {
        let derivations =
            spec.context.iter_mut().map(|judgment| &mut judgment.derivation).chain([&mut spec.derivation]);
        spec.atoms =
            tabulate(program, &walk.atoms, derivations.flat_map(|d| &mut d.witnesses).map(|w| &mut w.1).collect());
        let judgments =
            spec.context.iter_mut().enumerate().map(|(at, own)| (Owner::Judgment(unit, at), &mut own.assertion));
        let conditions = [(Owner::Requires(unit), &mut spec.requires), (Owner::Ensures(unit), &mut spec.ensures)];
        for (owner, assertion) in judgments.chain(conditions).filter(|_| promised.is_some()) {
            assertion
                .retain(|f| !matches!(f, Fact::Holds(c) if !c.is_empty() && !used.contains(&(owner, keys::clause(c)))));
        }
    }
    Ok(done)
}

fn stuck<'a>(walk: &Walk<'a, Plan<'a, '_>>, obligation: &Obligation) -> Stuck {
    let resource = match &obligation.reason {
        Ok(Demand::Potential(resource)) => Some(*resource),
        Err(Fault::Unbounded(name)) => walk.setting.program.outside.resources().iter().position(|own| own == name),
        _ => None,
    };
    Stuck { resource, chain: walk.chain(obligation.cursor.at) }
}
