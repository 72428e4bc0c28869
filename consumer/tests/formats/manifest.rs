use jarproof_consumer::archive::{ArchiveError, Limit, MANIFEST, Manifest, ManifestError, PolicyRefusal};

use crate::zip::*;

fn parse(text: &str) -> Result<Manifest, ArchiveError> {
    read(&zip(&[stored("meta-inf/Manifest.MF", text.as_bytes())])).map(|jar| jar.manifest)
}

#[test]
fn main_class_is_read_as_the_jdk_reads_it() {
    for (text, class) in [
        ("Main-Class: a.B\n", Some("a/B")),
        ("A: b\r\nMAIN-class:  a.\r\n B \r\n\r\n", Some("a/B")),
        ("A: b\rMain-Class: a/B\r", Some("a/B")),
        ("A: b\n\nName: x\nMain-Class: a.B\n", None),
        ("A: b\n Main-Class: a.B\n", None),
        ("Main-Class: a.B", None),
        ("Main-Class: a.\n B", None),
        ("", None),
    ] {
        assert_eq!(parse(text).unwrap().main_class().as_deref(), class, "{text:?}");
    }
    assert!(parse("multi-release: TRUE\n").unwrap().is_multi_release());
    assert!(!parse("Multi-Release: false\n").unwrap().is_multi_release());
}

#[test]
fn ambiguous_or_broken_manifests_are_refused() {
    for (text, line, fault) in [
        ("Main-Class: A\nmain-class: B\n", 2, ManifestError::Duplicate("main-class".into())),
        (" continued\n", 1, ManifestError::Syntax),
        ("A: b\nMain-Class:A\n", 2, ManifestError::Syntax),
        ("Main Class: A\n", 1, ManifestError::Syntax),
        (&format!("A: {}\r\nMain-Class: A\r\n", "x".repeat(508)), 1, ManifestError::LongLine),
    ] {
        assert_eq!(parse(text).unwrap_err(), ArchiveError::Manifest(line, fault));
    }
    let long = "A: b\n".to_owned() + &" more\n".repeat(200_000);
    assert_eq!(parse(&long).unwrap_err(), ArchiveError::TooLarge(Limit::Metadata));
}

#[test]
fn refusals_under_a_policy() {
    let refusals = |name, text: &str| read(&zip(&[stored(name, text.as_bytes())])).unwrap().policy_refusals();
    let agents = ["Premain-Class", "Agent-Class", "Launcher-Agent-Class"];
    for name in agents.into_iter().chain(["Class-Path", "Add-Opens", "Add-Exports", "Enable-Native-Access"]) {
        assert_eq!(refusals(MANIFEST, &format!("{}: \n x\n", name.to_uppercase())), [PolicyRefusal::Attribute(name)]);
    }
    assert_eq!(refusals("meta-inf/index.list", ""), [PolicyRefusal::Index]);
    assert_eq!(refusals(MANIFEST, "Class-Path: \nMain-Class: A\n"), []);
}

#[test]
fn service_providers() {
    let bytes = zip(&[deflated("META-INF/services/a.S", b"# a.No\r\n a.One # first\ra.Two$In\t\n\nThree")]);
    let providers = read(&bytes).unwrap().providers;
    let found: Vec<_> = providers.iter().map(|provider| (provider.service, provider.class.as_str())).collect();
    assert_eq!(found, [("a.S", "a/One"), ("a.S", "a/Two$In"), ("a.S", "Three")]);
}
