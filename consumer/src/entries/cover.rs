//! The methods that a call to an entry may run.

use std::collections::BTreeSet;

use jarproof_logic::classfile::{MemberKind, MemberRef, access, descriptor};
use jarproof_logic::jvm::{self, ClassId, MethodId, Program, Type, java_signature};
use jarproof_specs::Target;

use super::EntryMismatch;
use crate::load::Offers;

const OBJECT: &str = "java/lang/Object";

#[derive(Default)]
pub(super) struct Cover {
    pub methods: BTreeSet<MethodId>,
    /// Those that are surely the entry's on objects of one class, or on all. Elsewhere they may fall under `others` too.
    pub owned: BTreeSet<(MethodId, Option<ClassId>)>,
    /// The entry classes, which the host may construct.
    pub classes: BTreeSet<ClassId>,
    /// Whether the host may extend the bundle's public types.
    open: bool,
    /// Whether some method is surely the entry's, and not just possibly through a host type's unlisted supertypes.
    matched: bool,
}

pub(super) fn of<'a>(
    program: &Program<'a>,
    target: &'a Target,
    offers: &Offers,
    open: bool,
) -> Result<Cover, EntryMismatch> {
    let mut cover = Cover { open, ..Cover::default() };
    match target {
        Target::Others => return Ok(cover),
        Target::Method { class, name, parameters } => {
            cover.add(program, program.lookup(class), name, &format!("({})V", parameters.concat()))?;
        }
        Target::Main => {
            if let Some(class) = offers.main.as_deref().and_then(|name| program.class_named(name)) {
                cover.add(program, Type::Bundle(class), "main", "([Ljava/lang/String;)V")?;
                // Since Java 25 the launcher falls back on a `main` without parameters.
                let usual = program.declared(class, "main", "([Ljava/lang/String;)V");
                if !usual.is_some_and(|main| program.has(main, access::PUBLIC)) {
                    cover.add(program, Type::Bundle(class), "main", "()V")?;
                }
            }
        }
        Target::Public => cover.add_public(program),
    }
    if cover.matched { Ok(cover) } else { Err(EntryMismatch::Nothing(super::title(target))) }
}

/// The public methods and constructors that public classes declare, with code or native. `entry public` also covers
/// those that they inherit, and overrides in classes that are not public.
pub fn public_methods(program: &Program) -> Vec<MethodId> {
    let methods = program.classes().filter(|&class| is_public(program, class)).flat_map(|class| program.methods(class));
    methods.filter(|&method| program.has(method, access::PUBLIC) && !program.has(method, access::ABSTRACT)).collect()
}

fn is_public(program: &Program, class: ClassId) -> bool {
    program.file(class).access & access::PUBLIC != 0 && program.host(class).is_none()
}

/// Whether an object can run just this class's methods: one of the class itself, or of a host's empty subclass.
pub(super) fn has_objects(program: &Program, class: ClassId, open: bool) -> bool {
    program.file(class).access & (access::ABSTRACT | access::INTERFACE) == 0 || open && program.is_extensible(class)
}

fn member<'a>(class: &'a str, name: &'a str, descriptor: &'a str) -> MemberRef<'a> {
    MemberRef { class, name, descriptor, kind: MemberKind::Method }
}

fn in_bundle<'a>(targets: &'a [jvm::Target]) -> impl Iterator<Item = MethodId> + 'a {
    targets.iter().filter_map(|target| if let jvm::Target::Bundle(method) = target { Some(*method) } else { None })
}

impl Cover {
    /// Covers the methods of `named` with this name and the parameters of this descriptor, whatever they return.
    fn add<'a>(
        &mut self,
        program: &Program<'a>,
        named: Type<'a>,
        name: &'a str,
        parameters: &str,
    ) -> Result<(), EntryMismatch> {
        let owner = program.type_name(named);
        let java = |of| program.type_name(of).replace('/', ".");
        let fits = |(own, descriptor): (&str, &'a str)| {
            let same = descriptor::parameters(descriptor).eq(descriptor::parameters(parameters));
            (own == name && same).then_some(descriptor)
        };
        let declared = |of: Type<'a>| -> Vec<&'a str> {
            match of {
                Type::Bundle(class) => program.methods(class).filter_map(|m| fits(program.signature(m))).collect(),
                Type::Api(api) => api.methods.iter().filter_map(|m| fits((&m.name, &m.descriptor))).collect(),
                _ => Vec::new(),
            }
        };
        for class in program.possible_subtypes(named) {
            let receiver = Type::Bundle(class);
            let sure = program.is_subtype(receiver, named) == Some(true);
            let descriptors: BTreeSet<_> = program.supertypes(receiver).iter().flat_map(|&t| declared(t)).collect();
            for descriptor in descriptors {
                let (member, method) = (member(owner, name, descriptor), java_signature(owner, name, descriptor));
                let resolved = if receiver == named { program.resolve_static(member) } else { Vec::new() };
                if let Some(found) = in_bundle(&resolved).find(|&m| name == "<init>" || program.has(m, access::STATIC))
                {
                    // A launcher, or `Class.forName`, initialises the class that it names.
                    let foreign = class != found.0 && program.foreign_supertype(class).is_some();
                    if foreign || program.initialisers(class).count() != program.initialisers(found.0).count() {
                        return Err(EntryMismatch::Initialiser { class: java(receiver), method });
                    }
                    self.matched = true;
                    self.methods.insert(found);
                    self.owned.insert((found, None));
                    let constructs = |m| program.signature(m).0 == "<init>" && !program.has(m, access::PRIVATE);
                    self.classes.extend((name == "<init>" || program.methods(class).any(constructs)).then_some(class));
                } else if name != "<init>" && has_objects(program, class, self.open) {
                    let targets = program.select(receiver, member);
                    // The host's own implementation of its type is its own affair, but not a stranger's of that name.
                    let may_declare = |&of: &Type<'a>| match of {
                        Type::Bundle(_) => false,
                        Type::Api(api) if api.complete => !declared(of).is_empty(),
                        _ => program.type_name(of) != OBJECT,
                    };
                    let stranger = program.superclasses(receiver).find(may_declare);
                    if let Some(from) = stranger.filter(|&of| sure && program.is_subtype(of, named) != Some(true))
                        && in_bundle(&targets).count() < targets.len()
                    {
                        return Err(EntryMismatch::Inherited { class: java(receiver), method, from: java(from) });
                    }
                    for found in in_bundle(&targets) {
                        self.matched |= sure;
                        self.methods.insert(found);
                        self.owned.extend(sure.then_some((found, Some(class))));
                        self.classes.insert(class);
                    }
                    // The host makes objects of a class that inherits the host's own implementation too.
                    self.classes.extend((sure && !targets.is_empty()).then_some(class));
                }
            }
        }
        Ok(())
    }

    fn add_public(&mut self, program: &Program) {
        self.methods.extend(public_methods(program));
        for class in program.classes() {
            let public = is_public(program, class);
            let visible: BTreeSet<_> = program
                .ancestors(class)
                .filter(|&id| is_public(program, id))
                .flat_map(|id| program.ancestors(id))
                .collect();
            for method in visible.into_iter().flat_map(|id| program.methods(id)) {
                let (name, descriptor) = program.signature(method);
                if name == "<init>" || !program.has(method, access::PUBLIC) {
                } else if program.has(method, access::STATIC) {
                    // Static methods of interfaces are not inherited.
                    self.methods.extend((!program.is_interface(Type::Bundle(method.0))).then_some(method));
                } else if public || has_objects(program, class, true) {
                    let member = member(program.file(method.0).name(), name, descriptor);
                    self.methods.extend(in_bundle(&program.select(Type::Bundle(class), member)));
                }
            }
            let constructs = |m| program.signature(m).0 == "<init>" && program.has(m, access::PUBLIC);
            let made = public && program.methods(class).any(constructs) || program.is_extensible(class);
            self.classes.extend(made.then_some(class));
        }
        self.matched = !self.methods.is_empty();
        self.owned = self.methods.iter().map(|&method| (method, None)).collect();
    }
}
