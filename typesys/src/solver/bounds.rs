//! Interval propagation with rounding, and the unit propagation that intervals decide.

use jarproof_logic::number::Rational;

use super::store::{Engine, FactId, Literal, Why};

/// How often one propagation tightens a variable. A cycle of inequalities would go on for ever.
const TIGHTENINGS: u32 = 4;

impl Engine {
    /// The constant of the strongest fact on one side of a form.
    pub fn bound(&self, form: usize, side: usize) -> Option<i128> {
        if form == 0 { Some(0) } else { self.forms[form].bounds[side].map(|fact| self.facts[fact].literal.constant) }
    }

    /// Makes a fact known in the current case.
    pub fn assume(&mut self, fact: FactId) {
        let Literal { form, side, constant } = self.facts[fact].literal;
        if self.conflict.is_some() || self.bound(form, side).is_some_and(|known| known <= constant) {
            return;
        }
        if form == 0 {
            self.conflict = Some(fact);
        } else if let Some(opposite) = self.forms[form].bounds[side ^ 1]
            && constant.saturating_add(self.facts[opposite].literal.constant) < 0
        {
            let parts = vec![(opposite, Rational::ONE), (fact, Rational::ONE)];
            self.conflict = Some(self.fact(Literal::FALSE, Why::Sum(parts)));
        } else {
            self.trail.push((fact, self.forms[form].bounds[side].replace(fact)));
            self.queue.push_back(fact);
            if !self.cases.is_empty() {
                self.include(form);
            }
        }
    }

    /// The greatest value of a term, by its variable's bounds.
    fn cap(&self, (variable, c): (usize, i128)) -> Option<i128> {
        let bound = self.bound(variable, usize::from(c > 0))?;
        if c.abs() == 1 { Some(bound) } else { bound.checked_mul(c.abs()) }
    }

    fn cap_fact(&self, (variable, c): (usize, i128)) -> Option<FactId> {
        self.forms[variable].bounds[usize::from(c > 0)]
    }

    /// The greatest value of a literal's variable terms, by the bounds of the variables.
    fn interval(&self, literal: Literal) -> Option<i128> {
        self.terms(literal).try_fold(0_i128, |total, term| total.checked_add(self.cap(term)?))
    }

    /// The greatest value of a literal's variable terms that is known without search.
    pub fn greatest(&self, literal: Literal) -> Option<i128> {
        [self.bound(literal.form, literal.side ^ 1), self.interval(literal)].into_iter().flatten().min()
    }

    pub fn is_refuted(&self, literal: Literal) -> bool {
        let below = |greatest: i128| greatest.saturating_add(literal.constant) < 0;
        self.bound(literal.form, literal.side ^ 1).is_some_and(below)
            || (self.forms[literal.form].terms.len() > 1 && self.interval(literal).is_some_and(below))
    }

    pub fn is_satisfied(&self, clause: usize) -> bool {
        self.clauses[clause].literals.iter().any(|literal| self.is_refuted(literal.negation()))
    }

    /// The fact that contradicts a refuted literal.
    pub fn refutation(&mut self, literal: Literal) -> FactId {
        if let Some(fact) = self.forms[literal.form].bounds[literal.side ^ 1]
            && self.facts[fact].literal.constant.saturating_add(literal.constant) < 0
        {
            return fact;
        }
        let parts = self.terms(literal).filter_map(|term| Some((self.cap_fact(term)?, term.1.abs().into()))).collect();
        let constant = self.interval(literal).unwrap_or(i128::MAX);
        self.fact(Literal { constant, ..literal.negation() }, Why::Sum(parts))
    }

    /// Assumes the last literal of a clause that is not refuted.
    pub fn examine(&mut self, clause: usize) {
        let literals = &self.clauses[clause].literals;
        self.search.spend(literals.len());
        let mut live = (0..literals.len()).filter(|&place| !self.is_refuted(literals[place]));
        let (place, None) = (live.next().unwrap_or(literals.len() - 1), live.next()) else { return };
        let literal = literals[place];
        if self.conflict.is_some() || self.bound(literal.form, literal.side).is_some_and(|c| c <= literal.constant) {
            return;
        }
        let others = (0..literals.len()).filter(|&other| other != place);
        let guards = others.map(|other| self.refutation(self.clauses[clause].literals[other])).collect();
        let fact = self.fact(literal, Why::Use(clause, place, guards));
        self.assume(fact);
    }

    /// Bounds each variable of a fact by the bounds of the others.
    fn tighten(&mut self, fact: FactId) {
        // Products are many and wide, and the simplex does better with them.
        if matches!(self.facts[fact].why, Why::Product(..) | Why::Square(_)) {
            return;
        }
        let literal = self.facts[fact].literal;
        let width = self.forms[literal.form].terms.len();
        self.search.spend(width);
        let (mut total, mut unbounded) = (literal.constant, None);
        for term in self.terms(literal) {
            match self.cap(term).and_then(|cap| total.checked_add(cap)) {
                Some(sum) => total = sum,
                None if unbounded.is_none() => unbounded = Some(term.0),
                None => return,
            }
        }
        for place in 0..width {
            let (variable, c) = self.forms[literal.form].terms[place];
            let c = if literal.side == 0 { c } else { -c };
            let rest = match unbounded {
                None => self.cap((variable, c)).and_then(|cap| total.checked_sub(cap)),
                Some(only) => (only == variable).then_some(total),
            };
            let Some(rest) = rest else { continue };
            let constant = if c.abs() == 1 { rest } else { rest.div_euclid(c.abs()) };
            let bound = Literal { form: variable, side: usize::from(c < 0), constant };
            if self.is_worthwhile(bound) {
                let others = self.terms(literal).filter(|term| term.0 != variable);
                let caps = others.filter_map(|term| Some((self.cap_fact(term)?, Rational::new(term.1.abs(), c.abs()))));
                let parts = caps.chain([(fact, Rational::new(1, c.abs()))]).collect();
                let derived = self.fact(bound, Why::Sum(parts));
                self.assume(derived);
            }
        }
    }

    fn is_worthwhile(&mut self, bound: Literal) -> bool {
        let gain = self.bound(bound.form, bound.side).map_or(i128::MAX, |known| known.saturating_sub(bound.constant));
        if gain <= 0 || bound.constant.unsigned_abs() >> 80 != 0 {
            return false;
        }
        if self.is_refuted(bound) {
            return true;
        }
        // Within a search, a small step in from a machine integer's range is mostly the start of a cycle.
        if !self.cases.is_empty() && bound.is_huge() && gain < 1 << 16 {
            return false;
        }
        let tightened = &mut self.forms[bound.form].tightened;
        *tightened = (self.propagations, if tightened.0 == self.propagations { tightened.1 + 1 } else { 1 });
        tightened.1 <= TIGHTENINGS
    }

    fn examine_all(&mut self, form: usize) {
        for place in 0..self.forms[form].clauses.len() {
            self.examine(self.forms[form].clauses[place]);
        }
    }

    /// Draws the consequences of the new bounds.
    pub fn propagate(&mut self) {
        self.propagations = self.propagations.wrapping_add(1);
        while let Some(fact) = self.queue.pop_front() {
            let Literal { form, side, .. } = self.facts[fact].literal;
            if self.conflict.is_some() || self.forms[form].bounds[side] != Some(fact) {
                continue;
            }
            self.examine_all(form);
            if self.forms[form].terms.len() > 1 {
                self.tighten(fact);
            }
            for place in 0..self.forms[form].uses.len() {
                let user = self.forms[form].uses[place];
                let Some(&(_, c)) = self.forms[user].terms.iter().find(|term| term.0 == form) else { continue };
                if let Some(capped) = self.forms[user].bounds[side ^ usize::from(c > 0)] {
                    self.tighten(capped);
                }
                self.examine_all(user);
            }
        }
    }
}
