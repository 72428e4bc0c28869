//! The kernel: checks a certificate against a program, and never searches.
//!
//! Each triple is checked once, assuming the whole table. A claim holds if every triple that it rests on has passed.

mod blame;
#[doc(hidden)]
pub mod claim;
mod entailments;
#[doc(hidden)]
pub mod invariants;
#[doc(hidden)]
pub mod obligations;
mod table;
mod verdict;
pub mod witness;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

pub use entailments::Entailment;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
pub use table::FUEL;
use table::{Summary, Table};
pub use verdict::{Guarantee, OutsideUse, Reach, Rejection};

use crate::certificate::Certificate;
use crate::contract::Resource;
use crate::fault::Fault;
use crate::jvm::{MethodId, Program};

/// The work allowed for a whole certificate, beyond twice [`FUEL`], per byte of the bundle's classes.
const FUEL_PER_BYTE: u64 = 1000;
/// What a specification or a claim costs before it is read: a few bytes of a certificate make a kilobyte of verdict.
const FUEL_PER_PROOF: u64 = 2000;

/// A certificate whose specifications and claims have each been judged. Only [`check`] makes one.
pub struct Checked<'a> {
    table: Table<'a>,
    summaries: Vec<Result<Summary, Rejection>>,
    verdicts: Vec<Result<Guarantee, Rejection>>,
    claims: FxHashMap<MethodId, Vec<usize>>,
}

/// What is left of the work allowed for a certificate.
struct Tank(AtomicU64);

impl Tank {
    fn run<T>(&self, work: impl FnOnce(&mut u64) -> T) -> T {
        let given = if self.0.load(Relaxed) == 0 { 0 } else { FUEL };
        let mut fuel = given;
        let result = work(&mut fuel);
        _ = self.0.fetch_update(Relaxed, Relaxed, |left| Some(left.saturating_sub(given - fuel)));
        result
    }
}

/// Judges every specification and claim. An error here concerns the certificate as a whole.
pub fn check<'a>(program: &'a Program<'a>, certificate: &'a Certificate) -> Result<Checked<'a>, Rejection> {
    let bytes: u64 = program.classes().map(|class| program.file(class).size() as u64).sum();
    let methods = certificate.classes.iter().flat_map(|class| &class.methods);
    let proofs: u64 = methods.map(|method| (method.specs.len() + method.claims.len()) as u64).sum();
    let fuel = (2 * FUEL + FUEL_PER_BYTE * bytes).checked_sub(FUEL_PER_PROOF * proofs).ok_or(Fault::Fuel)?;
    let (tank, table) = (Tank(AtomicU64::new(fuel)), Table::new(program, certificate)?);
    let supports = invariants::supports(&table, &certificate.invariants)?;
    let summaries: Vec<_> =
        table.triples.par_iter().map(|triple| tank.run(|fuel| table.check(triple, fuel, None))).collect();
    let claimed: Vec<_> =
        table.claims.par_iter().map(|&claim| tank.run(|fuel| table.check_claim(claim, fuel, None))).collect();
    // Which proofs ran dry depends on the threads, so then none counts.
    if tank.0.into_inner() == 0 {
        return Err(Fault::Fuel.into());
    }
    let mut users = vec![Vec::new(); summaries.len()];
    for (user, summary) in summaries.iter().enumerate() {
        summary.iter().flat_map(|summary| &summary.uses).for_each(|&used| users[used].push(user));
    }
    let failed = spread(&users, |id| summaries[id].is_err());
    let failure = |ids: &[usize]| ids.iter().find_map(|&id| summaries[failed[id]?].as_ref().err()).cloned();
    if let Some(rejection) = failure(&supports) {
        return Err(rejection);
    }
    // A counter that the certificate does not know stays at 0, unless some code moves it.
    let moved: BTreeSet<Resource> =
        summaries.iter().flatten().flat_map(|summary| summary.touched.iter().copied()).collect();
    let moves = |resource| spread(&users, |id| summaries[id].as_ref().is_ok_and(|s| s.touched.contains(&resource)));
    let moved: Vec<_> = moved.into_iter().map(|resource| (resource, moves(resource))).collect();
    let judge = |claimed: Result<(Guarantee, Summary), Rejection>| {
        let (mut guarantee, _) = claimed?;
        for (resource, _) in moved.iter().filter(|(_, movers)| guarantee.roots.iter().any(|&id| movers[id].is_some())) {
            guarantee.bounds[*resource] = None;
        }
        failure(&guarantee.roots).map_or(Ok(guarantee), Err)
    };
    let verdicts = claimed.into_iter().map(judge).collect();
    let mut claims: FxHashMap<_, Vec<_>> = FxHashMap::default();
    table.claims.iter().enumerate().for_each(|(place, claim)| claims.entry(claim.0).or_default().push(place));
    Ok(Checked { table, summaries, verdicts, claims })
}

/// For each triple, a source that it is or rests on.
fn spread(users: &[Vec<usize>], is_source: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
    let mut sources: Vec<_> = (0..users.len()).map(|id| is_source(id).then_some(id)).collect();
    let mut pending: Vec<_> = sources.iter().flatten().copied().collect();
    while let Some(id) = pending.pop() {
        for &user in &users[id] {
            if sources[user].is_none() {
                sources[user] = sources[id];
                pending.push(user);
            }
        }
    }
    sources
}

impl Checked<'_> {
    /// The first failure anywhere in the certificate, whether or not an entry needs that part.
    pub fn first_rejection(&self) -> Option<&Rejection> {
        let claims = self.verdicts.iter().filter_map(|verdict| verdict.as_ref().err());
        self.summaries.iter().filter_map(|summary| summary.as_ref().err()).chain(claims).next()
    }

    /// The methods that have claims, in the certificate's order.
    pub fn claimed(&self) -> Vec<MethodId> {
        let mut methods: Vec<_> = self.table.claims.iter().map(|claim| claim.0).collect();
        methods.dedup();
        methods
    }

    /// The verdict on each claim about a method. A claim holds only if all that it rests on does.
    pub fn guarantees(&self, method: MethodId) -> Vec<Result<&Guarantee, &Rejection>> {
        self.claims.get(&method).into_iter().flatten().map(|&place| self.verdicts[place].as_ref()).collect()
    }

    /// What calls under these guarantees can run, make and use.
    pub fn reach(&self, from: &[&Guarantee]) -> Reach {
        let (mut reach, mut seen) = (Reach::default(), BTreeSet::new());
        let mut pending: Vec<_> = from.iter().flat_map(|guarantee| guarantee.roots.iter().copied()).collect();
        while let Some(id) = pending.pop() {
            let Some(Ok(summary)) = self.summaries.get(id).filter(|_| seen.insert(id)) else { continue };
            pending.extend(&summary.uses);
            reach.methods.extend(summary.unfolded.iter().chain([&self.table.triples[id].method]));
            reach.instantiated.extend(&summary.made);
            reach.outside.extend(summary.outside.iter().cloned());
            reach.calls_anything = reach.calls_anything.or(summary.anything);
        }
        reach
    }
}
