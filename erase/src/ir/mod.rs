//! The untyped core: a strict language in A-normal form, with explicit delay and force.
//!
//! A value is either *evaluated* or a thunk. Variables, arguments and fields may hold thunks;
//! a function's first result never does. Within one definition, no variable or label is bound twice.

mod build;
mod parse;
mod print;
mod validate;
mod walk;

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::rc::Rc;

use num_bigint::BigUint;
use smallvec::SmallVec;

pub(crate) use build::{Builder, Supply, atoms};
pub use parse::parse;
pub use pi_frontend::arithmetic::Operator;
pub use validate::validate;
pub(crate) use walk::{VarMap, deep};

/// The largest number that an [`Atom::Number`] holds. Larger literals are [`Body::Big`].
pub const MAX_LITERAL: u64 = (1 << 60) - 1;

/// The most values that a function returns at once.
pub const MAX_RESULTS: usize = 4;

/// A local variable, which its id alone identifies. Ids are small within a definition.
#[derive(Clone, Copy, Debug)]
pub struct Var {
    pub id: u32,
    /// The source name, as a position in [`Program::hints`].
    pub(crate) hint: u32,
    /// On a parameter of a function or join point: it is never passed a thunk.
    pub(crate) evaluated: bool,
    /// On a parameter: `--no-erase` kept it, so it stays even where nothing reads it.
    pub(crate) bracketed: bool,
}

/// The name of a join point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(pub u32);

/// A position in [`Program::definitions`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(pub u32);

/// A position in [`Program::constructors`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ConId(pub u32);

/// An operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Atom {
    Var(Var),
    Number(u64),
    /// A constructor with no fields. `Refl` and the constant that stands for types are two such.
    Con(ConId),
    /// A thunk if the definition is a [`Body::Constant`], and evaluated otherwise.
    Global(GlobalId),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub statements: Vec<Statement>,
    pub exit: Exit,
}

/// Binds the results of an operation: one, except for [`Op::Call`] and [`Op::Fill`].
#[derive(Clone, Debug, PartialEq)]
pub struct Statement {
    pub results: SmallVec<[Var; 1]>,
    pub op: Op,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    /// Allocates a constructor with all its fields, of which it has at least one.
    Construct(ConId, Vec<Atom>),
    /// Allocates a closure of one or more parameters and one result.
    Lambda(Vec<Var>, Box<Block>),
    /// Allocates a thunk, whose block runs at most once.
    Delay(Box<Block>),
    /// The evaluated form of any value.
    Force(Atom),
    /// The result of a thunk that has already run; any other value as it is. Runs nothing.
    Peek(Atom),
    /// Calls a [`Body::Function`] with exactly its parameters.
    Call(GlobalId, Vec<Atom>),
    /// Applies an evaluated function of any arity to one or more arguments.
    Apply(Atom, Vec<Atom>),
    /// Arithmetic on evaluated numbers of any size, for which the operator is defined.
    Arithmetic(Operator, Atom, Atom),
    /// Overwrites a field of a constructor that is still being built. It has no result.
    Fill { cell: Atom, field: usize, value: Atom },
}

#[derive(Clone, Debug, PartialEq)]
pub enum Exit {
    /// Leaves the nearest function, lambda or thunk. The first value is evaluated. Where these are just the
    /// results of the last statement, that statement is a tail call: see [`Block::tail_call`].
    Return(Vec<Atom>),
    Case(Box<Case>),
    /// The test, then the blocks for true and for false.
    If(Test, Box<Block>, Box<Block>),
    Join(Box<Join>),
    /// Goes to an enclosing join point of the same function, lambda or thunk.
    Jump(Label, Vec<Atom>),
    /// Ends the program with a position in [`Program::failures`].
    Fail(u32),
    /// The checker proved that no run gets here.
    Unreachable,
}

/// Branches on an evaluated constructor. There is at least one arm. With no default, a
/// constructor that has no arm is impossible.
#[derive(Clone, Debug, PartialEq)]
pub struct Case {
    pub scrutinee: Atom,
    pub arms: Vec<Arm>,
    pub default: Option<Block>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Arm {
    pub con: ConId,
    pub fields: Vec<Var>,
    pub body: Block,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    /// On evaluated numbers of any size.
    Equal(Atom, Atom),
    /// On evaluated numbers of any size.
    Less(Atom, Atom),
    /// An evaluated number is zero. The other branch is right for zero too, but may evaluate more.
    Shortcut(Atom),
    /// On any value: it is not a thunk, not even one that has run.
    Evaluated(Atom),
    /// On any value that is or will be a number: it is evaluated and fits a machine word.
    Small(Atom),
}

/// Runs `scope`, which may jump to `body`. The body does not see its own label, so it is no loop.
#[derive(Clone, Debug, PartialEq)]
pub struct Join {
    pub label: Label,
    pub parameters: Vec<Var>,
    pub scope: Block,
    pub body: Block,
    /// The body is a fallback that seldom runs.
    pub cold: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub parameters: Vec<Var>,
    /// From 1 to [`MAX_RESULTS`]. A function that is used as a value has one result and at least
    /// one parameter.
    pub results: usize,
    pub body: Block,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    Function(Function),
    /// Evaluated when first forced, once.
    Constant(Block),
    /// A constructor whose fields hold no variables. It may refer to itself.
    Data(ConId, Vec<Atom>),
    /// A number above [`MAX_LITERAL`].
    Big(BigUint),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    /// The source name, or one derived from it. Not unique.
    pub name: Rc<str>,
    pub body: Body,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Constructor {
    pub name: Rc<str>,
    /// The constructors of the same datatype, this one included.
    pub family: std::ops::Range<u32>,
    pub fields: Vec<Field>,
    pub notation: Notation,
    /// For each field, whether it never holds a thunk.
    pub(crate) evaluated: Vec<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    Shown,
    /// A bracketed field or a constraint, kept by `--no-erase`, which printing skips.
    Bracketed,
}

/// How a constructor prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    /// Its name, then its shown fields, in parentheses where it is itself a field.
    Prefix,
    /// `(a, b)`.
    Pair,
    /// The end of a number held as cells. A chain of them prints as a decimal numeral.
    Zero,
    /// One more than its only shown field.
    Successor,
}

/// What the program reads and prints.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub parameters: Vec<Parameter>,
    /// One line each. With none, the program says so on standard error and succeeds.
    pub outputs: Vec<Output>,
}

/// A command-line argument, passed as an evaluated value.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    pub name: Rc<str>,
    /// The fieldless constructors to choose from by name, or `None` for a number of any size.
    pub choices: Option<Vec<ConId>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Output {
    /// Printed before ` = `.
    pub label: Option<Rc<str>>,
    /// Takes the parameters, and returns the one value to print.
    pub function: GlobalId,
}

/// A whole program.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub constructors: Vec<Constructor>,
    pub definitions: Vec<Definition>,
    pub entry: Entry,
    /// Complete messages, such as `reached TRUSTME at Main.pi:3:7`.
    pub failures: Vec<Rc<str>>,
    /// The source names of variables.
    pub(crate) hints: Vec<Rc<str>>,
    /// Call by value: constants are the only thunks, and no variable holds one.
    pub(crate) strict: bool,
    /// An equation for each definition that was replaced by arithmetic, for the dump.
    pub(crate) recognised: Vec<String>,
}

impl Program {
    pub fn definition(&self, id: GlobalId) -> &Definition {
        &self.definitions[id.0 as usize]
    }

    pub fn constructor(&self, id: ConId) -> &Constructor {
        &self.constructors[id.0 as usize]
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

    /// The operand, or its value if it is a constant with nothing left to compute.
    pub(crate) fn settled(&self, atom: Atom) -> Atom {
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

    pub(crate) fn ids(&self) -> impl Iterator<Item = GlobalId> + use<> {
        (0..self.definitions.len() as u32).map(GlobalId)
    }

    pub(crate) fn define(&mut self, name: Rc<str>, body: Body) -> GlobalId {
        self.definitions.push(Definition { name, body });
        GlobalId(self.definitions.len() as u32 - 1)
    }
}

impl Var {
    /// A variable with no source name.
    pub fn new(id: u32) -> Var {
        Var { id, hint: 0, evaluated: false, bracketed: false }
    }
}

impl PartialEq for Var {
    fn eq(&self, other: &Var) -> bool {
        self.id == other.id
    }
}

impl Eq for Var {}

impl PartialOrd for Var {
    fn partial_cmp(&self, other: &Var) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Var {
    fn cmp(&self, other: &Var) -> Ordering {
        self.id.cmp(&other.id)
    }
}

impl Hash for Var {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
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

    /// Whether the operation is safe whatever its operands turn out to be. Only such a one may move
    /// ahead of a call, whose result may be the proof that the code after it relies on.
    pub(crate) fn is_inert(&self) -> bool {
        matches!(self, Op::Construct(..) | Op::Lambda(..))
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
