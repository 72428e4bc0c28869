//! The examples in `docs/policies.md`.

use std::fs;

use jarproof_specs::Policy;
use jarproof_specs::compare::within;

use crate::{condition, expression, policy};

fn manual() -> String {
    fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/policies.md")).unwrap().replace("\r\n", "\n")
}

/// The fenced blocks of one language.
pub fn blocks(language: &str) -> Vec<String> {
    let fence = format!("```{language}\n");
    manual().split(&fence).skip(1).map(|rest| rest.split_once("```").unwrap().0.to_owned()).collect()
}

#[test]
fn every_example_is_a_policy() {
    let examples = blocks("policy");
    assert!(examples.len() >= 9);
    for example in examples {
        assert_eq!(policy(&example).uses_jdk(), example.contains("use jdk"));
    }
}

#[test]
fn the_error_is_the_one_shown() {
    let mistaken = blocks("policy")[0].replace("costs sms", "costs smss");
    assert_eq!(Policy::parse("host.policy", &mistaken).unwrap_err().to_string(), blocks("text")[0].trim_end());
}

#[test]
fn the_verdicts_on_limits_are_the_ones_shown() {
    let (manual, mut rows) = (manual(), 0);
    for line in manual.lines() {
        let cells: Vec<_> = line.split('|').map(|cell| cell.trim().trim_matches('`')).collect();
        if let ["", claim, limit, requires, verdict @ ("accepted" | "rejected"), ""] = cells[..] {
            rows += 1;
            let accepted = within(&expression(claim), &expression(limit), &condition(requires));
            assert_eq!(accepted, verdict == "accepted", "{line}");
        }
    }
    assert!(rows >= 7);
}
