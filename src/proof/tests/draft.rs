//! Proofs written by hand, for the checker to judge.

use std::time::{Duration, Instant};

use super::program;
use crate::distribution::Side;
use crate::program::{Action, Flow, Program};
use crate::proof::{
    Automaton, Concentration, Evidence, Form, Inequality, Moment, Part, Proof, Proved, Rejection,
    Rule, TailBound, Transition, check, deviation, rounds, spent, variance,
};
use crate::solver::{Solver, SolverSpec};
use crate::term::{Scope, Term};
use crate::theory::Effort;

/// One automaton in the shape of the program, whose total is the bound.
pub struct Draft {
    pub program: Program,
    pub flow: Flow,
    pub automaton: Automaton,
}

/// `rest` is a procedure from its `ensures` on, without that word.
pub fn draft(rest: &str) -> Draft {
    Draft::of(program(&format!(
        "extern proc noise() -> (e: real) ensures e <= 1 except with probability 0.25;
        extern proc shrinking(m: int) -> (e: real) ensures e <= 1 except with probability 1 / m;
        extern proc narrow(m: int) -> (e: real) requires m > 1 ensures e <= 1;
        proc pair(m: int) -> (u: int, v: int) {{ u = m + 1; v = m + 2; }}
        proc unproved() -> (e: real) ensures e <= 1 {{ e = 2; }}
        proc f(n: int, p: real, a: [int]) -> (x: real, k: int, c: bool, d: bool)
        requires n >= 1 && 0 < p <= 1 ensures {rest}"
    )))
}

pub fn solver() -> Solver {
    let mut solver = Solver::new(SolverSpec::discover().unwrap(), None);
    solver.begin("test", Instant::now() + Duration::from_secs(60));
    solver
}

pub fn literal(text: &str) -> Term {
    Term::parse(text, &Scope::new()).unwrap()
}

/// One claim on one body.
pub fn claim(post: &str, bound: &str, body: &str) -> Draft {
    draft(&format!(
        "{post} except with probability {bound} {{ {body} }}"
    ))
}

impl Draft {
    pub fn of(program: Program) -> Draft {
        let flow = Flow::new(&program);
        let edges = flow.outgoing.iter().flatten();
        let transitions = edges.map(|&edge| Transition {
            from: flow.edges[edge].from,
            edge,
            to: flow.edges[edge].to,
            axiom: Vec::new(),
        });
        let automaton = Automaton {
            when: Term::bool(true),
            total: program.bound,
            labels: vec![None; flow.outgoing.len()],
            potentials: Default::default(),
            transitions: transitions.collect(),
            concentrations: Vec::new(),
            substitutes: false,
        };
        Draft {
            program,
            flow,
            automaton,
        }
    }

    pub fn term(&self, text: &str) -> Term {
        let ghosts = [spent(), deviation(0), variance(0), rounds(0), rounds(1)];
        let names = self.program.variables.iter().chain(&ghosts);
        Term::parse(text, &names.map(|&it| (it.to_string(), it)).collect()).unwrap()
    }

    pub fn assume(mut self, site: usize, part: impl Into<Part>) -> Draft {
        let draws = |it: &&mut Transition| matches!(self.flow.edges[it.edge].action, Action::Sample(found) if found == site);
        let transition = self.automaton.transitions.iter_mut().find(draws);
        transition.unwrap().axiom.push(part.into());
        self
    }

    pub fn tail(self, bound: TailBound, side: Side, radius: &str, cost: &str) -> Draft {
        let (radius, cost) = (self.term(radius), self.term(cost));
        let rule = Rule::Tail {
            bound,
            side,
            radius,
            cost,
        };
        self.assume(0, rule)
    }

    /// The sample of this site, as the checker names it.
    pub fn drawn(&self, site: usize) -> Term {
        self.program.sites[site].values[0]
    }

    pub fn edit(mut self, change: impl FnOnce(&mut Automaton)) -> Draft {
        change(&mut self.automaton);
        self
    }

    pub fn label(mut self, text: &str) -> Draft {
        self.automaton.labels[self.flow.heads[0]] = Some(self.term(text));
        self
    }

    /// At the first loop, which must have a label.
    pub fn potential(mut self, text: &str) -> Draft {
        let potential = self.term(text);
        self.automaton
            .potentials
            .insert(self.flow.heads[0], potential);
        self
    }

    /// What follows `site` counts as this sum of terms `c·g`.
    pub fn expect(self, site: usize, sum: &[(&str, Moment<Box<Rule>>)]) -> Draft {
        let sum = sum.iter().map(|(c, g)| (self.term(c), g.clone())).collect();
        self.assume(site, Rule::Expect(sum))
    }

    /// What follows `site` counts as this term over its value.
    pub fn leaves(self, site: usize, text: &str) -> Draft {
        let any = Moment::Any(self.term(text));
        self.expect(site, &[("1", any)])
    }

    pub fn total(mut self, text: &str) -> Draft {
        self.automaton.total = self.term(text);
        self
    }

    /// Every sample joins one sum, with weight 1 and a cost of 0.1 for each tail.
    pub fn concentrate(
        mut self,
        inequality: Inequality,
        side: Side,
        [limit, radius]: [&str; 2],
    ) -> Draft {
        self.automaton.concentrations.push(Concentration {
            inequality,
            side,
            form: Form::Limited,
            limit: self.term(limit),
            radius: self.term(radius),
            cost: literal("0.1"),
        });
        let weight = Term::int(1);
        (0..self.program.sites.len())
            .fold(self, |it, k| it.assume(k, Rule::Weigh { sum: 0, weight }))
    }

    pub fn check(self, callees: &[Proved]) -> Result<Proved, Rejection> {
        self.check_as(std::slice::from_ref(&self.automaton), callees)
    }

    pub fn check_as(
        &self,
        automata: &[Automaton],
        callees: &[Proved],
    ) -> Result<Proved, Rejection> {
        let automata = automata.to_vec();
        let evidence = Evidence::Find(Effort::Full);
        check(
            &self.program,
            Proof { automata },
            callees,
            evidence,
            &mut solver(),
        )
    }

    /// `proved`, the duty that fails, or what is malformed.
    pub fn verdict(self) -> String {
        match self.check(&[]) {
            Ok(_) => "proved".into(),
            Err(Rejection::Open { obligation, .. }) => obligation.duty.name().into(),
            Err(other) => other.to_string(),
        }
    }

    #[track_caller]
    pub fn is(self, expected: &str) {
        let verdict = self.verdict();
        let in_words = expected.contains(' ') && verdict.contains(expected);
        assert!(verdict == expected || in_words, "{verdict}, not {expected}");
    }
}

pub fn avoid(cuts: &[&str], excluded: &[bool]) -> Rule {
    Rule::Avoid {
        cuts: cuts.iter().map(|it| literal(it)).collect(),
        excluded: excluded.to_vec(),
    }
}

pub fn heads() -> Rule {
    avoid(&[], &[false, true])
}

pub fn average(remaining: [Term; 2]) -> Rule {
    Rule::Average {
        cuts: Vec::new(),
        remaining: remaining.to_vec(),
    }
}

pub const TWO_NORMALS: &str = "x ~ gaussian(0, 1); var y ~ gaussian(0, 1); x = x + y;";
