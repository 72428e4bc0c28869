//! What a path knows of references and fields.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::law::{self, Law};
use super::{Event, Guide, Value, Walk, Written};
use crate::certificate::{Atom, AtomId, FieldId, Time};
use crate::classfile::{Cond, Element, access};
use crate::fault::Fault;
use crate::jvm::{BASE, ClassId, MAXLEN, MethodId, SIZE, Type};

/// Reading a field looks through the log, so the oldest entries give way.
const MAX_LOG: usize = 128;

/// What is known of one reference.
#[derive(Clone, Copy, Debug, Default)]
pub struct Info<'a> {
    /// Whether it is null, if that is known.
    pub null: Option<bool>,
    /// Its class, unless it is null.
    pub exact: Option<Type<'a>>,
    /// It is null, or was made no earlier than this.
    pub not_before: Time,
    /// It is null, or was there by this time, which is earlier than its atom says.
    pub not_after: Option<Time>,
    /// Its `#base`.
    pub base: Option<Value>,
    /// A handler caught it.
    pub caught: bool,
    /// This path made it, so the bundle's fields in it began as 0.
    pub(super) zeroed: bool,
    pub(super) length: Option<Value>,
    /// The exact type of its elements, if this path made the array.
    pub(super) component: Option<Type<'a>>,
    /// For a slot's value, that its range has been assumed.
    pub(super) ranged: bool,
}

/// A change to the heap, or a value that a field was found to have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// `None` is every field.
    pub field: Option<FieldId>,
    /// `None` is every object, or none for a static field.
    pub object: Option<AtomId>,
    pub value: Option<Value>,
    /// When it was written; `None` if it was only found.
    time: Option<Time>,
}

/// References, fields and initialisation.
#[derive(Clone, Debug, Default)]
pub struct Heap<'a> {
    infos: FxHashMap<AtomId, Info<'a>>,
    distinct: Vec<(AtomId, AtomId)>,
    pub(super) log: Vec<Entry>,
    /// Nothing outside the log has been written since.
    epoch: Time,
    /// The classes whose initialisation has begun, each with a time after which its initialiser cannot run.
    pub started: SmallVec<[(ClassId, Time); 2]>,
}

impl Heap<'_> {
    pub(super) fn size(&self) -> usize {
        4 * self.infos.len() + self.distinct.len() + 2 * self.log.len() + self.started.len()
    }

    pub(super) fn begin_at(&mut self, time: Time) {
        (self.log, self.epoch) = (Vec::new(), time);
    }

    fn record(&mut self, entry: Entry) {
        if self.log.len() == MAX_LOG {
            self.epoch = self.log.drain(..MAX_LOG / 2).filter_map(|entry| entry.time).fold(self.epoch, Time::max);
        }
        self.log.push(entry);
    }
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    /// What is known of a reference.
    pub fn info(&self, value: Value) -> Info<'a> {
        match value {
            Value::Atom(atom) => self.state.heap.infos.get(&atom).copied().unwrap_or_default(),
            Value::Const(n) => Info { null: (n == 0).then_some(true), ..Info::default() },
        }
    }

    pub(super) fn learn(&mut self, value: Value, change: impl FnOnce(&mut Info<'a>)) {
        if let Value::Atom(atom) = value {
            change(self.state.heap.infos.entry(atom).or_default());
        }
    }

    /// Whether a reference is known to be null.
    pub fn is_null(&self, value: Value) -> bool {
        self.info(value).null == Some(true)
    }

    pub(super) fn set_nonnull(&mut self, value: Value) {
        self.learn(value, |info| info.null = Some(false));
        self.assume(Law::Compare(Cond::Gt, value, Value::ZERO));
    }

    pub(super) fn set_exact(&mut self, value: Value, class: Option<Type<'a>>) {
        if class.is_some() {
            self.learn(value, |info| info.exact = info.exact.or(class));
        }
    }

    /// Assumes what a declared type says of a value.
    pub(super) fn typed(&mut self, value: Value, descriptor: &'a str) {
        match law::bounds(descriptor) {
            Some(range) => self.assume(Law::Range(value, range)),
            None => self.set_exact(value, self.program.exact_of(descriptor)),
        }
    }

    /// The time by which a reference's object existed.
    pub fn not_after(&self, value: Value) -> Time {
        self.info(value).not_after.unwrap_or(value.atom().map_or(0, |atom| self.atoms.born(atom)))
    }

    fn is_older(&self, a: Value, b: Value) -> bool {
        self.not_after(a) < self.info(b).not_before
    }

    /// Whether two references are known not to be one object.
    pub fn distinct(&self, a: Value, b: Value) -> bool {
        let (x, y) = (self.info(a), self.info(b));
        // An array's exact class says too little of its elements to tell two apart.
        let classes = |(x, y)| x != y && !matches!((x, y), (Type::Array(_), Type::Array(_)));
        let stated = |(a, b): (AtomId, AtomId)| self.state.heap.distinct.contains(&(a.min(b), a.max(b)));
        [x.null, y.null].contains(&Some(true))
            || self.is_older(a, b)
            || self.is_older(b, a)
            || x.exact.zip(y.exact).is_some_and(classes)
            || a.atom().zip(b.atom()).is_some_and(stated)
    }

    pub(super) fn set_distinct(&mut self, a: Value, b: Value) {
        if let (Value::Atom(a), Value::Atom(b), 0..MAX_LOG) = (a, b, self.state.heap.distinct.len()) {
            self.state.heap.distinct.push((a.min(b), a.max(b)));
        }
    }

    /// The class whose initialisation has begun if this method runs. An interface's may come after an object's making.
    pub(super) fn running(&self, method: MethodId) -> Option<ClassId> {
        let class = self.program.host(method.0).unwrap_or(method.0);
        let is_static = class == method.0 && self.program.has(method, access::STATIC);
        (is_static || !self.program.is_interface(Type::Bundle(class))).then_some(class)
    }

    /// Notes that a class's initialisation has begun, and so has that of its superclasses.
    pub(super) fn start(&mut self, class: Option<ClassId>) {
        let program = self.program;
        for above in class.into_iter().flat_map(|class| program.superclasses(Type::Bundle(class))) {
            self.fuel = self.fuel.saturating_sub(1 + self.state.heap.started.len() as u64 / 8);
            let Type::Bundle(class) = above else { break };
            if self.started(class).is_some() {
                break;
            }
            self.state.heap.started.push((class, self.state.cursor.time));
        }
    }

    /// The time after which a class's initialiser cannot run, if there is one.
    pub fn started(&self, class: ClassId) -> Option<Time> {
        self.state.heap.started.iter().find(|started| started.0 == class).map(|started| started.1)
    }

    /// The time from which a field can be spoken of. An initialiser's writes to its own statics are in no write set.
    pub(super) fn visible(&self, field: FieldId) -> Result<Time, Fault> {
        let info = self.program.field(field);
        match info.owner {
            Some(Type::Bundle(class)) if info.is_static() && self.program.initialiser(class).is_some() => {
                self.started(class).ok_or(Fault::Term)
            }
            _ => Ok(0),
        }
    }

    /// Whether this is a ghost that contracts keep, as opposed to `#base` or one for the elements of arrays.
    pub(super) fn is_measure(&self, field: FieldId) -> bool {
        let fixed = BASE..=self.program.elements(Element::Reference);
        self.program.is_ghost(field) && !fixed.contains(&field)
    }

    fn is_standalone(&self, value: Value) -> bool {
        match self.info(value).exact {
            Some(Type::Api(api)) => api.standalone,
            other => matches!(other, Some(Type::Array(_))),
        }
    }

    /// The objects that a write to a ghost of `x` reaches, if they are known: a view passes its size on to its base.
    fn reached(&self, x: Value, ghost: FieldId) -> Option<[Value; 2]> {
        match self.info(x).base {
            _ if self.is_standalone(x) => Some([x, x]),
            Some(_) if ghost != SIZE && ghost != MAXLEN => Some([x, x]),
            base => base.filter(|&base| self.is_standalone(base)).map(|base| [x, base]),
        }
    }

    /// Whether writing one ghost of `x` may change a ghost of `y`.
    fn affects(&self, x: Value, written: FieldId, y: Value, read: FieldId) -> bool {
        if written != read && (x == y || written != SIZE) {
            return false;
        }
        let apart = |y, x| self.distinct(x, y) && (self.is_standalone(y) || self.is_older(y, x));
        let free = |x| apart(y, x) || self.distinct(x, y) && self.info(y).base.is_some_and(|base| apart(base, x));
        match self.reached(x, written) {
            Some(objects) => !objects.into_iter().all(free),
            None => !(self.is_standalone(y) && self.is_older(x, y)),
        }
    }

    /// The current value of a field: a static one if there is no object.
    pub fn read(&mut self, object: Option<Value>, field: FieldId) -> Result<Value, Fault> {
        let (atom, info) = match object {
            Some(Value::Const(0)) => return Ok(Value::ZERO),
            Some(value) => (Some(value.atom().ok_or(Fault::Term)?), self.info(value)),
            None => (None, Info::default()),
        };
        if let (Some(value), Some(fixed)) = (object, self.fixed(info, field)) {
            return if fixed { self.length(value) } else { info.base.ok_or(Fault::Term) };
        }
        self.burn(2 + self.state.heap.log.len() / 4)?;
        let born = atom.map_or(0, |atom| self.atoms.born(atom));
        let (mut version, ghost) = (self.state.heap.epoch, self.is_measure(field));
        for entry in self.state.heap.log.iter().rev() {
            if let (true, Some(value)) = (entry.field == Some(field) && entry.object == atom, entry.value) {
                return Ok(value);
            }
            let hit = |written: FieldId| match (entry.object.map(Value::Atom), object) {
                (Some(x), Some(y)) if ghost => self.is_measure(written) && self.affects(x, written, y, field),
                (Some(x), Some(y)) => written == field && !self.distinct(x, y),
                _ => written == field || ghost && written == SIZE,
            };
            if let Some(time) = entry.time.filter(|_| entry.field.is_none_or(hit)) {
                version = time;
                break;
            }
        }
        if info.zeroed && version < born && matches!(self.program.field(field).owner, Some(Type::Bundle(_))) {
            return Ok(Value::ZERO);
        }
        let version = version.max(born).max(self.visible(field)?);
        self.field_at(atom, field, version)
    }

    /// For a field that never changes: true if it is the length of a string or array, false if it is `#base`.
    pub(super) fn fixed(&self, info: Info<'a>, field: FieldId) -> Option<bool> {
        let immutable = |class| matches!(self.program.type_name(class), "[" | "java/lang/String");
        (field == BASE || field == SIZE && info.exact.is_some_and(immutable)).then_some(field == SIZE)
    }

    pub(super) fn field_at(&mut self, object: Option<AtomId>, field: FieldId, time: Time) -> Result<Value, Fault> {
        let value = self.intern(Atom::Field(object, field, time))?;
        let info = self.program.field(field);
        if info.is_reference() {
            let stated = self.setting.invariants.get(&field).and_then(|invariant| invariant.1);
            self.set_exact(value, stated.or_else(|| self.program.exact_of(info.descriptor)));
        }
        Ok(value)
    }

    /// The length of an array or string.
    pub fn length(&mut self, object: Value) -> Result<Value, Fault> {
        match (object, self.info(object).length) {
            (_, Some(length)) => Ok(length),
            (Value::Atom(atom), _) => self.intern(Atom::Len(atom)),
            _ => Ok(Value::ZERO),
        }
    }

    /// Notes the value that a field has now.
    pub(super) fn find(&mut self, object: Option<AtomId>, field: FieldId, value: Value) {
        self.state.heap.record(Entry { field: Some(field), object, value: Some(value), time: None });
    }

    /// Changes a field of one object, or of all.
    pub(super) fn log(&mut self, object: Option<AtomId>, field: FieldId, value: Option<Value>) {
        let (field, value) = match field {
            _ if field == self.program.elements(Element::Reference) => (MAXLEN, value),
            _ if self.program.is_ghost(field) && !self.is_measure(field) => return,
            _ => (field, value),
        };
        self.state.heap.record(Entry { field: Some(field), object, value, time: Some(self.state.cursor.time) });
    }

    /// Writes a field of one object; without one, a static field or the field of any object. No value is any value.
    pub(super) fn write(&mut self, object: Option<Value>, field: FieldId, value: Option<Value>) -> Result<(), Fault> {
        if object.is_some_and(|object| self.is_null(object)) {
            return Ok(());
        }
        let atom = object.and_then(Value::atom);
        let is_new = |x: Value| self.info(x).not_before > 0;
        let unseen = match object {
            Some(x) if self.is_measure(field) => self.reached(x, field).is_some_and(|all| all.into_iter().all(is_new)),
            Some(x) => is_new(x),
            None => self.is_own_static(field),
        };
        let inside = self.links.contains(&field) && object.is_some_and(|x| self.is_inside(x));
        match atom.and_then(|atom| self.atoms.get(atom)) {
            _ if unseen || inside && !self.has_footprint => {}
            _ if inside => self.emit(Event::Write(Written::Footprint)),
            Some(&Atom::Param(param)) => self.emit(Event::Write(Written::Of(param, field))),
            _ => self.emit(Event::Write(Written::Field(field))),
        }
        if self.links.contains(&field) {
            return self.write_link(atom, field, value);
        }
        self.log(atom, field, value);
        Ok(())
    }

    fn is_own_static(&self, field: FieldId) -> bool {
        let info = self.program.field(field);
        let own = info.is_static() && info.owner == Some(Type::Bundle(self.method.0));
        own && self.program.initialiser(self.method.0) == Some(self.method)
    }

    /// Forgets every field.
    pub(super) fn write_anything(&mut self) {
        let time = self.state.cursor.time;
        self.emit(Event::Write(Written::Anything));
        self.state.heap.begin_at(time);
        self.state.shapes.reset(time);
    }
}
