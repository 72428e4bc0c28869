//! Runs the real commands in a temporary folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// A [`Shell`] for an integration test of this package, which alone is told where the binary is.
#[macro_export]
macro_rules! shell {
    () => {
        $crate::cli::Shell::new(env!("CARGO_BIN_EXE_jarproof-tested").as_ref())
    };
}

/// A temporary folder in which to run `jarproof`.
pub struct Shell {
    /// The `jarproof` command.
    pub binary: PathBuf,
    folder: tempfile::TempDir,
}

/// How a command ended.
#[derive(Clone, Debug)]
pub struct Done {
    /// The exit status; `None` after a signal.
    pub status: Option<i32>,
    /// Its results.
    pub stdout: String,
    /// Its diagnostics.
    pub stderr: String,
}

impl Shell {
    /// See [`shell!`](crate::shell).
    pub fn new(binary: &Path) -> Self {
        Self { binary: binary.to_owned(), folder: tempfile::tempdir().unwrap() }
    }

    /// A path in the folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Writes a file, and the folders above it.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    /// Copies a file into the folder.
    pub fn copy(&self, from: &Path, name: &str) {
        self.write(name, fs::read(from).unwrap());
    }

    /// A file's content.
    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    /// Another program, to be run in the folder.
    pub fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.folder.path()).stdin(Stdio::null()).env("XDG_CACHE_HOME", crate::javac::cache());
        command
    }

    /// Runs `jarproof` with arguments that white space separates.
    pub fn run(&self, arguments: &str) -> Done {
        Done::of(self.command(&self.binary).args(arguments.split_whitespace()))
    }

    /// The results of a command that must succeed.
    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> String {
        self.expect(arguments, 0).stdout
    }

    /// Runs a command that must end with this status.
    #[track_caller]
    pub fn expect(&self, arguments: &str, status: i32) -> Done {
        let done = self.run(arguments);
        assert_eq!(done.status, Some(status), "jarproof {arguments}\n{}{}", done.stdout, done.stderr);
        done
    }
}

impl Done {
    /// Runs a command to its end.
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { status: output.status.code(), stdout, stderr }
    }

    /// Its results as one JSON document.
    #[track_caller]
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}
