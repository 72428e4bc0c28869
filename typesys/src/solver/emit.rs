//! Writes the derivation of an absurd fact as a witness.

use std::collections::{BTreeMap, BTreeSet};

use jarproof_logic::certificate::{Hypothesis, Step, Witness};
use jarproof_logic::number::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::store::{Engine, FactId, Literal, Parts, Why};
use crate::lp::{Problem, Terms};

type Spelling = (Rational, Vec<(Rational, Hypothesis, u8)>);

/// A witness, with the clauses that it names.
pub(super) struct Written {
    pub steps: Witness,
    pub clauses: BTreeSet<usize>,
}

struct Writer<'a> {
    engine: &'a Engine,
    written: Written,
    /// The place of each fact that is in scope.
    places: FxHashMap<FactId, u16>,
    lemmas: usize,
}

impl Engine {
    /// The witness for a goal of this many literals.
    pub fn write(&self, absurd: FactId, goal: usize) -> Option<Written> {
        let written = Written { steps: Vec::new(), clauses: BTreeSet::new() };
        let mut writer = Writer { engine: self, written, places: FxHashMap::default(), lemmas: goal };
        writer.conclude(absurd)?;
        Some(writer.written)
    }

    /// The same combination with nested sums inlined, where they round nothing away.
    ///
    /// Unless `cases` is 0, only sums that rest on one of those cases are inlined.
    pub fn flatten(&self, parts: &Parts, cases: u128) -> Parts {
        let mut pending = BTreeMap::new();
        let add = |pending: &mut BTreeMap<FactId, Rational>, parts: &Parts, scale: Rational| {
            for &(fact, factor) in parts {
                let total = pending.entry(fact).or_default();
                *total = *total + factor * scale;
            }
        };
        add(&mut pending, parts, Rational::ONE);
        let constant = |fact: FactId| Rational::from(self.facts[fact].literal.constant);
        let mut flat = Vec::new();
        while let Some((fact, factor)) = pending.pop_last() {
            if factor.numerator() >> 40 != 0 || !(1..1 << 40).contains(&factor.denominator()) {
                return parts.clone();
            }
            match &self.facts[fact].why {
                Why::Sum(inner)
                    if (cases == 0 || self.facts[fact].cases & cases != 0)
                        && inner.iter().fold(Rational::ZERO, |sum, part| sum + part.1 * constant(part.0))
                            == constant(fact) =>
                {
                    add(&mut pending, inner, factor);
                }
                _ => flat.push((fact, factor)),
            }
        }
        flat.reverse();
        flat
    }

    /// A form as a combination of forms that occur in clauses.
    fn express(&self, form: usize) -> Option<Terms> {
        let is_spelt = |form: usize| self.forms[form].spelling.is_some();
        let terms = &self.forms[form].terms;
        if is_spelt(form) {
            return Some(vec![(form, Rational::ONE)]);
        }
        if terms.iter().all(|term| is_spelt(term.0)) {
            return Some(terms.iter().map(|&(variable, c)| (variable, c.into())).collect());
        }
        let spelt: Vec<_> = (1..self.forms.len()).filter(|&form| is_spelt(form)).collect();
        let mut problem = Problem::new();
        let mut rows = BTreeMap::<usize, (Terms, Rational)>::new();
        terms.iter().for_each(|&(variable, c)| rows.entry(variable).or_default().1 = (-c).into());
        for &form in &spelt {
            let (plus, minus) = (problem.variable(), problem.variable());
            for &(variable, c) in &self.forms[form].terms {
                rows.entry(variable).or_default().0.extend([(plus, c.into()), (minus, (-c).into())]);
            }
        }
        rows.into_values().for_each(|(terms, constant)| problem.equal_zero(terms, constant));
        let factors = problem.minimise(&[(0..2 * spelt.len()).map(|factor| (factor, Rational::ONE)).collect()]).ok()?;
        let factors = factors.chunks(2).map(|pair| pair[0] - pair[1]);
        Some(spelt.into_iter().zip(factors).filter(|part| !part.1.is_zero()).collect())
    }
}

impl Writer<'_> {
    fn name(&mut self, clause: usize) -> Hypothesis {
        self.written.clauses.insert(clause);
        self.engine.clauses[clause].name
    }

    fn push(&mut self, step: Step) -> Option<u16> {
        self.written.steps.push(step);
        self.lemmas += 1;
        u16::try_from(self.written.steps.len()).and(u16::try_from(self.lemmas - 1)).ok()
    }

    /// Makes this fact the last lemma.
    fn conclude(&mut self, fact: FactId) -> Option<()> {
        let place = self.lemma(fact)?;
        if usize::from(place) + 1 != self.lemmas {
            self.push(Step::Add(Vec::new(), vec![place]))?;
        }
        Some(())
    }

    fn lemma(&mut self, fact: FactId) -> Option<u16> {
        if let Some(&place) = self.places.get(&fact) {
            return Some(place);
        }
        let step = match &self.engine.facts[fact].why {
            &Why::Goal(place) => return u16::try_from(place).ok(),
            Why::Supposed(_) => return None,
            Why::Use(clause, place, guards) => {
                let guards = guards.iter().map(|&guard| self.lemma(guard)).collect::<Option<_>>()?;
                Step::Use(self.name(*clause), u8::try_from(*place).ok()?, guards)
            }
            Why::Sum(parts) => match &self.engine.flatten(parts, 0)[..] {
                &[(only, _)] => return self.lemma(only),
                parts => self.sum(parts)?,
            },
            &Why::Product(a, b) => Step::Product(self.lemma(a)?, self.lemma(b)?),
            &Why::Square(root) => {
                let (constant, parts) = self.spell(root, None)?;
                Step::Square(constant + Rational::new(1, 2), parts)
            }
            &Why::Refuted(supposed, absurd) => self.case(supposed, absurd)?,
        };
        let place = self.push(step)?;
        self.places.insert(fact, place);
        Some(place)
    }

    fn sum(&mut self, parts: &[(FactId, Rational)]) -> Option<Step> {
        let common = parts.iter().fold(Rational::ZERO, |common, part| common.gcd(part.1));
        // The kernel must be able to add them up too.
        let weight = |&(fact, factor): &(FactId, Rational)| {
            let literal = self.engine.facts[fact].literal;
            let greatest =
                self.engine.terms(literal).fold(literal.constant.saturating_abs(), |most, term| most.max(term.1.abs()));
            factor / common * greatest.max(1).into()
        };
        parts.iter().map(weight).fold(Rational::ZERO, |total, weight| total + weight).integer()?;
        let (mut units, mut lemmas) = (Vec::new(), Vec::new());
        // A small factor is shorter as a repetition than as a list of factors.
        let is_short = parts.iter().all(|part| matches!((part.1 / common).integer(), Some(1 | 2)));
        for &(fact, factor) in parts {
            let factor = factor / common;
            match &self.engine.facts[fact].why {
                Why::Use(clause, _, guards) if is_short && guards.is_empty() && !self.places.contains_key(&fact) => {
                    units.extend(std::iter::repeat_n(self.name(*clause), factor.numerator() as usize));
                }
                _ => lemmas.push((factor, self.lemma(fact)?)),
            }
        }
        if !is_short {
            return Some(Step::Sum(lemmas));
        }
        let repeat = |(factor, place): (Rational, u16)| std::iter::repeat_n(place, factor.numerator() as usize);
        Some(Step::Add(units, lemmas.into_iter().flat_map(repeat).collect()))
    }

    /// Writes a case up to the step that closes it.
    fn case(&mut self, supposed: FactId, absurd: FactId) -> Option<Step> {
        let facts = &self.engine.facts;
        // What does not rest on the case comes before it, so that later cases can use it too.
        let (mut stack, mut seen) = (vec![absurd], FxHashSet::default());
        while let Some(fact) = stack.pop() {
            match &facts[fact].why {
                _ if !seen.insert(fact) => {}
                Why::Use(_, _, guards) if guards.is_empty() => {}
                Why::Use(..) | Why::Refuted(..) if facts[fact].cases < facts[supposed].cases => drop(self.lemma(fact)?),
                why => stack.extend(why.premises()),
            }
        }
        let Why::Supposed(hint) = facts[supposed].why else { return None };
        let (constant, parts) = self.spell(facts[supposed].literal, hint)?;
        let start = self.push(match (constant, &parts[..]) {
            (Rational::ZERO, &[(Rational::ONE, name, place)]) => Step::Suppose(name, place),
            _ => Step::Split(constant, parts),
        })?;
        self.places.insert(supposed, start);
        self.conclude(absurd)?;
        self.places.retain(|_, place| *place < start);
        self.lemmas = start.into();
        Some(Step::Refute)
    }

    fn spell(&mut self, literal: Literal, hint: Option<(usize, usize)>) -> Option<Spelling> {
        let (mut constant, mut parts) = (Rational::from(literal.constant), Vec::new());
        for (form, c) in self.engine.express(literal.form)? {
            let (clause, place) = hint.or(self.engine.forms[form].spelling)?;
            let spelt = self.engine.clauses[clause].literals[place];
            let factor = c * (literal.sign() * spelt.sign()).into();
            constant = constant - factor * spelt.constant.into();
            parts.push((factor, self.name(clause), u8::try_from(place).ok()?));
        }
        Some((constant, parts))
    }
}
