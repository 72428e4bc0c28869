//! Why a class file is refused. Names are printed with escapes, since they come from the class.
//! No verdict depends on it.

use thiserror::Error;

/// A fault in a class file.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum ClassError {
    #[error("not a class file: wrong magic number")]
    Magic,
    #[error("the class file, or an attribute in it, is cut short")]
    Truncated,
    #[error("the class file, or an attribute in it, has trailing bytes")]
    TrailingBytes,
    #[error("class file version {major}.{minor} is not supported: only 45.3 (Java 1.1) to 69.0 (Java 25) are")]
    Version { major: u16, minor: u16 },
    #[error("the class uses preview features (version {0}.65535)")]
    Preview(u16),
    #[error("constant #{index} has tag {tag}, which this version of the format does not have")]
    Tag { index: u16, tag: u8 },
    #[error("constant #{0} is not canonical modified UTF-8")]
    Utf8(u16),
    #[error("constant #{index} is not {expected}")]
    Constant { index: u16, expected: &'static str },
    #[error("constant #{index}, {text:?}, is not a valid {role}")]
    Name { index: u16, text: String, role: &'static str },
    #[error("constant #{0} names a bootstrap method that does not exist")]
    Bootstrap(u16),
    #[error("illegal superclass")]
    Superclass,
    #[error("{name:?} has illegal access flags {access:#06x}")]
    Access { name: String, access: u16 },
    #[error("{0:?} is declared twice")]
    Duplicate(String),
    #[error("the names and descriptors that the class declares add up to more than 16 MiB")]
    NamesTooLong,
    #[error("duplicate {0} attribute")]
    DuplicateAttribute(&'static str),
    #[error("the ConstantValue of field {0:?} is not a value of its type")]
    ConstantValue(String),
    #[error("<clinit> must be static, take nothing and return void")]
    ClassInitialiser,
    #[error("<init> must be a plain instance method of a class and return void")]
    Constructor,
    #[error("method {0:?} must have code if and only if it is neither abstract nor native")]
    CodePresence(String),
    #[error("method {method:?}, offset {offset}: {cause}")]
    Code { method: String, offset: u32, cause: CodeError },
}

/// A fault in the body of a method.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum CodeError {
    #[error("the code must be 1 to 65535 bytes long")]
    Length,
    #[error("illegal opcode {0}")]
    Opcode(u8),
    #[error("illegal operand of {0}")]
    Operand(&'static str),
    #[error("local variable {0} is beyond max_locals")]
    Local(u16),
    #[error("jump to a place that is not the start of an instruction")]
    Target,
    #[error("the keys of a switch are not in increasing order")]
    UnsortedSwitch,
    #[error("the code falls off its end")]
    FallsOffEnd,
    #[error("an exception handler's range or target does not lie on instructions")]
    Handler,
    #[error(transparent)]
    Class(Box<ClassError>),
}

impl From<ClassError> for CodeError {
    fn from(error: ClassError) -> Self {
        CodeError::Class(Box::new(error))
    }
}

/// Enough of a name for a message.
pub(crate) fn excerpt(name: &str) -> String {
    name.chars().take(200).collect()
}
