//! What inference finds: a signature for each method of a group, and a type for each label.
//!
//! The rules are directed by the syntax, so the types at labels determine the whole derivation.

mod read;

use jarproof_logic::assertion::{Assertion, Expr, Name, Term};
use jarproof_logic::certificate::{Effect, FieldId, FieldInvariant, Key, Label};
use jarproof_logic::jvm::{ClassId, MethodId};
use jarproof_logic::segment::Written;

use crate::blame::Blocker;

/// The types of methods that were inferred together. The task's own methods come first.
#[derive(Clone, Debug)]
pub struct Typing {
    /// The methods. One may occur several times, with a signature for each context.
    pub procedures: Vec<Procedure>,
    /// The fields along which sizes are taken.
    pub links: Vec<FieldId>,
    /// What else might be tried.
    pub hints: Hints,
    /// For an initialiser, what it puts in its class's constants.
    pub constants: Vec<FieldInvariant>,
}

/// What a further attempt might gain from.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    /// The terms at the first method's start on which its branches and spends depend.
    pub sizes: Vec<Term>,
    /// Whether the graph is small, and some label has several ways into it, so that splitting it might help.
    pub branches: bool,
    /// Whether arithmetic that matters may wrap around.
    pub wraps: bool,
}

/// Whose signature a call uses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Callee {
    /// An entry of the table.
    Known(usize),
    /// A procedure of the same typing.
    Own(usize),
}

/// `Σ(M)`, and its derivation.
#[derive(Clone, Debug)]
pub struct Procedure {
    /// The method.
    pub method: MethodId,
    /// The precondition.
    pub requires: Assertion,
    /// The postcondition.
    pub ensures: Assertion,
    /// Per counter, `(m, n)`.
    pub effects: Vec<Option<Effect>>,
    /// The exceptions that it never raises.
    pub never: Vec<Name>,
    /// Whether only the JVM's own errors end it abruptly.
    pub throws_nothing: bool,
    /// What it writes.
    pub writes: Vec<Written>,
    /// The classes that it may initialise.
    pub initialises: Vec<ClassId>,
    /// The calls whose targets are typed in place.
    pub frames: Vec<(Label, MethodId)>,
    /// The other calls.
    pub calls: Vec<(Label, MethodId, Callee)>,
    /// Which type each path from the first instruction ends at, where its label has several.
    pub routes: Vec<(Key, u16)>,
    /// `Λ`.
    pub labels: Vec<LabelType>,
    /// Per counter, whether its effect rests on the width of `int` or `long`.
    pub by_width: Vec<bool>,
    /// For each counter, why it has no effect, or else its largest spend. Then why other obligations are not met.
    pub blockers: Vec<Blocker>,
}

/// `Λ(l)`: what is known at a label, and what must be in hand there.
#[derive(Clone, Debug)]
pub struct LabelType {
    /// `l`.
    pub label: Label,
    /// The height of each frame's operand stack.
    pub stacks: Vec<u16>,
    /// The monitors held.
    pub monitors: Vec<(u16, Term)>,
    /// The invariant. A false one types dead code.
    pub invariant: Assertion,
    /// Per counter, the potential. It means nothing where the procedure has no effect.
    pub potentials: Vec<Expr>,
    /// As for [`Procedure::routes`].
    pub routes: Vec<(Key, u16)>,
}
