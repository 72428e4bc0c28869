//! The solver's answers hold, come with witnesses that the kernel accepts, and miss nothing plain.

use jarproof_logic::certificate::{AtomId, Hypothesis, Sum, Witness};
use jarproof_logic::kernel::witness::check;
use jarproof_logic::number::Rational;
use jarproof_typesys::solver::{Solver, hypotheses};

use crate::dice::Dice;
use crate::notation::{clause, clauses, evaluate, grid, sum};
use crate::paths::Path;

pub fn name(place: usize) -> Hypothesis {
    Hypothesis::Path(place as u32, 0, 0)
}

pub fn lookup(given: &[Vec<Sum>], name: Hypothesis) -> Option<Vec<Sum>> {
    if let Hypothesis::Path(place, ..) = name { given.get(place as usize).cloned() } else { None }
}

fn solver(given: &[Vec<Sum>]) -> Solver {
    Solver::new(given.iter().cloned().enumerate().map(|(place, clause)| (name(place), clause)).collect())
}

#[track_caller]
fn accept(given: &[Vec<Sum>], goal: &[Sum], witness: Option<Witness>, context: &str) {
    let witness = witness.unwrap_or_else(|| panic!("{context}: no witness for {goal:?}"));
    let outcome = check(goal, &witness, |name| lookup(given, name), &mut 1_000_000);
    assert_eq!(outcome, Ok(()), "{context}: {witness:?}");
}

fn polynomial(dice: &mut Dice, degree: usize) -> Sum {
    let mut term = || {
        let monomial = (0..=dice.below(degree)).map(|_| AtomId(dice.below(3) as u32)).collect();
        (monomial, Rational::new(dice.signed(3), dice.pick(&[1, 1, 1, 1, 2])))
    };
    Sum::sum([term(), term(), term()]).plus(dice.signed(5) + 1)
}

fn disjunction(dice: &mut Dice, degree: usize) -> Vec<Sum> {
    (0..dice.pick(&[1, 1, 2, 2, 3])).map(|_| polynomial(dice, degree)).collect()
}

/// Asks about random clauses in a box. Returns how many goals were true, and how many of those were proved.
fn against_brute_force(seeds: u64, degree: usize) -> (usize, usize) {
    let (mut valid, mut proved) = (0, 0);
    let holds = |clause: &[Sum], point: &[i128]| {
        clause.iter().any(|literal| !evaluate(literal, |atom| point[atom.0 as usize]).is_negative())
    };
    for seed in 0..seeds {
        let (dice, context) = (&mut Dice(seed), &format!("seed {seed}"));
        let mut given = clauses("a >= -3; a <= 3; b >= -3; b <= 3; c >= -3; c <= 3");
        let (mut solver, mut models) = (solver(&given), grid(3, 3));
        while !models.is_empty() && given.len() < 13 {
            let new = disjunction(dice, degree);
            models.retain(|point| holds(&new, point));
            solver.add(name(given.len()), new.clone());
            given.push(new);
            for goal in [disjunction(dice, degree), disjunction(dice, degree), Vec::new()] {
                let is_valid = models.iter().all(|point| holds(&goal, point));
                valid += usize::from(is_valid);
                if solver.entails(&goal) {
                    assert!(is_valid, "{context}");
                    proved += 1;
                    accept(&given, &goal, solver.witness(&goal), context);
                }
            }
            let objective = polynomial(dice, degree);
            let least = solver.minimum(&objective);
            assert!(least.is_some() || models.is_empty() || degree > 1, "{context}");
            let mut known = least.map(|least| vec![objective.plus(-least)]).into_iter().collect::<Vec<_>>();
            if dice.below(3) == 0 {
                known.extend(solver.units().into_iter().map(|unit| vec![unit]).chain(solver.open_clauses()));
            }
            assert!(known.iter().all(|clause| models.iter().all(|point| holds(clause, point))), "{context}");
        }
    }
    (valid, proved)
}

#[test]
fn linear_answers_agree_with_brute_force() {
    let (valid, proved) = against_brute_force(1500, 1);
    assert!(valid > 1000 && proved * 100 >= valid * 99, "{proved} of {valid}");
}

#[test]
fn polynomial_answers_agree_with_brute_force() {
    let (valid, proved) = against_brute_force(12, 2);
    assert!(valid > 30 && proved * 3 >= valid, "{proved} of {valid}");
}

#[test]
fn a_solver_that_has_answered_before_proves_what_a_new_one_does() {
    let (mut proved, mut missed) = (0, 0);
    for seed in 0..300 {
        let dice = &mut Dice(seed);
        let path = Path::random(dice, 60, 32, false);
        let mut used = Solver::default();
        for (place, clause) in path.clauses.iter().enumerate() {
            used.add(name(place), clause.clone());
            assert!(dice.below(8) > 0 || !used.is_absurd(), "seed {seed}");
        }
        for _ in 0..20 {
            let goal = [path.question(dice)];
            if solver(&path.clauses).entails(&goal) {
                proved += 1;
                let mut denied = used.clone();
                denied.add(name(path.clauses.len()), vec![goal[0].negation()]);
                missed += usize::from(!used.entails(&goal) || !denied.is_absurd());
            }
        }
    }
    assert!(proved > 1000 && missed == 0, "{missed} of {proved}");
}

#[test]
fn answers_on_a_path_hold_of_its_run() {
    let mut proved = 0;
    for seed in 0..600 {
        let (dice, context) = (&mut Dice(seed), &format!("seed {seed}"));
        let (length, bits) = (dice.pick(&[10, 30, 30, 100, 300]), dice.pick(&[32, 64]));
        let path = Path::random(dice, length, bits, seed % 4 == 0);
        let solver = solver(&path.clauses);
        assert!(!solver.is_absurd(), "{context}");
        for _ in 0..10 {
            let goal = [path.question(dice)];
            if solver.entails(&goal) {
                proved += 1;
                assert!(path.value(&goal[0]) >= 0, "{context}");
                accept(&path.clauses, &goal, self::solver(&path.clauses).witness(&goal), context);
            }
        }
        let objective = path.question(dice);
        if let Some(least) = solver.minimum(&objective) {
            assert!(least <= path.value(&objective).into(), "{context}");
            let goal = [objective.plus(-least)];
            accept(&path.clauses, &goal, solver.witness(&goal), context);
        }
        assert!(solver.units().iter().all(|unit| path.value(unit) >= 0), "{context}");
        assert!(solver.open_clauses().iter().all(|open| open.iter().any(|l| path.value(l) >= 0)), "{context}");
    }
    assert!(proved > 1000, "{proved}");
}

fn range(v: &str, most: i64) -> String {
    format!("{v} >= -{most} - 1; {v} <= {most};")
}

fn wrapped(v: &str, e: &str, most: i64) -> String {
    format!("{} {e} > {most} | {v} >= {e}; {e} < -{most} - 1 | {v} <= {e};", range(v, most))
}

fn nat(v: &str, e: &str) -> String {
    format!("{v} >= 0; {v} >= {e}; {e} < 0 | {v} <= {e}; {e} > 0 | {v} <= 0;")
}

#[test]
fn proves_the_obligations_of_loops() {
    for most in [i32::MAX.into(), i64::MAX] {
        let (range, wrapped) = (|v| range(v, most), |v, e| wrapped(v, e, most));
        let step = [range("i"), range("n"), wrapped("j", "i + 1")].concat();
        let potential = [step.clone(), nat("p", "n - i"), nat("q", "n - j")].concat();
        let halve = "l >= 0; l <= h; d - 2*e >= 0; d - 2*e <= 1;";
        let middle = [range("l"), range("h"), wrapped("d", "h - l"), wrapped("m", "l + e"), halve.into()].concat();
        let sum = [range("l"), range("h"), wrapped("d", "h + l"), halve.into()].concat();
        let booked = [wrapped("t", "p*n"), "p >= 0; p <= 100; n >= 0; n <= 10000".into()].concat();
        let table = [
            (format!("{step} i < n"), "j <= n", true),
            (format!("{step} i < n"), "j > i", true),
            (format!("{step} i <= n"), "j > i", false),
            (format!("{step} i <= n; i < n | i > n"), "j > i", true),
            (format!("{potential} i < n"), "p >= q + 1", true),
            (format!("{potential} i <= n"), "p >= q + 1", false),
            (format!("{potential} i < n"), "p*p >= q*q + 2*q + 1", true),
            (format!("{potential} i < n; m >= 0"), "p*m >= q*m + m", true),
            (format!("{potential} i < n; m >= 0; k >= 0"), "p*m*k >= q*m*k + m*k", true),
            (format!("{potential} i < n"), "p*m >= q*m + m", false),
            (format!("{potential} i < n; {}", nat("r", "m")), "p*r >= q*r + m", true),
            (middle.clone(), "m <= h", true),
            (middle.clone(), "2*(h - m) <= h - l + 1", true),
            (middle, "m < h", false),
            (sum, "e >= 0", false),
            (booked.clone(), "t >= p*n", true),
            (booked, "t <= 1000000", true),
            ([nat("p", "a"), nat("q", "b"), nat("r", "a + b")].concat(), "p + q >= r", true),
            ("i == 2*a; n == 2*b; i < n".into(), "i + 2 <= n", true),
            ("i == 2*a; i == 2*b + 1".into(), "", true),
            ("i >= 0; i < n; j >= 0; j < m".into(), "i*m + j < n*m", true),
            ("a >= 0 | a < 0".into(), "a*a >= a", true),
            ("a >= 0; b >= 0".into(), "a*a + b*b >= 2*a*b", true),
            ("".into(), "a >= 0 | a < 0", true),
            ("a > 0; a < 0".into(), "z >= 0", true),
        ];
        for (text, goal, is_valid) in table {
            let (given, context, goal) = (clauses(&text), format!("{text} |- {goal}"), clause(goal));
            assert_eq!(solver(&given).entails(&goal), is_valid, "{context}");
            match solver(&given).witness(&goal) {
                found if is_valid => accept(&given, &goal, found, &context),
                found => assert_eq!(found, None, "{context}"),
            }
        }
    }
}

#[test]
fn finds_least_values() {
    let step = [range("i", i64::MAX), range("n", i64::MAX), wrapped("j", "i + 1", i64::MAX)].concat();
    let table = [
        (format!("{step} i < n"), "j - i", Some(1)),
        (step, "j - i", Some(-i128::from(u64::MAX))),
        ("a >= 3 | a <= -2; a >= -1".into(), "2*a + 1", Some(7)),
        ("a >= b; a >= 1 - b".into(), "a", Some(1)),
        (nat("p", "a"), "2*p - a", Some(0)),
        ("a >= b".into(), "a", None),
        ("a >= 2; b >= 3".into(), "a*b", Some(6)),
    ];
    for (text, objective, least) in table {
        assert_eq!(solver(&clauses(&text)).minimum(&sum(objective)), least.map(Rational::from), "{text}");
    }
}

#[test]
fn a_witness_names_only_what_it_needs() {
    let given = clauses("a >= 5; b >= a; z >= 0; c > b; a >= 0 | z < 0");
    let mut witness = solver(&given).witness(&clause("c > a")).unwrap();
    assert_eq!(hypotheses(&mut witness), [&name(1), &name(3)]);
}

#[test]
fn an_overflowed_polynomial_says_nothing_and_is_never_proved() {
    let overflowed = sum("a").plus(Rational::OVERFLOW);
    let solver = solver(&[vec![overflowed.clone()], vec![overflowed.clone(), sum("b")], vec![sum("a")]]);
    assert!(!solver.is_absurd() && !solver.entails(&[sum("b")]));
    assert_eq!((solver.minimum(&overflowed), solver.witness(&[overflowed])), (None, None));
}

#[test]
fn numbers_near_the_cap_cost_no_soundness() {
    let numbers = [1, 1, 1, 2, 1 << 31, (1 << 63) - 1, 1 << 64, 1 << 100, 1 << 124, i128::MAX];
    for seed in 0..3000 {
        let (dice, context) = (&mut Dice(seed), &format!("seed {seed}"));
        let literal = |dice: &mut Dice| {
            let number = |dice: &mut Dice| Rational::from(dice.pick(&numbers) * dice.signed(1));
            let term = |dice: &mut Dice| {
                ((0..=dice.below(8) / 7).map(|_| AtomId(dice.below(3) as u32)).collect(), number(dice))
            };
            Sum::sum([term(dice), term(dice)]).plus(number(dice))
        };
        let given: Vec<Vec<_>> = (0..5).map(|_| (0..=dice.below(2)).map(|_| literal(dice)).collect()).collect();
        let (solver, goal) = (solver(&given), [literal(dice)]);
        let value = |literal: &Sum, point: &[i128]| evaluate(literal, |atom| point[atom.0 as usize]);
        let mut models = grid(3, 1);
        models.retain(|point| given.iter().all(|clause| clause.iter().any(|l| value(l, point) >= Rational::ZERO)));
        let mut known = solver.units();
        known.extend(solver.minimum(&goal[0]).map(|least| goal[0].clone().plus(-least)));
        known.extend(solver.entails(&goal).then(|| goal[0].clone()));
        assert!(known.iter().all(|fact| models.iter().all(|point| !value(fact, point).is_negative())), "{context}");
        if let Some(witness) = solver.witness(&goal) {
            accept(&given, &goal, Some(witness), context);
        }
    }
}

#[test]
fn a_combination_of_products_becomes_a_witness() {
    for seed in 0..1000 {
        let (dice, context) = (&mut Dice(seed), &format!("seed {seed}"));
        let bits = dice.pick(&[32, 64]);
        let path = Path::random(dice, 30, bits, false);
        let solver = solver(&path.clauses);
        let mut known: Vec<_> = (0..20).map(|_| path.question(dice)).chain(solver.units()).collect();
        known.retain(|fact| fact.offset().abs() < 100.into() && solver.entails(std::slice::from_ref(fact)));
        known.push(Sum::constant(2));
        let (mut goal, mut parts) = (Sum::constant(Rational::new(dice.below(3) as i128, 2)), Vec::new());
        for _ in 0..=dice.below(4) {
            let mut product: Vec<_> = (0..dice.below(4)).map(|_| dice.pick(&known).times(dice.pick(&[1, 3]))).collect();
            if dice.below(4) == 0 {
                let root = path.operand(dice).times(dice.signed(4)).plus(dice.signed(5));
                product.extend([root.clone(), root]);
            }
            let factor = Rational::new(dice.below(5) as i128, dice.pick(&[1, 2, 3]));
            goal = &goal + &product.iter().fold(Sum::constant(factor), |all, next| &all * next);
            parts.push((factor, product));
        }
        accept(&path.clauses, std::slice::from_ref(&goal), solver.combination(&goal, &parts), context);
    }
}

#[test]
fn a_false_combination_gives_no_witness() {
    let solver = solver(&clauses("a >= 0; b >= a"));
    assert_eq!(solver.combination(&sum("a*b - 1"), &[(Rational::ONE, vec![sum("a"), sum("b")])]), None);
    assert_eq!(solver.combination(&sum("a*c"), &[(Rational::ONE, vec![sum("a"), sum("c")])]), None);
}
