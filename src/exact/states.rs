//! Packed states, numbered in the order in which they are met.

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

pub type State = u32;

#[derive(Default)]
pub struct States {
    bytes: Vec<u8>,
    /// Where each one ends in `bytes`.
    ends: Vec<u32>,
    /// Each with a hash of its bytes, so that the table grows without reading them.
    table: HashTable<(State, u32)>,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl States {
    pub fn get(&self, state: State) -> &[u8] {
        let start = state.checked_sub(1).map_or(0, |it| self.ends[it as usize]);
        &self.bytes[start as usize..self.ends[state as usize] as usize]
    }

    pub fn intern(&mut self, packed: &[u8]) -> State {
        let hash = FxBuildHasher.hash_one(packed) as u32;
        let is_same = |&(state, other): &_| other == hash && self.get(state) == packed;
        if let Some(&(known, _)) = self.table.find(spread(hash), is_same) {
            return known;
        }
        let state = self.ends.len() as State;
        self.bytes.extend_from_slice(packed);
        let end = u32::try_from(self.bytes.len());
        self.ends
            .push(end.expect("exploration stops at less memory"));
        self.table
            .insert_unique(spread(hash), (state, hash), |it| spread(it.1));
        state
    }

    /// Of the packed states alone.
    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }
}
