//! From a triple to a claim in the policy's terms, with the bound that a person would write.

use std::collections::BTreeSet;

use jarproof_logic::assertion::{Assertion, Expr, Fact, Name, Term};
use jarproof_logic::certificate::{Claim, Spec};
use jarproof_logic::classfile::access;
use jarproof_logic::contract::{HEAP, OBJECTS, Resource};
use jarproof_logic::jvm::MethodId;
use jarproof_logic::kernel::obligations::Plan;
use jarproof_logic::kernel::{FUEL, claim};
use jarproof_logic::number::Rational;
use jarproof_logic::segment::{Walk, keys};
use jarproof_specs::{Obligations, compare};
use jarproof_typesys::blame::{Blocker, Cause};
use jarproof_typesys::closed_form::simplify;
use jarproof_typesys::task::{Entry, World};

use super::atoms::tabulate;
use super::witnesses::{find, stated};

/// A claim with its witnesses, and what the kernel will make of it.
pub struct Claimed {
    pub claim: Claim,
    /// The initialisers included.
    pub bounds: Vec<Option<Expr>>,
    pub never: Vec<Name>,
    pub by_width: Vec<bool>,
    pub blockers: Vec<Blocker>,
}

/// The initialisers that a call from the host may set off, or the one that has no specification.
pub fn initialisers<'w, 'a>(
    world: &'w World<'a>,
    method: MethodId,
    spec: &Spec,
) -> Result<Vec<&'w Entry<'a>>, MethodId> {
    let program = world.program();
    let listed = |spec: &Spec| -> Vec<_> {
        spec.initialises
            .iter()
            .filter_map(|&at| program.initialiser(world.setting.initialisers[usize::from(at)]))
            .collect()
    };
    let is_first_use = program.has(method, access::STATIC) || program.signature(method).0 == "<init>";
    let mut pending: Vec<_> = program.initialisers(method.0).filter(|_| is_first_use).chain(listed(spec)).collect();
    let (mut seen, mut entries) = (BTreeSet::new(), Vec::new());
    while let Some(initialiser) = pending.pop() {
        if seen.insert(initialiser) {
            let entry = world.general(initialiser).ok_or(initialiser)?;
            pending.extend(listed(&entry.triple.spec));
            entries.push(entry);
        }
    }
    Ok(entries)
}

/// What the kernel adds to a bound for these initialisers.
pub fn surcharge(world: &World, initialisers: &[&Entry], resource: Resource) -> Option<Rational> {
    let throws = initialisers.iter().any(|entry| !entry.triple.spec.throws_nothing);
    let failure =
        |entry: &&Entry| world.program().failure_bytes(entry.triple.method.0, !entry.triple.spec.throws_nothing);
    let error = match resource {
        HEAP if throws => initialisers.iter().map(failure).sum(),
        OBJECTS if throws => 1,
        _ => 0,
    };
    let need = |entry: &&Entry| entry.triple.spec.effects[resource].as_ref()?.0.as_constant();
    initialisers.iter().try_fold(Rational::from(error), |sum, entry| Some(sum + need(entry)?))
}

/// Rewrites every term, innermost first.
pub fn rewrite(e: &Expr, rule: &dyn Fn(Term) -> Option<Expr>) -> Option<Expr> {
    let term = |term: &Term| {
        rule(match term {
            Term::Nat(e) => Term::Nat(rewrite(e, rule)?.into()),
            Term::Log2(e) => Term::Log2(rewrite(e, rule)?.into()),
            Term::Pow(base, e) => Term::Pow(*base, rewrite(e, rule)?.into()),
            Term::Floor(e, k) => Term::Floor(rewrite(e, rule)?.into(), *k),
            other => other.clone(),
        })
    };
    e.substitute(|own| term(own).ok_or(())).ok()
}

/// Whether a host can name a term.
pub fn is_nameable(term: &Term) -> bool {
    match term {
        Term::Static(_) => false,
        Term::Field(x, _) | Term::Len(x) | Term::Size(x) | Term::Height(x) => is_nameable(x),
        _ => true,
    }
}

/// The bound over the policy's measures, and with `plain` over no doubled logarithm.
fn in_policy_terms(need: &Expr, plain: bool, by_depth: bool) -> Option<Expr> {
    rewrite(need, &|term| {
        is_nameable(&term).then(|| match term {
            Term::Size(x) if !by_depth => Term::Nodes(x).expr(),
            Term::Size(x) | Term::Height(x) => Term::Depth(x).expr(),
            Term::Log2(e) if plain && e.content().gcd(e.offset()) == Rational::from(2) => {
                Term::Log2(e.times(Rational::new(1, 2)).into()).expr().plus(1)
            }
            other => other.expr(),
        })
    })
}

/// Finds the witnesses of a claim. Gives the tags of the clauses that they use of its `requires`.
fn establish<'a>(world: &World<'a>, entry: &Entry<'a>, claim: &mut Claim) -> Option<BTreeSet<u16>> {
    let (none, triple) = (Spec::default(), &entry.triple);
    let table = |method, _| world.general(method).map(|entry| entry.triple.clone());
    let plan = Plan::new(world.program(), &none, &table).ok()?;
    let mut walk = Walk::new(world.setting.clone(), triple.method, triple.links.clone(), plan, FUEL / 4);
    let (obligations, _) = claim::derive(&mut walk, triple, claim).ok()?;
    let mut witnesses =
        obligations.iter().map(|own| Some((own.key, find(&mut walk, own)?))).collect::<Option<Vec<_>>>()?;
    witnesses.sort_by_key(|witness| witness.0);
    let used =
        witnesses.iter_mut().flat_map(|own| stated(&mut own.1)).filter(|clause| clause.0 == 0).map(|c| c.1).collect();
    claim.atoms = tabulate(world.program(), &walk.atoms, witnesses.iter_mut().map(|witness| &mut witness.1).collect());
    claim.derivation.witnesses = witnesses;
    Some(used)
}

/// The best claim that follows from an entry, requiring as little of `promised` as it can.
pub fn claim<'a>(
    world: &World<'a>,
    entry: &Entry<'a>,
    promised: &Assertion,
    wanted: &Obligations,
) -> Result<Claimed, Blocker> {
    let (method, spec) = (entry.triple.method, &*entry.triple.spec);
    let effort = || Blocker::at_start(Cause::Effort, method);
    let initialisers = initialisers(world, method, spec).map_err(|missing| match world.general.get(&missing) {
        Some(Err(blocker)) => effort().through(blocker),
        _ => effort(),
    })?;
    let never = spec.never.iter().filter(|class| initialisers.iter().all(|own| own.triple.spec.never.contains(class)));
    let ensures =
        wanted.ensures.iter().filter(|fact| spec.ensures.contains(fact) || spec.ensures == [Fact::Holds(vec![])]);
    let count = spec.effects.len();
    let mut claim = Claim { requires: promised.clone(), ensures: ensures.cloned().collect(), ..Claim::default() };
    let (mut bounds, mut chosen, mut blockers) = (vec![None; count], vec![None; count], entry.blockers.clone());
    for (resource, need) in spec.effects.iter().enumerate().filter_map(|(at, effect)| Some((at, &effect.as_ref()?.0))) {
        let mut lose = |blocker: Option<Blocker>| {
            let place = blockers.iter().position(|own| own.resource == Some(resource));
            let own = place.map_or_else(effort, |place| blockers.remove(place));
            blockers.push(blocker.unwrap_or(Blocker { cause: Cause::Amount, resource: Some(resource), ..own }));
        };
        let Some(more) = surcharge(world, &initialisers, resource) else {
            let lacking = initialisers.iter().find(|own| surcharge(world, &[own], resource).is_none());
            let inner = lacking.and_then(|own| own.blockers.iter().find(|blocker| blocker.resource == Some(resource)));
            lose(inner.map(|inner| effort().through(inner)));
            continue;
        };
        let limit = wanted.limits.iter().find(|limit| limit.0 == resource).map(|limit| &limit.1);
        let is_within =
            |bound: &Expr| limit.is_none_or(|limit| compare::within(&bound.clone().plus(more), limit, promised));
        let mut candidates = vec![need.clone()];
        if need.degree() > 0 {
            let forms =
                [(true, false), (false, false), (true, true)].map(|(plain, depth)| in_policy_terms(need, plain, depth));
            let simplest = forms[0].iter().map(|bound| simplify(bound, &spec.requires));
            candidates = simplest.chain(forms.iter().flatten().cloned()).collect();
            candidates.dedup();
            // A limit that the consumer cannot compare with the bound may still follow from it.
            candidates.extend(limit.filter(|_| !candidates.is_empty()).map(|limit| limit.clone().plus(-more)));
            candidates.sort_by_key(|bound| !is_within(bound));
        }
        chosen[resource] = candidates.into_iter().find(|bound| {
            let bounds = (0..count).map(|at| (at == resource).then(|| bound.clone())).collect();
            bound == need && need.degree() == 0
                || establish(world, entry, &mut Claim { bounds, ..claim.clone() }).is_some()
        });
        bounds[resource] = chosen[resource].clone().map(|bound| bound.plus(more));
        if bounds[resource].is_none() {
            lose(None);
        } else if bounds[resource].as_ref().zip(limit).is_some()
            && more.is_positive()
            && need.as_constant() < Some(more)
        {
            let dearest = initialisers.iter().flat_map(|own| &own.blockers).find(|own| own.resource == Some(resource));
            dearest.filter(|_| need.degree() == 0).into_iter().for_each(|inner| lose(Some(effort().through(inner))));
        }
    }
    if !chosen.iter().map(Option::as_ref).eq(spec.effects.iter().map(|effect| effect.as_ref().map(|effect| &effect.0)))
    {
        claim.bounds = chosen;
    }
    let used = establish(world, entry, &mut claim).ok_or_else(effort)?;
    let is_used = |fact: &Fact| matches!(fact, Fact::Holds(clause) if used.contains(&keys::clause(clause)));
    for fact in promised.iter().filter(|fact| !is_used(fact)) {
        let mut weaker = claim.clone();
        weaker.requires.retain(|own| own != fact);
        if establish(world, entry, &mut weaker).is_some() {
            claim = weaker;
        }
    }
    let raising = initialisers.iter().flat_map(|own| &own.blockers).filter(|own| matches!(own.cause, Cause::Raises(_)));
    blockers.extend(raising.map(|inner| effort().through(inner)));
    Ok(Claimed { claim, bounds, never: never.cloned().collect(), by_width: entry.by_width.clone(), blockers })
}
