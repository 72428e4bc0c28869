//! Renumbers the atoms that witnesses name, so that a certificate lists those and no others.

use jarproof_logic::certificate::{Atom, AtomId, AtomTable, FieldId, Hypothesis, Sum, Witness};
use jarproof_logic::jvm::Program;
use jarproof_logic::segment::Atoms;
use jarproof_typesys::solver::hypotheses;
use rustc_hash::FxHashMap;

struct Renaming<'r, 'a> {
    program: &'r Program<'a>,
    atoms: &'r Atoms,
    places: FxHashMap<AtomId, AtomId>,
    table: AtomTable,
}

/// Rewrites the witnesses to name atoms by their places in the table that it gives.
pub fn tabulate(program: &Program, atoms: &Atoms, witnesses: Vec<&mut Witness>) -> AtomTable {
    let mut renaming = Renaming { program, atoms, places: FxHashMap::default(), table: AtomTable::default() };
    for name in witnesses.into_iter().flat_map(hypotheses) {
        match name {
            Hypothesis::Path(..) => {}
            Hypothesis::Atom(atom, _) | Hypothesis::Constant(atom, _) => *atom = renaming.atom(*atom),
            Hypothesis::Pair(a, b, _) => (*a, *b) = (renaming.atom(*a), renaming.atom(*b)),
        }
    }
    renaming.table
}

impl Renaming<'_, '_> {
    fn atom(&mut self, id: AtomId) -> AtomId {
        let Some(mut atom) = self.atoms.get(id).cloned().filter(|_| !self.places.contains_key(&id)) else {
            return self.places.get(&id).copied().unwrap_or(id);
        };
        match &mut atom {
            Atom::Field(object, field, _) => {
                *object = object.map(|object| self.atom(object));
                let (name, names) = (self.program.field_name(*field), &mut self.table.0);
                let place = names.iter().position(|own| *own == name).unwrap_or(names.len());
                names.extend((place == names.len()).then_some(name));
                *field = FieldId(place as u32);
            }
            Atom::Len(object) | Atom::Measure(_, object, _) => *object = self.atom(*object),
            Atom::Nat(e) | Atom::Log2(e) | Atom::Pow(_, e) | Atom::Floor(e, _) => {
                *e = e.substitute(|&inner| Ok::<_, ()>(Sum::variable(self.atom(inner)))).unwrap_or_default();
            }
            _ => {}
        }
        let place = AtomId(self.table.1.len() as u32);
        self.table.1.push(atom);
        self.places.insert(id, place);
        place
    }
}
