//! The kernel: checks a certificate against a program, and never searches.

mod verdict;
pub mod witness;

pub use verdict::{Entailment, Guarantee, OutsideUse, Reach, Rejection};

use crate::certificate::Certificate;
use crate::fault::Fault;
use crate::jvm::{MethodId, Program};

/// A certificate whose specifications and claims have each been judged. Only [`check`] makes one.
pub struct Checked<'a>(std::marker::PhantomData<&'a ()>);

/// Judges every specification and claim. An error here concerns the certificate as a whole.
pub fn check<'a>(_program: &'a Program<'a>, _certificate: &'a Certificate) -> Result<Checked<'a>, Rejection> {
    Err(Fault::IllFormed("no proof can be checked").into())
}

impl Checked<'_> {
    /// The first failure anywhere in the certificate, whether or not an entry needs that part.
    pub fn first_rejection(&self) -> Option<&Rejection> {
        None
    }

    /// The methods that have claims, in the certificate's order.
    pub fn claimed(&self) -> Vec<MethodId> {
        Vec::new()
    }

    /// The verdict on each claim about a method. A claim holds only if all that it rests on does.
    pub fn guarantees(&self, _method: MethodId) -> Vec<Result<&Guarantee, &Rejection>> {
        Vec::new()
    }

    /// What calls under these guarantees can run, make and use.
    pub fn reach(&self, _from: &[&Guarantee]) -> Reach {
        Reach::default()
    }

    /// The entailments behind a method's specifications and claims, for a second opinion.
    pub fn entailments(&self, _method: MethodId) -> Vec<Entailment> {
        Vec::new()
    }
}
