//! Calls of known functions, of unknown ones, and of the runtime.

use cranelift_codegen::ir::Value;
use pi_erase::ir::{Atom, GlobalId, Op, Var};
use pi_runtime::image::Service;

use smallvec::SmallVec;

use super::convention::Callee;
use super::state::State;
use super::{Lowering, Role};
use crate::plan::{Local, Plan};
use crate::target::REGISTER_ARGUMENTS;

impl<'a> Lowering<'a> {
    pub(super) fn call_known(
        &mut self,
        function: GlobalId,
        arguments: &[Atom],
        dying: &[Local],
    ) -> SmallVec<[Value; 4]> {
        self.constants = self.constants_after;
        self.save_all_but(dying);
        let registers = self.pass(arguments);
        self.release(dying);
        self.call(Callee::Unit(self.plan.function(function)), &registers)
    }

    /// Stores the arguments that have no register, each as soon as it is loaded. Gives the others.
    fn pass(&mut self, arguments: &[Atom]) -> Vec<Value> {
        for (position, &atom) in arguments.iter().enumerate().skip(REGISTER_ARGUMENTS) {
            let value = self.atom(atom);
            self.emit.store_overflow_argument(arguments.len(), position, value);
        }
        self.atoms(&arguments[..arguments.len().min(REGISTER_ARGUMENTS)])
    }

    pub(super) fn apply(&mut self, op: &Op, dying: &[Local]) -> Value {
        self.save_all_but(dying);
        let (code, registers) = self.application(op, dying);
        self.constants = self.constants_after;
        self.call(code, &registers)[0]
    }

    /// Makes all the calls of an application but the last, and gets that one ready.
    fn application(&mut self, op: &Op, dying: &[Local]) -> (Callee<'a>, Vec<Value>) {
        let Op::Apply(head, arguments) = op else { unreachable!("it is an application") };
        let (mut function, mut later) = (self.atom(*head), &arguments[..]);
        for call in self.plan.calls.of(op) {
            let now;
            (now, later) = later.split_at(call.arguments);
            let mut registers = self.atoms(now);
            registers.push(function);
            let is_in = |atoms: &[Atom], local| atoms.contains(&Atom::Var(Var::new(local)));
            let is_spent = |&local: &Local| {
                (is_in(&[*head], local) || is_in(now, local)) && !is_in(later, local)
            };
            self.release(&dying.iter().copied().filter(is_spent).collect::<Vec<_>>());
            self.save_all_but(&[]);
            let code = self.emit.callee(function, call);
            if later.is_empty() {
                return (code, registers);
            }
            function = self.call(code, &registers)[0];
        }
        unreachable!("the calls take all the arguments")
    }

    pub(super) fn tail_call(&mut self, op: &Op, dying: &[Local]) {
        match *op {
            Op::Call(function, ref arguments) => match &self.role {
                Role::Function(this) if this.id == function => {
                    self.turn(&this.clone(), arguments, Some(self.point.version));
                }
                _ => {
                    let registers = self.pass(arguments);
                    self.emit.tail_call(Callee::Unit(self.plan.function(function)), &registers);
                }
            },
            Op::Apply(..) => {
                let (code, registers) = self.application(op, dying);
                self.emit.tail_call(code, &registers);
            }
            Op::Force(atom) => self.tail_force(atom, &self.plan.calls.of(op)[0]),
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
