//! One running solver: starting it, and exchanging text with it under a deadline.

use std::io::{BufRead, BufReader, Read, Write};
use std::time::Instant;

use rsmt2::SmtConf;
use rustix::process::{Pid, Signal};

use super::reply::{self, Fault, Shape};
use super::spec::SolverSpec;
use super::watchdog::Watchdog;

/// rsmt2 hides the child's id and never reads its standard error, so this script prints the id and
/// silences the solver. The unread pipe then serves as a lifeline: the subshell blocks on it until
/// this program is gone, however that happens, and takes the solver down.
const LAUNCHER: &str = r#"echo $$
(trap '' PIPE; while printf %8192s . >&3; do :; done; kill -9 -$$ $$) 3>&2 >/dev/null 2>&1 &
exec "$@" 2>/dev/null"#;

type Pipe = BufReader<rsmt2::Solver<()>>;

pub(super) struct Process {
    /// Dropped before `pipe`: rsmt2 would block on a solver that lives but does not read.
    watchdog: Watchdog,
    pipe: Pipe,
}

/// A solver that was started, but not yet waited for.
pub(super) struct Launch(Pipe);

impl Launch {
    pub fn new(spec: &SolverSpec) -> Result<Self, Fault> {
        // `setsid` gives the solver a process group, through which its children can be killed.
        let group = which::which("setsid").map(|path| path.to_string_lossy().into_owned());
        let shell = ["/bin/sh", "-c", LAUNCHER, "tamp"].map(str::to_owned);
        let mut words = group.into_iter().chain(shell).chain(spec.words());
        // This is the one style to which rsmt2 adds no options of its own.
        let mut conf = SmtConf::yices_2(words.next().unwrap_or_default());
        for word in words {
            conf.option(word);
        }
        let solver = conf.spawn(()).map_err(unstarted)?;
        Ok(Launch(BufReader::with_capacity(1 << 16, solver)))
    }

    pub fn finish(self) -> Result<Process, Fault> {
        let Launch(mut pipe) = self;
        let mut line = String::new();
        (pipe.by_ref().take(32).read_line(&mut line)).map_err(unstarted)?;
        let id = line.trim().parse().ok().filter(|&id| id > 1);
        let pid = (id.and_then(Pid::from_raw)).ok_or_else(|| unstarted("/bin/sh failed"))?;
        let watchdog = Watchdog::start(pid).map_err(unstarted)?;
        Ok(Process { watchdog, pipe })
    }
}

fn unstarted(cause: impl std::fmt::Display) -> Fault {
    Fault::Did(format!("could not be started: {cause}"))
}

impl Process {
    /// Writes `commands`, which end by echoing `marker`, and returns one reply for each shape.
    pub fn exchange(
        &mut self,
        commands: &str,
        shapes: &[Shape],
        marker: &str,
        deadline: Instant,
    ) -> Result<Vec<String>, Fault> {
        let pipe = &mut self.pipe;
        let result = self.watchdog.guard(deadline, || {
            let solver = pipe.get_mut();
            let written = (solver.write_all(commands.as_bytes())).and_then(|()| solver.flush());
            // Even after a failed write, the solver's last words say more than the failure does.
            let replies = reply::read(pipe, shapes, marker)?;
            written.map(|()| replies).map_err(|_| Fault::Closed)
        });
        match result.ok_or(Fault::Timeout)? {
            Err(Fault::Closed) => Err(self.cause_of_death()),
            other => other,
        }
    }

    fn cause_of_death(&self) -> Fault {
        let status = self.watchdog.end();
        let code = status.and_then(|status| status.exit_status());
        let signal = status.and_then(|status| status.terminating_signal());
        match (code, signal) {
            (Some(code), _) => Fault::Did(format!("exited with status {code} before it answered")),
            (_, Some(signal)) if signal != Signal::KILL.as_raw() => {
                Fault::Did(format!("died of signal {signal} before it answered"))
            }
            _ => Fault::Closed,
        }
    }
}
