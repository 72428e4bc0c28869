//! Whatever is certified of a generated program holds on a JVM.

use std::fs;

use jarproof::meter;
use jarproof_consumer::certificate_text;
use jarproof_logic::contract::STEPS;
use jarproof_logic::kernel::Guarantee;
use jarproof_specs::Obligations;
use jarproof_tests::dice::Dice;

use crate::bench::{self, Bench, Code};
use crate::campaign::Campaign;
use crate::generator;
use crate::judge::{Findings, Run};
use crate::prover::Proof;

#[test]
fn every_claim_holds_on_the_jvm() {
    let campaign = Campaign::run("generated", 200, |campaign| {
        let mut bench = Bench::new();
        campaign.each(|campaign, seed| attempt(campaign, &mut bench, seed));
    });
    // A run that compared next to nothing must not pass.
    let programs = campaign.count("programs");
    assert!(100 * campaign.count("programs that crashed the JVM") <= programs.max(100));
    if programs >= 100 {
        assert!(2 * campaign.count("programs with a bound on steps") > programs);
        assert!(campaign.count("comparisons that met the bound exactly") > programs);
    }
}

fn attempt(campaign: &mut Campaign, bench: &mut Bench, seed: u64) {
    let (program, mut dice) = (generator::program(seed), Dice::new(seed, "dare"));
    let (text, code) = (program.sources.join("\n"), bench::assemble(&program.sources).unwrap());
    fs::write(campaign.evidence("last.j"), &text).unwrap();
    let runs = match bench.run(&code, &program.runs) {
        // HotSpot 17 dies while it links a few of the hierarchies.
        Err(meter::Error::Died(_)) => return campaign.add("programs that crashed the JVM", true),
        runs => runs.unwrap(),
    };
    assert!(!runs.iter().any(|run| run.call.raises("VerifyError")), "the generator wrote an invalid class");
    campaign.add("programs", true);
    campaign.add("calls", runs.len() as u64);

    let subject = Subject { text, code, runs };
    let inferred = subject.prove(campaign, bench, &Obligations::default(), &format!("{seed}-bounds"));
    let steps = inferred.as_ref().filter(|(claim, _)| claim.bounds[STEPS].is_some());
    let bounded = steps.filter(|(_, by_width)| !by_width).map(|(claim, _)| claim);
    campaign.add("programs with a bound on some counter", inferred.is_some());
    campaign.add("programs with a bound on steps", bounded.is_some());
    campaign
        .add("programs with a bound on steps that has a precondition", bounded.is_some_and(|c| !c.requires.is_empty()));
    campaign.add("programs that terminate only by the width of a type", steps.is_some() && bounded.is_none());
    for feature in &program.features {
        campaign.add(&format!("with {feature}"), true);
        campaign.add(&format!("with {feature}, and a bound on steps"), bounded.is_some());
    }

    let dare = bench.dare(&dice.pick(&subject.runs), &mut dice);
    let dared = subject.prove(campaign, bench, &dare, &format!("{seed}-dare"));
    campaign
        .add("programs with a proved fact about the result", dared.is_some_and(|(claim, _)| !claim.ensures.is_empty()));
}

struct Subject {
    text: String,
    code: Code,
    runs: Vec<Run>,
}

impl Subject {
    /// What the kernel accepts of an attempt, having held it against every run; and [`Proof::by_width`].
    fn prove(
        &self,
        campaign: &mut Campaign,
        bench: &mut Bench,
        wanted: &Obligations,
        name: &str,
    ) -> Option<(Guarantee, bool)> {
        let proof = bench.prover.prove(&self.code, wanted);
        let goal = if *wanted == Obligations::default() { "bounds" } else { "a dare" };
        campaign.add(&format!("searches for {goal} that were given up"), proof.is_none());
        let Proof { certificate, by_width } = proof?;
        let (mut verdicts, mut findings) = (bench.check(&self.code, &certificate), Findings::default());
        bench.compare(&verdicts, &self.runs, &mut findings);
        campaign.add("comparisons", findings.confirmed);
        campaign.add("comparisons that met the bound exactly", findings.tight);
        campaign.add("comparisons left out, for terms that the meter does not report", findings.unknown);

        let (verdict, evidence) = (verdicts.pop()?, campaign.evidence(&format!("{name}.txt")));
        if verdict.is_err() || !findings.refuted.is_empty() {
            fs::write(&evidence, self.text.clone() + &certificate_text::print(&certificate)).unwrap();
        }
        if let Some(refuted) = findings.refuted.first() {
            campaign.fail(format!("the kernel accepts {refuted}; see {}", evidence.display()));
        }
        // That costs a proof, but no soundness.
        campaign.add("claims of the prover's that the kernel rejected", verdict.is_err());
        let claim = verdict.inspect_err(|why| println!("the kernel rejects {}: {why}", evidence.display())).ok()?;
        Some((claim, by_width))
    }
}
