//! Builds `consumer/java` with every warning on, and runs its tests and its example host on a JVM.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use jarproof_tests::cli::Done;
use jarproof_tests::{javac, shell};

fn library() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../consumer/java")
}

fn succeed(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}\n{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn compile(folders: &[&str], class_path: &Path, into: &Path) {
    let mut command = Command::new("javac");
    command.args(["-J-XX:TieredStopAtLevel=1", "-Xlint:all", "-Werror", "-cp"]).arg(class_path).arg("-d").arg(into);
    succeed(command.args(folders.iter().flat_map(|folder| javac::java_files(&library().join(folder)))));
}

/// A JVM with the library, its tests and the example host on its class path.
fn java() -> Command {
    let mut command = Command::new("java");
    command.arg("-cp").arg(&*CLASSES);
    command
}

static CLASSES: LazyLock<PathBuf> = LazyLock::new(|| {
    let classes = Path::new(env!("CARGO_TARGET_TMPDIR")).join("java-library");
    let _ = fs::remove_dir_all(&classes);
    fs::create_dir_all(&classes).unwrap();
    compile(&["src", "test", "example/host"], &classes, &classes);
    classes
});

#[test]
fn resource_managers() {
    assert_eq!(succeed(java().arg("jarproof.ManagerTest")), "ok\n");
}

#[test]
fn class_loader() {
    let (work, temporary) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let property = format!("-Djava.io.tmpdir={}", temporary.path().display());
    assert_eq!(succeed(java().arg(property).arg("jarproof.LoaderTest").arg(work.path())), "ok\n");
}

#[test]
fn example_host_follows_a_mock_checkers_verdict() {
    let work = tempfile::tempdir().unwrap();
    let at = |name: &str| work.path().join(name);
    compile(&["example/overspending"], &CLASSES, &at("twin"));
    compile(&["example/plugin"], &CLASSES, &at("plugin"));
    succeed(Command::new("jar").args(["-cf", "bundle.jar", "-C", "plugin", "."]).current_dir(work.path()));
    let host = |verdict: &str, status: i32| -> Output {
        fs::write(at("check"), format!("#!/bin/sh\necho '{verdict}'\nexit {status}\n")).unwrap();
        fs::set_permissions(at("check"), fs::Permissions::from_mode(0o700)).unwrap();
        let arguments = ["messenger.Host", "check", "policy", "keys", "bundle.jar", "bulk.Bulk", "1", "2"];
        java().args(arguments).current_dir(work.path()).output().unwrap()
    };

    let ran = host(r#"{"verdict": "accepted", "signers": ["SHA256:k"], "reason": null}"#, 0);
    assert_eq!(String::from_utf8_lossy(&ran.stdout), "signed by SHA256:k\nauthorised 2\nsent to 1\nsent to 2\n");
    assert_eq!(ran.status.code(), Some(0));

    let refused = host(r#"{"verdict": "rejected", "reason": {"stage": "signature", "message": "unsigned"}}"#, 1);
    assert_eq!(String::from_utf8_lossy(&refused.stderr), "bundle.jar is rejected (signature): unsigned\n");
    assert_eq!((refused.status.code(), refused.stdout.len()), (Some(1), 0));

    assert_eq!(host("", 2).status.code(), Some(2));
}

#[test]
fn example_host_runs_a_certified_plugin_and_refuses_the_others() {
    let shell = shell!();
    shell.copy(&library().join("example/messenger.policy"), "host.policy");
    compile(&["example/plugin"], &CLASSES, &shell.path("plugin"));
    compile(&["example/overspending"], &CLASSES, &shell.path("twin"));
    shell.succeed("keygen author");
    shell.succeed("keygen stranger");
    shell.succeed("certify plugin --policy host.policy --key author.key -o good.jar");
    shell.succeed("certify plugin --policy host.policy --key stranger.key -o untrusted.jar");
    shell.write("good.cert", shell.succeed("audit good.jar --certificate"));
    shell.succeed("pack twin --certificate good.cert --key author.key -o overspending.jar");
    shell.write("tampered.jar", shell.read("good.jar"));
    succeed(shell.command("jar").args(["-uf", "tampered.jar", "-C", "twin", "bulk/Bulk.class"]));
    let host = |bundle: &str| {
        let mut java = java();
        java.arg("messenger.Host").arg(&shell.binary).args([
            "host.policy",
            "author.pub",
            bundle,
            "bulk.Bulk",
            "1",
            "2",
        ]);
        Done::of(java.current_dir(shell.path(".")))
    };

    let ran = host("good.jar");
    assert!(ran.status == Some(0) && ran.stdout.ends_with("\nauthorised 2\nsent to 1\nsent to 2\n"), "{ran:?}");
    for (bundle, stage) in
        [("tampered.jar", "signature"), ("untrusted.jar", "signature"), ("overspending.jar", "proof")]
    {
        let refused = host(bundle);
        assert_eq!((refused.status, refused.stdout.as_str()), (Some(1), ""), "{refused:?}");
        assert!(refused.stderr.starts_with(&format!("{bundle} is rejected ({stage})")), "{refused:?}");
    }
}
