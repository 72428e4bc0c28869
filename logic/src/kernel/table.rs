//! The specification table, and the check of one entry against it.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::obligations::{self, Obligation, Plan};
use super::{Entailment, OutsideUse, Rejection, witness};
use crate::certificate::{Certificate, Claim, Derivation, Sum, VERSION};
use crate::contract::Resource;
use crate::fault::{Fault, WitnessError};
use crate::jvm::{ClassId, MethodId, Program};
use crate::segment::{Demand, Event, Setting, Triple, Walk};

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

/// A proof that is being checked.
pub(super) struct Check<'a, 's> {
    pub walk: Walk<'a, Plan<'a, 's>>,
    pub summary: Summary,
    /// Where the entailments are kept, if they are wanted.
    pub log: Option<&'s mut Vec<Entailment>>,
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
        log: Option<&mut Vec<Entailment>>,
    ) -> Result<Summary, Rejection> {
        let (spec, table) = (&*triple.spec, |method, number| self.triple(method, number));
        let here = |fault| Rejection { fault, chain: vec![(triple.method, 0)] };
        let plan = Plan::new(self.setting.program, spec, &table).map_err(here)?;
        let summary = Summary { unfolded: plan.unfolded().collect(), ..Summary::default() };
        let walk = Walk::new(self.setting.clone(), triple.method, triple.links.clone(), plan, *fuel);
        let mut check = Check { walk, summary, log };
        let outcome = check.walk.import(&spec.atoms).map_err(here).and_then(|()| {
            let later = spec.context.iter().enumerate().map(|(place, judgment)| (Some(place), &judgment.derivation));
            std::iter::once((None, &spec.derivation)).chain(later).try_for_each(|(place, derivation)| {
                check.walk.thorough = check.log.is_some();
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
            let mut hypotheses = Vec::new();
            let products = self.show(&obligation, derivation, &mut hypotheses).map_err(|cause| {
                let unproved = |demand| Fault::Unproved { goal: self.describe(demand), cause };
                let fault = obligation.reason.clone().map_or_else(|fault| fault, unproved);
                Rejection { fault, chain: self.walk.chain(obligation.cursor.at) }
            })?;
            if self.log.is_some() {
                let what = obligation
                    .reason
                    .map_or_else(|fault| format!("no run gets to where it {fault}"), |d| self.describe(d));
                let atoms: BTreeSet<_> = obligation.clause.iter().flat_map(|sum| sum.variables()).copied().collect();
                let natural = atoms.into_iter().map(Sum::variable).filter(|v| self.walk.atoms.is_natural(v));
                hypotheses.extend(natural.map(|v| vec![v]));
                let entailment = Entailment {
                    at: self.walk.instruction(obligation.cursor.at),
                    what,
                    hypotheses,
                    products,
                    goal: obligation.clause,
                };
                self.log.iter_mut().for_each(|log| log.push(entailment.clone()));
            }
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
    fn show(
        &mut self,
        obligation: &Obligation,
        derivation: &Derivation,
        used: &mut Vec<Vec<Sum>>,
    ) -> Result<Vec<[Sum; 2]>, WitnessError> {
        let first = derivation.witnesses.partition_point(|witness| witness.0 < obligation.key);
        let mut outcome =
            if self.walk.is_plain(&obligation.clause) { Ok(Vec::new()) } else { Err(WitnessError::Missing) };
        for (_, steps) in derivation.witnesses[first..].iter().take_while(|witness| witness.0 == obligation.key).take(8)
        {
            let (before, keep, walk) = (self.walk.fuel.min(FUEL_AT_ONCE) / 4, self.log.is_some(), &mut self.walk);
            let mut fuel = before;
            let hypothesis =
                |name| walk.hypothesis(obligation.cursor.tip, name).inspect(|c| used.extend(keep.then(|| c.clone())));
            outcome = outcome.or_else(|_| witness::products(&obligation.clause, steps, hypothesis, &mut fuel));
            walk.burn(8 + 4 * (before - fuel) as usize).map_err(|_| WitnessError::Fuel)?;
        }
        outcome
    }

    fn describe(&self, demand: Demand) -> String {
        let program = self.walk.setting.program;
        match demand {
            Demand::Label(label) => format!("the assertion at offset {} holds", label.1),
            Demand::Ensures => "the postcondition holds".into(),
            Demand::Requires(method) => format!("the precondition of {} holds", program.describe(method)),
            Demand::Contract(class, name) => format!("the contract of {}.{name} is kept", class.replace('/', ".")),
            Demand::Invariant(field) => format!("the invariant of {} is kept", program.field_name(field)),
            Demand::Potential(resource) => format!("there is enough {} in hand", program.outside.resources()[resource]),
        }
    }

    pub fn finish(mut self) -> Summary {
        self.summary.uses.sort_unstable();
        self.summary.uses.dedup();
        self.summary.uses.shrink_to_fit();
        self.summary
    }
}
