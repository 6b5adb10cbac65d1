//! An enumeration as the proof of a block, so that the proof around it sees a coin.

use super::inputs::confined;
use super::stretches::{Literal, find};
use super::{Enumerated, Length};
use crate::number::{Interval, Rat, bits};
use crate::program::Program;
use crate::proof::{self, Extent, Proved, Region, Rejection};
use crate::search::{Search, Stage};
use crate::solver::SolverError;
use crate::term::{Set, Term};

/// The tests of one block that are tried, each both ways.
const MAX_TESTS: usize = 2;
/// The digits of a block's chance, unless it is a fraction of at most so many bits.
const DIGITS: usize = 5;
const SHORT_FRACTION: usize = 24;

impl Search<'_> {
    /// A proof in which each literal part of the program is a block.
    pub(in crate::search) fn by_enumerated_blocks(
        &mut self,
        program: &Program,
    ) -> Result<Option<Proved>, SolverError> {
        for region in self.regions(program)? {
            let Ok(outer) = proof::summarized(program, std::slice::from_ref(&region), self.callees)
            else {
                continue;
            };
            let Some(proved) = self.inner().prove_around(&outer)? else {
                continue;
            };
            match proved.around(program, vec![region], self.solver) {
                Ok(proved) => return Ok(Some(proved)),
                Err(Rejection::Solver(error)) => return Err(error),
                Err(rejection) => (self.log)(&format!("check: {rejection}")),
            }
        }
        Ok(None)
    }

    fn prove_around(&mut self, outer: &Program) -> Result<Option<Proved>, SolverError> {
        if self.literal(outer).is_some() {
            return self.by_enumerated_blocks(outer);
        }
        let stages = [Stage::Quick, Stage::Whole].into_iter();
        let mut found = stages.map(|stage| self.prove_as_spelt(outer, stage));
        found.find_map(Result::transpose).transpose()
    }

    /// `program` with its literal parts as calls, for each choice of what they promise.
    pub(in crate::search) fn around_enumerated_blocks(
        &mut self,
        program: &Program,
    ) -> Result<Vec<Program>, SolverError> {
        let regions = self.regions(program)?.into_iter();
        Ok(regions
            .filter_map(|it| proof::summarized(program, &[it], self.callees).ok())
            .collect())
    }

    fn literal(&self, program: &Program) -> Option<Literal> {
        let ranges = confined(program, &program.inputs).0;
        let is_bounded = |it: &Term| ranges.get(it).is_some_and(|it| it.width().is_some());
        let given: Set<Term> = program.inputs.iter().copied().filter(is_bounded).collect();
        // A rate that may vary is better kept as a symbol, if there is a block without it.
        find(program, &Set::default()).or_else(|| find(program, &given))
    }

    /// The first literal part, once for each event that is not certain to be missed, the likeliest first.
    fn regions(&mut self, program: &Program) -> Result<Vec<Region>, SolverError> {
        let Some(Literal { stretch, tests }) = self.literal(program) else {
            return Ok(Vec::new());
        };
        let extent = Extent::Statements(stretch);
        let Ok(code) = extent.program(program, &[]) else {
            return Ok(Vec::new());
        };
        let Some((_, safe)) = self.least_chance(&code)? else {
            return Ok(Vec::new());
        };
        let mut likely = Vec::new();
        for post in tests.iter().take(MAX_TESTS).flat_map(|&it| [it, !it]) {
            likely.extend(self.least_chance(&Program {
                post,
                ..code.clone()
            })?);
        }
        likely.sort_by(|a, b| a.0.cmp(&b.0));
        let mut choices: Vec<_> = likely
            .into_iter()
            .map(|it| vec![safe.clone(), it.1])
            .collect();
        choices.extend(tests.is_empty().then(|| vec![safe]));
        Ok(choices
            .into_iter()
            .map(|claims| Region { extent, claims })
            .collect())
    }

    /// `claim` with as small a bound as can be proved, if that is below 1.
    fn least_chance(&mut self, claim: &Program) -> Result<Option<(Rat, Proved)>, SolverError> {
        const PRECISE: usize = 12;
        let Some(found) = self.bound_to(claim, Length::Short, PRECISE)? else {
            return Ok(None);
        };
        let near = Interval::point(found.chance.clone()).rounded(PRECISE - 2);
        let unit = &near.hi / Rat::from(10).pow(PRECISE as isize - 2);
        let simplest = Rat::simplest_in(near.lo - &unit, near.hi + unit);
        let decimal = Interval::point(found.chance).rounded(DIGITS).hi;
        for chance in Some(simplest)
            .filter(|it| bits(it) <= SHORT_FRACTION)
            .into_iter()
            .chain([decimal])
        {
            let bounded = Program {
                bound: Term::number(chance.clone()),
                ..claim.clone()
            };
            if let Enumerated::Proved(proved) = self.enumerate(&bounded, Length::Short)? {
                return Ok(Some((chance, proved)));
            }
        }
        Ok(None)
    }
}
