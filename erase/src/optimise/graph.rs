//! Which definitions refer to which, and the pass that drops those that nothing reaches.

use crate::ir::{Atom, Block, Body, Definition, GlobalId, Op, Program};

/// The part of a program that its entry reaches.
pub(super) struct Graph {
    /// Cycles aside, each definition comes after those that it uses.
    pub(super) bottom_up: Vec<GlobalId>,
    /// By definition: what it refers to, once each.
    pub(super) uses: Vec<Vec<GlobalId>>,
    pub(super) references: Vec<References>,
}

/// How the reachable code refers to one definition.
#[derive(Clone, Debug, Default)]
pub(super) struct References {
    pub(super) calls: usize,
    /// Calls that are all that a lambda does.
    pub(super) partials: usize,
    /// Uses as an operand, or by the entry.
    pub(super) values: usize,
    /// Each definition that holds a reference, once.
    pub(super) users: Vec<GlobalId>,
}

impl References {
    pub(super) fn total(&self) -> usize {
        self.calls + self.partials + self.values
    }

    /// Whether every caller is known, and some caller stands to gain from another signature.
    pub(super) fn may_change_signature(&self) -> bool {
        self.values == 0 && self.calls > 0
    }
}

impl Graph {
    pub(super) fn of(program: &Program) -> Graph {
        let count = program.definitions.len();
        let mut graph = Graph {
            bottom_up: Vec::new(),
            uses: vec![Vec::new(); count],
            references: vec![References::default(); count],
        };
        let (mut pending, mut seen) = (Vec::new(), vec![false; count]);
        for output in program.entry.outputs.iter().rev() {
            graph.references[output.function.index()].values += 1;
            pending.push((output.function, false));
        }
        while let Some((id, finished)) = pending.pop() {
            if finished {
                graph.bottom_up.push(id);
            } else if !std::mem::replace(&mut seen[id.index()], true) {
                graph.read(id, &program.definition(id).body);
                pending.push((id, true));
                pending.extend(graph.uses[id.index()].iter().rev().map(|&used| (used, false)));
            }
        }
        graph
    }

    fn read(&mut self, user: GlobalId, body: &Body) {
        if let Body::Data(_, fields) = body {
            fields.iter().for_each(|&field| self.operand(user, field));
        }
        let mut forwarded = Vec::new();
        for block in body.block().into_iter().flat_map(Block::blocks) {
            for statement in &block.statements {
                if let Op::Call(callee, _) = statement.op {
                    self.edge(user, callee).calls += 1;
                }
                forwarded.extend(statement.op.partial().map(|(function, _)| function));
                statement.op.operands(|&atom| self.operand(user, atom));
            }
            block.exit.operands(|&atom| self.operand(user, atom));
        }
        for function in forwarded {
            self.references[function.index()].calls -= 1;
            self.references[function.index()].partials += 1;
        }
    }

    fn operand(&mut self, user: GlobalId, atom: Atom) {
        if let Atom::Global(id) = atom {
            self.edge(user, id).values += 1;
        }
    }

    fn edge(&mut self, user: GlobalId, used: GlobalId) -> &mut References {
        let references = &mut self.references[used.index()];
        if references.users.last() != Some(&user) {
            references.users.push(user);
            self.uses[user.index()].push(used);
        }
        references
    }
}

/// The definitions that an analysis has yet to visit, lowest in the call graph first.
pub(super) struct Worklist {
    pending: std::collections::VecDeque<GlobalId>,
    queued: Vec<bool>,
}

impl Worklist {
    pub(super) fn of_all(program: &Program) -> Worklist {
        Worklist { pending: program.ids().collect(), queued: vec![true; program.definitions.len()] }
    }

    pub(super) fn pop(&mut self) -> Option<GlobalId> {
        self.pending.pop_front().inspect(|id| self.queued[id.index()] = false)
    }

    pub(super) fn extend(&mut self, ids: &[GlobalId]) {
        for &id in ids {
            if !std::mem::replace(&mut self.queued[id.index()], true) {
                self.pending.push_back(id);
            }
        }
    }
}

/// The size of all the code in the program.
pub(super) fn total_size(program: &Program) -> usize {
    program.definitions.iter().filter_map(|it| it.body.block()).map(Block::size).sum()
}

/// Keeps the reachable definitions, numbered in the order of [`Graph::bottom_up`].
pub(super) fn prune(program: &mut Program) -> bool {
    let order = Graph::of(program).bottom_up;
    if order.iter().copied().eq(program.ids()) {
        return false;
    }
    let mut renumbered = vec![GlobalId(0); program.definitions.len()];
    order.iter().zip(0..).for_each(|(old, new)| renumbered[old.index()] = GlobalId(new));
    let mut old: Vec<Option<Definition>> = program.definitions.drain(..).map(Some).collect();
    program.definitions.extend(order.iter().filter_map(|id| old[id.index()].take()));
    let renumber = |id: &mut GlobalId| *id = renumbered[id.index()];
    program.entry.outputs.iter_mut().for_each(|output| renumber(&mut output.function));
    for definition in &mut program.definitions {
        definition.body.edit_atoms(|atom| {
            if let Atom::Global(id) = atom {
                renumber(id);
            }
        });
        edit_calls(&mut definition.body, |callee, _| renumber(callee));
    }
    true
}

/// Edits the callee and the arguments of every call.
pub(super) fn edit_calls(body: &mut Body, mut edit: impl FnMut(&mut GlobalId, &mut Vec<Atom>)) {
    let Some(block) = body.block_mut() else { return };
    block.edit_blocks(|block| {
        for statement in &mut block.statements {
            if let Op::Call(callee, arguments) = &mut statement.op {
                edit(callee, arguments);
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::super::testing::after;
    use super::*;

    const TEXT: &str = "
        fn @main(!n) { f = lambda(x) { r = call @used(x)  return r }  r = call @used(@leaf)  return n }
        fn @dead() { r = call @used(@dead2)  return r }
        fn @dead2(x) { return 0 }
        fn @used(x) { r = call @leaf(x)  return r }
        fn @leaf(x) { return 1 }";

    #[test]
    fn pruning_keeps_what_is_reached_with_callees_first() {
        let program = after(prune, TEXT).program;
        let names: Vec<&str> = program.definitions.iter().map(|it| &*it.name).collect();
        assert_eq!(names, ["leaf", "used", "main"]);
    }

    #[test]
    fn references_are_counted_by_kind_and_in_reachable_code_only() {
        let table = Graph::of(&crate::ir::parse(TEXT).unwrap()).references;
        let counts: Vec<_> = table.iter().map(|it| (it.calls, it.partials, it.values)).collect();
        assert_eq!(counts, [(0, 0, 1), (0, 0, 0), (0, 0, 0), (1, 1, 0), (1, 0, 1)]);
    }
}
