//! A bundle's classes, linked against a policy: hierarchy, resolution and dispatch (JVMS chapter 5).

mod dispatch;
mod fields;
mod hierarchy;
mod program;
mod selection;

pub use dispatch::Dispatch;
pub use fields::{BASE, FieldInfo, MAXLEN, SIZE};
pub use hierarchy::Type;
pub use program::{ClassId, Classes, MethodId, Program};
pub use selection::Target;

use crate::classfile::descriptor;

/// A method as Java writes it: `a.Sort.run(int[])`.
pub fn java_signature(class: &str, name: &str, method_descriptor: &str) -> String {
    let parameters: Vec<_> = descriptor::parameters(method_descriptor).map(descriptor::java_name).collect();
    format!("{}.{name}({})", class.replace('/', "."), parameters.join(", "))
}
