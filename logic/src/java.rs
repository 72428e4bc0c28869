//! Types and methods as Java writes them, for messages. No verdict depends on it.

use crate::classfile::descriptor::{self, class_of};
use crate::jvm::{MethodId, Program};

/// The type as Java writes it, such as `java.lang.String[]`. Nested classes keep their `$`.
pub fn java_name(field_descriptor: &str) -> String {
    let element = field_descriptor.trim_start_matches('[');
    let name = match element {
        "Z" => "boolean",
        "B" => "byte",
        "C" => "char",
        "S" => "short",
        "I" => "int",
        "J" => "long",
        "F" => "float",
        "D" => "double",
        "V" => "void",
        _ => class_of(element).unwrap_or(element),
    };
    name.replace('/', ".") + &"[]".repeat(field_descriptor.len() - element.len())
}

/// A method as Java writes it: `a.Sort.run(int[])`.
pub fn java_signature(class: &str, name: &str, method_descriptor: &str) -> String {
    let parameters: Vec<_> = descriptor::parameters(method_descriptor).map(descriptor::java_name).collect();
    format!("{}.{name}({})", class.replace('/', "."), parameters.join(", "))
}

impl Program<'_> {
    /// A method as Java writes it.
    pub fn describe(&self, method: MethodId) -> String {
        let (name, descriptor) = self.signature(method);
        java_signature(self.file(method.0).name(), name, descriptor)
    }
}
