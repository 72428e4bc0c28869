//! Each command names the file and the cause, exits as documented, and leaves the folder as it was.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use jarproof_tests::asm::assemble;
use jarproof_tests::cli::Shell;

use crate::{fails, messenger};

fn files(shell: &Shell) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let paths = shell.path(".").read_dir().unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), fs::read(path).ok())).collect()
}

#[track_caller]
fn all_fail(shell: &Shell, status: i32, table: &[(&str, &str)]) {
    let before = files(shell);
    for (arguments, complaint) in table {
        fails(shell, arguments, status, complaint);
        assert!(files(shell) == before, "`{arguments}` changed the folder");
    }
}

#[test]
fn usage() {
    let table = [
        ("", "Usage: jarproof <COMMAND>"),
        ("certfy", "'certify'"),
        ("certify plugin -o out.jar", "--policy"),
        ("certify plugin --no-policy", "--output"),
        ("certify plugin --no-policy --policy messenger.policy -o out.jar", "cannot be used with"),
        ("bounds", "<APP.jar>"),
        ("bounds plugin --entry run", "expected `main`, `public` or `a.b.Class.method`"),
        ("bounds plugin --entry bulk.Bulk.rnu", "did you mean `bulk.Bulk.run(java.lang.String[])`?"),
        ("bounds plugin --entry Bulk.run", "did you mean `bulk.Bulk.run(java.lang.String[])`?"),
        ("bounds plugin --entry main", "plugin: `main` matches no method; the JAR has no Main-Class"),
        ("pack plugin -o out.jar", "--certificate"),
        ("sign out.jar", "--key"),
        ("measure plugin --args [1", "--args: expected a number"),
        ("completions cmd", "possible values"),
    ];
    all_fail(&messenger(), 2, &table);
}

#[test]
fn missing_files() {
    let table = [
        ("bounds none.jar", "cannot read none.jar"),
        ("bounds plugin --policy none.policy", "cannot read none.policy"),
        ("bounds plugin --classpath none.jar", "cannot read none.jar"),
        ("bounds plugin --classpath none/*", "cannot read none"),
        ("certify none.jar --no-policy -o out.jar", "cannot read none.jar"),
        ("certify plugin --no-policy --key none.key -o out.jar", "none.key"),
        ("certify plugin --no-policy -o none/out.jar", "cannot write none/out.jar: its folder does not exist"),
        ("certify plugin --no-policy -o plugin", "cannot write plugin: it is a folder"),
        ("pack plugin --certificate none.cert -o out.jar", "cannot read none.cert"),
        ("sign none.jar --key dev.key", "cannot read none.jar"),
        ("policy init none.jar", "cannot read none.jar"),
        ("policy check none.policy", "cannot read none.policy"),
        ("measure none.jar", "cannot read none.jar"),
        ("keygen none/dev", "cannot write none/dev.key"),
    ];
    all_fail(&messenger(), 2, &table);
}

#[test]
fn files_of_the_wrong_kind() {
    let shell = messenger();
    shell.write("bad.policy", "use jdk\nresource sms booked\nentry main { smss <= 1 }\n");
    let table = [
        ("certify plugin --policy bad.policy -o out.jar", "bad.policy:3:14: unknown resource `smss`"),
        ("bounds plugin --policy plugin/bulk/Bulk.class", "plugin/bulk/Bulk.class:1:1"),
        ("certify plugin --no-policy --key dev.pub -o out.jar", "dev.pub holds a public key"),
        ("certify plugin --no-policy --key bad.policy -o out.jar", "bad.policy is not an Ed25519 private key"),
        ("pack plugin --certificate bad.policy -o out.jar", "bad.policy:1:"),
        ("pack plugin --certificate plugin/bulk/Bulk.class -o out.jar", "Bulk.class: not text"),
    ];
    all_fail(&shell, 2, &table);
}

#[test]
fn nothing_of_the_users_is_overwritten() {
    let shell = messenger();
    let table = [
        ("keygen dev", "dev.key already exists"),
        ("certify plugin --no-policy --key dev.key -o ./dev.key", "it is one of the inputs"),
        ("certify plugin --policy messenger.policy -o messenger.policy", "it is one of the inputs"),
        ("policy init plugin -o messenger.policy", "a draft replaces nothing"),
    ];
    all_fail(&shell, 2, &table);
    shell.write("messenger.policy", "# mine");
    all_fail(&shell, 2, &[("demo .", "messenger.policy: it exists")]);
}

#[test]
fn damaged_input_is_a_rejection() {
    let shell = messenger();
    shell.write("text.jar", "not an archive");
    shell.write("empty.jar", "");
    shell.write("out.jar", "an earlier bundle");
    shell.write("cut/bulk/Bulk.class", &shell.read("plugin/bulk/Bulk.class")[..100]);
    shell.write("moved/Bulk.class", shell.read("plugin/bulk/Bulk.class"));
    shell.write("impostor/messenger/Sms.class", assemble(".class public messenger/Sms").unwrap());
    shell.write("agent/META-INF/MANIFEST.MF", "Manifest-Version: 1.0\r\nClass-Path: more.jar\r\n\r\n");
    shell.write("nothing/README", "");
    shell.copy(jarproof_tests::javac::host_jar(), "plain.jar");
    let table = [
        ("bounds text.jar", "text.jar: "),
        ("certify empty.jar --no-policy -o out.jar", "empty.jar: "),
        ("policy init text.jar", "text.jar: "),
        ("sign text.jar --key dev.key", "text.jar: "),
        ("sign plain.jar --key dev.key", "plain.jar: not a bundle"),
        ("certify cut --no-policy -o out.jar", "cut: bulk/Bulk.class: "),
        ("bounds moved", "Bulk.class declares the class bulk/Bulk"),
        ("certify impostor --policy messenger.policy -o out.jar", "may not define messenger.Sms"),
        ("certify agent --policy messenger.policy -o out.jar", "Class-Path"),
        ("certify nothing --policy messenger.policy -o out.jar", "entry bulk.Bulk.run(java.lang.String[]) matches no"),
    ];
    all_fail(&shell, 1, &table);
}

#[test]
fn names_from_a_jar_stay_text() {
    let shell = messenger();
    let class = ".class public A
        .source dev.key
        .method public static f\u{1b}\u{202e}\u{9b}~()V
          .line 2
          invokestatic b/B/g\u{1b}~()V
          return
        .end method";
    // The assembler's names cannot hold a line end.
    let bytes = assemble(class).unwrap().into_iter().map(|byte| if byte == b'~' { b'\n' } else { byte });
    shell.write("odd/A.class", bytes.collect::<Vec<_>>());
    shell.write("all.policy", "entry public {}");
    let secret = String::from_utf8(shell.read("dev.key")).unwrap().lines().nth(1).unwrap().to_owned();
    for command in ["bounds odd", "bounds odd --json", "policy init odd", "certify odd --policy all.policy -o o.jar"] {
        let done = shell.run(command);
        let text = done.stdout + &done.stderr;
        assert!(text.contains("A.f\\"), "{command}\n{text}");
        assert!(text.chars().all(|c| c == '\n' || c == ' ' || c.is_ascii_graphic()), "{command}\n{text:?}");
        assert!(!text.contains(&secret), "{command} quotes the key as source");
    }
    let found = shell.run("bounds odd --json").json();
    assert_eq!(found["methods"][0]["method"], "A.f\u{1b}\u{202e}\u{9b}\n()");
}
