//! Names and descriptors (JVMS 4.2 and 4.3). The public functions expect well-formed input, but never panic.

use super::Kind;
pub use crate::java::java_name;

/// The field descriptors of the parameters in a method descriptor.
pub fn parameters(descriptor: &str) -> impl Iterator<Item = &str> {
    let mut rest = descriptor.strip_prefix('(').unwrap_or("");
    std::iter::from_fn(move || {
        let (first, tail) = split(rest)?;
        rest = tail;
        Some(first)
    })
}

/// The field descriptor of the result in a method descriptor, or `V`.
pub fn result(descriptor: &str) -> &str {
    // A class name may contain `)`, so searching for one would be wrong.
    let length: usize = parameters(descriptor).map(str::len).sum();
    descriptor.get(length + 2..).unwrap_or("")
}

/// How the JVM holds a value of this type; `None` for `V`.
pub fn kind(field_descriptor: &str) -> Option<Kind> {
    match field_descriptor.bytes().next()? {
        b'Z' | b'B' | b'C' | b'S' | b'I' => Some(Kind::Int),
        b'J' => Some(Kind::Long),
        b'F' => Some(Kind::Float),
        b'D' => Some(Kind::Double),
        b'L' | b'[' => Some(Kind::Reference),
        _ => None,
    }
}

/// The slots that the parameters of a method take, without `this`.
pub fn parameter_slots(descriptor: &str) -> usize {
    parameters(descriptor).map(parameter_width).sum()
}

pub(crate) fn class_of(descriptor: &str) -> Option<&str> {
    descriptor.strip_prefix('L')?.strip_suffix(';')
}

/// Splits off the first field descriptor.
fn split(text: &str) -> Option<(&str, &str)> {
    let mut bytes = text.bytes().enumerate();
    let (last, _) = match bytes.find(|&(_, byte)| byte != b'[')? {
        (_, b'L') => bytes.find(|&(_, byte)| byte == b';')?,
        found @ (_, b'Z' | b'B' | b'C' | b'S' | b'I' | b'J' | b'F' | b'D') => found,
        _ => return None,
    };
    text.split_at_checked(last + 1)
}

/// Whether a byte may be part of an unqualified name. NUL is legal, but would end the name in C.
fn is_name_byte(byte: u8) -> bool {
    (byte != b'.') & (byte != b';') & (byte != b'[') & (byte != b'/') & (byte != 0)
}

pub(super) fn is_unqualified_name(name: &str) -> bool {
    !name.is_empty() && name.bytes().all(is_name_byte)
}

pub(super) fn is_method_name(name: &str) -> bool {
    matches!(name, "<init>" | "<clinit>")
        || !name.is_empty() && name.bytes().all(|byte| is_name_byte(byte) && byte != b'<' && byte != b'>')
}

pub(super) fn is_class_name(name: &str) -> bool {
    let (bytes, slash) = (name.as_bytes(), b'/');
    // Each slash must have a byte of a name on both sides. A fold, unlike `all`, is vectorised.
    let fits = |(&before, &byte): (&u8, &u8)| is_name_byte(byte) | (byte == slash) & (before != slash);
    bytes.first().is_some_and(|&first| is_name_byte(first))
        && bytes.last() != Some(&slash)
        && bytes.iter().zip(bytes.get(1..).unwrap_or_default()).fold(true, |valid, pair| valid & fits(pair))
}

pub(super) fn is_field_descriptor(descriptor: &str) -> bool {
    let element = descriptor.trim_start_matches('[');
    descriptor.len() - element.len() <= 255
        && (matches!(element, "Z" | "B" | "C" | "S" | "I" | "J" | "F" | "D")
            || class_of(element).is_some_and(is_class_name))
}

pub(super) fn is_method_descriptor(descriptor: &str) -> bool {
    let Some(mut rest) = descriptor.strip_prefix('(') else { return false };
    let mut slots = 0;
    while let Some((parameter, tail)) = split(rest).filter(|(parameter, _)| is_field_descriptor(parameter)) {
        slots += parameter_width(parameter);
        rest = tail;
    }
    slots <= 255 && rest.strip_prefix(')').is_some_and(|result| result == "V" || is_field_descriptor(result))
}

pub(super) fn parameter_width(parameter: &str) -> usize {
    if matches!(parameter, "J" | "D") { 2 } else { 1 }
}
