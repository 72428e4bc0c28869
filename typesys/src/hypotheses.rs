//! The clauses that hold at a place, under the names by which witnesses know them.

use jarproof_logic::certificate::{Atom, AtomId, Hypothesis, Sum};
use jarproof_logic::segment::{Atoms, Event, Guide, Law, Value, Walk, law};
use rustc_hash::FxHashSet;

/// Clauses with their names.
pub type Hypotheses = Vec<(Hypothesis, Vec<Sum>)>;

/// The name of a clause that no witness will mention.
pub(crate) const UNNAMED: Hypothesis = Hypothesis::Path(0, 0, 0);

/// What a function is applied to.
pub(crate) fn argument(atoms: &Atoms, atom: AtomId) -> Option<&Sum> {
    match atoms.get(atom)? {
        Atom::Nat(e) | Atom::Log2(e) | Atom::Pow(_, e) | Atom::Floor(e, _) => Some(e),
        _ => None,
    }
}

/// The atoms of these sums, and of the arguments of their functions, each once.
pub(crate) fn mentioned<'s>(atoms: &Atoms, sums: impl IntoIterator<Item = &'s Sum>) -> Vec<AtomId> {
    let mut seen = FxHashSet::default();
    let mut found: Vec<_> = sums.into_iter().flat_map(Sum::variables).copied().filter(|&a| seen.insert(a)).collect();
    let mut next = 0;
    while let Some(&atom) = found.get(next) {
        found.extend(argument(atoms, atom).into_iter().flat_map(Sum::variables).filter(|&&a| seen.insert(a)));
        next += 1;
    }
    found
}

/// The value that a law only describes, so that it says nothing of any other.
fn defined(law: &Law) -> Option<Value> {
    match *law {
        Law::Arith(_, _, v, ..) | Law::Narrow(v, ..) | Law::Sign(v, ..) => Some(v),
        Law::Range(v, law::INT | law::LONG) => Some(v),
        _ => None,
    }
}

/// The laws on the paths to these events, in order, but for those that define a value on which nothing rests.
pub fn laws<'a>(walk: &Walk<'a, impl Guide<'a>>, tips: &[Option<usize>], about: &[Sum]) -> Hypotheses {
    let mut nodes: Vec<_> = tips.iter().flat_map(|&tip| walk.path(tip)).map(|(index, _)| index).collect();
    nodes.sort_unstable_by(|a, b| b.cmp(a));
    nodes.dedup();
    let mut live: FxHashSet<_> = mentioned(&walk.atoms, about).into_iter().collect();
    let (mut found, mut ranges) = (Vec::new(), Vec::new());
    for node in nodes.into_iter().map(|index| &walk.nodes[index]) {
        let Event::Assume(tag, law) = &node.event else { continue };
        let named = || (0..).map(|place| Hypothesis::Path(node.cursor.time, *tag, place)).zip(law.clauses());
        match (defined(law).and_then(Value::atom), law) {
            // An earlier law may yet turn out to mention it.
            (Some(atom), Law::Range(..)) => ranges.push((atom, node.cursor.time, *tag, law)),
            (Some(atom), _) if !live.contains(&atom) => {}
            _ => {
                let clauses: Vec<_> = named().collect();
                live.extend(mentioned(&walk.atoms, clauses.iter().flat_map(|clause| &clause.1)));
                found.extend(clauses.into_iter().rev());
            }
        }
    }
    for (_, time, tag, law) in ranges.into_iter().filter(|range| live.contains(&range.0)) {
        found.extend((0..).map(|place| Hypothesis::Path(time, tag, place)).zip(law.clauses()));
    }
    found.reverse();
    found
}

/// Puts before the hypotheses the axioms of every atom that they or the sums mention.
pub fn with_axioms<'a>(walk: &mut Walk<'a, impl Guide<'a>>, hypotheses: Hypotheses, about: &[Sum]) -> Hypotheses {
    let mut atoms = mentioned(&walk.atoms, hypotheses.iter().flat_map(|clause| &clause.1).chain(about));
    atoms.sort_unstable();
    let (mut seen, mut axioms, mut next): (FxHashSet<_>, Hypotheses, _) = (atoms.iter().copied().collect(), vec![], 0);
    while let Some(&atom) = atoms.get(next) {
        for (place, clause) in (0..).zip(walk.axioms(atom)) {
            atoms.extend(clause.iter().flat_map(Sum::variables).filter(|&&other| seen.insert(other)));
            axioms.push((Hypothesis::Atom(atom, place), clause));
        }
        next += 1;
    }
    atoms.retain(|&atom| matches!(walk.atoms.get(atom), Some(Atom::Log2(_) | Atom::Pow(..))));
    let mut comparisons = Vec::new();
    for &a in &atoms {
        let is_log = matches!(walk.atoms.get(a), Some(Atom::Log2(_)));
        let constants: &[i8] = if is_log { &[-32, -17, -9, -5, -2] } else { &[-1, -2, 1] };
        comparisons.extend(constants.iter().map(|&k| Hypothesis::Constant(a, k)));
        let others = atoms.iter().filter(|&&b| b != a);
        comparisons.extend(others.flat_map(|&b| [0, 1, -1].map(|gap| Hypothesis::Pair(a, b, gap))));
    }
    let comparisons = comparisons.into_iter().filter_map(|name| Some((name, walk.hypothesis(None, name)?)));
    axioms.into_iter().chain(hypotheses).chain(comparisons).collect()
}
