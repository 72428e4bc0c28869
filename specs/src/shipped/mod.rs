//! The contracts of `use jdk`. Each type is parsed when it is first asked for.

mod lint;

use std::sync::{Arc, LazyLock, OnceLock};

use jarproof_logic::contract::ApiType;

pub use lint::jdk_types;

use crate::error::PolicyError;
use crate::names::OBJECT;
use crate::scope::Scope;
use crate::source::{Origin, Source};
use crate::syntax::{Api, Declaration, Span};
use crate::{api, parser};

// FILES (name, text), TYPES (name, file, start, end; sorted), their COUNT, and GHOSTS.
include!(concat!(env!("OUT_DIR"), "/index.rs"));

/// All that a policy without `use jdk` knows. It takes the place after the last shipped type.
const BARE_OBJECT: &str = include_str!("../../names/object.policy");

type Lazy<T> = [OnceLock<Box<Result<T, PolicyError>>>; COUNT + 1];
static PARSED: Lazy<Api> = [const { OnceLock::new() }; COUNT + 1];
static LOWERED: Lazy<ApiType> = [const { OnceLock::new() }; COUNT + 1];
static SCOPE: LazyLock<Scope> = LazyLock::new(|| Scope { shipped: true, ..Scope::new(true) });

pub(crate) fn ghosts() -> Vec<String> {
    GHOSTS.iter().map(|ghost| (*ghost).to_owned()).collect()
}

pub(crate) fn names<'a>() -> impl Iterator<Item = &'a str> {
    TYPES.iter().map(|row| row.0)
}

/// The type's place in the tables.
pub(crate) fn find(jdk: bool, class: &str) -> Option<usize> {
    TYPES.binary_search_by_key(&class, |row| row.0).ok().filter(|_| jdk).or((class == OBJECT).then_some(COUNT))
}

pub(crate) fn syntax<'a>(jdk: bool, class: &str) -> Option<&'a Api> {
    parsed(find(jdk, class)?)?.as_ref().ok()
}

/// A contract with a mistake in it is absent, so what needs it is refused.
pub(crate) fn class<'a>(jdk: bool, class: &str) -> Option<&'a ApiType> {
    lowered(find(jdk, class)?)?.as_ref().ok()
}

fn origin(file: usize, end: Option<usize>) -> Origin {
    let (name, text) = FILES.get(file).copied().unwrap_or(("object.policy", BARE_OBJECT));
    Origin { source: Arc::new(Source { name: name.into(), text: text.into() }), end: end.unwrap_or(text.len()) }
}

fn parsed(place: usize) -> Option<&'static Result<Api, PolicyError>> {
    let parse = || {
        let row = TYPES.get(place);
        let origin = origin(row.map_or(FILES.len(), |row| row.1), row.map(|row| row.3));
        match <[_; 1]>::try_from(parser::parse(&origin, row.map_or(0, |row| row.2))?) {
            Ok([(_, Declaration::Api(api))]) => Ok(api),
            _ => Err(origin.expected(Span::default(), "one `api` block before this")),
        }
    };
    Some(PARSED.get(place)?.get_or_init(|| parse().into()))
}

fn lowered(place: usize) -> Option<&'static Result<ApiType, PolicyError>> {
    let syntax = parsed(place)?;
    let lower = || api::lower(&SCOPE, None, &[syntax.as_ref().map_err(Clone::clone)?]);
    Some(LOWERED.get(place)?.get_or_init(|| lower().into()))
}
