//! The arguments from which nothing in a write set can be reached. Any two may be aliases, so only types tell.

use std::collections::BTreeSet;

use jarproof_logic::assertion::Write;
use jarproof_logic::certificate::Spec;
use jarproof_logic::classfile::{access, descriptor};
use jarproof_logic::jvm::{MethodId, Program, Type};

/// Past this many types, an argument counts as reaching anything.
const MAX_TYPES: usize = 64;

pub(super) fn is_static(program: &Program, field: &str) -> bool {
    program.field_named(field).is_ok_and(|field| program.field(field).is_static())
}

pub(super) fn owns_a_forest(spec: &Spec) -> bool {
    spec.writes.contains(&Write::Footprint)
}

/// The places of the reference parameters, `this` among them, that the method leaves as they are, in depth.
pub(super) fn parameters(program: &Program, method: MethodId, spec: &Spec) -> Vec<usize> {
    let mut written = BTreeSet::new();
    for write in &spec.writes {
        match write {
            Write::Anything => return Vec::new(),
            Write::Footprint => {}
            Write::Field(field) | Write::Of(_, field) => {
                written.extend((!is_static(program, field)).then_some(&**field))
            }
        }
    }
    let this = (!program.has(method, access::STATIC)).then(|| format!("L{};", program.file(method.0).name()));
    let types = this.into_iter().chain(descriptor::parameters(program.signature(method).1).map(Into::into));
    let safe = |place: &String| !written.contains(place.as_str()) && (place.starts_with('#') || !owns_a_forest(spec));
    let untouched = |of: &str| {
        written.is_empty() && !owns_a_forest(spec) || places(program, of).is_some_and(|places| places.iter().all(safe))
    };
    types.enumerate().filter(|(_, of)| of.starts_with(['L', '[']) && untouched(of)).map(|(at, _)| at).collect()
}

/// Every field and kind of element that a value of this type can reach, or `None` if that is unknown.
fn places(program: &Program, root: &str) -> Option<BTreeSet<String>> {
    let (mut pending, mut seen, mut places) = (vec![root], BTreeSet::new(), BTreeSet::new());
    while let Some(of) = pending.pop() {
        if of == "Ljava/lang/String;" || of.len() == 1 || !seen.insert(of) {
            continue;
        } else if let Some(element) = of.strip_prefix('[') {
            let kind =
                if element.len() > 1 { "Object".into() } else { descriptor::java_name(&element.replace('Z', "B")) };
            places.insert(format!("#{kind}[]"));
            pending.push(element);
            continue;
        }
        // Any object can pass as an interface, and in an open world a subclass can hold anything.
        let class = program.class_named(of.strip_prefix('L')?.strip_suffix(';')?)?;
        let open = program.open_world && program.file(class).access & access::FINAL == 0;
        let subtypes = program.possible_subtypes(Type::Bundle(class));
        if open || program.is_interface(Type::Bundle(class)) || seen.len() + subtypes.len() > MAX_TYPES {
            return None;
        }
        for owner in subtypes.into_iter().flat_map(|class| program.superclasses(Type::Bundle(class))) {
            let Type::Bundle(owner) = owner else {
                ["java/lang/Object", "java/lang/Record"].contains(&program.type_name(owner)).then_some(())?;
                continue;
            };
            for field in program.fields(owner).filter(|&field| !program.field(field).is_static()) {
                places.insert(program.field_name(field).to_string());
                pending.push(program.field(field).descriptor);
            }
        }
    }
    Some(places)
}
