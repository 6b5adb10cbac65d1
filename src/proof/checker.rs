//! The checker.

use super::automaton::{Automaton, Proof};
use super::blocks::blocks;
use super::computed;
use super::describe::{describe, describe_block};
use super::enumeration::Enumeration;
use super::ghost::spent;
use super::inclusion::{check_inclusion, check_shape};
use super::malformed::{Malformed, ensure};
use super::obligation::{Duty, Obligation, Setting, claim_obligations, context};
use super::premises::Premises;
use super::region::Extent;
use super::summary::Summary;
use crate::exact::Model;
use crate::number::Rat;
use crate::program::rewrite::Step;
use crate::program::{Flow, Program};
use crate::solver::{Solver, SolverError};
use crate::term::{Map, Set, Term};
use crate::theory::{Dialogue, Effort, Lemma, Reply, replay};
use std::sync::Arc;

/// Where the lemmas for each obligation come from.
#[derive(Clone, Copy)]
pub enum Evidence<'a> {
    /// Look for them.
    #[cfg(test)]
    Find(Effort),
    /// Use these, by the obligation's name, and look for others only if they fall short.
    Stored(&'a Map<String, Vec<Lemma>>),
    /// Begin with those that the search advises, and look for more with the effort that it gives.
    Advised(&'a Adviser<'a>),
}

pub type Adviser<'a> =
    dyn Fn(&Obligation, &mut Solver) -> Result<(Vec<Lemma>, Effort), SolverError> + 'a;

#[derive(Debug, thiserror::Error)]
pub enum Rejection {
    #[error(transparent)]
    Malformed(#[from] Malformed),
    #[error("obligation {name} fails: could not show that {obligation}")]
    Open {
        name: String,
        obligation: Box<Obligation>,
        model: Vec<(Term, Rat)>,
    },
    #[error(transparent)]
    Solver(#[from] SolverError),
}

/// A proof that the checker has accepted, of whatever program it was given. Nothing else can make
/// one. It is no verdict until [`Subject::accept`](super::Subject::accept) has compared the programs.
#[derive(Clone, Debug)]
pub struct Proved(pub(super) Arc<Checked>);

#[derive(Clone, Debug)]
pub(super) struct Checked {
    pub program: Program,
    /// What leads from it to the program that the rest is about: symbols for these literals, then
    /// these steps.
    pub sizes: Vec<u64>,
    pub rewrites: Vec<Step>,
    pub regions: Vec<Region>,
    pub callees: Vec<Proved>,
    pub premises: Premises,
    pub proof: Proof,
    /// If there is one, the proof has no automata.
    pub enumeration: Option<Enumeration>,
    pub obligations: Map<String, Obligation>,
    pub lemmas: Map<String, Vec<Lemma>>,
    pub summary: Summary,
}

/// A part of a program, with proofs of claims about it.
#[derive(Clone, Debug)]
pub struct Region {
    pub extent: Extent,
    pub claims: Vec<Proved>,
}

/// `program` with each region in turn as a call. An extent is within what the earlier ones left.
pub fn summarized(
    program: &Program,
    regions: &[Region],
    callees: &[Proved],
) -> Result<Program, Malformed> {
    regions.iter().try_fold(program.clone(), |whole, region| {
        ensure(
            region.claims.iter().all(|it| it.has_callees(callees)),
            || "the proof for a block uses claims from elsewhere".into(),
        )?;
        let claims: Vec<&Program> = region.claims.iter().map(|it| &it.0.program).collect();
        region.extent.summarize(&whole, &claims, &programs(callees))
    })
}

/// The programs that these proofs are of.
pub fn programs(callees: &[Proved]) -> Vec<&Program> {
    callees.iter().map(|it| &it.0.program).collect()
}

/// `callees` are the proofs behind the claims that `program` was lowered with.
pub fn check(
    program: &Program,
    proof: Proof,
    callees: &[Proved],
    evidence: Evidence,
    solver: &mut Solver,
) -> Result<Proved, Rejection> {
    check_with(program, Vec::new(), proof, callees, evidence, solver)
}

/// The same for a `proof` of what is left of `whole` once its `regions` are [`summarized`].
pub fn check_with(
    whole: &Program,
    regions: Vec<Region>,
    proof: Proof,
    callees: &[Proved],
    evidence: Evidence,
    solver: &mut Solver,
) -> Result<Proved, Rejection> {
    let program = &Arc::new(summarized(whole, &regions, callees)?);
    let flow = Flow::new(program);
    for automaton in &proof.automata {
        check_shape(program, &flow, automaton)?;
    }
    if proof.automata.is_empty() {
        return Err(Malformed("a proof needs an automaton".into()).into());
    }
    for case in proof
        .automata
        .iter()
        .map(|automaton| automaton.when)
        .collect::<Set<Term>>()
    {
        check_inclusion(
            &flow,
            &proof
                .automata
                .iter()
                .filter(|automaton| automaton.when == case)
                .collect::<Vec<_>>(),
        )?;
    }
    let obligations = obligations(program, &flow, &proof)?;
    let lemmas = discharge(&obligations, evidence, solver)?;
    let behind = |name: &str, claim| {
        callees
            .iter()
            .find(|p| p.is_named(name, claim))
            .map(|p| &p.0.premises)
    };
    let mut premises = Premises::of(program, &flow, &proof, &behind);
    let mut blocks = Vec::new();
    for Region { extent, claims } in &regions {
        for Proved(inner) in claims {
            premises.include(&inner.premises);
            blocks.push(describe_block(
                *extent,
                &inner.program,
                whole,
                &inner.summary,
            ));
        }
    }
    let summary = describe(program, &flow, &proof, &premises, blocks)?;
    Ok(Proved(Arc::new(Checked {
        program: whole.clone(),
        sizes: Vec::new(),
        rewrites: Vec::new(),
        regions,
        callees: callees.to_vec(),
        premises,
        proof,
        enumeration: None,
        obligations,
        lemmas,
        summary,
    })))
}

/// The rule of enumeration. Calls are run, so the claims of `callees` are not used, but only their bodies.
pub fn check_enumeration(
    program: &Program,
    enumeration: Enumeration,
    callees: &[Proved],
    evidence: Evidence,
    solver: &mut Solver,
) -> Result<Proved, Rejection> {
    let obligations = named(enumeration.obligations(&Model::new(program, &programs(callees)))?);
    Ok(Proved(Arc::new(Checked {
        lemmas: discharge(&obligations, evidence, solver)?,
        obligations,
        summary: computed::summary(program, &enumeration.leaves()?),
        program: program.clone(),
        regions: Vec::new(),
        callees: callees.to_vec(),
        premises: Premises {
            independence: true,
            ..Premises::default()
        },
        proof: Proof {
            automata: Vec::new(),
        },
        enumeration: Some(enumeration),
        sizes: Vec::new(),
        rewrites: Vec::new(),
    })))
}

/// What the solver would be asked about one automaton. It proves nothing.
pub fn obligations_of(
    program: &Program,
    automaton: &Automaton,
) -> Result<Map<String, Obligation>, Malformed> {
    let flow = Flow::new(program);
    check_shape(program, &flow, automaton)?;
    let automata = vec![automaton.clone()];
    obligations(&Arc::new(program.clone()), &flow, &Proof { automata })
}

fn obligations(
    program: &Arc<Program>,
    flow: &Flow,
    proof: &Proof,
) -> Result<Map<String, Obligation>, Malformed> {
    let given = context(program);
    let setting = Setting::new(program.clone());
    let mut all = claim_obligations(&setting);
    let total = Term::sum(proof.automata.iter().map(|automaton| automaton.share()));
    let covered = Term::any(proof.automata.iter().map(|automaton| automaton.when));
    all.push(Obligation {
        duty: Duty::Total,
        line: program.line,
        hypotheses: given.clone(),
        goal: covered & total.le(program.bound),
        setting: setting.clone(),
    });
    for automaton in &proof.automata {
        let shared = Arc::new(automaton.clone());
        for block in blocks(program, flow, automaton)? {
            let label = automaton.labels[block.start].unwrap_or(Term::bool(true));
            let mut require = |duty, line, point, goal| {
                let known = block.known(point, &[goal, label], &program.inputs);
                let hypotheses = given
                    .iter()
                    .copied()
                    .chain((automaton.when & label).conjuncts())
                    .chain(known)
                    .collect();
                all.push(Obligation {
                    duty,
                    line,
                    hypotheses,
                    goal,
                    setting: Setting {
                        block: Some((shared.clone(), block.start)),
                        ..setting.clone()
                    },
                });
            };
            for goal in &block.goals {
                require(goal.duty, goal.line, goal.point, goal.formula);
            }
            for arrival in &block.arrivals {
                // What is kept true and what has been spent are separate obligations.
                let reached = automaton.labels[arrival.node].unwrap_or(Term::bool(true));
                let (cost, predicate): (Vec<Term>, _) =
                    reached.conjuncts().partition(|c| c.mentions(spent()));
                for part in [predicate, cost] {
                    require(
                        Duty::Label,
                        arrival.line,
                        arrival.point,
                        Term::all(part).substitute(&arrival.values),
                    );
                }
            }
        }
    }
    Ok(named(all))
}

fn named(mut all: Vec<Obligation>) -> Map<String, Obligation> {
    all.retain(|obligation| !obligation.goal.is_true());
    // Counting each kind apart keeps most names the same when a claim or a cost changes.
    let mut counts: Map<&str, usize> = Map::default();
    let named = |obligation: Obligation| {
        let count = counts.entry(obligation.duty.name()).or_default();
        *count += 1;
        (format!("{count:02}-{}", obligation.duty.name()), obligation)
    };
    all.into_iter().map(named).collect()
}

fn discharge(
    obligations: &Map<String, Obligation>,
    evidence: Evidence,
    solver: &mut Solver,
) -> Result<Map<String, Vec<Lemma>>, Rejection> {
    let mut used = Map::default();
    for (name, obligation) in obligations {
        let (lemmas, mut effort) = match evidence {
            Evidence::Advised(advise) => advise(obligation, solver)?,
            #[cfg(test)]
            Evidence::Find(effort) => (Vec::new(), effort),
            Evidence::Stored(stored) => (
                stored.get(name).cloned().unwrap_or_default(),
                Effort::Linear,
            ),
        };
        let open = |lemmas| {
            Dialogue::new(replay(
                &obligation.hypotheses,
                obligation.goal,
                lemmas,
                false,
            ))
        };
        let mut dialogue = open(&lemmas);
        let mut reply = dialogue.solve(solver, &[], effort)?;
        // A certificate may be older than a normal form, or than this kind of obligation.
        if reply == Reply::Open && matches!(evidence, Evidence::Stored(_)) {
            (dialogue, effort) = (open(&[]), Effort::Full);
            reply = dialogue.solve(solver, &[], effort)?;
        }
        if reply != Reply::Unsatisfiable {
            let model = if reply == Reply::Open && effort != Effort::Linear {
                dialogue.values(solver)?
            } else {
                Vec::new()
            };
            return Err(Rejection::Open {
                name: name.clone(),
                obligation: Box::new(obligation.clone()),
                model,
            });
        }
        used.insert(name.clone(), dialogue.lemmas());
    }
    Ok(used)
}

impl Proved {
    /// The proof as a person reads it.
    pub(crate) fn summary(&self) -> &Summary {
        &self.0.summary
    }

    /// Each formula that the solver was asked about, by name, with the lemmas that it took.
    pub(crate) fn asked(&self) -> impl Iterator<Item = (&str, &Obligation, &[Lemma])> {
        let all = self.0.obligations.iter();
        all.map(|(name, it)| (name.as_str(), it, &self.0.lemmas[name][..]))
    }

    /// The proofs for its regions.
    pub(crate) fn inner(&self) -> impl Iterator<Item = &Proved> {
        self.0.regions.iter().flat_map(|it| &it.claims)
    }

    /// Whether it was checked with exactly these proofs of callees.
    pub(super) fn has_callees(&self, callees: &[Proved]) -> bool {
        let address = |it: &Proved| Arc::as_ptr(&it.0);
        self.0
            .callees
            .iter()
            .map(address)
            .eq(callees.iter().map(address))
    }

    /// Tells apart the proofs of one file's claims, by procedure and position.
    pub(super) fn is_named(&self, proc: &str, claim: usize) -> bool {
        self.0.program.name == proc && self.0.program.claim == claim
    }

    pub(crate) fn proof(&self) -> &Proof {
        &self.0.proof
    }

    /// This proof, of what `regions` leave of `whole`, put to the checker as one of `whole`.
    pub(crate) fn around(
        &self,
        whole: &Program,
        regions: Vec<Region>,
        solver: &mut Solver,
    ) -> Result<Proved, Rejection> {
        let Checked {
            proof,
            callees,
            lemmas,
            ..
        } = &*self.0;
        let regions = [regions, self.0.regions.clone()].concat();
        check_with(
            whole,
            regions,
            proof.clone(),
            callees,
            Evidence::Stored(lemmas),
            solver,
        )
    }

    pub(crate) fn regions(&self) -> &[Region] {
        &self.0.regions
    }

    /// The lemmas that it used for this goal, as advice for a proof that takes it in.
    pub(crate) fn lemmas_for(&self, goal: Term) -> impl Iterator<Item = &Lemma> {
        let alike = self.0.obligations.iter();
        let alike = alike.filter(move |it| it.1.goal == goal);
        alike.flat_map(|it| &self.0.lemmas[it.0])
    }

    /// Puts the same obligations to another solver.
    pub(crate) fn confirm(&self, solver: &mut Solver) -> Result<(), Rejection> {
        self.inner().try_for_each(|it| it.confirm(solver))?;
        discharge(
            &self.0.obligations,
            Evidence::Stored(&self.0.lemmas),
            solver,
        )
        .map(drop)
    }
}
