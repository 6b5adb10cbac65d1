//! A choice of axioms, and the program with that choice written into it.

use super::algebra::range_of;
use crate::program::{self, Action, Check, Flow, Loop, Program, Stmt};
use crate::proof::{
    Automaton, Axiom, Concentration, Duty, Meaning, Rule, Transition, deviation, spent, support,
    variance,
};
use crate::term::{Map, Set, Term};

/// The label of a `Leave` that ends a trace which another automaton covers.
const ELSEWHERE: usize = usize::MAX;

/// Everything about an automaton except its labels.
#[derive(Clone, Default)]
pub struct Plan {
    /// By site.
    pub axioms: Vec<Axiom>,
    pub sums: Vec<Concentration>,
    /// An averaged stretch of code is paid for as a whole, before the statement at this position.
    pub charge: Option<(usize, Term)>,
    /// For each loop in that stretch, the part of the payment that has not been used.
    pub credit: Map<usize, Term>,
    /// Further guesses at labels, by loop.
    pub hints: Vec<(usize, Term)>,
    /// A side of a branch that the automaton leaves out, as its line and condition.
    pub without: Option<(usize, Term)>,
}

/// What a site may yield.
pub struct Draw {
    pub good: Term,
    pub low: Option<Term>,
    pub high: Option<Term>,
}

/// The program with the ghosts as ordinary variables and the checker's duties as checks.
pub struct Instrumented {
    pub body: Vec<Stmt>,
    pub draws: Vec<Draw>,
    /// For the ghost of each concentrated sum, its lowest and highest value.
    pub reach: Map<Term, [Option<Term>; 2]>,
}

impl Instrumented {
    /// `None` if an axiom does not apply to its site.
    pub fn new(program: &Program, plan: &Plan, total: Option<Term>) -> Option<Instrumented> {
        let mut writer = Writer {
            program,
            plan,
            total,
            position: 0,
            draws: Vec::new(),
        };
        let line = program.line;
        let mut body = vec![Stmt::Assign {
            variable: spent(),
            value: Term::int(0),
            line,
        }];
        for (k, sum) in plan.sums.iter().enumerate() {
            body.extend([deviation(k), variance(k)].map(|variable| Stmt::Assign {
                variable,
                value: Term::int(0),
                line,
            }));
            body.extend(duty(Duty::Axiom, sum.requires(), line));
            body.extend(writer.pay(sum.price(), line));
        }
        body.extend(writer.block(&program.body)?);
        body.extend(program.post_defined.iter().cloned().map(Stmt::Check));
        body.extend(duty(Duty::Post, program.post, line));
        let reach = plan
            .sums
            .iter()
            .enumerate()
            .map(|(k, sum)| (deviation(k), range_of(deviation(k), sum.good(deviation(k)))))
            .collect();
        Some(Instrumented {
            body,
            draws: writer.draws,
            reach,
        })
    }

    /// Equal for two ledgers of one program that assume, pay and claim the same.
    pub fn signature(&self) -> Vec<Term> {
        let mut terms: Vec<Term> = self.draws.iter().map(|draw| draw.good).collect();
        program::visit(&self.body, &mut |stmt| match stmt {
            Stmt::Assign { value: term, .. }
            | Stmt::Check(Check {
                condition: term, ..
            }) => terms.push(*term),
            _ => {}
        });
        terms
    }

    pub fn duty(check: &Check) -> Duty {
        let duties = [Duty::Axiom, Duty::Budget, Duty::Variance, Duty::Post];
        duties
            .into_iter()
            .find(|duty| duty.statement() == check.what)
            .unwrap_or(Duty::Safe(check.what))
    }
}

fn duty(duty: Duty, condition: Term, line: usize) -> Option<Stmt> {
    (!condition.is_true()).then(|| {
        Stmt::Check(Check {
            condition,
            what: duty.statement(),
            line,
        })
    })
}

struct Writer<'a> {
    program: &'a Program,
    plan: &'a Plan,
    total: Option<Term>,
    position: usize,
    draws: Vec<Draw>,
}

impl Writer<'_> {
    fn pay(&self, cost: Term, line: usize) -> Vec<Stmt> {
        let check = self
            .total
            .and_then(|total| duty(Duty::Budget, spent().le(total), line));
        let payment = [Stmt::Assign {
            variable: spent(),
            value: spent() + cost,
            line,
        }]
        .into_iter()
        .chain(check);
        payment.filter(|_| !cost.is_zero()).collect()
    }

    fn block(&mut self, body: &[Stmt]) -> Option<Vec<Stmt>> {
        let mut out = Vec::new();
        for stmt in body {
            if let Some((_, cost)) = self.plan.charge.filter(|(at, _)| *at == self.position) {
                out.extend(self.pay(cost, self.program.line));
            }
            self.position += 1;
            match stmt {
                Stmt::Sample(site) => self.sample(*site, &mut out)?,
                &Stmt::If {
                    condition,
                    ref then,
                    ref otherwise,
                    line,
                } => {
                    let mut side = |condition, body| match self.block(body)? {
                        _ if self.plan.without == Some((line, condition)) => {
                            Some(vec![Stmt::Leave(ELSEWHERE)])
                        }
                        body => Some(body),
                    };
                    out.push(Stmt::If {
                        condition,
                        then: side(condition, then)?,
                        otherwise: side(!condition, otherwise)?,
                        line,
                    });
                }
                Stmt::Loop(inner) => {
                    let body = self.block(&inner.body)?;
                    out.push(Stmt::Loop(Loop {
                        id: inner.id,
                        checks: inner.checks.clone(),
                        condition: inner.condition,
                        body,
                        hints: inner.hints.clone(),
                    }));
                }
                Stmt::Scope(label, body) => out.push(Stmt::Scope(*label, self.block(body)?)),
                _ => out.push(stmt.clone()),
            }
        }
        Some(out)
    }

    fn sample(&mut self, id: usize, out: &mut Vec<Stmt>) -> Option<()> {
        let (site, axiom) = (&self.program.sites[id], &self.plan.axioms[id]);
        let (meaning, line) = (Meaning::of(site, axiom).ok()?, site.line);
        out.extend(duty(Duty::Axiom, meaning.requires, line));
        if !axiom
            .iter()
            .any(|part| matches!(part.rule, Rule::Average { .. }))
        {
            out.extend(self.pay(meaning.cost, line));
        }
        out.push(Stmt::Sample(id));
        let mut good = support(site) & meaning.good;
        for part in axiom {
            if let Rule::Weigh { sum: k, weight } = part.rule {
                let sum = &self.plan.sums[k];
                let [shift, growth, requires] = sum.step(site, weight).ok()?;
                good = good & sum.good(deviation(k) + shift);
                out.extend(duty(Duty::Axiom, requires, line));
                out.push(Stmt::Assign {
                    variable: deviation(k),
                    value: deviation(k) + shift,
                    line,
                });
                out.push(Stmt::Assign {
                    variable: variance(k),
                    value: variance(k) + growth,
                    line,
                });
                out.extend(duty(Duty::Variance, variance(k).le(sum.limit), line));
            }
        }
        let [low, high] = match site.values[..] {
            [value] if value.ty().is_number() => range_of(value, good),
            _ => [None, None],
        };
        self.draws.push(Draw { good, low, high });
        Some(())
    }
}

impl Plan {
    pub fn uses_independence(&self) -> bool {
        !self.sums.is_empty() || self.charge.is_some()
    }

    /// All the plan's traces merged into one automaton, with a back edge for each loop.
    /// `labels` are by loop.
    pub fn automaton(&self, flow: &Flow, total: Term, labels: &[Term]) -> Automaton {
        let mut node_labels = vec![None; flow.outgoing.len()];
        let (mut reached, mut stack) = (vec![false; flow.outgoing.len()], vec![Flow::ENTRY]);
        let mut transitions = Vec::new();
        while let Some(node) = stack.pop() {
            if std::mem::replace(&mut reached[node], true) {
                continue;
            }
            for &id in &flow.outgoing[node] {
                let edge = &flow.edges[id];
                let axiom = match edge.action {
                    Action::Assume(condition) if self.without == Some((edge.line, condition)) => {
                        continue;
                    }
                    Action::Sample(site) => self.axioms[site].clone(),
                    _ => Vec::new(),
                };
                transitions.push(Transition {
                    from: node,
                    edge: id,
                    to: edge.to,
                    axiom,
                });
                stack.push(edge.to);
            }
        }
        transitions.sort_by_key(|transition| (transition.from, transition.edge));
        for (&id, &head) in flow.heads.iter().filter(|(_, head)| reached[**head]) {
            node_labels[head] = Some(labels[id]);
        }
        Automaton {
            when: Term::bool(true),
            total,
            labels: node_labels,
            potentials: Map::default(),
            transitions,
            concentrations: self.sums.clone(),
        }
    }
}

/// The variables that `body` may change.
pub fn modified(program: &Program, body: &[Stmt]) -> Set<Term> {
    let drawn = program::sites(body)
        .into_iter()
        .flat_map(|site| program.sites[site].values.clone());
    program::assignments(body)
        .into_iter()
        .map(|(variable, _)| variable)
        .chain(drawn)
        .collect()
}
