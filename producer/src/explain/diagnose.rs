//! Pairs each way in which a claim falls short with the code that is to blame.

use jarproof_consumer::Policy;
use jarproof_consumer::entries::{Demand, title};
use jarproof_consumer::judge::{Shortfall, parameter_names, shortfalls};
use jarproof_logic::assertion::Expr;
use jarproof_logic::contract::{Resource, STEPS};
use jarproof_logic::jvm::Program;
use jarproof_specs::{Target, print};
use jarproof_typesys::blame::{Blocker, Cause};

use super::{Diagnostic, Obstacle, Place};
use crate::attempt::Attempt;

/// What stands between an attempt and a demand; nothing if the demand is met.
pub(crate) fn diagnose(program: &Program, policy: &Policy, demand: &Demand, attempt: &Attempt) -> Vec<Diagnostic> {
    let missing = attempt.guarantee().map(|guarantee| shortfalls(program, guarantee, &demand.obligations));
    if missing.as_ref().is_some_and(Vec::is_empty) {
        return Vec::new();
    }
    let (entry, outcome) = (&policy.entries()[demand.entry], &attempt.outcome);
    let (named, declared) = (&demand.obligations.parameters, parameter_names(program, demand.method));
    let names = &print::by_position(if named.len() == declared.len() { named } else { &declared });
    let method = program.describe(demand.method);
    let note = match demand.called_back_by {
        Some(call) => Some(format!("the call at {} may run it any number of times", Place::new(program, call))),
        None if entry.target == Target::Others => {
            Some("the host may run it without naming it, so it falls under `entry others`".into())
        }
        None => None,
    };
    let base = Diagnostic { location: Some(entry.location.clone()), note, ..Diagnostic::default() };

    let explain = |shortfall: &Shortfall| {
        let (mut location, mut inferred, mut unpaid) = (base.location.clone(), None, None);
        let message = match shortfall {
            Shortfall::Limit { resource, claim, limit } => {
                let name = &program.outside.resources()[*resource];
                location = entry.limit_location(*resource).filter(|_| demand.called_back_by.is_none()).or(location);
                inferred = Some(match claim {
                    Some(_) if outcome.by_width.get(*resource) == Some(&true) => {
                        format!("no bound on {name} but by the width of int or long")
                    }
                    Some(claim) => format!("{name} <= {}", print::expr(claim, names)),
                    None => format!("no bound on {name}"),
                });
                let booked = policy.booked().contains(resource);
                let (promise, breach) = booking(name);
                unpaid = booked.then_some(breach);
                match booked && *limit == Expr::default() {
                    true => format!("cannot prove that {method} {promise}"),
                    false => format!("cannot prove `{name} <= {}` of {method}", print::expr(limit, names)),
                }
            }
            Shortfall::Terminates => format!("cannot prove that {method} terminates"),
            Shortfall::Raises(class) => format!("cannot prove that {method} never raises {}", print::class(class)),
            Shortfall::Ensures(fact) => format!("cannot prove `ensures {}` of {method}", print::fact(fact, names)),
            Shortfall::Requires(fact) => {
                format!("the proof of {method} needs `requires {}`, which the policy lacks", print::fact(fact, names))
            }
        };
        let mut obstacles = Obstacle::all(program, blamed(program, &outcome.blockers, shortfall));
        if let Some(unpaid) = unpaid {
            obstacles.iter_mut().filter(|one| one.kind == "spends").for_each(|one| one.message.clone_from(&unpaid));
        }
        Diagnostic { message, location, inferred, obstacles, ..base.clone() }
    };

    let mut diagnostics: Vec<_> = match missing {
        Some(missing) => missing.iter().map(explain).collect(),
        None => {
            let obstacles = match &attempt.verdict {
                Some(Err(why)) => vec![Obstacle::rejected(program, why)],
                _ => Obstacle::all(program, &outcome.blockers),
            };
            let message = match title(&entry.target) {
                title if title == method => format!("cannot prove that {method} keeps the policy"),
                title => format!("cannot prove that {method} keeps `entry {title}`"),
            };
            vec![Diagnostic { message, obstacles, ..base.clone() }]
        }
    };
    if let Some(last) = diagnostics.last_mut().filter(|_| !outcome.suggestion.is_empty()) {
        last.suggestion = Some(print::assertion(&outcome.suggestion, names));
    }
    diagnostics
}

/// What a booked counter's limit of 0 means, and what an instruction that breaks it does.
fn booking(counter: &str) -> (String, String) {
    match counter.strip_suffix(".held") {
        Some(held) => {
            (format!("gives back only the {held} that it has taken"), format!("gives back {held} that it may not hold"))
        }
        None => (format!("spends no {counter} before it is granted"), format!("spends {counter} that may be unpaid")),
    }
}

/// The blockers of one shortfall, or failing any, those of the proof as a whole.
fn blamed<'a>(program: &Program, blockers: &'a [Blocker], shortfall: &Shortfall) -> Vec<&'a Blocker> {
    let counter: Option<Resource> = match shortfall {
        Shortfall::Limit { resource, .. } => Some(*resource),
        Shortfall::Terminates => Some(STEPS),
        _ => None,
    };
    let inherits = |class: &str, from: &str| {
        let mut superclasses = program.known(class).into_iter().flat_map(|class| program.superclasses(class));
        class == from || superclasses.any(|parent| program.type_name(parent) == from)
    };
    let own = |blocker: &&Blocker| match (&blocker.cause, shortfall) {
        (Cause::Raises(raised), Shortfall::Raises(class)) => inherits(raised, class),
        (Cause::Ensures, Shortfall::Ensures(_)) => true,
        _ => counter.is_some() && blocker.resource == counter,
    };
    let general = |blocker: &&Blocker| match blocker.cause {
        Cause::Raises(_) => matches!(shortfall, Shortfall::Raises(_)),
        Cause::Ensures => false,
        _ => blocker.resource.is_none(),
    };
    let own: Vec<_> = blockers.iter().filter(own).collect();
    if own.is_empty() { blockers.iter().filter(general).collect() } else { own }
}
