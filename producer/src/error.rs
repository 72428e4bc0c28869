//! Why the producer stops.

use jarproof_consumer::Rejected;
use jarproof_consumer::cbor::CborError;
use thiserror::Error;

use crate::explain::Diagnostic;
use crate::pack::PackError;

/// Why there are no bounds, or no bundle. Its text may quote names from the JAR as they are.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum Error {
    /// The input cannot be read or packed.
    #[error(transparent)]
    Pack(#[from] PackError),
    /// A consumer would reject the code or its bundle.
    #[error(transparent)]
    Rejected(#[from] Rejected),
    /// Some of what the policy asks was not proved.
    #[error("{}", .0.iter().map(|one| one.message.as_str()).collect::<Vec<_>>().join("; "))]
    Unproved(Vec<Diagnostic>),
    /// The certificate has no encoding that a consumer would read.
    #[error("the certificate cannot be encoded: {0}")]
    Encoding(#[from] CborError),
    /// A [`Selector`](crate::Selector) names no method.
    #[error("`{selector}` matches no method{}", hint.as_ref().map(|hint| format!("; {hint}")).unwrap_or_default())]
    NoMethod {
        /// As it was written.
        selector: String,
        /// What may have been meant, or what is missing.
        hint: Option<String>,
    },
}
