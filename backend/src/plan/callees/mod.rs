//! Guesses which code each force and each unknown call will run, by following values through the
//! whole program from where they are made.
//!
//! A few comparisons and a direct call are faster than an indirect one, and several times so on
//! machines that predict an indirect jump only from its last target. The call is still there for
//! whatever the guess missed, so the analysis may drop any fact to stay cheap.

mod graph;

use std::ops::Range;

use pi_erase::ir::{Atom, Block, Body, Exit, GlobalId, Label, Op, Program, Statement, Var};
use rustc_hash::FxHashMap;

use self::graph::{Graph, MOST_VALUES, Node, Signature, Use, Value};
use super::Key;
use super::table::WIDEST_APPLICATION;

/// The code of a thunk or a function value.
#[derive(Clone, Copy)]
pub(super) enum Source {
    Definition(GlobalId),
    Closure(Key),
}

/// One call: a force, or an application to some of the arguments.
pub(super) struct Guess {
    pub(super) arguments: usize,
    pub(super) callees: Vec<Source>,
}

struct Analysis<'a> {
    graph: Graph,
    /// For each code in the graph. The definitions come first.
    sources: Vec<Source>,
    /// The value of the first definition. The others follow.
    globals: Node,
    /// For the present definition.
    variables: FxHashMap<Var, Node>,
    joins: FxHashMap<Label, Node>,
    /// Each with the results of its function, lambda or thunk.
    blocks: Vec<(&'a Block, Node)>,
    /// Each force with its operand. Each application with its function, then what is left after
    /// each argument but the last.
    sites: Vec<(&'a Op, Range<Node>)>,
}

/// The calls that make up each force and application.
pub(super) fn guess(program: &Program) -> Vec<(Key, Vec<Guess>)> {
    let mut graph = Graph::default();
    let globals = graph.nodes(program.definitions.len());
    let (sources, variables, joins, blocks, sites) = Default::default();
    let mut analysis = Analysis { graph, sources, globals, variables, joins, blocks, sites };
    for (id, definition) in (0..).map(GlobalId).zip(&program.definitions) {
        let (arity, results) = match &definition.body {
            Body::Function(function) => (function.parameters.len(), function.results),
            _ => (0, 1),
        };
        analysis.code(Source::Definition(id), arity, results);
    }
    for (code, definition) in (0..).zip(&program.definitions) {
        analysis.definition(code, &definition.body);
    }
    let is_solved = !analysis.sites.is_empty() && analysis.graph.solve();
    let guesses = |(op, nodes): &(&Op, Range<Node>)| match op {
        Op::Force(_) => (Key::of_op(op), vec![analysis.forced(nodes.start, is_solved)]),
        _ => (Key::of_op(op), analysis.applied(nodes.clone(), is_solved)),
    };
    analysis.sites.iter().map(guesses).collect()
}

impl<'a> Analysis<'a> {
    fn code(&mut self, source: Source, arity: usize, results: usize) -> u32 {
        let (parameters, results) = (self.graph.nodes(arity), self.graph.nodes(results));
        self.graph.codes.push(Signature { parameters, arity: arity as u32, results });
        self.sources.push(source);
        self.sources.len() as u32 - 1
    }

    fn definition(&mut self, code: u32, body: &'a Body) {
        let node = self.globals + code;
        match body {
            Body::Function(function) => {
                self.closure(node, code, &function.parameters, &function.body)
            }
            Body::Constant(block) => self.closure(node, code, &[], block),
            Body::Data(con, fields) => {
                let fields = self.gather(fields);
                self.graph.insert(node, Value::Cell { con: *con, fields });
            }
            Body::Big(_) => {}
        }
        while let Some((block, results)) = self.blocks.pop() {
            block.statements.iter().for_each(|statement| self.statement(statement));
            self.exit(&block.exit, results);
        }
        self.variables = FxHashMap::default();
    }

    /// Puts a function in a set, or a thunk if it has no parameters.
    fn closure(&mut self, node: Node, code: u32, parameters: &[Var], body: &'a Block) {
        let signature = self.graph.codes[code as usize];
        if parameters.is_empty() {
            self.graph.insert(node, Value::Thunk(code));
            self.graph.constrain(signature.results, Use::Force(node));
        } else {
            self.graph.insert(node, Value::Function { code, held: 0 });
        }
        self.bind(parameters, signature.parameters);
        self.blocks.push((body, signature.results));
    }

    fn bind(&mut self, variables: &[Var], first: Node) {
        self.variables.extend(variables.iter().copied().zip(first..));
    }

    fn constrain(&mut self, atom: Atom, how: Use) {
        match atom {
            Atom::Var(var) => self.graph.constrain(self.variables[&var], how),
            Atom::Global(id) => self.graph.constrain(self.globals + id.0, how),
            Atom::Number(_) | Atom::Con(_) => {}
        }
    }

    fn pass(&mut self, atoms: &[Atom], first: Node) {
        atoms.iter().zip(first..).for_each(|(&atom, to)| self.constrain(atom, Use::Copy(to)));
    }

    /// Copies operands to consecutive nodes.
    fn gather(&mut self, atoms: &[Atom]) -> Node {
        let first = self.graph.nodes(atoms.len());
        self.pass(atoms, first);
        first
    }

    fn statement(&mut self, Statement { results, op }: &'a Statement) {
        let result = match op {
            Op::Construct(con, fields) => {
                let (node, fields) = (self.graph.nodes(1), self.gather(fields));
                self.graph.insert(node, Value::Cell { con: *con, fields });
                node
            }
            Op::Lambda(_, body) | Op::Delay(body) => {
                let parameters =
                    if let Op::Lambda(parameters, _) = op { &parameters[..] } else { &[] };
                let code = self.code(Source::Closure(Key::of(body)), parameters.len(), 1);
                let node = self.graph.nodes(1);
                self.closure(node, code, parameters, body);
                node
            }
            Op::Force(atom) => {
                let (operand, node) = (self.gather(&[*atom]), self.graph.nodes(1));
                self.graph.constrain(operand, Use::Force(node));
                self.sites.push((op, operand..node));
                node
            }
            Op::Peek(atom) => self.gather(&[*atom]),
            Op::Call(function, arguments) => {
                let signature = self.graph.codes[function.0 as usize];
                self.pass(arguments, signature.parameters);
                signature.results
            }
            Op::Apply(function, atoms) => {
                let (arguments, count) = (self.gather(atoms), atoms.len() as u32);
                let first = self.graph.nodes(1 + atoms.len());
                self.constrain(*function, Use::Copy(first));
                for taken in 0..count {
                    let (arguments, count, after) =
                        (arguments + taken, count - taken, first + taken + 1);
                    self.graph.constrain(first + taken, Use::Apply { arguments, count, after });
                }
                self.sites.push((op, first..first + count));
                first + count
            }
            Op::Arithmetic(..) => self.graph.nodes(1),
            Op::Fill { cell, field, value } => {
                let from = self.gather(&[*value]);
                return self.constrain(*cell, Use::Store { field: *field as u32, from });
            }
        };
        self.bind(results, result);
    }

    fn exit(&mut self, exit: &'a Exit, results: Node) {
        match exit {
            Exit::Return(atoms) => self.pass(atoms, results),
            Exit::Jump(label, atoms) => self.pass(atoms, self.joins[label]),
            Exit::Join(join) => {
                let first = self.graph.nodes(join.parameters.len());
                self.bind(&join.parameters, first);
                self.joins.insert(join.label, first);
            }
            Exit::Case(case) => {
                for arm in &case.arms {
                    let first = self.graph.nodes(arm.fields.len());
                    self.bind(&arm.fields, first);
                    for field in 0..arm.fields.len() as u32 {
                        let load = Use::Load { con: arm.con, field, to: first + field };
                        self.constrain(case.scrutinee, load);
                    }
                }
            }
            Exit::If(..) | Exit::Fail(_) | Exit::Unreachable => {}
        }
        exit.branches(|branch| self.blocks.push((branch, results)));
    }

    /// The values of one kind in a set, or none if there may be too many to know.
    fn known<T>(&self, node: Node, is_solved: bool, kind: impl Fn(&Value) -> Option<T>) -> Vec<T> {
        let found: Vec<_> = self.graph.values(node).iter().filter_map(kind).collect();
        if is_solved && found.len() < MOST_VALUES { found } else { Vec::new() }
    }

    fn forced(&self, node: Node, is_solved: bool) -> Guess {
        let callees = self.known(node, is_solved, |value| match value {
            Value::Thunk(code) => Some(self.sources[*code as usize]),
            _ => None,
        });
        Guess { arguments: 0, callees }
    }

    /// Gives each call no more arguments than some callee takes.
    fn applied(&self, mut nodes: Range<Node>, is_solved: bool) -> Vec<Guess> {
        let mut guesses = Vec::new();
        while !nodes.is_empty() {
            let mut functions = self.known(nodes.start, is_solved, |value| match *value {
                Value::Function { code, held: 0 } => Some(code as usize),
                _ => None,
            });
            let arity = |code: usize| self.graph.codes[code].arity as usize;
            let widest = functions.iter().map(|&code| arity(code)).max().unwrap_or(usize::MAX);
            let arguments = nodes.len().min(widest).min(WIDEST_APPLICATION);
            // Where some function fits, those that do not are most likely the analysis's mistakes.
            if functions.iter().any(|&code| arity(code) == arguments) {
                functions.retain(|&code| arity(code) == arguments);
            }
            let callees = functions.into_iter().map(|code| self.sources[code]).collect();
            guesses.push(Guess { arguments, callees });
            nodes.start += arguments as Node;
        }
        guesses
    }
}
