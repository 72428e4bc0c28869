//! Checks that a clause follows from hypotheses, over the integers.
//!
//! A clause says that at least one of its literals is `>= 0`. An overflowed polynomial stands for an unknown one:
//! whatever is computed from it is overflowed too, and so is never absurd.

use crate::certificate::{Hypothesis, Step, Sum};
use crate::fault::WitnessError;
use crate::number::Rational;

type Outcome<T> = Result<T, WitnessError>;

/// Checks that `witness` refutes the negation of `goal`. An empty goal says that the hypotheses are absurd.
///
/// Each term handled takes one unit of `fuel`.
pub fn check(
    goal: &[Sum],
    witness: &[Step],
    hypothesis: impl FnMut(Hypothesis) -> Option<Vec<Sum>>,
    fuel: &mut u64,
) -> Result<(), WitnessError> {
    products(goal, witness, hypothesis, fuel).map(drop)
}

/// Checks likewise, and gives the pairs that the witness multiplies.
pub(super) fn products(
    goal: &[Sum],
    witness: &[Step],
    hypothesis: impl FnMut(Hypothesis) -> Option<Vec<Sum>>,
    fuel: &mut u64,
) -> Outcome<Vec<[Sum; 2]>> {
    let lemmas = goal.iter().map(Sum::negation).collect();
    let mut proof = Proof { hypothesis, fuel, lemmas, cases: Vec::new(), products: Vec::new() };
    proof.burn(goal.iter().map(size).sum())?;
    for step in witness {
        let lemma = proof.derive(step)?;
        proof.burn(size(&lemma))?;
        proof.lemmas.push(lemma.rounded());
    }
    if proof.cases.is_empty() { proof.contradiction().map(|()| proof.products) } else { Err(WitnessError::NotAbsurd) }
}

struct Proof<'a, H> {
    hypothesis: H,
    fuel: &'a mut u64,
    lemmas: Vec<Sum>,
    /// The place of each open supposition among the lemmas.
    cases: Vec<usize>,
    products: Vec<[Sum; 2]>,
}

fn size(sum: &Sum) -> usize {
    sum.terms().len() + 1
}

fn is_absurd(sum: &Sum) -> bool {
    sum.as_constant().is_some_and(Rational::is_negative)
}

impl<H: FnMut(Hypothesis) -> Option<Vec<Sum>>> Proof<'_, H> {
    fn derive(&mut self, step: &Step) -> Outcome<Sum> {
        match step {
            Step::Add(units, lemmas) => {
                let units = self.combine(units, |proof, &name| Ok((Rational::ONE, proof.apply(name, 0, &[])?)))?;
                Ok(&units + &self.combine(lemmas, |proof, &place| Ok((Rational::ONE, proof.lemma(place)?)))?)
            }
            Step::Use(name, literal, guards) => self.apply(*name, *literal, guards),
            Step::Sum(parts) => self.combine(parts, |proof, &(factor, place)| {
                if factor >= Rational::ZERO { Ok((factor, proof.lemma(place)?)) } else { Err(WitnessError::Factor) }
            }),
            Step::Product(a, b) => {
                let (a, b) = (self.lemma(*a)?, self.lemma(*b)?);
                self.multiply(a, b)
            }
            Step::Square(constant, parts) => {
                let root = self.spell(*constant, parts)?;
                self.multiply(root.clone(), root)
            }
            Step::Suppose(name, literal) => self.suppose(Rational::ZERO, &[(Rational::ONE, *name, *literal)]),
            Step::Split(constant, parts) => self.suppose(*constant, parts),
            Step::Refute => {
                self.contradiction()?;
                let start = self.cases.pop().ok_or(WitnessError::Lemma)?;
                self.lemmas.drain(start..).next().map(|supposed| supposed.negation()).ok_or(WitnessError::Lemma)
            }
        }
    }

    fn burn(&mut self, work: usize) -> Outcome<()> {
        *self.fuel = self.fuel.checked_sub(work as u64).ok_or(WitnessError::Fuel)?;
        Ok(())
    }

    fn contradiction(&self) -> Outcome<()> {
        self.lemmas.last().is_some_and(is_absurd).then_some(()).ok_or(WitnessError::NotAbsurd)
    }

    fn lemma(&mut self, place: u16) -> Outcome<Sum> {
        let lemma = self.lemmas.get(usize::from(place)).cloned().ok_or(WitnessError::Lemma)?;
        self.burn(size(&lemma)).map(|()| lemma)
    }

    /// One literal of a hypothesis, and its others. The empty clause is read as `-1 >= 0`.
    fn literal(&mut self, name: Hypothesis, place: u8) -> Outcome<(Sum, Vec<Sum>)> {
        let mut clause = (self.hypothesis)(name).ok_or(WitnessError::Hypothesis)?;
        if clause.is_empty() {
            clause.push(Sum::constant(-1));
        }
        self.burn(clause.iter().map(size).sum())?;
        if usize::from(place) >= clause.len() {
            return Err(WitnessError::Hypothesis);
        }
        Ok((clause.remove(place.into()).rounded(), clause))
    }

    fn apply(&mut self, name: Hypothesis, place: u8, guards: &[u16]) -> Outcome<Sum> {
        let (literal, others) = self.literal(name, place)?;
        if others.len() != guards.len() {
            return Err(WitnessError::Guard);
        }
        for (other, &guard) in others.iter().zip(guards) {
            if !is_absurd(&(&other.rounded() + &self.lemma(guard)?)) {
                return Err(WitnessError::Guard);
            }
        }
        Ok(literal)
    }

    fn combine<P>(&mut self, parts: &[P], part: impl Fn(&mut Self, &P) -> Outcome<(Rational, Sum)>) -> Outcome<Sum> {
        let mut terms = Vec::new();
        for named in parts {
            let (factor, sum) = part(self, named)?;
            terms.extend(sum.all_terms().map(|(monomial, c)| (monomial, c * factor)));
        }
        Ok(Sum::sum(terms))
    }

    fn multiply(&mut self, a: Sum, b: Sum) -> Outcome<Sum> {
        let product = self.burn(size(&a) * size(&b)).map(|()| &a * &b);
        self.products.push([a, b]);
        product
    }

    /// The literals lend only their polynomials, so that a witness need not name atoms. None is taken to hold.
    fn spell(&mut self, constant: Rational, parts: &[(Rational, Hypothesis, u8)]) -> Outcome<Sum> {
        Ok(self.combine(parts, |proof, &(c, name, place)| Ok((c, proof.literal(name, place)?.0)))?.plus(constant))
    }

    fn suppose(&mut self, constant: Rational, parts: &[(Rational, Hypothesis, u8)]) -> Outcome<Sum> {
        self.cases.push(self.lemmas.len());
        self.spell(constant, parts)
    }
}
