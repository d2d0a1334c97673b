//! Writes the function that does the work of a consumer and a producer.

use super::super::lift::{evaluated_vars, outline};
use super::roles::{forcing, jumps_nowhere_else, opens};
use crate::ir::{
    Atom, Block, Body, Exit, Function, GlobalId, Op, Program, Statement, Supply, Var, atoms,
};

/// The consumer, with the producer's parameters in place of the one at `at`.
pub(super) fn merge(
    program: &mut Program,
    consumer: GlobalId,
    at: usize,
    producer: GlobalId,
) -> Option<Function> {
    let (outer, inner) = (program.function(consumer)?, program.function(producer)?);
    let mut supply = Supply::default();
    let [mut parameters, given] = [outer, inner]
        .map(|it| it.parameters.iter().map(|&var| supply.like(var)).collect::<Vec<Var>>());
    let (data, others) = (parameters[at], atoms(&parameters));
    parameters.splice(at..=at, given.iter().copied());
    if opens(outer, at) {
        let mut body = supply.instance(inner, &atoms(&given));
        consume_results(program, &mut body, &mut supply, (consumer, at), &others);
        return Some(Function { parameters, results: 1, body });
    }
    let body = supply.instance(outer, &others);
    let mut function = Function { parameters, results: 1, body };
    let evaluated = evaluated_vars(program, &Body::Function(function.clone()));
    // What follows a force becomes a consumer of its own, which a producer can call again when it
    // skips an element.
    function.body.edit_upwards(&mut |block| {
        let Some(start) = forcing(block, data) else { return };
        if !matches!(block.exit, Exit::Case(_)) || !jumps_nowhere_else(block) {
            return;
        }
        let statements = block.statements.split_off(start);
        let rest =
            Block { statements, exit: std::mem::replace(&mut block.exit, Exit::Unreachable) };
        block.continue_with(outline(program, consumer, rest, &evaluated, &mut supply));
    });
    let call = Block::returning(supply.var(), Op::Call(producer, atoms(&given)));
    function.body.statements.insert(0, Statement::new(data, Op::Delay(Box::new(call))));
    Some(function)
}

/// Makes the code pass its result to a consumer that [opens] it, in place of the argument at `at`.
/// The consumer's branch follows each constructor, and a last call or force is left for it to force.
pub(super) fn consume_results(
    program: &Program,
    code: &mut Block,
    supply: &mut Supply,
    (consumer, at): (GlobalId, usize),
    arguments: &[Atom],
) {
    let (constructions, mut arguments) = (code.constructions(), arguments.to_vec());
    code.edit_own_blocks(&mut |block| {
        let Exit::Return(values) = &block.exit else { return };
        arguments[at] = values[0];
        if block.tail_call().is_some() {
            let statements = block.statements.split_off(block.statements.len() - 1);
            let last = Block { statements, exit: block.exit.clone() };
            let thunk = supply.var();
            block.statements.push(Statement::new(thunk, Op::Delay(Box::new(last))));
            arguments[at] = Atom::Var(thunk);
        }
        let is_built = arguments[at].var().is_some_and(|var| constructions[var].is_some())
            || program.static_data(arguments[at]).is_some();
        block.continue_with(match program.function(consumer).filter(|_| is_built) {
            Some(function) => supply.instance(function, &arguments),
            None => Block::returning(supply.var(), Op::Call(consumer, arguments.clone())),
        });
    });
}
