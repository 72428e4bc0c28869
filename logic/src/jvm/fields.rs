//! Field resolution (JVMS 5.4.3.2), and the sizes of objects.

use std::sync::PoisonError;

use super::hierarchy::OBJECT;
use super::{ClassId, Program, Type};
use crate::assertion::Name;
use crate::certificate::FieldId;
use crate::classfile::{Element, MemberRef, access};
use crate::contract::{ApiField, ApiType};
use crate::fault::{Construct, Fault};

/// The ghost field `#size`.
pub const SIZE: FieldId = FieldId(0);
/// The ghost field `#maxlen`.
pub const MAXLEN: FieldId = FieldId(1);
/// The ghost field `#base`.
pub const BASE: FieldId = FieldId(2);

/// A field's declaration.
#[derive(Clone, Copy, Debug)]
pub struct FieldInfo<'a> {
    /// The declaring class; `None` for a ghost.
    pub owner: Option<Type<'a>>,
    /// Its name.
    pub name: &'a str,
    /// Its descriptor; empty for a ghost.
    pub descriptor: &'a str,
    /// Its access flags.
    pub access: u16,
    /// Where the constant pool has its `ConstantValue`.
    pub constant: Option<u16>,
    /// Its declaration in the policy.
    pub api: Option<&'a ApiField>,
}

impl FieldInfo<'_> {
    /// Whether it is static.
    pub fn is_static(&self) -> bool {
        self.access & access::STATIC != 0
    }

    /// Whether it is a real field that holds a reference.
    pub fn is_reference(&self) -> bool {
        self.descriptor.starts_with(['L', '['])
    }
}

impl<'a> Program<'a> {
    /// The ghost that stands for the elements of arrays of one kind.
    pub(crate) fn elements(&self, element: Element) -> FieldId {
        FieldId(BASE.0 + (element as u32).max(1))
    }

    /// Whether the field is a ghost.
    pub fn is_ghost(&self, field: FieldId) -> bool {
        (field.0 as usize) < self.ghosts.len()
    }

    /// The fields that a class declares.
    pub fn fields(&self, class: ClassId) -> impl Iterator<Item = FieldId> + use<> {
        let first = self.classes[class.0].first_field;
        (first..first + self.file(class).fields.len()).map(|index| FieldId(index as u32))
    }

    /// A field's declaration.
    pub fn field(&self, field: FieldId) -> FieldInfo<'a> {
        let index = field.0 as usize;
        let ghost = FieldInfo { owner: None, name: "", descriptor: "", access: 0, constant: None, api: None };
        if let Some(&name) = self.ghosts.get(index) {
            return FieldInfo { name, ..ghost };
        }
        if let Some(index) = index.checked_sub(self.field_count) {
            let fields = self.outside_fields.read().unwrap_or_else(PoisonError::into_inner);
            let Some(&(owner, api)) = fields.get(index) else { return ghost };
            let access = if api.is_static { access::STATIC } else { 0 };
            let (name, descriptor) = (api.name.as_str(), api.descriptor.as_str());
            return FieldInfo {
                owner: Some(Type::Api(owner)),
                name,
                descriptor,
                access,
                constant: None,
                api: Some(api),
            };
        }
        let class = ClassId(self.classes.partition_point(|class| class.first_field <= index) - 1);
        let file = self.file(class);
        let declared = &file.fields[index - self.classes[class.0].first_field];
        let (name, descriptor) = (file.text(declared.name), file.text(declared.descriptor));
        let (access, constant) = (declared.access, declared.constant_value);
        FieldInfo { owner: Some(Type::Bundle(class)), name, descriptor, access, constant, api: None }
    }

    /// What assertions call a field.
    pub fn field_name(&self, field: FieldId) -> Name {
        match self.field(field) {
            FieldInfo { owner: Some(owner), name, descriptor, .. } => {
                format!("{}.{name}:{descriptor}", self.type_name(owner)).into()
            }
            ghost => ghost.name.into(),
        }
    }

    /// The field that assertions call `name`.
    pub fn field_named(&self, name: &str) -> Result<FieldId, Fault> {
        let real = || {
            let (class, member) = name.split_once('.')?;
            let (field, descriptor) = member.split_once(':')?;
            self.declared_field(self.known(class)?, field, descriptor)
        };
        let ghost = || self.ghosts.iter().position(|ghost| *ghost == name).map(|index| FieldId(index as u32));
        real().or_else(ghost).ok_or_else(|| Fault::Unknown(name.to_owned()))
    }

    fn declared_field(&self, owner: Type<'a>, name: &str, descriptor: &str) -> Option<FieldId> {
        let index = match owner {
            Type::Bundle(class) => self.classes[class.0].first_field + self.field_place(class, name, descriptor)?,
            Type::Api(api) => {
                let field = api.fields.iter().find(|f| f.name == name && f.descriptor == descriptor)?;
                let mut fields = self.outside_fields.write().unwrap_or_else(PoisonError::into_inner);
                let place = fields.iter().position(|known| std::ptr::eq(known.1, field)).unwrap_or(fields.len());
                if place == fields.len() {
                    fields.push((api, field));
                }
                self.field_count + place
            }
            _ => return None,
        };
        Some(FieldId(index as u32))
    }

    /// The field that an instruction uses, and whether it is certain to be that one.
    ///
    /// A library interface may have a constant that hides it, and an `allow` lets the code read fields that have no
    /// declaration: then the value is unknown. Such a field must not be written, since it could be a declared one.
    pub fn resolve_field(&self, member: MemberRef<'a>, is_static: bool) -> Result<(Option<FieldId>, bool), Fault> {
        let (mut pending, mut seen, mut certain) = (vec![self.lookup(member.class)], Vec::new(), true);
        let (mut blamed, mut allowed) = (member.class, false);
        while let Some(owner) = pending.pop() {
            if seen.contains(&owner) {
                continue;
            }
            if let Some(field) = self.declared_field(owner, member.name, member.descriptor) {
                let fits = self.field(field).is_static() == is_static;
                return if fits { Ok((Some(field), certain)) } else { Err(Fault::Refused(Construct::Member)) };
            }
            if !matches!(owner, Type::Bundle(_)) {
                blamed = self.type_name(owner);
                certain = false;
                // If an interface lacks the field, the search goes on, perhaps to a field of the bundle.
                if self.outside.allows(blamed, member.name) {
                    allowed = true;
                    continue;
                } else if !matches!(owner, Type::Api(ApiType { shipped: true, interface: true, .. })) {
                    allowed &= blamed == OBJECT;
                    break;
                }
            }
            // Superinterfaces come before the superclass. Their fields are static, so they matter to no other access.
            let superclass = self.superclasses(owner).nth(1).filter(|_| !self.is_interface(owner));
            let interfaces = if is_static { self.interfaces(owner) } else { Vec::new() };
            seen.push(owner);
            // Not every caller has fuel. Only a hierarchy far larger than any compiler's costs anything.
            if seen.len() > 64 {
                self.spend((1 + interfaces.len()) * seen.len())?;
            }
            pending.extend(superclass.into_iter().chain(interfaces.into_iter().rev()));
        }
        if allowed {
            return Ok((None, false));
        }
        let (name, descriptor) = (member.name.to_owned(), member.descriptor.to_owned());
        Err(Fault::UnlistedField { class: blamed.to_owned(), name, descriptor, is_static })
    }

    /// The bytes that a value of this type takes in a field or an array.
    pub(crate) fn width(&self, descriptor: &str) -> i64 {
        match descriptor {
            "Z" | "B" => 1,
            "C" | "S" => 2,
            "I" | "F" => 4,
            "J" | "D" => 8,
            _ => self.outside.layout().reference.into(),
        }
    }

    /// Rounds a size up to the alignment.
    pub(crate) fn aligned(&self, bytes: i128) -> i128 {
        let alignment = i128::from(self.outside.layout().alignment.max(1));
        (bytes + alignment - 1) / alignment * alignment
    }

    /// The bytes that an object of this class takes, and the number of fields that were looked at.
    pub(crate) fn object_bytes(&self, class: Type<'a>) -> (i128, usize) {
        let (mut bytes, mut work) = (i128::from(self.outside.layout().header), 0);
        for class in self.superclasses(class) {
            match class {
                Type::Bundle(id) => {
                    let file = self.file(id);
                    let own = file.fields.iter().filter(|field| field.access & access::STATIC == 0);
                    bytes += own.map(|field| i128::from(self.width(file.text(field.descriptor)))).sum::<i128>();
                    work += file.fields.len();
                }
                Type::Api(api) => bytes += i128::from(api.bytes),
                _ => {}
            }
        }
        (self.aligned(bytes), work)
    }
}
