//! Follows parameters from callers to callees.

use crate::ir::{Atom, Block, Exit, Function, Op, Program, Var, VarMap};

/// For each variable that is a parameter or the value of one, that parameter's position.
pub(super) fn origins(function: &Function) -> VarMap<Option<usize>> {
    let mut origins = VarMap::default();
    function.parameters.iter().zip(0..).for_each(|(&var, at)| origins[var] = Some(at));
    for statement in function.body.all_statements() {
        if let Op::Force(Atom::Var(var)) = statement.op {
            origins[statement.results[0]] = origins[var];
        }
    }
    origins
}

/// Visits each variable that is applied or taken apart.
pub(super) fn each_inspected(code: &Block, mut visit: impl FnMut(Var)) {
    for block in code.blocks() {
        for statement in &block.statements {
            if let Op::Apply(Atom::Var(function), _) = statement.op {
                visit(function);
            }
        }
        if let Exit::Case(case) = &block.exit {
            case.scrutinee.var().into_iter().for_each(&mut visit);
        }
    }
}

/// For each definition, which parameters `seeds` picks, or are passed on to such a parameter.
pub(super) fn reaching(
    program: &Program,
    seeds: impl Fn(usize, &Function, &mut dyn FnMut(Var)),
) -> Vec<Vec<bool>> {
    let counts = || program.definitions.iter().map(|it| it.body.parameters().len());
    let mut sources: Vec<Vec<Vec<(usize, usize)>>> =
        counts().map(|it| vec![Vec::new(); it]).collect();
    let mut pending: Vec<(usize, usize)> = Vec::new();
    for (id, function) in program.ids().filter_map(|id| Some((id.index(), program.function(id)?))) {
        let origins = origins(function);
        let place = |var: Var| origins[var].map(|at| (id, at));
        seeds(id, function, &mut |var| pending.extend(place(var)));
        for statement in function.body.all_statements() {
            let Op::Call(callee, arguments) = &statement.op else { continue };
            for (sources, argument) in sources[callee.index()].iter_mut().zip(arguments) {
                sources.extend(argument.var().and_then(place));
            }
        }
    }
    let mut reaching: Vec<Vec<bool>> = counts().map(|it| vec![false; it]).collect();
    while let Some((id, at)) = pending.pop() {
        reaching[id][at] = true;
        pending.append(&mut sources[id][at]);
    }
    reaching
}
