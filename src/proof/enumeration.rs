//! The rule of enumeration: the valid inputs fall into cases, and on each a table bounds the chance.

use super::malformed::{Malformed, ensure};
use super::obligation::{Duty, Obligation, Setting, claim_obligations, context};
use crate::exact::{Bound, Case, Model, Range, evaluate};
use crate::number::{Interval, Rat, bits};
use crate::term::Term;

/// A chance is written as the fraction that it is, up to this many bits.
const SHORT_FRACTION: usize = 40;
/// The least and the most digits to which a longer one is rounded up.
const DIGITS: std::ops::Range<usize> = 6..18;

/// What is done with the next case. The first half of a split comes next, and its second half
/// once the first is dealt with.
#[derive(Clone, Debug)]
pub enum Step {
    Split(Term, Rat),
    /// No input in it needs a proof.
    Skip,
    Bound(Box<Bound>),
}

#[derive(Clone, Debug)]
pub struct Enumeration {
    /// It holds every input that `requires` allows.
    pub inputs: Case,
    pub steps: Vec<Step>,
}

/// A case that is not split, with its bound if it has one.
pub type Leaf<'a> = (Case, Option<&'a Bound>);

/// The cases that are still to be dealt with.
pub struct Cases(Vec<Case>);

impl Cases {
    pub fn new(inputs: &Case) -> Result<Cases, Malformed> {
        let fits = |(place, range): (&Term, &Range)| {
            !place.ty().is_array() && range.width().is_none_or(|it| it >= Rat::ZERO)
        };
        ensure(inputs.0.iter().all(fits), || {
            "an input has a range that is not one".into()
        })?;
        Ok(Cases(vec![inputs.clone()]))
    }

    pub fn take(&mut self) -> Result<Case, Malformed> {
        self.0
            .pop()
            .ok_or_else(|| Malformed("the enumeration has more steps than cases".into()))
    }

    pub fn split(&mut self, place: Term, at: &Rat) -> Result<(), Malformed> {
        let halves = self.take()?.split(place, at);
        let halves =
            halves.ok_or_else(|| Malformed(format!("`{place}` is split outside its range")))?;
        self.0.extend(halves.into_iter().rev());
        Ok(())
    }
}

fn is_sure(formula: Term, case: &Case) -> bool {
    evaluate(formula, case).truth() == Some(true)
}

/// A chance that is short to write, and within the claim's bound on `case` if `chance` is.
pub fn shortened(chance: &Rat, bound: Term, case: &Case) -> Rat {
    let least = evaluate(bound, case).range().lo.filter(|it| chance <= it);
    let rounded = DIGITS.map(|digits| Interval::point(chance.clone()).rounded(digits).hi);
    let mut fitting = rounded.filter(|it| least.as_ref().is_none_or(|least| it <= least));
    let short = fitting.next().filter(|_| bits(chance) > SHORT_FRACTION);
    short.unwrap_or_else(|| chance.clone())
}

impl Enumeration {
    /// Together they hold all the `inputs`.
    pub fn leaves(&self) -> Result<Vec<Leaf<'_>>, Malformed> {
        let (mut cases, mut leaves) = (Cases::new(&self.inputs)?, Vec::new());
        for step in &self.steps {
            match step {
                Step::Split(place, at) => cases.split(*place, at)?,
                Step::Skip => leaves.push((cases.take()?, None)),
                Step::Bound(bound) => leaves.push((cases.take()?, Some(&**bound))),
            }
        }
        ensure(cases.0.is_empty(), || {
            "the enumeration leaves out some inputs".into()
        })?;
        Ok(leaves)
    }

    /// What is left for the solver, once interval arithmetic has shown what it can.
    pub fn obligations(&self, model: &Model) -> Result<Vec<Obligation>, Malformed> {
        let (program, leaves) = (&model.program, self.leaves()?);
        let setting = Setting::new(program.clone());
        let obligation = |duty, hypotheses: Term, goal| Obligation {
            duty,
            line: program.line,
            hypotheses: hypotheses.conjuncts().collect(),
            goal,
            setting: setting.clone(),
        };
        let mut all = claim_obligations(&setting);
        all.retain(|it| {
            !leaves
                .iter()
                .all(|(case, _)| is_sure(program.requires.implies(it.goal), case))
        });
        all.push(obligation(
            Duty::Inputs,
            program.requires,
            self.inputs.formula(),
        ));
        let given = Term::all(context(program));
        for (case, bound) in &leaves {
            ensure(bound.is_none_or(|it| it.is_of(model, case)), || {
                "a table is of another program, or of other inputs".into()
            })?;
            let total = bound.map_or(Rat::ONE, |it| shortened(it.chance(), program.bound, case));
            let goal = Term::number(total).le(program.bound);
            if !is_sure(given.implies(goal), case) {
                all.push(obligation(Duty::Total, given & case.formula(), goal));
            }
        }
        Ok(all)
    }
}
