//! Exact rationals of bounded size.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Div, Mul, Neg, Sub};

use num_integer::Integer;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A fraction in lowest terms, or [`Rational::OVERFLOW`].
///
/// Overflow spreads through every operation and is unordered, so it passes no comparison.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Rational {
    numerator: i128,
    denominator: i128,
}

impl Rational {
    /// 0.
    pub const ZERO: Self = Self { numerator: 0, denominator: 1 };
    /// 1.
    pub const ONE: Self = Self { numerator: 1, denominator: 1 };
    /// The result of a computation that left 127 bits, or divided by zero.
    pub const OVERFLOW: Self = Self { numerator: 1, denominator: 0 };

    /// `numerator / denominator`.
    #[inline]
    pub fn new(numerator: i128, denominator: i128) -> Self {
        if denominator == 1 && numerator != i128::MIN {
            Self { numerator, denominator }
        } else {
            Self::reduced(numerator, denominator)
        }
    }

    fn reduced(numerator: i128, denominator: i128) -> Self {
        if denominator == 0 || numerator == i128::MIN || denominator == i128::MIN {
            return Self::OVERFLOW;
        }
        // Machine division is many times faster, and nearly always enough.
        if let (Ok(n), Ok(d)) = (i64::try_from(numerator.abs()), i64::try_from(denominator.abs())) {
            let common = n.gcd(&d);
            let sign = numerator.signum() * denominator.signum();
            return Self { numerator: sign * i128::from(n / common), denominator: (d / common).into() };
        }
        let common = numerator.gcd(&denominator) * denominator.signum();
        Self { numerator: numerator / common, denominator: denominator / common }
    }

    #[inline]
    fn checked(numerator: Option<i128>, denominator: Option<i128>) -> Self {
        numerator.zip(denominator).map_or(Self::OVERFLOW, |(n, d)| Self::new(n, d))
    }

    /// The numerator, which carries the sign.
    pub fn numerator(self) -> i128 {
        self.numerator
    }

    /// The denominator: positive, or 0 after an overflow.
    pub fn denominator(self) -> i128 {
        self.denominator
    }

    /// The value, if it is whole.
    pub fn integer(self) -> Option<i128> {
        (self.denominator == 1).then_some(self.numerator)
    }

    /// Whether this is 0.
    pub fn is_zero(self) -> bool {
        self.numerator == 0
    }

    /// Whether this is above 0.
    pub fn is_positive(self) -> bool {
        self.numerator > 0 && self.denominator > 0
    }

    /// Whether this is below 0.
    pub fn is_negative(self) -> bool {
        self.numerator < 0
    }

    /// The greatest whole number that is not above this one.
    pub fn floor(self) -> Self {
        if self.denominator <= 1 { self } else { self.numerator.div_euclid(self.denominator).into() }
    }

    /// The magnitude.
    pub fn abs(self) -> Self {
        Self { numerator: self.numerator.abs(), ..self }
    }

    /// The greatest rational of which both are whole multiples.
    pub fn gcd(self, other: Self) -> Self {
        if self == Self::OVERFLOW || other == Self::OVERFLOW {
            return Self::OVERFLOW;
        }
        if self.denominator == 1 && other.denominator == 1 && self.numerator.abs().min(other.numerator.abs()) <= 1 {
            return if self.is_zero() {
                other.abs()
            } else if other.is_zero() {
                self.abs()
            } else {
                Self::ONE
            };
        }
        let reduced = self.denominator / self.denominator.gcd(&other.denominator);
        Self::checked(Some(self.numerator.gcd(&other.numerator)), reduced.checked_mul(other.denominator))
    }

    /// An arbitrary total order, for sorted containers.
    pub(crate) fn key(self) -> (i128, i128) {
        (self.numerator, self.denominator)
    }
}

#[inline]
fn product(a: i128, b: i128) -> Option<i128> {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) => Some(i128::from(a).wrapping_mul(b.into())),
        _ => a.checked_mul(b),
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Rational {
            fn from(n: $integer) -> Self {
                Self::new(n.into(), 1)
            }
        }
    )*};
}
from_integers!(i32, u32, i64, i128);

impl Add for Rational {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        if self.denominator == other.denominator {
            return Self::checked(self.numerator.checked_add(other.numerator), Some(self.denominator));
        }
        let sum = product(self.numerator, other.denominator).zip(product(other.numerator, self.denominator));
        Self::checked(sum.and_then(|(a, b)| a.checked_add(b)), product(self.denominator, other.denominator))
    }
}

impl Neg for Rational {
    type Output = Self;
    fn neg(self) -> Self {
        if self.denominator == 0 { self } else { Self { numerator: -self.numerator, ..self } }
    }
}

impl Sub for Rational {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Rational {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::checked(product(self.numerator, other.numerator), product(self.denominator, other.denominator))
    }
}

impl Div for Rational {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        if other.denominator == 0 {
            return other;
        }
        Self::checked(product(self.numerator, other.denominator), product(self.denominator, other.numerator))
    }
}

impl PartialOrd for Rational {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let difference = *self - *other;
        (difference.denominator != 0).then(|| difference.numerator.cmp(&0))
    }
}

impl Default for Rational {
    fn default() -> Self {
        Self::ZERO
    }
}

impl fmt::Display for Rational {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.denominator {
            1 => write!(f, "{}", self.numerator),
            d => write!(f, "{}/{d}", self.numerator),
        }
    }
}

impl fmt::Debug for Rational {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Rational {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.integer().and_then(|n| i64::try_from(n).ok()) {
            Some(small) => serializer.serialize_i64(small),
            None => serializer.collect_str(self),
        }
    }
}

impl<'de> Deserialize<'de> for Rational {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;
        impl de::Visitor<'_> for Visitor {
            type Value = Rational;
            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an integer, or a fraction such as \"3/2\"")
            }
            fn visit_i64<E>(self, n: i64) -> Result<Rational, E> {
                Ok(n.into())
            }
            fn visit_u64<E>(self, n: u64) -> Result<Rational, E> {
                Ok(i128::from(n).into())
            }
            fn visit_str<E: de::Error>(self, text: &str) -> Result<Rational, E> {
                let (n, d) = text.split_once('/').unwrap_or((text, "1"));
                let value = Rational::checked(n.parse().ok(), d.parse().ok());
                if value == Rational::OVERFLOW {
                    Err(E::invalid_value(de::Unexpected::Str(text), &self))
                } else {
                    Ok(value)
                }
            }
        }
        deserializer.deserialize_any(Visitor)
    }
}
