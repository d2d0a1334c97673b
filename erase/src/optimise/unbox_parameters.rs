//! Passes the fields of a constructor in place of the constructor, where callers build it and the
//! callee only takes it apart.
//!
//! Through a computed type, a parameter may be that constructor on some paths only. So either every
//! caller is seen to build it, or the callee takes it apart before it does anything else.

use super::graph::Graph;
use super::parameters::origins;
use crate::ir::{
    Atom, Block, Builder, ConId, Exit, Function, GlobalId, Op, Program, Supply, Var, atoms,
};

const MAX_PARAMETERS: usize = 8;

#[derive(Clone, Copy)]
struct Candidate {
    con: ConId,
    opened_first: bool,
    /// Some call passes a constructor that was built for it.
    built: bool,
}

pub(super) fn unbox_parameters(program: &mut Program) -> bool {
    let plans = plan(program);
    if plans.iter().flatten().all(Option::is_none) {
        return false;
    }
    for id in program.ids() {
        let mut supply = Supply::after(&program.definition(id).body);
        let mut fields = |program: &Program, con: ConId| -> Vec<Var> {
            program.constructor(con).fields.iter().map(|_| supply.var()).collect()
        };
        let (mut parameters, mut prologue) = (Vec::new(), Builder::default());
        for (&parameter, plan) in
            program.definition(id).body.parameters().iter().zip(&plans[id.index()])
        {
            let Some(con) = *plan else {
                parameters.push(parameter);
                continue;
            };
            let fields = fields(program, con);
            prologue.bind(parameter, Op::Construct(con, atoms(&fields)));
            parameters.extend(fields);
        }
        program.edit_code(id, |program, code| {
            code.edit_upwards(&mut |block| {
                block.expand(|mut statement, out| {
                    if let Op::Call(callee, arguments) = &mut statement.op {
                        for (argument, plan) in
                            std::mem::take(arguments).into_iter().zip(&plans[callee.index()])
                        {
                            let Some(con) = *plan else {
                                arguments.push(argument);
                                continue;
                            };
                            let fields = fields(program, con);
                            arguments.extend(atoms(&fields));
                            out.unpack(argument, con, fields);
                        }
                    }
                    out.push(statement);
                });
            });
            *code = prologue.finish_with(code.take());
        });
        if let Some(function) = program.function_mut(id) {
            function.parameters = parameters;
        }
    }
    true
}

/// For each parameter of each definition, the constructor whose fields are to replace it.
fn plan(program: &Program) -> Vec<Vec<Option<ConId>>> {
    let references = Graph::of(program).references;
    let of = |id: GlobalId| match program.function(id) {
        Some(function) if references[id.index()].may_change_signature() => candidates(id, function),
        _ => vec![None; program.definition(id).body.parameters().len()],
    };
    let mut table: Vec<Vec<Option<Candidate>>> = program.ids().map(of).collect();
    for id in program.ids() {
        let Some(code) = program.definition(id).body.block() else { continue };
        let (constructions, origins) =
            (code.constructions(), program.function(id).map(origins).unwrap_or_default());
        for statement in code.all_statements() {
            let Op::Call(callee, arguments) = &statement.op else { continue };
            for (at, (slot, &argument)) in
                table[callee.index()].iter_mut().zip(arguments).enumerate()
            {
                let Some(candidate) = slot else { continue };
                let built =
                    argument.var().and_then(|var| constructions[var].as_ref()).map(|it| it.0);
                let passed_round =
                    *callee == id && argument.var().is_some_and(|var| origins[var] == Some(at));
                candidate.built |= built.is_some();
                let fits = match built.or(program.static_data(argument).map(|it| it.0)) {
                    Some(con) => con == candidate.con,
                    None => passed_round || candidate.opened_first,
                };
                slot.take_if(|_| !fits);
            }
        }
    }
    let choose = |candidates: Vec<Option<Candidate>>| {
        let mut count = candidates.len();
        let accept = |candidate: Option<Candidate>| {
            let con = candidate.filter(|it| it.built)?.con;
            count += program.constructor(con).fields.len() - 1;
            (count <= MAX_PARAMETERS).then_some(con)
        };
        candidates.into_iter().map(accept).collect()
    };
    table.into_iter().map(choose).collect()
}

/// The parameters that are taken apart, and otherwise at most returned or passed round unchanged.
fn candidates(id: GlobalId, function: &Function) -> Vec<Option<Candidate>> {
    let origins = origins(function);
    let origin = |atom: Atom| atom.var().and_then(|var| origins[var]);
    let mut found: Vec<Option<Candidate>> = vec![None; function.parameters.len()];
    let mut escapes: Vec<bool> = function.parameters.iter().map(|it| it.bracketed).collect();
    let mut escape = |atom: &Atom| origin(*atom).into_iter().for_each(|at| escapes[at] = true);
    for block in function.body.blocks() {
        for statement in &block.statements {
            match &statement.op {
                Op::Force(_) => {}
                Op::Call(callee, arguments) if *callee == id => {
                    let moved =
                        arguments.iter().zip(0..).filter(|&(&atom, at)| origin(atom) != Some(at));
                    moved.for_each(|(atom, _)| escape(atom));
                }
                op => op.operands(&mut escape),
            }
        }
        match &block.exit {
            Exit::Case(case) if let Some(at) = origin(case.scrutinee) => {
                let opened_first = is_first_step(function, block)
                    && case.arms.len() == 1
                    && case.default.is_none();
                let con = case.arms.iter().find(|arm| !arm.fields.is_empty()).map(|arm| arm.con);
                found[at] =
                    found[at].or(con.map(|con| Candidate { con, opened_first, built: false }));
            }
            Exit::Return(_) => {}
            exit => exit.operands(&mut escape),
        }
    }
    found
        .into_iter()
        .zip(escapes)
        .map(|(candidate, escapes)| candidate.filter(|_| !escapes))
        .collect()
}

fn is_first_step(function: &Function, block: &Block) -> bool {
    std::ptr::eq(block, &function.body) && block.statements.iter().all(|it| it.op.is_pure())
}

#[cfg(test)]
mod tests {
    use super::super::testing::after;
    use super::*;

    const SWAP: &str = "data Pair(_, _)
        fn @swap(!n, !p) {
          if n == 0 { return p } else {
            case p { Pair(a, b) { q = Pair(b, a)  m = n - 1  r = call @swap(m, q)  return r } } } }";

    #[test]
    fn a_pair_that_a_loop_carries_is_built_at_the_end_only() {
        let main = "fn @main(!n) { p = Pair(n, 7)  r = call @swap(n, p)  return r }";
        let code = after(unbox_parameters, &format!("{SWAP} {main}")).simplified().code("@swap");
        assert!(code.starts_with("fn @swap(!n, _, _)") && !code.contains("case"), "{code}");
    }

    #[test]
    fn a_parameter_that_may_be_something_else_stays() {
        let main = "fn @main(!n) { r = call @swap(0, n)  return r }";
        assert!(!after(unbox_parameters, &format!("{SWAP} {main}")).changed);
    }
}
