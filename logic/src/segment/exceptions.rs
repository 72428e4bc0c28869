//! Exceptions: where they arise, what they cost, and which handlers they reach (JVMS 2.10).

use super::{End, Event, Guide, Law, Value, Walk};
use crate::certificate::Sum;
use crate::classfile::{Cond, access};
use crate::contract::{HEAP, OBJECTS};
use crate::fault::{Construct, Fault};
use crate::jvm::{ClassId, Type};

/// What is known of an exception in flight.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Thrown<'a> {
    /// One of the JVM's own errors, an error that a static initialiser threw, or an unchecked exception from a class
    /// loader. A JAR can bring about the last at will, by sealing a package or by a wrong `jarsigner` digest.
    Error,
    /// One of the JVM's own errors, met while it raises an exception. The verifier has loaded the catch types.
    Overflow,
    /// An object of exactly this class.
    Exact(Type<'a>),
    /// Anything.
    Any,
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    /// The edge for the JVM's own errors. One that no handler takes needs no leaf: it spends less than going on does.
    pub(super) fn errors(&mut self) -> Result<(), Fault> {
        self.state.errored = self.state.cursor.time | 3;
        self.catch(Thrown::Error).map(drop)
    }

    /// Ends the path with an exception that the JVM raises.
    pub(super) fn raise(&mut self, class: &'static str) -> Result<(), Fault> {
        let class = self.program.lookup(class);
        self.emit(Event::Raise(Some(class)));
        if self.state.errored != self.state.cursor.time | 3 {
            self.catch(Thrown::Overflow)?;
        }
        self.throw(Thrown::Exact(class), 1, Some(Sum::default()))
    }

    /// Adds a way on which the JVM raises an exception, and stays on the other.
    pub(super) fn may_raise(&mut self, class: &'static str, when: Option<Law>) -> Result<(), Fault> {
        let cursor = self.state.cursor;
        self.fork(class.len() as u32);
        when.into_iter().for_each(|law| self.assume(law));
        self.raise(class).map(|()| false).or_else(|fault| self.fail(fault))?;
        self.state.cursor = cursor;
        Ok(())
    }

    /// The null check of a reference. Tells whether the path goes on.
    pub(super) fn dereference(&mut self, x: Value) -> Result<bool, Fault> {
        const NULL: &str = "java/lang/NullPointerException";
        match self.info(x).null {
            Some(true) => return self.raise(NULL).map(|()| false),
            Some(false) => {}
            None => {
                self.may_raise(NULL, Some(Law::Compare(Cond::Eq, x, Value::ZERO)))?;
                self.set_nonnull(x);
            }
        }
        Ok(true)
    }

    /// Sends an exception to its handlers and to a leaf, after `made` objects and with a callee's frames on the stack.
    /// The state stays as it was.
    pub(super) fn throw(&mut self, thrown: Thrown<'a>, made: i64, frames: Option<Sum>) -> Result<(), Fault> {
        self.add(OBJECTS, Some(&Sum::constant(made)));
        let escapes = self.catch(thrown);
        if let Ok(escapes) = escapes {
            self.exit(frames, |_| if escapes && thrown != Thrown::Error { End::Throw } else { End::Peak });
        }
        self.add(OBJECTS, Some(&Sum::constant(-made)));
        escapes.map(drop)
    }

    /// Starts a path at each handler that may take the exception, and tells whether it may leave the method.
    fn catch(&mut self, thrown: Thrown<'a>) -> Result<bool, Fault> {
        for depth in (0..self.state.frames.len()).rev() {
            let frame = &self.state.frames[depth];
            let (id, class, pc, handlers) = (frame.id, frame.method.0, frame.pc as u32, &frame.code.handlers);
            self.burn(1 + handlers.len())?;
            for (place, handler) in handlers.iter().enumerate().filter(|(_, h)| (h.start..h.end).contains(&pc)) {
                let takes = handler.catch_type.map_or(Ok(Some(true)), |index| self.takes(class, index, thrown))?;
                if takes != Some(false) {
                    self.aside(|walk| {
                        let is_error = matches!(thrown, Thrown::Error | Thrown::Overflow);
                        walk.fork((place as u32) << 16 | (depth as u32) << 1 | u32::from(is_error));
                        walk.enter_handler(depth, handler.target, thrown)
                    })?;
                }
                if takes == Some(true) {
                    return Ok(false);
                }
            }
            if self.state.monitors.last().is_some_and(|monitor| monitor.0 == id) {
                return Err(Fault::Refused(Construct::Locking));
            }
        }
        Ok(true)
    }

    /// Whether a catch type matches, if that is known. One that fails to link would make HotSpot search again from
    /// the handler's own offset, so it must be sure to link.
    fn takes(&mut self, from: ClassId, index: u16, thrown: Thrown<'a>) -> Result<Option<bool>, Fault> {
        let program = self.program;
        let (file, package) = (program.file(from), |name: &'a str| name.rsplit_once('/').map(|split| split.0));
        let name = file.class_at(index)?;
        let class = program.known(name).ok_or_else(|| Fault::UnlistedClass(name.to_owned()))?;
        if let Type::Bundle(id) = class
            && program.file(id).access & access::PUBLIC == 0
            && package(name) != package(file.name())
        {
            return Err(Fault::Refused(Construct::CatchType));
        }
        self.burn(32 + program.effort(class))?;
        let under = |parent| program.is_subtype(class, program.lookup(parent));
        let from_loader = || {
            name == "java/lang/Exception"
                || !matches!(class, Type::Bundle(_)) && under("java/lang/RuntimeException") != Some(false)
        };
        Ok(match thrown {
            _ if name == "java/lang/Throwable" => Some(true),
            Thrown::Exact(exact) => program.is_subtype(exact, class),
            Thrown::Error if from_loader() => None,
            Thrown::Error | Thrown::Overflow if under("java/lang/Exception") == Some(true) => Some(false),
            _ => None,
        })
    }

    fn enter_handler(&mut self, depth: usize, target: u32, thrown: Thrown<'a>) -> Result<bool, Fault> {
        self.phase(3);
        self.spend(HEAP, Some(Sum::constant(self.program.exception_bytes())));
        let exception = self.made(0)?;
        self.set_nonnull(exception);
        self.learn(exception, |info| info.caught = true);
        match thrown {
            Thrown::Exact(class) => self.set_exact(exception, Some(class)),
            _ => self.spend(OBJECTS, Some(Sum::constant(1))),
        }
        self.state.frames.truncate(depth + 1);
        let frame = self.frame()?;
        (frame.pc, frame.stack) = (target as usize, vec![exception]);
        Ok(true)
    }
}
