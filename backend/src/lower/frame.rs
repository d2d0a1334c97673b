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
use pi_runtime::image::Constants;
use pi_runtime::layout::WORD_BYTES;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Lowering;
use super::convention::Callee;
use super::state::{Field, Owner, State, Whereabouts};
use crate::plan::Local;
use crate::target::SCRATCH_REGISTERS;

/// With more places than this, half of them are parked.
const MOST_PLACES: usize = 64;

/// What a frame keeps alive during a call: see [`CallSite`](pi_runtime::image::CallSite).
pub(crate) struct Safepoint {
    pub(crate) live: SmallVec<[[u32; 2]; 1]>,
    pub(crate) constants: Constants,
}

/// The slots of one function.
#[derive(Default)]
pub(crate) struct Frame {
    /// The area that holds them all, if there are any.
    pub(crate) area: Option<StackSlot>,
    /// One for each call that has roots. The call's source location is its position here.
    pub(crate) safepoints: Vec<Safepoint>,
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
    carried: SmallVec<[Local; 16]>,
    rejoin: Block,
}

impl Frame {
    /// Gives a variable its place back, if it is parked.
    pub(super) fn unpark(&self, state: &mut State, local: Local) {
        if state.get(local).is_none()
            && let Some(&home) = self.homes.get(&local)
            && let Some(&Some(slot)) = self.slots.get(home as usize)
            && state.parked.contains(slot as usize)
        {
            state.parked.remove(slot as usize);
            state.insert(local, home).saved = true;
        }
    }

    fn slot_of(&self, saved: &Whereabouts) -> usize {
        self.slots[saved.home as usize].expect("a saved variable has a slot") as usize
    }
}

impl Lowering<'_> {
    fn bind(&mut self, local: Local) -> &mut Whereabouts {
        let home = *self.frame.homes.entry(local).or_insert_with(|| self.state.free_home());
        self.state.insert(local, home)
    }

    /// The place of a live variable.
    pub(super) fn place(&mut self, local: Local) -> &mut Whereabouts {
        self.frame.unpark(&mut self.state, local);
        let position = self.state.position(local).expect("a variable in use is live");
        &mut self.state.places[position]
    }

    pub(super) fn define(&mut self, local: Local, value: Value) -> &mut Whereabouts {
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
        let value = match *self.place(local) {
            Whereabouts { register: Some(value), .. } => return value,
            Whereabouts { saved: false, field: Some(Field { owner, offset }), .. } => {
                let object = match owner {
                    Owner::Local(owner) => self.local(owner),
                    Owner::Dead(object) => {
                        self.place(local).field = None;
                        object
                    }
                };
                self.emit.load(object, offset)
            }
            Whereabouts { home, saved, .. } => {
                assert!(saved, "a live variable is somewhere");
                let (area, offset) = self.slot(home);
                self.emit.ins().stack_load(I64, I64, area, offset)
            }
        };
        self.place(local).register = Some(value);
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

    /// Forgets variables, so that they are no longer roots.
    pub(super) fn release(&mut self, dead: &[Local]) {
        // Fields go before their owners, so that none is loaded only to be forgotten.
        for fields_only in [true, false] {
            for &local in dead.iter().rev() {
                if !fields_only || self.state.get(local).is_some_and(|it| it.field.is_some()) {
                    self.forget(local);
                }
            }
        }
    }

    fn forget(&mut self, dead: Local) {
        for local in self.state.select(|place| place.owner() == Some(dead)) {
            let Whereabouts { saved, register, field, .. } = *self.place(local);
            let unread = field.filter(|_| !saved && register.is_none());
            let field = unread.map(|it| Field { owner: Owner::Dead(self.local(dead)), ..it });
            self.place(local).field = field;
        }
        self.frame.unpark(&mut self.state, dead);
        if let Ok(position) = self.state.position(dead) {
            let home = self.state.places.remove(position).home;
            self.state.taken.remove(home as usize);
        }
    }

    pub(super) fn save(&mut self, local: Local) {
        if !self.place(local).saved {
            let value = self.local(local);
            let place = self.place(local);
            place.saved = true;
            let home = place.home;
            let (area, offset) = self.slot(home);
            self.emit.ins().stack_store(I64, value, area, offset);
        }
    }

    fn limit_places(&mut self) {
        if self.state.places.len() > MOST_PLACES {
            let mut oldest = self.state.select(|_| true);
            oldest.truncate(oldest.len() - MOST_PLACES / 2);
            oldest.iter().for_each(|&local| self.save(local));
            for place in
                self.state.places.extract_if(.., |it| oldest.binary_search(&it.local).is_ok())
            {
                self.state.parked.grow_and_insert(self.frame.slot_of(&place));
            }
        }
    }

    /// Saves the oldest variables until the rest fit in registers, with one to spare. This bounds
    /// the code that a detour or a join point needs.
    pub(super) fn limit_unsaved(&mut self) {
        self.limit_places();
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
    pub(super) fn call(&mut self, callee: Callee<'_>, registers: &[Value]) -> SmallVec<[Value; 4]> {
        self.save_all_but(&[]);
        self.limit_places();
        let mut roots = self.state.parked.clone();
        for place in &mut self.state.places {
            place.register = None;
            if place.saved && !place.bound.is_small() {
                roots.grow_and_insert(self.frame.slot_of(place));
            }
        }
        if self.constants != 0 || !roots.is_clear() {
            let halves = roots.as_slice().iter().flat_map(|&it| [it as u32, (it >> 32) as u32]);
            let words: SmallVec<[u32; 4]> = halves.take(roots.len().div_ceil(32)).collect();
            let runs = words.chunk_by(PartialEq::eq);
            let live = runs.map(|run| [run[0], run.len() as u32]).collect();
            self.emit.set_srcloc(SourceLoc::new(self.frame.safepoints.len() as u32));
            self.frame.safepoints.push(Safepoint { live, constants: self.constants });
        }
        let results = self.emit.call(callee, registers);
        self.emit.resume_origin();
        results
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
        // Left to Cranelift, the edge from a cold block would be laid out in the main path.
        let (back, cold) = (self.emit.block(), self.emit.cold_block());
        self.emit.branch(condition, cold, back);
        self.emit.switch_to_block(back);
        self.detour_from(detour, result, cold);
    }

    /// Ends the main path of the detour with `result`, and goes on in the block `cold`.
    pub(super) fn detour_from(&mut self, detour: &Detour, result: Value, cold: Block) {
        let arguments = self.carry(detour, result);
        self.emit.jump(detour.rejoin, &arguments);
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
            self.place(local).register = Some(self.emit.parameter(detour.rejoin));
        }
        self.emit.parameter(detour.rejoin)
    }
}
