//! `solvers`: what is installed.

use std::time::{Duration, Instant};

use serde_json::json;

use super::console;
use super::exit::Status;
use crate::report::{self, printable};
use crate::solver::{Solver, SolverError, SolverKind, SolverSpec};

const PATIENCE: Duration = Duration::from_secs(5);

pub fn list(as_json: bool) -> Status {
    let default = SolverSpec::discover().ok();
    let mut status = Status::NoSolver;
    for kind in SolverKind::ALL {
        let spec = SolverSpec::find(kind).ok();
        let version = spec.as_ref().map(version);
        let path = spec.as_ref().map(|spec| spec.path().display().to_string());
        let (name, install) = (kind.name(), kind.install_command());
        let is_default = spec.is_some() && spec == default;
        if matches!(version, Some(Ok(_))) {
            status = Status::Success;
        }
        let line = match (&version, &path) {
            _ if as_json => json!({
                "format": report::json::FORMAT,
                "solver": name,
                "version": version.as_ref().and_then(|it| it.as_ref().ok()),
                "path": path,
                "default": is_default,
                "install": install,
            })
            .to_string(),
            (Some(Ok(version)), Some(path)) => {
                let mark = if is_default { "  (default)" } else { "" };
                printable(&format!("{name:6} {version:9} {path}{mark}"))
            }
            (Some(Err(error)), Some(path)) => {
                printable(&format!("{name:6} broken    {path}: {error}"))
            }
            _ => format!("{name:6} not found; to get it: {install}"),
        };
        console::print(&format!("{line}\n"));
    }
    status
}

fn version(spec: &SolverSpec) -> Result<String, SolverError> {
    let mut solver = Solver::new(spec.clone(), None);
    solver.begin("version", Instant::now() + PATIENCE);
    solver.version()
}
