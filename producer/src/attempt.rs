//! Runs inference on what a policy demands, and asks the kernel what came of it.

use std::collections::BTreeMap;

use jarproof_consumer::entries::{Demand, Entries};
use jarproof_consumer::judge::shortfalls;
use jarproof_consumer::load::Offers;
use jarproof_consumer::{Policy, Rejected};
use jarproof_logic::certificate::Certificate;
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_logic::kernel::{self, Checked, Guarantee, Rejection};
use jarproof_specs::Obligations;

use crate::Progress;
use crate::code::Code;
use crate::prove::{Goal, Outcome, prove};

/// What inference is run for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    /// The obligations, and nothing else.
    Obligations,
    /// A bound on every counter, under a precondition of its own if need be.
    Bounds,
}

impl Aim {
    pub fn goal(self, method: MethodId, obligations: Obligations) -> Goal {
        Goal { method, obligations, every_counter: self == Aim::Bounds, may_assume: self == Aim::Bounds }
    }
}

/// What became of one goal.
#[derive(Clone)]
pub(crate) struct Attempt {
    pub goal: Goal,
    pub outcome: Outcome,
    /// The kernel's verdict on the claim, if there is one.
    pub verdict: Option<Result<Guarantee, Rejection>>,
    /// A call under the guarantee that may run any exposed method.
    pub calls_anything: Option<(MethodId, u32)>,
}

impl Attempt {
    fn new(program: &Program, checked: &Result<Checked, Rejection>, goal: &Goal, outcome: &Outcome) -> Self {
        let verdict = match checked {
            Ok(checked) => outcome.claim.and_then(|claim| checked.guarantees(goal.method).get(claim).copied()),
            Err(why) => Some(Err(why)),
        };
        // Only the policy's own counters can depend on it, and following every method's calls is not free.
        let matters = goal.every_counter && crate::bounds::has_own_counters(program);
        let guarantee = verdict.and_then(Result::ok).filter(|_| matters);
        let reach = checked.as_ref().ok().zip(guarantee).map(|(checked, guarantee)| checked.reach(&[guarantee]));
        Self {
            goal: goal.clone(),
            outcome: outcome.clone(),
            verdict: verdict.map(|verdict| verdict.cloned().map_err(Rejection::clone)),
            calls_anything: reach.and_then(|reach| reach.calls_anything),
        }
    }

    pub fn guarantee(&self) -> Option<&Guarantee> {
        self.verdict.as_ref()?.as_ref().ok()
    }
}

/// Attempts these goals and no others.
pub(crate) fn goals<'a>(
    code: &Code,
    program: &'a Program<'a>,
    goals: &[Goal],
    progress: Progress,
) -> Result<Vec<Attempt>, Rejected> {
    let (certificate, outcomes) = prove(program, goals, progress);
    let program = &code.relink(program)?;
    let checked = kernel::check(program, &certificate);
    Ok(goals.iter().zip(&outcomes).map(|(goal, outcome)| Attempt::new(program, &checked, goal, outcome)).collect())
}

/// A certificate for a policy, and how it does on each demand.
pub(crate) struct Answer {
    pub certificate: Certificate,
    pub attempts: Vec<(Demand, Attempt)>,
}

/// Attempts all that a policy demands.
///
/// What `entry others` covers depends on the objects that the proofs can reach, so this proves, follows the consumer
/// through the certificate, and proves again while the consumer would ask for something new.
pub(crate) fn policy<'a>(
    code: &Code,
    program: &'a Program<'a>,
    policy: &'a Policy,
    aim: Aim,
    progress: Progress,
) -> Result<Answer, Rejected> {
    let mut goals = Goals { aim, list: Vec::new(), places: BTreeMap::new() };
    Entries::new(program, policy, &code.offers)?.demands().iter().for_each(|demand| _ = goals.place(demand));
    loop {
        let (certificate, outcomes) = prove(program, &goals.list, progress);
        let attempts = follow(&code.relink(program)?, policy, &code.offers, &certificate, &outcomes, &mut goals)?;
        if goals.list.len() == outcomes.len() {
            return Ok(Answer { certificate, attempts });
        }
    }
}

/// Each demand that a consumer would make of the certificate. One that no outcome answers becomes a new goal.
fn follow<'a>(
    program: &'a Program<'a>,
    policy: &'a Policy,
    offers: &Offers,
    certificate: &'a Certificate,
    outcomes: &[Outcome],
    goals: &mut Goals,
) -> Result<Vec<(Demand, Attempt)>, Rejected> {
    let checked = kernel::check(program, certificate);
    let (mut entries, mut attempts, mut seen) = (Entries::new(program, policy, offers)?, Vec::new(), 0);
    while seen < entries.demands().len() {
        let mut met = Vec::new();
        for (at, demand) in entries.demands().iter().enumerate().skip(seen) {
            let place = goals.place(demand);
            let Some(outcome) = outcomes.get(place) else { continue };
            let mut attempt = Attempt::new(program, &checked, &goals.list[place], outcome);
            let judged = checked.as_ref().ok().filter(|_| goals.aim == Aim::Obligations);
            if let Some(chosen) = judged.and_then(|checked| meeting(program, checked, demand)) {
                attempt.verdict = Some(Ok(chosen.clone()));
            }
            met.extend(attempt.guarantee().map(|guarantee| (at, guarantee.clone())));
            attempts.push((demand.clone(), attempt));
        }
        seen = entries.demands().len();
        if let Ok(checked) = &checked {
            entries.grow(checked, &met.iter().map(|(at, guarantee)| (*at, guarantee)).collect::<Vec<_>>())?;
        }
    }
    Ok(attempts)
}

/// The guarantee that a consumer would take for a demand.
fn meeting<'c>(program: &Program, checked: &'c Checked, demand: &Demand) -> Option<&'c Guarantee> {
    let mut guarantees = checked.guarantees(demand.method).into_iter().flatten();
    guarantees.find(|guarantee| shortfalls(program, guarantee, &demand.obligations).is_empty())
}

/// Goals, each of which serves all the demands that ask the same.
struct Goals {
    aim: Aim,
    list: Vec<Goal>,
    places: BTreeMap<MethodId, Vec<usize>>,
}

impl Goals {
    fn place(&mut self, demand: &Demand) -> usize {
        let places = self.places.entry(demand.method).or_default();
        places.iter().copied().find(|&place| self.list[place].obligations == demand.obligations).unwrap_or_else(|| {
            places.push(self.list.len());
            self.list.push(self.aim.goal(demand.method, demand.obligations.clone()));
            self.list.len() - 1
        })
    }
}
