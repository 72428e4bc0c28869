//! The two faces of the simplex, checked against each other and against their own certificates.

use jarproof_logic::number::Rational;
use jarproof_typesys::lp::{Combination, Failure, Feasibility, Problem, Tableau, Terms};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const WIDTH: usize = 6;

type Row = (Terms, Rational);

fn terms(pairs: &[(usize, i32)]) -> Terms {
    pairs.iter().map(|&(variable, c)| (variable, c.into())).collect()
}

fn form() -> impl Strategy<Value = Terms> {
    vec((0..WIDTH, -3..=3), 0..5).prop_map(|pairs| terms(&pairs))
}

fn row() -> impl Strategy<Value = Row> {
    (form(), prop_oneof![Just(0), -4..9]).prop_map(|(form, constant)| (form, constant.into()))
}

fn evaluate(form: &Terms, value: impl Fn(usize) -> Rational) -> Rational {
    form.iter().fold(Rational::ZERO, |sum, &(variable, c)| sum + c * value(variable))
}

fn dense(form: &Terms) -> Vec<Rational> {
    (0..WIDTH).map(|axis| evaluate(form, |variable| i32::from(variable == axis).into())).collect()
}

fn combine(rows: &[Row], combination: &Combination) -> (Vec<Rational>, Rational) {
    assert!(combination.iter().all(|part| part.1.is_positive()));
    let scaled =
        combination.iter().flat_map(|&(row, k)| rows[row].0.iter().map(move |&(variable, c)| (variable, c * k)));
    (dense(&scaled.collect()), evaluate(combination, |row| rows[row].1))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 3000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_tableau_certifies_every_answer(script in vec((row(), 0..4, form()), 1..25)) {
        let (mut tableau, mut rows, mut marks) = (Tableau::new(), Vec::new(), Vec::new());
        for (row, action, objective) in script {
            if action == 0 && let Some(mark) = marks.pop() {
                tableau.pop();
                rows.truncate(mark);
            } else if action < 3 {
                tableau.push();
                marks.push(rows.len());
            }
            prop_assert_eq!(tableau.at_least_zero(&row.0, row.1), rows.len());
            rows.push(row);
            if let Feasibility::Infeasible(combination) = tableau.check() {
                let (form, constant) = combine(&rows, &combination);
                prop_assert!(form.iter().all(|c| c.is_zero()) && constant.is_negative());
                continue;
            }
            match tableau.minimise(&objective) {
                Ok(least) => {
                    prop_assert_eq!(combine(&rows, &least.dual), (dense(&objective), -least.value));
                    prop_assert_eq!(evaluate(&objective, |v| tableau.value(v)), least.value);
                }
                Err(failure) => prop_assert_eq!(failure, Failure::Unbounded),
            }
            prop_assert!(rows.iter().all(|row| evaluate(&row.0, |v| tableau.value(v)) >= -row.1));
        }
    }

    #[test]
    fn a_problem_agrees_with_a_tableau(free in vec(0..5, WIDTH), rows in vec((row(), 0..4), 0..8), mut costs in vec(form(), 0..4), positive: bool) {
        let (mut problem, mut tableau) = (Problem::new(), Tableau::new());
        for &free in &free {
            if free == 0 {
                problem.free_variable();
            } else {
                tableau.at_least_zero(&[(problem.variable(), Rational::ONE)], Rational::ZERO);
            }
        }
        for ((form, constant), kind) in rows.clone() {
            if kind == 0 {
                tableau.equal_zero(&form, constant);
                problem.equal_zero(form, constant);
            } else {
                tableau.at_least_zero(&form, constant);
                problem.at_least_zero(form, constant);
            }
        }
        costs.iter_mut().flatten().filter(|_| positive).for_each(|term| term.1 = term.1.abs());
        costs.push(Terms::new());
        let expected: Result<Vec<_>, _> = costs.iter().map(|cost| {
            let least = tableau.minimise(cost)?.value;
            tableau.equal_zero(cost, -least);
            Ok(least)
        }).collect();
        let found = problem.minimise(&costs);
        prop_assert_eq!(found.clone().map(|point| costs.iter().map(|cost| evaluate(cost, |v| point[v])).collect()), expected);
        if let Ok(point) = found {
            prop_assert!(free.iter().zip(&point).all(|(&free, value)| free == 0 || !value.is_negative()));
            for ((form, constant), kind) in rows {
                let value = evaluate(&form, |v| point[v]) + constant;
                prop_assert!(value.is_zero() || (kind != 0 && value.is_positive()));
            }
        }
    }
}

#[test]
fn overflow_is_no_answer() {
    let huge = Rational::from(1_i128 << 100);
    let (mut problem, mut tableau) = (Problem::new(), Tableau::new());
    let (x, y) = (problem.variable(), problem.variable());
    problem.at_least_zero(terms(&[(x, 1)]), -huge);
    problem.at_least_zero(vec![(y, Rational::ONE), (x, -huge)], Rational::ZERO);
    assert_eq!(problem.minimise(&[terms(&[(y, 1)])]), Err(Failure::Effort));

    tableau.at_least_zero(&terms(&[(x, 1)]), -huge);
    tableau.push();
    tableau.at_least_zero(&[(y, Rational::ONE), (x, -huge)], Rational::ZERO);
    assert_eq!(tableau.check(), Feasibility::Unknown);
    tableau.pop();
    assert_eq!(tableau.minimise(&terms(&[(x, 1)])).map(|least| least.value), Ok(huge));
}
