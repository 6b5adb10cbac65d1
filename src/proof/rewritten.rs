//! A proof of a [rewritten](crate::program::rewrite) program, as one of the program that it came from.

use super::checker::{Checked, Proved};
use super::malformed::{Malformed, ensure};
use crate::program::Program;
use crate::program::rewrite::Step;
use std::sync::Arc;

/// The program after `steps`, and what each did.
pub(super) fn rewritten(
    program: &Program,
    steps: &[Step],
) -> Result<(Program, Vec<String>), Malformed> {
    let (mut program, mut remarks) = (program.clone(), Vec::new());
    for step in steps {
        let Step { law, at } = step;
        let misfit = || Malformed(format!("the law {law:?} does not apply at statement {at}"));
        let rewritten = step.apply(&program).ok_or_else(misfit)?;
        program = rewritten.program;
        remarks.push(rewritten.remark);
    }
    Ok((program, remarks))
}

impl Proved {
    /// The same proof for `source`, if `steps` lead from that to the program that was checked.
    pub fn for_source(self, source: &Program, steps: &[Step]) -> Result<Proved, Malformed> {
        if steps.is_empty() {
            return Ok(self);
        }
        let (program, remarks) = rewritten(source, steps)?;
        ensure(program == self.0.program, || {
            "the proof is not of the rewritten program".into()
        })?;
        let mut checked: Checked = Arc::unwrap_or_clone(self.0);
        checked.program = source.clone();
        checked.rewrites.splice(..0, steps.iter().copied());
        checked.summary.rewrites.splice(..0, remarks);
        Ok(Proved(Arc::new(checked)))
    }
}
