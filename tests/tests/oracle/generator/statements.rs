//! Statements. Each leaves the operand stack as it found it.

use super::body::{Body, Type};
use super::{CLASS, HOLDERS, Theme};

impl Body<'_> {
    pub fn block(&mut self, most: i64) {
        for _ in 0..self.plan.dice.between(1, most) {
            self.place();
            if self.nests > 0 && self.one_in(2) {
                self.nests -= 1;
                self.compound();
            } else {
                self.simple();
            }
        }
    }

    fn compound(&mut self) {
        match self.plan.dice.pick(&self.plan.themes) {
            _ if self.one_in(3) => self.counted_loop(),
            _ if self.one_in(6) => self.either(|body| body.block(2)),
            Theme::Stack => self.carry(),
            Theme::Jumps if self.one_in(4) => self.switch(),
            Theme::Jumps if self.one_in(4) => self.carry(),
            Theme::Handlers if self.one_in(5) => self.synchronized(),
            Theme::Handlers => self.guarded(),
            Theme::Initialisers | Theme::Hierarchies | Theme::Calls if self.one_in(2) => self.guarded(),
            Theme::Lists => self.list_loop(),
            Theme::Collections if self.one_in(2) => self.iterator_loop(),
            _ => self.counted_loop(),
        }
    }

    fn simple(&mut self) {
        match self.plan.dice.pick(&self.plan.themes) {
            _ if self.one_in(4) => self.spend(),
            _ if self.one_in(10) => self.allocate(),
            Theme::Jumps if !self.one_in(3) => self.wild_jump(),
            Theme::Handlers if self.one_in(3) => self.exit(),
            Theme::Initialisers if self.one_in(5) => {
                let holder = self.plan.dice.below(HOLDERS);
                emit!(self, "new g/K{holder}, pop");
            }
            Theme::Initialisers if !self.one_in(3) => {
                self.int(1);
                self.holder_field("putstatic");
            }
            Theme::Hierarchies if self.one_in(2) => self.change_object(),
            Theme::Aliasing | Theme::Lists => self.write_heap(),
            Theme::Collections => self.change_list(),
            _ if self.one_in(5) => {
                let (slot, step) = (self.slot(Type::Int), self.word("1 -1 2 127 -128 32767 -32768"));
                emit!(self, "iinc {slot} {step}");
            }
            _ => {
                let of = self.number_type();
                self.value(of, 2);
                self.store(of);
            }
        }
    }

    pub fn number_type(&mut self) -> Type {
        if self.one_in(4) { Type::Long } else { Type::Int }
    }

    /// Moves a counter of the host's. Spending a computed amount shows an upper bound on it, and granting a lower.
    fn spend(&mut self) {
        if self.one_in(4) {
            return emit!(self, "invokestatic host/{}()V", self.word("Sms/send Disk/open Disk/close"));
        }
        self.int(2);
        emit!(self, "invokestatic host/{}(I)V", self.word("Sms/sendParts Sms/sendParts Sms/authorise Net/upload"));
    }

    fn change_object(&mut self) {
        if self.one_in(3) {
            let class = self.cast_object();
            self.int(0);
            return emit!(self, "putfield {class}/v I");
        }
        self.object();
        if self.one_in(2) { self.store(Type::Object) } else { emit!(self, "putstatic {CLASS}/object Lg/C0;") }
    }

    fn exit(&mut self) {
        let skip = self.label();
        self.branch(&skip);
        match self.word("return null g/Oops java/lang/ArithmeticException java/lang/IllegalStateException") {
            "return" => self.leave(),
            "null" => emit!(self, "aconst_null, athrow"),
            class => emit!(self, "new {class}, dup, invokespecial {class}/<init>()V, athrow"),
        }
        emit!(self, "{skip}:");
    }

    /// Keeps a value on the stack while jumps go on above it.
    fn carry(&mut self) {
        self.note("a value on the stack across jumps");
        let of = self.plan.dice.pick(&[Type::Int, Type::Int, Type::Long, Type::Node, Type::Array]);
        self.value(of, 1);
        self.stack.push(of);
        if self.one_in(2) {
            self.counted_loop()
        } else {
            self.either(|body| body.block(1))
        }
        self.stack.pop();
        self.store(of);
    }

    /// Cases in any order, which may share code and fall through.
    fn switch(&mut self) {
        self.note("switches");
        let labels = [(); 3].map(|()| self.label());
        let edge = self.plan.dice.pick(&[i32::MIN, i32::MAX - 2]);
        let low = if self.one_in(4) { edge.into() } else { self.plan.dice.between(-1, 3) };
        let [a, b, c, default] = [(); 4].map(|()| self.plan.dice.pick(&labels));
        self.int(1);
        if self.one_in(2) {
            emit!(self, "tableswitch {low} {a} {b} {c} default: {default}");
        } else {
            emit!(self, "lookupswitch {low}: {a} {}: {b} default: {default}", low + 2);
        }
        for label in &labels[..2] {
            emit!(self, "{label}:");
            self.block(1);
            if self.one_in(2) {
                emit!(self, "{} {}", self.word("goto goto_w"), labels[2]);
            }
        }
        emit!(self, "{}:", labels[2]);
    }

    fn guarded(&mut self) {
        let [from, to, using, end] = [(); 4].map(|()| self.label());
        emit!(self, "{from}:");
        self.block(2);
        if self.one_in(2) {
            self.risky(0)
        } else {
            self.int(1)
        }
        self.store(Type::Int);
        emit!(self, "{to}:, goto {end}, {using}:, pop");
        emit!(self, ".catch {} from {from} to {to} using {using}", self.catch_type());
        self.refill(&self.stack.clone());
        self.block(2);
        emit!(self, "{end}:");
    }

    /// As javac writes it, with a handler that covers itself; or with the wrong monitor released.
    fn synchronized(&mut self) {
        self.note("monitors");
        let ([from, to, using, last, end], lock) = ([(); 5].map(|()| self.label()), self.fresh_slot(Type::Node));
        self.load(Type::Node);
        emit!(self, "dup, astore {lock}, monitorenter, {from}:");
        self.block(1);
        let released = if self.one_in(6) { self.slot(Type::Node) } else { lock };
        emit!(self, "aload {released}, monitorexit, {to}:, goto {end}");
        emit!(self, "{using}:, aload {lock}, monitorexit, {last}:, athrow, {end}:");
        emit!(self, ".catch all from {from} to {to} using {using}, .catch all from {using} to {last} using {using}");
    }
}
