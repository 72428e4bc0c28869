//! Holds what the kernel guarantees against what a JVM did.

use jarproof::meter::{Argument, Call, End, Sizes};
use jarproof_logic::assertion::{Expr, Fact, Flag, Term};
use jarproof_logic::kernel::Guarantee;
use jarproof_logic::number::Rational;
use jarproof_specs::evaluate;

/// One call of a static method.
#[derive(Clone, Debug)]
pub struct Run {
    pub arguments: Vec<Argument>,
    pub call: Call,
}

/// What came of comparing claims with calls.
#[derive(Default)]
pub struct Findings {
    /// Bounds, facts on return and absent exceptions that a call bore out.
    pub confirmed: u64,
    /// The confirmed bounds above 0 that the call used up, so that a bound lower by 1 would have been caught.
    pub tight: u64,
    /// Those whose terms the meter does not report, such as static fields.
    pub unknown: u64,
    /// Those that a call refuted.
    pub refuted: Vec<String>,
}

impl Findings {
    pub fn compare(&mut self, guarantee: &Guarantee, resources: &[String], run: &Run) {
        let (start, end, call) = (State { run, ended: false }, State { run, ended: true }, &run.call);
        let promised: Vec<_> = guarantee.requires.iter().map(|fact| start.holds(fact)).collect();
        if promised.contains(&Some(false)) {
            return;
        }
        let mut note =
            |holds: Option<bool>, claim: &dyn Fn() -> String| match holds.filter(|_| !promised.contains(&None)) {
                Some(true) => self.confirmed += 1,
                Some(false) => {
                    let (claim, requires) = (claim(), &guarantee.requires);
                    self.refuted.push(format!("{claim}, given {requires:?}, but {}", run.summary()));
                }
                None => self.unknown += 1,
            };
        for (name, bound) in resources.iter().zip(&guarantee.bounds) {
            let (Some(bound), Some(used)) = (bound, call.used(name)) else { continue };
            let allowed = start.value(bound).and_then(|value| value.floor().integer());
            note(allowed.map(|allowed| allowed >= used.into()), &|| format!("{name} <= {bound:?} = {allowed:?}"));
            self.tight += u64::from(used > 0 && allowed == Some(used.into()) && !promised.contains(&None));
        }
        for class in &guarantee.never {
            note(Some(!call.raises(class)), &|| format!("never raises {class}"));
        }
        for fact in guarantee.ensures.iter().filter(|_| call.end == End::Returned) {
            note(end.holds(fact), &|| format!("ensures {fact:?}"));
        }
    }
}

impl Run {
    pub fn result(&self) -> Option<i64> {
        self.call.result.as_ref()?.value
    }

    fn summary(&self) -> String {
        let Call { end, steps, heap, allocated, objects, stack, elements, ledgers, raised, .. } = &self.call;
        format!(
            "on {:?} it {end:?} ({:?}) with steps {steps}, heap {heap} ({allocated:?} real), objects {objects}, \
             stack {stack}, elements {elements}, {ledgers:?}, raising {:?}",
            self.arguments,
            self.result(),
            raised.keys()
        )
    }
}

/// Each answer is `None` where the meter does not report what it takes.
struct State<'a> {
    run: &'a Run,
    /// The meter does not look at the heap again when the call ends.
    ended: bool,
}

impl State<'_> {
    fn holds(&self, fact: &Fact) -> Option<bool> {
        match fact {
            Fact::Holds(literals) => {
                let signs: Vec<_> = literals.iter().map(|e| Some(!self.value(e)?.is_negative())).collect();
                if signs.contains(&Some(true)) { Some(true) } else { (!signs.contains(&None)).then_some(false) }
            }
            Fact::Is(x, Flag::NonNull) => Some(!self.reference(x)?.is_null),
            Fact::Is(x, Flag::Acyclic | Flag::Finite) if !self.ended => self.reference(x)?.acyclic.then_some(true),
            Fact::Is(x, Flag::Tree | Flag::Unshared) if !self.ended => self.reference(x)?.tree.then_some(true),
            Fact::Same(a, b) => Some(self.term(a)? == self.term(b)?),
            Fact::Distinct(a, b) => Some(self.reference(a)?.is_null || self.term(a)? != self.term(b)?),
            _ => None,
        }
    }

    fn value(&self, e: &Expr) -> Option<Rational> {
        evaluate(e, &|term| self.term(term))
    }

    fn term(&self, term: &Term) -> Option<i128> {
        match term {
            Term::Null => Some(0),
            Term::Old(x) => State { ended: false, ..*self }.term(x),
            Term::Len(x) => Some(self.reference(x)?.len.into()),
            Term::Nodes(x) if !self.ended => Some(self.reference(x)?.nodes.into()),
            Term::Depth(x) if !self.ended => Some(self.reference(x)?.depth.into()),
            _ => match (self.sizes(term)?, term) {
                (Sizes { is_null: true, .. }, _) => Some(0),
                (Sizes { value: Some(value), .. }, _) => Some((*value).into()),
                // An object is known by the first parameter that holds it.
                (_, &Term::Param(at)) => match self.run.arguments[usize::from(at)] {
                    Argument::Same(first) => Some(i128::from(first) + 1),
                    _ => Some(i128::from(at) + 1),
                },
                _ => None,
            },
        }
    }

    fn reference(&self, term: &Term) -> Option<&Sizes> {
        self.sizes(term).filter(|sizes| sizes.value.is_none())
    }

    fn sizes(&self, term: &Term) -> Option<&Sizes> {
        match term {
            Term::Param(at) => self.run.call.arguments.get(usize::from(*at)),
            Term::Result if self.ended => self.run.call.result.as_ref(),
            Term::Field(x, field) if !self.ended => match self.reference(x)? {
                null if null.is_null => Some(null),
                owner => owner.fields.get(field.strip_prefix("g/Node.")?.split_once(':')?.0),
            },
            _ => None,
        }
    }
}
