//! Tries ever harder on one goal, and keeps the best claim.

use std::cell::Cell;
use std::collections::BTreeSet;

use jarproof_logic::assertion::{Assertion, Expr, Fact, Flag};
use jarproof_logic::certificate::{Claim, FieldId};
use jarproof_logic::contract::{HEAP, Resource, STEPS};
use jarproof_specs::compare;
use jarproof_typesys::blame::{Blocker, Cause};
use jarproof_typesys::calls::recursive_fields;
use jarproof_typesys::task::{Entry, Split, Tactic, Task, Unfold, World};
use jarproof_typesys::typing::Hints;
use jarproof_typesys::{Unknowns, effort, unknowns};

use super::claims::{self, Claimed};
use super::library::{CallGraph, Proof, is_inherent};
use super::premises::{Structures, along_links, ranges};
use super::{Goal, Outcome};

/// Sizes up to this can be multiplied without overflow.
const SMALL: i64 = 32767;
/// The ranges that are then tried, widest first. The last only shows that a bound does not rest on the range.
const RANGES: [i64; 4] = [i32::MAX as i64 - 1, (1 << 30) - 1, 1_000_000, SMALL / 2];
/// With less work than this, no attempt is begun.
const LEAST: i64 = 100_000;
/// The methods whose fields are considered as links.
const NEARBY: usize = 200;
/// The work that all goals share, the most that one gets, and the least.
const SHARED: i64 = 4_000_000_000;
const MOST: i64 = 400_000_000;
const FEWEST: i64 = 1_000_000;
/// The most for a goal that asks only what can be found, where the answer is often that nothing can.
const UNASKED: i64 = 130_000_000;
/// The work of finding where a method meets unknown code. One that needs more has calls with very many targets.
const PROBE: i64 = 300_000;

/// A claim, and the entry of the table or the new proof that it follows from.
pub struct Answer {
    pub source: Result<usize, Proof>,
    pub claim: Claim,
}

struct Candidate {
    source: Result<usize, Proof>,
    claimed: Claimed,
    /// What it requires beyond the policy.
    when: Assertion,
}

/// A goal, and the best claim so far.
pub struct Pursuit<'p, 'a> {
    world: &'p World<'a>,
    goal: &'p Goal,
    wanted: Vec<Resource>,
    structures: Structures<'a>,
    best: Result<Candidate, Blocker>,
    /// Those of the last attempt that assumed nothing and split nothing.
    hints: Hints,
    /// The work that further attempts may do.
    left: Cell<i64>,
    /// What every further attempt assumes: that the arguments pass the method's own checks.
    valid: Option<Assertion>,
}

/// The work that each of these goals may do.
pub fn allowance(pursuits: &[Pursuit]) -> i64 {
    let open = pursuits.iter().filter(|pursuit| pursuit.left.get() > 0).count().max(1);
    (SHARED / open as i64).clamp(FEWEST, MOST)
}

impl<'p, 'a> Pursuit<'p, 'a> {
    /// Begins with the method's general signature. `is_alone` says that goals are few, so that none is given up early.
    pub fn new(world: &'p World<'a>, goal: &'p Goal, is_alone: bool) -> Self {
        let (program, method) = (world.program(), goal.method);
        let mut pursuit = Pursuit {
            world,
            goal,
            wanted: goal.wanted(program),
            structures: Structures { program, method, reads: Vec::new() },
            best: Err(Blocker::at_start(Cause::Effort, method)),
            hints: Hints::default(),
            left: 0.into(),
            valid: None,
        };
        pursuit.best = world.general[&method].clone().and_then(|id| pursuit.candidate(&world.table[id], Ok(id), &[]));
        let has_handlers = program.code(method).is_ok_and(|code| !code.handlers.is_empty());
        let heap = pursuit.best.as_ref().ok().and_then(|best| best.claimed.bounds[HEAP].as_ref());
        let may_sharpen = has_handlers && heap.is_some_and(|heap| heap.offset() >= program.exception_bytes().into());
        let mut is_open = !pursuit.is_done() || may_sharpen && goal.every_counter;
        if goal.may_assume && goal.obligations == Default::default() && !pursuit.has_hope() {
            let task = Task { methods: vec![method], wanted: pursuit.wanted.clone(), ..Task::default() };
            let (found, _) = effort::allow(if is_alone { 20 * PROBE } else { PROBE }, || unknowns(world, &task));
            match found {
                Unknowns::Nowhere => {}
                Unknowns::InComplaints(checks) => {
                    pursuit.valid = Some(
                        checks.into_iter().filter(|fact| fact.terms().into_iter().all(claims::is_nameable)).collect(),
                    )
                }
                Unknowns::Anywhere => is_open = is_alone,
            }
        }
        pursuit.left.set(is_open.into());
        pursuit
    }

    /// Tries what this much work allows.
    pub fn finish(mut self, graph: &CallGraph, work: i64) -> (Option<Answer>, Outcome) {
        let has_no_limit = self.goal.every_counter && self.goal.obligations.limits.is_empty();
        let is_open = self.left.replace(if has_no_limit { work.min(UNASKED) } else { work }) > 0;
        let suggestion = if is_open { self.escalate(graph) } else { Vec::new() };
        match self.best {
            Err(blocker) => (None, Outcome { blockers: vec![blocker], suggestion, ..Outcome::default() }),
            Ok(Candidate { source, claimed: Claimed { claim, bounds, by_width, blockers, .. }, when }) => {
                let is_unasked = self.goal.every_counter && self.goal.obligations == Default::default();
                let says_nothing = is_unasked && bounds.iter().all(Option::is_none);
                let outcome = Outcome { when, by_width, suggestion, blockers, ..Outcome::default() };
                ((!says_nothing).then_some(Answer { source, claim }), outcome)
            }
        }
    }

    /// Gives a precondition that would do, where inference may not assume one.
    fn escalate(&mut self, graph: &CallGraph) -> Assertion {
        let (obligations, wary) = (&self.goal.obligations, self.valid.is_some());
        let precise = wary || self.is_done() || !self.goal.every_counter || *obligations != Default::default();
        let deep = Tactic { unfold: Unfold::All, numeric: true, precise, wary, ..Tactic::default() };
        if self.offer(&deep, &[]) || !self.has_hope() {
            return Vec::new();
        }
        let reads = graph.reach([self.goal.method], NEARBY).into_iter().flat_map(|method| &graph.reads[&method]);
        self.structures.reads = reads.copied().collect::<BTreeSet<_>>().into_iter().collect();
        let mut tactics = vec![deep.clone()];
        for links in self.choices_of_links() {
            let (tactic, before) = (Tactic { links, ..deep.clone() }, self.rank(self.best.as_ref().ok()));
            if self.offer(&tactic, &[]) {
                return Vec::new();
            }
            if tactics.len() == 1 || self.rank(self.best.as_ref().ok()) > before {
                tactics.truncate(1);
                tactics.push(tactic);
            }
        }
        let richest = tactics[tactics.len() - 1].clone();
        let splits = [Split::Entries, Split::Paths].map(|split| Tactic { split, ..richest.clone() });
        if self.hints.branches && splits.iter().any(|tactic| self.offer(tactic, &[])) {
            return Vec::new();
        }
        let assuming = self.shapes(&deep).or_else(|| self.ranges(&richest));
        let assuming = assuming.or_else(|| self.hints.branches.then(|| self.ranges(&splits[1]))?);
        let mut suggestion = Vec::new();
        match assuming {
            Some(candidate) if self.goal.may_assume => self.keep(Ok(candidate)),
            Some(candidate) if self.unmet(&candidate) == 0 => suggestion = candidate.when,
            _ => {}
        }
        if self.wanted.contains(&STEPS) && !self.best.as_ref().is_ok_and(|best| best.claimed.bounds[STEPS].is_some()) {
            self.offer(&Tactic { by_width: true, ..richest }, &[]);
        }
        if self.is_done() { Vec::new() } else { suggestion }
    }

    /// Every recursive field together, and then each alone, since a link back makes a cycle.
    fn choices_of_links(&self) -> Vec<Vec<FieldId>> {
        let mut all = recursive_fields(self.structures.program, &self.structures.reads);
        all.truncate(8);
        let alone = all.iter().filter(|_| (2..=3).contains(&all.len())).map(|&link| vec![link]);
        Some(all.clone()).filter(|all| !all.is_empty()).into_iter().chain(alone).collect()
    }

    /// A better claim under the promise that what the parameters hold has no cycle, or is a tree.
    fn shapes(&mut self, deep: &Tactic) -> Option<Candidate> {
        self.choices_of_links().into_iter().find_map(|links| {
            let roots = self.structures.roots(&links);
            let flags = if links.len() > 1 { &[Flag::Acyclic, Flag::Tree][..] } else { &[Flag::Acyclic] };
            let tactic = Tactic { links, ..deep.clone() };
            let mut best: Option<Candidate> = None;
            for &flag in flags.iter().filter(|_| !roots.is_empty()) {
                // Having no cycle may bound the stack, where it takes a tree to bound the steps.
                if best.as_ref().is_none_or(|best| !self.is_reached(Some(best))) {
                    let shapes: Vec<_> = roots.iter().map(|root| Fact::Is(root.clone(), flag)).collect();
                    let found = self.attempt(&tactic, &shapes).ok().filter(|found| self.is_gain(found));
                    best = found.filter(|found| self.rank(Some(found)) > self.rank(best.as_ref())).or(best);
                }
            }
            best
        })
    }

    /// A better claim under the widest range of sizes that gives the same bounds as a narrow one.
    fn ranges(&mut self, tactic: &Tactic) -> Option<Candidate> {
        let sizes = self.hints.wraps.then(|| self.hints.sizes.clone())?;
        let mut tried = Vec::new();
        let (least, narrow) = [-SMALL, 0, 1].into_iter().find_map(|least| {
            let facts =
                Some(ranges(&sizes, least, SMALL)).filter(|facts| !facts.is_empty() && !tried.contains(facts))?;
            tried.push(facts.clone());
            Some((least, self.attempt(tactic, &facts).ok().filter(|found| self.is_gain(found))?))
        })?;
        let all = ranges(&sizes, least, SMALL);
        let is_far = |fact: &Fact| matches!(fact, Fact::Holds(clause) if clause[0].offset() == SMALL.into());
        if !narrow.when.iter().any(is_far) {
            return Some(narrow);
        }
        let wider = RANGES.into_iter().find_map(|most| {
            let facts = ranges(&sizes, if least < 0 { -most } else { least }, most).into_iter().zip(&all);
            let needed: Vec<_> = facts.filter(|pair| narrow.when.contains(pair.1)).map(|pair| pair.0).collect();
            let is_same = |found: &Candidate| self.is_gain(found) && self.is_like(found, &narrow, most);
            Some((most, Self::attempt_in(self, tactic, &needed).0.ok().filter(is_same)?))
        })?;
        Some(if wider.0 > SMALL { wider.1 } else { narrow })
    }

    /// Whether a claim's bounds are small, or are another's but for small constants.
    fn is_like(&self, a: &Candidate, b: &Candidate, most: i64) -> bool {
        let is_small = |e: &Expr| e.all_terms().all(|term| term.1.abs() < (most.min(SMALL) / 4).into());
        a.claimed.bounds.iter().zip(&b.claimed.bounds).all(|pair| match pair {
            (Some(a), Some(b)) => is_small(a) || is_small(&(a - b)),
            (a, b) => a.is_some() || b.is_none(),
        })
    }

    fn is_gain(&self, found: &Candidate) -> bool {
        self.rank(Some(found)) > self.rank(self.best.as_ref().ok())
    }

    /// Makes an attempt, keeps it if it is the best, and tells whether the goal is reached.
    fn offer(&mut self, tactic: &Tactic, assumed: &[Fact]) -> bool {
        let found = self.attempt(tactic, assumed);
        self.keep(found);
        self.is_done()
    }

    fn keep(&mut self, found: Result<Candidate, Blocker>) {
        let is_sharper = |new: &Candidate, old: &Candidate| {
            let mut pairs =
                new.claimed.bounds.iter().zip(&old.claimed.bounds).filter_map(|p| p.0.as_ref().zip(p.1.as_ref()));
            new.claimed.bounds != old.claimed.bounds
                && pairs.all(|(a, b)| compare::within(a, b, &self.goal.obligations.requires))
        };
        let is_better = match (&found, &self.best) {
            (Ok(new), Ok(old)) if self.rank(Some(new)) == self.rank(Some(old)) => {
                // The first attempt that looks into callees knows best what is to blame.
                is_sharper(new, old)
                    || old.source.is_ok() && !self.is_done() && new.claimed.blockers != old.claimed.blockers
            }
            (Ok(new), _) => self.is_gain(new),
            (Err(new), Err(old)) => old.cause == Cause::Effort || new.cause != Cause::Effort && !is_inherent(old),
            (Err(_), Ok(_)) => false,
        };
        if is_better {
            self.best = found;
        }
    }

    fn attempt(&mut self, tactic: &Tactic, assumed: &[Fact]) -> Result<Candidate, Blocker> {
        let (found, seen) = self.attempt_in(tactic, assumed);
        if let Some(hints) = seen.filter(|_| assumed.is_empty() && tactic.split == Split::Never) {
            self.hints = hints;
        }
        found
    }

    fn attempt_in(&self, tactic: &Tactic, assumed: &[Fact]) -> (Result<Candidate, Blocker>, Option<Hints>) {
        let (world, method, obligations) = (self.world, self.goal.method, &self.goal.obligations);
        let assumed = &[self.valid.as_deref().unwrap_or_default(), assumed].concat();
        let promised = [&obligations.requires[..], assumed].concat();
        let general = world.general(method).map(|entry| &*entry.triple.spec);
        let initialisers =
            claims::initialisers(world, method, general.unwrap_or(&Default::default())).unwrap_or_default();
        let limit = |(resource, limit): &(Resource, Expr)| {
            let more = claims::surcharge(world, &initialisers, *resource).unwrap_or_default();
            Some((*resource, along_links(limit, !tactic.links.is_empty())?.plus(-more)))
        };
        let limits: Vec<_> = obligations.limits.iter().filter_map(limit).collect();
        let requires = self.structures.requires(&promised, &tactic.links);
        let task = Task {
            methods: vec![method],
            requires: (!requires.is_empty() || !limits.is_empty() || tactic.precise).then_some(requires),
            ensures: obligations.ensures.clone(),
            never: obligations.never.clone(),
            wanted: self.wanted.clone(),
            limits,
        };
        // An attempt that is cut short leaves something for the next.
        let work = Some(self.left.get() / 2).filter(|&work| work >= LEAST);
        let Some(work) = work else { return (Err(Blocker::at_start(Cause::Effort, method)), None) };
        let (proof, done) = effort::allow(i64::MAX, || Proof::new(world, &task, tactic, work));
        self.left.set(self.left.get() - done);
        match proof {
            Err(blocker) => (Err(blocker), None),
            // Checks that no call passes would make any bound true.
            Ok(proof) if self.valid.is_some() && proof.specs[0].ensures == [Fact::Holds(Vec::new())] => {
                (Err(Blocker::at_start(Cause::Effort, method)), None)
            }
            Ok(proof) => {
                let (entry, seen) = (proof.entry(0, 0, proof.specs[0].clone()), proof.typing.hints.clone());
                (self.candidate(&entry, Err(proof), assumed), Some(seen))
            }
        }
    }

    fn candidate(
        &self,
        entry: &Entry<'a>,
        source: Result<usize, Proof>,
        assumed: &[Fact],
    ) -> Result<Candidate, Blocker> {
        let given = &self.goal.obligations.requires;
        let claimed = claims::claim(self.world, entry, &[assumed, given].concat(), &self.goal.obligations)?;
        let when = claimed.claim.requires.iter().filter(|fact| !given.contains(fact)).cloned().collect();
        Ok(Candidate { source, claimed, when })
    }

    /// How many of the goal's obligations a claim leaves unmet.
    fn unmet(&self, Candidate { claimed, .. }: &Candidate) -> usize {
        let wanted = &self.goal.obligations;
        let promised = [&wanted.requires[..], &claimed.claim.requires].concat();
        let is_met = |(resource, limit): &&(Resource, Expr)| {
            claimed.bounds[*resource].as_ref().is_some_and(|bound| compare::within(bound, limit, &promised))
        };
        wanted.limits.iter().filter(|limit| !is_met(limit)).count()
            + usize::from(wanted.terminates && claimed.bounds[STEPS].is_none())
            + wanted.never.iter().filter(|class| !claimed.never.contains(class)).count()
            + (wanted.ensures.len() - claimed.claim.ensures.len())
    }

    /// Obligations met count most, then useful bounds, then any.
    fn rank(&self, candidate: Option<&Candidate>) -> Option<(isize, usize, usize)> {
        let Claimed { bounds, by_width, .. } = &candidate?.claimed;
        let bounded = || self.wanted.iter().filter(|&&resource| bounds[resource].is_some());
        Some((-(self.unmet(candidate?) as isize), bounded().filter(|&&r| !by_width[r]).count(), bounded().count()))
    }

    fn is_done(&self) -> bool {
        self.is_reached(self.best.as_ref().ok())
    }

    fn is_reached(&self, candidate: Option<&Candidate>) -> bool {
        self.rank(candidate)
            .is_some_and(|rank| rank.0 == 0 && (!self.goal.every_counter || rank.1 == self.wanted.len()))
    }

    /// Whether something is lacking that is not owed to unknown or refused code.
    fn has_hope(&self) -> bool {
        match &self.best {
            Err(blocker) => !is_inherent(blocker),
            Ok(best) => {
                let lacks = |b: &&Blocker| {
                    b.resource.is_none_or(|r| self.wanted.contains(&r) && best.claimed.bounds[r].is_none())
                };
                let mut lacking = best.claimed.blockers.iter().filter(lacks).peekable();
                lacking.peek().is_none() || lacking.any(|blocker| !is_inherent(blocker))
            }
        }
    }
}
