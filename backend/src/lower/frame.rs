//! Moves variables between registers and the frame.
//!
//! No value stays in a register across a call, since the collector may move it. A variable is
//! stored once, before the first call that it outlives, and loaded when it is next used. A call
//! that seldom happens does its own storing and loading, off the main path.

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{
    Block, InstBuilder, SourceLoc, StackSlot, StackSlotData, StackSlotKind, Value,
};
use pi_erase::ir::Atom;
use pi_runtime::layout::{self, WORD_BYTES};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Lowering;
use super::emit::{Callee, block_arguments};
use super::state::{Field, Owner, Place, State};
use crate::plan::{Local, Static};
use crate::target::SCRATCH_REGISTERS;

/// The slots of one function.
#[derive(Default)]
pub(crate) struct Frame {
    /// The area that holds them all, if there are any.
    pub(crate) area: Option<StackSlot>,
    /// A bitmap of the slots that hold roots, for each call that has any. The call's source
    /// location is its position here.
    pub(crate) safepoints: Vec<SmallVec<[u32; 2]>>,
    homes: FxHashMap<Local, u32>,
    /// The slot of each home that was ever used.
    slots: Vec<Option<u32>>,
    size: u32,
}

/// A branch to a cold block that makes a call, and then comes back with one result.
pub(super) struct Detour {
    main: State,
    was_cold: bool,
    /// The variables that are only in registers, and so are parameters of `rejoin`.
    carried: Vec<Local>,
    rejoin: Block,
}

impl Lowering<'_> {
    fn bind(&mut self, local: Local) -> &mut Place {
        let home = *self.frame.homes.entry(local).or_insert_with(|| self.state.free_home());
        self.state.insert(local, home)
    }

    pub(super) fn define(&mut self, local: Local, value: Value) -> &mut Place {
        let place = self.bind(local);
        place.register = Some(value);
        place
    }

    pub(super) fn define_field(&mut self, local: Local, owner: Owner, offset: i32) {
        self.bind(local).field = Some(Field { owner, offset });
    }

    fn slot(&mut self, home: u32) -> (StackSlot, i32) {
        let frame = &mut self.frame;
        let empty = StackSlotData::new(StackSlotKind::ExplicitSlot, 0, WORD_BYTES.ilog2() as u8);
        let area = *frame.area.get_or_insert_with(|| self.emit.create_sized_stack_slot(empty));
        frame.slots.resize(frame.slots.len().max(home as usize + 1), None);
        let slot = *frame.slots[home as usize].get_or_insert(frame.size);
        frame.size = frame.size.max(slot + 1);
        self.emit.func.sized_stack_slots[area].size = frame.size * WORD_BYTES as u32;
        (area, slot as i32 * WORD_BYTES as i32)
    }

    /// Brings a variable into a register.
    pub(super) fn local(&mut self, local: Local) -> Value {
        let value = match *self.state.place(local) {
            Place { register: Some(value), .. } => return value,
            Place { saved: false, field: Some(Field { owner, offset }), .. } => {
                let object = match owner {
                    Owner::Local(owner) => self.local(owner),
                    Owner::Dead(object) => {
                        self.state.place(local).field = None;
                        object
                    }
                };
                self.emit.load(object, offset)
            }
            Place { home, saved, .. } => {
                assert!(saved, "a live variable is somewhere");
                let (area, offset) = self.slot(home);
                self.emit.ins().stack_load(I64, I64, area, offset)
            }
        };
        self.state.place(local).register = Some(value);
        value
    }

    pub(super) fn atom(&mut self, atom: Atom) -> Value {
        match atom {
            Atom::Var(var) => self.local(var.id),
            _ => self.emit.constant(self.plan.data.atom(atom)),
        }
    }

    pub(super) fn atoms(&mut self, atoms: &[Atom]) -> Vec<Value> {
        atoms.iter().map(|&atom| self.atom(atom)).collect()
    }

    pub(super) fn is_small(&self, atom: Atom) -> bool {
        match atom {
            Atom::Var(var) => self.state.get(var.id).is_some_and(|place| place.is_small),
            _ => {
                matches!(self.plan.data.atom(atom), Static::Word(word) if word & layout::TAG_MASK == 0)
            }
        }
    }

    pub(super) fn learn_small(&mut self, atom: Atom) {
        if let Atom::Var(var) = atom {
            self.state.place(var.id).is_small = true;
        }
    }

    /// Forgets variables, so that they are no longer roots.
    pub(super) fn release(&mut self, dead: &[Local]) {
        let mut owners = SmallVec::<[Local; 2]>::new();
        for &local in dead.iter().rev() {
            match self.state.get(local) {
                Some(Place { is_owner: true, .. }) => owners.push(local),
                _ => self.state.remove(local),
            }
        }
        for owner in owners {
            for local in self.state.select(|place| place.owner() == Some(owner)) {
                let Place { saved, register, field, .. } = *self.state.place(local);
                let unread = field.filter(|_| !saved && register.is_none());
                let field = unread.map(|it| Field { owner: Owner::Dead(self.local(owner)), ..it });
                self.state.place(local).field = field;
            }
            self.state.remove(owner);
        }
    }

    pub(super) fn save(&mut self, local: Local) {
        if !self.state.place(local).saved {
            let value = self.local(local);
            let place = self.state.place(local);
            place.saved = true;
            let home = place.home;
            let (area, offset) = self.slot(home);
            self.emit.ins().stack_store(I64, value, area, offset);
        }
    }

    /// Saves the oldest variables until the rest fit in registers, with one to spare. This bounds
    /// the code that a detour or a join point needs.
    pub(super) fn limit_unsaved(&mut self) {
        let unsaved = self.state.select(|place| !place.is_safe());
        for &local in &unsaved[..unsaved.len().saturating_sub(SCRATCH_REGISTERS - 1)] {
            self.save(local);
        }
    }

    /// Makes every variable outlive a call. Done before the operands are loaded, it frees
    /// registers for them.
    pub(super) fn save_all_but(&mut self, dying: &[Local]) {
        for local in self.state.select(|place| !place.is_safe() && !dying.contains(&place.local)) {
            self.save(local);
        }
    }

    /// A call during which the collector may run.
    pub(super) fn call(&mut self, callee: Callee, registers: &[Value]) -> SmallVec<[Value; 4]> {
        self.save_all_but(&[]);
        let mut roots = SmallVec::<[u32; 2]>::new();
        for place in &mut self.state.places {
            place.register = None;
            if place.saved && !place.is_small {
                let slot =
                    self.frame.slots[place.home as usize].expect("a saved variable has a slot");
                roots.resize(roots.len().max(slot as usize / 32 + 1), 0);
                roots[slot as usize / 32] |= 1 << (slot % 32);
            }
        }
        if !roots.is_empty() {
            self.emit.set_srcloc(SourceLoc::new(self.frame.safepoints.len() as u32));
            self.frame.safepoints.push(roots);
        }
        let call = self.emit.call(callee, registers);
        self.emit.set_srcloc(SourceLoc::default());
        self.emit.inst_results(call).into()
    }

    /// Readies the state for a detour. It comes before the detour's condition is computed.
    pub(super) fn prepare_detour(&mut self) -> Detour {
        self.limit_unsaved();
        let carried = self.state.select(|place| !place.is_safe());
        for &local in &carried {
            self.local(local);
        }
        let rejoin = self.emit.block();
        Detour { main: self.state.clone(), was_cold: self.emit.cold, carried, rejoin }
    }

    /// Ends the detour with `result` unless the condition holds, and else goes on in a cold block.
    pub(super) fn detour_if(&mut self, detour: &Detour, condition: Value, result: Value) {
        let arguments = block_arguments(&self.carry(detour, result));
        let cold = self.emit.cold_block();
        self.emit.ins().brif(condition, cold, &[], detour.rejoin, &arguments);
        self.emit.switch_to_block(cold);
        self.emit.cold = true;
    }

    fn carry(&mut self, detour: &Detour, result: Value) -> Vec<Value> {
        detour.carried.iter().map(|&local| self.local(local)).chain([result]).collect()
    }

    /// Goes back to the main path, and returns the result of whichever way was taken.
    pub(super) fn rejoin(&mut self, detour: Detour, result: Value) -> Value {
        let arguments = self.carry(&detour, result);
        self.emit.jump(detour.rejoin, &arguments);
        self.emit.switch_to_block(detour.rejoin);
        (self.state, self.emit.cold) = (detour.main, detour.was_cold);
        self.state.places.iter_mut().for_each(|place| place.register = None);
        for local in detour.carried {
            self.state.place(local).register = Some(self.emit.parameter(detour.rejoin));
        }
        self.emit.parameter(detour.rejoin)
    }
}
