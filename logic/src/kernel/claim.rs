//! Claims: from a triple to what holds of a call from the host, static initialisers included.

use std::collections::BTreeSet;

use super::obligations::{Obligation, Plan, comparing};
use super::table::{Check, Observer, Summary, Table};
use super::{Guarantee, Rejection};
use crate::assertion::{Expr, weight};
use crate::certificate::{Claim, Spec};
use crate::contract::{HEAP, OBJECTS};
use crate::fault::Fault;
use crate::jvm::{ClassId, MethodId};
use crate::segment::{Demand, Event, Triple, Walk};

/// The obligations of a claim, and its bound on each of the policy's counters before the initialisers are added.
pub fn derive<'a>(
    walk: &mut Walk<'a, Plan<'a, '_>>,
    triple: &std::sync::Arc<Triple<'a>>,
    claim: &Claim,
) -> Result<(Vec<Obligation<'a>>, Vec<Option<Expr>>), Fault> {
    let setting = walk.setting.clone();
    let mut env = walk.begin(&claim.requires, None, true)?;
    walk.assume_shapes(&claim.requires, &triple.spec.requires, &env)?;
    let mut bounds = Vec::new();
    for (resource, place) in setting.places.iter().enumerate() {
        let bound = match place.filter(|_| !claim.bounds.is_empty()) {
            Some(place) => claim.bounds.get(place).cloned().flatten(),
            None => setting.effect(&triple.spec, resource).map(|effect| effect.0.clone()),
        };
        // The guarantee keeps a copy.
        walk.burn(8 * bound.as_ref().map_or(0, weight))?;
        bounds.push(bound.map(|bound| walk.evaluate(&bound, &env).map(|sum| (bound, sum))).transpose()?);
    }
    let peak = walk.host_call(triple.clone(), &mut env)?;
    walk.establish(&claim.ensures, &env, Demand::Ensures)?;
    walk.state.cursor = peak.cursor;
    for (resource, bound) in bounds.iter().enumerate() {
        let (Some((_, bound)), Some(place)) = (bound, setting.places[resource]) else { continue };
        let need = peak.spent[resource]
            .as_ref()
            .ok_or_else(|| Fault::Unbounded(setting.program.outside.resources()[resource].clone()))?;
        walk.require(place as u32, Demand::Potential(resource), vec![bound - need]);
    }
    let obligations = walk.nodes.iter().filter_map(|node| match &node.event {
        Event::Require(key, demand, clause) => Some(Obligation {
            key: *key,
            cursor: node.cursor,
            clause: clause.clone(),
            reason: Ok(*demand),
            target: None,
        }),
        _ => None,
    });
    Ok((obligations.collect(), bounds.into_iter().map(|bound| bound.map(|bound| bound.0)).collect()))
}

impl<'a> Table<'a> {
    /// Checks a claim, given that the triples in its summary hold.
    pub(super) fn check_claim(
        &self,
        (method, claim): (MethodId, &Claim),
        fuel: &mut u64,
        observer: Option<Observer<'a, '_>>,
    ) -> Result<(Guarantee, Summary), Rejection> {
        let (program, here) = (self.setting.program, |fault| Rejection { fault, chain: vec![(method, 0)] });
        let triple = self.triple(method, claim.spec).ok_or_else(|| here(Fault::NoSpec(program.describe(method))))?;
        let (none, table) = (Spec::default(), |method, number| self.triple(method, number));
        let plan = Plan::new(program, &none, &table).map_err(here)?;
        let walk = Walk::new(self.setting.clone(), method, triple.links.clone(), plan, *fuel);
        let mut check = Check { walk, summary: Summary::default(), observer };
        check.walk.thorough = observer.is_some();
        let derived = check.walk.import(&claim.atoms).and_then(|()| derive(&mut check.walk, &triple, claim));
        let outcome = derived.map_err(here).and_then(|(obligations, bounds)| {
            check.discharge(obligations, &claim.derivation)?;
            check.walk.burn(4 * (triple.spec.writes.len() + triple.spec.never.len())).map_err(here)?;
            let (requires, ensures, spec) = (claim.requires.clone(), claim.ensures.clone(), &triple.spec);
            let (never, writes, roots) = (spec.never.clone(), spec.writes.clone(), Vec::new());
            let mut guarantee = Guarantee { method, requires, ensures, bounds, never, writes, roots };
            self.add_initialisers(&mut check, &triple, &mut guarantee).map_err(here).map(|()| guarantee)
        });
        *fuel = check.walk.fuel;
        let summary = check.finish();
        Ok((Guarantee { roots: summary.uses.clone(), ..outcome? }, summary))
    }

    /// Each initialiser that the call could set off runs at most once. Its peak counts, and its grants do not.
    fn add_initialisers(
        &self,
        check: &mut Check<'a, '_>,
        triple: &Triple,
        guarantee: &mut Guarantee,
    ) -> Result<(), Fault> {
        let program = self.setting.program;
        let listed = |triple: &Triple| -> Vec<ClassId> {
            triple.spec.initialises.iter().map(|&place| self.setting.initialisers[usize::from(place)]).collect()
        };
        let (mut pending, mut seen, mut throws, mut failures) = (listed(triple), BTreeSet::new(), false, 0);
        let own = check
            .walk
            .nodes
            .iter()
            .filter_map(|node| if let Event::Initialise(t) = &node.event { Some(t.method.0) } else { None });
        pending.extend(own);
        while let Some(class) = pending.pop() {
            check.walk.burn(1)?;
            let Some(method) = program.initialiser(class).filter(|_| seen.insert(class)) else { continue };
            let initialiser = self.unconditional(method)?;
            check.walk.burn(4 * guarantee.bounds.len() + comparing(&guarantee.never, &initialiser.spec.never))?;
            check.summary.uses.push(initialiser.id);
            pending.extend(listed(&initialiser));
            throws |= !initialiser.spec.throws_nothing;
            failures += program.failure_bytes(class, !initialiser.spec.throws_nothing);
            guarantee.never.retain(|class| initialiser.spec.never.contains(class));
            for (resource, bound) in guarantee.bounds.iter_mut().enumerate() {
                let need = self.setting.effect(&initialiser.spec, resource).and_then(|effect| effect.0.as_constant());
                *bound = bound.take().zip(need).map(|(bound, need)| bound.plus(need));
            }
        }
        // An initialiser that throws fails all those that are waiting for it, and the JVM raises an error of its own.
        for (resource, more) in [(HEAP, failures), (OBJECTS, 1)].into_iter().filter(|_| throws) {
            guarantee.bounds[resource] = guarantee.bounds[resource].take().map(|bound| bound.plus(more));
        }
        Ok(())
    }
}
