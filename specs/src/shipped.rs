//! The contracts of `use jdk`. Each type is parsed when it is first asked for.

use std::sync::{Arc, LazyLock, OnceLock};

use jarproof_logic::contract::ApiType;

use crate::error::{PolicyError, Problem};
use crate::names::OBJECT;
use crate::scope::Scope;
use crate::source::{Origin, Source};
use crate::syntax::{Api, Declaration, Span};
use crate::{api, parser};

// FILES (name, text), TYPES (name, file, start, end; sorted), their COUNT, and GHOSTS.
include!(concat!(env!("OUT_DIR"), "/index.rs"));

/// All that a policy without `use jdk` knows. It takes the place after the last shipped type.
const BARE_OBJECT: &str = include_str!("../names/object.policy");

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

/// Parses and checks every shipped file now, and lists the types by name, or else every mistake.
pub fn jdk_types() -> Result<Vec<&'static ApiType>, Vec<PolicyError>> {
    let (mut types, mut errors) = (Vec::new(), Vec::new());
    for (place, name) in names().enumerate() {
        match (lowered(place), parsed(place)) {
            (Some(Err(error)), _) => errors.push(error.clone()),
            (_, Some(Ok(api))) if find(true, name) != Some(place) => errors.push(api.origin.duplicate(api.name.span)),
            (Some(Ok(class)), Some(Ok(api))) => {
                errors.extend(api::check_hierarchy(&SCOPE, api).err());
                types.push(class);
            }
            _ => {}
        }
    }
    // The index must have missed nothing.
    for origin in (0..FILES.len()).map(|file| origin(file, None)).filter(|_| errors.is_empty()).collect::<Vec<_>>() {
        let stray = |(span, declaration): (Span, Declaration)| match declaration {
            Declaration::Api(api) if find(true, &crate::names::class_name(&api.name.text)).is_some() => None,
            Declaration::Ghost(name) if GHOSTS.contains(&format!("#{}", name.text).as_str()) => None,
            _ => Some(origin.error(span, Problem::Misplaced(origin.quote(span), "in a host's policy"))),
        };
        errors.extend(parser::parse(&origin, 0).map_or_else(Some, |all| all.into_iter().find_map(stray)));
    }
    if errors.is_empty() { Ok(types) } else { Err(errors) }
}
