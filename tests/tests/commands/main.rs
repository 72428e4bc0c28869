//! The producer's commands as a user meets them: results, exit statuses, diagnostics and bad input.

mod bad_input;
mod bounds;
mod certify;
mod diagnostics;
#[cfg(unix)]
mod docs;
mod measure;
mod policy;
mod tour;

use jarproof_tests::cli::Shell;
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

/// Checks a command's status and complaint, and that it printed no result.
#[track_caller]
fn fails(shell: &Shell, arguments: &str, status: i32, complaint: &str) {
    let done = shell.expect(arguments, status);
    assert!(done.stderr.contains(complaint), "jarproof {arguments}\n{}", done.stderr);
    assert_eq!(done.stdout, "", "jarproof {arguments}");
}
