//! The symbols of a formula: draws, values that are not known, and the ranges of the rest.
//!
//! A draw is a variable that is read at the round of each enclosing loop, and then at each of its
//! law's arguments. So substitution reaches both, and a draw mentions whatever it depends on.

use std::rc::Rc;

use crate::distribution::Distribution;
use crate::exact::{Masses, Range, Recipe, Watch};
use crate::number::{Interval, bits};
use crate::term::{Map, Op, Set, Term};
use crate::types::Type;

const MAX_FACTORS: usize = 512;
const MAX_BITS: usize = 8192;

/// What a loop leaves that no term can write down. It is spelt out where it is read.
#[derive(Clone)]
pub enum Kept {
    /// An array, whose cell at `place` is `cell` at the start of round `round`.
    Cells {
        round: Term,
        place: Term,
        cell: Term,
        length: Term,
    },
    /// The greatest or the least of `first` and of `each` in the rounds before `round`.
    Extreme {
        round: Term,
        is_greatest: bool,
        first: Term,
        each: Term,
    },
}

#[derive(Default)]
pub struct Context<'w> {
    pub watch: Option<Watch<'w>>,
    /// Each family of draws, with its law and the number of loops around it.
    families: Map<Term, (&'static Distribution, usize)>,
    /// Values that may depend on the draws in any way.
    unknowns: Set<Term>,
    pub kept: Map<Term, Kept>,
    /// Of inputs, of indices, and of the quantities that are being integrated over.
    pub ranges: Map<Term, Range>,
    /// Those quantities, each with whether its law is continuous.
    pub quantities: Map<Term, bool>,
    /// The indices in scope, the innermost last. Each counts from 0, to below its end if it has one.
    pub indices: Vec<(Term, Option<Term>)>,
    pub laws: Map<Recipe, Option<Rc<Masses>>>,
    /// By formula, work and precision.
    pub chances: Map<(Term, u64, usize), Interval>,
    /// Subterms visited so far, with a charge for each distribution function.
    pub work: u64,
    /// Past this much work, every chance is between 0 and 1.
    pub max_work: u64,
    /// The parts of assigned values whose size has been looked at.
    pub admitted: Set<Term>,
    names: Set<Term>,
    fresh: usize,
}

pub struct Draw {
    pub family: Term,
    pub distribution: &'static Distribution,
    pub rounds: Vec<Term>,
    pub arguments: Vec<Term>,
}

/// The indices that a chain of reads uses, the first read first.
pub fn reads(mut term: Term) -> Vec<Term> {
    let mut indices = Vec::new();
    while let (Op::Select, &[array, index]) = term.view() {
        indices.insert(0, index);
        term = array;
    }
    indices
}

impl Context<'_> {
    /// Whether to stop, because of the work done or of the clock.
    pub fn is_spent(&self) -> bool {
        self.work > self.max_work || self.watch.is_some_and(|watch| watch(0).is_err())
    }

    /// Gives up on a product or a literal that has grown by repeated squaring.
    pub fn admit(&mut self, term: Term) {
        let is_wide = *term.op() == Op::Mul && term.args().len() > MAX_FACTORS;
        let factor = term.parts(&Op::Mul).next().and_then(Term::as_number);
        if is_wide || factor.is_some_and(|it| bits(it) > MAX_BITS) {
            self.work = self.work.max(self.max_work + 1);
        }
    }

    /// No name of a program has a space.
    pub fn fresh(&mut self, ty: Type) -> Term {
        self.fresh += 1;
        Term::var(&format!("# {}", self.fresh), ty)
    }

    /// A variable to stand for `term` or for its index: the same each time, and not free in it.
    pub fn name_for(&mut self, term: Term, ty: Type) -> Term {
        Term::var(&format!("# of {}", self.names.insert_full(term).0), ty)
    }

    /// A new variable, read at each round that is under way.
    fn in_each_round(&mut self, ty: Type) -> Term {
        let variable = self.fresh(self.indices.iter().fold(ty, |ty, _| ty.array()));
        (self.indices.iter()).fold(variable, |term, &(round, _)| term.select(round))
    }

    pub fn new_unknown(&mut self, ty: Type) -> Term {
        let term = self.in_each_round(ty);
        self.unknowns.insert(term.root());
        term
    }

    /// An unknown number in `range`.
    pub fn new_slack(&mut self, range: Range) -> Term {
        let slack = self.fresh(Type::REAL);
        self.unknowns.insert(slack);
        self.ranges.insert(slack, range);
        slack
    }

    pub fn new_draw(&mut self, law: &'static Distribution, arguments: &[Term]) -> Term {
        let term = self.in_each_round(law.result.unwrap_or(Type::INT));
        self.families.insert(term.root(), (law, self.indices.len()));
        arguments.iter().fold(term, |term, &it| term.select(it))
    }

    /// For a whole chain of reads, and not for the start of one.
    pub fn draw(&self, term: Term) -> Option<Draw> {
        let family = term.root();
        let &(distribution, depth) = self.families.get(&family)?;
        let mut rounds = reads(term);
        let arguments = rounds.split_off(depth.min(rounds.len()));
        (!arguments.is_empty()).then_some(Draw {
            family,
            distribution,
            rounds,
            arguments,
        })
    }

    /// A draw that has its family's law. One that is read at a random round, as `z[z[0]]` is, may have any other.
    pub fn plain_draw(&self, term: Term) -> Option<Draw> {
        self.draw(term)
            .filter(|it| it.rounds.iter().all(|&round| self.is_fixed(round)))
    }

    /// Visits the subterms, parents first, where a draw's are its rounds and its arguments.
    pub fn visit(&self, term: Term, each: &mut impl FnMut(Term)) {
        let (mut seen, mut stack) = (Set::default(), vec![term]);
        while let Some(term) = stack.pop() {
            if !term.is_constant() && seen.insert(term) {
                each(term);
                match self.families.contains_key(&term.root()) {
                    true => stack.extend(reads(term)),
                    false => stack.extend(term.args().iter().rev()),
                }
            }
        }
    }

    pub fn draws(&self, term: Term) -> Vec<Draw> {
        let mut found = Vec::new();
        self.visit(term, &mut |part| found.extend(self.draw(part)));
        found
    }

    pub fn is_random(&self, term: Term) -> bool {
        (term.vars().iter()).any(|it| self.families.contains_key(it))
    }

    pub fn has_unknown(&self, term: Term) -> bool {
        term.vars().iter().any(|it| self.unknowns.contains(it))
    }

    /// Whether it has one value, whatever is drawn.
    pub fn is_fixed(&self, term: Term) -> bool {
        !self.is_random(term) && !self.has_unknown(term)
    }

    /// The finest split of `terms` into groups that share no draw. Two draws of one family are
    /// told apart only by a round that is a literal in all of its draws.
    pub fn independent(&self, terms: &[Term]) -> Vec<Vec<Term>> {
        let draws: Vec<Vec<Draw>> = terms.iter().map(|&term| self.draws(term)).collect();
        let mut symbolic: Set<(Term, usize)> = Set::default();
        for draw in draws.iter().flatten() {
            let open = (0..draw.rounds.len()).filter(|&k| draw.rounds[k].as_number().is_none());
            symbolic.extend(open.map(|k| (draw.family, k)));
        }
        let mut leaders: Vec<usize> = (0..terms.len()).collect();
        let mut owners: Map<(Term, Vec<Term>), usize> = Map::default();
        for (at, draw) in
            (draws.iter().enumerate()).flat_map(|(at, it)| it.iter().map(move |d| (at, d)))
        {
            let literal = (0..draw.rounds.len()).filter(|&k| !symbolic.contains(&(draw.family, k)));
            let key = (draw.family, literal.map(|k| draw.rounds[k]).collect());
            let owner = *owners.entry(key).or_insert(at);
            let (a, b) = (leader(&leaders, owner), leader(&leaders, at));
            leaders[a.max(b)] = a.min(b);
        }
        let mut groups: Map<usize, Vec<Term>> = Map::default();
        for (at, &term) in terms.iter().enumerate() {
            groups.entry(leader(&leaders, at)).or_default().push(term);
        }
        groups.into_values().collect()
    }

    /// Whether `body` reads other draws for each value of `index`.
    pub fn rounds_are_independent(&self, body: Term, index: Term) -> bool {
        let mut places: Map<Term, (usize, Term)> = Map::default();
        self.draws(body).iter().all(|draw| {
            let is_shift = |&round: &Term| (round - index).as_number().is_some();
            let place = draw.rounds.iter().position(is_shift);
            let place = place.map(|k| (k, draw.rounds[k]));
            place.is_some_and(|it| *places.entry(draw.family).or_insert(it) == it)
        })
    }

    /// Whether `index` does nothing in `body` but say which draws are read.
    pub fn rounds_are_alike(&self, body: Term, index: Term) -> bool {
        let (mut seen, mut stack) = (Set::default(), vec![body]);
        while let Some(term) = stack.pop() {
            match self.draw(term) {
                _ if !seen.insert(term) => {}
                Some(draw) => {
                    let is_plain = |&it: &Term| (it - index).as_number().is_some();
                    stack.extend(draw.rounds.iter().filter(|it| !is_plain(it)));
                    stack.extend(draw.arguments);
                }
                None => stack.extend(term.args()),
            }
        }
        !seen.contains(&index)
    }

    /// Runs `inside` with `index` in scope, from 0 to below `end`.
    pub fn with_index<T>(
        &mut self,
        index: Term,
        end: Option<Term>,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        // An index is in scope only where its range is not empty.
        let end = end.map(|end| match end.view() {
            (Op::Max, &[a, b]) if b.is_zero() => a,
            _ => end,
        });
        let last = end.and_then(|end| self.range(end - 1).hi);
        self.indices.push((index, end));
        let range = Range::new(Some(0.into()), last.map(|last| last.max(0.into())));
        let result = self.with_range(index, range, inside);
        self.indices.pop();
        result
    }

    pub fn with_range<T>(
        &mut self,
        variable: Term,
        range: Range,
        inside: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let before = self.ranges.insert(variable, range);
        let result = inside(self);
        match before {
            Some(range) => self.ranges.insert(variable, range),
            None => self.ranges.swap_remove(&variable),
        };
        result
    }
}

fn leader(leaders: &[usize], mut at: usize) -> usize {
    while leaders[at] != at {
        at = leaders[at];
    }
    at
}
