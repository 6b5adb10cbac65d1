//! What separates the occurrences of a statement that must pay from those that need not.

use crate::program::{self, Stmt};
use crate::search::algebra::{comparisons, instantiate, linear_in, solve};
use crate::search::normalize::Problem;
use crate::search::plan::formulas;
use crate::search::trace::State;
use crate::term::{Op, Set, Term};
use crate::types::{Scalar, Type};

/// Tests that are compared at one site.
const MAX_TESTS: usize = 48;
/// A condition is worth having if it spares at least one occurrence in this many.
const WORTHWHILE: usize = 24;

/// Tests that are known before a site draws, and how they came out on the runs so far.
pub struct Conditions {
    /// Each with its value on every observed occurrence.
    literals: Vec<(Term, Vec<bool>)>,
    /// The tests of real numbers or of a changing state, whose paying occurrences are hard to count.
    hard: Set<Term>,
    observed: usize,
}

impl Conditions {
    /// `extra` tests come first.
    pub fn new(problem: &Problem, site: usize, extra: Vec<Term>, observed: &[State]) -> Conditions {
        let mut literals: Vec<(Term, Vec<bool>)> = Vec::new();
        let indices = problem.dataflow.sites[site]
            .indices
            .iter()
            .flat_map(|index| index.vars());
        let steady: Set<Term> = problem
            .program
            .inputs
            .iter()
            .copied()
            .chain(indices)
            .collect();
        let is_hard = |&test: &Term| is_real(test) || !test.is_over(&steady);
        let (mut hard, easy): (Set<Term>, Set<Term>) =
            tests(problem, site).into_iter().partition(is_hard);
        for test in extra.into_iter().chain(easy).chain(hard.iter().copied()) {
            let values: Option<Vec<bool>> =
                observed.iter().map(|state| state.truth(test)).collect();
            let is_new = |values: &Vec<bool>| literals.iter().all(|(_, known)| known != values);
            if let Some(values) =
                values.filter(|v| v.contains(&true) && v.contains(&false) && is_new(v))
            {
                let opposite = values.iter().map(|value| !value).collect();
                literals.extend([(test, values), (!test, opposite)]);
            }
        }
        literals.truncate(2 * MAX_TESTS);
        hard.extend(hard.iter().map(|&test| !test).collect::<Vec<_>>());
        Conditions {
            literals,
            hard,
            observed: observed.len(),
        }
    }

    /// At most `depth` clauses that hold wherever a side is `needed`, and seldom elsewhere. A lone
    /// clause has no test that is hard to count.
    pub fn separating(&self, needed: &[&State], depth: usize) -> Term {
        let mut clauses = self.clauses(needed);
        clauses.retain(|(clause, _)| {
            depth > 1 || clause.parts(&Op::Or).all(|test| !self.hard.contains(&test))
        });
        let (mut paying, mut chosen) = (vec![true; self.observed], Vec::new());
        for _ in 0..depth {
            let spared = |values: &[bool]| {
                paying
                    .iter()
                    .zip(values)
                    .filter(|(pays, value)| **pays && !**value)
                    .count()
            };
            let best = clauses
                .iter()
                .rev()
                .max_by_key(|(clause, values)| spared(values) * trust(*clause));
            let left = paying.iter().filter(|pays| **pays).count();
            let Some((clause, values)) = best
                .filter(|(clause, values)| spared(values) * trust(*clause) * WORTHWHILE > 4 * left)
            else {
                break;
            };
            paying
                .iter_mut()
                .zip(values)
                .for_each(|(pays, value)| *pays &= value);
            chosen.push(*clause);
        }
        Term::all(chosen)
    }

    /// The literals, and the pairs of them, that hold in all of `needed`.
    fn clauses(&self, needed: &[&State]) -> Vec<(Term, Vec<bool>)> {
        let on_needed = |literal: usize| {
            (
                literal,
                needed
                    .iter()
                    .map(|state| state.holds(self.literals[literal].0))
                    .collect(),
            )
        };
        let rows: Vec<(usize, Vec<bool>)> = (0..self.literals.len()).map(on_needed).collect();
        let (whole, partial): (Vec<_>, Vec<_>) =
            rows.iter().partition(|(_, row)| !row.contains(&false));
        let mut clauses: Vec<_> = whole
            .iter()
            .map(|(k, _)| self.literals[*k].clone())
            .collect();
        let either =
            |a: &[bool], b: &[bool]| a.iter().zip(b).map(|(a, b)| a | b).collect::<Vec<bool>>();
        for (n, (a, row)) in partial.iter().enumerate() {
            for (b, _) in partial[..n]
                .iter()
                .filter(|(_, other)| !either(row, other).contains(&false))
            {
                let (a, b) = (&self.literals[*a], &self.literals[*b]);
                clauses.push((b.0 | a.0, either(&a.1, &b.1)));
            }
        }
        clauses
    }
}

/// Runs are likelier to fit a pair of tests, or a test of real numbers, by accident.
fn trust(clause: Term) -> usize {
    4 >> (usize::from(is_real(clause)) + usize::from(*clause.op() == Op::Or))
}

fn is_real(formula: Term) -> bool {
    let sides = comparisons(formula).into_iter().flat_map(Term::args);
    sides.into_iter().any(|side| side.ty() == Type::REAL)
}

/// Later branches, booleans of the postcondition, and comparisons of the site's indices.
fn tests(problem: &Problem, id: usize) -> Set<Term> {
    let (program, here) = (problem.program, &problem.dataflow.sites[id]);
    let values = &program.sites[id].values;
    let whole: Vec<Term> = [program.post, program.bound]
        .into_iter()
        .chain(formulas(&program.body))
        .collect();
    let mut later: Vec<Term> = here.wanted.iter().copied().collect();
    later.extend([program.post, program.bound].map(|term| instantiate(term, &here.indices)));
    if let Some(&index) = here.indices.last() {
        // A later pass over the same cells has a counter of its own.
        let moved = |test: Term| {
            let counters = test
                .vars()
                .into_iter()
                .filter(|v| v.ty() == Type::INT && !program.inputs.contains(v));
            match counters.collect::<Vec<_>>()[..] {
                [counter] => Some(test.replace(counter, index)),
                _ => None,
            }
        };
        later.extend(branches(&program.body).into_iter().filter_map(moved));
    }
    let is_flag = |t: Term| {
        t.ty() == Type::BOOL && t.is_closed() && matches!(t.op(), Op::Var(..) | Op::Select)
    };
    let mut found: Vec<Term> = later
        .iter()
        .flat_map(|&f| [f.find(is_flag), comparisons(f)].concat())
        .collect();
    let slopes = found
        .iter()
        .filter(|atom| matches!(atom.op(), Op::Le | Op::Lt));
    let slopes =
        slopes.filter_map(|atom| Some(linear_in(atom.args()[0] - atom.args()[1], values[0])?.0));
    let signs: Vec<Term> = slopes
        .flat_map(|slope| [slope.ge(0), slope.equals(0)])
        .collect();
    // A real comparison that the claim makes of an earlier sample says nothing of this one.
    let is_steady = |v: &Term| v.ty().scalar != Scalar::Real || program.inputs.contains(v);
    let branches: Vec<Term> = branches(&program.body)
        .into_iter()
        .flat_map(comparisons)
        .collect();
    found.retain(|test| test.vars().iter().all(is_steady) || branches.contains(test));
    found.extend(signs);
    // That a sample does not matter when the input is tiny saves nothing that a claim would count on.
    let sizes: Vec<Term> = problem
        .counters()
        .values()
        .filter_map(|counter| counter.end)
        .flat_map(Term::vars)
        .collect();
    found.retain(|test| {
        !test.is_over(&program.inputs) || !test.vars().iter().any(|v| sizes.contains(v))
    });
    for &index in &here.indices {
        found.extend(positions(problem, index, &whole));
    }
    found.retain(|test| values.iter().all(|&value| !test.mentions(value)));
    found.into_iter().collect()
}

fn branches(body: &[Stmt]) -> Vec<Term> {
    let mut found = Vec::new();
    program::visit(body, &mut |stmt| match stmt {
        Stmt::If { condition, .. } => found.push(*condition),
        Stmt::Assign { value, .. } => found.extend(
            value
                .find(|t| *t.op() == Op::Ite)
                .iter()
                .map(|t| t.args()[0]),
        ),
        _ => {}
    });
    found
}

/// How `index` stands to the cells, ranges and strides that `formulas` name.
fn positions(problem: &Problem, index: Term, formulas: &[Term]) -> Vec<Term> {
    let is_fixed =
        |t: &Term| t.is_closed() && t.ty() == Type::INT && t.is_over(&problem.program.inputs);
    let (mut places, mut strides) = (Set::default(), Set::default());
    for term in formulas
        .iter()
        .flat_map(|f| f.find(|t| !t.args().is_empty()))
    {
        match term.view() {
            (Op::Select, &[_, at]) => drop(places.insert(at)),
            (Op::Forall | Op::Exists | Op::Sum, &[start, end, _]) => places.extend([start, end]),
            (Op::Mod, &[_, stride]) => drop(strides.insert(stride)),
            (Op::Add | Op::Mul, args) if term.ty() == Type::INT && !is_fixed(&term) => {
                strides.extend(args)
            }
            (Op::Le | Op::Lt | Op::Eq, &[a, b]) if term.is_closed() && a.ty() == Type::INT => {
                places.extend(
                    term.vars()
                        .into_iter()
                        .filter_map(|v| Some(solve(a - b, v)?.0)),
                );
            }
            _ => {}
        }
    }
    places.extend(
        problem
            .counters()
            .values()
            .filter(|c| index.mentions(c.variable))
            .map(|c| index.replace(c.variable, c.start)),
    );
    let mut found = Vec::new();
    for place in places.into_iter().filter(is_fixed) {
        found.extend([
            index.equals(place),
            index.lt(place),
            index.equals(place - 1),
            index.le(place),
        ]);
    }
    for stride in strides
        .into_iter()
        .filter(is_fixed)
        .filter(|s| s.as_small().is_none_or(|s| s > 1))
    {
        found.extend(
            [Term::int(0), Term::int(1), stride - 1]
                .map(|rest| index.remainder(stride).equals(rest)),
        );
    }
    found
}
