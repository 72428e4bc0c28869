//! What a walk tells inference, and the kernel never reads. No verdict depends on it.

use super::{Cursor, Env, Event, Guide, Heap, State, Triple, Value, Walk};
use crate::assertion::{Fact, Flag, Name};
use crate::certificate::{AtomId, FieldId, Label};
use crate::contract::ApiMethod;
use crate::jvm::Type;

/// The state at a call, for inference.
#[derive(Clone, Debug)]
pub struct Site<'a> {
    /// The state before it.
    pub before: State<'a>,
    /// The state after it has returned.
    pub after: State<'a>,
    /// Its arguments and its result.
    pub env: Env,
}

impl Cursor {
    /// An instruction, on no path in particular.
    pub fn at(at: Label) -> Self {
        Self { at, ..Self::default() }
    }
}

impl Heap<'_> {
    /// The fields whose values are known, each with its object unless it is static.
    pub fn known(&self) -> impl Iterator<Item = (Option<AtomId>, FieldId)> {
        self.log.iter().filter(|entry| entry.value.is_some()).filter_map(|entry| Some((entry.object, entry.field?)))
    }
}

impl Triple<'_> {
    /// Whether `R` declares a footprint.
    pub fn has_footprint(&self) -> bool {
        self.spec.requires.iter().any(|fact| matches!(fact, Fact::Is(_, Flag::Owned)))
    }
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    /// Notes the arguments that a contract has a case for when they are not null.
    pub(super) fn note_wants(&mut self, method: &ApiMethod, arguments: &[Value]) {
        if self.watching {
            let guarded = method.cases.iter().flat_map(|case| &case.when_present);
            guarded.filter_map(|&at| arguments.get(usize::from(at))).for_each(|&x| self.emit(Event::Wants(x)));
        }
    }

    /// Completes the event of a watched call, given with the state before it.
    pub(super) fn note_return(&mut self, watched: Option<(State<'a>, usize)>, env: Env) {
        let Some((before, node)) = watched else { return };
        self.emit(Event::Returned(node));
        if let Event::Call(_, site) = &mut self.nodes[node].event {
            *site = Some(Box::new(Site { before, after: self.state.clone(), env }));
        }
    }
}

/// The name under which assertions know an exact class.
pub fn class_name<'a>(program: &crate::jvm::Program<'a>, class: Type<'a>) -> Name {
    match class {
        Type::Array(element) => format!("[{element}").into(),
        _ => program.type_name(class).into(),
    }
}
