//! The calling convention.
//!
//! Every value is one word. The first arguments go in registers, and the rest in a fixed area,
//! which the callee empties at once. A closure follows its arguments, so a top-level function can
//! serve as the code of its own closure, and ignore it.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    AbiParam, ExtFuncData, FuncRef, InstBuilder, SigRef, Signature, SourceLoc, Value,
};
use cranelift_codegen::isa::CallConv;
use pi_runtime::layout::{OBJECT_TAG, THUNK_TAG, WORD_BYTES};
use smallvec::SmallVec;

use super::emit::{CODE_NAMESPACE, Emitter, external_name};
use crate::plan::{Call, UnitId};
use crate::target::REGISTER_ARGUMENTS;

/// The source location of each return and tail call. A small one is the number of a safepoint.
pub(crate) const EXIT: u32 = u32::MAX - 1;

/// The source locations of [`Origins`](crate::plan::Origins) start here. They go in steps of two,
/// since Cranelift takes the one just below a function's first for no location.
pub(crate) const FIRST_ORIGIN: u32 = 1 << 31;

#[derive(Clone, Copy)]
pub(super) enum Callee<'a> {
    Unit(UnitId),
    /// A column of a row of the code table, with the rows that are worth testing for.
    Row {
        row: Value,
        column: usize,
        likely: &'a [u32],
    },
}

enum Target {
    Direct(FuncRef),
    Indirect(SigRef, Value),
}

pub(super) fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    let params = words(parameters.min(REGISTER_ARGUMENTS));
    Signature { params, returns: words(results), call_conv: convention }
}

impl<'a> Emitter<'a> {
    /// The values that came in registers. Only for the entry block.
    pub(super) fn register_arguments(&self) -> Vec<Value> {
        self.block_params(self.current_block().expect("a block is open")).to_vec()
    }

    /// The address of an argument that has no register. It counts from the last argument, so that
    /// a partial application can put more in front without moving it.
    fn overflow(&mut self, arity: usize, position: usize) -> Value {
        self.address(self.plan.data.overflow + (arity - position) * WORD_BYTES)
    }

    pub(super) fn overflow_argument(&mut self, arity: usize, position: usize) -> Value {
        let address = self.overflow(arity, position);
        self.load(address, 0)
    }

    pub(super) fn store_overflow_argument(&mut self, arity: usize, position: usize, value: Value) {
        let address = self.overflow(arity, position);
        self.store(address, 0, value);
    }

    /// An argument, or at the position after them the closure. Only for the entry block.
    pub(super) fn receive(&mut self, arity: usize, position: usize) -> Value {
        let in_register = self.register_arguments().get(position).copied();
        in_register.unwrap_or_else(|| self.overflow_argument(arity, position))
    }

    /// Stores the arguments that have no register, and returns the others.
    pub(super) fn pass(
        &mut self,
        arity: usize,
        values: impl IntoIterator<Item = (usize, Value)>,
    ) -> Vec<Value> {
        let mut registers = Vec::new();
        for (position, value) in values {
            if position < REGISTER_ARGUMENTS {
                registers.push(value);
            } else {
                self.store_overflow_argument(arity, position, value);
            }
        }
        registers
    }

    /// The code that applies a function to this many arguments. With 0, to as many as it takes.
    pub(super) fn code_of(&mut self, function: Value, column: usize) -> Callee<'a> {
        Callee::Row { row: self.index(function, OBJECT_TAG), column, likely: &[] }
    }

    /// The code for a planned call of a function or a thunk.
    pub(super) fn callee(&mut self, object: Value, call: &'a Call) -> Callee<'a> {
        let tag = if call.arguments == 0 { THUNK_TAG } else { OBJECT_TAG };
        call.stub.map(Callee::Unit).unwrap_or_else(|| Callee::Row {
            row: self.index(object, tag),
            column: call.arguments,
            likely: &call.likely,
        })
    }

    fn signature(&mut self, parameters: usize, results: usize) -> SigRef {
        let import =
            || self.builder.import_signature(signature(CallConv::Tail, parameters, results));
        *self.signatures.entry((parameters, results)).or_insert_with(import)
    }

    fn function(&mut self, unit: UnitId, parameters: usize) -> FuncRef {
        let signature = self.signature(parameters, self.plan.unit(unit).code.results());
        let function = &mut *self.builder.func;
        *self.functions.entry((unit.0, parameters)).or_insert_with(|| {
            let name = external_name(function, CODE_NAMESPACE, unit.0);
            function.import_function(ExtFuncData {
                name,
                signature,
                colocated: true,
                patchable: false,
            })
        })
    }

    /// In cold code, copies of values that are about to enter or have just left fixed registers. The
    /// register allocator would otherwise shuffle them on the main path to suit this one.
    pub(super) fn detached(&mut self, values: &[Value]) -> SmallVec<[Value; 4]> {
        let copy = |&value| {
            let is_fresh = self.func.dfg.value_def(value).inst().is_some_and(|source| {
                self.func.layout.inst_block(source) == self.current_block()
                    && !self.func.dfg.insts[source].opcode().is_call()
            });
            if self.cold && !is_fresh { self.ins().iadd_imm_s(value, 0) } else { value }
        };
        values.iter().map(copy).collect()
    }

    pub(super) fn call(&mut self, callee: Callee<'_>, registers: &[Value]) -> SmallVec<[Value; 4]> {
        let registers = &self.detached(registers);
        if let Callee::Unit(unit) = callee {
            let function = self.function(unit, registers.len());
            let call = self.ins().call(function, registers);
            let results = SmallVec::<[Value; 4]>::from(self.inst_results(call));
            return self.detached(&results);
        }
        let done = self.block();
        self.each_target(callee, registers.len(), |this, target| {
            let call = match target {
                Target::Direct(function) => this.ins().call(function, registers),
                Target::Indirect(signature, code) => {
                    this.ins().call_indirect(signature, code, registers)
                }
            };
            let result = this.inst_results(call)[0];
            this.jump(done, &[result]);
        });
        self.switch_to_block(done);
        let result = self.parameter(done);
        self.detached(&[result])
    }

    pub(super) fn tail_call(&mut self, callee: Callee<'_>, registers: &[Value]) {
        let registers = &self.detached(registers);
        self.each_target(callee, registers.len(), |this, target| {
            this.set_srcloc(SourceLoc::new(EXIT));
            match target {
                Target::Direct(function) => this.ins().return_call(function, registers),
                Target::Indirect(signature, code) => {
                    this.ins().return_call_indirect(signature, code, registers)
                }
            };
            this.resume_origin();
        });
    }

    /// Says where the next code comes from.
    pub(super) fn set_origin(&mut self, origin: u32) {
        self.origin = SourceLoc::new(FIRST_ORIGIN + 2 * origin);
        self.resume_origin();
    }

    pub(super) fn resume_origin(&mut self) {
        self.builder.set_srcloc(self.origin);
    }

    /// Returns from the function.
    pub(super) fn finish(&mut self, results: &[Value]) {
        let results = self.detached(results);
        self.set_srcloc(SourceLoc::new(EXIT));
        self.ins().return_(&results);
        self.resume_origin();
    }

    /// Finds the code of a callee. `go` ends a block, once for each way of getting there.
    fn each_target(
        &mut self,
        callee: Callee<'_>,
        parameters: usize,
        go: impl Fn(&mut Self, Target),
    ) {
        let (row, column, likely) = match callee {
            Callee::Row { row, column, likely } => (row, column, likely),
            Callee::Unit(unit) => {
                let function = self.function(unit, parameters);
                return go(self, Target::Direct(function));
            }
        };
        if !likely.is_empty() {
            let targets: Vec<_> = likely.iter().map(|&row| (row.into(), self.block())).collect();
            let otherwise = self.cold_block();
            self.search(row, &targets, Some(otherwise));
            for (&row, (_, block)) in likely.iter().zip(targets) {
                self.switch_to_block(block);
                let function = self.function(self.plan.code(row, column), parameters);
                go(self, Target::Direct(function));
            }
            self.switch_to_block(otherwise);
        }
        let table = self.address(self.plan.table);
        let offset = self.ins().ishl_imm_u(row, i64::from(WORD_BYTES.ilog2()));
        let entry = self.ins().iadd(table, offset);
        let code = self.load(entry, (column * WORD_BYTES) as i32);
        let signature = self.signature(parameters, 1);
        go(self, Target::Indirect(signature, code));
    }
}
