//! From names as Java writes them to the JVM's internal forms.

use std::collections::BTreeSet;
use std::sync::LazyLock;

pub const OBJECT: &str = "java/lang/Object";
pub const STRING: &str = "Ljava/lang/String;";
pub const PRIMITIVES: [&str; 8] = ["boolean", "byte", "char", "short", "int", "long", "float", "double"];

/// The classes that need no prefix.
pub static JAVA_LANG: LazyLock<BTreeSet<&str>> =
    LazyLock::new(|| include_str!("../names/java.lang.txt").lines().collect());

/// The packages and classes of JDK 8 to 25, and the logic's own.
pub static RESERVED: LazyLock<BTreeSet<&str>> =
    LazyLock::new(|| include_str!("../names/reserved.txt").lines().collect());

/// Whether this segment of a dotted name is taken for a class rather than a package.
pub fn is_class(segment: &str) -> bool {
    segment.starts_with(char::is_uppercase) || segment.contains('$')
}

/// `a.b.C.D` as `a/b/C$D`. A leading dot names the unnamed package, where `java.lang` would get in the way.
pub fn class_name(written: &str) -> String {
    let outermost = written.split(['.', '$']).next().unwrap_or_default();
    let mut name = String::from(if JAVA_LANG.contains(outermost) { "java/lang/" } else { "" });
    let mut nested = false;
    for segment in written.trim_start_matches('.').split('.') {
        nested |= is_class(segment);
        name.push_str(segment);
        name.push(if nested { '$' } else { '/' });
    }
    name.pop();
    name
}

/// The descriptor of a type such as `int[]` or `a.B`.
pub fn descriptor(written: &str) -> String {
    let element = written.trim_end_matches("[]");
    let dimensions = "[".repeat((written.len() - element.len()) / 2);
    match PRIMITIVES.iter().zip("ZBCSIJFD".chars()).find(|(name, _)| **name == element) {
        Some((_, letter)) => format!("{dimensions}{letter}"),
        None if written == "void" => "V".into(),
        None => format!("{dimensions}L{};", class_name(element)),
    }
}

/// The class in a descriptor, unless it is an array's or a primitive's.
pub fn class_in(descriptor: &str) -> Option<&str> {
    descriptor.strip_prefix('L')?.strip_suffix(';')
}

/// A method's name as the JVM has it. No class file can declare or call `<reflection>`.
pub fn method_name(written: &str) -> &str {
    match written {
        "new" => "<init>",
        "$reflection" => "<reflection>",
        _ => written,
    }
}
