//! What a policy demands of a bundle's methods.

mod cover;

use std::collections::BTreeSet;

use jarproof_logic::assertion::Name;
use jarproof_logic::classfile::access;
use jarproof_logic::contract::BUILT_IN;
use jarproof_logic::jvm::{ClassId, MethodId, Program, Type};
use jarproof_logic::kernel::{Checked, Guarantee};
use jarproof_specs::{Entry, Obligations, Policy, PolicyError, Signature, Target};
use thiserror::Error;

use crate::load::Offers;
pub use crate::unmet::title;
pub use cover::public_methods;

/// How many times in a row exposed methods may make objects of yet other classes.
const MAX_ROUNDS: usize = 256;

/// Why a policy's entries do not fit a bundle.
#[derive(Clone, Debug, Error)]
#[non_exhaustive]
pub enum EntryMismatch {
    #[error("the policy's entry {0} matches no method of the bundle")]
    Nothing(String),
    #[error("{class} may inherit the entry {method} from {from}, which is outside the bundle")]
    Inherited { class: String, method: String, from: String },
    #[error("{class} inherits the static entry {method} and has an initialiser that no claim about it covers")]
    Initialiser { class: String, method: String },
    #[error("{0} has a finalize method that does anything, which is not supported")]
    Finalizer(String),
    #[error("META-INF/services names the provider {0}, which the bundle does not have")]
    Provider(String),
    #[error("methods that the host may run make objects of further classes more than {MAX_ROUNDS} levels deep")]
    TooDeep,
    #[error("an entry does not fit the bundle: {0}")]
    Clause(#[from] PolicyError),
}

/// What one entry asks of one method.
#[derive(Clone, Debug)]
pub struct Demand {
    /// The method.
    pub method: MethodId,
    /// The entry's place in [`Policy::entries`].
    pub entry: usize,
    /// What one of the method's claims must meet.
    pub obligations: Obligations,
    /// A call under the entry that may run this method any number of times, if that is the reason for the demand.
    pub called_back_by: Option<(MethodId, u32)>,
}

/// Whether a policy needs proofs that allow for outside code that extends the bundle's public types.
pub fn needs_open_world(policy: &Policy) -> bool {
    policy.entries().iter().any(|entry| entry.target == Target::Public)
}

/// The demands of a policy. They start with what the classes show, and [grow](Self::grow) with what proofs reach.
pub struct Entries<'a> {
    program: &'a Program<'a>,
    policy: &'a Policy,
    demands: Vec<Demand>,
    /// The methods that an entry covers on objects of one class, or on all.
    covered: BTreeSet<(MethodId, Option<ClassId>)>,
    /// The classes of which outside code may hold an object, and the methods that it can call on those.
    instantiated: BTreeSet<ClassId>,
    exposed: BTreeSet<MethodId>,
    /// Per entry that has a call that may run any exposed method: what each must then meet.
    quiet: Vec<Demand>,
    quietened: BTreeSet<(usize, MethodId)>,
    rounds: usize,
}

impl<'a> Entries<'a> {
    /// Matches each entry, and puts the constructors and exposed methods of entry classes and providers under `others`.
    pub fn new(program: &'a Program<'a>, policy: &'a Policy, offers: &Offers) -> Result<Self, EntryMismatch> {
        let (demands, covered, instantiated, exposed, quiet, quietened) = Default::default();
        let mut entries =
            Self { program, policy, demands, covered, instantiated, exposed, quiet, quietened, rounds: 0 };
        let (mut classes, open) = (BTreeSet::new(), needs_open_world(policy));
        for (place, entry) in policy.entries().iter().enumerate() {
            let cover = cover::of(program, &entry.target, offers, open)?;
            cover.methods.into_iter().try_for_each(|method| entries.demand(place, entry, method))?;
            entries.covered.extend(cover.owned);
            classes.extend(cover.classes);
        }
        let missing = |name: &String| EntryMismatch::Provider(name.replace('/', "."));
        for name in &offers.providers {
            classes.insert(program.class_named(name).ok_or_else(|| missing(name))?);
        }
        for class in offers.in_module.iter().filter_map(|name| program.class_named(name)) {
            classes.insert(class);
            // A module's provider may have this in place of a constructor.
            let factory = |&m: &MethodId| program.signature(m).0 == "provider" && program.has(m, access::STATIC);
            program.methods(class).filter(factory).try_for_each(|method| entries.other(method))?;
        }
        for class in classes.into_iter().filter(|&class| cover::has_objects(program, class, open)) {
            // No constructor's claim counts the initialisers that a host's class sets off by implementing an interface.
            if program.is_interface(Type::Bundle(class)) {
                program.initialisers_above(class).try_for_each(|initialiser| entries.other(initialiser))?;
                entries.instantiate(class)?;
            }
            let constructors = program.methods(class).filter(|&method| program.signature(method).0 == "<init>");
            for constructor in constructors {
                entries.other(constructor)?;
                entries.instantiate(class)?;
            }
        }
        Ok(entries)
    }

    /// The demands so far. Later ones are only ever appended.
    pub fn demands(&self) -> &[Demand] {
        &self.demands
    }

    /// Adds the demands that follow from these guarantees, each given with the place of the demand that it meets.
    /// Returns whether there are new ones. The demands are complete once every one's guarantee has been through here.
    pub fn grow(&mut self, checked: &Checked, met: &[(usize, &Guarantee)]) -> Result<bool, EntryMismatch> {
        let before = self.demands.len();
        self.rounds += 1;
        if self.rounds > MAX_ROUNDS {
            return Err(EntryMismatch::TooDeep);
        }
        for entry in 0..self.policy.entries().len() {
            let own = met.iter().filter_map(|&(place, guarantee)| Some((self.demands.get(place)?, guarantee)));
            let (demands, guarantees): (Vec<_>, Vec<_>) = own.filter(|(demand, _)| demand.entry == entry).unzip();
            let Some(&first) = demands.first() else { continue };
            let reach = checked.reach(&guarantees);
            if reach.calls_anything.is_some() && !self.quiet.iter().any(|known| known.entry == entry) {
                let own = first.obligations.limits.iter().filter(|limit| limit.0 >= BUILT_IN.len());
                let limits = own.map(|limit| (limit.0, Default::default())).collect();
                let obligations = Obligations { limits, never: first.obligations.never.clone(), ..Default::default() };
                self.quiet.push(Demand { obligations, called_back_by: reach.calls_anything, ..*first });
            }
            reach.instantiated.into_iter().try_for_each(|class| self.instantiate(class))?;
        }
        for quiet in &self.quiet {
            let new = self.exposed.iter().filter(|&&method| self.quietened.insert((quiet.entry, method)));
            self.demands.extend(new.map(|&method| Demand { method, ..quiet.clone() }));
        }
        Ok(self.demands.len() > before)
    }

    fn instantiate(&mut self, class: ClassId) -> Result<(), EntryMismatch> {
        if self.instantiated.insert(class) {
            // The kernel sees no `new` for an object that the host makes.
            if self.program.has_finalizer(class) {
                return Err(EntryMismatch::Finalizer(self.program.file(class).name().replace('/', ".")));
            }
            for method in self.program.exposed(class) {
                self.exposed.insert(method);
                if !self.covered.contains(&(method, Some(class))) {
                    self.other(method)?;
                }
            }
        }
        Ok(())
    }

    /// Puts a method under `others`, unless an entry covers it already.
    fn other(&mut self, method: MethodId) -> Result<(), EntryMismatch> {
        if !self.covered.insert((method, None)) {
            return Ok(());
        }
        let mut entries = self.policy.entries().iter().enumerate();
        let others = entries.find(|(_, entry)| entry.target == Target::Others);
        let (place, entry) = others.ok_or_else(|| EntryMismatch::Nothing("others".into()))?;
        self.demand(place, entry, method)
    }

    fn demand(&mut self, place: usize, entry: &Entry, method: MethodId) -> Result<(), EntryMismatch> {
        let program = self.program;
        let class = match &entry.target {
            Target::Method { class, .. } => class,
            _ => program.file(method.0).name(),
        };
        let (descriptor, is_static) = (program.signature(method).1, program.has(method, access::STATIC));
        let signature = Signature { class, descriptor, is_static };
        let obligations = entry.instantiate(&signature, &|class, name| field(program, class, name))?;
        self.demands.push(Demand { method, entry: place, obligations, called_back_by: None });
        Ok(())
    }
}

/// The field that Java source would mean. A class file can have two of one name: then neither.
fn field(program: &Program, class: &str, name: &str) -> Option<(Name, bool)> {
    let owners = program.superclasses(Type::Bundle(program.class_named(class)?));
    let declared = |owner| match owner {
        Type::Bundle(class) => program.fields(class).filter(|&field| program.field(field).name == name).collect(),
        _ => Vec::new(),
    };
    match owners.map(declared).find(|fields| !fields.is_empty())?[..] {
        [field] => Some((program.field_name(field), program.field(field).is_static())),
        _ => None,
    }
}
