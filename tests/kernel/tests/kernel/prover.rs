//! Gives hand-written proofs their witnesses, by Fourier-Motzkin elimination and case splits.
//!
//! It takes every hypothesis that the kernel offers. So if the kernel assumes too much, a false proof gets a witness.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::Arc;

use jarproof_logic::certificate::{Atom, AtomId, AtomTable, Certificate, Derivation, FieldId, Hypothesis, Step, Sum};
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_logic::kernel::obligations::{self, Obligation, Plan};
use jarproof_logic::kernel::{FUEL, claim};
use jarproof_logic::number::Rational;
use jarproof_logic::poly::Monomial;
use jarproof_logic::segment::{Event, Setting, Triple, Walk};

/// Adds what it can prove. A certificate that is too broken to walk stays as it is.
pub fn complete<'a>(program: &'a Program<'a>, certificate: &mut Certificate) -> Option<()> {
    let setting = Arc::new(Setting::new(program, certificate).ok()?);
    let (mut triples, mut proofs) = (BTreeMap::<MethodId, Vec<_>>::new(), Vec::new());
    for class in &mut certificate.classes {
        for proof in &mut class.methods {
            let method = program.method_named(&class.name, &proof.signature).ok()?;
            let triple = |spec| Triple::new(&setting, 0, method, Cow::Owned(spec)).ok().map(Arc::new);
            triples.insert(method, proof.specs.iter().cloned().map(triple).collect::<Option<_>>()?);
            proofs.push((method, proof));
        }
    }
    let table = |method, number: u16| triples.get(&method)?.get(usize::from(number)).cloned();
    for (method, proof) in proofs {
        let walk = |triple: &Triple, plan| Walk::new(setting.clone(), method, triple.links.clone(), plan, FUEL);
        for (spec, triple) in proof.specs.iter_mut().zip(&triples[&method]) {
            let mut walk = walk(triple, Plan::new(program, &triple.spec, &table).ok()?);
            let later = spec.context.iter_mut().enumerate().map(|(at, judgment)| (Some(at), &mut judgment.derivation));
            for (place, derivation) in [(None, &mut spec.derivation)].into_iter().chain(later) {
                let obligations = obligations::derive(&mut walk, triple, place).map(|segment| segment.obligations);
                discharge(&mut walk, obligations.unwrap_or_default(), derivation);
            }
            export(&walk, &mut spec.atoms);
        }
        let none = Default::default();
        for claim in &mut proof.claims {
            let triple = table(method, claim.spec)?;
            let plan = Plan::new(program, &none, &table).ok()?;
            let mut walk = Walk::new(setting.clone(), method, triple.links.clone(), plan, FUEL);
            let obligations = claim::derive(&mut walk, &triple, claim).map(|derived| derived.0);
            discharge(&mut walk, obligations.unwrap_or_default(), &mut claim.derivation);
            export(&walk, &mut claim.atoms);
        }
    }
    Some(())
}

fn export<'a>(walk: &Walk<'a, Plan<'a, '_>>, table: &mut AtomTable) {
    if !table.is_empty() {
        return;
    }
    for mut atom in (0..).map_while(|id| walk.atoms.get(AtomId(id)).cloned()) {
        if let Atom::Field(_, field, _) = &mut atom {
            table.0.push(walk.setting.program.field_name(*field));
            *field = FieldId(table.0.len() as u32 - 1);
        }
        table.1.push(atom);
    }
}

fn discharge<'a>(walk: &mut Walk<'a, Plan<'a, '_>>, obligations: Vec<Obligation>, derivation: &mut Derivation) {
    for Obligation { key, cursor, clause, .. } in obligations {
        let mut clauses = Vec::new();
        for (_, node) in walk.path(cursor.tip) {
            let Event::Assume(tag, law) = &node.event else { continue };
            clauses.extend((0..).map(|place| Hypothesis::Path(node.cursor.time, *tag, place)).zip(law.clauses()));
        }
        for atom in (0..).map(AtomId) {
            if walk.atoms.get(atom).is_none() {
                break;
            }
            clauses.extend((0..).map(|place| Hypothesis::Atom(atom, place)).zip(walk.axioms(atom)));
        }
        clauses.retain(|(_, clause)| !clause.iter().any(Sum::overflowed));
        clauses.sort_by_key(|(_, clause)| clause.len());
        let (mut lemmas, mut steps) = (clause.iter().map(Sum::negation).collect(), Vec::new());
        if !clause.iter().any(Sum::overflowed) && refute(&clauses, &mut lemmas, &mut steps) {
            derivation.witnesses.push((key, steps));
        }
    }
    derivation.witnesses.sort_by_key(|witness| witness.0);
}

/// Brings in only clauses that a solution of the lemmas so far breaks.
fn refute(clauses: &[(Hypothesis, Vec<Sum>)], lemmas: &mut Vec<Sum>, steps: &mut Vec<Step>) -> bool {
    let rows = lemmas.iter().zip(0..).map(|(lemma, place)| (lemma.clone(), vec![(Rational::ONE, place)]));
    let model = match solve(rows.collect()) {
        Ok(model) => model,
        Err(factors) => {
            steps.push(Step::Sum(factors));
            return true;
        }
    };
    let is_broken = |clause: &[Sum]| clause.iter().all(|literal| value(literal, &model).is_negative());
    let Some((name, clause)) = clauses.iter().find(|(_, clause)| is_broken(clause)) else { return false };
    let Some((last, others)) = clause.split_last() else {
        steps.push(Step::Use(*name, 0, Vec::new()));
        return true;
    };
    let mut guards = Vec::new();
    for (literal, place) in others.iter().zip(0..) {
        let start = lemmas.len();
        steps.push(Step::Suppose(*name, place));
        lemmas.push(literal.rounded());
        if !refute(clauses, lemmas, steps) {
            return false;
        }
        steps.push(Step::Refute);
        lemmas.splice(start.., [literal.negation()]);
        guards.push(start as u16);
    }
    steps.push(Step::Use(*name, others.len() as u8, guards));
    lemmas.push(last.rounded());
    refute(clauses, lemmas, steps)
}

type Model = BTreeMap<Monomial<AtomId>, Rational>;
/// Multiples of lemmas.
type Factors = Vec<(Rational, u16)>;

fn value(sum: &Sum, model: &Model) -> Rational {
    sum.terms().iter().fold(sum.offset(), |total, (x, c)| model.get(x).map_or(total, |&x| total + x * *c))
}

/// A rational solution, or a combination that is absurd.
fn solve(rows: Vec<(Sum, Factors)>) -> Result<Model, Factors> {
    if let Some((_, factors)) = rows.iter().find(|row| row.0.as_constant().is_some_and(Rational::is_negative)) {
        return Err(factors.clone());
    }
    let Some(x) = rows.iter().find_map(|row| row.0.terms().last()).map(|term| term.0.clone()) else {
        return Ok(Model::new());
    };
    let (mut below, mut above, mut rest) = (Vec::new(), Vec::new(), Vec::new());
    for (sum, factors) in rows {
        let Some(&(_, c)) = sum.terms().iter().find(|term| term.0 == x) else {
            rest.push((sum, factors));
            continue;
        };
        let factors: Factors = factors.into_iter().map(|(factor, place)| (factor / c.abs(), place)).collect();
        if c.is_positive() { &mut below } else { &mut above }.push((sum.times(Rational::ONE / c.abs()), factors));
    }
    rest.extend(below.iter().flat_map(|a| above.iter().map(|b| (&a.0 + &b.0, [&a.1[..], &b.1].concat()))));
    let mut model = solve(rest)?;
    let raised = below.iter().map(|row| -value(&row.0, &model)).fold(Rational::ZERO, |a, b| if a < b { b } else { a });
    let chosen = above.iter().map(|row| value(&row.0, &model)).fold(raised, |a, b| if b < a { b } else { a });
    model.insert(x, chosen);
    Ok(model)
}
