//! Exact figures for `Known.java`.

use std::sync::{LazyLock, Mutex};
use std::time::Duration;

use jarproof::meter::{Argument, Call, End, Error, Job, Meter, Options, Refusal, Report};
use jarproof_tests::{cases, javac};

const TRACE: u64 = 24 * 1024;

/// Runs on one JVM that all tests share; `JARPROOF_TEST_JDK` names another JDK's home.
pub fn run(job: &Job) -> Result<Report, Error> {
    static METER: LazyLock<Mutex<Meter>> = LazyLock::new(|| {
        let jdk = std::env::var_os("JARPROOF_TEST_JDK").map(Into::into);
        Mutex::new(Meter::new(Options { jdk, cache: Some(javac::cache().into()) }).unwrap())
    });
    METER.lock().unwrap().run(job)
}

#[track_caller]
pub fn refusal(job: &Job) -> Refusal {
    match run(job) {
        Err(Error::Refused { refusal, .. }) => refusal,
        other => panic!("not refused: {other:?}"),
    }
}

fn job(method: &str, arguments: &str) -> Job {
    let jars = vec![javac::jar("Known", include_str!("Known.java"))];
    let host = vec![javac::host_jar().to_owned()];
    Job { jars, host, ..Job::new("Known", method, Argument::parse_list(arguments).unwrap()) }
}

fn calls(method: &str, arguments: &str) -> Vec<Call> {
    run(&job(method, arguments)).unwrap().calls
}

fn first(method: &str, arguments: &str) -> Call {
    calls(method, arguments).remove(0)
}

pub fn value(call: &Call) -> i64 {
    call.result.as_ref().unwrap().value.unwrap()
}

fn raised(call: &Call) -> Vec<&str> {
    call.raised.keys().map(|name| name.trim_start_matches("java.lang.")).collect()
}

#[test]
fn steps_and_stack() {
    let call = first("sum", "10");
    assert_eq!((call.steps, call.stack, call.objects, value(&call)), (4 + 10 * 9 + 3 + 2, 1, 0, 45));
    let call = first("down", "7");
    assert_eq!((call.steps, call.stack), (7 * 9 + 5, 8));
    assert_eq!(["1 2", "2 2", "1000 2"].map(|run| value(&first("switches", run))), [6, 5, 6]);
}

#[test]
fn the_heap_model_agrees_with_hotspot() {
    let calls = calls("allocate", "5");
    let bytes = 32 + 24 + 24 + (24 + 2 * 56) + (24 + 2 * 32);
    assert_eq!((calls[0].objects, calls[0].heap, calls[0].allocated), (9, bytes, None));
    // HotSpot packs a Node's fields (12 + 1 + 4 + 4) just as the model does.
    assert_eq!((calls[1].heap, calls[1].allocated), (bytes, Some(bytes)));
}

#[test]
fn only_the_first_call_of_each_job_initialises() {
    for _ in 0..2 {
        let figures: Vec<_> = calls("initialise", "").iter().map(|call| (call.steps, call.heap, call.stack)).collect();
        assert_eq!(figures, [(7, 40, 2), (3, 0, 1)]);
    }
    assert_eq!(calls("count", "").iter().map(value).collect::<Vec<_>>(), [1, 2]);
}

#[test]
fn exceptions_that_instructions_raise() {
    let call = &calls("divide", "1 0")[1];
    assert_eq!(call.end, End::Threw("java.lang.ArithmeticException".into()));
    assert_eq!((call.steps, call.objects, call.heap, call.allocated), (3, 1, 0, None));
    assert!(call.raises("ArithmeticException") && call.raises("java.lang.Exception") && !call.raises("Error"));

    let call = first("index", "2 2");
    assert_eq!((call.steps, call.objects, call.heap), (6, 1, TRACE));
    assert_eq!(raised(&call), ["ArrayIndexOutOfBoundsException"]);

    let call = first("fault", "");
    assert_eq!((call.objects, call.heap, raised(&call)), (1, 16 + TRACE, vec!["Known$Fault"]));

    let call = first("ragged", "");
    assert_eq!((call.objects, call.heap, raised(&call)), (2, 56, vec!["NegativeArraySizeException"]));
}

#[test]
fn exceptions_from_outside_are_not_the_bundles() {
    let call = first("outside", "null");
    assert_eq!((call.objects, raised(&call)), (1, vec!["NullPointerException"]));
    let call = first("outside", "3");
    assert_eq!((call.objects, call.heap, raised(&call)), (0, TRACE, vec![]));
    assert!(first("thrownOutside", "").raised.is_empty());
    assert!(first("passedOn", "").raised.is_empty());
    // Each callback throws, and the JDK catches: no frame is left behind.
    assert_eq!(first("swallowed", "").stack, 3);
}

#[test]
fn the_jvms_own_errors_count_when_caught() {
    let calls = calls("broken", "");
    assert_eq!((calls[0].objects, raised(&calls[0])), (2, vec!["ArithmeticException", "ExceptionInInitializerError"]));
    assert_eq!((calls[1].objects, raised(&calls[1])), (1, vec!["NoClassDefFoundError"]));
    let call = first("overflow", "");
    assert_eq!((call.stack, call.objects, value(&call)), (20_000, 1, -1));
    assert_eq!(first("down", "-1").objects, 0);
}

#[test]
fn the_cap_stops_code_that_catches_everything() {
    let calls = run(&Job { step_cap: 5000, ..job("stubborn", "4") }).unwrap().calls;
    assert_eq!(calls.iter().map(|call| (&call.end, call.steps)).collect::<Vec<_>>(), [(&End::Capped, 5000)]);
    assert!(run(&Job { step_cap: 99, ..job("sum", "10") }).unwrap().calls[0].ended());
    assert!(!run(&Job { step_cap: 98, ..job("sum", "10") }).unwrap().calls[0].ended());
}

#[test]
fn host_resources_and_elements() {
    assert_eq!(calls("messages", "5").iter().map(|call| call.used("sms")).collect::<Vec<_>>(), [Some(3); 2]);
    assert_eq!(first("messages", "2").used("sms"), Some(0));
    assert_eq!(first("messages", "2").used("unheard"), None);
    assert_eq!(first("churn", "").elements, 2);
}

#[test]
fn arguments_and_their_sizes() {
    let values: Vec<_> = first("same", "MIN MAX MIN+1").arguments.iter().map(|sizes| sizes.value.unwrap()).collect();
    assert_eq!(values, [i64::MIN, i32::MAX.into(), -32767]);
    let call = first("sizes", r#"4 @0 ["abc", null] [[1, MAX], 7]"#);
    let [list, _, words, rows] = &call.arguments[..] else { panic!() };
    assert_eq!((list.nodes, list.depth, list.tree, list.fields["next"].fields["key"].value), (4, 4, true, Some(3)));
    assert_eq!((words.len, words.maxlen, rows.len, rows.maxlen, value(&call)), (2, 3, 2, 7, 1));
    let ring = first("ring", "").result.unwrap();
    assert_eq!((ring.nodes, ring.acyclic, ring.tree), (1, false, false));
}

#[test]
fn bad_jobs_are_refused_by_kind() {
    assert_eq!(refusal(&job("absent", "")), Refusal::NoMethod);
    assert_eq!(refusal(&Job { descriptor: Some("(J)I".into()), ..job("sum", "1") }), Refusal::NoMethod);
    assert_eq!(refusal(&job("sum", "null")), Refusal::Argument);
    assert_eq!(refusal(&job("sum", "2147483648")), Refusal::Argument);
    assert_eq!(refusal(&Job { class: "Absent".into(), ..job("sum", "1") }), Refusal::Linkage);
    assert_eq!(refusal(&Job { jars: vec!["absent.jar".into()], ..job("sum", "1") }), Refusal::Input);
    let mut meter = Meter::new(Options { jdk: Some("absent".into()), cache: Some(javac::cache().into()) });
    assert!(matches!(
        meter.as_mut().map(|m| m.run(&job("sum", "1"))),
        Ok(Err(Error::NoJdk { .. })) | Err(Error::NoJdk { .. })
    ));
}

#[test]
fn the_batch_outlives_its_jvm() {
    let mut meter = cases::meter();
    assert!(matches!(meter.run(&job("exit", "")), Err(Error::Died(status)) if status.code() == Some(3)));
    let time_limit = Duration::from_secs(2);
    let stuck = meter.run(&Job { time_limit, ..job("sleep", "") });
    assert!(matches!(stuck, Err(Error::Refused { refusal: Refusal::Stuck, .. })), "{stuck:?}");
    assert_eq!(value(&meter.run(&job("sum", "4")).unwrap().calls[0]), 6);
    let endless = meter.run(&Job { time_limit, step_cap: u64::MAX, ..job("stubborn", "0") }).unwrap();
    assert_eq!(endless.calls[0].end, End::TimedOut);
}
