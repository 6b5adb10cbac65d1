//! The program with each variable that no sample affects written out in the inputs and the rounds.

use super::ranges::{Cut, cut, divided};
use super::series::{index_in, indicated, tidy, total};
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
    Loop(Box<Cycle>),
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

/// Whether `variable` is the ghost that counts the rounds of some loop.
pub fn is_round(variable: Term) -> bool {
    (0..super::MAX_LOOPS).any(|id| rounds(id) == variable)
}

/// Stands for each index of a table.
fn any_row() -> Term {
    Term::var("%row", Type::INT)
}

fn width(table: Term) -> Term {
    table.select(any_row()).len()
}

/// That `name` has this value. The width of a table is that of each of its rows.
pub fn definition(name: Term, value: Term) -> Term {
    match name.mentions(any_row()) {
        true => {
            let rows = name.args()[0].root().len();
            Term::forall(any_row(), Term::int(0), rows, name.equals(value))
        }
        false => name.equals(value),
    }
}

/// The variables and lengths at one place whose values no sample affects.
#[derive(Clone, Default)]
pub struct Known {
    pub values: Map<Term, Term>,
    /// The loops around it, by their rounds.
    rounds: Vec<Term>,
    /// The ranges of those and of the indices that were drawn, and the branches taken.
    path: Vec<Term>,
    /// The arrays that are copies of inputs, or hold one value throughout.
    contents: Map<Term, Term>,
    /// At the head of a loop that writes such an array cell by cell, that the rest is as it was.
    pub untouched: Vec<Term>,
}

impl Known {
    pub fn of(&self, term: Term) -> Term {
        term.rewrite(&mut |it, _| {
            let of_row = || match it.view() {
                (Op::Len, &[row]) if *row.op() == Op::Select => {
                    let length = self.values.get(&width(row.args()[0]))?;
                    Some(length.replace(any_row(), self.of(row.args()[1])))
                }
                _ => None,
            };
            self.values.get(&it).copied().or_else(of_row)
        })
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

    /// The part of the path that is about samples.
    pub fn drawn(&self, is_state: impl Fn(Term) -> bool) -> Term {
        Term::all(
            self.path
                .iter()
                .copied()
                .filter(|it| it.vars().into_iter().any(&is_state)),
        )
    }

    /// All of it, as the conjuncts of a label.
    pub fn facts(&self) -> Vec<Term> {
        let defined = |(&name, &value): (&Term, &Term)| match self.in_counters(value) {
            value if value.mentions(name) => Term::bool(true),
            value => definition(name, value),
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
        self.contents.retain(|name, _| is_kept(name));
        self.path.retain(is_kept);
        self.untouched.clear();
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
    /// What is known before each statement, in the order of [`program::visit`].
    pub before: Vec<Known>,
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
                before: Vec::new(),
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
pub fn read_in(program: &Program, rest: &[Stmt]) -> Set<Term> {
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
        let is_fixed = |it: &Term| {
            self.program.inputs.contains(it) || known.rounds.contains(it) || *it == any_row()
        };
        !term.ty().is_array() && term.vars().iter().all(is_fixed)
    }

    fn steps(&mut self, body: &[Stmt], known: &mut Known) -> Vec<Step> {
        body.iter().map(|it| self.step(it, known)).collect()
    }

    fn step(&mut self, stmt: &Stmt, known: &mut Known) -> Step {
        self.code.before.push(known.clone());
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
            Stmt::Loop(inner) => Step::Loop(Box::new(self.cycle(inner, known))),
            Stmt::Scope(label, body) => {
                let mut inside = known.clone();
                self.open.push(*label);
                let steps = self.steps(body, &mut inside);
                self.open.pop();
                let mut is_left = false;
                program::visit(body, &mut |it| is_left |= *it == Stmt::Leave(*label));
                match is_left {
                    true => known.forget(&modified(self.program, body)),
                    false => *known = inside,
                }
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
        let described = match variable.ty().depth {
            0 => vec![(variable, value)],
            1 => vec![(variable.len(), value.len())],
            _ => vec![
                (variable.len(), value.len()),
                (width(variable), after_write(width(value))),
            ],
        };
        let before = known.clone();
        for (name, value) in described {
            match before.of(value) {
                value if self.is_known(value, known) => known.values.insert(name, value),
                _ => known.values.shift_remove(&name),
            };
        }
        known.path.retain(|it| !it.mentions(variable));
        let drawn = self
            .code
            .sites
            .values()
            .find(|it| it.0.values == [value])
            .map(|it| &it.0);
        let is_range = |it: &&Site| {
            it.distribution().is_some_and(|it| it.axioms.flat) && value.ty() == Type::INT
        };
        let range = drawn
            .filter(is_range)
            .filter(|it| it.arguments.iter().all(|&end| self.is_known(end, known)));
        known
            .path
            .extend(range.map(|it| variable.within(it.arguments[0], it.arguments[1])));
        let value = before.of(value);
        match variable.ty().depth == 1 && value.is_over(&self.program.inputs) {
            true => known.contents.insert(variable, value),
            false => known.contents.shift_remove(&variable),
        };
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
        known.forget(&modified(self.program, &bodies.concat()));
        known.values = yes.into_iter().filter_map(join).collect();
        Step::If(test, then, otherwise)
    }

    fn cycle(&mut self, inner: &Loop, known: &mut Known) -> Cycle {
        let round = rounds(inner.id);
        let mut head = self.closed_forms(inner, known);
        head.values
            .retain(|name, _| name.vars().iter().any(|it| self.live.contains(it)));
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
        head.untouched = untouched(known, &body, round);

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
        let next = tidy(&facts, next);
        let Some((factor, step)) = linear_in(next, name) else {
            return cyclic(&facts, name, first, next, round);
        };
        let since = |start: Term, step: Term| {
            let (index, inside) = index_in(&facts, start, round);
            total(
                &facts,
                index,
                [start, round],
                tidy(&inside, step.replace(round, index)),
            )
        };
        if factor == Term::int(1) {
            return Some(simplify(first + since(Term::int(0), step)));
        }
        if step.is_zero() && !factor.mentions(round) && !factor.is_zero() {
            return Some(first * factor.pow(round));
        }
        // A total that starts afresh at regular intervals.
        let resets = indicated(simplify(-factor + 1))?;
        let Cut::Every { period, phase } = cut(&facts, resets, round)? else {
            return None;
        };
        let [reset, step] = [true, false].map(|it| simplify(step.replace(resets, Term::bool(it))));
        let last = simplify(period * divided(&facts, &Op::Div, round - 1 - phase, period) + phase);
        let afresh = reset.replace(round, last) + since(simplify(last + 1), step);
        let is_aligned = reset == first && divided(&facts, &Op::Mod, phase + 1, period).is_zero();
        let is_late = Term::bool(is_aligned) | last.ge(0);
        Some(is_late.ite(afresh, first + since(Term::int(0), step)))
    }

    /// The value that `term` has after `body`, in the state before it.
    fn before(&self, body: &[Stmt], term: Term) -> Option<Term> {
        body.iter().rev().try_fold(term, |term, stmt| match stmt {
            Stmt::Assign {
                variable, value, ..
            } => Some(after_write(term.replace(*variable, *value))),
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

/// For each array of known contents that `body` writes once, a cell further in each round.
fn untouched(entry: &Known, body: &[Step], round: Term) -> Vec<Term> {
    let rest = |(&array, &contents): (&Term, &Term)| {
        let written = body.iter().find_map(|it| match it {
            Step::Assign(variable, value) if *variable == array => Some(*value),
            _ => None,
        })?;
        let (Op::Store, &[_, at, _]) = written.view() else {
            return None;
        };
        let index = Term::fresh_index(&[written, contents]);
        let same = array.select(index).equals(contents.select(index));
        let moves_on = linear_in(at, round)?.0 == Term::int(1);
        moves_on.then(|| Term::forall(index, at, contents.len(), same))
    };
    entry.contents.iter().filter_map(rest).collect()
}

/// For a counter that goes back to 0 when it gets to a period.
fn cyclic(facts: &Facts, name: Term, first: Term, next: Term, round: Term) -> Option<Term> {
    let test = *next.find(|it| it.ty() == Type::BOOL).first()?;
    let (last, is_due) = match cut(facts, test, name)? {
        Cut::At(last) | Cut::Within([Some(last), None]) => (last, true),
        Cut::Within([None, Some(last)]) => (last, false),
        _ => return None,
    };
    let [due, other] = [is_due, !is_due].map(|it| simplify(next.replace(test, Term::bool(it))));
    let is_cyclic = first.is_zero() && due.is_zero() && simplify(other - name) == Term::int(1);
    (is_cyclic && facts.entails(last.ge(0))).then(|| round.remainder(simplify(last + 1)))
}

/// A write to a cell leaves the width of a table as it was, whichever row is asked about.
fn after_write(width: Term) -> Term {
    match width.view() {
        (Op::Ite, &[test, written, other]) if test.mentions(any_row()) && *test.op() == Op::Eq => {
            match other.replace(any_row(), test.args()[1]) == written {
                true => other,
                false => width,
            }
        }
        _ => width,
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
