//! What holds at a place in the graph: the invariant of its point, the laws on its path, and what callees ensure.

use jarproof_logic::assertion::{Expr, Term};
use jarproof_logic::certificate::{Atom, Sum};
use jarproof_logic::segment::{Atoms, Event};

use super::{Call, Graph, Place, PointId};
use crate::effort;
use crate::hypotheses::{self, Hypotheses, UNNAMED};
use crate::solver::Solver;

/// An expression over a point's dimensions, when they have these values.
pub fn instantiate(e: &Expr, dimensions: &[Term], values: &[Option<Sum>], atoms: &mut Atoms) -> Option<Sum> {
    let value = |term: &Term| {
        if let Some(place) = dimensions.iter().position(|dimension| dimension == term) {
            return values.get(place)?.clone();
        }
        let mut inner = |e| instantiate(e, dimensions, values, atoms);
        let function = match term {
            Term::Nat(e) => return inner(e).and_then(|e| atoms.nat(e)),
            Term::Log2(e) => Atom::Log2(inner(e)?),
            Term::Pow(base, e) => Atom::Pow(*base, inner(e)?),
            Term::Floor(e, k) => Atom::Floor(inner(e)?, *k),
            _ => return None,
        };
        atoms.function(function)
    };
    let mut value = value;
    e.substitute(|term| value(term).ok_or(())).ok().filter(|sum| !sum.overflowed())
}

impl Graph<'_, '_> {
    /// An expression over a point's dimensions, at the start of its segment.
    pub fn at_start(&mut self, point: PointId, e: &Expr) -> Option<Sum> {
        let point = &self.points[point];
        instantiate(e, &point.dimensions, &point.values, &mut self.units[point.unit].walk.atoms)
    }

    /// An expression over the dimensions of an arrow's target, at the end of the arrow.
    pub fn at_end(&mut self, arrow: usize, e: &Expr) -> Option<Sum> {
        let arrow = &self.arrows[arrow];
        let atoms = &mut self.units[self.points[arrow.from].unit].walk.atoms;
        instantiate(e, &self.points[arrow.to].dimensions, &arrow.images, atoms)
    }

    /// An expression over the dimensions of a callee's exit, after a call.
    pub fn at_return(&mut self, arrow: usize, e: &Expr) -> Option<Sum> {
        let arrow = &self.arrows[arrow];
        let exit = self.units[self.points[arrow.to].unit].exit;
        let atoms = &mut self.units[self.points[arrow.from].unit].walk.atoms;
        instantiate(e, &self.points[exit].dimensions, &arrow.results, atoms)
    }

    /// The calls within the group on the path to an event.
    pub fn calls_before(&self, point: PointId, tip: Option<usize>) -> Vec<Call> {
        let (own, walk) = (&self.points[point], &self.units[self.points[point].unit].walk);
        let call = |event: usize| {
            let arrow = *own.outgoing.iter().find(|&&a| self.arrows[a].call.as_ref().is_some_and(|c| c.0 == event))?;
            Some(Call { unit: self.points[self.arrows[arrow].to].unit, arrow: Some(arrow), returned: true })
        };
        walk.path(tip)
            .filter_map(|(_, node)| if let Event::Returned(event) = node.event { call(event) } else { None })
            .collect()
    }

    /// The clauses that hold after an event of a point's segment, as far as they bear on some sums.
    /// `None` where no run gets.
    pub fn context(&mut self, id: PointId, tip: Option<usize>, calls: &[Call], about: &[Sum]) -> Option<Hypotheses> {
        let (point, mut stated) = (&self.points[id], Hypotheses::new());
        let entry = matches!(point.place, Place::Label(_)).then_some(&self.points[self.units[point.unit].entry]);
        let mut sources: Vec<_> = entry.into_iter().chain([point]).map(|point| (point, &point.values)).collect();
        let mut tips = vec![tip, point.start.as_ref().and_then(|start| start.0.cursor.tip)];
        for (call, arrow) in calls.iter().filter_map(|call| Some((call, &self.arrows[call.arrow?]))) {
            tips.push(arrow.state.cursor.tip);
            if call.returned {
                tips.extend(arrow.call.as_ref().map(|call| call.1.cursor.tip));
                sources.push((&self.points[self.units[call.unit].exit], &arrow.results));
            }
        }
        let walk = &mut self.units[point.unit].walk;
        for (point, values) in sources {
            for clause in point.invariant.as_ref()? {
                let literals = clause.iter().map(|e| instantiate(e, &point.dimensions, values, &mut walk.atoms));
                stated.extend(literals.collect::<Option<_>>().map(|clause| (UNNAMED, clause)));
            }
        }
        let relevant: Vec<_> = stated.iter().flat_map(|clause| &clause.1).chain(about).cloned().collect();
        stated.extend(hypotheses::laws(walk, &tips, &relevant));
        let all = hypotheses::with_axioms(walk, stated, about);
        effort::spend(40 * all.len());
        Some(all)
    }

    /// A solver for the end of an arrow, unless no run takes it.
    pub fn along(&mut self, arrow: usize, about: &[Sum]) -> Option<Solver> {
        let own = &self.arrows[arrow];
        let about: Vec<_> = own.images.iter().flatten().chain(about).cloned().collect();
        let (from, tip, calls) = (own.from, own.state.cursor.tip, own.calls.clone());
        Some(Solver::new(self.context(from, tip, &calls, &about)?)).filter(|solver| !solver.is_absurd())
    }

    /// Whether an expression over the first unit's entry is non-negative whenever the host calls.
    pub fn host_has(&mut self, e: &Expr) -> bool {
        let Some((arrow, goal)) = self.host_arrow().and_then(|arrow| Some((arrow, [self.at_end(arrow, e)?]))) else {
            return false;
        };
        self.along(arrow, &goal).is_none_or(|solver| solver.entails(&goal))
    }

    /// Whether a clause holds after an event. An empty one holds where no run gets.
    pub fn holds(&mut self, point: PointId, tip: Option<usize>, clause: &[Sum]) -> bool {
        let calls = self.calls_before(point, tip);
        self.context(point, tip, &calls, clause).map(Solver::new).is_none_or(|solver| {
            !effort::is_spent() && (!clause.is_empty() && solver.entails(clause) || solver.is_absurd())
        })
    }
}
