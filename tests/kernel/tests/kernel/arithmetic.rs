//! Rationals and polynomials are exact, or else overflowed.

use std::cmp::Ordering;

use jarproof_logic::number::Rational;
use jarproof_logic::poly::{MAX_DEGREE, MAX_TERMS, Poly};

const OVERFLOW: Rational = Rational::OVERFLOW;

fn parts(r: Rational) -> (i128, i128) {
    (r.numerator(), r.denominator())
}

/// `n / d` in lowest terms, by Euclid's algorithm.
fn lowest(n: i128, d: i128) -> (i128, i128) {
    let (mut a, mut b) = (n.abs(), d.abs());
    while b != 0 {
        (a, b) = (b, a % b);
    }
    if d == 0 { parts(OVERFLOW) } else { (n / a * d.signum(), d.abs() / a) }
}

#[test]
fn small_fractions_are_exact() {
    let all: Vec<_> = (-6..=6).flat_map(|n| [-4, -1, 1, 2, 3, 6].map(|d| (n, d))).collect();
    for &(a, b) in &all {
        let x = Rational::new(a, b);
        assert_eq!((parts(x), parts(-x), parts(x.abs())), (lowest(a, b), lowest(-a, b), lowest(a.abs(), b.abs())));
        assert_eq!(x.floor().integer(), Some((a * b.signum()).div_euclid(b.abs())));
        assert_eq!(x.integer(), (a % b == 0).then_some(a / b));
        assert_eq!([x.is_negative(), x.is_zero(), x.is_positive()], [a * b < 0, a == 0, a * b > 0]);
        for &(c, d) in &all {
            let y = Rational::new(c, d);
            let expected = [(a * d + c * b, b * d), (a * d - c * b, b * d), (a * c, b * d), (a * d, b * c)];
            assert_eq!([x + y, x - y, x * y, x / y].map(parts), expected.map(|(n, d)| lowest(n, d)), "{x} and {y}");
            assert_eq!(x.partial_cmp(&y), Some(((a * d - c * b) * b * d).cmp(&0)));
            let divides = |k: &i128| (a * d) % k == 0 && (c * b) % k == 0 && (a, c) != (0, 0);
            assert_eq!(parts(x.gcd(y)), lowest((1..=36).rfind(divides).unwrap_or(0), (b * d).abs()), "{x} and {y}");
        }
    }
}

#[test]
fn large_fractions_are_reduced() {
    let large = 1 << 100;
    assert_eq!(parts(Rational::new(6 * large, -9 * large)), (-2, 3));
    assert_eq!(format!("{:?} {}", Rational::new(large, -2 * large), Rational::ONE), "-1/2 1");
    assert_eq!(parts(Rational::new(-6 * large, 9)), (-2 * large, 3));
    assert_eq!(parts(Rational::from(large) * 3.into()), (3 * large, 1));
}

#[test]
fn overflow_spreads_and_passes_no_test() {
    let (most, one) = (Rational::from(i128::MAX), Rational::ONE);
    let causes = [most + one, most * most, -most - one, one / Rational::ZERO, Rational::new(1, i128::MIN)];
    assert_eq!(causes, [OVERFLOW; 5]);
    assert_eq!([-OVERFLOW, OVERFLOW.floor(), Rational::from(i128::MIN)], [OVERFLOW; 3]);
    for x in [Rational::ZERO, one, Rational::new(-1, 2), OVERFLOW] {
        for (a, b) in [(x, OVERFLOW), (OVERFLOW, x)] {
            assert_eq!([a + b, a - b, a * b, a / b, a.gcd(b)], [OVERFLOW; 5], "{a} and {b}");
            assert_eq!(a.partial_cmp(&b), None);
        }
    }
    assert!(!OVERFLOW.is_positive() && !OVERFLOW.is_negative() && !OVERFLOW.is_zero());
}

fn x(n: usize) -> Poly<usize> {
    Poly::variable(n)
}

fn wide(terms: usize) -> Poly<usize> {
    Poly::sum((0..terms).map(|n| ([n][..].into(), Rational::ONE)))
}

#[test]
fn polynomials_overflow_just_past_their_caps() {
    let power = |n| (0..n).fold(Poly::constant(1), |product, _| &product * &x(0));
    assert_eq!((power(MAX_DEGREE).degree(), power(0).degree()), (MAX_DEGREE, 0));
    assert_eq!(wide(MAX_TERMS).terms().len(), MAX_TERMS);
    assert!(!(&wide(32) * &wide(32)).overflowed());
    let huge = x(0).times(i128::MAX);
    for over in [power(MAX_DEGREE + 1), wide(MAX_TERMS + 1), &wide(32) * &wide(33), &huge + &x(0)] {
        assert!(over.overflowed() && over.as_constant().is_none());
        assert!([&over + &x(1), &over * &Poly::default(), over.negation()].iter().all(Poly::overflowed));
    }
}

#[test]
fn substitution_is_exact_up_to_its_cap() {
    let square = (&x(0) * &x(0)).plus(3).substitute(|_| Ok::<_, ()>(x(1).plus(1))).unwrap();
    assert_eq!(Poly::<usize>::constant(3).times(5), Poly::constant(15));
    assert_eq!(square, (&(&x(1) * &x(1)) + &x(1).times(2)).plus(4));
    // The constant and five terms for each variable, before like terms are gathered.
    let spread = |count, by: Poly<usize>| wide(count).substitute(|_| Ok::<_, ()>(by.clone())).unwrap();
    assert_eq!(spread(819, wide(4)), wide(4).times(819));
    assert!(spread(820, wide(4)).overflowed());
}

#[test]
fn only_a_bare_variable_is_one() {
    assert_eq!(x(7).as_variable(), Some(&7));
    for other in [x(7).plus(1), x(7).times(2), &x(7) * &x(7), &x(7) + &x(8), Poly::constant(1)] {
        assert_eq!(other.as_variable(), None, "{other:?}");
    }
}

#[test]
fn rounding_keeps_the_integer_solutions() {
    for (k, c) in (-4..=4).flat_map(|k| (-7..=7).map(move |c| (k, c))) {
        let e = x(0).times(Rational::new(k, 2)).plus(Rational::new(c, 3));
        for n in -6..=6 {
            let holds =
                |e: &Poly<usize>| !e.substitute(|_| Ok::<_, ()>(x(0).times(0).plus(n))).unwrap().offset().is_negative();
            assert_eq!((holds(&e.rounded()), holds(&e.negation())), (holds(&e), !holds(&e)), "{e:?} at {n}");
        }
    }
}

#[test]
fn the_order_tells_polynomials_apart() {
    let sorted = [Poly::constant(2), Poly::constant(3), x(0), x(0).plus(1), x(0).times(2), x(1)];
    assert!(sorted.windows(2).all(|pair| pair[0].partial_cmp(&pair[1]) == Some(Ordering::Less)));
}
