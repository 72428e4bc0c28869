//! Compiles the meter's Java side and runs it.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::{env, fs};

use sha2::{Digest, Sha256};
use tempfile::TempDir;

use super::{Error, Options};

macro_rules! sources {
    ($($name:literal)*) => { &[$((concat!($name, ".java"), include_str!(concat!("../../meter/", $name, ".java")))),*] };
}

const SOURCES: &[(&str, &str)] = sources!(
    "Arguments" "Bytes" "BytesLoader" "ClassFile" "ClassPath" "CodeRewriter" "Elements" "Failure" "Frames" "Job"
    "Ledgers" "Main" "MeteredLoader" "Probe" "Run" "Sizes"
);

const FLAGS: &[&str] = &[
    // Under 32 GiB, references are compressed, as the heap model assumes.
    "-Xmx2g",
    "-XX:+UseSerialGC",
    // The optimising compiler removes allocations and reuses exceptions, which would hide real use.
    "-XX:TieredStopAtLevel=1",
    "-XX:-OmitStackTraceInFastThrow",
    "-XX:-UsePerfData",
    // A crash would leave a report in the user's folder.
    "-XX:+SuppressFatalErrorMessage",
];

const MARK: &[u8] = b"jarproof-meter ";
const LONGEST_LINE: u64 = 256 << 20;

/// The folder that holds the compiled meter.
#[derive(Debug)]
pub(super) struct Classes {
    folder: PathBuf,
    _temporary: Option<TempDir>,
}

impl Classes {
    pub(super) fn find_or_compile(options: &Options) -> Result<Self, Error> {
        if let Some(cache) = options.cache.clone().or_else(user_cache) {
            match compile_under(&cache, options) {
                Err(Error::Cache { .. }) if options.cache.is_none() => {}
                done => return done.map(|folder| Self { folder, _temporary: None }),
            }
        }
        // Never a fixed name in the shared temporary folder: another user could plant classes there.
        let temporary = TempDir::new().map_err(|source| Error::Cache { folder: env::temp_dir(), source })?;
        Ok(Self { folder: compile_under(temporary.path(), options)?, _temporary: Some(temporary) })
    }
}

fn user_cache() -> Option<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = absolute("XDG_CACHE_HOME").or_else(|| absolute("LOCALAPPDATA"));
    Some(cache.or_else(|| Some(absolute("HOME")?.join(".cache")))?.join("jarproof"))
}

fn compile_under(cache: &Path, options: &Options) -> Result<PathBuf, Error> {
    let digest = SOURCES.iter().fold(Sha256::new(), |hash, (_, text)| hash.chain_update(text)).finalize();
    let name: String = digest.iter().take(8).map(|byte| format!("{byte:02x}")).collect();
    let folder = cache.join(format!("meter-{name}"));
    let is_complete = || folder.join("jarproof/meter/Main.class").is_file();
    if is_complete() {
        return Ok(folder);
    }
    let unwritable = |source| Error::Cache { folder: cache.to_owned(), source };
    fs::create_dir_all(cache).map_err(unwritable)?;
    let work = TempDir::new_in(cache).map_err(unwritable)?;
    let classes = work.path().join("classes");
    let javac = tool(options, "javac");
    let mut command = Command::new(&javac);
    command.args(["-J-XX:TieredStopAtLevel=1", "--release", "17", "-proc:none", "-d"]).arg(&classes);
    command.arg("-cp").arg(&classes);
    for (name, text) in SOURCES {
        fs::write(work.path().join(name), text).map_err(unwritable)?;
        command.arg(work.path().join(name));
    }
    let output = command.output().map_err(|source| Error::NoJdk { tool: javac, source })?;
    if !output.status.success() {
        return Err(Error::Compile(String::from_utf8_lossy(&output.stderr).trim().to_owned()));
    }
    match fs::rename(classes, &folder) {
        // Another process may have got there first.
        Err(source) if !is_complete() => Err(unwritable(source)),
        _ => Ok(folder),
    }
}

fn tool(options: &Options, name: &str) -> PathBuf {
    options.jdk.as_ref().map_or_else(|| name.into(), |home| home.join("bin").join(name))
}

/// A running meter. Dropping it ends the process.
#[derive(Debug)]
pub(super) struct Jvm {
    child: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
}

impl Jvm {
    pub(super) fn start(options: &Options, classes: &Classes) -> Result<Self, Error> {
        let java = tool(options, "java");
        let mut command = Command::new(&java);
        command.args(FLAGS).arg("-cp").arg(&classes.folder).arg("jarproof.meter.Main");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().map_err(|source| Error::NoJdk { tool: java, source })?;
        let (input, output) = child.stdin.take().zip(child.stdout.take()).expect("both were piped");
        Ok(Self { child, input, output: BufReader::new(output) })
    }

    /// Sends one job and waits for its answer; the Java side keeps the time limit.
    pub(super) fn exchange(&mut self, job: &[u8]) -> Result<Vec<u8>, Error> {
        match self.input.write_all(job) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => return Err(error.into()),
            _ => {}
        }
        let mut line = Vec::new();
        while self.output.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? > 0 {
            if let Some(answer) = line.strip_prefix(MARK) {
                return Ok(answer.to_vec());
            }
            line.clear();
        }
        Err(Error::Died(self.child.wait()?))
    }
}

impl Drop for Jvm {
    fn drop(&mut self) {
        // Either fails only if the process is gone already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
