//! Runs a method on a metered JVM, and sets what it used beside what is proved of it.

mod state;

use std::fmt;
use std::path::PathBuf;

use jarproof_consumer::archive::Jar;
use jarproof_consumer::entries::needs_open_world;
use jarproof_consumer::judge::parameter_names;
use jarproof_consumer::{Cause, Policy, Rejected, cbor};
use jarproof_logic::assertion::{Assertion, Expr};
use jarproof_logic::certificate::Certificate;
use jarproof_logic::classfile::{access, descriptor};
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_logic::kernel::{self, Guarantee};
use jarproof_specs::print;
use serde::Serialize;

use crate::attempt::{Aim, Attempt};
use crate::bounds::{self, Request};
use crate::code::{Code, on_large_stacks};
use crate::explain::printable;
use crate::meter::{self, Argument, End, Job, Meter};
use crate::pack::Input;
use crate::prove::Outcome;
use crate::{Error, Progress};
use state::State;

/// A method, with the bounds that the kernel accepts of it.
#[derive(Clone, Debug)]
pub struct Subject {
    /// The method, as in `a.Sort.run(int[])`.
    pub method: String,
    /// How many parameters it has.
    pub arity: usize,
    job: Job,
    names: Vec<String>,
    is_static: bool,
    requires: Assertion,
    bounds: Vec<(String, Option<Expr>)>,
}

/// One call.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Measurement {
    /// How it ended.
    pub end: End,
    /// Whether the arguments meet the bounds' precondition, if the meter can tell.
    pub precondition: Option<bool>,
    /// Each counter that the meter follows.
    pub counters: Vec<Counter>,
}

/// One counter in one call.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Counter {
    /// Its name in policies.
    pub name: String,
    /// What the call used.
    pub measured: u64,
    /// The proved bound.
    pub bound: Option<String>,
    /// That bound for these arguments, rounded down, if it applies to them and the meter knows its terms.
    pub allowed: Option<i128>,
}

impl Counter {
    /// Whether the call used more than was proved. Then a contract is false, or the checker is wrong.
    pub fn exceeded(&self) -> bool {
        self.allowed.is_some_and(|allowed| i128::from(self.measured) > allowed)
    }
}

/// The methods of a request, with bounds inferred now.
pub fn inferred(input: &Input, request: Request, progress: Progress) -> Result<Vec<Subject>, Error> {
    on_large_stacks(|| {
        bounds::infer(&Code::load(input)?, request.widened(), progress, |program, attempts| {
            attempts.iter().map(|attempt| Subject::new(program, attempt)).collect()
        })
    })
}

/// The claims of a bundle, checked under the request's policy or else the contracts that they assume.
/// `None` if the JAR has no certificate.
pub fn claimed(bundle: &[u8], input: &Input, request: Request) -> Result<Option<Vec<Subject>>, Error> {
    let Some(encoded) = Jar::read(bundle, drop).map_err(Rejected::from)?.certificate else { return Ok(None) };
    let certificate: Certificate = cbor::decode(&encoded).map_err(|error| Rejected::from(Cause::Certificate(error)))?;
    let assumed = || Policy::parse("contracts", &certificate.contracts).unwrap_or_else(|_| Policy::jdk());
    let (policy, code) = (request.policy.cloned().unwrap_or_else(assumed), Code::load(input)?);
    let program = code.link(&policy, certificate.open_world || needs_open_world(&policy))?;
    let checked = kernel::check(&program, &certificate).map_err(|why| Rejected::from(why.fault))?;
    let methods: Vec<MethodId> = match request.entries {
        [] => checked.claimed(),
        named => bounds::selected(&program, &policy, &code, named)?.into_iter().map(|(method, _)| method).collect(),
    };
    let subject = |method| {
        let verdict = checked.guarantees(method).first().copied().transpose();
        let guarantee: Option<&Guarantee> = verdict.map_err(|why| Rejected::from(why.fault.clone()))?;
        let (goal, verdict) = (Aim::Bounds.goal(method, Default::default()), guarantee.cloned().map(Ok));
        Ok(Subject::new(&program, &Attempt { goal, outcome: Outcome::default(), verdict, calls_anything: None }))
    };
    methods.into_iter().map(subject).collect::<Result<_, _>>().map(Some)
}

impl Subject {
    fn new(program: &Program, attempt: &Attempt) -> Self {
        let method = attempt.goal.method;
        let (name, signature) = program.signature(method);
        let counters = program.outside.resources().iter().enumerate();
        Self {
            method: program.describe(method),
            arity: descriptor::parameters(signature).count(),
            job: Job {
                descriptor: Some(signature.into()),
                ..Job::new(program.file(method.0).name(), name, Vec::new())
            },
            names: parameter_names(program, method),
            is_static: program.has(method, access::STATIC),
            requires: attempt.guarantee().map(|guarantee| guarantee.requires.clone()).unwrap_or_default(),
            bounds: counters.map(|(at, name)| (name.clone(), bounds::useful_bound(attempt, at).cloned())).collect(),
        }
    }

    /// Calls the method on fresh classes from `jars`: `main` once, any other twice, since only the first call runs the
    /// static initialisers. The classes in `host` are not metered.
    pub fn run(
        &self,
        meter: &mut Meter,
        jars: &[PathBuf],
        host: &[PathBuf],
        arguments: &[Argument],
    ) -> Result<Vec<Measurement>, meter::Error> {
        let job = Job { jars: jars.into(), host: host.into(), arguments: arguments.into(), ..self.job.clone() };
        Ok(meter.run(&job)?.calls.iter().map(|call| self.compare(call)).collect())
    }

    fn compare(&self, call: &meter::Call) -> Measurement {
        let state = State { call, is_static: self.is_static };
        let precondition = state.holds(&self.requires);
        let counter = |(name, bound): &(String, Option<Expr>)| {
            let applicable = bound.as_ref().filter(|_| precondition == Some(true));
            Some(Counter {
                name: name.clone(),
                measured: call.used(name)?,
                bound: bound.as_ref().map(|bound| print::expr(bound, &print::by_position(&self.names))),
                allowed: applicable.and_then(|bound| state.value(bound)?.floor().integer()),
            })
        };
        Measurement { end: call.end.clone(), precondition, counters: self.bounds.iter().filter_map(counter).collect() }
    }
}

impl fmt::Display for Measurement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.end {
            End::Returned => write!(f, "returned"),
            End::Threw(class) => write!(f, "threw {}", printable(class)),
            End::Capped => write!(f, "was cut off at the step cap"),
            End::TimedOut => write!(f, "was cut off at the time limit"),
        }?;
        writeln!(
            f,
            "{}",
            match self.precondition {
                Some(true) => "",
                Some(false) => "; the arguments do not meet the bounds' precondition",
                None => "; the meter cannot tell whether the bounds' precondition holds",
            }
        )?;
        let label = self.counters.iter().map(|counter| counter.name.len()).max().unwrap_or(0);
        writeln!(f, "  {:label$}  {:>10}  {:>10}", "", "measured", "proved")?;
        for counter in &self.counters {
            let allowed = counter.allowed.map_or("-".into(), |allowed| allowed.to_string());
            let bound = counter.bound.as_deref().map_or("no bound".into(), printable);
            let mark = if counter.exceeded() { "  EXCEEDED" } else { "" };
            writeln!(f, "  {:label$}  {:>10}  {allowed:>10}  {bound}{mark}", counter.name, counter.measured)?;
        }
        Ok(())
    }
}
