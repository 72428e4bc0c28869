//! What the kernel answers.

use std::collections::BTreeSet;

use crate::assertion::{Assertion, Expr, Name, Write};
use crate::fault::Fault;
use crate::jvm::{ClassId, MethodId};

/// A reason to reject, with its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rejection {
    /// The reason.
    pub fault: Fault,
    /// Methods and offsets: the one being proved, then the calls unfolded in it, down to the instruction to blame.
    pub chain: Vec<(MethodId, u32)>,
}

impl From<Fault> for Rejection {
    fn from(fault: Fault) -> Self {
        Self { fault, chain: Vec::new() }
    }
}

/// What the kernel has established of every call from the host, static initialisers included.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Guarantee {
    /// The method.
    pub method: MethodId,
    /// What the host must promise.
    pub requires: Assertion,
    /// What holds on normal return.
    pub ensures: Assertion,
    /// For each of the policy's counters, in its order, a bound on the peak.
    pub bounds: Vec<Option<Expr>>,
    /// The exception classes that no instruction raises, with their subclasses.
    pub never: Vec<Name>,
    /// What it may write, apart from what initialisers write and the objects that it makes.
    pub writes: Vec<Write>,
    /// The specifications that it rests on directly.
    pub(super) roots: Vec<usize>,
}

/// A use of a method or field outside the bundle.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct OutsideUse {
    /// The class whose declaration covers it.
    pub class: String,
    /// The member's name.
    pub name: String,
    /// Its descriptor.
    pub descriptor: String,
    /// Whether it has a contract, as opposed to being allowed or overridable at unknown cost.
    pub contract: bool,
    /// The method and offset that use it.
    pub from: (MethodId, u32),
}

/// All that some calls can come to.
#[derive(Clone, Debug, Default)]
pub struct Reach {
    /// The methods that they can run.
    pub methods: BTreeSet<MethodId>,
    /// The classes of which they can make an object that outside code might keep: not a lambda that is only borrowed.
    pub instantiated: BTreeSet<ClassId>,
    /// The outside members that they can use.
    pub outside: BTreeSet<OutsideUse>,
    /// A call that may run any method that [`crate::jvm::Program::exposed`] lists, any number of times. The bounds on
    /// the policy's own counters, and `never`, then hold only if each such method of an instantiated class is quiet:
    /// it requires nothing, needs 0 of those counters, and rules out the same exceptions.
    pub calls_anything: Option<(MethodId, u32)>,
}
