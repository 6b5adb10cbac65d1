//! Whether a variable's value can still matter.

use crate::program::outline::{Stretch, scopes_left, splice};
use crate::program::{Action, Check, Flow, Program, Stmt};
use crate::term::{Set, Term};

const MARK: &str = "control has left the stretch";

/// Whether no path from any exit of `stretch` reads one of `variables` before it writes it.
pub fn are_dead_after(program: &Program, stretch: Stretch, variables: &Set<Term>) -> bool {
    let (condition, line) = (Term::bool(true), program.line);
    let mut mark = |taken: &[Stmt]| {
        let what = MARK;
        let mark = Stmt::Check(Check {
            condition,
            what,
            line,
        });
        // Paths take no notice of conditions, so each exit can now be reached from the mark.
        let exit = |label| Stmt::If {
            condition,
            then: vec![Stmt::Leave(label)],
            otherwise: Vec::new(),
            line,
        };
        let exits = scopes_left(taken).into_iter().map(exit);
        let kept = vec![Stmt::If {
            condition,
            then: taken.to_vec(),
            otherwise: Vec::new(),
            line,
        }];
        kept.into_iter().chain([mark]).chain(exits).collect()
    };
    let flow = Flow::new(&Program {
        body: splice(&program.body, stretch, &mut 0, &mut mark),
        ..program.clone()
    });
    let is_mark = |action: &Action| matches!(action, Action::Pass(check) if check.what == MARK);
    let mut marks = flow.edges.iter().filter(|edge| is_mark(&edge.action));
    let checks = program.post_defined.iter().map(|it| it.condition);
    let at_exit: Vec<Term> = checks.chain([program.post]).collect();
    marks.next().is_some_and(|edge| {
        let is_live = |&v: &Term| is_live(program, &flow, (edge.to, &at_exit), v);
        !variables.iter().any(is_live)
    })
}

/// Whether some path through `body` reads `variable` before it writes it.
pub fn is_exposed(program: &Program, body: &[Stmt], variable: Term) -> bool {
    let flow = Flow::new(&Program {
        body: body.to_vec(),
        ..program.clone()
    });
    is_live(program, &flow, (Flow::ENTRY, &[]), variable)
}

fn is_live(program: &Program, flow: &Flow, (start, at_exit): (usize, &[Term]), v: Term) -> bool {
    let is_in = |terms: &[Term]| terms.iter().any(|it| it.mentions(v));
    let mut reached = Set::from_iter([start]);
    let mut visited = 0;
    while let Some(&location) = reached.get_index(visited) {
        for edge in flow.outgoing[location].iter().map(|&k| &flow.edges[k]) {
            let (is_read, is_written) = match &edge.action {
                Action::Assign(variable, value) => (value.mentions(v), *variable == v),
                Action::Assume(condition) => (condition.mentions(v), false),
                Action::Pass(check) | Action::Fault(check) => (check.condition.mentions(v), false),
                Action::Sample(site) => {
                    let site = &program.sites[*site];
                    (is_in(&site.arguments), site.values.contains(&v))
                }
            };
            if is_read {
                return true;
            }
            reached.extend((!is_written).then_some(edge.to));
        }
        visited += 1;
    }
    reached.contains(&Flow::EXIT) && is_in(at_exit)
}
