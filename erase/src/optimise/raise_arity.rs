//! Arity raising. Where the result of a call is applied at once and has no other use, a clone of
//! the callee takes both lists of arguments, and no closure is built. No sharing is lost, because
//! other callers keep the original. The result may be wrapped in a constructor, as a monad's is.
//!
//! The merged call stands where the application stood. If the first call's result is a proof, or is
//! unwrapped, then only what needs no evidence may stand between the two.

use rustc_hash::FxHashMap;

use super::graph::{Graph, total_size};
use super::lineage::{Lineage, Site};
use crate::ir::{
    Atom, Block, Builder, ConId, Evidence, Exit, Function, GlobalId, Handover, Op, Program,
    Statement, Supply, VarMap, atoms,
};

const MAX_SIZE: usize = 300;
const MAX_PARAMETERS: usize = 10;

/// How many tail calls are followed in search of the closure that a function returns.
const MAX_HOPS: usize = 2;

/// The clones may be as large as the program was, and this much more.
const FREE_GROWTH: usize = 3000;

pub(super) struct Raiser {
    /// By function, wrapper and number of extra arguments.
    clones: FxHashMap<(GlobalId, Option<ConId>, usize), GlobalId>,
    first_clone: GlobalId,
    room: usize,
}

/// The definition whose calls are being merged.
struct Owner<'a> {
    id: GlobalId,
    uses: VarMap<u32>,
    handover: Handover,
    lineage: &'a mut Lineage,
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

    pub(super) fn run(&mut self, program: &mut Program, lineage: &mut Lineage) -> bool {
        let (mut pending, mut changed) = (Graph::of(program).bottom_up, false);
        while let Some(id) = pending.pop() {
            let code = program.definition(id).body.block();
            let applies =
                |code: &&Block| code.all_statements().any(|it| matches!(it.op, Op::Apply(..)));
            // The original stays in place meanwhile, since a function may need a clone of itself.
            let Some(mut code) = code.filter(applies).cloned() else { continue };
            let (uses, count) = (code.count_uses(), program.definitions.len());
            let mut owner = Owner { id, uses, handover: Handover::default(), lineage };
            code.edit_blocks(|block| {
                while self.merge_wrapped(program, &mut owner, block).is_some() {
                    changed = true;
                }
                changed |= self.merge(program, &mut owner, block);
            });
            owner.handover.apply(&mut [], &mut code);
            program.edit_code(id, |_, old| *old = code);
            pending.extend(program.ids().skip(count));
        }
        changed
    }

    fn merge(&mut self, program: &mut Program, owner: &mut Owner<'_>, block: &mut Block) -> bool {
        let count = block.statements.len();
        let mut merged: Vec<Statement> = Vec::new();
        for mut statement in block.statements.drain(..) {
            if let Op::Apply(Atom::Var(function), extra) = &statement.op
                && owner.uses[*function] == 1
                && let Some(at) = merged.iter().rposition(|it| !it.op.is_pure())
                && merged[at].results[..] == [*function]
                && (!merged[at].proves() || merged[at + 1..].iter().all(|it| it.op.is_inert()))
                && let Some(call) = self.raised_call(program, owner, &merged[at].op, None, extra)
            {
                statement.op = call;
                let first = merged.remove(at);
                if first.proves() {
                    let proof = Evidence::Proof(first.results[0].id);
                    take_over(&mut statement, &first, [proof], &mut owner.handover);
                }
            }
            merged.push(statement);
        }
        block.statements = merged;
        block.statements.len() < count
    }

    /// Merges a call, the unwrapping of its result, and the application of what was inside.
    fn merge_wrapped(
        &mut self,
        program: &mut Program,
        owner: &mut Owner<'_>,
        block: &mut Block,
    ) -> Option<()> {
        let test = block.exit.test().map(|(test, _)| Evidence::Branch(test));
        let (call, Exit::Case(case)) = (block.statements.last()?, &mut block.exit) else {
            return None;
        };
        let ([arm], None) = (case.arms.as_mut_slice(), &case.default) else { return None };
        let may_wait = |op: &Op| op.is_pure() && op.is_inert();
        let mut steps = arm.body.statements.iter_mut().enumerate().filter(|it| !may_wait(&it.1.op));
        let ((at, force), (_, apply)) = (steps.next()?, steps.next()?);
        let (&[field], Op::Apply(function, extra)) = (arm.fields.as_slice(), &apply.op) else {
            return None;
        };
        let chain = [call.results[0], field, force.results[0]];
        let is_chain = case.scrutinee == Atom::Var(call.results[0])
            && force.op == Op::Force(Atom::Var(field))
            && *function == Atom::Var(force.results[0])
            && chain.iter().all(|&var| owner.uses[var] == 1);
        apply.op = is_chain
            .then(|| self.raised_call(program, owner, &call.op, Some(arm.con), extra))??;
        let proofs = chain.map(|var| Evidence::Proof(var.id));
        take_over(apply, call, proofs.into_iter().chain(test), &mut owner.handover);
        arm.body.statements.remove(at);
        let rest = arm.body.take();
        block.statements.pop();
        block.continue_with(rest);
        Some(())
    }

    fn raised_call(
        &mut self,
        program: &mut Program,
        owner: &mut Owner<'_>,
        call: &Op,
        wrapper: Option<ConId>,
        extra: &[Atom],
    ) -> Option<Op> {
        let &Op::Call(id, ref arguments) = call else { return None };
        let key = (id, wrapper, extra.len());
        if !self.clones.contains_key(&key) {
            let original = program.function(id).filter(|it| {
                it.results == 1 && it.parameters.len() + extra.len() <= MAX_PARAMETERS
            })?;
            // A clone that applies its own result would ask for one more clone, and so would that.
            let feeds_itself = owner.id == id && id >= self.first_clone;
            let site = Site { caller: owner.id, callee: id };
            if feeds_itself
                || !owner.lineage.allows(program, site)
                || !returns_closure(program, original, MAX_HOPS)
            {
                return None;
            }
            self.room = self.room.checked_sub(original.body.size() + 1)?;
            let clone =
                raise(original, Supply::after(&program.definition(id).body), wrapper, extra.len());
            self.clones.insert(key, owner.lineage.add(program, site, clone));
        }
        Some(Op::Call(self.clones[&key], [arguments, extra].concat()))
    }
}

/// Makes the `merged` call the proof of what the `first` call and its unwrapping showed. The clone
/// shows the same before it looks at the extra arguments.
fn take_over(
    merged: &mut Statement,
    first: &Statement,
    shown: impl IntoIterator<Item = Evidence>,
    handover: &mut Handover,
) {
    merged.cite(first.results[0].relies_on);
    merged.results[0].is_proof = true;
    shown.into_iter().for_each(|it| handover.replace(it, Evidence::Proof(merged.results[0].id)));
}

fn raise(
    original: &Function,
    mut supply: Supply,
    wrapper: Option<ConId>,
    extra: usize,
) -> Function {
    let mut clone = original.clone();
    clone.parameters.extend((0..extra).map(|_| supply.var()));
    let arguments = atoms(&clone.parameters[original.parameters.len()..]);
    clone.body.edit_own_blocks(&mut |block| {
        let Exit::Return(values) = &block.exit else { return };
        let (mut code, mut function) = (Builder::default(), values[0]);
        if let Some(con) = wrapper {
            let field = supply.var();
            code.unpack(function, con, vec![field]);
            function = code.bind(supply.var(), Op::Force(Atom::Var(field)));
        }
        block.continue_with(
            code.finish_with(Block::returning(
                supply.var(),
                Op::Apply(function, arguments.clone()),
            )),
        );
    });
    clone
}

/// Whether a function of moderate size returns a known function, bare or wrapped, on some path.
fn returns_closure(program: &Program, function: &Function, hops: usize) -> bool {
    let is_closure = |block: &Block, atom: Atom| match atom {
        Atom::Global(id) => program.function(id).is_some(),
        _ => block
            .statements
            .iter()
            .any(|it| matches!(it.op, Op::Lambda(..)) && Atom::Var(it.results[0]) == atom),
    };
    let gives_closure = |block: &Block| {
        let Exit::Return(values) = &block.exit else { return false };
        let last = block.statements.last().filter(|it| Atom::Var(it.results[0]) == values[0]);
        match (last.map(|it| &it.op), program.static_data(values[0])) {
            (Some(Op::Call(callee, _)), _) => {
                hops > 0
                    && program
                        .function(*callee)
                        .is_some_and(|it| returns_closure(program, it, hops - 1))
            }
            (Some(Op::Construct(_, fields)), _) => is_closure(block, fields[0]),
            (_, Some((_, &[field]))) => is_closure(block, field),
            _ => is_closure(block, values[0]),
        }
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

    #[test]
    fn only_what_needs_no_evidence_overtakes_a_proof() {
        let changes = |between: &str| {
            let main = format!(
                "fn @main(!n) {{ ?f = call @loop(n)  {between}  r = apply f(n)  return r }}"
            );
            after(clone_for_callers, &format!("data Box(_) {LOOP} {main}")).changed
        };
        assert!(changes("a = Box(n)"));
        assert!(!changes("a = n + 1"));
        assert!(!changes("a = delay { b = n + 1  return b }"));
    }

    #[test]
    fn a_wrapper_is_no_obstacle() {
        let outcome = after(
            clone_for_callers,
            "data State(_)
             fn @loop(!n) {
               if n == 0 { w = State(@finish)  return w } else {
                 step = lambda(s) { r = call @step(n, s)  return r }
                 w = State(step)  return w } }
             fn @step(!n, s) {
               t = delay { u = force s  v = u + 2  return v }
               m = n - 1  w = call @loop(m)
               case w { State(f) { g = force f  r = apply g(t)  return r } } }
             fn @finish(s) { r = force s  return r }
             fn @main(!n) { w = call @loop(n)  case w { State(f) { g = force f  r = apply g(0)  return r } } }",
        );
        let program = outcome.simplified().program.to_string();
        assert!(["apply", "lambda", "= State"].iter().all(|it| !program.contains(it)), "{program}");
    }
}
