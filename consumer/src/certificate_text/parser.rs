//! Reads text as a tree.

use jarproof_logic::number::Rational;
use nom::Parser;
use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while1};
use nom::character::complete::{char, hex_digit1, i128, multispace1, none_of, one_of};
use nom::combinator::{opt, value};
use nom::multi::many0_count;
use nom::sequence::{delimited, preceded};

use super::{Mistake, Node, Value};

/// Brackets nest no deeper than the arrays and maps of a bundle's certificate, but for an added `Some`.
const MAX_DEPTH: usize = crate::cbor::MAX_DEPTH + 8;

type Outcome<T> = Result<T, Mistake>;

pub(super) fn tree(text: &str) -> Outcome<Node> {
    let mut rest = Rest(text);
    let node = rest.sum(0)?;
    if rest.left() == 0 { Ok(node) } else { Err(rest.expected("the end of the text")) }
}

struct Rest<'a>(&'a str);

impl<'a> Rest<'a> {
    fn raw<P: Parser<&'a str, Error = ()>>(&mut self, mut parser: P) -> Option<P::Output> {
        let (rest, output) = parser.parse(self.0).ok()?;
        self.0 = rest;
        Some(output)
    }

    /// Skips space and comments, and says how many bytes are left.
    fn left(&mut self) -> usize {
        self.raw(many0_count(alt((multispace1, preceded(tag("//"), take_till(|c| c == '\n' || c == '\r'))))));
        self.0.len()
    }

    fn token<P: Parser<&'a str, Error = ()>>(&mut self, parser: P) -> Option<P::Output> {
        self.left();
        self.raw(parser)
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.token(char(symbol)).is_some()
    }

    fn expected(&self, what: &str) -> Mistake {
        let found = self.0.chars().next().map_or("the end of the text".into(), |c| format!("`{c}`"));
        Mistake { left: Some(self.0.len()), cause: format!("expected {what}, found {found}") }
    }

    /// A sum of products, or a single value. Its terms keep their order, so that the text says exactly what is packed.
    fn sum(&mut self, depth: usize) -> Outcome<Node> {
        let (left, mut negative) = (self.left(), self.eat('-'));
        let (mut constant, mut terms) = (Rational::ZERO, Vec::new());
        for position in 0.. {
            let mut product = vec![self.single(depth)?];
            while self.eat('*') {
                product.push(self.single(depth)?);
            }
            let sign = self.token(one_of("+-"));
            if position == 0 && !negative && sign.is_none() && product.len() == 1 {
                return Ok(product.remove(0));
            }
            let mut c = if negative { -Rational::ONE } else { Rational::ONE };
            product.retain(|factor| match factor.0 {
                Value::Number(n) => {
                    c = c * n;
                    false
                }
                _ => true,
            });
            if product.is_empty() {
                constant = constant + c;
            } else {
                terms.push((product, c));
            }
            let Some(sign) = sign else { break };
            negative = sign == '-';
        }
        Ok(Node(if terms.is_empty() { Value::Number(constant) } else { Value::Sum(constant, terms) }, left))
    }

    fn single(&mut self, depth: usize) -> Outcome<Node> {
        let left = self.left();
        if depth > MAX_DEPTH {
            return Err(Mistake { left: Some(left), cause: format!("nested more than {MAX_DEPTH} deep") });
        }
        let item = |rest: &mut Self| rest.sum(depth + 1);
        let value = match self.0.chars().next() {
            Some('0'..='9') => Value::Number(self.number()?),
            Some('"') => Value::Text(self.text()?),
            _ if self.eat('#') => Value::Place(self.number()?),
            _ if self.eat('[') => Value::List(self.items(']', item)?),
            _ if self.eat('(') => Value::Tuple(self.items(')', item)?),
            _ if self.eat('{') => Value::Record(self.items('}', |rest| Ok((rest.key()?, item(rest)?)))?),
            _ => {
                let name = self.word("a value")?;
                self.left();
                Value::Word(name, self.0.starts_with(['(', '{']).then(|| self.single(depth)).transpose()?.map(Box::new))
            }
        };
        Ok(Node(value, left))
    }

    fn items<T>(&mut self, close: char, item: impl Fn(&mut Self) -> Outcome<T>) -> Outcome<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(',') && !self.0.starts_with(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    fn word(&mut self, what: &str) -> Outcome<String> {
        let word = self.token(take_while1(|c: char| c.is_ascii_alphanumeric() || c == '_'));
        word.map(Into::into).ok_or_else(|| self.expected(what))
    }

    fn key(&mut self) -> Outcome<Node> {
        let (left, name) = (self.left(), self.word("the name of a field")?);
        if self.eat(':') { Ok(Node(Value::Word(name, None), left)) } else { Err(self.expected("`:`")) }
    }

    fn number(&mut self) -> Outcome<Rational> {
        let mistake = Mistake { left: Some(self.0.len()), cause: "expected an integer or fraction of 127 bits".into() };
        let number = self.raw((i128, opt(preceded(char('/'), i128)))).map(|(n, d)| Rational::new(n, d.unwrap_or(1)));
        number.filter(|number| *number != Rational::OVERFLOW).ok_or(mistake)
    }

    /// Neighbouring strings, with Rust's escapes.
    fn text(&mut self) -> Outcome<String> {
        let mut text = String::new();
        while self.eat('"') {
            while let Some(c) = self.raw(none_of("\"\\\r\n")).or_else(|| self.escape()) {
                text.push(c);
            }
            self.raw(char('"')).ok_or_else(|| self.expected("`\"` or a known escape"))?;
        }
        Ok(text)
    }

    fn escape(&mut self) -> Option<char> {
        let code = delimited(tag("u{"), hex_digit1, char('}'));
        let unicode = code.map_opt(|digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?));
        let named = |name, c| value(c, char(name));
        let escaped =
            alt((one_of("\\\"'"), named('n', '\n'), named('r', '\r'), named('t', '\t'), named('0', '\0'), unicode));
        self.raw(preceded(char('\\'), escaped))
    }
}
