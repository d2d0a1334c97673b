//! Small steps of Cranelift IR that know the value layout and the calling convention.
//!
//! Every value is one word. The first arguments go in registers, and the rest in a fixed area,
//! which the callee empties at once. A closure follows its arguments, so a top-level function can
//! serve as the code of its own closure, and ignore it.

use std::ops::{Deref, DerefMut};

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{
    AbiParam, Block, BlockArg, ExtFuncData, ExternalName, FuncRef, Function, GlobalValue,
    GlobalValueData, InstBuilder, MemFlagsData, SigRef, Signature, SourceLoc, TrapCode,
    UserExternalName, Value,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use pi_runtime::layout::{Header, OBJECT_TAG, THUNK_TAG, WORD_BYTES, Word};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::plan::{Call, Plan, Static, UnitId};
use crate::target::REGISTER_ARGUMENTS;

/// The namespaces that `cranelift-module` gives to functions and to data.
pub(crate) const CODE_NAMESPACE: u32 = 0;
pub(crate) const DATA_NAMESPACE: u32 = 1;

/// The source location of each return and tail call. Any other is the number of a safepoint.
pub(crate) const EXIT: u32 = u32::MAX - 1;

/// Up to this many tests for equality are no slower than halving.
const LONGEST_CHAIN: usize = 3;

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

pub(super) struct Emitter<'a> {
    pub(super) builder: FunctionBuilder<'a>,
    pub(super) plan: &'a Plan<'a>,
    /// The code being written seldom runs.
    pub(super) cold: bool,
    addresses: FxHashMap<usize, GlobalValue>,
    functions: FxHashMap<(u32, usize), FuncRef>,
    signatures: FxHashMap<(usize, usize), SigRef>,
}

impl<'a> Deref for Emitter<'a> {
    type Target = FunctionBuilder<'a>;

    fn deref(&self) -> &Self::Target {
        &self.builder
    }
}

impl DerefMut for Emitter<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.builder
    }
}

pub(super) fn signature(convention: CallConv, parameters: usize, results: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    let params = words(parameters.min(REGISTER_ARGUMENTS));
    Signature { params, returns: words(results), call_conv: convention }
}

/// The offset of an object's header from a pointer with this tag.
pub(super) const fn header_offset(tag: Word) -> i32 {
    -(tag as i32)
}

pub(super) fn field_offset(tag: Word, field: usize) -> i32 {
    header_offset(tag) + ((1 + field) * WORD_BYTES) as i32
}

pub(super) fn block_arguments(values: &[Value]) -> Vec<BlockArg> {
    values.iter().copied().map(BlockArg::Value).collect()
}

impl<'a> Emitter<'a> {
    /// Starts in the entry block of a function that has its signature.
    pub(super) fn new(
        plan: &'a Plan<'a>,
        function: &'a mut Function,
        scratch: &'a mut FunctionBuilderContext,
    ) -> Self {
        let mut builder = FunctionBuilder::new(function, scratch);
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let (addresses, functions, signatures) = Default::default();
        Emitter { builder, plan, cold: false, addresses, functions, signatures }
    }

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

    /// The first `count` of the arguments and the closure. Only for the entry block.
    pub(super) fn receive(&mut self, arity: usize, count: usize) -> Vec<Value> {
        let mut values = self.register_arguments();
        values
            .extend((values.len()..count).map(|position| self.overflow_argument(arity, position)));
        values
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
                let address = self.overflow(arity, position);
                self.store(address, 0, value);
            }
        }
        registers
    }

    /// A new block that is as cold as the current one.
    pub(super) fn block(&mut self) -> Block {
        if self.cold { self.cold_block() } else { self.create_block() }
    }

    pub(super) fn cold_block(&mut self) -> Block {
        let block = self.create_block();
        self.set_cold_block(block);
        block
    }

    pub(super) fn parameter(&mut self, block: Block) -> Value {
        self.append_block_param(block, I64)
    }

    pub(super) fn jump(&mut self, block: Block, values: &[Value]) {
        self.ins().jump(block, &block_arguments(values));
    }

    pub(super) fn branch(&mut self, condition: Value, yes: Block, no: Block) {
        self.ins().brif(condition, yes, &[], no, &[]);
    }

    /// Leaves for `exit` if the condition holds, and otherwise goes on in a new block.
    pub(super) fn leave_if(&mut self, condition: Value, exit: Block) {
        let next = self.block();
        self.branch(condition, exit, next);
        self.switch_to_block(next);
    }

    pub(super) fn unreachable(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    pub(super) fn word(&mut self, word: Word) -> Value {
        self.ins().iconst(I64, word as i64)
    }

    /// A condition that holds if any of these bits is set, which all lie in the lowest byte.
    pub(super) fn has_any(&mut self, value: Value, mask: Word) -> Value {
        let byte = self.ins().ireduce(I8, value);
        self.bits(byte, mask)
    }

    pub(super) fn bits(&mut self, value: Value, mask: Word) -> Value {
        self.ins().band_imm_s(value, mask as i64)
    }

    pub(super) fn offset(&mut self, value: Value, bytes: i64) -> Value {
        if bytes == 0 { value } else { self.ins().iadd_imm_s(value, bytes) }
    }

    pub(super) fn load(&mut self, base: Value, offset: i32) -> Value {
        self.ins().load(I64, MemFlagsData::trusted(), base, offset)
    }

    pub(super) fn store(&mut self, base: Value, offset: i32, value: Value) {
        self.ins().store(MemFlagsData::trusted(), value, base, offset);
    }

    /// The lowest byte of an object's header.
    pub(super) fn flags(&mut self, object: Value, tag: Word) -> Value {
        self.ins().uload8(I64, MemFlagsData::trusted(), object, header_offset(tag))
    }

    /// The index in an object's header.
    pub(super) fn index(&mut self, object: Value, tag: Word) -> Value {
        let offset = header_offset(tag) + Header::INDEX_OFFSET as i32;
        self.ins().uload32(MemFlagsData::new().with_notrap(), object, offset)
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

    /// Branches on a key, with comparisons alone. The targets are in order. With nowhere else to
    /// go, the key is one of theirs.
    pub(super) fn search(
        &mut self,
        key: Value,
        targets: &[(u64, Block)],
        otherwise: Option<Block>,
    ) {
        if targets.len() > LONGEST_CHAIN {
            let (low, high) = targets.split_at(targets.len() / 2);
            let if_high = self.block();
            let is_high =
                self.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, key, high[0].0 as i64);
            self.leave_if(is_high, if_high);
            self.search(key, low, otherwise);
            self.switch_to_block(if_high);
            return self.search(key, high, otherwise);
        }
        let (&(last_key, last), others) = targets.split_last().expect("there is a target");
        for &(expected, target) in others {
            let matches = self.ins().icmp_imm_u(IntCC::Equal, key, expected as i64);
            self.leave_if(matches, target);
        }
        match otherwise {
            Some(otherwise) => {
                let matches = self.ins().icmp_imm_u(IntCC::Equal, key, last_key as i64);
                self.branch(matches, last, otherwise);
            }
            None => self.jump(last, &[]),
        }
    }

    /// An address in the program's data.
    pub(super) fn address(&mut self, offset: usize) -> Value {
        let function = &mut *self.builder.func;
        let symbol = *self.addresses.entry(offset).or_insert_with(|| {
            let name = external_name(function, DATA_NAMESPACE, 0);
            let offset = (offset as i64).into();
            function.create_global_value(GlobalValueData::Symbol {
                name,
                offset,
                colocated: true,
                tls: false,
            })
        });
        self.ins().symbol_value(I64, symbol)
    }

    pub(super) fn constant(&mut self, constant: Static) -> Value {
        match constant {
            Static::Word(word) => self.word(word),
            Static::Address(offset) => self.address(offset),
            Static::Code(_) => unreachable!("code is not a value"),
        }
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
            this.set_srcloc(SourceLoc::default());
        });
    }

    pub(super) fn finish(&mut self, results: &[Value]) {
        let results = self.detached(results);
        self.set_srcloc(SourceLoc::new(EXIT));
        self.ins().return_(&results);
        self.set_srcloc(SourceLoc::default());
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

enum Target {
    Direct(FuncRef),
    Indirect(SigRef, Value),
}

fn external_name(function: &mut Function, namespace: u32, index: u32) -> ExternalName {
    ExternalName::user(
        function.declare_imported_user_function(UserExternalName { namespace, index }),
    )
}
