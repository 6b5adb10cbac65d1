//! The plans worth putting to a solver, in the order in which they are tried.

use super::axioms::Menu;
use super::generalize::Candidate;
use super::normalize::Problem;
use super::plan::{Instrumented, Plan};
use super::potential::averaged;
use super::sums::concentrated;
use super::trace::{Failure, Runner};
use crate::term::{Set, Term};
use crate::theory::Effort;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// Only plans that share the bound evenly.
    Likeliest,
    /// The first few plans of every family.
    Quick,
    Thorough,
}

/// Plans that are made in one way.
#[derive(Clone, Copy)]
pub enum Family {
    /// The union bound. `familiar` radii have only logarithms that the claim has.
    Union {
        wide: bool,
        familiar: bool,
    },
    Averaged,
    Concentrated,
}

impl Stage {
    pub(super) fn families(self) -> impl Iterator<Item = Family> {
        let union = |familiar| [false, true].map(|wide| Family::Union { wide, familiar });
        let all = union(true)
            .into_iter()
            .chain([Family::Averaged, Family::Concentrated])
            .chain(union(false));
        all.filter(move |family| {
            self != Stage::Likeliest || !matches!(family, Family::Union { wide: true, .. })
        })
    }

    /// Plans of one family that are run concretely.
    pub(super) fn trials(self) -> usize {
        match self {
            Stage::Likeliest => 40,
            Stage::Quick => 250,
            Stage::Thorough => 4000,
        }
    }

    /// Plans of one family that are put to the solver.
    pub(super) fn attempts(self) -> usize {
        match self {
            Stage::Likeliest => 1,
            Stage::Quick => 2,
            Stage::Thorough => 5,
        }
    }

    pub(super) fn effort(self) -> Effort {
        if self == Stage::Thorough {
            Effort::Full
        } else {
            Effort::Normal
        }
    }
}

/// Makes plans that spend at most `total`, and runs them.
pub struct Screen<'a> {
    problem: &'a Problem<'a>,
    total: Term,
    /// The side of a branch that another automaton covers.
    without: Option<(usize, Term)>,
    stage: Stage,
    pub runner: Runner<'a>,
    tried: Set<Vec<Term>>,
}

impl<'a> Screen<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        total: Term,
        without: Option<(usize, Term)>,
        stage: Stage,
    ) -> Screen<'a> {
        let runner = Runner::new(
            problem.program,
            &problem.inputs,
            if stage == Stage::Thorough { 4 } else { 2 },
        );
        Screen {
            problem,
            total,
            without,
            stage,
            runner,
            tried: Set::default(),
        }
    }

    pub fn plans(&self, family: Family) -> impl Iterator<Item = Plan> + use<'a> {
        let Screen {
            problem,
            total,
            stage,
            ..
        } = *self;
        let (bases, wide, combinations) = match family {
            Family::Union { wide, .. } => (
                vec![(problem.least_plan(), Vec::new())],
                wide,
                4 * stage.trials(),
            ),
            Family::Averaged => (
                averaged(problem),
                stage == Stage::Thorough,
                stage.trials() / 25,
            ),
            Family::Concentrated => (
                concentrated(problem, Some(total)),
                stage == Stage::Thorough,
                stage.trials() / 25,
            ),
        };
        let completions = move |(base, settled): (Plan, Vec<usize>)| {
            let menu = Menu::new(problem, &base, &settled, Some(total), wide);
            let picks = menu
                .themed()
                .into_iter()
                .chain(menu.combinations(problem).take(combinations));
            picks.filter_map(move |picks| match family {
                Family::Union { familiar, .. } if menu.is_familiar(&picks) != familiar => None,
                _ => Some(menu.plan(&picks)),
            })
        };
        bases.into_iter().flat_map(completions).take(stage.trials())
    }

    /// `None` for a plan that has been run before. If `wary`, runs also aim at the postcondition.
    pub fn run(&mut self, plan: Plan, wary: bool) -> Result<Option<Candidate>, Failure> {
        let (program, total) = (self.problem.program, self.total);
        let plan = Plan {
            without: self.without,
            ..plan
        };
        let Some(instrumented) = Instrumented::new(program, &plan, Some(total))
            .filter(|instrumented| self.tried.insert(instrumented.signature()))
        else {
            return Ok(None);
        };
        let trial = self.runner.trial(&instrumented)?;
        if wary {
            self.runner.provoke(&instrumented, program.post)?;
        }
        Ok(Some(Candidate {
            plan,
            total,
            instrumented,
            trial,
        }))
    }
}
