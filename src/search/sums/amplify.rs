//! The best of several trials, as in count-min: one good round is enough, and no later one spoils it.
//!
//! The trial is a block. A run that has had no good round counts as `chance` to the rounds left.

use super::backward::Test;
use super::code::{Cycle, Step};
use super::coins::{Block, Coin, written};
use super::demands::{before, open_part};
use super::direct::Goal;
use super::inequality::Fit;
use super::options::chances;
use super::safety::{Safety, automaton, free_plan, judge};
use super::{Found, Setting};
use crate::number::Rat;
use crate::program;
use crate::proof::{self, Moment, Obligation, Rule};
use crate::search::Search;
use crate::search::algebra::clauses;
use crate::search::trace::State;
use crate::solver::{Solver, SolverError};
use crate::term::{Op, Term};
use crate::theory::{Dialogue, Effort, Lemma, Query, Reply};

/// A literal chance is rounded down to a multiple of one over this.
const GRID: f64 = 1024.0;

/// A loop that keeps the best of its trials.
struct Best<'a> {
    cycle: &'a Cycle,
    trips: Term,
    /// The statements of a round that make the trial.
    count: usize,
    /// That some round was good, at the head, and that this one is, after its trial.
    done: Term,
    good: Term,
    /// The same for the part of the claim that every round must meet.
    kept: [Term; 2],
}

/// The values that a variable may take from `value`, if that only chooses between them.
pub fn choices(value: Term) -> Vec<Term> {
    match value.view() {
        (Op::Min | Op::Max | Op::Ite, [.., a, b]) => [choices(*a), choices(*b)].concat(),
        _ => vec![value],
    }
}

impl<'a> Best<'a> {
    fn find(setting: &'a Setting, solver: &mut Solver) -> Result<Option<Best<'a>>, SolverError> {
        let Some((mut best, post)) = Best::last_loop(setting) else {
            return Ok(None);
        };
        let (round, rest) = (best.cycle.round, &best.cycle.body[best.count..]);
        for clause in clauses(post) {
            let Some((done, good)) = best.of_round(setting, clause) else {
                return Ok(None);
            };
            let next = before(rest, done).unwrap_or(Term::bool(false));
            let mut dialogue = Dialogue::new(Query::refuting(&[done, round.gt(0)], next, false));
            let stays = *clause.op() == Op::Exists
                || dialogue.solve(solver, &[], Effort::Linear)? == Reply::Unsatisfiable;
            match stays {
                true => (best.done, best.good) = (best.done & done, best.good & good),
                false => {
                    best.kept = [
                        best.kept[0] & round.gt(0).implies(done),
                        best.kept[1] & good,
                    ]
                }
            }
        }
        Ok((!best.good.is_true()).then_some(best))
    }

    /// With nothing known of its claim yet, and the postcondition just after it.
    fn last_loop(setting: &'a Setting) -> Option<(Best<'a>, Term)> {
        let steps = &setting.code.steps;
        let place = steps.iter().rposition(|it| matches!(it, Step::Loop(_)))?;
        let Step::Loop(cycle) = &steps[place] else {
            return None;
        };
        let body = &written(setting.program, cycle.id)?.0.body;
        let drawing = body
            .chunks(1)
            .rposition(|it| !program::sites(it).is_empty())?;
        let post = cycle
            .head
            .of(before(&steps[place + 1..], open_part(setting.program))?);
        let is_claimed = |k: &usize| cycle.changes[*k].iter().any(|&it| post.mentions(it));
        let best = Best {
            cycle,
            trips: cycle.trips?,
            count: (0..body.len())
                .find(is_claimed)
                .filter(|&it| it > drawing)?,
            done: Term::bool(true),
            good: Term::bool(true),
            kept: [Term::bool(true); 2],
        };
        Some((best, post))
    }

    /// One clause of the claim as it stands at the head, and what it asks of one trial.
    fn of_round(&self, setting: &Setting, clause: Term) -> Option<(Term, Term)> {
        let (round, rest) = (self.cycle.round, &self.cycle.body[self.count..]);
        let mut lasting = clause.vars();
        lasting.retain(|&it| self.cycle.changes(it));
        let &[record] = &lasting[..] else {
            return None;
        };
        let (done, good) = match clause.view() {
            (Op::Exists, &[start, _, body]) => {
                let so_far = Term::apply(&Op::Exists, &[start, start + round, body]);
                (so_far, before(rest, clause.open(start + round))?)
            }
            _ => {
                let mut values = choices(before(rest, record).filter(|_| record.ty().is_number())?);
                values.retain(|&it| it != record);
                (
                    clause,
                    Term::all(values.into_iter().map(|it| clause.replace(record, it))),
                )
            }
        };
        let is_drawn = good.vars().into_iter().any(|it| setting.is_state(it));
        (is_drawn && !good.mentions(record)).then_some((done, good))
    }

    /// The greatest of the chances that the claim suggests whose power is within its bound.
    fn chance(&self, setting: &Setting) -> Option<Term> {
        let bound = setting.program.bound;
        let bases = bound
            .find(|it| *it.op() == Op::Pow)
            .into_iter()
            .map(|it| it.args()[0]);
        let logs = self
            .trips
            .find(|it| *it.op() == Op::Log)
            .into_iter()
            .map(|it| it.args()[0]);
        let logs = logs.filter(|it| !bound.vars().iter().any(|&v| it.mentions(v)));
        let written = bases.chain(logs).flat_map(|it| [it, it.inv()]);
        let root = State::default().number((bound.log() / self.trips).exp());
        let root = Rat::try_from((root * GRID).floor() / GRID)
            .ok()
            .map(Term::number);
        let all = written
            .chain(chances(setting.program))
            .chain([Term::int(-1).exp()])
            .chain(root);
        let inputs = &setting.inputs;
        let is_enough = |it: &Term| {
            setting.compare(it.pow(self.trips), bound) < Fit::Untested && inputs.always((*it).gt(0))
        };
        all.filter(is_enough)
            .reduce(|a, b| if inputs.mean(b - a) > 0.0 { b } else { a })
    }
}

pub fn prove(search: &mut Search, Goal { setting, whole, .. }: Goal, safety: &mut Safety) -> Found {
    let best = Best::find(setting, search.solver)?;
    let Some((chance, best)) = best.and_then(|it| Some((it.chance(setting)?, it))) else {
        return Ok(None);
    };
    let Best {
        cycle, count, good, ..
    } = best;
    (search.log)(&format!(
        "sums: a round has {good} except with probability {chance}"
    ));
    let Some(mut labels) = safety.labels(search, setting)? else {
        return Ok(None);
    };
    let coin = Coin::test(
        Test {
            count,
            good,
            weight: Term::int(1),
        },
        chance,
    );
    let Some(block) = Block::prove(
        search,
        setting,
        cycle.id,
        &[&coin],
        [labels[cycle.id], best.kept[1]],
    )?
    else {
        return Ok(None);
    };
    let regions = vec![block.region];
    let Ok(outer) = proof::summarized(whole, &regions, search.callees) else {
        return Ok(None);
    };

    let spelt = |it: Term| cycle.head.in_counters(it);
    let left = spelt(best.trips - cycle.round);
    let counts_as =
        |left: Term| spelt(cycle.round.gt(0) & best.done).ite(Term::int(0), chance.pow(left));
    let mut plan = free_plan(&outer);
    let missed = Rule::Expect(vec![(
        counts_as(left - 1),
        Moment::Misses(Box::new(Rule::Promise(0))),
    )]);
    let site = outer.sites.iter().position(|it| it.values == block.results);
    site.into_iter()
        .for_each(|it| plan.axioms[it].push(missed.clone().into()));
    labels[cycle.id] = labels[cycle.id] & spelt(best.kept[0]);
    let kept = labels
        .iter()
        .enumerate()
        .filter(|it| !block.loops.contains(&it.0));
    let mut main = automaton(&outer, &plan, &Vec::from_iter(kept.map(|it| *it.1)));
    // The loop is the last, and those before it are passed with the whole bound in hand.
    let heads = program::Flow::new(&outer).heads;
    for (id, &head) in &heads {
        let is_last = id + 1 == outer.loops.len();
        main.potentials.insert(
            head,
            if is_last {
                counts_as(left)
            } else {
                whole.bound
            },
        );
    }
    let step = Vec::from_iter(Lemma::new("pow_step", &[chance, left - 1, left]));
    judge(
        search,
        whole,
        regions,
        vec![main],
        &setting.inputs,
        &|_: &Obligation| step.clone(),
    )
}
