//! Turns `api` blocks into outside types.

use std::collections::BTreeMap;

use jarproof_logic::contract::{ApiField, ApiMethod, ApiType};

use crate::error::{PolicyError, Problem};
use crate::names::{OBJECT, class_in, class_name, descriptor, method_name};
use crate::scope::{MAX_SUPERTYPES, Scope};
use crate::syntax::{Api, Ast, Clause, Header, Member, Span, Word};
use crate::terms::{Frame, Moment};

/// The type that one or more blocks declare, on top of the shipped one if there is any.
pub fn lower(scope: &Scope, shipped: Option<&ApiType>, blocks: &[&Api]) -> Result<ApiType, PolicyError> {
    let mut merged = Merged { scope, class: shipped.cloned().unwrap_or_default(), members: BTreeMap::new() };
    for api in blocks {
        let defines = merged.class.name.is_empty();
        if defines {
            merged.class = define(scope, api)?
        } else {
            check_agreement(scope, &merged.class, api)?
        }
        for (span, member) in &api.members {
            let class = &mut merged.class;
            match member {
                Member::Group(headers, guard, clauses) => {
                    for header in headers {
                        scope.charge(span.from - span.to + merged.class.fields.len(), &api.origin, header.name.span)?;
                        match header.parameters {
                            Some(_) => merged.method(api, header, guard.as_ref(), clauses)?,
                            None => merged.field(api, header, guard.as_ref(), clauses)?,
                        }
                    }
                }
                _ if !defines => return Err(api.origin.misplaced(*span, "in a type's first declaration")),
                Member::Family(name) if class.family.is_none() => class.family = Some(name.text.clone()),
                Member::Bytes(bytes) if class.bytes == 0 => class.bytes = *bytes,
                Member::Family(_) | Member::Bytes(_) => return Err(api.origin.duplicate(*span)),
                Member::Property("complete") => class.complete = true,
                Member::Property("closed") => class.closed = true,
                Member::Property(_) => (class.standalone, class.closed) = (true, true),
            }
        }
    }
    Ok(merged.class)
}

fn define(scope: &Scope, api: &Api) -> Result<ApiType, PolicyError> {
    let class = |name: &Word| {
        let descriptor = scope.descriptor(&api.origin, name, true)?;
        class_in(&descriptor).map(String::from).ok_or_else(|| api.origin.expected(name.span, "a class or an interface"))
    };
    let name = class(&api.name)?;
    Ok(ApiType {
        interface: api.interface,
        is_final: api.is_final,
        shipped: scope.shipped,
        superclass: api.superclass.as_ref().map(class).transpose()?.or((name != OBJECT).then(|| OBJECT.into())),
        interfaces: api.interfaces.iter().map(class).collect::<Result<_, _>>()?,
        name,
        ..ApiType::default()
    })
}

/// A later block may repeat what kind of type it is, or leave that out.
fn check_agreement(scope: &Scope, class: &ApiType, api: &Api) -> Result<(), PolicyError> {
    let lineage = scope.lineage(&class.name);
    scope.charge(0, &api.origin, api.name.span)?;
    let known = api.superclass.iter().chain(&api.interfaces).all(|name| lineage.contains(&class_name(&name.text)));
    let agrees = known && (class.interface || !api.interface) && (class.is_final || !api.is_final);
    if agrees { Ok(()) } else { Err(api.origin.error(api.name.span, Problem::Conflict(api.name.text.clone()))) }
}

/// Checks a type's supertypes, as far as they are declared.
pub fn check_hierarchy(scope: &Scope, api: &Api) -> Result<(), PolicyError> {
    let name = class_name(&api.name.text);
    let lineage = scope.lineage(&name);
    scope.charge(0, &api.origin, api.name.span)?;
    if lineage.len() > MAX_SUPERTYPES || api.interfaces.len() > MAX_SUPERTYPES {
        return Err(api.origin.error(api.name.span, Problem::TooLarge("256 supertypes")));
    } else if lineage.iter().any(|class| scope.parents(class).contains(&name)) {
        return Err(api.origin.error(api.name.span, Problem::HierarchyCycle(api.name.text.clone())));
    }
    let declared = |parent: &Word| scope.blocks(&class_name(&parent.text)).next();
    if let Some(parent) = api.superclass.iter().find(|p| declared(p).is_some_and(|p| p.interface || p.is_final)) {
        return Err(api.origin.expected(parent.span, "a class that is not final"));
    }
    match api.interfaces.iter().find(|parent| declared(parent).is_some_and(|parent| !parent.interface)) {
        Some(parent) => Err(api.origin.expected(parent.span, "an interface")),
        None => Ok(()),
    }
}

struct Merged<'a> {
    scope: &'a Scope,
    class: ApiType,
    /// The places of the members that the blocks have declared so far, as opposed to shipped ones.
    members: BTreeMap<String, usize>,
}

impl Merged<'_> {
    fn method(
        &mut self,
        api: &Api,
        header: &Header,
        guard: Option<&Ast>,
        clauses: &[(Span, Clause)],
    ) -> Result<(), PolicyError> {
        let (origin, class, has) = (&api.origin, &mut self.class, |modifier| header.modifiers.contains(&modifier));
        let (name, is_static) = (method_name(&header.name.text), has("static"));
        let result = if header.result.text == "void" {
            "V".into()
        } else {
            self.scope.descriptor(origin, &header.result, true)?
        };
        if name == "<init>" && (is_static || class.interface || result != "V") {
            return Err(origin.misplaced(header.name.span, "for a class's constructor, with no `static` or result"));
        }
        if has("final") && class.interface {
            // The bundle could implement it all the same, and a call would miss that code.
            return Err(origin.error(header.name.span, Problem::Misplaced("final".into(), "on a field or in a class")));
        }
        let mut frame = Frame::new(self.scope, origin, (!is_static).then_some(&class.name), &result);
        let parameters = format!("({})", frame.declare(header.parameters.as_deref().unwrap_or_default())?.concat());
        let descriptor = format!("{parameters}{result}");
        let case = frame.contract(guard, clauses)?;
        if has("unusable") && (guard.is_some() || !clauses.is_empty()) {
            return Err(origin.expected(header.name.span, "an `unusable` method to have no guard or clause"));
        }
        let conflict = || origin.error(header.name.span, Problem::Conflict(header.name.text.clone()));
        let (key, methods) = (format!("{name}{descriptor}"), &mut class.methods);
        let mut place = self.members.get(&key).copied();
        let repeated = place.is_some();
        if !repeated && class.shipped && !self.scope.shipped {
            // With another result type it would replace nothing, and the shipped contract would silently stay.
            let overload = methods.iter().any(|known| known.name == name && known.descriptor.starts_with(&parameters));
            place = methods.iter().position(|known| known.name == name && known.descriptor == descriptor);
            if overload && place.is_none() {
                return Err(conflict());
            }
        }
        self.members.insert(key, place.unwrap_or(methods.len()));
        let is_final = has("final") || class.is_final || is_static || name == "<init>";
        let cases = if has("unusable") { Vec::new() } else { vec![case] };
        let Some(known) = place.and_then(|place| methods.get_mut(place)) else {
            methods.push(ApiMethod { name: name.into(), descriptor, is_static, is_final, cases });
            return Ok(());
        };
        let open = known.cases.last().is_some_and(|last| {
            !last.when_exact.is_empty() || !last.when_new.is_empty() || !last.when_present.is_empty()
        });
        if known.is_static != is_static || is_final && !known.is_final {
            return Err(conflict());
        } else if !repeated {
            known.cases.clear();
        } else if !open || cases.is_empty() {
            return Err(origin.duplicate(header.name.span));
        }
        known.cases.extend(cases);
        Ok(())
    }

    fn field(
        &mut self,
        api: &Api,
        header: &Header,
        guard: Option<&Ast>,
        clauses: &[(Span, Clause)],
    ) -> Result<(), PolicyError> {
        let (origin, name) = (&api.origin, &header.name.text);
        if guard.is_some() || header.modifiers.contains(&"unusable") {
            return Err(
                origin.expected(header.name.span, "a method, since a field has no guard and is never `unusable`")
            );
        } else if self.members.insert(name.clone(), 0).is_some() {
            return Err(origin.duplicate(header.name.span));
        }
        let mut field = ApiField {
            name: name.clone(),
            descriptor: self.scope.descriptor(origin, &header.result, true)?,
            is_static: header.modifiers.contains(&"static") || self.class.interface,
            is_final: header.modifiers.contains(&"final") || self.class.interface,
            ensures: Vec::new(),
        };
        let mut frame = Frame::new(self.scope, origin, None, &descriptor(&header.result.text));
        for (span, clause) in clauses {
            // The bundle could write any value to a field that is not final, and then assume this of it.
            let (Clause::Ensures(condition), true) = (clause, field.is_final) else {
                return Err(
                    origin.misplaced(*span, "on a method; a field takes `ensures` alone, and only if it is final")
                );
            };
            field.ensures.extend(frame.assertion(condition, Moment::After)?);
        }
        match self.class.fields.iter_mut().find(|known| known.name == *name) {
            Some(known) if (&known.descriptor, known.is_static) == (&field.descriptor, field.is_static) => {
                *known = field
            }
            Some(_) => return Err(origin.error(header.name.span, Problem::Conflict(name.clone()))),
            None => self.class.fields.push(field),
        }
        Ok(())
    }
}
