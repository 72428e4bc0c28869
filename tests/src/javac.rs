//! Compiles Java source text into JARs, cached by content under cargo's target folder.
//! Everything here panics on failure, with javac's message.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use sha2::{Digest, Sha256};

const COMPILER: &str = include_str!("../java/Compile.java");

/// The sources of one JAR, compiled with `-g`. The same program always gives the same bytes.
#[derive(Clone, Debug)]
pub struct Program {
    name: String,
    sources: Vec<(String, String)>,
    options: Vec<String>,
    class_path: Vec<PathBuf>,
    manifest: String,
}

impl Program {
    /// One source file, for the class of this name (`Bulk` or `a.b.Bulk`). It may use the example host.
    pub fn new(class: &str, source: &str) -> Self {
        Self::empty(class).source(class, source).class_path(host_jar())
    }

    fn empty(name: &str) -> Self {
        let (sources, options, class_path) = Default::default();
        Self { name: name.to_owned(), sources, options, class_path, manifest: "Manifest-Version: 1.0\r\n".to_owned() }
    }

    /// Adds another source file.
    pub fn source(mut self, class: &str, source: &str) -> Self {
        self.sources.push((format!("{}.java", class.replace('.', "/")), source.to_owned()));
        self
    }

    /// Adds javac options, such as `--release 8`.
    pub fn options(mut self, options: &[&str]) -> Self {
        self.options.extend(options.iter().map(|&option| option.to_owned()));
        self
    }

    /// Adds a JAR to compile against. The cache goes by its path, which suits JARs from this module.
    pub fn class_path(mut self, jar: &Path) -> Self {
        self.class_path.push(jar.to_owned());
        self
    }

    /// Adds a manifest attribute, such as `Main-Class`.
    pub fn attribute(mut self, name: &str, value: &str) -> Self {
        self.manifest += &format!("{name}: {value}\r\n");
        self
    }

    /// The JAR, compiled if need be. It is shared: copy it before changing it.
    pub fn jar(&self) -> PathBuf {
        compile_all(std::slice::from_ref(self)).remove(0)
    }

    pub(crate) fn path(&self) -> PathBuf {
        let digest = Sha256::digest(format!("{self:?}{:?}{COMPILER}", *JAVA));
        let key: String = digest.iter().take(10).map(|byte| format!("{byte:02x}")).collect();
        cache().join(key).join(format!("{}.jar", self.name))
    }

    fn write_inputs(&self, folder: &Path) {
        for (name, text) in &self.sources {
            write(&folder.join("src").join(name), text);
        }
        let class_path = env::join_paths(self.class_path.iter().chain([&folder.join("classes")])).unwrap();
        let options = ["-g", "-nowarn", "-proc:none", "-cp", class_path.to_str().unwrap()].map(str::to_owned);
        write(&folder.join("options"), &[&options[..], &self.options].concat().join("\n"));
        write(&folder.join("manifest"), &format!("{}\r\n", self.manifest));
    }
}

/// The JAR of one source file; see [`Program::new`].
pub fn jar(class: &str, source: &str) -> PathBuf {
    Program::new(class, source).jar()
}

/// Each program's JAR. Those not yet cached are compiled in one JVM, which is far quicker than one each.
pub fn compile_all(programs: &[Program]) -> Vec<PathBuf> {
    let jars: Vec<_> = programs.iter().map(Program::path).collect();
    if jars.iter().all(|jar| jar.exists()) {
        return jars;
    }
    // Tests run in many threads and processes.
    let lock = fs::File::create(cache().join("lock")).unwrap();
    lock.lock().unwrap();
    let mut list = String::new();
    for (program, jar) in programs.iter().zip(&jars).filter(|(_, jar)| !jar.exists()) {
        program.write_inputs(jar.parent().unwrap());
        list += &format!("{}\n", jar.display());
    }
    if !list.is_empty() {
        write(&cache().join("list"), &list);
        write(&cache().join("Compile.java"), COMPILER);
        let mut java = Command::new(&*JAVA);
        java.args(["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "Compile.java", "list"]).current_dir(cache());
        let output = java.output().unwrap();
        assert!(output.status.success(), "javac failed:\n{}", String::from_utf8_lossy(&output.stderr));
    }
    jars
}

/// The classes of the example host, `cases/host`.
pub fn host_jar() -> &'static Path {
    static JAR: LazyLock<PathBuf> = LazyLock::new(|| {
        let files = java_files(&crate::cases::root().join("host"));
        let add = |host: Program, file: &PathBuf| {
            host.source(file.file_stem().unwrap().to_str().unwrap(), &fs::read_to_string(file).unwrap())
        };
        files.iter().fold(Program::empty("host"), add).jar()
    });
    &JAR
}

/// A folder under cargo's target folder that lasts between test runs.
pub fn cache() -> &'static Path {
    static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
        let binary = env::current_exe().unwrap();
        let target = binary.ancestors().find(|folder| folder.join("CACHEDIR.TAG").exists());
        let folder = target.unwrap_or(binary.parent().unwrap()).join("jarproof-java");
        fs::create_dir_all(&folder).unwrap();
        folder
    });
    &FOLDER
}

/// The `.java` files under a folder, sorted.
pub fn java_files(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display())) {
        let path = entry.unwrap().path();
        if path.is_dir() {
            files.extend(java_files(&path));
        } else if path.extension().is_some_and(|extension| extension == "java") {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// With links resolved, so that another JDK has other cache entries.
static JAVA: LazyLock<PathBuf> = LazyLock::new(|| {
    let path = env::var_os("PATH").unwrap_or_default();
    let name = format!("java{}", env::consts::EXE_SUFFIX);
    env::split_paths(&path).find_map(|folder| folder.join(&name).canonicalize().ok()).expect("the tests need a JDK")
});

fn write(path: &Path, text: &str) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text).unwrap();
}
