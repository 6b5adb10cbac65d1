//! A proof in which each error of the claim is bounded as a sum, and nothing else is paid for.

use super::backward::Source;
use super::bounded::{Bounded, Part, merged};
use super::coins::{Block, Coin};
use super::inequality::Fit;
use super::moments::Moments;
use super::options::candidates;
use super::safety::{Safety, automaton, free_plan, judge};
use super::{Found, Setting, advice};
use crate::program::{Flow, Program};
use crate::proof::{self, Automaton, Obligation, Rule, spent};
use crate::search::Search;
use crate::search::plan::Plan;
use crate::term::{Map, Op, Term};

/// The claim of `whole`, of which `setting` has the part for the inputs in this `case`.
#[derive(Clone, Copy)]
pub struct Goal<'a> {
    pub setting: &'a Setting<'a>,
    pub whole: &'a Program,
    pub case: Term,
}

pub fn prove(search: &mut Search, goal: Goal, safety: &mut Safety) -> Found {
    let Some(demands) = goal.setting.demands() else {
        return Ok(None);
    };
    let mut sums = candidates(search, goal.setting, &demands);
    let best = sums.first().map_or(Fit::Short, |it| it.0);
    // No moment gives a bound that falls exponentially.
    let is_exponential = !goal
        .setting
        .program
        .bound
        .find(|it| *it.op() == Op::Exp && !it.is_constant())
        .is_empty();
    let moments = (best > Fit::Akin && !is_exponential)
        .then(|| Moments::new(goal.setting, &demands))
        .flatten();
    let moments = moments.filter(|it| it.0 < Fit::Short || !search.trust_runs);
    // Where both fit, the checker has the better one alone.
    let moments = moments.filter(|it| it.0 < best || best == Fit::Short);
    sums.truncate(if moments.is_some() && best < Fit::Short {
        0
    } else {
        sums.len()
    });
    let plain = sums.into_iter().map(|it| (merged(it.1), None));
    let moments = moments
        .iter()
        .map(|(_, it)| (vec![it.bounded.clone()], Some(it)));
    for (sums, moments) in plain.chain(moments) {
        search.poll()?;
        let Some(safe) = safety.labels(search, goal.setting)? else {
            return Ok(None);
        };
        if let Some(proved) = goal.attempt(search, &sums, moments, &safe)? {
            return Ok(Some(proved));
        }
    }
    Ok(None)
}

/// By loop, the coin that each sum has there.
type Counted<'a> = Map<usize, Vec<(&'a Bounded, &'a Coin)>>;

impl Goal<'_> {
    /// Proves the blocks, and puts the rest to the checker. `safe` are labels, by loop.
    fn attempt(
        self,
        search: &mut Search,
        sums: &[Bounded],
        moments: Option<&Moments>,
        safe: &[Term],
    ) -> Found {
        let mut coins = Counted::default();
        for bounded in sums {
            for proof::Concentration {
                inequality,
                radius,
                limit,
                ..
            } in bounded.parts.iter().map(|it| &it.sum)
            {
                (search.log)(&match moments {
                    Some(it) => format!("sums: a run counts as {}", it.potential()),
                    None => format!(
                        "sums: {inequality:?} gives the radius {radius} for a variance of {limit}"
                    ),
                });
            }
            (bounded.coins.iter())
                .for_each(|(&id, it)| coins.entry(id).or_default().push((bounded, it)));
        }
        // A block moves the statements after it, so the last is taken out first.
        coins.sort_by(|a, _, b, _| b.cmp(a));
        let mut blocks = Vec::new();
        for (&id, own) in &coins {
            let own: Vec<&Coin> = own.iter().map(|it| it.1).collect();
            match Block::prove(search, self.setting, id, &own, [safe[id], Term::bool(true)])? {
                Some(block) => blocks.push(block),
                None => return Ok(None),
            }
        }
        let regions: Vec<_> = blocks.iter().map(|it| it.region.clone()).collect();
        let outer = proof::summarized(self.whole, &regions, search.callees).ok();
        let plan = outer
            .as_ref()
            .and_then(|it| self.plan(it, sums, moments, &coins, &blocks));
        let (Some(outer), Some(plan)) = (outer, plan) else {
            return Ok(None);
        };

        let left = (0..safe.len()).filter(|id| blocks.iter().all(|it| !it.loops.contains(id)));
        let (labels, safe): (Vec<Term>, Vec<Term>) = left
            .map(|id| (safe[id] & self.label(sums, moments, id), safe[id]))
            .unzip();
        let mut main = Automaton {
            when: self.case,
            ..automaton(&outer, &plan, &labels)
        };
        let heads = Flow::new(&outer).heads.into_values();
        main.potentials
            .extend(heads.filter_map(|it| Some((it, moments?.potential()))));
        let idle = Automaton {
            when: !self.case,
            ..automaton(&outer, &free_plan(&outer), &safe)
        };
        let automata = [main, idle].into_iter().filter(|it| !it.when.is_false());
        let of_moments =
            |it: &Obligation| moments.map_or(Vec::new(), |own| own.lemmas(self.setting, it));
        let advise = |it: &Obligation| {
            [
                advice::of_sums(sums, it),
                of_moments(it),
                advice::respelt(&self.setting.facts, it),
            ]
            .concat()
        };
        judge(
            search,
            self.whole,
            regions,
            automata.collect(),
            &self.setting.inputs,
            &advise,
        )
    }

    fn plan(
        self,
        outer: &Program,
        sums: &[Bounded],
        moments: Option<&Moments>,
        coins: &Counted,
        blocks: &[Block],
    ) -> Option<Plan> {
        let mut plan = free_plan(outer);
        let mut add = |values: &[Term], part: proof::Part| {
            let site = outer.sites.iter().position(|it| it.values == values);
            site.into_iter()
                .for_each(|it| plan.axioms[it].push(part.clone()));
        };
        let averaged = moments.map_or(Some(Vec::new()), |it| it.rules(self.setting))?;
        for (id, part) in sums
            .iter()
            .flat_map(|it| it.rules(self.setting))
            .chain(averaged)
        {
            add(&self.whole.sites[id].values, part);
        }
        for ((&id, own), block) in coins.iter().zip(blocks) {
            for (claim, (bounded, _)) in own.iter().enumerate() {
                let joined =
                    |it: &Part| Some((it.number, it.choice.joins.get(&Source::Round(id))?.weight));
                let (sum, weight) = bounded.parts.iter().find_map(joined)?;
                let weight = self.setting.code.heads[&id].in_counters(weight);
                let event = Box::new(Rule::Promise(claim));
                add(&block.results, Rule::Count { sum, weight, event }.into());
            }
        }
        plan.sums = sums
            .iter()
            .flat_map(|it| &it.parts)
            .map(|it| it.sum.clone())
            .collect();
        Some(plan)
    }

    /// What the sums add to the label of a loop.
    fn label(self, sums: &[Bounded], moments: Option<&Moments>, id: usize) -> Term {
        let Some(head) = self.setting.code.heads.get(&id) else {
            return Term::bool(true);
        };
        let tails = sums
            .iter()
            .flat_map(|it| &it.tails)
            .map(|it| it.cost * it.drawn(id));
        let prices = sums
            .iter()
            .flat_map(|it| &it.parts)
            .map(|it| it.sum.price());
        let has_tails = sums.iter().any(|it| !it.tails.is_empty());
        let paid = has_tails.then(|| spent().le(Term::sum(prices.chain(tails))));
        let more = paid.into_iter().chain(moments.map(|it| it.label(id)));
        Term::all(sums.iter().map(|it| it.label(self.setting, id)))
            & head.in_counters(Term::all(more))
    }
}
