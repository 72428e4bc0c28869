//! Refutation by cases, guided by the point of the relaxation: only a clause that it violates is split.

use jarproof_logic::number::Rational;

use super::store::{Engine, FactId, Literal, Why};
use crate::effort;

/// Each open case has a bit in [`super::store::Fact::cases`].
const MAX_CASES: usize = 120;

/// How far a search may go.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Effort {
    /// Terms handled.
    pub work: usize,
    /// Whether clauses are split, and inequalities other than the bounds of atoms multiplied.
    pub splits: bool,
    /// Splits on a variable whose value is a fraction.
    pub branches: usize,
}

impl Effort {
    pub const PROBE: Self = Self { work: 50_000, splits: false, branches: 0 };
    pub const ANSWER: Self = Self { work: 500_000, splits: true, branches: 4 };
    /// Well above [`Effort::ANSWER`], so that an answer can be found again from another origin.
    pub const WITNESS: Self = Self { work: 5_000_000, splits: true, branches: 40 };
}

/// The state of one search.
#[derive(Clone, Debug, Default)]
pub(super) struct Search {
    pub effort: Effort,
    pub work: usize,
    /// Whether the question itself is not linear, so that products deserve more work.
    pub nonlinear: bool,
    /// Whether all that is outside the slice holds at the origin. The slice then grows only where the point moves.
    pub is_local: bool,
    slice: u32,
    /// The forms and undecided clauses connected to the question.
    pub forms: Vec<usize>,
    clauses: Vec<usize>,
    /// The depth of the case in which equations were eliminated, and in which products were taken.
    eliminated: Option<usize>,
    multiplied: Option<usize>,
    /// A literal to minimise, and its value at the point where the search gave up.
    pub objective: Option<Literal>,
    pub least: Option<Rational>,
    /// Whether that value holds in every case, by linear reasoning alone.
    pub is_global: bool,
}

impl Search {
    pub fn spend(&mut self, work: usize) {
        self.work += work;
        effort::spend(2 * work);
    }
}

impl Engine {
    pub fn spend(&mut self, work: usize) -> Option<()> {
        self.search.spend(work);
        (self.search.work <= self.search.effort.work && !effort::is_spent()).then_some(())
    }

    /// Adds a form to the slice.
    pub fn include(&mut self, form: usize) {
        if form != 0 && std::mem::replace(&mut self.forms[form].slice, self.search.slice) != self.search.slice {
            self.search.forms.push(form);
        }
    }

    /// Closes the slice under shared variables and undecided clauses.
    fn close_slice(&mut self) {
        let mut next = 0;
        while let Some(&form) = self.search.forms.get(next) {
            next += 1;
            if self.forms[form].monomial.len() > 1 {
                self.atoms(form).into_iter().for_each(|atom| self.include(atom));
            }
            for place in 0..self.forms[form].terms.len() {
                self.include(self.forms[form].terms[place].0);
            }
            self.include_clauses(form);
            for place in 0..self.forms[form].uses.len() {
                let user = self.forms[form].uses[place];
                if self.forms[user].bounds != [None, None] || !self.forms[user].monomial.is_empty() {
                    self.include(user);
                } else {
                    self.include_clauses(user);
                }
            }
        }
        self.search.clauses.sort_unstable();
    }

    fn include_clauses(&mut self, form: usize) {
        for place in 0..if self.search.effort.splits { self.forms[form].clauses.len() } else { 0 } {
            let clause = self.forms[form].clauses[place];
            if std::mem::replace(&mut self.clauses[clause].slice, self.search.slice) != self.search.slice
                && !self.is_satisfied(clause)
            {
                self.search.clauses.push(clause);
                self.include_clause(clause);
            }
        }
    }

    /// Adds the forms of a clause's literals to the slice, and the clause itself unless it is decided.
    pub fn include_clause(&mut self, clause: usize) {
        let is_new = std::mem::replace(&mut self.clauses[clause].slice, self.search.slice) != self.search.slice;
        if is_new && !self.is_satisfied(clause) {
            self.search.clauses.push(clause);
        }
        for place in 0..self.clauses[clause].literals.len() {
            self.include(self.clauses[clause].literals[place].form);
        }
    }

    /// Adds to a local slice what a variable may violate by leaving its origin.
    pub fn include_neighbours(&mut self, variable: usize) {
        let slice = self.search.slice;
        if !self.search.is_local || std::mem::replace(&mut self.forms[variable].moved, slice) == slice {
            return;
        }
        for place in 0..=self.forms[variable].uses.len() {
            let form = self.forms[variable].uses.get(place).copied().unwrap_or(variable);
            if self.forms[form].bounds != [None, None] {
                self.include(form);
            }
            for &clause in self.forms[form].clauses.iter().filter(|_| self.search.effort.splits) {
                if std::mem::replace(&mut self.clauses[clause].slice, slice) != slice {
                    self.search.clauses.push(clause);
                }
            }
        }
    }

    /// Opens the outermost case of a search, in which the caller then assumes what is to be refuted.
    pub fn begin(&mut self, effort: Effort) {
        let (mut forms, slice) = (std::mem::take(&mut self.search.forms), self.search.slice.wrapping_add(1));
        forms.clear();
        let is_local = self.modelled == self.clauses.len();
        self.search = Search { effort, is_local, slice, forms, ..Search::default() };
        self.cases.push(self.trail.len());
    }

    /// Assumes a premise of the search.
    pub fn posit(&mut self, literal: Literal, why: Why) -> FactId {
        self.search.nonlinear |= !self.is_linear(literal.form);
        self.include(literal.form);
        let fact = self.fact(literal, why);
        self.assume(fact);
        if !self.search.effort.splits {
            self.multiply_bounds(literal.form);
        }
        fact
    }

    /// Looks for an absurdity, and closes the outermost case.
    pub fn finish(&mut self) -> Option<FactId> {
        self.propagate();
        let absurd = self.conflict.or_else(|| {
            // Products are chosen among all the facts that are connected to the question.
            self.search.is_local &= !(self.search.effort.splits && (self.is_polynomial || self.search.nonlinear));
            if !self.search.is_local {
                self.close_slice();
            }
            if let Some(objective) = self.search.objective {
                self.aim_at(objective);
            }
            let absurd = self.refute();
            self.release(absurd.is_none());
            absurd
        });
        self.retract();
        absurd
    }

    /// Closes the innermost case. Returns the facts learnt in it that do not rest on it.
    fn retract(&mut self) -> Vec<FactId> {
        let start = self.cases.pop().unwrap_or(0);
        let depth = self.cases.len();
        let mut kept = Vec::new();
        for (fact, replaced) in self.trail.drain(start..).rev() {
            let Literal { form, side, .. } = self.facts[fact].literal;
            self.forms[form].bounds[side] = replaced;
            if depth > 0 && self.facts[fact].cases >> depth == 0 {
                kept.push(fact);
            }
        }
        self.search.eliminated.take_if(|at| *at > depth);
        self.search.multiplied.take_if(|at| *at > depth);
        self.queue.clear();
        self.conflict = None;
        kept
    }

    fn refute(&mut self) -> Option<FactId> {
        loop {
            self.propagate();
            if self.conflict.is_none() {
                self.relax()?;
            }
            if self.conflict.is_some() {
                return self.conflict;
            }
            self.spend(self.search.clauses.len())?;
            if let Some(objective) = self.search.objective {
                self.search.least = Some(self.evaluate(objective));
            }
            let violated = |&clause: &usize| self.clauses[clause].literals.iter().all(|&l| self.is_violated(l));
            if let Some(clause) = self.search.clauses.iter().copied().filter(violated).min() {
                self.split(clause)?;
            } else if self.may_multiply() && self.misjudges_a_product() {
                if let Some(clause) = self.undecided_factor() {
                    self.split(clause)?;
                } else {
                    self.search.multiplied = Some(self.cases.len());
                    self.multiply();
                }
            } else if let Some(variable) = self.fractional() {
                self.branch(variable)?;
            } else {
                self.search.is_global = self.cases.len() == 1 && self.search.multiplied.is_none();
                return None;
            }
        }
    }

    fn may_multiply(&self) -> bool {
        self.search.multiplied.is_none() && self.search.effort.splits
    }

    /// Whether the point gives some monomial another value than the product of its atoms.
    fn misjudges_a_product(&self) -> bool {
        let product = |form| self.atoms(form).into_iter().fold(Rational::ONE, |all, atom| all * self.value(atom));
        self.search.forms.iter().any(|&form| self.forms[form].monomial.len() > 1 && self.value(form) != product(form))
    }

    /// A clause to decide before products are taken, although the point obeys it.
    fn undecided_factor(&self) -> Option<usize> {
        self.search.clauses.iter().copied().find(|&clause| {
            let literals = &self.clauses[clause].literals;
            (self.search.nonlinear || literals.iter().any(|literal| !self.is_linear(literal.form)))
                && !self.is_satisfied(clause)
        })
    }

    fn fractional(&self) -> Option<usize> {
        let fractional = |&form: &usize| {
            let form = &self.forms[form];
            form.monomial.len() == 1 && form.value.is_some_and(|value| value.denominator() > 1)
        };
        let mut variables = self.search.forms.iter().copied().filter(fractional);
        let wanted = self.search.effort.branches > 0 && self.search.multiplied.is_none();
        let eliminated = self.search.eliminated.is_some();
        if wanted { variables.find(|&form| !eliminated || self.forms[form].spelling.is_some()) } else { None }
    }

    /// Rounds through the equations, and if that has been done, refutes one side of a fractional value.
    fn branch(&mut self, variable: usize) -> Option<()> {
        if self.search.eliminated.is_none() {
            self.search.eliminated = Some(self.cases.len());
            self.eliminate();
            return Some(());
        }
        self.search.effort.branches -= 1;
        self.exclude(Literal { form: variable, side: 1, constant: self.value(variable).floor().integer()? }, None)
    }

    /// Refutes the first live literal of a clause. Propagation then assumes the last.
    fn split(&mut self, clause: usize) -> Option<()> {
        // A local slice may yet lack the facts that decide it.
        if self.search.is_local && self.is_satisfied(clause) {
            for literal in self.clauses[clause].literals.clone() {
                self.include(literal.form);
                self.forms[literal.form].terms.clone().into_iter().for_each(|term| self.include(term.0));
            }
            return Some(());
        }
        let literals = &self.clauses[clause].literals;
        match literals.iter().position(|&literal| !self.is_refuted(literal)) {
            Some(place) if literals[place + 1..].iter().any(|&literal| !self.is_refuted(literal)) => {
                self.exclude(literals[place], Some((clause, place)))
            }
            _ => {
                self.examine(clause);
                Some(())
            }
        }
    }

    /// Refutes a literal in a case of its own, and assumes what that shows.
    fn exclude(&mut self, literal: Literal, spelling: Option<(usize, usize)>) -> Option<()> {
        if self.cases.len() >= MAX_CASES {
            return None;
        }
        self.cases.push(self.trail.len());
        self.relaxation.push();
        let supposed = self.fact(literal, Why::Supposed(spelling));
        self.assume(supposed);
        let absurd = self.refute();
        self.relaxation.pop();
        let kept = self.retract();
        let lemma = self.discharge(supposed, absurd?);
        self.assume(lemma);
        kept.into_iter().for_each(|fact| self.assume(fact));
        Some(())
    }

    /// What an absurdity shows outside the case of a supposition: its negation or more, or the absurdity itself.
    pub fn discharge(&mut self, supposed: FactId, absurd: FactId) -> FactId {
        let case = self.facts[supposed].cases;
        if self.facts[absurd].cases & case == 0 {
            return absurd;
        }
        let literal = self.facts[supposed].literal;
        // A plain sum needs no case: its other parts add up to the negation.
        if let Why::Sum(parts) = &self.facts[absurd].why {
            let mut parts = self.flatten(parts, case);
            parts.retain(|part| part.0 != supposed);
            if parts.iter().all(|part| self.facts[part.0].cases & case == 0)
                && let Some(lemma) = self.combine(parts)
            {
                return lemma;
            }
        }
        self.fact(literal.negation(), Why::Refuted(supposed, absurd))
    }
}
