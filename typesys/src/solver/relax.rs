//! The rational relaxation. The simplex is given a fact only once the current point violates it.

use jarproof_logic::number::Rational;

use super::store::{Engine, FactId, Literal, Why};
use crate::lp::{Failure, Feasibility, Tableau, Terms};

/// An objective that falls this low is taken to have no bound.
pub(super) const ABYSS: i128 = -(1 << 80);

/// The tableau's variables are distances from the origin.
#[derive(Clone, Debug, Default)]
pub(super) struct Relaxation {
    tableau: Tableau,
    /// The fact behind each constraint.
    loaded: Vec<Option<FactId>>,
    marks: Vec<usize>,
    variables: Vec<usize>,
    objective: Option<Terms>,
}

impl Relaxation {
    pub fn push(&mut self) {
        self.marks.push(self.loaded.len());
        self.tableau.push();
    }

    pub fn pop(&mut self) {
        self.loaded.truncate(self.marks.pop().unwrap_or(0));
        self.tableau.pop();
    }
}

impl Engine {
    pub fn value(&self, variable: usize) -> Rational {
        let form = &self.forms[variable];
        form.value.unwrap_or_else(|| form.origin.into())
    }

    /// The value of a literal at the current point.
    pub fn evaluate(&self, literal: Literal) -> Rational {
        self.terms(literal).fold(literal.constant.into(), |sum, (variable, c)| sum + self.value(variable) * c.into())
    }

    pub fn is_violated(&self, literal: Literal) -> bool {
        let mut total = literal.constant;
        for &(variable, c) in &self.forms[literal.form].terms {
            let form = &self.forms[variable];
            let value = form.value.map_or(Some(form.origin), Rational::integer);
            let (Some(Ok(value)), Ok(c)) = (value.map(i64::try_from), i32::try_from(c)) else {
                return self.evaluate(literal).is_negative();
            };
            let term = i128::from(value).wrapping_mul(c.into());
            total = if literal.side == 0 { total.saturating_add(term) } else { total.saturating_sub(term) };
        }
        total < 0
    }

    fn load(&mut self, literal: Literal, fact: Option<FactId>) -> Terms {
        let terms: Terms = self.terms(literal).map(|(variable, c)| (variable, c.into())).collect();
        let mut constant = Rational::from(literal.constant);
        for &(variable, c) in &terms {
            let form = &mut self.forms[variable];
            constant = constant + c * form.origin.into();
            if form.value.is_none() {
                form.value = Some(form.origin.into());
                self.relaxation.variables.push(variable);
            }
        }
        self.relaxation.tableau.at_least_zero(&terms, constant);
        self.relaxation.loaded.push(fact);
        terms
    }

    /// From now on, the point is one where the literal's variable terms are least.
    pub fn aim_at(&mut self, objective: Literal) {
        self.relaxation.objective = Some(self.load(Literal { constant: -ABYSS, ..objective }, None));
    }

    /// Moves to a point that obeys every fact of the slice, or finds a conflict. `None` if it can do neither.
    pub fn relax(&mut self) -> Option<()> {
        let mut settled = self.relaxation.objective.is_none();
        loop {
            self.spend(self.search.forms.len())?;
            for place in 0..self.search.forms.len() {
                for fact in self.forms[self.search.forms[place]].bounds.into_iter().flatten() {
                    if self.is_violated(self.facts[fact].literal) {
                        self.load(self.facts[fact].literal, Some(fact));
                        settled = false;
                    }
                }
            }
            if settled {
                return Some(());
            }
            let Relaxation { tableau, loaded, objective, .. } = &mut self.relaxation;
            let before = tableau.work();
            tableau.allow((self.search.effort.work - self.search.work) / 4);
            let outcome = match (tableau.check(), objective) {
                (Feasibility::Feasible, Some(objective)) => tableau.minimise(objective).map(drop),
                (Feasibility::Feasible, None) => Ok(()),
                (Feasibility::Unknown, _) => Err(Failure::Effort),
                (Feasibility::Infeasible(combination), _) => {
                    let parts = combination.into_iter().map(|(number, factor)| Some((loaded[number]?, factor)));
                    let parts = parts.collect::<Option<_>>()?;
                    self.search.work += 4 * (tableau.work() - before);
                    self.conflict = Some(self.fact(Literal::FALSE, Why::Sum(parts)));
                    return Some(());
                }
            };
            self.search.work += 4 * (tableau.work() - before);
            outcome.ok()?;
            for place in 0..self.relaxation.variables.len() {
                let variable = self.relaxation.variables[place];
                let distance = self.relaxation.tableau.value(variable);
                self.forms[variable].value = Some(distance + self.forms[variable].origin.into());
                if !distance.is_zero() {
                    self.include_neighbours(variable);
                }
            }
            settled = true;
        }
    }

    /// Empties the simplex. Until the origin is a model of every clause, the point found becomes the next origin.
    pub fn release(&mut self, is_model: bool) {
        let Relaxation { variables, objective, .. } = std::mem::take(&mut self.relaxation);
        let moves = is_model && objective.is_none() && self.modelled < self.clauses.len();
        if moves {
            self.modelled = 0;
        }
        for variable in variables {
            let form = &mut self.forms[variable];
            let value = form.value.take().and_then(|value| value.floor().integer());
            if moves {
                form.origin = value.filter(|value| value.unsigned_abs() >> 65 == 0).unwrap_or(0);
            }
        }
    }
}
