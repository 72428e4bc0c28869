//! A trusted key signs changed certificates and changed code. Whatever is still accepted must hold on a JVM.

use std::fs;

use jarproof::meter::{self, Refusal};
use jarproof::sign::sign;
use jarproof_consumer::{Stage, cbor, certificate_text, verify};
use jarproof_logic::assertion::Fact;
use jarproof_logic::certificate::Certificate;
use jarproof_logic::contract::Outside;
use jarproof_logic::kernel::Guarantee;
use jarproof_specs::{Obligations, Policy, print};
use jarproof_tests::dice::Dice;

use crate::bench::{self, Bench, Code};
use crate::campaign::Campaign;
use crate::generator::{self, Program};
use crate::judge::{Findings, Run};
use crate::{mutate, zip};

const FORGERIES_PER_BUNDLE: usize = 40;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Lie,
    CertificateItems,
    CertificateBytes,
    Instructions,
    ClassBytes,
}

const KINDS: [Kind; 5] =
    [Kind::Lie, Kind::CertificateItems, Kind::CertificateBytes, Kind::Instructions, Kind::ClassBytes];

#[test]
fn whatever_is_still_accepted_is_true() {
    let campaign = Campaign::run("forgeries", 20, |campaign| {
        let mut bench = Bench::new();
        campaign.each(|campaign, seed| {
            let mut dice = Dice::new(seed, "forgeries");
            let Some(honest) = Honest::new(&mut bench, seed, &mut dice) else { return };
            campaign.add("bundles", true);
            for (number, &kind) in KINDS.iter().cycle().take(FORGERIES_PER_BUNDLE).enumerate() {
                if let Some(forgery) = honest.forge(kind, &mut dice) {
                    honest.judge(campaign, &mut bench, &forgery, &format!("{seed}-{number}"));
                }
            }
        });
    });
    // Forgeries that were all harmless, or all rejected, would show little.
    if campaign.count("bundles") >= 10 {
        assert!(campaign.count("Instructions: rejected, and run: the claim was false") > 0);
        assert!(campaign.count("Instructions: accepted by the consumer") > 0);
    }
}

/// A true bundle, and a policy that asks for just what it claims.
struct Honest {
    program: Program,
    code: Code,
    runs: Vec<Run>,
    certificate: Certificate,
    encoded: Vec<u8>,
    claim: Guarantee,
    policy: Policy,
}

struct Forgery {
    kind: Kind,
    sources: Vec<String>,
    code: Code,
    encoded: Vec<u8>,
}

impl Honest {
    fn new(bench: &mut Bench, seed: u64, dice: &mut Dice) -> Option<Self> {
        let program = generator::program(seed);
        let code = bench::assemble(&program.sources).unwrap();
        let runs = bench.run(&code, &program.runs).unwrap();
        let wanted = if dice.one_in(3) { bench.dare(&dice.pick(&runs), dice) } else { Obligations::default() };
        let certificate = bench.prover.prove(&code, &wanted)?.certificate;
        let (claim, encoded) = (bench.check(&code, &certificate).pop()?.ok()?, cbor::encode(&certificate).unwrap());
        let policy = bench::policy(&entry(&claim, bench.policy.resources())).unwrap();
        let signed = sign(&zip::bundle(&code, &encoded), &zip::key()).unwrap();
        if let Err(why) = verify(&signed, Some(&policy), &zip::trust()) {
            panic!("a policy that asks for just what is claimed rejects the bundle: {}", why.message());
        }
        Some(Self { program, code, runs, certificate, encoded, claim, policy })
    }

    /// `None` if nothing changed.
    fn forge(&self, kind: Kind, dice: &mut Dice) -> Option<Forgery> {
        let (mut sources, mut code) = (self.program.sources.clone(), self.code.clone());
        let (mut certificate, mut encoded) = (self.certificate.clone(), self.encoded.clone());
        for _ in 0..dice.pick(&[1, 1, 1, 2, 3]) {
            // Never `Node`, the last: the meter's arguments must stay ones that its constructor could make.
            let class = if dice.one_in(2) { 0 } else { dice.below(code.len() - 1) };
            match kind {
                Kind::Lie => {
                    mutate::lies::tell(&mut certificate, dice);
                    encoded = cbor::encode(&certificate).unwrap();
                }
                Kind::CertificateItems => mutate::cbor::mutate(&mut encoded, &self.encoded, false, dice),
                Kind::CertificateBytes => mutate::bytes(&mut encoded, &self.encoded, dice),
                Kind::Instructions => {
                    mutate::assembly::mutate(&mut sources[class], dice);
                    code[class] = bench::assemble(&sources[class..=class]).ok()?.remove(0);
                }
                Kind::ClassBytes => mutate::bytes(&mut code[class].1, &self.code[0].1, dice),
            }
        }
        (code != self.code || encoded != self.encoded).then_some(Forgery { kind, sources, code, encoded })
    }

    fn judge(&self, campaign: &mut Campaign, bench: &mut Bench, forgery: &Forgery, name: &str) {
        let Forgery { kind, code, encoded, .. } = forgery;
        let mut count = |what: &str| campaign.add(&format!("{kind:?}: {what}"), true);
        let unsigned = zip::bundle(code, encoded);
        // A changed name may make two entries one.
        let Ok(signed) = sign(&unsigned, &zip::key()) else { return };
        count("signed");
        let decision = verify(&signed, Some(&self.policy), &zip::trust());
        assert!(!decision.as_ref().is_err_and(|why| why.stage() == Stage::Signature));

        // Some other policy would take any claim that the kernel accepts.
        let certificate = cbor::decode::<Certificate>(encoded).ok();
        let mut verdicts =
            certificate.iter().flat_map(|certificate| bench.check(code, certificate)).collect::<Vec<_>>();
        let accepted = verdicts.iter().any(Result::is_ok);
        assert!(accepted || decision.is_err(), "the consumer accepts a bundle with no valid claim");
        if accepted {
            count("accepted by the kernel");
        } else if *kind != Kind::Instructions {
            return;
        }
        if decision.is_ok() {
            count("accepted by the consumer");
        }
        if decision.is_ok() || !accepted {
            verdicts.push(Ok(self.claim.clone()));
        }
        let runs = match (*code != self.code).then(|| bench.run(code, &self.program.runs)) {
            None => self.runs.clone(),
            Some(Ok(runs)) if runs.iter().all(|run| run.call.receiver.is_none()) => runs,
            Some(Ok(_) | Err(meter::Error::Refused { refusal: Refusal::Linkage | Refusal::NoMethod, .. })) => {
                return count(if accepted {
                    "accepted, but the JVM will not run it"
                } else {
                    "rejected, and not valid"
                });
            }
            Some(Err(meter::Error::Refused { .. })) => return count("not run, since the meter refuses it"),
            Some(Err(error)) => panic!("{error}"),
        };
        let mut findings = Findings::default();
        bench.compare(&verdicts, &runs, &mut findings);
        match findings.refuted.first() {
            None if accepted => campaign.add("comparisons", findings.confirmed),
            None => {}
            Some(_) if !accepted => count("rejected, and run: the claim was false"),
            Some(refuted) => {
                let text =
                    forgery.sources.join("\n") + &certificate.as_ref().map(certificate_text::print).unwrap_or_default();
                fs::write(campaign.evidence(&format!("{name}.txt")), text).unwrap();
                let evidence = campaign.evidence(&format!("{name}.jar"));
                fs::write(&evidence, &signed).unwrap();
                campaign.fail(format!("{kind:?}: accepted {refuted}; see {}", evidence.display()));
            }
        }
    }
}

/// A claim as a policy's entry.
pub fn entry(claim: &Guarantee, resources: &[String]) -> String {
    let parameters = ["n", "m", "w", "a", "p", "q"].map(String::from);
    let names = &print::by_position(&parameters);
    let facts =
        |word, facts: &[Fact]| facts.iter().map(|f| format!("{word} {}\n", print::fact(f, names))).collect::<String>();
    let limit =
        |(name, bound): (&String, &Option<_>)| Some(format!("{name} <= {}\n", print::expr(bound.as_ref()?, names)));
    let limits: String = resources.iter().zip(&claim.bounds).filter_map(limit).collect();
    let never: String = claim.never.iter().map(|class| format!("never raises {}\n", print::class(class))).collect();
    let (requires, ensures) = (facts("requires", &claim.requires), facts("ensures", &claim.ensures));
    format!(
        "entry g.Main.run(int n, int m, long w, int[] a, g.Node p, g.Node q) {{\n{requires}{ensures}{limits}{never}}}\n"
    )
}
