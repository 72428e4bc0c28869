//! The main section of a manifest and the lists of service providers, read as the JDK reads them.

use std::collections::BTreeMap;

use super::{ArchiveError, Limit, ManifestError};

/// The main attributes of a manifest. The sections for single entries change nothing that a JVM runs.
#[derive(Clone, Debug, Default)]
pub struct Manifest {
    /// By name in lower case.
    attributes: BTreeMap<String, Vec<u8>>,
}

impl Manifest {
    /// Follows `java.util.jar.Attributes.read`, but refuses a duplicate, of which readers keep the first or the last.
    pub(super) fn parse(bytes: &[u8]) -> Result<Self, ArchiveError> {
        let mut attributes = BTreeMap::<String, Vec<u8>>::new();
        let (mut rest, mut current, mut number) = (bytes, String::new(), 0);
        while let Some(end) = rest.iter().position(|byte| matches!(byte, b'\r' | b'\n')) {
            let line = rest.split_off(..end).unwrap_or_default();
            rest = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or_default();
            number += 1;
            let fail = |fault| ArchiveError::Manifest(number, fault);
            Limit::Metadata.check((bytes.len() - rest.len()) as u64)?;
            match line {
                [] => return Ok(Manifest { attributes }),
                // At 511 bytes the JDK's buffer parts CR from LF, and it sees an empty line that ends the section.
                _ if line.len() > 510 => return Err(fail(ManifestError::LongLine)),
                [b' ', more @ ..] => attributes.get_mut(&current).ok_or(fail(ManifestError::Syntax))?.extend(more),
                _ => {
                    let (name, value) = attribute(line).ok_or(fail(ManifestError::Syntax))?;
                    current = name.to_ascii_lowercase();
                    if attributes.insert(current.clone(), value.to_vec()).is_some() {
                        return Err(fail(ManifestError::Duplicate(name.to_owned())));
                    }
                }
            }
        }
        // The JDK drops a last line that has no line end, with the attribute that it continues.
        if rest.starts_with(b" ") {
            attributes.remove(&current);
        }
        Ok(Manifest { attributes })
    }

    /// The value of a main attribute, whose name may be in any letter case.
    pub fn get(&self, name: &str) -> Option<String> {
        self.attributes.get(&name.to_ascii_lowercase()).map(|value| String::from_utf8_lossy(value).into_owned())
    }

    /// The internal name (`a/b/C`) of the class that `java -jar` runs.
    pub fn main_class(&self) -> Option<String> {
        self.get("Main-Class").map(|name| internal_name(&name))
    }

    /// Whether a class loader may prefer versioned classes to base classes.
    pub fn is_multi_release(&self) -> bool {
        self.get("Multi-Release").is_some_and(|value| value.eq_ignore_ascii_case("true"))
    }
}

fn attribute(line: &[u8]) -> Option<(&str, &[u8])> {
    let (name, rest) = line.split_at_checked(line.iter().position(|&byte| byte == b':')?)?;
    let valid = (1..=70).contains(&name.len()) && name.iter().all(|b| b.is_ascii_alphanumeric() || b"-_".contains(b));
    Some((str::from_utf8(name).ok().filter(|_| valid)?, rest.strip_prefix(b": ")?))
}

/// Trims as Java's `String.trim` does.
fn internal_name(name: &str) -> String {
    name.trim_matches(|c| c <= ' ').replace('.', "/")
}

/// A class that `java.util.ServiceLoader` may instantiate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Provider<'a> {
    /// The binary name (`a.b.S`) of the service.
    pub service: &'a str,
    /// The internal name (`a/b/C`) of the provider.
    pub class: String,
}

pub(super) fn providers<'a>(service: &'a str, list: &[u8]) -> Vec<Provider<'a>> {
    let list = String::from_utf8_lossy(list);
    let classes = list.split(['\r', '\n']).map(|line| internal_name(line.split('#').next().unwrap_or_default()));
    classes.filter(|class| !class.is_empty()).map(|class| Provider { service, class }).collect()
}
