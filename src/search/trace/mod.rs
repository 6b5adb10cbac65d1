//! The next path that is not proved: a run that fails although every sample lies in its good event.
//!
//! Runs are in floating point and on small inputs. They suggest, and never have the last word.

mod inputs;
mod path;
mod run;
mod runner;
mod satisfy;
mod state;

pub use inputs::Inputs;
pub use path::{PathCondition, path_condition};
pub use run::Exclusion;
pub use runner::{Runner, Trial};
pub use state::State;

use crate::proof::Duty;
use crate::term::Term;

/// A duty that is not met, and where.
#[derive(Clone, Copy, Debug)]
pub struct Failure {
    pub duty: Duty,
    pub line: usize,
}

impl std::fmt::Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "could not show that {} at line {}",
            self.duty.statement(),
            self.line
        )
    }
}

#[derive(Clone, Copy)]
pub enum Step {
    Assign(Term, Term),
    /// A condition and its value. The last step of a failing run is the duty that it breaks.
    Branch(Term, bool),
    /// By position in [`Trace::draws`].
    Draw(usize),
}

/// One occurrence of a sampling statement or call.
#[derive(Clone)]
pub struct Occurrence {
    pub site: usize,
    /// How often the site had run before.
    pub nth: usize,
    /// The state before it, with the values that were drawn.
    pub state: State,
}

/// One run.
#[derive(Clone, Default)]
pub struct Trace {
    pub input: State,
    /// The size of a typical data value of the input.
    scale: f64,
    /// Each with its line.
    pub steps: Vec<(Step, usize)>,
    pub draws: Vec<Occurrence>,
    pub end: State,
    pub failure: Option<Failure>,
}

impl std::fmt::Display for Trace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        const SHOWN: usize = 24;
        let lines = self.lines();
        let shown: Vec<String> = lines.iter().take(SHOWN).map(usize::to_string).collect();
        let rest = if lines.len() > SHOWN { " …" } else { "" };
        write!(f, "the path {}{rest}", shown.join(" "))
    }
}

impl Trace {
    /// The source lines along it.
    pub fn lines(&self) -> Vec<usize> {
        let is_ghost = |step: Step| match step {
            Step::Assign(variable, _) => variable.name().is_some_and(|name| name.starts_with('#')),
            _ => false,
        };
        let shown = self.steps.iter().filter(|(step, _)| !is_ghost(*step));
        let mut lines: Vec<usize> = shown.map(|&(_, line)| line).collect();
        lines.extend(self.failure.map(|failure| failure.line));
        lines.dedup();
        lines
    }
}
