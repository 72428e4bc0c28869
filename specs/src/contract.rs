//! Turns the guard and clauses of an outside method into its contract.

use jarproof_logic::assertion::{Expr, Fact, Flag, Name, Term, Write, ghost};
use jarproof_logic::contract::{Callback, Contract, STACK, STEPS};

use crate::error::{PolicyError, Problem};
use crate::names::{class_in, class_name, descriptor, method_name};
use crate::syntax::{Ast, Call, Clause, Node, Span, Word, Written};
use crate::terms::{Frame, Moment};

impl Frame<'_> {
    pub fn contract(&mut self, guard: Option<&Ast>, clauses: &[(Span, Clause)]) -> Result<Contract, PolicyError> {
        let (mut contract, mut changes) = (Contract::default(), Vec::new());
        for guard in guard.into_iter().flat_map(|guard| guard.operands("&&")) {
            self.guard(guard, &mut contract)?;
        }
        for (span, clause) in clauses {
            self.scope.charge(0, self.origin, *span)?;
            match clause {
                Clause::Requires(condition) => contract.requires.extend(self.assertion(condition, Moment::Before)?),
                Clause::Ensures(condition) => {
                    let facts = self.assertion(condition, Moment::After)?;
                    changes.extend(facts.iter().flat_map(compared_with_old).map(|term| (condition.span, term)));
                    contract.ensures.extend(facts);
                }
                Clause::Costs(name, amount) => self.costs(name, amount.as_ref(), &mut contract)?,
                Clause::Grants(name, amount) => self.grants(name, amount, &mut contract)?,
                Clause::ThrowsNothing => contract.throws_nothing = true,
                Clause::Writes(places) => {
                    places.iter().try_for_each(|place| self.writes(place, &mut contract.writes))?
                }
                Clause::Calls(call) => contract.calls.push(self.callback(call)?),
                Clause::CallsAnything => contract.calls_anything = true,
                Clause::Borrows if self.parameters.last().is_some_and(|last| last.1.starts_with('L')) => {
                    contract.borrows = true
                }
                Clause::Borrows => return Err(self.origin.misplaced(*span, "where the last parameter is an object")),
                Clause::Limit(..) | Clause::Terminates | Clause::Never(_) => {
                    return Err(self.origin.misplaced(*span, "in an entry"));
                }
            }
        }
        let last = clauses.last().map(|clause| clause.0).unwrap_or_default();
        self.scope.charge(changes.len() * contract.writes.len(), self.origin, last)?;
        // `len(x) == old(len(x)) + 1` with no `writes` is false, and would make all code after the call dead.
        let written = |term: &Term| {
            contract.writes.iter().any(|write| match (write, term) {
                (Write::Field(name), Term::Field(_, field) | Term::Static(field)) => name == field,
                (Write::Of(at, name), Term::Field(x, field)) => name == field && **x == Term::Param(*at),
                _ => *write == Write::Anything,
            })
        };
        match changes.iter().find(|(_, term)| !contract.calls_anything && !written(term)) {
            Some((span, _)) => Err(self.origin.error(*span, Problem::Unwritten)),
            None => Ok(contract),
        }
    }

    fn guard(&mut self, guard: &Ast, contract: &mut Contract) -> Result<(), PolicyError> {
        if let Ok([Fact::Is(Term::Param(at), Flag::NonNull)]) = self.assertion(guard, Moment::Before).as_deref() {
            contract.when_present.push(*at);
            return Ok(());
        }
        let (x, classes) = match (&guard.node, guard.as_call()) {
            (Node::Is(x, classes), _) => (&**x, Some(classes)),
            (_, Some(("new", x))) => (x, None),
            _ => return Err(self.origin.expected(guard.span, "`new(x)`, `x != null` or `x is Class`")),
        };
        let (Term::Param(at), _) = self.reference(x, Moment::Before)? else {
            return Err(self.origin.expected(x.span, "a parameter or `this`"));
        };
        match classes {
            Some(classes) => {
                contract.when_exact.push((at, classes.iter().map(|c| class_name(&c.text).into()).collect()))
            }
            None => contract.when_new.push(at),
        }
        Ok(())
    }

    fn amount(&mut self, ast: &Ast, moment: Moment) -> Result<Expr, PolicyError> {
        let amount = self.integer(ast, moment)?;
        self.check_maxlen(&amount, None, ast.span).and(Ok(amount))
    }

    fn costs(&mut self, name: &Word, amount: Option<&Ast>, contract: &mut Contract) -> Result<(), PolicyError> {
        let resource = self.scope.resource(self.origin, name)?;
        if resource == STACK {
            return Err(self.origin.misplaced(name.span, "in an entry's limit: it counts the bundle's own frames"));
        } else if contract.costs.iter().any(|cost| cost.0 == resource) {
            return Err(self.origin.duplicate(name.span));
        }
        contract.costs.push((resource, amount.map(|amount| self.amount(amount, Moment::Before)).transpose()?));
        if let Some((mirror, amount)) = self.scope.mirror(&name.text).zip(amount) {
            contract.grants.push((mirror, self.amount(amount, Moment::Old)?));
        }
        Ok(())
    }

    fn grants(&mut self, name: &Word, amount: &Ast, contract: &mut Contract) -> Result<(), PolicyError> {
        let resource = self.scope.resource(self.origin, name)?;
        if resource == STACK || resource == STEPS {
            return Err(self.origin.expected(name.span, "a resource that can be given back"));
        } else if contract.grants.iter().any(|grant| grant.0 == resource) {
            return Err(self.origin.duplicate(name.span));
        }
        let amount = self.amount(amount, Moment::After)?;
        contract.returns.extend(self.scope.mirror(&name.text).map(|mirror| (mirror, amount.clone())));
        contract.grants.push((resource, amount));
        Ok(())
    }

    fn writes(&mut self, place: &Written, writes: &mut Vec<Write>) -> Result<(), PolicyError> {
        match place {
            Written::Anything => writes.push(Write::Anything),
            Written::Any(name) if name.text.ends_with("[]") => {
                writes.extend(elements(&self.scope.descriptor(self.origin, name, true)?).map(Write::Field));
            }
            Written::Any(name) => {
                self.scope.charge(0, self.origin, name.span)?;
                let field = match (name.text.as_str(), name.text.rsplit_once('.')) {
                    ("len", _) => Some(ghost::SIZE.into()),
                    ("maxlen", _) => Some(ghost::MAXLEN.into()),
                    (ghost, None) => self.ghost(ghost),
                    (_, Some((class, field))) => self.field(&class_name(class), field).map(|field| field.0),
                };
                let known =
                    self.scope.ghosts.iter().filter_map(|ghost| ghost.strip_prefix('#')).chain(["len", "maxlen"]);
                writes.push(Write::Field(field.ok_or_else(|| self.origin.unknown("field", name, known))?));
            }
            Written::Elements(name) => {
                let (at, kind) =
                    self.parameter(&name.text).ok_or_else(|| self.unknown_parameter(&name.text, name.span))?;
                if elements(kind).next().is_none() {
                    return Err(self.origin.expected(name.span, "an array"));
                }
                writes.extend(elements(kind).map(|field| Write::Of(at, field)));
            }
            Written::Place(ast) => writes.push(match self.value(ast, Moment::Before)?.0.as_variable() {
                Some(Term::Field(x, field)) => match **x {
                    Term::Param(at) => Write::Of(at, field.clone()),
                    _ => Write::Field(field.clone()),
                },
                Some(Term::Static(field)) => Write::Field(field.clone()),
                _ => return Err(self.origin.expected(ast.span, "a field, `x[]`, or a collection's `len` or `maxlen`")),
            }),
        }
        Ok(())
    }

    fn callback(&mut self, call: &Call) -> Result<Callback, PolicyError> {
        let (owner, name) = call.path.text.rsplit_once('.').unwrap_or_default();
        let (receiver, class) = if call.any {
            (None, class_name(owner))
        } else {
            let (x, through) = owner.split_once('.').map_or((owner, None), |(x, class)| (x, Some(class_name(class))));
            let (at, kind) = self.parameter(x).ok_or_else(|| self.unknown_parameter(x, call.path.span))?;
            let declared =
                class_in(kind).ok_or_else(|| self.origin.expected(call.path.span, "an object as receiver"))?;
            (Some(at), through.unwrap_or_else(|| declared.into()))
        };
        let parameters = Frame::new(self.scope, self.origin, None, "V").declare(&call.parameters)?;
        let methods =
            || self.scope.members(&class).filter_map(|(_, header)| Some((header, header.parameters.as_ref()?)));
        let declared = || {
            let mut named =
                methods().filter(|(header, _)| header.name.text == name && !header.modifiers.contains(&"static"));
            named.find(|(_, own)| own.iter().map(|p| descriptor(&p.0.text)).eq(parameters.iter().cloned()))
        };
        let Some(result) = call.result.as_ref().or_else(|| Some(&declared()?.0.result)) else {
            let problem = Problem::Unknown(
                "method (declare it, or add `: ResultType`)",
                format!("{}.{name}", class.replace('/', ".")),
            );
            return Err(self.origin.error(call.path.span, problem).near(name, methods().map(|m| &m.0.name.text)));
        };
        let descriptor = format!("({}){}", parameters.concat(), descriptor(&result.text));
        let times = call.times.as_ref().map(|times| self.amount(times, Moment::Before)).transpose()?;
        Ok(Callback { receiver, class, name: method_name(name).into(), descriptor, times })
    }
}

/// The ghosts that change when the elements of an array that is declared as `kind` do.
fn elements(kind: &str) -> impl Iterator<Item = Name> {
    let any = matches!(class_in(kind), Some("java/lang/Object" | "java/lang/Cloneable" | "java/io/Serializable"));
    let letter = kind.strip_prefix('[').and_then(|element| element.chars().next());
    let fields =
        ghost::ELEMENTS.into_iter().chain([ghost::MAXLEN]).zip(["BZ", "C", "S", "I", "J", "F", "D", "L[", "L["]);
    fields.filter(move |(_, letters)| any || letter.is_some_and(|c| letters.contains(c))).map(|(field, _)| field.into())
}

/// The fields that one literal mentions in both states.
fn compared_with_old(fact: &Fact) -> Vec<Term> {
    let Fact::Holds(literals) = fact else { return Vec::new() };
    let both = |e: &Expr| {
        let was = |term: &&Term| e.variables().any(|other| matches!(other, Term::Old(old) if **old == **term));
        // `x.f == old(x.f)` and the like are true of what is not written.
        e.variables()
            .filter(was)
            .filter(|_| e.terms().len() > 2 || e.offset().is_negative())
            .cloned()
            .collect::<Vec<_>>()
    };
    literals.iter().flat_map(both).collect()
}
