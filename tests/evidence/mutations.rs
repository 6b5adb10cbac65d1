//! A certificate that has been tampered with is rejected, and the reason says where.

use serde_json::{Value as Json, json};
use tamp::Verdict;

use crate::subject::{Subject, assert_rejected, last_claim, subjects, verdict};

/// Changes the proof of each subject's last claim. At least `least` of them must have something
/// for `change` to change.
#[track_caller]
fn mutate(least: usize, reasons: &[&str], change: impl Fn(&mut Json)) {
    let mut changed = 0;
    for subject in subjects() {
        let mut certificate = subject.certificate();
        change(last_claim(&mut certificate));
        if certificate != subject.certificate() {
            assert_rejected(&subject.name, &subject.source, &certificate, reasons);
            changed += 1;
        }
    }
    assert!(changed >= least, "only {changed} certificates were changed");
}

fn children(json: &mut Json) -> Vec<&mut Json> {
    match json {
        Json::Array(items) => items.iter_mut().collect(),
        Json::Object(fields) => fields.values_mut().collect(),
        _ => Vec::new(),
    }
}

/// Everything at a path such as `automata/*/total`.
fn at<'a>(json: &'a mut Json, path: &str) -> Vec<&'a mut Json> {
    path.split('/').fold(vec![json], |found, key| {
        let below = |json: &'a mut Json| match key {
            "*" => children(json),
            _ => Vec::from_iter(json.get_mut(key)),
        };
        found.into_iter().flat_map(below).collect()
    })
}

/// Rewrites the terms at `path`; in `pattern`, `_` stands for the old one.
fn rewrite(path: &str, pattern: &str) -> impl Fn(&mut Json) {
    move |claim| {
        for term in at(claim, path) {
            *term = pattern.replace('_', term.as_str().unwrap()).into();
        }
    }
}

const TAIL_COSTS: &str = "automata/*/axioms/*/*/rule/tail/cost";
const TAIL_RADII: &str = "automata/*/axioms/*/*/rule/tail/radius";

#[test]
fn a_smaller_cost() {
    mutate(8, &["-axiom fails"], rewrite(TAIL_COSTS, "(/ _ 3)"));
    let of_sums = rewrite("automata/*/concentrations/*/cost", "(/ _ 3)");
    mutate(2, &["-axiom fails"], of_sums);
}

#[test]
fn a_smaller_radius() {
    mutate(8, &["-axiom fails"], rewrite(TAIL_RADII, "(/ _ 2)"));
    let of_sums = rewrite("automata/*/concentrations/*/radius", "(/ _ 2)");
    mutate(2, &["-axiom fails"], of_sums);
}

#[test]
fn a_smaller_total() {
    let reasons = ["-budget fails", "-entry fails"];
    mutate(15, &reasons, |claim| {
        if at(claim, "automata/*/total").iter().any(|it| **it != "0") {
            rewrite("automata/*/total", "(/ _ 4)")(claim);
        }
    });
}

#[test]
fn a_total_above_the_bound() {
    let larger = rewrite("automata/*/total", "(+ _ 1)");
    mutate(15, &["-total fails"], larger);
}

#[test]
fn a_smaller_risk_after_an_averaged_sample() {
    let reasons = ["-post fails", "-label fails", "-budget fails"];
    let none = rewrite("automata/*/axioms/*/*/rule/average/remaining/*", "0");
    mutate(2, &reasons, none);
}

/// The limit is also part of the radius, whose lemmas may no longer fit. Where the sum is only
/// assumed small while the variance is within the limit, it is the postcondition that fails.
#[test]
fn a_smaller_variance_limit() {
    let smaller = rewrite("automata/*/concentrations/*/limit", "(/ _ 2)");
    let duties = ["-variance fails", "-axiom fails", "-post fails"];
    mutate(2, &duties, smaller);
}

/// Each transition with its axiom, or with null.
fn transitions(automaton: &Json) -> Vec<(Json, Json)> {
    let listed = automaton["transitions"].as_array().unwrap().iter();
    let pair = |(k, it): (usize, &Json)| (it.clone(), automaton["axioms"][k.to_string()].clone());
    listed.enumerate().map(pair).collect()
}

fn set_transitions(automaton: &mut Json, list: Vec<(Json, Json)>) {
    automaton["transitions"] = list.iter().map(|it| it.0.clone()).collect();
    let axioms = list.into_iter().map(|it| it.1).enumerate();
    let axioms = axioms.filter(|(_, axiom)| !axiom.is_null());
    automaton["axioms"] = axioms.map(|(k, it)| (k.to_string(), it)).collect();
}

#[test]
fn a_dropped_edge() {
    for edge in ["0", "1", "3", "5", "8", "13", "21", "22"] {
        mutate(5, &["trace inclusion fails"], |claim| {
            for automaton in at(claim, "automata/*") {
                let mut list = transitions(automaton);
                list.retain(|(it, _)| it.as_str().unwrap().split(' ').nth(1) != Some(edge));
                set_transitions(automaton, list);
            }
        });
    }
}

#[test]
fn an_edge_repeated_with_the_opposite_axiom() {
    mutate(15, &["a node may have an edge only once"], |claim| {
        let automaton = &mut claim["automata"][0];
        let mut list = transitions(automaton);
        let Some(sample) = list.iter().position(|(_, axiom)| !axiom.is_null()) else {
            return;
        };
        let (transition, mut axiom) = list[sample].clone();
        for side in at(&mut axiom, "*/rule/tail/side") {
            *side = json!(if side == "above" { "below" } else { "above" });
        }
        for excluded in at(&mut axiom, "*/rule/avoid/excluded/*") {
            *excluded = json!(*excluded == false);
        }
        list.insert(sample, (transition, axiom));
        set_transitions(automaton, list);
    });
}

#[test]
fn dropped_axioms() {
    let reasons = ["-post fails", "-label fails", "-safe fails", "no claim is"];
    mutate(15, &reasons, |claim| {
        for axioms in at(claim, "automata/*/axioms") {
            *axioms = json!({});
        }
    });
}

#[test]
fn a_lemma_that_is_no_instance_of_a_theorem() {
    let lemmas = [
        json!(["false"]),
        json!(["(< (log 2) 0)"]),
        json!([]),
        // It would be false, if a fraction could stand for an integer.
        json!(["integer_gap", "-1/2"]),
        json!(["log_sign", "true"]),
        json!(["log_order", "2"]),
        json!(["sum_bounds", "1"]),
    ];
    let reason = "a lemma of obligation 01-post is no instance of a theorem";
    for lemma in lemmas {
        mutate(15, &[reason], |claim| {
            claim["lemmas"]["01-post"] = json!([lemma]);
        });
    }
}

/// Lemmas only save the checker from looking for them.
#[test]
fn dropped_lemmas_are_found_again() {
    let mut dropped = 0;
    for subject in subjects() {
        let mut certificate = subject.certificate();
        let lemmas = &mut last_claim(&mut certificate)["lemmas"];
        dropped += std::mem::replace(lemmas, json!({}))
            .as_object()
            .unwrap()
            .len();
        let verdict = verdict(&subject.source, &certificate);
        assert!(matches!(verdict, Verdict::Proved(_)), "{}", subject.name);
    }
    assert!(dropped >= 10);
}

#[test]
fn a_label_of_false() {
    mutate(12, &["-label fails"], |claim| {
        for label in at(claim, "automata/*/labels/*") {
            *label = json!(["false"]);
        }
    });
}

#[test]
fn a_label_at_the_entry() {
    mutate(15, &["the entry must be a node without"], |claim| {
        claim["automata"][0]["labels"]["0"] = json!(["false"]);
    });
}

#[test]
fn dropped_labels() {
    mutate(12, &["a cycle of the automaton has no label"], |claim| {
        for labels in at(claim, "automata/*/labels") {
            *labels = json!({});
        }
    });
}

/// `a@1` is what an obligation calls a sample that is yet to be drawn. Declaring it does not help.
#[test]
fn a_foreign_name() {
    for name in ["stranger", "a@1"] {
        let reason = format!("`{name}` is neither a number nor a known name");
        for path in ["automata/*/labels/*/*", "automata/*/axioms/*/*/when"] {
            mutate(12, &[&reason], |claim| {
                if !at(claim, path).is_empty() {
                    rewrite(path, &format!("(and _ (< {name} 0))"))(claim);
                    claim["symbols"][name] = json!("real");
                }
            });
        }
    }
}

#[test]
fn a_term_that_mentions_what_has_been_spent() {
    let radii = rewrite(TAIL_RADII, "(+ _ #ω)");
    mutate(8, &["may not mention `#ω`"], radii);
    let total = rewrite("automata/*/total", "(+ _ #ω)");
    mutate(15, &["a total may not mention `#ω`"], total);
}

#[test]
fn an_axiom_that_mentions_its_own_sample() {
    let cases = [
        ("paper/noisy_max", "a'", "(< a' 0)"),
        ("paper/split_traces", "x'", "(< x' 0)"),
        ("paper/rand_resp", "r'", "(= r' 0)"),
        ("independence/monte_carlo_mean", "hit'", "hit'"),
    ];
    for (name, sample, condition) in cases {
        let subject = Subject::prove(name).expect(name);
        let mut certificate = subject.certificate();
        rewrite("automata/*/axioms/*/*/when", condition)(last_claim(&mut certificate));
        let reason = format!("may not mention `{sample}`");
        assert_rejected(name, &subject.source, &certificate, &[&reason]);
    }
}

#[test]
fn a_call_whose_callee_has_no_proof() {
    let subject = Subject::prove("textbook/select_then_measure").unwrap();
    let mut certificate = subject.certificate();
    certificate["claims"].as_array_mut().unwrap().remove(1);
    let reason = "claim 2 of `select` has not been proved";
    assert_rejected(&subject.name, &subject.source, &certificate, &[reason]);
}

#[test]
fn another_program() {
    for (subject, other) in subjects().iter().zip(&subjects()[1..]) {
        let (name, source) = (&subject.name, &subject.source);
        let mut certificate = other.certificate();
        assert_rejected(name, source, &certificate, &["no proof of this claim"]);
        last_claim(&mut certificate)["proc"] = json!(name.rsplit('/').next());
        // Which misfit comes first depends on the pair, but the proof must have been looked at.
        match verdict(source, &certificate) {
            Verdict::Rejected(why) => assert!(!why.contains("no proof of this claim"), "{name}"),
            other => panic!("{name}: {other:?}"),
        }
    }
}

/// The source with the last text between `start` and the body rewritten as in [`rewrite`].
fn with_clause(source: &str, start: &str, pattern: &str) -> Option<String> {
    let (before, rest) = source.rsplit_once(start)?;
    let (clause, body) = rest.split_once("\n{")?;
    let clause = pattern.replace('_', clause);
    Some(format!("{before}{start}{clause}\n{{{body}"))
}

#[test]
fn a_smaller_bound() {
    for subject in subjects() {
        if let Some(stronger) = with_clause(&subject.source, "with probability ", "(_) / 4") {
            let certificate = subject.certificate();
            assert_rejected(&subject.name, &stronger, &certificate, &["-total fails"]);
        }
    }
}

#[test]
fn a_stronger_postcondition() {
    let cases = [
        ("paper/noisy_max", "- 4 / eps", "- 1 / eps"),
        ("paper/noisy_sum", "len(q) / eps", "0.9 / eps"),
        ("paper/laplace_vector_discrete", " + 0.5", ""),
        ("paper/array_max", "a[j] <= m", "a[j] < m"),
        ("independence/monte_carlo_mean", "(2 * n)", "(20 * n)"),
    ];
    for (name, from, to) in cases {
        let subject = Subject::prove(name).expect(name);
        let stronger = subject.source.replace(from, to);
        assert_rejected(name, &stronger, &subject.certificate(), &["-post fails"]);
    }
}
