//! From any value to its tree.

use jarproof_logic::number::Rational;
use serde::Deserialize;
use serde::ser::{self, Error, Impossible, Serialize, Serializer};

use super::{Mistake, Node, POLY, Value};

type Outcome<T = Node> = Result<T, Mistake>;
type Name = &'static str;

pub(super) struct ToTree;

fn word(name: &str, content: Option<Value>) -> Node {
    Node(Value::Word(name.into(), content.map(|value| Box::new(Node(value, 0)))), 0)
}

fn unsupported<T>() -> Outcome<T> {
    Err(Mistake::custom("a value that has no text form"))
}

macro_rules! scalars {
    ($($method:ident($of:ty)),* => |$value:pat_param| $body:expr) => {$(
        fn $method(self, $value: $of) -> Outcome { $body }
    )*};
}

impl Serializer for ToTree {
    type Ok = Node;
    type Error = Mistake;
    type SerializeSeq = Parts;
    type SerializeTuple = Parts;
    type SerializeTupleStruct = Parts;
    type SerializeTupleVariant = Parts;
    type SerializeMap = Impossible<Node, Mistake>;
    type SerializeStruct = Parts;
    type SerializeStructVariant = Parts;

    scalars!(serialize_i8(i8), serialize_i16(i16), serialize_i32(i32), serialize_i64(i64), serialize_u8(u8),
        serialize_u16(u16), serialize_u32(u32), serialize_u64(u64)
        => |n| Ok(Node(Value::Number(i128::from(n).into()), 0)));
    scalars!(serialize_f32(f32), serialize_f64(f64), serialize_char(char), serialize_bytes(&[u8]) => |_| unsupported());
    scalars!(serialize_bool(bool) => |yes| Ok(word(&yes.to_string(), None)));
    scalars!(serialize_str(&str) => |text| Ok(Node(Value::Text(text.into()), 0)));
    scalars!(serialize_unit_struct(Name) => |_| ToTree.serialize_unit());

    fn serialize_unit(self) -> Outcome {
        Ok(Node(Value::Tuple(Vec::new()), 0))
    }

    fn serialize_none(self) -> Outcome {
        Ok(word("None", None))
    }

    /// `Some` is left out unless that would be ambiguous.
    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Outcome {
        let node = value.serialize(self)?;
        let ambiguous = matches!(&node.0, Value::Word(name, _) if name == "None" || name == "Some");
        Ok(if ambiguous { word("Some", Some(Value::Tuple(vec![node]))) } else { node })
    }

    fn serialize_unit_variant(self, _: Name, _: u32, variant: Name) -> Outcome {
        Ok(word(variant, None))
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, value: &T) -> Outcome {
        Ok(match value.serialize(self)? {
            Node(Value::Number(place), _) => Node(Value::Place(place), 0),
            other => other,
        })
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(self, _: Name, _: u32, variant: Name, value: &T) -> Outcome {
        Ok(word(variant, Some(Value::Tuple(vec![value.serialize(self)?]))))
    }

    fn serialize_seq(self, _: Option<usize>) -> Outcome<Parts> {
        Ok(Parts::default())
    }

    fn serialize_tuple(self, _: usize) -> Outcome<Parts> {
        Ok(Parts::default())
    }

    fn serialize_tuple_struct(self, name: Name, _: usize) -> Outcome<Parts> {
        Ok(Parts { name, ..Parts::default() })
    }

    fn serialize_tuple_variant(self, _: Name, _: u32, name: Name, _: usize) -> Outcome<Parts> {
        Ok(Parts { name, ..Parts::default() })
    }

    fn serialize_map(self, _: Option<usize>) -> Outcome<Self::SerializeMap> {
        unsupported()
    }

    fn serialize_struct(self, _: Name, _: usize) -> Outcome<Parts> {
        Ok(Parts::default())
    }

    fn serialize_struct_variant(self, _: Name, _: u32, name: Name, _: usize) -> Outcome<Parts> {
        Ok(Parts { name, ..Parts::default() })
    }
}

#[derive(Default)]
pub(super) struct Parts {
    name: Name,
    items: Vec<Node>,
    fields: Vec<(Node, Node)>,
}

macro_rules! compounds {
    ($($of:ident::$method:ident($($key:ident)?) => |$parts:ident| $end:expr;)*) => {$(
        impl ser::$of for Parts {
            type Ok = Node;
            type Error = Mistake;
            fn $method<T: Serialize + ?Sized>(&mut self, $($key: Name,)? value: &T) -> Outcome<()> {
                self.push(None$(.or(Some($key)))?, value.serialize(ToTree)?);
                Ok(())
            }
            fn end(self) -> Outcome {
                let $parts = self;
                Ok($end)
            }
        }
    )*};
}

compounds! {
    SerializeSeq::serialize_element() => |parts| Node(Value::List(parts.items), 0);
    SerializeTuple::serialize_element() => |parts| Node(Value::Tuple(parts.items), 0);
    SerializeTupleStruct::serialize_field() => |parts| Node(parts.sum().unwrap_or(Value::Tuple(parts.items)), 0);
    SerializeTupleVariant::serialize_field() => |parts| word(parts.name, Some(Value::Tuple(parts.items)));
    SerializeStruct::serialize_field(key) => |parts| Node(Value::Record(parts.fields), 0);
    SerializeStructVariant::serialize_field(key) => |parts| word(parts.name, Some(Value::Record(parts.fields)));
}

impl Parts {
    fn push(&mut self, key: Option<Name>, node: Node) {
        match key {
            Some(key) => self.fields.push((word(key, None), node)),
            None => self.items.push(node),
        }
    }

    /// A polynomial as a sum. One with an empty product would read back as another, so it stays a tuple.
    fn sum(&self) -> Option<Value> {
        let (POLY, [constant, Node(Value::List(terms), _)]) = (self.name, &self.items[..]) else { return None };
        let number = |node: &Node| Rational::deserialize(node.clone()).ok();
        let term = |term: &Node| match &term.0 {
            Value::Tuple(pair) => match &pair[..] {
                [Node(Value::List(factors), _), c] if !factors.is_empty() => Some((factors.clone(), number(c)?)),
                _ => None,
            },
            _ => None,
        };
        Some(Value::Sum(number(constant)?, terms.iter().map(term).collect::<Option<_>>()?))
    }
}
