//! What an `api` block says of a type as a whole, against reflection.

use crate::plan::Plan;

/// The breaches, given a line of `Exercise.describe`.
pub fn check(plan: &Plan, name: &str, facts: &[&str]) -> Vec<String> {
    let [interface, extensible, field_bytes, instance_bytes, supertypes, methods] = facts else { panic!("{facts:?}") };
    let (api, lineage, extensible) = (plan.types[name], plan.lineage(name), *extensible == "true");
    let (supertypes, methods): (Vec<_>, Vec<_>) = (supertypes.split(' ').collect(), methods.split(' ').collect());
    let mut breaches = Vec::new();
    let mut require = |holds: bool, breach: String| breaches.extend((!holds).then(|| format!("{name} {breach}")));

    require(api.interface == (*interface == "true"), "is of the other kind".into());
    require(!api.is_final || !extensible, "is not final".into());
    for parent in supertypes.iter().filter(|parent| plan.types.contains_key(*parent)) {
        require(lineage.contains_key(parent), format!("omits its supertype {parent}"));
    }
    for parent in lineage.keys().filter(|parent| !parent.starts_with("java/util/Sequenced")) {
        require(supertypes.contains(parent) || *parent == "java/lang/Object", format!("is no {parent}"));
    }
    if api.methods.iter().any(|method| method.name == "<init>" && !method.cases.is_empty()) {
        let (fields, instance): (i128, i128) = (field_bytes.parse().unwrap(), instance_bytes.parse().unwrap());
        require(!extensible || plan.field_bytes(name) >= fields, format!("has {fields} bytes of fields"));
        require(plan.instance_bytes(name) >= instance, format!("takes {instance} bytes"));
    }
    for method in api.methods.iter().filter(|m| extensible && m.is_final && !m.is_static && m.name != "<init>") {
        let signature = format!("{}{}", method.name, method.descriptor);
        require(methods.contains(&format!("final:{signature}").as_str()), format!("can override {signature}"));
    }
    // The kernel asks each supertype in turn, so those that are not `complete` may have more.
    if lineage.values().all(|api| api.complete) {
        for signature in methods.iter().map(|method| method.trim_start_matches("final:")) {
            let mut listed = lineage.values().flat_map(|api| &api.methods);
            let is_listed = listed.any(|method| signature.strip_prefix(&method.name) == Some(&method.descriptor));
            require(is_listed, format!("is not complete without {signature}"));
        }
    }
    breaches
}
