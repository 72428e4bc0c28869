//! A class and its declarations (JVMS 4.1, 4.5 and 4.6).

use std::ops::Range;

use nom::number::complete::be_u32;

use super::access::{ABSTRACT, FINAL, INTERFACE, MODULE, NATIVE, PRIVATE, PROTECTED, PUBLIC, STATIC, SYNCHRONIZED};
use super::error::excerpt;
use super::pool::{Entry, Pool, Role};
use super::reader::Reader;
use super::{ClassError, Text};

/// Members can share one long name, so the size of a class does not bound the work of comparing them; this does.
const MAX_DECLARED_BYTES: usize = 16 << 20;

/// A parsed class file.
#[derive(Debug)]
pub struct ClassFile {
    pub major: u16,
    pub access: u16,
    pub fields: Vec<Field>,
    pub methods: Vec<Method>,
    pub(super) bytes: Vec<u8>,
    pub(super) pool: Pool,
    /// Each bootstrap method's handle and arguments.
    pub(super) bootstraps: Vec<(u16, Vec<u16>)>,
    name: Text,
    super_name: Option<Text>,
    interfaces: Vec<Text>,
    pub(super) source_file: Option<u16>,
    inner_classes: Option<Range<usize>>,
    /// The indices of `methods`, in the order of `key`.
    sorted_methods: Vec<u16>,
}

/// A declared field. Only a static one has a `constant_value`: the index of a constant that fits its type.
#[derive(Clone, Debug)]
pub struct Field {
    pub access: u16,
    pub name: Text,
    pub descriptor: Text,
    pub constant_value: Option<u16>,
}

/// A declared method. It has code unless it is abstract or native.
#[derive(Clone, Debug)]
pub struct Method {
    pub access: u16,
    pub name: Text,
    pub descriptor: Text,
    /// Where the contents of its Code and MethodParameters attributes lie in the class file.
    pub(super) code: Option<Range<usize>>,
    pub(super) parameters: Option<Range<usize>>,
}

impl ClassFile {
    /// Reads a class file, all but the bodies of its methods.
    pub fn parse(bytes: Vec<u8>) -> Result<ClassFile, ClassError> {
        let input = &mut Reader(&bytes);
        let major = version(input)?;
        let pool = Pool::parse(input, major)?;
        // Before Java 9 the module flag meant nothing.
        let access = input.u16()? & if major < 53 { !MODULE } else { !0 };
        let name = pool.plain_class(input.u16()?)?;
        let super_name = Some(input.u16()?).filter(|&index| index != 0).map(|i| pool.plain_class(i)).transpose()?;
        let legal_super = match super_name {
            None => pool.text(name) == "java/lang/Object" || access & MODULE != 0,
            Some(parent) => access & INTERFACE == 0 || pool.text(parent) == "java/lang/Object",
        };
        if !legal_super {
            return Err(ClassError::Superclass);
        }
        if access & FINAL != 0 && access & (INTERFACE | ABSTRACT) != 0 {
            return Err(ClassError::Access { name: excerpt(pool.text(name)), access });
        }
        let interfaces = table(input, |input| pool.plain_class(input.u16()?))?;
        let fields = table(input, |input| field(input, &pool, access))?;
        let methods = table(input, |input| method(input, &pool, access, bytes.len()))?;
        distinct(&pool, interfaces.iter().map(|&name| (name, Text::default())))?;
        distinct(&pool, fields.iter().map(|field| (field.name, field.descriptor)))?;
        let sorted_methods = distinct(&pool, methods.iter().map(|method| (method.name, method.descriptor)))?;

        let (mut bootstraps, mut source_file, mut inner_classes) = (None, None, None);
        for _ in 0..input.u16()? {
            let (attribute, mut content) = input.attribute()?;
            match pool.any_text(attribute)? {
                "SourceFile" => source_file = content.u16().ok().filter(|_| content.0.is_empty()),
                "InnerClasses" => once(&mut inner_classes, input.just_read(content, bytes.len()), "InnerClasses")?,
                "BootstrapMethods" if major >= 51 => {
                    let methods = table(&mut content, |input| Ok((input.u16()?, table(input, |input| input.u16())?)))?;
                    once(&mut bootstraps, methods, "BootstrapMethods")?;
                    content.end()?;
                }
                _ => {}
            }
        }
        input.end()?;
        let bootstraps = bootstraps.unwrap_or_default();
        Ok(ClassFile {
            major,
            access,
            fields,
            methods,
            bytes,
            pool,
            bootstraps,
            name,
            super_name,
            interfaces,
            source_file,
            inner_classes,
            sorted_methods,
        })
    }

    /// The name of the class, such as `a/b/C`.
    pub fn name(&self) -> &str {
        self.text(self.name)
    }

    /// The superclass, which only `java/lang/Object` and modules lack.
    pub fn super_name(&self) -> Option<&str> {
        self.super_name.map(|name| self.text(name))
    }

    /// The direct superinterfaces, in order.
    pub fn interfaces(&self) -> impl Iterator<Item = &str> {
        self.interfaces.iter().map(|&name| self.text(name))
    }

    /// The class file as it was read.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The length of the class file, in bytes.
    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    /// The index in `methods` of the one with this name and descriptor, found in logarithmic time.
    pub fn find_method(&self, name: &str, descriptor: &str) -> Option<usize> {
        let key_of = |method: &Method| key(self.text(method.name), self.text(method.descriptor));
        let key_at = |&index: &u16| self.methods.get(usize::from(index)).map(key_of);
        let place = self.sorted_methods.binary_search_by_key(&Some(key(name, descriptor)), key_at).ok()?;
        self.sorted_methods.get(place).map(|&index| index.into())
    }

    /// The simple name in each row of the InnerClasses attribute. `Class.getSimpleName` may return any of them.
    pub(crate) fn inner_names(&self) -> impl ExactSizeIterator<Item = &str> {
        let rows = self.inner_classes.clone().and_then(|range| self.bytes.get(range)?.get(2..)).unwrap_or_default();
        let name = |&[_, _, _, _, high, low, _, _]: &[u8; 8]| self.pool.any_text(u16::from_be_bytes([high, low]));
        rows.as_chunks().0.iter().map(move |row| name(row).unwrap_or(""))
    }
}

fn version(input: &mut Reader) -> Result<u16, ClassError> {
    if input.read(be_u32)? != 0xCAFE_BABE {
        return Err(ClassError::Magic);
    }
    let (minor, major) = (input.u16()?, input.u16()?);
    match (major, minor) {
        (56.., u16::MAX) => Err(ClassError::Preview(major)),
        // Some JVMs read the Code attributes of 45.0 to 45.2 in a shorter layout.
        (45, 3..) | (46..=55, _) | (56..=69, 0) => Ok(major),
        _ => Err(ClassError::Version { major, minor }),
    }
}

fn table<T>(
    input: &mut Reader,
    mut item: impl FnMut(&mut Reader) -> Result<T, ClassError>,
) -> Result<Vec<T>, ClassError> {
    let count = input.u16()?;
    let mut items = Vec::with_capacity(input.0.len().min(count.into()));
    for _ in 0..count {
        items.push(item(input)?);
    }
    Ok(items)
}

fn once<T>(place: &mut Option<T>, value: T, attribute: &'static str) -> Result<(), ClassError> {
    place.replace(value).map_or(Ok(()), |_| Err(ClassError::DuplicateAttribute(attribute)))
}

/// Orders members by text, since a pool may hold one name twice. Lengths come first, being quicker to compare.
fn key<'a>(name: &'a str, descriptor: &'a str) -> (usize, &'a str, &'a str) {
    (name.len() << 16 | descriptor.len(), name, descriptor)
}

/// Refuses duplicates, and gives the indices of the members in the order of `key`.
fn distinct(pool: &Pool, members: impl Iterator<Item = (Text, Text)>) -> Result<Vec<u16>, ClassError> {
    let keys = members.map(|(name, descriptor)| key(pool.text(name), pool.text(descriptor)));
    let mut members: Vec<_> = keys.zip(0..=u16::MAX).collect();
    let size = members.iter().fold(0, |sum: usize, ((_, name, rest), _)| sum.saturating_add(name.len() + rest.len()));
    if size > MAX_DECLARED_BYTES {
        return Err(ClassError::NamesTooLong);
    }
    members.sort_unstable();
    match members.array_windows().find(|[(first, _), (second, _)]| first == second) {
        Some([((_, name, _), _), _]) => Err(ClassError::Duplicate(excerpt(name))),
        None => Ok(members.iter().map(|&(_, index)| index).collect()),
    }
}

fn check_access(name: &str, access: u16, legal: bool) -> Result<(), ClassError> {
    let legal = legal && (access & (PUBLIC | PRIVATE | PROTECTED)).count_ones() <= 1;
    if legal { Ok(()) } else { Err(ClassError::Access { name: excerpt(name), access }) }
}

fn field(input: &mut Reader, pool: &Pool, class_access: u16) -> Result<Field, ClassError> {
    let access = input.u16()?;
    let name = pool.checked(input.u16()?, Role::Variable)?;
    let descriptor = pool.checked(input.u16()?, Role::FieldDescriptor)?;
    let constant = PUBLIC | STATIC | FINAL;
    check_access(pool.text(name), access, class_access & INTERFACE == 0 || access & constant == constant)?;
    let mut constant_value = None;
    for _ in 0..input.u16()? {
        let (attribute, mut content) = input.attribute()?;
        // javac writes a ConstantValue on final instance fields too, where the JVM ignores it.
        if pool.any_text(attribute)? == "ConstantValue" && access & STATIC != 0 {
            let index = content.u16()?;
            content.end()?;
            once(&mut constant_value, index, "ConstantValue")?;
            // The JVM would narrow an int that does not fit.
            match (pool.text(descriptor), pool.get(index)) {
                ("Z", Entry::Int(0..=1)) | ("B", Entry::Int(-128..=127)) | ("I", Entry::Int(_)) => {}
                ("C", Entry::Int(0..=65535)) | ("S", Entry::Int(-32768..=32767)) => {}
                ("J", Entry::Long(_)) | ("F", Entry::Float) | ("D", Entry::Double) => {}
                ("Ljava/lang/String;", &Entry::String(text)) if pool.utf8(text).is_ok() => {}
                _ => return Err(ClassError::ConstantValue(excerpt(pool.text(name)))),
            }
        }
    }
    Ok(Field { access, name, descriptor, constant_value })
}

fn method(input: &mut Reader, pool: &Pool, class_access: u16, file_length: usize) -> Result<Method, ClassError> {
    let mut access = input.u16()?;
    let name = pool.checked(input.u16()?, Role::Method)?;
    let descriptor = pool.checked(input.u16()?, Role::MethodDescriptor)?;
    let in_interface = class_access & INTERFACE != 0;
    match (pool.text(name), pool.text(descriptor)) {
        // The JVM ignores an initialiser's other flags: it runs the code of a "native" one.
        ("<clinit>", "()V") if access & STATIC != 0 => access = STATIC,
        ("<clinit>", _) => return Err(ClassError::ClassInitialiser),
        ("<init>", descriptor) => {
            let special = STATIC | FINAL | SYNCHRONIZED | NATIVE | ABSTRACT;
            if in_interface || access & special != 0 || !descriptor.ends_with(")V") {
                return Err(ClassError::Constructor);
            }
        }
        (name, _) if in_interface => {
            let legal = access & (PUBLIC | PRIVATE) != 0 && access & (FINAL | SYNCHRONIZED | NATIVE) == 0;
            check_access(name, access, legal)?;
        }
        _ => {}
    }
    check_access(pool.text(name), access, access & ABSTRACT == 0 || access & (PRIVATE | STATIC | FINAL | NATIVE) == 0)?;
    let (mut code, mut parameters) = (None, None);
    for _ in 0..input.u16()? {
        let (attribute, content) = input.attribute()?;
        let range = input.just_read(content, file_length);
        match pool.any_text(attribute)? {
            "Code" => once(&mut code, range, "Code")?,
            "MethodParameters" => parameters = Some(range),
            _ => {}
        }
    }
    if code.is_some() != (access & (ABSTRACT | NATIVE) == 0) {
        return Err(ClassError::CodePresence(excerpt(pool.text(name))));
    }
    Ok(Method { access, name, descriptor, code, parameters })
}
