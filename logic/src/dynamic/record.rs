//! The `equals`, `hashCode` and `toString` of records, as `ObjectMethods` makes them.
//!
//! Components are reached through contracts, whose callbacks may happen but need not, and results are arbitrary.
//! That covers an `equals` that stops early.

use super::concat::Text;
use super::writer::{CHECKCAST, GETFIELD, IF_ACMPEQ, IFEQ, INSTANCEOF, INVOKESTATIC, Writer};
use super::{DynamicError, MAX_ARGUMENTS, MAX_NAME_BYTES, OBJECT, STRING, calls_back, refuse};
use crate::classfile::{CallSite, ClassFile, Constant, Handle, MemberRef, excerpt};

pub fn record(out: &mut Writer, host: &ClassFile, site: &CallSite, arguments: &[Constant]) -> Result<(), DynamicError> {
    let &[Constant::Class(class), Constant::String { text: names, .. }, ref getters @ ..] = arguments else {
        return Err(DynamicError::Arguments);
    };
    let fields = getters.iter().map(|getter| match *getter {
        Constant::MethodHandle(Handle { kind: 1, member }) if member.class == host.name() => Ok(member),
        Constant::MethodHandle(handle) => Err(refuse(handle)),
        _ => Err(DynamicError::Arguments),
    });
    let fields: Vec<_> = fields.collect::<Result<_, _>>()?;
    let rest = site.descriptor.strip_prefix(&format!("(L{class};")).filter(|_| class == host.name());
    match (site.name, rest.unwrap_or("")) {
        ("equals", "Ljava/lang/Object;)Z") => equals(out, class, &fields),
        ("hashCode", ")I") => hash_code(out, &fields),
        ("toString", ")Ljava/lang/String;") => to_string(out, host, names, &fields)?,
        _ => return Err(DynamicError::Arguments),
    }
    out.site(site.descriptor);
    Ok(())
}

fn get(out: &mut Writer, field: MemberRef) {
    out.load(OBJECT, 0);
    out.member(GETFIELD, field);
}

/// Compares or hashes the value on the stack, which calls nothing back.
fn scan(out: &mut Writer, descriptor: &str) {
    if descriptor == STRING { out.intrinsic("scan", "(Ljava/lang/String;)V") } else { out.pop(descriptor) }
}

fn equals(out: &mut Writer, class: &str, fields: &[MemberRef]) {
    out.load(OBJECT, 0);
    out.load(OBJECT, 1);
    let same = out.jump(IF_ACMPEQ);
    out.load(OBJECT, 1);
    out.typed(INSTANCEOF, class);
    let other = out.jump(IFEQ);
    // The last component is compared first.
    for &field in fields.iter().rev() {
        get(out, field);
        if calls_back(field.descriptor) {
            out.load(OBJECT, 1);
            out.typed(CHECKCAST, class);
            out.member(GETFIELD, field);
            out.call(INVOKESTATIC, "java/util/Objects", "equals", "(Ljava/lang/Object;Ljava/lang/Object;)Z");
            out.pop("Z");
        } else {
            scan(out, field.descriptor);
        }
    }
    out.land(same);
    out.land(other);
    out.int(fields.len());
    out.intrinsic("anyBoolean", "(I)Z");
}

fn hash_code(out: &mut Writer, fields: &[MemberRef]) {
    for &field in fields {
        get(out, field);
        if calls_back(field.descriptor) {
            out.call(INVOKESTATIC, "java/util/Objects", "hashCode", "(Ljava/lang/Object;)I");
            out.pop("I");
        } else {
            scan(out, field.descriptor);
        }
    }
    out.int(fields.len());
    out.intrinsic("anyInt", "(I)I");
}

fn to_string(out: &mut Writer, host: &ClassFile, names: &str, fields: &[MemberRef]) -> Result<(), DynamicError> {
    if host.inner_names().len() > MAX_ARGUMENTS || host.inner_names().map(str::len).sum::<usize>() > MAX_NAME_BYTES {
        return Err(DynamicError::TooLarge);
    }
    let simple_names = || host.inner_names().chain(host.name().rsplit('/').next());
    if let Some(name) = simple_names().chain([names]).find(|name| name.contains('%')) {
        return Err(DynamicError::Format(excerpt(name)));
    }
    // "Name[a=1, b=2]" from the names "a;b".
    let most = simple_names().map(str::len).max().unwrap_or(0) + names.len() + 2 * fields.len() + 2;
    let (mut text, mut called) = (Text::new(out, 2, most), false);
    for &field in fields {
        // Java 17 reads each field after the callbacks for those before it, which may write it; later ones read ahead.
        match field.descriptor {
            STRING if called => out.intrinsic("anyString", "()Ljava/lang/String;"),
            descriptor if called && calls_back(descriptor) => out.intrinsic("anyObject", "()Ljava/lang/Object;"),
            _ => get(out, field),
        }
        text.add(out, field.descriptor);
        called |= calls_back(field.descriptor);
    }
    text.finish(out, Some(fields.len()));
    Ok(())
}
