//! An estimate that the program goes on to use: a majority inside a search, the means of a
//! bandit's arms, the loads whose maximum is taken.
//!
//! The loop that adds it up becomes a block, whose event is proved by sums. For an array that takes a
//! lemma for every index, wherever the loop is. The union bound then pays for each entry of the block.

use super::code::{Known, definition, read_in};
use super::demands::Demand;
use super::events::{Estimate, Uses};
use super::lemma::Lemma;
use super::safety::Safety;
use super::{Found, Setting, inputs, prove_with};
use crate::program::{self, Loop, Outline, Program, Stmt, Stretch};
use crate::proof::{self, Evidence, Extent, Obligation, Region, Rejection, context};
use crate::search::algebra::simplify;
use crate::search::normalize::Problem;
use crate::search::plan::{formulas, modified};
use crate::search::{Search, Stage};
use crate::solver::Solver;
use crate::term::{Op, Set, Term};
use crate::theory::Effort;

/// The events that are tried for a block, and the proofs that are sought around one.
const MAX_EVENTS: usize = 8;
const MAX_AROUND: usize = 2;

/// A loop that adds up samples, with the statements that set it up.
struct Tally<'a> {
    stretch: Stretch,
    code: &'a [Stmt],
    total: Term,
    /// What follows it in its own list of statements, and the position of that.
    later: (&'a [Stmt], usize),
    /// The loops around it.
    around: Vec<&'a Loop>,
}

fn size(body: &[Stmt]) -> usize {
    let mut count = 0;
    program::visit(body, &mut |_| count += 1);
    count
}

/// The variables that `code` adds to, and the arrays that it marks at random places.
pub fn totals(program: &Program, code: &Loop) -> Vec<Term> {
    let drawn: Set<Term> = program::sites(&code.body)
        .into_iter()
        .flat_map(|it| program.sites[it].targets.clone())
        .collect();
    let is_total = |&(variable, value): &(Term, Term)| match value.view() {
        (Op::Store, &[_, at, cell]) => {
            cell.mentions(variable) || drawn.iter().any(|&it| at.mentions(it))
        }
        (op, _) => *op == Op::Add && value.mentions(variable) && !code.condition.mentions(variable),
    };
    let assigned = program::assignments(&code.body)
        .into_iter()
        .filter(|_| !drawn.is_empty());
    assigned.filter(is_total).map(|it| it.0).collect()
}

/// The first whose total is read by later statements. `position` is that of the first of `body`.
fn first_tally<'a>(program: &Program, body: &'a [Stmt], position: usize) -> Option<Tally<'a>> {
    body.iter().enumerate().find_map(|(k, stmt)| {
        let at = position + size(&body[..k]);
        match stmt {
            Stmt::Loop(code) => tally(program, body, k, position).or_else(|| {
                let mut inner = first_tally(program, &code.body, at + 1)?;
                inner.around.insert(0, code);
                Some(inner)
            }),
            Stmt::Scope(_, inner) => first_tally(program, inner, at + 1),
            Stmt::If {
                then, otherwise, ..
            } => first_tally(program, then, at + 1)
                .or_else(|| first_tally(program, otherwise, at + 1 + size(then))),
            _ => None,
        }
    })
}

fn tally<'a>(program: &Program, body: &'a [Stmt], k: usize, position: usize) -> Option<Tally<'a>> {
    let Stmt::Loop(code) = &body[k] else {
        return None;
    };
    let (changed, read) = (modified(program, &code.body), formulas(&body[k + 1..]));
    let is_set_up = |total: Term| {
        program::assignments(&body[..k])
            .iter()
            .any(|it| it.0 == total)
    };
    let is_used = |total: Term| read.iter().any(|it| it.mentions(total));
    let total = totals(program, code)
        .into_iter()
        .find(|&it| is_set_up(it) && is_used(it))?;
    let sets_up = |it: &[Stmt]| modified(program, it).iter().any(|v| changed.contains(v));
    let is_plain = |it: &&Stmt| matches!(it, Stmt::Assign { .. } | Stmt::Check(_));
    let plain = k - body[..k].iter().rev().take_while(is_plain).count();
    let start = (plain..k).find(|&it| sets_up(&body[it..=it]))?;
    Some(Tally {
        stretch: Stretch {
            first: position + size(&body[..start]),
            count: k + 1 - start,
        },
        code: &body[start..=k],
        total,
        later: (&body[k + 1..], position + size(&body[..=k])),
        around: Vec::new(),
    })
}

impl Tally<'_> {
    /// An equal share of the bound for each time that it is entered, and for all the other samples.
    fn cost(&self, setting: &Setting) -> Option<Term> {
        let trips = self
            .around
            .iter()
            .map(|it| setting.code.trips.get(&proof::rounds(it.id)).copied());
        let entries = Term::product(trips.collect::<Option<Vec<_>>>()?);
        let has_others = program::sites(self.code).len() < setting.program.sites.len();
        let cost = simplify(setting.program.bound / entries / (1 + i64::from(has_others)));
        cost.is_over(&setting.program.inputs).then_some(cost)
    }

    /// What is known on entering it of the variables that it reads. `labels` are by loop.
    fn predicate(&self, setting: &Setting, labels: &[Term]) -> Term {
        let (program, entry) = (setting.program, &setting.code.before[self.stretch.first]);
        let read = read_in(
            &Program {
                post: Term::bool(true),
                post_defined: Vec::new(),
                ..program.clone()
            },
            self.code,
        );
        let changed = modified(program, self.code);
        let bears = |it: &Term| {
            let is_read =
                |v: &Term| program.inputs.contains(v) || (read.contains(v) && !changed.contains(v));
            it.vars().iter().all(is_read)
        };
        let inherited = self
            .around
            .last()
            .into_iter()
            .flat_map(|it| labels[it.id].conjuncts());
        let entered = self.around.iter().filter_map(|it| {
            Some(
                setting
                    .code
                    .trips
                    .get(&proof::rounds(it.id))
                    .copied()?
                    .ge(1),
            )
        });
        Term::all(
            entry
                .facts()
                .into_iter()
                .chain(inherited)
                .chain(entered)
                .filter(bears),
        )
    }

    /// Claims about `block`, the likeliest first.
    fn claims(&self, whole: &Setting, block: &Program) -> Option<Vec<Program>> {
        let setting = Setting::new(block, &inputs(&Problem::new(block, 1)))?;
        let live = read_in(whole.program, self.later.0);
        let is_live = |name: &Term| name.vars().iter().any(|it| live.contains(it));
        let known = setting.code.exit.values.iter().filter(|it| is_live(it.0));
        let sure = Term::all(known.map(|(&name, &value)| definition(name, value)));
        let events = match self.total.ty().is_array() {
            true => self.of_each_cell(whole, &setting)?,
            false => self.events(whole, &setting, self.total).concat(),
        };
        let claim = |event: Term| Program {
            post: sure & event,
            ..block.clone()
        };
        Some(events.into_iter().take(MAX_EVENTS).map(claim).collect())
    }

    fn of_each_cell(&self, whole: &Setting, block: &Setting) -> Option<Vec<Term>> {
        let (index, end) = (
            program::Prefix::index(block.program),
            block.code.exit.of(self.total.len()),
        );
        let lemma = Lemma::over(block, [Term::int(0), end], Term::bool(true))?;
        let one = Setting::new(&lemma.claim, &lemma.inputs)?;
        let events = self.events(whole, &one, self.total.select(index)).concat();
        Some(
            events
                .into_iter()
                .map(|it| Term::forall(index, Term::int(0), end, it))
                .collect(),
        )
    }

    fn events(&self, whole: &Setting, block: &Setting, value: Term) -> [Vec<Term>; 3] {
        let demand = Demand {
            error: value,
            strict: false,
            after: block.code.steps.len(),
        };
        let drift = value
            .ty()
            .is_number()
            .then(|| block.drift(demand, Term::int(1)))
            .flatten();
        let estimate = Estimate {
            block,
            value,
            mean: drift.map(|it| it.mean),
        };
        let (known, (later, position)): (&[Known], _) = (&whole.code.before, self.later);
        let uses = Uses::new(
            &estimate,
            later,
            &known[position..],
            &known[self.stretch.first],
        );
        [
            estimate.as_claimed(whole, &uses),
            estimate.as_expected(&uses),
            estimate.near_mean(whole, &uses),
        ]
    }
}

pub fn prove(search: &mut Search, setting: &Setting, safety: &mut Safety) -> Found {
    let whole = setting.program;
    let tally = first_tally(whole, &whole.body, 0);
    let parts =
        tally.and_then(|it| Some((it.cost(setting)?, Outline::new(whole, it.stretch)?, it)));
    let Some((bound, outline, tally)) = parts else {
        return Ok(None);
    };
    let block = |labels: &[Term]| Program {
        requires: Term::all(context(whole)) & tally.predicate(setting, labels),
        bound,
        ..outline.inner.clone()
    };
    // The labels take a search, which a block that reads only what is known does without.
    let is_open = formulas(tally.code)
        .iter()
        .any(|it| setting.code.open.contains(it));
    let labels = match is_open && !tally.around.is_empty() {
        true => safety.labels(search, setting)?,
        false => Some(vec![Term::bool(true); whole.loops.len()]),
    };
    let claims = labels.and_then(|it| tally.claims(setting, &block(&it)));
    let (mut tries, most) = (
        0,
        if search.stage == Stage::Quick {
            MAX_EVENTS
        } else {
            2
        },
    );
    for claim in claims.iter().flatten().take(most) {
        (search.log)(&format!(
            "sums: line {} may end with {}",
            claim.line, claim.post
        ));
        let own = inputs(&Problem::new(claim, 1));
        let Some(proved) = prove_with(search, claim, &own, &mut Safety::new(claim))? else {
            continue;
        };
        let region = Region {
            extent: Extent::Statements(tally.stretch),
            claims: vec![proved],
        };
        let found = around(search, whole, region)?;
        tries += 1;
        if found.is_some() || tries == MAX_AROUND {
            return Ok(found);
        }
    }
    Ok(None)
}

/// Proves what is left of `whole` around `region`, and has the two checked as one proof.
fn around(search: &mut Search, whole: &Program, region: Region) -> Found {
    let mut regions = vec![region];
    let Ok(outer) = proof::summarized(whole, &regions, search.callees) else {
        return Ok(None);
    };
    let Some(rest) = search.inner().prove_as_spelt(&outer, Stage::Quick)? else {
        return Ok(None);
    };
    regions.extend(rest.regions().iter().cloned());
    let advise = |it: &Obligation, _: &mut Solver| {
        Ok((rest.lemmas_for(it.goal).cloned().collect(), Effort::Normal))
    };
    let (proof, evidence) = (rest.proof().clone(), Evidence::Advised(&advise));
    match proof::check_with(
        whole,
        regions,
        proof,
        search.callees,
        evidence,
        search.solver,
    ) {
        Err(Rejection::Solver(error)) => Err(error),
        checked => Ok(checked.ok()),
    }
}
