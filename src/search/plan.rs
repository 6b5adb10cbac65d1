//! A choice of axioms, and the program with that choice written into it.

use super::algebra::{by_conditions, range_of};
use crate::program::{self, Action, Check, Flow, Loop, Program, Site, Stmt};
use crate::proof::{
    Automaton, Axiom, Concentration, Duty, Meaning, Rule, Transition, deviation, formula, spent,
    support, variance,
};
use crate::term::{Map, Op, Set, Term};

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
}

/// What a site may yield.
#[derive(Clone)]
pub struct Draw {
    pub good: Term,
    /// The ends of the good values, wherever the sample matters.
    pub low: Option<Term>,
    pub high: Option<Term>,
    /// The same, each with the states in which it applies.
    pub limits: Vec<(Term, [Option<Term>; 2])>,
    pub centre: Option<Term>,
    /// Values that runs should not miss.
    pub marks: Vec<Term>,
}

impl Draw {
    pub fn new(site: &Site, good: Term) -> Draw {
        let mut limits = Vec::new();
        if let [value] = site.values[..]
            && value.ty().is_number()
        {
            let conditional = good.conjuncts().filter(|part| *part.op() == Op::Implies);
            let pairs = conditional.map(|part| (part.args()[0], part.args()[1]));
            let pairs = [(Term::bool(true), good)].into_iter().chain(pairs);
            let pairs = pairs.filter(|(when, _)| !when.mentions(value));
            limits.extend(pairs.map(|(when, good)| (when, range_of(value, good))));
        }
        let [low, high] = [0, 1].map(|k| limits.iter().rev().find_map(|(_, ends)| ends[k]));
        Draw {
            good,
            low,
            high,
            limits,
            centre: centre(site),
            marks: Vec::new(),
        }
    }
}

/// What the tails of a sample are measured from, if it has any.
pub fn centre(site: &Site) -> Option<Term> {
    let axioms = &site.distribution()?.axioms;
    let is_coin = site.arguments[0] == Term::int(1) && site.distribution()?.name == "binomial";
    (!axioms.tails.is_empty() && !is_coin).then(|| formula(site, axioms.centre, &[]))
}

/// A measure of how far a sample strays from its centre.
pub fn width(site: &Site) -> Term {
    let second = site.distribution().and_then(|it| it.moments.second);
    match (&site.arguments[..], second) {
        (&[_, scale], _) => scale,
        (_, Some(second)) => (formula(site, second.value, &[]) + 1).sqrt(),
        _ => Term::int(1),
    }
}

/// The program with the ghosts as ordinary variables and the checker's duties as checks.
#[derive(Clone)]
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

    /// Runs that have spent 1 are excused any failure. After this, none spends anything.
    pub fn forgive_costs(&mut self) {
        fn forgive(body: &mut [Stmt]) {
            for stmt in body {
                match stmt {
                    Stmt::Assign {
                        variable, value, ..
                    } if *variable == spent() => *value = Term::int(0),
                    Stmt::If {
                        then, otherwise, ..
                    } => [then, otherwise].into_iter().for_each(|side| forgive(side)),
                    Stmt::Loop(Loop { body, .. }) | Stmt::Scope(_, body) => forgive(body),
                    _ => {}
                }
            }
        }
        forgive(&mut self.body);
    }

    /// Equal for two ledgers of one program that assume, pay and claim the same.
    pub fn signature(&self) -> Vec<Term> {
        self.draws
            .iter()
            .map(|draw| draw.good)
            .chain(formulas(&self.body))
            .collect()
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
                    out.push(Stmt::If {
                        condition,
                        then: self.block(then)?,
                        otherwise: self.block(otherwise)?,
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
            out.extend(self.pay(by_conditions(meaning.cost), line));
        }
        out.push(Stmt::Sample(id));
        let mut good = support(site) & meaning.good;
        for part in axiom {
            if let Some((k, [shift, growth, requires])) = part.step(site, &self.plan.sums).ok()? {
                let sum = &self.plan.sums[k];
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
        self.draws.push(Draw::new(site, good));
        Some(())
    }
}

impl Plan {
    /// Changes the terms of the axioms that the loop itself chooses.
    pub fn map_terms(&self, change: impl Fn(Term) -> Term) -> Plan {
        let mut plan = self.clone();
        for part in plan.axioms.iter_mut().flatten() {
            let terms = match &mut part.rule {
                Rule::Tail { radius, cost, .. } => vec![radius, cost],
                Rule::Avoid { cuts, .. } => cuts.iter_mut().collect(),
                Rule::AvoidValue(value) | Rule::AvoidLight { cost: value, .. } => vec![value],
                Rule::AvoidCells { start, end, .. } => vec![start, end],
                _ => Vec::new(),
            };
            terms
                .into_iter()
                .chain([&mut part.when])
                .for_each(|term| *term = change(*term));
        }
        plan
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
            substitutes: false,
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

/// Every term that `body` tests or assigns.
pub fn formulas(body: &[Stmt]) -> Vec<Term> {
    let mut found = Vec::new();
    program::visit(body, &mut |stmt| match stmt {
        Stmt::Assign { value: term, .. }
        | Stmt::Check(Check {
            condition: term, ..
        })
        | Stmt::If {
            condition: term, ..
        }
        | Stmt::Loop(Loop {
            condition: term, ..
        }) => found.push(*term),
        _ => {}
    });
    found
}
