//! One instruction: the rules INSTR, GOTO, IF and RET, and the match that picks the rule (JVMS chapter 6).

use super::exceptions::Thrown;
use super::law::{self, Bounds, Law};
use super::walk::Flow;
use super::{End, Event, Frame, Guide, Value, Walk};
use crate::certificate::{Atom, Sum};
use crate::classfile::{Arith, Cond, Element, Instruction, Kind, Op, Switch, descriptor};
use crate::fault::{Construct, Fault};

fn range_of(kind: Kind) -> Option<Bounds> {
    match kind {
        Kind::Int => Some(law::INT),
        Kind::Long => Some(law::LONG),
        _ => None,
    }
}

pub(super) fn descriptor_of(element: Element) -> &'static str {
    ["Z", "B", "C", "S", "I", "J", "F", "D", "L"][element as usize]
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    pub(super) fn frame(&mut self) -> Result<&mut Frame<'a>, Fault> {
        self.state.frames.last_mut().ok_or(Fault::Malformed)
    }

    pub(super) fn push(&mut self, kind: Kind, value: Value) -> Result<(), Fault> {
        let stack = &mut self.frame()?.stack;
        stack.push(value);
        stack.extend((kind.width() == 2).then_some(Value::ZERO));
        Ok(())
    }

    /// Pops a value. The JVM's verifier vouches for its kind, and so for the range of one that a label left unknown.
    pub(super) fn pop(&mut self, kind: Kind) -> Result<Value, Fault> {
        let stack = &mut self.frame()?.stack;
        let start = stack.len().checked_sub(kind.width()).ok_or(Fault::Malformed)?;
        let value = stack[start];
        stack.truncate(start);
        if let (Some(range), Some(Atom::Local(..) | Atom::Stack(..))) =
            (range_of(kind), value.atom().and_then(|atom| self.atoms.get(atom)))
            && !self.info(value).ranged
        {
            self.learn(value, |info| info.ranged = true);
            self.assume(Law::Range(value, range));
        }
        Ok(value)
    }

    /// Pushes the result, if there is one, and moves to the next instruction.
    pub(super) fn next(&mut self, result: Option<(Kind, Value)>) -> Flow {
        result.map(|(kind, value)| self.push(kind, value)).transpose()?;
        self.frame()?.pc += 1;
        Ok(true)
    }

    /// Runs the current instruction.
    pub(super) fn step(&mut self, instruction: &'a Instruction) -> Flow {
        let (method, pc) = self.frame().map(|frame| (frame.method, frame.pc))?;
        // The code that stands for a call site is not the bundle's: the whole of it is one step.
        let is_site = self.program.host(method.0).is_some();
        self.state.steps += i64::from(!is_site || pc == 0);
        for (resource, prices) in self.program.outside.prices().iter().filter(|_| !is_site) {
            self.burn(1)?;
            self.add(*resource, Some(&Sum::constant(prices[usize::from(instruction.opcode)])));
        }
        let file = self.program.file(method.0);
        match instruction.op {
            Op::Goto(target) => self.goto(target),
            Op::If(cond, target) => {
                let value = self.pop(Kind::Int)?;
                let (_, a, b) = self.state.compared.filter(|c| c.0 == value).unwrap_or((value, value, Value::ZERO));
                self.branch(cond, a, b, target)
            }
            Op::IfCompare(cond, target) => {
                let (b, a) = (self.pop(Kind::Int)?, self.pop(Kind::Int)?);
                self.branch(cond, a, b, target)
            }
            Op::IfNull(equal, target) => self.branch_same(equal, Value::ZERO, target),
            Op::IfSame(equal, target) => {
                let b = self.pop(Kind::Reference)?;
                self.branch_same(equal, b, target)
            }
            Op::Switch(ref table) => self.switch(table),
            Op::Return(kind) => self.ret(kind),
            Op::Jsr(_) | Op::Ret(_) => Err(Fault::Refused(Construct::Subroutine)),
            Op::Throw => self.athrow(),
            Op::Invoke(kind, index) => self.invoke(kind, file.member_at(index)?),
            Op::InvokeDynamic(index) => self.invoke_dynamic(self.program.site(method.0, index)?),
            Op::Ldc(index) => self.ldc(file.constant_at(index)?),
            Op::GetStatic(index) => self.get_field(file.member_at(index)?, true),
            Op::GetField(index) => self.get_field(file.member_at(index)?, false),
            Op::PutStatic(index) => self.put_field(file.member_at(index)?, true),
            Op::PutField(index) => self.put_field(file.member_at(index)?, false),
            Op::New(index) => self.new_object(file.class_at(index)?),
            Op::CheckCast(index) => self.check_cast(file.class_at(index)?),
            Op::InstanceOf(index) => self.instance_of(file.class_at(index)?),
            Op::NewArray(element) => self.new_array(1, descriptor_of(element), None),
            Op::ANewArray(index) => self.new_array(1, "L", Some(self.program.lookup(file.class_at(index)?))),
            Op::MultiANewArray(index, dimensions) => {
                let leaf = file.class_at(index)?.get(usize::from(dimensions)..).ok_or(Fault::Malformed)?;
                self.new_array(dimensions, leaf, None)
            }
            Op::ArrayLoad(element) => self.array_load(element),
            Op::ArrayStore(element) => self.array_store(element),
            Op::ArrayLength => self.array_length(),
            Op::MonitorEnter | Op::MonitorExit => self.monitor(instruction.op == Op::MonitorEnter),
            Op::Arith(kind, op) => self.binary(kind, op),
            ref op => self.instr(op).and_then(|result| self.next(result)),
        }
    }

    /// INSTR, for the instructions that cannot throw: gives what they push.
    fn instr(&mut self, op: &Op) -> Result<Option<(Kind, Value)>, Fault> {
        let depth = self.state.frames.len().saturating_sub(1);
        Ok(Some(match *op {
            Op::Null => (Kind::Reference, Value::ZERO),
            Op::Int(n) => (Kind::Int, Value::Const(n.into())),
            Op::Long(n) => (Kind::Long, Value::Const(n)),
            Op::Floating(kind) => (kind, self.made(0)?),
            Op::Load(kind, slot) => (kind, self.local(depth, slot)?),
            Op::Store(kind, slot) => {
                let value = self.pop(kind)?;
                return self.store(slot, value).map(|()| None);
            }
            Op::Iinc(slot, by) => {
                let value = self.local(depth, slot)?;
                let value = self.push(Kind::Int, value).and_then(|()| self.pop(Kind::Int))?;
                let sum = self.arithmetic(Kind::Int, Arith::Add, value, Value::Const(by.into()))?;
                return self.store(slot, sum).map(|()| None);
            }
            Op::Neg(kind) => {
                let value = self.pop(kind)?;
                (kind, self.arithmetic(kind, Arith::Sub, Value::ZERO, value)?)
            }
            Op::Convert(from, to) => match (self.pop(from)?, from, to) {
                (value, Kind::Int, Kind::Long) => (to, value),
                (value, Kind::Long, Kind::Int) => (to, self.narrow(value, law::INT)?),
                _ => (to, self.any(range_of(to))?),
            },
            Op::Narrow(element) => {
                let value = self.pop(Kind::Int)?;
                (Kind::Int, self.narrow_to(value, descriptor_of(element))?)
            }
            Op::Compare(Kind::Long) => {
                let (b, a, sign) = (self.pop(Kind::Long)?, self.pop(Kind::Long)?, self.made(0)?);
                self.assume(Law::Sign(sign, a, b));
                self.state.compared = Some((sign, a, b));
                (Kind::Int, sign)
            }
            Op::Compare(kind) => {
                self.pop(kind).and_then(|_| self.pop(kind))?;
                (Kind::Int, self.any(Some((-1, 1)))?)
            }
            _ => return self.shuffle(op).map(|()| None),
        }))
    }

    fn shuffle(&mut self, op: &Op) -> Result<(), Fault> {
        let stack = &mut self.frame()?.stack;
        let height = stack.len();
        let top = |slots: u8| height.checked_sub(slots.into()).ok_or(Fault::Malformed);
        match *op {
            Op::Nop => {}
            Op::Pop(count) => stack.truncate(top(count)?),
            Op::Swap => stack[top(2)?..].reverse(),
            Op::Dup { count, depth } => {
                let start = top(count + depth)?;
                stack.extend_from_within(top(count)?..);
                stack[start..].rotate_right(count.into());
            }
            _ => return Err(Fault::Malformed),
        }
        Ok(())
    }

    fn store(&mut self, slot: u16, value: Value) -> Result<(), Fault> {
        *self.frame()?.locals.get_mut(usize::from(slot)).ok_or(Fault::Malformed)? = Some(value);
        Ok(())
    }

    /// Some value of a range; with none, a floating-point number.
    pub(super) fn any(&mut self, range: Option<Bounds>) -> Result<Value, Fault> {
        let value = self.made(0)?;
        range.into_iter().for_each(|range| self.assume(Law::Range(value, range)));
        Ok(value)
    }

    fn narrow(&mut self, value: Value, range: Bounds) -> Result<Value, Fault> {
        if matches!(value, Value::Const(n) if (range.0..=range.1).contains(&n)) {
            return Ok(value);
        }
        let narrowed = self.made(0)?;
        self.assume(Law::Narrow(narrowed, value, range));
        Ok(narrowed)
    }

    /// What is left of an `int` that is stored or returned as this type.
    pub(super) fn narrow_to(&mut self, value: Value, descriptor: &str) -> Result<Value, Fault> {
        law::bounds(descriptor).filter(|range| range.1 < law::INT.1).map_or(Ok(value), |r| self.narrow(value, r))
    }

    fn arithmetic(&mut self, kind: Kind, op: Arith, a: Value, b: Value) -> Result<Value, Fault> {
        if range_of(kind).is_none() {
            return self.made(0);
        }
        if let (Value::Const(a), Value::Const(b)) = (a, b)
            && let Some(result) = law::fold(kind, op, a, b)
        {
            return Ok(Value::Const(result));
        }
        let result = self.made(0)?;
        let quotient = if op == Arith::Rem { self.made(1)? } else { result };
        self.assume(Law::Arith(kind, op, result, quotient, a, b));
        Ok(result)
    }

    fn binary(&mut self, kind: Kind, op: Arith) -> Flow {
        const BY_ZERO: &str = "java/lang/ArithmeticException";
        let is_shift = matches!(op, Arith::Shl | Arith::Shr | Arith::Ushr);
        let (b, a) = (self.pop(if is_shift { Kind::Int } else { kind })?, self.pop(kind)?);
        if matches!(op, Arith::Div | Arith::Rem) && range_of(kind).is_some() {
            match b {
                Value::ZERO => return self.raise(BY_ZERO).map(|()| false),
                Value::Const(_) => {}
                Value::Atom(_) => {
                    self.may_raise(BY_ZERO, Some(Law::Compare(Cond::Eq, b, Value::ZERO)))?;
                    self.assume(Law::Compare(Cond::Ne, b, Value::ZERO));
                }
            }
        }
        let result = self.arithmetic(kind, op, a, b)?;
        self.next(Some((kind, result)))
    }

    /// GOTO.
    fn goto(&mut self, target: u32) -> Flow {
        self.frame()?.pc = target as usize;
        Ok(true)
    }

    /// IF: each way is followed under what it shows, unless the operands decide.
    fn either(&mut self, decided: Option<bool>, target: u32, learn: impl Fn(&mut Self, bool)) -> Flow {
        if let Some(taken) = decided {
            return if taken { self.goto(target) } else { self.next(None) };
        }
        self.aside(|walk| {
            walk.fork(1);
            learn(walk, true);
            walk.goto(target)
        })?;
        self.fork(0);
        learn(self, false);
        self.next(None)
    }

    fn branch(&mut self, cond: Cond, a: Value, b: Value, target: u32) -> Flow {
        self.either(law::decide(cond, a, b), target, |walk, taken| {
            walk.assume(Law::Compare(if taken { cond } else { law::negate(cond) }, a, b));
        })
    }

    fn branch_same(&mut self, equal: bool, b: Value, target: u32) -> Flow {
        let a = self.pop(Kind::Reference)?;
        let (a, b) = if self.is_null(a) { (b, a) } else { (a, b) };
        let to_null = self.is_null(b);
        let same = if a == b { Some(true) } else { self.info(a).null.filter(|_| to_null) };
        self.either(same.map(|same| same == equal), target, |walk, taken| match (taken == equal, to_null) {
            (true, _) => {
                walk.assume(Law::Compare(Cond::Eq, a, b));
                walk.learn(a, |info| info.null = if to_null { Some(true) } else { info.null });
            }
            (false, true) => walk.set_nonnull(a),
            (false, false) => walk.set_distinct(a, b),
        })
    }

    fn switch(&mut self, table: &Switch) -> Flow {
        let value = self.pop(Kind::Int)?;
        self.burn(table.cases.len())?;
        if let Value::Const(n) = value {
            return self.goto(table.cases.iter().find(|case| i64::from(case.0) == n).map_or(table.default, |c| c.1));
        }
        let adjacent = |a: &(i32, u32), b: &(i32, u32)| i64::from(a.0) + 1 == i64::from(b.0);
        let span = |run: &[(i32, u32)]| (i64::from(run[0].0), i64::from(run[run.len() - 1].0));
        for run in table.cases.chunk_by(|a, b| adjacent(a, b) && a.1 == b.1) {
            self.aside(|walk| {
                walk.fork(run[0].0 as u32);
                walk.assume(Law::Range(value, span(run)));
                walk.goto(run[0].1)
            })?;
        }
        for (least, most) in table.cases.chunk_by(adjacent).map(span) {
            self.assume(Law::Clause(vec![(-value.sum()).plus(least - 1), value.sum().plus(-most - 1)]));
        }
        self.goto(table.default)
    }

    /// RET: ends the method, or goes back to the frame that called an unfolded one.
    fn ret(&mut self, kind: Option<Kind>) -> Flow {
        let (id, method) = self.frame().map(|frame| (frame.id, frame.method))?;
        if self.state.monitors.last().is_some_and(|monitor| monitor.0 == id) {
            return Err(Fault::Refused(Construct::Locking));
        }
        let value = kind.map(|kind| self.pop(kind)).transpose()?;
        let declared = descriptor::result(self.program.signature(method).1);
        let value = value.map(|value| self.narrow_to(value, declared)).transpose()?;
        self.state.frames.pop();
        if self.state.frames.is_empty() {
            self.exit(Some(Sum::default()), |state| End::Return(Box::new(std::mem::take(state)), value));
            return Ok(false);
        }
        self.next(kind.zip(value))
    }

    fn athrow(&mut self) -> Flow {
        let exception = self.pop(Kind::Reference)?;
        if self.dereference(exception)? {
            let info = self.info(exception);
            if !info.caught {
                self.emit(Event::Raise(info.exact));
            }
            self.errors()?;
            self.throw(info.exact.map_or(Thrown::Any, Thrown::Exact), 0, Some(Sum::default()))?;
        }
        Ok(false)
    }

    /// Monitors are released in order, by the frame that took them. Then `monitorexit` cannot throw.
    fn monitor(&mut self, enter: bool) -> Flow {
        let monitor = (self.frame()?.id, self.pop(Kind::Reference)?);
        if enter {
            if !self.dereference(monitor.1)? {
                return Ok(false);
            }
            self.state.monitors.push(monitor);
        } else if self.state.monitors.pop() != Some(monitor) {
            return Err(Fault::Refused(Construct::Locking));
        }
        self.next(None)
    }
}
