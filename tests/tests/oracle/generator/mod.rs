//! A seeded generator of valid programs, written as bytecode for the assembler.
//!
//! Each program draws a few [`Theme`]s, so that it is small and dense in them. Its entry is always [`CLASS`]`.run`.

/// Appends instructions that `, ` separates.
macro_rules! emit {
    ($body:expr, $($format:tt)*) => {{
        let text = format!($($format)*);
        $body.lines.extend(text.split(", ").map(String::from));
    }};
}

mod body;
mod hierarchy;
mod loops;
mod references;
mod statements;
mod values;

use std::collections::BTreeSet;

use jarproof::meter::Argument;
use jarproof_tests::dice::Dice;

use body::{Body, Role};
use hierarchy::Hierarchy;

pub const CLASS: &str = "g/Main";
/// Of the entry and of its helpers: `(int n, int m, long w, int[] a, Node p, Node q)`.
pub const DESCRIPTOR: &str = "(IIJ[ILg/Node;Lg/Node;)I";

const HELPERS: usize = 2;
const HOLDERS: usize = 3;
const RUNS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Theme {
    Edges,
    Stack,
    Jumps,
    Handlers,
    Calls,
    Initialisers,
    Hierarchies,
    Aliasing,
    Lists,
    Collections,
}

const THEMES: [Theme; 10] = {
    use Theme::*;
    [Edges, Stack, Jumps, Handlers, Calls, Initialisers, Hierarchies, Aliasing, Lists, Collections]
};

#[derive(Clone)]
pub struct Program {
    /// The text of each class.
    pub sources: Vec<String>,
    /// The awkward constructs that it holds.
    pub features: BTreeSet<String>,
    /// Arguments to call it with.
    pub runs: Vec<Vec<Argument>>,
}

/// What the methods of one program share.
struct Plan {
    dice: Dice,
    themes: Vec<Theme>,
    features: BTreeSet<String>,
    hierarchy: Hierarchy,
    /// The superclass of each `g/K`, a class with a static field and an initialiser.
    holders: Vec<Option<usize>>,
    /// The fields through which a `Node` holds others.
    links: &'static [&'static str],
}

pub fn program(seed: u64) -> Program {
    let mut dice = Dice::new(seed, "program");
    let themes = (0..dice.between(1, 3)).map(|_| dice.pick(&THEMES)).collect();
    let holders = (0..HOLDERS).map(|at| (at > 0 && dice.one_in(3)).then(|| dice.below(at))).collect();
    let links: &[&str] = if dice.one_in(4) { &["next", "other"] } else { &["next"] };
    let mut plan =
        Plan { hierarchy: Hierarchy::new(&mut dice), dice, themes, features: BTreeSet::new(), holders, links };
    let sources = plan.classes();
    Program { sources, runs: (0..RUNS).map(|run| plan.arguments(run)).collect(), features: plan.features }
}

impl Plan {
    /// The entry, and whatever the code so far mentions.
    fn classes(&mut self) -> Vec<String> {
        let mut main = format!(".class public {CLASS}\n{}", self.method("public static run", Role::Helper(0)));
        if self.themes.contains(&Theme::Initialisers) && self.dice.one_in(4) {
            main += &self.method("static <clinit>", Role::Initialiser);
        }
        let (mut sources, mut written) = (vec![main], BTreeSet::new());
        loop {
            let (text, before) = (sources.concat(), written.len());
            let mut is_due = |name: String| text.contains(&name) && written.insert(name);
            for at in (1..=HELPERS).filter(|at| is_due(format!("{CLASS}/f{at}("))) {
                sources[0] += &self.method(&format!("static f{at}"), Role::Helper(at));
            }
            for at in (0..HOLDERS).filter(|at| is_due(format!("g/K{at}"))) {
                sources.push(self.holder(at));
            }
            for kind in ["Z", "B", "C", "S"] {
                for signature in [format!("narrow(I){kind}"), format!("widen({kind})I")] {
                    if is_due(signature.clone()) {
                        sources[0] += &format!(".method static {signature}\niload_0\nireturn\n.end method\n");
                    }
                }
            }
            for field in ["count I", "small B", "flag Z", "head Lg/Node;", "table [I", "object Lg/C0;"] {
                if is_due(format!("{CLASS}/{field}")) {
                    sources[0] += &format!(".field public static {field}\n");
                }
            }
            if text.contains("g/C0") && is_due("g/C0".into()) {
                sources.extend(self.hierarchy.classes(&mut self.dice, &mut self.features));
            }
            if is_due("g/Oops".into()) {
                let parent = self.dice.word("java/lang/RuntimeException java/lang/ArithmeticException java/lang/Error");
                sources.push(format!(".class public g/Oops\n.super {parent}\n{}", constructor(parent)));
            }
            if written.len() == before {
                sources.push(self.node());
                return sources;
            }
        }
    }

    fn method(&mut self, head: &str, role: Role) -> String {
        let descriptor = if role == Role::Initialiser { "()V" } else { DESCRIPTOR };
        format!(".method {head}{descriptor}\n{}\n.end method\n", Body::write(self, role).join("\n"))
    }

    fn holder(&mut self, at: usize) -> String {
        let parent = self.holders[at].map_or("java/lang/Object".into(), |parent| format!("g/K{parent}"));
        let flags = self.dice.pick(&["static", "static", "static", "static final"]);
        let value = if self.dice.one_in(2) { format!(" = {}", self.dice.between(-2, 9)) } else { String::new() };
        let initialiser = self.method("static <clinit>", Role::Initialiser);
        if (0..HOLDERS).any(|other| other != at && initialiser.contains(&format!("g/K{other}"))) {
            self.features.insert("initialisers that use each other".into());
        }
        format!(
            ".class public g/K{at}\n.super {parent}\n.field {flags} s{at} I{value}\n{initialiser}{}\
             .method static set{at}(I)V\niload_0\nputstatic g/K{at}/s{at} I\nreturn\n.end method\n",
            constructor(&parent)
        )
    }

    /// Its public constructor can make every structure that the meter passes in, as a host could.
    fn node(&self) -> String {
        let fields: String = self.links.iter().map(|link| format!(".field {link} Lg/Node;\n")).collect();
        let links = self.links.iter().zip(2..);
        let stores: String =
            links.map(|(link, at)| format!("aload_0\naload_{at}\nputfield g/Node/{link} Lg/Node;\n")).collect();
        format!(
            ".class public g/Node\n.field value I\n.field small B\n{fields}.method public <init>(I{})V\naload_0\n\
             invokespecial java/lang/Object/<init>()V\naload_0\niload_1\nputfield g/Node/value I\n{stores}return\n\
             .end method\n",
            "Lg/Node;".repeat(self.links.len())
        )
    }

    /// The first run is tame, so that most programs do their work in it; the last is all edges.
    fn arguments(&mut self, run: usize) -> Vec<Argument> {
        let (dice, tame) = (&mut self.dice, run == 0);
        let mut number = |bits| match run {
            0 => dice.between(1, 9),
            _ if run == RUNS - 1 || dice.one_in(4) => dice.edge(bits),
            _ => dice.between(-3, 12),
        };
        let mut arguments: Vec<_> = [32, 32, 64].map(|bits| Argument::Number(number(bits))).into();
        for _ in 0..3 {
            let size = Argument::Number(dice.between(if tame { 3 } else { 0 }, 7));
            arguments.push(if !tame && dice.one_in(6) { Argument::Null } else { size });
        }
        if dice.one_in(3) {
            arguments[5] = Argument::Same(4);
        }
        arguments
    }
}

fn constructor(parent: &str) -> String {
    format!(".method public <init>()V\naload_0\ninvokespecial {parent}/<init>()V\nreturn\n.end method\n")
}
