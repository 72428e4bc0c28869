//! The segments of a group of methods, as a graph. Every type system reads it.
//!
//! A point is a place that gets a type: a method's start or end, or a label. An arrow is a path into a point, by a
//! jump, a return or a call. A leaf is a place at which the counters are held against the potential.

mod context;
mod dimensions;
mod explore;
mod layout;
mod references;
mod validation;

use std::ops::Range;

use jarproof_logic::assertion::{Assertion, Expr, Fact, Term};
use jarproof_logic::certificate::{Label, Sum};
use jarproof_logic::classfile::Kind;
use jarproof_logic::jvm::MethodId;
use jarproof_logic::segment::{Cursor, Env, Spent, State, Walk, Written};

pub use dimensions::is_fixed;
pub use layout::{Layout, callee};
use references::References;
pub use validation::{Unknowns, unknowns};

use crate::task::{Tactic, Task, World};

pub type PointId = usize;
/// One of these is non-negative.
pub type Clause = Vec<Expr>;

pub struct Graph<'w, 'a> {
    pub world: &'w World<'a>,
    pub task: &'w Task,
    pub tactic: &'w Tactic,
    pub units: Vec<Unit<'w, 'a>>,
    pub points: Vec<Point<'a>>,
    pub arrows: Vec<Arrow<'a>>,
    pub leaves: Vec<Leaf>,
}

/// A method in one context.
pub struct Unit<'w, 'a> {
    pub method: MethodId,
    pub walk: Walk<'a, Layout<'w, 'a>>,
    pub entry: PointId,
    pub exit: PointId,
    /// Whether its signature must hold of every call.
    pub open: bool,
    pub writes: Vec<Written>,
    pub throws: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Place {
    /// Where the host's call comes from.
    Host,
    Entry,
    Exit,
    Label(Label),
}

pub struct Point<'a> {
    pub unit: usize,
    pub place: Place,
    /// The point from which it was first reached.
    parent: Option<PointId>,
    /// `None` until a path is found to reach it.
    references: Option<References>,
    pub stacks: Vec<u16>,
    pub monitors: Vec<(u16, Term)>,
    /// The live locals, with their kinds.
    pub locals: Vec<(Term, Kind)>,
    /// The state in which its segment starts.
    start: Option<(State<'a>, Env)>,
    /// Its segment's events.
    pub nodes: Range<usize>,
    /// Whether some arrow leads to it, if only a dead one.
    pub used: bool,
    pub incoming: Vec<usize>,
    pub outgoing: Vec<usize>,
    /// The terms that its invariant and potentials are over.
    pub dimensions: Vec<Term>,
    /// Their values at the start of its segment.
    pub values: Vec<Option<Sum>>,
    /// The numeric invariant. `None` is false.
    pub invariant: Option<Vec<Clause>>,
}

pub struct Arrow<'a> {
    pub from: PointId,
    pub to: PointId,
    state: State<'a>,
    env: Env,
    /// The values that it gives the dimensions of `to`.
    pub images: Vec<Option<Sum>>,
    /// For a call, its event and the state after it.
    call: Option<(usize, State<'a>)>,
    /// For a call, the values of the dimensions of the callee's exit.
    pub results: Vec<Option<Sum>>,
    /// The calls within the group that come before it.
    pub calls: Vec<Call>,
    /// For a jump or a return, its leaf.
    pub leaf: Option<usize>,
    /// Whether arithmetic on it that matters may wrap around.
    pub may_wrap: bool,
    /// Whether no run takes it.
    pub dead: bool,
}

/// A call to a unit of the group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Call {
    pub unit: usize,
    /// `None` for a callback, which may run many times.
    pub arrow: Option<usize>,
    pub returned: bool,
}

pub struct Leaf {
    pub from: PointId,
    pub cursor: Cursor,
    /// What was spent, the group's own calls apart.
    pub spent: Spent,
    pub deepest: i64,
    /// The jump or return that it is.
    pub arrow: Option<usize>,
    pub calls: Vec<Call>,
    /// Whether an exception ends the method here.
    pub throws: bool,
    /// Whether no run gets here.
    pub dead: bool,
}

impl Arrow<'_> {
    pub fn cursor(&self) -> Cursor {
        self.state.cursor
    }

    pub fn is_call(&self) -> bool {
        self.call.is_some()
    }
}

impl Leaf {
    /// The call within the group during which it lies.
    pub fn running(&self) -> Option<Call> {
        let framed = self.spent[jarproof_logic::contract::STACK] != Some(Sum::default());
        self.calls.last().copied().filter(|call| framed && !call.returned && call.arrow.is_some())
    }
}

impl<'w, 'a> Graph<'w, 'a> {
    /// The walk that a point's segment belongs to.
    pub fn walk(&self, point: PointId) -> &Walk<'a, Layout<'w, 'a>> {
        &self.units[self.points[point].unit].walk
    }

    /// The host's call.
    pub fn host_arrow(&self) -> Option<usize> {
        self.points.iter().find(|point| point.place == Place::Host)?.outgoing.first().copied()
    }

    /// All that is known at a point.
    pub fn assertion(&self, point: PointId) -> Assertion {
        let point = &self.points[point];
        let (Some(references), Some(invariant)) = (&point.references, &point.invariant) else {
            return vec![Fact::Holds(Vec::new())];
        };
        references.facts().into_iter().chain(invariant.iter().cloned().map(Fact::Holds)).collect()
    }

    /// Whether a unit of the group calls this one.
    pub fn is_called(&self, unit: usize) -> bool {
        self.points[self.units[unit].entry].incoming.iter().any(|&arrow| self.arrows[arrow].is_call())
    }

    /// Whether some path was found to reach a point, numbers apart.
    pub fn is_reached(&self, point: &Point) -> bool {
        point.references.is_some()
    }

    /// Whether what holds at a point is not for inference to choose.
    pub fn is_given(&self, point: PointId) -> bool {
        let point = &self.points[point];
        point.place == Place::Host || point.place == Place::Entry && self.units[point.unit].open
    }

    /// The arrows whose contexts hold a point's invariant.
    pub fn dependents(&self, id: PointId) -> Vec<usize> {
        let point = &self.points[id];
        let depends = |arrow: &Arrow| match point.place {
            Place::Exit => arrow.calls.iter().any(|call| call.returned && call.unit == point.unit),
            _ => self.points[arrow.from].unit == point.unit && self.points[arrow.from].place != Place::Host,
        };
        match point.place {
            Place::Entry | Place::Exit => (0..self.arrows.len()).filter(|&a| depends(&self.arrows[a])).collect(),
            _ => point.outgoing.clone(),
        }
    }

    /// The points whose types a leaf rests on.
    pub fn targets(&self, leaf: &Leaf) -> impl Iterator<Item = PointId> {
        let jump = leaf.arrow.map(|arrow| self.arrows[arrow].to);
        jump.into_iter().chain(leaf.calls.iter().map(|call| self.units[call.unit].entry))
    }

    /// The cycles and lone points, each after those that it leads to. `tied` puts a callee's exit with its entry.
    pub fn components(&self, tied: bool) -> Vec<Vec<PointId>> {
        let live = self.leaves.iter().filter(|leaf| !leaf.dead);
        let edges = live.flat_map(|leaf| self.targets(leaf).map(|to| (leaf.from, to)));
        let called = (0..self.units.len()).filter(|&unit| tied && self.is_called(unit)).map(|unit| &self.units[unit]);
        crate::calls::components(self.points.len(), edges.chain(called.map(|unit| (unit.exit, unit.entry))))
    }

    /// The live leaves of each point.
    pub fn leaves_by_point(&self) -> Vec<Vec<usize>> {
        let mut leaves = vec![Vec::new(); self.points.len()];
        self.leaves.iter().enumerate().filter(|(_, leaf)| !leaf.dead).for_each(|(id, leaf)| leaves[leaf.from].push(id));
        leaves
    }
}
