//! Line numbers and names of variables (JVMS 4.7.12, 4.7.13 and 4.7.24). A malformed table counts as absent.
//! No verdict depends on it.

use nom::combinator::all_consuming;
use nom::multi::length_count;
use nom::number::complete::{be_u8, be_u16};

use super::reader::Reader;
use super::tables::Variable;
use super::{ClassFile, Method, access, descriptor};

impl ClassFile {
    /// The SourceFile attribute: any text that the producer likes, so not a safe path.
    pub fn source_file(&self) -> Option<&str> {
        self.pool.any_text(self.source_file?).ok()
    }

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

    fn variable_name(&self, variables: &[Variable], slot: usize, offset: u32) -> Option<&str> {
        let live = |row: &Variable| offset.checked_sub(row.start.into()).is_some_and(|age| age < row.length.into());
        let variable = variables.iter().find(|row| usize::from(row.slot) == slot && live(row))?;
        self.debug_name(variable.name)
    }

    /// Unlike `Pool::name` this leaves no mark, so `longest_name` does not depend on what was asked before.
    fn debug_name(&self, index: u16) -> Option<&str> {
        self.pool.any_text(index).ok().filter(|name| descriptor::is_unqualified_name(name))
    }
}
