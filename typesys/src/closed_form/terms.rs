//! The functions in a bound: `nat`, `log2`, powers and floors.

use std::collections::BTreeSet;
use std::convert::Infallible;

use jarproof_logic::assertion::{Expr, Term};
use jarproof_logic::number::Rational;

/// What a function is applied to; `None` for any other term.
pub fn argument(term: &Term) -> Option<&Expr> {
    match term {
        Term::Nat(e) | Term::Log2(e) | Term::Pow(_, e) | Term::Floor(e, _) => Some(e),
        _ => None,
    }
}

/// The same function of another argument.
pub fn applied(function: &Term, e: Expr) -> Term {
    match *function {
        Term::Log2(_) => Term::Log2(e.into()),
        Term::Pow(base, _) => Term::Pow(base, e.into()),
        Term::Floor(_, k) => Term::Floor(e.into(), k),
        _ => Term::Nat(e.into()),
    }
}

/// The value of a function at a number, unless it overflows.
pub fn value(function: &Term, at: Rational) -> Option<Rational> {
    let whole = at.floor().integer()?;
    Some(match *function {
        Term::Log2(_) => whole.max(1).ilog2().into(),
        Term::Floor(_, k) => whole.checked_div_euclid(k.into())?.into(),
        _ if at.is_negative() => Rational::ZERO,
        Term::Pow(base, _) => i128::from(base).checked_pow(whole.try_into().ok()?)?.into(),
        _ => at,
    })
}

/// Every application of a function, at any depth.
pub fn functions(e: &Expr) -> BTreeSet<&Term> {
    let (mut found, mut pending) = (BTreeSet::new(), vec![e]);
    while let Some(e) = pending.pop() {
        pending.extend(e.variables().filter_map(|term| argument(term).filter(|_| found.insert(term))));
    }
    found
}

/// Whether the term is a size or a function with natural values, rather than a program's integer.
pub fn is_natural(term: &Term) -> bool {
    match term {
        Term::Param(_) | Term::Result | Term::Local(..) | Term::Stack(..) | Term::Static(_) | Term::Floor(..) => false,
        Term::Field(_, name) => name.starts_with('#'),
        Term::Old(old) => is_natural(old),
        _ => true,
    }
}

fn is_whole(e: &Expr) -> bool {
    e.all_terms().all(|(_, c)| c.integer().is_some())
        && e.variables().all(|term| if let Term::Nat(inner) = term { is_whole(inner) } else { true })
}

/// Whether nothing has overflowed, and every function but `nat` has an integer for its argument.
pub fn is_well_formed(e: &Expr) -> bool {
    let is_proper = |function: &Term| match function {
        Term::Nat(e) => !e.overflowed(),
        Term::Log2(e) | Term::Pow(2.., e) | Term::Floor(e, 1..) => is_whole(e),
        _ => false,
    };
    !e.overflowed() && functions(e).into_iter().all(is_proper)
}

/// `e` with `new` for `old`, except inside functions.
pub fn replaced(e: &Expr, old: &Term, new: &Expr) -> Expr {
    let Ok(e) = e.substitute(|term| Ok::<_, Infallible>(if term == old { new.clone() } else { term.clone().expr() }));
    e
}
