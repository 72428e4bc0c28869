//! The values of a policy's terms at the start of a measured call.

use jarproof_logic::assertion::{Expr, Fact, Flag, Term, ghost};
use jarproof_logic::number::Rational;
use jarproof_specs::evaluate;

use crate::meter::{Call, Sizes};

/// Each answer is `None` where the meter does not report what it takes.
pub(super) struct State<'a> {
    pub call: &'a Call,
    pub is_static: bool,
}

impl State<'_> {
    pub fn value(&self, e: &Expr) -> Option<Rational> {
        evaluate(e, &|term| self.term(term))
    }

    pub fn holds(&self, facts: &[Fact]) -> Option<bool> {
        let answers: Vec<_> = facts.iter().map(|fact| self.fact(fact)).collect();
        if answers.contains(&Some(false)) { Some(false) } else { answers.iter().all(Option::is_some).then_some(true) }
    }

    fn fact(&self, fact: &Fact) -> Option<bool> {
        match fact {
            Fact::Holds(literals) => {
                let signs: Vec<_> = literals.iter().map(|e| self.value(e).map(|value| !value.is_negative())).collect();
                if signs.contains(&Some(true)) {
                    Some(true)
                } else {
                    signs.iter().all(Option::is_some).then_some(false)
                }
            }
            Fact::Is(Term::Param(0), Flag::NonNull) if !self.is_static => Some(true),
            Fact::Is(x, Flag::NonNull) => Some(!self.sizes(x)?.is_null),
            Fact::Is(x, Flag::Acyclic) => Some(self.sizes(x)?.acyclic),
            Fact::Is(x, Flag::Tree) => Some(self.sizes(x)?.tree),
            _ => None,
        }
    }

    fn term(&self, term: &Term) -> Option<i128> {
        Some(match term {
            Term::Len(x) => self.sizes(x)?.len.into(),
            Term::Field(x, name) if &**name == ghost::SIZE => self.sizes(x)?.len.into(),
            Term::Field(x, name) if &**name == ghost::MAXLEN => self.sizes(x)?.maxlen.into(),
            Term::Nodes(x) => self.sizes(x)?.nodes.into(),
            Term::Depth(x) => self.sizes(x)?.depth.into(),
            _ => self.sizes(term).map(|sizes| sizes.value.map_or((!sizes.is_null).into(), i128::from))?,
        })
    }

    fn sizes(&self, term: &Term) -> Option<&Sizes> {
        match term {
            Term::Param(0) if !self.is_static => self.call.receiver.as_ref(),
            Term::Param(at) => self.call.arguments.get(usize::from(*at) - usize::from(!self.is_static)),
            Term::Field(x, field) => match self.sizes(x)? {
                null if null.is_null => Some(null),
                owner => owner.fields.get(field.split_once('.')?.1.rsplit_once(':')?.0),
            },
            _ => None,
        }
    }
}
