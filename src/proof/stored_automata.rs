//! An automaton as a certificate holds it.

use super::automaton::{Automaton, Transition};
use super::axiom::Part;
use super::malformed::Malformed;
use super::rules::{Concentration, Form, Inequality};
use super::stored_rules::{StoredRule, infallibly, read, write};
use crate::distribution::Side;
use crate::term::Scope;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredAutomaton {
    when: String,
    total: String,
    nodes: usize,
    /// By node, as conjuncts.
    labels: BTreeMap<usize, Vec<String>>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    potentials: BTreeMap<usize, String>,
    /// By position in `transitions`.
    axioms: BTreeMap<usize, Vec<StoredPart>>,
    pub concentrations: Vec<StoredConcentration>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    substitutes: bool,
    /// Each is `FROM EDGE TO`.
    transitions: Vec<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredConcentration {
    inequality: Inequality<String>,
    side: Side,
    #[serde(default)]
    form: Form,
    limit: String,
    radius: String,
    cost: String,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StoredPart {
    when: String,
    rule: StoredRule,
}

impl StoredAutomaton {
    pub fn new(automaton: &Automaton) -> StoredAutomaton {
        let labels = automaton.labels.iter().enumerate();
        let axioms = automaton
            .transitions
            .iter()
            .enumerate()
            .filter(|(_, t)| !t.axiom.is_empty());
        let part = |part: &Part| StoredPart {
            when: write(part.when),
            rule: StoredRule::new(&part.rule),
        };
        let sum = |c: &Concentration| StoredConcentration {
            inequality: infallibly(c.inequality.try_map(|&it| Ok(write(it)))),
            side: c.side,
            form: c.form,
            limit: write(c.limit),
            radius: write(c.radius),
            cost: write(c.cost),
        };
        StoredAutomaton {
            when: write(automaton.when),
            total: write(automaton.total),
            nodes: automaton.labels.len(),
            labels: labels
                .filter_map(|(node, label)| {
                    Some((node, (*label)?.conjuncts().map(write).collect()))
                })
                .collect(),
            potentials: automaton
                .potentials
                .iter()
                .map(|(&node, &it)| (node, write(it)))
                .collect(),
            axioms: axioms
                .map(|(k, t)| (k, t.axiom.iter().map(part).collect()))
                .collect(),
            concentrations: automaton.concentrations.iter().map(sum).collect(),
            substitutes: automaton.substitutes,
            transitions: automaton
                .transitions
                .iter()
                .map(|t| format!("{} {} {}", t.from, t.edge, t.to))
                .collect(),
        }
    }

    pub fn open(&self, scope: &Scope) -> Result<Automaton, Malformed> {
        let in_range = self.nodes <= 2 * self.transitions.len() + 3
            && self.labels.keys().all(|&node| node < self.nodes)
            && self.axioms.keys().all(|&k| k < self.transitions.len());
        if !in_range {
            return Err(Malformed(
                "the automaton has nodes, labels or axioms that its transitions do not reach"
                    .into(),
            ));
        }
        let mut labels = vec![None; self.nodes];
        for (&node, conjuncts) in &self.labels {
            labels[node] = Some(read(&format!("(and {})", conjuncts.join(" ")), scope)?);
        }
        let transition = |(k, text): (usize, &String)| {
            let numbers: Option<Vec<usize>> =
                text.split(' ').map(|word| word.parse().ok()).collect();
            let Some(&[from, edge, to]) = numbers.as_deref() else {
                return Err(Malformed(format!("`{text}` is not a transition")));
            };
            let part = |part: &StoredPart| {
                Ok(Part {
                    when: read(&part.when, scope)?,
                    rule: part.rule.open(scope)?,
                })
            };
            let axiom = self
                .axioms
                .get(&k)
                .into_iter()
                .flatten()
                .map(part)
                .collect::<Result<_, _>>()?;
            Ok(Transition {
                from,
                edge,
                to,
                axiom,
            })
        };
        let sum = |c: &StoredConcentration| {
            Ok(Concentration {
                inequality: c.inequality.try_map(|it| read(it, scope))?,
                side: c.side,
                form: c.form,
                limit: read(&c.limit, scope)?,
                radius: read(&c.radius, scope)?,
                cost: read(&c.cost, scope)?,
            })
        };
        Ok(Automaton {
            when: read(&self.when, scope)?,
            total: read(&self.total, scope)?,
            substitutes: self.substitutes,
            labels,
            potentials: self
                .potentials
                .iter()
                .map(|(&node, it)| Ok((node, read(it, scope)?)))
                .collect::<Result<_, _>>()?,
            transitions: self
                .transitions
                .iter()
                .enumerate()
                .map(transition)
                .collect::<Result<_, _>>()?,
            concentrations: self
                .concentrations
                .iter()
                .map(sum)
                .collect::<Result<_, _>>()?,
        })
    }
}
