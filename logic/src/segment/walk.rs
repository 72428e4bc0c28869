//! Drives the paths of a segment, and keeps their tree.

use std::sync::Arc;

use super::law::{self, Law};
use super::{Atoms, Cursor, Demand, End, Env, Event, Exit, Frame, Guide, Node, Setting, Spent, State, Value, keys};
use crate::assertion::{Fact, Flag, Term};
use crate::certificate::{Atom, AtomId, AtomTable, FieldId, Hypothesis, Judgment, Label, Sum};
use crate::classfile::{access, descriptor};
use crate::contract::{Resource, STACK, STEPS};
use crate::fault::Fault;
use crate::jvm::{BASE, ClassId, MethodId, Program};

/// The most work for one segment. Its tree is held whole, so this is what bounds memory.
const SEGMENT_FUEL: u64 = 4_000_000;

/// Whether a path goes on after an instruction.
pub(super) type Flow = Result<bool, Fault>;

/// Walks the segments of one specification.
pub struct Walk<'a, G> {
    /// The derivation's choices.
    pub guide: G,
    /// The atoms so far.
    pub atoms: Atoms,
    /// The events so far. Each comes after its parent.
    pub nodes: Vec<Node<'a>>,
    /// The current path.
    pub state: State<'a>,
    /// The work that may still be done.
    pub fuel: u64,
    /// Whether to record what only inference reads.
    pub watching: bool,
    /// Whether stated clauses are assumed. Only witnesses have any use for them.
    pub arithmetic: bool,
    /// Whether the obligations that a fixed rule closes are recorded too.
    pub thorough: bool,
    /// The method.
    pub method: MethodId,
    /// The program and the invariants.
    pub setting: Arc<Setting<'a>>,
    /// The specification's links.
    pub links: Vec<FieldId>,
    pub(super) program: &'a Program<'a>,
    pub(super) has_footprint: bool,
    pending: Vec<State<'a>>,
    exits: Vec<Exit<'a>>,
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    /// Prepares to walk a method.
    pub fn new(setting: Arc<Setting<'a>>, method: MethodId, links: Vec<FieldId>, guide: G, fuel: u64) -> Self {
        let (atoms, nodes, state, pending, exits) = Default::default();
        let (program, watching, arithmetic, has_footprint) = (setting.program, false, true, false);
        Self {
            guide,
            atoms,
            nodes,
            state,
            fuel,
            watching,
            arithmetic,
            thorough: false,
            method,
            setting,
            links,
            program,
            has_footprint,
            pending,
            exits,
        }
    }

    /// Takes a certificate's atoms, before any other, so that they keep their numbers.
    pub(crate) fn import(&mut self, AtomTable(fields, atoms): &AtomTable) -> Result<(), Fault> {
        let bad = Fault::IllFormed("an atom is malformed or repeated");
        for (place, atom) in atoms.iter().enumerate() {
            let mut atom = atom.clone();
            match &mut atom {
                Atom::Field(_, field, _) => {
                    *field = self.program.field_named(fields.get(field.0 as usize).ok_or(bad.clone())?)?;
                }
                Atom::Nat(e) | Atom::Log2(e) | Atom::Pow(_, e) | Atom::Floor(e, _) => *e = Sum::sum(e.all_terms()),
                _ => {}
            }
            if self.intern(atom).ok() != Some(Value::Atom(AtomId(place as u32))) {
                return Err(bad);
            }
        }
        Ok(())
    }

    pub(crate) fn burn(&mut self, work: usize) -> Result<(), Fault> {
        let left = self.fuel.checked_sub(work as u64);
        self.fuel = left.unwrap_or(0);
        left.map(|_| ()).ok_or(Fault::Fuel)
    }

    pub(super) fn intern(&mut self, atom: Atom) -> Result<Value, Fault> {
        let ghost = matches!(atom, Atom::Field(_, field, _) if field != BASE && self.program.is_ghost(field));
        self.atoms.intern(atom, ghost).map(Value::Atom).ok_or(Fault::Term)
    }

    /// A value that comes about now.
    pub(super) fn made(&mut self, number: u32) -> Result<Value, Fault> {
        self.intern(Atom::Made(self.state.cursor.time, number))
    }

    /// Moves on within an instruction: 1 is before a call, 2 its effect, 3 an exception.
    pub(super) fn phase(&mut self, phase: u32) {
        self.state.cursor.time = self.state.cursor.time & !3 | phase;
    }

    /// Adds an event to the current path.
    pub fn emit(&mut self, event: Event<'a>) {
        self.fuel = self.fuel.saturating_sub(4);
        self.nodes.push(Node { cursor: self.state.cursor, event });
        self.state.cursor.tip = Some(self.nodes.len() - 1);
    }

    /// Adds a law, whose tag is its place among those of this instruction.
    pub(crate) fn assume(&mut self, law: Law) {
        let serial = self.state.cursor.serial;
        self.state.cursor.serial = serial.wrapping_add(1);
        self.emit(Event::Assume(serial, law));
    }

    /// The fixed rule: whether one literal is plainly non-negative.
    pub fn is_plain(&self, clause: &[Sum]) -> bool {
        clause.iter().any(|literal| self.atoms.is_natural(literal))
    }

    /// Obliges the derivation to show a clause.
    pub fn require(&mut self, tag: u32, demand: Demand<'a>, clause: Vec<Sum>) {
        if self.thorough || !self.is_plain(&clause) {
            self.emit(Event::Require(keys::obligation(self.state.cursor, tag), demand, clause));
        }
    }

    /// Takes one way of several.
    pub(super) fn fork(&mut self, way: u32) {
        let cursor = &mut self.state.cursor;
        cursor.key = keys::mix(keys::mix(cursor.key, cursor.time), way);
        if self.watching {
            self.emit(Event::Fork);
        }
    }

    /// Follows another way from here on a copy of the state.
    pub(super) fn aside(&mut self, way: impl FnOnce(&mut Self) -> Flow) -> Result<(), Fault> {
        let saved = self.snapshot()?;
        let goes_on = way(self).or_else(|fault| self.fail(fault))?;
        let other = std::mem::replace(&mut self.state, saved);
        self.pending.extend(goes_on.then_some(other));
        Ok(())
    }

    pub(super) fn snapshot(&mut self) -> Result<State<'a>, Fault> {
        let slots: usize = self.state.frames.iter().map(|frame| 8 + frame.locals.len() + frame.stack.len()).sum();
        let sums: usize = self.state.spent.iter().flatten().map(|sum| 4 + 4 * sum.terms().len()).sum();
        self.burn(
            8 + (slots + sums + self.state.monitors.len()) / 2 + self.state.heap.size() + self.state.shapes.size(),
        )?;
        Ok(self.state.clone())
    }

    /// Ends the path with a fault, which matters unless a witness shows the path to be impossible.
    pub fn fail(&mut self, fault: Fault) -> Flow {
        if fault == Fault::Fuel {
            return Err(fault);
        }
        self.emit(Event::Fail(Box::new(fault)));
        Ok(false)
    }

    /// Moves a counter.
    pub(super) fn add(&mut self, resource: Resource, amount: Option<&Sum>) {
        if let Some(spent) = self.state.spent.get_mut(resource) {
            *spent = spent.as_ref().zip(amount).map(|(spent, amount)| spent + amount);
            self.fuel = self.fuel.saturating_sub(spent.as_ref().map_or(0, |sum| sum.terms().len() as u64));
        }
    }

    /// Moves a counter, and leaves a trace for whoever looks for the cause.
    pub(super) fn spend(&mut self, resource: Resource, amount: Option<Sum>) {
        self.add(resource, amount.as_ref());
        if self.watching && amount != Some(Sum::default()) {
            self.emit(Event::Spend(resource, amount));
        }
    }

    /// The frames of the bundle's own methods.
    fn height(&self) -> i64 {
        self.state.frames.iter().filter(|frame| self.program.host(frame.method.0).is_none()).count() as i64
    }

    /// Records a leaf here. The frames that a callee needs count at this leaf alone.
    pub(super) fn exit(&mut self, callee: Option<Sum>, end: impl FnOnce(&mut State<'a>) -> End<'a>) {
        let mut spent: Spent = self.state.spent.clone();
        if let Ok([steps, stack]) = spent.get_disjoint_mut([STEPS, STACK]) {
            *steps = steps.take().map(|sum| sum.plus(self.state.steps));
            *stack = callee.map(|frames| if frames == Sum::default() { frames } else { frames.plus(self.height()) });
        }
        let size = spent.iter().flatten().map(|sum| 2 + 2 * sum.terms().len() as u64).sum::<u64>();
        self.fuel = self.fuel.saturating_sub(size + self.state.frames.len() as u64);
        let (cursor, deepest) = (self.state.cursor, self.state.deepest);
        self.exits.push(Exit { cursor, spent, deepest, end: end(&mut self.state) });
    }

    /// Begins a segment: the parameters have their types, and the initial state obeys `R`.
    pub fn begin(&mut self, requires: &[Fact], started: Option<ClassId>, host: bool) -> Result<Env, Fault> {
        let spent = vec![Some(Sum::default()); self.setting.places.len()];
        self.state = State { spent, ..State::default() };
        self.start(started);
        let mut env = Env { since: 1, linked: !host, host, ..Env::default() };
        let (program, method) = (self.program, self.method);
        if !program.has(method, access::STATIC) {
            let this = self.intern(Atom::Param(0))?;
            self.set_nonnull(this);
            let class = crate::jvm::Type::Bundle(method.0);
            self.learn(this, |info| info.exact = program.is_final(class).then_some(class));
            env.params.push(this);
        }
        for descriptor in descriptor::parameters(program.signature(method).1) {
            let param = self.intern(Atom::Param(env.params.len().try_into().map_err(|_| Fault::Malformed)?))?;
            // The verifier lets any int pass as a boolean, byte, char or short.
            self.typed(param, if matches!(descriptor, "Z" | "B" | "C" | "S") { "I" } else { descriptor });
            env.params.push(param);
        }
        for fact in requires {
            if let Fact::Same(Term::Param(a), Term::Param(b)) = fact
                && let Ok([a, b]) = env.params.get_disjoint_mut([*a.max(b), *a.min(b)].map(usize::from))
            {
                *a = *b;
            }
        }
        self.has_footprint = requires.iter().any(|fact| matches!(fact, Fact::Is(_, Flag::Owned)));
        self.assume_all(requires, &env)?;
        Ok(env)
    }

    /// Begins the segment at the method's first instruction.
    pub fn begin_method(&mut self, requires: &[Fact]) -> Result<Env, Fault> {
        let env = self.begin(requires, self.running(self.method), false)?;
        self.enter(0, self.method, &env.params)?;
        Ok(env)
    }

    /// Begins the segment at an entry of the proof context, and assumes its `A`.
    pub fn begin_label(&mut self, requires: &[Fact], judgment: &Judgment) -> Result<Env, Fault> {
        let mut env = self.begin(requires, self.running(self.method), false)?;
        self.state.cursor = Cursor { tip: self.state.cursor.tip, at: judgment.label, time: 1, key: 0, serial: 0 };
        self.state.heap.begin_at(1);
        self.state.shapes.reset(1);
        let bad = || Fault::IllFormed("a label is no instruction");
        let mut next = Some(judgment.label);
        while let Some(Label(id, offset)) = next {
            let call =
                (id > 0).then(|| self.guide.frame(id).filter(|call| call.0.0 < id).ok_or_else(bad)).transpose()?;
            let method = call.map_or(self.method, |call| call.1);
            let code = self.program.code(method)?;
            let pc = code.instructions.binary_search_by_key(&offset, |i| i.offset).map_err(|_| bad())?;
            self.burn(8 + usize::from(code.max_locals) / 2)?;
            self.state.frames.push(Frame {
                id,
                method,
                pc,
                locals: vec![None; code.max_locals.into()],
                stack: Vec::new(),
                code,
            });
            self.start(self.running(method));
            next = call.map(|call| call.0);
        }
        self.state.frames.reverse();
        self.state.deepest = self.height();
        for (depth, &height) in judgment.stacks.iter().enumerate() {
            let id = self.state.frames.get(depth).ok_or_else(bad)?.id;
            self.burn(4 * usize::from(height))?;
            let stack = (0..height).map(|slot| self.intern(Atom::Stack(id, slot))).collect::<Result<_, _>>()?;
            self.state.frames[depth].stack = stack;
        }
        env.slots = true;
        self.assume_all(&judgment.assertion, &env)?;
        for (frame, term) in &judgment.monitors {
            let monitor = self.value(term, &env)?;
            self.state.monitors.push((*frame, monitor));
        }
        Ok(env)
    }

    /// Shows that the current state, at the end of a path, fits an entry of the proof context.
    pub fn establish_label(&mut self, judgment: &Judgment, env: &Env) -> Result<(), Fault> {
        let heights = self.state.frames.iter().map(|frame| frame.stack.len());
        let stated = judgment.stacks.iter().map(|&height| usize::from(height)).chain(std::iter::repeat(0));
        let fits = judgment.label == self.state.cursor.at && heights.zip(stated).all(|(a, b)| a == b);
        let monitor = |(frame, term): &(u16, Term)| Ok((*frame, self.value(term, env)?));
        let monitors = judgment.monitors.iter().map(monitor).collect::<Result<Vec<_>, Fault>>()?;
        if !fits || monitors != self.state.monitors {
            return Err(Fault::Frame);
        }
        self.establish(&judgment.assertion, env, Demand::Label(judgment.label))
    }

    /// Pushes a frame.
    pub(super) fn enter(&mut self, id: u16, method: MethodId, arguments: &[Value]) -> Result<(), Fault> {
        let code = self.program.code(method)?;
        self.burn(8 + usize::from(code.max_locals) / 2)?;
        let receiver = (!self.program.has(method, access::STATIC)).then_some("L");
        let mut locals = Vec::with_capacity(code.max_locals.into());
        let kinds = receiver.into_iter().chain(descriptor::parameters(self.program.signature(method).1));
        for (kind, &argument) in kinds.zip(arguments) {
            locals.push(Some(argument));
            locals.extend(matches!(kind, "J" | "D").then_some(Some(Value::ZERO)));
        }
        locals.resize(code.max_locals.into(), Some(Value::ZERO));
        self.state.frames.push(Frame { id, method, pc: 0, locals, stack: Vec::new(), code });
        self.state.deepest = self.state.deepest.max(self.height());
        self.start(self.running(method));
        self.burn(self.state.frames.len())
    }

    /// Follows every path from the current state. A path from a label runs an instruction before it can stop at one,
    /// which is the logic's progressiveness.
    pub fn run(&mut self, from_label: bool) -> Result<Vec<Exit<'a>>, Fault> {
        let reserve = self.fuel.saturating_sub(SEGMENT_FUEL);
        self.fuel -= reserve;
        let followed = self.follow(from_label);
        self.fuel += reserve;
        followed.map(|()| self.take_exits())
    }

    fn follow(&mut self, mut must_step: bool) -> Result<(), Fault> {
        self.pending = vec![std::mem::take(&mut self.state)];
        self.exits.clear();
        while let Some(state) = self.pending.pop() {
            self.state = state;
            loop {
                self.burn(1)?;
                let frame = self.state.frames.last().ok_or(Fault::Malformed)?;
                let instruction = frame.code.instructions.get(frame.pc).ok_or(Fault::Malformed)?;
                let cursor = &mut self.state.cursor;
                let time = (cursor.time | 3).checked_add(1).ok_or(Fault::Fuel)?;
                *cursor = Cursor { at: Label(frame.id, instruction.offset), time, serial: 0, ..*cursor };
                if !std::mem::take(&mut must_step) && self.guide.stops(self.state.cursor.at) {
                    self.exit(Some(Sum::default()), |state| End::Jump(Box::new(std::mem::take(state))));
                    break;
                }
                if !self.step(instruction).or_else(|fault| self.fail(fault))? {
                    break;
                }
            }
        }
        Ok(())
    }

    pub(crate) fn take_exits(&mut self) -> Vec<Exit<'a>> {
        std::mem::take(&mut self.exits)
    }

    /// The events before a place, last first.
    pub fn path(&self, tip: Option<usize>) -> impl Iterator<Item = (usize, &Node<'a>)> {
        let node = |index: usize| Some((index, self.nodes.get(index)?));
        std::iter::successors(tip.and_then(node), move |(_, last)| last.cursor.tip.and_then(node))
    }

    /// The axioms of an atom, in an order that released witnesses rely on.
    pub fn axioms(&mut self, id: AtomId) -> Vec<Vec<Sum>> {
        let mut axioms = self.atoms.axioms(id);
        let invariant = |field| self.setting.invariants.get(field).and_then(|invariant| invariant.0);
        let range = |range| Law::Range(Value::Atom(id), range).clauses();
        match self.atoms.get(id) {
            Some(Atom::Field(_, field, _)) if self.atoms.is_natural(&Sum::variable(id)) => {
                axioms.extend(range((0, law::INT.1)).into_iter().filter(|_| self.program.is_ghost(*field)));
            }
            Some(Atom::Field(_, field, _)) => {
                let declared = law::bounds(self.program.field(*field).descriptor);
                axioms.extend(declared.into_iter().chain(declared.and(invariant(field))).flat_map(range));
            }
            Some(Atom::Len(object)) => {
                if let Some(Atom::Field(_, field, _)) = self.atoms.get(*object)
                    && let Some(lengths) = invariant(field).filter(|_| self.program.field(*field).is_reference())
                {
                    let unless_null = |clause| [vec![-Sum::variable(*object)], clause].concat();
                    axioms.extend(range(lengths).into_iter().map(unless_null));
                    axioms.extend(range((0, lengths.1.max(0))));
                }
            }
            _ => {}
        }
        axioms
    }

    /// The clause that a witness names, if it holds after `tip`.
    pub fn hypothesis(&mut self, tip: Option<usize>, name: Hypothesis) -> Option<Vec<Sum>> {
        match name {
            Hypothesis::Path(time, tag, clause) => {
                let mut work = 0;
                let law = self.path(tip).inspect(|_| work += 1).find_map(|(_, node)| match &node.event {
                    Event::Assume(own, law) if (node.cursor.time, *own) == (time, tag) => Some(law.clauses()),
                    _ => None,
                });
                self.burn(16 + work / 8).ok()?;
                law?.into_iter().nth(clause.into())
            }
            Hypothesis::Atom(atom, clause) => self.axioms(atom).into_iter().nth(clause.into()),
            Hypothesis::Pair(a, b, gap) => self.atoms.pair(a, b, gap),
            Hypothesis::Constant(atom, k) => self.atoms.against(atom, k),
        }
    }
}
