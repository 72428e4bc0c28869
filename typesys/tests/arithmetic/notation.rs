//! Polynomials and clauses written as text, and their values.

use std::iter::Peekable;
use std::str::Chars;

use jarproof_logic::assertion::{Expr, Term};
use jarproof_logic::certificate::{AtomId, Sum};
use jarproof_logic::number::Rational;
use jarproof_logic::poly::Poly;

/// Reads `+ - * /`, `2^e`, `nat(e)`, `log2(e)`, `floor(e, k)` and `len(a)`. The letters from `a` are the parameters.
pub fn expr(text: &str) -> Expr {
    let text = text.replace(' ', "");
    let mut reader = Reader(text.chars().peekable());
    let e = reader.sum();
    assert_eq!(reader.0.next(), None, "{text}");
    e
}

/// Reads comparisons joined by `|`, each as what it says to be non-negative.
pub fn literals(text: &str) -> Vec<Expr> {
    let literal = |text: &str| {
        let sign = [">=", "<=", ">", "<"].into_iter().find(|sign| text.contains(sign)).unwrap();
        let (left, right) = text.split_once(sign).unwrap();
        let difference = &expr(left) - &expr(right);
        (if sign.starts_with('<') { -difference } else { difference }).plus(sign.len() as i32 - 2)
    };
    text.split('|').filter(|text| !text.is_empty()).map(literal).collect()
}

/// Reads clauses joined by `;`. An equation is two of them.
pub fn conjunction(text: &str) -> Vec<Vec<Expr>> {
    let halves = |text: &str| match text.contains("==") {
        true => vec![literals(&text.replace("==", ">=")), literals(&text.replace("==", "<="))],
        false => vec![literals(text)],
    };
    text.split(';').filter(|text| !text.is_empty()).flat_map(halves).collect()
}

/// The polynomial with each parameter's number for its variable.
pub fn numbered<T: Ord + Clone>(e: &Expr, variable: fn(u8) -> T) -> Poly<T> {
    e.substitute(|term| if let Term::Param(n) = term { Ok(Poly::variable(variable(*n))) } else { Err(()) }).unwrap()
}

pub fn sum(text: &str) -> Sum {
    numbered(&expr(text), |n| AtomId(n.into()))
}

pub fn clause(text: &str) -> Vec<Sum> {
    literals(text).iter().map(|e| numbered(e, |n| AtomId(n.into()))).collect()
}

pub fn clauses(text: &str) -> Vec<Vec<Sum>> {
    conjunction(text).iter().map(|clause| clause.iter().map(|e| numbered(e, |n| AtomId(n.into()))).collect()).collect()
}

pub fn evaluate<T: Ord + Clone>(e: &Poly<T>, value: impl Fn(&T) -> i128) -> Rational {
    let terms = e.terms().iter().map(|(monomial, c)| monomial.iter().fold(*c, |c, v| c * value(v).into()));
    terms.fold(e.offset(), |total, term| total + term)
}

/// Every point whose coordinates lie from `-reach` to `reach`.
pub fn grid(dimensions: usize, reach: i128) -> Vec<Vec<i128>> {
    (0..dimensions).fold(vec![Vec::new()], |points, _| {
        points.iter().flat_map(|point| (-reach..=reach).map(move |x| [&point[..], &[x]].concat())).collect()
    })
}

struct Reader<'a>(Peekable<Chars<'a>>);

impl Reader<'_> {
    fn eat(&mut self, c: char) -> bool {
        self.0.next_if_eq(&c).is_some()
    }

    fn sum(&mut self) -> Expr {
        let mut total = self.product();
        while let Some(sign) = self.0.next_if(|c| "+-".contains(*c)) {
            total = &total + &self.product().times(if sign == '+' { 1 } else { -1 });
        }
        total
    }

    fn product(&mut self) -> Expr {
        let mut total = self.factor();
        while let Some(sign) = self.0.next_if(|c| "*/".contains(*c)) {
            let next = self.factor();
            total = if sign == '*' { &total * &next } else { total.times(Rational::ONE / next.offset()) };
        }
        total
    }

    fn factor(&mut self) -> Expr {
        if self.eat('-') {
            return -self.factor();
        }
        let word: String = std::iter::from_fn(|| self.0.next_if(char::is_ascii_alphanumeric)).collect();
        if let Ok(n) = word.parse::<i128>() {
            return if self.eat('^') { Term::Pow(n as u32, self.factor().into()).expr() } else { Expr::constant(n) };
        }
        if !self.eat('(') {
            assert_eq!(word.len(), 1, "{word}");
            return Term::Param(word.as_bytes()[0] - b'a').expr();
        }
        let inner = self.sum();
        let e = match &word[..] {
            "" => inner,
            "nat" => Term::Nat(inner.into()).expr(),
            "log2" => Term::Log2(inner.into()).expr(),
            "len" => Term::Len(inner.as_variable().unwrap().clone().into()).expr(),
            "floor" if self.eat(',') => Term::Floor(inner.into(), self.sum().offset().numerator() as u32).expr(),
            _ => panic!("no function {word}"),
        };
        assert!(self.eat(')'));
        e
    }
}
