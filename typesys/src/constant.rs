//! The constant type system, `⊢ l : n`, for any counter.
//!
//! A segment has applied NEW, INSTR and IF along each path, so a leaf asks `n >= spent + n'`, where `n'` is the type
//! of its label (ASSUM), plus `Σ` of each call within the group (INVOKE). The least solution is a longest path.

use jarproof_logic::contract::{Resource, STACK};
use jarproof_logic::number::Rational;

use crate::graph::{Graph, Leaf};

/// The type of each point; `None` where it has none.
pub type Types = Vec<Option<Rational>>;

fn greater(a: Rational, b: Rational) -> Rational {
    if a < b { b } else { a }
}

/// What a leaf asks of its point.
fn asks(graph: &Graph, leaf: &Leaf, resource: Resource, types: &Types) -> Option<Rational> {
    let mut total = leaf.spent[resource].as_ref()?.as_constant()?;
    for call in &leaf.calls {
        let need = types[graph.units[call.unit].entry]?;
        match call.arrow {
            None if !need.is_zero() => return None,
            _ if resource != STACK => total = total + need,
            // The leaf has counted one frame of the callee's already.
            _ if leaf.running() == Some(*call) => total = total + need - Rational::ONE,
            _ => {}
        }
    }
    total = total + leaf.arrow.map_or(Some(Rational::ZERO), |arrow| types[graph.arrows[arrow].to])?;
    Some(if resource == STACK { greater(total, leaf.deepest.into()) } else { total })
        .filter(|&n| n != Rational::OVERFLOW)
}

/// The least types under which a return leaves `left`.
fn least(graph: &Graph, order: &[Vec<usize>], leaves: &[Vec<usize>], resource: Resource, left: Rational) -> Types {
    let mut types = vec![Some(Rational::ZERO); graph.points.len()];
    types[graph.units[0].exit] = Some(left);
    for component in order {
        for round in 0.. {
            let mut changed = false;
            for &point in component.iter().rev() {
                let mut asked = leaves[point].iter().map(|&leaf| asks(graph, &graph.leaves[leaf], resource, &types));
                let new = types[point].and_then(|own| asked.try_fold(own, |most, asked| Some(greater(most, asked?))));
                changed |= std::mem::replace(&mut types[point], new) != new;
            }
            // A type that still grows lies on a cycle that spends.
            if changed && round > component.len().min(64) || component.iter().any(|&point| types[point].is_none()) {
                component.iter().for_each(|&point| types[point] = None);
                break;
            } else if !changed {
                break;
            }
        }
    }
    types
}

/// The types of all points, per counter. Where nothing calls the method, its return leaves as much as it can.
pub fn infer(graph: &Graph) -> Vec<Types> {
    let (order, leaves) = (graph.components(false), graph.leaves_by_point());
    let solve = |resource| {
        let solve = |left| least(graph, &order, &leaves, resource, left);
        let (types, far, entry) = (solve(Rational::ZERO), Rational::from(1i64 << 60), graph.units[0].entry);
        let is_alone = graph.units.len() == 1 && graph.leaves.iter().all(|leaf| leaf.calls.is_empty());
        let Some(need) = types[entry].filter(|_| is_alone && resource != STACK) else { return types };
        let returns = solve(far)[entry].filter(|&most| most > far / Rational::from(2));
        returns.map(|most| need - (most - far)).filter(|left| left.is_positive()).map_or(types, solve)
    };
    (0..graph.world.setting.places.len()).map(solve).collect()
}
