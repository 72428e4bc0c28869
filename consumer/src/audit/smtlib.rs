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

fn obligation(
    program: &Program,
    Entailment { at, what, hypotheses, products, goal }: &Entailment,
    number: u64,
) -> String {
    let title = printable(&format!("{number}: {}, offset {}: {what}", program.describe(at.0), at.1));
    let atoms: BTreeSet<_> =
        hypotheses.iter().flatten().chain(products.iter().flatten()).chain(goal).flat_map(Sum::variables).collect();
    let atoms: String = atoms.into_iter().map(|atom| format!(" (declare-const a{} Int)", atom.0)).collect();
    // A literal that has overflowed is unknown: it proves no goal, and a hypothesis with one says nothing.
    let hypotheses = hypotheses.iter().filter(|literals| literals.iter().all(|e| polynomial(e).is_some()));
    let hypotheses = hypotheses.map(|literals| clause(literals)).chain(products.iter().filter_map(hint));
    let hypotheses: String = hypotheses.map(|formula| format!("(assert {formula})\n")).collect();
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
    apply("or", literals.iter().filter_map(polynomial).map(|e| format!("(>= {e} 0)")), "false")
}

/// True of any two numbers, so it assumes nothing. It tells the solver what to multiply.
fn hint([a, b]: &[Sum; 2]) -> Option<String> {
    let (a, b) = (polynomial(a)?, polynomial(b)?);
    Some(format!("(=> (= (>= {a} 0) (>= {b} 0)) (>= (* {a} {b}) 0))"))
}

/// Scaled to whole coefficients and never rounded, since rounding is among what is checked.
/// `None` if it has overflowed.
fn polynomial(e: &Sum) -> Option<String> {
    let e = e.times(Rational::ONE / e.content().gcd(e.offset()).gcd(Rational::ONE));
    let term = |(atoms, c): (Monomial<AtomId>, Rational)| {
        let number = if c.is_negative() { format!("(- {})", c.abs()) } else { c.to_string() };
        let atoms = atoms.into_iter().map(|atom| format!("a{}", atom.0));
        apply("*", (c != Rational::ONE).then_some(number).into_iter().chain(atoms), "1")
    };
    let sum = apply("+", e.all_terms().filter(|(_, c)| !c.is_zero()).map(term), "0");
    (!e.overflowed()).then_some(sum)
}
