//! Polynomials with exact coefficients, of bounded degree and size.

use std::cmp::Ordering;
use std::ops::{Add, Mul, Neg, Sub};

use serde::{Deserialize, Serialize};
use smallvec::{SmallVec, smallvec};

use crate::number::Rational;

/// The greatest degree of a polynomial.
pub const MAX_DEGREE: usize = 8;
/// The greatest number of terms in a polynomial, and of pairs of terms in a product.
pub const MAX_TERMS: usize = 1024;

/// A product of variables, sorted. The constant term has none.
pub type Monomial<T> = SmallVec<[T; 2]>;

/// A polynomial over integer variables `T`: a constant, and sorted terms with non-zero coefficients.
///
/// One that outgrows the caps is *overflowed*: it stays so, and passes no test of sign.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Poly<T>(Rational, Vec<(Monomial<T>, Rational)>);

impl<T: Ord + Clone> Poly<T> {
    /// The constant `value`.
    pub fn constant(value: impl Into<Rational>) -> Self {
        Self(value.into(), Vec::new())
    }

    /// The variable alone.
    pub fn variable(variable: T) -> Self {
        Self(Rational::ZERO, vec![(smallvec![variable], Rational::ONE)])
    }

    /// The sum of these terms, in any order.
    pub fn sum(terms: impl IntoIterator<Item = (Monomial<T>, Rational)>) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.iter_mut().for_each(|(monomial, _)| monomial.sort());
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0;
            if same {
                kept.1 = kept.1 + next.1;
            }
            same
        });
        let constant = if terms.first().is_some_and(|t| t.0.is_empty()) { terms.remove(0).1 } else { Rational::ZERO };
        terms.retain(|t| !t.1.is_zero());
        if terms.len() > MAX_TERMS || terms.iter().any(|t| t.0.len() > MAX_DEGREE || t.1 == Rational::OVERFLOW) {
            return Self::constant(Rational::OVERFLOW);
        }
        Self(constant, terms)
    }

    /// The constant term.
    pub fn offset(&self) -> Rational {
        self.0
    }

    /// The other terms.
    pub fn terms(&self) -> &[(Monomial<T>, Rational)] {
        &self.1
    }

    /// Every term, the constant first, even if it is 0.
    pub fn all_terms(&self) -> impl Iterator<Item = (Monomial<T>, Rational)> {
        std::iter::once((Monomial::new(), self.0)).chain(self.1.iter().cloned())
    }

    /// Every occurrence of a variable.
    pub fn variables(&self) -> impl Iterator<Item = &T> {
        self.1.iter().flat_map(|(monomial, _)| monomial)
    }

    /// The value, if there is no variable and no overflow.
    pub fn as_constant(&self) -> Option<Rational> {
        (self.1.is_empty() && !self.overflowed()).then_some(self.0)
    }

    /// The variable, if that is all there is.
    pub fn as_variable(&self) -> Option<&T> {
        match self.terms() {
            [(monomial, Rational::ONE)] if self.0.is_zero() && monomial.len() == 1 => monomial.first(),
            _ => None,
        }
    }

    /// The length of the longest monomial.
    pub fn degree(&self) -> usize {
        self.1.iter().map(|t| t.0.len()).max().unwrap_or(0)
    }

    /// Whether a cap was passed.
    pub fn overflowed(&self) -> bool {
        self.0 == Rational::OVERFLOW
    }

    /// This plus a constant.
    pub fn plus(mut self, constant: impl Into<Rational>) -> Self {
        self.0 = self.0 + constant.into();
        self
    }

    /// This times a constant.
    pub fn times(&self, factor: impl Into<Rational>) -> Self {
        let factor = factor.into();
        if self.1.is_empty() {
            return Self::constant(self.0 * factor);
        }
        Self::sum(self.all_terms().map(|(monomial, c)| (monomial, c * factor)))
    }

    /// The greatest rational that divides the coefficient of every variable term; 0 if there is none.
    pub fn content(&self) -> Rational {
        self.1.iter().fold(Rational::ZERO, |common, t| common.gcd(t.1))
    }

    /// `self >= 0` over the integers, with coprime whole coefficients and the constant rounded down.
    pub fn rounded(&self) -> Self {
        let content = self.content();
        let mut scaled = if content.is_zero() || content == Rational::ONE {
            self.clone()
        } else {
            self.times(Rational::ONE / content)
        };
        scaled.0 = scaled.0.floor();
        scaled
    }

    /// What is non-negative over the integers exactly when `self` is negative.
    pub fn negation(&self) -> Self {
        (-self.rounded()).plus(-1)
    }

    /// Replaces each variable by a polynomial.
    pub fn substitute<U: Ord + Clone, E>(&self, mut value: impl FnMut(&T) -> Result<Poly<U>, E>) -> Result<Poly<U>, E> {
        if self.1.is_empty() {
            return Ok(Poly::constant(self.0));
        }
        let mut terms = vec![(Monomial::new(), self.0)];
        for (monomial, coefficient) in &self.1 {
            let mut product = Poly::constant(*coefficient);
            for variable in monomial {
                product = &product * &value(variable)?;
            }
            terms.extend(product.all_terms());
            if terms.len() > 4 * MAX_TERMS {
                return Ok(Poly::constant(Rational::OVERFLOW));
            }
        }
        Ok(Poly::sum(terms))
    }
}

impl<T> Default for Poly<T> {
    fn default() -> Self {
        Self(Rational::ZERO, Vec::new())
    }
}

impl<T: Ord + Clone> Add for &Poly<T> {
    type Output = Poly<T>;
    fn add(self, other: Self) -> Poly<T> {
        match (self.1.is_empty(), other.1.is_empty()) {
            (_, true) => self.clone().plus(other.0),
            (true, _) => other.clone().plus(self.0),
            _ => Poly::sum(self.all_terms().chain(other.all_terms())),
        }
    }
}

impl<T: Ord + Clone> Neg for Poly<T> {
    type Output = Self;
    fn neg(mut self) -> Self {
        self.0 = -self.0;
        self.1.iter_mut().for_each(|t| t.1 = -t.1);
        self
    }
}

impl<T: Ord + Clone> Sub for &Poly<T> {
    type Output = Poly<T>;
    fn sub(self, other: Self) -> Poly<T> {
        self + &-other.clone()
    }
}

impl<T: Ord + Clone> Mul for &Poly<T> {
    type Output = Poly<T>;
    fn mul(self, other: Self) -> Poly<T> {
        if self.1.len().saturating_mul(other.1.len()) > MAX_TERMS {
            return Poly::constant(Rational::OVERFLOW);
        }
        let row = |(a, x): (Monomial<T>, Rational)| {
            other.all_terms().map(move |(b, y)| (a.iter().cloned().chain(b).collect(), x * y))
        };
        Poly::sum(self.all_terms().flat_map(row))
    }
}

impl<T: Ord> Ord for Poly<T> {
    fn cmp(&self, other: &Self) -> Ordering {
        fn key<T>(term: &(Monomial<T>, Rational)) -> (&Monomial<T>, (i128, i128)) {
            (&term.0, term.1.key())
        }
        self.1.iter().map(key).cmp(other.1.iter().map(key)).then(self.0.key().cmp(&other.0.key()))
    }
}

impl<T: Ord> PartialOrd for Poly<T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
