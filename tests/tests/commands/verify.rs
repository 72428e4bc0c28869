//! `verify`: verdicts, trust, and one bundle under many policies.

use jarproof_tests::cli::Shell;
use jarproof_tests::javac::Program;
use serde_json::{Value, json};

use crate::{certificate, certified, edit_policy, fails, messenger, pack_unproved, project, script, steady, tamper};

const UNDER: &str = "--policy messenger.policy --trust dev.pub";

/// The stage and message of a rejection.
#[track_caller]
fn rejection(shell: &Shell, arguments: &str) -> (String, String) {
    let verdict = shell.expect(&format!("verify {arguments} --json"), 1).json();
    assert_eq!([&verdict["verdict"], &verdict["signers"]], [&json!("rejected"), &json!([])]);
    let text = |key: &str| verdict["reason"][key].as_str().unwrap().to_owned();
    (text("stage"), text("message"))
}

#[track_caller]
fn rejected(shell: &Shell, arguments: &str, stage: &str, words: &str) {
    let found = rejection(shell, arguments);
    assert!(found.0 == stage && found.1.contains(words), "verify {arguments}: {found:?}");
}

fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn each_of_many_bundles_gets_its_own_verdict_and_the_worst_is_the_status() {
    let shell = certified();
    shell.write("text.jar", "not an archive");
    tamper(&shell, "bulk.jar", "tampered.jar");
    shell.write("bulk.cert", shell.succeed("audit bulk.jar --certificate"));
    shell.succeed("pack overspending --certificate bulk.cert --key dev.key -o twin.jar");
    let done = shell.expect(&format!("verify text.jar tampered.jar twin.jar bulk.jar {UNDER} --json"), 1);
    let verdicts = lines(&done.stdout);
    let found: Vec<_> = verdicts.iter().map(|v| json!([v["bundle"], v["verdict"], v["reason"]["stage"]])).collect();
    let expected = json!([
        ["text.jar", "rejected", "archive"],
        ["tampered.jar", "rejected", "signature"],
        ["twin.jar", "rejected", "proof"],
        ["bulk.jar", "accepted", null],
    ]);
    assert_eq!(json!(found), expected);
    let blamed = &verdicts[2]["reason"];
    assert!(blamed["method"].as_str().unwrap().starts_with("bulk.Bulk."), "{blamed}");

    // As a shell expands `--trust keys plugins/*.jar`.
    assert_eq!(shell.succeed(&format!("verify {UNDER} bulk.jar bulk.jar")).matches("bulk.jar: accepted").count(), 2);
    let done = shell.expect(&format!("verify none.jar bulk.jar {UNDER}"), 2);
    assert!(done.stderr.contains("cannot read none.jar") && done.stdout.starts_with("bulk.jar: accepted"), "{done:?}");
}

#[test]
fn what_is_no_signed_bundle_is_rejected_before_any_proof() {
    let shell = messenger();
    pack_unproved(&shell, "plugin", "signed.jar");
    shell.succeed("keygen other");
    shell.succeed("pack plugin --certificate empty.cert -o unsigned.jar");
    shell.succeed("pack plugin --certificate empty.cert --key other.key -o foreign.jar");
    tamper(&shell, "signed.jar", "tampered.jar");
    shell.write("cut.jar", &shell.read("signed.jar")[..300]);
    shell.write("empty.jar", "");
    shell.copy(jarproof_tests::javac::host_jar(), "plain.jar");
    let done =
        shell.expect(&format!("verify empty.jar cut.jar plain.jar unsigned.jar foreign.jar tampered.jar {UNDER}"), 1);
    insta::assert_snapshot!(steady(&done.stdout));
}

#[test]
fn several_signers_and_revoked_keys() {
    let shell = certified();
    script(&shell, "mkdir keys; cp dev.pub keys; ssh-keygen -q -t ed25519 -N '' -f review; cp review.pub keys");
    script(
        &shell,
        "openssl genpkey -algorithm ed25519 -out ops.pem; openssl pkey -in ops.pem -pubout -out keys/ops.pem",
    );
    let two = "bulk.jar --policy messenger.policy --trust keys --signers 2";
    rejected(&shell, two, "signature", "signed by 1 of the 2 trusted keys required");
    shell.succeed("sign bulk.jar --key dev.key");
    rejected(&shell, two, "signature", "signed by 1 of the 2 trusted keys required");
    shell.succeed("sign bulk.jar --key review");
    shell.succeed(&format!("verify {two}"));
    rejected(&shell, &format!("{two} --revoked dev.pub"), "signature", "revoked");
    shell.succeed("sign bulk.jar --key ops.pem");
    let verdict = shell.expect(&format!("verify {two} --revoked dev.pub --json"), 0).json();
    assert_eq!(verdict["signers"].as_array().unwrap().len(), 2);
}

#[test]
fn without_a_usable_policy_or_key_there_is_no_verdict() {
    let shell = messenger();
    pack_unproved(&shell, "plugin", "bulk.jar");
    shell.write("bad.policy", "entry main { smss <= 1 }");
    for (arguments, complaint) in [
        ("bulk.jar --trust dev.pub", "--policy"),
        ("bulk.jar --policy messenger.policy", "--trust"),
        (UNDER, "expected at least one bundle"),
        ("bulk.jar --policy none.policy --trust dev.pub", "cannot read none.policy"),
        ("bulk.jar --policy bad.policy --trust dev.pub", "bad.policy:1:14: unknown resource `smss`"),
        ("bulk.jar --no-policy --trust none.pub", "cannot read none.pub"),
        ("bulk.jar --no-policy --trust dev.key", "dev.key holds a private key"),
        ("bulk.jar --no-policy --trust plugin", "plugin holds no public key"),
        ("bulk.jar --no-policy --trust dev.pub --revoked none", "cannot read none"),
        ("bulk.jar --no-policy --trust dev.pub dev.pub --signers 2", "2 signers are required"),
        ("bulk.jar --no-policy --trust dev.pub --signers 0", "0 signers are required"),
        ("plugin --no-policy --trust dev.pub", "cannot read plugin"),
    ] {
        fails(&shell, &format!("verify {arguments}"), 2, complaint);
    }
}

#[test]
fn with_no_policy_it_says_so() {
    let shell = messenger();
    shell.succeed("certify plugin --no-policy --key dev.key -o bulk.jar");
    assert!(shell.succeed("verify bulk.jar --no-policy --trust dev.pub").ends_with("no policy was enforced\n"));
    let verdict = shell.expect("verify bulk.jar --no-policy --trust dev.pub --json", 0).json();
    assert_eq!(verdict["note"], "no policy was enforced");
}

#[test]
fn one_bundle_verifies_under_other_hosts_policies() {
    let source = "public class Two {
        static void idle() { }
        static int[] page() { return new int[100]; }
        static void spin(int n) { for (int i = 0; i < n; i++) { } }
    }";
    let both = "entry Two.page() { heap <= 1 MiB }\nentry Two.spin(int n) { steps <= 1000 + 1000*nat(n) }";
    let shell = project(&Program::new("Two", source), both);
    shell.succeed("certify app.jar --policy app.policy --key dev.key -o out.jar");
    let under = |entries: &str| {
        shell.write("other.policy", format!("use jdk\n{entries}"));
        "out.jar --policy other.policy --trust dev.pub"
    };
    for entries in [
        both,
        "entry Two.page() { heap <= 416 }",
        "entry Two.spin(int count) { steps <= 20 + 10*nat(count) }",
        "entry Two.spin(int n) { requires n >= 0; steps <= 20 + 10*n }",
        "entry Two.spin(int n) { requires n <= 100; steps <= 1020 }",
        "entry Two.spin(int n) { steps <= 20 + 10*nat(n) + nat(n)^2 }",
        "entry Two.spin(int n) { terminates }",
        "resource cents booked\nentry Two.page() { }",
    ] {
        shell.succeed(&format!("verify {}", under(entries)));
    }
    for (entries, words) in [
        ("entry Two.page() { heap <= 415 }", "claims heap <= 416, but the limit is heap <= 415"),
        ("entry Two.spin(int n) { steps <= 1020 }", "*nat(n), but the limit is steps <= 1020"),
        ("entry Two.spin(int n) { steps <= 20 + 10*n }", "but the limit is steps <= 20 + 10*n"),
        ("entry Two.idle() { }", "claims nothing about this method"),
        ("entry Two.missing() { }", "matches no method"),
    ] {
        rejected(&shell, under(entries), "policy", words);
    }
}

#[test]
fn the_hosts_contracts_count_and_not_the_bundles() {
    let shell = certified();
    let other = "bulk.jar --policy other.policy --trust dev.pub";
    edit_policy(&shell, "other.policy", "costs sms 1", "costs sms 2");
    assert_eq!(rejection(&shell, other).0, "proof");
    edit_policy(&shell, "other.policy", "static void send(String number) { costs sms 1 }", "");
    rejected(&shell, other, "policy", "calls messenger.Sms.send(java.lang.String), which the policy does not list");
}

#[test]
fn a_counter_that_the_certificate_leaves_out_is_not_taken_for_zero() {
    let source = "class Quiet { private Quiet() { } static Object run() { host.Sms.send(); return new int[1]; } }";
    let shell = project(&Program::new("Quiet", source), "");
    let run = r#"{ signature: "run()Ljava/lang/Object;", specs: [{ effects: [] }], claims: [{}] }"#;
    let text = certificate(&format!(r#"{{ name: "Quiet", methods: [{run}] }}"#));
    shell.write("quiet.cert", text.replace(r#"["steps"]"#, "[]"));
    shell.succeed("pack app.jar --certificate quiet.cert --key dev.key -o out.jar");
    let under = |counter: &str| {
        let host = "use jdk; resource sms; resource cents; api host.Sms { static void send() { costs sms 1 } }";
        shell.write("app.policy", format!("{host}\nentry Quiet.run() {{ {counter} <= 0 }}"));
        "out.jar --policy app.policy --trust dev.pub"
    };
    shell.succeed(&format!("verify {}", under("cents")));
    for counter in ["steps", "heap", "objects", "stack", "sms"] {
        rejected(&shell, under(counter), "policy", &format!("claims no bound on {counter}"));
    }
}

#[test]
fn a_policy_refuses_archives_that_bring_in_other_code() {
    for (file, content, words) in [
        ("MANIFEST.MF", "Manifest-Version: 1.0\nClass-Path: more.jar\n", "Class-Path"),
        ("MANIFEST.MF", "Manifest-Version: 1.0\nLauncher-Agent-Class: bulk.Bulk\n", "Launcher-Agent-Class"),
        ("MANIFEST.MF", "Manifest-Version: 1.0\nAdd-Opens: java.base/java.lang\n", "Add-Opens"),
        ("INDEX.LIST", "JarIndex-Version: 1.0\n", "INDEX.LIST"),
    ] {
        let shell = messenger();
        shell.write(&format!("plugin/META-INF/{file}"), content);
        pack_unproved(&shell, "plugin", "bulk.jar");
        rejected(&shell, &format!("bulk.jar {UNDER}"), "policy", words);
    }
}

#[test]
fn policies_as_people_save_them_give_the_same_bundle_and_verdict() {
    let shell = certified();
    let clean = String::from_utf8(shell.read("messenger.policy")).unwrap();
    let windows = format!("\u{FEFF}# caf\u{E9}\n{clean}").replace('\n', "\r\n");
    for saved in [
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        [b"# caf\xE9 \x80\n", clean.trim_end().as_bytes()].concat(),
    ] {
        shell.write("saved.policy", saved);
        shell.succeed("certify plugin --policy saved.policy --key dev.key -o again.jar");
        assert!(shell.read("again.jar") == shell.read("bulk.jar"));
        shell.succeed("verify bulk.jar --policy saved.policy --trust dev.pub");
    }
}
