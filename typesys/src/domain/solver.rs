//! The questions about inequalities that take linear programming.

use jarproof_logic::number::Rational;

use super::Intervals;
use super::affine::Affine;
use super::row::{Row, Terms, capped, packs, product};
use super::system::through;
use crate::lp::{self, Failure, Feasibility, Tableau};

/// A polyhedron has an interior if some point is this fraction of a unit clear of every facet.
const CLEARANCE: i128 = 64;

fn form(terms: &[(usize, i128)]) -> lp::Terms {
    terms.iter().map(|&(variable, c)| (variable, c.into())).collect()
}

fn assume<'a>(tableau: &mut Tableau, rows: impl IntoIterator<Item = &'a Row>) {
    for row in rows {
        tableau.at_least_zero(&form(&row.terms), row.constant.into());
    }
}

/// Bounds linear forms over a polyhedron, whose inequalities mention no pivot.
pub struct Solver<'a> {
    affine: &'a Affine,
    rows: &'a [Row],
    bounds: Intervals,
    related: Vec<bool>,
    tableau: Option<Tableau>,
}

impl<'a> Solver<'a> {
    pub fn new(dimensions: usize, affine: &'a Affine, rows: &'a [Row]) -> Self {
        let (mut bounds, mut related) = (Intervals::top(dimensions), vec![false; dimensions]);
        for row in rows {
            match row.terms[..] {
                [term] => _ = bounds.tighten(term, row.constant),
                _ => row.variables().for_each(|variable| related[variable] = true),
            }
        }
        Self { affine, rows, bounds, related, tableau: None }
    }

    /// The least `k` for which `terms + k >= 0` is shown.
    pub fn tightest(&mut self, terms: &Terms) -> Option<i128> {
        through(self.affine, terms, |terms| self.minimise(terms))
    }

    pub fn entails(&mut self, row: &Row) -> bool {
        self.states(row) || self.tightest(&row.terms).is_some_and(|k| k <= row.constant)
    }

    /// Whether the row follows at a glance.
    pub fn states(&self, row: &Row) -> bool {
        through(self.affine, &row.terms, |terms| self.stated(terms)).is_some_and(|k| k <= row.constant)
    }

    /// What the bounds or a parallel row say.
    fn stated(&self, terms: &Terms) -> Option<i128> {
        let parallel = self.rows.iter().filter(|row| row.terms == *terms).map(|row| row.constant);
        parallel.chain(self.bounds.tightest(terms)).min()
    }

    fn minimise(&mut self, terms: &Terms) -> Option<i128> {
        let (related, apart): (Terms, Terms) =
            terms.iter().copied().partition(|term| self.related.get(term.0) == Some(&true));
        let rest = self.bounds.tightest(&apart)?;
        if related.is_empty() {
            return Some(rest);
        }
        let tableau = self.tableau.get_or_insert_with(|| {
            let mut tableau = Tableau::new();
            assume(&mut tableau, self.rows.iter().filter(|row| row.variables().all(|variable| self.related[variable])));
            tableau
        });
        match tableau.minimise(&form(&related)) {
            Ok(minimum) => capped((-minimum.value).floor().integer()?.checked_add(rest)?),
            Err(Failure::Unbounded) => None,
            Err(_) => self.stated(terms),
        }
    }
}

/// The rows that are 0 at every integer solution, though none says so; `None` if there is no solution.
pub fn implicit_equalities(rows: &[Row]) -> Option<Vec<Row>> {
    let mut inner = Tableau::new();
    for row in rows {
        let constant = product(row.constant, CLEARANCE).map_or(Rational::OVERFLOW, |scaled| (scaled - 1).into());
        inner.at_least_zero(&form(&row.terms), constant);
    }
    if inner.check() == Feasibility::Feasible {
        return Some(Vec::new());
    }
    let (mut tableau, mut flat) = (Tableau::new(), Vec::new());
    assume(&mut tableau, rows);
    for row in rows {
        match tableau.minimise(&form(&row.negated().terms)) {
            Ok(minimum) if Rational::from(row.constant) - minimum.value < Rational::ONE => flat.push(row.clone()),
            Err(Failure::Infeasible) => return None,
            _ => {}
        }
    }
    Some(flat)
}

/// Those of `rows` that `given` and the others do not imply over the rationals. No two rows may be parallel.
pub fn irredundant(dimensions: usize, given: &[Row], mut rows: Vec<Row>) -> Vec<Row> {
    let pack = packs(dimensions, &rows);
    let pack_of = |row: &Row| pack[row.terms[0].0];
    rows.sort_by_key(pack_of);
    let mut kept = Vec::new();
    for rows in rows.chunk_by(|a, b| pack_of(a) == pack_of(b)) {
        if rows.iter().all(|row| row.terms.len() == 1) {
            kept.extend_from_slice(rows);
        } else {
            let mut tableau = Tableau::new();
            assume(&mut tableau, given.iter().filter(|row| pack_of(row) == pack_of(&rows[0])));
            sift(&mut tableau, rows, &mut kept);
        }
    }
    kept
}

/// Tests each half under the other, so that a stack of constraints is enough.
fn sift(tableau: &mut Tableau, rows: &[Row], kept: &mut Vec<Row>) {
    if let [row] = rows {
        let least = tableau.minimise(&form(&row.terms));
        if !least.is_ok_and(|least| least.value >= Rational::from(-row.constant)) {
            kept.push(row.clone());
        }
        return;
    }
    let ((left, right), start) = (rows.split_at(rows.len() / 2), kept.len());
    tableau.push();
    assume(tableau, right);
    sift(tableau, left, kept);
    tableau.pop();
    tableau.push();
    assume(tableau, &kept[start..]);
    sift(tableau, right, kept);
    tableau.pop();
}
