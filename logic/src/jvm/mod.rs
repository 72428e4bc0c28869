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

pub use crate::java::java_signature;
