//! `demo`: a messenger's plugin from its classes to a verdict, and its overspending twin.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use clap::{Args, ValueHint};
use jarproof_consumer::atomic;
use jarproof_specs::example::FILES;

use super::Failure;
use super::terminal::{say, say_line};

/// What to say first, the command, and the exit status that it must have.
const STEPS: [(&str, &str, i32); 9] = [
    ("The plugin's author makes a key.", "keygen dev", 0),
    ("What does the plugin use, under the messenger's contracts?", "bounds plugin --policy messenger.policy", 0),
    (
        "The author proves that it keeps the policy, and signs the proof into a JAR.",
        "certify plugin --policy messenger.policy --key dev.key -o bulk.jar",
        0,
    ),
    ("The host checks signature, proof and policy.", "verify bulk.jar --policy messenger.policy --trust dev.pub", 0),
    ("A reviewer reads what the bundle claims and assumes.", "audit bulk.jar", 0),
    (
        "Its twin has one message too few authorised, so there is no proof.",
        "certify overspending --policy messenger.policy --key dev.key -o twin.jar",
        1,
    ),
    (
        "A trusted author who signs the good plugin's proof into the twin gains nothing.",
        "audit bulk.jar --certificate > bulk.cert",
        0,
    ),
    ("", "pack overspending --certificate bulk.cert --key dev.key -o twin.jar", 0),
    ("", "verify twin.jar --policy messenger.policy --trust dev.pub", 1),
];

/// The files that the steps write.
const OUTPUTS: [&str; 5] = ["dev.key", "dev.pub", "bulk.jar", "bulk.cert", "twin.jar"];

#[derive(Args)]
pub(super) struct Demo {
    /// Where to write the example [default: a new temporary folder]
    #[arg(value_name = "DIR", value_hint = ValueHint::DirPath)]
    folder: Option<PathBuf>,
}

impl Demo {
    pub fn run(self) -> Result<(), Failure> {
        let temporary = || tempfile::Builder::new().prefix("jarproof-demo-").tempdir().map(tempfile::TempDir::keep);
        let folder = self.folder.map_or_else(temporary, Ok).map_err(|e| Failure::write(&std::env::temp_dir(), e))?;
        write_example(&folder)?;
        say("# A messenger lets plugins send SMS. Its policy: no message is sent before it is authorised.\n")?;
        say_line(&format!("$ cd {}", folder.display()))?;
        let has_key = folder.join("dev.key").exists();
        for (comment, command, status) in STEPS.into_iter().skip(has_key.into()) {
            if !comment.is_empty() {
                say(format!("\n# {comment}\n"))?;
            }
            say_line(&format!("$ jarproof {command}"))?;
            step(&folder, command, status)?;
        }
        say("\n")?;
        say_line(&format!("# The plugin was accepted and its twin rejected. The files are in {}.", folder.display()))
    }
}

/// Replaces nothing, except what an earlier demo made of these same files.
fn write_example(folder: &Path) -> Result<(), Failure> {
    let is_there = |(name, content): &(&str, &[u8])| fs::read(folder.join(name)).is_ok_and(|old| old == *content);
    if FILES.iter().all(is_there) {
        return Ok(());
    }
    let mut paths = FILES.iter().map(|file| file.0).chain(OUTPUTS).map(|name| folder.join(name));
    if let Some(taken) = paths.find(|path| path.symlink_metadata().is_ok()) {
        return Err(Failure::write(&taken, "it exists; give the demo a folder of its own"));
    }
    FILES.iter().try_for_each(|(name, content)| {
        let path = folder.join(name);
        let written =
            fs::create_dir_all(super::folder_of(&path)).and_then(|()| atomic::create_new(&path, content, 0o666));
        written.map_err(|error| Failure::write(&path, error))
    })
}

/// Runs the command as a user would. All that it prints is part of the demo's result.
fn step(folder: &Path, command: &str, status: i32) -> Result<(), Failure> {
    let (words, file) = command.split_once(" > ").map_or((command, None), |(words, file)| (words, Some(file)));
    let run = |program| Command::new(program).args(words.split(' ')).current_dir(folder).stdin(Stdio::null()).output();
    let output = std::env::current_exe().and_then(run);
    let output = output.map_err(|error| Failure::could_not_run(format!("cannot run `jarproof {words}`: {error}")))?;
    match file.map(|file| folder.join(file)) {
        Some(path) => atomic::write(&path, &output.stdout).map_err(|error| Failure::write(&path, error))?,
        None => say(&output.stdout)?,
    }
    say(&output.stderr)?;
    match output.status.code() == Some(status) {
        true => Ok(()),
        false => Err(Failure::could_not_run(format!("`jarproof {words}` ended with {}, not {status}", output.status))),
    }
}
