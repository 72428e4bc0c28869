//! Line numbers and names of variables (JVMS 4.7.12, 4.7.13 and 4.7.24). A malformed table counts as absent.

use nom::Parser;
use nom::combinator::all_consuming;
use nom::multi::length_count;
use nom::number::complete::{be_u8, be_u16};

use super::pool::Entry;
use super::reader::Reader;
use super::{ClassFile, Method, access, descriptor};

/// A row of a LocalVariableTable.
struct Variable {
    start: u16,
    length: u16,
    name: u16,
    slot: u16,
}

impl ClassFile {
    /// The source line of the instruction at a byte offset.
    pub fn line(&self, method: &Method, offset: u32) -> Option<u32> {
        let rows = self.rows(method, "LineNumberTable", || (be_u16, be_u16));
        let before = rows.into_iter().filter(|&(start, _)| u32::from(start) <= offset);
        before.max_by_key(|&(start, _)| start).map(|(_, line)| line.into())
    }

    /// The name of the variable that a slot holds at a byte offset.
    pub fn local_name(&self, method: &Method, slot: u16, offset: u32) -> Option<&str> {
        self.variable_name(&self.variables(method), slot.into(), offset)
    }

    /// The names of the declared parameters, without `this`. The producer chooses them, and may repeat one.
    pub fn parameter_names(&self, method: &Method) -> Vec<Option<&str>> {
        let parameters: Vec<_> = descriptor::parameters(self.text(method.descriptor)).collect();
        let content = method.parameters.clone().and_then(|range| self.bytes.get(range)).unwrap_or_default();
        let declared = Reader(content).read(all_consuming(length_count(be_u8, (be_u16, be_u16))));
        let declared = declared.ok().filter(|rows| rows.len() == parameters.len()).unwrap_or_default();
        let variables = self.variables(method);
        let mut slot = usize::from(method.access & access::STATIC == 0);
        let mut names = Vec::new();
        for (position, parameter) in parameters.into_iter().enumerate() {
            let name = declared.get(position).and_then(|&(name, _)| self.debug_name(name));
            names.push(name.or_else(|| self.variable_name(&variables, slot, 0)));
            slot += descriptor::parameter_width(parameter);
        }
        names
    }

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

    fn variable_name(&self, variables: &[Variable], slot: usize, offset: u32) -> Option<&str> {
        let live = |row: &Variable| offset.checked_sub(row.start.into()).is_some_and(|age| age < row.length.into());
        let variable = variables.iter().find(|row| usize::from(row.slot) == slot && live(row))?;
        self.debug_name(variable.name)
    }

    /// Unlike `Pool::name` this leaves no mark, so `longest_name` does not depend on what was asked before.
    fn debug_name(&self, index: u16) -> Option<&str> {
        self.pool.any_text(index).ok().filter(|name| descriptor::is_unqualified_name(name))
    }

    fn variables(&self, method: &Method) -> Vec<Variable> {
        self.rows(method, "LocalVariableTable", || {
            let row = (be_u16, be_u16, be_u16, be_u16, be_u16);
            row.map(|(start, length, name, _, slot)| Variable { start, length, name, slot })
        })
    }

    /// The rows of all the tables of this name in a method's code.
    fn rows<'a, P>(&'a self, method: &Method, table: &str, row: impl Fn() -> P) -> Vec<P::Output>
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
