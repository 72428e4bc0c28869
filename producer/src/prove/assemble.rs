//! Makes a certificate of the claims and of the specifications that they rest on.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use jarproof_logic::assertion::Expr;
use jarproof_logic::certificate::{Certificate, Claim, ClassProof, MethodProof, Spec};
use jarproof_logic::jvm::MethodId;

use super::library::Library;
use super::{claims, interpret};

/// `claims` pairs each claim with the entry of the table that it follows from.
pub fn certificate(library: Library, claims: Vec<(usize, Claim)>) -> Certificate {
    let (world, program) = (&library.world, library.world.program());
    // The kernel looks for the triples of initialisers, and of the writers of a field, in the first place.
    let mut firsts: BTreeSet<_> =
        library.skeleton.invariants.iter().flat_map(|own| library.writers(own)).flatten().collect();
    for triple in claims.iter().map(|claim| &world.table[claim.0].triple) {
        let initialisers = claims::initialisers(world, triple.method, &triple.spec).unwrap_or_default();
        firsts.extend(initialisers.iter().map(|entry| entry.triple.id));
    }
    let mut pending: Vec<_> = firsts.iter().copied().chain(claims.iter().map(|claim| claim.0)).collect();
    let mut callers: BTreeMap<usize, usize> = pending.iter().map(|&entry| (entry, 0)).collect();
    pending = callers.keys().copied().collect();
    while let Some(entry) = pending.pop() {
        for &(.., callee) in &library.calls[entry] {
            pending.extend((!callers.contains_key(&callee)).then_some(callee));
            *callers.entry(callee).or_default() += 1;
        }
    }
    let mut methods: BTreeMap<MethodId, Vec<usize>> = BTreeMap::new();
    callers.keys().for_each(|&entry| methods.entry(world.table[entry].triple.method).or_default().push(entry));
    methods.values_mut().for_each(|own| own.sort_by_key(|entry| (!firsts.contains(entry), !callers[entry])));
    let numbers: BTreeMap<_, _> = methods.values().flat_map(|own| own.iter().copied().zip(0u16..)).collect();
    let listed: BTreeSet<_> =
        callers.keys().flat_map(|&entry| &world.table[entry].triple.spec.initialises).copied().collect();
    let listed: Vec<_> = listed.into_iter().collect();

    let mut claimed: BTreeMap<MethodId, Vec<Claim>> = BTreeMap::new();
    let ensuring: BTreeSet<_> =
        claims.iter().filter(|claim| !claim.1.ensures.is_empty()).map(|claim| claim.0).collect();
    for (entry, claim) in claims {
        claimed.entry(world.table[entry].triple.method).or_default().push(Claim { spec: numbers[&entry], ..claim });
    }
    let Library { world, mut skeleton, calls, .. } = library;
    let mut table: Vec<_> = world.table.into_iter().map(|entry| Some(entry.triple)).collect();
    let mut spec = |&entry: &usize| {
        let triple =
            table[entry].take().map(|triple| Arc::try_unwrap(triple).map_or_else(|t| t.spec.clone(), |t| t.spec));
        let mut spec: Spec = triple.unwrap_or_default().into_owned();
        spec.calls.retain(|call| call.spec.is_none());
        let planned = calls[entry].iter().filter(|call| numbers[&call.2] > 0);
        spec.calls
            .extend(planned.map(|&(at, target, callee)| interpret::plan(program, at, target, Some(numbers[&callee]))));
        spec.initialises.iter_mut().for_each(|place| *place = listed.partition_point(|own| own < place) as u16);
        // What only a caller could use is left out where there is none.
        if callers[&entry] == 0 && spec.links.is_empty() && !ensuring.contains(&entry) {
            spec.ensures.clear();
            spec.effects
                .iter_mut()
                .take(jarproof_logic::contract::ELEMENTS)
                .flatten()
                .for_each(|e| e.1 = Expr::default());
        }
        spec
    };
    for (method, entries) in &methods {
        let (class, (name, descriptor)) = (program.file(method.0).name(), program.signature(*method));
        if skeleton.classes.last().is_none_or(|last| last.name != class) {
            skeleton.classes.push(ClassProof { name: class.into(), methods: Vec::new() });
        }
        let (specs, claims) = (entries.iter().map(&mut spec).collect(), claimed.remove(method).unwrap_or_default());
        let proof = MethodProof { signature: format!("{name}{descriptor}"), specs, claims };
        skeleton.classes.last_mut().into_iter().zip([proof]).for_each(|(class, proof)| class.methods.push(proof));
    }
    skeleton.initialisers = listed.iter().map(|&place| skeleton.initialisers[usize::from(place)].clone()).collect();
    skeleton
}
