//! Checks all the shipped contracts at once, for whoever writes them. No verdict depends on it.

use jarproof_logic::contract::ApiType;

use super::{FILES, GHOSTS, SCOPE, find, lowered, names, origin, parsed};
use crate::error::{PolicyError, Problem};
use crate::syntax::{Declaration, Span};
use crate::{api, parser};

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
