//! Turns expressions into the logic's terms.

use jarproof_logic::assertion::{Expr, Name, Term, ghost};
use jarproof_logic::number::Rational;

use crate::arithmetic::{floor, is_whole, log2, nat, power, weight};
use crate::error::{PolicyError, Problem};
use crate::names::{OBJECT, STRING, class_in, class_name, is_class};
use crate::scope::Scope;
use crate::source::Origin;
use crate::syntax::{Ast, Node, Parameter, Span, Word};

const MAX_WEIGHT: usize = 1000;
const MAX_PATH: usize = 32;
const FUNCTIONS: [&str; 14] = [
    "nat", "max", "min", "floor", "log2", "len", "length", "maxlen", "nodes", "depth", "old", "acyclic", "tree", "new",
];
/// The descriptor of a value whose type is not known until the bundle is. It passes for any.
pub const UNKNOWN: &str = "?";

/// Finds a field by class and name: its full name, and whether it is static.
pub type Fields<'a> = &'a dyn Fn(&str, &str) -> Option<(Name, bool)>;

/// When an expression is read.
#[derive(Clone, Copy, PartialEq)]
pub enum Moment {
    /// At the call.
    Before,
    /// On return.
    After,
    /// On return, looking back at the call.
    Old,
}

/// An expression, and the descriptor of its type.
pub struct Value(pub Expr, pub String);

impl Value {
    pub fn is_reference(&self) -> bool {
        self.1.starts_with(['L', '['])
    }
}

/// What the names in one method's clauses mean.
pub struct Frame<'a> {
    pub scope: &'a Scope,
    pub origin: &'a Origin,
    /// Names and descriptors, the receiver first.
    pub parameters: Vec<(String, String)>,
    pub result: String,
    /// The bundle's fields, in an entry.
    pub bundle: Option<Fields<'a>>,
    /// The `maxlen`s met whose elements could be collections, which the logic's ghost does not count.
    pub loose: Vec<Term>,
}

impl<'a> Frame<'a> {
    /// `receiver` is the class of `this`, if there is one.
    pub fn new(scope: &'a Scope, origin: &'a Origin, receiver: Option<&str>, result: &str) -> Self {
        let parameters = receiver.map(|class| ("this".into(), format!("L{class};"))).into_iter().collect();
        Self { scope, origin, parameters, result: result.into(), bundle: None, loose: Vec::new() }
    }

    /// Adds parameters, and returns their descriptors.
    pub fn declare(&mut self, parameters: &[Parameter]) -> Result<Vec<String>, PolicyError> {
        let mut descriptors = Vec::new();
        for (kind, name) in parameters {
            if self.parameters.len() >= 255 {
                return Err(self.origin.error(kind.span, Problem::TooLarge("255 parameters")));
            }
            match name {
                Some(name) if matches!(name.text.as_str(), "this" | "null") => {
                    return Err(self.origin.expected(name.span, "a parameter's name"));
                }
                Some(name) if self.parameter(&name.text).is_some() => return Err(self.origin.duplicate(name.span)),
                _ => {}
            }
            let descriptor = self.scope.descriptor(self.origin, kind, self.bundle.is_none())?;
            let name = name.as_ref().map_or_else(|| format!("arg{}", descriptors.len()), |name| name.text.clone());
            self.parameters.push((name, descriptor.clone()));
            descriptors.push(descriptor);
        }
        Ok(descriptors)
    }

    /// A parameter's number and descriptor.
    pub fn parameter(&self, name: &str) -> Option<(u8, &str)> {
        (0..=u8::MAX).zip(&self.parameters).find(|(_, known)| known.0 == name).map(|(at, known)| (at, &*known.1))
    }

    pub fn unknown_parameter(&self, name: &str, span: Span) -> PolicyError {
        let known = self.parameters.iter().map(|known| known.0.as_str()).chain(["result", "null"]);
        self.origin.unknown("parameter", &Word { text: name.into(), span }, known)
    }

    pub fn integer(&mut self, ast: &Ast, moment: Moment) -> Result<Expr, PolicyError> {
        match self.value(ast, moment)? {
            value if value.is_reference() => Err(self.origin.expected(ast.span, "an integer, not a reference")),
            Value(e, _) => Ok(e),
        }
    }

    pub fn reference(&mut self, ast: &Ast, moment: Moment) -> Result<(Term, String), PolicyError> {
        let value = self.value(ast, moment)?;
        let term = value.0.as_variable().filter(|_| value.is_reference() || value.1 == UNKNOWN).cloned();
        Ok((term.ok_or_else(|| self.origin.expected(ast.span, "a reference"))?, value.1))
    }

    pub fn value(&mut self, ast: &Ast, moment: Moment) -> Result<Value, PolicyError> {
        let e = match &ast.node {
            Node::Number(value) => Expr::constant(*value),
            Node::Path(path) => return self.path(path, moment),
            Node::Minus(operand) => -self.integer(operand, moment)?,
            Node::Call(function, arguments) => match ast.as_call() {
                Some(("old", argument)) if moment != Moment::Before => return self.value(argument, Moment::Old),
                _ => self.call(function, arguments, moment)?,
            },
            Node::Chain(first, rest) if rest.iter().all(|(op, _)| matches!(*op, "+" | "-" | "*" | "/" | "^")) => {
                let first = self.integer(first, moment)?;
                rest.iter().try_fold(first, |left, (op, right)| self.operate(&left, op, right, moment))?
            }
            Node::Chain(..) | Node::Is(..) => return Err(self.origin.expected(ast.span, "a value, not a condition")),
        };
        Ok(Value(self.capped(e, ast.span)?, "I".into()))
    }

    pub fn capped(&self, e: Expr, span: Span) -> Result<Expr, PolicyError> {
        let weight = weight(&e);
        self.scope.charge(8 * weight, self.origin, span)?;
        if e.overflowed() || weight > MAX_WEIGHT {
            return Err(self.origin.error(span, Problem::TooLarge("degree 8, 1000 terms and 127-bit numbers")));
        }
        Ok(e)
    }

    fn operate(&mut self, left: &Expr, operator: &str, ast: &Ast, moment: Moment) -> Result<Expr, PolicyError> {
        let right = self.integer(ast, moment)?;
        let base = left.as_constant().and_then(|base| u32::try_from(base.integer()?).ok()).filter(|base| *base >= 2);
        let e = match (operator, right.as_constant().map(|c| (c, c.integer())), base) {
            ("+", ..) => left + &right,
            ("-", ..) => left - &right,
            ("*", ..) => left * &right,
            ("/", Some((by, _)), _) if !by.is_zero() => left.times(Rational::ONE / by),
            ("/", ..) => return Err(self.origin.expected(ast.span, "a constant divisor other than 0")),
            (_, Some((_, Some(n))), Some(base)) => {
                Expr::constant(power(base, n).map_or(Rational::OVERFLOW, Into::into))
            }
            (_, Some((_, Some(n @ 0..=127))), _) => {
                (0..n).try_fold(Expr::constant(1), |product, _| self.capped(&product * left, ast.span))?
            }
            (_, None, Some(base)) if is_whole(&right) => Term::Pow(base, right.into()).expr(),
            (.., Some(_)) => return Err(self.origin.expected(ast.span, "a whole exponent")),
            _ => {
                return Err(self
                    .origin
                    .expected(ast.span, "a small natural exponent, or a constant base of 2 or more"));
            }
        };
        self.capped(e, ast.span)
    }

    fn call(&mut self, function: &Word, arguments: &[Ast], moment: Moment) -> Result<Expr, PolicyError> {
        let misplaced = |place| Err(self.origin.misplaced(function.span, place));
        match (function.text.as_str(), arguments) {
            ("nat", [e]) => Ok(nat(&self.integer(e, moment)?)),
            (name @ ("max" | "min"), [a, b]) => {
                let (a, b) = (self.integer(a, moment)?, self.integer(b, moment)?);
                let (a, b) = if b.as_constant().is_some() { (b, a) } else { (a, b) };
                Ok(if name == "max" { &a + &nat(&(&b - &a)) } else { &a - &nat(&(&a - &b)) })
            }
            ("floor", [e]) => Ok(floor(&self.integer(e, moment)?)),
            ("log2", [e]) => {
                let e = floor(&self.integer(e, moment)?);
                let e = self.capped(e, function.span)?;
                Ok(e.as_constant().map_or_else(|| Term::Log2(e.into()).expr(), |c| Expr::constant(log2(c.numerator()))))
            }
            ("nodes" | "depth", _) if self.bundle.is_none() => misplaced("in an entry"),
            (name @ ("len" | "length" | "maxlen" | "nodes" | "depth"), [x]) => {
                Ok(self.measure(name, x, moment)?.expr())
            }
            ("old", [_]) => misplaced("in `ensures` and `grants`"),
            ("acyclic" | "tree" | "new", [_]) => misplaced("as a condition of its own, or joined by `&&`"),
            ("max" | "min", _) => misplaced("with two arguments"),
            (name, _) if FUNCTIONS.contains(&name) => misplaced("with one argument"),
            _ => Err(self.origin.unknown("function", function, FUNCTIONS)),
        }
    }

    fn measure(&mut self, function: &str, ast: &Ast, moment: Moment) -> Result<Term, PolicyError> {
        let (x, kind) = self.reference(ast, moment)?;
        let element = kind.strip_prefix('[');
        let term = match function {
            "len" if element.is_some() || kind == STRING => return Ok(Term::Len(x.into())),
            "length" => return Ok(Term::Len(x.into())),
            "len" => x.field(ghost::SIZE),
            "nodes" => Term::Nodes(x.into()),
            "depth" => Term::Depth(x.into()),
            _ if kind == STRING || element.is_some_and(|element| element.len() == 1) => {
                return Err(self.origin.expected(ast.span, "a collection or an array of references"));
            }
            _ => x.field(ghost::MAXLEN),
        };
        let term = if moment == Moment::Old { Term::Old(term.into()) } else { term };
        let exact = kind == UNKNOWN || element.is_some_and(|element| element == STRING || element.starts_with('['));
        if function == "maxlen" && !exact && !self.scope.shipped && !self.loose.contains(&term) {
            self.loose.push(term.clone());
        }
        Ok(term)
    }

    /// A field of a class, and whether it is static.
    pub fn field(&self, class: &str, name: &str) -> Option<(Name, bool)> {
        self.scope.field(class, name).or_else(|| self.bundle?(class, name))
    }

    /// A ghost field by the name that a policy gives it.
    pub fn ghost(&self, name: &str) -> Option<Name> {
        let name = format!("#{name}");
        (name == ghost::BASE || self.scope.ghosts.contains(&name)).then(|| name.into())
    }

    fn path(&self, path: &Word, moment: Moment) -> Result<Value, PolicyError> {
        if path.text.split('.').count() > MAX_PATH {
            return Err(self.origin.error(path.span, Problem::TooLarge("32 parts in a name")));
        }
        self.scope.charge(self.parameters.len() + self.loose.len(), self.origin, path.span)?;
        let (mut term, mut kind, fields) = self.root(path, moment)?;
        for name in fields.split('.').filter(|name| !name.is_empty()) {
            self.scope.charge(0, self.origin, path.span)?;
            let class = class_in(&kind).or((kind == UNKNOWN).then_some(UNKNOWN));
            // A bundle's class has real fields only, or a slip such as `node.left` would name a ghost.
            let outside = class.is_some_and(|class| self.bundle.is_none() || self.scope.blocks(class).next().is_some());
            let real = class.and_then(|class| self.field(class, name)).filter(|field| !field.1).map(|field| field.0);
            let Some(field) = real.or_else(|| self.ghost(name).filter(|_| outside)) else {
                let members = self.scope.members(class.unwrap_or(OBJECT)).filter(|(_, h)| h.parameters.is_none());
                let ghosts = self.scope.ghosts.iter().filter_map(|ghost| ghost.strip_prefix('#')).filter(|_| outside);
                let known = members.map(|(_, header)| header.name.text.as_str()).chain(ghosts);
                let mut error = self.origin.unknown("field", &Word { text: name.into(), ..*path }, known);
                if name == "length" {
                    error.suggestion = Some(format!("len({})", path.text.trim_end_matches(".length")));
                }
                return Err(error);
            };
            kind = type_of(&field);
            term = term.field(field);
        }
        if matches!(kind.as_str(), "F" | "D") {
            return Err(self.origin.expected(path.span, "an integer or a reference, not a floating-point value"));
        }
        let old = moment == Moment::Old && matches!(term, Term::Field(..) | Term::Static(_));
        Ok(Value(if old { Term::Old(term.into()) } else { term }.expr(), kind))
    }

    /// What a path starts with, its type, and the fields that follow.
    fn root<'p>(&self, path: &'p Word, moment: Moment) -> Result<(Term, String, &'p str), PolicyError> {
        let (first, rest) = path.text.split_once('.').unwrap_or((&path.text, ""));
        let returned = moment == Moment::After && self.result != "V";
        match (first, self.parameter(first)) {
            ("result", Some(_)) if returned => {
                return Err(self.origin.expected(path.span, "a name that is not also a parameter's"));
            }
            (_, Some((at, kind))) => return Ok((Term::Param(at), kind.into(), rest)),
            ("null", _) if rest.is_empty() => return Ok((Term::Null, format!("L{OBJECT};"), rest)),
            ("result", _) if returned => return Ok((Term::Result, self.result.clone(), rest)),
            ("result", _) => {
                return Err(self
                    .origin
                    .misplaced(path.span, "in `ensures` and `grants`, outside `old`, where a value is returned"));
            }
            ("this", _) => return Err(self.origin.misplaced(path.span, "in an instance method or a constructor")),
            _ => {}
        }
        for (dot, _) in path.text.match_indices('.') {
            let (class, rest) = path.text.split_at(dot);
            let rest = rest.trim_start_matches('.');
            let (name, rest) = rest.split_once('.').unwrap_or((rest, ""));
            let found = class.split('.').any(is_class).then(|| self.field(&class_name(class), name)).flatten();
            if let Some((field, _)) = found.filter(|(field, is_static)| *is_static || field.ends_with(UNKNOWN)) {
                return Ok((Term::Static(field.clone()), type_of(&field), rest));
            }
        }
        if !rest.is_empty() && path.text.split('.').any(is_class) {
            return Err(self.origin.error(path.span, Problem::Unknown("static field", path.text.clone())));
        }
        Err(self.unknown_parameter(first, path.span))
    }
}

fn type_of(field: &str) -> String {
    // A class's name may hold a colon, but no dot. A field that a policy can name holds neither.
    match field.split_once('.').and_then(|(_, member)| member.split_once(':')) {
        Some((_, descriptor)) => descriptor.into(),
        None if field == ghost::BASE => format!("L{OBJECT};"),
        None => "I".into(),
    }
}
