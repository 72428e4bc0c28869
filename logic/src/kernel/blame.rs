//! The words and the place of a failure that the kernel has found. No verdict depends on it.

use super::Rejection;
use super::obligations::{Obligation, Plan};
use crate::certificate::Label;
use crate::fault::{Fault, WitnessError};
use crate::jvm::{ClassId, MethodId, Program};
use crate::segment::{Demand, Guide, Walk, Written};

pub(super) fn unproved<'a>(walk: &Walk<'a, Plan<'a, '_>>, obligation: &Obligation, cause: WitnessError) -> Rejection {
    let fault = match &obligation.reason {
        Ok(demand) => Fault::Unproved { goal: goal(walk.setting.program, *demand), cause },
        Err(fault) => fault.clone(),
    };
    Rejection { fault, chain: walk.chain(obligation.cursor.at) }
}

pub(super) fn goal(program: &Program, demand: Demand) -> String {
    match demand {
        Demand::Label(label) => format!("the assertion at offset {} holds", label.1),
        Demand::Ensures => "the postcondition holds".into(),
        Demand::Requires(method) => format!("the precondition of {} holds", program.describe(method)),
        Demand::Contract(class, name) => format!("the contract of {}.{name} is kept", class.replace('/', ".")),
        Demand::Invariant(field) => format!("the invariant of {} is kept", program.field_name(field)),
        Demand::Potential(resource) => format!("there is enough {} in hand", program.outside.resources()[resource]),
    }
}

pub(super) fn write(program: &Program, written: Written) -> Fault {
    Fault::Write(match written {
        Written::Field(field) | Written::Of(_, field) => program.field_name(field).to_string(),
        Written::Footprint => "the links that it owns".into(),
        Written::Anything => "anything".into(),
    })
}

pub(super) fn initialiser(program: &Program, class: Option<&ClassId>) -> Fault {
    Fault::Initialiser(class.map_or("?", |&class| program.file(class).name()).replace('/', "."))
}

impl<'a, G: Guide<'a>> Walk<'a, G> {
    /// The method and offset of a label.
    pub fn instruction(&self, at: Label) -> (MethodId, u32) {
        (self.guide.frame(at.0).map_or(self.method, |call| call.1), at.1)
    }

    /// The methods and offsets from the one being walked down to a label.
    pub fn chain(&self, mut at: Label) -> Vec<(MethodId, u32)> {
        let mut chain = Vec::new();
        while let Some((call, method)) = self.guide.frame(at.0).filter(|call| call.0.0 < at.0) {
            chain.push((method, at.1));
            at = call;
        }
        chain.push((self.method, at.1));
        chain.reverse();
        chain
    }
}
