//! What a claim depends on, and what it asks of each loop and each sample. None of this depends
//! on the axioms.

use crate::program::{self, ASSERTION, Check, Program, Source, Stmt};
use crate::search::algebra::{clauses, conclusion, instantiate, literals};
use crate::search::plan::modified;
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

/// Formulas carried backwards from one place, and the size of each.
const MAX_WANTS: usize = 40;
const MAX_WANT_SIZE: u32 = 400;
/// Of what a loop's body wants, only the small formulas are likely to hold at its head.
const SMALL_WANT: u32 = 14;

type Terms = Set<Term>;

pub struct Dataflow {
    /// The variables that can affect whether a run fails.
    pub relevant: Terms,
    /// By loop: the relevant variables that are read later, and what later code needs of them.
    pub live: Vec<Terms>,
    pub wanted: Vec<Terms>,
    pub sites: Vec<Surroundings>,
}

#[derive(Clone, Default)]
pub struct Surroundings {
    /// The loops around a site, outermost first.
    pub loops: Vec<usize>,
    /// The array indices that it works at.
    pub indices: Vec<Term>,
    /// What later code needs or tests, in terms of the state just after it.
    pub wanted: Terms,
}

impl Dataflow {
    pub fn new(program: &Program) -> Dataflow {
        let loops = vec![Terms::default(); program.loops.len()];
        let sites = vec![Surroundings::default(); program.sites.len()];
        let mut dataflow = Dataflow {
            relevant: relevant(program),
            live: loops.clone(),
            wanted: loops,
            sites,
        };
        dataflow.locate(program, &program.body, &mut Vec::new());
        let mut after = Needs {
            live: program.post.vars().into_iter().collect(),
            wanted: program.post.conjuncts().collect(),
            tested: Terms::default(),
        };
        program
            .post_defined
            .iter()
            .for_each(|check| after.require(check, &program.inputs));
        dataflow.backward(program, &program.body, after, &mut Map::default());
        dataflow
    }

    pub fn matters(&self, site: &program::Site) -> bool {
        site.values
            .iter()
            .any(|value| self.relevant.contains(value))
    }

    fn locate(&mut self, program: &Program, body: &[Stmt], around: &mut Vec<(usize, Terms, Term)>) {
        for stmt in body {
            match stmt {
                Stmt::Sample(id) => {
                    let site = &program.sites[*id];
                    let cells = site
                        .targets
                        .iter()
                        .chain(&site.arguments)
                        .flat_map(|t| t.find(|t| *t.op() == Op::Select && t.is_closed()));
                    let used: Vec<Term> = cells.map(|cell| cell.args()[1]).collect();
                    let index = |(_, changed, condition): &(usize, Terms, Term)| {
                        let counter = condition
                            .vars()
                            .into_iter()
                            .find(|v| changed.contains(v) && v.ty() == Type::INT)?;
                        Some(
                            used.iter()
                                .copied()
                                .find(|index| index.vars() == [counter])
                                .unwrap_or(counter),
                        )
                    };
                    self.sites[*id].loops = around.iter().map(|(id, ..)| *id).collect();
                    self.sites[*id].indices = around.iter().filter_map(index).collect();
                }
                Stmt::If {
                    then, otherwise, ..
                } => [then, otherwise]
                    .iter()
                    .for_each(|side| self.locate(program, side, around)),
                Stmt::Scope(_, body) => self.locate(program, body, around),
                Stmt::Loop(inner) => {
                    around.push((inner.id, modified(program, &inner.body), inner.condition));
                    self.locate(program, &inner.body, around);
                    around.pop();
                }
                _ => {}
            }
        }
    }

    fn backward(
        &mut self,
        program: &Program,
        body: &[Stmt],
        mut needs: Needs,
        exits: &mut Map<usize, Needs>,
    ) -> Needs {
        for stmt in body.iter().rev() {
            match stmt {
                Stmt::Assign {
                    variable, value, ..
                } => needs.assign(*variable, *value),
                Stmt::Check(check) => needs.require(check, &program.inputs),
                Stmt::Sample(id) => {
                    let (site, here) = (&program.sites[*id], &mut self.sites[*id]);
                    here.wanted = needs
                        .wanted
                        .iter()
                        .chain(&needs.tested)
                        .map(|&want| instantiate(want, &here.indices))
                        .collect();
                    for set in [&mut needs.live, &mut needs.wanted, &mut needs.tested] {
                        set.retain(|term| !site.values.iter().any(|&value| term.mentions(value)));
                    }
                    needs.live.extend(
                        site.arguments
                            .iter()
                            .chain(&site.budget)
                            .flat_map(|a| a.vars()),
                    );
                }
                Stmt::If {
                    condition,
                    then,
                    otherwise,
                    ..
                } => {
                    let other = self.backward(program, otherwise, needs.clone(), exits);
                    needs = self.backward(program, then, needs, exits).merge(other);
                    needs.live.extend(
                        condition
                            .vars()
                            .into_iter()
                            .filter(|v| self.relevant.contains(v)),
                    );
                    needs
                        .tested
                        .extend((needs.tested.len() < MAX_WANTS).then_some(*condition));
                }
                Stmt::Loop(inner) => {
                    needs.live.extend(
                        inner
                            .hints
                            .iter()
                            .chain([&inner.condition])
                            .flat_map(|t| t.vars()),
                    );
                    inner
                        .checks
                        .iter()
                        .for_each(|check| needs.require(check, &program.inputs));
                    // Whatever the body reads before it writes is live; a second pass finds no more than that.
                    let mut end = needs.clone();
                    end.live.extend(
                        exposed(program, &inner.body, &mut Terms::default())
                            .into_iter()
                            .filter(|v| self.relevant.contains(v)),
                    );
                    let start = self.backward(program, &inner.body, end, exits);
                    needs.live.extend(start.live);
                    needs.tested.extend(
                        start
                            .tested
                            .into_iter()
                            .take(MAX_WANTS.saturating_sub(needs.tested.len())),
                    );
                    self.live[inner.id] = needs.live.clone();
                    self.wanted[inner.id] = needs
                        .wanted
                        .iter()
                        .chain(start.wanted.iter().filter(|want| want.size() <= SMALL_WANT))
                        .copied()
                        .collect();
                    needs.wanted.extend(
                        start
                            .wanted
                            .into_iter()
                            .filter(|want| {
                                want.size() <= SMALL_WANT
                                    && want.find(|t| t.op().binds()).is_empty()
                            })
                            .take(MAX_WANTS.saturating_sub(needs.wanted.len())),
                    );
                }
                Stmt::Scope(label, body) => {
                    exits.insert(*label, needs.clone());
                    needs = self.backward(program, body, needs, exits);
                }
                Stmt::Leave(label) => needs = exits[label].clone(),
            }
        }
        needs
    }
}

#[derive(Clone)]
struct Needs {
    live: Terms,
    wanted: Terms,
    /// Branch conditions.
    tested: Terms,
}

impl Needs {
    fn require(&mut self, check: &Check, inputs: &Terms) {
        self.live.extend(check.condition.vars());
        for clause in clauses(check.condition) {
            // Lengths are followed from where arrays are made, and inputs need no invariant.
            let values = conclusion(clause)
                .rewrite(&mut |t, _| (*t.op() == Op::Len).then(|| Term::int(1 << 20)));
            if self.wanted.len() < MAX_WANTS && !values.is_over(inputs) {
                let whole = check.what == ASSERTION || !clause.find(|t| t.op().binds()).is_empty();
                self.wanted.extend(if whole {
                    vec![clause]
                } else {
                    literals(conclusion(clause))
                });
            }
        }
    }

    fn merge(mut self, other: Needs) -> Needs {
        self.live.extend(other.live);
        for (mine, theirs) in [
            (&mut self.wanted, other.wanted),
            (&mut self.tested, other.tested),
        ] {
            mine.extend(theirs);
            mine.truncate(2 * MAX_WANTS);
        }
        self
    }

    fn assign(&mut self, variable: Term, value: Term) {
        if self.live.shift_remove(&variable) {
            self.live.extend(value.vars());
        }
        let values = match value.view() {
            (Op::Ite, &[_, a, b]) => vec![a, b],
            _ => vec![value],
        };
        // Of a write to an array, what is wanted of that cell is new; what is wanted of the rest stays.
        let mut indices = Vec::new();
        let mut written = value;
        while let (Op::Store, &[_, index, inner]) = written.view() {
            indices.push(index);
            written = inner;
        }
        for set in [&mut self.wanted, &mut self.tested] {
            let before = |&want: &Term| {
                let kept = (!indices.is_empty()).then_some(want);
                let want = if want.mentions(variable) {
                    instantiate(want, &indices)
                } else {
                    want
                };
                values
                    .iter()
                    .map(move |&value| want.replace(variable, value))
                    .chain(kept)
            };
            *set = set
                .iter()
                .flat_map(before)
                .filter(|w| w.as_bool().is_none() && w.size() <= MAX_WANT_SIZE)
                .take(2 * MAX_WANTS)
                .collect();
        }
    }
}

/// The variables that `body` may read before it has written them.
fn exposed(program: &Program, body: &[Stmt], written: &mut Terms) -> Terms {
    let mut read = Terms::default();
    for stmt in body {
        let (terms, blocks): (Vec<Term>, Vec<&[Stmt]>) = match stmt {
            Stmt::Assign { value, .. } => (vec![*value], Vec::new()),
            Stmt::Check(check) => (vec![check.condition], Vec::new()),
            Stmt::Sample(site) => (program.sites[*site].arguments.clone(), Vec::new()),
            Stmt::If {
                condition,
                then,
                otherwise,
                ..
            } => (vec![*condition], vec![then, otherwise]),
            Stmt::Loop(inner) => (vec![inner.condition], vec![&inner.body]),
            Stmt::Scope(_, body) => (Vec::new(), vec![body]),
            Stmt::Leave(_) => break,
        };
        read.extend(
            terms
                .into_iter()
                .flat_map(Term::vars)
                .filter(|v| !written.contains(v)),
        );
        read.extend(
            blocks
                .into_iter()
                .flat_map(|block| exposed(program, block, &mut written.clone())),
        );
        match stmt {
            Stmt::Assign { variable, .. } => drop(written.insert(*variable)),
            Stmt::Sample(site) => written.extend(&program.sites[*site].values),
            _ => {}
        }
    }
    read
}

fn relevant(program: &Program) -> Terms {
    let goals = program
        .post_defined
        .iter()
        .map(|check| check.condition)
        .chain([program.post]);
    let mut relevant: Terms = goals
        .flat_map(Term::vars)
        .chain(program.inputs.iter().copied())
        .collect();
    loop {
        let known = relevant.len();
        mark(program, &program.body, &mut relevant);
        if relevant.len() == known {
            return relevant;
        }
    }
}

/// Adds what the relevant statements of `body` read, and says whether there are any.
fn mark(program: &Program, body: &[Stmt], relevant: &mut Terms) -> bool {
    let mut any = false;
    for stmt in body.iter().rev() {
        let reads = match stmt {
            Stmt::Assign {
                variable, value, ..
            } if relevant.contains(variable) => vec![*value],
            Stmt::Assign { .. } => continue,
            Stmt::Check(check) => vec![check.condition],
            Stmt::Sample(site) => match &program.sites[*site] {
                site if matches!(site.source, Source::Call { .. })
                    || relevant.contains(&site.values[0]) =>
                {
                    site.arguments.clone()
                }
                _ => continue,
            },
            Stmt::If {
                condition,
                then,
                otherwise,
                ..
            } if mark(program, then, relevant) | mark(program, otherwise, relevant) => {
                vec![*condition]
            }
            Stmt::If { .. } => continue,
            Stmt::Loop(inner) => {
                mark(program, &inner.body, relevant);
                inner
                    .checks
                    .iter()
                    .map(|check| check.condition)
                    .chain([inner.condition])
                    .chain(inner.hints.iter().copied())
                    .collect()
            }
            Stmt::Scope(_, body) if mark(program, body, relevant) => Vec::new(),
            Stmt::Scope(..) => continue,
            Stmt::Leave(_) => Vec::new(),
        };
        relevant.extend(reads.into_iter().flat_map(Term::vars));
        any = true;
    }
    any
}
