//! Seeded properties: the comparison is sound and covers sums term by term, and what is printed parses back.

use jarproof_logic::assertion::{Expr, Fact, Term, ghost};
use jarproof_logic::number::Rational;
use jarproof_specs::compare::{implies, within};
use jarproof_specs::{evaluate, print};
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::{condition, expression, names};

/// The same values on every run.
pub fn samples<S: Strategy>(strategy: S, count: usize) -> impl Iterator<Item = S::Value> {
    let mut runner = TestRunner::deterministic();
    (0..count).map(move |_| strategy.new_tree(&mut runner).unwrap().current())
}

fn linear() -> impl Strategy<Value = Expr> + Clone {
    let coefficients = prop::sample::select(vec![0, 0, 0, 1, 1, 1, -1, 2, 3]);
    (prop::array::uniform3(coefficients), -3..4).prop_map(|(coefficients, constant)| {
        let variables = [Term::Param(0), Term::Param(1), Term::Len(Term::Param(2).into())];
        variables.into_iter().zip(coefficients).fold(Expr::constant(constant), |sum, (x, c)| &sum + &x.expr().times(c))
    })
}

/// A term that is never negative.
fn natural() -> impl Strategy<Value = Expr> + Clone {
    let measures = ["len(a)", "maxlen(a)", "nodes(x)", "depth(x)", "nodes(x.next)", "nat(x.count)"];
    let nat = linear().prop_map(|e| Term::Nat(e.into()).expr());
    let inner = prop_oneof![linear(), nat.clone()];
    prop_oneof![
        2 => prop::sample::select(measures.map(expression).to_vec()),
        3 => nat.clone(),
        2 => inner.clone().prop_map(|e| Term::Log2(e.into()).expr()),
        1 => (2..4u32, inner).prop_map(|(base, e)| Term::Pow(base, e.into()).expr()),
        1 => (nat, 1..5u32).prop_map(|(e, k)| Term::Floor(e.into(), k).expr()),
    ]
}

fn factor() -> impl Strategy<Value = Expr> + Clone {
    prop_oneof![5 => natural(), 2 => linear(), 1 => (linear(), 1..5u32).prop_map(|(e, k)| Term::Floor(e.into(), k).expr())]
}

fn polynomial(factor: impl Strategy<Value = Expr>, least: i128, terms: usize) -> impl Strategy<Value = Expr> {
    let term = (least..9, 1..4i128, prop::collection::vec(factor, 0..3))
        .prop_map(|(n, d, factors)| factors.iter().fold(Expr::constant(Rational::new(n, d)), |all, f| &all * f));
    prop::collection::vec(term, 1..=terms).prop_map(|terms| terms.iter().fold(Expr::default(), |sum, t| &sum + t))
}

fn requires() -> impl Strategy<Value = Vec<Fact>> {
    let literal = (prop_oneof![4 => linear(), 1 => natural()], any::<bool>(), 0..6)
        .prop_map(|(e, upper, slack)| if upper { -e } else { e }.plus(slack));
    let clause = prop_oneof![4 => prop::collection::vec(literal.clone(), 1), 1 => prop::collection::vec(literal, 2)];
    prop::collection::vec(clause.prop_map(Fact::Holds), 0..4)
}

/// Values of `n`, `m` and `len(a)`; the other terms follow from these.
fn states() -> impl Iterator<Item = [i128; 3]> {
    const INTEGERS: [i128; 9] = [-9, -2, -1, 0, 1, 2, 3, 7, 8];
    INTEGERS.into_iter().flat_map(|n| INTEGERS.into_iter().flat_map(move |m| [0, 1, 2, 7].map(|len| [n, m, len])))
}

fn value(e: &Expr, [n, m, len]: [i128; 3]) -> Option<Rational> {
    evaluate(e, &|term| {
        Some(match term {
            Term::Param(0) => n,
            Term::Param(1) => m,
            Term::Len(_) => len,
            Term::Field(_, name) if &**name == ghost::MAXLEN => m.abs(),
            Term::Field(..) => n - m,
            Term::Nodes(x) if **x == Term::Param(3) => n.abs() + m.abs(),
            Term::Nodes(_) => m.abs(),
            Term::Depth(_) => n.abs(),
            _ => unreachable!("{term:?}"),
        })
    })
}

/// `None` if a number is too large.
fn holds(facts: &[Fact], state: [i128; 3]) -> Option<bool> {
    facts.iter().try_fold(true, |all, fact| {
        let Fact::Holds(literals) = fact else { unreachable!() };
        Some(literals.iter().try_fold(false, |any, e| Some(!value(e, state)?.is_negative() || any))? && all)
    })
}

fn shown(e: &Expr) -> String {
    print::expr(e, &print::by_position(&names()))
}

#[test]
fn an_accepted_claim_is_within_its_limit_in_every_state() {
    let mut accepted = 0;
    for (claim, limit, requires) in samples((polynomial(factor(), -3, 2), polynomial(factor(), -1, 3), requires()), 200)
    {
        // The least constant that fails somewhere is where an off-by-one lemma would show.
        let states = states().filter(|&state| holds(&requires, state) == Some(true));
        let gaps = states.filter_map(|state| value(&(&claim - &limit), state));
        let Some(gap) = gaps.reduce(|a, b| if a < b { b } else { a }) else { continue };
        let short = limit.clone().plus(gap - Rational::new(1, 7));
        assert!(!within(&claim, &short, &requires), "{} <= {} if {requires:?}", shown(&claim), shown(&short));
        accepted += usize::from(within(&claim, &limit.plus(gap), &requires));
    }
    assert!(accepted > 20, "only {accepted} tight limits were accepted, so the test shows little");
}

#[test]
fn a_limit_that_is_greater_term_by_term_is_accepted() {
    for (claim, more, requires) in samples((polynomial(factor(), -3, 5), polynomial(natural(), 0, 3), requires()), 1000)
    {
        let limit = &claim + &more;
        assert!(within(&claim, &limit, &requires), "{} <= {} if {requires:?}", shown(&claim), shown(&limit));
    }
}

#[test]
fn a_constant_limit_is_accepted_once_the_ranges_are_put_in() {
    let requires = condition("0 <= n && n <= 8 && 0 <= m && m <= 8 && len(a) <= 7");
    let rising = ["n", "nat(m - 2)", "len(a)", "log2(n + len(a))", "2^m", "floor((n + 1)/3)", "nat(2*n + m - 3)"];
    for claim in samples(polynomial(prop::sample::select(rising.map(expression).to_vec()), 0, 5), 500) {
        let limit = Expr::constant(value(&claim, [8, 8, 7]).unwrap());
        assert!(within(&claim, &limit, &requires), "{} <= {}", shown(&claim), shown(&limit));
    }
}

#[test]
fn an_implied_requires_holds_in_every_state() {
    let mut implied = 0;
    for (have, want) in samples((requires(), requires()), 3000).filter(|(_, want)| !want.is_empty()) {
        assert!(implies(&[have.clone(), want.clone()].concat(), &want));
        if implies(&have, &want) {
            implied += 1;
            let breaks = |&state: &_| holds(&have, state) == Some(true) && holds(&want, state) == Some(false);
            assert_eq!(states().find(breaks), None, "{have:?} implies {want:?}");
        }
    }
    assert!(implied > 100, "{implied}");
}

#[test]
fn a_printed_expression_parses_back() {
    let nested = (polynomial(factor(), -8, 2), 0..4).prop_map(|(e, kind)| match kind {
        0 => Term::Nat(e.into()).expr(),
        1 => Term::Log2(e.times(6).into()).expr(),
        2 => Term::Pow(2, e.times(6).into()).expr(),
        _ => Term::Floor(e.times(6).into(), 5).expr(),
    });
    let is_small = |e: &Expr| value(e, [0, 0, 0]).is_some();
    for e in samples(polynomial(prop_oneof![3 => factor(), 1 => nested.prop_filter("", is_small)], -8, 4), 500) {
        let back = expression(&shown(&e));
        for (a, b) in states().step_by(11).filter_map(|state| value(&e, state).zip(value(&back, state))) {
            assert_eq!(a, b, "{} came back as {}", shown(&e), shown(&back));
        }
    }
}

#[test]
fn a_printed_assertion_parses_back() {
    for facts in samples(requires(), 300).filter(|facts| states().any(|state| holds(facts, state) == Some(true))) {
        let text = print::assertion(&facts, &print::by_position(&names()));
        let back = condition(&text);
        assert!(states().step_by(5).all(|state| holds(&facts, state) == holds(&back, state)), "{text}");
    }
    for text in ["x != null", "x == null || n >= 1", "tree(x) && acyclic(x.next)", "x is a.Node", "n == 3", "m < n"] {
        assert_eq!(print::assertion(&condition(text), &print::by_position(&names())), text);
    }
}
