//! `measure`.

use jarproof_tests::cli::{Done, Shell};
use jarproof_tests::javac::{self, Program};
use serde_json::{Value, json};

use crate::{fails, project};

const SOURCE: &str = "public class Work {
    public static void spin(int n) { for (int i = 0; i < n; i++) { } }
    public static void text() { host.Sms.send(); }
}";

fn work(entries: &str) -> Shell {
    let shell = project(&Program::new("Work", SOURCE), entries);
    shell.copy(javac::host_jar(), "host.jar");
    shell
}

fn counter<'a>(call: &'a Value, name: &str) -> [&'a Value; 2] {
    let found = call["counters"].as_array().unwrap().iter().find(|counter| counter["name"] == name).unwrap();
    [&found["measured"], &found["allowed"]]
}

#[test]
fn use_stands_beside_the_bound() {
    insta::assert_snapshot!(work("").succeed("measure app.jar --entry Work.spin --args 1000"));
}

#[test]
fn a_bundles_own_claim_applies_only_within_its_precondition() {
    let shell = work("entry Work.spin(int n) { requires n <= 50; steps <= 1000 }");
    shell.succeed("certify app.jar --policy app.policy -o out.jar");
    let report = shell.expect("measure out.jar --json --entry Work.spin", 0).json();
    let [ten, hundred] = [1, 2].map(|run| &report["runs"][run]["calls"][0]);
    assert_eq!(counter(ten, "steps")[0], 56);
    assert!((56..=1000).contains(&counter(ten, "steps")[1].as_u64().unwrap()));
    assert_eq!(counter(hundred, "steps")[1].is_null(), hundred["precondition"] == json!(false));
}

#[test]
fn a_false_contract_shows() {
    let shell = work("entry Work.text() { }");
    let measure = "measure app.jar --policy app.policy --host host.jar --json";
    assert_eq!(counter(&shell.expect(measure, 0).json()["runs"][0]["calls"][0], "sms"), [1, 1]);
    shell.write("app.policy", "resource sms\napi host.Sms { static void send() }\nentry Work.text() { }");
    let done = shell.expect(measure, 1);
    assert_eq!(counter(&done.json()["runs"][0]["calls"][0], "sms"), [1, 0]);
    assert!(done.stderr.contains("used more sms than was proved"), "{}", done.stderr);
}

#[test]
fn nothing_runs_unless_one_method_is_meant() {
    let shell = work("");
    fails(&shell, "measure app.jar", 2, "3 methods could be meant; name one with --entry");
    let done =
        Done::of(shell.command(&shell.binary).args(["measure", "app.jar", "--entry", "Work.spin"]).env("PATH", ""));
    assert!(done.status == Some(2) && done.stderr.contains("measuring needs a JDK"), "{done:?}");
}
