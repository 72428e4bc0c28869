//! Each claim, beside what a policy asks of its method.

use std::collections::BTreeMap;

use jarproof_logic::assertion::{Assertion, Expr, Name};
use jarproof_logic::certificate::{self, Certificate, MethodProof};
use jarproof_logic::contract::Outside;
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_logic::kernel::{Checked, Guarantee, Rejection};
use jarproof_specs::{Policy, print};

use super::diff::Keys;
use super::report::{Claim, Entry, Shown};
use crate::Rejected;
use crate::entries::{Demand, Entries, title};
use crate::judge::{Shortfall, parameter_names, shortfalls};
use crate::load::Offers;

/// By method and the place of its claim.
type Demands = BTreeMap<(MethodId, usize), Vec<(Demand, Vec<Shortfall>)>>;

/// The certificate's table, as far as the bundle has those methods.
pub(super) fn table<'c>(program: &Program, certificate: &'c Certificate) -> Vec<(MethodId, &'c MethodProof)> {
    let proofs = certificate.classes.iter().flat_map(|class| class.methods.iter().map(|proof| (&class.name, proof)));
    proofs.filter_map(|(class, proof)| Some((program.method_named(class, &proof.signature).ok()?, proof))).collect()
}

pub(super) fn all<'a>(
    program: &'a Program<'a>,
    certificate: &Certificate,
    checked: Option<&Checked>,
    policy: Option<(&'a Policy, &Offers)>,
) -> Vec<Claim> {
    let mut demands = policy.zip(checked).map(|((p, offers), c)| demands(program, p, offers, c)).unwrap_or_default();
    let (keys, mut claims) = (Keys::new(program), Vec::new());
    for (method, proof) in table(program, certificate) {
        let verdicts = checked.map(|checked| checked.guarantees(method)).unwrap_or_default();
        for (place, stated) in proof.claims.iter().enumerate() {
            let asked = demands.remove(&(method, place)).unwrap_or_default();
            let declared = parameter_names(program, method);
            let mut named = asked.iter().map(|(demand, _)| &demand.obligations.parameters);
            let show = Show(named.find(|names| names.len() == declared.len()).cloned().unwrap_or(declared));
            let entry = |(demand, missing): &(Demand, Vec<Shortfall>)| Some(show.entry(policy?.0, demand, missing));
            claims.push(Claim {
                method: program.describe(method),
                key: keys.of(method),
                entries: asked.iter().filter_map(entry).collect(),
                ..show.claim(program, certificate, proof, stated, verdicts.get(place).copied())
            });
        }
    }
    claims.sort_by(|a, b| a.method.cmp(&b.method));
    claims
}

/// As the verdict finds them, but going on past a demand that is not met.
fn demands<'a>(program: &'a Program<'a>, policy: &'a Policy, offers: &Offers, checked: &Checked) -> Demands {
    let (mut found, mut done) = (Demands::new(), 0);
    let Ok(mut entries) = Entries::new(program, policy, offers) else { return found };
    loop {
        let mut round = Vec::new();
        for (place, demand) in entries.demands().iter().enumerate().skip(done) {
            let proved =
                checked.guarantees(demand.method).into_iter().zip(0..).filter_map(|(g, at)| Some((at, g.ok()?)));
            let judged =
                proved.map(|(at, guarantee)| (at, guarantee, shortfalls(program, guarantee, &demand.obligations)));
            if let Some((at, guarantee, missing)) = judged.min_by_key(|(.., missing)| missing.len()) {
                round.push((place, guarantee));
                found.entry((demand.method, at)).or_default().push((demand.clone(), missing));
            }
        }
        done = entries.demands().len();
        if !entries.grow(checked, &round).unwrap_or(false) {
            return found;
        }
    }
}

/// The names of a method's parameters.
struct Show(Vec<String>);

impl Show {
    fn expr(&self, e: &Expr) -> Shown<Expr> {
        Shown { text: print::expr(e, &print::by_position(&self.0)), value: e.clone() }
    }

    fn assertion(&self, facts: &Assertion) -> Option<Shown<Assertion>> {
        let text = (!facts.is_empty()).then(|| print::assertion(facts, &print::by_position(&self.0)))?;
        Some(Shown { text, value: facts.clone() })
    }

    /// What the kernel guarantees, or else what the certificate merely says.
    fn claim(
        &self,
        program: &Program,
        certificate: &Certificate,
        proof: &MethodProof,
        stated: &certificate::Claim,
        verdict: Option<Result<&Guarantee, &Rejection>>,
    ) -> Claim {
        let (guarantee, spec) = (verdict.and_then(Result::ok), proof.specs.get(usize::from(stated.spec)));
        let bound = |at: usize| match guarantee {
            Some(guarantee) => guarantee.bounds.get(at)?.as_ref().filter(|bound| !bound.overflowed()),
            None if stated.bounds.is_empty() => spec?.effects.get(at)?.as_ref().map(|effect| &effect.0),
            None => stated.bounds.get(at)?.as_ref(),
        };
        let counters = if guarantee.is_some() { program.outside.resources() } else { &certificate.resources };
        // No policy has more, and an unchecked certificate could multiply them by its claims.
        let counters = counters.iter().take(256).zip(0..);
        let never = guarantee.map(|guarantee| &guarantee.never).into_iter().flatten();
        Claim {
            method: String::new(),
            key: String::new(),
            parameters: self.0.clone(),
            proved: guarantee.is_some(),
            reason: verdict.and_then(Result::err).map(|why| Rejected::by_kernel(program, why)),
            requires: self.assertion(guarantee.map_or(&stated.requires, |guarantee| &guarantee.requires)),
            ensures: self.assertion(guarantee.map_or(&stated.ensures, |guarantee| &guarantee.ensures)),
            bounds: counters.map(|(name, at)| (name.clone(), bound(at).map(|e| self.expr(e)))).collect(),
            never_raises: never.map(|class: &Name| Shown { text: print::class(class), value: class.clone() }).collect(),
            entries: Vec::new(),
        }
    }

    fn entry(&self, policy: &Policy, demand: &Demand, missing: &[Shortfall]) -> Entry {
        let counters = policy.resources();
        let name = |counter: usize| counters.get(counter).cloned().unwrap_or_default();
        let exceeded =
            |one: &Shortfall| if let Shortfall::Limit { resource, .. } = one { Some(name(*resource)) } else { None };
        let entry = policy.entries().get(demand.entry).map(|entry| title(&entry.target)).unwrap_or_default();
        Entry {
            entry: if demand.called_back_by.is_some() { format!("{entry}, as a callback") } else { entry },
            requires: self.assertion(&demand.obligations.requires),
            limits: demand.obligations.limits.iter().map(|(counter, e)| (name(*counter), self.expr(e))).collect(),
            exceeded: missing.iter().filter_map(exceeded).collect(),
            shortfalls: missing.iter().map(|one| one.describe(counters, &self.0)).collect(),
        }
    }
}
