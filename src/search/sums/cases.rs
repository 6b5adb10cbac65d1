//! Claims that are about one sum only once a test of the inputs is settled.

use super::code::Step;
use super::demands::{before, open_part};
use super::safety::{Safety, automaton, free_plan, judge};
use super::series::tidy;
use super::{Found, Setting, prove_with};
use crate::program::Program;
use crate::proof::{Automaton, Obligation, Proved};
use crate::search::Search;
use crate::search::algebra::comparisons;
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// Each test doubles the work.
const MAX_TESTS: usize = 2;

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

impl Setting<'_> {
    /// The postcondition before the last statements that draw nothing.
    fn verdict(&self) -> Term {
        let (steps, post): (&[Step], _) = (&self.code.steps, open_part(self.program));
        let earliest = (0..steps.len()).find_map(|k| before(&steps[k..], post));
        self.decided(earliest.unwrap_or(post))
    }

    /// The tests of the inputs that say which answer is right.
    fn truths(&self) -> Vec<Term> {
        let mut found = Vec::new();
        self.verdict().visit(&mut |it| {
            let is_fixed = it.is_closed() && it.is_over(&self.program.inputs);
            found.extend(
                (is_fixed && it.ty() == Type::BOOL && it.as_bool().is_none()).then_some(it),
            );
            !is_fixed && it.ty() == Type::BOOL
        });
        found
    }

    /// Where a parameter chooses between two values by the inputs, each may need its own inequality.
    fn choice(&self) -> Option<Term> {
        let arguments = self.code.sites.values().flat_map(|it| &it.0.arguments);
        let is_choice = |it: Term| {
            matches!(it.op(), Op::Min | Op::Max)
                && it.is_closed()
                && it.is_over(&self.program.inputs)
        };
        let choices: Set<Term> = arguments
            .flat_map(|&it| tidy(&self.facts, it).find(is_choice))
            .collect();
        let only = choices.first().filter(|_| choices.len() == 1)?;
        Some(only.args()[0].le(only.args()[1])).filter(|&it| self.decided(it) == it)
    }
}

/// A `min` of two radii or bounds. The claim is then true with each of them.
pub fn least_of_two(program: &Program) -> Option<Term> {
    let compared = comparisons(program.post).into_iter().map(|it| it.args()[1]);
    compared
        .chain([program.bound])
        .find(|it| *it.op() == Op::Min && it.is_over(&program.inputs) && it.ty() == Type::REAL)
}

impl Setting<'_> {
    /// A test, and the claims where it holds and where it does not.
    fn cases(&self) -> Option<(Term, [Program; 2])> {
        let whole = self.program;
        if let Some(least) = least_of_two(whole) {
            let with = |k: usize| {
                let [post, bound] =
                    [whole.post, whole.bound].map(|it| it.replace(least, least.args()[k]));
                Program {
                    post,
                    bound,
                    ..whole.clone()
                }
            };
            return Some((least.args()[0].le(least.args()[1]), [with(0), with(1)]));
        }
        let truths = self.truths();
        let test = match self.demands() {
            Some(_) => self.choice(),
            None => truths
                .first()
                .copied()
                .filter(|_| truths.len() <= MAX_TESTS && !whole.loops.is_empty()),
        }?;
        let given = |when| Program {
            requires: whole.requires & when,
            ..whole.clone()
        };
        Some((test, [given(test), given(!test)]))
    }
}

pub fn prove(search: &mut Search, setting: &Setting, safety: &mut Safety) -> Found {
    let Some((test, cases)) = setting.cases() else {
        return Ok(None);
    };
    let (whole, mut automata, mut proofs) = (setting.program, Vec::new(), Vec::<Proved>::new());
    for (when, case) in [test, !test].into_iter().zip(cases) {
        if setting
            .verdict()
            .replace(test, Term::bool(when == test))
            .is_true()
        {
            continue;
        }
        (search.log)(&format!(
            "sums: the inputs with {when} get automata of their own"
        ));
        let proved = match search.sums.get(&[case.requires, case.post, case.bound]) {
            Some(known) => Some(known.clone()),
            None => prove_with(search, &case, &setting.inputs, safety)?,
        };
        let Some(proved) = proved else {
            return Ok(None);
        };
        let confined = |it: &Automaton| Automaton {
            when: when & it.when,
            ..it.clone()
        };
        automata.extend(proved.proof().automata.iter().map(confined));
        proofs.push(proved);
    }
    // The cases share one program, so they cannot have blocks of their own.
    if proofs.is_empty() || proofs.iter().any(|it| !it.regions().is_empty()) {
        return Ok(None);
    }
    if proofs.len() == 1 {
        let Some(labels) = safety.labels(search, setting)? else {
            return Ok(None);
        };
        let when = !Term::any(automata.iter().map(|it: &Automaton| it.when));
        automata.push(Automaton {
            when,
            ..automaton(whole, &free_plan(whole), &labels)
        });
    }
    let advise = |it: &Obligation| {
        Vec::from_iter(
            proofs
                .iter()
                .flat_map(|proof| proof.lemmas_for(it.goal))
                .cloned(),
        )
    };
    judge(
        search,
        whole,
        Vec::new(),
        automata,
        &setting.inputs,
        &advise,
    )
}
