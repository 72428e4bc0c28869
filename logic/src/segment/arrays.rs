//! The instructions on arrays.

use super::instructions::descriptor_of;
use super::law::{self, Law};
use super::walk::Flow;
use super::{Guide, Value, Walk};
use crate::certificate::Sum;
use crate::classfile::{Cond, Element, Kind, descriptor};
use crate::contract::{HEAP, OBJECTS, STEPS};
use crate::fault::Fault;
use crate::jvm::{MAXLEN, Type};
use crate::number::Rational;

fn kind_of(element: Element) -> Kind {
    descriptor::kind(descriptor_of(element)).unwrap_or(Kind::Reference)
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    /// At most the bytes of an array of a length that is not negative.
    fn array_bytes(&self, element: &str, length: &Sum) -> Sum {
        let (layout, width) = (self.program.outside.layout(), self.program.width(element));
        let (header, alignment) = (i128::from(layout.array_header), Rational::from(layout.alignment.max(1)));
        match length.as_constant().and_then(Rational::integer) {
            Some(n) => Sum::constant(self.program.aligned(header + i128::from(width) * n)),
            None => {
                length.times(width).plus(self.program.aligned(header)).plus(alignment - alignment.gcd(width.into()))
            }
        }
    }

    /// `leaf` is the type of the elements of the innermost arrays that are made, and `component` that of an
    /// `anewarray`. The outer arrays are charged before a negative size throws, as HotSpot makes them first.
    pub(super) fn new_array(&mut self, dimensions: u8, leaf: &str, component: Option<Type<'a>>) -> Flow {
        const NEGATIVE: &str = "java/lang/NegativeArraySizeException";
        let mut lengths = (0..dimensions).map(|_| self.pop(Kind::Int)).collect::<Result<Vec<_>, _>>()?;
        lengths.reverse();
        let mut count = Sum::constant(1);
        for (depth, length) in lengths.iter().enumerate() {
            self.burn(16)?;
            let length = self.atoms.nat(length.sum()).ok_or(Fault::Term)?;
            let bytes = self.array_bytes(if depth + 1 == lengths.len() { leaf } else { "[" }, &length);
            self.spend(HEAP, Some(&count * &bytes));
            self.spend(OBJECTS, Some(count.clone()));
            count = &count * &length;
        }
        self.errors()?;
        let doubtful: Vec<_> = lengths.iter().filter(|length| !self.atoms.is_natural(&length.sum())).collect();
        if doubtful.iter().any(|length| matches!(length, Value::Const(_))) {
            return self.raise(NEGATIVE).map(|()| false);
        } else if !doubtful.is_empty() {
            self.may_raise(NEGATIVE, Some(Law::Clause(doubtful.iter().map(|n| n.sum().negation()).collect())))?;
            doubtful.into_iter().for_each(|&length| self.assume(Law::Compare(Cond::Ge, length, Value::ZERO)));
        }
        let array = self.fresh(Some(self.program.array_of(component)))?;
        self.learn(array, |info| (info.length, info.component) = (lengths.first().copied(), component));
        if let Some(&inner) = lengths.get(1) {
            let longest = self.read(Some(array), MAXLEN)?;
            self.assume(Law::Compare(Cond::Le, longest, inner));
        } else if component.is_some() {
            self.find(array.atom(), MAXLEN, Value::ZERO);
        }
        self.next(Some((Kind::Reference, array)))
    }

    /// `clone` on an array of this type.
    pub(super) fn clone_array(&mut self, class: &'a str, array: Value) -> Flow {
        let length = self.length(array)?;
        self.spend(HEAP, Some(self.array_bytes(class.get(1..).unwrap_or("J"), &length.sum())));
        self.spend(OBJECTS, Some(Sum::constant(1)));
        self.spend(STEPS, Some(length.sum()));
        self.errors()?;
        let copy = self.fresh(Some(self.program.lookup(class)))?;
        self.learn(copy, |info| info.length = Some(length));
        let longest = self.read(Some(array), MAXLEN)?;
        self.find(copy.atom(), MAXLEN, longest);
        self.next(Some((Kind::Reference, copy)))
    }

    /// Pops an array and gives it with its length, unless it is null.
    fn pop_array(&mut self) -> Result<Option<(Value, Value)>, Fault> {
        let array = self.pop(Kind::Reference)?;
        self.set_exact(array, Some(Type::Array("")));
        self.dereference(array)?.then(|| Ok((array, self.length(array)?))).transpose()
    }

    /// Pops an index and an array, and gives the array if the access can succeed.
    fn pop_element(&mut self) -> Result<Option<Value>, Fault> {
        const OUTSIDE: &str = "java/lang/ArrayIndexOutOfBoundsException";
        let index = self.pop(Kind::Int)?;
        let Some((array, length)) = self.pop_array()? else { return Ok(None) };
        match (index, length) {
            (Value::Const(i), Value::Const(n)) if (0..n).contains(&i) => {}
            (Value::Const(_), Value::Const(_)) => return self.raise(OUTSIDE).map(|()| None),
            _ => {
                self.may_raise(OUTSIDE, Some(Law::Index(false, index, length)))?;
                self.assume(Law::Index(true, index, length));
            }
        }
        Ok(Some(array))
    }

    pub(super) fn array_length(&mut self) -> Flow {
        self.pop_array()?.map_or(Ok(false), |(_, length)| self.next(Some((Kind::Int, length))))
    }

    pub(super) fn array_load(&mut self, element: Element) -> Flow {
        let Some(array) = self.pop_element()? else { return Ok(false) };
        let value = self.any(law::bounds(descriptor_of(element)))?;
        if element == Element::Reference {
            if let Some(Type::Array(class)) = self.info(array).exact {
                self.set_exact(value, self.program.known(class));
            }
            let (length, longest) = (self.length(value)?, self.read(Some(array), MAXLEN)?);
            self.assume(Law::Compare(Cond::Le, length, longest));
        }
        self.next(Some((kind_of(element), value)))
    }

    pub(super) fn array_store(&mut self, element: Element) -> Flow {
        let value = self.pop(kind_of(element))?;
        let Some(array) = self.pop_element()? else { return Ok(false) };
        let mut longest = None;
        if element == Element::Reference {
            let class = self.info(value).exact.unwrap_or(Type::Unlisted(""));
            let fits = |component| self.program.is_subtype(class, component) == Some(true);
            if !self.is_null(value) && !self.info(array).component.is_some_and(fits) {
                self.may_raise("java/lang/ArrayStoreException", None)?;
            }
            let (before, length, after) = (self.read(Some(array), MAXLEN)?, self.length(value)?, self.made(0)?);
            self.assume(Law::Range(after, (0, law::INT.1)));
            self.assume(Law::Clause([before, length].iter().map(|most| &most.sum() - &after.sum()).collect()));
            longest = Some(after);
        }
        self.write(Some(array), self.program.elements(element), longest)?;
        self.next(None)
    }
}
