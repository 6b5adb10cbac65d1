//! A proof in which each error of the claim is one sum, and nothing else is paid for.

use super::backward::Source;
use super::coins::{Block, Coin, Coins};
use super::demands::{Demand, Drift, open_part};
use super::inequality::{Choice, Fit};
use super::joins::Join;
use super::safety::{Safety, automaton, free_plan, judge};
use super::series::tidy;
use super::{Found, Setting, advice};
use crate::distribution::Side;
use crate::program::{Program, Source as Origin};
use crate::proof::{
    self, Automaton, Concentration, Form, Inequality, Kind, Rule, deviation, variance,
};
use crate::search::algebra::{expand, simplify};
use crate::search::axioms::divide;
use crate::search::trace::Inputs;
use crate::search::{Search, Stage};
use crate::term::{Map, Op, Set, Term};

/// Proofs that are put to the checker.
const MAX_CHECKS: usize = 2;
/// A test is tried at the chances `1/k` up to this `k`.
const MAX_ODDS: i64 = 10;

/// One way to bound one error.
#[derive(Clone)]
pub struct Bounded {
    pub drift: Drift,
    pub coins: Coins,
    pub choice: Choice,
    pub sum: Concentration,
}

impl Bounded {
    /// What holds at the head of a loop, if this is sum number `k`.
    pub fn label(&self, setting: &Setting, id: usize, k: usize) -> Term {
        let (record, m) = (&self.drift.record, deviation(k));
        let strayed = record
            .heads
            .get(&id)
            .map(|&it| simplify(it - self.drift.mean));
        let is_exact = !record.is_loose && self.coins.is_empty();
        let strayed = strayed.map(|it| if is_exact { m.equals(it) } else { it.le(m) });
        let spread = self
            .choice
            .so_far
            .get(&id)
            .map(|&it| match self.sum.inequality {
                Inequality::Gaussian => variance(k).equals(it),
                _ => variance(k).le(it),
            });
        let head = setting.code.heads.get(&id);
        head.map_or(Term::bool(true), |it| {
            it.in_counters(Term::all(strayed.into_iter().chain(spread)))
        })
    }

    /// The rule of each site whose sample joins it.
    pub fn rules(&self, setting: &Setting, k: usize) -> Vec<(usize, Rule)> {
        let rule = |(source, join): (&Source, &Join)| match *source {
            Source::Site(id) => Some((
                id,
                join.rule(k, |it| setting.code.sites[&id].1.in_counters(it)),
            )),
            Source::Round(_) => None,
        };
        self.choice.joins.iter().filter_map(rule).collect()
    }

    /// Whether one sum with two sides can stand for both.
    fn mirrors(&self, other: &Bounded) -> bool {
        let (mine, theirs) = (&self.sum, &other.sum);
        let is_even = match mine.inequality {
            Inequality::Azuma
            | Inequality::Gaussian
            | Inequality::Laplace
            | Inequality::LaplaceSmallSteps => true,
            Inequality::Bernstein { .. } => {
                (self.choice.joins.values()).all(|it| !matches!(it.centred.kind, Kind::Square(_)))
            }
            _ => false,
        };
        let is_plain = |it: &Bounded| it.coins.is_empty() && !it.drift.record.is_loose;
        let is_opposite = |(source, join): (&Source, &Join)| {
            let opposite = other.choice.joins.get(source);
            opposite.is_some_and(|it| simplify(it.weight + join.weight).is_zero())
        };
        is_even
            && is_plain(self)
            && is_plain(other)
            && (mine.inequality, mine.form) == (theirs.inequality, theirs.form)
            && mine.terms().eq(theirs.terms())
            && self.choice.joins.len() == other.choice.joins.len()
            && self.choice.joins.iter().all(is_opposite)
    }
}

pub fn prove(search: &mut Search, whole: &Program, inputs: &Inputs, safety: &mut Safety) -> Found {
    let (case, program) = in_its_case(whole);
    let Some(setting) = Setting::new(&program, inputs) else {
        return Ok(None);
    };
    for sums in candidates(search, &setting).into_iter().take(MAX_CHECKS) {
        search.poll()?;
        let Some(labels) = safety.labels(search, &setting)? else {
            return Ok(None);
        };
        if let Some(proved) = attempt(search, &setting, (whole, case), merged(sums), labels)? {
            return Ok(Some(proved));
        }
    }
    match case.is_true() {
        true => by_cases(search, &setting, safety),
        false => Ok(None),
    }
}

/// Where a parameter chooses between two values by the inputs, each may need its own inequality.
fn by_cases(search: &mut Search, setting: &Setting, safety: &mut Safety) -> Found {
    let whole = setting.program;
    let arguments = setting.code.sites.values().flat_map(|it| &it.0.arguments);
    let is_choice = |it: Term| {
        matches!(it.op(), Op::Min | Op::Max) && it.is_closed() && it.is_over(&whole.inputs)
    };
    let choices: Set<Term> = arguments
        .flat_map(|&it| tidy(&setting.facts, it).find(is_choice))
        .collect();
    let only = choices
        .first()
        .filter(|_| choices.len() == 1 && setting.demands().is_some());
    let Some(test) = only
        .map(|it| it.args()[0].le(it.args()[1]))
        .filter(|&it| !setting.facts.entails(it) && !setting.facts.entails(!it))
    else {
        return Ok(None);
    };
    let mut automata = Vec::new();
    for when in [test, !test] {
        let case = Program {
            requires: whole.requires & when,
            ..whole.clone()
        };
        let Some(proved) = prove(search, &case, &setting.inputs, safety)? else {
            return Ok(None);
        };
        automata.extend(
            proved
                .proof()
                .automata
                .iter()
                .map(|it| Automaton { when, ..it.clone() }),
        );
    }
    judge(search, whole, Vec::new(), automata, &[])
}

/// The inputs that the postcondition says something of, and the claim for those.
pub fn in_its_case(whole: &Program) -> (Term, Program) {
    match open_part(whole).view() {
        (Op::Implies, &[case, post]) if case.is_over(&whole.inputs) => {
            let requires = whole.requires & case;
            (
                case,
                Program {
                    requires,
                    post,
                    ..whole.clone()
                },
            )
        }
        _ => (Term::bool(true), whole.clone()),
    }
}

/// Each has one sum for each demand. The likeliest come first.
fn candidates(search: &Search, setting: &Setting) -> Vec<Vec<Bounded>> {
    let demands = setting.demands().unwrap_or_default();
    let mut found: Vec<(Fit, Vec<Bounded>)> = Vec::new();
    for costs in shares(setting.program.bound, demands.len()) {
        let each = demands.iter().zip(costs);
        let options: Vec<_> = each
            .map(|(&it, cost)| options(search, setting, it, cost))
            .collect();
        if options.iter().any(Vec::is_empty) {
            continue;
        }
        for k in 0..options
            .iter()
            .map(Vec::len)
            .max()
            .unwrap_or(0)
            .min(MAX_CHECKS)
        {
            let picks = options.iter().map(|it| &it[k.min(it.len() - 1)]);
            let worst = picks.clone().map(|it| it.0).max();
            found.extend(worst.map(|fit| (fit, picks.map(|it| it.1.clone()).collect())));
        }
    }
    found.sort_by_key(|it| it.0);
    found.into_iter().map(|it| it.1).collect()
}

/// Ways to share the bound: equally, or as it is written.
fn shares(bound: Term, count: usize) -> Vec<Vec<Term>> {
    let parts: Vec<Term> = bound.parts(&Op::Add).collect();
    let mut found = vec![vec![divide(bound, Term::int(count.max(1) as i64)); count]];
    if count > 1 && parts.len() == count {
        found.extend([parts.clone(), parts.into_iter().rev().collect()]);
    }
    found
}

/// The ways to meet `demand` at this cost, the best first.
fn options(search: &Search, setting: &Setting, demand: Demand, cost: Term) -> Vec<(Fit, Bounded)> {
    let mut found = Vec::new();
    for chance in chances(setting.program) {
        let Some(drift) = setting
            .drift(demand, chance)
            .filter(|_| search.poll().is_ok())
        else {
            break;
        };
        let drift = setting.in_units(drift);
        // The proof of a test's chance is a search of its own, which easy claims need not wait for.
        let tests = setting.tests(&drift, chance);
        let (is_last, is_due) = (
            tests.is_empty(),
            tests.is_empty() != (search.stage == Stage::Whole),
        );
        if !is_due {
            break;
        }
        found = bounds(setting, &drift, tests, cost);
        let fits = |found: &[(Fit, Bounded)]| found.iter().any(|it| it.0 < Fit::Short);
        if is_last && !fits(&found) {
            let coins = Some(setting.two_valued(&drift)).filter(|it| !it.is_empty());
            found.splice(
                ..0,
                coins
                    .into_iter()
                    .flat_map(|it| bounds(setting, &drift, it, cost)),
            );
        }
        if is_last || fits(&found) {
            break;
        }
    }
    found.retain(|it| it.0 < Fit::Short || !search.trust_runs);
    found.sort_by_key(|it| it.0);
    found
}

/// The chances that a test may be given: those that callees promise, then ever smaller fractions.
pub fn chances(program: &Program) -> Set<Term> {
    let promised = program.sites.iter().flat_map(|site| match &site.source {
        Origin::Call { promises, .. } => &promises[..],
        Origin::Distribution(_) => &[],
    });
    let promised = promised
        .map(|it| it.cost)
        .filter(|it| !it.is_zero() && it.is_over(&program.inputs));
    promised
        .chain((2..=MAX_ODDS).map(|it| Term::int(it).inv()))
        .collect()
}

fn bounds(setting: &Setting, drift: &Drift, coins: Coins, cost: Term) -> Vec<(Fit, Bounded)> {
    let radius = setting.room(drift);
    if !radius.is_over(&setting.program.inputs) {
        return Vec::new();
    }
    let form = if drift.demand.strict {
        Form::Strict
    } else {
        Form::Weak
    };
    let bounded = |choice: Choice| {
        let mut sum = choice.sum(setting, form, radius, cost);
        let fit = setting.fit(&sum);
        // What only lowers a variance may be left out where there is room, and less is left to show.
        let rough = Concentration {
            limit: expand(sum.limit).sides().0.to_term(),
            ..sum.clone()
        };
        if fit == Fit::Ample
            && sum.inequality != Inequality::Gaussian
            && setting.fit(&rough) < Fit::Short
        {
            sum = rough;
        }
        if fit < Fit::Short && sum.inequality == Inequality::LaplaceSmallSteps {
            // The greater the limit, the smaller each step is beside it.
            sum.limit = simplify(square(radius) / (advice::confidence(&sum) * 8));
        }
        let (drift, coins) = (drift.clone(), coins.clone());
        (
            fit,
            Bounded {
                drift,
                coins,
                choice,
                sum,
            },
        )
    };
    let (joins, mut found) = (setting.joins(drift, &coins), Vec::new());
    for choice in setting.choices(&joins) {
        found.push(bounded(choice));
        let fits = found
            .iter()
            .map(|it: &(Fit, Bounded)| it.0)
            .filter(|&it| it < Fit::Short);
        if fits.clone().count() > MAX_CHECKS || fits.min().is_some_and(|it| it < Fit::Ample) {
            break;
        }
    }
    if found.iter().all(|it| it.0 == Fit::Short) {
        let closed: Vec<Choice> = found.iter().map(|it| it.1.choice.clone()).collect();
        found.extend(setting.sloped(&closed, radius).into_iter().map(bounded));
    }
    found
}

/// With the square of a maximum of roots as the maximum of what is under them.
fn square(term: Term) -> Term {
    let squared = |it: Term| match it.view() {
        (Op::Max, &[a, b]) => square(a).greater(square(b)),
        (Op::Sqrt, &[inner]) => inner,
        _ => it * it,
    };
    Term::product(term.parts(&Op::Mul).map(squared))
}

fn merged(sums: Vec<Bounded>) -> Vec<Bounded> {
    let mut kept: Vec<Bounded> = Vec::new();
    for sum in sums {
        match kept
            .iter_mut()
            .find(|it| it.sum.side == Side::Above && it.mirrors(&sum))
        {
            Some(mirror) => mirror.sum.side = Side::Both,
            None => kept.push(sum),
        }
    }
    kept
}

/// Proves the blocks, and puts the rest to the checker. `safe` are labels, by loop.
fn attempt(
    search: &mut Search,
    setting: &Setting,
    (whole, case): (&Program, Term),
    sums: Vec<Bounded>,
    safe: Vec<Term>,
) -> Found {
    let mut coins: Map<usize, Vec<(usize, &Coin)>> = Map::default();
    for (
        k,
        Bounded {
            sum, coins: own, ..
        },
    ) in sums.iter().enumerate()
    {
        (search.log)(&format!(
            "sums: {:?} gives the radius {} for a variance of {}",
            sum.inequality, sum.radius, sum.limit
        ));
        own.iter()
            .for_each(|(&id, it)| coins.entry(id).or_default().push((k, it)));
    }
    // A block moves the statements after it, so the last is taken out first.
    coins.sort_by(|a, _, b, _| b.cmp(a));
    let mut blocks = Vec::new();
    for (&id, own) in &coins {
        let own: Vec<&Coin> = own.iter().map(|it| it.1).collect();
        match Block::prove(search, setting, id, &own, safe[id])? {
            Some(block) => blocks.push(block),
            None => return Ok(None),
        }
    }
    let regions: Vec<_> = blocks.iter().map(|it| it.region.clone()).collect();
    let Ok(outer) = proof::summarized(whole, &regions, search.callees) else {
        return Ok(None);
    };

    let mut plan = free_plan(&outer);
    let idle = plan.clone();
    let mut add = |values: &[Term], rule: Rule| {
        let site = outer.sites.iter().position(|it| it.values == values);
        site.into_iter()
            .for_each(|it| plan.axioms[it].push(rule.clone().into()));
    };
    for (k, sum) in sums.iter().enumerate() {
        (sum.rules(setting, k).into_iter())
            .for_each(|(id, rule)| add(&whole.sites[id].values, rule));
    }
    for ((&id, own), block) in coins.iter().zip(&blocks) {
        for (claim, &(sum, _)) in own.iter().enumerate() {
            let weight = setting.code.heads[&id]
                .in_counters(sums[sum].choice.joins[&Source::Round(id)].weight);
            let event = Box::new(Rule::Promise(claim));
            add(&block.results, Rule::Count { sum, weight, event });
        }
    }
    plan.sums = sums.iter().map(|it| it.sum.clone()).collect();

    let left = (0..safe.len()).filter(|id| blocks.iter().all(|it| !it.loops.contains(id)));
    let of_sums = |id| {
        Term::all(
            sums.iter()
                .enumerate()
                .map(|(k, it)| it.label(setting, id, k)),
        )
    };
    let (labels, safe): (Vec<Term>, Vec<Term>) =
        left.map(|id| (safe[id] & of_sums(id), safe[id])).unzip();
    let cases = [(case, &plan, &labels), (!case, &idle, &safe)].into_iter();
    let automata = cases
        .filter(|it| !it.0.is_false())
        .map(|(when, plan, labels)| Automaton {
            when,
            ..automaton(&outer, plan, labels)
        });
    judge(search, whole, regions, automata.collect(), &sums)
}
