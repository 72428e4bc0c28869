//! Lambdas and method references: the class that `LambdaMetafactory` would make.
//!
//! A serializable lambda also has a private `writeReplace`, and its host a `$deserializeLambda$`. Only serialisation
//! calls them, and it has no contract.

use super::writer::{CHECKCAST, DUP, GETFIELD, NEW, PUTFIELD, Writer};
use super::writer::{INVOKEINTERFACE, INVOKESPECIAL, INVOKESTATIC, INVOKEVIRTUAL};
use super::{BOXES, DynamicError, OBJECT, class_of, is_reference, refuse, unboxed};
use crate::classfile::descriptor::{kind, parameters, result};
use crate::classfile::{CallSite, ClassFile, Constant, Handle, MemberKind, MemberRef, access, excerpt};

/// The most marker interfaces, and the most bridges.
const MAX_EXTRAS: usize = 32;

pub fn lambda(
    out: &mut Writer,
    host: &ClassFile,
    site: &CallSite,
    arguments: &[Constant],
    alternative: bool,
) -> Result<(), DynamicError> {
    use Constant::{MethodHandle, MethodType};
    let &[MethodType(erased), MethodHandle(handle), MethodType(dynamic), ref rest @ ..] = arguments else {
        return Err(DynamicError::Arguments);
    };
    let interface = result(site.descriptor);
    let (mut interfaces, mut methods) = (vec![class_of(interface)], vec![erased]);
    let fits = if alternative { extras(rest, &mut interfaces, &mut methods).is_some() } else { rest.is_empty() };
    if !fits || !interface.starts_with('L') {
        return Err(DynamicError::Arguments);
    }
    if site.name == "finalize" {
        return Err(DynamicError::Finalizer);
    }
    let (opcode, target) = (opcode(host, handle).ok_or_else(|| refuse(handle))?, handle.member);
    let (owner, constructs) = (format!("L{};", target.class), handle.kind == 8);
    let receiver = (opcode != INVOKESTATIC && !constructs).then_some(owner.as_str());
    let wanted: Vec<_> = receiver.into_iter().chain(parameters(target.descriptor)).collect();
    let produced = if constructs { &owner } else { result(target.descriptor) };

    let captures: Vec<_> = parameters(site.descriptor).zip(1..).map(|(of, n)| (format!("arg${n}"), of)).collect();
    let (captured, passed) = wanted.split_at_checked(captures.len()).ok_or(DynamicError::Arguments)?;
    // Captures are never converted, but a receiver may be of a subtype.
    let exact = |(at, ((_, of), to)): (usize, (&(String, &str), &&str))| {
        of == to || at == 0 && receiver.is_some() && is_reference(of)
    };
    let arity = |method: &&str| parameters(method).count() == passed.len();
    if !captures.iter().zip(captured).enumerate().all(exact) || !methods.iter().chain([&dynamic]).all(arity) {
        return Err(DynamicError::Arguments);
    }

    let class = out.name.clone();
    let field = |name, descriptor| MemberRef { class: &class, name, descriptor, kind: MemberKind::Field };
    for (at, interface) in interfaces.iter().enumerate() {
        if !interfaces.iter().take(at).any(|earlier| earlier == interface) {
            out.implement(interface);
        }
    }
    out.typed(NEW, &class);
    let mut slot = 0;
    for (name, descriptor) in &captures {
        out.field(name, descriptor);
        out.op(DUP);
        slot = out.load(descriptor, slot);
        out.member(PUTFIELD, field(name, descriptor));
    }
    out.site(site.descriptor);

    for method in methods {
        if constructs {
            out.typed(NEW, target.class);
            out.op(DUP);
        }
        for (name, descriptor) in &captures {
            out.load(OBJECT, 0);
            out.member(GETFIELD, field(name, descriptor));
        }
        let mut slot = 1;
        for ((from, through), to) in parameters(method).zip(parameters(dynamic)).zip(passed) {
            slot = out.load(from, slot);
            convert(out, from, through, to)?;
        }
        out.member(opcode, target);
        match result(method) {
            "V" => out.pop(produced),
            // As in the JDK, a reference is cast to the erased result and not to the dynamic one.
            to => convert(out, produced, to, to)?,
        }
        out.method(access::PUBLIC, site.name, method);
    }
    Ok(())
}

/// Reads the flags, marker interfaces and bridges that `altMetafactory` takes.
fn extras<'a>(rest: &[Constant<'a>], interfaces: &mut Vec<&'a str>, methods: &mut Vec<&'a str>) -> Option<()> {
    let [Constant::Int(flags @ 0..=7), ref rest @ ..] = *rest else { return None };
    let mut rest = rest.iter();
    for (flag, list) in [(2, &mut *interfaces), (4, methods)].into_iter().filter(|(flag, _)| flags & flag != 0) {
        let &Constant::Int(count) = rest.next()? else { return None };
        for _ in 0..usize::try_from(count).ok().filter(|&count| count <= MAX_EXTRAS)? {
            let ((2, &Constant::Class(item)) | (4, &Constant::MethodType(item))) = (flag, rest.next()?) else {
                return None;
            };
            list.push(item);
        }
    }
    interfaces.extend((flags & 1 != 0).then_some("java/io/Serializable"));
    rest.next().is_none().then_some(())
}

/// The instruction that does what the handle does.
fn opcode(host: &ClassFile, Handle { kind, member }: Handle) -> Option<u8> {
    // These have signature-polymorphic methods, and the JDK treats an array's `clone` specially.
    if matches!(member.class, "java/lang/invoke/MethodHandle" | "java/lang/invoke/VarHandle")
        || member.class.starts_with('[')
    {
        return None;
    }
    match kind {
        5 => Some(INVOKEVIRTUAL),
        6 => Some(INVOKESTATIC),
        // Compilers use this for the host's private methods alone. On an inherited one, the JDK's lambda would throw
        // WrongMethodTypeException instead of calling it.
        7 if member.class == host.name() => {
            let method = host.methods.get(host.find_method(member.name, member.descriptor)?)?;
            (method.access & (access::PRIVATE | access::STATIC) == access::PRIVATE).then_some(INVOKESPECIAL)
        }
        8 => Some(INVOKESPECIAL),
        9 => Some(INVOKEINTERFACE),
        _ => None,
    }
}

/// Converts as the JDK's `TypeConvertingMethodAdapter` does, where its versions agree.
fn convert(out: &mut Writer, from: &str, through: &str, to: &str) -> Result<(), DynamicError> {
    let done = if is_reference(from) {
        let source = if is_reference(through) { through } else { from };
        cast(out, from, source);
        if is_reference(to) {
            cast(out, source, to);
            Some(())
        } else {
            unbox(out, source, to)
        }
    } else if is_reference(to) {
        box_up(out, from, to)
    } else {
        widen(out, from, to)
    };
    done.ok_or_else(|| DynamicError::Conversion { from: excerpt(from), to: excerpt(to) })
}

fn cast(out: &mut Writer, from: &str, to: &str) {
    if from != to && to != OBJECT {
        out.typed(CHECKCAST, class_of(to));
    }
}

fn is_number(primitive: &str) -> bool {
    !matches!(primitive, "Z" | "C")
}

/// JLS 5.1.2.
fn widen(out: &mut Writer, from: &str, to: &str) -> Option<()> {
    let rank = |primitive| "BSIJFD".find(primitive);
    if from != to && rank(if from == "C" { "S" } else { from })? >= rank(to)? {
        return None;
    }
    let (from, to) = (kind(from)? as u8, kind(to)? as u8);
    if from != to {
        // From `i2l` on, each kind has three conversions.
        out.op(132 + 3 * from + to);
    }
    Some(())
}

fn box_up(out: &mut Writer, from: &str, to: &str) -> Option<()> {
    let primitive = match class_of(to) {
        "java/lang/Object" | "java/lang/Comparable" | "java/io/Serializable" => from,
        "java/lang/Number" if is_number(from) => from,
        _ => unboxed(to)?,
    };
    widen(out, from, primitive)?;
    let (_, class, _) = BOXES.iter().find(|row| row.0 == primitive)?;
    out.call(INVOKESTATIC, class_of(class), "valueOf", &format!("({primitive}){class}"));
    Some(())
}

fn unbox(out: &mut Writer, from: &str, to: &str) -> Option<()> {
    let known = unboxed(from);
    let primitive = known.unwrap_or(to);
    let &(_, class, method) = BOXES.iter().find(|row| row.0 == primitive)?;
    let class = if known.is_none() && is_number(to) { "Ljava/lang/Number;" } else { class };
    cast(out, from, class);
    out.call(INVOKEVIRTUAL, class_of(class), method, &format!("(){primitive}"));
    widen(out, primitive, to)
}
