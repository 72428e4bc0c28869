//! A method's bytecode beside its specifications and judgments.
//!
//! The typing derivation is not stored, since the certificate determines it: the effects are the signatures `Σ`, the
//! potentials are the types `Λ` at the labels, and between labels the instruction decides the rule.

use std::collections::{BTreeMap, BTreeSet};

use jarproof_logic::assertion::{Expr, Fact, Term, Write};
use jarproof_logic::certificate::{Certificate, Effect, Judgment, Label, MethodProof, Spec};
use jarproof_logic::classfile::Code;
use jarproof_logic::contract::{BUILT_IN, Contract};
use jarproof_logic::jvm::{MethodId, Program, Target};
use jarproof_logic::kernel::Checked;
use jarproof_specs::print::{self, Names};

use super::report::{Listing, Method, Row};
use super::{Methods, bytecode, claims, untouched};
use crate::judge::parameter_names;

pub(super) fn chosen(
    program: &Program,
    certificate: &Certificate,
    checked: Option<&Checked>,
    choice: Methods,
) -> Vec<Method> {
    let wanted = |method: MethodId| match choice {
        Methods::Named(names) => names.iter().any(|name| is_called(program, method, name)),
        choice => matches!(choice, Methods::All),
    };
    let table: BTreeMap<_, _> = claims::table(program, certificate).into_iter().collect();
    let mut methods = Vec::new();
    for method in program.classes().flat_map(|class| program.methods(class)).filter(|&method| wanted(method)) {
        let Ok(code) = program.code(method) else { continue };
        let parameters = parameter_names(program, method);
        let view = View { program, certificate, table: &table, method, code, parameters };
        let specs = table.get(&method).map_or(&[][..], |proof| &proof.specs);
        let mut listings: Vec<_> = specs.iter().map(|spec| view.listing(Some(spec))).collect();
        listings.extend(specs.is_empty().then(|| view.listing(None)));
        // The kernel does not say whose obligation each is, and for a whole library they would be too many.
        if let (Some(checked), Methods::Named(_), [listing]) = (checked, choice, &mut listings[..]) {
            let own = checked.entailments(method).into_iter().filter(|entailment| entailment.at.0 == method);
            for (offset, what) in own.map(|entailment| (entailment.at.1, entailment.what)).collect::<BTreeSet<_>>() {
                row_at(&mut listing.code, offset).into_iter().for_each(|row| row.notes.push(format!("shows {what}")));
            }
        }
        let source_file = program.file(method.0).source_file().map(Into::into);
        methods.push(Method { method: program.describe(method), source_file, listings });
    }
    methods.sort_by(|a, b| a.method.cmp(&b.method));
    methods
}

fn is_called(program: &Program, method: MethodId, name: &str) -> bool {
    let class = program.file(method.0).name().replace('/', ".");
    let plain = |text: &str| format!(".{}", text.replace(' ', "").replace('$', "."));
    let spellings = [program.describe(method), format!("{class}.{}", program.signature(method).0), class];
    spellings.iter().any(|spelling| plain(spelling).ends_with(&plain(name)))
}

fn row_at(rows: &mut [Row], offset: u32) -> Option<&mut Row> {
    rows.get_mut(rows.binary_search_by_key(&offset, |row| row.offset).ok()?)
}

fn braced(facts: &[Fact], names: Names) -> String {
    format!("{{{}}}", if facts.is_empty() { "true".into() } else { print::assertion(facts, names) })
}

struct View<'v, 'a> {
    program: &'v Program<'a>,
    certificate: &'v Certificate,
    table: &'v BTreeMap<MethodId, &'v MethodProof>,
    method: MethodId,
    code: &'v Code,
    parameters: Vec<String>,
}

impl View<'_, '_> {
    fn listing(&self, spec: Option<&Spec>) -> Listing {
        let (program, method, code) = (self.program, self.method, self.code);
        let context = spec.iter().flat_map(|spec| &spec.context);
        let labels: BTreeSet<_> = context.filter(|entry| entry.label.0 == 0).map(|entry| entry.label.1).collect();
        let mut rows = Vec::new();
        for (instruction, index) in code.instructions.iter().zip(0..) {
            let (offset, op) = (instruction.offset, &instruction.op);
            let (line, text) =
                (bytecode::line(program, method, offset), bytecode::text(program, method, code, instruction));
            let mut row = Row { offset, line, instruction: text, ..Row::default() };
            if let Some(spec) = spec {
                let targets = bytecode::targets(program, method, op);
                let contracts = bytecode::contracts(&targets);
                let (typing, rule) = bytecode::rules(op, &contracts);
                let assumed = bytecode::successors(code, index, op).iter().any(|next| labels.contains(next));
                row.typing = format!("{typing}{}", if assumed { ", SUB, ASSUM" } else { "" });
                row.rule = format!("{rule}{}", if assumed { ", CONSEQ, AX" } else { "" });
                row.notes = contracts.iter().flat_map(|contract| self.charges(contract)).collect();
                row.notes.dedup();
                row.notes.extend(self.premise(spec, offset, &targets));
            }
            rows.push(row);
        }
        if let Some(spec) = spec {
            self.annotate(spec, &mut rows);
        }
        let specification = spec.map(|spec| self.specification(spec)).unwrap_or_default();
        Listing { specification, handlers: bytecode::handlers(program, method, code), code: rows }
    }

    /// What a contract does to the policy's own counters.
    fn charges(&self, contract: &Contract) -> Vec<String> {
        let costs = contract.costs.iter().map(|(counter, e)| ("costs", *counter, e.as_ref()));
        let all = costs.chain(contract.grants.iter().map(|(counter, e)| ("grants", *counter, Some(e))));
        let own = all.filter(|(_, counter, _)| *counter >= BUILT_IN.len()).filter_map(|(verb, counter, e)| {
            let amount = e.map_or("unknown".into(), |e| print::expr(e, &print::by_position(&[])));
            Some(format!("{verb} {} {amount}", self.program.outside.resources().get(counter)?))
        });
        own.collect()
    }

    /// The premise of INVOKE: the signature of a call's one target, in the target's own parameters.
    fn premise(&self, spec: &Spec, offset: u32, targets: &[Target]) -> Option<String> {
        let &[Target::Bundle(callee)] = targets else {
            return (targets.len() > 1).then(|| format!("for each of {} targets", targets.len()));
        };
        let plan = spec.calls.iter().find(|plan| plan.at == Label(0, offset));
        let used = self.table.get(&callee)?.specs.get(usize::from(plan.map_or(Some(0), |plan| plan.spec)?))?;
        let parameters = parameter_names(self.program, callee);
        let types = self.types(used, self.effects(used).map(|(_, effect)| &effect.0), &print::by_position(&parameters));
        Some(format!("callee {types}"))
    }

    /// Puts each judgment at its label, and those of an unfolded call at that call.
    fn annotate(&self, spec: &Spec, rows: &mut [Row]) {
        let names = &print::by_position(&self.parameters);
        let conclusion = self.types(spec, self.effects(spec).map(|(_, effect)| &effect.0), names);
        let conclusion = format!("on entry {} {conclusion}", braced(&spec.requires, names));
        rows.first_mut().into_iter().for_each(|row| row.judgments.push(conclusion.clone()));
        let plan = |frame: u16| spec.calls.get(usize::from(frame).checked_sub(1)?);
        let root = |label: Label| {
            let callers = std::iter::successors(Some(label), |label| Some(plan(label.0)?.at));
            callers.take(64).find(|label| label.0 == 0).map(|label| label.1)
        };
        for judgment in &spec.context {
            let Label(frame, offset) = judgment.label;
            let inside =
                plan(frame).map(|plan| format!("in {}.{} at {offset}: ", print::class(&plan.class), plan.signature));
            if let Some(row) = root(judgment.label).and_then(|offset| row_at(rows, offset)) {
                row.judgments.push(inside.unwrap_or_default() + &self.judgment(spec, judgment, row.offset));
            }
        }
        for plan in spec.calls.iter().filter(|plan| plan.at.0 == 0) {
            let how =
                plan.spec.map_or("unfolds".into(), |place| format!("uses specification {} of", u32::from(place) + 1));
            let note = format!("{how} {}.{}", print::class(&plan.class), plan.signature);
            row_at(rows, plan.at.1).into_iter().for_each(|row| row.notes.push(note.clone()));
        }
    }

    fn judgment(&self, spec: &Spec, judgment: &Judgment, offset: u32) -> String {
        let (file, numbered) = (self.program.file(self.method.0), print::by_position(&self.parameters));
        let declared = |slot| {
            let name = bytecode::has_debug_tables(self.program, self.method)
                .then(|| file.local_name(self.program.method(self.method), slot, offset))??;
            name.chars().all(|c| c.is_alphanumeric() || "_$".contains(c)).then(|| name.to_owned())
        };
        let names = &|term: &Term| match term {
            Term::Param(_) => format!("old({})", numbered(term)),
            Term::Local(0, slot) => declared(*slot).unwrap_or_else(|| numbered(term)),
            _ => numbered(term),
        };
        format!("{} {}", braced(&judgment.assertion, names), self.types(spec, &judgment.potentials, names))
    }

    /// The effect `(m, n)` on each counter: what must be in hand, and what a return then leaves.
    fn types<'e>(&self, spec: &Spec, needs: impl IntoIterator<Item = &'e Expr>, names: Names) -> String {
        let list = |amounts: Vec<(&String, &Expr)>| {
            let amounts = amounts.into_iter().filter(|(_, e)| **e != Expr::default());
            amounts.map(|(counter, e)| format!("{counter}: {}", print::expr(e, names))).reduce(|a, b| a + ", " + &b)
        };
        let needs = list(self.effects(spec).zip(needs).map(|((counter, _), e)| (counter, e)).collect());
        let leaves = list(self.effects(spec).map(|(counter, effect)| (counter, &effect.1)).collect());
        let leaves = leaves.map(|amounts| format!("; leaves {amounts}")).unwrap_or_default();
        format!("needs {}{leaves}", needs.unwrap_or("nothing".into()))
    }

    fn effects<'s>(&'s self, spec: &'s Spec) -> impl Iterator<Item = (&'s String, &'s Effect)> {
        self.certificate.resources.iter().zip(&spec.effects).filter_map(|(name, effect)| Some((name, effect.as_ref()?)))
    }

    fn specification(&self, spec: &Spec) -> Vec<(String, String)> {
        let names = &print::by_position(&self.parameters);
        let list = |items: Vec<String>, empty: &str| if items.is_empty() { empty.into() } else { items.join(", ") };
        let assertion = |facts: &[_]| if facts.is_empty() { String::new() } else { print::assertion(facts, names) };
        let mut clauses =
            vec![("requires".into(), assertion(&spec.requires)), ("ensures".into(), assertion(&spec.ensures))];
        clauses.extend(self.effects(spec).enumerate().map(|(at, (counter, Effect(m, n)))| {
            let mut types = spec.context.iter().filter_map(|judgment| judgment.potentials.get(at)).chain([m, n]);
            let system = if types.all(|e| e.as_constant().is_some()) { "constants" } else { "potentials" };
            let [m, n] = [m, n].map(|e| print::expr(e, names));
            (format!("effect on {counter}"), format!("({m}, {n}), typed by {system}"))
        }));
        let write = |write: &Write| match write {
            Write::Anything => "anything".into(),
            Write::Footprint => "the links of what it owns".into(),
            Write::Field(field) if field.starts_with('#') => format!("any {}", field.trim_start_matches('#')),
            Write::Field(field) if untouched::is_static(self.program, field) => {
                print::term(&Term::Static(field.clone()), names)
            }
            Write::Field(field) => format!("any {}", print::term(&Term::Static(field.clone()), names)),
            Write::Of(at, field) if field.ends_with("[]") => format!("{}[]", names(&Term::Param(*at))),
            Write::Of(at, field) => print::term(&Term::Param(*at).field(field.clone()), names),
        };
        let forest = untouched::owns_a_forest(spec).then(|| "the forest that it requires".to_owned());
        let initialises = spec.initialises.iter().filter_map(|&at| self.certificate.initialisers.get(usize::from(at)));
        let untouched = untouched::parameters(self.program, self.method, spec).into_iter();
        clauses.extend(
            [
                ("never raises", list(spec.never.iter().map(|class| print::class(class)).collect(), "")),
                ("throws", if spec.throws_nothing { "nothing" } else { "" }.into()),
                ("writes", list(spec.writes.iter().map(write).chain(forest).collect(), "only what it makes")),
                ("leaves untouched", list(untouched.filter_map(|at| self.parameters.get(at).cloned()).collect(), "")),
                ("may initialise", list(initialises.map(|class| print::class(class)).collect(), "")),
            ]
            .map(|(keyword, text)| (keyword.into(), text)),
        );
        clauses.retain(|(_, text)| !text.is_empty());
        clauses
    }
}
