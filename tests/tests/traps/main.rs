//! Hand-written bundles that break their policy on a real JVM, each beside a harmless twin (see `trap.rs`).
//!
//! The twin must certify and keep its policy on the JVM. The trap must break its policy there, the producer must
//! find no proof of it, and the checker must reject it under the twin's certificate with the error that it names.

mod jvm;
mod trap;

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use jarproof::pack::Input;
use jarproof::{Error, Policy, certify};
use jarproof_consumer::archive::{CERTIFICATE, Jar};
use jarproof_consumer::{cbor, verify_proofs};
use jarproof_logic::certificate::Certificate;
use jarproof_logic::contract::BUILT_IN;
use jarproof_tests::{javac, zip};
use trap::{Side, Trap};

macro_rules! rows {
    ($($row:ident)*) => {
        $(#[test]
        fn $row() {
            hold(stringify!($row));
        })*

        #[test]
        fn every_file_has_a_test() {
            let names = rows().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
            assert_eq!(names.collect::<BTreeSet<_>>(), [$(concat!(stringify!($row), ".trap").into()),*].into());
        }
    };
}

rows! {
    wraparound implicit_exceptions errors initialisers declarations dispatch call_sites callbacks reflection
    impersonation archives long_names open_world
    instructions costs heap monitors contracts
}

fn rows() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/traps/rows")
}

fn hold(row: &str) {
    let traps = trap::parse(&fs::read_to_string(rows().join(format!("{row}.trap"))).unwrap());
    assert!(!traps.is_empty());
    let fault = |trap: &Trap| {
        // The files stay, for whoever has to look into a failure.
        let folder = javac::cache().join("traps").join(row).join(trap.name.replace(' ', "-"));
        fs::create_dir_all(&folder).unwrap();
        spring(trap, &folder).err().map(|fault| format!("{}: {fault}", trap.name))
    };
    let faults: Vec<_> = traps.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

fn spring(trap: &Trap, folder: &Path) -> Result<(), String> {
    let [twin, harmful] = [(&trap.twin, "twin"), (&trap.harmful, "trap")].map(|(side, name)| {
        let jar = folder.join(format!("{name}.jar"));
        fs::write(&jar, zip::write(&side.entries)).unwrap();
        fs::write(jar.with_extension("policy"), &side.policy).unwrap();
        jar
    });
    if let Some(broken) = jvm::breach(&trap.twin, &twin) {
        return Err(format!("the twin misbehaves: {broken}"));
    }
    jvm::breach(&trap.harmful, &harmful).ok_or("the trap keeps its policy on the JVM")?;

    let certificate = prove(&trap.twin, &twin).map_err(|error| format!("the twin does not certify: {error:.600}"))?;
    let certificate = bare(&certificate, &trap.twin.holds);
    if prove(&trap.harmful, &harmful).is_ok() {
        return Err("UNSOUND: the trap certifies".into());
    }
    let forged = zip::write(&[&trap.harmful.entries[..], &[(CERTIFICATE.into(), certificate)]].concat());
    match verify_proofs(&forged, Some(&policy(&trap.harmful))) {
        Ok(()) => Err("UNSOUND: the trap is accepted".into()),
        Err(why) if why.message().contains(&trap.rejected) => Ok(()),
        Err(why) => Err(format!("rejected for another reason: {:.300}", why.to_string())),
    }
}

fn policy(side: &Side) -> Policy {
    Policy::parse("trap.policy", &side.policy).unwrap_or_else(|error| panic!("{error} in\n{}", side.policy))
}

/// Leaves out what the clause does not need, so that the trap is not rejected for something beside the point.
fn bare(encoded: &[u8], clause: &str) -> Vec<u8> {
    let mut certificate: Certificate = cbor::decode(encoded).unwrap();
    let counter = clause.split(' ').next().unwrap().replace("terminates", "steps");
    let is_needed = |place: usize| place >= BUILT_IN.len() || BUILT_IN[place] == counter;
    for method in certificate.classes.iter_mut().flat_map(|class| &mut class.methods) {
        for spec in &mut method.specs {
            let stated: Vec<_> = (0..spec.effects.len()).filter(|&place| spec.effects[place].is_some()).collect();
            for judgment in &mut spec.context {
                let mut places = stated.iter();
                judgment.potentials.retain(|_| is_needed(*places.next().unwrap()));
            }
            stated.into_iter().filter(|&place| !is_needed(place)).for_each(|place| spec.effects[place] = None);
            spec.throws_nothing = false;
        }
        for claim in &mut method.claims {
            claim.bounds.iter_mut().enumerate().filter(|bound| !is_needed(bound.0)).for_each(|bound| *bound.1 = None);
        }
    }
    cbor::encode(&certificate).unwrap()
}

/// The encoded certificate.
fn prove(side: &Side, jar: &Path) -> Result<Vec<u8>, String> {
    let input = Input::read(jar, &[]).map_err(|error| error.to_string())?;
    match certify(&input, Some(&policy(side)), &|_, _| {}) {
        Ok(certified) => Ok(Jar::read(&certified.bundle, drop).unwrap().certificate.unwrap()),
        Err(Error::Unproved(diagnostics)) => Err(format!("{diagnostics:?}")),
        Err(error) => Err(error.to_string()),
    }
}
