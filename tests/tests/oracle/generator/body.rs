//! One method: its locals, its labels, and the jumps and handlers that ignore its structure.

use std::collections::BTreeMap;

use super::{Plan, Theme};

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The entry is helper 0. A helper calls later ones freely, and others only as a recursion.
    Helper(usize),
    Initialiser,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Int,
    Long,
    Array,
    Node,
    Object,
    List,
}

impl Type {
    /// The first letter of its loads and stores.
    pub fn letter(self) -> char {
        match self {
            Type::Int => 'i',
            Type::Long => 'l',
            _ => 'a',
        }
    }

    /// The slots that hold it, each as often as it should be drawn.
    fn slots(self) -> &'static [u16] {
        match self {
            Type::Int => &[0, 0, 0, 0, 1, 1, 1, 7, 7, 300],
            Type::Long => &[2, 2, 8],
            Type::Array => &[4, 4, 10],
            Type::Node => &[5, 5, 6, 11],
            Type::Object => &[12],
            Type::List => &[13, 13, 14],
        }
    }
}

/// The first slot after the parameters.
const SCRATCH: u16 = 7;

pub struct Body<'a> {
    pub plan: &'a mut Plan,
    pub role: Role,
    pub lines: Vec<String>,
    /// What lies on the operand stack under the current statement.
    pub stack: Vec<Type>,
    /// The `int` counters of the loops around it.
    pub counters: Vec<u16>,
    /// How many more statements may hold others.
    pub nests: usize,
    /// The slots in use. All are set at the start, so that any jump passes the verifier.
    locals: BTreeMap<u16, Type>,
    labels: usize,
    /// Where a statement starts: the label, its line, and the stack there.
    places: Vec<(String, usize, Vec<Type>)>,
    /// The lines that still lack a target, with the stack that they leave.
    jumps: Vec<(usize, Vec<Type>)>,
}

impl Body<'_> {
    pub fn write(plan: &mut Plan, role: Role) -> Vec<String> {
        let is_entry = role == Role::Helper(0);
        let nests = plan.dice.below(2) + usize::from(is_entry);
        let (lines, stack, counters, locals, places, jumps) = Default::default();
        let mut body = Body { plan, role, lines, stack, counters, nests, locals, labels: 0, places, jumps };
        if role != Role::Initialiser && body.has(Theme::Calls) && body.one_in(3) {
            body.recursion();
        } else {
            body.block(if is_entry { 4 } else { 2 });
        }
        body.place();
        body.leave();
        body.aim_jumps();
        let handlers = if body.has(Theme::Handlers) { body.scatter_handlers() } else { Vec::new() };
        [handlers, body.prologue(), body.lines].concat()
    }

    pub fn has(&self, theme: Theme) -> bool {
        self.plan.themes.contains(&theme)
    }

    pub fn one_in(&mut self, n: usize) -> bool {
        self.plan.dice.one_in(n)
    }

    pub fn word<'w>(&mut self, words: &'w str) -> &'w str {
        self.plan.dice.word(words)
    }

    pub fn note(&mut self, feature: &str) {
        self.plan.features.insert(feature.into());
    }

    pub fn label(&mut self) -> String {
        self.labels += 1;
        format!("L{}", self.labels)
    }

    /// Marks this as a place that any jump or handler may lead to.
    pub fn place(&mut self) {
        let label = self.label();
        self.places.push((label.clone(), self.lines.len(), self.stack.clone()));
        emit!(self, "{label}:");
    }

    pub fn slot(&mut self, of: Type) -> u16 {
        let slot = self.plan.dice.pick(of.slots());
        self.uses(slot, of)
    }

    pub fn uses(&mut self, slot: u16, of: Type) -> u16 {
        self.locals.insert(slot, of);
        slot
    }

    pub fn fresh_slot(&mut self, of: Type) -> u16 {
        let slot = (16..).step_by(2).find(|slot| !self.locals.contains_key(slot)).unwrap();
        self.uses(slot, of)
    }

    pub fn load(&mut self, of: Type) {
        let slot = self.slot(of);
        emit!(self, "{}load{}{slot}", of.letter(), if slot < 4 { '_' } else { ' ' });
    }

    pub fn store(&mut self, of: Type) {
        let slot = self.slot(of);
        emit!(self, "{}store {slot}", of.letter());
    }

    pub fn leave(&mut self) {
        if self.role == Role::Initialiser {
            return emit!(self, "return");
        }
        self.int(2);
        emit!(self, "ireturn");
    }

    /// A conditional jump to any statement that finds the same stack.
    pub fn wild_jump(&mut self) {
        self.branch("");
        self.jumps.push((self.lines.len() - 1, self.stack.clone()));
    }

    fn aim_jumps(&mut self) {
        for (line, stack) in std::mem::take(&mut self.jumps) {
            let backward = self.one_in(5);
            let fitting = || self.places.iter().filter(|place| place.2 == stack);
            let wanted = self.plan.dice.choose(fitting().filter(|place| (place.1 < line) == backward));
            self.lines[line] += &wanted.or(fitting().next_back()).unwrap().0;
        }
    }

    /// Pushes again what a handler's entry has cleared from the stack.
    pub fn refill(&mut self, stack: &[Type]) {
        stack.iter().for_each(|&of| self.load(of));
    }

    pub fn catch_type(&mut self) -> &'static str {
        self.word(
            "all all all java/lang/RuntimeException java/lang/RuntimeException java/lang/ArithmeticException \
             java/lang/NullPointerException java/lang/IndexOutOfBoundsException java/lang/NegativeArraySizeException \
             java/lang/Error java/lang/Throwable g/Oops",
        )
    }

    /// Handlers over arbitrary runs of instructions, their own included, that resume at arbitrary statements.
    fn scatter_handlers(&mut self) -> Vec<String> {
        let (mut table, mut ranges, mut labels) = (Vec::new(), Vec::<(usize, usize)>::new(), Vec::new());
        for _ in 0..self.plan.dice.below(4) {
            let code: Vec<_> = (0..self.lines.len()).filter(|&at| !self.lines[at].contains([':', '.'])).collect();
            let start = self.plan.dice.below(code.len()).min(self.plan.dice.below(code.len()));
            let (first, last) = (code[start], self.plan.dice.pick(&code[start..]));
            let anywhere = self.one_in(8);
            let later = self.plan.dice.choose(self.places.iter().filter(|place| anywhere || place.1 > last));
            let (resume, _, stack) = later.or(self.places.last()).unwrap().clone();
            let (from, to, using, class) = (self.label(), self.label(), self.label(), self.catch_type());
            emit!(self, "{using}:");
            if self.one_in(5) {
                emit!(self, "athrow");
            } else {
                emit!(self, "pop");
                self.refill(&stack);
                emit!(self, "goto {resume}");
            }
            let last = if self.one_in(10) { self.lines.len() - 1 } else { last };
            if ranges.iter().any(|other| other.0 <= last && first <= other.1) {
                self.note("overlapping handlers");
            }
            ranges.push((first, last));
            table.push(format!(".catch {class} from {from} to {to} using {using}"));
            labels.extend([(first, from), (last + 1, to)]);
        }
        labels.sort();
        labels.into_iter().rev().for_each(|(at, label)| self.lines.insert(at, format!("{label}:")));
        table
    }

    fn prologue(&mut self) -> Vec<String> {
        let code = std::mem::take(&mut self.lines);
        let has_parameters = self.role != Role::Initialiser;
        for (slot, of) in self.locals.clone().into_iter().filter(|local| local.0 >= SCRATCH || !has_parameters) {
            let shared = has_parameters && self.one_in(2);
            match of {
                Type::Int => emit!(self, "iconst_{}", self.plan.dice.below(6)),
                Type::Long => emit!(self, "lconst_1"),
                Type::Array if shared => emit!(self, "aload 4"),
                Type::Array => emit!(self, "iconst_3, newarray int"),
                Type::Node if shared => emit!(self, "aload 5"),
                Type::Node => emit!(self, "aconst_null"),
                Type::Object => self.new_object(),
                Type::List if shared && slot > 13 && self.locals.contains_key(&13) => emit!(self, "aload 13"),
                Type::List => self.new_list(),
            }
            emit!(self, "{}store {slot}", of.letter());
        }
        std::mem::replace(&mut self.lines, code)
    }
}
