//! The kernel alone, on a case of each kind of proof.

use criterion::Criterion;
use jarproof::pack::Input;
use jarproof::{Policy, certify};
use jarproof_consumer::archive::Jar;
use jarproof_consumer::cbor;
use jarproof_consumer::load::Loaded;
use jarproof_logic::certificate::Certificate;
use jarproof_logic::jvm::Program;
use jarproof_logic::kernel;
use jarproof_tests::cases;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    for label in ["safety/QuickSort", "cost/MergeSort", "cost/Scoreboard", "../programs/heap/Reverse"] {
        let case = cases::case(label);
        let policy = Policy::parse("case.policy", &case.policy).unwrap();
        let bundle = certify(&Input::read(&case.safe.jar, &[]).unwrap(), Some(&policy), &|_, _| {}).unwrap().bundle;
        let mut jar = Jar::read(&bundle, |class| class).unwrap();
        let certificate: Certificate = cbor::decode(&jar.certificate.take().unwrap()).unwrap();
        let classes = Loaded::new(&mut jar).unwrap().classes;
        let program = Program::link(&classes, &policy, false).unwrap();
        criterion.bench_function(&case.class, |bencher| {
            bencher.iter(|| assert!(kernel::check(&program, &certificate).unwrap().first_rejection().is_none()));
        });
    }
    criterion.final_summary();
}
