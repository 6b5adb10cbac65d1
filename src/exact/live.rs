//! Which slots can still bear on whether a run fails. States that agree on those are one.

use super::code::{Code, Instruction};
use super::expression::Expression;
use dashu_base::BitTest;
use dashu_int::UBig;

/// A set of slots, as bits.
pub type Slots = UBig;

/// The slots that are live before each instruction. One that only feeds dead slots is dead too,
/// and the instructions that write to a dead slot are taken out.
pub fn prune(code: &mut Code) -> Vec<Slots> {
    let mut live = vec![Slots::ZERO; code.instructions.len()];
    let mut has_grown = true;
    while std::mem::take(&mut has_grown) {
        for (at, instruction) in code.instructions.iter().enumerate().rev() {
            let before = live_before(instruction, at, &live);
            has_grown |= before != live[at];
            live[at] = before;
        }
    }
    for (at, instruction) in code.instructions.iter_mut().enumerate() {
        if is_dead(instruction, at, &live) {
            *instruction = Instruction::Skip;
        }
    }
    live
}

/// Every fault has a check of its own, so such an instruction has no other effect.
fn is_dead(instruction: &Instruction, at: usize, live: &[Slots]) -> bool {
    use Instruction::{Assign, Draw, Write};
    matches!(instruction, Assign(slot, _) | Write(slot, ..) | Draw(slot, ..) if !live[at + 1].bit(*slot))
}

fn live_before(instruction: &Instruction, at: usize, live: &[Slots]) -> Slots {
    let with = |mut slots: Slots, read: &mut dyn Iterator<Item = &Expression>| {
        read.for_each(|it| it.reads(&mut |slot| slots.set_bit(slot)));
        slots
    };
    let next = || live[at + 1].clone();
    let without = |slot: usize| {
        let mut slots = next();
        slots.clear_bit(slot);
        slots
    };
    match instruction {
        _ if is_dead(instruction, at, live) => next(),
        Instruction::Assign(slot, value) => with(without(*slot), &mut [value].into_iter()),
        Instruction::Write(_, index, value) => with(next(), &mut [index, value].into_iter()),
        Instruction::Draw(slot, _, arguments) => with(without(*slot), &mut arguments.iter()),
        Instruction::Check(condition, _) => with(next(), &mut [condition].into_iter()),
        Instruction::Unless(test, to) => with(next() | &live[*to], &mut [test].into_iter()),
        Instruction::Jump(to) => live[*to].clone(),
        Instruction::Skip => next(),
        Instruction::Halt => Slots::ZERO,
    }
}
