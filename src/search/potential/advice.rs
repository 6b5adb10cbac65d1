//! Lemmas for the obligations of a proof by potentials, found one branch at a time.

use super::facts::{Facts, is_curved};
use super::heads::Heads;
use super::pieces::{tests, tidy};

use crate::number::Rat;
use crate::proof::Obligation;
use crate::search::algebra::{expand, simplify};

use crate::solver::{Solver, SolverError};
use crate::term::{Op, Set, Term};
use crate::theory::{Dialogue, Effort, Lemma, Mono, Reply, replay};

/// Powers of one base are written with the lowest if their exponents are at most this far apart.
const MAX_OFFSET: i32 = 12;

pub fn advise(
    heads: &Heads,
    obligation: &Obligation,
    solver: &mut Solver,
) -> Result<(Vec<Lemma>, Effort), SolverError> {
    let found = lemmas(
        heads,
        &obligation.hypotheses,
        obligation.goal,
        Effort::Normal,
        solver,
    )?;
    Ok(found.map_or((Vec::new(), Effort::Linear), |it| (it, Effort::Normal)))
}

/// Whether `goal` can be shown with little effort.
pub fn follows(
    heads: &Heads,
    hypotheses: &[Term],
    goal: Term,
    solver: &mut Solver,
) -> Result<bool, SolverError> {
    let Some(lemmas) = lemmas(heads, hypotheses, goal, Effort::Normal, solver)? else {
        return Ok(false);
    };
    let mut dialogue = Dialogue::new(replay(hypotheses, goal, &lemmas, false));
    Ok(dialogue.solve(solver, &[], Effort::Light)? == Reply::Unsatisfiable)
}

/// `None` if some branch stays open.
fn lemmas(
    heads: &Heads,
    hypotheses: &[Term],
    goal: Term,
    effort: Effort,
    solver: &mut Solver,
) -> Result<Option<Vec<Lemma>>, SolverError> {
    let mut lemmas = Set::default();
    let facts = heads.given.and(Term::all(hypotheses.iter().copied()));
    let slacks = slacks(goal).into_iter().filter(|&it| is_curved(it));
    for (facts, literals, slack) in
        slacks.flat_map(|it| branches(&facts, Vec::new(), facts.with_plain_tests(it)))
    {
        if facts.entails(tidy(slack).ge(0)) {
            continue;
        }
        let equations = Rewriting::lemmas(&facts, slack);
        let mut dialogue = Dialogue::new(replay(
            &[hypotheses, &literals].concat(),
            slack.ge(0),
            &equations,
            false,
        ));
        if dialogue.solve(solver, &[], effort)? != Reply::Unsatisfiable {
            return Ok(None);
        }
        lemmas.extend(dialogue.lemmas());
    }
    Ok(Some(lemmas.into_iter().collect()))
}

/// Terms that are all `>= 0` where `goal` holds. Of alternatives, the last is the one to show.
fn slacks(goal: Term) -> Vec<Term> {
    let unless = |excuse: Term, goal| {
        slacks(goal)
            .into_iter()
            .map(move |it| excuse.ite(Term::int(0), it))
    };
    match goal.view() {
        (Op::And, parts) => parts.iter().flat_map(|&it| slacks(it)).collect(),
        (Op::Implies, &[given, then]) => unless(!given, then).collect(),
        (Op::Or, [others @ .., last]) => unless(Term::any(others.iter().copied()), *last).collect(),
        _ => Vec::from_iter(super::facts::difference(goal).map(|it| it.0)),
    }
}

/// Each way through the tests of `term` that the facts allow: what is then known, the literals, and the value.
fn branches(facts: &Facts, literals: Vec<Term>, term: Term) -> Vec<(Facts, Vec<Term>, Term)> {
    if term.as_number().is_some_and(|it| *it >= Rat::ZERO) || facts.spend(1).is_none() {
        return Vec::new();
    }
    let Some(&test) = tests(term).first() else {
        return vec![(facts.clone(), literals, term)];
    };
    let possible = [(test, true), (!test, false)]
        .into_iter()
        .filter(|it| !facts.entails(!it.0));
    let side = |(literal, truth)| {
        branches(
            &facts.and(literal),
            [&literals[..], &[literal]].concat(),
            term.replace(test, Term::bool(truth)),
        )
    };
    possible.flat_map(side).collect()
}

/// Replaces equals by equals inside products and powers, with the lemmas that a solver needs to follow.
struct Rewriting<'a> {
    facts: &'a Facts,
    lemmas: Vec<Lemma>,
}

impl Rewriting<'_> {
    /// Those that take `term` to where its powers of one base are one power, and no variable is pinned.
    fn lemmas(facts: &Facts, term: Term) -> Vec<Lemma> {
        let mut rewriting = Rewriting {
            facts,
            lemmas: Vec::new(),
        };
        let (mut term, mut done) = (tidy(term), Set::default());
        while let Some((from, to)) = rewriting
            .equation(term, &done)
            .filter(|_| facts.spend(1).is_some())
        {
            done.insert(from);
            term = rewriting.replace(term, from, to);
        }
        rewriting.lemmas
    }

    /// A part of `term`, and something simpler that it equals. A variable is only replaced once.
    fn equation(&mut self, term: Term, done: &Set<Term>) -> Option<(Term, Term)> {
        let parts = term.find(|t| t.is_closed() && matches!(t.op(), Op::Pow | Op::Sum));
        let pairs = parts
            .iter()
            .flat_map(|&a| parts.iter().map(move |&b| (a, b)));
        let offset = |a: Term, b: Term| {
            simplify(a - b)
                .as_small()
                .filter(|it| (1..=MAX_OFFSET).contains(it))
        };
        for (high, low) in pairs.filter(|(a, b)| a.op() == b.op()) {
            match (high.args(), low.args()) {
                (&[x, n], &[y, m]) if x == y && offset(n, m).is_some() => {
                    let fewer = simplify(n - 1);
                    self.lemmas.extend(Lemma::new("pow_step", &[x, fewer, n]));
                    return Some((high, x * x.pow(fewer)));
                }
                (&[start, end, body], &[later, same, other])
                    if (end, body) == (same, other) && offset(later, start) == Some(1) =>
                {
                    return Some((high, high.open(start) + low));
                }
                (&[start, end, body], &[same, earlier, other])
                    if (start, body) == (same, other) && offset(end, earlier) == Some(1) =>
                {
                    return Some((high, low + high.open(earlier)));
                }
                _ => {}
            }
        }
        let mut pinned = self
            .facts
            .assumed()
            .iter()
            .filter_map(|&it| self.facts.pinned(it));
        let is_new = |&(variable, value): &(Term, Term)| {
            term.mentions(variable)
                && !done.contains(&variable)
                && !done.iter().any(|&it| value.mentions(it))
        };
        let is_empty =
            |it: &&Term| *it.op() == Op::Sum && self.facts.entails(it.args()[1].le(it.args()[0]));
        parts
            .iter()
            .find(is_empty)
            .map(|&it| (it, Term::int(0)))
            .or_else(|| pinned.find(is_new))
    }

    /// `term` with `to` for `from`, as a factor and inside the functions that are factors.
    fn replace(&mut self, mut term: Term, from: Term, to: Term) -> Term {
        let poly = expand(term);
        let factors: Set<(Term, bool)> = poly
            .monos()
            .flat_map(|it| it.factors())
            .map(|&(base, e)| (base, e < 0))
            .collect();
        for (base, is_divisor) in factors.into_iter().filter(|it| it.0.mentions(from)) {
            let Some(value) = self.inside(base, from, to) else {
                continue;
            };
            term = match is_divisor {
                true => self.replace_divisor(term, base, value),
                false => {
                    let (quotient, rest) = divide(term, base, value);
                    self.lemmas
                        .extend(Lemma::new("product_sign", &[base - value, quotient]));
                    rest
                }
            };
        }
        term
    }

    fn replace_divisor(&mut self, term: Term, divisor: Term, value: Term) -> Term {
        let inverse = Term::var("%inverse", crate::types::Type::REAL);
        let marked = expand(term)
            .terms()
            .map(|(mono, c)| {
                let (own, others) = mono.partition(|it| it == divisor);
                let own = if mono.exponent(divisor) < 0 {
                    Term::product((mono.exponent(divisor)..0).map(|_| inverse))
                } else {
                    own.to_term()
                };
                Term::number(c.clone()) * own * others.to_term()
            })
            .collect::<Vec<_>>();
        let (quotient, rest) = divide(Term::sum(marked), inverse, value.inv());
        self.lemmas
            .extend(Lemma::new("inv_order", &[divisor, value]));
        self.lemmas.extend(Lemma::new(
            "product_sign",
            &[
                divisor.inv() - value.inv(),
                quotient.replace(inverse, divisor.inv()),
            ],
        ));
        rest
    }

    /// What one factor becomes.
    fn inside(&mut self, base: Term, from: Term, to: Term) -> Option<Term> {
        let name = match base.op() {
            _ if base == from => return Some(to),
            Op::Add => return Some(self.replace(base, from, to)),
            Op::Pow | Op::Exp | Op::Log | Op::Sqrt => format!("{}_order", base.op().name()),
            _ => return None,
        };
        let args: Vec<Term> = base
            .args()
            .iter()
            .map(|&it| self.replace(it, from, to))
            .collect();
        self.lemmas
            .extend(Lemma::new(&name, &[base.args(), &args].concat()));
        Some(tidy(Term::apply(base.op(), &args))).filter(|it| !it.mentions(base))
    }
}

/// `Q` with `term = (base - at)·Q + term[base := at]`, where only factors are replaced.
fn divide(term: Term, base: Term, at: Term) -> (Term, Term) {
    let (mut quotient, mut rest) = (Vec::new(), Vec::new());
    for (mono, c) in expand(term).terms() {
        let degree = mono.exponent(base).max(0);
        let others = mono
            .without(&Mono::power(base, degree))
            .filter(|_| degree > 0);
        let others = Term::number(c.clone()) * others.as_ref().unwrap_or(mono).to_term();
        let power = |x: Term, k: i32| Term::product((0..k).map(|_| x));
        quotient.extend((0..degree).map(|k| others * power(base, k) * power(at, degree - 1 - k)));
        rest.push(others * power(at, degree));
    }
    (tidy(Term::sum(quotient)), tidy(Term::sum(rest)))
}
