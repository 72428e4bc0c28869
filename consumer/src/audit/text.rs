//! A report as text.

use std::fmt;

use super::report::{Claim, Listing, Report, Shown, Signatures, Standing, Use};
use crate::escape::printable;

/// How many callers of an outside member are listed. JSON and HTML have them all.
const CALLERS: usize = 5;

/// Lines, each escaped as it is added.
#[derive(Default)]
pub(super) struct Lines(pub String);

impl Lines {
    pub fn add(&mut self, depth: usize, text: impl fmt::Display) {
        self.0.extend(["  ".repeat(depth), printable(text.to_string().trim_end()), "\n".into()]);
    }

    /// A heading with its items, or `none`.
    fn section<T>(&mut self, heading: &str, items: impl IntoIterator<Item = T>, each: impl Fn(&mut Self, T)) {
        self.0 += &format!("\n{heading}\n");
        if items.into_iter().map(|item| each(self, item)).count() == 0 {
            self.add(1, "none");
        }
    }

    /// Columns as wide as their cells, up to a limit. A cell that is wider pushes the rest of its row along.
    fn table<const N: usize>(&mut self, depth: usize, rows: &[[String; N]], before: impl Fn(&mut Self, usize)) {
        let width = |at: usize| rows.iter().map(|row| row[at].chars().count()).filter(|&n| n <= 60).max();
        let widths: [_; N] = std::array::from_fn(|at| width(at).unwrap_or(0));
        for (at, row) in rows.iter().enumerate() {
            before(self, at);
            self.add(depth, row.iter().zip(widths).map(|(cell, width)| format!("{cell:width$}  ")).collect::<String>());
        }
    }
}

impl Signatures {
    pub(crate) fn summary(&self) -> String {
        match &self.reason {
            _ if self.trusted => "checked, and enough trusted keys signed these contents".into(),
            Some(reason) => format!("NOT TRUSTED: {reason}"),
            None => "NOT CHECKED, so no signer is trusted; give keys with --trust".into(),
        }
    }
}

impl Report {
    /// The subjects on which every form of audit reports: each with its outcome, if it was checked, and in words.
    pub(super) fn findings(&self) -> [(&'static str, Option<bool>, String); 3] {
        let whose = match self.policy {
            Some(_) => "the policy's contracts",
            None => "the contracts that the bundle itself states",
        };
        let proofs = match (&self.proofs.unchecked_because, &self.proofs.reason) {
            (Some(cause), _) => format!("NOT CHECKED: {cause}"),
            (_, Some(reason)) => format!("checked under {whose}, and NOT VALID: {reason}"),
            _ => format!("checked under {whose}, and all valid"),
        };
        let policy = match self.policy.as_ref().map(|policy| &policy.reason) {
            None => "none was enforced; give one with --policy".into(),
            Some(Some(reason)) => format!("NOT KEPT: {reason}"),
            Some(None) => "kept".into(),
        };
        [
            ("proofs", Some(self.proofs.valid), proofs),
            ("signers", self.signatures.checked.then_some(self.signatures.trusted), self.signatures.summary()),
            ("policy", self.policy.as_ref().map(|policy| policy.kept), policy),
        ]
    }

    /// Three lines: whether the proofs were checked, any signer was trusted, and a policy is kept.
    pub fn status(&self) -> String {
        let mut lines = Lines::default();
        self.findings().iter().for_each(|(subject, _, text)| lines.add(0, format!("{subject:8} {text}")));
        lines.0
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = Lines(self.status());
        out.add(0, format!("{:8} {}", "sha-256", self.sha256));
        // Whoever asks for a method wants it alone.
        if self.shows_methods() {
            for method in &self.methods {
                let file = method.source_file.as_ref().map(|file| format!(" in {file}")).unwrap_or_default();
                for (listing, number) in method.listings.iter().zip(1..) {
                    let count = method.listings.len();
                    let which = if count > 1 { format!(", specification {number} of {count}") } else { String::new() };
                    out.add(0, "");
                    out.add(0, format!("{}{file}{which}", method.method));
                    code(&mut out, listing);
                }
            }
            return f.write_str(&out.0);
        }
        out.section("Signers", &self.signatures.signers, |out, signer| {
            let standing = match signer.standing {
                Standing::Trusted => "trusted",
                Standing::Untrusted => "not a trusted key",
                Standing::Revoked => "REVOKED",
                Standing::Mismatch => "DOES NOT MATCH the contents",
                Standing::Unchecked => "named, not checked",
            };
            out.add(1, format!("{}  {standing}", signer.key));
        });
        if !self.refused_under_a_policy.is_empty() {
            out.section("Refused under any policy", &self.refused_under_a_policy, |out, text| out.add(1, text));
        }
        out.section("Claims", &self.claims, claim);
        out.section("Outside calls that the proved claims reach", &self.outside, outside);
        if !self.outside_unproved.is_empty() {
            out.section("Further outside calls, in code that no proved claim reaches", &self.outside_unproved, outside);
        }
        out.section("Assumptions", &self.assumptions, |out, text| out.add(1, text));
        out.section("Contracts assumed", self.contracts.lines(), |out, line| out.add(1, line));
        f.write_str(&out.0)
    }
}

fn claim(out: &mut Lines, claim: &Claim) {
    out.add(1, &claim.method);
    if !claim.proved {
        out.add(2, format!("NOT PROVED{}", claim.reason.as_ref().map(|why| format!(": {why}")).unwrap_or_default()));
    }
    claim.requires.iter().for_each(|facts| out.add(2, format!("requires {}", facts.text)));
    claim.ensures.iter().for_each(|facts| out.add(2, format!("ensures {}", facts.text)));
    claim.never_raises.iter().for_each(|class| out.add(2, format!("never raises {}", class.text)));
    let row = |(counter, bound): &(String, Option<Shown<_>>)| {
        let limits = claim.entries.iter().filter_map(|entry| {
            let limit = &entry.limits.iter().find(|limit| limit.0 == *counter)?.1.text;
            Some(format!("{} {limit}", if entry.exceeded.contains(counter) { "OVER the limit" } else { "limit" }))
        });
        let bound = bound.as_ref().map_or("no bound".into(), |bound| format!("<= {}", bound.text));
        [counter.clone(), bound, limits.collect::<Vec<_>>().join("; ")]
    };
    out.table(2, &claim.bounds.iter().map(row).collect::<Vec<_>>(), |_, _| {});
    for entry in &claim.entries {
        let promise = entry.requires.as_ref().map(|facts| format!(", given {}", facts.text)).unwrap_or_default();
        let verb = if entry.shortfalls.is_empty() { "meets" } else { "DOES NOT MEET" };
        out.add(2, format!("{verb} entry {}{promise}", entry.entry));
        entry.shortfalls.iter().for_each(|shortfall| out.add(3, shortfall));
    }
}

fn outside(out: &mut Lines, used: &Use) {
    out.add(1, format!("{}{}", used.member, if used.contract == Some(false) { "  at unknown cost" } else { "" }));
    used.from.iter().take(CALLERS).for_each(|place| out.add(2, format!("from {place}")));
    if used.from.len() > CALLERS {
        out.add(2, format!("and {} more", used.from.len() - CALLERS));
    }
}

fn code(out: &mut Lines, listing: &Listing) {
    let clauses = listing.specification.iter().map(|(keyword, text)| [keyword.clone(), text.clone()]);
    out.table(1, &clauses.collect::<Vec<_>>(), |_, _| {});
    if listing.specification.is_empty() {
        out.add(1, "no specification: it is proved, if at all, where a caller unfolds it");
    }
    listing.handlers.iter().for_each(|handler| out.add(1, format!("catches {handler}")));
    out.add(0, "");
    let mut rows = vec![["line", "offset", "instruction", "typing", "logic", ""].map(String::from)];
    let mut last_line = None;
    rows.extend(listing.code.iter().map(|row| {
        let line = row.line.filter(|line| last_line.replace(*line) != Some(*line));
        let line = line.map(|line| format!("{line:4}")).unwrap_or_default();
        let (instruction, notes) = (row.instruction.clone(), row.notes.join("; "));
        [line, format!("{:6}", row.offset), instruction, row.typing.clone(), row.rule.clone(), notes]
    }));
    out.table(1, &rows, |out, at| {
        let row = at.checked_sub(1).and_then(|at| listing.code.get(at));
        row.iter().flat_map(|row| &row.judgments).for_each(|judgment| out.add(1, judgment));
    });
}
