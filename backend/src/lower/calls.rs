//! Calls of known functions, of unknown ones, and of the runtime.

use cranelift_codegen::ir::Value;
use pi_erase::ir::{Atom, GlobalId, Op};
use pi_runtime::image::Service;
use pi_runtime::layout::OBJECT_TAG;
use smallvec::SmallVec;

use super::emit::Callee;
use super::state::State;
use super::{Lowering, Role};
use crate::plan::{Local, Plan, WIDEST_APPLICATION};

impl Lowering<'_> {
    pub(super) fn call_known(
        &mut self,
        function: GlobalId,
        arguments: &[Atom],
        dying: &[Local],
    ) -> SmallVec<[Value; 4]> {
        self.constants = self.constants_after;
        self.save_all_but(dying);
        let values = self.atoms(arguments);
        self.release(dying);
        let registers = self.emit.pass(values.len(), values.into_iter().enumerate());
        self.call(Callee::Unit(self.plan.function(function)), &registers)
    }

    pub(super) fn apply(&mut self, function: Atom, arguments: &[Atom], dying: &[Local]) -> Value {
        let (code, registers) = self.application(function, arguments, dying);
        self.constants = self.constants_after;
        self.call(code, &registers)[0]
    }

    /// Makes all the calls of an application but the last, and gets that one ready.
    pub(super) fn application(
        &mut self,
        function: Atom,
        arguments: &[Atom],
        dying: &[Local],
    ) -> (Callee, Vec<Value>) {
        let (mut function, mut arguments) = (self.atom(function), arguments);
        loop {
            let (now, later) = arguments.split_at(arguments.len().min(WIDEST_APPLICATION));
            let mut registers = self.atoms(now);
            registers.push(function);
            let is_needed =
                |local| later.iter().any(|it| matches!(it, Atom::Var(var) if var.id == local));
            let dead = dying.iter().copied().filter(|&it| !is_needed(it));
            self.release(&dead.collect::<Vec<_>>());
            let row = self.emit.index(function, OBJECT_TAG);
            let code = self.emit.code(row, now.len());
            if later.is_empty() {
                return (code, registers);
            }
            (function, arguments) = (self.call(code, &registers)[0], later);
        }
    }

    pub(super) fn tail_call(&mut self, op: &Op, dying: &[Local]) {
        match *op {
            Op::Call(function, ref arguments) => {
                let values = self.atoms(arguments);
                match self.role {
                    Role::Function { id, start } if id == function => {
                        self.emit.jump(start, &values)
                    }
                    _ => {
                        let registers =
                            self.emit.pass(values.len(), values.into_iter().enumerate());
                        self.emit.tail_call(Callee::Unit(self.plan.function(function)), &registers);
                    }
                }
            }
            Op::Apply(function, ref arguments) => {
                let (code, registers) = self.application(function, arguments, dying);
                self.emit.tail_call(code, &registers);
            }
            Op::Force(atom) => self.tail_force(atom),
            _ => unreachable!("nothing else is a tail call"),
        }
    }

    pub(super) fn serve(&mut self, service: Service, first: Value, second: Value) -> Value {
        let service = self.emit.word(service as u64);
        self.call(Callee::Unit(Plan::SERVE), &[first, second, service])[0]
    }

    pub(super) fn fail(&mut self, service: Service, message: u32) {
        self.state = State::default();
        let message = self.emit.word(message.into());
        self.serve(service, message, message);
        self.emit.unreachable();
    }
}
