//! What a call may run on an object of unknown class, and what outside code may run on the bundle's objects.

use std::sync::{Arc, PoisonError};

use rustc_hash::{FxHashMap, FxHashSet};

use super::hierarchy::OBJECT;
use super::selection::{listed, listed_as};
use super::{ClassId, MethodId, Program, Target, Type};
use crate::classfile::{MemberKind, MemberRef, access};
use crate::contract::{ApiMethod, ApiType};
use crate::fault::Fault;

/// Everything that a call may run. With no target, the JVM raises an error.
pub type Dispatch<'a> = Arc<[Target<'a>]>;

/// By the receiver's type, the method's name and its descriptor.
pub(super) type DispatchCache<'a> = FxHashMap<(&'a str, &'a str, &'a str), Dispatch<'a>>;

impl<'a> Program<'a> {
    /// What a virtual or interface call may run on an object of unknown class.
    pub fn dispatch(&self, member: MemberRef<'a>) -> Result<Dispatch<'a>, Fault> {
        let named = self.receiver_type(member);
        let resolved = self.declarations(named, member).next();
        if let Some(method) = resolved.filter(|&m| self.has(m, access::PRIVATE | access::FINAL | access::STATIC)) {
            return Ok((!self.has(method, access::STATIC)).then_some(Target::Bundle(method)).into_iter().collect());
        }
        let cache = || self.dispatched.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (self.type_name(named), member.name, member.descriptor);
        if let Some(found) = cache().get(&key) {
            return Ok(found.clone());
        }
        let (mut targets, sealed) = self.outside_targets(named, member);
        let classes = if sealed { Vec::new() } else { self.possible_subtypes(named) };
        let sizes = classes.iter().map(|class| self.classes[class.0].supertypes.len());
        let scanned = if sealed || matches!(named, Type::Bundle(_)) { 0 } else { self.classes.len() };
        let work = sizes.map(|size| size * (size + 16)).sum::<usize>() + 4 * scanned;
        self.spend(0)?;
        for class in classes {
            let concrete = self.file(class).access & (access::ABSTRACT | access::INTERFACE) == 0;
            let open = self.open_world && self.is_extensible(class);
            if concrete || open {
                let selected = self.select_as(Type::Bundle(class), named, resolved, member);
                if open && self.is_overridable(class, named, member, &selected) {
                    targets.push(Target::Unknown(key.0));
                }
                targets.extend(selected);
            }
        }
        let mut seen = FxHashSet::default();
        targets.retain(|&target| seen.insert((std::mem::discriminant(&target), self.target_class(target))));
        targets.sort_by_key(|target| !matches!(target, Target::Unknown(_)));
        let targets: Dispatch = targets.into();
        // Two threads may have done this at once, but the work that is counted must not depend on that.
        let first = cache().insert(key, targets.clone()).is_none();
        self.spend(if first { work } else { 0 }).and(Ok(targets))
    }

    /// What the call may run on an object of an outside class, and whether no other class can change that.
    fn outside_targets(&self, named: Type<'a>, member: MemberRef<'a>) -> (Vec<Target<'a>>, bool) {
        if matches!(named, Type::Bundle(_)) {
            return (Vec::new(), false);
        }
        let mut targets = self.select_as(named, named, None, member);
        if matches!(named, Type::Array(_))
            || self.is_final(named)
            || matches!(targets[..], [Target::Api(_, m)] if m.is_final)
        {
            return (targets, true);
        }
        // The host answers for its own types' contracts, but may have left out a supertype from the library.
        let library = !matches!(named, Type::Api(api) if !api.shipped && !named.may_be_omitted());
        for host in self.outside.host_types().iter().map(Type::Api) {
            targets.extend(match self.is_subtype(host, named) {
                Some(true) => self.contract_of(host, member),
                None if library => listed_as(host, member, false),
                _ => None,
            });
        }
        if self.open_world && matches!(named, Type::Api(ApiType { shipped: true, .. })) {
            targets.push(Target::Unknown(self.type_name(named)));
        }
        (targets, false)
    }

    /// Whether outside code could subclass or implement this class.
    pub fn is_extensible(&self, class: ClassId) -> bool {
        let constructible = |m| self.has(m, access::PUBLIC | access::PROTECTED) && self.signature(m).0 == "<init>";
        self.file(class).access & (access::PUBLIC | access::FINAL) == access::PUBLIC
            && (self.is_interface(Type::Bundle(class)) || self.methods(class).any(constructible))
    }

    /// Whether an outside subclass of `class` could override what a call through `named` selects in it.
    fn is_overridable(&self, class: ClassId, named: Type<'a>, member: MemberRef<'a>, selected: &[Target<'a>]) -> bool {
        let visible = |method| self.has(method, access::PUBLIC | access::PROTECTED);
        let is_final = |target: &Target| match *target {
            Target::Bundle(method) => visible(method) && self.has(method, access::FINAL),
            Target::Api(_, method) => method.is_final,
            _ => false,
        };
        let confined = self.declarations(named, member).next().is_some_and(|resolved| !visible(resolved))
            // A package-private method that overrides a public one shares its place in HotSpot's tables.
            && !self.may_override_outside(class, member, true)
            && !self.ancestors(class).filter_map(|id| self.declared(id, member.name, member.descriptor)).any(visible);
        !confined && (selected.is_empty() || !selected.iter().all(is_final))
    }

    /// Whether an outside supertype of the class may have this method. An interface has only public ones.
    fn may_override_outside(&self, class: ClassId, member: MemberRef, classes_only: bool) -> bool {
        let has = |&of: &Type<'a>| !of.is_complete() || listed(of, member).is_some();
        self.classes[class.0].supertypes.iter().filter(|&&of| !classes_only || !self.is_interface(of)).any(has)
    }

    /// What outside code may run on an object of this class without naming the class: whatever may override its own.
    pub fn exposed(&self, class: ClassId) -> Vec<MethodId> {
        let object = self.lookup(OBJECT);
        let is_exposed = |&method: &MethodId| {
            let (name, descriptor) = self.signature(method);
            let member = MemberRef { class: OBJECT, name, descriptor, kind: MemberKind::Method };
            let selected = || self.select_as(Type::Bundle(class), object, None, member);
            name != "<init>"
                && !self.has(method, access::PRIVATE | access::STATIC | access::ABSTRACT)
                && self.may_override_outside(class, member, !self.has(method, access::PUBLIC))
                && selected().iter().any(|target| matches!(target, Target::Bundle(found) if *found == method))
        };
        self.ancestors(class).flat_map(|id| self.methods(id)).filter(is_exposed).collect()
    }

    /// Whether HotSpot could run the bundle's code when it records why an initialiser failed.
    pub(crate) fn overrides_stack_trace(&self) -> Result<bool, Fault> {
        let (class, name, descriptor) = ("java/lang/Throwable", "getStackTrace", "()[Ljava/lang/StackTraceElement;");
        let targets = self.dispatch(MemberRef { class, name, descriptor, kind: MemberKind::Method })?;
        Ok(targets.iter().any(|target| matches!(target, Target::Bundle(_))))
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
