//! Puts into words why a method has not met a demand. No verdict depends on it.

use jarproof_logic::classfile::access;
use jarproof_logic::contract::Outside;
use jarproof_logic::jvm::{MethodId, Program, java_signature};
use jarproof_logic::kernel::Checked;
use jarproof_specs::{Policy, Target, print};

use crate::entries::Demand;
use crate::judge::{Shortfall, shortfalls};
use crate::rejected::{Cause, Place, Rejected};

/// A claim whose proof failed, or else what the nearest claim lacks.
pub(crate) fn explain(program: &Program, policy: &Policy, checked: &Checked, demand: &Demand) -> Rejected {
    let claims = checked.guarantees(demand.method);
    if let Some(why) = claims.iter().find_map(|claim| claim.err()) {
        return Rejected::by_kernel(program, why);
    }
    let entry = policy.entries().get(demand.entry).map(|entry| title(&entry.target)).unwrap_or_default();
    let why = match demand.called_back_by {
        Some((method, offset)) => {
            let call = Place::new(program, method, Some(offset));
            format!("may be called back any number of times under `entry {entry}`, by the call at {call}")
        }
        None => format!("falls under `entry {entry}`"),
    };
    let short = claims.into_iter().flatten().map(|guarantee| shortfalls(program, guarantee, &demand.obligations));
    let cause = match short.min_by_key(Vec::len) {
        Some(missing) => {
            let (named, declared) = (&demand.obligations.parameters, parameter_names(program, demand.method));
            let names = if named.len() == declared.len() { named } else { &declared };
            Cause::Short {
                shortfalls: missing.iter().map(|one| one.describe(policy.resources(), names)).collect(),
                why,
            }
        }
        None => Cause::NoClaim(why),
    };
    Rejected { place: Some(Place::new(program, demand.method, None)), ..cause.into() }
}

/// What follows `entry` in a policy.
pub fn title(target: &Target) -> String {
    match target {
        Target::Method { class, name, parameters } => {
            java_signature(class, name, &format!("({})V", parameters.concat()))
        }
        Target::Main => "main".into(),
        Target::Public => "public".into(),
        Target::Others => "others".into(),
    }
}

impl Shortfall {
    /// In the policy's syntax, with the claim beside the limit. `parameters` names each `Term::Param`.
    pub fn describe(&self, resources: &[String], parameters: &[String]) -> String {
        let names = &print::by_position(parameters);
        match self {
            Self::Requires(fact) => format!("requires {}, which the policy does not promise", print::fact(fact, names)),
            Self::Ensures(fact) => format!("does not claim to ensure {}", print::fact(fact, names)),
            Self::Limit { resource, claim, limit } => {
                let (name, limit) = (resources.get(*resource).map_or("?", String::as_str), print::expr(limit, names));
                match claim {
                    Some(claim) => {
                        format!("claims {name} <= {}, but the limit is {name} <= {limit}", print::expr(claim, names))
                    }
                    None => format!("claims no bound on {name}, but the limit is {name} <= {limit}"),
                }
            }
            Self::Terminates => "claims no bound on steps, but must terminate".into(),
            Self::Raises(class) => format!("does not claim that it never raises {}", print::class(class)),
        }
    }
}

/// A name for each `Term::Param` of a method: `this`, then those in the class file, else `arg0`, `arg1` and so on.
pub fn parameter_names(program: &Program, method: MethodId) -> Vec<String> {
    let declared = program.file(method.0).parameter_names(program.method(method));
    // The producer chooses these, and could make a bound read as another.
    let plain = |name: &&str| {
        let word = name.chars().all(|c| c.is_alphanumeric() || "_$".contains(c)) && !name.starts_with(char::is_numeric);
        let numbered = name.strip_prefix("arg").is_some_and(|rest| rest.parse::<u8>().is_ok());
        let unique = declared.iter().filter(|other| **other == Some(name)).count() == 1;
        word && unique && !numbered && !["this", "result", "null"].contains(name)
    };
    let names = declared.iter().enumerate().map(|(at, name)| name.filter(plain).map_or(format!("arg{at}"), Into::into));
    (!program.has(method, access::STATIC)).then(|| "this".into()).into_iter().chain(names).collect()
}
