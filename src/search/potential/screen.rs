//! Holds a proof by potentials against the concrete rounds, before any solver is asked.

use super::backward::Candidate;
use super::heads::Heads;
use super::pieces::values;
use super::rounds::{End, Round};
use crate::proof::Meaning;
use crate::search::trace::State;
use crate::term::{Map, Op, Term};

/// Floating point may miss an exact tie by this share, and lose this much where terms cancel.
const ROUNDING: f64 = 1e-6;
const CANCELLATION: f64 = 1e-9;

/// The fuel that screening one candidate takes.
const COST: usize = 40;

/// A round on which a potential is not what it must be.
pub struct Flaw<'a> {
    pub round: &'a Round,
    pub kind: Kind,
    /// What the run counts as, and what it would have to.
    pub has: f64,
    pub needs: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Undefined,
    Negative,
    /// Before the draw at this position of the round.
    Mean(usize),
    /// On reaching this loop.
    Arrival(usize),
    Failure,
}

/// How far off the value of `potential` may be, beyond its rounding.
pub fn noise(potential: Term) -> f64 {
    let cancels = values(potential)
        .iter()
        .any(|it| !matches!(it.op(), Op::Number(_) | Op::Pow | Op::Exp));
    if cancels {
        CANCELLATION
    } else {
        f64::MIN_POSITIVE
    }
}

pub fn is_short(has: f64, needs: f64, noise: f64) -> bool {
    has + noise < needs * (1.0 - ROUNDING)
}

/// That each power in `term` has an exponent that is not negative, on the branch that is taken.
pub fn defined(term: Term) -> Term {
    match term.view() {
        (Op::Ite, &[test, then, otherwise]) => test.ite(defined(then), defined(otherwise)),
        (Op::Pow, &[base, count]) => count.ge(0) & defined(base),
        (op, args) => Term::all(args.iter().filter(|_| !op.binds()).map(|&it| defined(it))),
    }
}

/// The first flaw. Runs from the entry count as `total`, and are left out without one.
pub fn flaw<'a>(heads: &'a Heads, candidate: &Candidate, total: Option<Term>) -> Option<Flaw<'a>> {
    let sites = &heads.problem.program.sites;
    heads.given.spend(COST);
    let meaning =
        |(&id, axiom): (&usize, &Vec<_>)| Some((id, Meaning::of(&sites[id], axiom).ok()?));
    let screen = Screen {
        post: Term::all(
            heads
                .problem
                .program
                .post_defined
                .iter()
                .map(|it| it.condition),
        ) & heads.problem.program.post,
        noise: candidate
            .potentials
            .values()
            .chain([&candidate.value])
            .map(|&it| noise(it))
            .fold(0.0, f64::max),
        potentials: candidate
            .potentials
            .iter()
            .map(|(&id, &it)| (id, (it, defined(it))))
            .collect(),
        meanings: candidate.axioms.iter().filter_map(meaning).collect(),
    };
    heads.rounds.iter().find_map(|round| {
        let start = round
            .from
            .map_or(total, |id| candidate.potentials.get(&id).copied())?;
        let (kind, has, needs) = screen.round(round, start).err()?;
        Some(Flaw {
            round,
            kind,
            has,
            needs,
        })
    })
}

struct Screen {
    post: Term,
    noise: f64,
    /// By loop, the potential and where it is defined.
    potentials: Map<usize, (Term, Term)>,
    meanings: Map<usize, Meaning>,
}

impl Screen {
    fn round(&self, round: &Round, start: Term) -> Result<(), (Kind, f64, f64)> {
        let cover = |kind, has, needs| {
            if is_short(has, needs, self.noise) {
                Err((kind, has, needs))
            } else {
                Ok(())
            }
        };
        let require =
            |state: &State, condition| cover(Kind::Undefined, state.number(condition), 1.0);
        let mut credit = round.first.number(start);
        if let Some(id) = round.from {
            require(&round.first, self.potentials[&id].1)?;
        }
        cover(Kind::Negative, credit, 0.0)?;
        for (k, (site, state)) in round.draws.iter().enumerate() {
            let Some(meaning) = self.meanings.get(site) else {
                continue;
            };
            require(state, meaning.requires)?;
            cover(Kind::Mean(k), credit, state.number(meaning.cost))?;
            credit = match meaning.potential {
                Some(_) => state.number(meaning.refund),
                None => credit - state.number(meaning.cost),
            };
            cover(Kind::Negative, credit, 0.0)?;
            if !state.holds(meaning.good) {
                return Ok(());
            }
        }
        match round.end {
            End::Head(id) => {
                self.potentials
                    .get(&id)
                    .map_or(Ok(()), |it| require(&round.last, it.1))?;
                let needs = self
                    .potentials
                    .get(&id)
                    .map_or(0.0, |it| round.last.number(it.0));
                cover(Kind::Arrival(id), credit, needs)
            }
            End::Exit if round.last.truth(self.post) != Some(false) => Ok(()),
            End::Exit | End::Fault(_) => cover(Kind::Failure, credit, 1.0),
        }
    }
}
