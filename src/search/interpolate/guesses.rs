//! Walks the program's traces, and gathers for each loop the guesses that its concrete states allow.

use super::candidates::{Candidates, needs_strictness};
use super::goals::{Progress, variants};
use super::induction::Guesses;
use super::interpolants::{Generalized, visited_index, weakenings};
use super::postcondition::Path;
use super::reachable::Reachable;
use super::templates::{
    accumulators, counted, gaps, guards, index_ranges, milestones, numeric, quantified, remembered,
    round_tests, running_values, unvisited, visited,
};
use crate::program::{self, Loop, Program, Stmt};
use crate::search::algebra::{clauses, literals, solve};
use crate::search::generalize::recurrence::Counter;
use crate::search::normalize::Problem;
use crate::search::plan::{Instrumented, modified};
use crate::search::trace::Trial;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

/// Traces that are followed at once, and guesses that are kept for one loop.
const MAX_TRACES: usize = 16;
const MAX_GUESSES: usize = 160;
/// Facts about an inner loop that its outer loop is told.
const MAX_SUMMARY: usize = 40;

/// `given` are guesses from elsewhere, by loop. Returns the survivors, by loop, best first.
pub fn guess(
    problem: &Problem,
    instrumented: &Instrumented,
    trial: &Trial,
    given: &[Set<Term>],
    counters: &Map<usize, Counter>,
    generous: bool,
) -> Vec<Guesses> {
    let kept = vec![Guesses::default(); given.len()];
    let mut walk = Walk {
        problem,
        instrumented,
        trial,
        given,
        counters,
        generous,
        strict: generous || needs_strictness(problem.program),
        around: Vec::new(),
        leaving: Map::default(),
        kept,
        open: given.len(),
    };
    walk.block(&instrumented.body, vec![Path::default()], true);
    walk.kept
}

struct Walk<'a> {
    problem: &'a Problem<'a>,
    instrumented: &'a Instrumented,
    trial: &'a Trial,
    given: &'a [Set<Term>],
    counters: &'a Map<usize, Counter>,
    generous: bool,
    /// Whether strict real inequalities are worth keeping strict.
    strict: bool,
    around: Vec<Progress>,
    leaving: Map<usize, Vec<Path>>,
    kept: Vec<Guesses>,
    /// Loops that are still to be labelled.
    open: usize,
}

impl Walk<'_> {
    /// Loops are labelled on the way if `label`, and otherwise only forget what they change.
    fn block(&mut self, body: &[Stmt], mut traces: Vec<Path>, label: bool) -> Vec<Path> {
        let relevant = &self.problem.dataflow.relevant;
        for stmt in body {
            if label && self.open == 0 {
                break;
            }
            let assume = |traces: Vec<Path>, formula| {
                traces
                    .into_iter()
                    .flat_map(|trace: Path| trace.assume(formula))
                    .collect::<Vec<_>>()
            };
            traces = match stmt {
                Stmt::Assign {
                    variable, value, ..
                } if relevant.contains(variable) => traces
                    .into_iter()
                    .flat_map(|trace| trace.assign(*variable, *value))
                    .collect(),
                Stmt::Sample(site)
                    if self
                        .problem
                        .dataflow
                        .matters(&self.problem.program.sites[*site]) =>
                {
                    let good = self.instrumented.draws[*site]
                        .good
                        .conjuncts()
                        .filter(|c| c.is_over(relevant) && !is_averaged(*c));
                    assume(traces, Term::all(good))
                }
                Stmt::If {
                    condition,
                    then,
                    otherwise,
                    ..
                } if condition.is_over(relevant) => {
                    let taken = self.block(then, assume(traces.clone(), *condition), label);
                    [
                        taken,
                        self.block(otherwise, assume(traces, !*condition), label),
                    ]
                    .concat()
                }
                Stmt::Loop(inner) if label => self.label(inner, &traces),
                Stmt::Loop(inner) => {
                    for variable in modified(self.problem.program, &inner.body) {
                        traces
                            .iter_mut()
                            .for_each(|trace| _ = trace.forget(variable));
                    }
                    let summary = self.summarize(inner);
                    traces
                        .iter_mut()
                        .for_each(|trace| trace.literals.extend(&summary));
                    traces
                }
                Stmt::Scope(id, body) => [
                    self.block(body, traces, label),
                    self.leaving.swap_remove(id).unwrap_or_default(),
                ]
                .concat(),
                Stmt::Leave(id) => {
                    self.leaving.entry(*id).or_default().extend(traces);
                    return Vec::new();
                }
                _ => traces,
            };
            traces.truncate(MAX_TRACES);
        }
        traces
    }

    /// What one iteration establishes.
    fn iterate(&mut self, inner: &Loop, known: &[Term]) -> Generalized {
        let Problem {
            program,
            dataflow,
            inputs,
            ..
        } = self.problem;
        let is_live = |v: Term| dataflow.live[inner.id].contains(&v) || program.inputs.contains(&v);
        let leaving = std::mem::take(&mut self.leaving);
        let iterations = self.block(
            &inner.body,
            Path::new(known.iter().copied()).assume(inner.condition),
            false,
        );
        self.leaving = leaving;
        let mut learnt = Generalized::default();
        iterations.iter().for_each(|trace| {
            learnt.add(
                &trace.project(&is_live, inputs),
                self.counters.get(&inner.id),
            )
        });
        learnt
    }

    /// Things that a finished inner loop may have established. They need not be true together.
    fn summarize(&mut self, inner: &Loop) -> Vec<Term> {
        let Some((counter, end)) = self
            .counters
            .get(&inner.id)
            .and_then(|c| Some((c.variable, c.end?)))
        else {
            return Vec::new();
        };
        let learnt = self.iterate(inner, &[]);
        let whole = learnt.ranges.iter().take(1).flat_map(|range| {
            let [start, end] = range.map(|bound| bound.replace(counter, end));
            learnt
                .cellwise
                .iter()
                .map(move |&fact| Term::forall(visited_index(), start, end, fact))
        });
        learnt
            .scalar
            .iter()
            .copied()
            .filter(|fact| !fact.mentions(counter))
            .chain(whole)
            .take(MAX_SUMMARY)
            .collect()
    }

    /// A test of the loop's counter, and its negation, as tests of the cell that the round works on.
    fn of_cells(&self, inner: &Loop, test: Term) -> Vec<Term> {
        let Some(counter) = self.counters.get(&inner.id) else {
            return Vec::new();
        };
        let indices = program::sites(&inner.body)
            .into_iter()
            .flat_map(|site| self.problem.dataflow.sites[site].indices.clone());
        let values = indices
            .chain([counter.variable])
            .filter_map(|index| solve(index - visited_index(), counter.variable));
        values
            .map(|(value, _)| test.replace(counter.variable, value))
            .take(1)
            .flat_map(|test| [test, !test])
            .collect()
    }

    /// Fills in the loop's guesses, and returns the traces that leave it by its condition.
    fn label(&mut self, inner: &Loop, entries: &[Path]) -> Vec<Path> {
        let Problem {
            program,
            dataflow,
            inputs,
            ..
        } = self.problem;
        let changed = modified(program, &inner.body);
        let is_live = |v: Term| dataflow.live[inner.id].contains(&v) || program.inputs.contains(&v);
        let is_state =
            |fact: &Term| !fact.is_over(&program.inputs) && fact.vars().into_iter().all(is_live);
        let counter = self.counters.get(&inner.id).copied();
        let ways: Vec<Set<Term>> = entries
            .iter()
            .map(|trace| trace.project(&is_live, inputs))
            .collect();
        let entry: Set<Term> = ways.iter().flatten().copied().collect();

        let mut learnt = self.iterate(inner, &[]);
        // An update in place starts from what was known of that cell on entry.
        let next = counter
            .map(|counter| (counter.rising, visited(inner, &counter, &learnt)[0]))
            .map(|(rising, [low, high])| if rising { high } else { low - 1 });
        let is_updated = |fact: &&Term| {
            *fact.op() == Op::Forall
                && changed.iter().any(|&v| fact.mentions(v))
                && fact.find(|t| *t.op() == Op::Select).len() > 1
        };
        let cells: Vec<Term> = entry
            .iter()
            .filter(is_updated)
            .filter_map(|fact| Some(fact.open(next?)))
            .flat_map(literals)
            .collect();
        if !cells.is_empty() {
            learnt = self.iterate(inner, &cells);
        }
        let progress = counter.map(|counter| Progress {
            counter,
            visited: visited(inner, &counter, &learnt),
        });
        self.around.extend(progress.clone());

        let mut guards: Set<Term> = guards(inner, &entry).into_iter().filter(is_state).collect();
        // In the first iteration anything may hold by accident, and after it whatever held of the last cell.
        let is_counted = |fact: &Term| {
            counter.is_some_and(|c| {
                fact.mentions(c.variable)
                    && fact
                        .vars()
                        .iter()
                        .all(|v| *v == c.variable || program.inputs.contains(v))
            })
        };
        let tests = guards.clone();
        guards.retain(|guard| self.generous || !(is_counted(guard) && *guard.op() == Op::Eq));
        let round_tests = counter.map_or_else(Set::default, |c| {
            round_tests(self.problem, self.instrumented, inner, c.variable)
        });
        let cell_guards: Set<Term> = guards
            .iter()
            .copied()
            .chain(
                round_tests
                    .iter()
                    .flat_map(|&test| self.of_cells(inner, test)),
            )
            .collect();
        guards.extend(
            counter
                .iter()
                .flat_map(|counter| milestones(self.problem, inner, counter, &round_tests)),
        );
        guards.extend(
            counter
                .iter()
                .flat_map(|counter| remembered(inner, counter, &round_tests))
                .filter(is_state),
        );
        let reachable = Reachable::new(self.trial.heads[inner.id].clone(), &guards, self.generous);
        let mut candidates = Candidates::default();
        candidates.extend(inner.hints.iter().flat_map(|&hint| clauses(hint)));
        candidates.extend(
            self.given[inner.id]
                .iter()
                .copied()
                .filter(|&fact| *fact.op() == Op::Eq || reachable.always(fact)),
        );

        candidates.extend(
            counter
                .iter()
                .flat_map(counted)
                .filter(is_state)
                .flat_map(|fact| reachable.sift(fact)),
        );
        let preferred = candidates.count();
        candidates.loosen = !self.strict;
        let strictly = self.given[inner.id].iter().filter(|fact| {
            self.strict
                && *fact.op() == Op::Le
                && fact.args().iter().any(|side| side.ty() == Type::REAL)
                && is_state(fact)
        });
        candidates
            .extend(strictly.flat_map(|fact| reachable.sift(fact.args()[0].lt(fact.args()[1]))));

        let (order, limits): (Vec<Term>, Vec<Term>) =
            numeric(inner, &changed, &dataflow.live[inner.id])
                .into_iter()
                .partition(|fact| !is_counted(fact));
        let wanted = dataflow.wanted[inner.id]
            .iter()
            .flat_map(|&want| clauses(want))
            .flat_map(|clause| variants(clause, &self.around));
        let facts: Set<Term> = order
            .into_iter()
            .chain(wanted)
            .chain(
                progress
                    .iter()
                    .flat_map(|progress| running_values(self.problem, inner, progress)),
            )
            .chain(learnt.scalar.iter().copied())
            .chain(tests)
            .filter(is_state)
            .collect();

        for fact in facts {
            let about_last = is_counted(&fact)
                || counter.is_some_and(|c| {
                    fact.find(|t| *t.op() == Op::Select).iter().any(|cell| {
                        cell.args()[1].mentions(c.variable) && learnt.scalar.contains(&fact)
                    })
                });
            let telling = |found: &Term| {
                self.generous || !about_last || *found == fact || !is_counted(&found.args()[0])
            };
            candidates.extend(reachable.sift(fact).into_iter().filter(telling));
        }
        candidates.extend(
            limits
                .into_iter()
                .filter(|&fact| is_state(&fact) && reachable.always(fact)),
        );
        if let Some(progress) = &progress {
            candidates.extend(quantified(&learnt, progress, &reachable, &cell_guards));
            candidates.extend(
                accumulators(self.problem, inner, progress)
                    .into_iter()
                    .chain(gaps(self.problem, inner, &progress.counter, &entry))
                    .filter(|&fact| reachable.always(fact)),
            );
        }
        candidates.extend(
            index_ranges(self.problem, inner)
                .into_iter()
                .filter(|&fact| reachable.always(fact)),
        );

        // What held on entry either still holds, or holds of the cells not yet reached.
        // A closed form already says all that the paths here say of one number.
        let is_bounded = |v: &Term| {
            self.given[inner.id]
                .iter()
                .filter(|fact| fact.args().contains(v))
                .count()
                >= 2
        };
        let is_news = |fact: &Term| match &fact
            .vars()
            .into_iter()
            .filter(|v| !program.inputs.contains(v))
            .collect::<Vec<_>>()[..]
        {
            [only] => self.generous || only.ty() != Type::REAL || !is_bounded(only),
            _ => true,
        };
        let (own, framed): (Vec<Term>, Vec<Term>) = entry
            .iter()
            .filter(|fact| is_state(fact) && is_news(fact))
            .partition(|fact| changed.iter().any(|&v| fact.mentions(v)));
        let (lasting, lost): (Vec<Term>, Vec<Term>) =
            own.into_iter().partition(|&fact| reachable.always(fact));
        let untouched = lost
            .iter()
            .filter_map(|&fact| unvisited(fact, progress.as_ref()?));
        let untouched = untouched.chain(
            lost.iter()
                .filter(|fact| fact.size() > 3)
                .flat_map(|&fact| weakenings(fact)),
        );
        candidates.extend(
            lasting
                .into_iter()
                .chain(untouched.filter(|&fact| reachable.always(fact))),
        );
        let is_real = |fact: &&Term| {
            *fact.op() != Op::Eq
                && fact
                    .args()
                    .first()
                    .is_some_and(|side| side.ty() == Type::REAL)
        };
        for &fact in lost.iter().filter(is_real) {
            let on_its_way = input_tests(&ways, fact, program).map(|test| test.implies(fact));
            candidates.extend(on_its_way.filter(|&fact| reachable.always(fact)));
            candidates.extend(
                reachable
                    .sift(fact)
                    .into_iter()
                    .filter(|found| self.generous && !is_counted(&found.args()[0])),
            );
        }
        candidates.extend(framed.into_iter().flat_map(|fact| reachable.sift(fact)));
        // What an iteration establishes may have held before the first one only by the luck of the inputs.
        if let Some(counter) = counter {
            let lucky = learnt.scalar.iter().filter(|&fact| {
                is_state(fact)
                    && fact
                        .vars()
                        .iter()
                        .any(|v| v.ty() == Type::REAL && changed.contains(v))
                    && reachable.always(*fact)
            });
            candidates
                .extend(lucky.map(|&fact| (!counter.variable.equals(counter.start)).implies(fact)));
        }
        let kept = candidates.take(if self.generous {
            2 * MAX_GUESSES
        } else {
            MAX_GUESSES
        });
        self.kept[inner.id] = Guesses {
            preferred: preferred.min(kept.len()),
            all: kept.clone(),
        };
        self.open -= 1;

        let head = Path::new(
            kept.into_iter()
                .filter(|fact| fact.is_over(&program.variables)),
        );
        self.block(&inner.body, head.clone().assume(inner.condition), true);
        self.around
            .truncate(self.around.len() - usize::from(progress.is_some()));
        let finished = counter
            .and_then(|c| Some(c.variable.equals(c.end?)))
            .filter(|_| inner.condition.conjuncts().count() == 1);
        head.assume(finished.unwrap_or(!inner.condition))
    }
}

/// What is left of an averaged sample's chance of failure says nothing that a trace can use.
fn is_averaged(fact: Term) -> bool {
    !fact.find(|t| *t.op() == Op::Pow).is_empty() && *fact.op() == Op::Implies
}

/// The tests of the inputs that select the first of the `ways` into a loop on which `fact` holds.
fn input_tests(ways: &[Set<Term>], fact: Term, program: &Program) -> Option<Term> {
    let way = ways.iter().find(|way| way.contains(&fact))?;
    let selects = |test: &Term| {
        test.is_over(&program.inputs) && ways.iter().any(|other| !other.contains(test))
    };
    let is_of_sizes = |test: &Term| test.args().iter().all(|side| side.ty() == Type::INT);
    Some(Term::all(
        way.iter().copied().filter(selects).filter(is_of_sizes),
    ))
    .filter(|tests| !tests.is_true())
}
