//! The policy language, from text to contracts and verdicts on limits.

mod comparison;
mod declarations;
mod errors;
mod files;
mod hostile;
mod manual;
mod properties;
mod shipped;

use jarproof_logic::assertion::{Assertion, Expr};
use jarproof_logic::contract::STEPS;
use jarproof_specs::{Obligations, Policy, Signature};

fn policy(text: &str) -> Policy {
    Policy::parse("test.policy", text).unwrap_or_else(|error| panic!("{error} in\n{text}"))
}

/// These clauses, as they apply to a method that has a parameter of each kind.
fn obligations(clauses: &str) -> Obligations {
    let policy = policy(&format!("entry a.A.f(int n, int m, String[] a, a.Node x) {{ {clauses} }}"));
    let method = Signature { class: "a/A", descriptor: "(II[Ljava/lang/String;La/Node;)I", is_static: true };
    let fields = |class: &str, name: &str| match (class, name) {
        ("a/Node", "next") => Some(("a/Node.next:La/Node;".into(), false)),
        ("a/Node", "count") => Some(("a/Node.count:I".into(), false)),
        ("b/B", "total") => Some(("b/B.total:J".into(), true)),
        _ => None,
    };
    policy.entries()[0].instantiate(&method, &fields).unwrap_or_else(|error| panic!("{error} in {clauses}"))
}

fn expression(text: &str) -> Expr {
    let (resource, limit) = obligations(&format!("steps <= {text}")).limits.remove(0);
    assert_eq!(resource, STEPS);
    limit
}

fn condition(text: &str) -> Assertion {
    if text.is_empty() { Vec::new() } else { obligations(&format!("requires {text}")).requires }
}

fn names() -> Vec<String> {
    ["n", "m", "a", "x"].map(String::from).into()
}
