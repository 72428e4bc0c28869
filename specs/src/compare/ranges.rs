//! Interval reasoning under what an assertion states. The width of `int` is never an upper end.

use std::collections::BTreeMap;

use jarproof_logic::assertion::{Expr, Fact, Flag, Term};
use jarproof_logic::number::Rational;

use crate::arithmetic::{argument, divisor, is_ghost, is_whole, log2, nat, power, weight};

/// As an upper end, none; negated as a lower end, none.
pub const INFINITY: i128 = i128::MAX;
/// Facts past these caps are ignored, which only loses proofs.
const MAX_FACTS: usize = 256;
const MAX_FACT_WEIGHT: usize = 128;

/// The least and the greatest value.
#[derive(Clone, Copy)]
pub struct Range(pub i128, pub i128);

impl Range {
    const ALL: Self = Self(-INFINITY, INFINITY);

    fn meet(self, other: Self) -> Self {
        Self(self.0.max(other.0), self.1.min(other.1))
    }

    fn times(self, other: Self) -> Self {
        if self.0 > self.1 || other.0 > other.1 {
            return if self.0 > self.1 { self } else { other };
        }
        let corners = [self.0, self.1].map(|a| [other.0, other.1].map(|b| a.saturating_mul(b).max(-INFINITY)));
        corners.as_flattened().iter().fold(Self(INFINITY, -INFINITY), |all, c| Self(all.0.min(*c), all.1.max(*c)))
    }

    /// The range of a constant plus multiples of ranges, rounded outwards.
    fn sum(constant: Rational, parts: impl Iterator<Item = (Rational, Self)>) -> Self {
        // Overflow stands for a missing end, and spreads as one must.
        let end = |value: i128, missing| if value == missing { Rational::OVERFLOW } else { value.into() };
        let (low, high) = parts.fold((constant, constant), |(low, high), (c, range)| {
            let (a, b) = (c * end(range.0, -INFINITY), c * end(range.1, INFINITY));
            if c.is_negative() { (low + b, high + a) } else { (low + a, high + b) }
        });
        Self(low.floor().integer().unwrap_or(-INFINITY), (-(-high).floor()).integer().unwrap_or(INFINITY))
    }
}

/// The inequalities that are known.
#[derive(Clone, Default)]
pub struct Ranges {
    /// Each is non-negative.
    pub(super) facts: Vec<Expr>,
    /// By shape: no constant, coprime whole coefficients, the first positive.
    stated: BTreeMap<Expr, Range>,
}

/// `e` as a multiple of a shape, the constant apart.
fn shape(e: &Expr) -> Option<(Rational, Expr)> {
    let scale = if e.terms().first()?.1.is_negative() { -e.content() } else { e.content() };
    Some((scale, e.clone().plus(-e.offset()).times(Rational::ONE / scale))).filter(|(_, shape)| !shape.overflowed())
}

impl Ranges {
    pub fn new(assertion: &[Fact]) -> Self {
        Self::default().with(assertion.iter().filter_map(|fact| match fact {
            Fact::Holds(literals) if literals.len() == 1 => literals.first().cloned(),
            Fact::Is(x, Flag::NonNull) => Some(x.clone().expr().plus(-1)),
            _ => None,
        }))
    }

    /// These, and that each of `more` is non-negative.
    pub(super) fn with(&self, more: impl IntoIterator<Item = Expr>) -> Self {
        let mut all = self.clone();
        more.into_iter().take(MAX_FACTS).for_each(|fact| all.assume(&fact));
        // A later range may decide a `nat` in an earlier fact.
        let nested = |fact: &&Expr| fact.variables().any(|term| argument(term).is_some());
        all.facts.iter().filter(nested).cloned().collect::<Vec<_>>().iter().for_each(|fact| all.assume(fact));
        all
    }

    fn assume(&mut self, fact: &Expr) {
        let fact = (weight(fact) <= MAX_FACT_WEIGHT).then(|| self.simplify(fact)).flatten().map(|e| e.rounded());
        let Some(fact) = fact.filter(|fact| !self.facts.contains(fact) && self.facts.len() < 2 * MAX_FACTS) else {
            return;
        };
        if let Some(((scale, shape), c)) = shape(&fact).zip(fact.offset().integer()) {
            let range = self.stated.entry(shape).or_insert(Range::ALL);
            *range = range.meet(if scale.is_negative() { Range(-INFINITY, c) } else { Range(-c, INFINITY) });
        }
        self.facts.push(fact);
    }

    /// Whether no state has these ranges.
    pub fn is_empty(&self) -> bool {
        self.facts.iter().any(|fact| self.range(fact).1 < 0)
    }

    /// Whether the product of these is non-negative.
    pub fn is_natural(&self, factors: &[Term]) -> bool {
        self.product(factors).0 >= 0
    }

    /// The range of an expression whose terms are integers.
    pub(super) fn range(&self, e: &Expr) -> Range {
        let parts = Range::sum(e.offset(), e.terms().iter().map(|(factors, c)| (*c, self.product(factors))));
        let stated = (e.terms().len() > 1).then(|| shape(e)).flatten();
        let stated = stated.and_then(|(scale, shape)| Some((scale, *self.stated.get(&shape)?)));
        stated.map_or(parts, |whole| parts.meet(Range::sum(e.offset(), [whole].into_iter())))
    }

    pub(super) fn product(&self, factors: &[Term]) -> Range {
        let mut range = Range(1, 1);
        for run in factors.chunk_by(|a, b| a == b) {
            let one = run.first().map_or(Range::ALL, |term| self.term(term));
            let power = run.iter().fold(Range(1, 1), |power, _| power.times(one));
            range = range.times(if run.len() % 2 == 0 { power.meet(Range(0, INFINITY)) } else { power });
        }
        let whole = (factors.len() > 1).then(|| Expr::sum([(factors.into(), Rational::ONE)]));
        whole.and_then(|whole| self.stated.get(&whole)).map_or(range, |stated| range.meet(*stated))
    }

    fn term(&self, term: &Term) -> Range {
        let Range(low, high) = argument(term).map_or(Range::ALL, |e| self.range(e));
        let upper = |value: Option<i128>| value.filter(|_| high != INFINITY).unwrap_or(INFINITY);
        let natural = match term {
            Term::Nat(_) => Range(low.max(0), high.max(0)),
            Term::Log2(_) => Range(log2(low), upper(Some(log2(high)))),
            Term::Pow(base, _) => Range(power(*base, low).unwrap_or(1), upper(power(*base, high))),
            Term::Floor(_, k) => {
                let divided = |value: i128| value.checked_div_euclid((*k).into());
                Range(divided(low).filter(|_| low != -INFINITY).unwrap_or(-INFINITY), upper(divided(high)))
            }
            _ if is_measure(term) => Range(0, INFINITY),
            _ => Range::ALL,
        };
        self.stated.get(&term.clone().expr()).map_or(natural, |stated| natural.meet(*stated))
    }

    /// An equal expression whose terms are integers, without the functions that the ranges decide.
    /// `None` if it is ill-formed or outgrows the caps.
    pub(super) fn simplify(&self, e: &Expr) -> Option<Expr> {
        e.substitute(|term| self.simplify_term(term).ok_or(())).ok().filter(|e| !e.overflowed())
    }

    pub(super) fn nat(&self, e: &Expr) -> Expr {
        match self.range(e) {
            Range(0.., _) => e.clone(),
            Range(_, ..=0) => Expr::default(),
            _ => nat(e),
        }
    }

    fn simplify_term(&self, term: &Term) -> Option<Expr> {
        let Some(e) = argument(term) else {
            return match term {
                Term::Null => Some(Expr::default()),
                Term::Old(old) if argument(old).is_some() || matches!(**old, Term::Old(_)) => None,
                _ => Some(term.clone().expr()),
            };
        };
        let e = self.simplify(e)?;
        let (simple, extra) = match term {
            Term::Nat(_) => return Some(self.nat(&e)),
            _ if !is_whole(&e) => return None,
            Term::Log2(_) => {
                let e = if let Some(Term::Nat(inner)) = e.as_variable() { (**inner).clone() } else { e };
                // log2(2e) = 1 + log2(e) from 1 upwards.
                let twos = if self.range(&e).0 >= 1 && !e.terms().is_empty() {
                    divisor(&e).numerator().trailing_zeros().min(64)
                } else {
                    0
                };
                (Term::Log2(e.times(Rational::new(1, 1 << twos)).into()), twos)
            }
            Term::Pow(base @ 2.., _) => (Term::Pow(*base, e.into()), 0),
            Term::Floor(_, k @ 1..) => (Term::Floor(e.into(), *k), 0),
            _ => return None,
        };
        let Range(low, high) = self.term(&simple);
        Some(if low == high && low.abs() != INFINITY { Expr::constant(low) } else { simple.expr() }.plus(extra))
    }
}

fn is_measure(term: &Term) -> bool {
    match term {
        Term::Len(_) | Term::Size(_) | Term::Height(_) | Term::Nodes(_) | Term::Depth(_) => true,
        Term::Field(_, name) => is_ghost(name),
        Term::Old(old) => is_measure(old),
        _ => false,
    }
}
