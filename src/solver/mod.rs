//! One long-lived SMT solver process. Nothing here knows the language.

mod log;
mod process;
mod reply;
mod spec;
#[cfg(test)]
mod tests;
mod watchdog;

use std::fmt::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::interrupt::Interrupted;
use log::Log;
use process::{Launch, Process};
pub use reply::{Answer, Value};
use reply::{Fault, Shape};
pub use spec::{DiscoveryError, SolverKind, SolverSpec};
pub use watchdog::shut_down;

const PREAMBLE: &str = "(set-option :print-success false)
(set-option :produce-models true)
(set-option :produce-unsat-assumptions true)
(set-logic QF_UFLRA)
(push 1)
";

/// How long a solver has if [`Solver::begin`] sets no deadline.
const DEFAULT_PATIENCE: Duration = Duration::from_secs(60);
/// What a check counts as, against a ration.
const STEPS_IN_QUERY: u64 = 1000;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SolverError {
    #[error("the solver did not answer in time")]
    Timeout,
    #[error("the solver `{solver}` {what}")]
    Broke { solver: String, what: String },
}

impl From<Interrupted> for SolverError {
    fn from(_: Interrupted) -> SolverError {
        SolverError::Timeout
    }
}

enum State {
    Stopped,
    Starting(Launch),
    Running(Process),
    /// The assertions went with the process, so every call fails until they are forgotten anyway.
    Failed(SolverError),
}

/// A solver in the logic `QF_UFLRA`, started when it is first needed and again after a failure.
pub struct Solver {
    spec: SolverSpec,
    state: State,
    deadline: Instant,
    /// Commands that go out with the next question.
    pending: String,
    /// Whether the claim's preamble has gone out.
    prepared: bool,
    assumptions: Vec<String>,
    exchanges: u64,
    queries: usize,
    log_dir: Option<PathBuf>,
    log: Option<Log>,
    log_name: Option<String>,
}

impl Solver {
    pub fn new(spec: SolverSpec, log_dir: Option<PathBuf>) -> Self {
        Solver {
            spec,
            state: State::Stopped,
            deadline: Instant::now() + DEFAULT_PATIENCE,
            pending: String::new(),
            prepared: false,
            assumptions: Vec::new(),
            exchanges: 0,
            queries: 0,
            log_dir,
            log: None,
            log_name: None,
        }
    }

    pub fn name(&self) -> &str {
        self.spec.name()
    }

    pub fn spec(&self) -> &SolverSpec {
        &self.spec
    }

    /// How many checks were answered since [`Solver::begin`].
    pub fn queries(&self) -> usize {
        self.queries
    }

    /// Names the log from the next claim on, whatever its label, which two files may share.
    pub fn name_log(&mut self, name: &str) {
        self.log_name = Some(name.to_owned());
    }

    /// Another solver whose log goes beside this one's.
    pub fn sibling(&self, spec: SolverSpec) -> Solver {
        let mut sibling = Solver::new(spec, self.log_dir.clone());
        sibling.log_name.clone_from(&self.log_name);
        sibling
    }

    /// Starts the process without waiting for it. A failure shows at the first question.
    pub fn warm_up(&mut self) {
        if let State::Stopped = self.state {
            self.state = Launch::new(&self.spec).map_or(State::Stopped, State::Starting);
        }
    }

    /// Starts a claim. The solver is reset, so its models do not depend on the claims before.
    pub fn begin(&mut self, label: &str, deadline: Instant) {
        self.fresh();
        self.pending.clear();
        self.prepared = false;
        self.queries = 0;
        self.deadline = deadline;
        let name = self.log_name.as_deref().unwrap_or(label);
        self.log = (self.log_dir.as_ref()).map(|folder| Log::new(folder, name, &self.spec));
    }

    /// Forgets every declaration and assertion.
    pub fn fresh(&mut self) {
        if let State::Failed(_) = self.state {
            self.state = State::Stopped;
            self.prepared = false;
        }
        self.pending.clear();
        if self.prepared {
            self.pending.push_str("(pop 1)\n(push 1)\n");
        }
    }

    /// Queues whole commands that print nothing. An error in them shows at the next question.
    pub fn send(&mut self, text: &str) -> Result<(), SolverError> {
        if let State::Failed(error) = &self.state {
            return Err(error.clone());
        }
        self.pending.push_str(text);
        if !text.ends_with('\n') {
            self.pending.push('\n');
        }
        Ok(())
    }

    /// Whether the assertions have a model in which these literals hold.
    pub fn check(&mut self, assumptions: &[String]) -> Result<Answer, SolverError> {
        crate::interrupt::spend(STEPS_IN_QUERY);
        assumptions.clone_into(&mut self.assumptions);
        let answer = self.ask(&self.check_command(), &[Shape::Answer], reply::answer)?;
        self.queries += 1;
        Ok(answer)
    }

    fn check_command(&self) -> String {
        match self.assumptions.as_slice() {
            // cvc5 refuses an empty list.
            [] => "(check-sat)\n".to_owned(),
            literals => format!("(check-sat-assuming ({}))\n", literals.join(" ")),
        }
    }

    /// The model's values, right after [`Answer::Sat`].
    pub fn values(&mut self, symbols: &[String]) -> Result<Vec<Value>, SolverError> {
        if symbols.is_empty() {
            return Ok(Vec::new());
        }
        let command = format!("(get-value ({}))\n", symbols.join(" "));
        self.ask(&command, &[Shape::List], |text| {
            reply::values(text, symbols)
        })
    }

    /// Assumptions that suffice for the contradiction, right after [`Answer::Unsat`].
    pub fn core(&mut self) -> Result<Vec<String>, SolverError> {
        if self.assumptions.is_empty() {
            return Ok(Vec::new());
        }
        let assumptions = self.assumptions.clone();
        let decode = |text: &str| reply::core(text, &assumptions);
        let command = "(get-unsat-assumptions)\n";
        if let Some(SolverKind::Z3 | SolverKind::Cvc5) = self.spec.kind() {
            return self.ask(command, &[Shape::List], decode);
        }
        // In Yices 2.6.5, the `echo` after a check overwrites the names of its assumptions.
        let commands = self.check_command() + command;
        self.ask(&commands, &[Shape::Answer, Shape::List], decode)
    }

    /// What the solver says its version is.
    pub fn version(&mut self) -> Result<String, SolverError> {
        self.ask("(get-info :version)\n", &[Shape::List], reply::version)
    }

    /// Sends what is queued and `question`, and decodes the last reply. Any fault ends the process.
    fn ask<T>(
        &mut self,
        question: &str,
        shapes: &[Shape],
        decode: impl FnOnce(&str) -> Result<T, Fault>,
    ) -> Result<T, SolverError> {
        let reused = matches!(self.state, State::Running(_));
        let process = match std::mem::replace(&mut self.state, State::Stopped) {
            State::Stopped => Launch::new(&self.spec).and_then(Launch::finish),
            State::Starting(launch) => launch.finish(),
            State::Running(process) => Ok(process),
            State::Failed(error) => {
                self.state = State::Failed(error.clone());
                return Err(error);
            }
        };
        let result = process.and_then(|mut process| {
            if !std::mem::replace(&mut self.prepared, true) {
                // On its own, so that a program that is no solver is caught before a long write.
                let reset = if reused { "(reset)\n" } else { "" };
                self.exchange(&mut process, format!("{reset}{PREAMBLE}"), &[])?;
            }
            let commands = std::mem::take(&mut self.pending) + question;
            let mut replies = self.exchange(&mut process, commands, shapes)?;
            let decoded = decode(&replies.pop().unwrap_or_default())?;
            self.state = State::Running(process);
            Ok(decoded)
        });
        result.map_err(|fault| self.fail(&fault))
    }

    fn exchange(
        &mut self,
        process: &mut Process,
        mut commands: String,
        shapes: &[Shape],
    ) -> Result<Vec<String>, Fault> {
        self.record(|log| log.commands(&commands))?;
        self.exchanges += 1;
        let marker = format!("tamp-{}", self.exchanges);
        let _ = writeln!(commands, "(echo \"{marker}\")");
        let replies = process.exchange(&commands, shapes, &marker, self.deadline)?;
        self.record(|log| replies.iter().try_for_each(|reply| log.comment(reply)))?;
        Ok(replies)
    }

    fn record(&mut self, write: impl FnOnce(&mut Log) -> std::io::Result<()>) -> Result<(), Fault> {
        let Some(log) = &mut self.log else {
            return Ok(());
        };
        write(log).map_err(|error| {
            Fault::Did(format!(
                "could not be logged to {}: {error}",
                log.path.display()
            ))
        })
    }

    fn fail(&mut self, fault: &Fault) -> SolverError {
        // The fault matters more than a failure to log it.
        let _ = self.record(|log| {
            log.comment(&format!("The solver {fault}."))?;
            log.commands("(reset)\n")
        });
        let error = match fault {
            Fault::Timeout => SolverError::Timeout,
            _ => SolverError::Broke {
                solver: self.name().to_owned(),
                what: fault.to_string(),
            },
        };
        self.state = State::Failed(error.clone());
        error
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        // Only a finished launch knows the id through which the whole process group is ended.
        if let State::Starting(launch) = std::mem::replace(&mut self.state, State::Stopped) {
            drop(launch.finish());
        }
    }
}
