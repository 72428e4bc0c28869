//! What a point's leaves ask of its potential, with those that ask the same taken together.

use jarproof_logic::certificate::Sum;
use jarproof_logic::contract::{Resource, STACK};
use jarproof_logic::number::Rational;
use jarproof_logic::segment::Event;

use super::ways::Site;
use crate::graph::{Call, Graph, Leaf};
use crate::hypotheses::mentioned;

/// The potential must cover `spent`, the potential at the end of the site's arrow, and these calls.
pub struct Demand {
    pub site: Site,
    pub spent: Sum,
    pub calls: Vec<Call>,
}

/// The last event before a leaf at which the counter moved; unless `exact`, by more than a constant.
fn last_move(graph: &Graph, leaf: &Leaf, resource: Resource, exact: bool) -> Option<usize> {
    let moves = |event: &Event| match event {
        Event::Spend(own, amount) => *own == resource && (exact || amount.as_ref().is_none_or(|a| a.degree() > 0)),
        Event::Call(triple, _) => triple.spec.effects[resource]
            .as_ref()
            .is_none_or(|e| e.0.degree() > 0 || exact && e.0 != Default::default()),
        _ => false,
    };
    graph.walk(leaf.from).path(leaf.cursor.tip).find(|(_, node)| moves(&node.event)).map(|(index, _)| index)
}

/// The last event that two paths share.
fn common(graph: &Graph, leaf: &Leaf, mut a: Option<usize>) -> Option<usize> {
    let (nodes, mut b) = (&graph.walk(leaf.from).nodes, leaf.cursor.tip);
    while a != b {
        (a, b) = (a.min(b), nodes[a.max(b)?].cursor.tip);
    }
    a
}

/// The least constant term, and the other demands; `None` if an amount is unknown.
///
/// Unless `exact`, the constant term alone pays for a leaf that spends a constant: that needs no witness.
pub fn of(graph: &Graph, leaves: &[usize], resource: Resource, exact: bool) -> Option<(Rational, Vec<Demand>)> {
    let (mut floor, mut demands, mut moves) = (Rational::ZERO, Vec::<Demand>::new(), Vec::new());
    let mut raise = |to: Rational| floor = if floor < to { to } else { floor };
    for leaf in leaves.iter().map(|&leaf| &graph.leaves[leaf]) {
        let (mut spent, mut calls) = (leaf.spent[resource].clone()?, leaf.calls.clone());
        if resource == STACK {
            raise(leaf.deepest.into());
            calls.retain(|call| call.arrow.is_none() || leaf.running() == Some(*call));
            spent = spent.plus(-i32::from(leaf.running().is_some()));
        }
        if let Some(arrow) = leaf.arrow {
            demands.push(Demand { site: Site::of_arrow(graph, arrow), spent, calls });
            moves.push(None);
        } else if let Some(n) = spent.as_constant().filter(|n| calls.is_empty() && !(exact && n.is_positive())) {
            raise(n);
        } else {
            let moved = Some(last_move(graph, leaf, resource, exact));
            let is_alike = |(demand, own): (&Demand, &Option<_>)| {
                let same = if exact { demand.spent == spent } else { demand.spent.terms() == spent.terms() };
                *own == moved && same && demand.site.calls == leaf.calls && demand.calls == calls
            };
            if let Some(place) = demands.iter().zip(&moves).position(is_alike) {
                let demand = &mut demands[place];
                demand.site.tip = common(graph, leaf, demand.site.tip);
                if demand.spent.offset() < spent.offset() {
                    demand.spent = spent;
                }
                continue;
            }
            let (from, tip, atoms) = (leaf.from, leaf.cursor.tip, mentioned(&graph.walk(leaf.from).atoms, [&spent]));
            demands.push(Demand {
                site: Site { from, tip, calls: leaf.calls.clone(), arrow: None, spent: atoms },
                spent,
                calls,
            });
            moves.push(moved);
        }
    }
    Some((floor, demands))
}
