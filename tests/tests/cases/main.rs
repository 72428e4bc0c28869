//! Takes every case through the real commands. A case must certify and verify, and z3 must find each of its
//! obligations valid. Each twin must be refused by the producer, and rejected by the checker when a trusted key signs it
//! with the case's certificate.

mod papers;

use std::collections::BTreeSet;

use jarproof_tests::cases::{self, Case};
use jarproof_tests::cli::{Done, Shell};
use jarproof_tests::shell;

macro_rules! groups {
    ($($group:ident)*) => {
        $(#[test]
        fn $group() {
            hold(stringify!($group));
        })*

        #[test]
        fn every_folder_has_a_test() {
            let entries = cases::root().read_dir().unwrap().map(Result::unwrap).filter(|entry| entry.path().is_dir());
            let folders: BTreeSet<_> = entries.map(|entry| entry.file_name().into_string().unwrap()).collect();
            assert_eq!(folders, ["host", $(stringify!($group)),*].map(String::from).into());
        }
    };
}

groups!(booking constant cost library safety structures);

#[test]
fn heap_programs() {
    hold("../programs/heap");
}

#[test]
fn recurrence_programs() {
    hold("../programs/recurrences");
}

fn hold(group: &str) {
    let (mut faults, mut obligations) = (Vec::new(), 0);
    for case in cases::folder(group) {
        let shell = shell!();
        shell.write("case.policy", &case.policy);
        shell.succeed("keygen dev");
        let mut found: Vec<_> = (1..=case.twins.len()).filter_map(|twin| refuse(&shell, &case, twin).err()).collect();
        match accept(&shell, &case) {
            Ok(()) => {
                found.extend((1..=case.twins.len()).filter_map(|twin| reject_forgery(&shell, twin).err()));
                match second_opinion(&shell) {
                    Ok(count) => obligations += count,
                    Err(fault) => found.push(fault),
                }
            }
            Err(fault) => found.push(fault),
        }
        faults.extend(found.iter().map(|fault| format!("{}: {fault}", case.label)));
    }
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
    assert!(obligations > 0, "z3 was asked nothing");
}

fn expect(shell: &Shell, arguments: &str, status: i32) -> Result<Done, String> {
    match shell.run(arguments) {
        done if done.status == Some(status) => Ok(done),
        Done { status: Some(0), .. } => Err(format!("UNSOUND: `{arguments}` succeeded")),
        done => Err(format!("`{arguments}` ended with {:?}\n{}{}", done.status, done.stdout, done.stderr)),
    }
}

fn accept(shell: &Shell, case: &Case) -> Result<(), String> {
    shell.copy(&case.safe.jar, "app.jar");
    expect(shell, "certify app.jar --policy case.policy --key dev.key -o case.jar", 0)?;
    expect(shell, "verify case.jar --policy case.policy --trust dev.pub", 0)?;
    shell.write("case.cert", expect(shell, "audit case.jar --certificate", 0)?.stdout);
    expect(shell, "pack app.jar --certificate case.cert --key dev.key -o repacked.jar", 0)?;
    match shell.read("repacked.jar") == shell.read("case.jar") {
        true => Ok(()),
        false => Err("its printed certificate packs into another bundle".into()),
    }
}

/// The number of obligations, if z3 finds each valid. Its limit counts work, so that a busy machine changes nothing.
fn second_opinion(shell: &Shell) -> Result<usize, String> {
    expect(shell, "audit case.jar --smtlib case.smt2", 0)?;
    let script = String::from_utf8(shell.read("case.smt2")).unwrap();
    let script = script.replace("(check-sat)", "(set-option :rlimit 50000000) (check-sat) (set-option :rlimit 0)");
    shell.write("case.smt2", &script);
    let answers = Done::of(shell.command("z3").arg("case.smt2")).stdout;
    let titles: Vec<_> = script.split("\n\n").skip(1).filter_map(|obligation| obligation.lines().next()).collect();
    match titles.iter().zip(answers.lines().chain(std::iter::repeat("nothing"))).find(|pair| pair.1 != "unsat") {
        Some((title, answer)) => Err(format!("z3 answers {answer} {title}")),
        None => Ok(titles.len()),
    }
}

/// A twin is refused for what it does, not because inference proposed something that the kernel rejects.
fn refuse(shell: &Shell, case: &Case, twin: usize) -> Result<(), String> {
    shell.copy(&case.twins[twin - 1].jar, &format!("twin{twin}.jar"));
    let done = expect(shell, &format!("certify twin{twin}.jar --policy case.policy --key dev.key -o refused.jar"), 1)?;
    match done.stderr.contains("internal:") || shell.path("refused.jar").exists() {
        true => Err(format!("twin {twin} was not refused cleanly\n{}", done.stderr)),
        false => Ok(()),
    }
}

fn reject_forgery(shell: &Shell, twin: usize) -> Result<(), String> {
    expect(shell, &format!("pack twin{twin}.jar --certificate case.cert --key dev.key -o forged{twin}.jar"), 0)?;
    let verdict = expect(shell, &format!("verify forged{twin}.jar --policy case.policy --trust dev.pub --json"), 1)?;
    match verdict.json()["reason"]["stage"].as_str() {
        Some("proof" | "policy") => Ok(()),
        _ => Err(format!("forged twin {twin} never reached the proof: {}", verdict.stdout)),
    }
}
