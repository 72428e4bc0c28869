//! From a tree to the value that it stands for.

use jarproof_logic::number::Rational;
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{
    DeserializeSeed, Deserializer, EnumAccess, Error, IntoDeserializer, Unexpected, VariantAccess, Visitor,
};

use super::{Mistake, Node, POLY, Value};

type Outcome<T> = Result<T, Mistake>;
type Names = &'static [&'static str];

/// Places a mistake that no inner node has placed.
fn at<T>(left: usize, outcome: Outcome<T>) -> Outcome<T> {
    outcome.map_err(|mistake| Mistake { left: mistake.left.or(Some(left)), ..mistake })
}

/// A sum as the pair that serde makes of a polynomial.
fn pair(constant: Rational, terms: Vec<(Vec<Node>, Rational)>, left: usize) -> Node {
    let node = |value| Node(value, left);
    let term = |(factors, c)| node(Value::Tuple(vec![node(Value::List(factors)), node(Value::Number(c))]));
    let terms = Value::List(terms.into_iter().map(term).collect());
    node(Value::Tuple(vec![node(Value::Number(constant)), node(terms)]))
}

impl<'de> Deserializer<'de> for Node {
    type Error = Mistake;

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct seq tuple map
        ignored_any
    }

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let value = match self.0 {
            Value::Number(n) => match n.integer().map(|n| (u64::try_from(n), i64::try_from(n))) {
                Some((Ok(n), _)) => visitor.visit_u64(n),
                Some((_, Ok(n))) => visitor.visit_i64(n),
                _ => visitor.visit_string(n.to_string()),
            },
            Value::Text(text) => visitor.visit_string(text),
            Value::Word(word, None) if word == "true" || word == "false" => visitor.visit_bool(word == "true"),
            Value::List(items) | Value::Tuple(items) => {
                SeqDeserializer::new(items.into_iter()).deserialize_any(visitor)
            }
            Value::Record(fields) => MapDeserializer::new(fields.into_iter()).deserialize_any(visitor),
            Value::Word(word, _) => Err(Mistake::invalid_type(Unexpected::Other(&format!("`{word}`")), &visitor)),
            Value::Place(_) => Err(Mistake::invalid_type(Unexpected::Other("a place in a table"), &visitor)),
            Value::Sum(..) => Err(Mistake::invalid_type(Unexpected::Other("a sum"), &visitor)),
        };
        at(self.1, value)
    }

    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        let Value::Word(word, None) = self.0 else { return self.deserialize_any(visitor) };
        at(self.1, visitor.visit_string(word))
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Outcome<V::Value> {
        match self.0 {
            Value::Word(word, None) if word == "None" => visitor.visit_none(),
            Value::Word(word, content) if word == "Some" => at(self.1, visitor.visit_some(Content(content).only()?)),
            _ => visitor.visit_some(self),
        }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Outcome<V::Value> {
        visitor.visit_newtype_struct(if let Value::Place(n) = self.0 { Node(Value::Number(n), self.1) } else { self })
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(self, name: &str, _: usize, visitor: V) -> Outcome<V::Value> {
        let left = self.1;
        let node = match self.0 {
            Value::Sum(constant, terms) if name == POLY => pair(constant, terms, left),
            Value::Number(constant) if name == POLY => pair(constant, Vec::new(), left),
            Value::Word(..) | Value::Place(_) if name == POLY => {
                pair(Rational::ZERO, vec![(vec![self], Rational::ONE)], left)
            }
            _ => self,
        };
        node.deserialize_any(visitor)
    }

    /// Left to itself, serde would drop a misspelt field.
    fn deserialize_struct<V: Visitor<'de>>(self, _: &str, known: Names, visitor: V) -> Outcome<V::Value> {
        let Value::Record(fields) = &self.0 else { return at(self.1, Err(Mistake::custom("expected `{`"))) };
        for (Node(key, left), _) in fields {
            if let Value::Word(name, _) = key
                && !known.contains(&name.as_str())
            {
                return at(*left, Err(Mistake::unknown_field(name, known)));
            }
        }
        self.deserialize_any(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: &str, _: Names, visitor: V) -> Outcome<V::Value> {
        at(self.1, visitor.visit_enum(self))
    }
}

impl IntoDeserializer<'_, Mistake> for Node {
    type Deserializer = Self;
    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> EnumAccess<'de> for Node {
    type Error = Mistake;
    type Variant = Content;
    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<(S::Value, Content)> {
        let Value::Word(name, content) = self.0 else { return Err(Mistake::custom("expected the name of a variant")) };
        Ok((seed.deserialize(Node(Value::Word(name, None), self.1))?, Content(content)))
    }
}

/// What follows a variant's name.
pub(super) struct Content(Option<Box<Node>>);

impl Content {
    fn all(self) -> Outcome<Node> {
        self.0.map(|node| *node).ok_or_else(|| Mistake::custom("this variant takes arguments"))
    }

    fn only(self) -> Outcome<Node> {
        let items = if let Value::Tuple(items) = self.all()?.0 { items } else { Vec::new() };
        let [only] = items.try_into().map_err(|_| Mistake::custom("this variant takes one argument"))?;
        Ok(only)
    }
}

impl<'de> VariantAccess<'de> for Content {
    type Error = Mistake;

    fn unit_variant(self) -> Outcome<()> {
        self.0.map_or(Ok(()), |_| Err(Mistake::custom("this variant takes no argument")))
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Outcome<S::Value> {
        seed.deserialize(self.only()?)
    }

    fn tuple_variant<V: Visitor<'de>>(self, _: usize, visitor: V) -> Outcome<V::Value> {
        self.all()?.deserialize_any(visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, fields: Names, visitor: V) -> Outcome<V::Value> {
        self.all()?.deserialize_struct("", fields, visitor)
    }
}
