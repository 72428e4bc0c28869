//! The classes of a bundle, and their members by name.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex, OnceLock, RwLock};

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::Type;
use super::dispatch::DispatchCache;
use crate::assertion::ghost;
use crate::classfile::{ClassError, ClassFile, Code, Method, access};
use crate::contract::{ApiField, ApiType, Outside};
use crate::dynamic::{DynamicError, desugar, is_site_name};
use crate::fault::{Construct, Fault};

/// Sites share their arguments, so the size of a bundle does not bound that of their classes. This does.
const MAX_SITE_BYTES: usize = 32 << 20;
/// How many types linking and dispatch may compare for one bundle.
const MAX_WORK: usize = 1 << 30;

/// A class of the bundle, or one that stands for a call site in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ClassId(pub(super) usize);

/// A method of such a class: the class, and its place in the class file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MethodId(pub ClassId, pub(super) usize);

/// A bundle's class files, with one more for each `invokedynamic` site.
pub struct Classes {
    files: Vec<ClassFile>,
    /// For each class that stands for a site: the class that holds the site, and whether it is a lambda's.
    hosts: FxHashMap<ClassId, (ClassId, bool)>,
    sites: FxHashMap<(ClassId, u16), Result<ClassId, DynamicError>>,
    longest_name: usize,
}

impl Classes {
    /// Takes the classes of a bundle, `module-info` apart.
    pub fn new(mut files: Vec<ClassFile>) -> Self {
        let by_name = LazyLock::new(|| files.iter().map(|file| (file.name(), file)).collect::<FxHashMap<_, _>>());
        let bytes = AtomicUsize::new(0);
        let too_large = || bytes.load(Relaxed) > MAX_SITE_BYTES;
        let site = |file, index| {
            let site = if too_large() {
                Err(DynamicError::TooLarge)
            } else {
                desugar(file, index, &|name| by_name.get(name).copied())
            };
            bytes.fetch_add(site.as_ref().map_or_else(DynamicError::work, |site| site.class.size()), Relaxed);
            (index, site)
        };
        let sites_of = |file| ClassFile::call_sites(file).map(|index| site(file, index)).collect::<Vec<_>>();
        let found: Vec<_> = files.par_iter().map(|file| (sites_of(file), file.longest_name())).collect();
        drop(by_name);
        let (mut hosts, mut sites, mut longest_name) = (FxHashMap::default(), FxHashMap::default(), 0);
        for (host, (desugared, longest)) in found.into_iter().enumerate() {
            longest_name = longest_name.max(longest);
            for (index, site) in desugared {
                // Which sites came in under the cap depends on the threads, so past it none counts.
                let class = site.and_then(|site| if too_large() { Err(DynamicError::TooLarge) } else { Ok(site) });
                let class = class.map(|site| {
                    let id = ClassId(files.len());
                    hosts.insert(id, (ClassId(host), site.lambda));
                    files.push(site.class);
                    id
                });
                sites.insert((ClassId(host), index), class);
            }
        }
        Self { files, hosts, sites, longest_name }
    }
}

type LazyCode = OnceLock<Box<Result<Option<Code>, ClassError>>>;

pub(super) struct Class<'a> {
    pub file: &'a ClassFile,
    /// The class itself, then every supertype that the bundle or the policy names.
    pub supertypes: Vec<Type<'a>>,
    pub outside_parents: Vec<Type<'a>>,
    pub first_field: usize,
    /// Whether the first use of a subclass initialises it: an interface needs a default method for that.
    precedes_subclasses: bool,
    fields: OnceLock<FxHashMap<(&'a str, &'a str), usize>>,
    code: OnceLock<Vec<LazyCode>>,
}

/// A bundle linked against a policy.
pub struct Program<'a> {
    /// The policy's account of everything else.
    pub outside: &'a dyn Outside,
    /// Whether outside code may extend the bundle's public types and the class library's.
    pub open_world: bool,
    source: &'a Classes,
    pub(super) classes: Vec<Class<'a>>,
    by_name: FxHashMap<&'a str, ClassId>,
    /// The bundle's subtypes of each type, by its name.
    pub(super) subtypes: FxHashMap<&'a str, Vec<ClassId>>,
    pub(super) ghosts: Vec<&'a str>,
    pub(super) field_count: usize,
    pub(super) outside_fields: RwLock<Vec<(&'a ApiType, &'a ApiField)>>,
    pub(super) dispatched: Mutex<DispatchCache<'a>>,
    /// The families of library types in which the bundle has a class.
    pub(super) families: Vec<&'a str>,
    /// Whether it has a class with a supertype that is known only by name, and so could be in any family.
    pub(super) any_family: bool,
    /// The classes that may have supertypes beyond the known ones.
    pub(super) obscure: Vec<ClassId>,
    work: AtomicUsize,
}

impl<'a> Program<'a> {
    /// Links `source`, refusing impersonation and circular hierarchies.
    pub fn link(source: &'a Classes, outside: &'a dyn Outside, open_world: bool) -> Result<Self, Fault> {
        let mut ghosts = vec![ghost::SIZE, ghost::MAXLEN, ghost::BASE];
        ghosts.extend(ghost::ELEMENTS.into_iter().chain(outside.ghosts().iter().map(String::as_str)));
        let mut program = Self {
            outside,
            open_world,
            source,
            classes: Vec::with_capacity(source.files.len()),
            by_name: FxHashMap::default(),
            subtypes: FxHashMap::default(),
            field_count: ghosts.len(),
            ghosts,
            outside_fields: RwLock::default(),
            dispatched: Mutex::default(),
            families: Vec::new(),
            any_family: false,
            obscure: Vec::new(),
            work: AtomicUsize::new(0),
        };
        for (index, file) in source.files.iter().enumerate() {
            // Code that names a site's class then fails to link, even beside another bundle.
            if outside.reserves(file.name()) || is_site_name(file.name()) && program.host(ClassId(index)).is_none() {
                return Err(Fault::Reserved(file.name().replace('/', ".")));
            }
            if program.by_name.insert(file.name(), ClassId(index)).is_some() {
                return Err(Fault::Duplicate(file.name().replace('/', ".")));
            }
            let (first_field, fields, code) = (program.field_count, OnceLock::new(), OnceLock::new());
            let is_default = |method: &Method| method.access & (access::ABSTRACT | access::STATIC) == 0;
            program.classes.push(Class {
                file,
                supertypes: Vec::new(),
                outside_parents: Vec::new(),
                first_field,
                precedes_subclasses: file.access & access::INTERFACE == 0 || file.methods.iter().any(is_default),
                fields,
                code,
            });
            program.field_count += file.fields.len();
        }
        let collect = |index| program.spend(0).and_then(|()| program.collect_supertypes(Type::Bundle(ClassId(index))));
        let lists: Vec<_> = (0..program.classes.len()).into_par_iter().map(collect).collect();
        program.spend(0)?;
        for (index, list) in lists.into_iter().enumerate() {
            let [supertypes, outside_parents] = list?;
            if !supertypes.iter().all(|&of| program.has_known_supertypes(of)) {
                program.obscure.push(ClassId(index));
            }
            for &supertype in &supertypes {
                program.subtypes.entry(program.type_name(supertype)).or_default().push(ClassId(index));
                if let Type::Api(ApiType { family: Some(family), .. }) = supertype
                    && !program.families.contains(&family.as_str())
                {
                    program.families.push(family);
                }
            }
            // Whoever asks what a class exposes or offers looks at every method that it inherits.
            let methods = |of: &Type| if let Type::Bundle(id) = of { program.file(*id).methods.len() } else { 0 };
            program.spend(supertypes.iter().map(methods).sum::<usize>() * (8 + supertypes.len() / 4))?;
            let class = &mut program.classes[index];
            (class.supertypes, class.outside_parents) = (supertypes, outside_parents);
        }
        program.any_family = program.obscure.iter().any(|&class| program.has_unlisted_supertype(Type::Bundle(class)));
        Ok(program)
    }

    /// Counts work, and fails once there has been too much.
    pub(super) fn spend(&self, work: usize) -> Result<(), Fault> {
        if self.work.fetch_add(work, Relaxed).saturating_add(work) > MAX_WORK { Err(Fault::Fuel) } else { Ok(()) }
    }

    /// Every class, those that stand for call sites last.
    pub fn classes(&self) -> impl Iterator<Item = ClassId> + use<> {
        (0..self.classes.len()).map(ClassId)
    }

    /// The class of this name.
    pub fn class_named(&self, name: &str) -> Option<ClassId> {
        self.by_name.get(name).copied()
    }

    /// A class's file.
    pub fn file(&self, class: ClassId) -> &'a ClassFile {
        self.classes[class.0].file
    }

    /// For a class that stands for a call site, the class that holds the site.
    pub fn host(&self, class: ClassId) -> Option<ClassId> {
        self.source.hosts.get(&class).map(|&(host, _)| host)
    }

    /// Whether the class is that of a lambda or method reference.
    pub fn is_lambda(&self, class: ClassId) -> bool {
        self.source.hosts.get(&class).is_some_and(|&(_, lambda)| lambda)
    }

    /// Whether the JVM makes one object of this class for all executions of its site, as it does for a lambda that
    /// captures nothing. That object is then not new, nor distinct from any other, although the site's code says `new`.
    pub fn is_shared(&self, class: ClassId) -> bool {
        self.is_lambda(class) && self.file(class).fields.is_empty()
    }

    /// The method that stands for an `invokedynamic` site.
    pub fn site(&self, class: ClassId, index: u16) -> Result<MethodId, Fault> {
        Ok(MethodId(self.source.sites.get(&(class, index)).ok_or(Fault::Malformed)?.clone()?, 0))
    }

    /// The methods that a class declares.
    pub fn methods(&self, class: ClassId) -> impl Iterator<Item = MethodId> + use<> {
        (0..self.file(class).methods.len()).map(move |index| MethodId(class, index))
    }

    /// A method's declaration.
    pub fn method(&self, MethodId(class, index): MethodId) -> &'a Method {
        &self.file(class).methods[index]
    }

    /// A method's name and descriptor.
    pub fn signature(&self, method: MethodId) -> (&'a str, &'a str) {
        let (file, method) = (self.file(method.0), self.method(method));
        (file.text(method.name), file.text(method.descriptor))
    }

    /// Whether a method has any of these access flags.
    pub fn has(&self, method: MethodId, flags: u16) -> bool {
        self.method(method).access & flags != 0
    }

    /// The place of a field among those that a class declares.
    pub(super) fn field_place(&self, class: ClassId, name: &str, descriptor: &str) -> Option<usize> {
        let file = self.file(class);
        let mut all = file.fields.iter().map(|f| (file.text(f.name), file.text(f.descriptor))).zip(0..);
        if file.fields.len() <= 24 {
            return all.find(|field| field.0 == (name, descriptor)).map(|field| field.1);
        }
        self.classes[class.0].fields.get_or_init(|| all.collect()).get(&(name, descriptor)).copied()
    }

    /// The method that a class itself declares.
    pub fn declared(&self, class: ClassId, name: &str, descriptor: &str) -> Option<MethodId> {
        self.file(class).find_method(name, descriptor).map(|index| MethodId(class, index))
    }

    /// The method that a certificate names by class and by `name(descriptor)`.
    pub fn method_named(&self, class: &str, signature: &str) -> Result<MethodId, Fault> {
        // A Kotlin name may hold parentheses, so each could start the descriptor.
        let mut splits = signature.match_indices('(').take(8).map(|(at, _)| signature.split_at(at));
        let found =
            self.class_named(class).and_then(|id| splits.find_map(|(name, rest)| self.declared(id, name, rest)));
        found.ok_or_else(|| Fault::Unknown(format!("{class}.{signature}")))
    }

    /// A method's code, decoded on first use.
    pub fn code(&self, method: MethodId) -> Result<&Code, Fault> {
        let class = &self.classes[method.0.0];
        let slots = class.code.get_or_init(|| class.file.methods.iter().map(|_| OnceLock::new()).collect());
        match &**slots[method.1].get_or_init(|| Box::new(class.file.code(self.method(method)))) {
            Ok(Some(code)) => Ok(code),
            Ok(None) => Err(Fault::Refused(Construct::Native)),
            Err(error) => Err(error.clone().into()),
        }
    }

    /// A class's own static initialiser.
    pub fn initialiser(&self, class: ClassId) -> Option<MethodId> {
        self.declared(class, "<clinit>", "()V")
    }

    /// The initialisers that the first use of a class may run (JVMS 5.5, step 7), in no particular order.
    pub fn initialisers(&self, class: ClassId) -> impl Iterator<Item = MethodId> {
        let is_class = !self.is_interface(Type::Bundle(class));
        let runs = move |&id: &ClassId| id == class || is_class && self.classes[id.0].precedes_subclasses;
        self.ancestors(class).filter(runs).filter_map(|id| self.initialiser(id))
    }

    /// The initialisers that the first use of a class below this type may run, of this type and those above it.
    pub fn initialisers_above(&self, class: ClassId) -> impl Iterator<Item = MethodId> {
        self.ancestors(class).filter(|id| self.classes[id.0].precedes_subclasses).filter_map(|id| self.initialiser(id))
    }

    /// A supertype that the first use of a class may initialise, and that need be neither the JDK's nor the host's.
    pub fn foreign_supertype(&self, class: ClassId) -> Option<&'a str> {
        let foreign = |of: &Type<'a>| match *of {
            Type::Unlisted(name) if !self.outside.reserves(name) => Some(name),
            _ => None,
        };
        self.outside_parents(class).iter().find_map(foreign).filter(|_| !self.is_interface(Type::Bundle(class)))
    }

    /// The work of looking for a member in a type and its supertypes, in units of fuel.
    pub(crate) fn effort(&self, of: Type) -> usize {
        let types = if let Type::Bundle(class) = of { self.classes[class.0].supertypes.len() } else { 1 };
        (types + types * types / 16) * (1 + self.source.longest_name / 512)
    }

    /// The bytes charged if a class may fail to initialise: what its own initialiser `throws`, and HotSpot's record for
    /// it and each class below it. That is a further error and a copy of the trace, which is 2.3 times as large.
    pub fn failure_bytes(&self, class: ClassId, throws: bool) -> i128 {
        let classes = self.subtypes.get(self.file(class).name()).map_or(1, Vec::len) as i128;
        i128::from(self.exception_bytes()) * (33 * classes + 10 * i128::from(throws)) / 10
    }

    /// The bytes charged for an exception: its message may quote a few of the bundle's names.
    pub fn exception_bytes(&self) -> i64 {
        i64::from(self.outside.layout().exception) + 64 * self.source.longest_name.saturating_sub(256) as i64
    }
}
