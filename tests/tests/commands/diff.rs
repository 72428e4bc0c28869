//! `diff`.

use jarproof_tests::cli::Shell;
use jarproof_tests::javac::Program;

use crate::{fails, messenger, pack_unproved, project};

fn release(body: &str) -> Program {
    Program::new("App", &format!("public class App {{ static void run(int n) {{ {body} }} }}"))
}

/// A folder with the bundles `old.jar` and `new.jar` of two method bodies.
fn upgrade(old: &str, new: &str) -> Shell {
    let shell = project(&release(old), "entry App.run(int n) { heap <= 1 MiB }");
    shell.succeed("certify app.jar --policy app.policy --key dev.key -o old.jar");
    shell.copy(&release(new).jar(), "app.jar");
    shell.succeed("certify app.jar --policy app.policy --key dev.key -o new.jar");
    shell
}

/// The kind and subject of each change that grew.
#[track_caller]
fn grown(shell: &Shell, bundles: &str) -> Vec<String> {
    let done = shell.run(&format!("diff {bundles} --json"));
    let report = done.json();
    let changes = report["changes"].as_array().unwrap().iter().filter(|change| change["grew"] == true);
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    let grown: Vec<_> = changes.map(|change| text(&change["kind"]) + " " + &text(&change["subject"])).collect();
    assert_eq!((done.status, &report["grew"]), (Some(i32::from(!grown.is_empty())), &(!grown.is_empty()).into()));
    grown
}

#[test]
fn a_larger_bound_grows_and_a_smaller_one_does_not() {
    let shell = upgrade("Object o = new int[10];", "Object o = new int[20];");
    assert_eq!(grown(&shell, "old.jar new.jar"), ["claim App.run(int): heap"]);
    assert!(
        shell.expect("diff old.jar new.jar", 1).stdout.contains("GREW    claim App.run(int): heap\n  - 56\n  + 96\n")
    );
    assert!(shell.succeed("diff new.jar old.jar").ends_with("nothing grew\n"));
    assert!(shell.succeed("diff old.jar old.jar").starts_with("nothing changed"));
}

#[test]
fn a_new_outside_call_grows() {
    let shell = upgrade("host.Net.next();", "host.Net.flip();");
    assert_eq!(grown(&shell, "old.jar new.jar"), ["outside call host.Net.flip()"]);
}

#[test]
fn a_new_signer_grows_and_a_lost_one_does_not() {
    let shell = upgrade("", "");
    shell.succeed("keygen other");
    shell.succeed("sign new.jar --key other.key");
    assert_eq!(grown(&shell, "old.jar new.jar"), ["signer "]);
    assert!(shell.succeed("diff new.jar old.jar").starts_with("changed signer"));
}

#[test]
fn a_claim_is_not_taken_on_trust() {
    let shell = upgrade("Object o = new int[10];", "Object o = new int[20];");
    shell.write("old.cert", shell.succeed("audit old.jar --certificate"));
    shell.succeed("pack app.jar --certificate old.cert --key dev.key -o forged.jar");
    assert_eq!(grown(&shell, "old.jar forged.jar")[..2], ["proofs ", "claim App.run(int)"]);
}

#[test]
fn a_contract_of_the_bundles_own_making_grows() {
    let shell = upgrade("host.Net.upload(1);", "host.Net.upload(1);");
    let policy = String::from_utf8(shell.read("host.policy")).unwrap();
    shell.write("host.policy", policy.replace("costs cents 2 * bytes", "costs cents 0"));
    shell.succeed("certify app.jar --policy app.policy --key dev.key -o new.jar");
    assert_eq!(grown(&shell, "old.jar new.jar"), ["contract "]);
}

#[test]
fn what_cannot_be_compared_is_never_a_pass() {
    let shell = messenger();
    pack_unproved(&shell, "plugin", "bulk.jar");
    shell.write("text.jar", "not an archive");
    shell.copy(jarproof_tests::javac::host_jar(), "plain.jar");
    fails(&shell, "diff bulk.jar text.jar", 1, "text.jar: ");
    fails(&shell, "diff plain.jar bulk.jar", 1, "plain.jar: the JAR is not a bundle");
    fails(&shell, "diff bulk.jar none.jar", 2, "cannot read none.jar");
}
