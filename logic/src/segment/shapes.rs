//! Linked data: which references reach or share which, and what that says of sizes and heights.
//!
//! Everything here is taken along the specification's links. `docs/logic.md` gives each rule and why it is sound.

use super::{Guide, Law, Value, Walk};
use crate::assertion::Flag;
use crate::certificate::{Atom, AtomId, FieldId, Measure, Sum, Time};
use crate::fault::Fault;

/// A set of tracked references. Bits that are not in use yet are set, since nothing is known of what comes to use them.
type Set = u64;

#[derive(Clone, Copy, Debug)]
struct Cell {
    atom: AtomId,
    /// Those that it may reach, itself included.
    reach: Set,
    /// Those with which it may share an object.
    share: Set,
    finite: bool,
    unshared: bool,
    owned: bool,
    /// The object itself is new or in the footprint, whatever it reaches.
    inside: bool,
    /// Its measures have not changed since.
    time: Time,
    /// A link that its class is known to have.
    has: Option<FieldId>,
}

/// The tracked references.
#[derive(Clone, Debug, Default)]
pub(super) struct Shapes {
    cells: Vec<Cell>,
    /// No link has been written since.
    epoch: Time,
    /// When the cells were last dropped. A set from before then means nothing.
    began: Time,
}

/// What a callee's footprint is to its caller.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Footprint {
    reach: Set,
    share: Set,
    /// The references that were tracked before the call.
    before: Set,
    /// A moment before the callee's writes.
    time: Time,
    pub owned: bool,
}

fn has(set: Set, index: usize) -> bool {
    set >> index & 1 == 1
}

impl Shapes {
    pub fn size(&self) -> usize {
        3 * self.cells.len()
    }

    pub fn reset(&mut self, time: Time) {
        *self = Self { cells: Vec::new(), epoch: time, began: time };
    }

    fn separate(&mut self, a: usize, b: usize) {
        for (a, b) in [(a, b), (b, a)] {
            self.cells[a].reach &= !(1 << b);
            self.cells[a].share &= !(1 << b);
        }
    }

    /// Lets `a` reach and share what the sets say, as well.
    fn extend(&mut self, a: usize, reach: Set, share: Set) {
        self.cells[a].reach |= reach;
        self.cells[a].share |= share;
        self.cells.iter_mut().enumerate().filter(|(b, _)| has(share, *b)).for_each(|(_, cell)| cell.share |= 1 << a);
    }
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    fn place(&self, value: Value) -> Option<usize> {
        self.state.shapes.cells.iter().position(|cell| Value::Atom(cell.atom) == value)
    }

    /// A reference's place among the tracked ones, if it is not null and there is room.
    fn track(&mut self, value: Value) -> Option<usize> {
        let (atom, count) = (value.atom()?, self.state.shapes.cells.len());
        self.fuel = self.fuel.saturating_sub(1 + count as u64);
        self.place(value).or_else(|| {
            let (time, inside) = (self.state.shapes.epoch.max(self.atoms.born(atom)), self.info(value).not_before > 0);
            let (finite, unshared, owned) = (false, false, false);
            let cell = Cell { atom, reach: !0, share: !0, finite, unshared, owned, inside, time, has: None };
            (count < Set::BITS as usize && !self.links.is_empty()).then(|| self.state.shapes.cells.push(cell))?;
            Some(count)
        })
    }

    pub(super) fn is_tracked(&self, value: Value) -> bool {
        self.place(value).is_some()
    }

    pub(super) fn is_inside(&self, value: Value) -> bool {
        self.place(value).is_some_and(|x| self.state.shapes.cells[x].inside)
    }

    /// Whether one object can have both links.
    fn together(&self, f: FieldId, g: FieldId) -> bool {
        let owners = self.program.field(f).owner.zip(self.program.field(g).owner);
        owners.is_none_or(|(a, b)| [(a, b), (b, a)].iter().any(|&(a, b)| self.program.is_subtype(a, b) != Some(false)))
    }

    /// Whether no object has two links. Then height is size, and what is finite is unshared.
    pub fn is_linear(&self) -> bool {
        self.links.iter().all(|&f| self.links.iter().all(|&g| f == g || !self.together(f, g)))
    }

    /// A size or a height, now or at the method's start.
    pub(super) fn measure(&mut self, measure: Measure, value: Value, initial: bool) -> Result<Sum, Fault> {
        let Value::Atom(atom) = value else { return Ok(Sum::default()) };
        if !initial {
            self.refold(value)?;
        }
        let untracked = self.state.shapes.epoch.max(self.atoms.born(atom));
        let time = if initial { 0 } else { self.place(value).map_or(untracked, |x| self.state.shapes.cells[x].time) };
        self.measure_at(measure, atom, time)
    }

    fn measure_at(&mut self, measure: Measure, atom: AtomId, time: Time) -> Result<Sum, Fault> {
        let measure = if measure == Measure::Height && self.is_linear() { Measure::Size } else { measure };
        Ok(self.intern(Atom::Measure(measure, atom, time))?.sum())
    }

    fn measure_of(&mut self, measure: Measure, x: Option<usize>) -> Result<Sum, Fault> {
        let Some(Cell { atom, time, .. }) = x.map(|x| self.state.shapes.cells[x]) else { return Ok(Sum::default()) };
        self.measure_at(measure, atom, time)
    }

    fn measures(&self) -> &'static [Measure] {
        if self.is_linear() { &[Measure::Size] } else { &[Measure::Size, Measure::Height] }
    }

    /// A finite structure that is not null has a node.
    fn set_finite(&mut self, x: usize) -> Result<(), Fault> {
        if !std::mem::replace(&mut self.state.shapes.cells[x].finite, true) {
            let height = self.measure_of(Measure::Height, Some(x))?;
            self.assume(Law::Clause(vec![-Sum::variable(self.state.shapes.cells[x].atom), height.plus(-1)]));
        }
        Ok(())
    }

    /// A new object reaches nothing, and nothing reaches it.
    pub(super) fn track_new(&mut self, value: Value) -> Result<(), Fault> {
        let Some(x) = self.track(value) else { return Ok(()) };
        (0..x).for_each(|other| self.state.shapes.separate(x, other));
        self.unfold(value, None)
    }

    /// A reference that a write has left in doubt may be known again by its children.
    fn refold(&mut self, value: Value) -> Result<(), Fault> {
        let doubted = |x: usize| !self.state.shapes.cells[x].finite && self.state.shapes.cells[x].has.is_some();
        if self.place(value).is_some_and(doubted) { self.unfold(value, None) } else { Ok(()) }
    }

    /// Relates an object to its children, both ways. `link` is one that the object is known to have.
    pub(super) fn unfold(&mut self, value: Value, link: Option<FieldId>) -> Result<(), Fault> {
        let Some(x) = self.track(value) else { return Ok(()) };
        let link = link.or(self.state.shapes.cells[x].has);
        self.state.shapes.cells[x].has = link;
        let mut children = Vec::new();
        for field in self.links.clone() {
            if link.is_none_or(|link| self.together(link, field)) {
                let child = self.read(Some(value), field)?;
                match self.track(child) {
                    None if child != Value::ZERO => return Ok(()),
                    place => children.extend(place),
                }
            }
        }
        let count = self.state.shapes.cells.len();
        let all = |cells: &[Cell], test: fn(&Cell) -> bool| children.iter().all(|&c| test(&cells[c]));
        if all(&self.state.shapes.cells, |cell| cell.finite) {
            self.set_finite(x)?;
        }
        let (parent, linear) = (self.state.shapes.cells[x], self.is_linear());
        // Downwards: a child reaches no more than its parent, and not the parent if that is finite.
        for (index, &c) in children.iter().enumerate() {
            let shapes = &mut self.state.shapes;
            (0..count).filter(|&b| !has(parent.share, b)).for_each(|b| shapes.separate(b, c));
            children[..index].iter().filter(|_| parent.unshared).for_each(|&sibling| shapes.separate(sibling, c));
            let child = &mut shapes.cells[c];
            child.reach &= parent.reach & !(Set::from(parent.finite) << x);
            child.unshared |= parent.unshared;
            child.owned |= parent.owned;
            child.inside |= parent.owned;
            if parent.finite {
                self.set_finite(c)?;
            }
        }
        // Upwards: an object reaches itself and what its children do.
        let (reach, share) = children
            .iter()
            .map(|&c| self.state.shapes.cells[c])
            .fold((0, 0), |(reach, share), child| (reach | child.reach, share | child.share));
        for b in (0..count).filter(|&b| b != x) {
            let other = self.state.shapes.cells[b];
            if !has(other.reach, x) && !has(share, b) {
                self.state.shapes.separate(x, b);
            } else if !has(reach, b) && (!has(other.reach, x) || self.distinct(value, Value::Atom(other.atom))) {
                self.state.shapes.cells[x].reach &= !(1 << b);
            }
        }
        let cells = &mut self.state.shapes.cells;
        let apart = children.iter().enumerate().all(|(i, &c)| children[..i].iter().all(|&d| !has(cells[c].share, d)));
        cells[x].unshared |= parent.finite && (linear || apart && all(cells, |cell| cell.unshared));
        cells[x].owned |= parent.inside && all(cells, |cell| cell.owned);
        if parent.finite { self.assume_unfolded(x, &children) } else { Ok(()) }
    }

    /// The size is one more than the children's together, and the height one more than the greatest.
    fn assume_unfolded(&mut self, x: usize, children: &[usize]) -> Result<(), Fault> {
        let null = -Sum::variable(self.state.shapes.cells[x].atom);
        for &measure in self.measures() {
            let whole = self.measure_of(measure, Some(x))?;
            let mut parts =
                children.iter().map(|&c| self.measure_of(measure, Some(c))).collect::<Result<Vec<_>, _>>()?;
            if measure == Measure::Size || parts.is_empty() {
                parts = vec![parts.iter().fold(Sum::default(), |sum, part| &sum + part)];
            }
            self.assume(Law::Clause(parts.iter().map(|part| (part - &whole).plus(1)).collect()));
            for part in &parts {
                self.assume(Law::Clause(vec![null.clone(), (&whole - part).plus(-1)]));
            }
        }
        Ok(())
    }

    /// Writes a link, of one object or of any, with a known value or with any.
    pub(super) fn write_link(
        &mut self,
        object: Option<AtomId>,
        link: FieldId,
        new: Option<Value>,
    ) -> Result<(), Fault> {
        let now = self.state.cursor.time;
        let target = object.map(Value::Atom);
        let Some((target, y)) = target.and_then(|target| Some((target, self.track(target)?))) else {
            self.state.shapes.reset(now);
            self.log(object, link, new);
            return Ok(());
        };
        // Only `putfield` gives a value, and it has shown that the object has the field.
        let mut old = None;
        if let Some(new) = new {
            self.refold(new)?;
            self.unfold(target, Some(link))?;
            old = Some(self.read(Some(target), link)?);
        }
        let (was, v) = (old.and_then(|old| self.track(old)), new.and_then(|new| self.track(new)));
        let before = self.state.shapes.clone();
        let blank = Cell { reach: !0, share: !0, finite: false, unshared: false, owned: false, ..before.cells[y] };
        let null = Cell { reach: 0, share: 0, finite: true, unshared: true, owned: true, ..blank };
        let stored = v.map_or(if new == Some(Value::ZERO) { null } else { blank }, |v| before.cells[v]);
        let mut growth = Vec::new();
        for &measure in self.measures() {
            growth.push((measure, &self.measure_of(measure, v)? - &self.measure_of(measure, was)?));
        }
        self.log(object, link, new);
        self.state.shapes.epoch = now;
        for (a, cell) in before.cells.iter().enumerate().filter(|(a, cell)| *a == y || has(cell.reach, y)) {
            let unshared = cell.unshared || self.is_linear();
            self.state.shapes.extend(a, stored.reach, stored.share);
            let changed = &mut self.state.shapes.cells[a];
            (changed.time, changed.finite, changed.unshared) = (now, false, false);
            changed.owned &= stored.owned;
            // A new cycle would have to pass through the new link.
            if !cell.finite || !stored.finite || has(stored.reach, y) {
                continue;
            }
            changed.unshared = cell.unshared && stored.unshared && !has(stored.share, a);
            self.set_finite(a)?;
            for (measure, growth) in &growth {
                let change =
                    &self.measure_at(*measure, cell.atom, cell.time)? - &self.measure_at(*measure, cell.atom, now)?;
                let clause = if unshared || *measure == Measure::Height {
                    vec![&change + &self.atoms.nat(growth.clone()).ok_or(Fault::Term)?]
                } else {
                    vec![growth.clone().plus(-1), change]
                };
                self.assume(Law::Clause(clause));
            }
        }
        // The references that the write lets share with each other share with all that reach the object.
        let reachers = before.cells.iter().enumerate().filter(|(_, cell)| has(cell.reach, y)).map(|(a, _)| a);
        let set = reachers.clone().fold(0, |set, a| set | 1 << a);
        reachers.for_each(|a| self.state.shapes.extend(a, 0, set));
        // A callee's writes all have one time, so nothing may be said of the states between them.
        if new.is_some() { self.unfold(target, None) } else { Ok(()) }
    }

    /// Whether a reference is known to be finite, unshared or owned.
    pub fn has_shape(&mut self, value: Value, flag: Flag) -> Result<bool, Fault> {
        self.refold(value)?;
        let holds = |cell: Cell| match flag {
            Flag::Owned => cell.owned,
            _ => cell.finite && (flag == Flag::Finite || cell.unshared || self.is_linear()),
        };
        Ok(self.is_null(value) || self.place(value).is_some_and(|x| holds(self.state.shapes.cells[x])))
    }

    /// Assumes it. An owned result of a call lies in that call's footprint, or is new.
    pub(super) fn set_shape(&mut self, value: Value, flag: Flag, call: Option<Footprint>) -> Result<(), Fault> {
        let Some(x) = self.track(value) else { return Ok(()) };
        if flag != Flag::Owned {
            self.state.shapes.cells[x].unshared |= flag == Flag::Unshared || self.is_linear();
            return self.set_finite(x);
        }
        let Footprint { reach, share, before, time, owned } =
            call.unwrap_or(Footprint { owned: true, ..Footprint::default() });
        let shapes = &mut self.state.shapes;
        let before = if shapes.began <= time { before } else { 0 };
        // The callee may have linked the result to whatever it could write, inside its footprint or not.
        for b in (0..shapes.cells.len()).filter(|&b| has(before & !share, b)) {
            if shapes.cells[b].time <= time {
                shapes.separate(x, b);
            }
        }
        let cell = &mut shapes.cells[x];
        cell.reach &= reach | !before;
        cell.owned |= owned;
        cell.inside |= owned;
        Ok(())
    }

    /// Whether two references are known to share nothing.
    pub fn are_separate(&self, a: Value, b: Value) -> bool {
        let tracked = self.place(a).zip(self.place(b));
        self.is_null(a) || self.is_null(b) || tracked.is_some_and(|(a, b)| !has(self.state.shapes.cells[a].share, b))
    }

    pub(super) fn set_separate(&mut self, a: Value, b: Value) {
        if let (Some(a), Some(b)) = (self.track(a), self.track(b)) {
            self.state.shapes.separate(a, b);
        }
    }

    /// The footprint of a call with these roots.
    pub(super) fn footprint(&mut self, roots: &[Value]) -> Footprint {
        let mut footprint = Footprint { owned: true, time: self.state.cursor.time, ..Footprint::default() };
        for &root in roots.iter().filter(|&&root| root != Value::ZERO) {
            let cell = self.track(root).map(|x| self.state.shapes.cells[x]);
            footprint.reach |= cell.map_or(!0, |cell| cell.reach);
            footprint.share |= cell.map_or(!0, |cell| cell.share);
            footprint.owned &= cell.is_some_and(|cell| cell.owned);
        }
        footprint.before = (0..self.state.shapes.cells.len()).fold(0, |set, x| set | 1 << x);
        footprint
    }

    /// Forgets what a callee may have done to the links in its footprint. Objects outside it keep theirs.
    pub(super) fn write_footprint(&mut self, footprint: Footprint) -> Result<(), Fault> {
        let (now, cells) = (self.state.cursor.time, self.state.shapes.cells.clone());
        let mut kept = Vec::new();
        for (x, cell) in cells.iter().enumerate().filter(|(x, _)| has(footprint.before, *x)) {
            for link in self.links.clone().into_iter().filter(|_| cell.has.is_some() && !has(footprint.reach, x)) {
                kept.push((cell.atom, link, self.read(Some(Value::Atom(cell.atom)), link)?));
            }
        }
        self.links.clone().into_iter().for_each(|link| self.log(None, link, None));
        kept.into_iter().for_each(|(object, link, value)| self.find(Some(object), link, value));
        self.state.shapes.epoch = now;
        for x in (0..cells.len()).filter(|&x| has(footprint.share | !footprint.before, x)) {
            self.state.shapes.extend(x, !0, !0);
            let cell = &mut self.state.shapes.cells[x];
            (cell.time, cell.finite, cell.unshared, cell.owned) = (now, false, false, false);
        }
        Ok(())
    }
}
