//! `invokedynamic`: each call site becomes a small class, whose code covers all that the linked site can do.
//!
//! The class is named `{host}$$Site{index}`, and to execute the instruction is to call its method 0. Branches go
//! only forward. What the class library does is left to the contracts of `jarproof.intrinsic`, which exist on no JVM.
//! Not every site that is desugared links: one that does not raises one of the JVM's own errors.

mod concat;
mod lambda;
mod record;
mod switch;
mod writer;

use thiserror::Error;

use crate::classfile::{CallSite, ClassError, ClassFile, Constant, Handle, excerpt};
use writer::Writer;

/// Sites can share their arguments and names, so these caps bound the work on each.
const MAX_ARGUMENTS: usize = 1024;
const MAX_NAME_BYTES: usize = 8192;

const OBJECT: &str = "Ljava/lang/Object;";
const STRING: &str = "Ljava/lang/String;";
/// Each primitive type, the class that boxes it, and the method that unboxes it.
const BOXES: [(&str, &str, &str); 8] = [
    ("Z", "Ljava/lang/Boolean;", "booleanValue"),
    ("C", "Ljava/lang/Character;", "charValue"),
    ("B", "Ljava/lang/Byte;", "byteValue"),
    ("S", "Ljava/lang/Short;", "shortValue"),
    ("I", "Ljava/lang/Integer;", "intValue"),
    ("J", "Ljava/lang/Long;", "longValue"),
    ("F", "Ljava/lang/Float;", "floatValue"),
    ("D", "Ljava/lang/Double;", "doubleValue"),
];

/// A call site as a class. Its method 0 is `static site`, with the call site's descriptor.
#[derive(Debug)]
pub(crate) struct Desugared {
    pub class: ClassFile,
    /// Whether `site` returns an instance of the class, whose other methods implement its interfaces.
    pub lambda: bool,
}

/// Why a call site is refused.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
pub enum DynamicError {
    #[error("the bootstrap method {0:?} is not modelled")]
    Bootstrap(String),
    #[error("the call site's type or arguments are not those that its bootstrap method takes")]
    Arguments,
    #[error("a method handle of kind {kind} on {member:?} is not modelled here")]
    Handle { kind: u8, member: String },
    #[error("a lambda's conversion from {from:?} to {to:?} is not modelled")]
    Conversion { from: String, to: String },
    #[error("a lambda may not implement finalize")]
    Finalizer,
    #[error("the record's name {0:?} holds a %, which Java 17 would read as a format")]
    Format(String),
    #[error("a pattern switch calls values() on {0:?}, which is not known to have just the usual one")]
    Enum(String),
    #[error("the call site is too large")]
    TooLarge,
    #[error(transparent)]
    Class(#[from] ClassError),
}

impl DynamicError {
    /// The most bytes that may have been written before the site was refused.
    pub(crate) fn work(&self) -> usize {
        if matches!(self, Self::Bootstrap(_) | Self::Handle { .. }) { MAX_ARGUMENTS } else { writer::MAX_POOL_BYTES }
    }
}

/// Finds a class of the bundle by its name.
type Classes<'a, 'b> = &'b dyn Fn(&str) -> Option<&'a ClassFile>;

/// Whether a class's name has the form of a site's.
pub(crate) fn is_site_name(name: &str) -> bool {
    name.ends_with(|c: char| c.is_ascii_digit())
        && name.trim_end_matches(|c: char| c.is_ascii_digit()).ends_with("$$Site")
}

/// Desugars the InvokeDynamic constant at `index`.
pub(crate) fn desugar(host: &ClassFile, index: u16, classes: Classes) -> Result<Desugared, DynamicError> {
    let site = host.call_site_at(index)?;
    if site.arguments.len() > MAX_ARGUMENTS || host.name().len() + site.descriptor.len() > MAX_NAME_BYTES {
        return Err(DynamicError::TooLarge);
    }
    let arguments: Vec<_> = site.arguments.iter().map(|&index| host.constant_at(index)).collect::<Result<_, _>>()?;
    let mut out = Writer::new(format!("{}$$Site{index}", host.name()));
    let mut lambda = false;
    match bootstrap(&site).unwrap_or_default() {
        ("invoke/LambdaMetafactory", name @ "metafactory", METAFACTORY)
        | ("invoke/LambdaMetafactory", name @ "altMetafactory", VARIADIC) => {
            lambda = true;
            lambda::lambda(&mut out, host, &site, &arguments, name == "altMetafactory")?;
        }
        ("invoke/StringConcatFactory", "makeConcat", PLAIN) if arguments.is_empty() => {
            concat::concat(&mut out, site.descriptor, 0)?;
        }
        ("invoke/StringConcatFactory", "makeConcatWithConstants", WITH_CONSTANTS) => {
            let constant = concat::constant_length(site.descriptor, &arguments).ok_or(DynamicError::Arguments)?;
            concat::concat(&mut out, site.descriptor, constant)?;
        }
        ("runtime/ObjectMethods", "bootstrap", OBJECT_METHODS) => record::record(&mut out, host, &site, &arguments)?,
        ("runtime/SwitchBootstraps", name @ ("typeSwitch" | "enumSwitch"), VARIADIC) => {
            switch::switch(&mut out, host, &site, name == "enumSwitch", classes)?;
        }
        _ => return Err(DynamicError::Bootstrap(describe(site.bootstrap))),
    }
    Ok(Desugared { class: out.finish()?, lambda })
}

// The descriptors of the bootstrap methods, after their lookup and name.
const PLAIN: &str = "Ljava/lang/invoke/MethodType;)Ljava/lang/invoke/CallSite;";
const VARIADIC: &str = "Ljava/lang/invoke/MethodType;[Ljava/lang/Object;)Ljava/lang/invoke/CallSite;";
const METAFACTORY: &str = "Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodType;Ljava/lang/invoke/MethodHandle;\
    Ljava/lang/invoke/MethodType;)Ljava/lang/invoke/CallSite;";
const WITH_CONSTANTS: &str =
    "Ljava/lang/invoke/MethodType;Ljava/lang/String;[Ljava/lang/Object;)Ljava/lang/invoke/CallSite;";
const OBJECT_METHODS: &str = "Ljava/lang/invoke/TypeDescriptor;Ljava/lang/Class;Ljava/lang/String;\
    [Ljava/lang/invoke/MethodHandle;)Ljava/lang/Object;";

/// A static bootstrap method's class within `java/lang`, its name, and the rest of its descriptor.
fn bootstrap<'a>(site: &CallSite<'a>) -> Option<(&'a str, &'a str, &'a str)> {
    let Handle { kind: 6, member } = site.bootstrap else { return None };
    let rest = member.descriptor.strip_prefix("(Ljava/lang/invoke/MethodHandles$Lookup;Ljava/lang/String;")?;
    Some((member.class.strip_prefix("java/lang/")?, member.name, rest))
}

fn describe(Handle { member, .. }: Handle) -> String {
    format!("{}.{}{}", excerpt(member.class), excerpt(member.name), excerpt(member.descriptor))
}

fn refuse(handle: Handle) -> DynamicError {
    DynamicError::Handle { kind: handle.kind, member: describe(handle) }
}

/// The length of a string constant.
fn length(constant: &Constant) -> Option<usize> {
    if let Constant::String { length, .. } = *constant { Some(length as usize) } else { None }
}

/// The primitive type that a class boxes.
fn unboxed(descriptor: &str) -> Option<&'static str> {
    BOXES.iter().find(|row| row.1 == descriptor).map(|row| row.0)
}

fn is_reference(descriptor: &str) -> bool {
    descriptor.starts_with(['L', '['])
}

/// Whether the methods of `Object` can run the bundle's code on a value of this type.
fn calls_back(descriptor: &str) -> bool {
    is_reference(descriptor) && descriptor != STRING && unboxed(descriptor).is_none()
}

/// A reference type as a class constant names it.
fn class_of(descriptor: &str) -> &str {
    descriptor.strip_prefix('L').and_then(|rest| rest.strip_suffix(';')).unwrap_or(descriptor)
}
