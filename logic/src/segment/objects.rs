//! The instructions on objects, fields and constants, and the initialisers that they set off.

use super::law::{self, Law};
use super::walk::Flow;
use super::{Demand, Event, Guide, Value, Walk};
use crate::certificate::{FieldId, Sum};
use crate::classfile::{Constant, Kind, MemberRef, access, descriptor};
use crate::contract::{HEAP, OBJECTS};
use crate::fault::{Construct, Fault};
use crate::jvm::{ClassId, Type};

impl<'a, G: Guide<'a>> Walk<'a, G> {
    /// The first use of a class (JVMS 5.5): forgets what its initialisers write. The claim pays for them, once.
    /// The edge for errors is taken here too. If it is not `sure` that this class is used, it may stay unstarted.
    pub(crate) fn initialise(&mut self, class: Option<ClassId>, sure: bool) -> Result<(), Fault> {
        let (program, class) = (self.program, class.filter(|&class| self.started(class).is_none()));
        if let Some(name) = class.and_then(|class| program.foreign_supertype(class)) {
            return Err(Fault::UnlistedClass(name.to_owned()));
        }
        for method in class.into_iter().flat_map(|class| program.initialisers(class)) {
            if self.started(method.0).is_none() {
                let triple = self.unconditional(method)?;
                if !triple.spec.throws_nothing && program.overrides_stack_trace()? {
                    return Err(Fault::Refused(Construct::StackTrace));
                }
                self.forget(&triple.writes, None)?;
                self.emit(Event::Initialise(triple));
            }
        }
        self.burn(class.map_or(0, |class| 4 * program.effort(Type::Bundle(class))))?;
        self.errors()?;
        self.start(class.filter(|_| sure));
        Ok(())
    }

    /// An object that did not exist before this instruction, whose initialisers may have made others.
    pub(super) fn fresh(&mut self, class: Option<Type<'a>>) -> Result<Value, Fault> {
        self.phase(1);
        let (object, now) = (self.made(0)?, self.state.cursor.time);
        self.set_nonnull(object);
        self.learn(object, |info| (info.exact, info.not_before) = (class, now));
        Ok(object)
    }

    pub(super) fn new_object(&mut self, name: &'a str) -> Flow {
        let (program, class) = (self.program, self.program.lookup(name));
        let id = match class {
            Type::Bundle(id) if program.has_finalizer(id) => return Err(Fault::Refused(Construct::Finalizer)),
            Type::Bundle(id) => Some(id),
            Type::Api(_) => None,
            Type::Unlisted(_) if program.outside.allows(name, "<init>") => None,
            _ => return Err(Fault::UnlistedClass(name.to_owned())),
        };
        let (bytes, work) = program.object_bytes(class);
        self.burn(work + 4 * program.effort(class))?;
        let known =
            program.superclasses(class).all(|class| !matches!(class, Type::Unlisted(n) if n != "java/lang/Object"));
        self.spend(HEAP, known.then(|| Sum::constant(bytes)));
        self.spend(OBJECTS, Some(Sum::constant(1)));
        self.initialise(id, true)?;
        // A lambda is accounted for where its site is run.
        id.filter(|&id| !program.is_lambda(id)).into_iter().for_each(|id| self.emit(Event::Made(id)));
        let object = self.fresh(program.known(name))?;
        if id.is_some_and(|id| program.is_shared(id)) {
            self.learn(object, |info| info.not_before = 0);
        } else if id.is_some() {
            self.learn(object, |info| info.zeroed = true);
            self.track_new(object)?;
        }
        self.next(Some((Kind::Reference, object)))
    }

    pub(super) fn ldc(&mut self, constant: Constant<'a>) -> Flow {
        let (class, length) = match constant {
            Constant::Int(n) => return self.next(Some((Kind::Int, Value::Const(n.into())))),
            Constant::Long(n) => return self.next(Some((Kind::Long, Value::Const(n)))),
            Constant::Float | Constant::Double => {
                let (kind, value) =
                    (if constant == Constant::Float { Kind::Float } else { Kind::Double }, self.made(0)?);
                return self.next(Some((kind, value)));
            }
            Constant::String { length, .. } => ("java/lang/String", length),
            Constant::Class(_) => ("java/lang/Class", 0),
            _ => return Err(Fault::Refused(Construct::Constant)),
        };
        self.errors()?;
        let (value, exact) = (self.made(0)?, self.program.known(class));
        self.set_nonnull(value);
        self.learn(value, |info| (info.exact, info.length) = (exact, Some(Value::Const(length.into()))));
        self.next(Some((Kind::Reference, value)))
    }

    /// The exact class of every object of a type, if there is just one.
    pub(super) fn only_class(&self, of: Type<'a>) -> Option<Type<'a>> {
        let program = self.program;
        let is_leaf = || !program.open_world && !program.is_interface(of) && program.is_leaf(of);
        (program.is_final(of) || matches!(of, Type::Array(_)) || is_leaf()).then_some(of)
    }

    /// Whether a reference that is not null has a type, if that is known.
    fn is_instance(&mut self, x: Value, of: Type<'a>) -> Result<Option<bool>, Fault> {
        self.burn(8 + self.program.effort(of))?;
        self.errors()?;
        Ok(self.info(x).exact.and_then(|exact| self.program.is_subtype(exact, of)))
    }

    pub(super) fn check_cast(&mut self, name: &'a str) -> Flow {
        let (x, class) = (self.pop(Kind::Reference)?, self.program.lookup(name));
        if self.is_instance(x, class)? != Some(true) && !self.is_null(x) {
            self.may_raise("java/lang/ClassCastException", None)?;
        }
        self.set_exact(x, self.only_class(class));
        self.next(Some((Kind::Reference, x)))
    }

    pub(super) fn instance_of(&mut self, name: &'a str) -> Flow {
        let x = self.pop(Kind::Reference)?;
        let result = match (self.is_instance(x, self.program.lookup(name))?, self.info(x).null) {
            (Some(false), _) | (_, Some(true)) => Value::ZERO,
            (Some(true), Some(false)) => Value::Const(1),
            _ => {
                let result = self.any(Some((0, 1)))?;
                self.assume(Law::Clause(vec![-result.sum(), x.sum().plus(-1)]));
                result
            }
        };
        self.next(Some((Kind::Int, result)))
    }

    /// Resolves a field and initialises its class. Gives the field if it is certain which one is meant.
    fn link_field(&mut self, member: MemberRef<'a>, is_static: bool) -> Result<Option<FieldId>, Fault> {
        let (field, certain) = self.program.resolve_field(member, is_static)?;
        self.burn(8 + self.program.effort(self.program.lookup(member.class)))?;
        let owner = field.and_then(|field| self.program.field(field).owner);
        let class = if let Some(Type::Bundle(class)) = owner { Some(class) } else { None };
        if class.is_none() {
            let class = owner.map_or(member.class, |owner| self.program.type_name(owner));
            self.emit(Event::Outside(MemberRef { class, ..member }, owner.is_some()));
        }
        self.initialise(class.filter(|_| is_static), certain)?;
        // What the instruction reads or writes comes after what the initialisers did.
        self.phase(1);
        Ok(field.filter(|_| certain))
    }

    pub(super) fn get_field(&mut self, member: MemberRef<'a>, is_static: bool) -> Flow {
        let object = (!is_static).then(|| self.pop(Kind::Reference)).transpose()?;
        let field = self.link_field(member, is_static)?;
        if !object.map_or(Ok(true), |object| self.dereference(object))? {
            return Ok(false);
        }
        let value = match field {
            Some(field) => {
                if let Some(object) = object.filter(|_| self.links.contains(&field)) {
                    self.unfold(object, Some(field))?;
                }
                self.read(object, field)?
            }
            None => self.any(law::bounds(member.descriptor))?,
        };
        self.set_exact(value, self.program.exact_of(member.descriptor));
        if let Some(api) = field.and_then(|field| self.program.field(field).api) {
            let mut env = self.callee_env(object.into_iter().collect());
            env.result = Some(value);
            self.assume_all(&api.ensures, &env)?;
        }
        self.next(descriptor::kind(member.descriptor).map(|kind| (kind, value)))
    }

    pub(super) fn put_field(&mut self, member: MemberRef<'a>, is_static: bool) -> Flow {
        let value = self.pop(descriptor::kind(member.descriptor).ok_or(Fault::Malformed)?)?;
        let object = (!is_static).then(|| self.pop(Kind::Reference)).transpose()?;
        let field = self.link_field(member, is_static)?.filter(|&field| self.is_writable(field, member.class));
        let field = field.ok_or(Fault::Refused(Construct::Member))?;
        if !object.map_or(Ok(true), |object| self.dereference(object))? {
            return Ok(false);
        }
        let value = self.narrow_to(value, member.descriptor)?;
        // Every method that writes the field has a specification of its own, so an unfolded one need not prove this.
        if self.state.frames.len() == 1 {
            self.keep_invariant(field, value)?;
        }
        self.write(object, field, Some(value))?;
        self.next(None)
    }

    /// HotSpot's compilers take a `final` field for a constant unless they see a write that names its own class.
    fn is_writable(&self, field: FieldId, named: &str) -> bool {
        let info = self.program.field(field);
        let is_own = || info.owner.is_some_and(|owner| self.program.type_name(owner) == named);
        info.api.map_or_else(|| info.access & access::FINAL == 0 || is_own(), |api| !api.is_final)
    }

    fn keep_invariant(&mut self, field: FieldId, value: Value) -> Result<(), Fault> {
        let (invariant, is_null) = (self.setting.invariants.get(&field).copied(), self.is_null(value));
        if invariant.is_none() && !self.watching || is_null {
            return Ok(());
        }
        let is_reference = self.program.field(field).is_reference();
        let (measure, exact) = (if is_reference { self.length(value)? } else { value }, self.info(value).exact);
        if self.watching {
            self.emit(Event::Put(field, measure, exact));
        }
        let (range, class) = invariant.unwrap_or_default();
        if class.is_some() && class != exact {
            return Err(Fault::Invariant(self.program.field_name(field).to_string()));
        }
        for (side, mut clause) in (0..).zip(range.into_iter().flat_map(|range| Law::Range(measure, range).clauses())) {
            clause.extend(is_reference.then(|| -value.sum()));
            self.require(side, Demand::Invariant(field), clause);
        }
        Ok(())
    }
}
