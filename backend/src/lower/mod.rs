//! Lowers one unit to Cranelift IR.

mod allocate;
mod arithmetic;
mod bounds;
mod calls;
mod case;
mod convention;
mod emit;
mod flow;
mod frame;
mod loops;
mod modular;
mod state;
mod stubs;
mod thunks;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::rc::Rc;

use cranelift_codegen::ir::{self as clif, UserFuncName, Value};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::FunctionBuilderContext;
use pi_erase::ir::{Block, Exit, Join, Label, Op, Statement, Var};
use pi_runtime::image::{Constants, Service};
use pi_runtime::layout::OBJECT_TAG;
use rustc_hash::FxHashMap;

use self::allocate::Reservation;
use self::bounds::Bound;
use self::convention::signature;
pub(crate) use self::convention::{EXIT, FIRST_ORIGIN};
pub(crate) use self::emit::{CODE_NAMESPACE, DATA_NAMESPACE};
use self::emit::{Emitter, field_offset};
use self::flow::{Pending, Point, Version};
pub(crate) use self::frame::{Frame, Safepoint};
use self::loops::Loop;
use self::state::{Owner, State};
use crate::plan::{Code, Local, Plan, Stub, UnitId};

/// A longer body is mostly a table that runs once, and two versions of it would compile slowly.
const LONGEST_FAST_BODY: usize = 4000;

struct Lowering<'a> {
    emit: Emitter<'a>,
    plan: &'a Plan<'a>,
    role: Role,
    frame: Frame,
    /// What is being written, and the state there.
    point: Point,
    state: State,
    /// The constants that the present step and all after it may use, and those after it alone.
    constants: Constants,
    constants_after: Constants,
    reservation: Reservation,
    pending: BTreeMap<Point, Pending<'a>>,
    joins: FxHashMap<Label, &'a Join>,
    /// The function gives the greatest common divisor of the operands of its remainder.
    is_euclid: bool,
}

enum Role {
    Function(Rc<Loop>),
    /// It stores its result before it returns, so it makes no tail calls.
    Thunk,
    Other,
}

/// Writes a unit into an empty function.
pub(crate) fn lower(
    plan: &Plan<'_>,
    unit: UnitId,
    isa: &dyn TargetIsa,
    function: &mut clif::Function,
    scratch: &mut FunctionBuilderContext,
) -> Frame {
    let code = &plan.unit(unit).code;
    let parameters = match code {
        Code::Function { parameters, .. } => parameters.len(),
        Code::Lambda { parameters, .. } => parameters.len() + 1,
        Code::Thunk(_) => 1,
        Code::Stub(stub) => stubs::parameters(plan, *stub),
    };
    let is_entry = matches!(code, Code::Stub(Stub::Enter));
    let convention = if is_entry { isa.default_call_conv() } else { CallConv::Tail };
    function.name = UserFuncName::user(CODE_NAMESPACE, unit.0);
    function.signature = signature(convention, parameters, code.results());

    let mut lowering = Lowering {
        emit: Emitter::new(plan, function, scratch),
        plan,
        role: Role::Other,
        frame: Frame::default(),
        point: Point { version: Version::Fast, rank: Reverse(0), step: 0 },
        state: State::default(),
        constants: 0,
        constants_after: 0,
        reservation: Reservation::default(),
        pending: BTreeMap::new(),
        joins: FxHashMap::default(),
        is_euclid: false,
    };
    match *code {
        Code::Function { id, parameters, body, .. } => lowering.function(id, parameters, body),
        Code::Lambda { parameters, body } => lowering.lambda(parameters, body),
        Code::Thunk(body) => lowering.thunk(body),
        Code::Stub(stub) => lowering.stub(stub, isa.default_call_conv()),
    }
    lowering.emit.seal_all_blocks();
    lowering.emit.builder.finalize(isa.frontend_config());
    lowering.frame
}

impl<'a> Lowering<'a> {
    fn lambda(&mut self, parameters: &[Var], body: &'a Block) {
        let arity = parameters.len();
        let arguments: Vec<Value> = (0..=arity).map(|at| self.emit.receive(arity, at)).collect();
        self.define_all(parameters, &arguments);
        let closure = Owner::Dead(arguments[arity]);
        for (position, &capture) in self.plan.captures(body).iter().enumerate() {
            self.define_field(capture, closure, field_offset(OBJECT_TAG, position));
        }
        self.body(body);
    }

    fn define_all(&mut self, variables: &[Var], values: &[Value]) {
        for (variable, &value) in variables.iter().zip(values) {
            self.define(variable.id, value);
        }
    }

    fn body(&mut self, body: &'a Block) {
        if self.plan.deaths(body).steps > LONGEST_FAST_BODY {
            self.point.version = Version::General;
        }
        self.go_to(body, &[], Vec::new(), false);
        self.drain();
    }

    /// Writes a block from the present step on.
    fn block(&mut self, block: &'a Block) {
        let deaths = self.plan.deaths(block);
        if self.point.step == 0 {
            self.release(&deaths.on_entry);
        }
        let has_tail_call = !matches!(self.role, Role::Thunk) && block.tail_call().is_some();
        let mut position = self.point.step.saturating_sub(1);
        while let Some(statement) = block.statements.get(position) {
            if !self.advance(block, position + 1) {
                return;
            }
            if let Some(origin) =
                self.plan.origins.as_ref().and_then(|it| it.of_statement(statement))
            {
                self.emit.set_origin(origin);
            }
            let dying = &deaths.after[position];
            (self.constants, self.constants_after) =
                (deaths.constants[position], deaths.constants[position + 1]);
            if has_tail_call && position + 1 == block.statements.len() {
                return self.tail_call(&statement.op, dying);
            }
            if self.peek_and_test(block, position) || self.finish_euclid(&statement.op) {
                return;
            }
            position += self.modular_formula(block, position).unwrap_or_else(|| {
                self.statement(block, position, statement, dying);
                self.release(dying);
                1
            });
        }
        if self.advance(block, block.statements.len() + 1) {
            self.constants = deaths.constants[block.statements.len()];
            self.exit(block);
        }
    }

    fn statement(
        &mut self,
        block: &'a Block,
        position: usize,
        statement: &'a Statement,
        dying: &[Local],
    ) {
        let bound = match statement.op {
            Op::Force(atom) | Op::Peek(atom) => self.bound(atom),
            _ => Bound::UNKNOWN,
        };
        let result = match statement.op {
            Op::Construct(..) | Op::Lambda(..) | Op::Delay(_) => {
                self.allocate(&block.statements[position..])
            }
            Op::Force(atom) => self.force(atom, &self.plan.calls.of(&statement.op)[0], dying),
            Op::Peek(atom) => self.peek(atom),
            Op::Apply(..) => self.apply(&statement.op, dying),
            Op::Call(function, ref arguments) => {
                let results = self.call_known(function, arguments, dying);
                return self.define_all(&statement.results, &results);
            }
            Op::Arithmetic(operator, left, right) => {
                let (result, bound) = self.arithmetic(block, operator, [left, right], dying);
                self.release(dying);
                self.define(statement.results[0].id, result).bound = bound;
                return;
            }
            Op::Fill { cell, field, value } => return self.fill(cell, field, value, dying),
        };
        // Releasing first lets the result take the home of an operand.
        self.release(dying);
        self.define(statement.results[0].id, result).bound = bound;
    }

    fn exit(&mut self, block: &'a Block) {
        match &block.exit {
            Exit::Return(atoms) => {
                let values = self.atoms(atoms);
                if matches!(self.role, Role::Thunk) {
                    self.update(values[0]);
                }
                self.emit.finish(&values);
            }
            Exit::Case(case) => self.case(case),
            Exit::If(test, yes, no) => self.test(block, *test, yes, no),
            Exit::Join(join) => {
                self.limit_unsaved();
                self.joins.insert(join.label, join);
                self.go_to(&join.scope, &[], Vec::new(), false);
            }
            Exit::Jump(label, atoms) => {
                let join = self.joins[label];
                let arguments = atoms.iter().map(|&it| (self.atom(it), self.bound(it))).collect();
                self.release(&self.plan.deaths(block).on_jump);
                self.go_to(&join.body, &join.parameters, arguments, join.cold);
            }
            Exit::Fail(message) => self.fail(Service::Fail, *message),
            Exit::Unreachable => self.emit.unreachable(),
        }
    }
}
