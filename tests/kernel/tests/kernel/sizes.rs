//! Caps and fuel: proofs that are too large to write by hand, on both sides of each limit.

use jarproof_logic::certificate::{Certificate, Spec, Step};

use crate::notation;
use crate::rules::verdict;

const EMPTY: &str = "def static f()V | return | spec | claim";
const ONE_WITNESS: &str = "def static f(I)V | return | spec requires: [`P0 >= 1`], ensures: [`P0 >= 0`]";
const DRY: &str = "takes more work to check than its size allows";

#[track_caller]
fn expect(text: &str, tamper: impl FnOnce(&mut Certificate), words: &str) {
    let found = verdict(text, tamper);
    assert!(found.contains(words), "{found:.300}");
}

fn spec(certificate: &mut Certificate) -> &mut Spec {
    &mut certificate.classes[0].methods[0].specs[0]
}

#[test]
fn a_certificate_has_at_most_so_many_parts() {
    let counters = |n| move |c: &mut Certificate| c.resources.resize(n, "other".into());
    expect(EMPTY, counters(1024), "accepted");
    expect(EMPTY, counters(1025), "its number of counters is not supported");
    let claims = |n| move |c: &mut Certificate| c.classes[0].methods[0].claims.resize(n, Default::default());
    expect(EMPTY, claims(256), "accepted");
    expect(EMPTY, claims(257), "more than 256 claims");
    let never = |n| move |c: &mut Certificate| spec(c).never.resize(n, "java/lang/Exception".into());
    expect(EMPTY, never(64), "accepted");
    expect(EMPTY, never(65), "ruling out the JVM's own errors");
    expect(EMPTY, |c| c.classes.push(c.classes[0].clone()), "a method is listed twice");
    expect(EMPTY, |c| c.classes[0].name = "U".into(), "names U.f()V, which the bundle does not have");
}

#[test]
fn a_specification_has_at_most_eight_links() {
    let with = |count| {
        let fields: String = (0..count).map(|n| format!(".field a{n} LT; | ")).collect();
        let links: String = (0..count).map(|n| format!("@a{n}, ")).collect();
        format!("{fields}def static f()V | return | spec links: [{links}]")
    };
    expect(&with(8), |_| {}, "accepted");
    expect(&with(9), |_| {}, "the links are not up to 8");
}

#[test]
fn only_the_first_eight_witnesses_of_a_key_are_tried() {
    let behind = |count| {
        move |c: &mut Certificate| {
            let witnesses = &mut spec(c).derivation.witnesses;
            let key = witnesses[0].0;
            witnesses.splice(0..0, vec![(key, Vec::new()); count]);
        }
    };
    expect(ONE_WITNESS, behind(7), "accepted");
    expect(ONE_WITNESS, behind(8), "the witness does not add up");
    expect(ONE_WITNESS, |c| spec(c).derivation.witnesses[0].0 += 1, "no witness");
    expect(ONE_WITNESS, |c| spec(c).derivation.witnesses[0].0 -= 1, "no witness");
    expect(ONE_WITNESS, |c| spec(c).derivation.witnesses[0].1.insert(0, Step::Refute), "does not add up");
}

/// A witness may handle a quarter as many terms as it has units.
#[test]
fn one_witness_has_a_cap_of_its_own() {
    let padded = |terms| {
        move |c: &mut Certificate| {
            let steps = &mut spec(c).derivation.witnesses[0].1;
            steps.push(Step::Sum(vec![(1.into(), steps.len() as u16); terms]));
        }
    };
    expect(ONE_WITNESS, padded(1000), "accepted");
    expect(ONE_WITNESS, padded(6_250_000 / 4), "the witness takes more work");
}

#[test]
fn a_segment_that_never_ends_runs_dry() {
    let text = "def static f(I)V | .limit locals 60000 | Loop: iload_0 | ifeq Out | goto Loop | Out: return | spec";
    expect(text, |_| {}, DRY);
}

#[test]
fn writes_that_leave_the_log_are_not_undone() {
    let others = |count| "aload_0 | iconst_0 | putfield @m | ".repeat(count);
    let with = |before, after, ensures: &str| {
        let code = format!("{}aload_0 | iconst_1 | putfield @n | {}return", others(before), others(after));
        format!(".field n I | .field m I | def f()V | {code} | spec ANY, ensures: [`P0.n == {ensures}`]")
    };
    expect(&with(0, 127, "1"), |_| {}, "accepted");
    expect(&with(0, 128, "1"), |_| {}, "the postcondition holds");
    expect(&with(0, 128, "Old(P0.n)"), |_| {}, "the postcondition holds");
    expect(&with(64, 64, "1"), |_| {}, "accepted");
}

#[test]
fn nothing_is_known_of_a_sixty_fifth_reference() {
    let with = |before: usize| {
        let code = format!("{}new T | areturn", "ONE | ".repeat(before));
        format!(".field next LT; | def static f()LT; | {code} | spec links: [@next], ensures: [Is(R, Finite)]")
    };
    expect(&with(63), |_| {}, "accepted");
    expect(&with(64), |_| {}, "cannot establish");
}

#[test]
fn a_sixty_fifth_reference_is_not_taken_for_null() {
    let child = |before: usize| {
        let code = format!("{}aload_0 | getfield @next | pop | return", "ONE | ".repeat(before));
        format!(".field next LT; | def f()V | {code} | spec links: [@next], ensures: [Is(P0, Finite)]")
    };
    expect(&child(63), |_| {}, "cannot establish");
    let root = format!(
        ".field next LT; | def static g(LT;)V | return | spec links: [@next], writes: [Footprint], requires: [Is(P0, Owned)]
        def f(LT;)V | aload_0 | getfield @next | pop | {}aload_1 | invokestatic @g | return
        spec ANY, links: [@next], ensures: [Same(P0.next, Old(P0.next))]",
        "ONE | ".repeat(62)
    );
    expect(&root, |_| {}, "cannot establish Same");
    let finite =
        root.replace("ensures: [Same(P0.next, Old(P0.next))]", "requires: [Is(P0, Finite)], ensures: [Is(P0, Finite)]");
    expect(&finite, |_| {}, "cannot establish Is");
}

#[test]
fn stores_of_numbers_do_not_fill_the_log() {
    let stores = "aload_1 | iconst_0 | iconst_0 | iastore | ".repeat(130);
    let text = format!(
        ".field n I | def f([I)V | aload_0 | iconst_1 | putfield @n | {stores}return | spec ANY, ensures: [`P0.n == 1`]"
    );
    expect(&text, |_| {}, "accepted");
}

/// A certificate has 100 million units and 1,000 for each byte of a class, less 2,000 for each specification and claim.
#[test]
fn the_whole_certificate_shares_one_tank() {
    let text =
        format!("def static f()V | {}return | spec requires: [Holds([])] | claim spec: 65535", "nop | ".repeat(3000));
    let most = (100_000_000 + 1000 * notation::read(&text).classes[0].size() - 1) / 2000 - 3;
    let fill = |c: &mut Certificate, count| {
        let proof = &mut c.classes[0].methods[0];
        proof.specs.resize(count, proof.specs[0].clone());
        proof.claims.resize(3, proof.claims[0].clone());
    };
    const VOID: &str = "void: the proof takes more work";
    expect(&text, |c| fill(c, most + 2), VOID);
    expect(&text, |c| fill(c, most), "T.f() has no specification");
    let spend = |c: &mut Certificate| {
        fill(c, most);
        spec(c).requires.clear();
    };
    expect(&text, spend, VOID);
}
