//! The solver's state: linear forms, clauses over them, and facts with their derivations.

use std::collections::VecDeque;

use jarproof_logic::certificate::{AtomId, Hypothesis, Sum};
use jarproof_logic::number::Rational;
use jarproof_logic::poly::Monomial;
use num_integer::Integer;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::relax::Relaxation;
use super::search::Search;
use crate::lp::normalise;

pub(super) type FactId = usize;
pub(super) type Terms = SmallVec<[(usize, i128); 2]>;
pub(super) type Parts = Vec<(FactId, Rational)>;

/// Constants from here on come from the ranges of machine integers.
const HUGE: u128 = 1 << 29;

/// `form + constant >= 0` on side 0, and `-form + constant >= 0` on side 1. Form 0 is the number 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Literal {
    pub form: usize,
    pub side: usize,
    pub constant: i128,
}

impl Literal {
    pub const FALSE: Self = Self { form: 0, side: 0, constant: -1 };

    pub fn negation(self) -> Self {
        Self { form: self.form, side: self.side ^ 1, constant: !self.constant }
    }

    pub fn sign(self) -> i128 {
        if self.side == 0 { 1 } else { -1 }
    }

    pub fn is_huge(self) -> bool {
        self.constant.unsigned_abs() >= HUGE
    }
}

/// A linear form with coprime coefficients, the first positive. A variable is a form whose one term is itself.
#[derive(Clone, Debug, Default)]
pub(super) struct Form {
    pub terms: Terms,
    /// What a variable stands for.
    pub monomial: Monomial<AtomId>,
    /// The forms and longer monomials in which a variable occurs.
    pub uses: SmallVec<[usize; 4]>,
    /// The clauses of several literals in which it occurs.
    pub clauses: SmallVec<[usize; 4]>,
    /// A literal of a clause by which a witness can spell it.
    pub spelling: Option<(usize, usize)>,
    /// The strongest fact on each side.
    pub bounds: [Option<FactId>; 2],
    /// The last propagation that tightened it, and how often.
    pub tightened: (u32, u32),
    /// The last slice that held it.
    pub slice: u32,
    /// The last slice in which a variable left its origin.
    pub moved: u32,
    /// A variable's value in the last model, from which the next search starts.
    pub origin: i128,
    /// Its value in the current search, if the simplex has it.
    pub value: Option<Rational>,
}

#[derive(Clone, Debug)]
pub(super) struct Clause {
    pub name: Hypothesis,
    pub literals: SmallVec<[Literal; 1]>,
    /// The last slice that considered it.
    pub slice: u32,
}

#[derive(Clone, Debug)]
pub(super) struct Fact {
    pub literal: Literal,
    pub why: Why,
    /// One bit for each open case on which it rests.
    pub cases: u128,
}

#[derive(Clone, Debug)]
pub(super) enum Why {
    /// The negation of this literal of the goal.
    Goal(usize),
    /// A clause, one of its literals, and what refutes each of the others.
    Use(usize, usize, Vec<FactId>),
    /// A combination whose variable terms are exactly the fact's.
    Sum(Parts),
    Product(FactId, FactId),
    /// The square of twice this literal, plus 1.
    Square(Literal),
    /// A supposition, with a literal of a clause on the same form if one is at hand.
    Supposed(Option<(usize, usize)>),
    /// A supposition, and the absurdity that follows from it.
    Refuted(FactId, FactId),
}

impl Why {
    pub fn premises(&self) -> SmallVec<[FactId; 8]> {
        match self {
            Self::Goal(_) | Self::Square(_) | Self::Supposed(_) => SmallVec::new(),
            Self::Use(_, _, guards) => guards.iter().copied().collect(),
            Self::Sum(parts) => parts.iter().map(|part| part.0).collect(),
            Self::Product(a, b) => smallvec![*a, *b],
            Self::Refuted(_, absurd) => smallvec![*absurd],
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Engine {
    pub forms: Vec<Form>,
    by_monomial: FxHashMap<Monomial<AtomId>, usize>,
    by_terms: FxHashMap<Terms, usize>,
    pub clauses: Vec<Clause>,
    pub facts: Vec<Fact>,
    /// Each fact that became a bound, with the bound that it replaced.
    pub trail: Vec<(FactId, Option<FactId>)>,
    /// The bounds whose consequences are yet to be drawn.
    pub queue: VecDeque<FactId>,
    pub propagations: u32,
    /// An absurd fact.
    pub conflict: Option<FactId>,
    /// Where each open case starts on the trail.
    pub cases: Vec<usize>,
    pub search: Search,
    pub relaxation: Relaxation,
    /// How many clauses were there at the last search for a contradiction.
    pub searched: usize,
    /// How many of the first clauses hold at the origin.
    pub modelled: usize,
    /// How many were there at the last question that took a search.
    pub asked: usize,
    /// Whether a clause has a product of atoms.
    pub is_polynomial: bool,
    /// How many were there at the last unit propagation by the simplex.
    pub saturated: usize,
}

impl Engine {
    /// Adds clauses. One with an overflowed literal says nothing.
    pub fn extend(&mut self, clauses: &[(Hypothesis, Vec<Sum>)]) {
        if self.forms.is_empty() {
            self.forms.reserve(clauses.len() + 4);
            self.forms.push(Form::default());
        }
        let first = self.clauses.len();
        self.clauses.reserve(clauses.len());
        self.facts.reserve(clauses.len());
        for (name, sums) in clauses.iter().filter(|clause| clause.1.len() <= 256) {
            let literals: Option<SmallVec<[Literal; 1]>> = sums.iter().map(|sum| self.literal(sum)).collect();
            let Some(mut literals) = literals else { continue };
            if literals.is_empty() {
                literals.push(Literal::FALSE);
            }
            self.is_polynomial |= sums.iter().any(|sum| sum.degree() > 1);
            let number = self.clauses.len();
            for (place, literal) in literals.iter().enumerate() {
                let form = &mut self.forms[literal.form];
                form.spelling.get_or_insert((number, place));
                if literals.len() > 1 && form.clauses.last() != Some(&number) {
                    form.clauses.push(number);
                }
            }
            if let [literal] = literals[..] {
                let fact = self.fact(literal, Why::Use(number, 0, Vec::new()));
                self.assume(fact);
            }
            self.clauses.push(Clause { name: *name, literals, slice: 0 });
        }
        for clause in first..self.clauses.len() {
            if self.clauses[clause].literals.len() > 1 {
                self.examine(clause);
            }
        }
        self.propagate();
    }

    pub fn variable(&mut self, monomial: &[AtomId]) -> usize {
        if let Some(&variable) = self.by_monomial.get(monomial) {
            return variable;
        }
        let factors = if monomial.len() > 1 { monomial } else { &[] };
        let atoms: SmallVec<[usize; 4]> = factors.iter().map(|&atom| self.variable(&[atom])).collect();
        let variable = self.forms.len();
        atoms.into_iter().for_each(|atom| self.forms[atom].uses.push(variable));
        self.by_monomial.insert(monomial.into(), variable);
        self.forms.push(Form { terms: smallvec![(variable, 1)], monomial: monomial.into(), ..Form::default() });
        variable
    }

    /// The variables of the atoms that a variable multiplies.
    pub fn atoms(&self, variable: usize) -> SmallVec<[usize; 4]> {
        self.forms[variable].monomial.iter().map(|atom| self.by_monomial[std::slice::from_ref(atom)]).collect()
    }

    pub fn is_linear(&self, form: usize) -> bool {
        self.forms[form].terms.iter().all(|term| self.forms[term.0].monomial.len() == 1)
    }

    /// `sum >= 0`, rounded as the kernel rounds it.
    pub fn literal(&mut self, sum: &Sum) -> Option<Literal> {
        crate::effort::spend(10 + 5 * sum.terms().len());
        // Near the cap, the kernel could not negate it or add it to another.
        let constant = sum.offset().floor().integer().filter(|constant| constant.unsigned_abs() >> 125 == 0)?;
        let mut terms = Terms::new();
        for (monomial, c) in sum.terms() {
            let Some(c) = c.integer() else { return self.literal(&sum.rounded()) };
            terms.push((self.variable(monomial), c));
        }
        terms.sort_unstable();
        Some(self.intern(terms, constant))
    }

    /// The rounded literal of these sorted terms.
    pub fn intern(&mut self, mut terms: Terms, mut constant: i128) -> Literal {
        let Some(&(first, leading)) = terms.first() else { return Literal { form: 0, side: 0, constant } };
        if terms.iter().all(|term| term.1.abs() != 1) {
            let content = terms.iter().fold(0, |common, term| term.1.gcd(&common));
            terms.iter_mut().for_each(|term| term.1 /= content);
            constant = constant.div_euclid(content);
        }
        let side = usize::from(leading < 0);
        if terms.len() == 1 {
            return Literal { form: first, side, constant };
        }
        if side == 1 {
            terms.iter_mut().for_each(|term| term.1 = -term.1);
        }
        let form = self.by_terms.get(&terms).copied().unwrap_or_else(|| {
            let form = self.forms.len();
            terms.iter().for_each(|term| self.forms[term.0].uses.push(form));
            self.by_terms.insert(terms.clone(), form);
            self.forms.push(Form { terms, ..Form::default() });
            form
        });
        Literal { form, side, constant }
    }

    pub fn terms(&self, literal: Literal) -> impl Iterator<Item = (usize, i128)> {
        let negated = literal.side == 1;
        self.forms[literal.form].terms.iter().map(move |&(variable, c)| (variable, if negated { -c } else { c }))
    }

    pub fn sum(&self, literal: Literal) -> Sum {
        let terms = self.terms(literal).map(|(variable, c)| (self.forms[variable].monomial.clone(), c.into()));
        Sum::sum(terms).plus(literal.constant)
    }

    pub fn fact(&mut self, literal: Literal, why: Why) -> FactId {
        let union = |cases, fact: FactId| cases | self.facts[fact].cases;
        let cases = match &why {
            Why::Goal(_) | Why::Supposed(_) => 1 << (self.cases.len() - 1),
            Why::Use(_, _, guards) => guards.iter().copied().fold(0, union),
            Why::Sum(parts) => parts.iter().map(|part| part.0).fold(0, union),
            Why::Product(a, b) => union(self.facts[*a].cases, *b),
            Why::Square(_) => 0,
            Why::Refuted(supposed, absurd) => self.facts[*absurd].cases & !self.facts[*supposed].cases,
        };
        self.facts.push(Fact { literal, why, cases });
        self.facts.len() - 1
    }

    /// The rounded sum of positive multiples of facts, unless it overflows.
    pub fn combine(&mut self, mut parts: Parts) -> Option<FactId> {
        let (mut terms, mut constant) = (Vec::new(), Rational::ZERO);
        for &(fact, factor) in &parts {
            let literal = self.facts[fact].literal;
            terms.extend(self.terms(literal).map(|(variable, c)| (variable, factor * c.into())));
            constant = constant + factor * literal.constant.into();
        }
        self.search.spend(4 * terms.len());
        let terms = normalise(terms);
        let content = terms.iter().map(|term| term.1.abs()).reduce(Rational::gcd).unwrap_or(Rational::ONE);
        let terms = terms.iter().map(|&(variable, c)| Some((variable, (c / content).integer()?)));
        let literal = self.intern(terms.collect::<Option<_>>()?, (constant / content).floor().integer()?);
        parts.iter_mut().for_each(|part| part.1 = part.1 / content);
        parts.iter().all(|part| part.1.is_positive()).then(|| self.fact(literal, Why::Sum(parts)))
    }

    /// Answers a question, and then forgets the forms and facts that it made, unless they are now known.
    pub fn briefly<T>(&mut self, question: impl FnOnce(&mut Self) -> T) -> T {
        let before = (self.forms.len(), self.facts.len(), self.trail.len(), self.conflict);
        let answer = question(self);
        if (self.trail.len(), self.conflict) == (before.2, before.3) {
            self.facts.truncate(before.1);
            while self.forms.len() > before.0 {
                self.forget_last_form();
            }
        }
        answer
    }

    fn forget_last_form(&mut self) {
        let last = self.forms.len() - 1;
        let mut variables = self.atoms(last);
        variables.extend(self.forms[last].terms.iter().map(|term| term.0));
        for variable in variables {
            if self.forms[variable].uses.last() == Some(&last) {
                self.forms[variable].uses.pop();
            }
        }
        if let Some(form) = self.forms.pop() {
            if form.monomial.is_empty() {
                self.by_terms.remove(&form.terms);
            } else {
                self.by_monomial.remove(&form.monomial);
            }
        }
    }
}
