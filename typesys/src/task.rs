//! What inference is asked, how hard it tries, and what it may draw on.

use std::sync::{Arc, OnceLock};

use jarproof_logic::assertion::{Assertion, Expr, Name};
use jarproof_logic::certificate::FieldId;
use jarproof_logic::contract::Resource;
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_logic::segment::{Setting, Triple};
use rustc_hash::FxHashMap;

use crate::blame::Blocker;
use crate::flow::Flow;

/// Methods to type together.
#[derive(Clone, Debug, Default)]
pub struct Task {
    /// The methods: one, or some that call each other.
    pub methods: Vec<MethodId>,
    /// What the host promises of a call to the one method. With `None`, the signatures hold of every call.
    pub requires: Option<Assertion>,
    /// What is to be shown on return, where it can be.
    pub ensures: Assertion,
    /// The exceptions to rule out, where they can be.
    pub never: Vec<Name>,
    /// The counters that are worth more than a constant type.
    pub wanted: Vec<Resource>,
    /// The limits to stay within, where that can be done.
    pub limits: Vec<(Resource, Expr)>,
}

/// Which calls are typed in place.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unfold {
    /// None.
    #[default]
    Nothing,
    /// Those to short methods with no loop.
    Leaves,
    /// All that the budget allows. A recursive method gets a signature for its context.
    All,
}

/// When a label gets several types.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Split {
    /// Never.
    #[default]
    Never,
    /// For each way into its loop.
    Entries,
    /// For each path that leads to it.
    Paths,
}

/// How hard to try.
#[derive(Clone, Debug, Default)]
pub struct Tactic {
    /// Which calls are typed in place.
    pub unfold: Unfold,
    /// Whether to go beyond the constant system, to invariants and potentials.
    pub numeric: bool,
    /// Whether to seek invariants even where constants do, or where the code seems to be beyond any bound.
    pub precise: bool,
    /// When a label gets several types.
    pub split: Split,
    /// The fields along which sizes are taken.
    pub links: Vec<FieldId>,
    /// Whether a bound may rest on the width of `int` or `long`.
    pub by_width: bool,
    /// Whether to keep out of callees that are unlikely to repay it: see [`crate::unknowns`].
    pub wary: bool,
}

/// A specification that has been proved.
#[derive(Debug)]
pub struct Entry<'a> {
    /// What it says. Its number is its place in the table.
    pub triple: Arc<Triple<'a>>,
    /// See [`crate::typing::Procedure::by_width`].
    pub by_width: Vec<bool>,
    /// See [`crate::typing::Procedure::blockers`].
    pub blockers: Vec<Blocker>,
}

/// The program, and what has been proved of it so far.
pub struct World<'a> {
    /// The program and the field invariants.
    pub setting: Arc<Setting<'a>>,
    /// The specifications.
    pub table: Vec<Entry<'a>>,
    /// For each method that has been tried, the entry that holds of every call, or why there is none.
    pub general: FxHashMap<MethodId, Result<usize, Blocker>>,
    flows: FxHashMap<MethodId, OnceLock<Flow>>,
}

impl<'a> World<'a> {
    /// Nothing is proved yet.
    pub fn new(setting: Setting<'a>) -> Self {
        let program = setting.program;
        let methods = program.classes().flat_map(|class| program.methods(class));
        let flows = methods.map(|method| (method, OnceLock::new())).collect();
        Self { setting: Arc::new(setting), table: Vec::new(), general: FxHashMap::default(), flows }
    }

    /// The program.
    pub fn program(&self) -> &'a Program<'a> {
        self.setting.program
    }

    /// The entry that holds of every call to a method.
    pub fn general(&self, method: MethodId) -> Option<&Entry<'a>> {
        Some(&self.table[*self.general.get(&method)?.as_ref().ok()?])
    }

    /// The number of instructions in a method.
    pub fn length(&self, method: MethodId) -> usize {
        self.flow(method).length
    }

    pub(crate) fn flow(&self, method: MethodId) -> &Flow {
        self.flows[&method].get_or_init(|| self.program().code(method).map(Flow::new).unwrap_or_default())
    }
}
