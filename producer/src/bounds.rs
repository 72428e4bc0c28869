//! Infers bounds, and reports those that the kernel accepts.

mod table;

use std::collections::{BTreeMap, BTreeSet};

use jarproof_consumer::Policy;
use jarproof_consumer::entries::{Entries, needs_open_world};
use jarproof_consumer::judge::parameter_names;
use jarproof_logic::assertion::{Assertion, Expr, Fact, Flag, Term};
use jarproof_logic::classfile::access;
use jarproof_logic::contract::{BUILT_IN, Resource, STEPS};
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_specs::{Obligations, Target, compare, print};
use jarproof_typesys::blame::{Blocker, Cause};
use jarproof_typesys::closed_form::big_o;
use serde::{Serialize, Serializer};

use crate::attempt::{self, Aim, Attempt};
use crate::code::{Code, on_large_stacks};
use crate::explain::Obstacle;
use crate::pack::Input;
use crate::{Error, Progress, Selector};

/// What to infer bounds of.
#[derive(Clone, Copy, Debug, Default)]
pub struct Request<'a> {
    /// The contracts, and each entry's `requires`. By default, `use jdk`.
    pub policy: Option<&'a Policy>,
    /// The methods. By default the policy's entries, else the public methods.
    pub entries: &'a [Selector],
    /// Whether to allow for outside code that extends the bundle's types even where only named methods are wanted.
    pub open_world: bool,
}

/// The bounds of some methods. It serialises as `bounds --json` prints it, and displays as a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Every method that was asked for, bounded or not.
    pub methods: Vec<Method>,
}

/// What the kernel guarantees of each call of one method. Expressions are in the policy's syntax.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Method {
    /// As in `a.Sort.run(int[])`.
    pub method: String,
    /// The names that the expressions give its parameters; the receiver is `this`.
    pub parameters: Vec<String>,
    /// What the proof uses of the policy's `requires`.
    pub requires: Option<String>,
    /// The further precondition that inference added.
    pub when: Option<String>,
    /// Whether `steps` has some bound, if only by the width of `int` or `long`.
    pub terminates: bool,
    /// Each counter with its bound, in the policy's order.
    #[serde(serialize_with = "as_map")]
    pub bounds: Vec<(String, Option<String>)>,
    /// Each counter with the class of its bound, such as `O(len(a)^2)`.
    #[serde(serialize_with = "as_map")]
    pub growth: Vec<(String, Option<String>)>,
    /// Why the other counters have no bound.
    pub blockers: Vec<Obstacle>,
}

fn as_map<S: Serializer>(pairs: &[(String, Option<String>)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

/// Infers a bound on every counter for each method of the request.
pub fn bounds(input: &Input, request: Request, progress: Progress) -> Result<Report, Error> {
    on_large_stacks(|| {
        let report = |program: &Program, attempts: Vec<Attempt>| Report {
            methods: attempts.iter().map(|attempt| Method::new(program, attempt)).collect(),
        };
        infer(&Code::load(input)?, request.widened(), progress, report)
    })
}

impl Request<'_> {
    /// The public methods as a whole are taken in an open world.
    pub(crate) fn widened(self) -> Self {
        let is_public = selectors(self.policy.unwrap_or(&Policy::jdk()), self.entries).contains(&Selector::Public);
        Self { open_world: self.open_world || is_public, ..self }
    }
}

/// Hands `report` an attempt at each method of the request.
pub(crate) fn infer<T>(
    code: &Code,
    request: Request,
    progress: Progress,
    report: impl FnOnce(&Program, Vec<Attempt>) -> T,
) -> Result<T, Error> {
    let policy = request.policy.cloned().unwrap_or_else(Policy::jdk);
    let selectors = selectors(&policy, request.entries);
    let program = code.link(&policy, request.open_world || needs_open_world(&policy))?;
    if !selectors.is_empty() {
        let methods = selected(&program, &policy, code, selectors)?;
        let goals: Vec<_> = methods.into_iter().map(|(method, wanted)| Aim::Bounds.goal(method, wanted)).collect();
        let mut attempts = attempt::goals(code, &program, &goals, progress)?;
        drop_called_back(&program, &mut attempts, false);
        return Ok(report(&program, attempts));
    }
    let answer = attempt::policy(code, &program, &policy, Aim::Bounds, progress)?;
    let (demands, mut attempts): (Vec<_>, Vec<_>) = answer.attempts.into_iter().unzip();
    let complete = attempts.iter().all(|attempt| attempt.guarantee().is_some());
    drop_called_back(&program, &mut attempts, complete);
    // An `entry others` that the policy leaves out has no place in its text.
    let stated = |entry: usize| !policy.entries()[entry].location.span.is_empty();
    let shown =
        demands.iter().zip(attempts).filter(|(demand, _)| stated(demand.entry) && demand.called_back_by.is_none());
    Ok(report(&program, shown.map(|(_, attempt)| attempt).collect()))
}

/// None, where the policy's entries are meant.
fn selectors<'a>(policy: &Policy, named: &'a [Selector]) -> &'a [Selector] {
    let has_entries = policy.entries().iter().any(|entry| entry.target != Target::Others);
    if named.is_empty() && !has_entries { &[Selector::Public] } else { named }
}

/// The methods that selectors name, each with the obligations of the first entry that covers it.
pub(crate) fn selected<'a>(
    program: &'a Program<'a>,
    policy: &'a Policy,
    code: &Code,
    selectors: &[Selector],
) -> Result<Vec<(MethodId, Obligations)>, Error> {
    // The user may be looking at one part of a JAR with a policy that was written for more.
    let entries = Entries::new(program, policy, &code.offers).ok();
    let demands = entries.iter().flat_map(|entries| entries.demands()).rev();
    let demanded: BTreeMap<_, _> = demands.map(|demand| (demand.method, &demand.obligations)).collect();
    let (mut methods, mut seen) = (Vec::new(), BTreeSet::new());
    for selector in selectors {
        let new = selector.methods(program, &code.offers)?.into_iter().filter(|(method, _)| seen.insert(*method));
        methods.extend(new.map(|(method, own)| (method, demanded.get(&method).map_or(own, |&asked| asked.clone()))));
    }
    Ok(methods)
}

pub(crate) fn has_own_counters(program: &Program) -> bool {
    program.outside.resources().len() > BUILT_IN.len()
}

/// Where a call may run any exposed method, the kernel's bound on a counter of the policy's own holds only if those
/// methods need none of it. `complete` says that the attempts cover each that belongs to an instantiated class.
fn drop_called_back(program: &Program, attempts: &mut [Attempt], complete: bool) {
    if attempts.iter().all(|attempt| attempt.calls_anything.is_none()) {
        return;
    }
    let exposed: BTreeSet<_> = program.classes().flat_map(|class| program.exposed(class)).collect();
    for resource in BUILT_IN.len()..program.outside.resources().len() {
        let quiet = |method: &MethodId| {
            let mut own = attempts.iter().filter(|attempt| attempt.goal.method == *method).peekable();
            let needs_none = |attempt: &Attempt| {
                let free = attempt.guarantee().is_some_and(|g| compare::implies(&given(program, *method), &g.requires));
                free && bound(attempt, resource).is_some_and(|bound| compare::within(bound, &Expr::default(), &[]))
            };
            complete && own.peek().is_none() || own.any(needs_none)
        };
        let Some(&loud) = exposed.iter().find(|method| !quiet(method)) else { continue };
        for attempt in attempts.iter_mut() {
            let (Some(call), Some(Ok(guarantee))) = (attempt.calls_anything, &mut attempt.verdict) else { continue };
            if guarantee.bounds.get_mut(resource).and_then(Option::take).is_some() {
                let cause = Cause::UnknownCost(format!("code that may call {} back", program.describe(loud)));
                attempt.outcome.blockers.push(blocker(cause, resource, vec![call]));
            }
        }
    }
}

fn blocker(cause: Cause, resource: Resource, chain: Vec<(MethodId, u32)>) -> Blocker {
    Blocker { cause, resource: Some(resource), chain, path: Vec::new(), known: Vec::new() }
}

/// What holds of every call.
fn given(program: &Program, method: MethodId) -> Assertion {
    (!program.has(method, access::STATIC)).then_some(Fact::Is(Term::Param(0), Flag::NonNull)).into_iter().collect()
}

fn bound(attempt: &Attempt, resource: Resource) -> Option<&Expr> {
    attempt.guarantee()?.bounds.get(resource)?.as_ref().filter(|bound| !bound.overflowed())
}

/// The bound, unless it rests only on the width of a type.
pub(crate) fn useful_bound(attempt: &Attempt, resource: Resource) -> Option<&Expr> {
    bound(attempt, resource).filter(|_| attempt.outcome.by_width.get(resource) != Some(&true))
}

impl Method {
    pub(crate) fn new(program: &Program, attempt: &Attempt) -> Self {
        let method = attempt.goal.method;
        let parameters = parameter_names(program, method);
        let names = &print::by_position(&parameters);
        let follows = |have: &[Fact], fact: &Fact| compare::implies(have, std::slice::from_ref(fact));
        let given = given(program, method);
        let needed = attempt.guarantee().into_iter().flat_map(|g| &g.requires).filter(|fact| !follows(&given, fact));
        let (requires, when) = needed.cloned().partition(|fact| follows(&attempt.goal.obligations.requires, fact));
        let condition = |facts: Assertion| (!facts.is_empty()).then(|| print::assertion(&facts, names));
        let resources = program.outside.resources();
        let column = |show: &dyn Fn(&Expr) -> String| {
            resources.iter().enumerate().map(|(at, name)| (name.clone(), useful_bound(attempt, at).map(show))).collect()
        };
        Self {
            method: program.describe(method),
            parameters: parameters[given.len()..].to_vec(),
            requires: condition(requires),
            when: condition(when),
            terminates: bound(attempt, STEPS).is_some(),
            bounds: column(&|bound| print::expr(bound, names)),
            growth: column(&|bound| big_o(bound, &|term| print::term(term, names))),
            blockers: blockers(program, attempt),
        }
    }
}

/// Why counters have no bound. A limit that is passed is no concern here.
fn blockers(program: &Program, attempt: &Attempt) -> Vec<Obstacle> {
    if let Some(Err(why)) = &attempt.verdict {
        return vec![Obstacle::rejected(program, why)];
    }
    let mut unbounded = (0..program.outside.resources().len()).filter(|&at| useful_bound(attempt, at).is_none());
    let concerns = |blocker: &&Blocker| match (&blocker.cause, blocker.resource) {
        (Cause::Raises(_) | Cause::Ensures, _) => attempt.verdict.is_none(),
        (_, Some(resource)) => useful_bound(attempt, resource).is_none(),
        (_, None) => unbounded.clone().next().is_some(),
    };
    let mut blockers: Vec<_> = attempt.outcome.blockers.iter().filter(concerns).cloned().collect();
    while let Some(resource) = unbounded.find(|&at| bound(attempt, at).is_some()) {
        if !blockers.iter().any(|blocker| blocker.resource == Some(resource)) {
            blockers.push(blocker(Cause::Width, resource, Vec::new()));
        }
    }
    Obstacle::all(program, &blockers)
}
