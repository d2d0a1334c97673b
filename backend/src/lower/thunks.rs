//! Running thunks, and looking at their results.

use cranelift_codegen::ir::{self as clif, InstBuilder, Value};
use pi_erase::ir::{Atom, Block, Exit, Op, Statement, Test};
use pi_runtime::image::Service;
use pi_runtime::layout::{Header, TAG_MASK, THUNK_TAG, Word};

use super::emit::{block_arguments, field_offset, header_offset};
use super::state::State;
use super::{Lowering, Role};
use crate::plan::{Call, Local, Static};

/// Stands for the running thunk, which is live until it has its result.
const SELF: Local = Local::MAX;

const FIRST_WORD: i32 = header_offset(THUNK_TAG);

impl<'a> Lowering<'a> {
    pub(super) fn thunk(&mut self, body: &'a Block) {
        let thunk = self.emit.register_arguments()[0];
        self.define(SELF, thunk);
        for (position, &capture) in self.plan.captures(body).iter().enumerate() {
            let value = self.emit.load(thunk, field_offset(THUNK_TAG, position));
            self.define(capture, value);
        }
        // With only its flags left, the thunk keeps nothing alive, and its code reports a loop.
        let flags = self.emit.flags(thunk, THUNK_TAG);
        self.emit.store(thunk, FIRST_WORD, flags);
        self.role = Role::Thunk;
        self.body(body);
    }

    /// Replaces the running thunk by its result, just before a return.
    pub(super) fn update(&mut self, result: Value) {
        let thunk = self.local(SELF);
        let flags = self.emit.flags(thunk, THUNK_TAG);
        self.emit.store(thunk, FIRST_WORD, result);
        let is_old = self.emit.has_any(flags, Header::OLD);
        let (barrier, done) = (self.emit.cold_block(), self.emit.block());
        self.emit.branch(is_old, barrier, done);
        self.emit.switch_to_block(barrier);
        let slot = self.emit.offset(thunk, FIRST_WORD.into());
        self.state = State::default();
        let result = self.serve(Service::Remember, result, slot);
        self.emit.finish(&[result]);
        self.emit.switch_to_block(done);
    }

    /// Whether an atom is a thunk, if that is known before the program runs.
    pub(super) fn is_thunk(&self, atom: Atom) -> Option<bool> {
        match atom {
            Atom::Var(_) => self.is_small(atom).then_some(false),
            _ => Some(
                matches!(self.plan.data.atom(atom), Static::Address(it) if it as u64 & THUNK_TAG != 0),
            ),
        }
    }

    pub(super) fn force(&mut self, atom: Atom, call: &'a Call, dying: &[Local]) -> Value {
        let (value, is_thunk) = (self.atom(atom), self.is_thunk(atom));
        if is_thunk == Some(false) {
            return value;
        }
        self.release(dying);
        self.constants = self.constants_after;
        let detour = self.prepare_detour();
        if is_thunk.is_none() {
            let is_thunk = self.emit.has_any(value, THUNK_TAG);
            self.detour_if(&detour, is_thunk, value);
        }
        let first = self.emit.load(value, FIRST_WORD);
        let must_run = self.emit.has_any(first, THUNK_TAG);
        self.detour_if(&detour, must_run, first);
        self.save_all_but(&[]);
        let code = self.emit.callee(value, call);
        let result = self.call(code, &[value])[0];
        self.rejoin(detour, result)
    }

    pub(super) fn tail_force(&mut self, atom: Atom, call: &'a Call) {
        let thunk = self.atom(atom);
        self.return_unless_thunk(thunk);
        let first = self.emit.load(thunk, FIRST_WORD);
        self.return_unless_thunk(first);
        let code = self.emit.callee(thunk, call);
        self.emit.tail_call(code, &[thunk]);
    }

    fn return_unless_thunk(&mut self, word: Value) {
        let (evaluated, delayed) = (self.emit.block(), self.emit.block());
        let is_thunk = self.emit.has_any(word, THUNK_TAG);
        self.emit.branch(is_thunk, delayed, evaluated);
        self.emit.switch_to_block(evaluated);
        self.emit.finish(&[word]);
        self.emit.switch_to_block(delayed);
    }

    pub(super) fn peek(&mut self, atom: Atom) -> Value {
        let value = self.atom(atom);
        if self.is_thunk(atom) == Some(false) {
            return value;
        }
        let done = self.skip_unless(value, THUNK_TAG);
        let result = self.result_so_far(value);
        self.emit.jump(done, &[result]);
        self.emit.switch_to_block(done);
        self.emit.parameter(done)
    }

    /// Writes the rest of a block, if that is a peek and a test of its result. A value that passes
    /// the test as it is then takes one branch, not two.
    pub(super) fn peek_and_test(&mut self, block: &'a Block, position: usize) -> bool {
        let ([Statement { results, op: Op::Peek(atom) }], Exit::If(test, yes, no)) =
            (&block.statements[position..], &block.exit)
        else {
            return false;
        };
        let mask = match *test {
            Test::Small(Atom::Var(var)) if var == results[0] => TAG_MASK,
            Test::Evaluated(Atom::Var(var)) if var == results[0] => THUNK_TAG,
            _ => return false,
        };
        if self.is_thunk(*atom).is_some() {
            return false;
        }
        let value = self.atom(*atom);
        self.release(&self.plan.deaths(block).after[position]);
        let passed = self.skip_unless(value, mask);
        let was_cold = std::mem::replace(&mut self.emit.cold, true);
        let failed = self.emit.block();
        if mask != THUNK_TAG {
            let (is_thunk, delayed) = (self.emit.has_any(value, THUNK_TAG), self.emit.block());
            self.emit.ins().brif(is_thunk, delayed, &[], failed, &block_arguments(&[value]));
            self.emit.switch_to_block(delayed);
        }
        let result = self.result_so_far(value);
        let (fails, back) = (self.emit.has_any(result, mask), self.emit.block());
        self.emit.ins().brif(fails, failed, &block_arguments(&[result]), back, &[]);
        self.emit.switch_to_block(back);
        self.emit.jump(passed, &[result]);
        self.emit.cold = was_cold;

        let before = self.state.clone();
        for (start, branch, holds) in [(failed, no, false), (passed, yes, true)] {
            self.emit.switch_to_block(start);
            let result = self.emit.parameter(start);
            self.state = before.clone();
            self.define(results[0].id, result);
            self.learn_from(*test, holds);
            self.go_to(branch, &[], Vec::new(), self.is_unlikely(branch));
        }
        true
    }

    /// Goes on in a cold block if the value has any of these bits. Otherwise passes the value to a
    /// new block, which it returns.
    fn skip_unless(&mut self, value: Value, mask: Word) -> clif::Block {
        let (cold, done) = (self.emit.cold_block(), self.emit.block());
        let has_any = self.emit.has_any(value, mask);
        self.emit.ins().brif(has_any, cold, &[], done, &block_arguments(&[value]));
        self.emit.switch_to_block(cold);
        done
    }

    /// The result of a thunk, or the thunk if it has none.
    fn result_so_far(&mut self, thunk: Value) -> Value {
        let first = self.emit.load(thunk, FIRST_WORD);
        let has_not_run = self.emit.has_any(first, THUNK_TAG);
        self.emit.ins().select(has_not_run, thunk, first)
    }
}
