//! A certificate carries policy text, so no text may make the reader panic, overflow its stack or work long.

use jarproof_specs::{Policy, Problem};
use proptest::prelude::*;

use crate::properties::samples;
use crate::{manual, policy, shipped};

fn many(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(item).collect()
}

fn problem(text: &str) -> Problem {
    Policy::parse("p", text).map(drop).unwrap_err().problem
}

#[test]
fn deep_nesting_is_refused() {
    for opening in ["(", "-", "nat(", "2^"] {
        let problem = problem(&format!("entry public {{ steps <= {}1 }}", opening.repeat(100_000)));
        assert!(matches!(problem, Problem::Expected("at most 32 levels of nesting", _)), "{problem}");
    }
    let path = format!("entry a.A.f(a.A x) {{ steps <= x{} }}", ".f".repeat(100));
    assert_eq!(problem(&path), Problem::TooLarge("32 parts in a name"));
}

#[test]
fn a_long_sum_is_not_deep() {
    assert_eq!(crate::expression(&format!("0{}", " + n".repeat(50_000))), crate::expression("50000*n"));
}

#[test]
fn expressions_cannot_explode() {
    let entry = |clause: String| problem(&format!("entry a.A.f(int a, int b, int c, int d, int e) {{ {clause} }}"));
    let doubling = (0..30).fold("a".to_owned(), |e, n| format!("max({e}, b + {n}*c)"));
    for limit in ["(a + b + c + d + e + 1)^8", "a^9", "2^2^2^2^2", "2^126 + 2^126", "log2(a/2^40)", &doubling] {
        assert_eq!(entry(format!("steps <= {limit}")), Problem::TooLarge("degree 8, 1000 terms and 127-bit numbers"));
    }
    let choices = many(30, |n| format!("a == {n} || "));
    assert_eq!(entry(format!("requires {choices} b < 0")), Problem::TooLarge("256 comparisons in conjunctive form"));
}

#[test]
fn quadratic_work_is_cut_short() {
    let (methods, fields) = (many(9000, |n| format!("void m{n}(), ")), many(20_000, |n| format!("int f{n}\n")));
    let parents = |n: usize| many(n, |parent| format!("a.I{parent}, "));
    let texts = [
        format!("api a.A {{ {methods} void last() {{ {} }} }}", "throws nothing;".repeat(9000)),
        format!("api a.A {{ {fields} }}"),
        format!(
            "api a.A {{ {} int f }} entry a.B.f(a.A x) {{ {} }}",
            methods.replace(',', ";"),
            "requires x.f > 0;".repeat(9000)
        ),
        many(250, |n| format!("api interface a.I{n} extends {} a.J {{}}\n", parents(n))),
    ];
    for text in texts {
        assert_eq!(problem(&text), Problem::TooLarge("30 million steps of work on one policy"));
    }
    assert!(matches!(
        problem(&format!("resource {}", "a".repeat(5000))),
        Problem::Expected("a name of at most 1,024 bytes", _)
    ));
}

#[test]
fn a_large_host_stays_within_the_cap() {
    let method =
        |n| format!("  int m{n}(int[] a, b.Other o) {{ costs steps 3 + len(a); ensures result < this.size }}\n");
    let class = |n| format!("api host.Class{n} {{\n  int size\n{}}}\n", many(30, method));
    assert!(policy(&many(400, class)).assumptions().lines().count() > 12_000);
}

#[test]
fn damaged_policies_give_errors_that_can_be_shown() {
    let mut texts = manual::blocks("policy");
    texts.extend(shipped::cases().into_iter().step_by(10).map(|case| case.1));
    let words: Vec<Vec<_>> =
        texts.leak().iter().map(|text| text.split_inclusive([' ', '(', ')', '.', '\n']).collect()).collect();
    let mut pool = words.concat();
    pool.extend(
        ["\"", "é", "\u{feff}", "\0", "[]", "...", "-", "^", "/ 0", "null", "old(", ".", "\u{1b}[2J", "void "]
            .repeat(20),
    );
    let edits = prop::collection::vec((any::<prop::sample::Index>(), 0..3usize, prop::sample::select(pool)), 1..3);
    let (mut accepted, mut refused) = (0, 0);
    for (mut text, edits) in samples((prop::sample::select(words), edits), 5000) {
        for (at, removed, word) in edits {
            let at = at.index(text.len());
            text.splice(at..text.len().min(at + removed), [word]);
        }
        match Policy::parse("p", &text.concat()) {
            Ok(first) => {
                accepted += 1;
                assert_eq!(policy(&first.assumptions()).assumptions(), first.assumptions());
            }
            Err(error) => {
                refused += 1;
                assert!(error.location.source.text.get(error.location.span.clone()).is_some(), "{error}");
                assert!(!error.to_string().contains(char::is_control), "{error:?}");
            }
        }
    }
    assert!(accepted > 200 && refused > 200, "{accepted}, {refused}");
}
