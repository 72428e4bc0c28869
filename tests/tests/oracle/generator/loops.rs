//! Loops and recursions. Most end, and many are one slip away from not ending.

use super::body::{Body, Role, Type};
use super::{CLASS, DESCRIPTOR, Theme};

/// Where a loop keeps its counter.
enum Counter {
    Local(Type, u16),
    /// A static field, or a field of the node in a slot.
    Field(Option<u16>),
    Stack,
}

impl Body<'_> {
    pub fn counted_loop(&mut self) {
        let counter = match self.plan.dice.pick(&self.plan.themes) {
            Theme::Stack if self.one_in(2) => Counter::Stack,
            Theme::Aliasing if self.one_in(2) => Counter::Field(Some(self.slot(Type::Node))),
            Theme::Initialisers | Theme::Calls | Theme::Hierarchies if self.one_in(4) => Counter::Field(None),
            _ => {
                let of = self.number_type();
                Counter::Local(of, if self.one_in(6) { self.slot(of) } else { self.fresh_slot(of) })
            }
        };
        let (of, get, set) = match counter {
            Counter::Local(of, slot) => {
                (of, format!("{}load {slot}", of.letter()), format!("{}store {slot}", of.letter()))
            }
            Counter::Field(None) => {
                (Type::Int, format!("getstatic {CLASS}/count I"), format!("putstatic {CLASS}/count I"))
            }
            Counter::Field(Some(slot)) => (
                Type::Int,
                format!("aload {slot}, getfield g/Node/value I"),
                format!("aload {slot}, swap, putfield g/Node/value I"),
            ),
            Counter::Stack => (Type::Int, "dup".into(), "swap, pop".into()),
        };
        let (rises, [head, middle, end]) = (self.one_in(2), [(); 3].map(|()| self.label()));
        let (stack, counters) = (self.stack.len(), self.counters.len());
        self.limit(of, !rises);
        match counter {
            Counter::Stack => {
                self.note("a value on the stack across jumps");
                self.stack.push(Type::Int);
            }
            _ => emit!(self, "{set}"),
        }
        self.counters.extend(if let Counter::Local(Type::Int, slot) = counter { Some(slot) } else { None });
        if self.has(Theme::Jumps) && !self.one_in(3) {
            self.note("irreducible loops");
            self.branch(&middle);
        }
        emit!(self, "{head}:");
        let test_first = !self.one_in(4);
        let test = |body: &mut Self, tests, target: &str| {
            emit!(body, "{get}");
            body.limit(of, rises);
            emit!(body, "{}{} {target}", if of == Type::Long { "lcmp, if" } else { "if_icmp" }, body.word(tests));
        };
        if test_first {
            test(self, if rises { "ge ge ge ge ge gt gt eq" } else { "le le le le le lt lt eq" }, &end);
        }
        self.block(2);
        emit!(self, "{middle}:, {get}");
        self.step(of, rises);
        emit!(self, "{set}");
        if test_first {
            emit!(self, "goto {head}");
        } else {
            test(self, if rises { "lt lt lt le" } else { "gt gt gt ge" }, &head);
        }
        emit!(self, "{end}:");
        self.counters.truncate(counters);
        if self.stack.drain(stack..).count() > 0 {
            self.store(Type::Int);
        }
    }

    /// One end of a counter's range. The upper one mostly depends on the arguments.
    fn limit(&mut self, of: Type, upper: bool) {
        match self.plan.dice.below(6) {
            0 => self.value(of, 1),
            1..=3 if upper => self.load(of),
            _ if upper && self.has(Theme::Edges) => self.value(of, 2),
            _ if upper => self.value(of, 1),
            _ if self.has(Theme::Edges) && self.one_in(3) => self.constant(of),
            small => self.number(of, small as i64 % 2),
        }
    }

    fn step(&mut self, of: Type, rises: bool) {
        let steps = if rises { "add add add add add add mul shl" } else { "sub sub sub sub sub div shr ushr" };
        let name = self.word(steps);
        let by = self.plan.dice.pick(if matches!(name, "mul" | "div") { &[2, 2, 3] } else { &[1, 1, 1, 1, 2, 3] });
        self.number(if name.contains("sh") { Type::Int } else { of }, by);
        emit!(self, "{}{name}", of.letter());
    }

    /// Walks a list, and perhaps copies or reverses it on the way.
    pub fn list_loop(&mut self) {
        self.note("linked structures");
        let ([head, end], link) = ([(); 2].map(|()| self.label()), self.link());
        let at = if self.one_in(2) { self.slot(Type::Node) } else { self.fresh_slot(Type::Node) };
        self.load(Type::Node);
        emit!(self, "astore {at}, {head}:, aload {at}, ifnull {end}");
        if self.one_in(2) {
            self.block(1);
        }
        emit!(self, "aload {at}, getfield {link}");
        let other = self.slot(Type::Node);
        match self.plan.dice.below(5) {
            0 => emit!(self, "aload {at}, aload {other}, putfield {link}, aload {at}, astore {other}"),
            1 => {
                self.new_node();
                emit!(self, "astore {other}");
            }
            _ => {}
        }
        emit!(self, "astore {at}, goto {head}, {end}:");
    }

    pub fn iterator_loop(&mut self) {
        let [head, end] = [(); 2].map(|()| self.label());
        self.load(Type::List);
        emit!(self, "invokeinterface java/util/List/iterator()Ljava/util/Iterator;");
        emit!(self, "{head}:, dup, invokeinterface java/util/Iterator/hasNext()Z, ifeq {end}");
        emit!(self, "dup, invokeinterface java/util/Iterator/next()Ljava/lang/Object;, pop");
        match self.plan.dice.below(3) {
            0 => self.change_list(),
            1 => emit!(self, "dup, invokeinterface java/util/Iterator/remove()V"),
            _ => self.allocate(),
        }
        emit!(self, "goto {head}, {end}:, pop");
    }

    /// A whole method but its last return: once or twice on a smaller number or on a node's links.
    pub fn recursion(&mut self) {
        self.note("recursion");
        let (end, on_nodes) = (self.label(), self.has(Theme::Lists) || self.one_in(5));
        if on_nodes {
            emit!(self, "aload 5, ifnull {end}");
        } else {
            emit!(self, "iload_0, {} {end}", self.word("ifle ifle ifle ifle iflt ifeq"));
        }
        self.block(1);
        for _ in 0..1 + usize::from(self.one_in(3)) {
            emit!(self, "iload_0");
            if !on_nodes {
                self.step(Type::Int, false);
            }
            emit!(self, "iload_1, lload_2, aload 4, aload 5");
            if on_nodes {
                emit!(self, "getfield {}", self.link());
            }
            let callee = match (self.role, self.one_in(5)) {
                (Role::Helper(at @ 1..), false) => format!("f{at}"),
                _ => "run".into(),
            };
            emit!(self, "aload 6, invokestatic {CLASS}/{callee}{DESCRIPTOR}");
            if self.one_in(2) { emit!(self, "pop") } else { emit!(self, "istore_1") }
        }
        emit!(self, "{end}:");
    }
}
