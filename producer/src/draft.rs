//! Drafts a policy that a JAR keeps as it stands.

mod outside;

use std::collections::BTreeSet;

use jarproof_consumer::entries::EntryMismatch;
use jarproof_consumer::{Cause, Policy};
use jarproof_logic::classfile::descriptor;
use jarproof_logic::contract::ELEMENTS;
use jarproof_logic::jvm::Program;
use jarproof_specs::{Location, print};

use crate::attempt::Attempt;
use crate::bounds::{self, Method, Request};
use crate::code::{Code, on_large_stacks};
use crate::explain::declare::java_type;
use crate::explain::printable;
use crate::pack::Input;
use crate::{Error, Progress, Selector, certify};
use outside::Outside;

const NAME: &str = "draft";

/// A drafted policy.
#[derive(Debug)]
#[non_exhaustive]
pub struct Draft {
    /// Its text.
    pub text: String,
    /// Why the input does not certify under it, where leaving out limits and entries does not help.
    pub failure: Option<Error>,
}

/// Declares what the input uses outside itself, and limits each entry to what is inferred of it.
/// With no `entries`, takes the manifest's main method, else the public methods.
pub fn draft(input: &Input, entries: &[Selector], progress: Progress) -> Result<Draft, Error> {
    on_large_stacks(|| {
        let code = Code::load(input)?;
        let default = [if code.offers.main.is_some() { Selector::Main } else { Selector::Public }];
        let selectors = if entries.is_empty() { &default } else { entries };
        let mut outside = Outside::used_by(&code)?;
        let mut entries = loop {
            let request = Request { policy: Some(&outside.policy()), entries: selectors, open_world: false };
            let is_main = selectors == [Selector::Main];
            let (entries, missing): (Vec<_>, Vec<_>) = bounds::infer(&code, request, progress, |program, attempts| {
                let found = attempts.iter().map(|attempt| (attempt, Method::new(program, attempt)));
                found.map(|(attempt, found)| (Entry::new(program, attempt, &found, is_main), found.blockers)).unzip()
            })?;
            if !outside.add(missing.iter().flatten()) {
                break entries;
            }
        };
        // Methods that differ only in their result, as a bridge does, fall under one entry.
        let mut seen = BTreeSet::new();
        entries.retain(|entry| seen.insert(entry.title.clone()));
        Ok(settle(&code, outside, entries, progress))
    })
}

/// Certifies under the draft, and declares more or asks less until that succeeds. An entry covers overrides too, so
/// what holds of one method need not hold of its entry.
fn settle(code: &Code, mut outside: Outside, mut entries: Vec<Entry>, progress: Progress) -> Draft {
    loop {
        let (text, starts) = text(&outside, &entries);
        let failure = match Policy::parse(NAME, &text) {
            Ok(policy) => certify::under(&policy, code, progress).err(),
            Err(error) => Some(Error::Rejected(EntryMismatch::Clause(error).into())),
        };
        let line = |location: &Location| location.line_and_column().0;
        let mut faults: Vec<(usize, String)> = Vec::new();
        match &failure {
            Some(Error::Unproved(all)) if outside.add(all.iter().flat_map(|one| &one.obstacles)) => continue,
            Some(Error::Unproved(all)) => faults.extend(all.iter().filter_map(|one| {
                let why = one.obstacles.first().map_or(one.message.clone(), |obstacle| obstacle.summary());
                Some((line(one.location.as_ref()?), why))
            })),
            Some(Error::Rejected(rejected)) => match &*rejected.cause {
                Cause::Entry(EntryMismatch::Clause(error)) => {
                    faults.push((line(&error.location), error.problem.to_string()))
                }
                Cause::Entry(
                    EntryMismatch::Nothing(method)
                    | EntryMismatch::Inherited { method, .. }
                    | EntryMismatch::Initialiser { method, .. },
                ) => {
                    let named = entries.iter().zip(&starts).filter(|(entry, _)| entry.title == *method);
                    faults.extend(named.map(|(_, &start)| (start, rejected.message())));
                }
                _ => {}
            },
            _ => {}
        }
        // From the last line up, so that each removal leaves the other lines where they are.
        faults.sort_by(|a, b| b.cmp(a));
        faults.dedup_by_key(|fault| fault.0);
        let mut changed = false;
        for (line, why) in faults {
            if let Some(at) = starts.iter().rposition(|&start| start <= line) {
                changed |= entries[at].weaken(line - starts[at], why);
            }
        }
        if !changed {
            return Draft { text, failure };
        }
    }
}

/// The policy, and the line on which each entry starts.
fn text(outside: &Outside, entries: &[Entry]) -> (String, Vec<usize>) {
    let mut text = outside.text();
    if !entries.is_empty() {
        text += "\n# Each limit is what was inferred of the code as it stands. Leave room for it to change.";
    }
    let (mut lines, mut starts) = (text.matches('\n').count(), Vec::new());
    for entry in entries {
        let own = format!("\n{}", entry.text());
        starts.push(lines + 2);
        lines += own.matches('\n').count();
        text += &own;
    }
    (text, starts)
}

struct Entry {
    /// As the consumer's messages name it.
    title: String,
    header: String,
    clauses: Vec<String>,
    notes: Vec<String>,
    /// Why not even an entry without clauses is kept.
    left_out: Option<String>,
}

impl Entry {
    fn new(program: &Program, attempt: &Attempt, found: &Method, is_main: bool) -> Self {
        let (name, signature) = program.signature(attempt.goal.method);
        let typed = descriptor::parameters(signature).zip(&found.parameters);
        let parameters: Vec<_> = typed.map(|(kind, name)| format!("{} {name}", java_type(kind))).collect();
        let class = print::class(program.file(attempt.goal.method.0).name());
        let name = if name == "<init>" { "new" } else { name };
        let header = format!("{class}.{name}({})", parameters.join(", "));
        // The parameter of `entry main` is always `args`.
        let is_main = is_main && found.parameters.iter().all(|name| name == "args");
        let (title, header) = if is_main { ("main".into(), "main".into()) } else { (found.method.clone(), header) };

        let stated =
            found.bounds.iter().enumerate().filter(|(at, (_, bound))| *at != ELEMENTS || bound.as_deref() != Some("0"));
        let limits = stated.filter_map(|(_, (name, bound))| Some(format!("{name} <= {}", bound.as_ref()?)));
        let mut clauses: Vec<_> = found.when.iter().map(|when| format!("requires {when}")).chain(limits).collect();
        clauses.extend((found.terminates && found.bounds[0].1.is_none()).then(|| "terminates".into()));
        let notes = found.blockers.iter().take(1).map(|obstacle| format!("no bound: {}", obstacle.summary())).collect();
        Self { title, header, clauses, notes, left_out: None }
    }

    /// Gives up the clause on this line of the entry; for its first line, all clauses, and after them the entry.
    fn weaken(&mut self, line: usize, why: String) -> bool {
        match line {
            _ if self.left_out.is_some() || line > self.clauses.len() => return false,
            0 if self.clauses.is_empty() => self.left_out = Some(why),
            0 => self.clauses.clear(),
            _ => _ = self.clauses.remove(line - 1),
        }
        true
    }

    /// Names from the JAR are escaped, so that none can end a line or a comment.
    fn text(&self) -> String {
        let header = printable(&self.header);
        if let Some(why) = &self.left_out {
            return format!("# No entry for {header}: {}\n", printable(why));
        }
        let notes = self.notes.iter().map(|note| format!("# {note}"));
        let body: String =
            self.clauses.iter().cloned().chain(notes).map(|line| format!("\n  {}", printable(&line))).collect();
        format!("entry {header} {{{body}{}}}\n", if body.is_empty() { "" } else { "\n" })
    }
}
