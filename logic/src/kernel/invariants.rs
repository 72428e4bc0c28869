//! Field invariants: each holds of the field's first value, and every method that writes the field proves it.

use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use super::table::Table;
use crate::certificate::{FieldId, FieldInvariant};
use crate::classfile::{Constant, Op, access};
use crate::fault::Fault;
use crate::jvm::{ClassId, MethodId, Program, Type};

/// The methods that write each of these fields. The JVM lets only its own class write a `final` one.
pub fn writers(program: &Program, fields: &[FieldId]) -> Result<FxHashMap<FieldId, Vec<MethodId>>, Fault> {
    let owner = |&field: &FieldId| match program.field(field) {
        info @ crate::jvm::FieldInfo { owner: Some(Type::Bundle(class)), .. } if info.access & access::FINAL != 0 => {
            Some(class)
        }
        _ => None,
    };
    let mut classes: Vec<ClassId> =
        fields.iter().map(owner).collect::<Option<_>>().unwrap_or_else(|| program.classes().collect());
    classes.sort_unstable();
    classes.dedup();
    let names: FxHashSet<_> = fields.iter().map(|&f| (program.field(f).name, program.field(f).descriptor)).collect();
    let (fields, mut found) = (fields.iter().collect::<FxHashSet<_>>(), FxHashMap::<_, Vec<_>>::default());
    for class in classes {
        let mut resolved = FxHashMap::default();
        for method in program.methods(class).filter(|&method| !program.has(method, access::ABSTRACT)) {
            for instruction in &program.code(method)?.instructions {
                let (Op::PutField(index) | Op::PutStatic(index)) = instruction.op else { continue };
                let is_static = matches!(instruction.op, Op::PutStatic(_));
                let field = match resolved.entry((index, is_static)) {
                    Entry::Occupied(known) => *known.get(),
                    Entry::Vacant(unknown) => {
                        let member = program.file(class).member_at(index)?;
                        let alike = names.contains(&(member.name, member.descriptor));
                        *unknown.insert(if alike { program.resolve_field(member, is_static)?.0 } else { None })
                    }
                };
                field.filter(|f| fields.contains(f)).into_iter().for_each(|f| found.entry(f).or_default().push(method));
            }
        }
    }
    Ok(found)
}

/// The triples on which the invariants rest. Each holds of every call, so no write escapes its proof.
pub(super) fn supports(table: &Table, stated: &[FieldInvariant]) -> Result<Vec<usize>, Fault> {
    let program = table.setting.program;
    let mut fields = Vec::new();
    for invariant in stated {
        let field = program.field_named(&invariant.field)?;
        let info = program.field(field);
        let within = |n: i64| invariant.range.is_none_or(|(least, most)| (least..=most).contains(&n));
        let Some(Type::Bundle(class)) = info.owner else { return Err(Fault::Invariant(invariant.field.to_string())) };
        let first = match info.constant.map(|index| program.file(class).constant_at(index)).transpose()? {
            // The JVM cuts a constant down to a narrow field's type.
            Some(Constant::Int(n)) => info.descriptor == "I" && within(n.into()),
            Some(Constant::Long(n)) => within(n),
            other => other.is_none(),
        };
        // A field of null reads as 0, and a static one is 0 until its class is prepared.
        if !first || !info.is_reference() && !within(0) {
            return Err(Fault::Invariant(invariant.field.to_string()));
        }
        fields.push(field);
    }
    let mut methods: Vec<_> = writers(program, &fields)?.into_values().flatten().collect();
    methods.sort_unstable();
    methods.into_iter().map(|method| Ok(table.unconditional(method)?.id)).collect()
}
