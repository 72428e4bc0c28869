//! What the consumer says about the world outside the bundle.

use crate::assertion::{Assertion, Expr, Name, Write};

/// A counter, by its place in [`Outside::resources`].
pub type Resource = usize;

/// The names of the counters that every policy has, in order.
pub const BUILT_IN: [&str; 5] = ["steps", "heap", "objects", "stack", "elements"];
/// Instructions run in the bundle, plus what contracts charge.
pub const STEPS: Resource = 0;
/// Bytes allocated.
pub const HEAP: Resource = 1;
/// Objects, arrays and exceptions made.
pub const OBJECTS: Resource = 2;
/// Frames of the bundle's methods.
pub const STACK: Resource = 3;
/// Net growth of the class library's collections.
pub const ELEMENTS: Resource = 4;

/// A policy's account of everything outside the bundle. Class names are in internal form.
pub trait Outside: Sync {
    /// The counters: [`BUILT_IN`], then the policy's own.
    fn resources(&self) -> &[String];
    /// The ghost fields that contracts use, beyond those of [`crate::assertion::ghost`], each with its `#`.
    fn ghosts(&self) -> &[String];
    /// The `api` declaration of a type.
    fn class(&self, name: &str) -> Option<&ApiType>;
    /// The types that the host declares itself, as opposed to the shipped ones.
    fn host_types(&self) -> &[ApiType];
    /// Whether an `allow` covers this method.
    fn allows(&self, class: &str, method: &str) -> bool;
    /// Whether the bundle may not define this class.
    fn reserves(&self, class: &str) -> bool;
    /// Prices by opcode, for the counters that have any.
    fn prices(&self) -> &[(Resource, [u32; 256])];
    /// The sizes of things on the heap.
    fn layout(&self) -> Layout;
}

/// Sizes in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// An object's header.
    pub header: u32,
    /// An array's header, with its length.
    pub array_header: u32,
    /// A reference.
    pub reference: u32,
    /// What every size is rounded up to.
    pub alignment: u32,
    /// An exception's trace and message.
    pub exception: u32,
}

impl Default for Layout {
    fn default() -> Self {
        Self { header: 12, array_header: 16, reference: 4, alignment: 8, exception: 24 * 1024 }
    }
}

/// A class or interface outside the bundle.
#[derive(Clone, Debug, Default)]
pub struct ApiType {
    /// Its name.
    pub name: String,
    /// Whether it is an interface.
    pub interface: bool,
    /// Whether it can have no subclass.
    pub is_final: bool,
    /// Whether it comes with `use jdk`. Then every declared supertype is listed; a host's type may have others.
    pub shipped: bool,
    /// Whether every method that can be inherited from it is listed.
    pub complete: bool,
    /// Types whose objects wrap and call each other, such as the collections, share a family. A contract on one,
    /// or with a parameter of one, holds only if the bundle has no class in the family or the object is `closed`.
    pub family: Option<String>,
    /// Whether an object of exactly this class stands in front of no object that the bundle or the host implements.
    pub closed: bool,
    /// Whether, besides, it is no view: its ghost fields change only when it is written itself.
    pub standalone: bool,
    /// Its superclass; `None` for `Object` alone.
    pub superclass: Option<String>,
    /// Its direct superinterfaces.
    pub interfaces: Vec<String>,
    /// The bytes that its own instance fields take.
    pub bytes: u32,
    /// The methods that the bundle may call, and in a `complete` type those that it may not.
    pub methods: Vec<ApiMethod>,
    /// The fields that the bundle may use.
    pub fields: Vec<ApiField>,
}

/// A field outside the bundle.
#[derive(Clone, Debug, Default)]
pub struct ApiField {
    /// Its name.
    pub name: String,
    /// Its descriptor.
    pub descriptor: String,
    /// Whether it is static.
    pub is_static: bool,
    /// Whether the bundle may only read it.
    pub is_final: bool,
    /// What holds of the value read, which is `result`.
    pub ensures: Assertion,
}

/// A method outside the bundle.
#[derive(Clone, Debug, Default)]
pub struct ApiMethod {
    /// Its name; `<init>` for a constructor.
    pub name: String,
    /// Its descriptor.
    pub descriptor: String,
    /// Whether it is static.
    pub is_static: bool,
    /// Whether nothing can override it.
    pub is_final: bool,
    /// A call uses the first case whose guards are known to hold. With none, the method may not be called.
    pub cases: Vec<Contract>,
}

/// What a call to an outside method does. Terms name parameters, and in `ensures` and the like the final state.
#[derive(Clone, Debug, Default)]
pub struct Contract {
    /// For each, the parameter must be known to be null or of exactly one of these classes.
    pub when_exact: Vec<(u8, Vec<Name>)>,
    /// These parameters must be known to have been made during this call of the method that is being proved.
    pub when_new: Vec<u8>,
    /// The parameters that must be known not to be null.
    pub when_present: Vec<u8>,
    /// What the bundle must prove.
    pub requires: Assertion,
    /// What holds on normal return.
    pub ensures: Assertion,
    /// `nat(e)` is spent at the call; `None` is an unknown amount. A constructor pays for all but its own object.
    pub costs: Vec<(Resource, Option<Expr>)>,
    /// `nat(e)` is given back on normal return.
    pub grants: Vec<(Resource, Expr)>,
    /// `nat(e)` is spent on normal return, after the grants. This is how a `held` counter's mirror image moves.
    pub returns: Vec<(Resource, Expr)>,
    /// Whether it raises only the JVM's own errors.
    pub throws_nothing: bool,
    /// What it writes, callbacks apart.
    pub writes: Vec<Write>,
    /// The methods that it calls back.
    pub calls: Vec<Callback>,
    /// Whether it may call anything: its built-in costs and its writes are then unknown.
    pub calls_anything: bool,
    /// Whether it only calls its last parameter, and does not keep it.
    pub borrows: bool,
}

/// Virtual calls that an outside method makes.
#[derive(Clone, Debug)]
pub struct Callback {
    /// The parameter that receives them. `None` is any object, and covers the bundle's implementations alone.
    pub receiver: Option<u8>,
    /// The type through which they go. A receiver of another type gets none.
    pub class: String,
    /// The method's name.
    pub name: String,
    /// The method's descriptor.
    pub descriptor: String,
    /// At most `nat(e)` calls; `None` is any number.
    pub times: Option<Expr>,
}
