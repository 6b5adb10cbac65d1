//! The path that the search could not prove, in the user's terms.

use super::abstraction::Abstraction;
use super::algebra::solve;
use super::axioms::Allowance;
use super::generalize::Candidate;
use super::normalize::Problem;
use super::plan::Plan;
use super::trace::{Failure, State, Trace};
use crate::number::{self, Rat};
use crate::program::{Flow, Program};
use crate::proof::{Duty, Meaning, Rule, spent};
use crate::term::{Map, Op, Term};
use crate::types::Type;
use serde_json::{Value as Json, json};

/// Sites whose axioms are spelt out.
const MAX_AXIOMS: usize = 4;

#[derive(Clone, Debug)]
pub struct Obstacle {
    pub failure: Failure,
    /// Whether a run took the path. Otherwise the values are a solver's, and no run may reach them.
    pub is_run: bool,
    /// The source lines along the path.
    pub lines: Vec<usize>,
    /// Inputs, and then the variables as they are at the end of the path.
    pub values: serde_json::Map<String, Json>,
    /// The sizes of the source that the path was cut down from, each with what it has instead.
    pub shrunk: Vec<(String, String)>,
    /// What the proof could pay for.
    pub affords: Vec<String>,
    /// What would rule the path out.
    pub needs: String,
}

impl Obstacle {
    /// A run that breaks nothing which the bound could pay for.
    pub(super) fn unpayable(abstraction: &mut Abstraction, trace: Trace) -> Obstacle {
        let trace = abstraction.runner.shorten(&abstraction.holding, trace);
        let (problem, sides) = (abstraction.problem, abstraction.sides);
        let outcomes = trace.draws.iter().flat_map(|draw| {
            let taken = sides
                .all
                .iter()
                .enumerate()
                .filter(|(_, side)| side.site == draw.site && draw.state.holds(side.event));
            taken.filter_map(|(k, side)| Some((k, draw.state.number(side.chance?))))
        });
        let needs = match outcomes.min_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((k, chance)) => format!(
                "{}, which costs {}; no outcome on the path is less likely",
                sides.describe(problem, k),
                short(chance)
            ),
            None if trace.draws.is_empty() => {
                "a reason that no run takes it; it draws no sample".into()
            }
            None => "more than any tail bound gives: it fails with its noise at the centre".into(),
        };
        let bound = abstraction
            .base
            .bound
            .map(|bound| format!("a total of {}", short(trace.input.number(bound))));
        Obstacle {
            affords: bound.into_iter().collect(),
            needs,
            ..Obstacle::of_run(problem, &trace)
        }
    }

    /// A run that fails, or spends too much, inside the good events of `plan`.
    pub(super) fn priced(
        abstraction: &Abstraction,
        plan: &Plan,
        trace: &Trace,
        allowance: Option<Allowance>,
    ) -> Obstacle {
        let problem = abstraction.problem;
        let state_at = |site: usize| {
            trace
                .draws
                .iter()
                .rfind(|draw| draw.site == site)
                .map_or(&trace.end, |draw| &draw.state)
        };
        let mut affords = axioms(problem, plan, &|site| Some(state_at(site)));
        let bound = abstraction
            .base
            .bound
            .map(|bound| short(trace.input.number(bound)));
        affords.extend(bound.map(|bound| format!("a total of {bound}")));
        let needs = match (trace.failure.map(|failure| failure.duty), allowance) {
            (Some(Duty::Budget), _) => {
                format!("a total of at least {}", short(trace.end.number(spent())))
            }
            (Some(Duty::Post | Duty::Safe(_)), Some(Allowance { weights, room }))
                if !weights.is_empty() =>
            {
                let state = state_at(abstraction.sides.all[weights.keys()[0]].site);
                let part = |(&k, &weight): (&usize, &Term)| match state.number(weight) {
                    1.0 => abstraction.sides.describe(problem, k),
                    weight => format!(
                        "{} times {}",
                        short(weight),
                        abstraction.sides.describe(problem, k)
                    ),
                };
                let parts: Vec<String> = weights.iter().map(part).collect();
                format!(
                    "{} to stay within {}",
                    parts.join(" plus "),
                    short(state.number(room))
                )
            }
            (Some(Duty::Post | Duty::Safe(_)), _) => "narrower good events, which cost more".into(),
            _ => "other parameters for its axioms".into(),
        };
        Obstacle {
            affords,
            needs,
            ..Obstacle::of_run(problem, trace)
        }
    }

    /// An obligation that the solver left open, though no run that was tried breaks it.
    pub(super) fn open(
        problem: &Problem,
        candidate: &Candidate,
        failure: Failure,
        model: &[(Term, Rat)],
    ) -> Obstacle {
        let program = problem.original;
        let is_named = |leaf: Term| match leaf.view() {
            (Op::Len, &[array]) => is_visible(program, array),
            _ => is_visible(program, leaf),
        };
        let mut named: Vec<&(Term, Rat)> =
            model.iter().filter(|(leaf, _)| is_named(*leaf)).collect();
        named.sort_by_key(|(leaf, _)| program.variables.get_index_of(&leaf.vars()[0]));
        let mut affords = axioms(problem, &candidate.plan, &|_| None);
        affords.push(format!("a total of {}", program.bound));
        Obstacle {
            failure,
            is_run: false,
            lines: shortest_path(&problem.flow, program, failure),
            values: named
                .iter()
                .map(|(leaf, x)| (leaf.to_string(), to_json(number::to_f64(x))))
                .collect(),
            shrunk: Vec::new(),
            affords,
            needs: match program.loops.is_empty() {
                true => "a step of arithmetic that was not found, or narrower good events".into(),
                false => "an invariant or a step of arithmetic that was not found".into(),
            },
        }
    }

    fn of_run(problem: &Problem, trace: &Trace) -> Obstacle {
        let program = problem.original;
        let visible = program
            .variables
            .iter()
            .filter(|&&v| is_visible(program, v));
        let value = |&v: &Term| {
            let mut turned = problem.indices.iter().filter_map(|(&index, &meaning)| {
                solve(meaning - index, v).filter(|_| !program.inputs.contains(&v))
            });
            let place = turned.next().map_or(v, |(counter, _)| counter);
            Some((v.to_string(), value(&trace.end, place, v.ty())?))
        };
        let size = |(&symbol, literal): (&Term, &Term)| {
            (literal.to_string(), short(trace.input.number(symbol)))
        };
        Obstacle {
            failure: trace.failure.unwrap_or(Failure {
                duty: Duty::Post,
                line: program.line,
            }),
            is_run: true,
            lines: trace.lines(),
            values: visible.filter_map(value).collect(),
            shrunk: problem.sizes.iter().map(size).collect(),
            affords: Vec::new(),
            needs: String::new(),
        }
    }
}

/// Whether the source has a variable of this name.
fn is_visible(program: &Program, variable: Term) -> bool {
    program.variables.contains(&variable)
        && variable
            .name()
            .is_some_and(|name| !name.contains(['\'', '.']))
}

/// `None` for what has not been assigned.
fn value(state: &State, place: Term, ty: Type) -> Option<Json> {
    let x = Some(state.number(if ty.is_array() { place.len() } else { place }))
        .filter(|x| x.is_finite())?;
    Some(match ty.element() {
        Some(element) => (0..x as i64)
            .map_while(|k| value(state, place.select(Term::int(k)), element))
            .take(State::MAX_CELLS)
            .collect(),
        None if ty == Type::BOOL => json!(x != 0.0),
        None => to_json(x),
    })
}

fn to_json(x: f64) -> Json {
    short(x).parse().unwrap_or(Json::Null)
}

/// To six digits.
fn short(x: f64) -> String {
    let rounded: f64 = format!("{x:.5e}").parse().unwrap_or(x);
    match x.abs() {
        size if x.fract() == 0.0 && size < 1e15 => format!("{}", x + 0.0),
        size if (1e-4..1e15).contains(&size) => format!("{rounded}"),
        _ => format!("{rounded:e}"),
    }
}

/// Each site's good event and cost, as numbers where there is a state to evaluate them in.
fn axioms<'a>(
    problem: &Problem,
    plan: &Plan,
    state_at: &dyn Fn(usize) -> Option<&'a State>,
) -> Vec<String> {
    let mut found = Vec::new();
    for (id, (site, axiom)) in problem.program.sites.iter().zip(&plan.axioms).enumerate() {
        let show = |term: Term| match state_at(id).map(|state| state.number(term)) {
            Some(x) if x.is_finite() => short(x),
            _ => problem.as_written(term).to_string(),
        };
        let Some(meaning) = Meaning::of(site, axiom)
            .ok()
            .filter(|meaning| !meaning.cost.is_zero())
        else {
            continue;
        };
        let radius = axiom.iter().rev().find_map(|part| match part.rule {
            Rule::Tail { radius, .. } => Some(radius),
            _ => None,
        });
        let targets: Map<Term, Term> = site
            .values
            .iter()
            .copied()
            .zip(site.targets.iter().copied())
            .collect();
        let good = match radius {
            Some(radius) => format!("a radius of {}", show(radius)),
            None => problem
                .as_written(meaning.good)
                .substitute(&targets)
                .to_string(),
        };
        found.push(format!(
            "{good} at line {}, for {} a draw",
            site.line,
            show(meaning.cost)
        ));
    }
    found.truncate(MAX_AXIOMS);
    found
}

/// The lines of a shortest path of the program's graph to where `failure` is.
fn shortest_path(flow: &Flow, program: &Program, failure: Failure) -> Vec<usize> {
    let mut reached: Map<usize, Option<usize>> = Map::from_iter([(Flow::ENTRY, None)]);
    let mut next = 0;
    while let Some((&node, _)) = reached.get_index(next) {
        for &edge in &flow.outgoing[node] {
            reached.entry(flow.edges[edge].to).or_insert(Some(edge));
        }
        next += 1;
    }
    let is_there =
        |edge: &usize| flow.edges[*edge].line == failure.line && failure.line != program.line;
    let last = reached
        .values()
        .flatten()
        .copied()
        .find(is_there)
        .or(reached.get(&Flow::EXIT).copied().flatten());
    let edges = std::iter::successors(last, |&edge| reached[&flow.edges[edge].from]);
    let mut lines: Vec<usize> = edges
        .map(|edge| flow.edges[edge].line)
        .filter(|&line| line > program.line)
        .collect();
    lines.reverse();
    lines.push(failure.line);
    lines.dedup();
    lines
}
