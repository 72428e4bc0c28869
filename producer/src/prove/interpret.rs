//! The interpretation of typings in the base logic.
//!
//! A signature with effect `(m, n)` is the triple whose `R` and `T` are its conditions, whose `Φ` says that no
//! counter rises by more than `m`, and whose `T` adds that `n` of that is left. A label's type is a judgment in the
//! same way. A constant type `n` is the case with no invariant, and a potential the case of a polynomial `m`.

use std::collections::BTreeSet;

use jarproof_logic::assertion::{Assertion, Fact, Write};
use jarproof_logic::certificate::{CallPlan, Derivation, FieldId, Judgment, Label, Spec};
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_logic::segment::{Setting, Written, keys};
use jarproof_typesys::typing::{Callee, LabelType, Procedure};

/// Says how one target of one call is proved.
pub fn plan(program: &Program, at: Label, target: MethodId, spec: Option<u16>) -> CallPlan {
    let (name, descriptor) = program.signature(target);
    CallPlan { at, class: program.file(target.0).name().into(), signature: format!("{name}{descriptor}"), spec }
}

/// Witnesses name a clause by its hash, so a clause whose hash is taken is scaled until it has its own.
fn distinguish(assertion: &Assertion) -> Assertion {
    let (mut facts, mut tags) = (assertion.clone(), BTreeSet::new());
    for fact in &mut facts {
        let Fact::Holds(literals) = fact else { continue };
        for _ in 0..8 {
            if tags.insert(keys::clause(literals)) {
                break;
            }
            literals.iter_mut().for_each(|literal| *literal = literal.times(2));
        }
    }
    facts
}

/// The specification, as yet without witnesses. A call within the group names its callee's place there, plus one.
pub fn spec(setting: &Setting, procedure: &Procedure, links: &[FieldId]) -> Spec {
    let program = setting.program;
    let write = |written: &Written| match *written {
        Written::Anything => Write::Anything,
        Written::Field(field) => Write::Field(program.field_name(field)),
        Written::Of(param, field) => Write::Of(param, program.field_name(field)),
        Written::Footprint => Write::Footprint,
    };
    let is_covered =
        |written: &&Written| matches!(written, Written::Of(_, f) if procedure.writes.contains(&Written::Field(*f)));
    let judgment = |own: &LabelType| Judgment {
        label: own.label,
        stacks: own.stacks.clone(),
        monitors: own.monitors.clone(),
        assertion: distinguish(&own.invariant),
        potentials: own
            .potentials
            .iter()
            .zip(&procedure.effects)
            .filter(|p| p.1.is_some())
            .map(|p| p.0.clone())
            .collect(),
        derivation: Derivation { routes: own.routes.clone(), witnesses: Vec::new() },
    };
    let unfolded = procedure.frames.iter().map(|&(at, target)| plan(program, at, target, None));
    let own = procedure.calls.iter().filter_map(|&(at, target, callee)| match callee {
        Callee::Own(place) => Some(plan(program, at, target, Some(place as u16 + 1))),
        Callee::Known(_) => None,
    });
    let listed = procedure.initialises.iter().filter_map(|class| setting.initialisers.binary_search(class).ok());
    Spec {
        requires: distinguish(&procedure.requires),
        ensures: distinguish(&procedure.ensures),
        effects: procedure.effects.clone(),
        never: procedure.never.clone(),
        throws_nothing: procedure.throws_nothing,
        writes: procedure.writes.iter().filter(|written| !is_covered(written)).map(write).collect(),
        initialises: listed.map(|place| place as u16).collect(),
        links: links.iter().map(|&link| program.field_name(link)).collect(),
        calls: unfolded.chain(own).collect(),
        context: procedure.labels.iter().map(judgment).collect(),
        derivation: Derivation { routes: procedure.routes.clone(), witnesses: Vec::new() },
        atoms: Default::default(),
    }
}
