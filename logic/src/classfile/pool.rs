//! The constant pool (JVMS 4.4).

use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use nom::number::complete::{be_i32, be_i64};

use super::error::excerpt;
use super::reader::Reader;
use super::{ClassError, ClassFile, descriptor};

/// A validated handle on a Utf8 constant; [`ClassFile::text`] reads it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Text {
    start: u32,
    length: u16,
}

/// Which of the three kinds of constant refers to a member.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemberKind {
    Field,
    Method,
    InterfaceMethod,
}

/// A symbolic reference to a field or method. `class` may be an array's descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemberRef<'a> {
    pub class: &'a str,
    pub name: &'a str,
    pub descriptor: &'a str,
    pub kind: MemberKind,
}

/// A method handle, whose `kind` (1 to 9, JVMS table 5.4.3.5-A) fits its member.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handle<'a> {
    pub kind: u8,
    pub member: MemberRef<'a>,
}

/// A loadable constant. A string's `text` has U+FFFD for lone surrogates; its `length` counts UTF-16 units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant<'a> {
    Int(i32),
    Long(i64),
    Float,
    Double,
    String { text: &'a str, length: u32 },
    Class(&'a str),
    MethodType(&'a str),
    MethodHandle(Handle<'a>),
    Dynamic,
}

/// What an `invokedynamic` links to. `arguments` are indices for [`ClassFile::constant_at`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CallSite<'a> {
    pub bootstrap: Handle<'a>,
    pub arguments: &'a [u16],
    pub name: &'a str,
    pub descriptor: &'a str,
}

/// What a Utf8 constant is used as.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Class = 1,
    Variable = 2,
    Method = 4,
    FieldDescriptor = 8,
    MethodDescriptor = 16,
}

#[derive(Debug)]
pub(super) struct Utf8 {
    text: Text,
    /// Its length in the class file, in bytes.
    pub encoded: u16,
    units: u16,
    /// Whether a lone surrogate was replaced: two such names could look alike here and differ to the JVM.
    lossy: bool,
    /// The roles that it is known to be valid in, so that a long name is not checked at every use.
    roles: AtomicU8,
}

#[derive(Debug)]
pub(super) enum Entry {
    /// Index 0, the second half of a long or double, or a constant that only `module-info` uses.
    Unusable,
    Utf8(Utf8),
    Int(i32),
    Float,
    Long(i64),
    Double,
    Class(u16),
    String(u16),
    Member(MemberKind, u16, u16),
    NameAndType(u16, u16),
    MethodHandle(u8, u16),
    MethodType(u16),
    Dynamic(u16, u16),
    InvokeDynamic(u16, u16),
}

#[derive(Debug)]
pub(super) struct Pool {
    pub entries: Vec<Entry>,
    /// Every Utf8 constant, decoded.
    texts: String,
}

impl Pool {
    pub fn parse(input: &mut Reader, major: u16) -> Result<Pool, ClassError> {
        let count = input.u16()?;
        let mut entries = Vec::with_capacity(input.0.len().min(count.into()));
        let mut texts = Vec::with_capacity(input.0.len());
        entries.push(Entry::Unusable);
        while let Some(index) = u16::try_from(entries.len()).ok().filter(|&index| index < count) {
            let tag = input.u8()?;
            entries.push(match tag {
                1 => {
                    let length = input.u16()?;
                    // Fewer than 2^16 constants of fewer than 2^16 bytes each: the cast loses nothing.
                    let text = Text { start: texts.len() as u32, length };
                    texts.extend_from_slice(input.bytes(length.into())?);
                    Entry::Utf8(Utf8 { text, encoded: length, units: length, lossy: false, roles: 0.into() })
                }
                3 => Entry::Int(input.read(be_i32)?),
                4 => input.read(be_i32).map(|_| Entry::Float)?,
                5 => Entry::Long(input.read(be_i64)?),
                6 => input.read(be_i64).map(|_| Entry::Double)?,
                7 => Entry::Class(input.u16()?),
                8 => Entry::String(input.u16()?),
                9 => Entry::Member(MemberKind::Field, input.u16()?, input.u16()?),
                10 => Entry::Member(MemberKind::Method, input.u16()?, input.u16()?),
                11 => Entry::Member(MemberKind::InterfaceMethod, input.u16()?, input.u16()?),
                12 => Entry::NameAndType(input.u16()?, input.u16()?),
                15 if major >= 51 => Entry::MethodHandle(input.u8()?, input.u16()?),
                16 if major >= 51 => Entry::MethodType(input.u16()?),
                17 if major >= 55 => Entry::Dynamic(input.u16()?, input.u16()?),
                18 if major >= 51 => Entry::InvokeDynamic(input.u16()?, input.u16()?),
                19 | 20 if major >= 53 => input.u16().map(|_| Entry::Unusable)?,
                _ => return Err(ClassError::Tag { index, tag }),
            });
            if matches!(tag, 5 | 6) {
                entries.push(Entry::Unusable);
            }
        }
        if entries.len() != usize::from(count) {
            return Err(ClassError::Truncated);
        }
        // Nearly every pool is all ASCII, which needs no decoding. A fold, unlike `all`, is vectorised.
        let ascii = texts.iter().fold(true, |ascii, &byte| ascii & (byte.cast_signed() > 0));
        let texts = if ascii { String::from_utf8(texts).unwrap_or_default() } else { decode(&mut entries, &texts)? };
        Ok(Pool { entries, texts })
    }

    pub fn text(&self, text: Text) -> &str {
        self.texts.get(text.range()).unwrap_or("")
    }

    pub fn get(&self, index: u16) -> &Entry {
        self.entries.get(usize::from(index)).unwrap_or(&Entry::Unusable)
    }

    pub fn utf8(&self, index: u16) -> Result<&Utf8, ClassError> {
        let Entry::Utf8(utf8) = self.get(index) else { return expected(index, "a Utf8 constant") };
        Ok(utf8)
    }

    /// A Utf8 constant of any shape.
    pub fn any_text(&self, index: u16) -> Result<&str, ClassError> {
        Ok(self.text(self.utf8(index)?.text))
    }

    /// A Utf8 constant that is well formed for its role.
    pub fn checked(&self, index: u16, role: Role) -> Result<Text, ClassError> {
        let utf8 = self.utf8(index)?;
        let known = utf8.roles.load(Relaxed);
        if known & role as u8 == 0 {
            let text = self.text(utf8.text);
            let (valid, name) = match role {
                Role::Class if text.starts_with('[') => (descriptor::is_field_descriptor(text), "array type"),
                Role::Class => (descriptor::is_class_name(text), "class name"),
                Role::Variable => (descriptor::is_unqualified_name(text), "field name"),
                Role::Method => (descriptor::is_method_name(text), "method name"),
                Role::FieldDescriptor => (descriptor::is_field_descriptor(text), "field descriptor"),
                Role::MethodDescriptor => (descriptor::is_method_descriptor(text), "method descriptor"),
            };
            if !valid || utf8.lossy {
                return Err(ClassError::Name { index, text: excerpt(text), role: name });
            }
            utf8.roles.store(known | role as u8, Relaxed);
        }
        Ok(utf8.text)
    }

    pub fn name(&self, index: u16, role: Role) -> Result<&str, ClassError> {
        Ok(self.text(self.checked(index, role)?))
    }

    pub fn class(&self, index: u16) -> Result<Text, ClassError> {
        let Entry::Class(name) = *self.get(index) else { return expected(index, "a class") };
        self.checked(name, Role::Class)
    }

    /// A class constant that is no array type.
    pub fn plain_class(&self, index: u16) -> Result<Text, ClassError> {
        let class = self.class(index)?;
        if self.text(class).starts_with('[') { expected(index, "a class or interface") } else { Ok(class) }
    }

    fn name_and_type(&self, index: u16, kind: MemberKind) -> Result<(&str, &str), ClassError> {
        let Entry::NameAndType(name, descriptor) = *self.get(index) else { return expected(index, "a name and type") };
        if kind == MemberKind::Field {
            return Ok((self.name(name, Role::Variable)?, self.name(descriptor, Role::FieldDescriptor)?));
        }
        let (name, descriptor) = (self.name(name, Role::Method)?, self.name(descriptor, Role::MethodDescriptor)?);
        if name == "<clinit>" || name == "<init>" && (kind != MemberKind::Method || !descriptor.ends_with(")V")) {
            return expected(index, "a method that can be called");
        }
        Ok((name, descriptor))
    }
}

impl Utf8 {
    /// Whether it has served as a name or descriptor. Those that the class declares have, since `parse`.
    pub fn is_name(&self) -> bool {
        self.roles.load(Relaxed) != 0
    }
}

impl Text {
    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.start as usize + usize::from(self.length)
    }
}

fn expected<T>(index: u16, expected: &'static str) -> Result<T, ClassError> {
    Err(ClassError::Constant { index, expected })
}

/// Decodes every Utf8 constant from `raw`, and points it at the result, which is never longer.
fn decode(entries: &mut [Entry], raw: &[u8]) -> Result<String, ClassError> {
    let mut texts = String::with_capacity(raw.len());
    for (index, entry) in (0..=u16::MAX).zip(entries) {
        let Entry::Utf8(utf8) = entry else { continue };
        let units = raw.get(utf8.text.range()).and_then(utf16).ok_or(ClassError::Utf8(index))?;
        let start = texts.len();
        utf8.units = units.len() as u16;
        for character in char::decode_utf16(units) {
            utf8.lossy |= character.is_err();
            texts.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
        }
        utf8.text = Text { start: start as u32, length: (texts.len() - start) as u16 };
    }
    Ok(texts)
}

/// Reads modified UTF-8 (JVMS 4.4.7). HotSpot allows overlong forms in old classes and compares names by their
/// bytes, so only the shortest form is accepted.
fn utf16(mut bytes: &[u8]) -> Option<Vec<u16>> {
    let mut units = Vec::with_capacity(bytes.len());
    let bits = |byte: u8, mask: u8| u16::from(byte & mask);
    loop {
        let (unit, width) = match *bytes {
            [] => return Some(units),
            [a @ 1..=0x7f, ..] => (a.into(), 1),
            [0xc0, 0x80, ..] => (0, 2),
            [a @ 0xc2..=0xdf, b @ 0x80..=0xbf, ..] => (bits(a, 0x1f) << 6 | bits(b, 0x3f), 2),
            [a @ 0xe0..=0xef, b @ 0x80..=0xbf, c @ 0x80..=0xbf, ..] if a > 0xe0 || b >= 0xa0 => {
                (bits(a, 0x0f) << 12 | bits(b, 0x3f) << 6 | bits(c, 0x3f), 3)
            }
            _ => return None,
        };
        units.push(unit);
        bytes = bytes.get(width..)?;
    }
}

impl ClassFile {
    /// The text of one of this class's names or descriptors.
    pub fn text(&self, text: Text) -> &str {
        self.pool.text(text)
    }

    /// One more than the greatest index into the constant pool.
    pub fn pool_len(&self) -> usize {
        self.pool.entries.len()
    }

    /// A class constant: a name such as `a/b/C`, or an array's descriptor.
    pub fn class_at(&self, index: u16) -> Result<&str, ClassError> {
        Ok(self.text(self.pool.class(index)?))
    }

    /// A reference to a field or method, which is never `<clinit>`.
    pub fn member_at(&self, index: u16) -> Result<MemberRef<'_>, ClassError> {
        let Entry::Member(kind, class, rest) = *self.pool.get(index) else { return expected(index, "a member") };
        let (name, descriptor) = self.pool.name_and_type(rest, kind)?;
        Ok(MemberRef { class: self.class_at(class)?, name, descriptor, kind })
    }

    /// A constant that `ldc` can load or a bootstrap method can take.
    pub fn constant_at(&self, index: u16) -> Result<Constant<'_>, ClassError> {
        Ok(match *self.pool.get(index) {
            Entry::Int(value) => Constant::Int(value),
            Entry::Long(value) => Constant::Long(value),
            Entry::Float => Constant::Float,
            Entry::Double => Constant::Double,
            Entry::String(text) => {
                let utf8 = self.pool.utf8(text)?;
                Constant::String { text: self.text(utf8.text), length: utf8.units.into() }
            }
            Entry::Class(_) => Constant::Class(self.class_at(index)?),
            Entry::MethodType(text) => Constant::MethodType(self.pool.name(text, Role::MethodDescriptor)?),
            Entry::MethodHandle(..) => Constant::MethodHandle(self.handle_at(index)?),
            Entry::Dynamic(..) => Constant::Dynamic,
            _ => return expected(index, "a loadable constant"),
        })
    }

    /// An InvokeDynamic constant, with its bootstrap method.
    pub fn call_site_at(&self, index: u16) -> Result<CallSite<'_>, ClassError> {
        let Entry::InvokeDynamic(method, rest) = *self.pool.get(index) else { return expected(index, "a call site") };
        // Like an interface method, a call site cannot be named `<init>`.
        self.linked(index, method, self.pool.name_and_type(rest, MemberKind::InterfaceMethod)?)
    }

    /// A Dynamic constant, which is like a call site with a field's descriptor.
    pub(crate) fn dynamic_at(&self, index: u16) -> Result<CallSite<'_>, ClassError> {
        let Entry::Dynamic(method, rest) = *self.pool.get(index) else { return expected(index, "a dynamic constant") };
        self.linked(index, method, self.pool.name_and_type(rest, MemberKind::Field)?)
    }

    fn linked<'a>(&'a self, index: u16, method: u16, named: (&'a str, &'a str)) -> Result<CallSite<'a>, ClassError> {
        let (handle, arguments) = self.bootstraps.get(usize::from(method)).ok_or(ClassError::Bootstrap(index))?;
        let (name, descriptor) = named;
        Ok(CallSite { bootstrap: self.handle_at(*handle)?, arguments, name, descriptor })
    }

    /// The indices of all InvokeDynamic constants.
    pub fn call_sites(&self) -> impl Iterator<Item = u16> {
        let entries = (0..=u16::MAX).zip(&self.pool.entries);
        entries.filter_map(|(index, entry)| matches!(entry, Entry::InvokeDynamic(..)).then_some(index))
    }

    fn handle_at(&self, index: u16) -> Result<Handle<'_>, ClassError> {
        let Entry::MethodHandle(kind, to) = *self.pool.get(index) else { return expected(index, "a method handle") };
        let member = self.member_at(to)?;
        let fits = match member.kind {
            MemberKind::Field => matches!(kind, 1..=4),
            MemberKind::Method if member.name == "<init>" => kind == 8,
            MemberKind::Method => matches!(kind, 5..=7),
            MemberKind::InterfaceMethod => kind == 9 || matches!(kind, 6 | 7) && self.major >= 52,
        };
        if fits { Ok(Handle { kind, member }) } else { expected(index, "a method handle whose kind fits its member") }
    }
}
