//! Numbers and conditions. Each function leaves one value on the stack; `depth` limits the nesting.

use super::body::{Body, Role, Type};
use super::{CLASS, DESCRIPTOR, HELPERS, HOLDERS, Theme};

/// Each copies so many slots from the top to under so many more.
const DUPS: [(&str, usize, usize); 6] =
    [("dup", 1, 0), ("dup_x1", 1, 1), ("dup_x2", 1, 2), ("dup2", 2, 0), ("dup2_x1", 2, 1), ("dup2_x2", 2, 2)];

impl Body<'_> {
    pub fn value(&mut self, of: Type, depth: usize) {
        match of {
            Type::Int => self.int(depth),
            Type::Long => self.long(depth),
            Type::Array => self.array(depth),
            Type::Node => self.node(depth),
            Type::Object => self.object(),
            Type::List => self.load(Type::List),
        }
    }

    pub fn constant(&mut self, of: Type) {
        let bits = if of == Type::Long { 64 } else { 32 };
        let value = if self.has(Theme::Edges) && self.one_in(2) {
            self.note(if of == Type::Long { "edges of long" } else { "edges of int" });
            self.plan.dice.edge(bits)
        } else {
            self.plan.dice.between(-1, 7)
        };
        self.number(of, value);
    }

    pub fn number(&mut self, of: Type, value: i64) {
        match value {
            _ if of == Type::Long => emit!(self, "ldc2_w {value}L"),
            0..=5 => emit!(self, "iconst_{value}"),
            -128..=127 => emit!(self, "bipush {value}"),
            -32768..=32767 => emit!(self, "sipush {value}"),
            _ => emit!(self, "ldc {value}"),
        }
    }

    pub fn int(&mut self, depth: usize) {
        if depth == 0 || self.one_in(4) {
            return match self.plan.dice.choose(self.counters.clone()) {
                Some(counter) if self.one_in(3) => emit!(self, "iload {counter}"),
                _ if self.one_in(3) => self.constant(Type::Int),
                _ => self.load(Type::Int),
            };
        }
        let (depth, theme) = (depth - 1, self.plan.dice.pick(&self.plan.themes));
        match theme {
            _ if self.one_in(4) => self.arithmetic(Type::Int, depth),
            Theme::Edges if self.one_in(2) => self.conversion(depth),
            Theme::Stack => self.shuffle(),
            Theme::Jumps => self.either(|body| body.int(depth)),
            Theme::Handlers => self.risky(depth),
            Theme::Calls => self.call(depth),
            Theme::Initialisers => self.holder_field("getstatic"),
            Theme::Hierarchies => self.dispatch(depth),
            Theme::Aliasing | Theme::Lists => self.read(depth),
            Theme::Collections => self.list_size(),
            Theme::Edges => self.arithmetic(Type::Int, depth),
        }
    }

    pub fn long(&mut self, depth: usize) {
        match self.plan.dice.below(if depth == 0 { 3 } else { 8 }) {
            0 => self.constant(Type::Long),
            1 | 2 => self.load(Type::Long),
            3 | 4 => {
                self.int(depth - 1);
                emit!(self, "i2l");
            }
            _ => self.arithmetic(Type::Long, depth - 1),
        }
    }

    fn arithmetic(&mut self, of: Type, depth: usize) {
        let all = "add sub mul div rem and or xor shl shr ushr neg";
        let name = self.word(if self.has(Theme::Edges) { all } else { "add add sub sub mul div rem and shr" });
        self.value(of, depth);
        let right = if name.contains("sh") { Type::Int } else { of };
        match name {
            "neg" => {}
            _ if self.one_in(3) => self.value(right, depth),
            _ => self.constant(right),
        }
        emit!(self, "{}{name}", of.letter());
    }

    fn conversion(&mut self, depth: usize) {
        let kind = self.word("Z B C S");
        match self.plan.dice.below(8) {
            0..=2 => {
                self.long(depth + 1);
                return emit!(self, "l2i");
            }
            3 => {
                self.long(depth + 1);
                self.long(depth);
                return emit!(self, "lcmp");
            }
            _ => self.int(depth),
        }
        self.note("narrowing");
        match self.plan.dice.below(8) {
            0 => emit!(self, "invokestatic {CLASS}/narrow(I){kind}"),
            1 => emit!(self, "invokestatic {CLASS}/widen({kind})I"),
            2 => {
                let field = self.plan.dice.pick(&["small B", "flag Z"]);
                emit!(self, "putstatic {CLASS}/{field}, getstatic {CLASS}/{field}");
            }
            3 => {
                let (name, x) = self.plan.dice.pick(&[("boolean", 'b'), ("byte", 'b'), ("char", 'c'), ("short", 's')]);
                emit!(self, "iconst_1, newarray {name}, dup_x1, swap, iconst_0, swap, {x}astore, iconst_0, {x}aload");
            }
            4 => emit!(
                self,
                "{}",
                self.plan.dice.pick(&["i2f, f2i", "i2d, d2l, l2i", "i2f, dup, fdiv, fconst_1, fcmpg"])
            ),
            5 => emit!(self, "invokestatic java/lang/Math/abs(I)I"),
            _ => emit!(self, "{}", self.word("i2b i2c i2s")),
        }
    }

    /// Rearranges some `int`s and `long`s, then subtracts them all, so that their order shows.
    fn shuffle(&mut self) {
        let mut stack: Vec<_> = (0..self.plan.dice.between(1, 4)).map(|_| self.one_in(3)).collect();
        stack.iter().for_each(|&is_long| self.value(if is_long { Type::Long } else { Type::Int }, 0));
        // How many values at the top fill exactly so many slots.
        let values = |stack: &[bool], slots: usize| {
            (0..=stack.len())
                .find(|n| stack.iter().rev().take(*n).map(|&long| 1 + usize::from(long)).sum::<usize>() == slots)
        };
        for _ in 0..self.plan.dice.between(1, 2) {
            let form = |&(name, top, under)| Some((name, values(&stack, top)?, values(&stack, top + under)?));
            let (name, copied, moved) = self.plan.dice.choose(DUPS.iter().filter_map(form)).unwrap();
            let (top, under) = (stack.len() - copied, stack.len() - moved);
            let shape: String = stack[under..].iter().map(|&is_long| if is_long { 'J' } else { 'I' }).collect();
            self.note(&format!("{name} on {shape}"));
            stack.splice(under..under, stack[top..].to_vec());
            emit!(self, "{name}");
            match (self.plan.dice.below(6), values(&stack, 2)) {
                (0, Some(2)) => emit!(self, "swap"),
                (1, Some(count)) if count < stack.len() => {
                    stack.truncate(stack.len() - count);
                    emit!(self, "pop2");
                }
                _ => {}
            }
        }
        let mut is_long = stack.pop().unwrap();
        for under in stack.into_iter().rev() {
            match (under, is_long) {
                (true, false) => emit!(self, "i2l"),
                (false, true) => emit!(self, "l2i"),
                _ => {}
            }
            emit!(self, "{}sub", if under { 'l' } else { 'i' });
            is_long = under;
        }
        self.lines.extend(is_long.then(|| "l2i".into()));
    }

    pub fn either(&mut self, arm: impl Fn(&mut Self)) {
        let (other, end) = (self.label(), self.label());
        self.branch(&other);
        arm(self);
        emit!(self, "goto {end}, {other}:");
        arm(self);
        emit!(self, "{end}:");
    }

    /// May jump to the label, with the last instruction.
    pub fn branch(&mut self, target: &str) {
        let test = self.word("eq ne lt ge gt le");
        if (self.has(Theme::Aliasing) || self.has(Theme::Lists)) && self.one_in(2) {
            let (of, test) = (
                self.plan.dice.pick(&[Type::Node, Type::Node, Type::Array]),
                self.word("ifnull ifnonnull if_acmpeq if_acmpne"),
            );
            (0..1 + usize::from(test.contains("cmp"))).for_each(|_| self.load(of));
            emit!(self, "{test} {target}");
        } else if self.one_in(6) {
            (0..2).for_each(|_| self.long(0));
            emit!(self, "lcmp, if{test} {target}");
        } else if self.one_in(2) {
            let depth = usize::from(self.one_in(2));
            self.int(depth);
            emit!(self, "if{test} {target}");
        } else {
            self.load(Type::Int);
            self.int(0);
            emit!(self, "if_icmp{test} {target}");
        }
    }

    /// Something that raises an exception for some arguments.
    pub fn risky(&mut self, depth: usize) {
        match self.plan.dice.below(6) {
            0 | 1 => {
                (0..2).for_each(|_| self.int(depth));
                emit!(self, "{}", self.word("idiv irem"));
            }
            2 => {
                self.array(1);
                emit!(self, "arraylength");
            }
            3 => {
                let of = self.plan.dice.pick(&[Type::Node, Type::Array]);
                self.load(of);
                emit!(
                    self,
                    "checkcast {}, instanceof g/Node",
                    self.word("g/Node [I java/lang/Object java/lang/Cloneable")
                );
            }
            _ => self.read(depth),
        }
    }

    pub fn call(&mut self, depth: usize) {
        let first = if let Role::Helper(at) = self.role { at + 1 } else { HELPERS };
        let Some(callee) = self.plan.dice.choose(first..=HELPERS) else { return self.int(0) };
        for of in [Type::Int, Type::Int, Type::Long, Type::Array, Type::Node, Type::Node] {
            let depth = if self.one_in(3) { depth } else { 0 };
            self.value(of, depth);
        }
        emit!(self, "invokestatic {CLASS}/f{callee}{DESCRIPTOR}");
    }

    /// A static field, perhaps through a subclass, which is then not initialised.
    pub fn holder_field(&mut self, instruction: &str) {
        let through = self.plan.dice.below(HOLDERS);
        let owner = self.plan.holders[through].filter(|_| self.one_in(2)).unwrap_or(through);
        match instruction {
            "putstatic" if self.one_in(2) => emit!(self, "invokestatic g/K{through}/set{owner}(I)V"),
            _ if self.one_in(3) => emit!(self, "{instruction} {CLASS}/count I"),
            _ => emit!(self, "{instruction} g/K{through}/s{owner} I"),
        }
    }
}
