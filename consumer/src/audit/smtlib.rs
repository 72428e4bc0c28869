//! The obligations as SMT-LIB 2, for a second opinion on the witnesses.

use std::collections::BTreeSet;

use jarproof_logic::certificate::{AtomId, Certificate, Sum};
use jarproof_logic::jvm::Program;
use jarproof_logic::kernel::{Checked, Entailment};
use jarproof_logic::number::Rational;
use jarproof_logic::poly::Monomial;

use super::{Report, claims};
use crate::escape::printable;

impl Report {
    /// A script with one `check-sat` for each obligation, which is valid if the answer is `unsat`.
    /// It has none unless [`Options::obligations`](super::Options::obligations) was set.
    pub fn smtlib(&self) -> String {
        let status: String = self.status().lines().map(|line| format!("; {line}\n")).collect();
        format!(
            "{status}; An obligation is valid if its check-sat answers unsat.\n(set-logic ALL)\n{}",
            self.obligations
        )
    }
}

pub(super) fn script(program: &Program, certificate: &Certificate, checked: &Checked) -> String {
    let entailments =
        claims::table(program, certificate).into_iter().flat_map(|(method, _)| checked.entailments(method));
    entailments.zip(1..).map(|(entailment, number)| obligation(program, &entailment, number)).collect()
}

fn obligation(program: &Program, Entailment { at, what, hypotheses, goal }: &Entailment, number: u64) -> String {
    let title = printable(&format!("{number}: {}, offset {}: {what}", program.describe(at.0), at.1));
    let atoms: BTreeSet<_> = hypotheses.iter().flatten().chain(goal).flat_map(Sum::variables).collect();
    let atoms: String = atoms.into_iter().map(|atom| format!(" (declare-const a{} Int)", atom.0)).collect();
    let hypotheses: String = hypotheses.iter().map(|literals| format!("(assert {})\n", clause(literals))).collect();
    format!("\n; {title}\n(push 1){atoms}\n{hypotheses}(assert (not {}))\n(check-sat) (pop 1)\n", clause(goal))
}

fn apply(operator: &str, operands: impl Iterator<Item = String>, unit: &str) -> String {
    match &operands.collect::<Vec<_>>()[..] {
        [] => unit.into(),
        [only] => only.clone(),
        several => format!("({operator} {})", several.join(" ")),
    }
}

fn clause(literals: &[Sum]) -> String {
    apply("or", literals.iter().filter_map(literal), "false")
}

/// Scaled to whole coefficients and never rounded, since rounding is among what is checked.
/// As in the kernel, one that has overflowed does not hold.
fn literal(e: &Sum) -> Option<String> {
    let e = e.times(Rational::ONE / e.content().gcd(e.offset()).gcd(Rational::ONE));
    let term = |(atoms, c): (Monomial<AtomId>, Rational)| {
        let number = if c.is_negative() { format!("(- {})", c.abs()) } else { c.to_string() };
        let atoms = atoms.into_iter().map(|atom| format!("a{}", atom.0));
        apply("*", (c != Rational::ONE).then_some(number).into_iter().chain(atoms), "1")
    };
    let sum = apply("+", e.all_terms().filter(|(_, c)| !c.is_zero()).map(term), "0");
    (!e.overflowed()).then(|| format!("(>= {sum} 0)"))
}
