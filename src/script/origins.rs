//! Where each hypothesis of an obligation comes from.

use crate::distribution::Side;
use crate::program::{ASSERTION, Action, Flow, Program, Site, Source};
use crate::proof::{
    self, Automaton, Block, Duty, Moment, Obligation, Origin, Rule, TailBound, blocks, exact_tail,
    scale, spent,
};
use crate::term::{Map, Set, Term};
use std::sync::Arc;

/// Who wrote a formula, and so whose way its comparisons face.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Voice {
    Requires,
    Code,
    Proof,
}

/// Keeps the blocks of the last automaton, which the next obligation is likely to share.
#[derive(Default)]
pub struct Origins {
    automaton: Option<Arc<Automaton>>,
    flow: Option<Flow>,
    blocks: Map<usize, Block>,
}

fn of_site(program: &Program, site: usize) -> String {
    let site = &program.sites[site];
    match &site.source {
        Source::Distribution(_) => format!("axiom for {site}"),
        Source::Call { callee, .. } if callee.starts_with("lemma ") => callee.clone(),
        Source::Call { .. } => format!("claim of {site}"),
    }
}

fn tails(site: &Site, rule: &Rule) -> Vec<String> {
    match rule {
        Rule::Tail {
            bound: TailBound::Exact(reach),
            side,
            ..
        } => {
            let direction = match side {
                Side::Above => "above",
                Side::Below => "below",
                Side::Both => "from",
            };
            let distance = Term::number(reach.clone()) * scale(site);
            let sentence = |chance| {
                format!(
                    "Computed without a solver: {site} is more than {distance} {direction} its centre with chance at most {}.",
                    Term::number(chance)
                )
            };
            Vec::from_iter(exact_tail(site, *side, reach).map(sentence))
        }
        Rule::Count { event, .. } => tails(site, event),
        Rule::Expect(terms) => {
            let missed = terms.iter().filter_map(|(_, moment)| match moment {
                Moment::Misses(event) => Some(event),
                _ => None,
            });
            missed.flat_map(|it| tails(site, it)).collect()
        }
        _ => Vec::new(),
    }
}

impl Origins {
    /// Call it before anything else is asked about `obligation`.
    pub fn turn_to(&mut self, obligation: &Obligation) {
        let program = &obligation.setting.program;
        if let Some((automaton, _)) = &obligation.setting.block
            && !self
                .automaton
                .as_ref()
                .is_some_and(|it| Arc::ptr_eq(it, automaton))
        {
            let flow = Flow::new(program);
            let all = blocks(program, &flow, automaton).unwrap_or_default();
            self.blocks = all.into_iter().map(|it| (it.start, it)).collect();
            (self.automaton, self.flow) = (Some(automaton.clone()), Some(flow));
        }
    }

    pub fn block(&self, obligation: &Obligation) -> Option<&Block> {
        self.blocks.get(&obligation.setting.block.as_ref()?.1)
    }

    /// The line of the labelled place that its block starts from, unless that is the entry.
    pub fn start(&self, obligation: &Obligation) -> Option<usize> {
        let (automaton, node) = obligation.setting.block.as_ref().filter(|it| it.1 != 0)?;
        let leaving = automaton.transitions.iter().find(|it| it.from == *node)?;
        Some(self.flow.as_ref()?.edges[leaving.edge].line)
    }

    /// The tails that were computed for the axiom whose side conditions `obligation` is about.
    pub fn exact_tails(&self, obligation: &Obligation) -> Set<String> {
        let (Some((automaton, _)), Some(flow), Duty::Axiom) =
            (&obligation.setting.block, &self.flow, obligation.duty)
        else {
            return Set::default();
        };
        let mut found = Set::default();
        for transition in &automaton.transitions {
            let edge = &flow.edges[transition.edge];
            if let Action::Sample(site) = edge.action
                && edge.line == obligation.line
            {
                let site = &obligation.setting.program.sites[site];
                found.extend(transition.axiom.iter().flat_map(|it| tails(site, &it.rule)));
            }
        }
        found
    }

    /// For each hypothesis, a few words on its source.
    pub fn of(&self, obligation: &Obligation) -> Map<Term, (String, Voice)> {
        let program = &*obligation.setting.program;
        let mut known: Map<Term, (String, Voice)> = Map::default();
        let mut add = |formula: Term, words: &str, voice| {
            for part in formula.conjuncts().chain([formula]) {
                known.entry(part).or_insert_with(|| (words.into(), voice));
            }
        };
        add(program.requires, "precondition", Voice::Requires);
        for check in &program.bound_defined {
            add(check.condition, "the bound is defined", Voice::Proof);
        }
        let given = Term::all(proof::context(program));
        add(given, "a bound of 1 or more needs no proof", Voice::Proof);
        let mut otherwise = ("the inputs of this case", Voice::Proof);
        if let Some((automaton, start)) = &obligation.setting.block {
            add(automaton.when, otherwise.0, Voice::Proof);
            for part in automaton.labels[*start]
                .iter()
                .flat_map(|it| it.conjuncts())
            {
                let words = if part.mentions(spent()) {
                    "cost label"
                } else {
                    "invariant"
                };
                add(part, words, Voice::Proof);
            }
            otherwise = ("branch taken", Voice::Code);
        }
        let facts: Map<Term, Origin> = self
            .block(obligation)
            .into_iter()
            .flat_map(Block::origins)
            .collect();
        let origin = |hypothesis: &Term| match (known.get(hypothesis), facts.get(hypothesis)) {
            (Some(origin), _) => origin.clone(),
            (_, Some(Origin::Check(ASSERTION))) => ("earlier `assert`".into(), Voice::Code),
            (_, Some(Origin::Check(what))) => (format!("earlier check that {what}"), Voice::Proof),
            (_, Some(&Origin::Sample(site))) => (of_site(program, site), Voice::Proof),
            (_, Some(Origin::Sum)) => ("concentration, paid for at the entry".into(), Voice::Proof),
            (_, Some(Origin::Value)) => ("assignment".into(), Voice::Code),
            (None, None) => (otherwise.0.into(), otherwise.1),
        };
        obligation
            .hypotheses
            .iter()
            .map(|it| (*it, origin(it)))
            .collect()
    }
}
