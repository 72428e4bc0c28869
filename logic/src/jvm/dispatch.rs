//! Method resolution and selection (JVMS 5.4.3.3 to 5.4.6): what a call may run.

use std::sync::{Arc, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{ClassId, MethodId, Program, Type};
use crate::classfile::{MemberRef, access};
use crate::contract::{ApiMethod, ApiType};
use crate::fault::Fault;

/// How many receiver classes the calls of one bundle may make the checker look at.
const MAX_SELECTIONS: usize = 20_000_000;

/// Code that a call may run.
#[derive(Clone, Copy, Debug)]
pub enum Target<'a> {
    /// A method of the bundle.
    Bundle(MethodId),
    /// Any outside implementation of a method that has a contract.
    Api(&'a ApiType, &'a ApiMethod),
    /// Outside code that is allowed, or that overrides a method in an open world: a method of this class.
    Unknown(&'a str),
    /// A method of this outside class, which the policy does not list.
    Unlisted(&'a str),
}

/// Everything that a call may run. With no target, the JVM raises an error.
pub type Dispatch<'a> = Arc<[Target<'a>]>;

#[derive(Default)]
pub(super) struct DispatchCache<'a> {
    calls: FxHashMap<(&'a str, &'a str, &'a str), Dispatch<'a>>,
    selections: usize,
}

fn package(class: &str) -> &str {
    class.rsplit_once('/').map_or("", |(package, _)| package)
}

impl<'a> Program<'a> {
    /// What tells targets of one call apart.
    pub fn target_class(&self, target: Target<'a>) -> &'a str {
        match target {
            Target::Bundle(method) => self.file(method.0).name(),
            Target::Api(owner, _) => &owner.name,
            Target::Unknown(class) | Target::Unlisted(class) => class,
        }
    }

    fn api_method(owner: Type<'a>, member: MemberRef) -> Option<Target<'a>> {
        let Type::Api(api) = owner else { return None };
        let method = api.methods.iter().find(|m| m.name == member.name && m.descriptor == member.descriptor)?;
        Some(Target::Api(api, method))
    }

    /// The contract that a type has or inherits for an instance method. It binds every outside implementation.
    fn contract_of(&self, owner: Type<'a>, member: MemberRef) -> Option<Target<'a>> {
        let instance = |t| Self::api_method(t, member).filter(|m| matches!(m, Target::Api(_, m) if !m.is_static));
        let is_object = |t| self.type_name(t) == super::hierarchy::OBJECT;
        let supertypes = || self.supertypes(owner).iter().filter(|&&t| !is_object(t)).find_map(|&t| instance(t));
        let classes = self.superclasses(owner).filter(|&t| !is_object(t)).find_map(instance);
        classes.or_else(supertypes).or_else(|| self.superclasses(owner).last().and_then(instance))
    }

    /// A method of an outside type that has no contract for it.
    fn uncontracted(&self, owner: Type<'a>, member: MemberRef, targets: &mut Vec<Target<'a>>) {
        let name = self.type_name(owner);
        if !self.outside.allows(name, member.name) {
            return targets.push(Target::Unlisted(name));
        }
        targets.push(Target::Unknown(name));
        // The policy does not say what an allowed class extends, and a contract that it inherits would win.
        if matches!(owner, Type::Unlisted(_)) && member.name != "<init>" {
            targets.extend(
                self.outside
                    .host_types()
                    .iter()
                    .filter(|t| !t.is_final)
                    .filter_map(|t| Self::api_method(Type::Api(t), member)),
            );
        }
    }

    /// What `invokestatic` runs, or `invokespecial` of a constructor. Neither is inherited from an interface.
    pub fn resolve_static(&self, member: MemberRef<'a>) -> Vec<Target<'a>> {
        let named = self.lookup(member.class);
        let mut targets = Vec::new();
        for owner in self.superclasses(named) {
            let found = match owner {
                Type::Bundle(class) => self.declared(class, member.name, member.descriptor).map(Target::Bundle),
                _ => Self::api_method(owner, member),
            };
            if let Some(target) = found {
                return vec![target];
            }
            if !owner.is_complete() || member.name == "<init>" || self.is_interface(named) {
                self.uncontracted(owner, member, &mut targets);
                return targets;
            }
        }
        vec![Target::Unlisted(member.class)]
    }

    /// The bundle's method that a reference resolves to in a class or its superclasses.
    fn resolved(&self, member: MemberRef<'a>) -> Option<MethodId> {
        self.superclasses(self.lookup(member.class)).find_map(|owner| match owner {
            Type::Bundle(class) => self.declared(class, member.name, member.descriptor),
            _ => None,
        })
    }

    /// What `invokespecial` runs from a method of `current`.
    pub fn resolve_special(&self, current: ClassId, member: MemberRef<'a>) -> Vec<Target<'a>> {
        if member.name == "<init>" {
            return self.resolve_static(member);
        }
        let (current, named) = (Type::Bundle(self.host(current).unwrap_or(current)), self.lookup(member.class));
        let inherited = named != current && !self.is_interface(named) && self.is_subtype(current, named) != Some(false);
        let start = self.superclasses(current).nth(1).filter(|_| inherited).unwrap_or(named);
        let mut targets = Vec::new();
        self.search(start, member, &mut targets, |_| Some(true));
        targets
    }

    /// What a virtual or interface call runs on an object of exactly this class.
    pub fn select(&self, receiver: Type<'a>, member: MemberRef<'a>) -> Vec<Target<'a>> {
        let resolved = self.resolved(member);
        if let Some(method) = resolved.filter(|&method| self.has(method, access::PRIVATE)) {
            return vec![Target::Bundle(method)];
        }
        let named = self.lookup(member.class);
        if self.is_subtype(receiver, named) == Some(false) {
            return Vec::new();
        }
        // Across packages, a package-private method is overridden only by way of a third method: take both.
        let confined = resolved.filter(|&method| !self.has(method, access::PUBLIC | access::PROTECTED));
        let overrides = |method: MethodId| {
            let sure = confined.is_none_or(|r| package(self.file(r.0).name()) == package(self.file(method.0).name()));
            (!self.has(method, access::PRIVATE | access::STATIC)).then_some(sure)
        };
        let mut targets = Vec::new();
        self.search(receiver, member, &mut targets, overrides);
        // The contract of the type that the call names binds an implementation that the policy does not list.
        if targets.iter().any(|target| matches!(target, Target::Unlisted(_) | Target::Unknown(_)))
            && let Some(contract) = self.contract_of(named, member).filter(|_| !matches!(named, Type::Bundle(_)))
        {
            targets.retain(|target| !matches!(target, Target::Unlisted(_) | Target::Unknown(_)));
            targets.push(contract);
        }
        targets
    }

    /// Superclasses first, then default methods. `takes` says whether a method surely or possibly ends the search.
    fn search(
        &self,
        start: Type<'a>,
        member: MemberRef<'a>,
        targets: &mut Vec<Target<'a>>,
        takes: impl Fn(MethodId) -> Option<bool>,
    ) {
        let declared = |class| self.declared(class, member.name, member.descriptor);
        for owner in self.superclasses(start) {
            if let Type::Bundle(class) = owner {
                let Some((method, sure)) = declared(class).and_then(|m| Some((m, takes(m)?))) else { continue };
                targets.extend((!self.has(method, access::ABSTRACT)).then_some(Target::Bundle(method)));
                if sure {
                    return;
                }
                continue;
            }
            // The first outside class speaks for all above it. A default method loses to any member that they have.
            let incomplete = self.superclasses(owner).find(|class| !class.is_complete());
            match (self.contract_of(owner, member), incomplete) {
                (Some(contract), _) => targets.push(contract),
                (None, Some(class)) => match self.contract_of(start, member) {
                    Some(contract) => targets.push(contract),
                    None => self.uncontracted(class, member, targets),
                },
                (None, None) => {}
            }
            break;
        }
        let Type::Bundle(class) = start else { return };
        let interfaces = self.ancestors(class).filter(|&id| self.is_interface(Type::Bundle(id)));
        let candidates: Vec<_> =
            interfaces.filter_map(declared).filter(|&m| !self.has(m, access::PRIVATE | access::STATIC)).collect();
        let hidden =
            |m: &MethodId| candidates.iter().any(|other| other != m && self.ancestors(other.0).any(|id| id == m.0));
        let before = targets.len();
        targets.extend(
            candidates.iter().filter(|m| !hidden(m) && !self.has(**m, access::ABSTRACT)).map(|&m| Target::Bundle(m)),
        );
        if targets.len() > before {
            return;
        }
        // An outside interface may have a default method.
        let supertypes = self.supertypes(start);
        let classes: Vec<_> = self.superclasses(start).collect();
        let unknown = supertypes.iter().find(|t| !t.is_complete() && !classes.contains(t));
        match (self.contract_of(start, member), unknown) {
            (Some(contract), _) => targets.push(contract),
            (None, Some(&interface)) => self.uncontracted(interface, member, targets),
            (None, None) => {}
        }
    }

    /// Whether outside code could subclass or implement this class.
    fn is_extensible(&self, class: ClassId) -> bool {
        let constructible = |m| self.signature(m).0 == "<init>" && self.has(m, access::PUBLIC | access::PROTECTED);
        self.file(class).access & (access::PUBLIC | access::FINAL) == access::PUBLIC
            && self.host(class).is_none()
            && (self.is_interface(Type::Bundle(class)) || self.methods(class).any(constructible))
    }

    /// What a virtual or interface call may run on an object of unknown class.
    pub fn dispatch(&self, member: MemberRef<'a>) -> Result<Dispatch<'a>, Fault> {
        let named = self.lookup(member.class);
        if let Some(method) =
            self.resolved(member).filter(|&m| self.has(m, access::PRIVATE | access::FINAL) && !self.is_interface(named))
        {
            return Ok([Target::Bundle(method)].into());
        }
        let mut cache = self.dispatched.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (member.class, member.name, member.descriptor);
        if let Some(found) = cache.calls.get(&key) {
            return Ok(found.clone());
        }
        if cache.selections > MAX_SELECTIONS {
            return Err(Fault::Fuel);
        }
        let mut targets = Vec::new();
        let mut sealed = false;
        if !matches!(named, Type::Bundle(_)) {
            targets = self.select(named, member);
            sealed =
                matches!(named, Type::Array(_)) || matches!(targets[..], [Target::Api(_, method)] if method.is_final);
            let below =
                self.outside.host_types().iter().map(Type::Api).filter(|&t| self.supertypes(t).contains(&named));
            targets.extend(below.filter_map(|t| self.contract_of(t, member)));
        }
        let classes = if sealed { Vec::new() } else { self.possible_subtypes(named) };
        cache.selections += if matches!(named, Type::Bundle(_)) { classes.len() } else { self.classes.len() };
        for class in classes {
            let concrete = self.file(class).access & (access::ABSTRACT | access::INTERFACE) == 0;
            let open = self.open_world && self.is_extensible(class);
            if !concrete && !open {
                continue;
            }
            let selected = self.select(Type::Bundle(class), member);
            let fixed = |target: &Target| match *target {
                Target::Bundle(m) => self.has(m, access::FINAL) || !self.has(m, access::PUBLIC | access::PROTECTED),
                Target::Api(_, method) => method.is_final,
                _ => false,
            };
            let hidden = || {
                !self.is_interface(named)
                    && self
                        .ancestors(class)
                        .filter_map(|id| self.declared(id, member.name, member.descriptor))
                        .all(|m| !self.has(m, access::PUBLIC | access::PROTECTED))
                    && self.resolved(member).is_some()
            };
            if open && if selected.is_empty() { !hidden() } else { !selected.iter().all(fixed) } {
                targets.insert(0, Target::Unknown(member.class));
            }
            targets.extend(selected);
        }
        let mut seen = FxHashSet::default();
        targets.retain(|&target| seen.insert((std::mem::discriminant(&target), self.target_class(target))));
        Ok(cache.calls.entry(key).or_insert(targets.into()).clone())
    }

    /// What outside code may run on an object of this class without naming the class: whatever may override its own.
    pub fn exposed(&self, class: ClassId) -> Vec<MethodId> {
        let supertypes = self.supertypes(Type::Bundle(class));
        let mut found = Vec::new();
        for method in self.ancestors(class).flat_map(|id| self.methods(id)) {
            let (name, descriptor) = self.signature(method);
            if name == "<init>" || self.has(method, access::PRIVATE | access::STATIC | access::ABSTRACT) {
                continue;
            }
            let member = MemberRef {
                class: super::hierarchy::OBJECT,
                name,
                descriptor,
                kind: crate::classfile::MemberKind::Method,
            };
            // A call through an interface reaches public methods alone.
            let reaches = |&t: &Type<'a>| {
                (!t.is_complete() || Self::api_method(t, member).is_some())
                    && (self.has(method, access::PUBLIC) || !self.is_interface(t))
            };
            let selected = || {
                self.select(Type::Bundle(class), member).iter().any(|t| matches!(t, Target::Bundle(m) if *m == method))
            };
            if supertypes.iter().any(reaches) && selected() {
                found.push(method);
            }
        }
        found
    }

    /// Whether library code, calling a method that it knows, could reach a host's contract that spends this counter.
    pub(crate) fn is_spent_by_library(&self, resource: usize) -> bool {
        let spends = |method: &ApiMethod| {
            method
                .cases
                .iter()
                .any(|case| case.costs.iter().any(|c| c.0 == resource) || case.returns.iter().any(|c| c.0 == resource))
        };
        self.outside.host_types().iter().any(|host| {
            let overrides = |method: &ApiMethod| {
                let declares = |api: &ApiType| {
                    api.methods.iter().any(|m| m.name == method.name && m.descriptor == method.descriptor)
                };
                self.supertypes(Type::Api(host))
                    .iter()
                    .any(|t| matches!(t, Type::Api(api) if api.shipped && (!api.complete || declares(api))))
            };
            host.methods.iter().any(|m| !m.is_static && m.name != "<init>" && spends(m) && overrides(m))
        })
    }
}
