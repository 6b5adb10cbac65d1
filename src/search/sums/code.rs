//! The program with each variable that no sample affects written out in the inputs and the rounds.

use super::series::{index_in, tidy, total};
use crate::program::{self, Check, Loop, Program, Site, Stmt};
use crate::proof::rounds;
use crate::search::algebra::{Inequality, linear_in, literals, simplify, solve};
use crate::search::plan::{formulas, modified};
use crate::search::potential::Facts;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

/// One for each statement. A branch that leaves a loop early is left out.
pub enum Step {
    /// It checks something, or sets a variable that has been written out.
    Skip,
    Assign(Term, Term),
    Sample(usize),
    If(Term, Vec<Step>, Vec<Step>),
    Loop(Cycle),
    Scope(usize, Vec<Step>),
    Leave(usize),
}

pub struct Cycle {
    pub id: usize,
    /// The number of rounds that are over, and the most that there are.
    pub round: Term,
    pub trips: Option<Term>,
    pub body: Vec<Step>,
    /// What each statement of the body changes.
    pub changes: Vec<Set<Term>>,
    pub head: Known,
    /// What is known after each statement of the body.
    pub after: Vec<Known>,
}

impl Cycle {
    pub fn changes(&self, term: Term) -> bool {
        let vars = term.vars();
        (self.changes.iter()).any(|set| vars.iter().any(|it| set.contains(it)))
    }
}

/// The variables and lengths at one place whose values no sample affects.
#[derive(Clone, Default)]
pub struct Known {
    pub values: Map<Term, Term>,
    /// The loops around it, by their rounds.
    rounds: Vec<Term>,
    /// The ranges of those, and the branches taken.
    path: Vec<Term>,
}

impl Known {
    pub fn of(&self, term: Term) -> Term {
        term.rewrite(&mut |it, _| self.values.get(&it).copied())
    }

    /// `term` with each count of rounds read off a counter of the program, where there is one.
    pub fn in_counters(&self, term: Term) -> Term {
        self.rounds.iter().rev().fold(term, |term, &round| {
            let read = |(&counter, &value): (&Term, &Term)| {
                let (count, slope) = solve(value - counter, round)?;
                let is_unit = slope.as_small().is_some_and(|it| it.abs() == 1);
                (is_unit && count.ty() == Type::INT).then_some(count)
            };
            let count = self.values.iter().filter_map(read).min();
            count.map_or(term, |it| term.replace(round, it))
        })
    }

    pub fn path(&self) -> Term {
        Term::all(self.path.iter().copied())
    }

    /// All of it, as the conjuncts of a label.
    pub fn facts(&self) -> Vec<Term> {
        let defined = |(&name, &value): (&Term, &Term)| match self.in_counters(value) {
            value if value.mentions(name) => Term::bool(true),
            value => name.equals(value),
        };
        let path = self
            .path
            .iter()
            .flat_map(|&it| literals(self.in_counters(it)));
        let all = self.values.iter().map(defined).chain(path);
        all.filter(|it| !it.is_true()).collect()
    }

    fn forget(&mut self, variables: &Set<Term>) {
        let is_kept = |name: &Term| !name.vars().iter().any(|it| variables.contains(it));
        self.values.retain(|name, _| is_kept(name));
    }
}

pub struct Code {
    pub steps: Vec<Step>,
    /// Each site with its arguments written out, and what is known there.
    pub sites: Map<usize, (Site, Known)>,
    /// What is known at the head of each loop.
    pub heads: Map<usize, Known>,
    /// The most rounds of each loop, by its count of them.
    pub trips: Map<Term, Term>,
    pub exit: Known,
    /// The conditions of the checks that are about more than what is known.
    pub open: Set<Term>,
}

impl Code {
    pub fn new(program: &Program, facts: &Facts) -> Code {
        let mut reader = Reader {
            program,
            facts,
            live: Set::default(),
            open: Vec::new(),
            code: Code {
                steps: Vec::new(),
                sites: Map::default(),
                heads: Map::default(),
                trips: Map::default(),
                exit: Known::default(),
                open: Set::default(),
            },
        };
        let mut known = Known::default();
        for (k, stmt) in program.body.iter().enumerate() {
            reader.live = read_in(program, &program.body[k..]);
            let step = reader.step(stmt, &mut known);
            reader.code.steps.push(step);
        }
        reader.code.exit = known;
        reader.code
    }
}

/// The variables that `rest` or the claim reads.
fn read_in(program: &Program, rest: &[Stmt]) -> Set<Term> {
    let sites = program::sites(rest).into_iter();
    let arguments = sites.flat_map(|it| program.sites[it].arguments.clone());
    let terms = formulas(rest).into_iter().chain(arguments);
    let defined = program.post_defined.iter().map(|it| it.condition);
    let terms = terms.chain(defined).chain([program.post]);
    terms.flat_map(Term::vars).collect()
}

struct Reader<'a> {
    program: &'a Program,
    facts: &'a Facts,
    live: Set<Term>,
    /// The scopes that are open within the innermost loop.
    open: Vec<usize>,
    code: Code,
}

impl Reader<'_> {
    fn is_known(&self, term: Term, known: &Known) -> bool {
        let is_fixed = |it: &Term| self.program.inputs.contains(it) || known.rounds.contains(it);
        !term.ty().is_array() && term.vars().iter().all(is_fixed)
    }

    fn steps(&mut self, body: &[Stmt], known: &mut Known) -> Vec<Step> {
        body.iter().map(|it| self.step(it, known)).collect()
    }

    fn step(&mut self, stmt: &Stmt, known: &mut Known) -> Step {
        match stmt {
            Stmt::Check(check) => {
                self.check(check, known);
                Step::Skip
            }
            &Stmt::Assign {
                variable, value, ..
            } => self.assign(variable, value, known),
            &Stmt::Sample(id) => {
                let mut site = self.program.sites[id].clone();
                site.arguments.iter_mut().for_each(|it| *it = known.of(*it));
                self.code.sites.insert(id, (site, known.clone()));
                Step::Sample(id)
            }
            Stmt::If {
                condition,
                then,
                otherwise,
                ..
            } => self.branch(known.of(*condition), [then, otherwise], known),
            Stmt::Loop(inner) => Step::Loop(self.cycle(inner, known)),
            Stmt::Scope(label, body) => {
                let mut inside = known.clone();
                self.open.push(*label);
                let steps = self.steps(body, &mut inside);
                self.open.pop();
                known.forget(&modified(self.program, body));
                Step::Scope(*label, steps)
            }
            Stmt::Leave(label) => Step::Leave(*label),
        }
    }

    fn check(&mut self, check: &Check, known: &Known) {
        let is_open = !self.is_known(known.of(check.condition), known);
        self.code.open.extend(is_open.then_some(check.condition));
    }

    fn assign(&mut self, variable: Term, value: Term, known: &mut Known) -> Step {
        let (name, described) = match variable.ty().is_array() {
            true => (variable.len(), known.of(value.len())),
            false => (variable, known.of(value)),
        };
        let value = known.of(value);
        if self.is_known(described, known) {
            known.values.insert(name, described);
        } else {
            known.values.shift_remove(&name);
        }
        Step::Assign(variable, value)
    }

    fn branch(&mut self, test: Term, bodies: [&[Stmt]; 2], known: &mut Known) -> Step {
        let is_fixed = self.is_known(test, known);
        let [(then, yes), (otherwise, no)] =
            [(test, bodies[0]), (!test, bodies[1])].map(|(taken, body)| {
                let mut inside = known.clone();
                inside.path.extend(is_fixed.then_some(taken));
                (self.steps(body, &mut inside), inside.values)
            });
        let leaves = |steps: &[Step]| matches!(steps.last(), Some(Step::Leave(it)) if !self.open.contains(it));
        let (test, yes, no) = match (leaves(&then), leaves(&otherwise)) {
            (true, _) => (Term::bool(false), no.clone(), no),
            (_, true) => (Term::bool(true), yes.clone(), yes),
            _ => (test, yes, no),
        };
        let join = |(name, a): (Term, Term)| {
            let b = *no.get(&name)?;
            (is_fixed || a == b).then(|| (name, test.ite(a, b)))
        };
        known.values = yes.into_iter().filter_map(join).collect();
        Step::If(test, then, otherwise)
    }

    fn cycle(&mut self, inner: &Loop, known: &mut Known) -> Cycle {
        let round = rounds(inner.id);
        let mut head = self.closed_forms(inner, known);
        head.values
            .retain(|name, _| name.vars().iter().all(|it| self.live.contains(it)));
        let facts = self.facts.and(known.path());
        let trips = trips(head.of(inner.condition), round).filter(|it| self.is_known(*it, known));
        let trips = trips.map(|it| tidy(&facts, it.greater(Term::int(0))));
        inner.checks.iter().for_each(|it| self.check(it, &head));
        head.path.push(round.ge(0));
        let mut inside = head.clone();
        head.path.extend(trips.map(|it| round.le(it)));
        inside.path.extend(trips.map(|it| round.lt(it)));

        let open = std::mem::take(&mut self.open);
        let (mut body, mut after) = (Vec::new(), Vec::new());
        for stmt in &inner.body {
            body.push(self.step(stmt, &mut inside));
            after.push(inside.clone());
        }
        self.open = open;

        known.forget(&modified(self.program, &inner.body));
        if let Some(trips) = trips.filter(|_| *inner.condition.op() != Op::And) {
            let last = |(&name, &value): (&Term, &Term)| (name, value.replace(round, trips));
            known.values.extend(head.values.iter().map(last));
        }
        self.code.heads.insert(inner.id, head.clone());
        self.code.trips.extend(trips.map(|it| (round, it)));
        let changes = inner.body.chunks(1).map(|it| modified(self.program, it));
        Cycle {
            id: inner.id,
            round,
            trips,
            body,
            changes: changes.collect(),
            head,
            after,
        }
    }

    /// What is known at the head, given what is known on entering the loop.
    fn closed_forms(&self, inner: &Loop, entry: &Known) -> Known {
        let (round, changed) = (rounds(inner.id), modified(self.program, &inner.body));
        let mut head = entry.clone();
        head.forget(&changed);
        head.rounds.push(round);
        let mut waiting = entry.values.clone();
        // One counter may move by another, so they are tried until none is added.
        loop {
            waiting.retain(|name, _| !head.values.contains_key(name));
            let form = |(&name, &first): (&Term, &Term)| {
                let next = head.of(self.before(&inner.body, name)?);
                let form = self.closed_form(name, first, next, round)?;
                self.is_known(form, &head).then_some((name, form))
            };
            let found: Vec<(Term, Term)> = waiting.iter().filter_map(form).collect();
            if found.is_empty() {
                return head;
            }
            head.values.extend(found);
        }
    }

    /// The value of `name` after `round` rounds, each of which turns it into `next`.
    fn closed_form(&self, name: Term, first: Term, next: Term, round: Term) -> Option<Term> {
        match next.view() {
            _ if next == name => return Some(first),
            _ if !name.ty().is_number() => return None,
            (Op::Div, &[halved, by]) if halved == name && by.is_constant() => {
                return Some(first.quotient(by.pow(round)));
            }
            _ => {}
        }
        let facts = self.facts.and(round.ge(0));
        let (factor, step) = linear_in(tidy(&facts, next), name)?;
        if factor != Term::int(1) {
            let is_geometric = step.is_zero() && !factor.mentions(round) && !factor.is_zero();
            return is_geometric.then(|| first * factor.pow(round));
        }
        let (index, _) = index_in(&facts, Term::int(0), round);
        let step = step.replace(round, index);
        Some(simplify(
            first + total(&facts, index, [Term::int(0), round], step),
        ))
    }

    /// The value that `term` has after `body`, in the state before it.
    fn before(&self, body: &[Stmt], term: Term) -> Option<Term> {
        body.iter().rev().try_fold(term, |term, stmt| match stmt {
            Stmt::Assign {
                variable, value, ..
            } => Some(term.replace(*variable, *value)),
            Stmt::If {
                condition,
                then,
                otherwise,
                ..
            } => Some(condition.ite(self.before(then, term)?, self.before(otherwise, term)?)),
            Stmt::Loop(Loop { body, .. }) | Stmt::Scope(_, body) => {
                self.before(body, term).filter(|&it| it == term)
            }
            Stmt::Sample(_) | Stmt::Check(_) | Stmt::Leave(_) => Some(term),
        })
    }
}

/// The first round in which a conjunct of `condition` that counts the rounds is false.
fn trips(condition: Term, round: Term) -> Option<Term> {
    condition.conjuncts().find_map(|test| {
        if let (Op::Eq, &[a, b]) = (!test).view() {
            return solve(a - b, round)
                .map(|it| it.0)
                .filter(|it| it.ty() == Type::INT);
        }
        let [Inequality { gap, strict }] = Inequality::of(test)[..] else {
            return None;
        };
        let (slope, room) = linear_in(gap - i64::from(strict), round)?;
        let step = i64::from(
            -slope
                .as_small()
                .filter(|&it| it < 0 && gap.ty() == Type::INT)?,
        );
        Some(match step {
            1 => simplify(room + 1),
            _ => simplify(room + step).quotient(Term::int(step)),
        })
    })
}
