//! Method resolution and selection (JVMS 5.4.3.3 to 5.4.6): what a call may run when the class is known.

use super::hierarchy::OBJECT;
use super::{ClassId, MethodId, Program, Type};
use crate::classfile::{MemberKind, MemberRef, access};
use crate::contract::{ApiMethod, ApiType};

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

fn package(class: &str) -> &str {
    class.rsplit_once('/').map_or("", |(package, _)| package)
}

/// The method that an outside type itself lists.
pub(super) fn listed<'a>(owner: Type<'a>, member: MemberRef) -> Option<Target<'a>> {
    let Type::Api(api) = owner else { return None };
    let method = api.methods.iter().find(|m| m.name == member.name && m.descriptor == member.descriptor)?;
    Some(Target::Api(api, method))
}

/// The same, if it is static or not as asked.
pub(super) fn listed_as<'a>(owner: Type<'a>, member: MemberRef, is_static: bool) -> Option<Target<'a>> {
    listed(owner, member).filter(|target| matches!(target, Target::Api(_, method) if method.is_static == is_static))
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

    /// The contract that an outside type has or inherits for an instance method. It binds the type's implementations.
    pub(super) fn contract_of(&self, owner: Type<'a>, member: MemberRef) -> Option<Target<'a>> {
        let instance = |of| listed_as(of, member, false);
        if self.type_name(owner) == OBJECT {
            return instance(owner);
        }
        let below_object = |of| instance(of).filter(|_| self.type_name(of) != OBJECT);
        let interfaces = || self.supertypes(owner).iter().copied().find_map(below_object);
        self.superclasses(owner).find_map(below_object).or_else(interfaces).or_else(|| instance(self.lookup(OBJECT)))
    }

    /// A method of an outside type that has no contract for it.
    fn uncontracted(&self, owner: Type<'a>, member: MemberRef, is_static: bool) -> Vec<Target<'a>> {
        let name = self.type_name(owner);
        if !self.outside.allows(name, member.name) {
            return vec![Target::Unlisted(name)];
        }
        // The policy need not say what an allowed class extends, and a contract that it inherits would win.
        let parents = self.outside.host_types().iter().filter(|host| !host.is_final && member.name != "<init>");
        let inherited = parents.filter_map(|host| listed_as(Type::Api(host), member, is_static));
        [Target::Unknown(name)].into_iter().chain(inherited).collect()
    }

    /// What `invokestatic` runs, or `invokespecial` of a constructor. Neither is inherited from an interface.
    pub fn resolve_static(&self, member: MemberRef<'a>) -> Vec<Target<'a>> {
        let named = self.lookup(member.class);
        for owner in self.superclasses(named) {
            let found = match owner {
                Type::Bundle(class) => self.declared(class, member.name, member.descriptor).map(Target::Bundle),
                _ => listed(owner, member),
            };
            if let Some(target) = found {
                return vec![target];
            }
            if !owner.is_complete() || member.name == "<init>" || self.is_interface(named) {
                return self.uncontracted(owner, member, true);
            }
        }
        vec![Target::Unlisted(member.class)]
    }

    /// The declarations of a method in a class and its superclasses in the bundle, nearest first.
    pub(super) fn declarations(&self, of: Type<'a>, member: MemberRef) -> impl Iterator<Item = MethodId> {
        let classes = self.superclasses(of).map_while(|of| if let Type::Bundle(id) = of { Some(id) } else { None });
        classes.filter_map(move |class| self.declared(class, member.name, member.descriptor))
    }

    /// What `invokespecial` runs from a method of `current`.
    pub fn resolve_special(&self, current: ClassId, member: MemberRef<'a>) -> Vec<Target<'a>> {
        if member.name == "<init>" {
            return self.resolve_static(member);
        }
        let (current, named) = (Type::Bundle(self.host(current).unwrap_or(current)), self.lookup(member.class));
        // Only the kind of constant shows for certain that an outside type is an interface.
        let inherited = named != current && member.kind != MemberKind::InterfaceMethod;
        let start = self.superclasses(current).nth(1).filter(|_| inherited).unwrap_or(named);
        let resolved = self.declarations(named, member).next();
        // A JVM passes over a static method on the way up, and may pass over a private one.
        let takes = |m| (!self.has(m, access::STATIC)).then(|| resolved == Some(m) || !self.has(m, access::PRIVATE));
        self.search(start, member, takes, |_| None)
    }

    /// The type that a call's receiver must have.
    ///
    /// HotSpot makes a virtual call of an interface call that resolves to `Object`, and checks only its first receiver.
    pub(super) fn receiver_type(&self, member: MemberRef<'a>) -> Type<'a> {
        let named = self.lookup(member.class);
        let of_object = matches!(
            (member.name, member.descriptor),
            ("toString", "()Ljava/lang/String;") | ("hashCode", "()I") | ("equals", "(Ljava/lang/Object;)Z")
        );
        let redeclared = || match named {
            Type::Bundle(class) => self.declared(class, member.name, member.descriptor).is_some(),
            Type::Api(api) => api.shipped && listed(named, member).is_some(),
            _ => false,
        };
        let through_interface = member.kind == MemberKind::InterfaceMethod || self.is_interface(named);
        let is_final = || matches!(listed(self.lookup(OBJECT), member), Some(Target::Api(_, m)) if m.is_final);
        if through_interface && !redeclared() && (of_object || is_final()) { self.lookup(OBJECT) } else { named }
    }

    /// What a virtual or interface call runs on an object of exactly this class.
    pub fn select(&self, receiver: Type<'a>, member: MemberRef<'a>) -> Vec<Target<'a>> {
        let named = self.receiver_type(member);
        self.select_as(receiver, named, self.declarations(named, member).next(), member)
    }

    /// The same, given the type that the receiver must have and the bundle's method that the call resolves to.
    pub(super) fn select_as(
        &self,
        receiver: Type<'a>,
        named: Type<'a>,
        resolved: Option<MethodId>,
        member: MemberRef<'a>,
    ) -> Vec<Target<'a>> {
        let fits = self.is_subtype(receiver, named);
        match resolved {
            Some(method) if self.has(method, access::STATIC) => return Vec::new(),
            Some(method) if self.has(method, access::PRIVATE) => return vec![Target::Bundle(method)],
            _ if fits == Some(false) => return Vec::new(),
            _ => {}
        }
        let is_virtual = |method| !self.has(method, access::PRIVATE | access::STATIC);
        // Past a package-private method of another package, overriding depends on third methods, and in HotSpot on
        // the version of the class file. So there the search takes both.
        let overrides = |method: MethodId| {
            let home = package(self.file(method.0).name());
            let confined = |m: MethodId| {
                !self.has(m, access::PUBLIC | access::PROTECTED) && package(self.file(m.0).name()) != home
            };
            let above = self.declarations(Type::Bundle(method.0), member).take_while(|&m| Some(m) != resolved);
            is_virtual(method).then(|| !above.chain(resolved).any(|m| is_virtual(m) && confined(m)))
        };
        // An outside type may have supertypes that the policy leaves out. If the call succeeds because `named` is
        // one, its contract binds. It does not bind a stranger that the bundle has combined with `named`.
        let binds = |source: Type<'a>| {
            let brings_it = |&other: &Type<'a>| other != source && self.has_unlisted_supertype(other);
            let is_class = matches!(named, Type::Api(api) if api.shipped && !api.interface);
            let alone = || match receiver {
                Type::Bundle(class) => is_class || !self.outside_parents(class).iter().any(brings_it),
                _ => true,
            };
            (fits.is_none() && alone()).then(|| self.contract_of(named, member)).flatten()
        };
        self.search(receiver, member, overrides, binds)
    }

    /// Superclasses first, then default methods. `takes` says whether a method surely or possibly ends the search,
    /// and `binds` may give a contract for what an outside type does not list.
    fn search(
        &self,
        start: Type<'a>,
        member: MemberRef<'a>,
        takes: impl Fn(MethodId) -> Option<bool>,
        binds: impl Fn(Type<'a>) -> Option<Target<'a>>,
    ) -> Vec<Target<'a>> {
        let mut targets = Vec::new();
        for (method, sure) in self.declarations(start, member).filter_map(|m| Some((m, takes(m)?))) {
            targets.extend((!self.has(method, access::ABSTRACT)).then_some(Target::Bundle(method)));
            if sure {
                return targets;
            }
        }
        // Each outside parent speaks for all above it, and for no other.
        let inherited = |parent: Type<'a>| match self.contract_of(parent, member) {
            Some(contract) => vec![contract],
            None => match self.superclasses(parent).find(|class| !class.is_complete()) {
                Some(class) => binds(parent).map_or_else(|| self.uncontracted(class, member, false), |c| vec![c]),
                None => Vec::new(),
            },
        };
        let base = self.superclasses(start).find(|class| !matches!(class, Type::Bundle(_)));
        targets.extend(base.into_iter().flat_map(inherited));
        let Type::Bundle(class) = start else { return targets };
        let defaults = self.default_methods(class, member);
        // An outside default method loses to any method of a class, and to the bundle's or clashes with it.
        if defaults.is_empty() && !matches!(targets.last(), Some(Target::Api(api, _)) if !api.interface) {
            let parents = self.outside_parents(class);
            let implied = |of| parents.iter().any(|&other| other != of && self.supertypes(other).contains(&of));
            let interfaces = parents.iter().filter(|&&of| Some(of) != base && !implied(of));
            let found = interfaces.flat_map(|&interface| inherited(interface));
            targets.extend(found.filter(|&target| self.target_class(target) != OBJECT));
        }
        targets.extend(defaults);
        targets
    }

    /// The bundle's maximally specific superinterface methods that have code.
    fn default_methods(&self, class: ClassId, member: MemberRef) -> Vec<Target<'a>> {
        let interfaces = self.ancestors(class).filter(|&id| self.is_interface(Type::Bundle(id)));
        let declared = interfaces.filter_map(|id| self.declared(id, member.name, member.descriptor));
        let candidates: Vec<_> = declared.filter(|&m| !self.has(m, access::PRIVATE | access::STATIC)).collect();
        let mut hidden: Vec<_> = candidates.iter().flat_map(|method| self.ancestors(method.0).skip(1)).collect();
        hidden.sort_unstable();
        let runs = |m: &MethodId| hidden.binary_search(&m.0).is_err() && !self.has(*m, access::ABSTRACT);
        candidates.into_iter().filter(runs).map(Target::Bundle).collect()
    }
}
