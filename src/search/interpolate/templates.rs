//! Guesses and guards that follow fixed patterns.

use super::goals::Progress;
use super::interpolants::{Generalized, visited_index};
use super::reachable::Reachable;
use crate::program::{self, Loop, Stmt};
use crate::search::algebra::{clauses, comparisons, instantiate, literals, simplify, solve};
use crate::search::generalize::recurrence::Counter;
use crate::search::normalize::Problem;
use crate::search::plan::{Instrumented, modified};
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// The ranges of indices that a loop has been to.
pub fn visited(inner: &Loop, counter: &Counter, learnt: &Generalized) -> Vec<[Term; 2]> {
    let Counter {
        variable, start, ..
    } = *counter;
    let plain = if counter.rising {
        [start, variable]
    } else {
        [variable + 1, start + 1]
    };
    let offset = written_offset(inner, counter)
        .filter(|_| learnt.ranges.is_empty())
        .unwrap_or(0);
    let plain = plain.map(|end| end + offset);
    // A range that stands still is an inner loop's.
    let written = program::assignments(&inner.body);
    let moves = |range: &[Term; 2]| {
        written
            .iter()
            .any(|it| (range[1] - range[0]).mentions(it.0))
    };
    let mut ranges: Vec<[Term; 2]> = learnt
        .ranges
        .iter()
        .copied()
        .filter(moves)
        .take(3)
        .collect();
    ranges.extend(
        (ranges.is_empty() || counter.step.as_small().is_none_or(|step| step.abs() > 1))
            .then_some(plain),
    );
    ranges
}

/// How far the first cell that a round writes is from the counter's value at the head.
fn written_offset(inner: &Loop, counter: &Counter) -> Option<i64> {
    let mut now = counter.variable;
    for (variable, value) in program::assignments(&inner.body) {
        if let (Op::Store, &[_, index, _]) = value.view() {
            let offset = simplify(index.replace(counter.variable, now) - counter.variable);
            return offset.as_small().map(i64::from);
        } else if variable == counter.variable {
            now = value.replace(variable, now);
        }
    }
    None
}

pub fn unvisited(fact: Term, progress: &Progress) -> Option<Term> {
    let (Op::Forall, &[start, end, body]) = fact.view() else {
        return None;
    };
    let [low, high] = *progress.visited.last()?;
    Some(Term::apply(
        &Op::Forall,
        &if progress.counter.rising {
            [high, end, body]
        } else {
            [start, low, body]
        },
    ))
}

fn conditions(inner: &Loop) -> Vec<Term> {
    let mut found = vec![inner.condition];
    program::visit(&inner.body, &mut |stmt| match stmt {
        Stmt::If { condition, .. } => found.push(*condition),
        Stmt::Assign { value, .. } if value.ty() == Type::BOOL => found.push(*value),
        Stmt::Assign { value, .. } => found.extend(
            value
                .find(|t| *t.op() == Op::Ite && t.is_closed())
                .iter()
                .map(|t| t.args()[0]),
        ),
        _ => {}
    });
    found
}

/// Flags, and tests of whether an integer still has its first value.
pub fn guards(inner: &Loop, entry: &Set<Term>) -> Set<Term> {
    let tested = conditions(inner)
        .into_iter()
        .flat_map(comparisons)
        .chain(entry.iter().copied());
    let sentinels = tested.filter(|t| {
        *t.op() == Op::Eq
            && t.args().iter().all(|a| a.ty() == Type::INT)
            && t.args().iter().any(|a| a.is_var())
    });
    let flags = conditions(inner)
        .into_iter()
        .chain(entry.iter().copied())
        .flat_map(Term::vars)
        .filter(|v| v.ty() == Type::BOOL);
    flags
        .chain(sentinels)
        .flat_map(|guard| [!guard, guard])
        .collect()
}

/// The tests of a round's number alone that the loop's branches and axioms make.
pub fn round_tests(
    problem: &Problem,
    instrumented: &Instrumented,
    inner: &Loop,
    counter: Term,
) -> Set<Term> {
    let goods = program::sites(&inner.body)
        .into_iter()
        .flat_map(|site| instrumented.draws[site].good.conjuncts());
    let whens = goods
        .filter(|part| *part.op() == Op::Implies)
        .map(|part| part.args()[0]);
    let is_flag = |t: Term| t.ty() == Type::BOOL && *t.op() == Op::Select && t.is_closed();
    let tests = conditions(inner)
        .into_iter()
        .skip(1)
        .chain(whens)
        .flat_map(|test| [comparisons(test), test.find(is_flag)].concat());
    let is_known = |v: &Term| *v == counter || problem.program.inputs.contains(v);
    tests
        .filter(|test| test.mentions(counter) && test.vars().iter().all(is_known))
        .collect()
}

/// That the counter has passed a round which the loop, or later code, singles out.
pub fn milestones(
    problem: &Problem,
    inner: &Loop,
    counter: &Counter,
    tests: &Set<Term>,
) -> Set<Term> {
    let changed = modified(problem.program, &inner.body);
    let is_written = |t: Term| *t.op() == Op::Select && changed.contains(&t.root());
    let cells = problem.dataflow.wanted[inner.id]
        .iter()
        .flat_map(|want| want.find(is_written))
        .map(|cell| cell.args()[1]);
    let tested = tests
        .iter()
        .filter(|test| test.args().len() == 2 && test.args()[0].ty() == Type::INT);
    let tested =
        tested.filter_map(|test| Some(solve(test.args()[0] - test.args()[1], counter.variable)?.0));
    let is_fixed =
        |t: &Term| t.is_closed() && t.ty() == Type::INT && t.is_over(&problem.program.inputs);
    let rounds = cells
        .chain(tested)
        .filter(is_fixed)
        .filter(|&round| round != counter.start || counter.rising);
    let at = counter.variable;
    let passed = rounds.flat_map(|round| {
        if counter.rising {
            [round.lt(at), (round + 1).lt(at)]
        } else {
            [at.le(round), at.lt(round)]
        }
    });
    passed.flat_map(|guard| [guard, !guard]).collect()
}

/// That the round which a variable remembers, such as that of the best answer so far, passed a test.
pub fn remembered(inner: &Loop, counter: &Counter, tests: &Set<Term>) -> Vec<Term> {
    let copies = program::assignments(&inner.body)
        .into_iter()
        .filter(|(_, value)| *value == counter.variable);
    let passed = copies.flat_map(|(copy, _)| {
        tests
            .iter()
            .map(move |test| test.replace(counter.variable, copy))
    });
    let has_begun = !counter.variable.equals(counter.start);
    passed
        .flat_map(|test| [has_begun & test, has_begun & !test])
        .collect()
}

/// That a variable or each cell of an array is one of the sums that later code wants, as far as the loop has got.
pub fn accumulators(problem: &Problem, inner: &Loop, progress: &Progress) -> Vec<Term> {
    let live = &problem.dataflow.live[inner.id];
    let holders = modified(problem.program, &inner.body)
        .into_iter()
        .filter(|v| live.contains(v));
    let j = Term::var("%cell", Type::INT);
    let sums = problem.dataflow.wanted[inner.id]
        .iter()
        .flat_map(|&want| instantiate(want, &[j]).find(|t| *t.op() == Op::Sum && t.is_closed()));
    let sums: Set<Term> = sums.filter_map(|sum| progress.so_far(sum)).collect();
    let mut found = Vec::new();
    for (holder, &sum) in holders.flat_map(|holder| sums.iter().map(move |sum| (holder, sum))) {
        match (sum.mentions(j), holder.ty().element()) {
            (false, None) if holder.ty().is_number() => found.push(holder.equals(sum)),
            (true, Some(cell)) if cell.is_number() => found.push(Term::forall(
                j,
                Term::int(0),
                holder.len(),
                holder.select(j).equals(sum),
            )),
            _ => {}
        }
    }
    found
}

/// What later code wants of the cell that was written last, said of the variable that was copied into it.
pub fn running_values(problem: &Problem, inner: &Loop, progress: &Progress) -> Vec<Term> {
    let Some(&[low, high]) = progress.visited.first() else {
        return Vec::new();
    };
    let last = if progress.counter.rising {
        high - 1
    } else {
        low
    };
    let wanted = problem.dataflow.wanted[inner.id]
        .iter()
        .flat_map(|&want| clauses(want));
    let wanted: Vec<Term> = wanted
        .filter(|clause| *clause.op() == Op::Forall)
        .map(|clause| clause.open(last))
        .collect();
    let mut found = Vec::new();
    for (array, value) in program::assignments(&inner.body) {
        if let (Op::Store, &[_, _, copied]) = value.view()
            && problem.dataflow.live[inner.id].contains(&copied)
        {
            let about = wanted
                .iter()
                .filter(|want| want.mentions(array.select(last)));
            found.extend(about.map(|want| want.replace(array.select(last), copied)));
        }
    }
    found
}

/// That the gap between two variables shrinks in each round by a factor whose powers the claim has.
pub fn gaps(problem: &Problem, inner: &Loop, counter: &Counter, entry: &Set<Term>) -> Vec<Term> {
    let changed = modified(problem.program, &inner.body);
    let equations = entry.iter().filter(|fact| *fact.op() == Op::Eq);
    let start = |&v: &Term| {
        let mut values = equations
            .clone()
            .filter_map(|fact| solve(fact.args()[0] - fact.args()[1], v));
        Some((
            v,
            values
                .find(|(value, _)| value.is_over(&problem.program.inputs))?
                .0,
        ))
    };
    let moving = changed
        .iter()
        .filter(|v| v.ty().is_number() && **v != counter.variable);
    let powers = problem
        .program
        .post
        .find(|t| *t.op() == Op::Pow && t.is_closed() && t.args()[1].as_number().is_none());
    let starts: Vec<(Term, Term)> = moving
        .filter(|_| !powers.is_empty())
        .filter_map(start)
        .collect();
    let trips = counter.trips(counter.variable);
    let mut found = Vec::new();
    for base in powers
        .iter()
        .map(|power| power.args()[0])
        .filter(|_| trips.ty() == Type::INT)
    {
        for (&(x, x0), &(y, y0)) in starts
            .iter()
            .flat_map(|a| starts.iter().map(move |b| (a, b)))
            .filter(|(a, b)| a != b)
        {
            let most = [base.pow(trips), base.pow(trips).inv()].map(|factor| (x0 - y0) * factor);
            found.extend(
                most.into_iter()
                    .flat_map(|most| [(x - y).equals(most), (x - y).le(most)]),
            );
        }
    }
    found
}

/// That the cells of an array of integers are fit to be indices.
pub fn index_ranges(problem: &Problem, inner: &Loop) -> Vec<Term> {
    let program = problem.program;
    let live = problem.dataflow.live[inner.id]
        .iter()
        .filter(|v| v.ty() == Type::INT.array() && !program.inputs.contains(*v));
    let lengths = program
        .inputs
        .iter()
        .filter(|v| v.ty().is_array())
        .map(|array| array.len());
    let ends: Set<Term> = lengths
        .chain(
            problem
                .counters()
                .values()
                .filter_map(|counter| counter.end),
        )
        .filter(|end| end.is_over(&program.inputs))
        .collect();
    let j = visited_index();
    let ranges = |&array: &Term| {
        let bounds = ends
            .iter()
            .map(move |&end| array.select(j).lt(end))
            .chain([array.select(j).ge(0)]);
        bounds.map(move |bound| Term::forall(j, Term::int(0), array.len(), bound))
    };
    live.flat_map(ranges).collect()
}

/// The values that a counter can have.
pub fn counted(counter: &Counter) -> Vec<Term> {
    let Counter {
        variable,
        start,
        step,
        end,
        rising,
    } = *counter;
    let ordered = |a: Term, b: Term| if rising { a.le(b) } else { b.le(a) };
    let aligned = step
        .as_small()
        .is_none_or(|step| step.abs() > 1)
        .then(|| (variable - start).remainder(step).equals(0));
    [ordered(start, variable)]
        .into_iter()
        .chain(end.map(|end| ordered(variable, end)))
        .chain(aligned)
        .collect()
}

/// Comparisons of each changing integer with the others, and with what the loop compares it with.
pub fn numeric(inner: &Loop, changed: &Set<Term>, live: &Set<Term>) -> Vec<Term> {
    let integers: Vec<Term> = changed
        .iter()
        .copied()
        .filter(|v| v.ty() == Type::INT && live.contains(v))
        .collect();
    let mut facts = Vec::new();
    for &x in &integers {
        let limits = conditions(inner)
            .into_iter()
            .flat_map(comparisons)
            .filter_map(|atom| Some(solve(atom.args()[0] - atom.args()[1], x)?.0));
        let others = integers
            .iter()
            .copied()
            .filter(|&y| y < x)
            .chain(limits.filter(|t| t.ty() == Type::INT))
            .chain([Term::int(0)]);
        facts.extend(
            others
                .flat_map(|y| [x.lt(y), x.le(y), y.lt(x), y.le(x)])
                .flat_map(literals),
        );
    }
    facts
}

/// What one iteration showed of one cell, for all the cells visited.
pub fn quantified(
    learnt: &Generalized,
    progress: &Progress,
    reachable: &Reachable,
    guards: &Set<Term>,
) -> Vec<Term> {
    let j = visited_index();
    let is_test = |fact: &&Term| {
        let atom = if *fact.op() == Op::Not {
            fact.args()[0]
        } else {
            **fact
        };
        *atom.op() == Op::Select
            || (atom.size() <= 6
                && atom
                    .args()
                    .iter()
                    .any(|side| side.is_constant() || side.is_var())
                && atom
                    .args()
                    .iter()
                    .all(|side| side.ty() != Type::REAL || !side.is_var()))
    };
    let mut guards = guards.clone();
    guards.extend(learnt.cellwise.iter().filter(is_test));
    let mut found = Vec::new();
    for &[start, end] in &progress.visited {
        // An iteration that ends the loop is often unlike the others.
        guards.insert(if progress.counter.rising {
            j.lt(end - 1)
        } else {
            j.gt(start)
        });
        let starts = [start].into_iter().chain(
            (progress.counter.rising && start.as_small().is_some_and(|s| s > 0))
                .then(|| Term::int(0)),
        );
        for start in starts.rev() {
            let cells = reachable.over(j, [start, end], &guards);
            found.extend(
                learnt
                    .cellwise
                    .iter()
                    .flat_map(|&fact| cells.sift(fact))
                    .map(|body| Term::forall(j, start, end, body)),
            );
        }
    }
    found
}
