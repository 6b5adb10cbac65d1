//! The files that the proving commands write.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Error, Result, ensure};
use serde_json::Value as Json;

use super::args::{Outputs, Solving};
use super::files::{self, Inputs};
use super::sources;
use super::{console, encode};
use crate::claim::Claim;
use crate::outcome::Outcome;
use crate::proof::Certificate;
use crate::report::{self, Finding};
use crate::schedule::Job;
use crate::script::Writing;

pub struct Artifacts<'a> {
    outputs: &'a Outputs,
    inputs: Inputs,
}

impl<'a> Artifacts<'a> {
    /// Refuses now, before any work is done, what could not be written after it.
    pub fn new(outputs: &'a Outputs, inputs: Inputs, sources: usize) -> Result<Self> {
        ensure!(
            outputs.certificate.is_none() || sources == 1,
            "--certificate is for one source file, but there are {sources}"
        );
        let mut taken = BTreeSet::new();
        for path in single_files(outputs) {
            let fresh = taken.insert(inputs.destination(path)?) || path.as_os_str() == "/dev/null";
            ensure!(fresh, "two options would both write {}", path.display());
        }
        Ok(Artifacts { outputs, inputs })
    }

    /// Whether one of them is `-`.
    pub fn take_stdout(&self) -> bool {
        single_files(self.outputs).any(sources::is_dash)
    }

    pub fn make_folders(&self) -> Result<()> {
        for folder in [&self.outputs.dump_smt, &self.outputs.log_smt]
            .into_iter()
            .flatten()
        {
            files::make_folder(folder)?;
        }
        Ok(())
    }

    /// Writes each file that it can, and returns the errors of the others.
    pub fn write(
        &self,
        jobs: &[Job],
        outcomes: &[Outcome],
        input: Option<&Json>,
        unread: &[String],
        solving: &Solving,
        writing: Writing,
    ) -> Vec<Error> {
        let Outputs {
            certificate,
            report,
            dot,
            dump_smt,
            ..
        } = self.outputs;
        let proofs = || outcomes.iter().filter_map(Outcome::proof);
        let findings = || -> Vec<Finding> {
            let pairs = jobs.iter().zip(outcomes);
            pairs
                .map(|(job, outcome)| Finding::new(&job.claim, outcome, input))
                .collect()
        };
        // A file with no proof in it is of no use, and might replace one that is.
        let write_proofs = |path: &Path, text: &dyn Fn() -> String| {
            if proofs().next().is_none() {
                console::warning(&format!(
                    "nothing was proved, so {} was not written",
                    path.display()
                ));
                return Ok(());
            }
            self.inputs.write(path, &text())
        };
        let results = [
            certificate
                .as_ref()
                .map(|path| write_proofs(path, &|| Certificate::new(proofs()).to_json())),
            dot.as_ref()
                .map(|path| write_proofs(path, &|| report::dot::render(&findings()))),
            dump_smt
                .as_ref()
                .map(|folder| self.dump(folder, jobs, outcomes, writing)),
            report.as_ref().map(|path| {
                let infer = |claim: &Claim, time| solving.answer(claim, time);
                let page = report::html::render(&findings(), unread, solving.timeout, &infer);
                self.inputs.write(path, &page)
            }),
        ];
        results
            .into_iter()
            .flatten()
            .filter_map(Result::err)
            .collect()
    }

    fn dump(
        &self,
        folder: &Path,
        jobs: &[Job],
        outcomes: &[Outcome],
        mut writing: Writing,
    ) -> Result<()> {
        for (job, outcome) in jobs.iter().zip(outcomes) {
            for script in encode::write(&mut writing, job, outcome).scripts {
                let path = folder.join(format!("{}.{}.smt2", job.stem, script.name));
                self.inputs.write(&path, &script.text)?;
            }
        }
        Ok(())
    }
}

fn single_files(outputs: &Outputs) -> impl Iterator<Item = &Path> {
    let paths = [&outputs.certificate, &outputs.dot, &outputs.report];
    paths.into_iter().filter_map(|path| path.as_deref())
}

/// Numbers the claims that would share a file name, even where case is ignored.
pub fn jobs(claims: Vec<Claim>) -> Vec<Job> {
    let mut uses = BTreeMap::new();
    let mut jobs: Vec<Job> = claims.into_iter().map(Job::from).collect();
    for job in &mut jobs {
        let count = uses.entry(job.stem.to_lowercase()).or_insert(0);
        *count += 1;
        if *count > 1 {
            job.stem = format!("{}-{count}", job.stem);
        }
    }
    jobs
}
