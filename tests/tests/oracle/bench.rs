//! The kernel and the metered JVM, set up for generated programs.

use std::time::Duration;

use jarproof::meter::{self, Argument, Job, Meter};
use jarproof_logic::assertion::{Assertion, Expr, Fact, Flag, Term};
use jarproof_logic::certificate::Certificate;
use jarproof_logic::classfile::ClassFile;
use jarproof_logic::contract::{BUILT_IN, Outside};
use jarproof_logic::jvm::{Classes, MethodId, Program};
use jarproof_logic::kernel::{self, Guarantee};
use jarproof_specs::{Obligations, Policy};
use jarproof_tests::dice::Dice;
use jarproof_tests::{asm, cases, javac};

use crate::generator::{CLASS, DESCRIPTOR};
use crate::judge::{Findings, Run};
use crate::prover::Prover;

/// Class files with their names.
pub type Code = Vec<(String, Vec<u8>)>;

/// A call that is cut off still has to keep within its bounds, so a low cap loses little.
const STEP_CAP: u64 = 4000;

/// What generated programs raise.
const EXCEPTIONS: &str = "ArithmeticException NullPointerException ArrayIndexOutOfBoundsException \
    NegativeArraySizeException ClassCastException ArrayStoreException IllegalMonitorStateException RuntimeException";

pub fn exception(dice: &mut Dice) -> String {
    format!("java/lang/{}", dice.word(EXCEPTIONS))
}

pub fn assemble(sources: &[String]) -> Result<Code, asm::AsmError> {
    sources.iter().map(|source| asm::assemble_named(source)).collect()
}

/// The example host's policy with these entries, and with no limit that they do not state.
pub fn policy(entries: &str) -> Result<Policy, String> {
    Policy::parse("host.policy", &(cases::host_policy().replace(" booked", "") + entries)).map_err(|e| e.to_string())
}

pub struct Bench {
    pub policy: Policy,
    pub prover: Prover,
    meter: Meter,
}

impl Bench {
    pub fn new() -> Self {
        Self { policy: policy("").unwrap(), prover: Prover::default(), meter: cases::meter() }
    }

    /// Two calls on each list of arguments. The third list also meets a `StackOverflowError` in its first callees.
    pub fn run(&mut self, code: &Code, runs: &[Vec<Argument>]) -> Result<Vec<Run>, meter::Error> {
        let mut done = Vec::new();
        for (at, arguments) in runs.iter().enumerate() {
            let mut job = Job::new(CLASS, "run", arguments.clone());
            (job.classes, job.host) = (code.clone(), vec![javac::host_jar().into()]);
            (job.descriptor, job.step_cap) = (Some(DESCRIPTOR.into()), STEP_CAP);
            job.time_limit = Duration::from_secs(600);
            if at == 2 {
                job.stack_cap = 1 + code[0].1.len() as u32 % 3;
            }
            done.extend(self.meter.run(&job)?.calls.into_iter().map(|call| Run { arguments: arguments.clone(), call }));
        }
        Ok(done)
    }

    /// The kernel's verdict on each claim about the entry.
    pub fn check(&self, code: &Code, certificate: &Certificate) -> Vec<Result<Guarantee, String>> {
        let verdicts = || {
            let classes = parse(code)?;
            let program = Program::link(&classes, &self.policy, certificate.open_world).map_err(|e| e.to_string())?;
            let checked = kernel::check(&program, certificate).map_err(|why| why.fault.to_string())?;
            let usable = |guarantee: &Guarantee| {
                let mut guarantee = guarantee.clone();
                // These then rest on what the consumer demands of the exposed methods.
                if checked.reach(&[&guarantee]).calls_anything.is_some() {
                    guarantee.bounds[BUILT_IN.len()..].fill(None);
                    guarantee.never.clear();
                }
                guarantee
            };
            let verdicts = checked.guarantees(entry(&program)?).into_iter();
            Ok(verdicts.map(|verdict| verdict.map(usable).map_err(|why| why.fault.to_string())).collect())
        };
        verdicts().unwrap_or_else(|why| vec![Err(why)])
    }

    pub fn compare(&self, verdicts: &[Result<Guarantee, String>], runs: &[Run], findings: &mut Findings) {
        for guarantee in verdicts.iter().flatten() {
            runs.iter().for_each(|run| findings.compare(guarantee, self.policy.resources(), run));
        }
    }

    /// Obligations that this run has just refuted, beside the nearest ones that it bore out. Pinning the arguments lets
    /// the prover reason exactly, so it will use any slip in the kernel's account of an instruction.
    pub fn dare(&self, run: &Run, dice: &mut Dice) -> Obligations {
        let between = |term: Term, least: i128, most: i128| {
            [Fact::Holds(vec![term.clone().expr().plus(-least)]), Fact::Holds(vec![term.expr().times(-1).plus(most)])]
        };
        let mut requires = Assertion::new();
        for (sizes, at) in run.call.arguments.iter().zip(0..) {
            let (slack, parameter) = (dice.pick(&[0, 0, 0, 1, 5]), Term::Param(at));
            match sizes.value.map(i128::from) {
                Some(value) => requires.extend(between(parameter, value - slack, value + slack)),
                None if sizes.is_null || dice.one_in(4) => {}
                None if at == 3 => {
                    requires.push(Fact::Is(parameter.clone(), Flag::NonNull));
                    requires.extend(between(Term::Len(parameter.into()), sizes.len.into(), sizes.len.into()));
                }
                None => requires.extend([Flag::NonNull, Flag::Tree].map(|flag| Fact::Is(parameter.clone(), flag))),
            }
        }
        let result = run.result().map(i128::from).into_iter();
        let ensures = result.flat_map(|r| [between(Term::Result, r + 1, r - 1), between(Term::Result, r, r)].concat());
        let unchecked =
            run.call.raised.iter().filter(|(_, above)| above.iter().any(|c| c.ends_with("RuntimeException")));
        let mut never: Vec<_> = unchecked.map(|(class, _)| class.replace('.', "/").into()).collect();
        never.extend(never.is_empty().then(|| exception(dice).into()));
        let used = self.policy.resources().iter().map(|name| run.call.used(name).unwrap_or(0)).enumerate();
        let limit = dice.choose(used.filter(|(_, used)| *used > 0));
        let limits = limit.map(|(at, used)| (at, Expr::constant(i128::from(used) - 1)));
        Obligations {
            requires,
            ensures: ensures.collect(),
            never,
            limits: limits.into_iter().collect(),
            ..Default::default()
        }
    }
}

pub fn parse(code: &Code) -> Result<Classes, String> {
    let files = code.iter().map(|(_, bytes)| ClassFile::parse(bytes.clone()).map_err(|error| error.to_string()));
    files.collect::<Result<_, _>>().map(Classes::new)
}

pub fn entry(program: &Program) -> Result<MethodId, String> {
    program.method_named(CLASS, &format!("run{DESCRIPTOR}")).map_err(|fault| fault.to_string())
}
