//! What became of a claim, as plain data for reports and for users of the library.

use std::time::Duration;

/// The answer for one claim.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome {
    /// The procedure that makes the claim.
    pub proc: String,
    /// The line of its `ensures`.
    pub line: usize,
    /// Whether it holds.
    pub verdict: Verdict,
    /// The expression found for its `?`.
    pub inferred: Option<String>,
    /// A second answer that is proved too, with the exact Gaussian quantile for its elementary bound.
    pub exact: Option<String>,
    /// The least number proved for its `?` on the one input that the command was given.
    pub(crate) tightest: Option<f64>,
    /// Sentences about a claim that may not say what its author meant.
    pub warnings: Vec<String>,
    /// The solver that was asked.
    pub solver: String,
    /// How many questions the solver answered.
    pub queries: usize,
    /// How long it all took.
    pub elapsed: Duration,
    /// For an `unknown`, the path that is left.
    pub(crate) obstacle: Option<crate::search::Obstacle>,
    /// If it was asked for, the proof that came nearest.
    pub(crate) attempt: Option<crate::term::Kept<crate::script::Attempt>>,
}

/// Whether a claim holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// The checker accepted a proof.
    Proved(crate::proof::ProvedClaim),
    /// An input fails more often than the bound allows.
    Refuted(crate::refute::Witness),
    /// Neither, for this reason.
    Unknown(String),
    /// The stored proof is not one, for this reason.
    Rejected(String),
    /// The solver misbehaved in this way.
    SolverFailed(String),
}

impl Outcome {
    /// The proof, if the claim was proved.
    pub fn proof(&self) -> Option<&crate::proof::ProvedClaim> {
        match &self.verdict {
            Verdict::Proved(proof) => Some(proof),
            _ => None,
        }
    }
}

impl Verdict {
    /// `proved`, `refuted`, `rejected` or `unknown`. A solver's failure leaves a claim unknown.
    pub fn name(&self) -> &'static str {
        match self {
            Verdict::Proved(_) => "proved",
            Verdict::Refuted(_) => "refuted",
            Verdict::Rejected(_) => "rejected",
            Verdict::Unknown(_) | Verdict::SolverFailed(_) => "unknown",
        }
    }
}
