//! The tables in a method's code, and the longest name in a class. A malformed table counts as absent.

use nom::Parser;
use nom::combinator::all_consuming;
use nom::multi::length_count;
use nom::number::complete::be_u16;

use super::pool::Entry;
use super::{ClassFile, Method};

/// A row of a LocalVariableTable.
pub(super) struct Variable {
    pub start: u16,
    pub length: u16,
    pub name: u16,
    pub slot: u16,
}

impl ClassFile {
    /// The encoded length of the longest class name, member name, descriptor or name of a local variable:
    /// the JVM copies these into the messages of exceptions.
    pub fn longest_name(&self) -> usize {
        let length = |index: u16| self.pool.utf8(index).map_or(0, |utf8| usize::from(utf8.encoded));
        let used = self.pool.entries.iter().map(|entry| match *entry {
            Entry::Class(name) | Entry::MethodType(name) => length(name),
            Entry::NameAndType(name, descriptor) => length(name).max(length(descriptor)),
            Entry::Utf8(ref utf8) if utf8.is_name() => utf8.encoded.into(),
            _ => 0,
        });
        let variables = self.methods.iter().flat_map(|method| self.variables(method));
        used.chain(variables.map(|variable| length(variable.name))).max().unwrap_or(0)
    }

    pub(super) fn variables(&self, method: &Method) -> Vec<Variable> {
        self.rows(method, "LocalVariableTable", || {
            let row = (be_u16, be_u16, be_u16, be_u16, be_u16);
            row.map(|(start, length, name, _, slot)| Variable { start, length, name, slot })
        })
    }

    /// The rows of all the tables of this name in a method's code.
    pub(super) fn rows<'a, P>(&'a self, method: &Method, table: &str, row: impl Fn() -> P) -> Vec<P::Output>
    where
        P: Parser<&'a [u8], Error = ()>,
    {
        let mut rows = Vec::new();
        for (name, mut content) in self.body(method).map(|body| body.attributes).unwrap_or_default() {
            if self.pool.any_text(name) == Ok(table) {
                rows.extend(content.read(all_consuming(length_count(be_u16, row()))).unwrap_or_default());
            }
        }
        rows
    }
}
