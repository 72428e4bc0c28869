//! Holds what the kernel guarantees against what an entry demands.

use jarproof_logic::assertion::{Expr, Fact, Flag, Name, Term};
use jarproof_logic::classfile::access;
use jarproof_logic::contract::{Resource, STEPS};
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_logic::kernel::Guarantee;
use jarproof_specs::{Obligations, compare, print};

/// One way in which a guarantee is less than what is demanded.
#[derive(Clone, Debug, PartialEq)]
pub enum Shortfall {
    /// The claim requires this, and the policy does not promise it.
    Requires(Fact),
    /// The policy wants this on return, and the claim does not give it.
    Ensures(Fact),
    /// The claim has no bound, or one that is not shown to be within the limit.
    Limit { resource: Resource, claim: Option<Expr>, limit: Expr },
    /// The claim has no bound on steps.
    Terminates,
    /// The claim does not rule out this exception.
    Raises(Name),
}

/// Every shortfall; none if the guarantee meets the obligations.
pub fn shortfalls(program: &Program, guarantee: &Guarantee, wanted: &Obligations) -> Vec<Shortfall> {
    let unmet = |have: &[Fact], want| compare::unmet(have, want).into_iter().cloned();
    let mut promised = wanted.requires.clone();
    promised
        .extend((!program.has(guarantee.method, access::STATIC)).then_some(Fact::Is(Term::Param(0), Flag::NonNull)));
    let mut found: Vec<_> = unmet(&promised, &guarantee.requires).map(Shortfall::Requires).collect();

    let on_return: Vec<_> = guarantee.ensures.iter().chain(promised.iter().filter(|f| lasts(f))).cloned().collect();
    found.extend(unmet(&on_return, &wanted.ensures).map(Shortfall::Ensures));

    let bound = |resource: Resource| guarantee.bounds.get(resource)?.as_ref().filter(|bound| !bound.overflowed());
    for (resource, limit) in &wanted.limits {
        if !bound(*resource).is_some_and(|claim| compare::within(claim, limit, &promised)) {
            found.push(Shortfall::Limit {
                resource: *resource,
                claim: bound(*resource).cloned(),
                limit: limit.clone(),
            });
        }
    }
    found.extend((wanted.terminates && bound(STEPS).is_none()).then_some(Shortfall::Terminates));

    let claimed = |class: &str| guarantee.never.iter().any(|never| **never == *class);
    let inherits = |class| program.superclasses(class).any(|parent| claimed(program.type_name(parent)));
    let raised = wanted.never.iter().filter(|class| !claimed(class) && !program.known(class).is_some_and(inherits));
    found.extend(raised.cloned().map(Shortfall::Raises));
    found
}

/// Whether a fact about the start of a call still holds at its end, since it reads nothing that can be written.
fn lasts(fact: &Fact) -> bool {
    fn fixed(term: &Term) -> bool {
        match term {
            Term::Param(_) | Term::Null => true,
            Term::Len(x) => fixed(x),
            Term::Nat(e) | Term::Log2(e) | Term::Pow(_, e) | Term::Floor(e, _) => e.variables().all(fixed),
            _ => false,
        }
    }
    match fact {
        Fact::Holds(literals) => literals.iter().flat_map(Expr::variables).all(fixed),
        Fact::Is(x, Flag::NonNull) => fixed(x),
        _ => false,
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
