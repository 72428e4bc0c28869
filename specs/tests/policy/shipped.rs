//! The policies that the project ships.

use std::fs;
use std::path::{Path, PathBuf};

use jarproof_specs::{Policy, jdk_types};

/// The host's policy followed by each case's, with the case's file name.
pub fn cases() -> Vec<(String, String)> {
    let list = |folder: &Path| fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect::<Vec<_>>();
    let root = PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../tests/cases");
    let host = fs::read_to_string(root.join("host/host.policy")).unwrap();
    let files = list(&root).into_iter().filter(|path| path.is_dir() && !path.ends_with("host")).flat_map(|f| list(&f));
    let case = |file: PathBuf| {
        let text = fs::read_to_string(&file).unwrap().replace("\r\n", "\n");
        let entry = text.split_once("/* policy\n").unwrap().1.split_once("*/").unwrap().0;
        (file.file_stem().unwrap().display().to_string(), format!("{host}\n{entry}"))
    };
    files.map(case).collect()
}

#[test]
fn every_jdk_contract_is_well_formed() {
    let types = jdk_types().unwrap_or_else(|errors| {
        panic!("{}", errors.iter().map(|error| format!("{error}\n")).collect::<String>());
    });
    assert!(types.iter().any(|class| class.name == "java/lang/String"));
}

#[test]
fn every_case_has_a_policy_with_an_entry() {
    let cases = cases();
    assert!(cases.len() > 50);
    let parse = |(name, text): &(String, String)| match Policy::parse(name, text) {
        Ok(policy) => (policy.entries().len() < 2).then(|| format!("{name} has no entry")),
        Err(error) => Some(error.to_string()),
    };
    assert_eq!(cases.iter().filter_map(parse).collect::<Vec<_>>(), [""; 0]);
}
