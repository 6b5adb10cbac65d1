//! A region with proofs of its own is, to the proof around it, a call with claims. So a block is a
//! coin, and a lemma for every index is an assumption that the entry pays for.

use super::malformed::{Malformed, ensure};
use crate::program::{Check, Outline, Prefix, Program, Promise, Source, Stretch};
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

/// The number of the claim that a callee does not fault.
pub const NO_FAULT: usize = usize::MAX;

const PREDICATE: &str = "the block's predicate holds";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    Statements(Stretch),
    /// The body behind the call at this site. Its one claim is about faults alone.
    Callee(usize),
    /// Its one claim is a lemma: it is about one index, and is then assumed of them all.
    Prefix(Prefix),
}

impl Extent {
    /// The region as a program, whose `requires`, postcondition and bound are for its proofs to choose.
    /// `callees` are the programs of the proved claims of this file.
    pub fn program(self, whole: &Program, callees: &[&Program]) -> Result<Program, Malformed> {
        let found = match self {
            Extent::Statements(stretch) => Outline::new(whole, stretch).map(|it| it.inner),
            Extent::Prefix(prefix) => prefix.inner(whole),
            Extent::Callee(site) => match whole.sites.get(site).map(|it| &it.source) {
                Some(Source::Call { callee, .. }) => callees
                    .iter()
                    .find(|it| it.name == *callee)
                    .map(|&it| Program {
                        post: Term::bool(true),
                        post_defined: Vec::new(),
                        bound: Term::int(0),
                        bound_defined: Vec::new(),
                        ..it.clone()
                    }),
                _ => None,
            },
        };
        found.ok_or_else(no_region)
    }

    /// `whole` with the region as a call that has these `claims`, which must have been proved.
    /// A claim counts faults as failures, as a callee's does.
    pub fn summarize(
        self,
        whole: &Program,
        claims: &[&Program],
        callees: &[&Program],
    ) -> Result<Program, Malformed> {
        let region = self.program(whole, callees)?;
        claims.iter().try_for_each(|it| check_claim(&region, it))?;
        match (self, claims) {
            (Extent::Statements(stretch), _) => {
                let outline = Outline::new(whole, stretch).ok_or_else(no_region)?;
                let predicate = |claim: &&Program| Check {
                    condition: outline.at_call(claim.requires),
                    what: PREDICATE,
                    line: region.line,
                };
                let promises = claims.iter().enumerate();
                let promises = promises.map(|(k, it)| promise(k, it, |t| outline.at_call(t)));
                Ok(outline.outer(claims.iter().map(predicate).collect(), promises.collect()))
            }
            // The call checks the callee's own `requires`, and no other.
            (Extent::Callee(site), [claim]) if claim.requires == region.requires => {
                ensure(claim.post.is_true(), || {
                    "a proof of a callee's body may be about its faults only".into()
                })?;
                let mut outer = whole.clone();
                let call = &mut outer.sites[site];
                let arguments: Map<Term, Term> = region
                    .inputs
                    .into_iter()
                    .zip(call.arguments.clone())
                    .collect();
                if let Source::Call { promises, .. } = &mut call.source {
                    promises.push(promise(NO_FAULT, claim, |t| t.substitute(&arguments)));
                }
                Ok(outer)
            }
            (Extent::Prefix(prefix), [lemma]) if lemma.requires == region.requires => {
                Ok(with_lemma(whole, prefix, lemma))
            }
            (Extent::Prefix(_), _) => Err(Malformed(
                "a lemma takes one proof, under its own `requires`".into(),
            )),
            _ => Err(Malformed(
                "a callee's body takes one proof, under the callee's `requires`".into(),
            )),
        }
    }
}

/// The chances of a lemma are from the entry, so they come off the bound, and the call is free.
fn with_lemma(whole: &Program, prefix: Prefix, lemma: &Program) -> Program {
    let (index, range) = (Prefix::index(whole), [prefix.start, prefix.end]);
    let promise = Promise {
        good: Term::bind(&Op::Forall, index, &range, lemma.post),
        cost: Term::int(0),
        ..promise(0, lemma, |it| it)
    };
    Program {
        bound: whole.bound - Term::bind(&Op::Sum, index, &range, lemma.bound),
        ..prefix.outer(whole, promise)
    }
}

fn no_region() -> Malformed {
    Malformed("the program has no such block".into())
}

fn promise(number: usize, claim: &Program, at_call: impl Fn(Term) -> Term) -> Promise {
    Promise {
        claim: number,
        line: claim.line,
        is_extern: false,
        good: at_call(claim.post),
        cost: at_call(claim.bound),
        cost_defined: Term::bool(true),
    }
}

/// That `claim` is of the region's code, and that its predicate and chance are fixed at the entry.
pub fn check_claim(region: &Program, claim: &Program) -> Result<(), Malformed> {
    let (requires, post, bound) = (claim.requires, claim.post, claim.bound);
    let same = Program {
        requires,
        post,
        bound,
        ..region.clone()
    };
    ensure(*claim == same, || {
        format!(
            "the proof for the block at line {} is of other code",
            region.line
        )
    })?;
    let fits = |term: Term, ty, allowed: &Set<Term>| term.is_of(ty) && term.is_over(allowed);
    ensure(
        fits(requires, Type::BOOL, &region.inputs)
            && fits(bound, Type::REAL, &region.inputs)
            && fits(post, Type::BOOL, &region.variables),
        || {
            "a block's predicate and chance must be over the state at its entry, and its event over its variables".into()
        },
    )
}
