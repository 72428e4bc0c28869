//! Every shipped contract, against the real class library of each JVM that is installed.
//!
//! `java/Exercise.java` makes the calls and reports what it sees; the contracts are judged here, as the kernel gets
//! them. `JARPROOF_SEED` and `JARPROOF_EFFORT` choose other and more calls.

mod coverage;
mod judge;
mod observation;
mod plan;
mod types;

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, thread};

use judge::Judge;
use observation::Observation;
use plan::Plan;

const INTERNALS: &str = "--add-exports=java.base/jdk.internal.misc=ALL-UNNAMED";
/// No escape analysis, which would hide allocation; and a heap that `Allocation.java` can walk.
const JVM_OPTIONS: &str = "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xms256m -Xmx256m -XX:HeapBaseMinAddress=8g \
                           -XX:TLABSize=8m -XX:-ResizeTLAB -Xshare:off";

/// The `java` on the path, and the newest under `/usr/lib/jvm` if that is later. Each has its version.
fn jvms() -> Vec<(u32, PathBuf)> {
    let versioned = |java: PathBuf| {
        let java = java.canonicalize().ok()?;
        let release = fs::read_to_string(java.parent()?.parent()?.join("release")).unwrap_or_default();
        let version = release.split_once("JAVA_VERSION=\"").and_then(|(_, rest)| rest.split(['.', '"']).next());
        Some((version.and_then(|version| version.parse().ok()).unwrap_or(17), java))
    };
    let path = env::var_os("PATH").unwrap_or_default();
    let usual =
        env::split_paths(&path).find_map(|folder| versioned(folder.join("java"))).expect("the test needs a JDK");
    let installed = fs::read_dir("/usr/lib/jvm").into_iter().flatten().flatten();
    let newest = installed.filter_map(|home| versioned(home.path().join("bin/java"))).max();
    [newest.filter(|newest| newest.0 > usual.0), Some(usual)].into_iter().flatten().collect()
}

fn compile(folder: &Path) {
    let sources = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/contracts/java")).unwrap();
    let mut javac = Command::new("javac");
    javac.args(["-J-XX:TieredStopAtLevel=1", "-J-XX:+UseSerialGC", "-Xlint:all", "-Werror", INTERNALS, "-d"]);
    let output = javac.arg(folder).args(sources.map(|source| source.unwrap().path())).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

/// Runs the plan in `folder` on one JVM. Gives the first breach of each kind by each member, and the number of calls.
fn exercise(plan: &Plan, folder: &Path, version: u32, java: &Path) -> (BTreeMap<String, String>, usize) {
    let setting = |name, usual: &str| env::var(name).unwrap_or_else(|_| usual.into());
    let mut command = Command::new(java);
    command.args(JVM_OPTIONS.split_whitespace()).args([INTERNALS, "-cp", ".", "Exercise", "plan"]);
    command.args([setting("JARPROOF_SEED", "1"), setting("JARPROOF_EFFORT", "1")]);
    let mut jvm = command.current_dir(folder).stdout(Stdio::piped()).spawn().unwrap();
    let (mut judge, mut described, mut calls) = (Judge::new(plan), Vec::new(), 0);
    for line in BufReader::new(jvm.stdout.take().unwrap()).lines().map(Result::unwrap) {
        match line.split('\t').collect::<Vec<_>>()[..] {
            ["type", name, ref facts @ ..] => {
                described.push(name.to_owned());
                judge
                    .breaches
                    .extend(types::check(plan, name, facts).into_iter().map(|breach| (breach, String::new())));
            }
            ["call", ref fields @ ..] => {
                judge.call(&Observation::parse(fields));
                calls += 1;
            }
            ["unlinked", member, error] => {
                judge
                    .breaches
                    .insert(format!("{} does not link", plan.members[member.parse::<usize>().unwrap()]), error.into());
            }
            _ => eprintln!("{line}"),
        }
    }
    assert!(jvm.wait().unwrap().success(), "Java {version} failed");
    let untested = judge.coverage.gaps(plan, &described, version);
    judge.breaches.extend(untested.into_iter().map(|gap| (gap, String::new())));
    (judge.breaches, calls)
}

fn prepared(plan: &Plan) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    compile(folder.path());
    fs::write(folder.path().join("plan"), plan.text()).unwrap();
    folder
}

#[test]
fn every_shipped_contract_holds_on_real_jvms() {
    let plan = Plan::new(jarproof_specs::jdk_types().unwrap());
    let (folder, jvms) = (prepared(&plan), jvms());
    let run = |(version, java): &(u32, PathBuf)| {
        let (breaches, calls) = exercise(&plan, folder.path(), *version, java);
        let cases: usize = plan.members.iter().map(|member| member.cases.len()).sum();
        println!(
            "Java {version}: {calls} calls, {cases} cases, {} members, {} types",
            plan.members.len(),
            plan.types.len()
        );
        breaches
            .iter()
            .map(|(breach, example)| format!("Java {version}: {breach}\n    {example}\n"))
            .collect::<String>()
    };
    let report: String = thread::scope(|scope| {
        let threads: Vec<_> = jvms.iter().map(|jvm| scope.spawn(|| run(jvm))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    assert!(report.is_empty(), "\n{report}");
}
