//! What instructions mean, written once: a walk turns the code from a label to the next ones into a segment.
//!
//! A segment is a tree of events: guards and guarded facts, spending, writes, and obligations. Inference reads it and
//! the kernel checks it. This module serves those two, and is no stable interface.

mod arrays;
mod assertions;
mod atoms;
mod calls;
mod contracts;
mod exceptions;
mod heap;
mod host;
mod instructions;
pub mod keys;
pub mod law;
mod objects;
mod setting;
mod shapes;
mod terms;
mod walk;
mod watch;

use std::sync::Arc;

pub use atoms::{Atoms, Value};
pub use heap::{Heap, Info};
pub use law::Law;
pub use setting::{Setting, Triple, Written};
pub use terms::Env;
pub use walk::Walk;
pub use watch::{Site, class_name};

use crate::certificate::{FieldId, Key, Label, Sum, Time};
use crate::classfile::{Code, MemberRef};
use crate::contract::Resource;
use crate::fault::Fault;
use crate::jvm::{ClassId, MethodId, Type};

/// The choices that a derivation makes and the code leaves open.
pub trait Guide<'a> {
    /// Whether a path that comes to this label ends there, at an entry of the proof context.
    fn stops(&mut self, label: Label) -> bool;
    /// The frame in which this target of this call is unfolded, if it is.
    fn unfolds(&mut self, at: Label, target: MethodId) -> Option<u16>;
    /// The call and the method of an unfolded frame. The call lies in a frame with a smaller number.
    fn frame(&self, frame: u16) -> Option<(Label, MethodId)>;
    /// The triple that a call, a callback or an initialiser uses.
    fn triple(&mut self, at: Label, target: MethodId) -> Option<Arc<Triple<'a>>>;
    /// Whether calls that use this triple keep their states, for inference.
    fn watches(&self, _triple: &Triple<'a>) -> bool {
        false
    }
}

/// A place in the tree of events.
#[derive(Clone, Copy, Debug, Default)]
pub struct Cursor {
    /// The last event.
    pub tip: Option<usize>,
    /// The instruction.
    pub at: Label,
    /// The moment.
    pub time: Time,
    /// The path's name.
    pub key: Key,
    /// How many laws this instruction has given.
    serial: u16,
}

/// An event, after the one at its cursor's tip.
#[derive(Clone, Debug)]
pub struct Node<'a> {
    /// Where it happens.
    pub cursor: Cursor,
    /// What happens.
    pub event: Event<'a>,
}

/// Something that happens on a path.
#[derive(Clone, Debug)]
pub enum Event<'a> {
    /// The path has taken one way of several.
    Fork,
    /// A law holds from here on, under a tag.
    Assume(u16, Law),
    /// A clause must hold here. The key names its witness.
    Require(Key, Demand<'a>, Vec<Sum>),
    /// No proof passes here.
    Fail(Box<Fault>),
    /// An allocation or an outside call spends something; `None` is an unknown amount.
    Spend(Resource, Option<Sum>),
    /// A call or a callback uses a triple.
    Call(Arc<Triple<'a>>, Option<Box<Site<'a>>>),
    /// For inference alone: the call at this event has returned.
    Returned(usize),
    /// An initialiser may run.
    Initialise(Arc<Triple<'a>>),
    /// Something is written that the caller can see.
    Write(Written),
    /// For inference alone: a field gets a value, or a reference of this length and exact class.
    Put(FieldId, Value, Option<Type<'a>>),
    /// An instruction raises an exception of exactly this class, or of any.
    Raise(Option<Type<'a>>),
    /// An object is made that outside code might get hold of.
    Made(ClassId),
    /// An outside member is used, with a contract or without.
    Outside(MemberRef<'a>, bool),
    /// A contract has a case for when this argument is not null. Only inference is told.
    Wants(Value),
    /// Outside code may call whatever it can reach.
    Anything,
}

/// Why a clause must hold.
#[derive(Clone, Copy, Debug)]
pub enum Demand<'a> {
    /// It is part of the assertion at a label.
    Label(Label),
    /// It is part of `T`.
    Ensures,
    /// It is part of a callee's `R`.
    Requires(MethodId),
    /// It is part of a contract's `requires`.
    Contract(&'a str, &'a str),
    /// It is a field invariant.
    Invariant(FieldId),
    /// The potential covers what was spent, and what is still to come.
    Potential(Resource),
}

/// An activation: the method's own, or that of an unfolded call.
#[derive(Clone, Debug)]
pub struct Frame<'a> {
    /// Its number.
    pub id: u16,
    /// Its method.
    pub method: MethodId,
    /// The index of its current instruction.
    pub pc: usize,
    /// The locals. `None` is what the slot held at the segment's label. A `long` lies in the first of its two slots.
    pub locals: Vec<Option<Value>>,
    /// The operand stack.
    pub stack: Vec<Value>,
    code: &'a Code,
}

/// What has been spent since the segment's start, less grants, per counter. `None` is an unknown amount.
pub type Spent = Vec<Option<Sum>>;

/// A symbolic state.
#[derive(Clone, Debug, Default)]
pub struct State<'a> {
    /// Where the path stands.
    pub cursor: Cursor,
    /// The frames, outermost first.
    pub frames: Vec<Frame<'a>>,
    /// The monitors held, each with its frame, in the order of entry.
    pub monitors: Vec<(u16, Value)>,
    /// What is known of references and fields.
    pub heap: Heap<'a>,
    shapes: shapes::Shapes,
    /// Kept apart from `spent`, because every instruction adds to it.
    steps: i64,
    spent: Spent,
    /// The most frames that the segment has had.
    deepest: i64,
    /// When the edge for the JVM's own errors was last taken.
    errored: Time,
    /// The result of the last `lcmp`, and its operands.
    compared: Option<(Value, Value, Value)>,
}

impl State<'_> {
    /// A state of which nothing is known but its place.
    pub fn at(cursor: Cursor) -> Self {
        Self { cursor, ..Self::default() }
    }
}

/// A leaf of a segment.
#[derive(Clone, Debug)]
pub struct Exit<'a> {
    /// Where it is.
    pub cursor: Cursor,
    /// What was spent; of `stack`, the frames in use during a call, and otherwise 0.
    pub spent: Spent,
    /// The most frames that were in use on the way, callees' apart.
    pub deepest: i64,
    /// What kind it is.
    pub end: End<'a>,
}

/// How a path ends.
#[derive(Clone, Debug)]
pub enum End<'a> {
    /// A counter may be at its highest, and the run may never get further. Or one of the JVM's own errors ends it.
    Peak,
    /// An exception ends the method.
    Throw,
    /// The method returns.
    Return(Box<State<'a>>, Option<Value>),
    /// The path comes to an entry of the proof context.
    Jump(Box<State<'a>>),
}
