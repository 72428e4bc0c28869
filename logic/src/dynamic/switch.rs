//! Pattern switches (`SwitchBootstraps`): some label from the restart index on is chosen.

use super::writer::{GOTO, IFEQ, INVOKESTATIC, POP, Writer};
use super::{Classes, DynamicError, MAX_ARGUMENTS, OBJECT, bootstrap, calls_back, class_of, is_reference};
use crate::classfile::descriptor::parameters;
use crate::classfile::{CallSite, ClassFile, Constant, Handle, Method, access, excerpt};

pub fn switch(
    out: &mut Writer,
    host: &ClassFile,
    site: &CallSite,
    on_enum: bool,
    classes: Classes,
) -> Result<(), DynamicError> {
    let selector = parameters(site.descriptor).next().unwrap_or("");
    if !is_reference(selector) || site.descriptor != format!("({selector}I)I") {
        return Err(DynamicError::Arguments);
    }
    let (mut work, mut integers, mut constants) = (site.arguments.len(), 0, false);
    for &label in site.arguments {
        let class = match host.constant_at(label)? {
            Constant::String { .. } if on_enum => Some(class_of(selector).to_owned()),
            Constant::Dynamic if !on_enum => Some(enum_of(host, label).ok_or(DynamicError::Arguments)?),
            Constant::String { length, .. } => {
                work += length as usize;
                None
            }
            Constant::Int(_) if !on_enum => {
                integers += 1;
                None
            }
            Constant::Class(_) => None,
            _ => return Err(DynamicError::Arguments),
        };
        if let Some(class) = class {
            constants = true;
            resolve_constant(out, &class, classes)?;
        }
    }
    if integers > 0 && calls_back(selector) {
        // No compiler mixes the two, and the order of their callbacks would matter.
        if constants {
            return Err(DynamicError::Arguments);
        }
        out.load(OBJECT, 0);
        out.int(integers);
        out.intrinsic("intValues", "(Ljava/lang/Object;I)V");
    }
    out.load("I", 1);
    out.int(site.arguments.len());
    out.int(work);
    out.intrinsic("choose", "(III)I");
    out.site(site.descriptor);
    Ok(())
}

/// To find an enum's constant, the JDK may call `values()` by reflection, and swallow what that throws. It keeps the
/// answer only if all goes well, so a hand-written enum can make that happen for each label, every time.
fn resolve_constant(out: &mut Writer, name: &str, classes: Classes) -> Result<(), DynamicError> {
    let descriptor = format!("()[L{name};");
    // Reflection ignores the type of the result, so there must be no other `values()`.
    let usual = |class: &ClassFile| {
        let named = |method: &&Method| class.text(method.name) == "values";
        let public_static = |method: &Method| !method.access & (access::PUBLIC | access::STATIC) == 0;
        let expected = |method: &Method| class.text(method.descriptor) == descriptor && public_static(method);
        let mut all = class.methods.iter().filter(named).filter(|it| class.text(it.descriptor).starts_with("()"));
        class.methods.len() <= MAX_ARGUMENTS && all.next().is_some_and(expected) && all.next().is_none()
    };
    if !name.starts_with("java/") && !classes(name).is_some_and(usual) {
        return Err(DynamicError::Enum(excerpt(name)));
    }
    out.int(0);
    out.intrinsic("anyBoolean", "(I)Z");
    let (cached, start) = (out.jump(IFEQ), out.here());
    out.call(INVOKESTATIC, name, "values", &descriptor);
    let end = out.here();
    out.intrinsic("index", "([Ljava/lang/Object;)V");
    let done = out.jump(GOTO);
    out.catch(start, end);
    out.op(POP);
    out.intrinsic("swallow", "()V");
    out.land(cached);
    out.land(done);
    Ok(())
}

/// The class in a constant of the form `EnumDesc.of(ClassDesc.of("a.b.Class"), "NAME")`.
fn enum_of(host: &ClassFile, label: u16) -> Option<String> {
    let of_enum = "(Ljava/lang/constant/ClassDesc;Ljava/lang/String;)Ljava/lang/Enum$EnumDesc;";
    let &[class, constant] = factory(host, label, "java/lang/Enum$EnumDesc", of_enum)? else { return None };
    let of_class = "(Ljava/lang/String;)Ljava/lang/constant/ClassDesc;";
    let &[name] = factory(host, class, "java/lang/constant/ClassDesc", of_class)? else { return None };
    match (host.constant_at(name).ok()?, host.constant_at(constant).ok()?) {
        (Constant::String { text, .. }, Constant::String { .. }) => Some(text.replace('.', "/")),
        _ => None,
    }
}

/// The arguments of a dynamic constant that just calls the static method `class.of`.
fn factory<'a>(host: &'a ClassFile, index: u16, class: &str, descriptor: &str) -> Option<&'a [u16]> {
    let constant = host.dynamic_at(index).ok()?;
    let (&handle, arguments) = constant.arguments.split_first()?;
    let Constant::MethodHandle(Handle { kind: 6, member }) = host.constant_at(handle).ok()? else { return None };
    let invoke = "Ljava/lang/Class;Ljava/lang/invoke/MethodHandle;[Ljava/lang/Object;)Ljava/lang/Object;";
    let exact = bootstrap(&constant)? == ("invoke/ConstantBootstraps", "invoke", invoke)
        && (member.class, member.name, member.descriptor) == (class, "of", descriptor)
        && constant.descriptor == format!("L{class};");
    exact.then_some(arguments)
}
