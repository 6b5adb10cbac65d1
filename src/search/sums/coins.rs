//! The start of a round as one coin: a block with a proof of its chance.

use super::backward::{Backward, Mode, Source, Test};
use super::code::{Cycle, Step, definition};
use super::demands::Drift;
use super::inequality::Joins;
use super::joins::Join;
use super::safety::{automaton, free_plan, judge, surely};
use super::series::tidy;
use super::{Found, Setting};
use crate::program::{self, Loop, Outline, Program, Stmt, Stretch};
use crate::proof::{Extent, Moment, Region, Rule, context};
use crate::search::algebra::simplify;
use crate::search::trace::Inputs;
use crate::search::{Search, Stage};
use crate::term::{Map, Set, Term};

/// The first `count` statements of a round raise the error by at most `weight`, and that only
/// with this `chance`. Both are over the state at the head.
#[derive(Clone)]
pub struct Coin {
    count: usize,
    weight: Term,
    chance: Term,
    kind: Kind,
}

#[derive(Clone)]
enum Kind {
    /// The error does not rise if this holds after them. The search has to prove its chance.
    Test(Term),
    /// The error ends at `least` or a `weight` above. It is `last` after them, and `drawn` after
    /// each of their samples, which on that scale is the chance of the higher value.
    TwoValued {
        least: Term,
        last: Term,
        drawn: Map<Term, Term>,
    },
}

impl Coin {
    pub fn test(
        Test {
            count,
            good,
            weight,
        }: Test,
        chance: Term,
    ) -> Coin {
        let kind = Kind::Test(good);
        Coin {
            count,
            weight,
            chance,
            kind,
        }
    }
}

/// By loop.
pub type Coins = Map<usize, Coin>;

fn cycles<'a>(steps: &'a [Step], found: &mut Vec<&'a Cycle>) {
    for step in steps {
        match step {
            Step::Loop(cycle) => {
                found.push(cycle);
                cycles(&cycle.body, found)
            }
            Step::If(_, then, otherwise) => [then, otherwise]
                .into_iter()
                .for_each(|it| cycles(it, found)),
            Step::Scope(_, body) => cycles(body, found),
            _ => {}
        }
    }
}

/// A loop as written, and the position of the first statement of its body.
pub fn written(program: &Program, id: usize) -> Option<(&Loop, usize)> {
    let (mut position, mut found) = (0, None);
    program::visit(&program.body, &mut |stmt| {
        position += 1;
        if let Stmt::Loop(inner) = stmt {
            found = found.or((inner.id == id).then_some((inner, position)));
        }
    });
    found
}

impl Setting<'_> {
    fn cycles(&self) -> Vec<&Cycle> {
        let mut found = Vec::new();
        cycles(&self.code.steps, &mut found);
        found
    }

    /// The tests of `drift`, which went wrong with this `chance`.
    pub fn tests(&self, drift: &Drift, chance: Term) -> Coins {
        let tests = drift.record.tests.iter();
        tests
            .map(|(&id, &it)| (id, Coin::test(it, chance)))
            .collect()
    }

    /// The rounds in which several samples decide between two values of the error.
    pub fn two_valued(&self, drift: &Drift) -> Coins {
        let each = self.cycles().into_iter();
        each.filter_map(|it| Some((it.id, self.two_valued_round(drift, it)?)))
            .collect()
    }

    fn two_valued_round(&self, drift: &Drift, cycle: &Cycle) -> Option<Coin> {
        let (record, body) = (&drift.record, &written(self.program, cycle.id)?.0.body);
        let is_random = |k: &usize| {
            let known = &cycle.after[*k].values;
            cycle.changes[*k].iter().any(|it| !known.contains_key(it))
        };
        let count = (0..body.len()).rfind(is_random)? + 1;
        let sites = program::sites(body).into_iter();
        let drawn = sites
            .filter_map(|it| Some((self.program.sites[it].values[0], record.joins.get(&it)?.1)));
        let drawn: Map<Term, Term> = drawn.collect();
        let mut inner = Vec::new();
        cycles(&cycle.body, &mut inner);
        (drawn.len() > 1 && inner.is_empty()).then_some(())?;

        let last = record.after.get(&cycle.id)?[count - 1];
        let facts = self
            .facts
            .and(cycle.head.path())
            .and(cycle.round.lt(cycle.trips?));
        let outcome = Backward::new(self, Mode::Kept).steps(&facts, &cycle.body[..count], last)?;
        let values = self.corners(outcome, &|it| drawn.keys().any(|&v| it.mentions(v)))?;
        let gaps = values
            .iter()
            .flat_map(|&low| values.iter().map(move |&high| (low, simplify(high - low))));
        let gaps: Vec<(Term, Term)> = gaps
            .filter(|it| it.1.is_over(&self.program.inputs))
            .collect();
        let widest = self
            .greatest(gaps.iter().map(|it| it.1))
            .filter(|it| !it.is_zero())?;
        let &(least, weight) = gaps.iter().find(|it| it.1 == widest)?;
        // Sums that the mean has whole, the values have with one cell taken out.
        let mean =
            Backward::new(self, Mode::Mean(weight)).steps(&facts, &cycle.body[..count], last)?;
        Some(Coin {
            count,
            weight,
            chance: tidy(&facts, (mean - least) / weight),
            kind: Kind::TwoValued { least, last, drawn },
        })
    }

    /// The summands of `drift`, with each of `coins` in place of the samples inside it.
    pub fn joins(&self, drift: &Drift, coins: &Coins) -> Joins {
        let inside = |(&id, coin): (&usize, &Coin)| {
            written(self.program, id).map(|it| program::sites(&it.0.body[..coin.count]))
        };
        let inside: Vec<usize> = coins.iter().filter_map(inside).flatten().collect();
        let samples = drift
            .record
            .joins
            .iter()
            .filter(|it| !inside.contains(it.0));
        let rounds = coins
            .iter()
            .map(|(&id, it)| (Source::Round(id), Join::coin(it.weight, it.chance)));
        samples
            .map(|(&id, it)| (Source::Site(id), it.0))
            .chain(rounds)
            .collect()
    }
}

/// The block of one loop, for the coins of all the sums.
pub struct Block {
    pub region: Region,
    /// The results of the call that is left for it.
    pub results: Vec<Term>,
    /// The loops that it takes away.
    pub loops: Vec<usize>,
}

impl Block {
    /// Its claims are those of `coins`, and then what surely holds after it. `label` is its loop's,
    /// and `also` is to hold after it besides.
    pub fn prove(
        search: &mut Search,
        setting: &Setting,
        id: usize,
        coins: &[&Coin],
        [label, also]: [Term; 2],
    ) -> Found<Block> {
        let (whole, count) = (setting.program, coins[0].count);
        let cycle = setting.cycles().into_iter().find(|it| it.id == id);
        let (Some(cycle), Some((code, first))) = (cycle, written(whole, id)) else {
            return Ok(None);
        };
        let stretch = Stretch { first, count };
        let Some(outline) = Outline::new(whole, stretch) else {
            return Ok(None);
        };
        let at_entry = |it: Term| cycle.head.in_counters(it).substitute(&outline.copies);
        let at_exit = |it: Term| it.replace(cycle.round, at_entry(cycle.round));
        let at_exit = |it: Term| cycle.head.in_counters(at_exit(it));
        let requires = Term::all(context(whole)) & at_entry(label & code.condition);
        let claim = |post, bound| Program {
            requires,
            post,
            bound,
            ..outline.inner.clone()
        };

        let changed: Set<Term> = outline.results.keys().copied().collect();
        let known = cycle.after[count - 1]
            .values
            .iter()
            .map(|(&name, &value)| definition(name, at_entry(value)));
        let kept = before(&code.body[count..], label)
            .conjuncts()
            .chain(known)
            .chain([at_exit(also)]);
        let mut sure = Term::all(kept.filter(|it| it.vars().iter().any(|v| changed.contains(v))));
        let mut claims = Vec::new();
        for coin in coins {
            let chance = at_entry(coin.chance);
            let proved = match coin.kind {
                Kind::Test(good) => by_any_rule(search, &claim(at_exit(good), chance))?,
                Kind::TwoValued {
                    least,
                    last,
                    ref drawn,
                } => {
                    let scaled = |it: Term| simplify((at_exit(it) - at_entry(least)) / coin.weight);
                    sure = sure & scaled(last).le(1);
                    let drawn = drawn.iter().map(|(&value, &it)| (value, scaled(it)));
                    by_means(search, &claim(scaled(last).le(0), chance), &drawn.collect())?
                }
            };
            let Some(proved) = proved else {
                return Ok(None);
            };
            claims.push(proved);
        }
        let sure = claim(sure, Term::int(0));
        let proved = match coins[0].kind {
            Kind::Test(_) => surely(search, &sure)?,
            Kind::TwoValued { .. } => by_means(search, &sure, &Map::default())?,
        };
        let mut inner = Vec::new();
        cycles(&cycle.body[..count], &mut inner);
        Ok(proved.map(|sure| Block {
            region: Region {
                extent: Extent::Statements(stretch),
                claims: claims.into_iter().chain([sure]).collect(),
            },
            results: outline.results.values().copied().collect(),
            loops: inner.iter().map(|it| it.id).collect(),
        }))
    }
}

/// The conjuncts of `label` before the rest of a round, but for those that depend on its branches.
fn before(rest: &[Stmt], label: Term) -> Term {
    rest.iter().rev().fold(label, |label, stmt| match stmt {
        Stmt::Assign {
            variable, value, ..
        } => label.replace(*variable, *value),
        _ => {
            let assigned = program::assignments(std::slice::from_ref(stmt));
            let is_kept = |fact: &Term| assigned.iter().all(|it| !fact.mentions(it.0));
            Term::all(label.conjuncts().filter(is_kept))
        }
    })
}

/// A proof for code without loops, given the chance of failure after some samples, by their values.
fn by_means(search: &mut Search, claim: &Program, after: &Map<Term, Term>) -> Found {
    let mut plan = free_plan(claim);
    for (site, axiom) in claim.sites.iter().zip(&mut plan.axioms) {
        let chance = site.values.first().and_then(|it| after.get(it));
        axiom.extend(chance.map(|&it| Rule::Expect(vec![(Term::int(1), Moment::Any(it))]).into()));
    }
    judge(
        search,
        claim,
        Vec::new(),
        vec![automaton(claim, &plan, &[])],
        &Inputs(Vec::new()),
        &|_| Vec::new(),
    )
}

fn by_any_rule(search: &mut Search, claim: &Program) -> Found {
    search.aside(claim, &[Stage::Quick, Stage::Whole])
}
