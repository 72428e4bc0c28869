//! Gaussian elimination through the linear equations of a slice. Rounding the results finds arguments by parity.

use super::store::{Engine, FactId};

/// A linear equation, solved for a variable that no later equation has.
pub(super) struct Equation {
    pub pivot: usize,
    /// Its two inequalities: with the pivot's coefficient positive, and negative.
    pub facts: [FactId; 2],
}

impl Engine {
    /// Assumes each linear fact of the slice again, without the pivots of the equations returned.
    pub fn eliminate(&mut self) -> Vec<Equation> {
        let mut equations = Vec::new();
        let mut inequalities = Vec::new();
        let mut forms: Vec<_> = self.search.forms.iter().copied().filter(|&form| self.is_linear(form)).collect();
        forms.sort_unstable();
        for bounds in forms.iter().map(|&form| self.forms[form].bounds).collect::<Vec<_>>() {
            match bounds {
                [Some(a), Some(b)] if self.are_tight(a, b) => equations.extend(self.solve([a, b], &equations)),
                _ => inequalities.extend(bounds.into_iter().flatten()),
            }
        }
        for fact in inequalities {
            if !self.facts[fact].literal.is_huge() {
                self.reduce(fact, &equations);
            }
        }
        equations
    }

    fn are_tight(&self, a: FactId, b: FactId) -> bool {
        let (a, b) = (self.facts[a].literal, self.facts[b].literal);
        a.form == b.form && a.constant.checked_add(b.constant) == Some(0)
    }

    fn solve(&mut self, [a, b]: [FactId; 2], earlier: &[Equation]) -> Option<Equation> {
        let (a, b) = (self.reduce(a, earlier)?, self.reduce(b, earlier)?);
        // Later atoms are defined by earlier ones, and a unit coefficient loses nothing about divisibility.
        let terms = self.terms(self.facts[a].literal);
        let (pivot, c) = terms.max_by_key(|&(variable, c)| (-c.abs(), &self.forms[variable].monomial))?;
        self.are_tight(a, b).then_some(Equation { pivot, facts: if c > 0 { [a, b] } else { [b, a] } })
    }

    fn coefficient(&self, fact: FactId, variable: usize) -> Option<i128> {
        self.terms(self.facts[fact].literal).find(|term| term.0 == variable).map(|term| term.1)
    }

    fn reduce(&mut self, mut fact: FactId, equations: &[Equation]) -> Option<FactId> {
        self.spend(equations.len())?;
        for equation in equations {
            if let Some(c) = self.coefficient(fact, equation.pivot) {
                let opposite = equation.facts[usize::from(c > 0)];
                let d = self.coefficient(opposite, equation.pivot)?;
                fact = self.combine(vec![(fact, d.abs().into()), (opposite, c.abs().into())])?;
            }
        }
        self.assume(fact);
        Some(fact)
    }
}
