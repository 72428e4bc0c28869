//! The fixed inequalities about `nat`, `log2`, powers and floors. Each lemma is an expression that is non-negative.

use jarproof_logic::assertion::{Expr, Term, ghost};
use jarproof_logic::number::Rational;

use super::ranges::{INFINITY, Range, Ranges};
use crate::arithmetic::{is_ghost, power};

/// The `x` of a real field `x.f`. All that the field reaches, `x` reaches.
pub fn holder(term: &Term) -> Option<&Term> {
    match term {
        Term::Field(x, name) if !is_ghost(name) => Some(x),
        _ => None,
    }
}

/// The positive `k` for which `e - k * other` loses a term of `other`; else 1.
fn ratio(e: &Expr, other: &Expr) -> Rational {
    let shared = other.terms().iter().filter_map(|(m, c)| Some(e.terms().iter().find(|t| t.0 == *m)?.1 / *c));
    shared.into_iter().find(|k| k.is_positive()).unwrap_or(Rational::ONE)
}

impl Ranges {
    /// Upper bounds on a term, preferably by the terms in `others`.
    pub(super) fn upper_bounds(&self, term: &Term, others: &[&Term]) -> Vec<Expr> {
        let mut bounds: Vec<_> =
            others.iter().filter(|other| **other != term).filter_map(|o| self.by(term, o)).collect();
        bounds.extend(match term {
            // nat(a + b) <= nat(a) + nat(b)
            Term::Nat(e) => Some(e.all_terms().fold(Expr::default(), |sum, part| &sum + &self.nat(&Expr::sum([part])))),
            Term::Log2(e) => Some(self.nat(e).times(Rational::new(1, 2))),
            Term::Floor(e, k) => Some(e.times(Rational::new(1, (*k).into()))),
            Term::Depth(x) => Some(Term::Nodes(x.clone()).expr()),
            Term::Nodes(x) => holder(x).map(|holder| Term::Nodes(holder.clone().into()).expr()),
            Term::Len(x) => Some(Term::Field(x.clone(), ghost::SIZE.into()).expr()),
            _ => None,
        });
        bounds
    }

    fn by(&self, term: &Term, other: &Term) -> Option<Expr> {
        let unit = other.clone().expr();
        let greatest = |e: &Expr| Some(self.range(e).1).filter(|high| *high != INFINITY);
        match (term, other) {
            // nat(k*f + rest) <= k*nat(f) + nat(rest)
            (Term::Nat(e), Term::Nat(f)) => {
                let k = ratio(e, f);
                let rest = &**e - &f.times(k);
                (rest.terms().len() < e.terms().len()).then(|| &unit.times(k) + &self.nat(&rest))
            }
            // With m = max(f, 1): if e <= k*m + gap < 2^j * (m + 1), then log2(e) <= j + log2(f).
            (Term::Log2(e), Term::Log2(f)) => [(**f).clone(), self.nat(f)].iter().find_map(|below| {
                let e = &match e.as_variable() {
                    Some(Term::Floor(inner, k)) => inner.times(Rational::new(1, (*k).into())),
                    _ => (**e).clone(),
                };
                let (k, least) = (ratio(e, below), Rational::from(self.range(f).0.max(1)));
                let start = k * least + greatest(&(e - &below.times(k)))?.into();
                let fits = |scale: Rational| k <= scale && start < scale * (least + Rational::ONE);
                (0..64).find(|j| fits((1i128 << j).into())).map(|j: i32| unit.clone().plus(j))
            }),
            // b^(f + gap) <= b^gap * b^f, but for what rounding takes from b^f below 0.
            (Term::Pow(base, e), Term::Pow(greater, f)) if base <= greater => {
                let (gap, Range(least, _)) = (greatest(&(&**e - &**f))?, self.range(f));
                let scale = Rational::new(power(*base, gap.max(0))?, power(*base, (-gap).clamp(0, 3))?);
                Some(unit.times(scale).plus(if least >= 0 { 0 } else { power(*base, gap - 1)? }))
            }
            _ => None,
        }
    }
}

/// A lower bound on a term, other than the end of its range.
pub fn lower_bound(term: &Term) -> Option<Expr> {
    match term {
        Term::Nat(e) => Some((**e).clone()),
        Term::Pow(_, e) => Some((**e).clone().plus(1)),
        Term::Floor(e, k) => Some((**e).clone().plus(1 - i64::from(*k)).times(Rational::new(1, (*k).into()))),
        _ => None,
    }
}
