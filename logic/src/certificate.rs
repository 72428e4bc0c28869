//! The certificate: specification table, proof contexts, witnesses and claims.

use serde::{Deserialize, Serialize};

use crate::assertion::{Assertion, Expr, Name, Term, Write};
use crate::number::Rational;
use crate::poly::Poly;

/// The format version that this release writes.
pub const VERSION: u32 = 1;

/// Everything that the producer says about a bundle. The kernel trusts none of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Certificate {
    /// The format version.
    pub version: u32,
    /// The contracts assumed, in the policy language. Audits show them; a verdict never depends on them.
    pub contracts: String,
    /// Whether the proofs allow for outside code that extends the bundle's public types.
    pub open_world: bool,
    /// The counters, in the order of every list of effects, potentials and bounds.
    pub resources: Vec<String>,
    /// What holds of fields at all times.
    pub invariants: Vec<FieldInvariant>,
    /// The classes whose static initialisers some specification may set off.
    pub initialisers: Vec<Name>,
    /// The specification table.
    pub classes: Vec<ClassProof>,
}

/// What every value of a field obeys: its default, and whatever is written to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FieldInvariant {
    /// The field.
    pub field: Name,
    /// The least and greatest value; for a reference, length.
    pub range: Option<(i64, i64)>,
    /// The exact class of a reference that is not null.
    pub class: Option<Name>,
}

/// The part of the table for one class.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ClassProof {
    /// The class, in internal form.
    pub name: String,
    /// Its methods that have a specification.
    pub methods: Vec<MethodProof>,
}

/// The part of the table for one method.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MethodProof {
    /// Its name and descriptor, as in `run([I)V`.
    pub signature: String,
    /// Its triples. The first is the one that calls use unless they name another.
    pub specs: Vec<Spec>,
    /// What the producer promises to a host that calls it.
    pub claims: Vec<Claim>,
}

/// A method specification `(R, T, Φ)` with its local annotations `Q`, and its derivation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Spec {
    /// `R`: what every call proves.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requires: Assertion,
    /// `T`, counters apart: what holds on normal return.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ensures: Assertion,
    /// `Φ` and the rest of `T`: an effect per counter, or `None` where nothing is claimed.
    pub effects: Vec<Option<Effect>>,
    /// `Q`: the exception classes that no instruction raises, here or in a callee.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub never: Vec<Name>,
    /// Whether only the JVM's own errors can end it abruptly.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub throws_nothing: bool,
    /// The write set.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub writes: Vec<Write>,
    /// The static initialisers that it may set off, in order of their places in [`Certificate::initialisers`].
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub initialises: Vec<u16>,
    /// The fields along which sizes, heights and shapes are taken.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<Name>,
    /// The calls that do not use their target's first triple.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub calls: Vec<CallPlan>,
    /// `G`: the proof context.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub context: Vec<Judgment>,
    /// The derivation from the first instruction.
    #[serde(default, skip_serializing_if = "Derivation::is_empty")]
    pub derivation: Derivation,
    /// The atoms that its witnesses name.
    #[serde(default, skip_serializing_if = "AtomTable::is_empty")]
    pub atoms: AtomTable,
}

/// `(m, n)`: with `m` in hand the method never overdraws, and on normal return it leaves `n`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Effect(pub Expr, pub Expr);

/// An instruction: the frame, and the offset in that frame's method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Label(pub u16, pub u32);

/// How one target of one call is proved.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CallPlan {
    /// The call.
    pub at: Label,
    /// The target's class.
    pub class: Name,
    /// The target's name and descriptor.
    pub signature: String,
    /// The triple to use. `None` unfolds the target, as the frame whose number is one more than this plan's place.
    pub spec: Option<u16>,
}

/// An entry of the proof context: `{A} l {B} (I)`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Judgment {
    /// `l`.
    pub label: Label,
    /// The height of the operand stack in each frame, outermost first; those left out are 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stacks: Vec<u16>,
    /// The monitors held, each with its frame, in the order of entry.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub monitors: Vec<(u16, Term)>,
    /// `A`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assertion: Assertion,
    /// `B` and `I`: what must be in hand here, per counter that has an effect.
    pub potentials: Vec<Expr>,
    /// The derivation from `l`.
    #[serde(default, skip_serializing_if = "Derivation::is_empty")]
    pub derivation: Derivation,
}

/// Names a path from a label, or an obligation on one, by a hash of its course.
pub type Key = u32;

/// What the kernel needs beyond the code to rebuild a derivation.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Derivation {
    /// For a path that does not use the first judgment at its last label, the place in `G` of the one it uses.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub routes: Vec<(Key, u16)>,
    /// The witnesses, in the order of their obligations' keys.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub witnesses: Vec<(Key, Witness)>,
}

impl Derivation {
    /// Whether the code says it all.
    pub fn is_empty(&self) -> bool {
        self.routes.is_empty() && self.witnesses.is_empty()
    }
}

/// A refutation. The negated literals of the goal are its first lemmas, each step adds one, and the last is absurd.
pub type Witness = Vec<Step>;

/// Derives a lemma `p >= 0` from earlier ones, which it names by their places.
///
/// Every lemma and every literal of a hypothesis is taken in its [rounded](Poly::rounded) form.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Step {
    /// The sum of hypotheses that have one literal each, and of lemmas.
    Add(Vec<Hypothesis>, Vec<u16>),
    /// One literal of a hypothesis, given a lemma that contradicts each of its others.
    Use(Hypothesis, u8, Vec<u16>),
    /// A combination with non-negative factors.
    Sum(Vec<(Rational, u16)>),
    /// The product of two.
    Product(u16, u16),
    /// The square of any polynomial, spelt as a constant plus multiples of literals.
    Square(Rational, Vec<(Rational, Hypothesis, u8)>),
    /// Opens a case by supposing one literal of a hypothesis.
    Suppose(Hypothesis, u8),
    /// Opens a case by supposing any polynomial, spelt as for [`Step::Square`].
    Split(Rational, Vec<(Rational, Hypothesis, u8)>),
    /// Closes the innermost case, whose last lemma is absurd: its lemmas give way to the negated supposition.
    Refute,
}

/// A clause, named by its origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Hypothesis {
    /// A clause of the law that the path met at this time under this tag.
    Path(Time, u16, u8),
    /// An axiom of one atom.
    Atom(AtomId, u8),
    /// An axiom that compares two logarithms or two powers, with its gap.
    Pair(AtomId, AtomId, i8),
    /// An axiom that compares a logarithm or an exponent with `k`: at least `k`, or for a negative `k` below `-k`.
    Constant(AtomId, i8),
}

/// A moment on a path: 0 is the method's start, 1 a label, and the `n`th instruction has `4n` to `4n + 3`.
pub type Time = u32;

/// An atom, by its place in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct AtomId(pub u32);

/// A field, by its place in a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct FieldId(pub u32);

/// A polynomial over atoms.
pub type Sum = Poly<AtomId>;

/// Which measure of a linked structure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Measure {
    /// See [`Term::Size`].
    Size,
    /// See [`Term::Height`].
    Height,
    /// See [`Term::Nodes`].
    Nodes,
    /// See [`Term::Depth`].
    Depth,
}

/// An integer that a run of a path determines.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Atom {
    /// The initial value of a parameter.
    Param(u8),
    /// A local variable at the path's first label.
    Local(u16, u16),
    /// A stack slot at the path's first label.
    Stack(u16, u16),
    /// A value that came about at this time, with a number to tell it from others.
    Made(Time, u32),
    /// A field of an object, or a static field, at this time.
    Field(Option<AtomId>, FieldId, Time),
    /// See [`Term::Len`].
    Len(AtomId),
    /// A measure of a structure at this time.
    Measure(Measure, AtomId, Time),
    /// See [`Term::Nat`].
    Nat(Sum),
    /// See [`Term::Log2`].
    Log2(Sum),
    /// See [`Term::Pow`].
    Pow(u32, Sum),
    /// See [`Term::Floor`].
    Floor(Sum, u32),
}

/// The fields and atoms that witnesses name by place. An atom refers only to earlier ones.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct AtomTable(pub Vec<Name>, pub Vec<Atom>);

impl AtomTable {
    /// Whether it names no atom.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty() && self.1.is_empty()
    }
}

/// What holds of every call from the host, in the policy's terms, static initialisers included.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Claim {
    /// The triple from which it follows.
    #[serde(default, skip_serializing_if = "is_first")]
    pub spec: u16,
    /// What the host must promise.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub requires: Assertion,
    /// What holds on normal return.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ensures: Assertion,
    /// Per counter, a bound on the method's own peak; the kernel adds the initialisers'. Left out, the triple's own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub bounds: Vec<Option<Expr>>,
    /// Why it follows.
    #[serde(default, skip_serializing_if = "Derivation::is_empty")]
    pub derivation: Derivation,
    /// The atoms that its witnesses name.
    #[serde(default, skip_serializing_if = "AtomTable::is_empty")]
    pub atoms: AtomTable,
}

fn is_first(spec: &u16) -> bool {
    *spec == 0
}
