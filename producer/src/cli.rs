//! The command line. It is public for the binary's sake alone.

mod bounds;
mod bundle;
mod demo;
mod failure;
mod manual;
mod measure;
mod policy;
mod terminal;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand, ValueHint};
use jarproof_consumer::command::{Command as ConsumerCommand, EXIT_STATUS};

use crate::pack::Input;
use failure::Failure;

/// Proof-carrying code for real JARs
///
/// A host writes a policy: which calls a plugin may make, how much heap, time and stack it may use, and what it must
/// book before it spends. The author proves that a JAR keeps the policy, and signs the proof into the JAR. The host
/// checks that proof before it loads anything. Start with `jarproof demo`.
#[derive(Parser)]
#[command(name = "jarproof", bin_name = "jarproof", version, after_help = EXIT_STATUS)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Take a small example through every step; needs no JDK
    Demo(demo::Demo),
    /// Make a key pair: NAME.key and NAME.pub
    Keygen(bundle::Keygen),
    /// Infer bounds on steps, heap, stack and the policy's resources
    Bounds(bounds::Bounds),
    /// Prove that a JAR keeps a policy, and write it with its certificate
    Certify(bundle::Certify),
    /// Pack a certificate in text form into a JAR, without judging it
    Pack(bundle::Pack),
    /// Add a signature to a bundle, keeping the others
    Sign(bundle::Sign),
    #[command(flatten)]
    Consumer(ConsumerCommand),
    /// Draft or check a policy
    #[command(subcommand)]
    Policy(policy::Command),
    /// Run a method on a metered JVM, and show its use beside the proved bounds
    Measure(measure::Measure),
    /// Print a completion script for a shell
    Completions(manual::Completions),
    /// Print the man page, or write one for each command
    Man(manual::Man),
}

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let done = match Arguments::parse().command {
        Command::Demo(command) => command.run(),
        Command::Keygen(command) => command.run(),
        Command::Bounds(command) => command.run(),
        Command::Certify(command) => command.run(),
        Command::Pack(command) => command.run(),
        Command::Sign(command) => command.run(),
        Command::Consumer(command) => return command.run(),
        Command::Policy(command) => command.run(),
        Command::Measure(command) => command.run(),
        Command::Completions(command) => command.run(),
        Command::Man(command) => command.run(),
    };
    done.map_or_else(|failure| failure.report(), |()| ExitCode::SUCCESS)
}

/// The code to work on.
#[derive(Args)]
struct App {
    /// A JAR, or a folder of classes
    #[arg(value_name = "APP.jar", value_hint = ValueHint::AnyPath)]
    app: PathBuf,
    /// JARs or folders to merge in, as for `java -cp`; `DIR/*` is every JAR in DIR
    #[arg(long, visible_alias = "class-path", value_name = "PATHS", value_hint = ValueHint::AnyPath)]
    classpath: Vec<std::ffi::OsString>,
}

impl App {
    fn read(&self) -> Result<Input, Failure> {
        Ok(Input::read(&self.app, &class_path(&self.classpath)?).map_err(crate::Error::from)?)
    }

    /// Says of an error that it concerns this input, and quotes the Java to blame if it is in `sources` or a usual place.
    fn blame(&self, error: crate::Error, sources: &[PathBuf]) -> Failure {
        let usual = [".", "src", "src/main/java", "src/main/kotlin"].map(PathBuf::from);
        Failure::of(&self.app, error, &[sources, std::slice::from_ref(&self.app), &usual].concat())
    }
}

/// Splits lists of paths as the `java` launcher does.
fn class_path(lists: &[std::ffi::OsString]) -> Result<Vec<PathBuf>, Failure> {
    let mut paths = Vec::new();
    for path in lists.iter().flat_map(std::env::split_paths).filter(|path| !path.as_os_str().is_empty()) {
        if path.file_name().is_none_or(|name| name != "*") {
            paths.push(path);
            continue;
        }
        let folder = folder_of(&path);
        let listed = folder.read_dir().and_then(|files| files.map(|file| Ok(file?.path())).collect());
        let mut jars: Vec<PathBuf> = listed.map_err(|error| Failure::read(folder, &error))?;
        jars.retain(|jar| jar.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("jar")));
        jars.sort();
        paths.append(&mut jars);
    }
    Ok(paths)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
