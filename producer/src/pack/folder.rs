//! Packs a folder of classes as a JAR.

use std::path::{Path, PathBuf};
use std::{fs, io};

use jarproof_consumer::archive::{Kind, Limit, classify};
use rayon::prelude::*;

use super::PackError;
use super::zip::{self, Item};

/// The same files give the same bytes, whatever their times and the order in which the system lists them.
pub(super) fn to_jar(root: &Path) -> Result<Vec<u8>, PackError> {
    let mut files = list(root)?;
    // `JarInputStream` finds the manifest only at the front.
    files.sort_by_cached_key(|(name, _)| (name != "META-INF/", classify(name) != Kind::Manifest, name.clone()));
    let items: Vec<_> = files
        .par_iter()
        .map(|(name, path)| match name.ends_with('/') {
            true => Ok(Item::stored(name, &[])),
            false => fs::read(path).map(|content| Item::compressed(name, &content)).map_err(unreadable(path)),
        })
        .collect();
    Ok(zip::write(&items.into_iter().collect::<Result<Vec<_>, _>>()?))
}

fn unreadable(path: &Path) -> impl Fn(io::Error) -> PackError {
    move |error| PackError::Io(path.to_owned(), error)
}

/// Entry names with their files. Links are followed; the system's limit on links in a path ends a cycle.
fn list(root: &Path) -> Result<Vec<(String, PathBuf)>, PackError> {
    let (mut files, mut folders, mut total) = (Vec::new(), vec![(String::new(), root.to_owned())], 0u64);
    while let Some((prefix, folder)) = folders.pop() {
        for file in fs::read_dir(&folder).map_err(unreadable(&folder))? {
            let file = file.map_err(unreadable(&folder))?;
            let path = file.path();
            let metadata = fs::metadata(&path).map_err(unreadable(&path))?;
            let mut name = match file.file_name().to_str() {
                Some(name) if metadata.is_file() || metadata.is_dir() => format!("{prefix}{name}"),
                _ => return Err(PackError::OddFile(path)),
            };
            if metadata.is_dir() {
                name.push('/');
                folders.push((name.clone(), path.clone()));
            } else {
                total = total.saturating_add(metadata.len());
            }
            files.push((name, path));
            let within = Limit::Content.check(total).and(Limit::Entries.check(files.len() as u64));
            within.map_err(|error| PackError::Input(root.to_owned(), error))?;
        }
    }
    Ok(files)
}
