//! Access to the definitions of a program, and small questions about its code.

use std::rc::Rc;

use num_bigint::BigUint;

use super::{
    Atom, Block, Body, ConId, Constructor, Definition, Exit, Function, GlobalId, Op, Operator,
    Program, Statement, Var,
};

impl Program {
    pub fn definition(&self, id: GlobalId) -> &Definition {
        &self.definitions[id.0 as usize]
    }

    pub fn constructor(&self, id: ConId) -> &Constructor {
        &self.constructors[id.0 as usize]
    }

    /// The source definition that a statement was inlined or made from, if that is known.
    pub fn origin(&self, statement: &Statement) -> Option<&str> {
        let origin = statement.results.first()?.origin;
        (origin != 0).then(|| &*self.hints[origin as usize])
    }

    /// Whether a source definition is arithmetic that takes one call for each successor.
    pub fn is_unary(&self, name: &str) -> bool {
        self.unary.iter().any(|it| &**it == name)
    }

    pub(crate) fn function(&self, id: GlobalId) -> Option<&Function> {
        match &self.definition(id).body {
            Body::Function(function) => Some(function),
            _ => None,
        }
    }

    pub(crate) fn is_constant(&self, id: GlobalId) -> bool {
        matches!(self.definition(id).body, Body::Constant(_))
    }

    /// The constructor and fields of an operand that is a constructor for all time.
    pub(crate) fn static_data(&self, atom: Atom) -> Option<(ConId, &[Atom])> {
        match atom {
            Atom::Con(con) => Some((con, &[])),
            Atom::Global(id) if let Body::Data(con, fields) = &self.definition(id).body => {
                Some((*con, fields))
            }
            _ => None,
        }
    }

    /// The value of a literal that is too large for an operand.
    pub(crate) fn big_number(&self, atom: Atom) -> Option<&BigUint> {
        match atom {
            Atom::Global(id) if let Body::Big(number) = &self.definition(id).body => Some(number),
            _ => None,
        }
    }

    /// The operand, or its value if it is a constant with nothing left to compute.
    pub(crate) fn through_constant(&self, atom: Atom) -> Atom {
        if let Atom::Global(id) = atom
            && let Body::Constant(block) = &self.definition(id).body
            && let ([], Exit::Return(values)) = (block.statements.as_slice(), &block.exit)
        {
            return values[0];
        }
        atom
    }

    pub(crate) fn body_mut(&mut self, id: GlobalId) -> &mut Body {
        &mut self.definitions[id.index()].body
    }

    pub(crate) fn function_mut(&mut self, id: GlobalId) -> Option<&mut Function> {
        match self.body_mut(id) {
            Body::Function(function) => Some(function),
            _ => None,
        }
    }

    /// Edits the code of a definition, if it has any, with the rest of the program at hand.
    pub(crate) fn edit_code(&mut self, id: GlobalId, edit: impl FnOnce(&mut Program, &mut Block)) {
        let Some(mut code) = self.body_mut(id).block_mut().map(Block::take) else { return };
        edit(self, &mut code);
        if let Some(block) = self.body_mut(id).block_mut() {
            *block = code;
        }
    }

    /// Adds a definition that the optimiser made out of `origin`, under the same name.
    pub(crate) fn derive(&mut self, origin: GlobalId, body: Body) -> GlobalId {
        self.define(self.definition(origin).name.clone(), body)
    }

    /// Whether both were [derived](Program::derive) from one definition.
    pub(crate) fn have_one_source(&self, first: GlobalId, second: GlobalId) -> bool {
        Rc::ptr_eq(&self.definition(first).name, &self.definition(second).name)
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = GlobalId> + use<> {
        (0..self.definitions.len() as u32).map(GlobalId)
    }

    pub(crate) fn define(&mut self, name: Rc<str>, body: Body) -> GlobalId {
        self.definitions.push(Definition { name, body });
        GlobalId(self.definitions.len() as u32 - 1)
    }
}

impl GlobalId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

impl Atom {
    pub(crate) fn var(self) -> Option<Var> {
        match self {
            Atom::Var(var) => Some(var),
            _ => None,
        }
    }
}

impl Op {
    /// Whether the operation always finishes and changes nothing, so that it may be dropped or
    /// put off.
    pub(crate) fn is_pure(&self) -> bool {
        !matches!(self, Op::Force(_) | Op::Call(..) | Op::Apply(..) | Op::Fill { .. })
    }

    pub(crate) fn allocates(&self) -> bool {
        matches!(self, Op::Construct(..) | Op::Lambda(..) | Op::Delay(_))
    }

    /// Whether it is arithmetic that cannot make numbers grow fast, however often it is repeated.
    pub(crate) fn is_cheap_arithmetic(&self) -> bool {
        matches!(
            self,
            Op::Arithmetic(Operator::Subtract, ..)
                | Op::Arithmetic(
                    Operator::Add | Operator::Divide | Operator::Remainder,
                    _,
                    Atom::Number(_)
                )
        )
    }

    /// Reads a lambda that only passes its parameters on as a partial application: the function,
    /// and the arguments that it has so far.
    pub(crate) fn partial(&self) -> Option<(GlobalId, &[Atom])> {
        let Op::Lambda(parameters, body) = self else { return None };
        let (Op::Call(function, arguments), 1) = (&body.tail_call()?.op, body.statements.len())
        else {
            return None;
        };
        let (given, rest) = arguments.split_at(arguments.len().checked_sub(parameters.len())?);
        let forwards = rest.iter().copied().eq(parameters.iter().map(|&var| Atom::Var(var)))
            && given.iter().filter_map(|atom| atom.var()).all(|var| !parameters.contains(&var));
        forwards.then_some((*function, given))
    }
}

impl Statement {
    /// The result that is certain to be no thunk.
    pub(crate) fn evaluated_result(&self) -> Option<Var> {
        self.results.first().copied().filter(|_| !matches!(self.op, Op::Delay(_) | Op::Peek(_)))
    }
}

impl Block {
    /// Whether it neither computes nor branches.
    pub(crate) fn is_leaf(&self) -> bool {
        self.statements.is_empty()
            && !matches!(self.exit, Exit::Case(_) | Exit::If(..) | Exit::Join(_))
    }

    /// The last statement, if the block returns exactly its results. Outside a thunk, such a call,
    /// application or force must run in constant stack.
    pub fn tail_call(&self) -> Option<&Statement> {
        let (last, Exit::Return(values)) = (self.statements.last()?, &self.exit) else {
            return None;
        };
        let returned = last.results.iter().map(|&var| Atom::Var(var)).eq(values.iter().copied());
        (returned && matches!(last.op, Op::Call(..) | Op::Apply(..) | Op::Force(_))).then_some(last)
    }
}
