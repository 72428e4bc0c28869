//! The obligations of one specification: what its segments leave for witnesses to show.
//!
//! The judgment `G ⊢ {A} M,l {B} (I)` is read off a [`Judgment`]: `A` is its assertion, `I` says that no counter
//! rises by more than its potential, and `B` adds `T`. The producer gets its obligations from here too.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::table::FUEL_AT_ONCE;
use super::{Rejection, blame};
use crate::assertion::{Expr, Fact, Name};
use crate::certificate::{Derivation, Judgment, Key, Label, Spec, Sum};
use crate::contract::{Resource, STACK};
use crate::fault::{Construct, Fault};
use crate::jvm::{MethodId, Program, Type};
use crate::segment::{Cursor, Demand, End, Env, Event, Exit, Guide, State, Triple, Walk, keys};

/// The choices that a specification states.
pub struct Plan<'a, 's> {
    spec: &'s Spec,
    labels: FxHashMap<Label, usize>,
    calls: FxHashMap<(Label, MethodId), usize>,
    targets: Vec<MethodId>,
    table: &'s (dyn Fn(MethodId, u16) -> Option<Arc<Triple<'a>>> + Sync),
}

impl<'a, 's> Plan<'a, 's> {
    /// `table` gives a method's triple by its number.
    pub fn new(
        program: &Program,
        spec: &'s Spec,
        table: &'s (dyn Fn(MethodId, u16) -> Option<Arc<Triple<'a>>> + Sync),
    ) -> Result<Self, Fault> {
        let targets = spec.calls.iter().map(|call| program.method_named(&call.class, &call.signature));
        let targets = targets.collect::<Result<Vec<_>, _>>()?;
        let calls = spec.calls.iter().zip(&targets).enumerate().map(|(place, (call, &to))| ((call.at, to), place));
        let labels = spec.context.iter().enumerate().rev().map(|(place, judgment)| (judgment.label, place)).collect();
        Ok(Self { spec, labels, calls: calls.collect(), targets, table })
    }

    /// The methods that it unfolds.
    pub(super) fn unfolded(&self) -> impl Iterator<Item = MethodId> {
        self.spec.calls.iter().zip(&self.targets).filter(|(call, _)| call.spec.is_none()).map(|(_, &method)| method)
    }
}

impl<'a> Guide<'a> for Plan<'a, '_> {
    fn stops(&mut self, label: Label) -> bool {
        self.labels.contains_key(&label)
    }

    fn unfolds(&mut self, at: Label, target: MethodId) -> Option<u16> {
        let frame = u16::try_from(self.calls.get(&(at, target))? + 1).ok()?;
        self.frame(frame).filter(|_| at.0 < frame).map(|_| frame)
    }

    fn frame(&self, frame: u16) -> Option<(Label, MethodId)> {
        let place = usize::from(frame).checked_sub(1)?;
        let call = self.spec.calls.get(place).filter(|call| call.spec.is_none())?;
        Some((call.at, self.targets[place]))
    }

    fn triple(&mut self, at: Label, target: MethodId) -> Option<Arc<Triple<'a>>> {
        let planned = self.calls.get(&(at, target)).and_then(|&place| self.spec.calls[place].spec);
        (self.table)(target, planned.unwrap_or(0))
    }
}

/// A clause that must hold at a place.
pub struct Obligation<'a> {
    /// The name of its witness.
    pub key: Key,
    /// The place.
    pub cursor: Cursor,
    /// The clause. An empty one says that no run gets here.
    pub clause: Vec<Sum>,
    /// Why it must hold, or what is wrong if a run does get here.
    pub reason: Result<Demand<'a>, Fault>,
    /// For an obligation at a jump, the place in `G` of the judgment jumped to.
    pub target: Option<usize>,
}

/// The leaves and obligations of one segment.
#[derive(Default)]
pub struct Segment<'a> {
    /// What is left to show.
    pub obligations: Vec<Obligation<'a>>,
    /// The counters that it moves, and the certificate does not know.
    pub(super) touched: BTreeSet<Resource>,
}

/// Refuses to rule out anything that the JVM may raise anywhere.
pub(super) fn check_never<'a>(program: &Program<'a>, never: &[Name]) -> Result<(), Fault> {
    let is_own = |class| {
        program
            .superclasses(class)
            .any(|parent| ["java/lang/Exception", "java/lang/AssertionError"].contains(&program.type_name(parent)))
    };
    let fits = |name: &Name| program.known(name).is_some_and(|class| matches!(class, Type::Bundle(_)) || is_own(class));
    if never.len() <= 64 && never.iter().all(fits) { Ok(()) } else { Err(Fault::Refused(Construct::Errors)) }
}

/// The fuel that it takes to look for each of some names among others.
pub(super) fn comparing(names: &[Name], others: &[Name]) -> usize {
    others.len() * names.iter().map(|name| 1 + name.len() / 64).sum::<usize>()
}

/// Walks one segment: from the first instruction, or from the judgment at this place in `G`.
pub fn derive<'a>(
    walk: &mut Walk<'a, Plan<'a, '_>>,
    triple: &Triple<'a>,
    place: Option<usize>,
) -> Result<Segment<'a>, Rejection> {
    let (spec, judgment) = (&*triple.spec, place.and_then(|place| triple.spec.context.get(place)));
    walk.nodes.clear();
    // A false assertion types any code.
    if judgment.map_or(&spec.requires, |judgment| &judgment.assertion).contains(&Fact::Holds(Vec::new())) {
        return Ok(Segment::default());
    }
    let reserve = walk.fuel.saturating_sub(FUEL_AT_ONCE);
    walk.fuel -= reserve;
    let mut rules = Rules { walk, triple, segment: Segment::default(), targets: Vec::new() };
    let outcome = rules.segment(judgment);
    rules.walk.fuel += reserve;
    match outcome {
        Ok(()) => Ok(rules.segment),
        Err(fault) => Err(Rejection { fault, chain: rules.walk.chain(judgment.map(|j| j.label).unwrap_or_default()) }),
    }
}

struct Rules<'w, 'a, 's> {
    walk: &'w mut Walk<'a, Plan<'a, 's>>,
    triple: &'w Triple<'a>,
    segment: Segment<'a>,
    /// For each leaf, the first event that belongs to it and the judgment that it jumps to.
    targets: Vec<(usize, Option<usize>)>,
}

impl<'a> Rules<'_, 'a, '_> {
    fn segment(&mut self, judgment: Option<&Judgment>) -> Result<(), Fault> {
        let spec = &*self.triple.spec;
        let mut env = match judgment {
            Some(judgment) => self.walk.begin_label(&spec.requires, judgment)?,
            None => self.walk.begin_method(&spec.requires)?,
        };
        let potentials = self.potentials(judgment, &env)?;
        for (resource, potential) in &potentials {
            self.require(*resource, 0, potential.clone());
        }
        let derivation = judgment.map_or(&spec.derivation, |judgment| &judgment.derivation);
        for exit in self.walk.run(judgment.is_some())? {
            self.targets.push((self.walk.nodes.len(), None));
            self.leaf(exit, &potentials, derivation, &mut env)
                .map(|()| false)
                .or_else(|fault| self.walk.fail(fault))?;
        }
        (0..self.walk.nodes.len()).try_for_each(|index| self.event(index))
    }

    /// What must be in hand at a judgment or at the method's start, for each counter that has an effect.
    fn potentials(&mut self, judgment: Option<&Judgment>, env: &Env) -> Result<Vec<(Resource, Sum)>, Fault> {
        let (setting, spec) = (self.walk.setting.clone(), &*self.triple.spec);
        let mut potentials = Vec::with_capacity(setting.places.len());
        for (resource, place) in setting.places.iter().enumerate() {
            self.walk.burn(1 + spec.effects.len() / 8)?;
            let Some(effect) = setting.effect(spec, resource) else { continue };
            let stated = match judgment.zip(*place) {
                Some((judgment, place)) => judgment.potentials.get(spec.effects.iter().take(place).flatten().count()),
                None => Some(&effect.0),
            };
            let stated = stated.ok_or(Fault::IllFormed("a judgment lacks a potential"))?;
            potentials.push((resource, self.walk.evaluate(stated, env)?));
        }
        Ok(potentials)
    }

    fn require(&mut self, resource: Resource, kind: u32, goal: Sum) {
        match self.walk.setting.places[resource] {
            Some(place) => self.walk.require((place as u32) << 2 | kind, Demand::Potential(resource), vec![goal]),
            None => self.segment.touched.extend((goal != Sum::default()).then_some(resource)),
        }
    }

    /// `I` at every leaf; at a return `T` as well, and at a jump the rule AX.
    fn leaf(
        &mut self,
        exit: Exit<'a>,
        potentials: &[(Resource, Sum)],
        derivation: &Derivation,
        env: &mut Env,
    ) -> Result<(), Fault> {
        let (spec, setting) = (&*self.triple.spec, self.walk.setting.clone());
        (env.result, env.slots) = (None, false);
        let (mut later, mut returns) = (Vec::new(), false);
        match exit.end {
            End::Peak | End::Throw => {
                self.walk.state = State::at(exit.cursor);
                if spec.throws_nothing && matches!(exit.end, End::Throw) {
                    return Err(Fault::Raises("java/lang/Throwable".into()));
                }
            }
            End::Return(state, result) => {
                (self.walk.state, env.result, returns) = (*state, result, true);
                self.walk.establish(&spec.ensures, env, Demand::Ensures)?;
            }
            End::Jump(state) => {
                (self.walk.state, env.slots) = (*state, true);
                later = self.ax(derivation, env)?;
            }
        }
        for (index, (resource, potential)) in potentials.iter().enumerate() {
            let Some(spent) = &exit.spent[*resource] else {
                if setting.places[*resource].is_some() {
                    return Err(Fault::Unbounded(setting.program.outside.resources()[*resource].clone()));
                }
                self.segment.touched.insert(*resource);
                continue;
            };
            self.walk.burn(1 + potential.terms().len())?;
            let rest = potential - spent;
            if *resource == STACK {
                self.require(STACK, 3, potential.clone().plus(-exit.deepest));
            } else if let Some(effect) = setting.effect(spec, *resource).filter(|e| returns && e.1 != Expr::default()) {
                let leaves = self.walk.evaluate(&effect.1, env)?;
                self.require(*resource, 2, &rest - &leaves);
            }
            match later.get(index) {
                Some((_, later)) => self.require(*resource, 1, &rest - later),
                None if *spent == Sum::default() => {}
                None => self.require(*resource, 1, rest),
            }
        }
        Ok(())
    }

    /// AX: the state fits an entry of `G`, whose potentials are then due. A segment runs an instruction first.
    fn ax(&mut self, derivation: &Derivation, env: &Env) -> Result<Vec<(Resource, Sum)>, Fault> {
        let cursor = self.walk.state.cursor;
        self.walk.burn(derivation.routes.len() / 4)?;
        let routed = derivation.routes.iter().find(|route| route.0 == cursor.key).map(|route| usize::from(route.1));
        let place = routed.or(self.walk.guide.labels.get(&cursor.at).copied());
        let judgment = place.and_then(|place| self.triple.spec.context.get(place)).ok_or(Fault::Frame)?;
        self.targets.last_mut().into_iter().for_each(|leaf| leaf.1 = place);
        self.walk.establish_label(judgment, env)?;
        self.potentials(Some(judgment), env)
    }

    /// Holds an event against the write set, `Q` and the list of initialisers.
    fn event(&mut self, index: usize) -> Result<(), Fault> {
        let (spec, setting, node) = (&*self.triple.spec, &self.walk.setting, &self.walk.nodes[index]);
        let (program, cursor, mut work) = (setting.program, node.cursor, 1);
        let class_at = |place: &u16| setting.initialisers.get(usize::from(*place));
        let unlisted = |class| blame::initialiser(program, class);
        let fault = match &node.event {
            Event::Require(key, demand, clause) => {
                let leaf = self.targets.partition_point(|leaf| leaf.0 <= index).checked_sub(1);
                let target = leaf.and_then(|leaf| self.targets[leaf].1);
                self.segment.obligations.push(Obligation {
                    key: *key,
                    cursor,
                    clause: clause.clone(),
                    reason: Ok(*demand),
                    target,
                });
                None
            }
            Event::Fail(fault) => Some((**fault).clone()),
            Event::Write(written) => (!self.triple.allows(*written)).then(|| blame::write(program, *written)),
            Event::Raise(class) => {
                work += spec.never.iter().map(|name| 32 + name.len() / 16).sum::<usize>();
                let is_a = |name: &&Name| {
                    class.zip(program.known(name)).is_none_or(|(a, b)| program.is_subtype(a, b) != Some(false))
                };
                spec.never.iter().find(is_a).map(|name| Fault::Raises(name.to_string()))
            }
            Event::Initialise(triple) => {
                work += spec.initialises.len() / 4;
                let class = Some(&triple.method.0);
                (!spec.initialises.iter().any(|place| class_at(place) == class)).then(|| unlisted(class))
            }
            Event::Call(callee, _) => {
                work += callee.spec.initialises.len() + comparing(&spec.never, &callee.spec.never);
                let raised = spec.never.iter().find(|name| !callee.spec.never.contains(name));
                let missing =
                    callee.spec.initialises.iter().find(|place| spec.initialises.binary_search(place).is_err());
                raised.map(|name| Fault::Raises(name.to_string())).or(missing.map(|place| unlisted(class_at(place))))
            }
            _ => None,
        };
        let key = keys::obligation(cursor, u32::MAX);
        let absurd = |fault| Obligation { key, cursor, clause: Vec::new(), reason: Err(fault), target: None };
        work += fault.as_ref().map_or(0, |fault| fault.to_string().len());
        self.segment.obligations.extend(fault.map(absurd));
        self.walk.burn(work)
    }
}
