//! Who owns terms, and when they are freed. All the `unsafe` of the crate is about this.
//!
//! Each thread interns terms in a table of its own. On a thread that [`scoped`] starts, they belong
//! to an arena, and on any other they are never freed. A term leaves its thread only inside a
//! [`Kept`], which shares the arena. Caches in a `thread_local!` end with the thread, and a
//! [`Global`](crate::global::Global) is computed on a thread that has no arena.

use std::cell::RefCell;
use std::ptr::NonNull;
use std::sync::{Arc, Mutex, PoisonError};
use std::{fmt, io, mem, panic, thread};

use hashbrown::HashTable;

use super::{Node, Op, Term};

/// Enough for a program at the limits of the syntax.
pub const STACK_BYTES: usize = 256 << 20;

/// Nodes are allocated so many at a time.
const CHUNK: usize = 256;

/// Nodes that stay in place until it is dropped.
struct Chunk {
    start: NonNull<Node>,
    length: usize,
}

// SAFETY: it owns its nodes, as a `Vec` would.
unsafe impl Send for Chunk where Node: Send {}

impl Chunk {
    fn new() -> Chunk {
        let room = Box::leak(Box::<[Node]>::new_uninit_slice(CHUNK));
        Chunk {
            start: NonNull::from(room).cast(),
            length: 0,
        }
    }

    fn push(&mut self, node: Node) -> Term {
        assert!(self.length < CHUNK);
        // SAFETY: the place is within the allocation, and unused. The reference is good for as long
        // as the chunk, and the contract of `scoped` keeps it from being used after that.
        unsafe {
            let place = self.start.add(self.length);
            place.write(node);
            self.length += 1;
            Term(place.as_ref())
        }
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // SAFETY: these are the allocation of `new` and the nodes that `push` wrote.
        drop(unsafe { Vec::from_raw_parts(self.start.as_ptr(), self.length, CHUNK) });
    }
}

#[derive(Default)]
struct Contents {
    chunks: Vec<Chunk>,
    /// The arenas whose terms these may refer to.
    borrowed: Vec<Arena>,
}

/// It gets its contents when its thread ends.
type Arena = Arc<Mutex<Contents>>;

#[derive(Default)]
struct Table {
    terms: HashTable<Term>,
    contents: Contents,
    owner: Option<Arena>,
}

impl Drop for Table {
    fn drop(&mut self) {
        let contents = mem::take(&mut self.contents);
        match &self.owner {
            Some(arena) => *arena.lock().unwrap_or_else(PoisonError::into_inner) = contents,
            None => mem::forget(contents),
        }
    }
}

thread_local! {
    static TABLE: RefCell<Table> = RefCell::default();
}

/// This thread's term with that operator and those arguments. `make` builds it if there is none.
pub(super) fn intern(hash: u64, op: Op, args: &[Term], make: impl FnOnce(Op) -> Node) -> Term {
    TABLE.with_borrow_mut(|table| {
        let is_it = |it: &Term| it.0.hash == hash && *it.op() == op && it.args() == args;
        if let Some(&known) = table.terms.find(hash, is_it) {
            return known;
        }
        let chunks = &mut table.contents.chunks;
        if chunks.last().is_none_or(|last| last.length == CHUNK) {
            chunks.push(Chunk::new());
        }
        let last = chunks.len() - 1;
        let term = chunks[last].push(make(op));
        table.terms.insert_unique(hash, term, |it| it.0.hash);
        term
    })
}

/// Does `work` on a new thread with a large stack. The terms that it builds are freed when it has
/// ended and every [`Kept`] that it made is gone.
///
/// # Safety
///
/// No term, nor a reference into one, may leave `work` outside a [`Kept`]: not in its result, and
/// not through anything that it captures.
pub unsafe fn scoped<T: Send>(work: impl FnOnce() -> T + Send) -> io::Result<T> {
    let arena = Arena::default();
    thread::scope(|scope| {
        let thread = thread::Builder::new().stack_size(STACK_BYTES);
        let thread = thread.spawn_scoped(scope, || {
            TABLE.with_borrow_mut(|table| table.owner = Some(Arc::clone(&arena)));
            work()
        })?;
        // This waits for the thread's caches to be dropped too, so they go before `arena` does.
        Ok(thread.join().unwrap_or_else(|it| panic::resume_unwind(it)))
    })
}

/// A value with terms in it, which keeps them alive on any thread.
#[derive(Clone)]
pub struct Kept<T> {
    value: T,
    arena: Option<Arena>,
}

impl<T> Kept<T> {
    pub fn new(value: T) -> Kept<T> {
        let arena = TABLE.with_borrow_mut(|table| table.owner.clone());
        Kept { value, arena }
    }

    /// Its terms then live as long as this thread's own, which outside [`scoped`] is for ever.
    pub fn open(&self) -> &T {
        if let Some(arena) = &self.arena {
            TABLE.with_borrow_mut(|table| {
                let mut held = table.owner.iter().chain(&table.contents.borrowed);
                if !held.any(|it| Arc::ptr_eq(it, arena)) {
                    table.contents.borrowed.push(Arc::clone(arena));
                }
            });
        }
        &self.value
    }
}

impl<T> fmt::Debug for Kept<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Kept").finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::Type;

    fn formula() -> Term {
        (Term::var("x", Type::REAL) + 2).log().le(3)
    }

    fn kept(work: impl FnOnce() -> Term + Send) -> Kept<Term> {
        // SAFETY: the term is kept.
        unsafe { scoped(|| Kept::new(work())) }.unwrap()
    }

    #[test]
    fn an_arena_lives_as_long_as_what_was_built_on_it() {
        let first = kept(formula);
        let arena = Arc::downgrade(first.arena.as_ref().unwrap());
        let second = kept(|| *first.open() & Term::var("b", Type::BOOL));
        drop(first);
        assert_eq!(arena.upgrade().unwrap().lock().unwrap().chunks.len(), 1);
        // SAFETY: a string holds no term.
        let text = unsafe { scoped(|| second.open().to_string()) }.unwrap();
        assert!(text.contains("log(x + 2) <= 3"), "{text}");
        drop(second);
        assert!(arena.upgrade().is_none());
    }

    #[test]
    fn terms_of_two_arenas_are_equal_by_structure() {
        let theirs = *kept(formula).open();
        assert!(!std::ptr::eq(theirs.0, formula().0));
        assert_eq!(theirs, formula());
        assert_ne!(theirs, !formula());
        assert_eq!(theirs & formula(), formula());
    }
}
