//! Parts of a program that get proofs of their own, so that the proof around them sees a coin.

use super::bounds;
use super::heads::Heads;
use crate::program::{self, Program, Promise, Source, Stmt, Stretch};
use crate::proof::{self, Extent, NO_FAULT, Proved, Region};
use crate::search::algebra::literals;
use crate::search::normalize::Problem;
use crate::search::plan::modified;
use crate::search::{Search, Stage};
use crate::solver::SolverError;
use crate::term::{Op, Set, Term};
use crate::types::Type;

/// Chances that are tried for one event.
const MAX_CHANCES: usize = 2;

/// A fault cannot be averaged away, so a call is only a coin once its body is proved to have none.
pub fn faultless_calls(search: &mut Search, program: &Program) -> Result<Vec<Region>, SolverError> {
    let mut regions = Vec::new();
    for (id, site) in program.sites.iter().enumerate() {
        let extent = Extent::Callee(id);
        if let Source::Call { promises, .. } = &site.source
            && promises.iter().all(|it| !it.cost.is_zero())
            && let Ok(body) = extent.program(program, &proof::programs(search.callees))
            && let Some(proved) = by_any_rule(search, &body)?
        {
            regions.push(Region {
                extent,
                claims: vec![proved],
            });
        }
    }
    Ok(regions)
}

/// `program` as it would be if [`faultless_calls`] found a proof for each call.
pub fn without_faults(program: &Program) -> Program {
    let mut hopeful = program.clone();
    for site in &mut hopeful.sites {
        if let Source::Call { promises, .. } = &mut site.source
            && let Some(known) = promises.first().filter(|it| !it.is_extern)
        {
            promises.push(Promise {
                claim: NO_FAULT,
                good: Term::bool(true),
                cost: Term::int(0),
                ..known.clone()
            });
        }
    }
    hopeful
}

/// The experiment that each round of a loop makes afresh, and the test of how it came out.
pub struct Trial {
    pub extent: Extent,
    /// With its predicate, and no claim.
    pub code: Program,
    pub test: Term,
}

impl Trial {
    pub fn find(heads: &Heads) -> Option<Trial> {
        let whole = heads.problem.program;
        let (mut position, mut found) = (0, None);
        program::visit(&whole.body, &mut |stmt| {
            position += 1;
            if let Stmt::Loop(code) = stmt
                && found.is_none()
            {
                found = Trial::of_loop(heads, code.id, position);
            }
        });
        found
    }

    /// `first` is the position of the body's first statement.
    fn of_loop(heads: &Heads, id: usize, first: usize) -> Option<Trial> {
        let (whole, head) = (heads.problem.program, heads.loops.get(&id)?);
        let body = &head.code.body[..];
        let is_local = |stmt: &Stmt| {
            let changed = modified(whole, std::slice::from_ref(stmt));
            !matches!(stmt, Stmt::If { .. } if changed.is_empty())
                && head.variables.iter().all(|it| !changed.contains(it))
        };
        let drawing = body
            .iter()
            .position(|it| !program::sites(std::slice::from_ref(it)).is_empty())?;
        let start = drawing
            - body[..drawing]
                .iter()
                .rev()
                .take_while(|it| is_local(it))
                .count();
        let count = body[start..].iter().take_while(|it| is_local(it)).count();
        let (stretch, rest) = body[start..].split_at(count);
        let has_loop = heads
            .loops
            .values()
            .any(|it| !it.is_outermost && it.changed.is_subset(&modified(whole, stretch)));
        (program::sites(rest).is_empty() && (has_loop || program::sites(stretch).len() > 1))
            .then_some(())?;

        let mut skipped = 0;
        program::visit(&body[..start], &mut |_| skipped += 1);
        let extent = Extent::Statements(Stretch {
            first: first + skipped,
            count,
        });
        let mut code = extent.program(whole, &[]).ok()?;
        let touched = modified(whole, &body[..start + count]);
        let known = head
            .invariant
            .iter()
            .copied()
            .chain(literals(head.code.condition));
        let mut read = Set::default();
        program::visit(stretch, &mut |stmt| {
            read.extend(terms(stmt).flat_map(Term::vars))
        });
        let bears = |fact: &Term| {
            fact.vars().iter().all(|it| !touched.contains(it))
                && head.moving(*fact).iter().all(|it| read.contains(it))
        };
        code.requires = code.requires & Term::all(known.filter(bears));
        let test = outcome(rest, &modified(whole, stretch), &head.variables)?;
        Some(Trial { extent, code, test })
    }

    /// The trial with a claim about its test, for each side and each chance that may hold.
    pub fn claims(&self, bound: Term) -> Vec<Program> {
        let claim = |post, bound| Program {
            post,
            bound,
            ..self.code.clone()
        };
        let of_side = |side: Term| {
            let open = claim(side, Term::int(0));
            let problem = Problem::new(&open, 1);
            let mut chances = bounds(&problem);
            let mean = |it: &Term| problem.inputs.mean(it.lesser(Term::int(1)));
            chances.retain(|it| mean(it) < 1.0);
            chances.sort_by(|a, b| mean(a).total_cmp(&mean(b)));
            chances.truncate(MAX_CHANCES);
            // What the claim raises to a power is likely to be the chance of one round.
            let bases = bound
                .find(|t| *t.op() == Op::Pow && !t.args()[1].is_constant())
                .into_iter()
                .map(|it| it.args()[0]);
            bases
                .take(1)
                .chain(chances)
                .map(|it| claim(side, it))
                .collect::<Vec<_>>()
        };
        [self.test, !self.test]
            .into_iter()
            .flat_map(of_side)
            .collect()
    }

    /// `whole` as it would be if `claim` were proved.
    pub fn around(&self, whole: &Program, claim: &Program) -> Option<Program> {
        self.extent.summarize(whole, &[&self.code, claim], &[]).ok()
    }

    /// That the trial has no fault, and then that `claim` holds.
    pub fn region(
        &self,
        search: &mut Search,
        claim: &Program,
        safe: &mut Option<Proved>,
    ) -> Result<Option<Region>, SolverError> {
        let Some(likely) = by_any_rule(search, claim)? else {
            return Ok(None);
        };
        if safe.is_none() {
            *safe = by_any_rule(search, &self.code)?;
        }
        Ok(safe.clone().map(|safe| Region {
            extent: self.extent,
            claims: vec![safe, likely],
        }))
    }
}

fn by_any_rule(search: &mut Search, claim: &Program) -> Result<Option<Proved>, SolverError> {
    search.aside(claim, &[Stage::Whole, Stage::Quick])
}

fn terms(stmt: &Stmt) -> impl Iterator<Item = Term> {
    match stmt {
        Stmt::Assign { value: term, .. }
        | Stmt::If {
            condition: term, ..
        } => Some(*term),
        Stmt::Check(check) => Some(check.condition),
        Stmt::Loop(code) => Some(code.condition),
        _ => None,
    }
    .into_iter()
}

/// The first and largest formula in `body` that is about the `results` of a trial, and not about
/// the variables that last from round to round.
fn outcome(body: &[Stmt], results: &Set<Term>, lasting: &[Term]) -> Option<Term> {
    let is_about = |t: Term| {
        t.ty() == Type::BOOL
            && t.is_closed()
            && results.iter().any(|&it| t.mentions(it))
            && !lasting.iter().any(|&it| t.mentions(it))
    };
    let mut found = Vec::new();
    program::visit(body, &mut |stmt| {
        found.extend(terms(stmt).flat_map(|it| it.find(is_about)))
    });
    found.first().copied()
}
