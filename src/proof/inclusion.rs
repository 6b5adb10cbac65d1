//! The conditions on automata that need no solver.

use super::automaton::{Automaton, Transition};
use super::ghost::{ghosts, rounds, spent};
use super::malformed::{Malformed, ensure};
use super::rules::Rule;
use crate::program::{Action, Flow, Program};
use crate::term::{Set, Term};
use crate::types::Type;

/// States of the product of all the automata.
const MAX_PRODUCT: usize = 1_000_000;

fn check_term(
    term: Term,
    ty: Option<Type>,
    allowed: impl Fn(Term) -> bool,
    role: &str,
) -> Result<(), Malformed> {
    ensure(term.is_of(ty.unwrap_or(term.ty())), || {
        format!("{role} has the wrong type")
    })?;
    let stray = term.vars().into_iter().find(|&v| !allowed(v));
    stray.map_or(Ok(()), |v| {
        Err(Malformed(format!("{role} may not mention `{v}`")))
    })
}

/// That the automaton is deterministic, follows the program, and mentions only what it may.
pub fn check_shape(program: &Program, flow: &Flow, automaton: &Automaton) -> Result<(), Malformed> {
    let is_input = |v: Term| program.inputs.contains(&v);
    let sums = automaton.concentrations.len();
    let ghosts: Set<Term> = ghosts(sums, program.loops.len()).collect();
    let counters: Set<Term> = (0..program.loops.len()).map(rounds).collect();
    check_term(
        automaton.when,
        Some(Type::BOOL),
        is_input,
        "an automaton's case",
    )?;
    check_term(automaton.total, Some(Type::REAL), is_input, "a total")?;
    for term in automaton.concentrations.iter().flat_map(|sum| sum.terms()) {
        check_term(term, Some(Type::REAL), is_input, "a concentration bound")?;
    }
    ensure(automaton.labels.first() == Some(&None), || {
        "the entry must be a node without a label".into()
    })?;
    for &label in automaton.labels.iter().flatten() {
        check_term(
            label,
            Some(Type::BOOL),
            |v| program.variables.contains(&v) || ghosts.contains(&v),
            "a label",
        )?;
    }

    for (&node, &potential) in &automaton.potentials {
        let label = automaton.labels.get(node).copied().flatten();
        ensure(label.is_some_and(|it| !it.mentions(spent())), || {
            "a potential needs a label, which may not mention the cost".into()
        })?;
        let allowed = |v| program.variables.contains(&v) || (ghosts.contains(&v) && v != spent());
        check_term(potential, Some(Type::REAL), allowed, "a potential")?;
    }

    let mut locations = vec![None; automaton.labels.len()];
    locations[0] = Some(Flow::ENTRY);
    // A check's fault edge has the lower number, and must be walked before its other edge is assumed.
    let ordered = automaton
        .transitions
        .windows(2)
        .all(|pair| (pair[0].from, pair[0].edge) < (pair[1].from, pair[1].edge));
    ensure(ordered, || {
        "the transitions must be sorted by node and edge, and a node may have an edge only once"
            .into()
    })?;
    for transition in &automaton.transitions {
        let edge = flow
            .edges
            .get(transition.edge)
            .ok_or_else(|| Malformed(format!("the program has no edge {}", transition.edge)))?;
        for (node, location) in [(transition.from, edge.from), (transition.to, edge.to)] {
            let fits = locations
                .get_mut(node)
                .is_some_and(|known| *known.get_or_insert(location) == location);
            ensure(fits, || {
                format!(
                    "edge {} at line {} does not fit node {node}",
                    transition.edge, edge.line
                )
            })?;
        }
        let Action::Sample(site) = edge.action else {
            ensure(transition.axiom.is_empty(), || {
                format!("line {} has an axiom but no sample", edge.line)
            })?;
            continue;
        };
        let after = |v: Term| program.variables.contains(&v) || counters.contains(&v);
        let before = |v: Term| after(v) && !program.sites[site].values.contains(&v);
        let role = format!("the axiom at line {}", edge.line);
        let mut weighed = Set::default();
        for part in &transition.axiom {
            // A potential may depend on the sums, which the sample joins only after it is read.
            let is_potential = matches!(part.rule, Rule::Expect(_));
            let is_summed = |v: Term| is_potential && ghosts.contains(&v) && v != spent();
            for (term, ty) in [(part.when, Some(Type::BOOL))]
                .into_iter()
                .chain(part.rule.terms())
            {
                check_term(term, ty, |v| before(v) || is_summed(v), &role)?;
            }
            for term in part.rule.schema().terms_of_sample() {
                check_term(term, Some(Type::REAL), after, &role)?;
            }
            if let Some((sum, _)) = part.rule.joins() {
                ensure(sum < sums && weighed.insert(sum), || {
                    format!("line {} joins no sum, or one sum twice", edge.line)
                })?;
            }
        }
    }
    Ok(())
}

/// That each path of the program, to whatever end, is a path of some automaton.
pub fn check_inclusion(flow: &Flow, automata: &[&Automaton]) -> Result<(), Malformed> {
    let outgoing: Vec<_> = automata
        .iter()
        .map(|automaton| automaton.outgoing())
        .collect();
    let mut seen = Set::from_iter([(Flow::ENTRY, vec![Some(0); automata.len()])]);
    let mut visited = 0;
    while let Some((location, nodes)) = seen.get_index(visited).cloned() {
        for &edge in &flow.outgoing[location] {
            let follow = |(node, out): (&Option<usize>, &Vec<Vec<&Transition>>)| {
                Some(out[(*node)?].iter().find(|t| t.edge == edge)?.to)
            };
            let next: Vec<Option<usize>> = nodes.iter().zip(&outgoing).map(follow).collect();
            let line = flow.edges[edge].line;
            ensure(next.iter().any(Option::is_some), || {
                format!("trace inclusion fails: no automaton covers a path through line {line}")
            })?;
            seen.insert((flow.edges[edge].to, next));
        }
        visited += 1;
        ensure(visited <= MAX_PRODUCT, || {
            "the automata are too large to compare".into()
        })?;
    }
    Ok(())
}
