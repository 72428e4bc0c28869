//! The value of a term in the current state.

use super::shapes::Footprint;
use super::{Guide, Value, Walk};
use crate::assertion::{Expr, Term};
use crate::certificate::{Atom, Measure, Sum, Time};
use crate::fault::Fault;

/// Whose terms are meant: those of the method that is being proved, of a callee, or of the host.
#[derive(Clone, Debug, Default)]
pub struct Env {
    /// The parameters.
    pub params: Vec<Value>,
    /// The result, once there is one.
    pub result: Option<Value>,
    /// Whether terms may name locals and stack slots.
    pub slots: bool,
    /// Whether sizes and shapes are taken along the links of this walk. If not, they have no value.
    pub(super) linked: bool,
    /// Whether a policy's own measures have a value.
    pub(crate) host: bool,
    /// An object is new if it was made at this time or later. It is 1 for the method that is being proved.
    pub(super) since: Time,
    /// A callee's terms, as they were before the call.
    pub(super) olds: Vec<(Term, Sum)>,
    pub(super) footprint: Option<Footprint>,
}

impl Env {
    pub(super) fn is_own(&self) -> bool {
        self.since == 1
    }
}

fn as_value(sum: &Sum) -> Result<Value, Fault> {
    let constant = || Some(Value::Const(sum.as_constant()?.integer()?.try_into().ok()?));
    sum.as_variable().map(|&atom| Value::Atom(atom)).or_else(constant).ok_or(Fault::Term)
}

/// Turns a term that has no value into `None`.
pub(super) fn optional<T>(result: Result<T, Fault>) -> Result<Option<T>, Fault> {
    match result {
        Err(Fault::Fuel) => Err(Fault::Fuel),
        other => Ok(other.ok()),
    }
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    /// The value of a term that stands for one integer or reference.
    pub fn value(&mut self, term: &Term, env: &Env) -> Result<Value, Fault> {
        self.value_in(term, env, false)
    }

    /// The value of an expression.
    pub fn evaluate(&mut self, e: &Expr, env: &Env) -> Result<Sum, Fault> {
        self.evaluate_in(e, env, false)
    }

    /// Notes, before a call, the value of each `old` in a term that will be evaluated after it.
    pub fn remember(&mut self, term: &Term, env: &mut Env) -> Result<(), Fault> {
        match term {
            Term::Old(x) => {
                self.burn((1 + env.olds.len()) * x.weight())?;
                if !env.olds.iter().any(|old| old.0 == **x) {
                    let value = optional(self.sum_in(x, env, false))?;
                    env.olds.extend(value.map(|value| ((**x).clone(), value)));
                }
                Ok(())
            }
            Term::Field(x, _) | Term::Len(x) | Term::Size(x) | Term::Height(x) => self.remember(x, env),
            Term::Nat(e) | Term::Log2(e) | Term::Pow(_, e) | Term::Floor(e, _) => {
                e.variables().try_for_each(|term| self.remember(term, env))
            }
            _ => self.burn(1),
        }
    }

    fn evaluate_in(&mut self, e: &Expr, env: &Env, initial: bool) -> Result<Sum, Fault> {
        if e.terms().is_empty() {
            return Ok(Sum::constant(e.offset()));
        }
        self.burn(e.terms().len())?;
        let mut terms = vec![(Default::default(), e.offset())];
        for (factors, c) in e.terms() {
            let mut product = Sum::constant(*c);
            for factor in factors {
                let factor = self.sum_in(factor, env, initial)?;
                self.burn(4 * (1 + product.terms().len()) * (1 + factor.terms().len()))?;
                product = &product * &factor;
            }
            terms.extend(product.all_terms());
        }
        Ok(Sum::sum(terms))
    }

    /// `initial` asks for the value in the heap at the method's start.
    fn sum_in(&mut self, term: &Term, env: &Env, initial: bool) -> Result<Sum, Fault> {
        let function = match term {
            Term::Old(x) if env.is_own() => return self.sum_in(x, env, true),
            Term::Old(x) => {
                self.burn((1 + env.olds.len()) * x.weight())?;
                return env.olds.iter().find(|old| old.0 == **x).map(|old| old.1.clone()).ok_or(Fault::Term);
            }
            Term::Size(x) | Term::Height(x) if env.linked => {
                let measure = if matches!(term, Term::Size(_)) { Measure::Size } else { Measure::Height };
                let x = self.reference_in(x, env, initial)?;
                return self.measure(measure, x, initial);
            }
            Term::Nodes(x) | Term::Depth(x) if env.host && self.state.cursor.time == 0 => {
                let measure = if matches!(term, Term::Nodes(_)) { Measure::Nodes } else { Measure::Depth };
                let Value::Atom(x) = self.reference_in(x, env, initial)? else { return Ok(Sum::default()) };
                return Ok(self.intern(Atom::Measure(measure, x, 0))?.sum());
            }
            Term::Size(_) | Term::Height(_) | Term::Nodes(_) | Term::Depth(_) => return Err(Fault::Term),
            Term::Nat(e) => {
                let e = self.evaluate_in(e, env, initial)?;
                return self.atoms.nat(e).ok_or(Fault::Term);
            }
            Term::Log2(e) => Atom::Log2(self.evaluate_in(e, env, initial)?),
            Term::Pow(base, e) => Atom::Pow(*base, self.evaluate_in(e, env, initial)?),
            Term::Floor(e, k) => Atom::Floor(self.evaluate_in(e, env, initial)?, *k),
            _ => return self.value_in(term, env, initial).map(Value::sum),
        };
        self.atoms.function(function).ok_or(Fault::Term)
    }

    /// An unknown integer passes for an object without fields, which has one node. A known one must not have none.
    fn reference_in(&mut self, term: &Term, env: &Env, initial: bool) -> Result<Value, Fault> {
        Some(self.value_in(term, env, initial)?).filter(|&x| x == Value::ZERO || x.atom().is_some()).ok_or(Fault::Term)
    }

    fn value_in(&mut self, term: &Term, env: &Env, initial: bool) -> Result<Value, Fault> {
        self.burn(2)?;
        let slots = env.slots && !initial;
        let (object, name) = match term {
            Term::Param(index) => return env.params.get(usize::from(*index)).copied().ok_or(Fault::Term),
            Term::Result => return env.result.filter(|_| !initial).ok_or(Fault::Term),
            Term::Null => return Ok(Value::ZERO),
            Term::Local(frame, slot) if slots => return self.local(self.depth_of(*frame)?, *slot),
            Term::Stack(frame, slot) if slots => {
                let stack = &self.state.frames[self.depth_of(*frame)?].stack;
                return stack.get(usize::from(*slot)).copied().ok_or(Fault::Term);
            }
            Term::Local(..) | Term::Stack(..) => return Err(Fault::Term),
            Term::Len(x) => {
                let x = self.value_in(x, env, initial)?;
                return self.length(x);
            }
            Term::Static(name) => (None, name),
            Term::Field(x, name) => (Some(self.value_in(x, env, initial)?), name),
            _ => return as_value(&self.sum_in(term, env, initial)?),
        };
        let field = self.field_named(name, object.is_none())?;
        let fixed = object.is_some_and(|x| x == Value::ZERO || self.fixed(self.info(x), field).is_some());
        if !initial || fixed {
            if let Some(x) = object.filter(|&x| self.links.contains(&field) && self.is_tracked(x)) {
                self.unfold(x, None)?;
            }
            return self.read(object, field);
        }
        let atom = object.map(|x| x.atom().ok_or(Fault::Term)).transpose()?;
        if self.visible(field)? == 0 { self.field_at(atom, field, 0) } else { Err(Fault::Term) }
    }

    /// A field that has a value: those that stand for the elements of arrays have none.
    pub(super) fn field_named(&mut self, name: &str, is_static: bool) -> Result<crate::certificate::FieldId, Fault> {
        self.burn(8 + name.len() / 16)?;
        let field = self.program.field_named(name)?;
        let fits = self.program.field(field).is_static() == is_static && !name.ends_with("[]");
        if fits { Ok(field) } else { Err(Fault::Term) }
    }

    pub(super) fn depth_of(&self, frame: u16) -> Result<usize, Fault> {
        self.state.frames.binary_search_by_key(&frame, |frame| frame.id).map_err(|_| Fault::Term)
    }

    pub(super) fn local(&mut self, depth: usize, slot: u16) -> Result<Value, Fault> {
        let frame = self.state.frames.get(depth).ok_or(Fault::Malformed)?;
        match *frame.locals.get(usize::from(slot)).ok_or(Fault::Term)? {
            Some(value) => Ok(value),
            None => self.intern(Atom::Local(frame.id, slot)),
        }
    }
}
