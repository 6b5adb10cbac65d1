//! A loop with no counter gets a count of rounds, and a bound on it from a ranking function: a gap
//! that shrinks by 1 or by a factor in each round, or a value that grows by a factor.

use super::Problem;
use super::edit::{each_loop, entry_values};
use crate::program::{self, Loop, Program, Stmt};
use crate::proof::rounds;
use crate::search::algebra::{Inequality, expand, literals, simplify};
use crate::search::plan::modified;
use crate::search::trace::State;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

/// Rounds that runs must have made for a ranking function to be believed.
const EVIDENCE: usize = 6;

/// `None` if no loop gains by it.
pub fn count(problem: &Problem) -> Option<Program> {
    let lacks_counter = |inner: &Loop| {
        let is_counted = problem
            .counters()
            .get(&inner.id)
            .is_some_and(|counter| counter.end.is_some());
        !is_counted && !limits(problem.program, inner).is_empty()
    };
    let mut wanted = Set::default();
    program::visit(&problem.program.body, &mut |stmt| match stmt {
        Stmt::Loop(inner) if lacks_counter(inner) => drop(wanted.insert(inner.id)),
        _ => {}
    });
    (!wanted.is_empty()).then_some(())?;
    let counted = with_counts(problem.program, &wanted);
    let (observed, entries) = (Problem::new(&counted, 2), entry_values(&counted));
    let mut ranks: Map<usize, Rank> = Map::default();
    program::visit(&counted.body, &mut |stmt| match stmt {
        Stmt::Loop(inner) if wanted.contains(&inner.id) => {
            ranks.extend(rank(&observed, inner, &entries[inner.id]).map(|rank| (inner.id, rank)))
        }
        _ => {}
    });
    let mut program = with_counts(problem.program, &ranks.keys().copied().collect());
    each_loop(&mut program.body, &mut |inner| {
        if let Some(Rank { facts, most, .. }) = ranks.get(&inner.id) {
            inner.hints.extend(facts);
            inner.condition = inner.condition & rounds(inner.id).lt(*most);
        }
        Vec::new()
    });
    (!ranks.is_empty()).then_some(program)
}

fn with_counts(program: &Program, loops: &Set<usize>) -> Program {
    let mut program = program.clone();
    each_loop(&mut program.body, &mut |inner| {
        let (variable, line) = (rounds(inner.id), program.loops[inner.id]);
        if !loops.contains(&inner.id) {
            return Vec::new();
        }
        program.variables.insert(variable);
        inner.hints.push(variable.ge(0));
        inner.body.push(Stmt::Assign {
            variable,
            value: variable + 1,
            line,
        });
        vec![Stmt::Assign {
            variable,
            value: Term::int(0),
            line,
        }]
    });
    program
}

/// Facts for the loop's label, and a number that the count is below in every round.
struct Rank {
    facts: Vec<Term>,
    most: Term,
}

/// A round is made only if `moving >= end`, or `moving <= end` for one that is `rising`.
struct Limit {
    moving: Term,
    end: Term,
    rising: bool,
    strict: bool,
}

/// From the loop's condition, and from the tests that leave it at once.
fn limits(program: &Program, inner: &Loop) -> Vec<Limit> {
    let changed = modified(program, &inner.body);
    let exits = inner.body.iter().filter_map(|stmt| match stmt {
        Stmt::If {
            condition, then, ..
        } if matches!(then.last(), Some(Stmt::Leave(_))) => Some(!*condition),
        _ => None,
    });
    let tests = [inner.condition]
        .into_iter()
        .chain(exits)
        .flat_map(literals);
    let mut found = Vec::new();
    // A test for inequality is taken to be approached from either side.
    let apart = |test: Term| match (!test).view() {
        (Op::Eq, &[a, b]) if a.ty() == Type::INT => {
            [a.lt(b), b.lt(a)].into_iter().flat_map(literals).collect()
        }
        _ => vec![test],
    };
    for Inequality { gap, strict } in tests.flat_map(apart).flat_map(Inequality::of) {
        let (moving, fixed) = expand(gap)
            .partition(|mono, _| mono.to_term().vars().iter().any(|v| changed.contains(v)));
        let (moving, fixed) = (moving.to_term(), fixed.to_term());
        let (fixed, strict) = if strict && gap.ty() == Type::INT {
            (fixed - 1, false)
        } else {
            (fixed, strict)
        };
        if !moving.is_zero() && moving.find(|t| *t.op() == Op::Select).is_empty() {
            found.push(Limit {
                moving,
                end: simplify(-fixed),
                rising: false,
                strict,
            });
            found.push(Limit {
                moving: simplify(-moving),
                end: fixed,
                rising: true,
                strict,
            });
        }
    }
    found
}

/// The ranking function that fits every round that was run and allows the fewest rounds.
fn rank(problem: &Problem, inner: &Loop, entry: &Map<Term, Term>) -> Option<Rank> {
    let count = rounds(inner.id);
    let states = &problem.free_states()[inner.id];
    let is_round = |pair: &&[State]| pair[1].number(count) == pair[0].number(count) + 1.0;
    let steps: Vec<&[State]> = states.windows(2).filter(is_round).collect();
    let fits = |measure: Term, ordered: &dyn Fn(Term, Term) -> Term| {
        let next = Term::var("%next", Type::REAL);
        steps.len() >= EVIDENCE
            && steps.iter().all(|pair| {
                let mut state = pair[0].clone();
                state.set_number(next, pair[1].number(measure));
                state.holds(ordered(measure, next))
            })
    };
    let mut found = Vec::new();
    for limit in limits(problem.program, inner) {
        let is_known = |term: Term| term.substitute(entry).is_over(&problem.program.inputs);
        if !is_known(limit.moving) || !limit.end.is_over(&problem.program.inputs) {
            continue;
        }
        let start = simplify(limit.moving.substitute(entry));
        if !limit.rising
            && limit.moving.ty() == Type::INT
            && fits(limit.moving, &|old, new| new.le(old - 1))
        {
            let facts = vec![(limit.moving + count).le(start)];
            found.push(Rank {
                facts,
                most: simplify(start - limit.end + 1),
            });
        }
        // Rounding a half up spoils the ratio of a gap, but not of its excess over the last value.
        let excess = limit
            .end
            .as_small()
            .filter(|_| limit.moving.ty() == Type::INT && !limit.rising);
        let shifts = excess
            .map(|end| i64::from(end) - 1)
            .into_iter()
            .chain([0])
            .chain(limit.rising.then_some(-1));
        for shift in shifts.collect::<Set<i64>>() {
            let (measure, start, end) = (
                limit.moving - shift,
                start - shift,
                simplify(limit.end - shift),
            );
            let is_ratio = |&ratio: &Term| match limit.rising {
                true => fits(measure, &|old, new| new.ge(old * ratio)),
                false => fits(measure, &|old, new| (new * ratio).le(old)),
            };
            let ratios = ratios(problem, inner).into_iter().filter(is_ratio);
            let ratio =
                ratios.max_by(|a, b| problem.inputs.mean(*a).total_cmp(&problem.inputs.mean(*b)));
            let is_positive = problem
                .inputs
                .always(if limit.rising { start } else { end }.gt(0));
            found.extend(
                ratio
                    .filter(|_| is_positive)
                    .map(|ratio| geometric(problem, count, &limit, [measure, start, end], ratio)),
            );
        }
    }
    found.retain(|rank| {
        states.iter().all(|state| {
            rank.facts
                .iter()
                .all(|&fact| state.truth(fact) != Some(false))
        })
    });
    // Small runs can fit a tighter function than induction can keep, so every one is offered.
    let facts: Set<Term> = found
        .iter()
        .flat_map(|rank| rank.facts.iter().copied())
        .collect();
    let most = found
        .into_iter()
        .map(|rank| rank.most)
        .min_by(|a, b| problem.inputs.mean(*a).total_cmp(&problem.inputs.mean(*b)))?;
    Some(Rank {
        facts: facts.into_iter().collect(),
        most,
    })
}

/// Factors above 1 that the loop's own arithmetic suggests.
fn ratios(problem: &Problem, inner: &Loop) -> Set<Term> {
    let values = program::assignments(&inner.body)
        .into_iter()
        .map(|(_, value)| value);
    let is_fixed =
        |t: Term| t.is_closed() && t.ty().is_number() && t.is_over(&problem.program.inputs);
    let own: Set<Term> = values.flat_map(|value| value.find(is_fixed)).collect();
    let near = own
        .into_iter()
        .flat_map(|x| [x, x.inv(), x / (x - 1), (-x + 1).inv()]);
    near.chain([Term::int(2)])
        .filter(|&ratio| problem.inputs.always(ratio.gt(1)))
        .collect()
}

fn geometric(
    problem: &Problem,
    count: Term,
    limit: &Limit,
    [measure, start, end]: [Term; 3],
    ratio: Term,
) -> Rank {
    let (low, high) = if limit.rising {
        (start, end)
    } else {
        (end, start)
    };
    let is_int = limit.moving.ty() == Type::INT && ratio.ty() == Type::INT && low == Term::int(1);
    // In every round `low · ratio^count <= high`.
    let most = match (is_int, limit.strict) {
        (true, _) => (simplify(high + 1)).log() / ratio.log(),
        (_, true) => (high / low).log() / ratio.log(),
        _ => ((high / low).log() / ratio.log()).floor() + 1,
    };
    let mut facts = match limit.rising {
        true => vec![
            (start * ratio.pow(count)).le(measure),
            (start.log() + count * ratio.log()).le(measure.log()),
            measure.gt(0),
        ],
        false => vec![
            (measure * ratio.pow(count)).le(start),
            measure
                .gt(0)
                .implies((measure.log() + count * ratio.log()).le(start.log())),
        ],
    };
    // `requires` may have a name for it.
    let inputs = problem
        .program
        .inputs
        .iter()
        .copied()
        .filter(|v| v.ty() == Type::INT);
    let mut names = inputs.flat_map(|v| [v, v + 1]).chain(
        problem
            .program
            .requires
            .find(|t| *t.op() == Op::Pow)
            .iter()
            .map(|t| t.args()[1])
            .collect::<Vec<_>>(),
    );
    let whole = Term::apply(&Op::Ceil, &[most]);
    let named = names.find(|&name| {
        problem.inputs.always(whole.le(name))
            && problem.inputs.values(whole.equals(name)).contains(&1.0)
    });
    let goes_on = if limit.rising {
        measure.le(end)
    } else {
        measure.ge(end)
    };
    facts.push(goes_on.implies(count.lt(named.unwrap_or(whole))));
    Rank {
        facts,
        most: named.unwrap_or(most),
    }
}
