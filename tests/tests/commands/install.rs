//! `install`. The consumer's own tests of `atomic` cover the moment of writing.

use jarproof_tests::cli::{Done, Shell};

use crate::{certified, fails, messenger, pack_unproved, script, tamper};

const OPTIONS: &str = "--policy messenger.policy --trust dev.pub --into plugins";

#[track_caller]
fn holds_only(shell: &Shell, content: &[u8]) {
    assert_eq!(script(shell, "ls -A plugins"), "bulk.jar\n");
    assert!(shell.read("plugins/bulk.jar") == content);
}

#[test]
fn the_verified_bytes_arrive_under_the_bundles_file_name() {
    let shell = certified();
    let bundle = shell.read("bulk.jar");
    shell.write("downloads/bulk.jar", &bundle);
    let verdict = shell.expect(&format!("install downloads/bulk.jar {OPTIONS} --json"), 0).json();
    assert_eq!([&verdict["verdict"], &verdict["installed"]], ["accepted", "plugins/bulk.jar"]);
    holds_only(&shell, &bundle);
    shell.write("plugins/bulk.jar", "an earlier release");
    for from in ["bulk.jar", "plugins/bulk.jar"] {
        shell.succeed(&format!("install {from} {OPTIONS}"));
        holds_only(&shell, &bundle);
    }
}

/// A pipe gives its bytes once, so what is installed cannot come from a second reading.
#[test]
fn the_bundle_is_read_once() {
    let shell = certified();
    let binary = shell.binary.display();
    script(
        &shell,
        &format!("mkdir in; ln -s /dev/stdin in/bulk.jar; cat bulk.jar | '{binary}' install in/bulk.jar {OPTIONS}"),
    );
    holds_only(&shell, &shell.read("bulk.jar"));
}

#[test]
fn a_rejection_leaves_the_folder_as_it_was() {
    let shell = messenger();
    pack_unproved(&shell, "plugin", "signed.jar");
    tamper(&shell, "signed.jar", "bulk.jar");
    assert!(shell.expect(&format!("install bulk.jar {OPTIONS}"), 1).stdout.contains("rejected (signature)"));
    assert!(!shell.path("plugins").exists());
    shell.write("plugins/bulk.jar", "an earlier release");
    for bundle in [shell.read("bulk.jar"), shell.read("signed.jar"), Vec::new()] {
        shell.write("bulk.jar", bundle);
        shell.expect(&format!("install bulk.jar {OPTIONS}"), 1);
        holds_only(&shell, b"an earlier release");
    }
    fails(&shell, &format!("install none.jar {OPTIONS}"), 2, "cannot read none.jar");
    fails(&shell, "install bulk.jar --no-policy --trust dev.pub --into plugins", 2, "--no-policy");
}

/// Under a limit on file size a write fails as on a full disk, or else the signal kills the process in mid-write.
#[test]
fn a_failed_write_or_a_kill_leaves_the_old_bundle() {
    let shell = certified();
    shell.write("plugins/bulk.jar", "an earlier release");
    let limited = |trap: &str| {
        let command = format!("{trap} ulimit -c 0; ulimit -f 1; exec \"$0\" install bulk.jar {OPTIONS}");
        Done::of(shell.command("sh").args(["-c", &command]).arg(&shell.binary))
    };
    let full = limited("trap '' XFSZ;");
    assert!(full.status == Some(2) && full.stderr.contains("cannot write plugins/bulk.jar"), "{full:?}");
    holds_only(&shell, b"an earlier release");
    assert_eq!(limited("").status, None);
    assert_eq!(script(&shell, "ls plugins; cat plugins/bulk.jar"), "bulk.jar\nan earlier release");
}

#[test]
fn something_else_in_the_way_is_kept() {
    let shell = certified();
    shell.write("plugins", "a file");
    fails(&shell, &format!("install bulk.jar {OPTIONS}"), 2, "cannot write plugins");
    script(&shell, "rm plugins; mkdir plugins; ln -s ../dev.key plugins/bulk.jar");
    fails(&shell, &format!("install bulk.jar {OPTIONS}"), 2, "not a regular file");
    assert!(shell.read("dev.key").starts_with(b"-----BEGIN PRIVATE KEY-----"));
}
