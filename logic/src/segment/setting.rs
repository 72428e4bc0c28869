//! The parts of a certificate that every walk consults, with their names resolved.

use std::borrow::Cow;
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::law::{self, Bounds};
use crate::assertion::{Name, Write};
use crate::certificate::{Certificate, Effect, FieldId, Spec};
use crate::contract::Resource;
use crate::fault::Fault;
use crate::jvm::{ClassId, MethodId, Program, Type};

/// The greatest number of links in a specification.
const MAX_LINKS: usize = 8;

/// A program, with the certificate's counters and field invariants.
pub struct Setting<'a> {
    /// The program.
    pub program: &'a Program<'a>,
    /// For each of the policy's counters, its place in the certificate.
    pub places: Vec<Option<usize>>,
    pub(super) invariants: FxHashMap<FieldId, (Option<Bounds>, Option<Type<'a>>)>,
    /// The classes in the certificate's list of initialisers.
    pub initialisers: Vec<ClassId>,
    spent_by_library: OnceLock<Vec<bool>>,
}

impl<'a> Setting<'a> {
    /// Resolves the names. Whether the invariants hold is the kernel's question.
    pub fn new(program: &'a Program<'a>, certificate: &Certificate) -> Result<Self, Fault> {
        let resources = &certificate.resources;
        let places = program.outside.resources().iter().map(|name| resources.iter().position(|r| r == name)).collect();
        let mut invariants = FxHashMap::default();
        for invariant in &certificate.invariants {
            let field = program.field_named(&invariant.field)?;
            let info = program.field(field);
            let class = invariant.class.as_deref().map(|name| program.exact_named(name)).transpose()?;
            let fits = info.is_reference() || class.is_none() && law::bounds(info.descriptor).is_some();
            if !fits || !matches!(info.owner, Some(Type::Bundle(_))) {
                return Err(Fault::IllFormed("an invariant does not fit its field"));
            }
            if invariants.insert(field, (invariant.range, class)).is_some() {
                return Err(Fault::IllFormed("a field has two invariants"));
            }
        }
        let class = |name: &Name| program.class_named(name).ok_or_else(|| Fault::Unknown(name.to_string()));
        let initialisers = certificate.initialisers.iter().map(class).collect::<Result<_, _>>()?;
        Ok(Self { program, places, invariants, initialisers, spent_by_library: OnceLock::new() })
    }

    pub(super) fn is_spent_by_library(&self, resource: Resource) -> bool {
        let all = || (0..self.places.len()).map(|resource| self.program.is_spent_by_library(resource)).collect();
        self.spent_by_library.get_or_init(all).get(resource) != Some(&false)
    }

    /// A specification's effect on one of the policy's counters. A counter that the certificate lacks has `(0, 0)`.
    pub fn effect<'s>(&self, spec: &'s Spec, resource: Resource) -> Option<Cow<'s, Effect>> {
        match self.places.get(resource)? {
            Some(place) => spec.effects.get(*place)?.as_ref().map(Cow::Borrowed),
            None => Some(Cow::Owned(Effect::default())),
        }
    }

    /// Resolves a list of links: distinct instance fields of the bundle that hold references.
    pub fn links(&self, names: &[Name]) -> Result<Vec<FieldId>, Fault> {
        let mut links = Vec::new();
        for name in names {
            let link = self.program.field_named(name)?;
            let info = self.program.field(link);
            let fits = info.is_reference() && !info.is_static() && matches!(info.owner, Some(Type::Bundle(_)));
            if !fits || links.contains(&link) || links.len() == MAX_LINKS {
                return Err(Fault::IllFormed("the links are not up to 8 instance fields that hold references"));
            }
            links.push(link);
        }
        Ok(links)
    }

    /// Resolves a write. A field that the policy does not know cannot be spoken of, so writing it is nothing.
    pub(super) fn written(&self, write: &Write) -> Option<Written> {
        Some(match write {
            Write::Anything => Written::Anything,
            Write::Field(name) => Written::Field(self.program.field_named(name).ok()?),
            Write::Of(param, name) => Written::Of(*param, self.program.field_named(name).ok()?),
            Write::Footprint => Written::Footprint,
        })
    }
}

/// A [`Write`], resolved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Written {
    /// Every field of every object.
    Anything,
    /// This field of any object.
    Field(FieldId),
    /// This field of one parameter.
    Of(u8, FieldId),
    /// The links of the objects in the footprint.
    Footprint,
}

/// An entry of the specification table, as its callers see it.
#[derive(Debug)]
pub struct Triple<'a> {
    /// A number that the table gave it.
    pub id: usize,
    /// Its method.
    pub method: MethodId,
    /// What it says.
    pub spec: Cow<'a, Spec>,
    /// Its write set, sorted.
    pub writes: Vec<Written>,
    /// Its links.
    pub links: Vec<FieldId>,
}

impl<'a> Triple<'a> {
    /// Resolves a specification's names.
    pub fn new(setting: &Setting<'a>, id: usize, method: MethodId, spec: Cow<'a, Spec>) -> Result<Self, Fault> {
        let mut writes: Vec<_> = spec.writes.iter().filter_map(|write| setting.written(write)).collect();
        writes.sort_unstable();
        Ok(Self { id, method, links: setting.links(&spec.links)?, writes, spec })
    }

    /// Whether the write set covers a write.
    pub fn allows(&self, written: Written) -> bool {
        let has = |written| self.writes.binary_search(&written).is_ok();
        has(written) || has(Written::Anything) || matches!(written, Written::Of(_, field) if has(Written::Field(field)))
    }
}
