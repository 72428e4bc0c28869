//! The kernel's check of a witness: what each step accepts, and the error for each way to cheat.

use jarproof_logic::certificate::Step::{self, Add, Product, Refute, Split, Square, Suppose, Use};
use jarproof_logic::certificate::Sum;
use jarproof_logic::fault::WitnessError::{self, Factor, Fuel, Guard, Hypothesis, Lemma, NotAbsurd};
use jarproof_logic::kernel::witness::check;
use jarproof_logic::number::Rational;

use crate::dice::Dice;
use crate::notation::{clause, clauses, sum};
use crate::paths::Path;
use crate::solver::{lookup, name};

fn judge(given: &[Vec<Sum>], goal: &[Sum], witness: &[Step]) -> Result<(), WitnessError> {
    check(goal, witness, |name| lookup(given, name), &mut 10_000)
}

fn add(units: &[usize], lemmas: &[u16]) -> Step {
    Add(units.iter().copied().map(name).collect(), lemmas.to_vec())
}

fn weighted(parts: &[(i32, u16)]) -> Step {
    Step::Sum(parts.iter().map(|&(factor, place)| (factor.into(), place)).collect())
}

fn take(place: usize) -> Step {
    Use(name(place), 0, Vec::new())
}

fn spelt(factor: i32, place: usize) -> Vec<(Rational, jarproof_logic::certificate::Hypothesis, u8)> {
    vec![(factor.into(), name(place), 0)]
}

#[test]
fn each_step_accepts_and_rejects() {
    let (guarded, either) = ("a < 0 | b >= 0; a >= 0", "a > 0 | a < 0; b >= a; b >= -a");
    let first_case = [Suppose(name(0), 0), add(&[1], &[0, 1]), Refute];
    let both_cases = [&first_case[..], &[Use(name(0), 1, vec![1]), add(&[2], &[0, 2])]].concat();
    let table = [
        ("", "0 >= 0", vec![], Ok(())),
        ("", "a >= 0", vec![], Err(NotAbsurd)),
        ("", "", vec![], Err(NotAbsurd)),
        ("", "a >= 0 | a < 0", vec![add(&[], &[0, 1])], Ok(())),
        ("", "a > 0 | a < 0", vec![add(&[], &[0, 1])], Err(NotAbsurd)),
        ("a >= b; b >= c", "a >= c", vec![add(&[0, 1], &[0])], Ok(())),
        ("a >= b; b >= c", "a > c", vec![add(&[0, 1], &[0])], Err(NotAbsurd)),
        ("a >= b; b >= c", "a >= c", vec![add(&[0, 1], &[0]), take(0)], Err(NotAbsurd)),
        ("a >= b", "a >= c", vec![add(&[0, 1], &[0])], Err(Hypothesis)),
        ("a >= 0", "a >= 0", vec![add(&[0], &[1])], Err(Lemma)),
        ("a >= 0 | b >= 0", "a >= 0", vec![add(&[0], &[0])], Err(Guard)),
        // Rounding.
        ("2*a >= 1", "a >= 1", vec![add(&[0], &[0])], Ok(())),
        ("2*a >= 1", "a >= 2", vec![add(&[0], &[0])], Err(NotAbsurd)),
        ("2*a >= -1", "a >= 1", vec![add(&[0], &[0])], Err(NotAbsurd)),
        ("a >= 0", "a/2 >= 1/3", vec![add(&[0], &[0])], Err(NotAbsurd)),
        ("a >= b; a + b >= 1", "a >= 1", vec![add(&[0, 1], &[]), add(&[], &[0, 1])], Ok(())),
        // Guards.
        (guarded, "b >= 0", vec![take(1), Use(name(0), 1, vec![1]), add(&[], &[0, 2])], Ok(())),
        (guarded, "b >= 0", vec![Use(name(0), 1, vec![])], Err(Guard)),
        (guarded, "b >= 0", vec![Use(name(0), 1, vec![0])], Err(Guard)),
        (guarded, "b >= 0", vec![take(1), Use(name(0), 1, vec![1, 1])], Err(Guard)),
        (guarded, "b >= 0", vec![Use(name(0), 1, vec![7])], Err(Lemma)),
        (guarded, "b >= 0", vec![take(1), Use(name(0), 2, vec![1, 1])], Err(Hypothesis)),
        ("a <= 0 | b >= 0; a >= 0", "b >= 0", vec![take(1), Use(name(0), 1, vec![1])], Err(Guard)),
        // Factors, products and squares.
        ("a >= 3*b; b >= 0", "a >= 0", vec![take(0), take(1), weighted(&[(1, 0), (1, 1), (3, 2)])], Ok(())),
        ("a >= 1", "a <= 0", vec![take(0), weighted(&[(1, 0), (-1, 1)])], Err(Factor)),
        ("", "a >= 0", vec![Step::Sum(vec![(Rational::OVERFLOW, 0)])], Err(Factor)),
        ("", "0 >= 0", vec![weighted(&[(0, 0)])], Err(NotAbsurd)),
        ("a >= 0; b >= 0", "a*b >= 0", vec![take(0), take(1), Product(1, 2), add(&[], &[0, 3])], Ok(())),
        ("a >= 0", "a*b >= 0", vec![take(0), Product(1, 2)], Err(Lemma)),
        ("a >= 0 | b >= 0", "a*a >= 0", vec![Square(Rational::ZERO, spelt(1, 0)), add(&[], &[0, 1])], Ok(())),
        ("a >= 0 | b >= 0", "a*a > 0", vec![Square(Rational::ZERO, spelt(1, 0)), add(&[], &[0, 1])], Err(NotAbsurd)),
        ("", "a*a >= 0", vec![Square(Rational::ZERO, spelt(1, 0))], Err(Hypothesis)),
        // Cases.
        (either, "b > 0", both_cases.clone(), Ok(())),
        (either, "b > 1", both_cases, Err(NotAbsurd)),
        (either, "b > 0", first_case[..2].to_vec(), Err(NotAbsurd)),
        (either, "b > 0", first_case.to_vec(), Err(NotAbsurd)),
        (either, "b > 0", [&first_case[..], &[add(&[], &[2])]].concat(), Err(Lemma)),
        (either, "b > 0", vec![Suppose(name(0), 0), Refute], Err(NotAbsurd)),
        (either, "b > 0", vec![Suppose(name(0), 2)], Err(Hypothesis)),
        ("", "0 >= 0", vec![Refute], Err(Lemma)),
        ("", "", vec![Split((-1).into(), vec![])], Err(NotAbsurd)),
        ("", "", vec![Split((-1).into(), vec![]), Refute], Err(NotAbsurd)),
        (
            "a > 0",
            "a > 0",
            vec![Split(Rational::ZERO, spelt(1, 0)), add(&[], &[0, 1]), Refute, add(&[0], &[1])],
            Ok(()),
        ),
    ];
    for (given, goal, witness, expected) in table {
        assert_eq!(judge(&clauses(given), &clause(goal), &witness), expected, "{given} |- {goal} by {witness:?}");
    }
}

#[test]
fn the_empty_clause_is_absurd() {
    assert_eq!(judge(&[Vec::new()], &[], &[take(0)]), Ok(()));
}

#[test]
fn overflow_is_never_absurd() {
    let (overflowed, least) = (sum("a").plus(Rational::OVERFLOW), Sum::constant(-i128::MAX));
    assert_eq!(judge(&[vec![least]], &[], &[add(&[0, 0], &[])]), Err(NotAbsurd));
    assert_eq!(judge(&[vec![overflowed.clone()]], &[sum("a")], &[add(&[0], &[0])]), Err(NotAbsurd));
    assert_eq!(judge(&[vec![sum("a")]], std::slice::from_ref(&overflowed), &[add(&[0], &[0])]), Err(NotAbsurd));
    assert_eq!(judge(&[vec![sum("b"), overflowed]], &[sum("a")], &[Use(name(0), 0, vec![0])]), Err(Guard));
}

#[test]
fn work_takes_fuel() {
    let (given, goal, witness) = (clauses("a >= b; b >= c"), clause("a >= c"), [add(&[0, 1], &[0])]);
    let run = |fuel: &mut u64| check(&goal, &witness, |name| lookup(&given, name), fuel);
    let mut left = 1000;
    assert_eq!(run(&mut left), Ok(()));
    assert_eq!((run(&mut (1000 - left)), run(&mut (999 - left))), (Ok(()), Err(Fuel)));

    let wide = clauses("a + b + c + d + e + f + g + h + i + j + k + l + m + n + o + p >= 0");
    assert_eq!(judge(&wide, &[], &[take(0), Product(0, 0), Product(1, 1)]), Err(Fuel));
}

#[test]
fn no_witness_proves_a_goal_that_a_run_breaks() {
    let mut forgeries = 0;
    for seed in 0..400 {
        let dice = &mut Dice(seed);
        let path = Path::random(dice, 25, 32, seed % 2 == 0);
        let named = path.clauses.iter().cloned().enumerate().map(|(place, clause)| (name(place), clause));
        let goal = path.question(dice);
        let Some(witness) = jarproof_typesys::solver::Solver::new(named.collect()).witness(std::slice::from_ref(&goal))
        else {
            continue;
        };
        let broken = [goal.clone().plus(-path.value(&goal) - 1)];
        for _ in 0..30 {
            let mut forged = witness.clone();
            if dice.below(2) == 0 && !forged.is_empty() {
                forged.remove(dice.below(forged.len()));
            }
            let (lemma, other, clause) = (dice.below(5) as u16, dice.below(5) as u16, dice.below(path.clauses.len()));
            let steps = [Refute, Suppose(name(clause), 0), Product(lemma, other), add(&[clause], &[lemma, other])];
            forged.insert(dice.below(forged.len() + 1), dice.pick(&steps));
            forgeries += 1;
            let outcome = judge(&path.clauses, &broken, &forged);
            assert!(matches!(outcome, Err(NotAbsurd | Lemma | Guard)), "seed {seed}: {outcome:?}");
        }
    }
    assert!(forgeries > 1000);
}
