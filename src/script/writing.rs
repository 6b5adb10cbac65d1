//! The scripts of one claim after another, on one solver.

use super::attempt::Attempt;
use super::author::{Author, Form, Script};
use crate::claim::Claim;
use crate::interrupt::{self, Cancellation};
use crate::proof::ProvedClaim;
use crate::solver::{Solver, SolverError, SolverSpec};
use crate::term::{Kept, scoped};
use std::time::{Duration, Instant};

pub struct Writing {
    form: Form,
    solver: Solver,
    timeout: Duration,
}

#[derive(Default)]
pub struct Written {
    pub scripts: Vec<Script>,
    /// Why some were not trimmed, or an open one has no model.
    pub trouble: Option<SolverError>,
}

impl Writing {
    /// The solver starts only if a script needs it.
    pub fn new(form: Form, solver: SolverSpec, timeout: Duration) -> Writing {
        Writing {
            form,
            solver: Solver::new(solver, None),
            timeout,
        }
    }

    /// Those of its proof, or else the open one of an attempt. The claim has `spent` some of its time.
    pub(crate) fn scripts(
        &mut self,
        claim: &Claim,
        proof: Option<&ProvedClaim>,
        attempt: Option<&Kept<Attempt>>,
        spent: Duration,
    ) -> Written {
        let filled = proof.and_then(|it| claim.fill(it.answer_for(claim)?));
        let claim = filled.as_ref().map_or(claim, |it| &it.0);
        let time = self.timeout.saturating_sub(spent);
        // SAFETY: scripts and errors are text, and so is all that the solver gets.
        unsafe {
            match (proof, attempt) {
                (Some(proof), _) => {
                    proof.read(|it| self.write(claim, time, |author| author.proof(it)))
                }
                (None, Some(attempt)) => {
                    let open = |author: &mut Author| Vec::from_iter(author.open(attempt.open()));
                    scoped(|| self.write(claim, time, open)).expect("the system gives a thread")
                }
                (None, None) => Written::default(),
            }
        }
    }

    fn write(
        &mut self,
        claim: &Claim,
        time: Duration,
        work: impl FnOnce(&mut Author) -> Vec<Script>,
    ) -> Written {
        self.solver.begin("scripts", Instant::now() + time);
        let mut author = Author::new(claim, self.form, &mut self.solver);
        Written {
            scripts: interrupt::within(time, &Cancellation::default(), || work(&mut author)),
            trouble: author.trouble,
        }
    }
}

impl ProvedClaim {
    /// Every formula that the proof rests on, in the form [`Form::Trimmed`].
    pub fn obligations(&self) -> Vec<Script> {
        self.scripts(Form::Trimmed)
    }

    /// The same in any form. Trimming runs the solver that checked the proof, with the same timeout.
    /// A script that could not be trimmed is full, and says so in a comment.
    pub fn scripts(&self, form: Form) -> Vec<Script> {
        let means = self.means.clone();
        let (solver, timeout) = means.expect("the driver names the solver of each verdict");
        let mut writing = Writing::new(form, solver, timeout);
        writing
            .scripts(self.claim(), Some(self), None, Duration::ZERO)
            .scripts
    }

    /// How many obligations went to the solver, those of its blocks included.
    pub(crate) fn questions(&self) -> usize {
        fn count(proved: &crate::proof::Proved) -> usize {
            proved.asked().count() + proved.inner().map(count).sum::<usize>()
        }
        // SAFETY: a number holds no term.
        unsafe { self.read(count) }
    }
}
