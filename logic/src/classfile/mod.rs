//! A strict reader of class files, from Java 1.1 to 25 (JVMS chapter 4).
//!
//! The producer of a class is hostile, so whatever a JVM could read differently is refused. Declarations are
//! checked by [`ClassFile::parse`], method bodies by [`ClassFile::code`], and constants when they are first used.

mod class;
mod code;
mod debug;
pub mod descriptor;
mod error;
mod instruction;
mod pool;
mod reader;
mod tables;

pub use class::{ClassFile, Field, Method};
pub use code::{Code, Handler};
pub(crate) use error::excerpt;
pub use error::{ClassError, CodeError};
pub use instruction::{Arith, Cond, Element, Instruction, Invoke, Kind, Op, Switch, mnemonic, opcode_named};
pub use pool::{CallSite, Constant, Handle, MemberKind, MemberRef, Text};

/// Access flags of classes, fields and methods (JVMS tables 4.1-B, 4.5-A and 4.6-A).
pub mod access {
    pub const PUBLIC: u16 = 0x0001;
    pub const PRIVATE: u16 = 0x0002;
    pub const PROTECTED: u16 = 0x0004;
    pub const STATIC: u16 = 0x0008;
    pub const FINAL: u16 = 0x0010;
    pub const SYNCHRONIZED: u16 = 0x0020;
    pub const VOLATILE: u16 = 0x0040;
    pub const BRIDGE: u16 = 0x0040;
    pub const NATIVE: u16 = 0x0100;
    pub const INTERFACE: u16 = 0x0200;
    pub const ABSTRACT: u16 = 0x0400;
    pub const SYNTHETIC: u16 = 0x1000;
    pub const ENUM: u16 = 0x4000;
    pub const MODULE: u16 = 0x8000;
}
