//! Products of known inequalities (Handelman), chosen by the monomials that are to be bounded.

use jarproof_logic::number::Rational;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::smallvec;

use super::equations::Equation;
use super::store::{Engine, FactId, Literal, Why};

/// How many steps away from the question's monomials a product may lead.
const GENERATIONS: usize = 3;

/// A fact that may be multiplied.
struct Factor {
    fact: FactId,
    /// The atoms of each of its monomials.
    monomials: Vec<Vec<usize>>,
    /// Whether it has an atom that no monomial of the question has. A product takes at most one such.
    foreign: bool,
    huge: bool,
}

#[derive(Default)]
struct Plan {
    /// The monomials to bound, each with its generation.
    targets: Vec<(usize, usize)>,
    seen: FxHashSet<usize>,
    products: FxHashMap<Vec<FactId>, Option<FactId>>,
}

impl Engine {
    pub fn product(&mut self, a: FactId, b: FactId) -> Option<FactId> {
        let product = &self.sum(self.facts[a].literal) * &self.sum(self.facts[b].literal);
        self.search.spend(20 + 10 * product.terms().len());
        let literal = self.literal(&product)?;
        Some(self.fact(literal, Why::Product(a, b)))
    }

    /// `(2p + 1)^2 >= 0`, which rounds to `p (p + 1) >= 0`.
    pub fn square(&mut self, p: Literal) -> Option<FactId> {
        let root = self.sum(p).times(2).plus(1);
        let literal = self.literal(&(&root * &root))?;
        Some(self.fact(literal, Why::Square(p)))
    }

    /// Bounds each product of two atoms in a form by the bounds of those atoms (McCormick).
    pub fn multiply_bounds(&mut self, form: usize) {
        for place in 0..self.forms[form].terms.len() {
            let variable = self.forms[form].terms[place].0;
            if self.forms[variable].monomial.len() != 2 {
                continue;
            }
            let atoms = self.atoms(variable);
            let [xs, ys] = [atoms[0], atoms[1]].map(|atom| self.forms[atom].bounds.into_iter().flatten());
            for (x, y) in xs.flat_map(|x| ys.clone().map(move |y| (x, y))) {
                if let Some(product) = self.product(x, y).filter(|&product| self.is_tractable(product)) {
                    self.assume(product);
                }
            }
        }
    }

    /// Larger numbers would overflow in the simplex.
    fn is_tractable(&self, fact: FactId) -> bool {
        self.facts[fact].literal.constant.unsigned_abs() >> 72 == 0
    }

    /// Assumes products that bear on the monomials of the slice.
    pub fn multiply(&mut self) {
        let mut plan = Plan::default();
        let monomials = self.search.forms.iter().filter(|&&form| self.forms[form].monomial.len() > 1);
        plan.targets = monomials.map(|&form| (form, 0)).collect();
        plan.seen = plan.targets.iter().map(|target| target.0).collect();
        let equations = self.eliminate();
        let facts = self.search.forms.iter().flat_map(|&form| self.forms[form].bounds).flatten().collect();
        let mut next = 0;
        while next < plan.targets.len() && self.spend(1).is_some() {
            self.rewrite(plan.targets[next], &equations, &mut plan);
            next += 1;
        }
        let factors = self.factors(facts, &equations, &plan);
        let (each, all) = if self.search.nonlinear { (100, 800) } else { (16, 64) };
        for place in 0.. {
            let Some(&(target, generation)) = plan.targets.get(place) else { break };
            if generation >= GENERATIONS || plan.products.len() >= all || self.spend(factors.len()).is_none() {
                break;
            }
            if place >= next {
                self.rewrite((target, generation), &equations, &mut plan);
            }
            let atoms = self.atoms(target);
            if equations.iter().any(|equation| atoms.contains(&equation.pivot)) {
                continue;
            }
            let mut choices = Vec::new();
            choose(&factors, &atoms, &mut Vec::new(), &mut choices, &mut (20 * each));
            choices.sort();
            choices.dedup();
            choices.sort_by_key(|choice| choice.iter().map(|&factor| factors[factor].monomials.len()).sum::<usize>());
            for choice in choices.iter().take(each) {
                let facts: Vec<_> = choice.iter().map(|&factor| factors[factor].fact).collect();
                if let Some(product) = self.product_of(&facts, &mut plan) {
                    self.adopt(product, generation + 1, &mut plan);
                }
            }
            if let (0, &[x, y]) = (generation, &atoms[..]) {
                self.assume_squares(x, y, &plan);
            }
        }
    }

    /// Assumes a fact, and takes its monomials as targets.
    fn adopt(&mut self, fact: FactId, generation: usize, plan: &mut Plan) {
        self.assume(fact);
        for (variable, _) in self.terms(self.facts[fact].literal) {
            if self.forms[variable].monomial.len() > 1 && plan.seen.insert(variable) {
                plan.targets.push((variable, generation));
            }
        }
    }

    /// Equates a monomial that has a pivot with monomials that lack it.
    fn rewrite(&mut self, (target, generation): (usize, usize), equations: &[Equation], plan: &mut Plan) -> Option<()> {
        let mut atoms = self.atoms(target);
        let equation = equations.iter().find(|equation| atoms.contains(&equation.pivot))?;
        atoms.remove(atoms.iter().position(|&atom| atom == equation.pivot)?);
        let mut pair = equation.facts;
        for atom in atoms {
            // With `e = 0` and `x + k >= 0`, `x e` is `(x + k) e - k e`, whatever the sign of `x`.
            let bounds = self.forms[atom].bounds.into_iter().flatten();
            let bound = bounds.min_by_key(|&fact| self.facts[fact].literal.constant.unsigned_abs())?;
            let k = self.facts[bound].literal.constant;
            let mut times = |side: usize| {
                let product = self.product(bound, pair[side])?;
                if k == 0 {
                    return Some(product);
                }
                self.combine(vec![(product, Rational::ONE), (pair[side ^ usize::from(k > 0)], Rational::from(k).abs())])
            };
            pair = [times(0)?, times(1)?];
        }
        pair.into_iter().for_each(|fact| self.adopt(fact, generation, plan));
        Some(())
    }

    fn factors(&self, facts: Vec<FactId>, equations: &[Equation], plan: &Plan) -> Vec<Factor> {
        let native: FxHashSet<_> = plan.targets.iter().flat_map(|target| self.atoms(target.0)).collect();
        let factor = |fact: FactId| {
            let literal = self.facts[fact].literal;
            let monomials: Vec<_> = self.terms(literal).map(|term| self.atoms(term.0).to_vec()).collect();
            let reducible = self.is_linear(literal.form)
                && self.terms(literal).any(|term| equations.iter().any(|equation| equation.pivot == term.0));
            let foreign = monomials.iter().flatten().any(|atom| !native.contains(atom));
            let huge = literal.is_huge();
            (!reducible && (!huge || monomials.len() == 1)).then_some(Factor { fact, monomials, foreign, huge })
        };
        let mut factors: Vec<_> = facts.into_iter().filter_map(factor).collect();
        factors.sort_by_key(|factor| (factor.huge, factor.foreign, factor.monomials.len()));
        factors
    }

    fn product_of(&mut self, facts: &[FactId], plan: &mut Plan) -> Option<FactId> {
        let (&last, rest) = facts.split_last()?;
        if rest.is_empty() {
            return Some(last);
        }
        if let Some(&known) = plan.products.get(facts) {
            return known;
        }
        let product = self.product_of(rest, plan).and_then(|rest| self.product(rest, last));
        let product = product.filter(|&fact| self.is_tractable(fact));
        plan.products.insert(facts.to_vec(), product);
        product
    }

    /// Bounds `x x` from below, and `x y` by `x x` and `y y`.
    fn assume_squares(&mut self, x: usize, y: usize, plan: &Plan) {
        let mut has_square = |atom: usize| {
            let square = self.variable(&[self.forms[atom].monomial[0]; 2]);
            self.forms[atom].spelling.is_some() && plan.seen.contains(&square)
        };
        if !has_square(x) || !has_square(y) {
            return;
        }
        let roots = if x == y {
            vec![smallvec![(x, 1)]]
        } else {
            [1, -1].map(|c| smallvec![(x.min(y), 1), (x.max(y), c)]).into()
        };
        for root in roots {
            let root = self.intern(root, 0);
            let tangent = (-self.evaluate(root)).floor().integer().filter(|at| at.unsigned_abs() >> 32 == 0);
            for constant in [0, -1].into_iter().chain(tangent) {
                if let Some(square) = self.square(Literal { constant, ..root }) {
                    self.assume(square);
                }
            }
        }
    }
}

/// Lists the ways to cover `atoms` by one monomial from each of two or more factors.
fn choose(factors: &[Factor], atoms: &[usize], chosen: &mut Vec<usize>, all: &mut Vec<Vec<usize>>, steps: &mut usize) {
    let Some(first) = atoms.first() else {
        // The range of a machine integer bounds only a plain product of two atoms.
        let plain = chosen.len() == 2 && chosen.iter().all(|&factor| factors[factor].monomials.len() == 1);
        if chosen.len() > 1 && (plain || chosen.iter().all(|&factor| !factors[factor].huge)) {
            let mut choice = chosen.clone();
            choice.sort_unstable();
            all.push(choice);
        }
        return;
    };
    for (number, factor) in factors.iter().enumerate() {
        if (factor.foreign && chosen.iter().any(|&other| factors[other].foreign))
            || (factor.huge && chosen.len() + atoms.len() > 2)
        {
            continue;
        }
        for monomial in factor.monomials.iter().filter(|monomial| monomial.contains(first)) {
            let mut rest = atoms.to_vec();
            let mut take = |atom| rest.iter().position(|other| other == atom).map(|place| rest.remove(place));
            if *steps > 0 && monomial.iter().all(|atom| take(atom).is_some()) {
                *steps -= 1;
                chosen.push(number);
                choose(factors, &rest, chosen, all, steps);
                chosen.pop();
            }
        }
    }
}
