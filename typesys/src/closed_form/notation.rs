//! The textbook's notation, for what stands inside `O( )`.

use jarproof_logic::assertion::{Expr, Term};
use jarproof_logic::number::Rational;

use super::terms::argument;

type Names<'a> = &'a dyn Fn(&Term) -> String;

/// Terms of high degree first, and what is subtracted last.
pub fn sum(e: &Expr, name: Names) -> String {
    let mut parts: Vec<_> = e.all_terms().filter(|(_, c)| !c.is_zero()).collect();
    parts.sort_by_key(|(factors, c)| (c.is_negative(), std::cmp::Reverse(factors.len())));
    let mut text = String::new();
    for (factors, c) in &parts {
        text += match (text.is_empty(), c.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        text += &match &factors[..] {
            [Term::Nat(difference)] if parts.len() == 1 && *c == Rational::ONE => sum(difference, name),
            _ => product(factors, c.abs(), name),
        };
    }
    if text.is_empty() { "0".into() } else { text }
}

fn product(factors: &[Term], c: Rational, name: Names) -> String {
    let mut runs: Vec<_> = factors.chunk_by(|a, b| a == b).map(|run| (&run[0], run.len())).collect();
    runs.sort_by_key(|(factor, _)| (matches!(factor, Term::Log2(_)), matches!(factor, Term::Pow(..))));
    let mut text = if c.numerator() != 1 || factors.is_empty() { c.numerator().to_string() } else { String::new() };
    for (factor, count) in runs {
        if !text.is_empty() {
            text += if matches!(factor, Term::Log2(_)) { " " } else { "*" };
        }
        let power = if count == 1 { String::new() } else { format!("^{count}") };
        text += &match factor {
            Term::Log2(e) if e.as_variable().is_some_and(is_named) => format!("log{power} {}", sum(e, name)),
            Term::Log2(e) => format!("log{power}({})", sum(e, name)),
            Term::Pow(base, e) => format!("{base}^{}", operand(&e.times(count as i64), name)),
            Term::Nat(e) => format!("({}){power}", sum(e, name)),
            Term::Floor(e, k) => format!("({}/{k}){power}", operand(e, name)),
            _ => name(factor) + &power,
        };
    }
    if c.denominator() == 1 { text } else { format!("{text}/{}", c.denominator()) }
}

fn is_named(term: &Term) -> bool {
    argument(term).is_none()
}

fn operand(e: &Expr, name: Names) -> String {
    match e.as_variable() {
        Some(term) if is_named(term) || matches!(term, Term::Floor(..)) => sum(e, name),
        _ => format!("({})", sum(e, name)),
    }
}
