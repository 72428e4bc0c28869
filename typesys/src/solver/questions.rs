//! Each question to the solver, as one or more searches.

use jarproof_logic::certificate::{Sum, Witness};
use jarproof_logic::number::Rational;
use rustc_hash::{FxHashMap, FxHashSet};

use super::emit::Written;
use super::relax::ABYSS;
use super::search::Effort;
use super::store::{Clause, Engine, FactId, Literal, Parts, Why};

/// The passes of unit propagation over the clauses. In program order, one finds nearly everything.
const PASSES: usize = 6;
/// The cases whose least values are compared, before a minimum falls back on intervals.
const DESCENTS: usize = 24;
/// A witness that names more hypotheses than this is not minimised.
const MINIMISED: usize = 48;

/// A polynomial as a combination of facts, plus a non-negative constant.
type Expansion = (Parts, Rational);

impl Engine {
    /// An absurdity that follows from the negation of the goal.
    fn prove(&mut self, goal: &[Sum], effort: Effort) -> Option<FactId> {
        if goal.is_empty() || self.conflict.is_some() {
            return self.contradiction(0, effort);
        }
        self.begin(effort);
        for (place, sum) in goal.iter().enumerate() {
            if let Some(literal) = self.literal(sum) {
                self.posit(literal.negation(), Why::Goal(place));
            }
        }
        self.finish()
    }

    /// An absurdity in what is connected to the clauses from `first` on.
    fn contradiction(&mut self, first: usize, effort: Effort) -> Option<FactId> {
        if self.conflict.is_none() && first < self.clauses.len() {
            self.begin(effort);
            self.search.is_local |= first > 0 && self.modelled >= first;
            (first..self.clauses.len()).for_each(|clause| self.include_clause(clause));
            self.conflict = self.finish();
            let holds = |clause: &&Clause| !clause.literals.iter().all(|&literal| self.is_violated(literal));
            self.modelled = self.clauses.iter().take_while(holds).count();
        }
        self.conflict
    }

    /// A fact that is at least as strong as the literal, or absurd.
    fn derive(&mut self, literal: Literal, spelling: Option<(usize, usize)>, effort: Effort) -> Option<FactId> {
        if self.conflict.is_some() {
            return self.conflict;
        }
        if self.is_refuted(literal.negation()) {
            return Some(self.refutation(literal.negation()));
        }
        self.begin(effort);
        let supposed = self.posit(literal.negation(), Why::Supposed(spelling));
        self.finish().map(|absurd| self.discharge(supposed, absurd))
    }

    pub fn is_absurd(&mut self) -> bool {
        let first = std::mem::replace(&mut self.searched, self.clauses.len());
        self.briefly(|engine| engine.contradiction(first, Effort::ANSWER).is_some())
    }

    pub fn entails(&mut self, goal: &[Sum]) -> bool {
        if goal.is_empty() {
            return self.is_absurd();
        }
        let is_plain = |engine: &mut Self| {
            goal.iter().any(|sum| engine.literal(sum).is_some_and(|literal| engine.is_refuted(literal.negation())))
        };
        self.briefly(is_plain) || {
            self.prepare();
            self.briefly(|engine| engine.prove(goal, Effort::ANSWER).is_some())
        }
    }

    /// Looks for a model once a second search is asked for. It costs about one search, and makes the others local.
    fn prepare(&mut self) {
        if std::mem::replace(&mut self.asked, self.clauses.len()) == self.clauses.len() && !self.is_polynomial {
            self.is_absurd();
        }
    }

    fn first_witness(&mut self, goal: &[Sum], effort: Effort) -> Option<Written> {
        self.briefly(|engine| engine.prove(goal, effort).and_then(|absurd| engine.write(absurd, goal.len())))
    }

    pub fn witness(&mut self, goal: &[Sum]) -> Option<Witness> {
        let mut best = self.first_witness(goal, Effort::WITNESS)?;
        if best.clauses.len() > MINIMISED || (best.clauses.len() == 1 && goal.len() < 2 && best.steps.len() == 1) {
            return Some(best.steps);
        }
        let clause = |&number: &usize| {
            let clause = &self.clauses[number];
            (clause.name, clause.literals.iter().map(|&literal| self.sum(literal)).collect())
        };
        let mut named: Vec<_> = best.clauses.iter().map(clause).collect();
        // The clauses before this place cannot be spared.
        let mut needed = 0;
        while needed < named.len() {
            let spared = named.remove(needed);
            let mut smaller = Engine::default();
            smaller.extend(&named);
            if let Some(written) = smaller.first_witness(goal, Effort::ANSWER) {
                needed = written.clauses.range(..needed).count();
                named = written.clauses.iter().map(|&number| named[number].clone()).collect();
                best = written;
            } else {
                named.insert(needed, spared);
                needed += 1;
            }
        }
        Some(best.steps)
    }

    pub fn minimum(&mut self, sum: &Sum) -> Option<Rational> {
        if sum.terms().is_empty() {
            return sum.as_constant();
        }
        self.prepare();
        let least = self.briefly(|engine| engine.literal(sum).and_then(|literal| engine.least(literal)))?;
        Some(sum.content() * least.into() + sum.offset()).filter(|&least| least != Rational::OVERFLOW)
    }

    /// The least value of a literal's variable terms: asks for a case below the best so far, until there is none.
    fn least(&mut self, literal: Literal) -> Option<i128> {
        if self.conflict.is_some() {
            return None;
        }
        let objective = Literal { constant: 0, ..literal };
        let known = self.greatest(objective.negation()).and_then(i128::checked_neg);
        let mut best: Option<i128> = None;
        for _ in 0..DESCENTS {
            self.begin(Effort::ANSWER);
            self.search.objective = Some(objective);
            self.search.nonlinear = !self.is_linear(objective.form);
            self.include(objective.form);
            if let Some(best) = best {
                self.posit(Literal { constant: -best, ..objective }.negation(), Why::Goal(0));
            }
            if self.finish().is_some() {
                return best;
            }
            best = self.search.least.and_then(|least| (-(-least).floor()).integer()).filter(|&least| least > ABYSS);
            if best.is_none() || best <= known {
                break;
            }
            if self.search.is_global {
                return best;
            }
        }
        known
    }

    /// Assumes the negation of a literal if it follows from the facts alone.
    fn probe(&mut self, literal: Literal, spelling: (usize, usize), failed: &mut FxHashSet<Literal>) -> bool {
        let is_possible = self.modelled == self.clauses.len() && !self.is_polynomial && !self.is_violated(literal);
        if is_possible || self.is_refuted(literal) || failed.contains(&literal) {
            return false;
        }
        let refuted = self.briefly(|engine| {
            let lemma = engine.derive(literal.negation(), Some(spelling), Effort::PROBE);
            lemma.inspect(|&lemma| engine.assume(lemma)).is_some()
        });
        self.propagate();
        if !refuted {
            failed.insert(literal);
        }
        refuted
    }

    fn is_open(&self, clause: usize) -> bool {
        self.conflict.is_none() && self.clauses[clause].literals.len() > 1 && !self.is_satisfied(clause)
    }

    fn live(&self, clause: usize) -> Vec<(usize, Literal)> {
        self.clauses[clause].literals.iter().copied().enumerate().filter(|live| !self.is_refuted(live.1)).collect()
    }

    /// Unit propagation, with the simplex to refute the literals that intervals cannot.
    fn saturate(&mut self) {
        if std::mem::replace(&mut self.saturated, self.clauses.len()) == self.clauses.len() {
            return;
        }
        if (0..self.clauses.len()).any(|clause| self.is_open(clause)) {
            self.is_absurd();
        }
        for _ in 0..PASSES {
            let (mut failed, mut again) = (FxHashSet::default(), false);
            for clause in 0..self.clauses.len() {
                if !self.is_open(clause) {
                    continue;
                }
                let stale = !failed.is_empty();
                for (place, literal) in self.live(clause) {
                    if self.is_open(clause) {
                        self.probe(literal, (clause, place), &mut failed);
                    }
                }
                // One of two literals may follow from the other, as `nat(e) <= e` does if `e >= 0`.
                for (place, literal) in Some(self.live(clause)).filter(|live| live.len() == 2).unwrap_or_default() {
                    if self.is_open(clause) {
                        self.probe(literal.negation(), (clause, place), &mut failed);
                    }
                }
                again |= stale && !self.is_open(clause);
            }
            if !again {
                break;
            }
        }
    }

    pub fn units(&mut self) -> Vec<Sum> {
        self.saturate();
        if self.conflict.is_some() {
            return vec![Sum::constant(-1)];
        }
        // A refuted guard follows from the other units, and would only add to the caller's work.
        let mut stated = vec![[false; 2]; self.forms.len()];
        for literal in self.clauses.iter().flat_map(|clause| &clause.literals) {
            stated[literal.form][literal.side] |= !self.is_refuted(*literal);
        }
        let known = self.forms.iter().flat_map(|form| form.bounds).flatten().map(|fact| self.facts[fact].literal);
        let wanted = |unit: &Literal| stated[unit.form][unit.side] || self.forms[unit.form].terms.len() == 1;
        known.filter(wanted).map(|unit| self.sum(unit)).collect()
    }

    pub fn open_clauses(&mut self) -> Vec<Vec<Sum>> {
        self.saturate();
        let open = (0..self.clauses.len()).filter(|&clause| self.is_open(clause));
        open.map(|clause| self.live(clause).into_iter().map(|live| self.sum(live.1)).collect()).collect()
    }

    pub fn combination(&mut self, goal: &Sum, parts: &[(Rational, Vec<Sum>)]) -> Option<Witness> {
        self.briefly(|engine| {
            let (mut total, mut derived) = (Parts::new(), FxHashMap::default());
            for (factor, product) in parts.iter().filter(|part| part.0.is_positive()) {
                let mut expansion = (Parts::new(), *factor);
                let mut rest: Vec<_> = product.iter().collect();
                while let Some(sum) = rest.pop() {
                    let literal = engine.literal(sum)?;
                    let fact = *derived.entry(literal).or_insert_with(|| engine.derive(literal, None, Effort::WITNESS));
                    let next = match fact {
                        Some(absurd) if literal.form != 0 && engine.facts[absurd].literal.form == 0 => {
                            return Some(engine.write(absurd, 1)?.steps);
                        }
                        Some(fact) => engine.scaled(sum, fact),
                        None => {
                            rest.remove(rest.iter().position(|&other| other == sum)?);
                            engine.squared(sum, literal)?
                        }
                    };
                    expansion = engine.expand(&expansion, &next)?;
                }
                total.extend(expansion.0);
            }
            let denied = engine.literal(goal)?.negation();
            engine.cases.push(engine.trail.len());
            let denied = engine.fact(denied, Why::Goal(0));
            engine.cases.pop();
            total.push((denied, goal.content()));
            let absurd = engine.combine(total)?;
            let Literal { form: 0, constant: ..0, .. } = engine.facts[absurd].literal else { return None };
            Some(engine.write(absurd, 1)?.steps)
        })
    }

    /// A polynomial in terms of a fact that is parallel to it, and no weaker.
    fn scaled(&self, sum: &Sum, fact: FactId) -> Expansion {
        let scale = sum.content();
        let parts = if scale.is_zero() { Vec::new() } else { vec![(fact, scale)] };
        (parts, sum.offset() - scale * self.facts[fact].literal.constant.into())
    }

    /// The square of `c (p + t)`, with `0 <= t < 1`, is `c c ((1/2 + t) p (p + 1) + (1/2 - t) (p - 1) p + t t)`.
    /// Past `t = 1/2`, the same holds of its opposite.
    fn squared(&mut self, sum: &Sum, mut p: Literal) -> Option<Expansion> {
        let (c, half) = (sum.content(), Rational::new(1, 2));
        if c.is_zero() {
            return Some((Vec::new(), sum.offset() * sum.offset()));
        }
        let mut t = sum.offset() / c - p.constant.into();
        if t > half {
            (p, t) = (p.negation(), Rational::ONE - t);
        }
        let below = Literal { constant: p.constant.checked_sub(1)?, ..p };
        let mut parts = vec![(self.square(p)?, c * c * (half + t)), (self.square(below)?, c * c * (half - t))];
        parts.retain(|part| !part.1.is_zero());
        Some((parts, c * c * t * t))
    }

    fn expand(&mut self, a: &Expansion, b: &Expansion) -> Option<Expansion> {
        let mut parts: Parts = b.0.iter().map(|&(fact, c)| (fact, c * a.1)).collect();
        for &(fact, c) in &a.0 {
            parts.push((fact, c * b.1));
            for &(other, d) in &b.0 {
                parts.push((self.product(fact, other)?, c * d));
            }
        }
        parts.retain(|part| !part.1.is_zero());
        Some((parts, a.1 * b.1))
    }
}
