//! Linear programs of the shape and size that the inference of potentials makes.

use jarproof_logic::number::Rational;
use jarproof_typesys::lp::{Failure, Problem, Terms};

use crate::dice::Dice;

/// For each edge of a control-flow graph and each monomial: the potential before, less the cost and the potential
/// after, is a non-negative combination of hypotheses.
pub struct System {
    pub problem: Problem,
    pub objectives: Vec<Terms>,
    equations: Vec<(Terms, Rational)>,
    /// A solution, which the constants were chosen to fit.
    planted: Vec<Rational>,
}

impl System {
    pub fn random(dice: &mut Dice, labels: usize, monomials: usize) -> Self {
        let mut system =
            Self { problem: Problem::new(), objectives: Vec::new(), equations: Vec::new(), planted: Vec::new() };
        let potentials: Vec<Vec<_>> =
            (0..labels).map(|_| (0..monomials).map(|_| system.unknown(dice, 3)).collect()).collect();
        for from in 0..labels - 1 {
            system.edge(dice, &potentials[from], &potentials[from + 1]);
            if from % 2 == 1 {
                let to = (from as i128 + dice.signed(4)).clamp(1, labels as i128 - 1) as usize;
                system.edge(dice, &potentials[from], &potentials[to]);
            }
        }
        let degrees = potentials[0].rchunks(monomials.div_ceil(3));
        system.objectives = degrees.map(|degree| degree.iter().map(|&v| (v, Rational::ONE)).collect()).collect();
        system.objectives.push(potentials.concat().into_iter().map(|v| (v, Rational::ONE)).collect());
        system
    }

    fn unknown(&mut self, dice: &mut Dice, rarity: usize) -> usize {
        self.planted.push(Rational::from(if dice.below(rarity) == 0 { 1 + dice.below(9) as i64 } else { 0 }));
        self.problem.variable()
    }

    fn edge(&mut self, dice: &mut Dice, before: &[usize], after: &[usize]) {
        let mut rows: Vec<Terms> = before.iter().map(|&v| vec![(v, Rational::ONE)]).collect();
        for (monomial, &v) in after.iter().enumerate() {
            rows[monomial].push((v, -Rational::ONE));
            // An increment spills into a monomial of lower degree.
            if monomial > 0 && dice.below(4) == 0 {
                rows[dice.below(monomial)].push((v, dice.pick(&[-2, -1, 1, 1]).into()));
            }
        }
        for hypothesis in 0..rows.len() * 8 / 3 {
            let (factor, leading) = (self.unknown(dice, 8), hypothesis % rows.len());
            rows[leading].push((factor, if hypothesis < before.len() { -1 } else { dice.pick(&[-1, 1]) }.into()));
            for _ in 0..if hypothesis < before.len() { 0 } else { 1 + dice.below(2) } {
                rows[dice.below(leading.max(1))].push((factor, dice.pick(&[-1, -1, -1, 1, 1, 2]).into()));
            }
        }
        for terms in rows {
            let constant = -value(&terms, &self.planted);
            self.problem.equal_zero(terms.clone(), constant);
            self.equations.push((terms, constant));
        }
    }
}

fn value(terms: &Terms, point: &[Rational]) -> Rational {
    terms.iter().fold(Rational::ZERO, |sum, &(variable, c)| sum + c * point[variable])
}

#[test]
fn large_systems_are_solved_within_the_default_effort() {
    for (seed, labels, monomials) in [(0, 200, 10), (1, 100, 20), (2, 40, 50), (3, 20, 100)] {
        let system = System::random(&mut Dice(seed), labels, monomials);
        let point = system.problem.minimise(&system.objectives).unwrap();
        assert!(point.iter().all(|x| !x.is_negative()));
        assert!(system.equations.iter().all(|(terms, constant)| value(terms, &point) == -*constant));
        let costs = |point| system.objectives.iter().map(|cost| value(cost, point)).collect::<Vec<_>>();
        assert!(costs(&point) <= costs(&system.planted));
    }
}

#[test]
fn effort_is_bounded() {
    let system = System::random(&mut Dice(0), 40, 20);
    assert_eq!(system.problem.minimise_within(&system.objectives, 100), Err(Failure::Effort));
}
