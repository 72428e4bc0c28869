//! Why the kernel says no, in words. No verdict depends on it.

use thiserror::Error;

use crate::classfile::ClassError;
use crate::dynamic::DynamicError;

/// A reason to reject, without its place.
#[derive(Clone, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum Fault {
    /// A class file is malformed.
    #[error(transparent)]
    Class(#[from] ClassError),
    /// An `invokedynamic` is not one of the modelled kinds.
    #[error(transparent)]
    Dynamic(#[from] DynamicError),
    /// The bundle defines a class that belongs to the JDK or the host.
    #[error("the bundle may not define {0}: the name belongs to the JDK or the host")]
    Reserved(String),
    /// Two classes have one name.
    #[error("the bundle defines {0} twice")]
    Duplicate(String),
    /// A class is its own supertype, or has too many.
    #[error("the hierarchy of {0} is circular or has more than 256 types")]
    Hierarchy(String),
    /// The code calls a method that the policy does not list.
    #[error("calls {}, which the policy does not list", crate::jvm::java_signature(.class, .name, .descriptor))]
    UnlistedMethod {
        /// The outside class.
        class: String,
        /// The method's name.
        name: String,
        /// Its descriptor.
        descriptor: String,
        /// Whether the call is static.
        is_static: bool,
    },
    /// The code uses a field that the policy does not list.
    #[error("uses the field {}.{name}, which the policy does not list", .class.replace('/', "."))]
    UnlistedField {
        /// The class.
        class: String,
        /// The field's name.
        name: String,
        /// Its descriptor.
        descriptor: String,
        /// Whether the access is static.
        is_static: bool,
    },
    /// The code makes or catches an object of a class that the policy does not list.
    #[error("uses the class {}, which the policy does not list", .0.replace('/', "."))]
    UnlistedClass(String),
    /// The code holds a construct that the kernel does not model.
    #[error("{0} is not supported")]
    Refused(Construct),
    /// The JVM's verifier would reject the code.
    #[error("the operand stack or a jump is malformed")]
    Malformed,
    /// The certificate names something that the bundle does not have.
    #[error("the certificate names {0}, which the bundle does not have")]
    Unknown(String),
    /// The certificate is inconsistent with itself.
    #[error("the certificate is ill-formed: {0}")]
    IllFormed(&'static str),
    /// A term has no value where it stands.
    #[error("an assertion uses a term that has no value here")]
    Term,
    /// A callee or initialiser has no triple that fits.
    #[error("{0} has no specification that this call can use")]
    NoSpec(String),
    /// A fact about references does not follow.
    #[error("cannot establish {0:?}")]
    Fact(Box<crate::assertion::Fact>),
    /// A jump does not fit the judgment at its target.
    #[error("the stack or the monitors differ from those of the judgment at the target")]
    Frame,
    /// A write is outside the write set.
    #[error("writes {0}, which its specification does not allow")]
    Write(String),
    /// A write may break a field invariant.
    #[error("may break the invariant of {0}")]
    Invariant(String),
    /// An initialiser is outside the specification's list.
    #[error("may set off the initialiser of {0}, which its specification does not list")]
    Initialiser(String),
    /// An exception that is ruled out may be raised.
    #[error("may raise {}", .0.replace('/', "."))]
    Raises(String),
    /// A cost has no bound.
    #[error("spends an unknown amount of {0}")]
    Unbounded(String),
    /// An obligation has no valid witness.
    #[error("{goal}: {cause}")]
    Unproved {
        /// What was to be shown.
        goal: String,
        /// What is wrong with the witness.
        cause: WitnessError,
    },
    /// Checking takes more work than the size of the bundle allows.
    #[error("the proof takes more work to check than its size allows")]
    Fuel,
}

/// A construct that the kernel refuses.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum Construct {
    /// `jsr` or `ret`.
    #[error("a subroutine (jsr, ret)")]
    Subroutine,
    /// A `native` method.
    #[error("a native method")]
    Native,
    /// A finaliser.
    #[error("a finalize method that does anything")]
    Finalizer,
    /// `ldc` of a handle, a method type or a dynamic constant.
    #[error("a method handle, method type or dynamic constant")]
    Constant,
    /// Monitors that are not released in order within their frame.
    #[error("unstructured locking")]
    Locking,
    /// A catch type that its class may not access.
    #[error("an inaccessible catch type")]
    CatchType,
    /// A static access to an instance member, the reverse, or a write to a final outside field.
    #[error("a use of a member that does not fit its declaration")]
    Member,
    /// HotSpot calls `getStackTrace` on what an initialiser throws.
    #[error("a static initialiser that may throw, in a bundle that overrides getStackTrace,")]
    StackTrace,
    /// `never raises` of an error that the JVM may raise anywhere.
    #[error("ruling out the JVM's own errors")]
    Errors,
}

/// What is wrong with a witness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Error)]
#[non_exhaustive]
pub enum WitnessError {
    /// There is none.
    #[error("no witness")]
    Missing,
    /// It names a hypothesis that the path does not have.
    #[error("the witness names a hypothesis that does not hold here")]
    Hypothesis,
    /// It names a lemma that is not in scope.
    #[error("the witness names a lemma that is not in scope")]
    Lemma,
    /// It uses a guarded fact without proving the guard.
    #[error("the witness does not prove a guard")]
    Guard,
    /// It multiplies a lemma by a negative number.
    #[error("the witness has a negative factor")]
    Factor,
    /// It does not end in a contradiction.
    #[error("the witness does not add up")]
    NotAbsurd,
    /// Checking it takes more work than is left.
    #[error("the witness takes more work to check than its size allows")]
    Fuel,
}

impl Fault {
    /// Whether the code breaks the policy whatever the certificate says, as opposed to a proof being wrong.
    pub fn concerns_policy(&self) -> bool {
        use Fault::*;
        matches!(
            self,
            Dynamic(_) | Reserved(_) | UnlistedMethod { .. } | UnlistedField { .. } | UnlistedClass(_) | Refused(_)
        )
    }
}
