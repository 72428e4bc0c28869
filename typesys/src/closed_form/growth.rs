//! Asymptotic classes.

use std::collections::BTreeMap;

use jarproof_logic::assertion::{Expr, Term};
use jarproof_logic::number::Rational;

use super::terms::is_natural;

/// The dominant terms of a bound, with coefficient 1 and without offsets or `nat`; 1 for a constant.
///
/// A difference such as `hi - lo` stays whole, since neither part alone bounds it.
pub fn class(bound: &Expr) -> Expr {
    let class = dominant(bound);
    if class.terms().is_empty() { Expr::constant(1) } else { class }
}

fn dominant(e: &Expr) -> Expr {
    let terms = e.terms().iter().filter(|(factors, c)| c.is_positive() || !factors.iter().all(is_natural));
    let Ok(expanded) = Expr::sum(terms.cloned()).substitute(|term| Ok::<_, std::convert::Infallible>(class_of(term)));
    let growths: Vec<_> = expanded.terms().iter().map(|(factors, _)| Growth::of(factors)).collect();
    let outgrown = |own: &Growth| {
        let mut others = growths.iter().zip(expanded.terms());
        others.any(|(other, (_, c))| c.is_positive() && own.within(other) && !other.within(own))
    };
    let kept = || expanded.terms().iter().zip(&growths).filter(|(_, own)| !outgrown(own)).map(|(term, _)| term.clone());
    if kept().all(|(_, c)| c.is_positive()) {
        return Expr::sum(kept().map(|(factors, _)| (factors, Rational::ONE)));
    }
    let difference = Expr::sum(kept());
    difference.times(Rational::ONE / difference.content())
}

fn is_difference(e: &Expr) -> bool {
    e.terms().iter().any(|(_, c)| c.is_negative())
}

fn class_of(term: &Term) -> Expr {
    match term {
        Term::Nat(e) => match dominant(e) {
            inner if is_difference(&inner) => Term::Nat(inner.into()).expr(),
            inner if inner.terms().is_empty() => Expr::constant(1),
            inner => inner,
        },
        Term::Floor(e, _) => class(e),
        Term::Log2(e) => match dominant(e) {
            inner if is_difference(&inner) => Term::Log2(inner.into()).expr(),
            inner => inner.variables().fold(Expr::constant(1), |sum, factor| &sum + &logarithm(factor)),
        },
        Term::Pow(base, e) => match exponent(e) {
            inner if inner.terms().is_empty() => Expr::constant(1),
            inner => Term::Pow(*base, inner.into()).expr(),
        },
        _ => term.clone().expr(),
    }
}

fn logarithm(factor: &Term) -> Expr {
    match factor {
        Term::Pow(_, e) => class_of(&Term::Nat(e.clone())),
        _ => Term::Log2(subject(factor).into()).expr(),
    }
}

/// An exponent keeps its coefficients, which decide the base.
fn exponent(e: &Expr) -> Expr {
    let Ok(bare) = e.substitute(|term| {
        Ok::<_, std::convert::Infallible>(match term {
            Term::Nat(inner) if e.terms().len() == 1 && e.degree() == 1 && !is_difference(e) => exponent(inner),
            _ => term.clone().expr(),
        })
    });
    Expr::sum(bare.terms().iter().cloned())
}

/// The quantity that a factor grows with.
fn subject(factor: &Term) -> Expr {
    match factor {
        Term::Nat(e) | Term::Log2(e) | Term::Pow(_, e) => (**e).clone(),
        _ => factor.clone().expr(),
    }
}

/// For each quantity: the base of its exponential, its degree, and the degree of its logarithm.
struct Growth(BTreeMap<Expr, (u64, usize, usize)>);

impl Growth {
    fn of(factors: &[Term]) -> Self {
        let mut rates = BTreeMap::new();
        for factor in factors {
            let (base, degree, logarithms) = rates.entry(subject(factor)).or_insert((1u64, 0, 0));
            match factor {
                Term::Pow(by, _) => *base = base.saturating_mul((*by).into()),
                Term::Log2(_) => *logarithms += 1,
                _ => *degree += 1,
            }
        }
        Self(rates)
    }

    fn within(&self, other: &Self) -> bool {
        self.0.iter().all(|(quantity, rate)| other.0.get(quantity).is_some_and(|greater| rate <= greater))
    }
}
