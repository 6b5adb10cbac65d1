//! Proofs by concentration. The sum, its side, its slope and its limit all follow from the claim.
//!
//! `lemma` fixes the index of a claim about every index, and `demands` reads off the errors that must
//! be small. `backward` carries each through the `code` to the entry, in the algebra of `series`, and
//! `joins` says how each sample enters it. `options` and `moments` pick the inequalities that fit
//! the claim, and `direct` has the proof checked, with the labels of `safety` and the lemmas of `advice`.
//! Where the claim is about more than a sum, see `amplify`, `summary` and `partial`. `answers` serves `infer`.

mod advice;
mod amplify;
mod answers;
mod arithmetic;
mod backward;
mod bounded;
mod cases;
mod code;
mod coins;
mod demands;
mod direct;
mod events;
mod extremes;
mod inequality;
mod joins;
mod lemma;
mod mixed;
mod moments;
mod options;
mod partial;
mod ranges;
mod safety;
mod series;
mod summary;
#[cfg(test)]
mod tests;

pub use answers::answers;
pub use partial::concentrated;

use super::normalize::Problem;
use super::plan::formulas;
use super::potential::Facts;
use super::trace::{Inputs, State};
use super::{Search, Stage, potential};
use crate::program::{self, Program, Stmt};
use crate::proof::{Proved, context};
use crate::search::algebra::comparisons;
use crate::solver::SolverError;
use crate::term::{Map, Op, Term};
use crate::types::Type;
use code::Code;
use direct::Goal;
use safety::Safety;

/// Steps of algebra for one claim.
const FUEL: usize = 60_000;
/// A closed form for more samples or loops than this would be too large to check.
const MAX_SITES: usize = 32;
const MAX_LOOPS: usize = 8;
/// What is known is kept for each statement.
const MAX_STATEMENTS: usize = 2000;
/// No further way is tried once those that failed have taken this many queries.
const MAX_QUERIES: usize = 150;
/// A radius that grows with the size is only tight on inputs this many times larger.
const STRETCH: usize = 12;

/// Fractions with a greater exponential in them do not cancel in floating point.
const MAX_EXPONENTIAL: f64 = 1e5;

type Found<T = Proved> = Result<Option<T>, SolverError>;

/// One claim, with what all the steps need to know of it.
struct Setting<'a> {
    program: &'a Program,
    inputs: Inputs,
    facts: Facts,
    code: Code,
    /// What every sampled input satisfies and `requires` only says through a logarithm or a product.
    presumed: Term,
    /// The literals that a block's predicate gives the totals that it goes on with.
    starts: Map<Term, Term>,
    /// By loop, if a distribution's parameters depend on earlier samples.
    invariants: Vec<Term>,
}

impl<'a> Setting<'a> {
    /// `inputs` may include some that `program` does not allow.
    fn new(program: &'a Program, inputs: &Inputs) -> Option<Setting<'a>> {
        let fits = (1..=MAX_SITES).contains(&program.sites.len());
        let mut statements = 0;
        program::visit(&program.body, &mut |_| statements += 1);
        (fits && program.loops.len() <= MAX_LOOPS && statements <= MAX_STATEMENTS).then_some(())?;
        let plain = program.requires.conjuncts().filter(|it| !it.op().binds());
        let (plain, mut inputs) = (Term::all(plain), inputs.clone());
        inputs.0.retain(|it| it.0.truth(plain) != Some(false));
        let terms = formulas(&program.body).into_iter().chain([program.post]);
        let powers = terms.flat_map(|it| it.find(|t| *t.op() == Op::Exp && t.is_closed()));
        let powers: Vec<Term> = powers.collect();
        let is_tame = |state: &State| !powers.iter().any(|&it| state.number(it) > MAX_EXPONENTIAL);
        if inputs.0.iter().any(|it| is_tame(&it.0)) {
            inputs.0.retain(|it| is_tame(&it.0));
        }
        let samples = inputs.0.iter().map(|it| it.0.clone()).collect();
        let arrays = program.inputs.iter().filter(|it| it.ty().is_array());
        let given = context(program)
            .into_iter()
            .chain(arrays.map(|it| it.len().ge(0)));
        let facts = Facts::new(&program.inputs, samples, FUEL).and(Term::all(given));
        let presumed = presumed(program, &inputs, &facts);
        let facts = facts.and(presumed);
        Some(Setting {
            program,
            code: Code::new(program, &facts),
            inputs,
            facts,
            presumed,
            starts: starts(program),
            invariants: Vec::new(),
        })
    }

    /// Whether a variable's value may depend on samples.
    fn is_state(&self, variable: Term) -> bool {
        self.program.variables.contains(&variable) && !self.program.inputs.contains(&variable)
    }

    fn is_positive(&self, term: Term) -> bool {
        term.parts(&Op::Mul).all(|it| {
            self.facts
                .entails(if *it.op() == Op::Inv { it.inv() } else { it }.gt(0))
        })
    }

    /// Finds the ranges of the state, if a chance or a scale depends on it.
    fn learn_invariants(&mut self, search: &mut Search) -> Result<(), SolverError> {
        let parameters = self.code.sites.values().flat_map(|(site, _)| {
            let skipped = site
                .distribution()
                .map_or(usize::MAX, |it| usize::from(it.has_location()));
            site.arguments.iter().skip(skipped).flat_map(|it| it.vars())
        });
        let assigned = program::assignments(&self.program.body);
        let varies =
            |it: &Term| it.ty().is_number() && assigned.iter().filter(|v| v.0 == *it).count() > 1;
        let parameters: Vec<Term> = parameters.filter(varies).collect();
        if !parameters.is_empty() {
            let problem = Problem::new(self.program, 1);
            if problem
                .dataflow
                .live
                .iter()
                .flatten()
                .any(|it| parameters.contains(it))
            {
                self.invariants = potential::invariants(search, &problem)?;
            }
        }
        Ok(())
    }
}

/// That a count is at least 1, where it is so on every input and is bounded by something curved.
fn presumed(program: &Program, inputs: &Inputs, facts: &Facts) -> Term {
    let is_count =
        |it: Term| it.is_closed() && it.ty() == Type::INT && (it.is_var() || *it.op() == Op::Len);
    let is_real =
        |it: &Term| it.args().iter().any(|side| side.ty() == Type::REAL) && !it.op().binds();
    let counts = |fact: Term| {
        let needs_one =
            move |&count: &Term| inputs.always(!fact.replace(count, Term::int(0)) & count.ge(1));
        fact.find(is_count).into_iter().filter(needs_one)
    };
    let signs = program
        .requires
        .conjuncts()
        .filter(is_real)
        .flat_map(counts)
        .map(|it| it.ge(1));
    Term::all(signs.filter(|&it| !inputs.0.is_empty() && !facts.entails(it)))
}

fn starts(program: &Program) -> Map<Term, Term> {
    let copied: Vec<Term> = program::assignments(&program.body)
        .into_iter()
        .map(|it| it.1)
        .collect();
    let start = |fact: Term| match fact.view() {
        (Op::Eq, &[copy, value]) if copy.is_var() && value.is_zero() && copied.contains(&copy) => {
            Some((copy, value))
        }
        _ => None,
    };
    program.requires.conjuncts().filter_map(start).collect()
}

/// Whether the claim is likely to be about a sum of many samples, which the union bound does not serve:
/// a loop adds samples up, and no logarithm stands alone as the union bound's radius does.
pub fn is_likely(program: &Program) -> bool {
    let has = |term: Term, op: Op| !term.find(|it| *it.op() == op).is_empty();
    let mut adds_up = false;
    program::visit(&program.body, &mut |stmt| {
        if let Stmt::Loop(code) = stmt {
            adds_up |= !summary::totals(program, code).is_empty();
        }
    });
    let is_stored = |it: Term| *it.op() == Op::Select && !program.inputs.contains(&it.root());
    let added = program::assignments(&program.body)
        .into_iter()
        .filter(|(v, value)| value.mentions(*v));
    let added = added.flat_map(|it| it.1.find(|t| *t.op() == Op::Add));
    let terms = formulas(&program.body).into_iter().chain([program.post]);
    let sums = terms.flat_map(|it| it.find(|t| *t.op() == Op::Sum));
    let adds_cells = added.chain(sums).any(|it| !it.find(is_stored).is_empty());
    let is_of_numbers = !comparisons(program.post).is_empty();
    is_of_numbers
        && (adds_up || adds_cells)
        && (has(program.post, Op::Sqrt) || !has(program.post, Op::Log))
}

/// A proof of the whole claim, which the checker has accepted.
pub fn prove(search: &mut Search, problem: &Problem) -> Found {
    let program = problem.program;
    prove_with(search, program, &inputs(problem), &mut Safety::new(program))
}

/// Large arrays take too long to draw.
fn inputs(problem: &Problem) -> Inputs {
    let mut inputs = problem.inputs.clone();
    if problem.program.inputs.iter().all(|it| !it.ty().is_array()) {
        inputs
            .0
            .extend(Inputs::stretched(problem.program, 1, STRETCH).0);
    }
    inputs
}

fn prove_with(
    search: &mut Search,
    program: &Program,
    inputs: &Inputs,
    safety: &mut Safety,
) -> Found {
    search.poll()?;
    let (case, claim) = cases::in_its_case(program);
    let is_open = !program.bound.is_zero() && !demands::open_part(program).is_true();
    let Some(mut setting) = is_open.then(|| Setting::new(&claim, inputs)).flatten() else {
        return Ok(None);
    };
    let (stage, is_indexed) = (search.stage, lemma::is_indexed(program));
    if stage != Stage::Whole && !is_indexed {
        setting.learn_invariants(search)?;
    }
    let goal = Goal {
        setting: &setting,
        whole: program,
        case,
    };
    type Way = fn(&mut Search, Goal, &mut Safety) -> Found;
    // Only a lemma has more to try once the search for whole proofs is on, and only a check at the last stage.
    let is_split = cases::least_of_two(program).is_some() && case.is_true();
    let ways: [(bool, Way); 5] = [
        (is_indexed, |search, goal, safety| {
            lemma::prove(search, goal.setting, safety)
        }),
        (
            !is_indexed && stage != Stage::Whole && !is_split,
            direct::prove,
        ),
        (
            !is_indexed && stage != Stage::Whole && case.is_true(),
            |search, goal, safety| cases::prove(search, goal.setting, safety),
        ),
        (stage == Stage::Quick && case.is_true(), amplify::prove),
        (
            stage != Stage::Thorough && case.is_true(),
            |search, goal, safety| summary::prove(search, goal.setting, safety),
        ),
    ];
    let limit = search.solver.queries() + MAX_QUERIES;
    for (_, way) in ways.into_iter().filter(|it| it.0) {
        let found = way(search, goal, safety)?;
        let key = [program.requires, program.post, program.bound];
        search.sums.extend(found.clone().map(|it| (key, it)));
        if found.is_some() || search.solver.queries() > limit {
            return Ok(found);
        }
    }
    Ok(None)
}
