//! Writing core code from top to bottom, and fresh names for it.

use std::num::NonZeroU32;

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::{
    Arm, Atom, Block, Body, Case, ConId, Evidence, Exit, Function, GlobalId, Join, Label, Op,
    Statement, TestId, Var,
};

/// Hands out the variables, labels and names of tests that a definition does not use yet.
#[derive(Debug, Default)]
pub(crate) struct Supply {
    vars: u32,
    labels: u32,
    tests: u32,
}

impl Supply {
    pub(crate) fn after(body: &Body) -> Supply {
        let mut supply = Supply::default();
        let mut reserve = |var: Var| supply.vars = supply.vars.max(var.id + 1);
        body.parameters().iter().copied().for_each(&mut reserve);
        if let Some(block) = body.block() {
            block.each_binder(reserve);
            for block in block.blocks() {
                if let Exit::Join(join) = &block.exit {
                    supply.labels = supply.labels.max(join.label.0 + 1);
                } else if let Some((test, _)) = block.exit.test() {
                    supply.tests = supply.tests.max(test.0.get());
                }
            }
        }
        supply
    }

    pub(crate) fn var(&mut self) -> Var {
        self.like(Var::new(0))
    }

    /// A variable for a parameter that is never passed a thunk.
    pub(crate) fn evaluated(&mut self) -> Var {
        Var { evaluated: true, ..self.var() }
    }

    /// A fresh variable with the name and marks of `model`, but without its citation.
    pub(crate) fn like(&mut self, model: Var) -> Var {
        self.vars += 1;
        Var { id: self.vars - 1, relies_on: Evidence::Entry, test: None, ..model }
    }

    pub(crate) fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels - 1)
    }

    pub(crate) fn test(&mut self) -> TestId {
        self.tests += 1;
        TestId(NonZeroU32::new(self.tests).expect("it was just counted"))
    }

    /// Gives fresh names to all that `block` binds, so that it can stand beside its original or
    /// in another definition. Other variables become what `free` says.
    pub(crate) fn rename(&mut self, block: &mut Block, free: impl Fn(Var) -> Atom) {
        let mut vars: FxHashMap<Var, Var> = FxHashMap::default();
        let mut labels: FxHashMap<Label, Label> = FxHashMap::default();
        let mut branches: FxHashMap<TestId, Evidence> = FxHashMap::default();
        block.edit_blocks(|block| {
            block.edit_own_binders(|binder| {
                let fresh = *vars.entry(*binder).or_insert(self.like(*binder));
                *binder = Var { relies_on: binder.relies_on, ..fresh };
            });
            match &mut block.exit {
                Exit::Join(join) => join.label = *labels.entry(join.label).or_insert(self.label()),
                Exit::Jump(label, _) => *label = *labels.get(label).unwrap_or(label),
                _ => {}
            }
            let value = |var: Var| vars.get(&var).map_or_else(|| free(var), |&it| Atom::Var(it));
            let renamed = |evidence: Evidence| match evidence {
                Evidence::Entry => evidence,
                Evidence::Proof(id) => Evidence::of(value(Var::new(id))),
                Evidence::Branch(test) => *branches.get(&test).unwrap_or(&evidence),
                Evidence::Join(label) => Evidence::Join(*labels.get(&label).unwrap_or(&label)),
            };
            let test = block.exit.test().map(|(test, before)| (test, renamed(before)));
            block.edit_own_binders(|binder| binder.relies_on = renamed(binder.relies_on));
            block.edit_own_atoms(|atom| {
                if let Atom::Var(var) = *atom {
                    *atom = value(var).citing(renamed(var.relies_on));
                }
            });
            if let Some((test, before)) = test {
                block.exit.cite(before, Some(self.test()));
                branches
                    .insert(test, block.exit.test().map_or(before, |it| Evidence::Branch(it.0)));
            }
        });
    }

    /// A fresh copy of `function`'s body, to stand in place of a call.
    pub(crate) fn instance(&mut self, function: &Function, arguments: &[Atom]) -> Block {
        // An argument is a proof if its parameter is. The simplifier takes the mark to its binder.
        let mut marks = Vec::new();
        let mut pass = |(&parameter, &argument): (&Var, &Atom)| match argument {
            Atom::Var(_) if parameter.is_proof => {
                let op = if parameter.evaluated { Op::Force(argument) } else { Op::Peek(argument) };
                Atom::Var(marks.push_mut(Statement::new(self.like(parameter), op)).results[0])
            }
            _ => argument,
        };
        let arguments: Vec<Atom> =
            function.parameters.iter().zip(arguments).map(&mut pass).collect();
        let mut body = function.body.clone();
        self.rebind(&mut body, &function.parameters, &arguments);
        body.statements.splice(..0, marks);
        body
    }

    /// Like [`Supply::rename`], for a block whose free variables are `parameters`.
    pub(crate) fn rebind(&mut self, block: &mut Block, parameters: &[Var], arguments: &[Atom]) {
        let arguments: FxHashMap<&Var, &Atom> = parameters.iter().zip(arguments).collect();
        self.rename(block, |var| *arguments[&var]);
    }

    /// The lambda that waits for the arguments of `function` that follow `given`.
    pub(crate) fn partial(&mut self, function: GlobalId, given: &[Atom], missing: usize) -> Op {
        let (parameters, body) = self.forward(function, given, missing);
        Op::Lambda(parameters, Box::new(body))
    }

    fn forward(&mut self, function: GlobalId, given: &[Atom], missing: usize) -> (Vec<Var>, Block) {
        let parameters: Vec<Var> = (0..missing).map(|_| self.var()).collect();
        let arguments = given.iter().copied().chain(parameters.iter().map(|&var| Atom::Var(var)));
        let body = Block::returning(self.var(), Op::Call(function, arguments.collect()));
        (parameters, body)
    }
}

/// The variables as operands.
pub(crate) fn atoms(vars: &[Var]) -> Vec<Atom> {
    vars.iter().map(|&var| Atom::Var(var)).collect()
}

impl Function {
    /// The function that waits for the arguments of `function` that follow the closed `given`.
    pub(crate) fn forwarding(function: GlobalId, given: &[Atom], missing: usize) -> Function {
        let (parameters, body) = Supply::default().forward(function, given, missing);
        Function { parameters, results: 1, body }
    }

    /// Makes a function of one result out of code from another definition.
    pub(crate) fn extract(parameters: &[Var], mut body: Block) -> Function {
        let mut supply = Supply::default();
        let fresh: Vec<Var> = parameters.iter().map(|&var| supply.like(var)).collect();
        supply.rebind(&mut body, parameters, &atoms(&fresh));
        Function { parameters: fresh, results: 1, body }
    }
}

impl Statement {
    pub(crate) fn new(result: Var, op: Op) -> Statement {
        Statement { results: smallvec![result], op }
    }
}

impl Block {
    pub(crate) fn exit(exit: Exit) -> Block {
        Block { statements: Vec::new(), exit }
    }

    /// The block that returns the result of one operation.
    pub(crate) fn returning(result: Var, op: Op) -> Block {
        let exit = Exit::Return(vec![Atom::Var(result)]);
        Block { statements: vec![Statement::new(result, op)], exit }
    }

    pub(crate) fn take(&mut self) -> Block {
        std::mem::replace(self, Block::exit(Exit::Unreachable))
    }

    pub(crate) fn jump(label: Label, arguments: Vec<Atom>) -> Block {
        Block::exit(Exit::Jump(label, arguments))
    }

    /// Replaces each of the block's own statements by what `expand` builds for it.
    pub(crate) fn expand(&mut self, mut expand: impl FnMut(Statement, &mut Builder)) {
        let (Block { statements, exit }, mut code) = (self.take(), Builder::default());
        statements.into_iter().for_each(|statement| expand(statement, &mut code));
        *self = code.finish(exit);
    }

    /// Puts the code of `block` in place of the exit.
    pub(crate) fn continue_with(&mut self, block: Block) {
        self.statements.extend(block.statements);
        self.exit = block.exit;
    }

    /// Whether two blocks of one definition differ only in the names that they bind.
    pub(crate) fn is_same_code(&self, other: &Block) -> bool {
        const UNUSED: u32 = u32::MAX / 2;
        let [own, others] = [self, other].map(|block| {
            let mut block = block.clone();
            Supply { vars: UNUSED, labels: UNUSED, tests: UNUSED }.rename(&mut block, Atom::Var);
            block
        });
        own == others
    }

    /// Makes the block jump to `label` where it returned.
    pub(crate) fn return_to(&mut self, label: Label) {
        self.edit_own_blocks(&mut |block| {
            if let Exit::Return(values) = &mut block.exit {
                block.exit = Exit::Jump(label, std::mem::take(values));
            }
        });
    }
}

/// A construct that still waits for the code after it.
enum Opening {
    Join { label: Label, parameters: Vec<Var>, scope: Block, cold: bool },
    Fields { scrutinee: Atom, con: ConId, fields: Vec<Var> },
}

/// Builds a block in the order in which it runs.
#[derive(Default)]
pub(crate) struct Builder {
    open: Vec<(Vec<Statement>, Opening)>,
    statements: Vec<Statement>,
}

impl Builder {
    pub(crate) fn push(&mut self, statement: Statement) {
        self.statements.push(statement);
    }

    pub(crate) fn bind(&mut self, result: Var, op: Op) -> Atom {
        self.push(Statement::new(result, op));
        Atom::Var(result)
    }

    /// Runs `scope`; what is built next is the body of the join point.
    pub(crate) fn join(&mut self, label: Label, parameters: Vec<Var>, scope: Block) {
        self.open(Opening::Join { label, parameters, scope, cold: false });
    }

    /// Like [`Builder::join`], where the body seldom runs.
    pub(crate) fn cold_join(&mut self, label: Label, parameters: Vec<Var>, scope: Block) {
        self.open(Opening::Join { label, parameters, scope, cold: true });
    }

    /// Adds the statements of `block`, and hands back its exit.
    pub(crate) fn splice(&mut self, block: Block) -> Exit {
        self.statements.extend(block.statements);
        block.exit
    }

    /// Names the fields of a value that can only be `con`.
    pub(crate) fn unpack(&mut self, scrutinee: Atom, con: ConId, fields: Vec<Var>) {
        self.open(Opening::Fields { scrutinee, con, fields });
    }

    fn open(&mut self, opening: Opening) {
        self.open.push((std::mem::take(&mut self.statements), opening));
    }

    pub(crate) fn finish(self, exit: Exit) -> Block {
        let last = Block { statements: self.statements, exit };
        self.open.into_iter().rev().fold(last, |body, (statements, opening)| {
            let exit = match opening {
                Opening::Join { label, parameters, scope, cold } => {
                    Exit::Join(Box::new(Join { label, parameters, scope, body, cold }))
                }
                Opening::Fields { scrutinee, con, fields } => {
                    let arms = vec![Arm { con, fields, body }];
                    Exit::Case(Box::new(Case { scrutinee, arms, default: None }))
                }
            };
            Block { statements, exit }
        })
    }

    /// Ends with the code of `block`.
    pub(crate) fn finish_with(mut self, block: Block) -> Block {
        let exit = self.splice(block);
        self.finish(exit)
    }
}
