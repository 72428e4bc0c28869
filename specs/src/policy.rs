//! A whole policy, and the outside world that it describes.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use jarproof_logic::classfile::{mnemonic, opcode_named};
use jarproof_logic::contract::{ApiType, BUILT_IN, ELEMENTS, Layout, Outside, Resource};

use crate::entry::{Entry, Target};
use crate::error::{Location, PolicyError, Problem};
use crate::include::Gathered;
use crate::names::{RESERVED, class_name, is_class, method_name};
use crate::scope::Scope;
use crate::source::{Origin, Source};
use crate::syntax::{Declaration, Span, Word};
use crate::{api, print, shipped};

const MAX_COUNTERS: usize = 256;

/// The consumer's contracts for what is outside a bundle, and its demands on the bundle's entries.
#[derive(Clone, Debug, Default)]
pub struct Policy {
    scope: Arc<Scope>,
    /// Sorted by name.
    types: Vec<ApiType>,
    /// Classes, each with a method or `*`.
    allowed: BTreeSet<(String, String)>,
    /// Packages and classes, with `/` for `$` too, each of which takes all below it along.
    reserved: BTreeSet<String>,
    /// Classes that the policy places outside the bundle.
    named: BTreeSet<String>,
    prices: Vec<(Resource, [u32; 256])>,
    layout: Option<Layout>,
    entries: Vec<Entry>,
    assumptions: String,
}

impl Policy {
    /// Reads a policy file, and those that it includes.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, PolicyError> {
        let path = path.as_ref();
        let location = Location { source: Source::new(&path.display().to_string(), ""), span: 0..0 };
        let source = Source::read(path).map_err(|problem| PolicyError { location, problem, suggestion: None })?;
        Self::build(source, Some(path))
    }

    /// Parses text, under this name in messages. It reads no file, so `include` is an error.
    pub fn parse(name: &str, text: &str) -> Result<Self, PolicyError> {
        Self::build(Source::new(name, text), None)
    }

    /// The policy `use jdk`.
    pub fn jdk() -> Self {
        // This text has no mistake; were it refused, the default would describe nothing and have no entry.
        Self::parse("use jdk", "use jdk").unwrap_or_default()
    }

    /// The entries in order. One of them is `others`.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Whether it says `use jdk`.
    pub fn uses_jdk(&self) -> bool {
        self.scope.jdk
    }

    /// The counters whose limit is 0 unless an entry states another; the mirrors of `held` ones among them.
    pub fn booked(&self) -> &[Resource] {
        &self.scope.booked
    }

    /// Everything but the entries, as one policy text whose form does not depend on how the files were laid out.
    pub fn assumptions(&self) -> String {
        self.assumptions.clone()
    }

    fn build(source: Arc<Source>, path: Option<&Path>) -> Result<Self, PolicyError> {
        let (root, mut gathered) = (Origin { end: source.text.len(), source }, Gathered::default());
        gathered.add(&root, path)?;
        let jdk = gathered.declarations.iter().any(|(.., declaration)| matches!(declaration, Declaration::UseJdk));
        let mut policy = Self { assumptions: if jdk { "use jdk\n" } else { "" }.into(), ..Self::default() };
        // Names may be used before they are declared, so those that declare any go first.
        let (mut scope, mut later) = (Scope { work: 1.into(), ..Scope::new(jdk) }, Vec::new());
        for (origin, span, declaration) in gathered.declarations {
            if !matches!(declaration, Declaration::UseJdk | Declaration::Entry(..)) {
                policy.assumptions += &print::canonical(origin.text(span));
            }
            match declaration {
                Declaration::Resource(name, kind) => declare_resource(&mut scope, &origin, &name, kind)?,
                Declaration::Ghost(name) => declare_ghost(&mut scope, &origin, &name)?,
                Declaration::Api(api) => scope.apis.entry(class_name(&api.name.text)).or_default().push(api),
                other => later.push((origin, span, other)),
            }
        }
        for (name, blocks) in &scope.apis {
            blocks.iter().try_for_each(|api| api::check_hierarchy(&scope, api))?;
            policy.types.push(api::lower(&scope, shipped::class(jdk, name), &blocks.iter().collect::<Vec<_>>())?);
            policy.named.extend(scope.parents(name).into_iter().chain([name.clone()]));
        }
        policy.scope = Arc::new(scope);
        later.into_iter().try_for_each(|(origin, span, declaration)| policy.add(origin, span, declaration))?;
        policy.scope.finish();
        let mut targets = BTreeSet::new();
        if let Some(entry) = policy.entries.iter().find(|entry| !targets.insert(&entry.target)) {
            let Location { source, span } = &entry.location;
            let problem = Problem::Duplicate(format!("entry {}", source.text.get(span.clone()).unwrap_or_default()));
            return Err(PolicyError { location: entry.location.clone(), problem, suggestion: None });
        } else if !targets.contains(&Target::Others) {
            let others = Word { text: "others".into(), span: Span::default() };
            policy.add(root, others.span, Declaration::Entry(others, None, Vec::new()))?;
        }
        Ok(policy)
    }

    fn add(&mut self, origin: Origin, span: Span, declaration: Declaration) -> Result<(), PolicyError> {
        match declaration {
            Declaration::Price(name, rows) => match self.scope.resource(&origin, &name)? {
                resource if resource < BUILT_IN.len() => {
                    return Err(origin.expected(name.span, "a resource of the policy's own"));
                }
                resource if self.prices.iter().any(|known| known.0 == resource) => {
                    return Err(origin.duplicate(name.span));
                }
                resource => self.prices.push((resource, prices(&origin, &rows)?)),
            },
            Declaration::Layout(_) if self.layout.is_some() => {
                return Err(origin.error(span, Problem::Duplicate("layout".into())));
            }
            Declaration::Layout(rows) => self.layout = Some(layout(&origin, &rows)?),
            Declaration::Allow(pattern) => {
                let parts = pattern.text.rsplit_once('.').filter(|(class, _)| class.split('.').any(is_class));
                let (class, method) =
                    parts.ok_or_else(|| origin.expected(pattern.span, "`a.b.Type.*` or `a.b.Type.method`"))?;
                self.named.insert(class_name(class));
                self.allowed.insert((class_name(class), method_name(method).into()));
            }
            Declaration::Reserve(pattern) => {
                self.reserved
                    .insert(pattern.text.trim_end_matches(".*").trim_start_matches('.').replace(['.', '$'], "/"));
            }
            Declaration::Entry(name, parameters, clauses) => {
                self.entries.push(Entry::new(self.scope.clone(), origin, &name, parameters, clauses)?);
            }
            _ => {}
        }
        Ok(())
    }
}

fn declare_resource(scope: &mut Scope, origin: &Origin, name: &Word, kind: Option<&str>) -> Result<(), PolicyError> {
    let resource = match scope.resources.iter().position(|known| *known == name.text) {
        Some(ELEMENTS) if !scope.elements => {
            scope.elements = true;
            ELEMENTS
        }
        Some(_) => return Err(origin.duplicate(name.span)),
        None if scope.resources.len() >= MAX_COUNTERS => {
            return Err(origin.error(name.span, Problem::TooLarge("256 counters")));
        }
        None => {
            scope.resources.push(name.text.clone());
            scope.resources.len() - 1
        }
    };
    if kind == Some("held") {
        scope.booked.push(scope.resources.len());
        scope.resources.push(format!("{}.held", name.text));
    }
    scope.booked.extend((kind == Some("booked")).then_some(resource));
    Ok(())
}

fn declare_ghost(scope: &mut Scope, origin: &Origin, name: &Word) -> Result<(), PolicyError> {
    let ghost = format!("#{}", name.text);
    if scope.ghosts.contains(&ghost) || matches!(name.text.as_str(), "len" | "size" | "maxlen" | "base") {
        return Err(origin.expected(name.span, "a name that no ghost has yet"));
    } else if scope.ghosts.len() >= MAX_COUNTERS {
        return Err(origin.error(name.span, Problem::TooLarge("256 ghosts")));
    }
    scope.ghosts.push(ghost);
    Ok(())
}

fn check_rows(origin: &Origin, rows: &[(Word, u32)]) -> Result<(), PolicyError> {
    let mut seen = BTreeSet::new();
    rows.iter().find(|(name, _)| !seen.insert(&name.text)).map_or(Ok(()), |(name, _)| Err(origin.duplicate(name.span)))
}

fn prices(origin: &Origin, rows: &[(Word, u32)]) -> Result<[u32; 256], PolicyError> {
    check_rows(origin, rows)?;
    let mut table = [rows.iter().find(|(name, _)| name.text == "default").map_or(0, |row| row.1); 256];
    for (name, price) in rows.iter().filter(|(name, _)| name.text != "default") {
        let slot = opcode_named(&name.text).and_then(|opcode| table.get_mut(usize::from(opcode)));
        *slot.ok_or_else(|| origin.unknown("opcode", name, (0..=u8::MAX).map(mnemonic).chain(["default"])))? = *price;
    }
    Ok(table)
}

fn layout(origin: &Origin, rows: &[(Word, u32)]) -> Result<Layout, PolicyError> {
    check_rows(origin, rows)?;
    let mut layout = Layout::default();
    for (name, bytes) in rows {
        *match name.text.as_str() {
            "header" => &mut layout.header,
            "array_header" => &mut layout.array_header,
            "reference" => &mut layout.reference,
            "exception" => &mut layout.exception,
            "alignment" if bytes.is_power_of_two() => &mut layout.alignment,
            "alignment" => return Err(origin.misplaced(name.span, "with a power of 2")),
            _ => {
                return Err(origin.unknown(
                    "size",
                    name,
                    ["header", "array_header", "reference", "alignment", "exception"],
                ));
            }
        } = *bytes;
    }
    Ok(layout)
}

impl Outside for Policy {
    fn resources(&self) -> &[String] {
        &self.scope.resources
    }

    fn ghosts(&self) -> &[String] {
        &self.scope.ghosts
    }

    fn class(&self, name: &str) -> Option<&ApiType> {
        match self.types.binary_search_by_key(&name, |class| &class.name) {
            Ok(place) => self.types.get(place),
            Err(_) => shipped::class(self.scope.jdk, name),
        }
    }

    fn host_types(&self) -> &[ApiType] {
        &self.types
    }

    fn allows(&self, class: &str, method: &str) -> bool {
        self.named.contains(class) && ["*", method].iter().any(|m| self.allowed.contains(&(class.into(), (*m).into())))
    }

    fn reserves(&self, class: &str) -> bool {
        let path = class.replace('$', "/") + "/";
        let mut prefixes = path.match_indices('/').filter_map(|(end, _)| path.get(..end));
        prefixes.any(|prefix| RESERVED.contains(prefix) || self.reserved.contains(prefix))
            || self.named.contains(class)
            || shipped::find(self.scope.jdk, class).is_some()
    }

    fn prices(&self) -> &[(Resource, [u32; 256])] {
        &self.prices
    }

    fn layout(&self) -> Layout {
        self.layout.unwrap_or_default()
    }
}
