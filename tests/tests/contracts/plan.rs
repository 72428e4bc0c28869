//! The members to call, and what the JVM's side needs to know to choose arguments.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use jarproof_logic::assertion::Term;
use jarproof_logic::contract::{ApiType, Contract, HEAP, STEPS};

pub const INTRINSICS: &str = "jarproof/intrinsic/Site";
/// What a hash table does to a key's class. It is tested through the contracts that name it as a callback.
pub const REFLECTION: &str = "<reflection>";

pub struct Member<'a> {
    pub owner: &'a ApiType,
    pub kind: &'static str,
    pub name: &'a str,
    pub descriptor: &'a str,
    pub cases: Vec<Contract>,
}

pub struct Plan<'a> {
    pub types: BTreeMap<&'a str, &'a ApiType>,
    pub members: Vec<Member<'a>>,
    reflections: BTreeMap<&'a str, usize>,
}

impl<'a> Plan<'a> {
    pub fn new(types: Vec<&'a ApiType>) -> Self {
        let mut members = Vec::new();
        for &owner in &types {
            for method in owner.methods.iter().filter(|method| !method.cases.is_empty()) {
                let kind = match method.name.as_str() {
                    _ if owner.name == INTRINSICS => "intrinsic",
                    "<init>" => "new",
                    REFLECTION => "callback",
                    _ if method.is_static => "static",
                    _ => "virtual",
                };
                let (name, descriptor, cases) = (&method.name, &method.descriptor, method.cases.clone());
                members.push(Member { owner, kind, name, descriptor, cases });
            }
            for field in &owner.fields {
                let cases =
                    vec![Contract { ensures: field.ensures.clone(), throws_nothing: true, ..Default::default() }];
                members.push(Member { owner, kind: "field", name: &field.name, descriptor: &field.descriptor, cases });
            }
        }
        let reflections = members.iter().zip(0..).filter(|(member, _)| member.name == REFLECTION);
        let reflections = reflections.map(|(member, at)| (member.owner.name.as_str(), at)).collect();
        Self { types: types.into_iter().map(|api| (api.name.as_str(), api)).collect(), members, reflections }
    }

    /// The place of the `<reflection>` that a Comparable of this class has or inherits.
    pub fn reflection(&self, class: &str) -> usize {
        let own = |class: &str| self.reflections.get(class).copied();
        own(&class.replace('.', "/")).or_else(|| own("java/lang/Comparable")).unwrap()
    }

    /// A type and all the supertypes that the contracts give it, `Object` included.
    pub fn lineage(&self, name: &str) -> BTreeMap<&'a str, &'a ApiType> {
        let Some((&name, &api)) = self.types.get_key_value(name) else { return BTreeMap::new() };
        api.superclass
            .iter()
            .chain(&api.interfaces)
            .flat_map(|parent| self.lineage(parent))
            .chain([(name, api)])
            .collect()
    }

    /// The bytes of the instance fields, inherited ones too, as the kernel counts them.
    pub fn field_bytes(&self, name: &str) -> i128 {
        self.types
            .get(name)
            .map_or(0, |api| i128::from(api.bytes) + api.superclass.as_ref().map_or(0, |s| self.field_bytes(s)))
    }

    pub fn instance_bytes(&self, name: &str) -> i128 {
        (12 + self.field_bytes(name) + 7) / 8 * 8
    }

    pub fn text(&self) -> String {
        let types = self.types.iter().map(|(name, api)| {
            let spied = self.lineage(name).values().all(|api| api.family.is_none());
            format!("type {name} {}\n", traits([(spied, "spied"), (api.standalone, "standalone")]).replace(',', " "))
        });
        let called = self.members.iter().enumerate().filter(|(_, member)| member.name != REFLECTION);
        types.chain(called.map(|(index, member)| format!("{index} {}\n", member.line()))).collect()
    }
}

fn traits<const N: usize>(all: [(bool, &str); N]) -> String {
    all.iter().filter(|(has, _)| *has).fold("-".into(), |list, (_, name)| format!("{list},{name}"))
}

fn has_integer(term: &Term) -> bool {
    match term {
        Term::Nat(e) | Term::Log2(e) | Term::Pow(_, e) | Term::Floor(e, _) => e.variables().any(has_integer),
        _ => matches!(term, Term::Param(_)),
    }
}

impl Member<'_> {
    fn line(&self) -> String {
        let cases = || self.cases.iter();
        let unbounded = |case: &Contract| case.calls_anything || case.costs.contains(&(STEPS, None));
        let heap = cases().flat_map(|case| &case.costs).filter(|cost| cost.0 == HEAP).flat_map(|cost| &cost.1);
        let traits = traits([
            (cases().all(unbounded), "unbounded"),
            (heap.flat_map(|e| e.variables()).any(has_integer), "sized"),
            (cases().any(|case| !case.when_new.is_empty()), "amortised"),
            (cases().any(|case| case.borrows), "borrows"),
        ]);
        let mut guards = BTreeMap::<u8, BTreeSet<&str>>::new();
        for (at, classes) in cases().flat_map(|case| &case.when_exact) {
            guards.entry(*at).or_default().extend(classes.iter().map(|class| &**class));
        }
        let guards = guards.into_iter().map(|(at, classes)| format!(" {at},{}", Vec::from_iter(classes).join(",")));
        format!(
            "{} {} {} {} {traits}{}",
            self.kind,
            self.owner.name,
            self.name,
            self.descriptor,
            guards.collect::<String>()
        )
    }
}

impl fmt::Display for Member<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}.{}{}", self.owner.name, self.name, self.descriptor)
    }
}
