//! Claims against limits, and one `requires` against another.

use jarproof_logic::assertion::{Expr, Term, ghost};
use jarproof_logic::number::Rational;
use jarproof_specs::compare::{implies, within};

use crate::{condition, expression};

fn misjudged<'a>(rows: &[(&'a str, &'a str, &'a str)], expected: bool) -> Vec<(&'a str, &'a str, &'a str)> {
    let verdict = |(claim, limit, requires)| within(&expression(claim), &expression(limit), &condition(requires));
    rows.iter().copied().filter(|&row| verdict(row) != expected).collect()
}

#[test]
fn a_limit_that_covers_the_claim_is_met() {
    let rows = [
        ("0", "0", ""),
        ("7/2", "4", ""),
        ("9 + 14*len(a)", "9 + 14*len(a)", ""),
        ("9 + 14*len(a)", "100 + 20*len(a) + len(a)^2", ""),
        ("9 + 14*len(a)", "140009", "len(a) <= 10000"),
        ("14*nat(len(a) - 1)", "14*len(a)", ""),
        ("nat(n)", "n", "n >= 0"),
        ("nat(n + 1)", "1 + nat(n)", ""),
        ("nat(n - m)", "nat(n)", "m >= 0"),
        ("nat(n - m)", "n - m", "m <= n"),
        ("nat(m - n + 1)", "1001", "0 <= n && m <= 1000"),
        ("nat(n + m)", "nat(n) + nat(m)", ""),
        ("nat(n)", "max(n, m)", "m >= 0"),
        ("max(n, m)", "nat(n) + nat(m)", ""),
        ("min(n, m)", "n", ""),
        ("nat(n)", "n^2", ""),
        ("nat(n)^2", "n^2", ""),
        ("n", "len(a)", "n <= len(a)"),
        ("nat(n)*nat(m)", "len(a)^2", "n <= len(a) && m <= len(a)"),
        ("5 + 11*len(a)/2 + 13*len(a)^2/2", "20 + 12*len(a)^2", ""),
        ("13*nat(n - 1)*nat(n)/2 + 9*nat(n)", "9*n + 7*n^2", "n >= 0"),
        ("20*nat(n)*nat(m) + 10*nat(n) + 6", "30*(n + 1)*(m + 1)", "n >= 0 && m >= 0"),
        ("8*nat(n)^3 + 30*nat(n)^2 + 9*nat(n) + 5", "50*n^3 + 5", "n >= 0"),
        ("8*nat(n - 1)^3 + 30*nat(n + 1)^2", "40*(nat(n) + 1)^3", ""),
        ("len(a)*maxlen(a)", "160*len(a)", "maxlen(a) <= 160"),
        ("len(a)*maxlen(a)", "len(a)*(maxlen(a) + 1)", ""),
        ("nat(maxlen(a) + 159)/160", "1 + maxlen(a)/160", ""),
        ("24*nodes(x)", "24 KiB", "nodes(x) <= 1000"),
        ("depth(x) + 1", "nodes(x) + 1", ""),
        ("nodes(x.next.next) + depth(x.next)", "2*nodes(x)", ""),
        ("nat(x.count)", "x.count", "x.count >= 0"),
        ("nat(b.B.total - x.count)", "10", "b.B.total <= 10 && x.count >= 0"),
        ("20*log2(len(a)) + 30", "630", "len(a) <= 2^30"),
        ("20*log2(2*len(a)) + 10", "30 + 20*log2(len(a))", ""),
        ("20*log2(len(a) + 1)", "20 + 20*log2(len(a))", ""),
        ("log2(nat(n))", "log2(n)", ""),
        ("log2(n - 1)", "log2(n)", ""),
        ("log2(m - n)", "log2(m)", "n >= 0"),
        ("log2(len(a))", "len(a)", ""),
        ("50*nat(len(a) - 1)*log2(2*len(a) - 1) + 40*len(a)", "90*len(a) + 50*len(a)*log2(len(a))", ""),
        ("len(a)*log2(len(a))", "len(a)^2", ""),
        ("17*2^nat(n) - 13", "20*2^n", "n >= 0"),
        ("2^(n + 1)", "1 + 2*2^n", ""),
        ("2^nat(n)", "1 + 2^n", ""),
        ("2^n", "3^n", ""),
        ("17*2^nat(n)", "17 MiB", "n <= 20"),
        ("len(a)", "2^len(a)", ""),
        ("floor((len(a) + 2)/3)", "1 + len(a)/3", ""),
        ("8*floor((4*nat(n) + 23)/8)", "24 + 4*n", "n >= 0"),
        ("floor(n/3)", "33", "n <= 101"),
        ("floor(len(a)/3)", "floor(len(a)/3) + floor(len(a)/2)", ""),
        ("floor(n/2)", "floor((n + 1)/2)", ""),
        ("log2(len(a)/2)", "log2(len(a))", ""),
    ];
    assert_eq!(misjudged(&rows, true), []);
}

#[test]
fn a_limit_that_some_state_passes_is_not_met() {
    let rows = [
        ("1", "0", ""),
        ("7/2", "3", ""),
        ("nat(n)", "n", ""),
        ("0", "n", ""),
        ("0", "x.count", ""),
        ("n", "2*n", ""),
        ("9 + 14*len(a)", "140008", "len(a) <= 10000"),
        ("len(a)^2", "1000000*len(a)", ""),
        ("nat(n - m)", "nat(n)", ""),
        ("n*m", "100", "n <= 10 && m <= 10"),
        ("nodes(x)", "depth(x)", ""),
        ("nodes(x)", "nodes(x.next)", ""),
        ("log2(len(a) + 1)", "log2(len(a))", ""),
        ("2^nat(n)", "2^n", ""),
        ("2^(n + 1)", "2*2^n", ""),
        ("n/2", "floor(n/2)", ""),
        ("n", "5", "n <= 5 || m <= 5"),
    ];
    assert_eq!(misjudged(&rows, false), []);
}

#[test]
fn a_hostile_claim_proves_nothing() {
    let (n, zero) = (Term::Param(0).expr(), Expr::default());
    let overflow = Expr::constant(Rational::OVERFLOW);
    let claims = [
        overflow.clone(),
        -Term::Nat(overflow.into()).expr(),
        -Term::Floor(n.clone().into(), 0).expr(),
        -Term::Pow(1, n.clone().into()).expr(),
        -Term::Log2(n.times(Rational::new(1, 2)).into()).expr(),
        // A real field of a class whose name starts like a ghost's may be negative.
        -Term::Param(0).field("#A.f:I").expr(),
    ];
    assert_eq!(claims.iter().find(|claim| within(claim, &zero, &[])), None);
    assert!(within(&-Term::Param(0).field(ghost::SIZE).expr(), &zero, &[]));
}

#[test]
fn the_length_of_a_string_is_at_most_its_size_as_a_char_sequence() {
    let (length, size) = (Term::Len(Term::Param(0).into()).expr(), Term::Param(0).field(ghost::SIZE).expr());
    assert!(within(&length, &size, &[]));
    assert!(!within(&size, &length, &[]));
}

#[test]
fn a_stronger_requires_implies_a_weaker_one() {
    let rows = [
        ("n >= 1", "", true),
        ("", "n >= 1", false),
        ("", "len(a) >= 0", true),
        ("", "n <= 2147483647", false),
        ("len(a) <= 1000", "len(a) <= 1073741823", true),
        ("len(a) <= 1000", "len(a) < 1000", false),
        ("n == 3", "n >= 0 && n != 4", true),
        ("0 <= n && n <= m && m <= 100", "n <= 100", true),
        ("n <= 100 && m <= 100", "n + m <= 200", true),
        ("0 <= n && n <= 100 && 0 <= m && m <= 100", "n*m <= 10000", true),
        ("n <= 100 && m <= 100", "n*m <= 10000", false),
        ("n <= 1 || m <= 1", "n <= 2 || m <= 2", true),
        ("n <= 1 || m <= 1", "n <= 2", false),
        ("x != null", "x != null", true),
        ("x == null || n >= 1", "x != null", false),
        ("tree(x)", "acyclic(x)", true),
        ("acyclic(x)", "tree(x)", false),
        ("tree(x)", "tree(x.next) && acyclic(x.next.next)", true),
        ("acyclic(x.next)", "acyclic(x)", false),
        ("x == x.next", "x.next == x", true),
        ("x != x.next", "x.next != x", true),
    ];
    let wrong = rows.iter().filter(|(have, want, holds)| implies(&condition(have), &condition(want)) != *holds);
    assert_eq!(wrong.collect::<Vec<_>>(), [] as [&(&str, &str, bool); 0]);
}
