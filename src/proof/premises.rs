//! What a proof takes on trust. A verdict that left one of these out would claim too much.

use super::automaton::Proof;
use super::rules::Rule;
use crate::program::{Action, Flow, Program, Site, Source};
use crate::term::Set;

/// Those of a proof, and of the callees' proofs that it uses.
#[derive(Clone, Debug, Default)]
pub struct Premises {
    /// The `extern` claims, as procedure and line.
    pub externs: Set<(String, usize)>,
    /// Whether some rule needs the samples to be independent.
    pub independence: bool,
}

/// Finds the premises of a callee's claim, by the callee's name and the claim's position.
pub type Behind<'a> = dyn Fn(&str, usize) -> Option<&'a Premises> + 'a;

impl Premises {
    pub fn of(program: &Program, flow: &Flow, proof: &Proof, behind: &Behind) -> Premises {
        let mut premises = Premises::default();
        for transition in proof.automata.iter().flat_map(|it| &it.transitions) {
            if let Action::Sample(site) = flow.edges[transition.edge].action {
                for part in &transition.axiom {
                    premises.add(&program.sites[site], &part.rule, behind);
                }
            }
        }
        premises
    }

    fn add(&mut self, site: &Site, rule: &Rule, behind: &Behind) {
        self.independence |= rule.schema().uses_independence();
        rule.events()
            .into_iter()
            .for_each(|event| self.add(site, event, behind));
        let (&Rule::Promise(claim), Source::Call { callee, .. }) = (rule, &site.source) else {
            return;
        };
        let assumed = site.promise(claim).filter(|promise| promise.is_extern);
        self.externs
            .extend(assumed.map(|promise| (callee.clone(), promise.line)));
        if let Some(inner) = behind(callee, claim) {
            self.include(inner);
        }
    }

    pub fn include(&mut self, other: &Premises) {
        self.externs.extend(other.externs.iter().cloned());
        self.independence |= other.independence;
    }
}
