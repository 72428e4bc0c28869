//! Linking, dispatch and call sites, against a real JVM and hand-written classes.

mod compilers;
mod generated;
mod outside;
mod sites;

use std::fs;
use std::path::Path;
use std::process::Command;

use jarproof_logic::classfile::{ClassFile, MemberKind, MemberRef};
use jarproof_logic::jvm::{Classes, Program, Target};
use jarproof_specs::Policy;

fn assemble(source: &str) -> ClassFile {
    let bytes = jarproof_tests::asm::assemble(source).unwrap_or_else(|error| panic!("{error} in\n{source}"));
    ClassFile::parse(bytes).unwrap_or_else(|error| panic!("{error} in\n{source}"))
}

fn classes(sources: &[impl AsRef<str>]) -> Classes {
    Classes::new(sources.iter().map(|source| assemble(source.as_ref())).collect())
}

fn policy(text: &str) -> Policy {
    Policy::parse("policy", text).unwrap_or_else(|error| panic!("{error} in\n{text}"))
}

/// A member from `a/A.f()V` or `a/A.f I`.
fn member(text: &str, kind: MemberKind) -> MemberRef<'_> {
    let (class, rest) = text.split_once('.').unwrap();
    let (name, descriptor) = rest.split_at(rest.find(['(', ' ']).unwrap());
    MemberRef { class, name, descriptor: descriptor.trim(), kind }
}

/// Each target as its class, after `api`, `unknown` or `unlisted` if it is outside; sorted.
fn shown<'a>(program: &Program<'a>, targets: &[Target<'a>]) -> Vec<String> {
    let kind = |target: &Target| match target {
        Target::Bundle(_) => "",
        Target::Api(..) => "api ",
        Target::Unknown(_) => "unknown ",
        Target::Unlisted(_) => "unlisted ",
    };
    let mut all: Vec<_> = targets.iter().map(|t| format!("{}{}", kind(t), program.target_class(*t))).collect();
    all.sort();
    all.dedup();
    all
}

/// Instructions that print a word.
fn say(word: &str) -> String {
    format!(
        "getstatic java/lang/System/out Ljava/io/PrintStream;\nldc \" {word}\"\n\
         invokevirtual java/io/PrintStream/print(Ljava/lang/String;)V\n"
    )
}

fn folder_of<'a>(files: impl IntoIterator<Item = &'a ClassFile>) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for file in files {
        let path = folder.path().join(format!("{}.class", file.name()));
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, file.bytes()).unwrap();
    }
    folder
}

/// The words that each line of a script for `Driver.java` prints on a real JVM, for as long as that lives.
fn until_crash(folder: &Path, script: &[String], more: &[&str]) -> Vec<Vec<String>> {
    fs::write(folder.join("script"), script.join("\n")).unwrap();
    let driver = jarproof_tests::javac::jar("Driver", include_str!("Driver.java"));
    let options = ["-XX:TieredStopAtLevel=1", "-XX:+SuppressFatalErrorMessage", "-XX:-CreateCoredumpOnCrash", "-cp"];
    let output = Command::new("java").args(more).args(options).arg(driver).arg("Driver").arg(folder).output().unwrap();
    assert_eq!(String::from_utf8_lossy(&output.stderr), "");
    let printed = String::from_utf8_lossy(&output.stdout);
    let whole = printed.split_inclusive('\n').filter(|line| line.ends_with('\n'));
    whole.map(|line| line.split_whitespace().map(String::from).collect()).collect()
}

/// Unverified, since a class that stands for a lambda has no constructor to call.
fn on_jvm<'a>(files: impl IntoIterator<Item = &'a ClassFile>, script: &[String]) -> Vec<Vec<String>> {
    let lines = until_crash(folder_of(files).path(), script, &["-XX:-PrintWarnings", "-Xverify:none"]);
    assert_eq!(lines.len(), script.len(), "the JVM crashed");
    lines
}

fn run(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    assert!(output.status.success(), "{command:?}: {}\n{}", output.status, String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).into()
}

fn jar_files(path: &Path) -> Vec<ClassFile> {
    let bytes = fs::read(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let jar = jarproof_consumer::archive::Jar::read(&bytes, ClassFile::parse).unwrap();
    jar.classes.into_iter().filter(|class| class.version.is_none()).map(|class| class.parsed.unwrap()).collect()
}
