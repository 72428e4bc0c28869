//! Entries: what must hold of each call from the host.

use std::sync::Arc;

use jarproof_logic::assertion::{Assertion, Expr, Name};
use jarproof_logic::contract::Resource;

use crate::compare::Ranges;
use crate::error::{Location, PolicyError, Problem};
use crate::names::{class_in, class_name, descriptor, method_name};
use crate::scope::Scope;
use crate::source::Origin;
use crate::syntax::{Clause, Parameter, Span, Word};
use crate::terms::{Fields, Frame, Moment, UNKNOWN};

/// The methods that an entry covers.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Target {
    /// One method, or every implementation of a host's.
    Method {
        /// Its class, in internal form.
        class: String,
        /// Its name; `<init>` for a constructor.
        name: String,
        /// The descriptors of its parameters.
        parameters: Vec<String>,
    },
    /// The manifest's main method.
    Main,
    /// Every public method of a public class.
    Public,
    /// Code that the host runs without naming it.
    Others,
}

/// A method that an entry covers.
#[derive(Clone, Copy, Debug)]
pub struct Signature<'a> {
    /// The class of its receiver, in internal form.
    pub class: &'a str,
    /// Its descriptor.
    pub descriptor: &'a str,
    /// Whether it has no receiver.
    pub is_static: bool,
}

/// An entry's clauses, in the terms of one method.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Obligations {
    /// What the host promises at the call.
    pub requires: Assertion,
    /// What must hold on normal return. Parameters have their initial values, and fields their final ones.
    pub ensures: Assertion,
    /// At most one limit per counter, in their order, with 0 for a booked one that has no other.
    pub limits: Vec<(Resource, Expr)>,
    /// Whether `steps` must have some bound.
    pub terminates: bool,
    /// The exception classes that no instruction may raise.
    pub never: Vec<Name>,
    /// The name of each `Term::Param`, so `this` first if there is one. `public` and `others` name none.
    pub parameters: Vec<String>,
}

/// An `entry` declaration.
#[derive(Clone, Debug)]
pub struct Entry {
    /// What it covers.
    pub target: Target,
    /// Where it is named; the end of the file for an `others` that was left out.
    pub location: Location,
    scope: Arc<Scope>,
    origin: Origin,
    span: Span,
    parameters: Vec<Parameter>,
    clauses: Vec<(Span, Clause)>,
}

impl Entry {
    /// Checks all that can be checked without the bundle.
    pub(crate) fn new(
        scope: Arc<Scope>,
        origin: Origin,
        name: &Word,
        parameters: Option<Vec<Parameter>>,
        clauses: Vec<(Span, Clause)>,
    ) -> Result<Self, PolicyError> {
        let word = |text: &str| Word { text: text.into(), ..*name };
        let (target, parameters) = match (name.text.as_str(), name.text.rsplit_once('.'), parameters) {
            ("main", _, None) => (Target::Main, vec![(word("String[]"), Some(word("args")))]),
            ("public", _, None) => (Target::Public, Vec::new()),
            ("others", _, None) => (Target::Others, Vec::new()),
            (_, Some((class, method)), Some(written)) if !class.is_empty() => {
                let parameters = written.iter().map(|(kind, _)| descriptor(&kind.text)).collect();
                (Target::Method { class: class_name(class), name: method_name(method).into(), parameters }, written)
            }
            _ => {
                let error = origin.expected(name.span, "`Type.method(parameters)`, `main`, `public` or `others`");
                return Err(error.near(&name.text, ["main", "public", "others"]));
            }
        };
        let entry =
            Self { target, location: origin.locate(name.span), scope, origin, span: name.span, parameters, clauses };
        let any_field = |class: &str, field: &str| {
            entry.scope.blocks(class).next().is_none().then(|| (format!("{class}.{field}:{UNKNOWN}").into(), false))
        };
        match &entry.target {
            Target::Method { class, .. } => entry.lower(Some(class), UNKNOWN, &entry.parameters, &any_field),
            _ => entry.lower(None, "V", &entry.parameters, &any_field),
        }?;
        Ok(entry)
    }

    /// What this entry asks of a method. `fields` resolves a class and a field's name in the bundle to
    /// `declaring/Class.name:descriptor`, and says whether it is static.
    pub fn instantiate(&self, method: &Signature, fields: Fields) -> Result<Obligations, PolicyError> {
        let (own, result) = method.descriptor.trim_start_matches('(').rsplit_once(')').unwrap_or_default();
        let declared: String = self.parameters.iter().map(|(kind, _)| descriptor(&kind.text)).collect();
        let receiver = (!method.is_static).then_some(method.class);
        match self.target {
            Target::Public | Target::Others => self.lower(None, "V", &[], fields),
            Target::Main if own.is_empty() => self.lower(receiver, "V", &[], fields),
            _ if own == declared => self.lower(receiver, result, &self.parameters, fields),
            _ => Err(self.origin.error(
                self.span,
                Problem::Expected("a method with these parameters", format!("{:?}", method.descriptor)),
            )),
        }
    }

    /// Where the limit on a counter is stated, if it is.
    pub fn limit_location(&self, resource: Resource) -> Option<Location> {
        let name = self.scope.resources.get(resource)?;
        let stated =
            self.clauses.iter().find(|(_, clause)| matches!(clause, Clause::Limit(own, _) if own.text == *name));
        stated.map(|(span, _)| self.origin.locate(*span))
    }

    fn lower(
        &self,
        receiver: Option<&str>,
        result: &str,
        parameters: &[Parameter],
        fields: Fields,
    ) -> Result<Obligations, PolicyError> {
        let (scope, origin) = (&*self.scope, &self.origin);
        let mut frame = Frame { bundle: Some(fields), ..Frame::new(scope, origin, receiver, result) };
        frame.declare(parameters)?;
        let (mut all, mut spans) = (Obligations::default(), Vec::new());
        for (span, clause) in &self.clauses {
            match clause {
                Clause::Requires(condition) => all.requires.extend(frame.assertion(condition, Moment::Before)?),
                Clause::Ensures(condition) => all.ensures.extend(frame.assertion(condition, Moment::After)?),
                Clause::Terminates => all.terminates = true,
                Clause::Limit(name, limit) => {
                    let resource = scope.resource(origin, name)?;
                    if all.limits.iter().any(|limit| limit.0 == resource) {
                        return Err(origin.duplicate(name.span));
                    }
                    all.limits.push((resource, frame.integer(limit, Moment::Before)?));
                    spans.push(limit.span);
                }
                Clause::Never(classes) => {
                    for class in classes {
                        let descriptor = scope.descriptor(origin, class, true)?;
                        all.never
                            .push(class_in(&descriptor).ok_or_else(|| origin.expected(class.span, "a class"))?.into());
                    }
                }
                _ => return Err(origin.misplaced(*span, "in an `api`")),
            }
        }
        scope.charge(all.requires.len().min(256).pow(2) + scope.booked.len(), origin, self.span)?;
        let ranges = Ranges::new(&all.requires);
        if ranges.is_empty() {
            return Err(origin.error(self.span, Problem::Unsatisfiable));
        }
        all.limits
            .iter()
            .zip(spans)
            .try_for_each(|((_, limit), span)| frame.check_maxlen(limit, Some(&ranges), span))?;
        // The sort is stable, so a stated limit comes before the default and is the one kept.
        all.limits.extend(scope.booked.iter().map(|resource| (*resource, Expr::default())));
        all.limits.sort_by_key(|limit| limit.0);
        all.limits.dedup_by_key(|limit| limit.0);
        all.parameters = frame.parameters.into_iter().map(|(name, _)| name).collect();
        Ok(all)
    }
}
