//! Compares a certificate's claims with a policy's demands.
//!
//! To show `d >= 0`, it takes multiples of non-negative lemmas from `d`, each of which cancels a term, until intervals
//! settle it. Failing that, it tries both signs of what is inside a `nat`. The lemmas are a fixed list and the work is
//! capped, so `false` means only that it was not shown.

mod lemmas;
mod ranges;

use std::collections::BTreeSet;
use std::iter::successors;

use jarproof_logic::assertion::{Expr, Fact, Flag, Term};
use jarproof_logic::number::Rational;

use crate::arithmetic::{argument, weight};
use ranges::INFINITY;
pub(crate) use ranges::Ranges;

/// Work, in terms handled, for one comparison and for one case of it.
const FUEL: usize = 1_000_000;
const FUEL_PER_CASE: usize = 100_000;
const MAX_SPLITS: usize = 8;
const MAX_STEPS: usize = 128;
const MAX_WEIGHT: usize = 4096;

/// Whether `claim <= limit` in every state that meets `requires`.
pub fn within(claim: &Expr, limit: &Expr, requires: &[Fact]) -> bool {
    Prover { fuel: FUEL }.proves(&Ranges::new(requires), &(limit - claim), 0)
}

/// Whether every state that meets `have` meets `want`. Both must speak of the same moment.
pub fn implies(have: &[Fact], want: &[Fact]) -> bool {
    unmet(have, want).is_empty()
}

/// The facts of `want` that are not shown to follow from `have`. However many, they share one allowance of work.
pub fn unmet<'w>(have: &[Fact], want: &'w [Fact]) -> Vec<&'w Fact> {
    let (ranges, mut prover) = (Ranges::new(have), Prover { fuel: FUEL });
    let stated: BTreeSet<_> = have.iter().collect();
    let mut clause = |literals: &[Expr]| {
        let mut follows = |more: Option<&Expr>| {
            prover.spend(ranges.facts.len() + 1) && {
                let ranges = ranges.with(more.cloned());
                literals.iter().any(|literal| prover.proves(&ranges, literal, 0))
            }
        };
        let mut choices = have.iter().filter_map(|fact| if let Fact::Holds(own) = fact { Some(own) } else { None });
        follows(None) || choices.any(|own| own.len() > 1 && own.iter().all(|literal| follows(Some(literal))))
    };
    let mut follows = |fact: &Fact| {
        stated.contains(fact)
            || match fact {
                Fact::Holds(literals) => clause(literals),
                Fact::Is(x, Flag::NonNull) => clause(&[x.clone().expr().plus(-1)]),
                Fact::Is(x, flag @ (Flag::Acyclic | Flag::Tree)) => successors(Some(x), |x| lemmas::holder(x))
                    .any(|x| [*flag, Flag::Tree].iter().any(|flag| stated.contains(&Fact::Is(x.clone(), *flag)))),
                Fact::Same(a, b) => a == b || stated.contains(&Fact::Same(b.clone(), a.clone())),
                Fact::Distinct(a, b) => stated.contains(&Fact::Distinct(b.clone(), a.clone())),
                _ => false,
            }
    };
    want.iter().filter(|fact| !follows(fact)).collect()
}

struct Prover {
    fuel: usize,
}

impl Prover {
    fn spend(&mut self, work: usize) -> bool {
        self.fuel = self.fuel.saturating_sub(work);
        self.fuel > 0
    }

    /// Whether `d >= 0`.
    fn proves(&mut self, ranges: &Ranges, d: &Expr, splits: usize) -> bool {
        if weight(d) > MAX_WEIGHT || !self.spend(weight(d) + ranges.facts.len()) {
            return false;
        }
        let Some(d) = ranges.simplify(d) else { return false };
        let reserve = self.fuel.saturating_sub(FUEL_PER_CASE);
        self.fuel -= reserve;
        let shown = ranges.is_empty() || self.cancels(ranges, &d, &mut BTreeSet::new(), 0);
        self.fuel += reserve;
        shown
            || splits < MAX_SPLITS
                && undecided(ranges, &d).is_some_and(|e| {
                    [e.clone(), e.negation()].into_iter().all(|case| self.proves(&ranges.with([case]), &d, splits + 1))
                })
    }

    fn cancels(&mut self, ranges: &Ranges, d: &Expr, seen: &mut BTreeSet<Expr>, steps: usize) -> bool {
        if d.overflowed()
            || steps > MAX_STEPS
            || weight(d) > MAX_WEIGHT
            || !self.spend(weight(d))
            || !seen.insert(d.clone())
        {
            return false;
        } else if ranges.range(d).0 >= 0 {
            return true;
        }
        for lemma in lemmas_for(ranges, d) {
            if !self.spend(weight(&lemma)) {
                break;
            } else if self.cancels(ranges, &(d - &lemma), seen, steps + 1) {
                return true;
            }
        }
        false
    }
}

/// The expression on whose sign to split: inside a `nat` of the claim, else of any, else a variable.
fn undecided(ranges: &Ranges, d: &Expr) -> Option<Expr> {
    fn inside(term: &Term) -> Option<&Expr> {
        let e = argument(term)?;
        if matches!(term, Term::Nat(_)) { Some(e) } else { e.variables().find_map(inside) }
    }
    let claimed = d.terms().iter().filter(|(_, c)| c.is_negative()).flat_map(|(factors, _)| factors);
    let nat = claimed.chain(d.variables()).find_map(inside).cloned();
    let mut variables = d.variables().map(|term| term.clone().expr());
    nat.or_else(|| variables.find(|x| matches!(ranges.range(x), ranges::Range(..0, 1..))))
}

fn monomial(factors: &[Term], c: Rational) -> Expr {
    Expr::sum([(factors.into(), c)])
}

/// What remains of `factors` without `part`, if that is among them.
fn quotient(factors: &[Term], part: &[Term]) -> Option<Vec<Term>> {
    part.iter().try_fold(factors.to_vec(), |mut rest, term| {
        rest.remove(rest.iter().position(|factor| factor == term)?);
        Some(rest)
    })
}

/// Non-negative expressions that each cancel the greatest deficit in `d`, or trade a surplus for a simpler one.
fn lemmas_for(ranges: &Ranges, d: &Expr) -> Vec<Expr> {
    let surplus: Vec<_> = d.terms().iter().filter(|(_, c)| c.is_positive()).collect();
    // `lemma`, times what takes its term `part` to the term `c * factors`, if that is non-negative.
    let scaled = |lemma: &Expr, (part, own): (&[Term], Rational), factors: &[Term], c: Rational| {
        let rest = quotient(factors, part).filter(|rest| (c / own).is_positive() && ranges.is_natural(rest))?;
        Some(lemma * &monomial(&rest, c / own))
    };
    let mut lemmas = Vec::new();
    let deficits = d.all_terms().filter(|(factors, c)| c.is_negative() && ranges.product(factors).1 > 0);
    let size = |factors: &[Term]| (factors.len(), weight(&monomial(factors, Rational::ONE)));
    if let Some((factors, c)) = deficits.max_by_key(|(factors, _)| size(factors)) {
        // x <= x^2 for naturals, and k*x <= x*y where k <= y.
        for (greater, available) in surplus.iter().filter(|_| !factors.is_empty()) {
            let natural = greater.iter().all(|term| ranges.is_natural(std::slice::from_ref(term)));
            let Some(rest) = quotient(greater, &factors).filter(|_| natural) else { continue };
            let least = |term: &Term| ranges.product(std::slice::from_ref(term)).0.max(factors.contains(term).into());
            let k = rest.iter().fold(Rational::ONE, |k, term| k * least(term).into());
            let amount = if *available * k < -c { *available } else { -c / k };
            lemmas.extend(amount.is_positive().then(|| &monomial(greater, amount) - &monomial(&factors, amount * k)));
        }
        let others: BTreeSet<_> = surplus.iter().flat_map(|(factors, _)| factors).collect();
        let others: Vec<_> = others.into_iter().take(32).collect();
        let bounded = |part: &[Term], bound: &Expr| {
            scaled(&(bound - &monomial(part, Rational::ONE)), (part, -Rational::ONE), &factors, c)
        };
        for term in &factors {
            let bounds = ranges.upper_bounds(term, &others);
            lemmas.extend(bounds.iter().filter_map(|bound| bounded(std::slice::from_ref(term), bound)));
        }
        for part in factors.chunks(1).chain((factors.len() > 1).then_some(&factors[..])) {
            let high = Some(ranges.product(part).1).filter(|high| *high != INFINITY);
            lemmas.extend(high.and_then(|high| bounded(part, &Expr::constant(high))));
        }
        for fact in ranges.facts.iter().filter(|fact| fact.terms().len() > 1 || factors.is_empty()) {
            let mut parts = fact.all_terms().filter(|(part, _)| part.is_empty() == factors.is_empty());
            lemmas.extend(parts.find_map(|(part, own)| scaled(fact, (&part, own), &factors, c)));
        }
    }
    for (factors, c) in surplus {
        for term in factors.chunks(1) {
            let lemma = term.first().and_then(lemmas::lower_bound).map(|low| &monomial(term, Rational::ONE) - &low);
            lemmas.extend(lemma.and_then(|lemma| scaled(&lemma, (term, Rational::ONE), factors, *c)));
        }
    }
    lemmas
}
