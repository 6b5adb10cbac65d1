//! For each rule and each duty, a proof that is accepted and a near miss that is not.

use std::time::{Duration, Instant};

use super::program;
use crate::distribution::Side;
use crate::number;
use crate::program::{Action, Flow, Program};
use crate::proof::{
    Automaton, Concentration, Evidence, Inequality, Part, Proof, Rejection, Rule, TailBound,
    Transition, check, deviation, spent, variance,
};
use crate::solver::{Solver, SolverSpec};
use crate::term::{Scope, Term};
use crate::theory::Effort;

/// One automaton in the shape of the program, whose total is the bound.
struct Draft {
    program: Program,
    flow: Flow,
    automaton: Automaton,
}

/// `rest` is a procedure from its `ensures` on, without that word.
fn draft(rest: &str) -> Draft {
    let program = program(&format!(
        "extern proc noise() -> (e: real) ensures e <= 1 except with probability 0.25;
        proc unproved() -> (e: real) ensures e <= 1 {{ e = 2; }}
        proc f(n: int, p: real, a: [int]) -> (x: real, k: int, c: bool, d: bool)
        requires n >= 1 && 0 < p <= 1 ensures {rest}"
    ));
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
        transitions: transitions.collect(),
        concentrations: Vec::new(),
    };
    Draft {
        program,
        flow,
        automaton,
    }
}

fn literal(text: &str) -> Term {
    Term::parse(text, &Scope::new()).unwrap()
}

/// One claim on one body.
fn claim(post: &str, bound: &str, body: &str) -> Draft {
    draft(&format!(
        "{post} except with probability {bound} {{ {body} }}"
    ))
}

impl Draft {
    fn term(&self, text: &str) -> Term {
        let ghosts = [spent(), deviation(0), variance(0)];
        let names = self.program.variables.iter().chain(&ghosts);
        Term::parse(text, &names.map(|&it| (it.to_string(), it)).collect()).unwrap()
    }

    fn assume(mut self, site: usize, part: impl Into<Part>) -> Draft {
        let draws = |it: &&mut Transition| matches!(self.flow.edges[it.edge].action, Action::Sample(found) if found == site);
        let transition = self.automaton.transitions.iter_mut().find(draws);
        transition.unwrap().axiom.push(part.into());
        self
    }

    fn tail(self, bound: TailBound, side: Side, radius: &str, cost: &str) -> Draft {
        let (radius, cost) = (self.term(radius), self.term(cost));
        let rule = Rule::Tail {
            bound,
            side,
            radius,
            cost,
        };
        self.assume(0, rule)
    }

    fn label(mut self, text: &str) -> Draft {
        self.automaton.labels[self.flow.heads[0]] = Some(self.term(text));
        self
    }

    fn total(mut self, text: &str) -> Draft {
        self.automaton.total = self.term(text);
        self
    }

    /// Every sample joins one sum, with weight 1 and a cost of 0.1 for each tail.
    fn concentrate(
        mut self,
        inequality: Inequality,
        side: Side,
        [limit, radius]: [&str; 2],
    ) -> Draft {
        self.automaton.concentrations.push(Concentration {
            inequality,
            side,
            limit: self.term(limit),
            radius: self.term(radius),
            cost: literal("0.1"),
        });
        let weight = Term::int(1);
        (0..self.program.sites.len())
            .fold(self, |it, k| it.assume(k, Rule::Weigh { sum: 0, weight }))
    }

    /// `proved`, the duty that fails, or what is malformed.
    fn verdict(self) -> String {
        let mut solver = Solver::new(SolverSpec::discover().unwrap(), None);
        solver.begin("test", Instant::now() + Duration::from_secs(60));
        let automata = vec![self.automaton];
        let evidence = Evidence::Find(Effort::Full);
        match check(
            &self.program,
            Proof { automata },
            &[],
            evidence,
            &mut solver,
        ) {
            Ok(_) => "proved".into(),
            Err(Rejection::Open { obligation, .. }) => obligation.duty.name().into(),
            Err(other) => other.to_string(),
        }
    }

    #[track_caller]
    fn is(self, expected: &str) {
        let verdict = self.verdict();
        let in_words = expected.contains(' ') && verdict.contains(expected);
        assert!(verdict == expected || in_words, "{verdict}, not {expected}");
    }
}

fn avoid(cuts: &[&str], excluded: &[bool]) -> Rule {
    Rule::Avoid {
        cuts: cuts.iter().map(|it| literal(it)).collect(),
        excluded: excluded.to_vec(),
    }
}

fn heads() -> Rule {
    avoid(&[], &[false, true])
}

fn average(remaining: [Term; 2]) -> Rule {
    Rule::Average {
        cuts: Vec::new(),
        remaining: remaining.to_vec(),
    }
}

#[test]
fn rule_tail() {
    let with = |name: &str, side, radius, cost| {
        let draft = claim("abs(x) < log(1 / p)", "p", "x ~ laplace(0, 1);");
        draft.tail(TailBound::Named(name.into()), side, radius, cost)
    };
    let radius = "(log (inv p))";
    with("two_sided", Side::Both, radius, "p").is("proved");
    with("two_sided", Side::Both, radius, "(/ p 2)").is("axiom");
    with("two_sided", Side::Both, radius, "0").is("axiom");
    with("two_sided", Side::Both, "(log (/ 2 p))", "(/ p 2)").is("post");
    with("one_sided", Side::Above, radius, "p").is("post");
    with("one_sided", Side::Both, radius, "p").is("no such tail axiom");
}

#[test]
fn rule_exact_tail() {
    let with = |reach, radius, cost| {
        let bound = TailBound::Exact(number::parse(reach).unwrap());
        claim("abs(x) <= 3.92", "0.05", "x ~ gaussian(0, 2);").tail(bound, Side::Both, radius, cost)
    };
    with("1.96", "3.92", "0.05").is("proved");
    with("1.95", "3.92", "0.05").is("axiom");
    with("1.96", "3.91", "0.05").is("axiom");
    with("1.96", "3.92", "0.0499").is("axiom");
}

#[test]
fn rule_avoid() {
    let die = |bound, rule| claim("k >= 2", bound, "k ~ uniform(0..8);").assume(0, rule);
    die("0.25", avoid(&["2"], &[true, false])).is("proved");
    die("0.24", avoid(&["2"], &[true, false])).is("budget");
    die("0.25", avoid(&["1"], &[true, false])).is("post");
    die("0.25", avoid(&["2", "0"], &[true, true, false])).is("axiom");
    die("0.25", avoid(&["1.5"], &[true, false])).is("does not apply");
    die("0.25", avoid(&["2"], &[true])).is("does not apply");
}

#[test]
fn rule_avoid_value() {
    let with = |bound, body| claim("k != 3", bound, body).assume(0, Rule::AvoidValue(3.into()));
    with("1 / (n + 4)", "k ~ uniform(-n..4);").is("proved");
    with("1 / (n + 5)", "k ~ uniform(-n..4);").is("budget");
    with("1 / 2", "k ~ uniform({3, 4, 4});").is("proved");
    with("1 / 3", "k ~ uniform({3, 4, 4});").is("budget");
    with("1 / 2", "k ~ discrete_laplace(0, 1);").is("does not apply");
}

#[test]
fn rule_avoid_cells() {
    let with = |bound, start: &str| {
        let post = "forall j in 0..len(a): a[j] != k";
        let draft = claim(post, bound, "k ~ uniform(0..100);");
        let [array, start, end] = ["a", start, "(len a)"].map(|it| draft.term(it));
        draft.assume(0, Rule::AvoidCells { array, start, end })
    };
    with("len(a) / 100", "0").is("proved");
    with("len(a) / 101", "0").is("budget");
    with("len(a) / 100", "(min 1 (len a))").is("post");
    with("len(a) / 100", "(+ (len a) 1)").is("axiom");
}

#[test]
fn rule_promise() {
    let with = |bound, body, k| claim("x <= 1", bound, body).assume(0, Rule::Promise(k));
    with("0.25", "x ~ noise();", 0).is("proved");
    with("0.2", "x ~ noise();", 0).is("budget");
    with("0.25", "x ~ noise();", 1).is("has not been proved");
    claim("x <= 1", "0", "x ~ unproved();").is("post");
    with("0.25", "x ~ laplace(0, 1);", 0).is("does not apply");
    claim("true", "0", "x ~ noise();").is("nothing covers the callee's faults");
}

#[test]
fn rule_average() {
    let with = |bound, after_heads, second: &str| {
        let draft = claim("c && d", bound, &format!("c ~ bernoulli(0.5); {second}"));
        let first = average([after_heads, "1"].map(literal));
        draft.assume(0, first).assume(1, heads())
    };
    let fair = "d ~ bernoulli(0.5);";
    with("0.75", "1/2", fair).is("proved");
    with("0.74", "1/2", fair).is("budget");
    with("0.74", "0.48", fair).is("budget");
    with("0.75", "-1/2", fair).is("axiom");
    with("0.75", "1/2", "d ~ bernoulli(0.4);").is("budget");
}

const TWO_NORMALS: &str = "x ~ gaussian(0, 1); var y ~ gaussian(0, 1); x = x + y;";

#[test]
fn rule_weigh() {
    let with = |body, inequality, numbers| {
        claim("x < 7", "0.1", body).concentrate(inequality, Side::Above, numbers)
    };
    with(TWO_NORMALS, Inequality::Azuma, ["2", "3.04"]).is("proved");
    with(TWO_NORMALS, Inequality::Azuma, ["2", "3.03"]).is("axiom");
    with(TWO_NORMALS, Inequality::Azuma, ["0", "3.04"]).is("axiom");
    with(TWO_NORMALS, Inequality::Azuma, ["2", "(+ x 9)"]).is("may not mention `x`");
    with(TWO_NORMALS, Inequality::Laplace, ["2", "7"]).is("does not apply");
    let again = Rule::Weigh {
        sum: 0,
        weight: Term::int(1),
    };
    let twice = with(TWO_NORMALS, Inequality::Azuma, ["3", "7"]).assume(0, again);
    twice.is("one sum twice");
    let reused = "x ~ gaussian(0, 1); x = 10 * x;";
    with(reused, Inequality::Azuma, ["2", "3.04"]).is("post");

    let laplace = "x ~ laplace(0, 1);";
    with(laplace, Inequality::Laplace, ["1", "4.68"]).is("proved");
    with(laplace, Inequality::Laplace, ["1", "4.67"]).is("axiom");
    with(laplace, Inequality::Azuma, ["1", "7"]).is("does not apply");
    with(laplace, Inequality::LaplaceSmallSteps, ["2.31", "7"]).is("proved");
    with(laplace, Inequality::LaplaceSmallSteps, ["2.3", "7"]).is("axiom");
}

#[test]
fn a_part_counts_only_under_its_condition() {
    let with = |post| {
        let draft = claim(post, "if n > 5 then 0.5 else 0", "c ~ bernoulli(0.5);");
        let (when, rule) = (draft.term("(> n 5)"), heads());
        draft.assume(0, Part { when, rule })
    };
    with("n > 5 ==> c").is("proved");
    with("n > 4 ==> c").is("post");
}

#[test]
fn duty_safe() {
    claim("true", "0", "x = 1 / n; assert n > 0;").is("proved");
    claim("true", "0", "x = 1 / (n - 1);").is("safe");
    claim("true", "0", "assert n > 1;").is("safe");
    claim("true", "0", "x ~ laplace(0, p - 1);").is("safe");
    claim("a[0] == a[0]", "0", "").is("safe");
    claim("true", "1 / (n - 1)", "").is("safe");
}

#[test]
fn a_good_event_excuses_only_what_follows_its_sample() {
    let with = |body| claim("true", "0.5", body).assume(0, heads());
    with("c ~ bernoulli(0.5); assert c;").is("proved");
    with("assert c; c ~ bernoulli(0.5);").is("safe");
}

#[test]
fn duty_bound_not_negative() {
    claim("true", "1 - p", "").is("proved");
    claim("true", "0.5 - p", "").is("bound");
}

#[test]
fn duty_total() {
    claim("true", "p", "").total("(/ p 2)").is("proved");
    claim("true", "p", "").total("(* p 2)").is("total");
    let mut partial = claim("n > 1", "p", "");
    partial.automaton.when = partial.term("(> n 1)");
    partial.is("total");
}

#[test]
fn duty_entry() {
    let with = |bound| {
        let draft = claim("abs(x) < 4", bound, TWO_NORMALS);
        draft.concentrate(Inequality::Azuma, Side::Both, ["2", "4"])
    };
    with("0.2").is("proved");
    with("0.19").is("entry");
    claim("true", "0", "").total("-1").is("entry");
}

#[test]
fn duty_budget() {
    let with = |bound| {
        let draft = claim("c && d", bound, "c ~ bernoulli(0.9); d ~ bernoulli(0.9);");
        draft.assume(0, heads()).assume(1, heads())
    };
    with("0.2").is("proved");
    with("0.19").is("budget");
}

#[test]
fn duty_variance() {
    let with = |limit| {
        let draft = claim("x > -4", "0.1", TWO_NORMALS);
        draft.concentrate(Inequality::Azuma, Side::Below, [limit, "4"])
    };
    with("2").is("proved");
    with("1.99").is("variance");
}

#[test]
fn duty_label() {
    let with = |label: &str| {
        let body = "while k < n { c ~ bernoulli(0.99); d = d || !c; k = k + 1; }";
        let draft = claim("!d", "n / 100", body).assume(0, heads());
        draft.label(&format!("(and {label})"))
    };
    with("(not d) (<= #ω (/ k 100))").is("proved");
    with("(not d) (<= #ω (/ k 101))").is("label");
    with("(not d) (<= #ω (/ k 100)) (>= k 1)").is("label");
    with("(not d) (<= #ω (/ k 100)) (<= k 1)").is("label");
    with("(not d)").is("budget");
    with("(<= #ω (/ k 100))").is("post");
}

#[test]
fn duty_post() {
    let body = "if n > 3 { k = n - 1; } else { k = 3; }";
    claim("k >= 3", "0", body).is("proved");
    claim("k >= n", "0", body).is("post");
}
