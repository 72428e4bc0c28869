//! What the meter reports.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

#[derive(Deserialize)]
pub(super) struct Reply {
    pub answer: Result<Report, (Refusal, String)>,
    /// Whether the JVM can take another job.
    pub usable: bool,
}

/// Why a job cannot be run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, thiserror::Error)]
#[serde(rename_all = "snake_case")]
pub enum Refusal {
    /// A JAR or a host class is missing or damaged.
    #[error("unreadable input")]
    Input,
    /// The class has no such method, or several.
    #[error("no single method to call")]
    NoMethod,
    /// An argument does not fit its parameter, or the receiver could not be made.
    #[error("unusable argument")]
    Argument,
    /// The JVM refuses the class, with or without the meter.
    #[error("the JVM cannot load the class")]
    Linkage,
    /// With probes, a method would pass 64 KiB, a conditional jump 32 KiB, or a class 65,535 constants.
    #[error("cannot be metered")]
    Unmeterable,
    /// The time limit passed inside the JDK or the host.
    #[error("stuck outside the bundle")]
    Stuck,
}

/// The figures of one job.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Report {
    /// The descriptor of the method that was called.
    pub descriptor: String,
    /// In order. The first pays for the static initialisers.
    pub calls: Vec<Call>,
    /// What printing the result and running finalizers used, if the job asked. Only ledgers see the finalizers.
    pub aftermath: Option<Call>,
}

/// How a call ended.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum End {
    /// Normally.
    Returned,
    /// With an exception of this class.
    Threw(String),
    /// Cut off at the step cap.
    Capped,
    /// Cut off at the time limit.
    TimedOut,
}

/// What one call used. No figure exceeds the policy language's definition of it, so any sound bound covers it.
/// What contracts charge for outside calls is left out.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Call {
    /// How it ended.
    pub end: End,
    /// The bundle's instructions that began.
    pub steps: u64,
    /// Objects and arrays that the bundle's instructions made, and exceptions that the JVM raised at them.
    pub objects: u64,
    /// Their bytes at the default sizes, with 24 KiB for each exception constructed and each handler entered.
    pub heap: u64,
    /// The bytes that HotSpot really allocated, in the JDK and the host too. Given only where nothing was loaded or
    /// linked: for a repeated call, or the second half of a capped one. Not given where the call ended with an
    /// exception that the bundle did not throw itself.
    pub allocated: Option<u64>,
    /// The most frames of the bundle's methods at once.
    pub stack: u64,
    /// The peak net growth of the JDK collections that the bundle called.
    pub elements: u64,
    /// The peak of spent minus granted, for each of the host's ledgers.
    pub ledgers: BTreeMap<String, i64>,
    /// Each exception class that the bundle's instructions raised, caught or not, with its superclasses.
    pub raised: BTreeMap<String, Vec<String>>,
    /// The arguments as the call began.
    pub arguments: Vec<Sizes>,
    /// The receiver as the call began.
    pub receiver: Option<Sizes>,
    /// The returned value.
    pub result: Option<Sizes>,
}

impl Call {
    /// Whether the call returned or threw, rather than being cut off.
    pub fn ended(&self) -> bool {
        matches!(self.end, End::Returned | End::Threw(_))
    }

    /// The use of a resource by its name in policies; for `heap`, the greater of the model's and HotSpot's figures.
    pub fn used(&self, resource: &str) -> Option<u64> {
        match resource {
            "steps" => Some(self.steps),
            "objects" => Some(self.objects),
            "heap" => Some(self.heap.max(self.allocated.unwrap_or(0))),
            "stack" => Some(self.stack),
            "elements" => Some(self.elements),
            _ => self.ledgers.get(resource).map(|&peak| peak.try_into().unwrap_or(0)),
        }
    }

    /// Whether an instruction raised this class or a subclass. `java.lang` needs no prefix.
    pub fn raises(&self, class: &str) -> bool {
        let wanted = class.replace('/', ".");
        let mut names = self.raised.iter().flat_map(|(name, supers)| supers.iter().chain([name]));
        names.any(|name| *name == wanted || name.strip_prefix("java.lang.") == Some(&wanted))
    }
}

/// The policy language's functions of one value. Arrays and the JDK's objects count as nodes with no fields.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Sizes {
    /// `x == null`.
    pub is_null: bool,
    /// The value of an integer, `char` or `boolean`, boxed or not.
    pub value: Option<i64>,
    /// `len(x)`; 0 for a collection that is a view or a wrapper.
    pub len: u64,
    /// `maxlen(x)`.
    pub maxlen: u64,
    /// `nodes(x)`.
    pub nodes: u64,
    /// `depth(x)`.
    pub depth: u64,
    /// `acyclic(x)`.
    pub acyclic: bool,
    /// `tree(x)`.
    pub tree: bool,
    /// `x.f` by name, two fields deep.
    pub fields: BTreeMap<String, Sizes>,
}
