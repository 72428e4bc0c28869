//! Sparse linear forms with whole coefficients. An operation that overflows gives `None`.

use std::cmp::Ordering;

use jarproof_logic::number::Rational;
use num_integer::Integer;
use smallvec::{SmallVec, smallvec};

use super::Linear;

/// A constant above this makes a row *far*: like the range of a type, it would only tilt the facets of a hull.
pub const NEAR: i128 = 1 << 12;
/// No result keeps a greater coefficient.
pub const MAX_COEFFICIENT: i128 = 1 << 20;
/// No number in a row is greater, so that negation and a few additions cannot overflow.
const MAX_NUMBER: u128 = 1 << 110;

/// Variables in rising order, with coefficients that are not 0.
pub type Terms = SmallVec<[(usize, i128); 3]>;

/// `terms + constant`, which is at least 0, or is 0 if the row is an equality.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Row {
    pub terms: Terms,
    pub constant: i128,
}

/// The number, if a row may hold it.
pub fn capped(n: i128) -> Option<i128> {
    (n.unsigned_abs() <= MAX_NUMBER).then_some(n)
}

pub fn product(a: i128, b: i128) -> Option<i128> {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) => capped(i128::from(a) * i128::from(b)),
        _ => capped(a.checked_mul(b)?),
    }
}

/// `n / d` rounded down, for positive `d`.
pub fn floor(n: i128, d: i128) -> i128 {
    if d == 1 { n } else { n.div_euclid(d) }
}

pub fn opposite(terms: &[(usize, i128)]) -> Terms {
    terms.iter().map(|&(variable, c)| (variable, -c)).collect()
}

/// The greatest common divisor of the coefficients; 1 if there are none.
pub fn content(terms: &[(usize, i128)]) -> i128 {
    if terms.iter().any(|term| term.1.abs() == 1) { 1 } else { terms.iter().fold(0, |g, term| term.1.gcd(&g)).max(1) }
}

pub fn coefficient(terms: &[(usize, i128)], variable: usize) -> i128 {
    terms.iter().find(|term| term.0 == variable).map_or(0, |term| term.1)
}

impl Row {
    /// `sign * variable + constant`.
    pub fn unit(variable: usize, sign: i128, constant: i128) -> Self {
        Self { terms: smallvec![(variable, sign)], constant }
    }

    /// The form itself, if it is linear and whole.
    pub fn exactly(form: &Linear) -> Option<Self> {
        let term = |(monomial, c): &(SmallVec<[usize; 2]>, Rational)| match monomial[..] {
            [variable] => Some((variable, capped(c.integer()?)?)),
            _ => None,
        };
        let terms = form.terms().iter().map(term).collect::<Option<_>>()?;
        Some(Self { terms, constant: capped(form.offset().integer()?)? })
    }

    /// The constraint, rounded.
    pub fn of(constraint: &Linear) -> Option<Self> {
        Self::exactly(constraint).or_else(|| Self::exactly(&constraint.rounded())).map(Self::rounded)
    }

    pub fn linear(&self) -> Linear {
        Linear::sum(self.terms.iter().map(|&(variable, c)| (smallvec![variable], c.into()))).plus(self.constant)
    }

    pub fn variables(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().map(|term| term.0)
    }

    pub fn negated(&self) -> Self {
        Self { terms: opposite(&self.terms), constant: -self.constant }
    }

    /// The two inequalities that make up an equality.
    pub fn halves(&self) -> [Self; 2] {
        [self.clone(), self.negated()]
    }

    /// The same inequality over the integers, with coprime coefficients.
    pub fn rounded(self) -> Self {
        let content = content(&self.terms);
        self.divided(content)
    }

    /// The same equality over the rationals, in least numbers.
    pub fn primitive(self) -> Self {
        match content(&self.terms) {
            1 => self,
            content => {
                let common = content.gcd(&self.constant);
                self.divided(common)
            }
        }
    }

    fn divided(mut self, divisor: i128) -> Self {
        if divisor > 1 {
            self.terms.iter_mut().for_each(|term| term.1 /= divisor);
            self.constant = floor(self.constant, divisor);
        }
        self
    }

    /// A positive multiple of this row plus the multiple of `other` that cancels `variable`, and the first factor.
    pub fn cancel(&self, other: &Self, variable: usize) -> Option<(Self, i128)> {
        crate::effort::spend(10 + self.terms.len() + other.terms.len());
        let (own, theirs) = (coefficient(&self.terms, variable), coefficient(&other.terms, variable));
        let (mut a, mut b) = (theirs.abs(), -own * theirs.signum());
        if a != 1 {
            let common = a.gcd(&b);
            (a, b) = (a / common, b / common);
        }
        let sum = |x, y| capped(product(a, x)? + product(b, y)?);
        let (mut terms, mut left, mut right) = (Terms::new(), &self.terms[..], &other.terms[..]);
        while !(left.is_empty() && right.is_empty()) {
            let head = |side: &[(usize, i128)]| side.first().copied().unwrap_or((usize::MAX, 0));
            let ((u, x), (v, y)) = (head(left), head(right));
            let c;
            (c, left, right) = match u.cmp(&v) {
                Ordering::Less => (product(a, x)?, &left[1..], right),
                Ordering::Greater => (product(b, y)?, left, &right[1..]),
                Ordering::Equal => (sum(x, y)?, &left[1..], &right[1..]),
            };
            if c != 0 {
                terms.push((u.min(v), c));
            }
        }
        Some((Self { terms, constant: sum(self.constant, other.constant)? }, a))
    }

    pub fn is_far(&self) -> bool {
        self.constant > NEAR
    }

    /// The greatest magnitude among the coefficients.
    pub fn height(&self) -> i128 {
        self.terms.iter().map(|term| term.1.abs()).max().unwrap_or(0)
    }

    /// Orders rows by how readily they are dropped: bounds last of all, far relations first.
    pub fn complexity(&self) -> (bool, i128) {
        let weight = self.terms.iter().map(|term| 2 + i128::from(term.1.abs().ilog2())).sum();
        (self.terms.len() > 1 && self.is_far(), weight)
    }
}

/// For each variable, the least one that the rows connect it with: the name of its pack.
pub fn packs<'a>(dimensions: usize, rows: impl IntoIterator<Item = &'a Row>) -> Vec<usize> {
    let mut pack: Vec<_> = (0..dimensions).collect();
    for pair in rows.into_iter().flat_map(|row| row.terms.windows(2)) {
        let (a, b) = (pack[pair[0].0], pack[pair[1].0]);
        if a != b {
            pack.iter_mut().filter(|name| **name == a.max(b)).for_each(|name| *name = a.min(b));
        }
    }
    pack
}
