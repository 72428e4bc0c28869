//! The certificate as text, for people and for other producers. No verdict depends on it.
//!
//! The text mirrors the Rust types through serde, but for polynomials, which are written as sums:
//!
//! ```text
//! { requires: [Holds([Param(0) - 1])], effects: [(9 + 14*Len(Param(0)), 0), None] }  // a comment
//! ```

mod from_tree;
mod layout;
mod parser;
mod to_tree;

use jarproof_logic::certificate::Certificate;
use jarproof_logic::number::Rational;
use serde::{Deserialize, Serialize};
use thiserror::Error;

/// Why text is not a certificate. It shows as `line:column: cause`.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[error("{line}:{column}: {cause}")]
pub struct TextError {
    /// From 1.
    pub line: usize,
    /// From 1.
    pub column: usize,
    /// What is wrong there.
    pub cause: String,
}

/// The text form, from which [`parse`] gives the same certificate.
pub fn print(certificate: &Certificate) -> String {
    // Only a kind of value that no certificate has can fail, and `parse` refuses the empty text.
    certificate.serialize(to_tree::ToTree).map(|tree| layout::text(&tree)).unwrap_or_default()
}

/// Reads the text form, and judges nothing.
pub fn parse(text: &str) -> Result<Certificate, TextError> {
    let text = text.trim_start_matches('\u{FEFF}');
    parser::tree(text).and_then(Certificate::deserialize).map_err(|Mistake { left, cause }| {
        let before = text.get(..text.len().saturating_sub(left.unwrap_or_default())).unwrap_or_default();
        let column = before.chars().rev().take_while(|c| *c != '\n').count() + 1;
        TextError { line: before.split('\n').count(), column, cause: crate::escape::printable(&cause) }
    })
}

/// The name that serde gives a polynomial.
const POLY: &str = "Poly";

/// A value, and how many bytes of text were left where it starts.
#[derive(Clone, Debug)]
struct Node(Value, usize);

#[derive(Clone, Debug)]
enum Value {
    /// `3`, `-3/2`
    Number(Rational),
    /// `#3`: a place in a table.
    Place(Rational),
    /// `"text"`; neighbouring strings are one.
    Text(String),
    /// `true`, `None`, `Local(0, 1)`, `Name { a: 1 }`
    Word(String, Option<Box<Node>>),
    /// `[a, b]`
    List(Vec<Node>),
    /// `(a, b)`
    Tuple(Vec<Node>),
    /// `{ name: a }`, each name a word.
    Record(Vec<(Node, Node)>),
    /// `3 + 2*a*b`: the constant, and each product with its coefficient.
    Sum(Rational, Vec<(Vec<Node>, Rational)>),
}

#[derive(Debug, Error)]
#[error("{cause}")]
struct Mistake {
    /// How many bytes of text were left there.
    left: Option<usize>,
    cause: String,
}

impl serde::de::Error for Mistake {
    fn custom<T: std::fmt::Display>(cause: T) -> Self {
        Self { left: None, cause: cause.to_string().chars().take(400).collect() }
    }
}

impl serde::ser::Error for Mistake {
    fn custom<T: std::fmt::Display>(cause: T) -> Self {
        serde::de::Error::custom(cause)
    }
}
