//! Recognises the shapes of recursive functions.

use crate::ir::{Atom, Block, Exit, Function, GlobalId, Op, Program};

/// A larger function is not cloned into a loop.
const MAX_CLONED: usize = 200;

/// The function, if a loop may take over from its recursion.
pub(super) fn loop_candidate(program: &Program, id: GlobalId) -> Option<&Function> {
    program
        .function(id)
        .filter(|it| it.results == 1 && it.body.fits(MAX_CLONED) && has_base_case(id, it))
}

/// Whether some block returns without calling the function itself. A recursion with no such block
/// is better left to run out of stack than turned into an endless loop.
pub(super) fn has_base_case(id: GlobalId, function: &Function) -> bool {
    let recurs = |block: &Block| {
        block.statements.iter().any(|it| matches!(it.op, Op::Call(callee, _) if callee == id))
    };
    function.body.own_blocks().any(|block| matches!(block.exit, Exit::Return(_)) && !recurs(block))
}

/// The position and arguments of a call of `id` that only pure statements follow.
pub(super) fn last_recursive_call(block: &Block, id: GlobalId) -> Option<(usize, &[Atom])> {
    let at = block.statements.iter().rposition(|it| !it.op.is_pure())?;
    match &block.statements[at].op {
        Op::Call(callee, arguments) if *callee == id => Some((at, arguments)),
        _ => None,
    }
}
