//! The call graph, as far as it can be read off the code. It orders the work, and no proof rests on it.

use jarproof_logic::certificate::FieldId;
use jarproof_logic::classfile::{Invoke, MemberKind, MemberRef, Op};
use jarproof_logic::jvm::{MethodId, Program, Target, Type};
use petgraph::graph::DiGraph;
use rustc_hash::FxHashMap;

/// What one method's code names.
#[derive(Debug, Default)]
pub struct Uses {
    /// The methods that it may run: directly, as callbacks or as initialisers.
    pub callees: Vec<MethodId>,
    /// Those that it may run where it may as well run unknown code.
    pub beside_unknown: Vec<MethodId>,
    /// The instance fields that it reads and that hold references.
    pub reads: Vec<FieldId>,
}

impl Uses {
    /// Reads a method's code.
    pub fn of<'a>(program: &'a Program<'a>, method: MethodId) -> Self {
        let (mut uses, file) = (Self::default(), program.file(method.0));
        for instruction in program.code(method).map_or(&[][..], |code| &code.instructions) {
            match instruction.op {
                Op::Invoke(kind, index) => {
                    file.member_at(index).into_iter().for_each(|member| uses.call(program, method, kind, member));
                }
                Op::InvokeDynamic(index) => {
                    let Ok(site) = program.site(method.0, index) else { continue };
                    uses.callees.push(site);
                    // A lambda is likely to be called back soon, where dispatch alone would not single it out.
                    uses.callees.extend(program.methods(site.0).filter(|_| program.is_lambda(site.0)));
                }
                Op::New(index) => {
                    let class = file.class_at(index).ok().map(|name| program.lookup(name));
                    uses.initialise(program, method, class);
                }
                Op::GetStatic(index) | Op::PutStatic(index) | Op::GetField(index) => {
                    let is_static = !matches!(instruction.op, Op::GetField(_));
                    let field = file.member_at(index).ok().and_then(|m| program.resolve_field(m, is_static).ok()?.0);
                    if is_static {
                        uses.initialise(program, method, field.and_then(|field| program.field(field).owner));
                    } else {
                        uses.reads.extend(field.filter(|&field| program.field(field).is_reference()));
                    }
                }
                _ => {}
            }
        }
        for list in [&mut uses.callees, &mut uses.beside_unknown] {
            list.sort_unstable();
            list.dedup();
        }
        uses
    }

    fn initialise(&mut self, program: &Program, from: MethodId, class: Option<Type>) {
        if let Some(Type::Bundle(class)) = class {
            let own = Type::Bundle(program.host(from.0).unwrap_or(from.0));
            let is_static = program.has(from, jarproof_logic::classfile::access::STATIC);
            let begun = |m: &MethodId| {
                (is_static || !program.is_interface(own)) && program.superclasses(own).any(|c| c == Type::Bundle(m.0))
            };
            self.callees.extend(program.initialisers(class).filter(|initialiser| !begun(initialiser)));
        }
    }

    fn call<'a>(&mut self, program: &'a Program<'a>, from: MethodId, kind: Invoke, member: MemberRef<'a>) {
        let targets = match kind {
            Invoke::Static => program.resolve_static(member),
            Invoke::Special => program.resolve_special(from.0, member),
            _ => program.dispatch(member).map(|targets| targets.to_vec()).unwrap_or_default(),
        };
        for &target in &targets {
            match target {
                Target::Bundle(callee) if kind == Invoke::Static => {
                    self.initialise(program, from, Some(Type::Bundle(callee.0)));
                }
                Target::Api(_, api) => {
                    for callback in api.cases.iter().flat_map(|case| &case.calls) {
                        let (class, name, descriptor) = (&*callback.class, &*callback.name, &*callback.descriptor);
                        let member = MemberRef { class, name, descriptor, kind: MemberKind::Method };
                        program.dispatch(member).into_iter().for_each(|targets| self.add(&targets));
                    }
                }
                _ => {}
            }
        }
        self.add(&targets);
    }

    fn add(&mut self, targets: &[Target]) {
        let unknown = targets.iter().any(|target| matches!(target, Target::Unknown(_) | Target::Unlisted(_)));
        let list = if unknown { &mut self.beside_unknown } else { &mut self.callees };
        list.extend(targets.iter().filter_map(|target| if let Target::Bundle(m) = target { Some(*m) } else { None }));
    }
}

/// The strongly connected components of a graph on `0..count`, each sorted, and after all those that it leads to.
pub fn components(count: usize, edges: impl IntoIterator<Item = (usize, usize)>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(count, 0);
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges.into_iter().map(|(from, to)| (from as u32, to as u32)));
    let sorted = |component: Vec<petgraph::graph::NodeIndex>| {
        let mut nodes: Vec<_> = component.into_iter().map(|node| node.index()).collect();
        nodes.sort_unstable();
        nodes
    };
    petgraph::algo::kosaraju_scc(&graph).into_iter().map(sorted).collect()
}

/// Groups of methods that call each other, in layers: a group calls only itself and those of earlier layers.
pub fn layers(callees: &FxHashMap<MethodId, Vec<MethodId>>) -> Vec<Vec<Vec<MethodId>>> {
    let mut methods: Vec<_> = callees.keys().copied().collect();
    methods.sort_unstable();
    let places = |from: usize| callees[&methods[from]].iter().filter_map(|callee| methods.binary_search(callee).ok());
    let edges = (0..methods.len()).flat_map(|from| places(from).map(move |to| (from, to)));
    let (mut above, mut layers) = (vec![0; methods.len()], Vec::<Vec<_>>::new());
    for group in components(methods.len(), edges) {
        let layer = group.iter().flat_map(|&from| places(from)).map(|to| above[to]).max().unwrap_or(0);
        group.iter().for_each(|&member| above[member] = layer + 1);
        layers.resize_with(layers.len().max(layer + 1), Vec::new);
        layers[layer].push(group.into_iter().map(|member| methods[member]).collect());
    }
    layers
}

/// Those of these fields that can lead from an object to another of its kind.
pub fn recursive_fields(program: &Program, fields: &[FieldId]) -> Vec<FieldId> {
    let held = |field: FieldId| {
        let name = program.field(field).descriptor.strip_prefix('L')?.strip_suffix(';')?;
        program.known(name).filter(|class| matches!(class, Type::Bundle(_)))
    };
    let leads = |from: usize, to: usize| {
        let pair = held(fields[from]).zip(program.field(fields[to]).owner);
        pair.is_some_and(|(a, b)| program.is_subtype(a, b) == Some(true) || program.is_subtype(b, a) == Some(true))
    };
    let all = || 0..fields.len();
    let edges = all().flat_map(|from| all().filter(move |&to| leads(from, to)).map(move |to| (from, to)));
    let cycles = components(fields.len(), edges).into_iter().filter(|c| c.len() > 1 || leads(c[0], c[0]));
    let mut found: Vec<_> = cycles.flatten().map(|place| fields[place]).collect();
    found.sort_unstable();
    found
}
