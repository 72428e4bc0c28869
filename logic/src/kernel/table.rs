//! The specification table, and the check of one entry against it.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::obligations::{self, Obligation, Plan};
use super::{OutsideUse, Rejection, witness};
use crate::certificate::{Certificate, Claim, Derivation, Step, VERSION};
use crate::contract::Resource;
use crate::fault::{Fault, WitnessError};
use crate::jvm::{ClassId, MethodId, Program};
use crate::segment::{Event, Setting, Triple, Walk};

/// The work allowed for one specification or claim: about a second.
pub const FUEL: u64 = 50_000_000;
/// The work allowed for one segment or one witness. Each is held in memory whole, so this bounds that too.
pub(super) const FUEL_AT_ONCE: u64 = FUEL / 8;
/// The most claims about one method. The consumer holds each against its policy, at a cost that no fuel counts.
const MAX_CLAIMS: usize = 256;

/// Every triple that a certificate states, with its names resolved.
pub(super) struct Table<'a> {
    pub setting: Arc<Setting<'a>>,
    pub triples: Vec<Arc<Triple<'a>>>,
    pub methods: FxHashMap<MethodId, Range<usize>>,
    pub claims: Vec<(MethodId, &'a Claim)>,
}

/// What a proof that has passed rests on, and what its code can do.
#[derive(Default)]
pub(super) struct Summary {
    /// The triples that it uses.
    pub uses: Vec<usize>,
    pub unfolded: Vec<MethodId>,
    pub made: BTreeSet<ClassId>,
    pub outside: BTreeSet<OutsideUse>,
    pub anything: Option<(MethodId, u32)>,
    pub touched: BTreeSet<Resource>,
}

/// Is shown each obligation that has passed, with its witness. A check that gives a verdict has none.
pub(super) type Observer<'a, 's> = &'s dyn Fn(&mut Walk<'a, Plan<'a, '_>>, &Obligation<'a>, &[Step]);

/// A proof that is being checked.
pub(super) struct Check<'a, 's> {
    pub walk: Walk<'a, Plan<'a, 's>>,
    pub summary: Summary,
    pub observer: Option<Observer<'a, 's>>,
}

impl<'a> Table<'a> {
    pub fn new(program: &'a Program<'a>, certificate: &'a Certificate) -> Result<Self, Fault> {
        if certificate.version != VERSION || certificate.resources.len() > 1024 {
            return Err(Fault::IllFormed("its version or its number of counters is not supported"));
        }
        let setting = Arc::new(Setting::new(program, certificate)?);
        let (mut triples, mut methods, mut claims) = (Vec::new(), FxHashMap::default(), Vec::new());
        for (class, proof) in certificate.classes.iter().flat_map(|class| class.methods.iter().map(move |m| (class, m)))
        {
            let (method, first) = (program.method_named(&class.name, &proof.signature)?, triples.len());
            for spec in &proof.specs {
                obligations::check_never(program, &spec.never)?;
                if spec.initialises.iter().any(|&place| usize::from(place) >= setting.initialisers.len()) {
                    return Err(Fault::IllFormed("an initialiser is not in the list"));
                }
                triples.push(Arc::new(Triple::new(&setting, triples.len(), method, Cow::Borrowed(spec))?));
            }
            if methods.insert(method, first..triples.len()).is_some() {
                return Err(Fault::IllFormed("a method is listed twice"));
            }
            if proof.claims.len() > MAX_CLAIMS {
                return Err(Fault::IllFormed("a method has more than 256 claims"));
            }
            claims.extend(proof.claims.iter().map(|claim| (method, claim)));
        }
        Ok(Self { setting, triples, methods, claims })
    }

    pub fn triple(&self, method: MethodId, number: u16) -> Option<Arc<Triple<'a>>> {
        self.triples.get(self.methods.get(&method)?.clone().nth(number.into())?).cloned()
    }

    /// The first triple of a method, which must hold of every call.
    pub fn unconditional(&self, method: MethodId) -> Result<Arc<Triple<'a>>, Fault> {
        let triple = self.triple(method, 0).filter(|triple| triple.spec.requires.is_empty());
        triple.ok_or_else(|| Fault::NoSpec(self.setting.program.describe(method)))
    }

    /// Checks the derivation from the first instruction, and from each entry of the proof context.
    pub fn check(
        &self,
        triple: &Triple<'a>,
        fuel: &mut u64,
        observer: Option<Observer<'a, '_>>,
    ) -> Result<Summary, Rejection> {
        let (spec, table) = (&*triple.spec, |method, number| self.triple(method, number));
        let here = |fault| Rejection { fault, chain: vec![(triple.method, 0)] };
        let plan = Plan::new(self.setting.program, spec, &table).map_err(here)?;
        let summary = Summary { unfolded: plan.unfolded().collect(), ..Summary::default() };
        let walk = Walk::new(self.setting.clone(), triple.method, triple.links.clone(), plan, *fuel);
        let mut check = Check { walk, summary, observer };
        check.walk.thorough = observer.is_some();
        let outcome = check.walk.import(&spec.atoms).map_err(here).and_then(|()| {
            let later = spec.context.iter().enumerate().map(|(place, judgment)| (Some(place), &judgment.derivation));
            std::iter::once((None, &spec.derivation)).chain(later).try_for_each(|(place, derivation)| {
                check.walk.arithmetic = !derivation.witnesses.is_empty();
                let segment = obligations::derive(&mut check.walk, triple, place)?;
                check.summary.touched.extend(segment.touched);
                check.discharge(segment.obligations, derivation)
            })
        });
        *fuel = check.walk.fuel;
        outcome.map(|()| check.finish())
    }
}

impl<'a> Check<'a, '_> {
    /// Checks a witness for each obligation, and notes what the segment's events come to.
    pub fn discharge(&mut self, obligations: Vec<Obligation<'a>>, derivation: &Derivation) -> Result<(), Rejection> {
        for obligation in obligations {
            let shown = self.show(&obligation, derivation);
            let steps = shown.map_err(|cause| super::blame::unproved(&self.walk, &obligation, cause))?;
            self.observer.inspect(|observer| observer(&mut self.walk, &obligation, steps));
        }
        let mut work = 0;
        for node in &self.walk.nodes {
            let from = || self.walk.instruction(node.cursor.at);
            match node.event {
                Event::Call(ref triple, _) | Event::Initialise(ref triple) => self.summary.uses.push(triple.id),
                Event::Made(class) => _ = self.summary.made.insert(class),
                Event::Anything => self.summary.anything = self.summary.anything.or(Some(from())),
                Event::Outside(member, contract) if work <= self.walk.fuel as usize => {
                    work += 16 + (member.class.len() + member.name.len() + member.descriptor.len()) / 4;
                    let (class, name, descriptor) = (member.class.into(), member.name.into(), member.descriptor.into());
                    self.summary.outside.insert(OutsideUse { class, name, descriptor, contract, from: from() });
                }
                _ => {}
            }
        }
        self.walk.burn(work).map_err(|fault| Rejection { fault, chain: vec![(self.walk.method, 0)] })
    }

    /// Keys are hashes, so several witnesses may have this one's.
    fn show<'d>(&mut self, obligation: &Obligation, derivation: &'d Derivation) -> Result<&'d [Step], WitnessError> {
        let (walk, Obligation { key, cursor, clause, .. }) = (&mut self.walk, obligation);
        let first = derivation.witnesses.partition_point(|witness| witness.0 < *key);
        let mut outcome = if walk.is_plain(clause) { Ok(&[][..]) } else { Err(WitnessError::Missing) };
        for (_, steps) in derivation.witnesses[first..].iter().take_while(|witness| witness.0 == *key).take(8) {
            let before = walk.fuel.min(FUEL_AT_ONCE) / 4;
            let (mut fuel, hypothesis) = (before, |name| walk.hypothesis(cursor.tip, name));
            outcome = outcome.or_else(|_| witness::check(clause, steps, hypothesis, &mut fuel).and(Ok(steps)));
            walk.burn(8 + 4 * (before - fuel) as usize).map_err(|_| WitnessError::Fuel)?;
        }
        outcome
    }

    pub fn finish(mut self) -> Summary {
        self.summary.uses.sort_unstable();
        self.summary.uses.dedup();
        self.summary.uses.shrink_to_fit();
        self.summary
    }
}
