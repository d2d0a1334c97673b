//! Branching on a constructor, with as few tests as its datatype allows.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self as clif, InstBuilder, JumpTableData, Value};
use cranelift_frontend::Switch;
use pi_erase::ir::{Arm, Atom, Case, ConId};
use pi_runtime::layout::{self, IMMEDIATE_BIT, IMMEDIATE_SHIFT, OBJECT_TAG};

use super::Lowering;
use super::emit::field_offset;
use super::state::Owner;

/// Up to this many comparisons are faster than a jump through a table.
const LONGEST_CHAIN: usize = 3;
/// A table may have this many entries for each arm.
const SPARSEST_TABLE: usize = 8;

/// Where the constructors with fields go, or those without.
#[derive(Default)]
struct Targets {
    tested: Vec<(u32, clif::Block)>,
    /// For whatever is left, if anything is possible at all.
    otherwise: Option<clif::Block>,
    /// How many constructors of the datatype are possible.
    possible: usize,
}

impl<'a> Lowering<'a> {
    pub(super) fn case(&mut self, case: &'a Case) {
        let value = self.atom(case.scrutinee);
        let (mut immediate, mut boxed) = (Targets::default(), Targets::default());
        for arm in &case.arms {
            let bind = |this: &mut Self| this.bind_fields(case.scrutinee, value, arm);
            let target = self.branch_to(&arm.body, self.is_unlikely(&arm.body), bind);
            let class =
                if self.plan.constructor(arm.con).has_fields { &mut boxed } else { &mut immediate };
            class.tested.push((arm.con.0, target));
            class.possible += 1;
        }
        let family = self.plan.constructor(case.arms[0].con).family.clone();
        if let Some(default) = case.default.as_ref().filter(|_| case.arms.len() < family.len()) {
            let target = self.branch_to(default, self.is_unlikely(default), |_| {});
            boxed.possible =
                family.clone().filter(|&it| self.plan.constructor(ConId(it)).has_fields).count();
            immediate.possible = family.len() - boxed.possible;
            for class in [&mut immediate, &mut boxed] {
                class.otherwise = (class.tested.len() < class.possible).then_some(target);
            }
        }
        for class in [&mut immediate, &mut boxed] {
            class.otherwise = class.otherwise.or_else(|| Some(class.tested.pop()?.1));
        }

        if immediate.possible > 0 && boxed.possible > 0 {
            let (if_immediate, if_boxed) = (self.emit.block(), self.emit.block());
            let is_immediate = self.emit.has_any(value, IMMEDIATE_BIT);
            self.emit.branch(is_immediate, if_immediate, if_boxed);
            self.emit.switch_to_block(if_immediate);
            self.dispatch(value, false, &immediate);
            self.emit.switch_to_block(if_boxed);
        }
        let is_boxed = boxed.possible > 0;
        self.dispatch(value, is_boxed, if is_boxed { &boxed } else { &immediate });
    }

    fn bind_fields(&mut self, scrutinee: Atom, value: Value, arm: &Arm) {
        let owner = match scrutinee {
            Atom::Var(var) if !arm.fields.is_empty() => {
                self.place(var.id).field = None;
                Owner::Local(var.id)
            }
            _ => Owner::Dead(value),
        };
        for (position, field) in arm.fields.iter().enumerate() {
            self.define_field(field.id, owner, field_offset(OBJECT_TAG, position));
        }
    }

    fn dispatch(&mut self, value: Value, is_boxed: bool, targets: &Targets) {
        let otherwise = targets.otherwise.expect("some constructor is possible");
        if targets.tested.len() > LONGEST_CHAIN {
            let constructor = if is_boxed {
                self.emit.index(value, OBJECT_TAG)
            } else {
                self.emit.ins().ushr_imm_u(value, i64::from(IMMEDIATE_SHIFT))
            };
            return self.switch(constructor, &targets.tested, otherwise);
        }
        let needs_header = is_boxed && !targets.tested.is_empty();
        let key = if needs_header { self.emit.index(value, OBJECT_TAG) } else { value };
        for &(con, target) in &targets.tested {
            let expected = if is_boxed { con.into() } else { layout::immediate(con) };
            let matches = self.emit.ins().icmp_imm_u(IntCC::Equal, key, expected as i64);
            self.emit.leave_if(matches, target);
        }
        self.emit.jump(otherwise, &[]);
    }

    fn switch(
        &mut self,
        constructor: Value,
        tested: &[(u32, clif::Block)],
        otherwise: clif::Block,
    ) {
        let constructor = self.emit.ins().ireduce(I32, constructor);
        let (first, last) = tested
            .iter()
            .fold((u32::MAX, 0), |(first, last), &(it, _)| (first.min(it), last.max(it)));
        let length = (last - first) as usize + 1;
        if length > SPARSEST_TABLE * tested.len() {
            let mut switch = Switch::new();
            tested.iter().for_each(|&(con, target)| switch.set_entry(con.into(), target));
            return switch.emit(&mut self.emit, constructor, otherwise);
        }
        let mut entries = vec![otherwise; length];
        tested.iter().for_each(|&(con, target)| entries[(con - first) as usize] = target);
        let mut call = |target| self.emit.func.dfg.block_call(target, &[]);
        let (default, entries) =
            (call(otherwise), entries.into_iter().map(call).collect::<Vec<_>>());
        let table = self.emit.create_jump_table(JumpTableData::new(default, &entries));
        let position = self.emit.offset(constructor, -i64::from(first));
        self.emit.ins().br_table(position, table);
    }
}
