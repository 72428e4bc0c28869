//! Every axiom of `nat`, `log2`, powers and quotients holds of the functions themselves.

use jarproof_logic::certificate::{Atom, AtomId, Certificate, Hypothesis, Spec, Sum};
use jarproof_logic::classfile::ClassFile;
use jarproof_logic::jvm::{Classes, Program};
use jarproof_logic::kernel::FUEL;
use jarproof_logic::kernel::obligations::Plan;
use jarproof_logic::segment::{Setting, Walk};
use jarproof_specs::Policy;
use jarproof_test_support::{asm, holds};

use crate::encoding::spell;

/// On both sides of each power of 2 that a gap or a constant can reach.
const ARGUMENTS: [i128; 13] = [-4, -2, -1, 0, 1, 2, 3, 4, 5, 7, 8, 15, 16];

/// An atom, the parameter that it is a function of, and that function.
type Function = (AtomId, usize, fn(i128) -> i128);

#[test]
fn every_axiom_holds_at_small_arguments() {
    let (_, class) = asm::assemble_named(".class T\n.method static f(II)V\nreturn\n.end method").unwrap();
    let (classes, policy) = (Classes::new(vec![ClassFile::parse(class).unwrap()]), Policy::jdk());
    let (program, certificate, spec) =
        (Program::link(&classes, &policy, false).unwrap(), Certificate::default(), Spec::default());
    let (setting, no_table) = (Setting::new(&program, &certificate).unwrap(), |_, _| None);
    let (method, plan) = (program.method_named("T", "f(II)V").unwrap(), Plan::new(&program, &spec, &no_table).unwrap());
    let mut walk = Walk::new(setting.into(), method, Vec::new(), plan, FUEL);

    let mut functions: Vec<Function> = Vec::new();
    let parameters = walk.begin(&[], None, false).unwrap().params;
    for (place, x) in parameters.iter().map(|x| x.sum()).enumerate() {
        let mut add =
            |sum: Option<Sum>, meaning| functions.push((*sum.unwrap().as_variable().unwrap(), place, meaning));
        add(Some(x.clone()), |x| x);
        add(walk.atoms.nat(x.clone()), |x| x.max(0));
        add(walk.atoms.function(Atom::Log2(x.clone())), |x| x.max(1).ilog2().into());
        add(walk.atoms.function(Atom::Pow(2, x.clone())), |x| if x < 0 { 0 } else { 1 << x });
        add(walk.atoms.function(Atom::Pow(3, x.clone())), |x| if x < 0 { 0 } else { 3i128.pow(x as u32) });
        add(walk.atoms.function(Atom::Floor(x, 3)), |x| x.div_euclid(3));
    }
    let mut names = Vec::new();
    for &(a, ..) in &functions {
        names.extend((0..8).map(|clause| Hypothesis::Atom(a, clause)));
        names.extend((-4..=4).map(|k| Hypothesis::Constant(a, k)));
        names.extend(functions.iter().flat_map(|b| (-2..=2).map(move |gap| Hypothesis::Pair(a, b.0, gap))));
    }
    let axioms: Vec<_> = names.into_iter().filter_map(|name| Some((name, walk.hypothesis(None, name)?))).collect();
    // Released witnesses name these, so they may neither change nor go. `a` and `b` are the parameters.
    let pinned = axioms.iter().filter(|(name, _)| match *name {
        Hypothesis::Atom(a, _) => a.0 < 7,
        Hypothesis::Constant(a, k) => a.0 < 7 && k % 3 == 0,
        Hypothesis::Pair(a, b, gap) => a.0 < 7 && b.0 >= 7 && gap % 2 == 0,
        Hypothesis::Path(..) => false,
    });
    insta::assert_snapshot!(pinned.map(|(name, clause)| format!("{name:?}: {}\n", spell(clause))).collect::<String>());
    for arguments in ARGUMENTS.into_iter().flat_map(|x| ARGUMENTS.map(|y| [x, y])) {
        let value = |atom| functions.iter().find(|f| f.0 == atom).map(|f| f.2(arguments[f.1])).unwrap();
        for (name, clause) in &axioms {
            assert_eq!(holds(clause, value), Some(true), "{name:?} at {arguments:?}");
        }
    }
}
