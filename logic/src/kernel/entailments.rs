//! What the kernel has checked, spelt out for a second opinion. No verdict depends on it.

use std::cell::RefCell;
use std::collections::BTreeSet;

use super::obligations::{Obligation, Plan};
use super::table::Observer;
use super::{Checked, FUEL, blame, witness};
use crate::certificate::{Step, Sum};
use crate::jvm::MethodId;
use crate::segment::Walk;

/// An obligation that a witness or a fixed rule closed. A clause holds if one of its polynomials is non-negative.
#[derive(Clone, Debug)]
pub struct Entailment {
    /// The instruction.
    pub at: (MethodId, u32),
    /// What is shown, in words.
    pub what: String,
    /// Clauses over integer atoms that hold there.
    pub hypotheses: Vec<Vec<Sum>>,
    /// The pairs that the witness multiplies. Nothing rests on them, but a solver may not find them by itself.
    pub products: Vec<[Sum; 2]>,
    /// The clause that follows from the hypotheses.
    pub goal: Vec<Sum>,
}

impl<'a> Checked<'a> {
    /// The entailments behind a method's specifications and claims.
    pub fn entailments(&self, method: MethodId) -> Vec<Entailment> {
        let (table, log) = (&self.table, RefCell::new(Vec::new()));
        let observer: Observer<'a, '_> =
            &|walk, obligation, steps| log.borrow_mut().push(spell(walk, obligation, steps));
        for id in table.methods.get(&method).cloned().into_iter().flatten() {
            _ = table.check(&table.triples[id], &mut { FUEL }, Some(observer));
        }
        for &place in self.claims.get(&method).into_iter().flatten() {
            _ = table.check_claim(table.claims[place], &mut { FUEL }, Some(observer));
        }
        log.into_inner()
    }
}

fn spell<'a>(walk: &mut Walk<'a, Plan<'a, '_>>, obligation: &Obligation<'a>, steps: &[Step]) -> Entailment {
    let (Obligation { cursor, clause, reason, .. }, mut hypotheses) = (obligation, Vec::new());
    // The witness has been paid for once.
    let fuel = std::mem::replace(&mut walk.fuel, FUEL);
    let hypothesis = |name| walk.hypothesis(cursor.tip, name).inspect(|used| hypotheses.push(used.clone()));
    let products = witness::products(clause, steps, hypothesis, &mut { FUEL }).unwrap_or_default();
    walk.fuel = fuel;
    let atoms: BTreeSet<_> = clause.iter().flat_map(Sum::variables).copied().collect();
    hypotheses.extend(atoms.into_iter().map(Sum::variable).filter(|v| walk.atoms.is_natural(v)).map(|v| vec![v]));
    let what = match reason {
        Ok(demand) => blame::goal(walk.setting.program, *demand),
        Err(fault) => format!("no run gets to where it {fault}"),
    };
    Entailment { at: walk.instruction(cursor.at), what, hypotheses, products, goal: clause.clone() }
}
