//! A report as one page that needs no network. All data goes in as JSON, and the script shows it only as text.

use base64ct::{Base64, Encoding};
use jarproof_logic::assertion::{Expr, Fact, Term};
use jarproof_logic::number::Rational;
use jarproof_specs::print::{self, Names};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::report::{Claim, Listing, Method, Report};
use crate::escape;

const PAGE: &str = include_str!("page.html");
const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

impl Report {
    /// The page, under the bundle's name. It has the code of [`Options::methods`](super::Options::methods).
    pub fn into_html(mut self, name: &str) -> String {
        let methods = std::mem::take(&mut self.methods);
        let plots: Vec<_> = self.claims.iter().map(plots).collect();
        let methods: Vec<_> = methods.iter().map(compact).collect();
        let data = escape::json(&(name, self.findings(), &self, plots, methods), "<>&");
        let hash = |text: &str| Base64::encode_string(&Sha256::digest(text));
        // The browser runs this script alone and fetches nothing, whatever the data holds.
        let rules =
            format!("default-src 'none'; style-src 'sha256-{}'; script-src 'sha256-{}'", hash(STYLE), hash(SCRIPT));
        let page = PAGE.replace("{rules}", &rules).replace("{style}", STYLE).replace("{script}", SCRIPT);
        page.replace("{data}", &data)
    }
}

/// Without the names of fields, which would be most of a library's page.
fn compact(method: &Method) -> impl serde::Serialize {
    fn listing(listing: &Listing) -> impl serde::Serialize {
        let rows =
            listing.code.iter().map(|r| (r.offset, r.line, &r.instruction, &r.typing, &r.rule, &r.judgments, &r.notes));
        (&listing.specification, &listing.handlers, rows.collect::<Vec<_>>())
    }
    (&method.method, &method.source_file, method.listings.iter().map(listing).collect::<Vec<_>>())
}

/// For each bound and each limit on it: `[counter, entry, bound, limit, greatest size promised]`.
fn plots(claim: &Claim) -> Vec<Value> {
    let (names, mut plots) = (&print::by_position(&claim.parameters), Vec::new());
    for (counter, bound) in claim.bounds.iter().filter_map(|(counter, bound)| Some((counter, &bound.as_ref()?.value))) {
        let before = plots.len();
        for (at, entry) in claim.entries.iter().enumerate() {
            for (_, limit) in entry.limits.iter().filter(|limit| limit.0 == *counter) {
                let greatest = entry.requires.as_ref().and_then(|facts| greatest(&facts.value));
                plots.push(json!([counter, at, tree(bound, names), tree(&limit.value, names), greatest]));
            }
        }
        if plots.len() == before && bound.as_constant().is_none() {
            let greatest = claim.requires.as_ref().and_then(|facts| greatest(&facts.value));
            plots.push(json!([counter, null, tree(bound, names), null, greatest]));
        }
    }
    plots
}

fn float(n: Rational) -> f64 {
    n.numerator() as f64 / n.denominator() as f64
}

/// The least upper bound that the facts put on any one term.
fn greatest(facts: &[Fact]) -> Option<f64> {
    let bound = |fact: &Fact| match fact {
        Fact::Holds(literals)
            if let [e] = &literals[..]
                && let [(_, c)] = e.terms() =>
        {
            (c.is_negative() && e.degree() == 1 && e.offset().is_positive()).then(|| float(e.offset() / -*c))
        }
        _ => None,
    };
    facts.iter().filter_map(bound).reduce(f64::min)
}

/// Terms `[coefficient, factors]`. A factor is a variable's name, or `[function, argument, constant]`.
fn tree(e: &Expr, names: Names) -> Value {
    let factor = |term: &Term| match term {
        Term::Nat(e) => json!(["nat", tree(e, names)]),
        Term::Log2(e) => json!(["log2", tree(e, names)]),
        Term::Pow(base, e) => json!(["pow", tree(e, names), base]),
        Term::Floor(e, k) => json!(["floor", tree(e, names), k]),
        variable => print::term(variable, names).into(),
    };
    e.all_terms().map(|(factors, c)| json!([float(c), factors.iter().map(factor).collect::<Value>()])).collect()
}
