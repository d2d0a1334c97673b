//! Case of case. Where a join point does nothing but branch on a parameter, each branch becomes a
//! join point, and a jump that passes a known constructor goes straight to its branch.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::ir::{Atom, Block, Body, ConId, Exit, Join, Label, Program, Supply, Var, atoms};

/// The join points that stand for the branches of one that was split.
struct Branches {
    /// The position of the parameter that is branched on.
    position: usize,
    arms: Vec<(ConId, Label)>,
    default: Option<Label>,
}

/// The new join points share their parameters with the old one, so the code must be renamed next.
pub(super) fn split(program: &Program, body: &mut Body) -> bool {
    let Some(block) = body.block() else { return false };
    let positions: FxHashMap<Label, usize> =
        block.blocks().filter_map(|it| branches_on(&it.exit)).collect();
    if positions.is_empty() {
        return false;
    }
    let constructions = block.constructions();
    let known = |atom: Atom| match atom {
        Atom::Var(var) => {
            constructions[var].as_ref().map(|(con, fields)| (*con, fields.as_slice()))
        }
        _ => program.static_data(atom),
    };
    let gains = |block: &Block| match &block.exit {
        Exit::Jump(label, arguments) => known(arguments[*positions.get(label)?]).map(|_| *label),
        _ => None,
    };
    let mut worthwhile: FxHashSet<Label> = block.blocks().filter_map(gains).collect();
    let mut supply = Supply::after(body);
    let mut splits: FxHashMap<Label, Branches> = FxHashMap::default();
    let Some(block) = body.block_mut() else { return false };
    block.edit_blocks(|block| match &mut block.exit {
        Exit::Join(join) if worthwhile.remove(&join.label) => {
            let label = join.label;
            splits.insert(label, outline(block, positions[&label], &mut supply));
        }
        Exit::Jump(label, arguments) if let Some(branches) = splits.get(label) => {
            let Some((con, fields)) = known(arguments[branches.position]) else { return };
            if let Some((_, arm)) = branches.arms.iter().find(|arm| arm.0 == con) {
                *label = *arm;
                arguments.extend(fields);
            } else {
                *label = branches.default.unwrap_or(*label);
            }
        }
        _ => {}
    });
    !splits.is_empty()
}

fn branches_on(exit: &Exit) -> Option<(Label, usize)> {
    let Exit::Join(join) = exit else { return None };
    let ([], Exit::Case(case)) = (join.body.statements.as_slice(), &join.body.exit) else {
        return None;
    };
    let position = join.parameters.iter().position(|&var| Atom::Var(var) == case.scrutinee)?;
    Some((join.label, position))
}

/// Moves the branches of the join point that ends `block` into join points around it.
fn outline(block: &mut Block, position: usize, supply: &mut Supply) -> Branches {
    let mut branches = Branches { position, arms: Vec::new(), default: None };
    let mut outlined: Vec<(Label, Vec<Var>, Block)> = Vec::new();
    if let Exit::Join(join) = &mut block.exit
        && let Exit::Case(case) = &mut join.body.exit
    {
        let mut outline = |fields: &[Var], body: &mut Block| {
            let (label, parameters) = (supply.label(), [&join.parameters, fields].concat());
            let body = std::mem::replace(body, Block::jump(label, atoms(&parameters)));
            outlined.push((label, parameters, body));
            label
        };
        branches.arms = case
            .arms
            .iter_mut()
            .map(|arm| (arm.con, outline(&arm.fields, &mut arm.body)))
            .collect();
        branches.default = case.default.as_mut().map(|default| outline(&[], default));
    }
    for (label, parameters, body) in outlined {
        let scope = Block::exit(std::mem::replace(&mut block.exit, Exit::Unreachable));
        block.exit = Exit::Join(Box::new(Join { label, parameters, scope, body, cold: false }));
    }
    branches
}
