//! What to run, and its encoding for `Job.java`.

use std::path::PathBuf;
use std::time::Duration;

use super::Argument;

/// Successive calls of one method, which share static fields and the receiver, each with fresh arguments.
///
/// The receiver is made by its class's constructor without parameters, or left blank if there is none.
/// Making it and the arguments is not counted, and neither are the initialisers that this sets off.
#[derive(Clone, Debug)]
pub struct Job {
    /// JARs or folders of the classes to meter.
    pub jars: Vec<PathBuf>,
    /// Further classes to meter, as name and class file.
    pub classes: Vec<(String, Vec<u8>)>,
    /// JARs or folders of host classes, which are not metered. They are read again only when this list changes.
    pub host: Vec<PathBuf>,
    /// The class that declares the method: `a.b.C$D` or `a/b/C$D`.
    pub class: String,
    /// The method's name; `<init>` for a constructor.
    pub method: String,
    /// Without one, the name and the number of arguments must single out a method.
    pub descriptor: Option<String>,
    /// One for each parameter.
    pub arguments: Vec<Argument>,
    /// How many calls to make. None follows one that was cut off.
    pub calls: u32,
    /// A call is cut off rather than run more instructions than this.
    pub step_cap: u64,
    /// A frame deeper than this raises `StackOverflowError`.
    pub stack_cap: u32,
    /// For the whole job: steps do not count time in the JDK or the host.
    pub time_limit: Duration,
    /// Whether to end by printing the last result and running finalizers, as a host might.
    pub aftermath: bool,
}

impl Job {
    /// Two calls (one of `main`), capped at 20 million steps, 20,000 frames and a minute. Add the code to run.
    pub fn new(class: &str, method: &str, arguments: Vec<Argument>) -> Self {
        Self {
            jars: Vec::new(),
            classes: Vec::new(),
            host: Vec::new(),
            class: class.to_owned(),
            method: method.to_owned(),
            descriptor: None,
            arguments,
            calls: if method == "main" { 1 } else { 2 },
            step_cap: 20_000_000,
            stack_cap: 20_000,
            time_limit: Duration::from_secs(60),
            aftermath: false,
        }
    }

    pub(super) fn encode(&self) -> Vec<u8> {
        let mut out = Encoder(Vec::new());
        out.paths(&self.jars);
        out.int(self.classes.len());
        for (name, bytes) in &self.classes {
            out.bytes(name.replace('/', "."));
            out.bytes(bytes);
        }
        out.paths(&self.host);
        out.bytes(self.class.replace('/', "."));
        out.bytes(&self.method);
        out.bytes(self.descriptor.as_deref().unwrap_or(""));
        out.arguments(&self.arguments);
        out.int(self.calls);
        out.long(self.step_cap);
        out.int(self.stack_cap);
        // To Java, a wait of 0 is for ever.
        out.long(self.time_limit.as_millis().max(1));
        out.0.push(self.aftermath.into());
        out.0
    }
}

/// Writes what a `DataInputStream` reads. Numbers too large for Java saturate.
struct Encoder(Vec<u8>);

impl Encoder {
    fn int(&mut self, value: impl TryInto<i32>) {
        self.0.extend(value.try_into().unwrap_or(i32::MAX).to_be_bytes());
    }

    fn long(&mut self, value: impl TryInto<i64>) {
        self.0.extend(value.try_into().unwrap_or(i64::MAX).to_be_bytes());
    }

    fn bytes(&mut self, bytes: impl AsRef<[u8]>) {
        self.int(bytes.as_ref().len());
        self.0.extend(bytes.as_ref());
    }

    fn paths(&mut self, paths: &[PathBuf]) {
        self.int(paths.len());
        paths.iter().for_each(|path| self.bytes(&*path.to_string_lossy()));
    }

    fn arguments(&mut self, arguments: &[Argument]) {
        self.int(arguments.len());
        for argument in arguments {
            let (kind, number, text, items): (u8, i64, &str, &[Argument]) = match argument {
                Argument::Null => (0, 0, "", &[]),
                Argument::Number(value) => (1, *value, "", &[]),
                Argument::Min(above) => (2, (*above).into(), "", &[]),
                Argument::Max(below) => (3, (*below).into(), "", &[]),
                Argument::Text(text) => (4, 0, text, &[]),
                Argument::Array(items) => (5, 0, "", items),
                Argument::Same(index) => (6, (*index).into(), "", &[]),
            };
            self.0.push(kind);
            self.long(number);
            self.bytes(text);
            self.arguments(items);
        }
    }
}
