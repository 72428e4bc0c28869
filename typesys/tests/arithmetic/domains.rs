//! Each domain's operations keep every point, and what it is made for it keeps exactly.

use jarproof_logic::number::Rational;
use jarproof_typesys::domain::{Domain, Intervals, Linear, Octagons, Polyhedra};

use crate::dice::Dice;
use crate::notation::{conjunction, evaluate, expr, grid, numbered};
use crate::paths::Path;

fn rows(text: &str) -> Vec<Linear> {
    conjunction(text).iter().map(|clause| numbered(&clause[0], usize::from)).collect()
}

fn images(text: &str) -> Vec<Option<Linear>> {
    text.split(',').map(|image| Some(numbered(&expr(image), usize::from))).collect()
}

fn identity(dimensions: usize) -> Vec<Option<Linear>> {
    (0..dimensions).map(|variable| Some(Linear::variable(variable))).collect()
}

fn holds(rows: &[Linear], point: &[i128]) -> bool {
    rows.iter().all(|row| !evaluate(row, |&variable| point[variable]).is_negative())
}

fn form(dice: &mut Dice, dimensions: usize) -> Linear {
    let mut term = || Linear::variable(dice.below(dimensions)).times(dice.pick(&[-3, -2, -1, -1, -1, 0, 1, 1, 1, 2]));
    (&(&term() + &term()) + &term()).plus(dice.signed(4))
}

/// A random set of three dimensions, with some of its points.
fn sample<D: Domain>(dice: &mut Dice, space: &[Vec<i128>]) -> Option<(D, Vec<Vec<i128>>)> {
    let mut given = rows("a >= -2; a <= 2; b >= -2; b <= 2; c >= -2; c <= 2; d >= -2; d <= 2");
    given.retain(|_| dice.below(4) > 0);
    for _ in 0..dice.below(5) {
        let row = form(dice, 4);
        given.extend((dice.below(4) == 0).then(|| -row.clone()).into_iter().chain([row]));
    }
    let mut images = identity(3);
    for image in &mut images {
        *image = [image.clone(), image.clone(), Some(form(dice, 4)), Some(form(dice, 4)), None][dice.below(5)].clone();
    }
    let mut image = |point: &Vec<i128>| {
        let value = |image: &Linear| evaluate(image, |&variable| point[variable]).numerator();
        images.iter().map(|image| image.as_ref().map_or_else(|| dice.signed(99), value)).collect()
    };
    let points: Vec<_> = space.iter().filter(|point| holds(&given, point)).map(&mut image).collect();
    let set = D::project(&given, &images);
    assert!(set.is_some() || points.is_empty(), "{given:?}");
    Some((set?, points))
}

fn keeps_every_point<D: Domain>() {
    let space = grid(4, 2);
    for seed in 0..700 {
        let dice = &mut Dice(seed);
        let (Some((a, left)), Some((b, right))) = (sample::<D>(dice, &space), sample::<D>(dice, &space)) else {
            continue;
        };
        let thresholds: Vec<_> = (0..4).map(|_| form(dice, 3).plus(3)).collect();
        let (joined, both) = (a.join(&b), [&left[..], &right].concat());
        let (widened, direct) = (a.widen(&joined, &thresholds), a.widen(&b, &thresholds));
        for (set, points) in [(&a, &left), (&b, &right), (&joined, &both), (&widened, &both), (&direct, &both)] {
            let mut known = set.constraints();
            assert!(set.includes(set) && known.iter().all(|row| set.implies(row)), "seed {seed}");
            known.extend(thresholds.iter().filter(|row| set.implies(row)).cloned());
            assert!(points.iter().all(|point| holds(&known, point)), "seed {seed}");
        }
        let described = a.constraints();
        assert!(!a.includes(&b) || right.iter().all(|point| holds(&described, point)), "seed {seed}");
        assert!(both.is_empty() || left.is_empty() || joined.includes(&a), "seed {seed}");
    }
}

/// Widens a random loop, which adds constants to a few variables under guards, until it is stable.
fn widening_ends<D: Domain>() {
    for seed in 0..300 {
        let dice = &mut Dice(seed);
        let mut point: Vec<_> = (0..4).map(|_| dice.signed(3)).collect();
        let start: Vec<_> = point.iter().map(|&x| Some(Linear::constant(x))).collect();
        let branch = |dice: &mut Dice| {
            let image = |v| if dice.below(6) == 0 { form(dice, 4) } else { Linear::variable(v).plus(dice.signed(2)) };
            ((0..4).map(image).map(Some).collect::<Vec<_>>(), form(dice, 4).plus(dice.pick(&[0, 5, 100, i32::MAX])))
        };
        let branches = [branch(dice), branch(dice)];
        let thresholds: Vec<_> = branches.iter().map(|branch| branch.1.clone().plus(2)).collect();
        let mut set = D::project(&[], &start).unwrap();
        for round in 0.. {
            assert!(round < 40, "seed {seed}");
            let after = |(images, guard): &(Vec<_>, Linear)| {
                D::project(&[set.constraints(), vec![guard.clone()]].concat(), images)
            };
            let next: Vec<_> = branches.iter().filter_map(after).collect();
            if next.iter().all(|next| set.includes(next)) {
                break;
            }
            let joined = next.iter().fold(set.clone(), |all, next| all.join(next));
            set = if round < 2 { joined } else { set.widen(&joined, &thresholds) };
        }
        for _ in 0..20 {
            assert!(holds(&set.constraints(), &point), "seed {seed}");
            let (images, guard) = dice.pick(&branches);
            if holds(&[guard], &point) {
                point = images.iter().flatten().map(|image| evaluate(image, |&v| point[v]).numerator()).collect();
            }
        }
    }
}

fn keeps_runs_with_machine_ranges<D: Domain>() {
    for seed in 0..150 {
        let dice = &mut Dice(seed);
        let mut run = || {
            let path = Path::random(dice, 60, if seed % 2 == 0 { 32 } else { 64 }, true);
            let linear = |sum: &jarproof_logic::certificate::Sum| {
                sum.substitute(|atom| Ok::<_, ()>(Linear::variable(atom.0 as usize))).unwrap()
            };
            let given: Vec<_> = path.clauses.iter().flatten().filter(|l| path.value(l) >= 0).map(linear).collect();
            let atoms: Vec<_> = (0..6).map(|_| path.operand(dice)).collect();
            let set = D::project(&given, &atoms.iter().map(|atom| Some(linear(atom))).collect::<Vec<_>>()).unwrap();
            (set, atoms.iter().map(|atom| path.value(atom)).collect::<Vec<_>>())
        };
        let ((a, x), (b, y)) = (run(), run());
        assert!(holds(&a.constraints(), &x), "seed {seed}");
        for set in [a.join(&b), a.widen(&b, &[])] {
            assert!(holds(&set.constraints(), &x) && holds(&set.constraints(), &y), "seed {seed}");
        }
    }
}

fn ignores_what_it_cannot_read<D: Domain>() {
    let overflowed = Linear::variable(0).plus(Rational::OVERFLOW);
    let set =
        D::project(&[rows("a*a < 0; b >= 0"), vec![overflowed.clone()]].concat(), &images("a, b/2, b*b")).unwrap();
    assert_eq!(set.constraints(), []);
    assert!(!set.implies(&overflowed) && !set.implies(&rows("a*a >= 0")[0]) && !set.implies(&rows("z >= 0")[0]));
    assert!(set.implies(&Linear::constant(0)) && !set.implies(&Linear::constant(-1)));
    assert!(D::project(&rows("a > 0; a < 0"), &[]).is_none());
    assert_eq!(D::project(&[], &[]).map(|point| point.join(&point).widen(&point, &[]).constraints()), Some(Vec::new()));
}

macro_rules! for_each_domain {
    ($($test:ident),*) => {$(
        mod $test {
            #[test]
            fn intervals() {
                super::$test::<super::Intervals>();
            }
            #[test]
            fn octagons() {
                super::$test::<super::Octagons>();
            }
            #[test]
            fn polyhedra() {
                super::$test::<super::Polyhedra>();
            }
        }
    )*};
}
for_each_domain!(keeps_every_point, widening_ends, keeps_runs_with_machine_ranges, ignores_what_it_cannot_read);

/// Checks that the invariant of a loop, whose branches are guards with images, implies `expected`.
fn finds<D: Domain>(start: &str, branches: &[(&str, &str)], thresholds: &str, expected: &str) {
    let dimensions = images(branches[0].1).len();
    let ranges = |v| [Linear::variable(v).plus(1_i64 << 31), (-Linear::variable(v)).plus(i32::MAX)];
    let ranges: Vec<_> = (0..dimensions).flat_map(ranges).collect();
    let mut set = D::project(&[rows(start), ranges.clone()].concat(), &identity(dimensions)).unwrap();
    for round in 0..20 {
        let after = |(guard, image): &(&str, &str)| {
            D::project(&[set.constraints(), rows(guard), ranges.clone()].concat(), &images(image))
        };
        let next = branches.iter().filter_map(after).fold(set.clone(), |all, next| all.join(&next));
        if set.includes(&next) {
            return assert!(rows(expected).iter().all(|row| set.implies(row)), "{expected}: {:?}", set.constraints());
        }
        set = if round < 2 { next } else { set.widen(&next, &rows(thresholds)) };
    }
    panic!("{expected}: not stable");
}

#[test]
fn finds_the_invariants_of_textbook_loops() {
    finds::<Intervals>("a == 0", &[("a < 100", "a + 1")], "a <= 100", "a >= 0; a <= 100");
    finds::<Octagons>("a == 0; b >= 0", &[("a < b", "a + 1, b")], "", "a >= 0; a <= b");
    finds::<Octagons>("a == 0; b == 10", &[("a < b", "a + 1, b - 1")], "", "a + b == 10");
    finds::<Polyhedra>("a == 0; b >= 0; c == 0", &[("a < b", "a + 1, b, c + 3")], "", "c == 3*a; a <= b");
    finds::<Polyhedra>("a == 0; b >= 0; c == b", &[("a < b", "a + 1, b, c - 1")], "", "a + c == b; c >= 0");
    let two = [("a < c", "a + 1, b + 2, c"), ("a < c", "a + 1, b, c")];
    finds::<Polyhedra>("a == 0; b == 0; c >= 0", &two, "", "b >= 0; b <= 2*a; a <= c");
    let halves = "a <= b; 2*m <= a + b; 2*m >= a + b - 1";
    let search = [(halves, "m + 1, b, c"), (halves, "a, m - 1, c")];
    finds::<Octagons>("a == 0; b == c - 1; c >= 0", &search, "", "a >= 0; b < c");
    finds::<Polyhedra>("a == 0; b == c - 1; c >= 0", &search, "", "a >= 0; b < c");
    let merge = [("a < d", "a + 1, b, c + 1, d, e"), ("b < e", "a, b + 1, c + 1, d, e")];
    finds::<Polyhedra>("a == 0; b == 0; c == 0; d >= 0; e >= 0", &merge, "", "c == a + b; c <= d + e");
}
