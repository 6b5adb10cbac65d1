//! Which variables still matter at each sample. Runs that agree on those can be merged.

use crate::simulate::code::{Code, Instruction};
use crate::simulate::node::{Node, Slot};

/// For each instruction, the slots other than inputs that may be read before they are next written.
/// Only the samples' entries are filled.
pub fn live_slots(code: &Code<'_>, post: &Node) -> Vec<Vec<Slot>> {
    let before = predecessors(code);
    let mut readers = vec![Vec::new(); code.slots];
    for (at, instruction) in code.instructions.iter().enumerate() {
        let ends = matches!(instruction, Instruction::Return).then_some(post);
        let updated = instruction
            .place()
            .filter(|place| !place.indices.is_empty());
        let reads = instruction
            .nodes()
            .into_iter()
            .chain(ends)
            .flat_map(free_reads);
        for slot in reads.chain(updated.map(|place| place.slot)) {
            readers[slot].push(at);
        }
    }
    let mut live = vec![Vec::new(); code.instructions.len()];
    let mut visited = vec![None; code.instructions.len()];
    for (slot, mut pending) in readers.into_iter().enumerate() {
        if code.proc.inputs.contains(&slot) {
            continue;
        }
        while let Some(at) = pending.pop() {
            if visited[at].replace(slot) == Some(slot) {
                continue;
            }
            if let Instruction::Draw(_) = code.instructions[at] {
                live[at].push(slot);
            }
            let keeps = |&&at: &&usize| {
                code.instructions[at]
                    .place()
                    .is_none_or(|place| place.slot != slot)
            };
            pending.extend(before[at].iter().filter(keeps));
        }
    }
    live
}

fn free_reads(node: &Node) -> Vec<Slot> {
    let bound: Vec<_> = node.descendants().filter_map(Node::bound_slot).collect();
    node.reads().filter(|slot| !bound.contains(slot)).collect()
}

fn predecessors(code: &Code<'_>) -> Vec<Vec<usize>> {
    let instructions = &code.instructions;
    let mut before = vec![Vec::new(); instructions.len()];
    let mut callers = vec![Vec::new(); instructions.len()];
    for (at, instruction) in instructions.iter().enumerate() {
        if let Instruction::Call(entry) = instruction {
            callers[*entry].push(at);
        }
    }
    // The entry of the procedure that the instruction belongs to.
    let mut entry = 0;
    for (at, instruction) in instructions.iter().enumerate() {
        if !callers[at].is_empty() {
            entry = at;
        }
        let next = match *instruction {
            Instruction::Unless(_, to) => vec![at + 1, to],
            Instruction::Jump(to) | Instruction::Call(to) => vec![to],
            Instruction::Return => callers[entry].iter().map(|call| call + 1).collect(),
            _ => vec![at + 1],
        };
        for next in next {
            before[next].push(at);
        }
    }
    before
}
