//! The formulas that must be valid for a proof to stand.

use super::automaton::Automaton;
use crate::program::Program;
use crate::term::Term;
use std::sync::Arc;

/// What an obligation is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Duty {
    /// A check of the program or the claim, in words.
    Safe(&'static str),
    BoundNotNegative,
    /// That the cases of an enumeration hold every valid input.
    Inputs,
    /// The automata's totals against the bound.
    Total,
    /// The entry's costs against its automaton's total.
    Entry,
    /// That the bound of an `extern` claim is defined at a call. Stored certificates number their
    /// obligations within each kind, and the first of them lack this one, so it is no `Safe`.
    Defined,
    /// The side conditions of an axiom.
    Axiom,
    /// `ω + cost <= κ`.
    Budget,
    /// `V <= V*`.
    Variance,
    Label,
    /// `Φ >= 0`, at a label and across a sample.
    Sign,
    /// Before a sample, the mean of what follows is at most what the run counts as.
    Mean,
    /// On reaching a label, its potential is at most what the run counts as.
    Potential,
    Post,
}

impl Duty {
    pub fn name(self) -> &'static str {
        match self {
            Duty::Safe(_) => "safe",
            Duty::BoundNotNegative => "bound",
            Duty::Inputs => "inputs",
            Duty::Total => "total",
            Duty::Entry => "entry",
            Duty::Defined => "defined",
            Duty::Axiom => "axiom",
            Duty::Budget => "budget",
            Duty::Variance => "variance",
            Duty::Label => "label",
            Duty::Sign => "sign",
            Duty::Mean => "mean",
            Duty::Potential => "potential",
            Duty::Post => "post",
        }
    }

    /// Completes "could not show that …".
    pub fn statement(self) -> &'static str {
        match self {
            Duty::Safe(what) => what,
            Duty::BoundNotNegative => "the bound is not negative",
            Duty::Inputs => "`requires` allows only the inputs that were enumerated",
            Duty::Total => "the total cost is at most the bound",
            Duty::Entry => "the total covers what is paid at the entry",
            Duty::Defined => "the bound of the `extern` claim is defined",
            Duty::Axiom => "the axiom's side conditions hold",
            Duty::Budget => "the costs stay within the total",
            Duty::Variance => "the variance stays within its limit",
            Duty::Label => "the loop's invariant and cost label hold",
            Duty::Sign => "the potential is not negative",
            Duty::Mean => "the potential does not grow on average",
            Duty::Potential => "the loop's potential is paid for",
            Duty::Post => "the postcondition holds",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Obligation {
    pub duty: Duty,
    pub line: usize,
    pub hypotheses: Vec<Term>,
    pub goal: Term,
    pub setting: Setting,
}

/// Where an obligation arose. It serves only to explain it.
#[derive(Clone, Debug)]
pub struct Setting {
    pub program: Arc<Program>,
    /// The automaton, and the node that the obligation's block starts from.
    pub block: Option<(Arc<Automaton>, usize)>,
}

impl Setting {
    pub fn new(program: impl Into<Arc<Program>>) -> Setting {
        Setting {
            program: program.into(),
            block: None,
        }
    }
}

impl std::fmt::Display for Obligation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} at line {}", self.duty.statement(), self.line)
    }
}

/// That the bound is a number, and not a negative one, on every valid input.
pub fn claim_obligations(setting: &Setting) -> Vec<Obligation> {
    let program = &setting.program;
    let mut hypotheses: Vec<Term> = program.requires.conjuncts().collect();
    let defined = program
        .bound_defined
        .iter()
        .map(|check| (Duty::Safe(check.what), check.line, check.condition));
    let goals = defined.chain([(Duty::BoundNotNegative, program.line, program.bound.ge(0))]);
    let obligation = |(duty, line, goal)| {
        let known = hypotheses.clone();
        hypotheses.push(goal);
        Obligation {
            duty,
            line,
            hypotheses: known,
            goal,
            setting: setting.clone(),
        }
    };
    goals.map(obligation).collect()
}

/// What every other obligation may assume of the inputs. Where the bound is 1 or more the claim
/// says nothing, so only the other inputs need a proof.
pub fn context(program: &Program) -> Vec<Term> {
    let shown = program.bound_defined.iter().map(|check| check.condition);
    Term::all(
        [program.requires]
            .into_iter()
            .chain(shown)
            .chain([program.bound.lt(1)]),
    )
    .conjuncts()
    .collect()
}
