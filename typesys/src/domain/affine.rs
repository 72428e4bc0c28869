//! Affine spaces, and their hull (Karr's domain).

use super::row::{MAX_COEFFICIENT, Row, coefficient, content, product};

/// Equalities in solved form: each has a pivot, which occurs in no other.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Affine {
    /// Indexed by pivot.
    solved: Vec<Option<Row>>,
    pivots: Vec<usize>,
}

impl Affine {
    /// The equalities, in the order of their pivots.
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.solved.iter().flatten()
    }

    pub fn rank(&self) -> usize {
        self.pivots.len()
    }

    fn solution(&self, variable: usize) -> Option<&Row> {
        self.solved.get(variable)?.as_ref()
    }

    pub fn is_pivot(&self, variable: usize) -> bool {
        self.solution(variable).is_some()
    }

    /// A form without pivots, and the positive multiple of `row` that it equals in this space.
    pub fn scaled(&self, mut row: Row) -> Option<(Row, i128)> {
        let mut scale = 1;
        while let Some((pivot, by)) = row.terms.iter().find_map(|term| Some((term.0, self.solution(term.0)?))) {
            let (next, factor) = row.cancel(by, pivot)?;
            (row, scale) = (next, product(scale, factor)?);
        }
        Some((row, scale))
    }

    /// The same constraint in this space, without pivots.
    pub fn reduce(&self, row: Row) -> Option<Row> {
        Some(self.scaled(row)?.0)
    }

    /// Adds an equality, solved for a variable from `hidden` on if it has one. Says whether integers may still fit.
    pub fn insert(&mut self, row: Row, hidden: usize) -> bool {
        let Some(row) = self.reduce(row).map(Row::primitive) else { return true };
        let best = row.terms.iter().max_by_key(|&&(variable, c)| (variable >= hidden, -c.abs()));
        let Some(&(pivot, _)) = best else { return row.constant == 0 };
        let solved = &mut self.solved;
        self.pivots.retain(|&other| {
            if let Some(old) = solved[other].as_ref().filter(|old| coefficient(&old.terms, pivot) != 0) {
                solved[other] = old.cancel(&row, pivot).map(|(new, _)| new.primitive());
            }
            solved[other].is_some()
        });
        let whole = content(&row.terms) == 1;
        solved.resize(solved.len().max(pivot + 1), None);
        solved[pivot] = Some(row);
        self.pivots.push(pivot);
        whole
    }

    /// Projects away the variables from `hidden` on, which [`Affine::insert`] must have been told of.
    pub fn truncate(&mut self, hidden: usize) {
        self.solved.truncate(hidden);
        self.pivots.retain(|&pivot| pivot < hidden);
    }

    /// The least space that includes both, by Zassenhaus's intersection of the spans of their equalities.
    pub fn join(&self, other: &Self, dimensions: usize) -> Self {
        if self.solved == other.solved {
            return self.clone();
        }
        let shifted = |row: &Row| {
            let terms = row.terms.iter().map(|&(variable, c)| (dimensions + 1 + variable, c));
            Row {
                terms: [(dimensions, row.constant)].into_iter().filter(|t| t.1 != 0).chain(terms).collect(),
                constant: 0,
            }
        };
        let mut both = Self::default();
        for row in other.rows() {
            both.insert(shifted(row), dimensions);
        }
        for row in self.rows() {
            let mut twice = row.clone();
            twice.terms.extend(shifted(row).terms);
            both.insert(twice, dimensions);
        }
        both.truncate(dimensions);
        both.without_large().unwrap_or(both)
    }

    /// If there are large coefficients, a wider space without them. From `x = M*i` and `y = M*i` it keeps `x = y`.
    pub fn without_large(&self) -> Option<Self> {
        self.rows().find(|row| row.height() > MAX_COEFFICIENT)?;
        let (mut pending, mut small): (Vec<_>, _) = (self.rows().cloned().collect(), Self::default());
        while let Some(row) = pending.pop() {
            let Some(&(variable, _)) = row.terms.iter().find(|term| term.1.abs() > MAX_COEFFICIENT) else {
                let mut more = small.clone();
                more.insert(row, usize::MAX);
                if more.rows().all(|row| row.height() <= MAX_COEFFICIENT) {
                    small = more;
                }
                continue;
            };
            for other in pending.iter_mut().filter(|other| coefficient(&other.terms, variable).abs() > MAX_COEFFICIENT)
            {
                if let Some((new, _)) = other.cancel(&row, variable) {
                    *other = new.primitive();
                }
            }
        }
        Some(small)
    }
}
