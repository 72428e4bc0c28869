//! The names that a policy declares: resources, ghosts, types and their members.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use jarproof_logic::assertion::Name;
use jarproof_logic::contract::{BUILT_IN, ELEMENTS, Resource};

use crate::error::{PolicyError, Problem};
use crate::names::{OBJECT, class_in, class_name, descriptor};
use crate::shipped;
use crate::source::Origin;
use crate::syntax::{Api, Header, Span, Word};

/// How many supertypes one type may have.
pub const MAX_SUPERTYPES: usize = 256;
/// Members share bodies and look each other up, so a policy's size does not bound the work of reading it. This does.
const MAX_WORK: usize = 30_000_000;

#[derive(Debug, Default)]
pub struct Scope {
    pub jdk: bool,
    /// Whether this is the scope of the shipped files themselves.
    pub shipped: bool,
    /// Whether `elements` is declared.
    pub elements: bool,
    pub resources: Vec<String>,
    pub booked: Vec<Resource>,
    pub ghosts: Vec<String>,
    /// The host's `api` blocks, by type.
    pub apis: BTreeMap<String, Vec<Api>>,
    /// The work done so far, from 1, while the host's policy is being read; otherwise 0.
    pub work: AtomicUsize,
}

impl Scope {
    pub fn new(jdk: bool) -> Self {
        let ghosts = if jdk { shipped::ghosts() } else { Vec::new() };
        Self { jdk, elements: jdk, ghosts, resources: BUILT_IN.map(String::from).into(), ..Self::default() }
    }

    fn spend(&self, work: usize) {
        if self.work.load(Relaxed) != 0 {
            self.work.fetch_add(work, Relaxed);
        }
    }

    /// Stops counting. An entry is read again for each method that it covers, with no more work than the first time.
    pub fn finish(&self) {
        self.work.store(0, Relaxed);
    }

    /// Counts work, and fails if there has been too much.
    pub fn charge(&self, work: usize, origin: &Origin, span: Span) -> Result<(), PolicyError> {
        self.spend(work);
        match self.work.load(Relaxed) {
            MAX_WORK.. => Err(origin.error(span, Problem::TooLarge("30 million steps of work on one policy"))),
            _ => Ok(()),
        }
    }

    pub fn resource(&self, origin: &Origin, name: &Word) -> Result<Resource, PolicyError> {
        match self.resources.iter().position(|known| *known == name.text) {
            Some(ELEMENTS) if !self.elements => Err(origin.misplaced(name.span, "with `use jdk`")),
            Some(resource) => Ok(resource),
            None => Err(origin.unknown("resource", name, self.resources.iter().filter(|name| !name.contains('.')))),
        }
    }

    /// The counter that mirrors a `held` one.
    pub fn mirror(&self, name: &str) -> Option<Resource> {
        self.resources.iter().position(|known| known.strip_suffix(".held") == Some(name))
    }

    /// The blocks that declare a type. The first says what kind of type it is.
    pub fn blocks<'a>(&'a self, class: &str) -> impl Iterator<Item = &'a Api> + use<'a> {
        shipped::syntax(self.jdk, class).into_iter().chain(self.apis.get(class).into_iter().flatten())
    }

    pub fn parents(&self, class: &str) -> Vec<String> {
        let supertypes = self.blocks(class).take(1).flat_map(|api| api.superclass.iter().chain(&api.interfaces));
        supertypes.map(|name| class_name(&name.text)).collect()
    }

    /// A type and its declared supertypes, nearest first, cut off just past the cap.
    pub fn lineage(&self, class: &str) -> Vec<String> {
        let (mut all, mut next) = (vec![class.to_owned()], 0);
        while let Some(class) = all.get(next) {
            for parent in self.parents(class) {
                self.spend(8 + all.len());
                if all.len() <= MAX_SUPERTYPES && !all.contains(&parent) {
                    all.push(parent);
                }
            }
            next += 1;
        }
        all.push(OBJECT.into());
        all
    }

    /// The methods and fields that a type declares or inherits.
    pub fn members<'a>(&'a self, class: &str) -> impl Iterator<Item = (&'a Api, &'a Header)> + use<'a> {
        let blocks = self.lineage(class).into_iter().flat_map(|class| self.blocks(&class));
        let blocks = blocks.inspect(|api| self.spend(1 + api.members.len()));
        blocks.flat_map(|api| api.headers().map(move |header| (api, header))).inspect(|_| self.spend(1))
    }

    /// A field's full name, and whether it is static.
    pub fn field(&self, class: &str, name: &str) -> Option<(Name, bool)> {
        let (api, field) = self.members(class).find(|(_, h)| h.parameters.is_none() && h.name.text == name)?;
        let full = format!("{}.{name}:{}", class_name(&api.name.text), descriptor(&field.result.text));
        Some((full.into(), api.is_static(field)))
    }

    /// The descriptor of a type other than `void`.
    pub fn descriptor(&self, origin: &Origin, written: &Word, strict: bool) -> Result<String, PolicyError> {
        let (full, name) = (descriptor(&written.text), written.text.trim_end_matches("[]"));
        if name == "void" {
            return Err(origin.misplaced(written.span, "as a method's result"));
        }
        class_in(full.trim_start_matches('['))
            .map_or(Ok(()), |class| self.check_spelling(origin, written, class, strict))?;
        Ok(full)
    }
}
