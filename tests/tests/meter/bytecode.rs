//! Code that javac would not write.

use jarproof::meter::{Argument, Call, End, Job, Refusal};
use jarproof_tests::asm::assemble_named;

use crate::known::{refusal, run, value};

fn job(version: u16, body: &str, argument: i64) -> Job {
    let text = format!(".version {version} 0\n.class public a/A\n.method public static f(I)I\n{body}\n.end method");
    let classes = vec![assemble_named(&text).unwrap()];
    Job { classes, step_cap: 10_000, ..Job::new("a/A", "f", vec![Argument::Number(argument)]) }
}

fn call(version: u16, body: &str, argument: i64) -> Call {
    run(&job(version, body, argument)).unwrap().calls.remove(0)
}

#[test]
fn an_irreducible_loop_with_a_value_on_the_stack() {
    let body = "iconst_0\niload_0\nifeq B\nA: iconst_1\niadd\nB: iinc 0 -1\niload_0\nifgt A\nireturn";
    for version in [45, 49, 50] {
        let call = call(version, body, 3);
        assert_eq!((call.steps, value(&call)), (3 + 3 * 5 + 1, 3));
    }
}

#[test]
fn subroutines_and_wide_locals() {
    let call = call(46, ".limit locals 301\njsr S\njsr S\niload_0\nireturn\nS: astore 300\niinc 0 1000\nret 300", 1);
    assert_eq!((call.steps, value(&call)), (10, 2001));
}

#[test]
fn overlapping_handlers_match_in_table_order() {
    let body = ".catch java/lang/Error from A to C using E\n.catch all from B to D using F\n\
        .catch java/lang/ArithmeticException from A to D using E\n\
        A: iconst_1\nB: iload_0\nidiv\nC: nop\nD: ireturn\nE: iconst_2\nireturn\nF: iconst_3\nireturn";
    let call = call(49, body, 0);
    assert_eq!((call.steps, call.objects, value(&call)), (5, 1, 3));
}

#[test]
fn jumping_to_a_handler_is_not_catching() {
    let call = call(49, ".catch all from A to H using H\nA: aconst_null\nH: pop\niconst_1\nireturn", 0);
    assert_eq!((call.steps, call.heap, call.raised.len()), (4, 0, 0));
}

#[test]
fn a_handler_that_covers_itself_is_stopped() {
    let call = call(49, ".catch all from H to E using H\naconst_null\nH: athrow\nE: iconst_0\nireturn", 0);
    assert_eq!((call.end, call.steps, call.objects), (End::Capped, 10_000, 1));
}

#[test]
fn an_uninitialised_object_may_be_live_in_a_handler() {
    let body = ".catch all from A to B using H\nnew java/lang/Object\nastore_1\nA: iconst_1\niload_0\nidiv\nB: ireturn\n\
        H: aload_1\ninvokespecial java/lang/Object/<init>()V\niconst_2\nireturn";
    assert_eq!(value(&call(49, body, 0)), 2);
}

#[test]
fn returning_with_a_monitor_held_raises() {
    let call = call(49, "ldc \"lock\"\nmonitorenter\niconst_0\nireturn", 0);
    assert_eq!(call.end, End::Threw("java.lang.IllegalMonitorStateException".into()));
    assert!(call.raises("IllegalMonitorStateException"));
}

#[test]
fn invalid_and_oversized_code_is_refused() {
    assert_eq!(refusal(&job(49, "aconst_null\nireturn", 0)), Refusal::Linkage);
    // Probes raise max_stack, which must not make this class valid.
    assert_eq!(refusal(&job(52, ".limit stack 1\niconst_0\niconst_0\nireturn", 0)), Refusal::Linkage);
    let long = format!("iload_0\n{}ireturn", "iload_0\nidiv\n".repeat(10_000));
    assert_eq!(refusal(&job(49, &long, 1)), Refusal::Unmeterable);
}
