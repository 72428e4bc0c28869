//! Finds the arguments that a method turns away, where only its complaints have no bound.
//!
//! A library checks its arguments and formats a message, and the formatting may run any `toString`. A precondition that
//! passes the checks leaves the rest of the method to be bounded.

use jarproof_logic::assertion::{Assertion, Fact, Flag, Term};
use jarproof_logic::certificate::Sum;
use jarproof_logic::classfile::Cond;
use jarproof_logic::contract::STACK;
use jarproof_logic::segment::{Event, Law, Node, Value, law};
use rustc_hash::FxHashSet;

use super::dimensions::is_fixed;
use super::{Graph, Leaf, Place, PointId};
use crate::hypotheses::{laws, with_axioms};
use crate::solver::Solver;
use crate::task::{Tactic, Task, Unfold, World};

/// How often the method is laid out again with a further argument that is not null.
const ROUNDS: usize = 5;

/// Where a method meets unknown or refused code.
#[derive(Debug)]
pub enum Unknowns {
    /// Nowhere, once its callees are typed in place.
    Nowhere,
    /// Only on the way to an exception. The precondition avoids those places that the arguments decide.
    InComplaints(Assertion),
    /// In its ordinary work.
    Anywhere,
}

/// Lays a method out until it is clear where it meets unknown code. That is far cheaper than typing it.
pub fn unknowns(world: &World, task: &Task) -> Unknowns {
    let tactic = Tactic { unfold: Unfold::All, numeric: true, wary: true, ..Tactic::default() };
    let mut present = Assertion::new();
    for _ in 0..ROUNDS {
        let task = Task { requires: Some(present.clone()), ..task.clone() };
        let (mut checks, mut wanted) = ((!present.is_empty()).then(|| present.clone()), None);
        let mut watch = |graph: &mut Graph, point, leaves: &[Leaf]| {
            graph.survey(point, leaves, &mut checks).map_err(|argument| wanted = argument).is_ok()
        };
        if Graph::explore_while(world, &task, &tactic, &mut watch).is_ok() {
            return checks.map_or(Unknowns::Nowhere, Unknowns::InComplaints);
        }
        match wanted.filter(|fact| !present.contains(fact)) {
            Some(fact) => present.push(fact),
            None => break,
        }
    }
    Unknowns::Anywhere
}

impl Graph<'_, '_> {
    /// Adds the checks that lead past a segment's complaints. If ordinary work meets unknown code, the error is an
    /// argument that would change that by not being null.
    fn survey(&mut self, point: PointId, leaves: &[Leaf], checks: &mut Option<Assertion>) -> Result<(), Option<Fact>> {
        let (walk, nodes) = (self.walk(point), self.points[point].nodes.clone());
        if matches!(self.points[point].place, Place::Label(label) if walk.guide.is_doomed(label)) {
            return Ok(());
        }
        let is_unknown = |leaf: &Leaf| self.task.wanted.iter().all(|&r| r == STACK || leaf.spent[r].is_none());
        let (mut going_on, mut unknown) = (Vec::new(), Vec::new());
        for leaf in leaves {
            let complains = leaf.arrow.is_some() && walk.guide.is_doomed(leaf.cursor.at);
            going_on.extend((leaf.arrow.is_some() && !complains).then_some(leaf.cursor.tip));
            unknown.extend((complains || is_unknown(leaf)).then_some(leaf.cursor.tip));
        }
        for index in nodes.filter(|&index| matches!(walk.nodes[index].event, Event::Fail(_))) {
            going_on.extend((!walk.guide.is_doomed(walk.nodes[index].cursor.at)).then_some(Some(index)));
            unknown.push(Some(index));
        }
        let mut ordinary = FxHashSet::default();
        for tip in going_on.iter().filter(|_| !unknown.is_empty()) {
            walk.path(*tip).take_while(|node| ordinary.insert(node.0)).for_each(drop);
        }
        let (working, complaining): (Vec<_>, Vec<_>) = unknown.into_iter().partition(|tip| going_on.contains(tip));
        for &tip in &working {
            let walk = &mut self.units[self.points[point].unit].walk;
            let path = laws(walk, &[tip], &[]);
            if !Solver::new(with_axioms(walk, path, &[])).is_absurd() {
                return Err(self.demanded(point, tip));
            }
        }
        for tip in complaining.into_iter().chain(working) {
            let own: Vec<_> = self.walk(point).path(tip).take_while(|node| !ordinary.contains(&node.0)).collect();
            let check = match own[..] {
                [.., (_, guard), (_, fork)] if matches!(fork.event, Event::Fork) => self.check(point, guard),
                _ => None,
            };
            let checks = checks.get_or_insert_default();
            checks.extend(check.into_iter().flatten().filter(|fact| !checks.contains(fact)).collect::<Vec<_>>());
        }
        Ok(())
    }

    /// An argument that a contract on the path has a better case for, or without which the first unknown call does not
    /// return.
    fn demanded(&self, point: PointId, tip: Option<usize>) -> Option<Fact> {
        let path: Vec<_> = self.walk(point).path(tip).map(|node| node.1).collect();
        let stated = self.task.requires.as_deref().unwrap_or_default();
        let wanted = |node: &&Node| match node.event {
            Event::Wants(x) => {
                Some(Fact::Is(self.argument(point, x)?, Flag::NonNull)).filter(|fact| !stated.contains(fact))
            }
            _ => None,
        };
        if let Some(fact) = path.iter().rev().find_map(wanted) {
            return Some(fact);
        }
        let first = path.iter().rposition(|node| matches!(node.event, Event::Spend(_, None)))?;
        let after = path[..first].iter().rev().take_while(|node| node.cursor.at == path[first].cursor.at);
        { after }.find_map(|node| match node.event {
            Event::Assume(_, Law::Compare(Cond::Gt, x, Value::ZERO)) => {
                Some(Fact::Is(self.argument(point, x)?, Flag::NonNull))
            }
            _ => None,
        })
    }

    /// What rules out a guard.
    fn check(&self, point: PointId, guard: &Node) -> Option<Assertion> {
        let Event::Assume(_, Law::Compare(cond, a, b)) = guard.event else { return None };
        let [a, b] = [a, b].map(|value| self.alias(point, guard, value).unwrap_or(value));
        if let Some(x) = self.argument(point, a).filter(|x| self.is_reference(point, x)) {
            return ((cond, b) == (Cond::Eq, Value::ZERO)).then(|| vec![Fact::Is(x, Flag::NonNull)]);
        }
        let named =
            |sum: &Sum| sum.substitute(|&atom| self.argument(point, Value::Atom(atom)).map(Term::expr).ok_or(()));
        let fact = |clause: &Vec<Sum>| clause.iter().map(named).collect::<Result<_, _>>().ok().map(Fact::Holds);
        Law::Compare(law::negate(cond), a, b).clauses().iter().map(fact).collect()
    }

    /// What a contract has said that a call's result is equal to.
    fn alias(&self, point: PointId, before: &Node, value: Value) -> Option<Value> {
        let walk = self.walk(point);
        let units: Vec<_> = walk
            .path(before.cursor.tip)
            .filter_map(|(_, node)| match &node.event {
                Event::Assume(_, Law::Clause(clause)) if clause.len() == 1 => Some(&clause[0]),
                _ => None,
            })
            .collect();
        let equalities = units.iter().filter(|&&unit| units.contains(&&-unit.clone()));
        let mut others = equalities.filter_map(|&unit| Some(Value::Atom(*(unit + &value.sum()).as_variable()?)));
        others.find(|&other| self.argument(point, other).is_some() && self.argument(point, value).is_none())
    }

    /// The term that a value had at the start of the call.
    fn argument(&self, point: PointId, value: Value) -> Option<Term> {
        let own = &self.points[point];
        self.name(point, value.atom()?).filter(|term| own.unit == 0 && (own.place == Place::Entry || is_fixed(term)))
    }
}
