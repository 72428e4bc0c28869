//! From a JAR's entries to the classes that a JVM would load.

use std::collections::{BTreeMap, BTreeSet};

use jarproof_logic::classfile::{ClassError, ClassFile};
use jarproof_logic::jvm::Classes;
use rayon::prelude::*;
use thiserror::Error;

use crate::archive::{ArchiveError, Class, Jar, Kind, Limit, classify};

/// The most Java releases for which a JAR may have classes of their own. Each costs a whole check.
pub const MAX_VERSIONS: usize = 16;

/// Why a JAR's classes cannot be loaded.
#[derive(Clone, Debug, Error, PartialEq, Eq)]
#[non_exhaustive]
pub enum LoadError {
    #[error(transparent)]
    Archive(#[from] ArchiveError),
    #[error("{0}: {1}")]
    Class(String, ClassError),
    #[error("{entry} declares the class {declared}, which is not its name")]
    Misnamed { entry: String, declared: String },
    #[error("the JAR has classes or module declarations for more than {MAX_VERSIONS} Java releases")]
    Versions,
    #[error("META-INF/versions/8 stands beside later releases, and JVMs differ on whether to read it")]
    Release8,
}

/// The classes that a JAR offers to a launcher or a `ServiceLoader`, by internal name.
#[derive(Clone, Debug, Default)]
pub struct Offers {
    /// The manifest's `Main-Class`.
    pub main: Option<String>,
    /// The providers in `META-INF/services`.
    pub providers: BTreeSet<String>,
    /// Every class that a `module-info` names, so its providers among them.
    pub in_module: BTreeSet<String>,
}

/// A JAR's code.
pub struct Loaded<'a> {
    /// The base classes.
    pub classes: Classes,
    /// What the JAR offers.
    pub offers: Offers,
    versions: BTreeSet<u32>,
    /// Empty unless some release has classes of its own.
    files: Vec<Class<'a, Vec<u8>>>,
}

impl<'a> Loaded<'a> {
    /// Parses the classes of `Jar::read(bytes, |class| class)`, taking them out of it.
    pub fn new(jar: &mut Jar<'a, Vec<u8>>) -> Result<Self, LoadError> {
        let providers = jar.providers.iter().map(|provider| provider.class.clone()).collect();
        let offers = Offers { main: jar.manifest.main_class(), providers, in_module: in_module(jar)? };
        let mut files = std::mem::take(&mut jar.classes);
        // Without the attribute no JVM looks at versioned entries.
        let multi_release = jar.manifest.get("Multi-Release").is_some();
        files.retain(|file| multi_release || file.version.is_none());
        let versions: BTreeSet<_> = files.iter().filter_map(|file| file.version).collect();
        if versions.len() > MAX_VERSIONS {
            return Err(LoadError::Versions);
        } else if versions.len() > 1 && versions.contains(&8) {
            return Err(LoadError::Release8);
        }
        let base = if versions.is_empty() { std::mem::take(&mut files) } else { view(&files, None) };
        Ok(Self { classes: parse(base)?, offers, versions, files })
    }

    /// In a multi-release JAR, each release that has classes of its own, with all the classes that it sees.
    /// One certificate must fit each of these and the base.
    pub fn releases(&self) -> impl Iterator<Item = (u32, Result<Classes, LoadError>)> {
        self.versions.iter().map(|&version| (version, parse(view(&self.files, Some(version)))))
    }
}

/// For each name, the newest class that is not newer than `release`.
fn view<'a>(files: &[Class<'a, Vec<u8>>], release: Option<u32>) -> Vec<Class<'a, Vec<u8>>> {
    let mut visible: Vec<_> = files.iter().filter(|file| file.version <= release).collect();
    visible.sort_by_key(|file| file.version);
    visible.into_iter().map(|file| (file.name, file)).collect::<BTreeMap<_, _>>().into_values().cloned().collect()
}

fn parse(files: Vec<Class<Vec<u8>>>) -> Result<Classes, LoadError> {
    let one = |Class { entry, name, parsed: bytes, .. }: Class<Vec<u8>>| match ClassFile::parse(bytes) {
        Ok(file) if file.name() == name => Ok(file),
        Ok(file) => Err(LoadError::Misnamed { entry: entry.into(), declared: file.name().into() }),
        Err(error) => Err(LoadError::Class(entry.into(), error)),
    };
    // Collected whole, so that the error reported is the first in the file.
    let parsed: Vec<_> = files.into_par_iter().map(one).collect();
    Ok(Classes::new(parsed.into_iter().collect::<Result<_, _>>()?))
}

fn in_module(jar: &Jar<Vec<u8>>) -> Result<BTreeSet<String>, LoadError> {
    let (mut named, mut bytes) = (BTreeSet::new(), 0);
    for (entry, count) in jar.entries().iter().filter(|entry| classify(entry.name) == Kind::ModuleInfo).zip(0..) {
        bytes += entry.size;
        if count > MAX_VERSIONS {
            return Err(LoadError::Versions);
        } else if bytes > Limit::Metadata.max() {
            return Err(ArchiveError::TooLarge(Limit::Metadata).into());
        }
        let file = ClassFile::parse(entry.content()?).map_err(|error| LoadError::Class(entry.name.into(), error))?;
        let constants = (1..=u16::MAX).take(file.pool_len());
        let classes: BTreeSet<_> = constants.filter_map(|index| file.class_at(index).ok()).collect();
        named.extend(classes.into_iter().map(str::to_owned));
    }
    Ok(named)
}
