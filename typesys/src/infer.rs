//! Runs the type systems on a graph, cheapest first.

use jarproof_logic::assertion::Expr;
use jarproof_logic::contract::Resource;
use jarproof_logic::fault::Fault;

use crate::blame::{Blocker, Cause};
use crate::domain::{Intervals, Octagons, Polyhedra};
use crate::graph::Graph;
use crate::potentials::{Inference, Potentials};
use crate::task::{Tactic, Task, World};
use crate::typing::Typing;
use crate::{checks, constant, invariants};

/// Past this many dimensions at a point, octagons stand in for polyhedra.
const POLYHEDRAL: usize = 16;
/// The greatest degree that products of ranking functions are given.
const DEGREE: usize = 3;

/// What was found for one counter.
pub(crate) struct Counter {
    pub potentials: Potentials,
    /// Why it has no bound, or else its largest spend.
    pub blocker: Option<Blocker>,
    /// Whether a potential that is not constant was needed.
    pub is_numeric: bool,
    /// Whether stronger invariants could not improve it.
    is_settled: bool,
}

/// What was found under one set of invariants.
pub(crate) struct Findings {
    pub counters: Vec<Counter>,
    /// The obligations of the task that are not met, counters apart.
    pub unmet: Vec<Blocker>,
}

/// Infers types for a task's methods. An error means that they have no specification at all.
pub fn infer<'a>(world: &World<'a>, task: &Task, tactic: &Tactic) -> Result<Typing, Blocker> {
    let cause = |fault| if fault == Fault::Fuel { Cause::Effort } else { Cause::Refused(fault) };
    let mut graph =
        Graph::explore(world, task, tactic).map_err(|fault| Blocker::at_start(cause(fault), task.methods[0]))?;
    let (graph, too_hard) = (&mut graph, || Blocker::at_start(Cause::Effort, task.methods[0]));
    let mut hopeless = Vec::new();
    if !tactic.precise {
        checks::refusal(graph, tactic.numeric).map_or(Ok(()), Err)?;
        hopeless.extend((0..world.setting.places.len()).filter(|&resource| unknown(graph, resource).is_some()));
        match judge(graph, 0, &hopeless) {
            Ok(findings) if !tactic.numeric || findings.is_complete() => return Ok(graph.typing(findings)),
            Err(blocker) if !tactic.numeric => return Err(blocker),
            _ => {}
        }
    }
    graph.choose_dimensions();
    if !tactic.precise && graph.units.len() == 1 && graph.points.len() <= 4 {
        invariants::infer::<Intervals>(graph, false).ok_or_else(too_hard)?;
        if let Some(findings) = judge(graph, 1, &hopeless).ok().filter(Findings::is_complete) {
            return Ok(graph.typing(findings));
        }
    }
    match graph.points.iter().all(|point| point.dimensions.len() <= POLYHEDRAL) {
        true => invariants::infer::<Polyhedra>(graph, true),
        false => invariants::infer::<Octagons>(graph, true),
    }
    .ok_or_else(too_hard)?;
    judge(graph, DEGREE, &hopeless).map(|findings| graph.typing(findings))
}

impl Findings {
    fn is_complete(&self) -> bool {
        self.unmet.is_empty() && self.counters.iter().all(|counter| counter.is_settled)
    }
}

/// Where some run may spend an unknown amount. Leaves that no run reaches are marked so.
fn unknown(graph: &mut Graph, resource: Resource) -> Option<Blocker> {
    (0..graph.leaves.len()).find_map(|id| {
        let leaf = &graph.leaves[id];
        if leaf.dead || leaf.spent[resource].is_some() {
            return None;
        }
        let (from, tip) = (leaf.from, leaf.cursor.tip);
        graph.leaves[id].dead = graph.tactic.numeric && graph.holds(from, tip, &[]);
        (!graph.leaves[id].dead).then(|| graph.unknown(&graph.leaves[id], resource))
    })
}

/// Checks the obligations and types every counter, with potentials up to a degree.
fn judge(graph: &mut Graph, degree: usize, hopeless: &[Resource]) -> Result<Findings, Blocker> {
    let task = graph.task;
    checks::refusal(graph, graph.tactic.numeric).or_else(|| checks::precondition(graph)).map_or(Ok(()), Err)?;
    let mut unmet: Vec<_> = task.never.iter().filter_map(|class| checks::raises(graph, class)).collect();
    unmet.extend(checks::ensures(graph));
    let unknowns: Vec<_> = (0..graph.world.setting.places.len()).map(|resource| unknown(graph, resource)).collect();
    let (mut inference, mut counters) = ((degree > 0).then(|| Inference::new(graph, degree)), Vec::new());
    for (resource, (types, unknown)) in constant::infer(graph).into_iter().zip(unknowns).enumerate() {
        let entry = graph.units[0].entry;
        let limit = task.limits.iter().find(|limit| limit.0 == resource).map(|limit| &limit.1);
        let is_constant = graph.units.iter().all(|unit| types[unit.entry].is_some());
        let is_wanted = task.wanted.contains(&resource) && !hopeless.contains(&resource);
        let (mut potentials, mut failed): (Potentials, _) =
            (types.iter().map(|n| n.map(Expr::constant)).collect(), vec![]);
        let (mut is_within, mut is_numeric) = (limit.is_none(), false);
        if let Some(inference) =
            inference.as_mut().filter(|_| is_wanted && (unknown.is_none() || task.methods.len() > 1))
        {
            if let Some(limit) = limit {
                is_within = potentials[entry].as_ref().is_some_and(|need| graph.host_has(&(limit - need)));
                if let Some(found) = (!is_within).then(|| inference.within(graph, resource, &types, limit)).flatten() {
                    (potentials, is_within, is_numeric) = (found, true, true);
                }
            }
            if !is_constant && !is_numeric {
                ((potentials, failed), is_numeric) = (inference.least(graph, resource, &types), true);
            }
        }
        let is_bounded = graph.units.iter().all(|unit| potentials[unit.entry].is_some());
        let blocker = match is_bounded {
            true => graph.dearest(resource, is_constant),
            false => unknown.or_else(|| Some(graph.unbounded(&failed, resource))),
        };
        counters.push(Counter { potentials, blocker, is_numeric, is_settled: !is_wanted || is_bounded && is_within });
    }
    Ok(Findings { counters, unmet })
}
