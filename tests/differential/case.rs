//! A generated claim, and what is known about it without asking the prover.

use dashu_ratio::RBig;
use rand::seq::IndexedRandom;
use serde_json::Value as Json;

pub type Rng = rand_pcg::Pcg64Mcg;

/// The claim is that of the last procedure, `main`.
pub struct Case {
    pub family: &'static str,
    pub callees: String,
    /// The signature and the clauses.
    pub header: String,
    pub body: String,
    /// `None` if only simulation can tell.
    pub holds: Option<bool>,
    /// Valid inputs, each with its exact chance of failure if that is known.
    pub inputs: Vec<(Json, Option<RBig>)>,
}

impl Case {
    pub fn source(&self) -> String {
        format!(
            "{}proc main{}\n{{\n{}}}\n",
            self.callees, self.header, self.body
        )
    }

    /// The same claim behind a call that cannot be run. No counterexample can then answer for it,
    /// so the prover has to.
    pub fn unrefutable_source(&self) -> String {
        let Case {
            callees,
            header,
            body,
            ..
        } = self;
        let gate = "extern proc gate() -> (open: bool) ensures true;";
        format!("{gate}\n{callees}proc main{header}\n{{\nvar open ~ gate();\n{body}}}\n")
    }
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices.choose(rng).unwrap().clone()
}
