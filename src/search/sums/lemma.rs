//! A claim about every index, as a lemma about one.

use super::demands::open_part;
use super::safety::{Safety, automaton, free_plan, judge};
use super::series::{index_in, tidy, total};
use super::{Found, Setting, prove_with};
use crate::program::{Prefix, Program, Site};
use crate::proof::{self, Extent, Region};
use crate::search::algebra::simplify;
use crate::search::normalize::Problem;
use crate::search::potential::{self, Facts};
use crate::search::trace::Inputs;
use crate::search::{Search, Stage};
use crate::term::{Op, Term};
use crate::types::Type;

pub fn is_indexed(program: &Program) -> bool {
    let post = open_part(program);
    !post.is_true() && post.conjuncts().all(|it| *it.op() == Op::Forall)
}

/// The claim about one index.
pub struct Lemma {
    pub prefix: Prefix,
    pub claim: Program,
    pub inputs: Inputs,
    /// How many indices there are in all, and how many of them this one stands for.
    pub count: Term,
    pub own: Term,
}

impl Lemma {
    /// `None` unless the conjuncts of the postcondition have one range, over the inputs.
    pub fn new(setting: &Setting) -> Option<Lemma> {
        let (whole, post) = (setting.program, open_part(setting.program));
        let range = |it: Term| [0, 1].map(|k| setting.code.exit.of(it.args()[k]));
        let [start, end] = range(post.conjuncts().next()?);
        post.conjuncts()
            .all(|it| range(it) == [start, end])
            .then_some(())?;
        let index = Prefix::index(whole);
        Lemma::over(
            setting,
            [start, end],
            Term::all(post.conjuncts().map(|it| it.open(index))),
        )
    }

    /// For a `post` about the program's [`Prefix::index`].
    pub fn over(setting: &Setting, [start, end]: [Term; 2], post: Term) -> Option<Lemma> {
        let (whole, count) = (setting.program, setting.program.body.len());
        let (prefix, index) = (Prefix { count, start, end }, Prefix::index(whole));
        let mut claim = Program {
            post,
            ..prefix.inner(whole)?
        };
        let inside = setting.facts.and(index.within(start, end));
        let own = indices(&inside, setting.code.exit.of(claim.post));
        let count = total(&setting.facts, index, [start, end], own);
        claim.bound = simplify(share(setting, count, own) * own);
        Some(Lemma {
            prefix,
            claim,
            inputs: with_index(&setting.inputs, index, [start, end]),
            count,
            own,
        })
    }
}

/// Each of `inputs` with the index at one end of its range, or in the middle.
fn with_index(inputs: &Inputs, index: Term, [start, end]: [Term; 2]) -> Inputs {
    let places = [start, end - 1, (start + end).quotient(Term::int(2))];
    let mut inputs = inputs.clone();
    for ((state, _), &place) in inputs.0.iter_mut().zip(places.iter().cycle()) {
        state.set(index, state.value(place));
    }
    inputs
}

/// For how many tuples of indices `formula` claims something.
fn indices(facts: &Facts, formula: Term) -> Term {
    let (Op::Forall, &[start, end, _]) = formula.view() else {
        return Term::int(1);
    };
    let (index, inside) = index_in(facts, start, end);
    tidy(
        facts,
        total(
            facts,
            index,
            [start, end],
            indices(&inside, formula.open(index)),
        ),
    )
}

/// What one tuple may cost. A claim about pairs often rounds their number up, in its logarithm.
fn share(setting: &Setting, count: Term, own: Term) -> Term {
    let program = setting.program;
    let equal = program.bound / count;
    let sides = if program.post.find(|it| *it.op() == Op::Abs).is_empty() {
        1
    } else {
        2
    };
    let logs = program
        .post
        .find(|it| *it.op() == Op::Log && it.is_closed());
    let mut read = logs
        .into_iter()
        .map(|it| setting.code.exit.of(it.args()[0]).inv() * sides);
    let is_enough =
        |it: &Term| it.is_over(&program.inputs) && setting.inputs.always((*it).le(equal));
    read.find(|it| own != Term::int(1) && is_enough(it))
        .unwrap_or(equal)
}

/// Potentials follow coins and counts. On real noise alone they only take long to fail.
fn is_noise(site: &Site) -> bool {
    let is_unbounded = site.distribution().is_some_and(|it| !it.axioms.flat);
    is_unbounded && site.values.iter().all(|it| it.ty() == Type::REAL)
}

pub fn prove(search: &mut Search, setting: &Setting, safety: &mut Safety) -> Found {
    let whole = setting.program;
    let Some(Lemma {
        prefix,
        claim,
        inputs,
        ..
    }) = Lemma::new(setting)
    else {
        return Ok(None);
    };
    (search.log)(&format!(
        "lemma: for one index, {} except with probability {}",
        claim.post, claim.bound
    ));
    let mut lemma = prove_with(search, &claim, &inputs, safety)?;
    if lemma.is_none() && search.stage == Stage::Whole && !is_indexed(&claim) {
        // One index may need far fewer samples than all of them do.
        lemma = search.inner().by_union_bound_alone(&claim)?;
        if lemma.is_none() && !claim.sites.iter().all(is_noise) {
            lemma = potential::prove(search, &Problem::on(&claim, inputs))?;
        }
    }
    let Some(lemma) = lemma else {
        return Ok(None);
    };
    let regions = vec![Region {
        extent: Extent::Prefix(prefix),
        claims: vec![lemma],
    }];
    let outer = proof::summarized(whole, &regions, search.callees);
    let (Ok(outer), Some(labels)) = (outer, safety.labels(search, setting)?) else {
        return Ok(None);
    };
    let automaton = proof::Automaton {
        total: Term::int(0),
        ..automaton(&outer, &free_plan(&outer), &labels)
    };
    judge(
        search,
        whole,
        regions,
        vec![automaton],
        &setting.inputs,
        &|_| Vec::new(),
    )
}
