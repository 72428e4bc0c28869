//! The obligations that are not about counters: preconditions, refused code and local annotations.

use jarproof_logic::assertion::{Fact, Name};
use jarproof_logic::segment::{Demand, Event};

use crate::blame::{Blocker, Cause};
use crate::graph::{Graph, PointId, callee};
use crate::typing::Callee;

/// The events of the points that some run may reach.
fn events<'a>(graph: &Graph<'_, 'a>, wanted: impl Fn(&Event<'a>) -> bool) -> Vec<(PointId, usize)> {
    let live = graph.points.iter().enumerate().filter(|(_, point)| point.invariant.is_some());
    let all = live.flat_map(|(id, point)| point.nodes.clone().map(move |index| (id, index)));
    all.filter(|&(point, index)| wanted(&graph.walk(point).nodes[index].event)).collect()
}

/// The first refused instruction that some run may reach. Without `solve`, that is any.
pub fn refusal(graph: &mut Graph, solve: bool) -> Option<Blocker> {
    events(graph, |event| matches!(event, Event::Fail(_))).into_iter().find_map(|(point, index)| {
        let node = graph.walk(point).nodes[index].clone();
        let Event::Fail(fault) = &node.event else { return None };
        (!solve || !graph.holds(point, node.cursor.tip, &[])).then(|| graph.refusal(point, node.cursor, fault))
    })
}

/// The first precondition or field invariant that is not seen to hold.
pub fn precondition(graph: &mut Graph) -> Option<Blocker> {
    events(graph, |event| matches!(event, Event::Require(..))).into_iter().find_map(|(point, index)| {
        let (node, program) = (graph.walk(point).nodes[index].clone(), graph.world.program());
        let Event::Require(_, demand, clause) = &node.event else { return None };
        let owner = match *demand {
            Demand::Contract(class, name) => format!("{}.{name}", class.replace('/', ".")),
            Demand::Requires(method) => program.describe(method),
            Demand::Invariant(field) => program.field_name(field).to_string(),
            _ => String::new(),
        };
        let holds = graph.holds(point, node.cursor.tip, clause);
        (!holds).then(|| graph.blocker(point, node.cursor, Cause::Requires(owner), None))
    })
}

/// The first place that may raise an exception of this class.
pub fn raises<'a>(graph: &mut Graph<'_, 'a>, name: &Name) -> Option<Blocker> {
    let program = graph.world.program();
    let may_raise = |event: &Event<'a>| match event {
        Event::Raise(class) => {
            class.zip(program.known(name)).is_none_or(|(a, b)| program.is_subtype(a, b) != Some(false))
        }
        Event::Call(triple, _) => matches!(callee(triple), Callee::Known(_)) && !triple.spec.never.contains(name),
        _ => false,
    };
    events(graph, may_raise).into_iter().find_map(|(point, index)| {
        let (node, cause) = (graph.walk(point).nodes[index].clone(), Cause::Raises(name.clone()));
        if graph.tactic.numeric && graph.holds(point, node.cursor.tip, &[]) {
            return None;
        }
        let inner = graph.of_callee(point, &node, |blocker| blocker.cause == cause);
        inner.or_else(|| Some(graph.blocker(point, node.cursor, cause, None)))
    })
}

/// A return at which some part of the task's `ensures` is not seen to hold.
pub fn ensures(graph: &mut Graph) -> Option<Blocker> {
    let exit = graph.units[0].exit;
    let known = graph.assertion(exit);
    let lacking = graph.task.ensures.iter().find(|f| !known.contains(f) && graph.points[exit].invariant.is_some())?;
    let returns: Vec<_> = graph.points[exit].incoming.iter().copied().filter(|&a| !graph.arrows[a].dead).collect();
    let breaks = |&&arrow: &&usize| {
        let Fact::Holds(clause) = lacking else { return true };
        let goal: Option<Vec<_>> = clause.iter().map(|e| graph.at_end(arrow, e)).collect();
        goal.is_none_or(|goal| graph.along(arrow, &goal).is_some_and(|solver| !solver.entails(&goal)))
    };
    let arrow = *returns.iter().find(breaks).or(returns.first())?;
    let arrow = &graph.arrows[arrow];
    Some(graph.blocker(arrow.from, arrow.cursor(), Cause::Ensures, None))
}
