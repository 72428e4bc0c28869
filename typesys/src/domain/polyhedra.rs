//! Convex polyhedra, kept as constraints. Only a join looks at generators, and only at those of the near rows.

use super::affine::Affine;
use super::hull::{self, Side};
use super::row::{MAX_COEFFICIENT, NEAR, Row, Terms};
use super::solver::{self, Solver};
use super::system::System;
use super::{Domain, Linear};

/// The relations that a polyhedron keeps, and those that are even tested for redundancy.
const MAX_RELATIONS: usize = 48;
const MAX_CANDIDATES: usize = 96;

/// The domain of convex polyhedra.
#[derive(Clone, Debug)]
pub struct Polyhedra {
    dimensions: usize,
    affine: Affine,
    /// Irredundant inequalities, without pivots.
    facets: Vec<Row>,
    /// After a widening, all the rows that it kept. The next starts from these: deriving more could go on for ever.
    stable: Option<Vec<Row>>,
}

impl Polyhedra {
    /// The system without its redundant rows, and with no more than `limit` relations.
    fn minimal(system: System, limit: usize) -> Self {
        let dimensions = system.bounds.dimensions();
        let mut rows: Vec<_> = system.relations().collect();
        rows.sort_by_key(Row::complexity);
        rows.truncate(limit.max(MAX_CANDIDATES));
        // A bound that a dropped relation implies must stay, so an excess goes before any bound does.
        if rows.len() > limit {
            rows = solver::irredundant(dimensions, &system.bounds.rows().collect::<Vec<_>>(), rows);
            rows.sort_by_key(Row::complexity);
            rows.truncate(limit);
        }
        rows.reverse();
        rows.extend(system.bounds.rows());
        let mut facets = solver::irredundant(dimensions, &[], rows);
        facets.sort();
        Self { dimensions, affine: system.affine, facets, stable: None }
    }

    /// The rows, which some point satisfies, inside `affine`.
    fn of_rows(dimensions: usize, affine: Affine, rows: impl IntoIterator<Item = Row>, limit: usize) -> Self {
        let mut system = System::new(dimensions, affine);
        // Rounding may yet show that there is no integer point, and then any answer is sound.
        let _ = rows.into_iter().try_for_each(|row| system.add(row));
        Self::minimal(system, limit)
    }

    fn solver(&self) -> Solver<'_> {
        Solver::new(self.dimensions, &self.affine, &self.facets)
    }

    fn rows(&self) -> impl Iterator<Item = Row> {
        self.affine.rows().flat_map(Row::halves).chain(self.facets.iter().cloned())
    }

    /// Each variable and its negation.
    fn axes(&self) -> impl Iterator<Item = Terms> {
        (0..self.dimensions).flat_map(|variable| [1, -1].map(|sign| Row::unit(variable, sign, 0).terms))
    }

    /// The facets, and each variable's bounds even where they are redundant.
    fn facets_and_bounds(&self) -> Vec<Row> {
        let mut solver = self.solver();
        let bounds = self.axes().filter_map(|terms| Some(Row { constant: solver.tightest(&terms)?, terms }));
        bounds.chain(self.facets.iter().cloned()).collect()
    }
}

/// The rows as they read inside `affine`, each once, and without those that say nothing there.
fn inside(affine: &Affine, rows: impl IntoIterator<Item = Row>) -> Vec<Row> {
    let rows = rows.into_iter().filter_map(|row| affine.reduce(row)).filter(|row| !row.terms.is_empty());
    let mut rows: Vec<_> = rows.map(Row::rounded).collect();
    rows.sort();
    rows.dedup();
    rows
}

impl Domain for Polyhedra {
    fn project(constraints: &[Linear], images: &[Option<Linear>]) -> Option<Self> {
        let mut system = System::shadow(constraints, images)?;
        for _ in 0..images.len() {
            let mut rows: Vec<_> = system.relations().collect();
            let related = |bound: &Row| rows.iter().flat_map(Row::variables).any(|v| v == bound.terms[0].0);
            let bounds: Vec<_> = system.bounds.rows().filter(related).collect();
            rows.extend(bounds);
            let flat = solver::implicit_equalities(&rows)?;
            if flat.is_empty() {
                break;
            }
            flat.into_iter().all(|row| system.affine.insert(row, usize::MAX)).then_some(())?;
            system.substitute()?;
            system.settle(usize::MAX)?;
        }
        Some(Self::minimal(system, MAX_RELATIONS))
    }

    fn join(&self, other: &Self) -> Self {
        let affine = self.affine.join(&other.affine, self.dimensions);
        let mut solvers = [self.solver(), other.solver()];
        // The hull sees no far row and drops steep facets, so each side's rows are also moved out to fit the other.
        let mut rows = Vec::new();
        for terms in self.axes() {
            let [a, b] = &mut solvers;
            rows.extend(a.tightest(&terms).and_then(|k| Some(Row { constant: k.max(b.tightest(&terms)?), terms })));
        }
        for (own, solver) in [other, self].into_iter().zip(&mut solvers) {
            for row in inside(&affine, own.rows()).into_iter().filter(|row| row.terms.len() > 1) {
                if solver.states(&row) {
                    rows.push(row);
                } else if let Some(k) = solver.tightest(&row.terms).filter(|k| k - row.constant <= NEAR) {
                    rows.push(Row { constant: k.max(row.constant), ..row });
                }
            }
        }
        rows.extend(hull::facets(self.dimensions, &[self, other].map(|p| Side::new(&affine, &p.affine, &p.facets))));
        Self::of_rows(self.dimensions, affine, rows, MAX_RELATIONS)
    }

    fn widen(&self, next: &Self, thresholds: &[Linear]) -> Self {
        let (mut before, mut after) = (self.solver(), next.solver());
        let mut rows = self.stable.clone().unwrap_or_else(|| self.facets_and_bounds());
        let mut affine = self.affine.clone();
        if !self.affine.rows().flat_map(Row::halves).all(|half| after.entails(&half)) {
            // Halbwachs: a row of the join stays if it could replace one of ours. The rank falls, so this ends.
            let joined = self.join(next);
            let replaces = |row: &Row| {
                self.affine.reduce(row.clone()).map(Row::rounded).is_some_and(|row| {
                    if row.terms.is_empty() { row.constant == 0 } else { self.facets.contains(&row) }
                })
            };
            rows.extend(self.affine.rows().flat_map(Row::halves));
            rows.extend(self.facets_and_bounds());
            rows.extend(joined.facets.iter().filter(|row| replaces(row)).cloned());
            affine = joined.affine;
        }
        let thresholds = thresholds.iter().filter_map(Row::of).filter(|row| row.height() <= MAX_COEFFICIENT);
        rows.extend(thresholds.filter(|row| before.entails(row)));
        let mut rows = inside(&affine, rows);
        rows.retain(|row| after.entails(row));
        Self { stable: Some(rows.clone()), ..Self::of_rows(self.dimensions, affine, rows, usize::MAX) }
    }

    fn implies(&self, constraint: &Linear) -> bool {
        Row::of(constraint).is_some_and(|row| self.solver().entails(&row))
    }

    fn includes(&self, other: &Self) -> bool {
        let mut solver = other.solver();
        self.rows().all(|row| solver.entails(&row))
    }

    fn constraints(&self) -> Vec<Linear> {
        self.rows().map(|row| row.rounded().linear()).collect()
    }
}
