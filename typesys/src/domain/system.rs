//! Conjunctions of constraints, and their projection by Gauss's and Fourier and Motzkin's eliminations.

use std::collections::BTreeMap;

use super::affine::Affine;
use super::row::{MAX_COEFFICIENT, NEAR, Row, Terms, coefficient, content, floor, opposite, product};
use super::{Intervals, Linear, solver};

/// Passes of bound propagation, which on a cycle would creep for ever.
const SWEEPS: usize = 4;
/// The rows on each side of a variable that its elimination combines.
const MAX_SIDE: usize = 16;
/// How many rows elimination may add before the redundant ones are sought, and how often they are.
const MAX_GROWTH: usize = 32;
const MAX_PRUNINGS: usize = 6;
/// The variables in a far relation.
const MAX_FAR_TERMS: usize = 4;

/// Equalities, bounds and relations. Once settled, only the equalities mention their pivots.
///
/// A method returns `None` when it finds a contradiction.
#[derive(Clone, Debug)]
pub struct System {
    pub affine: Affine,
    pub bounds: Intervals,
    /// The constant of each inequality over several variables.
    relations: BTreeMap<Terms, i128>,
}

impl System {
    pub fn new(dimensions: usize, affine: Affine) -> Self {
        Self { affine, bounds: Intervals::top(dimensions), relations: BTreeMap::new() }
    }

    /// A path's constraints and images, its variables numbered anew from `first` on.
    pub fn of_path(
        constraints: &[Linear],
        images: &[Option<Linear>],
        first: usize,
    ) -> Option<(Self, Vec<Option<Row>>)> {
        let mut names: Vec<_> = constraints.iter().chain(images.iter().flatten()).flat_map(Linear::variables).collect();
        names.sort_unstable();
        names.dedup();
        let renamed = |mut row: Row| {
            row.terms.iter_mut().for_each(|term| term.0 = first + names.partition_point(|name| **name < term.0));
            row
        };
        let mut system = Self::new(first + names.len(), Affine::default());
        constraints.iter().filter_map(Row::of).try_for_each(|row| system.add(renamed(row)))?;
        Some((system, images.iter().map(|image| image.as_ref().and_then(Row::exactly).map(renamed)).collect()))
    }

    /// What a path implies of its images, which become the only variables.
    pub fn shadow(constraints: &[Linear], images: &[Option<Linear>]) -> Option<Self> {
        let hidden = images.len();
        let (mut system, images) = Self::of_path(constraints, images, hidden)?;
        system.settle(hidden)?;
        system.propagate()?;
        for (dimension, image) in images.into_iter().enumerate() {
            if let Some(mut row) = image {
                row.terms.insert(0, (dimension, -1));
                system.affine.insert(row, hidden).then_some(())?;
            }
        }
        system.substitute()?;
        system.settle(hidden)?;
        system.affine.truncate(hidden);
        system.eliminate_from(hidden)?;
        system.bounds.truncate(hidden);
        system.propagate()?;
        system.settle(usize::MAX)?;
        if let Some(small) = system.affine.without_large() {
            // What was known of a pivot lives on in the bounds that its equality gives.
            for half in std::mem::replace(&mut system.affine, small).rows().flat_map(Row::halves) {
                system.bounds.propagate(&half.terms, half.constant);
            }
            system.substitute()?;
        }
        system.relations.retain(|terms, constant| *constant <= NEAR || terms.len() <= MAX_FAR_TERMS);
        Some(system)
    }

    /// Adds an inequality.
    pub fn add(&mut self, row: Row) -> Option<()> {
        crate::effort::spend(30);
        let Some(Row { terms, constant }) = self.affine.reduce(row).map(Row::rounded) else { return Some(()) };
        match terms[..] {
            [] => (constant >= 0).then_some(()),
            [term] => {
                self.bounds.tighten(term, constant);
                self.bounds.width(term.0).is_none_or(|width| width >= 0).then_some(())
            }
            _ => {
                if !self.bounds.entails(&terms, constant) {
                    self.relations.entry(terms).and_modify(|old| *old = constant.min(*old)).or_insert(constant);
                }
                Some(())
            }
        }
    }

    /// The relations that the bounds do not imply, but for those too large to be of use.
    pub fn relations(&self) -> impl Iterator<Item = Row> {
        let rows = self.relations.iter().filter(|(terms, constant)| !self.bounds.entails(terms, **constant));
        rows.map(|(terms, &constant)| Row { terms: terms.clone(), constant })
            .filter(|row| row.height() <= MAX_COEFFICIENT)
    }

    /// A `k` such that `terms + k >= 0`, from the bounds or a parallel relation.
    pub fn tightest(&self, terms: &Terms) -> Option<i128> {
        through(&self.affine, terms, |terms| {
            self.bounds.tightest(terms).into_iter().chain(self.relations.get(terms).copied()).min()
        })
    }

    /// Tightens the bounds by the relations.
    pub fn propagate(&mut self) -> Option<()> {
        for sweep in 0..SWEEPS {
            let step = |news, (terms, constant): (&Terms, &i128)| self.bounds.propagate(terms, *constant) | news;
            let rows = self.relations.iter();
            if !(if sweep % 2 == 0 { rows.fold(false, step) } else { rows.rfold(false, step) }) {
                break;
            }
        }
        (!self.bounds.is_empty()).then_some(())
    }

    /// Turns opposite inequalities into equalities, solved for variables from `hidden` on. Says whether there were any.
    pub fn settle(&mut self, hidden: usize) -> Option<bool> {
        let mut any = false;
        loop {
            let mut found = Vec::new();
            for variable in 0..self.bounds.dimensions() {
                if self.bounds.width(variable) == Some(0) {
                    found.extend(self.bounds.take(variable).into_iter().flatten().next());
                }
            }
            for (terms, &constant) in self.relations.iter().filter(|(terms, _)| terms[0].1 > 0) {
                match self.relations.get(&opposite(terms)).map(|other| constant + other) {
                    Some(..0) => return None,
                    Some(0) => found.push(Row { terms: terms.clone(), constant }),
                    _ => {}
                }
            }
            let rank = self.affine.rank();
            for row in found {
                self.relations.remove(&row.terms);
                self.relations.remove(&opposite(&row.terms));
                self.affine.insert(row, hidden).then_some(())?;
            }
            self.substitute()?;
            if self.affine.rank() <= rank {
                return Some(any);
            }
            any = true;
        }
    }

    /// Rewrites the inequalities that mention a pivot.
    pub fn substitute(&mut self) -> Option<()> {
        let pivots = (0..self.bounds.dimensions()).filter(|&variable| self.affine.is_pivot(variable));
        let mut stale: Vec<_> = pivots.flat_map(|pivot| self.bounds.take(pivot)).flatten().collect();
        let relations = self.relations.extract_if(.., |terms, _| terms.iter().any(|term| self.affine.is_pivot(term.0)));
        stale.extend(relations.map(|(terms, constant)| Row { terms, constant }));
        stale.into_iter().try_for_each(|row| self.add(row))
    }

    /// Eliminates the variables from `hidden` on, the cheapest first.
    fn eliminate_from(&mut self, hidden: usize) -> Option<()> {
        let (limit, mut prunings) = (self.relations.len() + MAX_GROWTH, 0);
        let mut uses = vec![[0usize; 2]; self.bounds.dimensions()];
        loop {
            uses.fill([0; 2]);
            self.relations.retain(|terms, constant| !self.bounds.entails(terms, *constant));
            self.relations.keys().flatten().for_each(|&(variable, c)| uses[variable][usize::from(c < 0)] += 1);
            let costs = uses.iter().enumerate().skip(hidden).filter(|(_, uses)| **uses != [0; 2]);
            let Some((variable, _)) = costs.min_by_key(|(_, [lower, upper])| lower * upper) else { return Some(()) };
            self.eliminate(variable)?;
            if self.relations.len() > limit {
                let mut rows: Vec<_> = self.relations().collect();
                rows.sort_by_key(Row::complexity);
                rows.truncate(2 * limit);
                if prunings < MAX_PRUNINGS {
                    prunings += 1;
                    rows = solver::irredundant(self.bounds.dimensions(), &self.bounds.rows().collect::<Vec<_>>(), rows);
                    rows.sort_by_key(Row::complexity);
                }
                self.relations = rows.into_iter().take(limit).map(|row| (row.terms, row.constant)).collect();
            }
        }
    }

    fn eliminate(&mut self, variable: usize) -> Option<()> {
        let rows = self.relations.extract_if(.., |terms, _| coefficient(terms, variable) != 0);
        let rows = rows.map(|(terms, constant)| Row { terms, constant });
        let (mut lower, mut upper): (Vec<_>, Vec<_>) = rows
            .chain(self.bounds.take(variable).into_iter().flatten())
            .partition(|row| coefficient(&row.terms, variable) > 0);
        if lower.len() * upper.len() > MAX_SIDE * MAX_SIDE {
            for side in [&mut lower, &mut upper] {
                side.sort_by_key(Row::complexity);
                side.truncate(MAX_SIDE);
            }
        }
        let mut sums = lower.iter().flat_map(|low| upper.iter().filter_map(|high| low.cancel(high, variable)));
        sums.try_for_each(|(row, _)| self.add(row))
    }
}

/// A `k` such that `terms + k >= 0` at the integer points of `affine`, given such a bound for forms without pivots.
pub fn through(affine: &Affine, terms: &Terms, tightest: impl FnOnce(&Terms) -> Option<i128>) -> Option<i128> {
    let (row, scale) = affine.scaled(Row { terms: terms.clone(), constant: 0 })?;
    let (content, offset) = (content(&row.terms), row.constant);
    Some(floor(product(content, tightest(&row.rounded().terms)?)? - offset, scale))
}
