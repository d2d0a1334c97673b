//! Fusion of a producer with its consumer, on any datatype.
//!
//! Where a thunk that calls a producer goes to a consumer and nowhere else, one new function does
//! the work of both, and builds no cell between them. Its own calls have that shape again, so they
//! become calls of itself. A pipeline or a nest of loops is fused one pair at a time.
//!
//! A consumer of a short literal, such as the result of a guard, is unrolled instead.
//!
//! Some pairs lead to ever more pairs. Such an attempt is given up whole.

mod merge;
mod roles;
mod sources;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::graph::{Graph, total_size};
use super::simplify::Simplifier;
use super::sink::sink_in;
use crate::ir::{Atom, Block, Body, Builder, Function, GlobalId, Op, Program, Supply, Var, deep};
use roles::{MAX_SIZE, Roles, opens, unrolls};
use sources::{Source, Sources, opened_call};

/// How many fused functions may be in the making at once.
const MAX_DEPTH: usize = 12;
const MAX_PARAMETERS: usize = 32;

/// A call takes one producer, or one cell of a literal, in each round.
const MAX_ROUNDS: usize = 10;

/// All attempts together may be as large as the program was, and this much more.
const FREE_GROWTH: usize = 4000;

/// A consumer, the position of its parameter, and a producer.
type Pair = (GlobalId, usize, GlobalId);

struct Fuser {
    roles: Roles,
    simplifier: Simplifier,
    /// `None` for a pair that was given up.
    fused: FxHashMap<Pair, Option<GlobalId>>,
    /// The pairs of the attempt in hand, and whether it has passed a limit.
    attempted: Vec<Pair>,
    is_hopeless: bool,
    depth: usize,
    room: usize,
    changed: bool,
}

pub(super) fn fuse(program: &mut Program) -> bool {
    if program.strict {
        return false;
    }
    let graph = Graph::of(program);
    let order = graph.bottom_up.clone();
    let mut fuser = Fuser {
        roles: Roles::default(),
        simplifier: Simplifier::of_present_definitions(program, graph),
        fused: FxHashMap::default(),
        attempted: Vec::new(),
        is_hopeless: false,
        depth: 0,
        room: FREE_GROWTH + total_size(program),
        changed: false,
    };
    order.into_iter().for_each(|id| fuser.definition(program, id));
    fuser.changed
}

impl Fuser {
    fn definition(&mut self, program: &mut Program, id: GlobalId) {
        for _ in 0..MAX_ROUNDS {
            let body = &program.definition(id).body;
            let Some(code) = body.block() else { return };
            let Some(sources) = Sources::of(program, &mut self.roles, code) else { return };
            // The original stays in place meanwhile, since a fused function may copy it.
            let (mut code, supply) = (code.clone(), Supply::after(body));
            let room = (2 * MAX_SIZE).saturating_sub(code.size());
            let mut sweep = Sweep { owner: id, sources, supply, room, changed: false };
            self.block(program, &mut code, &mut sweep);
            if !sweep.changed {
                return;
            }
            self.changed = true;
            program.edit_code(id, |_, old| *old = code);
            self.tidy(program, id);
        }
    }

    fn tidy(&mut self, program: &mut Program, id: GlobalId) {
        self.simplifier.definition(program, id);
        if sink_in(program.body_mut(id)) {
            self.simplifier.definition(program, id);
        }
    }

    /// Goes in the order of the text, so a pipeline is fused from its first producer on. It stays
    /// out of lambdas, which may run twice.
    fn block(&mut self, program: &mut Program, block: &mut Block, sweep: &mut Sweep) {
        let last = block.tail_call().map(|it| it.results[0]);
        let opened = opened_call(block)
            .filter(|&(callee, case)| {
                callee != sweep.owner && self.roles.passes_rest(program, callee, case)
            })
            .and_then(|(_, case)| case.scrutinee.var());
        let (Block { statements, mut exit }, mut out) = (block.take(), Builder::default());
        for mut statement in statements {
            match &mut statement.op {
                Op::Delay(body) => {
                    deep(|| self.block(program, body, sweep));
                    sweep.sources.note(statement.results[0], body, &mut out);
                }
                Op::Call(consumer, given) => {
                    let fused = self.call(program, *consumer, given, sweep).or_else(|| {
                        // Once the first cell is made here, the rest is a thunk of the producer.
                        let is_opened = opened == Some(statement.results[0]);
                        sweep.unroll(program.function(*consumer).filter(|_| is_opened)?, given)
                    });
                    sweep.changed |= fused.is_some();
                    match fused {
                        Some(Source::Call(callee, arguments)) => {
                            (*consumer, *given) = (callee, arguments);
                        }
                        // A join point would hide the code's last calls from the next consumer.
                        Some(Source::Code(code)) if last == Some(statement.results[0]) => {
                            return *block = out.finish_with(code);
                        }
                        Some(Source::Code(mut code)) => {
                            let label = sweep.supply.label();
                            code.return_to(label);
                            let result = Var { evaluated: true, ..statement.results[0] };
                            out.join(label, vec![result], code);
                            continue;
                        }
                        None => {}
                    }
                }
                _ => {}
            }
            out.push(statement);
        }
        exit.branches_mut(|branch| deep(|| self.block(program, branch, sweep)));
        *block = out.finish(exit);
    }

    /// What is to stand in place of a call, if that passes a source to a consumer.
    fn call(
        &mut self,
        program: &mut Program,
        consumer: GlobalId,
        given: &[Atom],
        sweep: &mut Sweep,
    ) -> Option<Source> {
        (0..given.len()).find_map(|at| {
            let cells = sweep.sources.literal_length(program, given[at]);
            let source = sweep.sources.get(given[at]);
            if cells.is_none() && source.is_none() || !self.roles.consumes(program, consumer, at) {
                return None;
            }
            if let Some(Source::Call(producer, arguments)) = source {
                let fused = self.pair(program, (consumer, at, *producer))?;
                let arguments = [&given[..at], arguments, &given[at + 1..]].concat();
                return Some(Source::Call(fused, arguments));
            }
            let function = program.function(consumer).filter(|it| opens(it, at))?;
            let Some(Source::Code(code)) = source else {
                return unrolls(consumer, function, at, cells?)
                    .then(|| sweep.unroll(function, given))?;
            };
            let mut code = code.clone();
            sweep.supply.rename(&mut code, Atom::Var);
            merge::consume_results(program, &mut code, &mut sweep.supply, (consumer, at), given);
            Some(Source::Code(code))
        })
    }

    fn pair(&mut self, program: &mut Program, pair: Pair) -> Option<GlobalId> {
        if let Some(&known) = self.fused.get(&pair) {
            return known;
        }
        let fused = self.make(program, pair);
        if self.depth == 0 {
            let attempted = std::mem::take(&mut self.attempted);
            if std::mem::take(&mut self.is_hopeless) {
                self.fused.extend(attempted.into_iter().chain([pair]).map(|it| (it, None)));
                return None;
            }
        }
        fused
    }

    fn make(&mut self, program: &mut Program, pair: Pair) -> Option<GlobalId> {
        let (consumer, at, producer) = pair;
        let [first, second] = [consumer, producer].map(|id| program.definition(id));
        let size: usize =
            [first, second].iter().filter_map(|it| it.body.block()).map(Block::size).sum();
        self.is_hopeless |= self.depth == MAX_DEPTH
            || size > self.room
            || first.body.parameters().len() + second.body.parameters().len() > MAX_PARAMETERS;
        if self.is_hopeless {
            return None;
        }
        self.room -= size;
        let mut names: Vec<&str> = first.name.split('+').collect();
        for name in second.name.split('+') {
            names.extend(Some(name).filter(|it| !names.contains(it)));
        }
        let name = Rc::from(names.join("+"));
        let function = merge::merge(program, consumer, at, producer)?;
        let id = program.define(name, Body::Function(function));
        self.fused.insert(pair, Some(id));
        self.attempted.push(pair);
        self.depth += 1;
        self.tidy(program, id);
        deep(|| self.definition(program, id));
        self.depth -= 1;
        Some(id)
    }
}

/// One walk over a definition.
struct Sweep {
    owner: GlobalId,
    sources: Sources,
    supply: Supply,
    /// How much the definition may grow by unrolling.
    room: usize,
    changed: bool,
}

impl Sweep {
    /// A copy of a function, to stand in place of a call.
    fn unroll(&mut self, function: &Function, arguments: &[Atom]) -> Option<Source> {
        self.room = self.room.checked_sub(function.body.size())?;
        Some(Source::Code(self.supply.instance(function, arguments)))
    }
}
