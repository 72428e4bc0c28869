//! Measures jarproof beside `jarsigner` and the floor, as whole processes, and prints the tables of `docs/figures.md`.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::time::Instant;
use std::{env, fs};

use jarproof_consumer::archive::Jar;
use jarproof_consumer::load::Loaded;
use jarproof_logic::classfile::{Instruction, Op};
use jarproof_logic::jvm::Program;
use jarproof_specs::Policy;
use jarproof_tests::cli::{Done, Shell};
use jarproof_tests::{asm, shell, zip};
use serde_json::Value;

const GUAVA: &str = "/usr/share/java/guava.jar";

#[derive(Clone, Copy)]
struct Cost {
    millis: f64,
    mib: f64,
}

/// The median time of some runs, and the peak memory of one more.
fn cost(shell: &Shell, runs: usize, line: &str) -> Cost {
    let own = env::current_exe().unwrap();
    let mut words: Vec<_> = line.split_whitespace().collect();
    match words[0] {
        "jarproof" => words[0] = shell.binary.to_str().unwrap(),
        "self" => words[0] = own.to_str().unwrap(),
        _ => {}
    }
    let run = |words: &[&str]| {
        let (start, done) = (Instant::now(), Done::of(shell.command(words[0]).args(&words[1..])));
        assert_eq!(done.status, Some(0), "{line}\n{}{}", done.stdout, done.stderr);
        start.elapsed().as_secs_f64() * 1000.0
    };
    run(&[&["time", "-f", "%M", "-o", "peak"], &words[..]].concat());
    let kib: f64 = String::from_utf8(shell.read("peak")).unwrap().trim().parse().unwrap();
    let mut times: Vec<_> = (0..runs).map(|_| run(&words)).collect();
    times.sort_by(f64::total_cmp);
    Cost { millis: times[runs / 2], mib: kib / 1024.0 }
}

/// What `jarsigner -verify` takes on a copy that it has signed.
fn jarsigner(shell: &Shell, jar: &str) -> Cost {
    let sign = ["-keystore", "store", "-storepass", "secret", "-signedjar", "signed.jar", jar, "me"];
    assert_eq!(Done::of(shell.command("jarsigner").args(sign)).status, Some(0));
    cost(shell, 7, "jarsigner -verify signed.jar")
}

fn row(what: &str, Cost { millis, mib }: Cost, beside: &str) {
    println!("| {what} | {millis:.1} | {mib:.0} | {beside} |");
}

fn guava(shell: &Shell) {
    shell.copy(GUAVA.as_ref(), "guava.jar");
    let (signature, floor) = (jarsigner(shell, "guava.jar"), cost(shell, 21, "self --floor guava.jar"));
    let certify = cost(shell, 1, "jarproof certify guava.jar --no-policy --key dev.key -o bundle.jar");
    let verify = cost(shell, 21, "jarproof verify bundle.jar --no-policy --trust dev.pub");
    let growth = 100.0 * (shell.read("bundle.jar").len() as f64 / shell.read("guava.jar").len() as f64 - 1.0);
    row("guava: `jarsigner -verify`", signature, "");
    row("guava: inflating and hashing", floor, "");
    let (faster, above) = (signature.millis / verify.millis, verify.millis / floor.millis);
    row("guava: `verify`", verify, &format!("{faster:.1} times faster than `jarsigner`; {above:.1} times the floor"));
    let slower = certify.millis / signature.millis;
    row("guava: `certify`", certify, &format!("{slower:.0} times `jarsigner`; the JAR grows by {growth:.1}%"));
}

fn plugin(shell: &Shell) {
    shell.succeed("demo demo");
    shell.succeed("certify demo/plugin --policy demo/messenger.policy --key dev.key -o bulk.jar");
    let signature = jarsigner(shell, "bulk.jar");
    let verify = cost(shell, 101, "jarproof verify bulk.jar --policy demo/messenger.policy --trust dev.pub");
    row("the demo's plugin: `jarsigner -verify`", signature, "");
    row("the demo's plugin: `verify`", verify, &format!("{:.0} times faster", signature.millis / verify.millis));
}

const LOOP: &str = "iconst_0\nistore_1\nL#: iload_1\niload_0\nif_icmpge E#\niinc 1 1\ngoto L#\nE#: nop\n";

fn class(number: usize, body: &str) -> String {
    format!(".class public C{number}\n.method static f(I)V\n{body}return\n.end method\n")
}

/// Classes whose first calls the others, each with a loop.
fn wide(count: usize) -> Vec<String> {
    let calls = (1..count).fold(String::new(), |calls, to| calls + &format!("iload_0\ninvokestatic C{to}/f(I)V\n"));
    (0..count).map(|number| class(number, &if number == 0 { calls.clone() } else { LOOP.replace('#', "") })).collect()
}

/// One method of branches that allocate, with a loop after every twentieth.
fn long(count: usize) -> Vec<String> {
    let mut body = String::new();
    for at in 0..count {
        _ = write!(body, "iload_0\nsipush {at}\nif_icmpeq B{at}\niconst_2\nnewarray int\npop\nB{at}: nop\n");
        body += &if at % 20 == 0 { LOOP.replace('#', &at.to_string()) } else { String::new() };
    }
    vec![class(0, &body)]
}

/// A chain of calls that ends in a loop.
fn deep(count: usize) -> Vec<String> {
    let call = |to| if to == count { LOOP.replace('#', "") } else { format!("iload_0\ninvokestatic C{to}/f(I)V\n") };
    (0..count).map(|number| class(number, &call(number + 1))).collect()
}

fn scaling(shell: &Shell, what: &str, count: usize, sources: fn(usize) -> Vec<String>) {
    shell.write("scale.policy", "use jdk\nentry C0.f(int n) { steps <= 1_000_000 + 1_000_000 * nat(n) }");
    let [small, large] = [count, 10 * count].map(|count| {
        let classes = sources(count).into_iter().map(|source| asm::assemble_named(&source).unwrap());
        shell
            .write("scale.jar", zip::write(&classes.map(|(name, bytes)| (name + ".class", bytes)).collect::<Vec<_>>()));
        let certify = cost(shell, 3, "jarproof certify scale.jar --policy scale.policy --key dev.key -o scaled.jar");
        [certify, cost(shell, 11, "jarproof verify scaled.jar --policy scale.policy --trust dev.pub")]
    });
    for (at, command) in ["certify", "verify"].into_iter().enumerate() {
        let (time, memory) = (large[at].millis / small[at].millis, large[at].mib / small[at].mib);
        let beside = format!("{time:.1} times the time and {memory:.1} times the memory of {count}");
        row(&format!("{} {what}: `{command}`", 10 * count), large[at], &beside);
    }
}

/// The shares of a library's public methods that have a bound on steps, and what blocks the others.
fn library(shell: &Shell, name: &str) {
    let path = format!("/usr/share/java/{name}.jar");
    let (bytes, policy) = (fs::read(&path).unwrap(), Policy::jdk());
    let classes = Loaded::new(&mut Jar::read(&bytes, |class| class).unwrap()).unwrap().classes;
    let program = Program::link(&classes, &policy, true).unwrap();
    let jumps_back = |(at, instruction): (usize, &Instruction)| {
        matches!(instruction.op,
Op::Goto(to) | Op::If(_, to) | Op::IfCompare(_, to) | Op::IfSame(_, to) | Op::IfNull(_, to) if to as usize <= at)
    };
    let has_loop =
        |&method: &_| program.code(method).is_ok_and(|code| code.instructions.iter().enumerate().any(jumps_back));
    let loops = program.classes().flat_map(|class| program.methods(class)).filter(has_loop);
    let loops: BTreeSet<_> = loops.map(|method| program.describe(method)).collect();

    let report = shell.expect(&format!("bounds {path} --json"), 0).json();
    let all: Vec<_> = report["methods"].as_array().unwrap().iter().collect();
    let is_bounded = |method: &Value| !method["bounds"]["steps"].is_null();
    let share = |methods: &[&Value], counts: &dyn Fn(&Value) -> bool| {
        let count = methods.iter().filter(|method| counts(method)).count();
        format!("{count} of {}, {:.1}%", methods.len(), 100.0 * count as f64 / methods.len() as f64)
    };
    let looping: Vec<_> =
        all.iter().copied().filter(|method| loops.contains(method["method"].as_str().unwrap())).collect();
    let always = share(&all, &|method| is_bounded(method) && method["when"].is_null());
    println!("\n| {name} | {} | {always} | {} |", share(&all, &is_bounded), share(&looping, &is_bounded));
    for (field, most) in [("kind", 10), ("message", 6)] {
        let mut counts = BTreeMap::<_, usize>::new();
        for method in all.iter().filter(|method| !is_bounded(method)) {
            *counts.entry(method["blockers"][0][field].as_str().unwrap_or("none")).or_default() += 1;
        }
        let mut counts: Vec<_> = counts.into_iter().collect();
        counts.sort_by_key(|count| Reverse(count.1));
        counts.iter().take(most).for_each(|(blocker, count)| println!("{count:>6}  {blocker}"));
    }
}

fn main() {
    let arguments: Vec<_> = env::args().skip(1).filter(|argument| argument != "--bench").collect();
    if let [flag, jar] = &arguments[..]
        && flag == "--floor"
    {
        Jar::read(&fs::read(jar).unwrap(), drop).unwrap();
        return;
    }
    let (shell, wants) = (shell!(), |part: &str| arguments.is_empty() || arguments.iter().any(|own| own == part));
    shell.succeed("keygen dev");
    let keytool = "-genkeypair -keystore store -storepass secret -alias me -keyalg RSA -dname CN=bench".split(' ');
    assert_eq!(Done::of(shell.command("keytool").args(keytool)).status, Some(0));
    println!("| | ms | MiB | |\n|---|--:|--:|---|");
    if wants("guava") {
        guava(&shell);
    }
    if wants("plugin") {
        plugin(&shell);
    }
    if wants("scaling") {
        scaling(&shell, "classes", 500, wide);
        scaling(&shell, "branches in one method", 200, long);
        scaling(&shell, "calls deep", 500, deep);
    }
    if wants("libraries") {
        library(&shell, "commons-lang3");
        library(&shell, "guava");
    }
}
