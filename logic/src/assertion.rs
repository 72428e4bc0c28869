//! The assertion language, which certificates, contracts and policies share.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::poly::Poly;

/// A class in internal form (`a/b/C`), or a field: `a/b/C.name:I` by its declaring class, `#name` if it is a ghost.
pub type Name = Arc<str>;

/// The ghost fields that the logic itself knows. Contracts may declare more.
pub mod ghost {
    /// The length of a collection or builder, which can change; of an array or string, its length.
    pub const SIZE: &str = "#size";
    /// The greatest length among the strings and arrays that an array or collection holds.
    pub const MAXLEN: &str = "#maxlen";
    /// The one object whose ghost fields a view's or an iterator's depend on. It is a reference, and never changes.
    pub const BASE: &str = "#base";
    /// Stands for the elements of arrays in write sets: one per [`crate::classfile::Element`], `byte` for `boolean`.
    pub const ELEMENTS: [&str; 8] =
        ["#byte[]", "#char[]", "#short[]", "#int[]", "#long[]", "#float[]", "#double[]", "#Object[]"];
}

/// A polynomial over terms.
pub type Expr = Poly<Term>;

/// An integer that a state determines. A reference is 0 if it is null, and positive otherwise.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Term {
    /// The initial value of a parameter, counted by position; the receiver, if any, is 0.
    Param(u8),
    /// The returned value.
    Result,
    /// The null reference.
    Null,
    /// A local variable: the frame (0 is the method's own, others are unfolded calls) and the slot.
    Local(u16, u16),
    /// A slot of a frame's operand stack, counted from the bottom.
    Stack(u16, u16),
    /// A static field.
    Static(Name),
    /// An instance or ghost field; 0 for null. Every ghost field but `#base` lies between 0 and the greatest `int`.
    Field(Box<Term>, Name),
    /// The term in the method's initial heap.
    Old(Box<Term>),
    /// The length of an array or string, which never changes; 0 for null and other objects.
    Len(Box<Term>),
    /// The number of paths from an object along the specification's links: its nodes, if it is a tree. 0 on a cycle.
    Size(Box<Term>),
    /// The number of objects on the longest such path. 0 on a cycle.
    Height(Box<Term>),
    /// A policy's `nodes`: the objects reachable through any field. Only a claim can use it.
    Nodes(Box<Term>),
    /// A policy's `depth`. Only a claim can use it.
    Depth(Box<Term>),
    /// `max(0, e)`.
    Nat(Box<Expr>),
    /// The binary logarithm rounded down, and 0 below 1. The coefficients must be whole.
    Log2(Box<Expr>),
    /// A base of 2 or more to this power, rounded down. The coefficients must be whole.
    Pow(u32, Box<Expr>),
    /// `e / k` rounded down, for `k` of 1 or more. The coefficients must be whole.
    Floor(Box<Expr>, u32),
}

/// What is known of a reference apart from arithmetic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Flag {
    /// It is not null.
    NonNull,
    /// It is null, or was made since the method began.
    New,
    /// It is null, or was there when the method began.
    Old,
    /// A handler caught it, so throwing it again raises nothing new.
    Caught,
    /// No cycle can be reached from it along the specification's links.
    Finite,
    /// Nor can any object be reached twice along them.
    Unshared,
    /// All that it reaches along the links is new or in the footprint. In `R`, this declares the footprint.
    Owned,
    /// A policy's `acyclic`: no cycle can be reached through any field. It can be assumed, but never proved.
    Acyclic,
    /// A policy's `tree`: nor can any object be reached twice. It can be assumed, but never proved.
    Tree,
}

/// One conjunct of an assertion.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Fact {
    /// A clause: at least one of these is non-negative.
    Holds(Vec<Expr>),
    /// The reference has this property.
    Is(Term, Flag),
    /// The reference is null or of exactly this class.
    Exact(Term, Name),
    /// The two are one value. Assuming it names the first (a slot, field or `result`) after the second.
    Same(Term, Term),
    /// The two are not one object, though both may be null.
    Distinct(Term, Term),
    /// No object can be reached from both along the links.
    Separate(Term, Term),
    /// The class's initialisation has begun, so using it runs no initialiser.
    Started(Name),
}

/// A conjunction.
pub type Assertion = Vec<Fact>;

/// What a method may write, besides the objects that it makes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Write {
    /// Every field of every object.
    Anything,
    /// This static field, or this field of any object.
    Field(Name),
    /// This field of one parameter.
    Of(u8, Name),
    /// The links of the objects in its footprint.
    Footprint,
}

impl Fact {
    /// The terms that it states something of.
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Fact::Holds(literals) => literals.iter().flat_map(Expr::variables).collect(),
            Fact::Is(x, _) | Fact::Exact(x, _) => vec![x],
            Fact::Same(a, b) | Fact::Distinct(a, b) | Fact::Separate(a, b) => vec![a, b],
            Fact::Started(_) => Vec::new(),
        }
    }

    /// The fuel that it takes to read, compare or copy it.
    pub(crate) fn weight(&self) -> usize {
        1 + match self {
            Fact::Holds(literals) => literals.iter().map(weight).sum(),
            Fact::Is(x, _) => x.weight(),
            Fact::Exact(x, class) => x.weight() + class.len() / 16,
            Fact::Same(a, b) | Fact::Distinct(a, b) | Fact::Separate(a, b) => a.weight() + b.weight(),
            Fact::Started(class) => class.len() / 16,
        }
    }
}

/// See [`Fact::weight`]. A certificate's polynomials need not be in normal form, so a term may have no factor.
pub(crate) fn weight(e: &Expr) -> usize {
    1 + e.terms().len() + e.variables().map(Term::weight).sum::<usize>()
}

impl Term {
    /// The term as an expression.
    pub fn expr(self) -> Expr {
        Poly::variable(self)
    }

    /// `self.name`.
    pub fn field(self, name: impl Into<Name>) -> Term {
        Term::Field(Box::new(self), name.into())
    }

    /// See [`Fact::weight`].
    pub(crate) fn weight(&self) -> usize {
        1 + match self {
            Term::Param(_) | Term::Result | Term::Null | Term::Local(..) | Term::Stack(..) => 0,
            Term::Static(name) => name.len() / 16,
            Term::Field(x, name) => x.weight() + name.len() / 16,
            Term::Old(x) | Term::Len(x) | Term::Size(x) | Term::Height(x) | Term::Nodes(x) | Term::Depth(x) => {
                x.weight()
            }
            Term::Nat(e) | Term::Log2(e) | Term::Pow(_, e) | Term::Floor(e, _) => weight(e),
        }
    }
}
