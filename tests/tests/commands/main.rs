//! The commands as a user meets them: results, exit statuses, diagnostics and bad input.
#![cfg(unix)]

mod audit;
mod bad_input;
mod bounds;
mod certify;
mod diagnostics;
mod diff;
mod docs;
mod format;
mod golden;
mod install;
mod jars;
mod layers;
mod measure;
mod page;
mod policy;
mod tour;
mod verify;

use jarproof_tests::cli::{Done, Shell};
use jarproof_tests::{cases, javac, shell};

/// A folder with `app.jar`, a key pair `dev`, and `app.policy`: the example host's, with these entries.
fn project(program: &javac::Program, entries: &str) -> Shell {
    let shell = shell!();
    shell.copy(&program.jar(), "app.jar");
    shell.write("host.policy", cases::host_policy());
    shell.write("app.policy", format!("include \"host.policy\"\n{entries}\n"));
    shell.succeed("keygen dev");
    shell
}

/// A folder with the demo's files and a key pair `dev`.
fn messenger() -> Shell {
    let shell = shell!();
    jarproof_specs::example::FILES.iter().for_each(|(name, content)| shell.write(name, content));
    shell.succeed("keygen dev");
    shell
}

/// The demo's files, with its plugin certified and signed by `dev` as `bulk.jar`.
fn certified() -> Shell {
    let shell = messenger();
    shell.succeed("certify plugin --policy messenger.policy --key dev.key -o bulk.jar");
    shell
}

/// Packs a JAR or folder as `output`, signed by `dev`, with a certificate that claims nothing.
fn pack_unproved(shell: &Shell, input: &str, output: &str) {
    shell.write("empty.cert", certificate(""));
    shell.succeed(&format!("pack {input} --certificate empty.cert --key dev.key -o {output}"));
}

/// The text of a certificate about `steps` with this specification table.
fn certificate(classes: &str) -> String {
    let head = r#"version: 1, contracts: "use jdk", open_world: true, resources: ["steps"]"#;
    format!("{{ {head}, invariants: [], initialisers: [], classes: [{classes}] }}")
}

/// Copies the demo's policy to `name`, with one change.
#[track_caller]
fn edit_policy(shell: &Shell, name: &str, old: &str, new: &str) {
    let text = String::from_utf8(shell.read("messenger.policy")).unwrap();
    assert!(text.contains(old), "the policy has no {old:?}");
    shell.write(name, text.replace(old, new));
}

/// The output of a shell script that must succeed.
#[track_caller]
fn script(shell: &Shell, text: &str) -> String {
    let done = Done::of(shell.command("sh").args(["-ec", text]).env("LC_ALL", "C.UTF-8"));
    assert_eq!(done.status, Some(0), "{text}\n{}{}", done.stdout, done.stderr);
    done.stdout
}

/// Copies a JAR with one byte more in its class `bulk.Bulk`.
fn tamper(shell: &Shell, from: &str, to: &str) {
    let program = "import sys, zipfile
with zipfile.ZipFile(sys.argv[1]) as old, zipfile.ZipFile(sys.argv[2], 'w') as new:
    for name in old.namelist(): new.writestr(name, old.read(name) + b'!' * (name == 'bulk/Bulk.class'))";
    script(shell, &format!("python3 -c \"{program}\" {from} {to}"));
}

/// Without the digests, which differ with each key.
fn steady(text: &str) -> String {
    let is_digest = |word: &&str| word.len() == 64 && word.bytes().all(|byte| byte.is_ascii_hexdigit());
    text.split([' ', ':', '\n']).filter(is_digest).fold(text.to_owned(), |text, digest| text.replace(digest, "DIGEST"))
}

/// Checks a command's status and complaint, and that it printed no result.
#[track_caller]
fn fails(shell: &Shell, arguments: &str, status: i32, complaint: &str) {
    let done = shell.expect(arguments, status);
    assert!(done.stderr.contains(complaint), "jarproof {arguments}\n{}", done.stderr);
    assert_eq!(done.stdout, "", "jarproof {arguments}");
}
