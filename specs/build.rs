//! Embeds `jdk/*.policy` with an index of their `api` blocks, so that a type is parsed only when it is asked for.

use std::path::PathBuf;
use std::{env, error::Error, fs};

#[allow(dead_code)]
#[path = "src/names.rs"]
mod names;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=jdk");
    let folder = fs::read_dir(PathBuf::from(env::var("CARGO_MANIFEST_DIR")?).join("jdk"))?;
    let mut paths = folder.map(|entry| Ok(entry?.path())).collect::<std::io::Result<Vec<_>>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "policy"));
    paths.sort();
    let (mut files, mut types, mut ghosts) = (Vec::new(), Vec::new(), Vec::new());
    for (file, path) in paths.iter().enumerate() {
        let text = fs::read_to_string(path)?;
        let name = format!("jdk/{}", path.file_name().unwrap_or_default().display());
        files.push(format!("({name:?}, include_str!({path:?}))"));
        // Each declaration starts a line, and runs up to the next one.
        let (mut start, mut end) = (text.len(), text.len());
        for line in text.split_inclusive('\n').rev() {
            start -= line.len();
            let mut words = line.split([' ', '\t', '\r', '\n', '{', ';', '#']).filter(|word| !word.is_empty());
            match (words.next(), words.find(|word| !matches!(*word, "final" | "interface"))) {
                _ if line.trim_start().starts_with('#') => continue,
                (Some("api"), Some(name)) => types.push((names::class_name(name), file, start, end)),
                (Some("ghost"), Some(name)) => ghosts.push(format!("#{name}")),
                _ => continue,
            }
            end = start;
        }
    }
    types.sort();
    ghosts.sort();
    ghosts.dedup();
    let index = format!(
        "static FILES: &[(&str, &str)] = &[{}];\nconst COUNT: usize = {};\n\
         static TYPES: [(&str, usize, usize, usize); COUNT] = {types:?};\nstatic GHOSTS: &[&str] = &{ghosts:?};\n",
        files.join(", "),
        types.len(),
    );
    Ok(fs::write(PathBuf::from(env::var("OUT_DIR")?).join("index.rs"), index)?)
}
