//! A simplified bound is the one that a person would write, and has the same values.

use jarproof_logic::assertion::{Assertion, Expr, Fact, Term};
use jarproof_logic::number::Rational;
use jarproof_typesys::closed_form::{big_o, simplify};

use crate::dice::Dice;
use crate::notation::{conjunction, expr, grid};

fn assertion(text: &str) -> Assertion {
    conjunction(text).into_iter().map(Fact::Holds).collect()
}

#[test]
fn writes_bounds_as_a_person_would() {
    let table = [
        ("3 + 2*n*m", "", "3 + 2*n*m"),
        ("9 + 14*nat(n)", "", "9 + 14*nat(n)"),
        ("9 + 14*nat(n)", "n >= 0", "9 + 14*n"),
        ("9 + 14*nat(n)", "n <= 0", "9"),
        ("9 + 14*nat(n)", "n >= 0 | m >= 0", "9 + 14*nat(n)"),
        ("9 + 14*nat(n)", "n > 0; n < 0", "9 + 14*nat(n)"),
        ("nat(len(a)) + 2*nat(len(a) + 1)", "", "2 + 3*len(a)"),
        ("nat(len(a) - 1)", "", "nat(len(a) - 1)"),
        ("nat(h - l)", "l <= m; m <= h", "h - l"),
        ("nat(n*m)", "n >= 0; m >= 0", "n*m"),
        ("nat(n + 1)*nat(m + 1)*log2(k)", "n >= 0; m >= 0", "(n + 1)*(m + 1)*log2(k)"),
        ("nat(2*n) + nat(n) + nat(n/2)", "", "7*nat(n)/2"),
        ("nat(4*n + 6)", "", "2*nat(2*n + 3)"),
        ("nat(nat(n)) + nat(nat(n) - 1)", "", "nat(n) + nat(n - 1)"),
        ("nat(a - b) - nat(b - a)", "", "a - b"),
        ("n + nat(-n)", "", "nat(n)"),
        ("b + nat(a - b)", "", "b + nat(a - b)"),
        ("nat(n)*nat(n - 1) + nat(n)", "", "nat(n)*nat(n)"),
        ("nat(-3) + log2(1000) + 2^5 + floor(-7, 2)", "", "37"),
        ("log2(nat(n)) + log2(nat(n) + 1)", "", "log2(n) + log2(n + 1)"),
        ("log2(nat(n) + 2)", "", "log2(nat(n) + 2)"),
        ("log2(n)", "n >= 8; n < 16", "3"),
        ("log2(4*n + 1)", "n >= 1", "2 + log2(n)"),
        ("log2(4*n)", "n >= 0", "log2(4*n)"),
        ("nat(n)*log2(nat(2*n))", "n >= 1", "n + n*log2(n)"),
        ("2^(nat(n) + 1) + 2^nat(n)", "", "3*2^nat(n)"),
        ("2^(n + 1)", "", "2^(n + 1)"),
        ("2^nat(n) + 2^nat(n - 1)", "n >= 1", "3*2^(n - 1)"),
        ("floor(2*n + 1, 2) + floor(m, 1)", "", "n + m"),
        ("floor(2*n + 9, 4)", "", "2 + floor(n, 2)"),
        ("nat(floor(len(a), 2))", "", "floor(len(a), 2)"),
    ];
    let simplified = |bound, requires| simplify(&expr(bound), &assertion(requires));
    let wrong: Vec<_> = table.iter().filter(|row| simplified(row.0, row.1) != expr(row.2)).collect();
    assert!(wrong.is_empty(), "{wrong:?}");
}

#[test]
fn leaves_what_is_ill_formed() {
    let overflowed = expr("nat(len(a))").plus(Rational::OVERFLOW);
    for bound in [overflowed, expr("log2(nat(n/2)) + nat(1)"), expr("floor(4, 0)"), expr("1^3"), expr("2^500")] {
        assert_eq!(simplify(&bound, &Vec::new()), bound);
    }
}

fn value(e: &Expr, point: &[i128]) -> Rational {
    let whole = |e: &Expr| value(e, point).integer();
    let term = |term: &Term| match term {
        Term::Param(n) => Some(point[usize::from(*n)].into()),
        Term::Len(_) => Some(point[0].abs().into()),
        Term::Nat(e) => Some(value(e, point)).map(|v| if v.is_negative() { Rational::ZERO } else { v }),
        Term::Log2(e) => Some(whole(e)?.max(1).ilog2().into()),
        Term::Pow(_, e) if whole(e)? < 0 => Some(Rational::ZERO),
        Term::Pow(base, e) => Some(i128::from(*base).checked_pow(whole(e)?.try_into().ok()?)?.into()),
        Term::Floor(e, k) => Some(whole(e)?.div_euclid((*k).into()).into()),
        _ => unreachable!(),
    };
    e.substitute(|t| term(t).map(Expr::constant).ok_or(())).map_or(Rational::OVERFLOW, |e| e.offset())
}

fn random(dice: &mut Dice, depth: usize) -> Expr {
    let factor = |dice: &mut Dice| match if depth == 0 { 9 } else { dice.below(10) } {
        0..=3 => Term::Nat(random(dice, depth - 1).into()).expr(),
        4 => Term::Log2(random(dice, depth - 1).into()).expr(),
        5 => Term::Pow(dice.pick(&[2, 3]), random(dice, 0).into()).expr(),
        6 => Term::Floor(random(dice, depth - 1).into(), dice.pick(&[1, 2, 4, 6])).expr(),
        _ => expr(dice.pick(&["a", "a", "a", "b", "b", "len(c)"])),
    };
    let mut e = Expr::constant(dice.signed(2));
    for _ in 0..=dice.below(depth + 1) {
        let term = factor(dice).times(dice.pick(&[1, 1, 1, -1, 2, 4]));
        e = &e + &if depth > 0 && dice.below(5) == 0 { &term * &factor(dice) } else { term };
    }
    e
}

#[test]
fn keeps_every_value_that_the_precondition_allows() {
    let mut changed = 0;
    for seed in 0..600 {
        let dice = &mut Dice(seed);
        let mut bound = random(dice, 2);
        if dice.below(4) == 0 {
            bound = &bound + &Term::Nat(random(dice, 1).times(Rational::new(1, 2)).into()).expr();
        }
        let given: Vec<_> = (0..dice.below(3)).map(|_| random(dice, seed as usize % 2)).collect();
        let requires = given.iter().map(|e| Fact::Holds(vec![e.clone()])).collect();
        let simple = simplify(&bound, &requires);
        assert_eq!(simple, simplify(&bound, &requires));
        changed += usize::from(simple != bound);
        for point in grid(2, 4).iter().filter(|point| given.iter().all(|e| value(e, point) >= Rational::ZERO)) {
            let values = [value(&bound, point), value(&simple, point)];
            assert!(values[0] == values[1] || values.contains(&Rational::OVERFLOW), "seed {seed} at {point:?}");
        }
    }
    assert!(changed > 300, "{changed}");
}

#[test]
fn names_the_asymptotic_class() {
    let name = |term: &Term| match term {
        Term::Param(n) => char::from(b'a' + n).to_string(),
        _ => "len(a)".into(),
    };
    let table = [
        ("216", "O(1)"),
        ("9 + 14*nat(n)", "O(n)"),
        ("8*log2(2*n + 1) + 14", "O(log n)"),
        ("3*nat(n)*log2(n - 1) + 9*nat(n)", "O(n log n)"),
        ("len(a)*len(a)/2 - len(a)/2 + 4", "O(len(a)^2)"),
        ("11*nat(m) + 11*nat(n)", "O(m + n)"),
        ("nat(m)*nat(n) + nat(n)", "O(m*n)"),
        ("5*nat(h - l + 1)", "O(h - l)"),
        ("20*2^nat(n - 1) + nat(n) - 17", "O(2^n)"),
    ];
    for (bound, class) in table {
        assert_eq!(big_o(&expr(bound), &name), class, "{bound}");
    }
}
