//! Equations of `nat`, `log2`, powers and floors. Each follows from the kernel's axioms for them.

use std::collections::BTreeMap;

use jarproof_logic::assertion::{Assertion, Expr, Term};
use jarproof_logic::number::Rational;

use super::ranges::Ranges;
use super::terms::{applied, argument, functions, is_well_formed, value};

/// The rewrites that are valid under one precondition, and of use for one bound.
pub struct Laws<'a> {
    bound: &'a Expr,
    ranges: Ranges,
    known: BTreeMap<Term, Vec<Expr>>,
}

impl<'a> Laws<'a> {
    pub fn new(bound: &'a Expr, requires: &Assertion) -> Self {
        Self { bound, ranges: Ranges::new(requires), known: BTreeMap::new() }
    }

    /// Whether any law applies to any part of `e`.
    pub fn apply_to(&mut self, e: &Expr) -> bool {
        !self.forms(e).is_empty() || functions(e).into_iter().any(|term| !self.forms(&term.clone().expr()).is_empty())
    }

    /// What `e` equals, by one law applied at its top.
    pub fn forms(&mut self, e: &Expr) -> Vec<Expr> {
        let Some(term) = e.as_variable() else { return falling_products(e).into_iter().collect() };
        if let Some(forms) = self.known.get(term) {
            return forms.clone();
        }
        let argument = argument(term).filter(|_| is_well_formed(e));
        let mut forms = argument.map(|argument| self.of_function(term, argument)).unwrap_or_default();
        forms.retain(is_well_formed);
        self.known.insert(term.clone(), forms.clone());
        forms
    }

    fn of_function(&mut self, function: &Term, e: &Expr) -> Vec<Expr> {
        if let Some(constant) = self.constant(function, e) {
            return vec![Expr::constant(constant)];
        }
        match *function {
            Term::Nat(_) if self.ranges.is_natural(e) => vec![e.clone()],
            Term::Nat(_) => {
                [scaled(e), self.mirrored(e), self.unwrapped(function, e, 0)].into_iter().flatten().collect()
            }
            Term::Log2(_) => [self.halved(e), self.unwrapped(function, e, 1)].into_iter().flatten().collect(),
            Term::Pow(base, _) => self.lowered(base, e),
            Term::Floor(_, k) => divided(e, k).into_iter().collect(),
            _ => Vec::new(),
        }
    }

    /// Every function is monotone, so it is constant if it agrees at both ends of its argument's range.
    fn constant(&mut self, function: &Term, e: &Expr) -> Option<Rational> {
        let top = value(function, self.ranges.greatest(e)?)?;
        let is_least = top.is_zero() && !matches!(function, Term::Floor(..));
        (is_least || value(function, self.ranges.least(e)?)? == top).then_some(top)
    }

    /// `nat(e) = e + nat(-e)`, where the bound has something that this could cancel.
    fn mirrored(&self, e: &Expr) -> Option<Expr> {
        let opposite = Term::Nat((-e.clone()).into());
        let cancels = self.bound.variables().any(|term| *term == opposite || e.variables().any(|own| own == term));
        cancels.then(|| e + &opposite.expr())
    }

    /// `f(c nat(a) + r) = f(c a + r)` for positive `c`, if `f` is constant up to `flat` and `r` is at most that.
    fn unwrapped(&mut self, function: &Term, e: &Expr, flat: i32) -> Option<Expr> {
        e.terms().iter().filter(|(_, c)| c.is_positive()).find_map(|(factors, c)| {
            let [inner @ Term::Nat(a)] = &factors[..] else { return None };
            let rest = e - &inner.clone().expr().times(*c);
            let is_flat = self.ranges.is_natural(&(-rest.clone()).plus(flat));
            is_flat.then(|| applied(function, &a.times(*c) + &rest).expr())
        })
    }

    /// `log2(2^k a + r) = k + log2(a)` for `a >= 1` and `0 <= r < 2^k`.
    fn halved(&mut self, e: &Expr) -> Option<Expr> {
        let k = e.content().integer().map(i128::trailing_zeros).filter(|k| (1..64).contains(k))?;
        let a = e.times(Rational::new(1, 1 << k));
        let a = a.clone().plus(a.offset().floor() - a.offset());
        self.ranges.is_natural(&a.clone().plus(-1)).then(|| Term::Log2(a.into()).expr().plus(k))
    }

    /// `b^(a + k) = b^k b^a` for `a >= 0`, to lose the offset, or by one step to meet another power in the bound.
    fn lowered(&mut self, base: u32, e: &Expr) -> Vec<Expr> {
        let powers = functions(self.bound).into_iter().filter(|term| matches!(term, Term::Pow(b, _) if *b == base));
        let gaps = (powers.count() > 1).then_some(Rational::ONE).into_iter().chain([e.offset()]);
        let lower = |k: Rational| {
            let (a, factor) = (e.clone().plus(-k), i64::from(base).checked_pow(k.integer()?.try_into().ok()?)?);
            self.ranges.is_natural(&a).then(|| Term::Pow(base, a.into()).expr().times(factor))
        };
        gaps.filter(|k| k.is_positive()).filter_map(lower).collect()
    }
}

/// `nat(c a) = c nat(a)` for positive `c`.
fn scaled(e: &Expr) -> Option<Expr> {
    let c = e.content().gcd(e.offset());
    (c.is_positive() && c != Rational::ONE).then(|| Term::Nat(e.times(Rational::ONE / c).into()).expr().times(c))
}

/// `floor((k a + r) / k) = a + floor(r / k)`, and a factor common to `r`'s terms and `k` cancels.
fn divided(e: &Expr, k: u32) -> Option<Expr> {
    let quotient = e.times(Rational::new(1, k.into()));
    let whole = Expr::sum(quotient.all_terms().filter(|(_, c)| c.integer().is_some()));
    let rest = e - &whole.times(k);
    let common = rest.content().gcd(k.into());
    let divisor = u32::try_from((Rational::from(k) / common).integer()?).ok()?;
    let rest = rest.times(Rational::ONE / common);
    let rest = rest.clone().plus(rest.offset().floor() - rest.offset());
    (rest != *e || k == 1).then(|| &whole + &if divisor == 1 { rest } else { Term::Floor(rest.into(), divisor).expr() })
}

/// `nat(a) nat(a - 1) = nat(a) (nat(a) - 1)` for an integer `a`, in each monomial that has such a pair.
fn falling_products(e: &Expr) -> Option<Expr> {
    let is_integer = |a: &Expr| is_well_formed(&Term::Log2(a.clone().into()).expr());
    let mut terms = Vec::new();
    for (mut factors, c) in e.all_terms() {
        let above = |factor: &Term| match factor {
            Term::Nat(a) if factors.len() > 1 && is_integer(a) => Some(Term::Nat((**a).clone().plus(1).into())),
            _ => None,
        };
        let mut pairs = factors.iter().enumerate().filter_map(|(place, factor)| Some((place, above(factor)?)));
        if let Some((place, above)) = pairs.find(|pair| factors.contains(&pair.1)) {
            factors.remove(place);
            terms.push((factors.clone(), -c));
            factors.push(above);
        }
        terms.push((factors, c));
    }
    Some(Expr::sum(terms)).filter(|new| new != e && !new.overflowed())
}
