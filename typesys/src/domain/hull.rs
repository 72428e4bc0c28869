//! The convex hull of two polyhedra, on the packs of variables where they differ.

use super::affine::Affine;
use super::cone::{Cone, Vector, WIDTH};
use super::row::{NEAR, Row, packs};

/// The relations that one hull may give.
const MAX_FACETS: usize = 32;

/// One operand, inside the affine hull of both and without its far rows.
pub struct Side {
    equalities: Vec<Row>,
    rows: Vec<Row>,
}

impl Side {
    pub fn new(common: &Affine, own: &Affine, rows: &[Row]) -> Self {
        let inside = |row: &Row| common.reduce(row.clone()).filter(|row| !row.terms.is_empty()).map(Row::primitive);
        let mut rows: Vec<_> = rows.iter().filter(|row| !row.is_far()).filter_map(inside).collect();
        rows.sort();
        Self { equalities: own.rows().filter_map(inside).collect(), rows }
    }

    fn all(&self) -> impl Iterator<Item = &Row> {
        self.equalities.iter().chain(&self.rows)
    }

    /// The generators of the cone over these variables, with the constant's coordinate first.
    fn generators(&self, variables: &[usize]) -> Option<Cone> {
        let dense = |row: &Row| {
            let mut vector: Vector = [0; WIDTH];
            vector[0] = row.constant.try_into().ok()?;
            for &(variable, c) in &row.terms {
                vector[1 + variables.binary_search(&variable).ok()?] = c.try_into().ok()?;
            }
            Some(vector)
        };
        let positive = std::array::from_fn(|at| (at == 0).into());
        let rays = [positive].into_iter().chain(self.rows.iter().filter_map(dense)).collect();
        Cone { lines: self.equalities.iter().filter_map(dense).collect(), rays }.dual(variables.len() + 1)
    }
}

/// Facets of the hull with small coefficients. Packs on which the sides agree are left to the caller.
pub fn facets(dimensions: usize, sides: &[Side; 2]) -> Vec<Row> {
    let pack = &packs(dimensions, sides.iter().flat_map(Side::all));
    let members = |chosen: &[usize]| (0..dimensions).filter(|&v| chosen.contains(&pack[v])).collect::<Vec<_>>();
    let within = |side: usize, name: usize| sides[side].all().filter(move |row| pack[row.terms[0].0] == name);
    let differing: Vec<_> = (0..dimensions).filter(|&name| !within(0, name).eq(within(1, name))).collect();
    if let Some(rows) = hull(sides, &members(&differing)) {
        return rows;
    }
    // Too large at once. A variable with one value on each side is what relates the packs, as a loop's counter does.
    let is_fixed = |side: &Side, v| side.equalities.iter().any(|row| row.variables().eq([v]));
    let counter = (0..dimensions).find(|&v| sides.iter().all(|side| is_fixed(side, v)));
    let each = |name| {
        let mut variables = members(&[name]);
        if let Some((counter, Err(at))) = counter.map(|counter| (counter, variables.binary_search(&counter))) {
            variables.insert(at, counter);
        }
        hull(sides, &variables)
    };
    if differing.len() > 1 { differing.into_iter().filter_map(each).flatten().collect() } else { Vec::new() }
}

fn hull(sides: &[Side; 2], variables: &[usize]) -> Option<Vec<Row>> {
    if variables.len() >= WIDTH {
        return None;
    } else if variables.len() < 2 {
        return Some(Vec::new());
    }
    let (mut both, other) = (sides[0].generators(variables)?, sides[1].generators(variables)?);
    both.lines.extend(other.lines);
    both.rays.extend(other.rays);
    both.rays.sort_unstable();
    both.rays.dedup();
    let sparse = |vector: &Vector| {
        let terms = variables.iter().zip(&vector[1..]).filter(|(_, c)| **c != 0).map(|(v, c)| (*v, (*c).into()));
        Row { terms: terms.collect(), constant: vector[0].into() }.rounded()
    };
    let facets = both.dual(variables.len() + 1)?.rays;
    let mut rows: Vec<_> =
        facets.iter().map(sparse).filter(|row| row.terms.len() > 1 && row.height() <= NEAR).collect();
    rows.sort_by_key(Row::complexity);
    rows.truncate(MAX_FACETS);
    Some(rows)
}
