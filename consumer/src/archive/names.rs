//! Which entry names are allowed, and what each means to a JVM.

use std::borrow::Cow;

use super::{CERTIFICATE, EntryError, Limit, MANIFEST, NameError, SIGNATURE};

/// What an entry is to a class loader.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind<'a> {
    /// A class file, with the internal name (`a/b/C`) under which it is looked up.
    Class {
        /// The entry's name less `.class` and any `META-INF/versions/N/`.
        name: &'a str,
        /// That N; `None` for a base class.
        version: Option<u32>,
    },
    /// `module-info.class`, at the root or versioned.
    ModuleInfo,
    Manifest,
    /// `META-INF/services/S`, with the binary name S.
    Services(&'a str),
    Certificate,
    Signature,
    Directory,
    Resource,
}

/// Classifies an entry by its name. Whatever ends in `.class` counts as a class: under an odd prefix such as
/// `META-INF/versions/09/`, which only some loaders read, its name then differs from the one that it declares.
pub fn classify(entry: &str) -> Kind<'_> {
    if let Some(path) = entry.strip_suffix(".class") {
        let (version, name) = versioned(path).map_or((None, path), |(version, name)| (Some(version), name));
        return if name == "module-info" { Kind::ModuleInfo } else { Kind::Class { name, version } };
    }
    match entry {
        CERTIFICATE => Kind::Certificate,
        SIGNATURE => Kind::Signature,
        _ if entry.ends_with('/') => Kind::Directory,
        _ if entry.eq_ignore_ascii_case(MANIFEST) => Kind::Manifest,
        _ => under(entry, "META-INF/services/").filter(|s| !s.contains('/')).map_or(Kind::Resource, Kind::Services),
    }
}

/// `JarFile.getVersionedEntry` looks up exactly `META-INF/versions/` + N + `/` + name, for N from 8 up.
fn versioned(path: &str) -> Option<(u32, &str)> {
    let (digits, name) = path.strip_prefix("META-INF/versions/")?.split_once('/')?;
    let version: u32 = digits.parse().ok()?;
    (version >= 8 && version.to_string() == digits).then_some((version, name))
}

/// The rest of `name` after `folder`, which may be in any letter case.
pub fn under<'a>(name: &'a str, folder: &str) -> Option<&'a str> {
    name.split_at_checked(folder.len()).filter(|(head, _)| head.eq_ignore_ascii_case(folder)).map(|(_, rest)| rest)
}

/// Two entries are duplicates if these are equal.
pub fn identity(name: &str) -> Cow<'_, str> {
    match under(name, "META-INF/") {
        // The final slash stays: real JARs have both `META-INF/LICENSE` and `META-INF/license/`.
        Some(_) => Cow::Owned(fold(name)),
        // `ZipFile.getEntry("a")` also finds `a/`.
        None => Cow::Borrowed(name.strip_suffix('/').unwrap_or(name)),
    }
}

/// Equates at least what Java's `equalsIgnoreCase` and `toUpperCase` do, such as `ſ` and `S`.
fn fold(name: &str) -> String {
    name.replace('İ', "I").to_lowercase().to_uppercase()
}

pub(super) fn check(name: &str) -> Result<(), EntryError> {
    let path = name.strip_suffix('/').unwrap_or(name);
    let fault = if name.bytes().fold(false, |odd, byte| odd | byte.is_ascii_control() | (byte == b'\\')) {
        NameError::Character
    } else if path.as_bytes().split(|&byte| byte == b'/').any(|part| matches!(part, b"" | b"." | b"..")) {
        NameError::Path
    } else if name.ends_with(".class/") {
        NameError::ClassDirectory
    } else if !name.is_ascii() && Some(fold(name)).is_some_and(|f| f.is_ascii() && f.starts_with("META-INF/")) {
        NameError::LookAlike
    } else if path.bytes().filter(|&byte| byte == b'/').count() as u64 > Limit::Nesting.max() {
        return Err(EntryError::TooLarge(Limit::Nesting));
    } else {
        return Ok(());
    };
    Err(EntryError::Name(fault))
}
