//! Each kind of step, in a witness that holds and in one that does not.

use jarproof_logic::certificate::Step::{Add, Product, Refute, Square, Suppose, Use};
use jarproof_logic::certificate::{AtomId, Hypothesis, Step, Sum};
use jarproof_logic::fault::WitnessError::{self, Factor, Fuel, Guard, Lemma, NotAbsurd};
use jarproof_logic::kernel;

#[test]
fn each_witness_gets_its_verdict() {
    let (x, y) = (Sum::variable(AtomId(0)), Sum::variable(AtomId(1)));
    // `2x >= 1`; `y >= x`; `x <= 0` or `y >= 5`.
    let clauses = [vec![x.times(2).plus(-1)], vec![&y - &x], vec![-x.clone(), y.clone().plus(-5)]];
    let h = |place| Hypothesis::Path(0, place, 0);
    let check = |goal: &Sum, steps: &[Step], mut fuel| {
        let clause = |name| (0..3).find(|&place| h(place) == name).map(|place| clauses[usize::from(place)].clone());
        kernel::witness::check(std::slice::from_ref(goal), steps, clause, &mut fuel)
    };
    let (first, close) = (Add(vec![h(0)], vec![]), |last| Add(vec![], vec![0, last]));
    let (at_least, square) = (|n: i32| y.clone().plus(-n), &x * &x);
    let by_cases = vec![Suppose(h(2), 0), Add(vec![h(0)], vec![1]), Refute, Use(h(2), 1, vec![1]), close(2)];
    let table: Vec<(Sum, Vec<Step>, Result<(), WitnessError>)> = vec![
        (at_least(1), vec![Add(vec![h(0), h(1)], vec![0])], Ok(())),
        (at_least(2), vec![Add(vec![h(0), h(1)], vec![0])], Err(NotAbsurd)),
        (at_least(1), vec![], Err(NotAbsurd)),
        (at_least(1), vec![Add(vec![h(3)], vec![0])], Err(WitnessError::Hypothesis)),
        (at_least(1), vec![Use(h(1), 1, vec![])], Err(WitnessError::Hypothesis)),
        (at_least(1), vec![Add(vec![], vec![1])], Err(Lemma)),
        (at_least(1), vec![Step::Sum(vec![((-1).into(), 0)])], Err(Factor)),
        (at_least(5), vec![first.clone(), Use(h(2), 1, vec![1]), close(2)], Ok(())),
        (at_least(5), vec![Use(h(2), 1, vec![]), close(1)], Err(Guard)),
        (at_least(5), vec![Use(h(2), 1, vec![0]), close(1)], Err(Guard)),
        (at_least(5), by_cases.clone(), Ok(())),
        (at_least(9), by_cases[..2].to_vec(), Err(NotAbsurd)),
        (at_least(9), vec![Suppose(h(2), 0), Refute], Err(NotAbsurd)),
        (at_least(9), [&by_cases[..3], &[Add(vec![], vec![2])]].concat(), Err(Lemma)),
        (square.clone(), vec![Square(0.into(), vec![(1.into(), h(2), 0)]), close(1)], Ok(())),
        (square.clone().plus(-1), vec![Square(0.into(), vec![(1.into(), h(2), 0)]), close(1)], Err(NotAbsurd)),
        (square.plus(-1), vec![first, Product(1, 1), Add(vec![], vec![0, 1, 1, 2])], Ok(())),
    ];
    for (goal, steps, expected) in table {
        assert_eq!(check(&goal, &steps, 1000), expected, "{goal:?} by {steps:?}");
    }
    assert_eq!(check(&at_least(5), &by_cases, 5), Err(Fuel));
    // Each term that is read or made costs one unit, and so does each pair of terms in a product.
    let product = [Add(vec![h(1)], vec![]), Product(1, 1), Add(vec![], vec![0, 2])];
    let goal = &(&y - &x) * &(&y - &x);
    assert_eq!([check(&goal, &product, 38), check(&goal, &product, 37)], [Ok(()), Err(Fuel)]);
}
