//! The acceptance cases under `cases/`, whose README gives the format. A malformed case panics, naming its file.

use std::fs;
use std::path::{Path, PathBuf};

use jarproof::meter::{Argument, Job, Meter, Options};

use crate::javac;

/// A case's source, or one of its twins.
#[derive(Clone, Debug)]
pub struct Program {
    /// The text that was compiled: the case file without its policy and its `//` lines.
    pub source: String,
    /// The compiled JAR. It is shared: copy it before changing it.
    pub jar: PathBuf,
}

/// A program that keeps its policy, and one-line edits of it that break the policy.
#[derive(Clone, Debug)]
pub struct Case {
    /// Folder and name, such as `booking/Bulk`.
    pub label: String,
    /// The case's own policy text.
    pub entry: String,
    /// The host's policy followed by the case's.
    pub policy: String,
    /// The class to call.
    pub class: String,
    /// The method to call.
    pub method: String,
    /// The names that the entry gives its parameters.
    pub parameters: Vec<String>,
    /// Argument lists on which the case keeps its policy; each twin breaks it on at least one.
    pub runs: Vec<Vec<Argument>>,
    /// The program that keeps the policy.
    pub safe: Program,
    /// The programs that break it.
    pub twins: Vec<Program>,
}

impl Case {
    /// The meter's job for one run of this case's program or of a twin.
    pub fn job(&self, program: &Program, run: &[Argument]) -> Job {
        let (jars, host) = (vec![program.jar.clone()], vec![javac::host_jar().to_owned()]);
        Job { jars, host, ..Job::new(&self.class, &self.method, run.to_vec()) }
    }
}

/// The `cases/` folder.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("cases")
}

/// What the example host offers, with no entry.
pub fn host_policy() -> String {
    fs::read_to_string(root().join("host/host.policy")).unwrap()
}

/// A meter whose classes are cached under cargo's target folder.
pub fn meter() -> Meter {
    Meter::new(Options { jdk: None, cache: Some(javac::cache().to_owned()) }).unwrap()
}

/// Every case, compiled.
pub fn all() -> Vec<Case> {
    folder("")
}

/// The cases of one folder, such as `booking`, compiled.
pub fn folder(name: &str) -> Vec<Case> {
    let mut files = javac::java_files(&root().join(name));
    files.retain(|file| !file.starts_with(root().join("host")));
    assert!(!files.is_empty(), "no cases in {name}");
    load(&files)
}

/// One case, such as `booking/Bulk`, compiled.
pub fn case(label: &str) -> Case {
    load(&[root().join(format!("{label}.java"))]).remove(0)
}

fn load(files: &[PathBuf]) -> Vec<Case> {
    let mut programs = Vec::new();
    let read = |file: &PathBuf| read(file, &mut programs).unwrap_or_else(|fault| panic!("{}: {fault}", file.display()));
    let cases = files.iter().map(read).collect();
    javac::compile_all(&programs);
    cases
}

fn read(file: &Path, programs: &mut Vec<javac::Program>) -> Result<Case, Box<dyn std::error::Error>> {
    let text = fs::read_to_string(file)?.replace("\r\n", "\n");
    let (before, rest) = text.split_once("/* policy\n").ok_or("no `/* policy` comment")?;
    let (entry, after) = rest.split_once("*/\n").ok_or("the policy comment does not end")?;
    let lines = || before.split_inclusive('\n').chain(after.split_inclusive('\n'));
    let notes = |key: &'static str| lines().filter_map(move |line| line.strip_prefix(key)).map(str::trim);
    let source: String = lines().filter(|line| !line.starts_with("//")).collect();

    let signature =
        entry.lines().find_map(|line| line.trim().strip_prefix("entry ")?.split_once(')')?.0.split_once('('));
    let (target, parameters) = signature.ok_or("no `entry Class.method(...)`")?;
    let (class, method) = notes("// call:").next().unwrap_or(target).rsplit_once('.').ok_or("no class to call")?;
    let runs = notes("// runs:").flat_map(|runs| runs.split('|')).map(Argument::parse_list);

    let name = file.file_stem().ok_or("no name")?.to_string_lossy();
    let mut program = |source: String| {
        let program = javac::Program::new(&name, &source);
        let jar = program.path();
        programs.push(program);
        Program { source, jar }
    };
    let mut twins = Vec::new();
    for twin in notes("// twin:") {
        let (old, new) = twin.split_once("==>").ok_or("a twin has no `==>`")?;
        if source.matches(old.trim()).count() != 1 {
            return Err(format!("`{}` must occur exactly once", old.trim()).into());
        }
        twins.push(program(source.replace(old.trim(), new.trim())));
    }
    Ok(Case {
        label: file.strip_prefix(root())?.with_extension("").to_string_lossy().replace('\\', "/"),
        entry: entry.to_owned(),
        policy: format!("{}\n{entry}", host_policy()),
        class: class.to_owned(),
        method: method.to_owned(),
        parameters: parameters.split(',').filter_map(|p| p.split_whitespace().last()).map(str::to_owned).collect(),
        runs: runs.collect::<Result<_, _>>()?,
        safe: program(source.clone()),
        twins,
    })
}
