//! One call as the JVM saw it, and the value of a contract's terms there.

use std::fmt;

use jarproof_logic::assertion::{Expr, Fact, Flag, Term};
use jarproof_logic::number::Rational;
use jarproof_specs::evaluate;

/// In the order of `Ghosts.describe`.
pub const MEASURES: [&str; 7] = ["length", "#size", "#maxlen", "#left", "#slack", "#wrap", "contents"];

/// In a guard, any class of the bundle.
pub const BUNDLE: &str = "bundle";

/// A number or a reference; null is the number 0.
#[derive(Clone, Copy, Default)]
pub struct Value<'a> {
    /// For an object, its identity within the call.
    pub number: i128,
    /// In Java's notation; `Spy` stands for any class of the bundle.
    pub class: &'a str,
    pub is_new: bool,
    pub is_comparable: bool,
    pub holds_elements: bool,
    pub measures: [i128; 7],
}

pub struct Callback<'a> {
    pub times: i128,
    /// A bit for each parameter that is the receiver.
    pub receivers: u32,
    /// Name and descriptor.
    pub method: &'a str,
}

pub struct Observation<'a> {
    pub member: usize,
    /// Its place in a history of calls on one new object, from 1; or 0.
    pub step: usize,
    pub thrown: Option<&'a str>,
    pub bytes: i128,
    pub objects: Option<i128>,
    pub callbacks: Vec<Callback<'a>>,
    pub kept_last: bool,
    pub before: Vec<Value<'a>>,
    pub after: Vec<Value<'a>>,
    pub result: Value<'a>,
}

impl<'a> Value<'a> {
    fn parse(text: &&'a str) -> Self {
        let mut parts = text.split(',');
        let mut next = || parts.next().unwrap_or_default();
        let (number, class, flags) = (next().parse().unwrap(), next(), next());
        let measures = MEASURES.map(|_| next().parse().unwrap_or(0));
        Self {
            number,
            class,
            is_new: flags.contains('n'),
            is_comparable: flags.contains('c'),
            holds_elements: flags.contains('e'),
            measures,
        }
    }

    pub fn measure(&self, name: &str) -> i128 {
        self.measures[MEASURES.iter().position(|known| *known == name).unwrap_or_else(|| panic!("no model of {name}"))]
    }

    /// Whether it is null or of exactly this class.
    pub fn is_exactly(&self, class: &str) -> bool {
        self.number == 0
            || class == BUNDLE && self.class == "Spy"
            || self.class.bytes().eq(class.bytes().map(|byte| if byte == b'/' { b'.' } else { byte }))
    }
}

impl<'a> Observation<'a> {
    pub fn parse(fields: &[&'a str]) -> Self {
        let [member, step, thrown, bytes, objects, callbacks, kept_last, values @ .., result] = fields else {
            panic!("a short line: {fields:?}")
        };
        let callback = |item: &'a str| {
            let [times, receivers, method] = item.split(',').collect::<Vec<_>>()[..] else { panic!("{item}") };
            Callback { times: times.parse().unwrap(), receivers: receivers.parse().unwrap(), method }
        };
        let (before, after) = values.split_at(values.len() / 2);
        Self {
            member: member.parse().unwrap(),
            step: step.parse().unwrap(),
            thrown: Some(*thrown).filter(|class| !class.is_empty()),
            bytes: bytes.parse().unwrap(),
            objects: objects.parse().ok().filter(|&count| count >= 0),
            callbacks: callbacks.split_whitespace().map(callback).collect(),
            kept_last: *kept_last == "true",
            before: before.iter().map(Value::parse).collect(),
            after: after.iter().map(Value::parse).collect(),
            result: Value::parse(result),
        }
    }

    fn value(&self, term: &Term, after: bool) -> Value<'a> {
        let number = |number| Value { number, ..Value::default() };
        match term {
            Term::Param(at) => (if after { &self.after } else { &self.before })[usize::from(*at)],
            Term::Result => self.result,
            Term::Null => number(0),
            Term::Old(old) => self.value(old, false),
            Term::Len(x) => number(self.value(x, after).measure("length")),
            Term::Field(x, ghost) => number(self.value(x, after).measure(ghost)),
            _ => panic!("no model of {term:?}"),
        }
    }

    fn evaluate(&self, e: &Expr, after: bool) -> Rational {
        evaluate(e, &|term| Some(self.value(term, after).number))
            .unwrap_or_else(|| panic!("no value of {e:?} in {self}"))
    }

    /// `nat(e)`, rounded down.
    pub fn amount(&self, e: &Expr, after: bool) -> i128 {
        self.evaluate(e, after).floor().integer().unwrap().max(0)
    }

    pub fn holds(&self, fact: &Fact, after: bool) -> bool {
        let value = |term| self.value(term, after);
        match fact {
            // It says what a view depends on, which no one call shows.
            _ if is_about_base(fact) => true,
            Fact::Holds(literals) => literals.iter().any(|e| !self.evaluate(e, after).is_negative()),
            Fact::Is(x, Flag::NonNull) => value(x).number != 0,
            Fact::Is(x, Flag::New) => value(x).number == 0 || value(x).is_new,
            Fact::Exact(x, class) => value(x).is_exactly(class),
            Fact::Same(a, b) => value(a).number == value(b).number,
            _ => panic!("no model of {fact:?}"),
        }
    }
}

pub fn is_about_base(fact: &Fact) -> bool {
    matches!(fact, Fact::Same(Term::Field(_, ghost), _) | Fact::Same(_, Term::Field(_, ghost)) if &**ghost == "#base")
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.class.is_empty() {
            return write!(f, "{}", self.number);
        }
        let known = MEASURES.iter().zip(self.measures).filter(|(name, value)| name.starts_with('#') && *value != 0);
        let known: String = known.map(|(name, value)| format!(" {name}={value}")).collect();
        write!(f, "{}@{}{known}", self.class, self.number)
    }
}

impl fmt::Display for Observation<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let list = |values: &[Value]| values.iter().map(Value::to_string).collect::<Vec<_>>().join(", ");
        let outcome = self.thrown.map_or_else(|| self.result.to_string(), String::from);
        write!(f, "step {}: ({}) gave {outcome}, leaving ({})", self.step, list(&self.before), list(&self.after))
    }
}
