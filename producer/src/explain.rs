//! Says in the programmer's terms why there is no proof.

pub(crate) mod declare;
mod diagnose;
mod render;

use jarproof_consumer::judge::parameter_names;
use jarproof_logic::assertion::Term;
use jarproof_logic::classfile::{access, descriptor};
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_logic::kernel::Rejection;
use jarproof_specs::{Location, print};
use jarproof_typesys::blame::{Blocker, Cause};
use serde::Serialize;

use declare::Declaration;
pub(crate) use diagnose::diagnose;
pub(crate) use render::{policy_error, printable};

/// An instruction, and where its source is.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The method as Java writes it.
    pub method: String,
    /// The instruction's offset in it.
    pub offset: u32,
    /// The source file under its package's folder, if the class file names one.
    pub file: Option<String>,
    /// The line, if the class file has a table of them.
    pub line: Option<u32>,
}

/// What stands in the way of a proof. Its text may come from the JAR.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
pub struct Obstacle {
    /// One word for the cause, such as `loop` or `unlisted`.
    pub kind: &'static str,
    /// The cause, as a phrase about the last place of the chain.
    pub message: String,
    /// The counters that it leaves without a bound or above a limit. With none, it concerns the whole proof.
    pub resources: Vec<String>,
    /// The calls from the entry down to the instruction to blame.
    pub chain: Vec<Place>,
    /// The branches taken on the way there.
    pub path: Vec<Place>,
    /// What was known at the start of that path.
    pub known: Option<String>,
    /// What the policy would have to declare.
    pub declaration: Option<String>,
    #[serde(skip)]
    pub(crate) missing: Option<Declaration>,
}

/// One thing that a policy asks and that was not proved.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What was to be shown, and of which method.
    pub message: String,
    /// Where the policy asks for it.
    pub location: Option<Location>,
    /// Why the policy asks it of this method, where the policy does not name the method.
    pub note: Option<String>,
    /// What was proved instead.
    pub inferred: Option<String>,
    /// Why.
    pub obstacles: Vec<Obstacle>,
    /// A further `requires` under which it would be proved.
    pub suggestion: Option<String>,
}

impl Place {
    fn new(program: &Program, (method, offset): (MethodId, u32)) -> Self {
        let class = program.file(method.0);
        let package = class.name().rfind('/').map_or("", |end| &class.name()[..=end]);
        let file = class.source_file().map(|name| format!("{package}{name}"));
        Self { method: program.describe(method), offset, file, line: class.line(program.method(method), offset) }
    }

    /// The places in the bundle's own classes, without those in the code that stands for a call site.
    fn all(program: &Program, labels: &[(MethodId, u32)]) -> Vec<Self> {
        labels.iter().filter(|(method, _)| program.host(method.0).is_none()).map(|&at| Self::new(program, at)).collect()
    }
}

impl Obstacle {
    /// The blockers in words. Those that differ only in their counter become one.
    pub(crate) fn all<'a>(program: &Program, blockers: impl IntoIterator<Item = &'a Blocker>) -> Vec<Self> {
        let mut groups: Vec<(&Blocker, Vec<usize>)> = Vec::new();
        for blocker in blockers {
            match groups.iter_mut().find(|(first, _)| (&first.cause, &first.chain) == (&blocker.cause, &blocker.chain))
            {
                Some((_, resources)) => resources.extend(blocker.resource.filter(|new| !resources.contains(new))),
                None => groups.push((blocker, blocker.resource.into_iter().collect())),
            }
        }
        groups.into_iter().map(|(blocker, resources)| Self::new(program, blocker, &resources)).collect()
    }

    fn new(program: &Program, blocker: &Blocker, resources: &[usize]) -> Self {
        let resources: Vec<_> = resources.iter().map(|&at| program.outside.resources()[at].clone()).collect();
        let spent = resources.join(", ");
        let (allocates, runs) = (["heap", "objects"].as_slice(), ["steps", "stack"].as_slice());
        let repeats = |construct: &str| match &resources {
            all if all.is_empty() || all.iter().any(|name| runs.contains(&name.as_str())) => {
                format!("is in a {construct} for which no bound was found")
            }
            all if all.iter().all(|name| allocates.contains(&name.as_str())) => {
                format!("allocates in a {construct} for which no bound was found")
            }
            _ => format!("spends {spent} in a {construct} for which no bound was found"),
        };
        let mut missing = None;
        let (kind, message) = match &blocker.cause {
            Cause::Refused(fault) => {
                missing = Declaration::missing(program, fault, blocker.chain.last().copied());
                (if missing.is_some() { "unlisted" } else { "refused" }, fault.to_string())
            }
            Cause::Loop => ("loop", repeats("loop")),
            Cause::Recursion => ("recursion", repeats("recursion")),
            Cause::UnknownCost(callee) => ("unknown-cost", format!("calls {callee}, whose cost is unknown")),
            Cause::Amount => ("amount", format!("spends an amount of {spent} that the parameters do not bound")),
            Cause::Spends => ("spends", format!("spends {spent}")),
            Cause::Raises(class) => ("raises", format!("may raise {}", print::class(class))),
            Cause::Requires(callee) => ("requires", format!("calls {callee}, whose `requires` may not hold")),
            Cause::Ensures => ("ensures", "returns where the entry's `ensures` may not hold".into()),
            Cause::Width => ("width", "is bounded only by the width of int or long".into()),
            Cause::Effort => ("effort", "took inference to its limit of effort".into()),
        };
        let start = blocker.path.first().or(blocker.chain.last()).filter(|_| !blocker.known.is_empty());
        let known = start.map(|&at| print::assertion(&blocker.known, &variable_names(program, at)));
        let (chain, path) = (Place::all(program, &blocker.chain), Place::all(program, &blocker.path));
        let declaration = missing.as_ref().map(Declaration::line);
        Self { kind, message, resources, chain, path, known, declaration, missing }
    }

    /// The kernel's rejection of what inference proposed. Unless the code itself is refused, that is a bug here.
    pub(crate) fn rejected(program: &Program, Rejection { fault, chain }: &Rejection) -> Self {
        let cause = Cause::Refused(fault.clone());
        let blocker = Blocker { cause, resource: None, chain: chain.clone(), path: Vec::new(), known: Vec::new() };
        let obstacle = Self::new(program, &blocker, &[]);
        match fault.concerns_policy() {
            true => obstacle,
            false => Self { kind: "internal", message: format!("internal: {fault}"), ..obstacle },
        }
    }
}

/// Names the variables at an instruction. A parameter's name means its initial value, and takes a prime for later ones.
fn variable_names<'a>(program: &'a Program, (method, offset): (MethodId, u32)) -> impl Fn(&Term) -> String + 'a {
    let (file, declaration) = (program.file(method.0), program.method(method));
    let parameters = parameter_names(program, method);
    let slots =
        descriptor::parameter_slots(program.signature(method).1) + usize::from(!program.has(method, access::STATIC));
    move |term| {
        let local = match *term {
            Term::Local(0, slot) => file.local_name(declaration, slot, offset).map(|name| (name, usize::from(slot))),
            _ => None,
        };
        match local {
            Some((name, slot)) if slot < slots => format!("{name}'"),
            Some((name, _)) => name.to_owned(),
            None => print::by_position(&parameters)(term),
        }
    }
}
