//! Sparse Gaussian elimination, always of the unknown that adds the fewest terms (Markowitz).

use super::field::Field;
use crate::exact::Interrupted;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Terms held at once, which take about 20 bytes each, and operations in all.
const MAX_TERMS: usize = 8_000_000;
const MAX_WORK: usize = 3_000_000_000;
/// The caller is asked whether to go on after this many operations.
const WATCH_WORK: usize = 1 << 22;
const ABSENT: u32 = u32::MAX;

/// `x = constant + terms`.
pub struct Row<F> {
    pub constant: F,
    pub terms: Vec<(u32, F)>,
}

struct Elimination<F> {
    rows: Vec<Row<F>>,
    /// For each unknown, the rows that have a term for it, or had when they were eliminated.
    users: Vec<Vec<u32>>,
    /// How many of those are left.
    uses: Vec<u32>,
    is_done: Vec<bool>,
    /// Where each unknown is in the row at hand.
    position: Vec<u32>,
    terms: usize,
    work: usize,
}

/// `None` if it takes too long. An unknown that grows without bound is taken to be `diverging`.
pub fn solve<F: Field>(
    rows: impl ExactSizeIterator<Item = Row<F>>,
    diverging: F,
    go_on: &dyn Fn() -> Result<(), Interrupted>,
) -> Result<Option<Vec<F>>, Interrupted> {
    let count = rows.len();
    if count > MAX_TERMS / 16 {
        return Ok(None);
    }
    let mut it = Elimination::new(rows);
    let mut queue: BinaryHeap<_> = (0..count).map(|k| Reverse((it.fill(k), k))).collect();
    let (mut order, mut watched) = (Vec::new(), 0);
    while let Some(Reverse((fill, pivot))) = queue.pop() {
        if it.fill(pivot) > fill {
            queue.push(Reverse((it.fill(pivot), pivot)));
            continue;
        }
        it.isolate(pivot, &diverging);
        it.substitute(pivot);
        order.push(pivot);
        if it.terms > MAX_TERMS || it.work > MAX_WORK {
            return Ok(None);
        }
        if it.work > watched + WATCH_WORK {
            watched = it.work;
            go_on()?;
        }
    }
    let mut x = vec![F::ZERO; count];
    for &unknown in order.iter().rev() {
        let Row { constant, terms } = &it.rows[unknown];
        x[unknown] = terms.iter().fold(constant.clone(), |sum, (at, c)| {
            sum.plus(c, &x[*at as usize])
        });
    }
    Ok(Some(x))
}

impl<F: Field> Elimination<F> {
    fn new(rows: impl ExactSizeIterator<Item = Row<F>>) -> Self {
        let count = rows.len();
        let mut it = Elimination {
            rows: Vec::with_capacity(count),
            users: vec![Vec::new(); count],
            uses: vec![0; count],
            is_done: vec![false; count],
            position: vec![ABSENT; count],
            terms: 0,
            work: 0,
        };
        for (index, row) in rows.enumerate() {
            it.rows.push(Row {
                constant: F::ZERO,
                terms: Vec::new(),
            });
            it.add(index, &F::ONE, &row);
        }
        it
    }

    fn fill(&self, unknown: usize) -> usize {
        self.rows[unknown].terms.len() * self.uses[unknown] as usize
    }

    fn take(&mut self, row: usize, unknown: usize) -> Option<F> {
        let terms = &mut self.rows[row].terms;
        let found = terms.iter().position(|it| it.0 as usize == unknown)?;
        self.terms -= 1;
        Some(terms.swap_remove(found).1)
    }

    /// Rids a row of its own unknown.
    fn isolate(&mut self, pivot: usize, diverging: &F) {
        self.is_done[pivot] = true;
        let own = self.take(pivot, pivot).unwrap_or(F::ZERO);
        let row = &mut self.rows[pivot];
        row.terms
            .iter()
            .for_each(|it| self.uses[it.0 as usize] -= 1);
        let Some(rounds) = own.rounds() else {
            // A cycle that is never left does not fail.
            let is_closed = row.constant == F::ZERO && row.terms.iter().all(|it| it.1 == F::ZERO);
            row.constant = if is_closed {
                F::ZERO
            } else {
                diverging.clone()
            };
            return row.terms.clear();
        };
        let coefficients = row.terms.iter_mut().map(|it| &mut it.1);
        for c in coefficients.chain([&mut row.constant]) {
            *c = F::ZERO.plus(c, &rounds);
        }
    }

    fn substitute(&mut self, pivot: usize) {
        let empty = Row {
            constant: F::ZERO,
            terms: Vec::new(),
        };
        let row = std::mem::replace(&mut self.rows[pivot], empty);
        for user in std::mem::take(&mut self.users[pivot]) {
            if !self.is_done[user as usize]
                && let Some(factor) = self.take(user as usize, pivot)
            {
                self.add(user as usize, &factor, &row);
            }
        }
        self.rows[pivot] = row;
    }

    fn add(&mut self, target: usize, factor: &F, source: &Row<F>) {
        let Row { constant, terms } = &mut self.rows[target];
        *constant = constant.plus(factor, &source.constant);
        for (index, term) in terms.iter().enumerate() {
            self.position[term.0 as usize] = index as u32;
        }
        for (unknown, c) in &source.terms {
            let position = &mut self.position[*unknown as usize];
            if *position == ABSENT {
                *position = terms.len() as u32;
                terms.push((*unknown, F::ZERO));
                self.users[*unknown as usize].push(target as u32);
                self.uses[*unknown as usize] += 1;
                self.terms += 1;
            }
            let sum = &mut terms[*position as usize].1;
            *sum = sum.plus(factor, c);
        }
        terms
            .iter()
            .for_each(|it| self.position[it.0 as usize] = ABSENT);
        self.work += terms.len() + (source.terms.len() + 1) * factor.cost();
    }
}
