//! Which top-level constants each definition may use, so that the collector can drop the others.

use pi_erase::ir::{Atom, Block, Body, GlobalId, Op, Program};
use pi_runtime::image::Constants;

/// For a constant, just itself: what its code needs matters only until that has run, which the
/// collector sees. For any other definition, every constant that it leads to.
pub(super) fn reached(program: &Program) -> Vec<Constants> {
    let mut reached = vec![0; program.definitions.len()];
    let mut users = vec![Vec::new(); reached.len()];
    let mut changed = Vec::new();
    for (position, definition) in program.definitions.iter().enumerate() {
        let mut uses = |id: GlobalId| users[id.0 as usize].push(position);
        match &definition.body {
            Body::Function(function) => each_global(&function.body, uses),
            Body::Data(_, fields) => fields.iter().filter_map(global).for_each(&mut uses),
            Body::Constant(_) => {
                reached[position] = 1 << (changed.len() as u32 % Constants::BITS);
                changed.push(position);
            }
            Body::Big(_) => {}
        }
    }
    while let Some(used) = changed.pop() {
        for &user in &users[used] {
            if reached[used] & !reached[user] != 0 {
                reached[user] |= reached[used];
                changed.push(user);
            }
        }
    }
    reached
}

pub(super) fn global(atom: &Atom) -> Option<GlobalId> {
    if let Atom::Global(id) = atom { Some(*id) } else { None }
}

fn each_global(body: &Block, mut visit: impl FnMut(GlobalId)) {
    let mut blocks = vec![body];
    while let Some(block) = blocks.pop() {
        for statement in &block.statements {
            if let Op::Call(function, _) = statement.op {
                visit(function);
            }
            statement.op.operands(|atom| global(atom).into_iter().for_each(&mut visit));
            blocks.extend(statement.op.nested());
        }
        block.exit.operands(|atom| global(atom).into_iter().for_each(&mut visit));
        block.exit.branches(|branch| blocks.push(branch));
    }
}
