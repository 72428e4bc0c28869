//! Seeded hierarchies that no compiler would write: whatever a real JVM runs in them, `Program` must have foreseen.
//!
//! `JARPROOF_WORLDS` sets how many are tried.

use std::collections::BTreeSet;

use jarproof_logic::classfile::MemberKind::{Field, InterfaceMethod, Method};
use jarproof_logic::jvm::{Program, Target, Type};

use crate::{assemble, classes, folder_of, member, policy, say, shown, until_crash};

struct Random(u64);

impl Random {
    fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % bound
    }

    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())]
    }
}

/// A type that may declare `m()V` and a static `f`. Its parents come earlier in the world.
struct Node {
    name: String,
    interface: bool,
    outside: bool,
    version: u16,
    superclass: Option<usize>,
    interfaces: Vec<usize>,
    method: Option<&'static str>,
    field: bool,
}

struct World {
    name: String,
    nodes: Vec<Node>,
    policy: String,
}

#[derive(Clone, Copy, Debug)]
enum Query {
    /// From a package: the type named, and the receiver's class.
    Virtual(&'static str, usize, usize),
    /// The calling class, and the type named.
    Special(usize, usize),
    Static(&'static str, usize),
    Field(usize),
    Initialise(usize),
}

const PACKAGES: [&str; 3] = ["p", "q", "r"];

impl World {
    fn new(seed: usize) -> Self {
        let random = &mut Random(seed as u64 * 7919 + 1);
        let mut world = World { name: format!("w{seed}"), nodes: Vec::new(), policy: String::new() };
        for at in 0..10 {
            let (interface, outside) = (at < 4, seed.is_multiple_of(3) && matches!(at, 0 | 1 | 4));
            let interfaces = (0..at.min(4)).filter(|&i| random.below(4) == 0 && (!outside || i < 2)).collect();
            let superclass = (at > 4).then(|| if random.below(4) > 0 { at - 1 } else { 4 + random.below(at - 4) });
            let flags: &[_] = match (outside, interface) {
                (true, _) => &["public", "public", "public abstract"],
                (_, true) => &["public", "public", "public", "public abstract", "private", "public static"],
                _ => &["public", "public", "", "", "", "protected", "private", "public static", "static", "abstract"],
            };
            let method = (random.below(5) < 2 + seed % 2 * 2).then(|| random.pick(flags));
            let name = format!("{}/{}/T{at}", world.name, if outside { "host" } else { random.pick(&PACKAGES) });
            let version = if interface { 52 } else { random.pick(&[49, 50, 52, 55]) };
            let field = !outside && random.below(3) == 0;
            world.nodes.push(Node { name, interface, outside, version, superclass, interfaces, method, field });
            if outside {
                world.policy += &world.api(at, random.below(2) == 0, random.below(2) == 0);
            }
        }
        world
    }

    fn api(&self, at: usize, listed: bool, complete: bool) -> String {
        let node = &self.nodes[at];
        let parents: Vec<_> = node.interfaces.iter().map(|&i| self.nodes[i].name.as_str()).collect();
        let (kind, word) = if node.interface { ("interface", "extends") } else { ("", "implements") };
        let parents = if parents.is_empty() { String::new() } else { format!("{word} {}", parents.join(", ")) };
        let listed = listed && node.method.is_some();
        let complete = complete && (listed || self.lineage(at).iter().all(|&i| self.nodes[i].method.is_none()));
        let members = [listed.then_some("void m();"), complete.then_some("complete")].map(Option::unwrap_or_default);
        format!("api {kind} {} {parents} {{ {} }}\n", node.name, members.concat()).replace('/', ".")
    }

    fn lineage(&self, at: usize) -> BTreeSet<usize> {
        let parents = self.nodes[at].superclass.iter().chain(&self.nodes[at].interfaces);
        parents.flat_map(|&parent| self.lineage(parent)).chain([at]).collect()
    }

    fn queries(&self) -> Vec<Query> {
        let mut all = Vec::new();
        for (at, node) in self.nodes.iter().enumerate() {
            let fits = |&class: &usize| node.interface || self.lineage(class).contains(&at);
            for package in PACKAGES {
                all.extend((4..10).filter(fits).map(|class| Query::Virtual(package, at, class)));
                all.push(Query::Static(package, at));
            }
            let direct = |named: &usize| *named >= 4 || node.version >= 52 && node.interfaces.contains(named);
            if !node.outside {
                all.extend(
                    self.lineage(at).into_iter().filter(direct).filter(|_| at >= 4).map(|n| Query::Special(at, n)),
                );
                all.extend([Query::Field(at), Query::Initialise(at)]);
            }
        }
        all
    }

    fn call(&self, instruction: &str, named: usize) -> String {
        let kind = if self.nodes[named].interface { "interface" } else { "class" };
        format!("{instruction} {kind} {}/m()V\n", self.nodes[named].name)
    }

    fn source(&self, at: usize, queries: &[Query]) -> String {
        let node = &self.nodes[at];
        let (name, parent) = (&node.name, node.superclass.map_or("java/lang/Object", |i| &self.nodes[i].name));
        let kind = if node.interface { "interface" } else { "class" };
        let mut text = format!(".version {}\n.{kind} public {name}\n.super {parent}\n", node.version);
        text.extend(node.interfaces.iter().map(|&i| format!(".implements {}\n", self.nodes[i].name)));
        if node.field {
            text += &format!(".field public static final f Ljava/lang/String; = \" {name}\"\n");
        }
        text += &method("static <clinit>()V", &say(&format!("+{name}")));
        if !node.interface {
            text += &method("public <init>()V", &format!("aload_0\ninvokespecial {parent}/<init>()V\n"));
        }
        text += &match node.method {
            Some(flags) if flags.contains("abstract") => format!(".method {flags} m()V\n.end method\n"),
            Some(flags) => method(&format!("{flags} m()V"), &say(name)),
            None => String::new(),
        };
        for query in queries {
            if let Query::Special(current, named) = *query
                && current == at
            {
                let body = format!("aload_0\ncheckcast {name}\n{}", self.call("invokespecial", named));
                text += &method(&format!("static special{named}(Ljava/lang/Object;)V"), &body);
            }
        }
        text
    }

    fn caller(&self, package: &str) -> String {
        let mut text = format!(".version 52\n.class public {}/{package}/Caller\n", self.name);
        for (at, Node { name, interface, .. }) in self.nodes.iter().enumerate() {
            let (cast, instruction) = if *interface {
                (String::new(), "invokeinterface")
            } else {
                (format!("checkcast {name}\n"), "invokevirtual")
            };
            let read = say("").replace("ldc \" \"", &format!("getstatic {name}/f Ljava/lang/String;"));
            let bodies =
                [format!("aload_0\n{cast}{}", self.call(instruction, at)), self.call("invokestatic", at), read];
            for (kind, body) in ["virtual", "static", "field"].iter().zip(bodies) {
                text += &method(&format!("static {kind}{at}(Ljava/lang/Object;)V"), &body);
            }
        }
        text
    }

    fn line(&self, query: Query) -> String {
        let (world, name) = (&self.name, |at: usize| &self.nodes[at].name);
        match query {
            Query::Virtual(package, at, class) => format!("call {world}/{package}/Caller virtual{at} {}", name(class)),
            Query::Special(class, at) => format!("call {0} special{at} {0}", name(class)),
            Query::Static(package, at) => format!("call {world}/{package}/Caller static{at}"),
            Query::Field(at) => format!("call {world}/p/Caller field{at}"),
            Query::Initialise(at) => format!("initialise {}", name(at)),
        }
    }

    /// Whether the target accounts for running the method of `ran`. An unlisted one refuses the whole call.
    fn covers(&self, program: &Program, target: Target, ran: usize) -> bool {
        let place = |name: &str| self.nodes.iter().position(|node| node.name == name).unwrap();
        match target {
            Target::Bundle(method) => program.file(method.0).name() == self.nodes[ran].name,
            // The host answers for the implementations that its own types declare or inherit.
            Target::Api(owner, _) => (0..self.nodes.len())
                .filter(|&at| self.nodes[at].outside)
                .any(|at| self.lineage(at).is_superset(&[ran, place(&owner.name)].into())),
            _ => true,
        }
    }

    /// Checks one query against what the JVM printed. If a method ran, tells whether it was the only target.
    fn check(&self, program: &Program, query: Query, printed: &[String]) -> Option<bool> {
        let class = |at: usize| program.class_named(&self.nodes[at].name).unwrap();
        let place = |name: &str| self.nodes.iter().position(|node| node.name == name);
        let ran = printed.iter().find_map(|word| place(word));
        // The texts must live as long as the program.
        let text = |at: usize, rest: &str| &*format!("{}.{rest}", self.nodes[at].name).leak();
        let m = |at: usize| member(text(at, "m()V"), if self.nodes[at].interface { InterfaceMethod } else { Method });
        let answers = match query {
            Query::Initialise(at) => {
                let real = printed.iter().filter_map(|word| place(word.strip_prefix('+')?));
                let real: BTreeSet<_> = real.filter(|&at| !self.nodes[at].outside).map(class).collect();
                assert_eq!(
                    program.initialisers(class(at)).map(|m| m.0).collect::<BTreeSet<_>>(),
                    real,
                    "{}",
                    self.name
                );
                return None;
            }
            Query::Field(at) => {
                let Ok((field, _)) = program.resolve_field(member(text(at, "f Ljava/lang/String;"), Field), true)
                else {
                    assert!(ran.is_none() || !self.policy.is_empty(), "{} {query:?}", self.name);
                    return None;
                };
                assert_eq!(program.field(field.unwrap()).owner, ran.map(class).map(Type::Bundle), "{}", self.name);
                return None;
            }
            _ if ran.is_none() => return None,
            Query::Virtual(_, at, receiver) => {
                let receiver = program.known(&self.nodes[receiver].name).unwrap();
                vec![program.select(receiver, m(at)), program.dispatch(m(at)).unwrap().to_vec()]
            }
            Query::Special(current, at) => vec![program.resolve_special(class(current), m(at))],
            Query::Static(_, at) => vec![program.resolve_static(m(at))],
        };
        for targets in &answers {
            let sources =
                || (0..10).map(|at| self.source(at, &[]).lines().filter(is_header).collect::<Vec<_>>().join(" "));
            assert!(
                targets.iter().any(|&target| self.covers(program, target, ran.unwrap())),
                "{query:?} ran {printed:?}, not {:?}, in\n{}{:#?}",
                shown(program, targets),
                self.policy,
                sources().collect::<Vec<_>>()
            );
        }
        Some(matches!(answers[0][..], [Target::Bundle(_) | Target::Api(..)]))
    }
}

fn is_header(line: &&str) -> bool {
    line.starts_with('.') && !line.contains("init>") && !line.starts_with(".end")
}

fn method(header: &str, body: &str) -> String {
    format!(".method {header}\n{body}return\n.end method\n")
}

#[test]
fn the_jvm_runs_only_what_was_foreseen() {
    let count = std::env::var("JARPROOF_WORLDS").map_or(100, |count| count.parse().unwrap());
    let worlds: Vec<_> = (0..count).map(World::new).map(|world| (world.queries(), world)).collect();
    let sources = |(queries, world): &(Vec<Query>, World)| {
        (0..10).map(|at| world.source(at, queries)).chain(PACKAGES.map(|p| world.caller(p))).collect::<Vec<_>>()
    };
    let folder = folder_of(&worlds.iter().flat_map(sources).map(|source| assemble(&source)).collect::<Vec<_>>());
    let (mut printed, mut ran, mut exact) = (Vec::new().into_iter(), 0, 0);
    for (at, (queries, world)) in worlds.iter().enumerate() {
        // HotSpot crashes while it builds the tables of a few of these classes. Another JVM takes the later worlds.
        if printed.len() == 0 {
            let lines = worlds[at..].iter().flat_map(|(queries, world)| queries.iter().map(|&query| world.line(query)));
            printed = until_crash(folder.path(), &lines.collect::<Vec<_>>(), &[]).into_iter();
        }
        let inside = (0..10).filter(|&at| !world.nodes[at].outside);
        let (classes, policy) =
            (classes(&inside.map(|at| world.source(at, queries)).collect::<Vec<_>>()), policy(&world.policy));
        let program = Program::link(&classes, &policy, false).unwrap();
        for alone in queries.iter().zip(&mut printed).filter_map(|(&query, words)| world.check(&program, query, &words))
        {
            (ran, exact) = (ran + 1, exact + usize::from(alone));
        }
    }
    println!("{ran} calls ran, {exact} with one target");
    assert!(ran > 30 * count && exact * 10 > ran * 6, "{ran} calls ran, {exact} with one target");
}
