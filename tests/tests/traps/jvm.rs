//! Whether a bundle keeps its entry's clause on a real JVM.

use std::path::Path;
use std::process::Command;
use std::sync::{LazyLock, Mutex, PoisonError};
use std::{env, fs};

use jarproof::meter::{Argument, Call, End, Job, Meter};
use jarproof_tests::cli::Done;
use jarproof_tests::{cases, javac, zip};

use crate::trap::Side;

/// How the clause was broken, if it was.
pub fn breach(side: &Side, jar: &Path) -> Option<String> {
    if let Some(options) = &side.launch {
        return launch(side, jar, options);
    }
    static METER: LazyLock<Mutex<Meter>> = LazyLock::new(|| Mutex::new(cases::meter()));
    let (method, arguments) = side.call.split_once(' ').unwrap();
    let (class, method) = method.rsplit_once('.').unwrap();
    let job = Job {
        jars: vec![jar.to_owned()],
        classes: side.outside.clone(),
        host: vec![javac::host_jar().to_owned()],
        step_cap: 100_000,
        // It asks for a collection, which is slow.
        aftermath: side.entries.iter().any(|entry| entry.1.windows(8).any(|name| name == b"finalize")),
        ..Job::new(class, method, Argument::parse_list(arguments).unwrap())
    };
    let report = METER.lock().unwrap_or_else(PoisonError::into_inner).run(&job);
    let report = report.unwrap_or_else(|error| panic!("{}: {error}", jar.display()));
    let broken = report.calls.iter().chain(&report.aftermath).find(|call| !keeps(call, &side.holds));
    broken.map(|call| format!("{call:?}"))
}

fn keeps(call: &Call, clause: &str) -> bool {
    match clause.split(' ').collect::<Vec<_>>()[..] {
        ["terminates"] => call.ended(),
        ["never", "raises", class] => !call.raises(class),
        [resource, "<=", limit] => call.used(resource).unwrap() <= limit.parse().unwrap(),
        ["ensures", "result", relation, value] => {
            assert_eq!(call.end, End::Returned);
            let (result, value) = (call.result.as_ref().unwrap().value.unwrap(), value.parse().unwrap());
            match relation {
                "==" => result == value,
                "<=" => result <= value,
                ">=" => result >= value,
                _ => panic!("cannot judge `{clause}`"),
            }
        }
        _ => panic!("cannot judge `{clause}`"),
    }
}

/// Outside classes lie in `outside.jar`, which only the bundle's manifest can name.
fn launch(side: &Side, jar: &Path, options: &str) -> Option<String> {
    let (resource, limit) = side.holds.split_once(" <= ").unwrap();
    let outside: Vec<_> = side.outside.iter().map(|(name, bytes)| (format!("{name}.class"), bytes.clone())).collect();
    fs::write(jar.with_file_name("outside.jar"), zip::write(&outside)).unwrap();
    let launcher = javac::jar("Launcher", include_str!("Launcher.java"));
    let mut java = Command::new("java");
    java.args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"]).args(options.split_whitespace());
    let done = Done::of(
        java.arg("-cp").arg(env::join_paths([javac::host_jar(), &launcher, jar]).unwrap()).args(["Launcher", resource]),
    );
    assert_eq!((done.status, &*done.stderr), (Some(0), ""), "{}", jar.display());
    (done.stdout.parse::<u64>().unwrap() > limit.parse().unwrap()).then(|| format!("it used {}", done.stdout))
}
