//! The choices of a derivation that is still being found: where paths end, and which calls are typed in place.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use jarproof_logic::assertion::Expr;
use jarproof_logic::certificate::{Effect, Label, Spec};
use jarproof_logic::classfile::descriptor;
use jarproof_logic::contract::{STACK, STEPS};
use jarproof_logic::jvm::MethodId;
use jarproof_logic::segment::{Guide, Triple};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::task::{Tactic, Unfold, World};
use crate::typing::Callee;

/// The numbers of the group's own triples begin here.
const OWN: usize = usize::MAX / 2;
/// The instructions that one unit may unfold, and the frames that they may nest to.
const BUDGET: usize = 2500;
const DEPTH: usize = 12;
/// The longest method that counts as a leaf.
const LEAF: usize = 80;
/// The instructions after which a segment is cut, where only leaves are unfolded.
const LONG_SEGMENT: usize = 200;
/// The targets of one call that are unfolded.
const TARGETS: usize = 6;
/// The units that a group may add, before contexts are merged.
const CONTEXTS: usize = 16;

pub fn callee(triple: &Triple) -> Callee {
    triple.id.checked_sub(OWN).map_or(Callee::Known(triple.id), Callee::Own)
}

/// A unit, as its callers see it.
pub struct Header<'a> {
    pub triple: Arc<Triple<'a>>,
    /// The unit whose call gave rise to it.
    parent: Option<usize>,
}

/// What the layouts of a group share.
#[derive(Default)]
pub struct Headers<'a> {
    pub units: Vec<Header<'a>>,
    /// The units whose signatures hold of every call.
    pub open: FxHashMap<MethodId, usize>,
    /// The methods that were found to call themselves.
    pub recursive: BTreeSet<MethodId>,
}

impl<'a> Headers<'a> {
    /// Adds a unit that writes and throws nothing, until it is found to. Its spending is counted apart.
    pub fn add(&mut self, world: &World, tactic: &Tactic, method: MethodId, parent: Option<usize>) -> usize {
        let mut effects = vec![Some(Effect::default()); world.setting.places.len()];
        effects[STACK] = Some(Effect(Expr::constant(1), Expr::default()));
        let spec = std::borrow::Cow::Owned(Spec { effects, throws_nothing: true, ..Spec::default() });
        let triple = Triple { id: OWN + self.units.len(), method, spec, writes: vec![], links: tactic.links.clone() };
        self.units.push(Header { triple: Arc::new(triple), parent });
        self.units.len() - 1
    }
}

pub struct Layout<'w, 'a> {
    world: &'w World<'a>,
    tactic: &'w Tactic,
    headers: Rc<RefCell<Headers<'a>>>,
    unit: usize,
    method: MethodId,
    pub frames: Vec<(Label, MethodId)>,
    unfolded: FxHashMap<(Label, MethodId), Option<u16>>,
    contexts: FxHashMap<(Label, MethodId), usize>,
    spent: usize,
    /// The joins at which paths end because too many met there.
    pub joins: FxHashSet<Label>,
    /// How often the current segment has come to each label.
    pub visits: FxHashMap<Label, u8>,
    /// The targets that were found to have no specification.
    pub missing: FxHashMap<Label, MethodId>,
    /// Whether the next triple asked for is that of a call, and not of a callback or an initialiser.
    calling: bool,
}

impl<'w, 'a> Layout<'w, 'a> {
    pub fn new(world: &'w World<'a>, tactic: &'w Tactic, headers: Rc<RefCell<Headers<'a>>>, unit: usize) -> Self {
        let method = headers.borrow().units[unit].triple.method;
        let (frames, unfolded, contexts, joins, visits, missing) = Default::default();
        Self {
            world,
            tactic,
            headers,
            unit,
            method,
            frames,
            unfolded,
            contexts,
            spent: 0,
            joins,
            visits,
            missing,
            calling: false,
        }
    }

    /// The methods of the frames at a label, innermost first.
    fn running(&self, at: Label) -> impl Iterator<Item = MethodId> {
        std::iter::successors(self.frame(at.0), |call| self.frame(call.0.0)).map(|call| call.1).chain([self.method])
    }

    /// Whether only an exception can follow a label.
    pub fn is_doomed(&self, at: Label) -> bool {
        let labels = std::iter::successors(Some(at), |at| Some(self.frame(at.0)?.0));
        labels.zip(self.running(at)).any(|(at, method)| self.world.flow(method).doomed.binary_search(&at.1).is_ok())
    }

    /// Whether a callee with no bound would hardly get one in place: it words a complaint, or is one of several targets.
    fn is_unpromising(&self, at: Label, target: MethodId) -> bool {
        let is_bounded = self.world.general(target).is_some_and(|entry| entry.triple.spec.effects[STEPS].is_some());
        !is_bounded && (self.is_doomed(at) || self.frames.iter().any(|call| call.0 == at))
    }

    /// The unit of this method that this one is, or descends from.
    fn ancestor(&self, method: MethodId) -> Option<usize> {
        let headers = self.headers.borrow();
        let mut line = std::iter::successors(Some(self.unit), |&unit| headers.units[unit].parent);
        line.find(|&unit| headers.units[unit].triple.method == method).or(headers.open.get(&method).copied())
    }

    /// Whether the method's own signature says all that a caller could learn.
    fn is_plain(&self, method: MethodId) -> bool {
        let Some(entry) = self.world.general(method).filter(|_| !self.tactic.precise) else { return false };
        let constant = |effect: &Option<Effect>| effect.as_ref().is_some_and(|e| e.0.as_constant().is_some());
        let is_opaque = matches!(descriptor::result(self.world.program().signature(method).1), "V" | "F" | "D");
        is_opaque && entry.triple.writes.is_empty() && entry.triple.spec.effects.iter().all(constant)
    }

    fn should_unfold(&mut self, at: Label, target: MethodId) -> bool {
        let flow = self.world.flow(target);
        let wanted = match self.tactic.unfold {
            Unfold::Nothing => false,
            Unfold::Leaves => !flow.has_loop && flow.length <= LEAF,
            Unfold::All => true,
        };
        if !wanted
            || flow.length == 0
            || self.ancestor(target).is_some()
            || self.is_plain(target)
            || self.tactic.wary && self.is_unpromising(at, target)
        {
            return false;
        }
        if self.running(at).any(|method| method == target) {
            self.headers.borrow_mut().recursive.insert(target);
        }
        !self.headers.borrow().recursive.contains(&target)
            && self.spent + flow.length <= BUDGET
            && self.running(at).count() <= DEPTH
            && self.frames.iter().filter(|call| call.0 == at).count() < TARGETS
    }

    /// The unit for a call to a recursive method.
    fn context(&mut self, at: Label, target: MethodId) -> Option<usize> {
        let mut headers = self.headers.borrow_mut();
        if self.tactic.unfold != Unfold::All || !headers.recursive.contains(&target) {
            return None;
        }
        let is_full = headers.units.len() >= CONTEXTS;
        let shared = headers.units.iter().position(|unit| is_full && unit.triple.method == target);
        let new = || shared.unwrap_or_else(|| headers.add(self.world, self.tactic, target, Some(self.unit)));
        Some(*self.contexts.entry((at, target)).or_insert_with(new))
    }
}

impl<'a> Guide<'a> for Layout<'_, 'a> {
    fn stops(&mut self, label: Label) -> bool {
        let method = self.frame(label.0).map_or(self.method, |call| call.1);
        if self.world.flow(method).heads.binary_search(&label.1).is_ok() || self.joins.contains(&label) {
            return true;
        }
        // Each call in a segment is reasoned about with all that came before it.
        if self.tactic.unfold == Unfold::Leaves && label.0 == 0 && self.visits.len() > LONG_SEGMENT {
            return self.joins.insert(label);
        }
        let visits = self.visits.entry(label).or_default();
        *visits += 1;
        *visits > if self.tactic.numeric { 10 } else { 4 } && self.joins.insert(label)
    }

    fn unfolds(&mut self, at: Label, target: MethodId) -> Option<u16> {
        let frame = self.unfolded.get(&(at, target)).copied().unwrap_or_else(|| {
            let frame = self.should_unfold(at, target).then(|| {
                self.spent += 4 + self.world.flow(target).length;
                self.frames.push((at, target));
                self.frames.len() as u16
            });
            self.unfolded.insert((at, target), frame);
            frame
        });
        self.calling = frame.is_none();
        frame
    }

    fn frame(&self, frame: u16) -> Option<(Label, MethodId)> {
        self.frames.get(usize::from(frame).checked_sub(1)?).copied()
    }

    fn triple(&mut self, at: Label, target: MethodId) -> Option<Arc<Triple<'a>>> {
        let own = match std::mem::take(&mut self.calling) {
            true => self.ancestor(target).or_else(|| self.context(at, target)),
            false => self.headers.borrow().open.get(&target).copied(),
        };
        let own = own.map(|unit| self.headers.borrow().units[unit].triple.clone());
        let found = own.or_else(|| self.world.general(target).map(|entry| entry.triple.clone()));
        self.missing.extend(found.is_none().then_some((at, target)));
        found
    }

    fn watches(&self, triple: &Triple<'a>) -> bool {
        triple.id >= OWN
    }
}
