//! Hand-written proofs, each with the kernel's verdict.
//!
//! After a line of introduction, and any text that they share, a file in `rules/` has sections that start with `== `
//! and a name. Each is a proof, in the [notation](crate::notation), that the kernel accepts. A line
//! `! OLD => NEW :: WORDS` makes a variant, whose [verdict] must hold those words. ` ;; ` joins several edits, or
//! several pieces of a verdict.

use std::fs;
use std::path::Path;

use jarproof_logic::certificate::{CallPlan, Certificate, Hypothesis, Label, Step};
use jarproof_logic::classfile::Op;
use jarproof_logic::contract::Outside;
use jarproof_logic::jvm::{Classes, Program};
use jarproof_logic::kernel::{self, Guarantee};
use jarproof_specs::{Policy, print};

use crate::{notation, prover};

macro_rules! files {
    ($($file:ident)*) => {
        $(#[test]
        fn $file() {
            hold(stringify!($file));
        })*

        #[test]
        fn every_file_has_a_test() {
            let files = Path::new(RULES).read_dir().unwrap().map(|file| file.unwrap().file_name().into_string().unwrap());
            let mut names: Vec<_> = files.collect();
            names.sort();
            assert_eq!(names, [$(concat!(stringify!($file), ".txt")),*]);
        }
    };
}

const RULES: &str = "rules";

files!(arrays assertions calls claims contracts exceptions fields ghosts instructions judgments names objects shapes);

fn hold(file: &str) {
    let (text, mut faults) = (fs::read_to_string(format!("{RULES}/{file}.txt")).unwrap(), Vec::new());
    let (head, sections) = text.split_once("\n== ").unwrap();
    let common = head.split_once('\n').unwrap().1;
    for section in sections.split("\n== ") {
        let mut parts = section.split("\n!");
        let (name, proof) = parts.next().unwrap().split_once('\n').unwrap();
        let variants: Vec<_> = parts.map(|variant| variant.split_once(" :: ").expect(name)).collect();
        assert!(!variants.is_empty(), "{name} has no variant");
        for (edits, expected) in [("", "accepted")].into_iter().chain(variants) {
            let edit = |proof: String, edit: &str| {
                let (old, new) = edit.split_once(" =>").expect(name);
                faults.extend(
                    (proof.matches(old.trim()).count() != 1).then(|| format!("{name}: `{old}` is not there once")),
                );
                proof.replace(old.trim(), new.trim())
            };
            let found =
                verdict(&format!("{common}{}", edits.split_terminator(" ;; ").fold(proof.into(), edit)), |_| {});
            if !expected.split(" ;; ").all(|words| found.contains(words.trim())) {
                faults.push(format!("{name}:{edits}\n    {found}"));
            }
        }
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

/// `accepted` or the first rejection, what each claim comes to, and the witnesses. `tamper` sees the finished certificate.
pub fn verdict(text: &str, tamper: impl FnOnce(&mut Certificate)) -> String {
    let notation::Example { classes, mut certificate, policy } = notation::read(text);
    let (classes, policy) = (Classes::new(classes), Policy::parse("test", &policy).unwrap());
    let program = Program::link(&classes, &policy, certificate.open_world).unwrap();
    unfold_sites(&program, &mut certificate);
    prover::complete(&program, &mut certificate);
    tamper(&mut certificate);
    let checked = match kernel::check(&program, &certificate) {
        Ok(checked) => checked,
        Err(why) => return format!("void: {}", why.fault),
    };
    let offsets = |why: &kernel::Rejection| why.chain.iter().map(|place| place.1).collect::<Vec<_>>();
    let first =
        checked.first_rejection().map_or("accepted".into(), |why| format!("{} at {:?}", why.fault, offsets(why)));
    let claim = |guarantee: &Guarantee| {
        let bound = |(name, bound): (&String, &Option<_>)| match bound {
            Some(bound) => format!("{name} <= {}; ", print::expr(bound, &print::by_position(&[]))),
            None => format!("{name} unknown; "),
        };
        let bounds: String = policy.resources().iter().zip(&guarantee.bounds).map(bound).collect();
        let reach = checked.reach(&[guarantee]);
        let runs: Vec<_> = reach.methods.iter().map(|&method| program.signature(method).0).collect();
        let made = |&class| if program.is_lambda(class) { "lambda" } else { program.file(class).name() };
        let makes: Vec<_> = reach.instantiated.iter().map(made).collect();
        let uses: Vec<_> = reach.outside.iter().map(|used| (&used.name, used.contract)).collect();
        let owners: Vec<_> = reach.outside.iter().map(|used| &used.class).collect();
        let (never, anything) = (&guarantee.never, reach.calls_anything.is_some());
        format!(
            "{bounds}never {never:?}; runs {runs:?}; makes {makes:?}; uses {uses:?}; anything {anything}; of {owners:?}"
        )
    };
    let verdicts = checked.claimed().into_iter().flat_map(|method| {
        let name = program.signature(method).0;
        let words = move |verdict: Result<_, _>| format!("; claim {name}: {}", verdict.map_or("fails".into(), claim));
        checked.guarantees(method).into_iter().map(words)
    });
    (verdicts.fold(first, |all, one| all + &one) + &witnesses(&certificate)).replace('"', "")
}

/// The class of a call site has no name that a text could give, so every site is unfolded.
fn unfold_sites(program: &Program, certificate: &mut Certificate) {
    for class in &mut certificate.classes {
        for proof in &mut class.methods {
            let method = program.method_named(&class.name, &proof.signature).unwrap();
            for instruction in program.code(method).into_iter().flat_map(|code| &code.instructions) {
                let Op::InvokeDynamic(index) = instruction.op else { continue };
                let site = program.site(method.0, index).unwrap();
                let (class, (name, descriptor)) = (program.file(site.0).name().into(), program.signature(site));
                let (at, signature) = (Label(0, instruction.offset), format!("{name}{descriptor}"));
                proof.specs[0].calls.push(CallPlan { at, class, signature, spec: None });
            }
        }
    }
}

/// The witnesses of the first derivation: each one's key, then the time and tag of each law that it uses.
fn witnesses(certificate: &Certificate) -> String {
    let mut text = String::from("; witnesses [");
    let specs = certificate.classes.iter().flat_map(|class| &class.methods).flat_map(|method| &method.specs);
    for (key, steps) in specs.take(1).flat_map(|spec| &spec.derivation.witnesses) {
        text += &format!(" {key:x}");
        for step in steps {
            if let Step::Use(Hypothesis::Path(time, tag, _), ..) = step {
                text += &format!(",{time}.{tag:x}");
            }
        }
    }
    text + " ]"
}
