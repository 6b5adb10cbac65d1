//! The labels that show a program to have no fault. A proof by sums adds its own to them.

use super::code::Code;
use super::demands::sure_part;
use super::{Found, Setting, advice, arithmetic};
use crate::program::{Flow, Loop, Program, Source, Stmt};
use crate::proof::{self, Automaton, Evidence, Obligation, Proof, Region, Rejection, Rule, spent};
use crate::script::Nearness;
use crate::search::plan::Plan;
use crate::search::trace::Inputs;
use crate::search::{Search, Stage};
use crate::solver::Solver;
use crate::term::{Op, Set, Term};
use crate::theory::Lemma;

/// They are only looked for once a sum has been found.
pub struct Safety {
    claim: Program,
    labels: Option<Option<Vec<Term>>>,
}

impl Safety {
    pub fn new(program: &Program) -> Safety {
        let has_calls = program.sites.iter().any(|it| it.distribution().is_none());
        let mut claim = Program {
            post: sure_part(program),
            ..program.clone()
        };
        // The faults of a callee are left to the proof of the block around its call.
        for site in &mut claim.sites {
            if let Source::Call { promises, .. } = &mut site.source
                && promises.iter().all(|it| !it.cost.is_zero())
            {
                promises.truncate(1);
                promises
                    .iter_mut()
                    .for_each(|it| (it.good, it.cost) = (Term::bool(true), Term::int(0)));
            }
        }
        if !has_calls {
            (claim.bound, claim.bound_defined) = (Term::int(0), Vec::new());
        }
        Safety {
            claim,
            labels: None,
        }
    }

    /// By loop, with what is known at its head.
    pub fn labels(&mut self, search: &mut Search, setting: &Setting) -> Found<Vec<Term>> {
        if self.labels.is_none() {
            self.labels = Some(self.find(search, &setting.code)?);
        }
        let with_known = |(id, label): (usize, &Term)| {
            let known = setting.code.heads.get(&id).map(|it| it.facts());
            let invariant = setting.invariants.get(id).copied().into_iter();
            Term::all(known.into_iter().flatten().chain(invariant)) & setting.presumed & *label
        };
        let labels = self.labels.iter().flatten().next();
        Ok(labels.map(|it| it.iter().enumerate().map(with_known).collect()))
    }

    fn find(&self, search: &mut Search, code: &Code) -> Found<Vec<Term>> {
        let mut labels = vec![Term::bool(true); self.claim.loops.len()];
        let mut claim = self.claim.clone();
        let is_open = |it: Term| !code.exit.of(it).is_over(&self.claim.inputs);
        claim
            .post_defined
            .retain(|it| is_open(it.condition) && !is_of_squares(it.condition));
        claim.post = Term::all(claim.post.conjuncts().filter(|&it| is_open(it)));
        if labels.is_empty()
            || (code.open.is_empty() && claim.post_defined.is_empty() && claim.post.is_true())
        {
            return Ok(Some(labels));
        }
        keep_checks(&mut claim.body, &code.open);
        let Some(proved) = search.aside(&claim, &[Stage::Quick])? else {
            return Ok(None);
        };
        for (&id, &node) in &Flow::new(&claim).heads {
            let label = proved.proof().automata[0].labels[node].into_iter();
            labels[id] = Term::all(
                label
                    .flat_map(Term::conjuncts)
                    .filter(|it| !it.mentions(spent())),
            );
        }
        Ok(Some(labels))
    }
}

/// That a sum is not negative is a matter of its terms, and takes no label.
fn is_of_squares(condition: Term) -> bool {
    matches!(condition.view(), (Op::Le, &[zero, sum]) if zero.is_zero() && *sum.op() == Op::Sum)
}

/// The other checks follow from what is known, which the search need not find again.
fn keep_checks(body: &mut Vec<Stmt>, open: &Set<Term>) {
    body.retain(|it| !matches!(it, Stmt::Check(check) if !open.contains(&check.condition)));
    for stmt in body {
        match stmt {
            Stmt::If {
                then, otherwise, ..
            } => [then, otherwise]
                .into_iter()
                .for_each(|it| keep_checks(it, open)),
            Stmt::Loop(Loop { body, .. }) | Stmt::Scope(_, body) => keep_checks(body, open),
            _ => {}
        }
    }
}

/// The plan that assumes only what each call promises for nothing.
pub fn free_plan(program: &Program) -> Plan {
    let free = |source: &Source| match source {
        Source::Call { promises, .. } => {
            let free = promises.iter().filter(|it| it.cost.is_zero());
            free.map(|it| Rule::Promise(it.claim).into()).collect()
        }
        Source::Distribution(_) => Vec::new(),
    };
    Plan {
        axioms: program.sites.iter().map(|it| free(&it.source)).collect(),
        ..Plan::default()
    }
}

/// The automaton of `plan`, which may spend the whole bound. `labels` are by loop.
pub fn automaton(program: &Program, plan: &Plan, labels: &[Term]) -> Automaton {
    Automaton {
        substitutes: true,
        ..plan.automaton(&Flow::new(program), program.bound, labels)
    }
}

/// The checker's word on `automata`, for what is left of `whole` around its `regions`.
pub fn judge(
    search: &mut Search,
    whole: &Program,
    regions: Vec<Region>,
    automata: Vec<Automaton>,
    inputs: &Inputs,
    advice: &dyn Fn(&Obligation) -> Vec<Lemma>,
) -> Found {
    let effort = search.stage.effort();
    let advise = |obligation: &Obligation, solver: &mut Solver| {
        let mut lemmas = advice(obligation);
        if obligation.goal.is_over(&whole.inputs) {
            lemmas.extend(arithmetic::lemmas(inputs, obligation, solver)?);
        }
        lemmas.extend(advice::lemmas(obligation));
        Ok((lemmas, effort))
    };
    let (proof, evidence) = (Proof { automata }, Evidence::Advised(&advise));
    match proof::check_with(
        whole,
        regions,
        proof,
        search.callees,
        evidence,
        search.solver,
    ) {
        Ok(proved) => Ok(Some(proved)),
        Err(Rejection::Solver(error)) => Err(error),
        Err(rejection) => {
            (search.log)(&format!("check: {rejection}"));
            search.nearest.offer_rejected(Nearness::Checked, &rejection);
            if let Rejection::Open { obligation, .. } = &rejection {
                (search.log)(&format!(
                    "sums: it is left to show that {}",
                    obligation.goal
                ));
            }
            Ok(None)
        }
    }
}

/// A proof of a claim with the bound 0. What is known at each place often gives one with no search.
pub fn surely(search: &mut Search, claim: &Program) -> Found {
    let setting = Setting::new(claim, &Inputs(Vec::new()));
    let is_settled = |it: &Setting| {
        it.code.open.is_empty() && it.code.exit.of(claim.post).is_over(&claim.inputs)
    };
    if let Some(setting) = setting.filter(is_settled) {
        let known = |id| {
            setting
                .code
                .heads
                .get(&id)
                .map_or(Vec::new(), |it| it.facts())
        };
        let labels = Vec::from_iter((0..claim.loops.len()).map(|id| Term::all(known(id))));
        let automata = vec![automaton(claim, &free_plan(claim), &labels)];
        if let Some(proved) = judge(
            search,
            claim,
            Vec::new(),
            automata,
            &setting.inputs,
            &|_| Vec::new(),
        )? {
            return Ok(Some(proved));
        }
    }
    search.aside(claim, &[Stage::Quick, Stage::Whole])
}
