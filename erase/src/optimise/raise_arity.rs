//! Arity raising. Where the result of a call is applied at once and has no other use, a clone of
//! the callee takes both lists of arguments, and no closure is built. No sharing is lost, because
//! other callers keep the original.

use rustc_hash::FxHashMap;

use super::graph::{Graph, total_size};
use crate::ir::{
    Atom, Block, Body, Exit, Function, GlobalId, Op, Program, Statement, Supply, VarMap, atoms,
};

const MAX_SIZE: usize = 300;
const MAX_PARAMETERS: usize = 10;

/// How many tail calls are followed in search of the closure that a function returns.
const MAX_HOPS: usize = 2;

/// The clones may be as large as the program was, and this much more.
const FREE_GROWTH: usize = 3000;

pub(super) struct Raiser {
    /// By function and number of extra arguments.
    clones: FxHashMap<(GlobalId, usize), GlobalId>,
    first_clone: GlobalId,
    room: usize,
}

impl Raiser {
    pub(super) fn new(program: &Program) -> Raiser {
        let first_clone = GlobalId(program.definitions.len() as u32);
        Raiser {
            clones: FxHashMap::default(),
            first_clone,
            room: FREE_GROWTH + total_size(program),
        }
    }

    pub(super) fn run(&mut self, program: &mut Program) -> bool {
        let (mut pending, mut changed) = (Graph::of(program).bottom_up, false);
        while let Some(id) = pending.pop() {
            let code = program.definition(id).body.block();
            let applies =
                |code: &&Block| code.all_statements().any(|it| matches!(it.op, Op::Apply(..)));
            // The original stays in place meanwhile, since a function may need a clone of itself.
            let Some(mut code) = code.filter(applies).cloned() else { continue };
            let (uses, count) = (code.count_uses(), program.definitions.len());
            code.edit_blocks(|block| changed |= self.merge(program, id, block, &uses));
            program.edit_code(id, |_, old| *old = code);
            pending.extend(program.ids().skip(count));
        }
        changed
    }

    fn merge(
        &mut self,
        program: &mut Program,
        owner: GlobalId,
        block: &mut Block,
        uses: &VarMap<u32>,
    ) -> bool {
        let count = block.statements.len();
        let mut merged: Vec<Statement> = Vec::new();
        for mut statement in block.statements.drain(..) {
            if let Op::Apply(Atom::Var(function), extra) = &statement.op
                && uses[*function] == 1
                && let Some(at) = merged.iter().rposition(|it| !it.op.is_pure())
                && merged[at].results[..] == [*function]
                && let Op::Call(callee, arguments) = &merged[at].op
                && let Some(clone) = self.raised(program, owner, *callee, extra.len())
            {
                statement.op = Op::Call(clone, [arguments.as_slice(), extra].concat());
                merged.remove(at);
            }
            merged.push(statement);
        }
        block.statements = merged;
        block.statements.len() < count
    }

    fn raised(
        &mut self,
        program: &mut Program,
        caller: GlobalId,
        id: GlobalId,
        extra: usize,
    ) -> Option<GlobalId> {
        if let Some(&clone) = self.clones.get(&(id, extra)) {
            return Some(clone);
        }
        let original =
            program.function(id).filter(|it| it.parameters.len() + extra <= MAX_PARAMETERS)?;
        // A clone that applies its own result would ask for one more clone, and so would that.
        let feeds_itself = caller == id && id >= self.first_clone;
        if feeds_itself || !returns_closure(program, original, MAX_HOPS) {
            return None;
        }
        self.room = self.room.checked_sub(original.body.size() + 1)?;
        let (mut supply, mut clone) =
            (Supply::after(&program.definition(id).body), original.clone());
        clone.parameters.extend((0..extra).map(|_| supply.var()));
        let extra_arguments = atoms(&clone.parameters[original.parameters.len()..]);
        clone.body.edit_own_blocks(&mut |block| {
            if let Exit::Return(values) = &block.exit {
                block.continue_with(Block::returning(
                    supply.var(),
                    Op::Apply(values[0], extra_arguments.clone()),
                ));
            }
        });
        let clone = program.derive(id, Body::Function(clone));
        self.clones.insert((id, extra), clone);
        Some(clone)
    }
}

/// Whether a function of moderate size returns a known function on some path.
fn returns_closure(program: &Program, function: &Function, hops: usize) -> bool {
    let gives_closure = |block: &Block| match (&block.exit, block.statements.last()) {
        (Exit::Return(values), _) if let Atom::Global(id) = values[0] => {
            program.function(id).is_some()
        }
        (Exit::Return(values), Some(last)) if values[0] == Atom::Var(last.results[0]) => {
            match last.op {
                Op::Lambda(..) => true,
                Op::Call(callee, _) if hops > 0 => program
                    .function(callee)
                    .is_some_and(|it| returns_closure(program, it, hops - 1)),
                _ => false,
            }
        }
        _ => false,
    };
    function.body.fits(MAX_SIZE) && function.body.own_blocks().any(gives_closure)
}

#[cfg(test)]
mod tests {
    use super::super::clone_for_callers;
    use super::super::testing::after;

    /// A loop in a state monad, whose recursive call waits in a thunk.
    const LOOP: &str = "
        fn @loop(!n) {
          if n == 0 { return @finish } else {
            rest = delay { m = n - 1  r = call @loop(m)  return r }
            step = lambda(s) { r = call @step(rest, s)  return r }
            return step } }
        fn @step(rest, s) { t = force s  u = t + 2  g = force rest  r = apply g(u)  return r }
        fn @finish(s) { r = force s  return r }";

    #[test]
    fn a_monadic_loop_becomes_a_plain_one() {
        let main = "fn @main(!n) { f = call @loop(n)  r = apply f(0)  return r }";
        let program =
            after(clone_for_callers, &format!("{LOOP} {main}")).simplified().program.to_string();
        assert!(["apply", "lambda", "delay"].iter().all(|it| !program.contains(it)), "{program}");
    }

    #[test]
    fn a_result_that_is_used_twice_stays_shared() {
        let main = "fn @main(!n) { f = call @loop(n)  a = apply f(0)  b = apply f(a)  return b }";
        assert!(!after(clone_for_callers, &format!("{LOOP} {main}")).changed);
    }
}
