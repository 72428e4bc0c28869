//! The two sides of CONSEQ: assuming an assertion, and establishing one.

use super::terms::optional;
use super::{Demand, Env, Event, Guide, Law, Value, Walk, keys};
use crate::assertion::{Fact, Flag, Term};
use crate::classfile::Cond;
use crate::fault::Fault;
use crate::jvm::{BASE, Type};

impl<'a, G: Guide<'a>> Walk<'a, G> {
    /// Assumes each fact in turn. One that has no value here is left out, which only assumes less.
    pub(crate) fn assume_all(&mut self, facts: &[Fact], env: &Env) -> Result<(), Fault> {
        facts.iter().try_for_each(|fact| optional(self.assume_fact(fact, env)).map(drop))
    }

    fn assume_fact(&mut self, fact: &Fact, env: &Env) -> Result<(), Fault> {
        if matches!(fact, Fact::Holds(_)) && !self.arithmetic && self.links.is_empty() {
            return self.burn(2);
        }
        self.burn(fact.weight())?;
        match fact {
            Fact::Holds(literals) => {
                let clause = literals.iter().map(|e| self.evaluate(e, env)).collect::<Result<_, _>>()?;
                self.emit(Event::Assume(keys::clause(literals), Law::Clause(clause)));
            }
            Fact::Is(x, flag) => {
                let x = self.value(x, env)?;
                match flag {
                    Flag::NonNull => self.set_nonnull(x),
                    Flag::New => self.learn(x, |info| info.not_before = info.not_before.max(env.since)),
                    Flag::Old => {
                        let by = self.not_after(x).min(env.since - 1);
                        self.learn(x, |info| info.not_after = Some(by));
                    }
                    Flag::Caught => self.learn(x, |info| info.caught = true),
                    Flag::Finite | Flag::Unshared | Flag::Owned if env.linked => {
                        self.set_shape(x, *flag, env.footprint)?;
                    }
                    _ => {}
                }
            }
            Fact::Exact(x, class) => {
                let x = self.value(x, env)?;
                self.set_exact(x, Some(self.program.exact_named(class)?));
            }
            Fact::Same(a, b) => {
                let value = self.value(b, env)?;
                self.name(a, value, env)?;
            }
            Fact::Distinct(a, b) => {
                let (a, b) = (self.value(a, env)?, self.value(b, env)?);
                self.set_distinct(a, b);
            }
            Fact::Separate(a, b) if env.linked => {
                let (a, b) = (self.value(a, env)?, self.value(b, env)?);
                self.set_separate(a, b);
            }
            Fact::Separate(..) => {}
            Fact::Started(class) => self.start(self.program.class_named(class)),
        }
        Ok(())
    }

    /// Lets a slot or a field hold a value that it is known to be equal to.
    fn name(&mut self, term: &Term, value: Value, env: &Env) -> Result<(), Fault> {
        if let Term::Field(x, name) = term
            && self.field_named(name, false)? == BASE
        {
            let x = self.value(x, env)?;
            self.learn(x, |info| info.base = Some(value));
            return Ok(());
        }
        let old = self.value(term, env)?;
        match term {
            _ if old == value => return Ok(()),
            Term::Local(frame, slot) | Term::Stack(frame, slot) => {
                let depth = self.depth_of(*frame)?;
                let (frame, slot) = (&mut self.state.frames[depth], usize::from(*slot));
                match term {
                    Term::Local(..) => frame.locals[slot] = Some(value),
                    _ => frame.stack[slot] = value,
                }
                return Ok(());
            }
            Term::Field(x, name) => {
                if let Value::Atom(x) = self.value(x, env)? {
                    let field = self.field_named(name, false)?;
                    self.find(Some(x), field, value);
                }
            }
            Term::Static(name) => {
                let field = self.field_named(name, true)?;
                self.find(None, field, value);
            }
            _ => {}
        }
        self.assume(Law::Compare(Cond::Eq, old, value));
        Ok(())
    }

    /// Whether a fact about references is known without arithmetic.
    pub fn knows(&mut self, fact: &Fact, env: &Env) -> Result<bool, Fault> {
        Ok(match fact {
            Fact::Holds(_) => false,
            Fact::Is(x, flag) => {
                let x = self.value(x, env)?;
                let info = self.info(x);
                match flag {
                    Flag::NonNull => info.null == Some(false),
                    _ if self.is_null(x) => true,
                    Flag::New => info.not_before >= env.since,
                    Flag::Old => self.not_after(x) < env.since,
                    Flag::Caught => info.caught,
                    Flag::Finite | Flag::Unshared | Flag::Owned => env.linked && self.has_shape(x, *flag)?,
                    Flag::Acyclic | Flag::Tree => false,
                }
            }
            Fact::Exact(x, class) => {
                let (x, class) = (self.value(x, env)?, self.program.exact_named(class)?);
                let fits = |exact| exact == class || matches!((exact, class), (Type::Array(_), Type::Array("")));
                self.is_null(x) || self.info(x).exact.is_some_and(fits)
            }
            Fact::Same(a, b) | Fact::Distinct(a, b) | Fact::Separate(a, b) => {
                let (a, b) = (self.value(a, env)?, self.value(b, env)?);
                match fact {
                    Fact::Same(..) => a == b || self.is_null(a) && self.is_null(b),
                    Fact::Distinct(..) => self.distinct(a, b),
                    _ => env.linked && self.are_separate(a, b),
                }
            }
            Fact::Started(class) => self.program.class_named(class).is_some_and(|class| self.started(class).is_some()),
        })
    }

    /// Obliges the derivation to show each fact. In a callee's `R`, `owned` declares the footprint and claims nothing.
    pub fn establish(&mut self, facts: &[Fact], env: &Env, demand: Demand<'a>) -> Result<(), Fault> {
        for fact in facts {
            self.burn(fact.weight())?;
            match fact {
                Fact::Holds(literals) => {
                    let clause = literals.iter().map(|e| self.evaluate(e, env)).collect::<Result<_, _>>()?;
                    self.require(keys::clause(literals).into(), demand, clause);
                }
                Fact::Is(_, Flag::Owned) if !env.is_own() => {}
                _ if self.knows(fact, env)? => {}
                Fact::Is(term, Flag::NonNull) => {
                    let x = self.value(term, env)?;
                    self.require(keys::term(0, term), demand, vec![x.sum().plus(-1)]);
                }
                _ => return Err(Fault::Fact(Box::new(fact.clone()))),
            }
        }
        Ok(())
    }
}
