//! The acceptance cases on the metered JVM.

use jarproof::meter::{Call, Job};
use jarproof_tests::cases::{self, Case, Program};

use crate::known::run;

fn calls(case: &Case, program: &Program) -> Vec<Call> {
    let aftermath = case.label == "constant/Uninvited";
    let jobs = case.runs.iter().map(|arguments| Job { step_cap: 1_000_000, aftermath, ..case.job(program, arguments) });
    let reports = jobs.map(|job| run(&job).unwrap_or_else(|error| panic!("{}: {error}", case.label)));
    reports.flat_map(|report| report.calls.into_iter().chain(report.aftermath)).collect()
}

fn peak(calls: &[Call], resource: &str) -> u64 {
    calls.iter().map(|call| call.used(resource).unwrap()).max().unwrap()
}

/// Where booking is all that the entry asks, the meter alone can tell a case from its twins.
#[test]
fn every_case_runs_and_overspending_twins_overspend() {
    for case in cases::all() {
        assert!(!case.twins.is_empty() && !case.runs.is_empty(), "{}", case.label);
        let safe = calls(&case, &case.safe);
        assert!(case.entry.contains("sms <=") || peak(&safe, "sms") == 0, "{}", case.label);
        for (number, twin) in (1..).zip(&case.twins) {
            let overspent = peak(&calls(&case, twin), "sms") > 0;
            assert!(overspent || !case.entry.contains("{ }"), "{} twin {number}", case.label);
        }
    }
}

/// These figures came from a separate meter, built on ASM, that counts each instruction by itself.
#[test]
fn figures_agree_with_another_meter() {
    let all = cases::all();
    for (label, resource, expected) in [
        ("cost/Hanoi", "steps", 18_418),
        ("cost/Hanoi", "stack", 11),
        ("cost/MergeSort", "steps", 403_615),
        ("cost/MergeSort", "heap", 56_336),
        ("cost/Scoreboard", "heap", 167_968),
        ("cost/Arguments", "steps", 51),
        ("cost/PhoneBill", "cents", 5580),
        ("structures/TreeCopy", "heap", 3048),
        ("structures/TreeCopy", "stack", 8),
        ("constant/Grid", "heap", 304),
        ("constant/Grid", "objects", 9),
        ("library/Blog", "elements", 1),
    ] {
        let case = all.iter().find(|case| case.label == label).unwrap();
        assert_eq!(peak(&calls(case, &case.safe), resource), expected, "{label} {resource}");
    }
}

#[test]
fn a_case_file_is_read_whole() {
    let case = cases::case("constant/Handler");
    assert_eq!(
        (&*case.class, &*case.method, &case.parameters[..]),
        ("Handler$Alert", "handle", &["request".into()][..])
    );
    assert!(case.policy.contains("api host.Sms") && case.policy.ends_with("{ heap <= 256; sms <= 1 }\n"));
    assert!(case.safe.source.starts_with("import host.Plugin;"));
    assert_eq!((case.runs.len(), case.twins.len()), (2, 1));
    assert!(case.twins[0].source.contains("Sms.send(); return 1;") && case.twins[0].jar.ends_with("Handler.jar"));
}
