//! The control flow of one method: where its loops begin, and which locals are live.

use jarproof_logic::classfile::{Code, Kind, Op};

/// In a long method, paths end at a join once they have gone this many instructions, so that work stays linear.
const STRETCH: usize = 200;

#[derive(Debug, Default)]
pub struct Flow {
    /// The offsets at which every path ends, sorted.
    pub heads: Vec<u32>,
    /// The offsets from which no return can be reached, sorted.
    pub doomed: Vec<u32>,
    pub has_loop: bool,
    pub length: usize,
}

fn successors(code: &Code, pc: usize) -> Vec<usize> {
    let mut next = match &code.instructions[pc].op {
        Op::Goto(target) => vec![*target as usize],
        Op::If(_, target) | Op::IfCompare(_, target) | Op::IfSame(_, target) | Op::IfNull(_, target) => {
            vec![pc + 1, *target as usize]
        }
        Op::Switch(table) => table.cases.iter().map(|case| case.1).chain([table.default]).map(|t| t as usize).collect(),
        Op::Return(_) | Op::Throw | Op::Ret(_) | Op::Jsr(_) => Vec::new(),
        _ => vec![pc + 1],
    };
    // javac's `finally` handler covers itself, but nothing there can throw.
    let covering = code.handlers.iter().filter(|h| (h.start..h.end).contains(&(pc as u32)));
    let own =
        |h: &&jarproof_logic::classfile::Handler| h.catch_type.is_none() && (h.start..=pc as u32).contains(&h.target);
    next.extend(covering.filter(|h| !own(h)).map(|h| h.target as usize));
    next.retain(|&pc| pc < code.instructions.len());
    next
}

impl Flow {
    pub fn new(code: &Code) -> Self {
        let length = code.instructions.len();
        let (mut open, mut entered, mut heads) = (vec![false; length], vec![0u32; length], Vec::new());
        let mut stack = Vec::from_iter((length > 0).then(|| (0, successors(code, 0))));
        open.first_mut().into_iter().for_each(|first| *first = true);
        while let Some((pc, pending)) = stack.last_mut() {
            let Some(next) = pending.pop() else {
                open[*pc] = false;
                stack.pop();
                continue;
            };
            entered[next] += 1;
            if open[next] {
                heads.push(next);
            } else if entered[next] == 1 {
                open[next] = true;
                stack.push((next, successors(code, next)));
            }
        }
        let (has_loop, mut last) = (!heads.is_empty(), 0);
        for pc in (0..length).filter(|&pc| entered[pc] > 1 && length > 2 * STRETCH) {
            if pc >= last + STRETCH {
                heads.push(pc);
                last = pc;
            }
        }
        heads.sort_unstable();
        heads.dedup();
        let offsets = |pcs: Vec<usize>| pcs.into_iter().map(|pc| code.instructions[pc].offset).collect();
        Self { heads: offsets(heads), doomed: offsets(doomed(code)), has_loop, length }
    }
}

fn predecessors(code: &Code) -> Vec<Vec<usize>> {
    let mut before = vec![Vec::new(); code.instructions.len()];
    (0..before.len()).for_each(|pc| successors(code, pc).into_iter().for_each(|next| before[next].push(pc)));
    before
}

fn doomed(code: &Code) -> Vec<usize> {
    let (before, mut returns) = (predecessors(code), vec![false; code.instructions.len()]);
    let mut pending: Vec<_> =
        (0..returns.len()).filter(|&pc| matches!(code.instructions[pc].op, Op::Return(_))).collect();
    while let Some(pc) = pending.pop() {
        if !std::mem::replace(&mut returns[pc], true) {
            pending.extend(&before[pc]);
        }
    }
    (0..returns.len()).filter(|&pc| !returns[pc]).collect()
}

/// For each instruction, the locals that a later one may read, in order, with the kinds that it reads them as.
pub fn liveness(code: &Code) -> Vec<Vec<(u16, Kind)>> {
    let (before, mut live) = (predecessors(code), vec![Vec::<(u16, Kind)>::new(); code.instructions.len()]);
    let read = |(pc, instruction): (usize, &jarproof_logic::classfile::Instruction)| match instruction.op {
        Op::Load(kind, slot) => Some((slot, kind, pc)),
        Op::Iinc(slot, _) => Some((slot, Kind::Int, pc)),
        _ => None,
    };
    let mut reads: Vec<_> = code.instructions.iter().enumerate().filter_map(read).collect();
    reads.sort_unstable();
    for (slot, kind, pc) in reads {
        let mut pending = vec![pc];
        while let Some(pc) = pending.pop() {
            let stores = matches!(code.instructions[pc].op, Op::Store(_, stored) if stored == slot);
            if !stores && live[pc].last().is_none_or(|last| last.0 != slot) {
                live[pc].push((slot, kind));
                pending.extend(&before[pc]);
            }
        }
    }
    live
}
