//! Methods that the user names.

use std::fmt;
use std::str::FromStr;

use jarproof_consumer::Policy;
use jarproof_consumer::entries::{Entries, EntryMismatch, public_methods};
use jarproof_consumer::load::Offers;
use jarproof_logic::classfile::{access, descriptor};
use jarproof_logic::jvm::{MethodId, Program};
use jarproof_specs::Obligations;

use crate::Error;

/// Which methods to look at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Selector {
    /// The manifest's main method.
    Main,
    /// Every public method of a public class.
    Public,
    /// `a.b.Class.method` for all its overloads, or `a.b.Class.method(int[], String)` for one. `new` is a constructor.
    Method(String),
}

/// Text that is no [`Selector`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("expected `main`, `public` or `a.b.Class.method`")]
pub struct BadSelector;

impl FromStr for Selector {
    type Err = BadSelector;

    fn from_str(text: &str) -> Result<Self, BadSelector> {
        match text.trim() {
            "main" => Ok(Self::Main),
            "public" => Ok(Self::Public),
            text if Pattern::new(text).is_some() => Ok(Self::Method(text.into())),
            _ => Err(BadSelector),
        }
    }
}

impl fmt::Display for Selector {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Main => "main",
            Self::Public => "public",
            Self::Method(text) => text,
        })
    }
}

impl Selector {
    /// Its methods, each with what any host promises of a call. Only `public` may have none.
    pub(crate) fn methods<'a>(
        &self,
        program: &'a Program<'a>,
        offers: &Offers,
    ) -> Result<Vec<(MethodId, Obligations)>, Error> {
        let unmatched = |hint| Error::NoMethod { selector: self.to_string(), hint };
        let methods = match self {
            Self::Public => public_methods(program),
            Self::Main => {
                let class = offers.main.as_ref().ok_or_else(|| unmatched(Some("the JAR has no Main-Class".into())))?;
                return main(program, class).map_err(|mismatch| match mismatch {
                    EntryMismatch::Nothing(_) => {
                        unmatched(Some(format!("the JAR has no {}.main", class.replace('/', "."))))
                    }
                    _ => Error::Rejected(mismatch.into()),
                });
            }
            Self::Method(text) => {
                let pattern = Pattern::new(text).ok_or_else(|| unmatched(None))?;
                let found: Vec<_> = with_code(program).filter(|&method| pattern.matches(program, method)).collect();
                if found.is_empty() {
                    return Err(unmatched(pattern.nearest(program).map(|near| format!("did you mean `{near}`?"))));
                }
                found
            }
        };
        Ok(methods.into_iter().map(|method| (method, Obligations::default())).collect())
    }
}

/// What `entry main` covers.
fn main<'a>(program: &'a Program<'a>, class: &str) -> Result<Vec<(MethodId, Obligations)>, EntryMismatch> {
    static POLICY: std::sync::LazyLock<Policy> =
        std::sync::LazyLock::new(|| Policy::parse("main", "entry main {}").expect("this text is a policy"));
    let entries = Entries::new(program, &POLICY, &Offers { main: Some(class.into()), ..Offers::default() })?;
    let demands = entries.demands().iter().filter(|demand| demand.entry == 0);
    Ok(demands.map(|demand| (demand.method, demand.obligations.clone())).collect())
}

fn with_code<'a>(program: &'a Program) -> impl Iterator<Item = MethodId> + 'a {
    let classes = program.classes().filter(|&class| program.host(class).is_none());
    classes.flat_map(|class| program.methods(class)).filter(|&method| !program.has(method, access::ABSTRACT))
}

struct Pattern<'a> {
    class: String,
    name: &'a str,
    parameters: Option<Vec<String>>,
}

/// One spelling for `java.lang.String` and `String`, for `A$B` and `A.B`, and for `int...` and `int[]`.
fn canonical(java_type: &str) -> String {
    let dotted = java_type.replace("...", "[]").replace(['/', '$'], ".");
    dotted.strip_prefix("java.lang.").unwrap_or(&dotted).into()
}

impl<'a> Pattern<'a> {
    fn new(text: &'a str) -> Option<Self> {
        let (path, parameters) = match text.split_once('(') {
            Some((path, rest)) => (path, Some(rest.strip_suffix(')')?)),
            None => (text, None),
        };
        let (class, name) = path.rsplit_once('.').filter(|(class, name)| !class.is_empty() && !name.is_empty())?;
        let types =
            |list: &str| list.split(',').filter_map(|one| one.split_whitespace().next()).map(canonical).collect();
        let name = if name == "new" { "<init>" } else { name };
        Some(Self { class: canonical(class), name, parameters: parameters.map(types) })
    }

    fn matches(&self, program: &Program, method: MethodId) -> bool {
        let (name, signature) = program.signature(method);
        let types = || descriptor::parameters(signature).map(|one| canonical(&descriptor::java_name(one)));
        name == self.name
            && canonical(program.file(method.0).name()) == self.class
            && self.parameters.as_ref().is_none_or(|wanted| types().eq(wanted.iter().cloned()))
    }

    /// A method whose name is a few edits away, or that lacks only its package.
    fn nearest(&self, program: &Program) -> Option<String> {
        let written = format!("{}.{}", self.class, self.name).to_lowercase();
        let distance = |method: MethodId| {
            let name = format!("{}.{}", canonical(program.file(method.0).name()), program.signature(method).0);
            match name.to_lowercase() {
                name if name.ends_with(&format!(".{written}")) => 1,
                name if name.len().abs_diff(written.len()) > 3 => usize::MAX,
                name => strsim::osa_distance(&name, &written),
            }
        };
        let (edits, method) = with_code(program).map(|method| (distance(method), method)).min()?;
        (edits <= 3).then(|| program.describe(method))
    }
}
