//! A checked proof as a person reads it: every formula is in the language's own syntax.

/// What a proof assumes, what it keeps true, and what that costs.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// Their totals add up to at most `bound`.
    pub automata: Vec<AutomatonSummary>,
    /// In place of automata, the cases of an enumeration.
    pub enumerated: Vec<CaseSummary>,
    pub bound: String,
    /// The `extern` claims relied on, through calls too, as (procedure, line).
    pub assumes: Vec<(String, usize)>,
    /// Whether averaging or concentration is used, through calls too.
    pub independence: bool,
    pub blocks: Vec<BlockSummary>,
    /// How the program was rewritten first, as sentences.
    pub rewrites: Vec<String>,
}

/// What an enumeration found on some of the inputs.
#[derive(Clone, Debug)]
pub struct CaseSummary {
    /// Unless that is all of them.
    pub case: Option<String>,
    /// None, if the chance was computed in closed form.
    pub states: usize,
    /// Those of them that lie on cycles.
    pub cyclic: usize,
    /// The most that a run fails with.
    pub chance: crate::number::Rat,
}

/// What a proof of its own shows of a block, or of a callee's body.
#[derive(Clone, Debug)]
pub struct BlockSummary {
    pub line: usize,
    /// Whether it is a lemma about one index, whose range is the predicate.
    pub is_lemma: bool,
    /// The procedure, for a callee's body.
    pub callee: Option<String>,
    /// What must hold at its entry, beyond `requires`.
    pub predicate: Vec<String>,
    /// What holds at its exit, except with probability `proof.bound`. `true` is about faults alone.
    pub event: String,
    pub proof: Summary,
}

#[derive(Clone, Debug)]
pub struct AutomatonSummary {
    /// The inputs that it is for, unless that is all of them.
    pub case: Option<String>,
    /// The most that a run spends.
    pub total: String,
    pub axioms: Vec<AxiomSummary>,
    pub concentration: Vec<ConcentrationSummary>,
    pub loops: Vec<LoopSummary>,
    /// The entry comes first. Straight-line code between two nodes is one edge.
    pub nodes: Vec<NodeSummary>,
    pub edges: Vec<EdgeSummary>,
}

/// What is assumed of one sample or call.
#[derive(Clone, Debug)]
pub struct AxiomSummary {
    pub line: usize,
    /// Such as `a[i] ~ laplace(q[i], 2 / eps)`.
    pub statement: String,
    /// `true` when nothing is.
    pub assumed: String,
    pub cost: String,
    /// For an averaged sample: the chance of failure that remains after each outcome.
    pub remaining: Option<String>,
    /// If `remaining` is a potential, the ways in which its mean was found.
    pub averaged: Vec<String>,
    /// Each good event that serves as a coin, and the chance of missing it.
    pub coins: Vec<(String, String)>,
}

/// A bound on a weighted sum of independent samples, paid for at the entry.
#[derive(Clone, Debug)]
pub struct ConcentrationSummary {
    /// The lines of the samples in the sum.
    pub lines: Vec<usize>,
    /// Its name in the literature.
    pub inequality: &'static str,
    /// The ghost variables and what they add up, as a sentence.
    pub ghosts: String,
    pub assumed: String,
    pub cost: String,
}

#[derive(Clone, Debug)]
pub struct LoopSummary {
    pub line: usize,
    /// The conjuncts of the label that do not mention the cost.
    pub invariant: Vec<String>,
    /// The most spent on reaching the loop's head; `None` if the proof needs no such bound.
    pub cost: Option<String>,
    /// A bound on the chance of failure from the head on.
    pub potential: Option<String>,
    /// The name of the ghost that counts its rounds, if the proof mentions that.
    pub counter: Option<String>,
}

#[derive(Clone, Debug)]
pub struct NodeSummary {
    /// `entry`, `exit`, `fault`, `loop at line 7`, or empty for a branch or a join.
    pub title: String,
    /// Empty where the label is just what follows from the edges before.
    pub predicate: Vec<String>,
    pub cost: Option<String>,
    pub potential: Option<String>,
}

#[derive(Clone, Debug)]
pub struct EdgeSummary {
    pub from: usize,
    pub to: usize,
    /// One for each statement; a branch taken is `[condition]`.
    pub statements: Vec<String>,
}
