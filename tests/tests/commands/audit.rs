//! `audit` as text, JSON and SMT-LIB.

use jarproof_tests::javac::Program;
use serde_json::json;

use crate::{certificate, certified, edit_policy, fails, messenger, pack_unproved, project, script, steady, tamper};

#[test]
fn summary() {
    insta::assert_snapshot!(steady(&certified().succeed("audit bulk.jar --policy messenger.policy --trust dev.pub")));
}

#[test]
fn derivation() {
    insta::assert_snapshot!(steady(&certified().succeed("audit bulk.jar --method Bulk.run")));
}

#[test]
fn the_typing_derivation_is_read_off_the_effects_and_potentials() {
    let shell = messenger();
    let run = r#"{ signature: "run([Ljava/lang/String;)V", claims: [], specs: [{
        requires: [Is(Param(0), NonNull)], effects: [(20 + 15*Len(Param(0)), 0), (0, 0)],
        context: [{ label: (0, 12), assertion: [Holds([Local(0, 3)])],
                    potentials: [4 + 15*Nat(Local(0, 2) - Local(0, 3)), Nat(Local(0, 2) - Local(0, 3))] }] }] }"#;
    let deliver =
        r#"{ signature: "deliver(Ljava/lang/String;)V", claims: [], specs: [{ effects: [(5, 0), (1, 0)] }] }"#;
    let text = certificate(&format!(r#"{{ name: "bulk/Bulk", methods: [{run}, {deliver}] }}"#));
    shell.write("bulk.cert", text.replace(r#"["steps"]"#, r#"["steps", "sms"]"#));
    shell.succeed("pack plugin --certificate bulk.cert -o bulk.jar");
    let shown = shell.expect("audit bulk.jar --policy messenger.policy --method run --method deliver", 1).stdout;
    let code = shown.split_once("\n\n").unwrap().1.lines().map(|line| line.split("shows ").next().unwrap());
    let code = code.map(|line| line.trim_end_matches([' ', ';'])).collect::<Vec<_>>().join("\n");
    insta::assert_snapshot!(code);
}

#[test]
fn json_has_signers_claims_calls_and_assumptions() {
    let report = certified().expect("audit bulk.jar --json --policy messenger.policy --trust dev.pub", 0).json();
    let outcomes = json!([report["proofs"]["valid"], report["trusted"], report["policy"]["kept"]]);
    assert_eq!((outcomes, &report["signers"][0]["standing"]), (json!([true, true, true]), &json!("trusted")));
    let claim = &report["claims"][0];
    assert_eq!([&claim["method"], &claim["bounds"]["sms"]], ["bulk.Bulk.run(java.lang.String[])", "0"]);
    assert_eq!(claim["entries"][0]["limits"]["steps"], "50 + 50*len(numbers)");
    let send = &report["outside"][1];
    assert_eq!(send["member"], "messenger.Sms.send(java.lang.String)");
    assert_eq!(send["from"], json!([{"method": "bulk.Bulk.deliver(java.lang.String)", "offset": 5, "line": 18}]));
    assert!(report["assumptions"][0].as_str().unwrap().starts_with("the JVM is correct"));
}

#[test]
fn a_claim_stands_beside_the_limit_that_it_passes() {
    let shell = certified();
    edit_policy(&shell, "tight.policy", "50 + 50*len(numbers)", "50");
    let said = shell.expect("audit bulk.jar --policy tight.policy", 1).stdout;
    assert!(said.contains("policy   NOT KEPT") && said.contains("*len(numbers)  OVER the limit 50\n"), "{said}");
}

#[test]
fn a_false_proof_is_shown_as_such() {
    let shell = certified();
    shell.write("bulk.cert", shell.succeed("audit bulk.jar --certificate"));
    shell.succeed("pack overspending --certificate bulk.cert -o twin.jar");
    let said = shell.expect("audit twin.jar", 1).stdout;
    assert!(said.contains("NOT VALID") && said.contains("\n    NOT PROVED"), "{said}");
}

#[test]
fn every_form_says_whether_proofs_were_checked_and_signers_trusted() {
    let shell = messenger();
    shell.succeed("keygen other");
    pack_unproved(&shell, "plugin", "bulk.jar");
    for form in ["", "--method run", "--certificate", "--html out.html", "--smtlib out.smt2"] {
        let proofs = if form == "--certificate" { "proofs   NOT CHECKED" } else { "proofs   checked" };
        for (keys, signers) in [
            ("", "signers  NOT CHECKED"),
            ("--trust other.pub", "signers  NOT TRUSTED"),
            ("--trust dev.pub other.pub --revoked dev.pub", "signers  NOT TRUSTED"),
            ("--trust dev.pub", "signers  checked"),
        ] {
            let said = shell.run(&format!("audit bulk.jar {form} {keys}")).stdout;
            assert!(said.contains(proofs) && said.contains(signers), "{form} {keys}\n{said}");
        }
    }
    let report = shell.expect("audit bulk.jar --json --trust other.pub", 1).json();
    assert_eq!([&report["proofs"]["checked"], &report["signatures_checked"], &report["trusted"]], [true, true, false]);
}

#[test]
fn bad_input() {
    let shell = messenger();
    pack_unproved(&shell, "plugin", "bulk.jar");
    tamper(&shell, "bulk.jar", "damaged.jar");
    shell.copy(jarproof_tests::javac::host_jar(), "plain.jar");
    let bundle = shell.read("bulk.jar");
    for (arguments, status, complaint) in [
        ("plain.jar", 1, "no proof was checked and no signer is trusted"),
        ("damaged.jar", 1, "bulk/Bulk.class"),
        ("none.jar", 2, "cannot read none.jar"),
        ("bulk.jar --method rnu", 2, "no class or method with code that is called rnu"),
        ("bulk.jar --json --certificate", 2, "cannot be used with"),
        ("bulk.jar --html ./bulk.jar", 2, "not one of the inputs"),
        ("bulk.jar --smtlib none/out.smt2", 2, "cannot write none/out.smt2"),
    ] {
        fails(&shell, &format!("audit {arguments}"), status, complaint);
    }
    assert!(shell.read("bulk.jar") == bundle);
}

#[test]
fn what_a_method_writes_and_leaves_untouched() {
    let source = "public class Fill {
        static void run(int[] to, long[] from) { if (to.length > 0) to[0] = from.length; }
    }";
    let shell = project(&Program::new("Fill", source), "entry Fill.run(int[] to, long[] from) { }");
    shell.succeed("certify app.jar --policy app.policy -o out.jar");
    let report = shell.expect("audit out.jar --json --method run", 0).json();
    let clauses = &report["methods"][0]["listings"][0]["specification"];
    assert!(["to[]", "any int[]"].contains(&clauses["writes"].as_str().unwrap()), "{clauses}");
    assert_eq!(clauses["leaves untouched"], "from");
}

/// The cases' own test asks z3 about every one of their obligations; this shows that the answer can be no.
#[test]
fn an_obligation_needs_its_hypotheses() {
    let shell = certified();
    shell.succeed("audit bulk.jar --smtlib bulk.smt2");
    let answers = script(&shell, "z3 bulk.smt2 | sort -u");
    assert_eq!(answers, "unsat\n");
    let without = script(&shell, r"grep -v -e '^(assert (>=' -e '^(assert (or' bulk.smt2 | z3 -in");
    assert!(without.lines().any(|answer| answer == "sat"), "{without}");
}
