//! Types and subtyping, across the bundle and what the policy declares.

use std::borrow::Cow;

use super::{ClassId, Program};
use crate::classfile::{Op, access};
use crate::contract::ApiType;
use crate::fault::Fault;

pub(super) const OBJECT: &str = "java/lang/Object";
const MAX_SUPERTYPES: usize = 256;

/// A class, interface or array type.
#[derive(Clone, Copy, Debug)]
pub enum Type<'a> {
    /// One of the bundle's.
    Bundle(ClassId),
    /// One that the policy declares.
    Api(&'a ApiType),
    /// Some other class: nothing is known but its name.
    Unlisted(&'a str),
    /// An array, with the name of its elements' class if that is final, and an empty name otherwise.
    Array(&'a str),
}

impl PartialEq for Type<'_> {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Type::Bundle(a), Type::Bundle(b)) => a == b,
            (Type::Api(a), Type::Api(b)) => a.name == b.name,
            (Type::Unlisted(a), Type::Unlisted(b)) | (Type::Array(a), Type::Array(b)) => a == b,
            _ => false,
        }
    }
}

impl Type<'_> {
    /// Whether every member that it adds to its supertypes' is known.
    pub(super) fn is_complete(self) -> bool {
        match self {
            Type::Api(api) => api.complete,
            Type::Unlisted(name) => name == OBJECT,
            _ => true,
        }
    }

    /// Whether a shipped type could have it as a supertype and not say so.
    pub(super) fn may_be_omitted(self) -> bool {
        match self {
            Type::Api(api) => !api.shipped && api.name.starts_with("java"),
            _ => matches!(self, Type::Unlisted(_)),
        }
    }
}

impl<'a> Program<'a> {
    /// The type that a constant pool calls `name`.
    pub fn lookup(&self, name: &'a str) -> Type<'a> {
        match name.strip_prefix('[') {
            Some(element) => self.array_of(self.exact_of(element)),
            None => self.known(name).unwrap_or(Type::Unlisted(name)),
        }
    }

    /// The class of this name, if the bundle or the policy has it.
    pub fn known(&self, name: &str) -> Option<Type<'a>> {
        self.class_named(name).map(Type::Bundle).or_else(|| self.outside.class(name).map(Type::Api))
    }

    /// The type of an array whose elements are declared as `element`.
    pub(crate) fn array_of(&self, element: Option<Type<'a>>) -> Type<'a> {
        Type::Array(element.filter(|&t| self.is_final(t)).map_or("", |t| self.type_name(t)))
    }

    /// What a declared type says of the exact class. The verifier enforces classes and arrays, but not interfaces.
    pub(crate) fn exact_of(&self, descriptor: &'a str) -> Option<Type<'a>> {
        let class = |text: &'a str| text.strip_prefix('L')?.strip_suffix(';').and_then(|name| self.known(name));
        match descriptor.strip_prefix('[') {
            Some(element) => Some(self.array_of(class(element))),
            None => class(descriptor).filter(|&t| self.is_final(t)),
        }
    }

    /// The exact class that an assertion calls `name`.
    pub(crate) fn exact_named(&self, name: &str) -> Result<Type<'a>, Fault> {
        match name.strip_prefix('[') {
            Some(element) => Ok(self.array_of(self.known(element))),
            None => self.known(name).ok_or_else(|| Fault::Unknown(name.to_owned())),
        }
    }

    /// A class's name; `[` for any array.
    pub fn type_name(&self, of: Type<'a>) -> &'a str {
        match of {
            Type::Bundle(class) => self.file(class).name(),
            Type::Api(api) => &api.name,
            Type::Unlisted(name) => name,
            Type::Array(_) => "[",
        }
    }

    pub(crate) fn is_final(&self, of: Type) -> bool {
        match of {
            Type::Bundle(class) => self.file(class).access & (access::FINAL | access::INTERFACE) == access::FINAL,
            Type::Api(api) => api.is_final && !api.interface,
            _ => false,
        }
    }

    /// Whether the type is known to be an interface.
    pub fn is_interface(&self, of: Type) -> bool {
        match of {
            Type::Bundle(class) => self.file(class).access & access::INTERFACE != 0,
            Type::Api(api) => api.interface,
            _ => false,
        }
    }

    fn superclass(&self, of: Type<'a>) -> Option<Type<'a>> {
        let name = match of {
            // Once the class is linked, its superclass follows it in the list.
            Type::Bundle(class) if let Some(&parent) = self.classes[class.0].supertypes.get(1) => return Some(parent),
            Type::Bundle(class) => self.file(class).super_name(),
            Type::Api(api) => api.superclass.as_deref(),
            _ => None,
        };
        (self.type_name(of) != OBJECT).then(|| self.lookup(name.unwrap_or(OBJECT)))
    }

    /// The type, then its superclasses as far as they are known, then `Object`.
    pub fn superclasses(&self, of: Type<'a>) -> impl Iterator<Item = Type<'a>> {
        std::iter::successors(Some(of), |&t| self.superclass(t)).take(MAX_SUPERTYPES)
    }

    pub(super) fn interfaces(&self, of: Type<'a>) -> Vec<Type<'a>> {
        match of {
            Type::Bundle(class) => self.file(class).interfaces().map(|name| self.lookup(name)).collect(),
            Type::Api(api) => api.interfaces.iter().map(|name| self.lookup(name)).collect(),
            _ => Vec::new(),
        }
    }

    /// The outside types that the class or its supertypes in the bundle extend or implement directly.
    pub(super) fn outside_parents(&self, class: ClassId) -> &[Type<'a>] {
        &self.classes[class.0].outside_parents
    }

    /// Whether the type or one above it is known only by name, so that it could be anything.
    pub(super) fn has_unlisted_supertype(&self, of: Type<'a>) -> bool {
        self.supertypes(of).iter().any(|&of| matches!(of, Type::Unlisted(name) if name != OBJECT))
    }

    /// The type and its supertypes, nearest first, and then its outside parents.
    pub(super) fn collect_supertypes(&self, of: Type<'a>) -> Result<[Vec<Type<'a>>; 2], Fault> {
        let (mut found, mut outside, mut next, mut work) = (vec![of], Vec::new(), 0, 0);
        while let Some(&current) = found.get(next) {
            let parents = self.interfaces(current);
            work += parents.len() * (found.len() + 16);
            for parent in self.superclass(current).into_iter().chain(parents) {
                match (current, parent) {
                    // A policy's type cannot have the bundle's among its supertypes: that would be impersonation.
                    (Type::Api(_), Type::Bundle(class)) => {
                        return Err(Fault::Reserved(self.file(class).name().replace('/', ".")));
                    }
                    _ if parent == of || found.len() >= MAX_SUPERTYPES => {
                        self.spend(work)?;
                        return Err(Fault::Hierarchy(self.type_name(of).replace('/', ".")));
                    }
                    (_, Type::Bundle(_)) => {}
                    (Type::Bundle(_), _) if !outside.contains(&parent) => outside.push(parent),
                    _ => {}
                }
                if !found.contains(&parent) {
                    found.push(parent);
                }
            }
            next += 1;
        }
        if matches!(of, Type::Bundle(_)) {
            self.spend(work + found.len() * found.len())?;
        }
        Ok([found, outside])
    }

    /// The type, then every supertype that is known, nearest first.
    pub fn supertypes(&self, of: Type<'a>) -> Cow<'_, [Type<'a>]> {
        match of {
            Type::Bundle(class) => Cow::Borrowed(&self.classes[class.0].supertypes),
            _ => Cow::Owned(self.collect_supertypes(of).map_or_else(|_| vec![of, Type::Unlisted("")], |[all, _]| all)),
        }
    }

    /// The class, then its supertypes in the bundle.
    pub fn ancestors(&self, class: ClassId) -> impl Iterator<Item = ClassId> {
        self.classes[class.0].supertypes.iter().filter_map(|t| if let Type::Bundle(id) = t { Some(*id) } else { None })
    }

    /// Whether `sub` is a subtype of `sup`, if that is known.
    pub fn is_subtype(&self, sub: Type<'a>, sup: Type<'a>) -> Option<bool> {
        if self.type_name(sup) == OBJECT {
            return Some(true);
        }
        match (sub, sup) {
            (Type::Array(_), Type::Bundle(_)) => Some(false),
            (Type::Array(_), _) => None,
            (_, Type::Array(_)) => Some(false),
            _ => {
                let supertypes = self.supertypes(sub);
                let found = supertypes.contains(&sup);
                // A host's type may have supertypes that its declaration leaves out, but none from the bundle.
                let all_known = || match sup {
                    Type::Api(ApiType { shipped: true, interface: false, .. }) => {
                        self.superclasses(sub).all(|t| self.has_known_supertypes(t))
                    }
                    _ => supertypes.iter().all(|&t| self.has_known_supertypes(t)),
                };
                let omitted =
                    || sup.may_be_omitted() && supertypes.iter().any(|t| matches!(t, Type::Api(a) if a.name != OBJECT));
                (found || matches!(sup, Type::Bundle(_)) || all_known() && !omitted()).then_some(found)
            }
        }
    }

    pub(super) fn has_known_supertypes(&self, of: Type<'a>) -> bool {
        matches!(of, Type::Bundle(_) | Type::Api(ApiType { shipped: true, .. })) || self.type_name(of) == OBJECT
    }

    /// The bundle's classes and interfaces that are, or may be, subtypes of `of`.
    pub fn possible_subtypes(&self, of: Type<'a>) -> Vec<ClassId> {
        let may_be = |&id: &ClassId| self.is_subtype(Type::Bundle(id), of) != Some(false);
        let mut found = self.subtypes.get(self.type_name(of)).cloned().unwrap_or_default();
        match of {
            Type::Bundle(_) => {}
            _ if self.is_final(of) => found.clear(),
            _ if of.may_be_omitted() => found = self.classes().filter(may_be).collect(),
            _ => {
                found.extend(self.obscure.iter().copied().filter(may_be));
                found.sort();
                found.dedup();
            }
        }
        found
    }

    /// Whether this is a type of the bundle that has no subtype in it.
    pub(crate) fn is_leaf(&self, of: Type<'a>) -> bool {
        matches!(of, Type::Bundle(_)) && self.subtypes.get(self.type_name(of)).is_some_and(|all| all.len() == 1)
    }

    /// Whether a library object of this type may stand in front of code that no contract describes.
    pub fn may_delegate(&self, api: &ApiType) -> bool {
        api.family
            .as_deref()
            .is_some_and(|family| self.open_world || self.any_family || self.families.contains(&family))
    }

    /// Whether the collector would run code for an object of this class.
    pub fn has_finalizer(&self, class: ClassId) -> bool {
        let runs = |method| !matches!(self.code(method), Ok(code) if code.instructions.len() == 1 && code.instructions[0].op == Op::Return(None));
        let classes = self.ancestors(class).filter(|&id| !self.is_interface(Type::Bundle(id)));
        classes.filter_map(|id| self.declared(id, "finalize", "()V")).any(|m| !self.has(m, access::ABSTRACT) && runs(m))
    }
}
