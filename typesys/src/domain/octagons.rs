//! Miné's octagons: constraints `±x ± y + k >= 0`, as a matrix of differences between literals.

use super::affine::Affine;
use super::intervals::{literal, term};
use super::row::{Row, Terms, capped};
use super::solver::Solver;
use super::system::System;
use super::{Domain, Linear};

/// No bound. Two of these can be added.
const INFINITE: i128 = 1 << 120;
/// Among more variables of other relations than this, only those of one relation are paired.
const MAX_PAIRED: usize = 8;

/// The octagon domain.
#[derive(Clone, Debug)]
pub struct Octagons {
    /// Tightly closed.
    closed: Matrix,
    /// After a widening, the entries that it kept. The next starts from these: closing could undo it for ever.
    stable: Option<Matrix>,
}

/// At `(i, j)`, a `k` such that literal `i` minus literal `j` plus `k` is at least 0.
#[derive(Clone, Debug)]
struct Matrix {
    literals: usize,
    entries: Vec<i128>,
}

fn sum(a: i128, b: i128) -> i128 {
    if a == INFINITE || b == INFINITE { INFINITE } else { capped(a + b).unwrap_or(INFINITE) }
}

fn is_octagonal(row: &Row) -> bool {
    row.terms.len() <= 2 && row.height() == 1
}

impl Matrix {
    fn top(dimensions: usize) -> Self {
        let literals = 2 * dimensions;
        let mut entries = vec![INFINITE; literals * literals];
        entries.iter_mut().step_by(literals + 1).for_each(|diagonal| *diagonal = 0);
        Self { literals, entries }
    }

    fn at(&self, i: usize, j: usize) -> i128 {
        self.entries[i * self.literals + j]
    }

    fn lower(&mut self, i: usize, j: usize, k: i128) {
        let entry = &mut self.entries[i * self.literals + j];
        *entry = k.min(*entry);
    }

    /// The entry that stands for an octagonal row.
    fn place(&self, row: &Row) -> Option<(usize, usize, i128)> {
        let (&(x, a), &(y, b)) = (row.terms.first()?, row.terms.last()?);
        let k = if x == y { sum(row.constant, row.constant) } else { row.constant };
        (is_octagonal(row) && y < self.literals / 2).then(|| (literal(x, a), literal(y, -b), k))
    }

    /// Adds a row, if it is octagonal.
    fn add(&mut self, row: &Row) {
        if let Some((i, j, k)) = self.place(row) {
            self.lower(i, j, k);
            self.lower(j ^ 1, i ^ 1, k);
        }
    }

    /// The row that an entry stands for.
    fn row(&self, i: usize, j: usize) -> Row {
        if i == j ^ 1 {
            return Row::unit(term(i).0, term(i).1, self.at(i, j) >> 1);
        }
        let mut terms = Terms::from_slice(&[term(i), term(j ^ 1)]);
        terms.sort_unstable();
        Row { terms, constant: self.at(i, j) }
    }

    /// What the bounds of the two literals say of their difference.
    fn by_bounds(&self, i: usize, j: usize) -> i128 {
        match sum(self.at(i, i ^ 1), self.at(j ^ 1, j)) {
            INFINITE => INFINITE,
            twice => twice >> 1,
        }
    }

    /// The tight closure of Bagnara, Hill and Zaffanella; `None` if there is no integer point.
    fn close(mut self) -> Option<Self> {
        let n = self.literals;
        for via in 0..n {
            // Most entries are still infinite, since bounds are combined only at the end.
            let onward: Vec<_> = (0..n).map(|j| (j, self.at(via, j))).filter(|step| step.1 != INFINITE).collect();
            for i in (0..n).filter(|&i| i != via) {
                let first = self.at(i, via);
                if first != INFINITE {
                    onward.iter().for_each(|&(j, second)| self.lower(i, j, sum(first, second)));
                }
            }
        }
        (0..n).for_each(|i| self.lower(i, i ^ 1, self.at(i, i ^ 1) & !1));
        for i in 0..n {
            (0..n).for_each(|j| self.lower(i, j, self.by_bounds(i, j)));
        }
        (0..n).all(|i| self.at(i, i) == 0).then_some(self)
    }

    fn zip(&self, other: &Self, both: impl Fn(i128, i128) -> i128) -> Self {
        let entries = self.entries.iter().zip(&other.entries).map(|(a, b)| both(*a, *b)).collect();
        Self { literals: self.literals, entries }
    }
}

impl Octagons {
    /// Whether the row is octagonal and holds.
    fn states(&self, row: &Row) -> bool {
        self.closed.place(row).is_some_and(|(i, j, k)| k != INFINITE && self.closed.at(i, j) <= k)
    }

    /// The strong reduction: equalities that tie each variable to a leader, and the leaders' shortest paths.
    fn rows(&self) -> Vec<Row> {
        let (m, mut rows, mut leaders) = (&self.closed, Vec::new(), Vec::new());
        for i in (0..m.literals).step_by(2) {
            match [i ^ 1].iter().chain(&leaders).find(|&&j| sum(m.at(i, j), m.at(j, i)) == 0) {
                Some(&j) => rows.extend(m.row(i, j).halves()),
                None => leaders.extend([i, i ^ 1]),
            }
        }
        for &i in &leaders {
            for &j in leaders.iter().filter(|&&j| j == i ^ 1 || j / 2 > i / 2) {
                let k = m.at(i, j);
                let is_detour = |&via: &usize| via != i && via != j && sum(m.at(i, via), m.at(via, j)) <= k;
                if k != INFINITE && (j == i ^ 1 || k < m.by_bounds(i, j)) && !leaders.iter().any(is_detour) {
                    rows.push(m.row(i, j));
                }
            }
        }
        rows
    }
}

/// The octagonal forms over the variables of those rows that are not octagonal.
fn templates<'a>(rows: impl Iterator<Item = &'a Row>) -> Vec<Terms> {
    let mut groups: Vec<Vec<_>> = rows.filter(|row| !is_octagonal(row)).map(|row| row.variables().collect()).collect();
    let mut all = groups.concat();
    all.sort_unstable();
    all.dedup();
    let mut forms: Vec<_> = all.iter().flat_map(|&x| [1, -1].map(|a| Terms::from_slice(&[(x, a)]))).collect();
    if all.len() <= MAX_PAIRED {
        groups = vec![all];
    }
    for group in groups.iter().filter(|group| group.len() <= MAX_PAIRED) {
        for (&x, &y) in group.iter().flat_map(|x| group.iter().filter(move |y| x < *y).map(move |y| (x, y))) {
            forms.extend([(1, 1), (1, -1), (-1, 1), (-1, -1)].map(|(a, b)| Terms::from_slice(&[(x, a), (y, b)])));
        }
    }
    forms.sort_unstable();
    forms.dedup();
    forms
}

impl Domain for Octagons {
    fn project(constraints: &[Linear], images: &[Option<Linear>]) -> Option<Self> {
        let system = System::shadow(constraints, images)?;
        let rows: Vec<_> = system.bounds.rows().chain(system.relations()).collect();
        let mut matrix = Matrix::top(images.len());
        rows.iter().for_each(|row| matrix.add(row));
        system.affine.rows().flat_map(Row::halves).for_each(|half| matrix.add(&half));
        let mut solver = Solver::new(images.len(), &system.affine, &rows);
        for terms in templates(system.affine.rows().chain(rows.iter().filter(|row| !row.is_far()))) {
            if let Some(constant) = solver.tightest(&terms).and_then(capped) {
                matrix.add(&Row { terms, constant });
            }
        }
        Some(Self { closed: matrix.close()?, stable: None })
    }

    fn join(&self, other: &Self) -> Self {
        Self { closed: self.closed.zip(&other.closed, i128::max), stable: None }
    }

    fn widen(&self, next: &Self, thresholds: &[Linear]) -> Self {
        let old = self.stable.as_ref().unwrap_or(&self.closed);
        let mut stable = old.zip(&next.closed, |a, b| if b <= a { a } else { INFINITE });
        for row in thresholds.iter().filter_map(Row::of).filter(|row| self.states(row) && next.states(row)) {
            stable.add(&row);
        }
        Self { closed: stable.clone().close().unwrap_or_else(|| stable.clone()), stable: Some(stable) }
    }

    fn implies(&self, constraint: &Linear) -> bool {
        Row::of(constraint).is_some_and(|row| {
            if is_octagonal(&row) {
                return self.states(&row);
            }
            Solver::new(self.closed.literals / 2, &Affine::default(), &self.rows()).entails(&row)
        })
    }

    fn includes(&self, other: &Self) -> bool {
        self.closed.entries.iter().zip(&other.closed.entries).all(|(own, theirs)| theirs <= own)
    }

    fn constraints(&self) -> Vec<Linear> {
        self.rows().iter().map(Row::linear).collect()
    }
}
