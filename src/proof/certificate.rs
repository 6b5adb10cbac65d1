//! Proofs written down, as JSON with terms as s-expressions.

use super::automaton::Proof;
use super::checker::{
    Evidence, Proved, Region, Rejection, check_enumeration, check_with, programs, summarized,
};
use super::ghost::ghosts;
use super::malformed::{Malformed, ensure};
use super::region::{Extent, check_claim};
use super::rewritten::rewritten;
use super::stored_automata::StoredAutomaton;
use super::stored_cases::StoredEnumeration;
use super::stored_rules::{read, read_all, write, write_all};
use super::subject::{ProvedClaim, Subject};
use crate::exact::{Model, Watch};
use crate::program::rewrite::Step;
use crate::program::{Prefix, Program, Stretch};
use crate::solver::Solver;
use crate::term::{Map, Scope, Term};
use crate::theory::Lemma;
use crate::types::{Scalar, Type};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Each format so far has only added to the one before, so all are read alike.
const FORMAT: u64 = 2;

/// The proofs of one file's claims. They are checked against the source before anything is believed.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    tamp_certificate: u64,
    claims: Vec<StoredClaim>,
}

/// A file that is not a certificate.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CertificateError {
    /// It is not JSON of the right shape.
    #[error("not a tamp certificate: {0}")]
    Unreadable(String),
    /// It is of a format that this release does not know.
    #[error("the certificate has format {0}, and this release of tamp reads formats 1 to {FORMAT}")]
    UnknownFormat(u64),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredClaim {
    proc: String,
    /// Counted from 1 within the procedure.
    claim: usize,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    sizes: Vec<u64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    rewrites: Vec<Step>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    blocks: Vec<StoredRegion>,
    automata: Vec<StoredAutomaton>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    enumeration: Option<StoredEnumeration>,
    /// The types of the symbols that only lemmas mention.
    symbols: BTreeMap<String, String>,
    /// For each obligation, theorem names followed by their arguments.
    lemmas: BTreeMap<String, Vec<Vec<String>>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredRegion {
    extent: StoredExtent,
    claims: Vec<StoredEvent>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum StoredExtent {
    Statements(Stretch),
    Callee(usize),
    Prefix {
        count: usize,
        start: String,
        end: String,
    },
}

/// From every state that satisfies `predicate`, a region ends with `event` except with this `chance`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredEvent {
    predicate: String,
    event: String,
    chance: String,
    proof: StoredClaim,
}

impl Certificate {
    /// Holds these proofs, which should be of claims of one file.
    pub fn new<'a>(proofs: impl IntoIterator<Item = &'a ProvedClaim>) -> Certificate {
        // SAFETY: a stored claim has its terms as text.
        let stored = |it: &ProvedClaim| unsafe { it.read(store) };
        Certificate {
            tamp_certificate: FORMAT,
            claims: proofs.into_iter().map(stored).collect(),
        }
    }

    /// The text of a certificate file.
    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("a certificate is plain data") + "\n"
    }

    /// Reads the text of a certificate file.
    pub fn from_json(text: &str) -> Result<Certificate, CertificateError> {
        #[derive(Deserialize)]
        struct Header {
            tamp_certificate: u64,
        }
        let text = text.trim_start_matches('\u{feff}');
        let unreadable = |error: serde_json::Error| CertificateError::Unreadable(error.to_string());
        match serde_json::from_str::<Header>(text)
            .map_err(unreadable)?
            .tamp_certificate
        {
            1..=FORMAT => crate::json::parse(text).map_err(unreadable),
            other => Err(CertificateError::UnknownFormat(other)),
        }
    }

    /// Puts the stored proof of `program`'s claim to the checker.
    pub(crate) fn check(
        &self,
        program: &Program,
        subject: &Subject,
        solver: &mut Solver,
        watch: Watch,
    ) -> Result<Proved, Rejection> {
        let mut claims = self.claims.iter();
        let stored = claims.find(|c| c.proc == program.name && c.claim == program.claim + 1);
        let stored =
            stored.ok_or_else(|| Malformed("the certificate has no proof of this claim".into()))?;
        if stored.sizes.is_empty() {
            return stored.check(program, subject.callees(), solver, watch);
        }
        let misfit = || Malformed("the certificate's sizes do not fit this program".into());
        let general = subject.general(&stored.sizes).ok_or_else(misfit)?;
        let proved = stored.check(&general, subject.callees(), solver, watch)?;
        Ok(subject.instance(proved, &stored.sizes).ok_or_else(misfit)?)
    }
}

impl StoredClaim {
    fn check(
        &self,
        source: &Program,
        callees: &[Proved],
        solver: &mut Solver,
        watch: Watch,
    ) -> Result<Proved, Rejection> {
        let (program, _) = rewritten(source, &self.rewrites)?;
        let proved = self.check_rewritten(&program, callees, solver, watch)?;
        Ok(proved.for_source(source, &self.rewrites)?)
    }

    fn check_rewritten(
        &self,
        whole: &Program,
        callees: &[Proved],
        solver: &mut Solver,
        watch: Watch,
    ) -> Result<Proved, Rejection> {
        if let Some(stored) = &self.enumeration {
            let is_alone = self.automata.is_empty() && self.blocks.is_empty();
            ensure(is_alone, || {
                "an enumeration takes no automata or blocks".into()
            })?;
            let enumeration = stored.replay(&Model::new(whole, &programs(callees)), watch)?;
            let opened = self.open(whole)?;
            let evidence = Evidence::Stored(&opened.1);
            return check_enumeration(whole, enumeration, callees, evidence, solver);
        }
        let mut regions = Vec::new();
        for StoredRegion { extent, claims } in &self.blocks {
            let left = summarized(whole, &regions, callees)?;
            let extent = extent.open(&scope_of(&left))?;
            let code = extent.program(&left, &programs(callees))?;
            let check = |it: &StoredEvent| it.proof.check(&it.open(&code)?, callees, solver, watch);
            let claims = claims.iter().map(check).collect::<Result<_, _>>()?;
            regions.push(Region { extent, claims });
        }
        let (proof, lemmas) = self.open(&summarized(whole, &regions, callees)?)?;
        check_with(
            whole,
            regions,
            proof,
            callees,
            Evidence::Stored(&lemmas),
            solver,
        )
    }

    /// The automata, and the lemmas by obligation.
    fn open(&self, program: &Program) -> Result<(Proof, Map<String, Vec<Lemma>>), Malformed> {
        let sums = self
            .automata
            .iter()
            .map(|a| a.concentrations.len())
            .max()
            .unwrap_or(0);
        let mut scope: Scope = program
            .variables
            .iter()
            .copied()
            .chain(ghosts(sums, program.loops.len()))
            .map(|v| (v.to_string(), v))
            .collect();
        let automata = self
            .automata
            .iter()
            .map(|a| a.open(&scope))
            .collect::<Result<_, _>>()?;
        for (name, ty) in &self.symbols {
            let ty = read_type(ty).ok_or_else(|| Malformed(format!("`{ty}` is not a type")))?;
            scope.insert(name.clone(), Term::var(name, ty));
        }
        let mut lemmas = Map::default();
        for (name, list) in &self.lemmas {
            let lemma = |words: &Vec<String>| {
                let (theorem, args) = words
                    .split_first()
                    .map_or(("", &[][..]), |(theorem, args)| (theorem.as_str(), args));
                Lemma::new(theorem, &read_all(args, &scope)?).ok_or_else(|| {
                    Malformed(format!(
                        "a lemma of obligation {name} is no instance of a theorem: {}",
                        words.join(", ")
                    ))
                })
            };
            lemmas.insert(
                name.clone(),
                list.iter().map(lemma).collect::<Result<_, _>>()?,
            );
        }
        Ok((Proof { automata }, lemmas))
    }
}

fn read_type(text: &str) -> Option<Type> {
    let depth = u8::try_from(text.matches('[').count()).ok()?;
    let mut types = [Scalar::Bool, Scalar::Int, Scalar::Real]
        .into_iter()
        .map(|scalar| Type { scalar, depth });
    types.find(|ty| ty.to_string() == text)
}

fn store(Proved(checked): &Proved) -> StoredClaim {
    let mut symbols = BTreeMap::new();
    let mut words = |lemma: &Lemma| {
        let variables = lemma.args().iter().flat_map(|arg| arg.vars());
        let extra = variables.filter(|v| !checked.program.variables.contains(v));
        symbols.extend(extra.map(|v| (v.to_string(), v.ty().to_string())));
        [vec![lemma.name().into()], write_all(lemma.args())].concat()
    };
    let used = checked.lemmas.iter().filter(|(_, list)| !list.is_empty());
    let lemmas = used
        .map(|(name, list)| (name.clone(), list.iter().map(&mut words).collect()))
        .collect();
    let automata = checked
        .proof
        .automata
        .iter()
        .map(StoredAutomaton::new)
        .collect();
    StoredClaim {
        proc: checked.program.name.clone(),
        claim: checked.program.claim + 1,
        sizes: checked.sizes.clone(),
        rewrites: checked.rewrites.clone(),
        blocks: checked.regions.iter().map(StoredRegion::new).collect(),
        automata,
        enumeration: checked.enumeration.as_ref().map(StoredEnumeration::new),
        symbols,
        lemmas,
    }
}

impl StoredRegion {
    fn new(region: &Region) -> StoredRegion {
        let event = |it: &Proved| StoredEvent {
            predicate: write(it.0.program.requires),
            event: write(it.0.program.post),
            chance: write(it.0.program.bound),
            proof: store(it),
        };
        StoredRegion {
            extent: StoredExtent::new(region.extent),
            claims: region.claims.iter().map(event).collect(),
        }
    }
}

impl StoredExtent {
    fn new(extent: Extent) -> StoredExtent {
        match extent {
            Extent::Statements(stretch) => StoredExtent::Statements(stretch),
            Extent::Callee(site) => StoredExtent::Callee(site),
            Extent::Prefix(Prefix { count, start, end }) => StoredExtent::Prefix {
                count,
                start: write(start),
                end: write(end),
            },
        }
    }

    fn open(&self, scope: &Scope) -> Result<Extent, Malformed> {
        Ok(match self {
            StoredExtent::Statements(stretch) => Extent::Statements(*stretch),
            StoredExtent::Callee(site) => Extent::Callee(*site),
            StoredExtent::Prefix { count, start, end } => Extent::Prefix(Prefix {
                count: *count,
                start: read(start, scope)?,
                end: read(end, scope)?,
            }),
        })
    }
}

fn scope_of(program: &Program) -> Scope {
    let variables = program.variables.iter();
    variables.map(|&it| (it.to_string(), it)).collect()
}

impl StoredEvent {
    fn open(&self, code: &Program) -> Result<Program, Malformed> {
        let scope = scope_of(code);
        let [requires, post, bound] =
            [&self.predicate, &self.event, &self.chance].map(|it| read(it, &scope));
        let claim = Program {
            requires: requires?,
            post: post?,
            bound: bound?,
            ..code.clone()
        };
        check_claim(code, &claim).map(|()| claim)
    }
}
