//! Lexicographic ranking functions. They tell whether products are worth trying, and which factors they need.

use std::collections::BTreeMap;

use jarproof_logic::assertion::Term;
use jarproof_logic::certificate::Sum;
use jarproof_logic::contract::{Resource, STACK};
use jarproof_logic::number::Rational;

use super::bases::{Bases, own_weight, value};
use super::lemmas::Sides;
use super::ways::{Site, Ways};
use crate::calls::components;
use crate::graph::{Graph, PointId};
use crate::lp::{Problem, Terms};

/// The arrows that lie on a cycle of these.
fn cyclic(graph: &Graph, mut arrows: Vec<usize>) -> Vec<usize> {
    let ends = |&arrow: &usize| (graph.arrows[arrow].from, graph.arrows[arrow].to);
    let mut cycle = vec![0; graph.points.len()];
    for (id, points) in components(cycle.len(), arrows.iter().map(ends)).into_iter().enumerate() {
        points.into_iter().for_each(|point| cycle[point] = id);
    }
    arrows.retain(|arrow| cycle[ends(arrow).0] == cycle[ends(arrow).1]);
    arrows
}

/// The bases that rank every cycle that spends, level by level. Each level is a sum that no remaining arrow raises,
/// and takes away the arrows that lower it.
pub fn find(graph: &mut Graph, ways: &mut Ways, bases: &Bases, resource: Resource) -> Option<Vec<(PointId, Term)>> {
    let outgoing = bases.at.keys().flat_map(|&point| &graph.points[point].outgoing).copied();
    let mut arrows = cyclic(graph, outgoing.filter(|&arrow| !graph.arrows[arrow].dead).collect());
    let mut ranks = Vec::new();
    let spends = |graph: &Graph, arrow: usize| {
        graph.arrows[arrow]
            .leaf
            .is_none_or(|leaf| resource != STACK && graph.leaves[leaf].spent[resource] != Some(Sum::default()))
    };
    while arrows.iter().any(|&arrow| spends(graph, arrow)) {
        let (mut lp, mut unknowns) = (Problem::new(), BTreeMap::new());
        for point in arrows.iter().map(|&arrow| graph.arrows[arrow].from) {
            let linear =
                || bases.at[&point].iter().filter(|base| base.len() <= 1).map(|base| (lp.variable(), base)).collect();
            unknowns.entry(point).or_insert_with::<_>(linear);
        }
        let unknowns: BTreeMap<PointId, Vec<_>> = unknowns;
        let mut slacks = Terms::new();
        for &arrow in &arrows {
            // The arrow lowers the sum by one less this.
            let (slack, site) = (lp.variable(), Site::of_arrow(graph, arrow));
            lp.at_least_zero(vec![(slack, -Rational::ONE)], Rational::ONE);
            slacks.push((slack, Rational::ONE));
            let mut parts = vec![(None, Sum::constant(-1)), (Some(slack), Sum::constant(1))];
            for &(unknown, base) in &unknowns[&site.from] {
                parts.extend(graph.at_start(site.from, &value(base)).map(|sum| (Some(unknown), sum)));
            }
            for &(unknown, base) in &unknowns[&graph.arrows[arrow].to] {
                match graph.at_end(arrow, &value(base)) {
                    Some(sum) => parts.push((Some(unknown), -sum)),
                    None => lp.equal_zero(vec![(unknown, Rational::ONE)], Rational::ZERO),
                }
            }
            let sides = Sides::of(parts.iter().map(|part| &part.1));
            ways.to(graph, &site, false)
                .iter()
                .for_each(|way| _ = way.lemmas(graph, sides.clone()).require(&mut lp, &parts));
        }
        let all = || {
            unknowns.iter().flat_map(|(&point, own)| own.iter().filter_map(move |u| Some((point, u.0, u.1.first()?))))
        };
        let weights = all().map(|(_, unknown, term)| (unknown, own_weight(term).into())).collect();
        let values = lp.minimise_within(&[slacks.clone(), weights], super::EFFORT).ok()?;
        ranks.extend(all().filter(|own| values[own.1].is_positive()).map(|own| (own.0, own.2.clone())));
        let left: Vec<_> =
            arrows.iter().zip(&slacks).filter(|pair| values[pair.1.0] == Rational::ONE).map(|p| *p.0).collect();
        (left.len() < arrows.len() && !crate::effort::is_spent()).then_some(())?;
        arrows = cyclic(graph, left);
    }
    Some(ranks)
}
