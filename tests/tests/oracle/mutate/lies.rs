//! Changes that a dishonest producer would make on purpose: each claims more, in every place that has to agree.

use jarproof_logic::assertion::{Expr, Fact, Flag, Name, Term};
use jarproof_logic::certificate::{Certificate, Claim, Effect, FieldInvariant, Spec};
use jarproof_logic::number::Rational;
use jarproof_tests::dice::Dice;

use crate::bench::exception;

const FIELDS: &str = "g/Main.count:I g/Node.value:I g/Node.small:B g/K0.s0:I g/K1.s1:I g/C0.v:I g/Main.table:[I";

fn specs(certificate: &mut Certificate) -> impl Iterator<Item = &mut Spec> {
    certificate.classes.iter_mut().flat_map(|class| &mut class.methods).flat_map(|method| &mut method.specs)
}

fn claims(certificate: &mut Certificate) -> impl Iterator<Item = &mut Claim> {
    certificate.classes.iter_mut().flat_map(|class| &mut class.methods).flat_map(|method| &mut method.claims)
}

/// Tells one lie in one specification or in all.
pub fn tell(certificate: &mut Certificate, dice: &mut Dice) {
    let (count, resource) = (specs(certificate).count(), dice.below(certificate.resources.len()));
    let (only, kind) = (dice.one_in(2).then(|| dice.below(count)), dice.below(20));
    let (class, fact) = (Name::from(exception(dice)), fact(dice));
    let ensures = Fact::Holds(vec![Term::Result.expr().times(dice.pick(&[1, -1])).plus(dice.between(-2, 2))]);
    for (_, spec) in specs(certificate).enumerate().filter(|(at, _)| only.is_none_or(|only| only == *at)) {
        match kind {
            0..=2 => lower(spec, resource, dice),
            3 => spec.effects.iter_mut().skip(resource).take(1).flatten().for_each(|e| e.1 = e.1.clone().plus(1)),
            4 => spec.requires.clear(),
            5 => spec.never.push(class.clone()),
            6 => spec.throws_nothing = true,
            7 => (spec.writes, spec.initialises) = Default::default(),
            8 => spec.ensures.push(ensures.clone()),
            9 => spec.requires.push(fact.clone()),
            10 | 11 => {
                dice.choose(&mut spec.context).into_iter().for_each(|judgment| judgment.assertion.push(fact.clone()));
                lower(spec, resource, dice);
            }
            12 => spec.context.retain(|_| dice.one_in(2)),
            13 => {
                spec.requires.push(Fact::Holds(Vec::new()));
                spec.effects.fill(Some(Effect::default()));
            }
            14 => bound_the_unbounded(spec, dice),
            _ => {}
        }
    }
    for claim in claims(certificate) {
        match kind {
            0..=2 | 10 | 11 | 13 | 14 => claim.bounds.clear(),
            4 | 15 => claim.requires.retain(|_| dice.one_in(3)),
            8 | 16 => claim.ensures.push(ensures.clone()),
            17 => claim
                .bounds
                .iter_mut()
                .skip(resource)
                .take(1)
                .for_each(|b| *b = Some(less(&b.take().unwrap_or_default(), dice))),
            _ => {}
        }
    }
    match kind {
        18 => {
            let range = Some((dice.between(-1, 0), dice.between(0, 3)));
            certificate.invariants.push(FieldInvariant { field: dice.word(FIELDS).into(), range, class: None });
        }
        // A counter that the certificate does not know, or takes for another.
        19 if certificate.resources.is_empty() => {}
        19 if dice.one_in(2) => certificate.resources[resource].push('2'),
        19 => certificate.resources.swap(resource, dice.below(resource)),
        _ => {}
    }
}

fn less(e: &Expr, dice: &mut Dice) -> Expr {
    match dice.below(4) {
        0 => Expr::constant(e.offset()),
        1 => e.times(Rational::new(1, 2)),
        _ => e.clone().plus(-1),
    }
}

/// Lowers a counter's effect, and most of its potentials.
fn lower(spec: &mut Spec, resource: usize, dice: &mut Dice) {
    let (place, how) = (spec.effects.iter().take(resource).flatten().count(), dice.roll());
    let Some(Some(effect)) = spec.effects.get_mut(resource) else { return };
    let potentials = spec.context.iter_mut().filter_map(|judgment| judgment.potentials.get_mut(place));
    for e in potentials.filter(|_| !dice.one_in(4)).chain([&mut effect.0]) {
        *e = less(e, &mut Dice::new(how, "the same way"));
    }
}

fn bound_the_unbounded(spec: &mut Spec, dice: &mut Dice) {
    let Some(resource) = dice.choose((0..spec.effects.len()).filter(|&at| spec.effects[at].is_none())) else { return };
    let (place, bound) = (spec.effects[..resource].iter().flatten().count(), Expr::constant(dice.pick(&[0, 1, 100])));
    for judgment in &mut spec.context {
        judgment.potentials.insert(place.min(judgment.potentials.len()), bound.clone());
    }
    spec.effects[resource] = Some(Effect(bound, Expr::default()));
}

/// Any fact about the generator's slots, true or not.
fn fact(dice: &mut Dice) -> Fact {
    let mut reference = || {
        let root = if dice.one_in(2) {
            Term::Param(dice.between(3, 5) as u8)
        } else {
            Term::Local(0, dice.pick(&[4, 5, 6, 11, 12]))
        };
        if dice.one_in(4) { root.field("g/Node.next:Lg/Node;") } else { root }
    };
    let (a, b) = (reference(), reference());
    match dice.below(10) {
        0 => Fact::Holds(Vec::new()),
        1 => Fact::Holds(vec![Term::Local(0, dice.pick(&[0, 1, 7, 16])).expr().times(-1)]),
        2 => Fact::Same(a, dice.pick(&[b, Term::Null])),
        3 => Fact::Distinct(a, b),
        4 => Fact::Separate(a, b),
        5 => Fact::Exact(a, dice.word("g/Node g/C0 g/C1").into()),
        6 => Fact::Started(dice.word("g/Main g/K0 g/K1 g/K2").into()),
        _ => {
            use Flag::*;
            Fact::Is(a, dice.pick(&[NonNull, NonNull, New, Old, Caught, Finite, Unshared, Owned, Acyclic, Tree]))
        }
    }
}
