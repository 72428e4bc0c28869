//! Holds what the kernel guarantees against what an entry demands.

use jarproof_logic::assertion::{Expr, Fact, Flag, Name, Term};
use jarproof_logic::classfile::access;
use jarproof_logic::contract::{Resource, STEPS};
use jarproof_logic::jvm::Program;
use jarproof_logic::kernel::Guarantee;
use jarproof_specs::{Obligations, compare};

pub use crate::unmet::parameter_names;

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
