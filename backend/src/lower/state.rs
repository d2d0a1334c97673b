//! Where each live variable is at one point of the code.

use cranelift_codegen::ir::Value;
use fixedbitset::FixedBitSet;
use smallvec::SmallVec;

use super::bounds::Bound;
use crate::plan::Local;

/// A variable is in at least one place, and may be in several.
#[derive(Clone, Copy)]
pub(super) struct Whereabouts {
    pub(super) local: Local,
    /// Its slot in the frame. Variables that are ever live together have different homes.
    pub(super) home: u32,
    /// Its home holds it.
    pub(super) saved: bool,
    pub(super) register: Option<Value>,
    pub(super) field: Option<Field>,
    pub(super) bound: Bound,
}

/// A field or a capture, which is loaded only when it is needed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Field {
    pub(super) owner: Owner,
    pub(super) offset: i32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    /// A live variable that is no field itself, so the field can be loaded again after a call.
    Local(Local),
    /// An object that is otherwise dead. It must not be kept across a call, or it would keep its
    /// other fields alive.
    Dead(Value),
}

impl Whereabouts {
    pub(super) fn owner(&self) -> Option<Local> {
        match self.field?.owner {
            Owner::Local(owner) => Some(owner),
            Owner::Dead(_) => None,
        }
    }

    /// It can be had again after a call.
    pub(super) fn is_safe(&self) -> bool {
        self.saved || self.owner().is_some()
    }
}

#[derive(Clone, Default)]
pub(super) struct State {
    /// Sorted by variable.
    pub(super) places: Vec<Whereabouts>,
    /// The slots of the live variables that have no [`Whereabouts`]: they are saved, and nothing more is
    /// known of them. A body with thousands of live variables would else take quadratic time.
    pub(super) parked: FixedBitSet,
    /// The homes of all live variables.
    pub(super) taken: FixedBitSet,
}

impl State {
    pub(super) fn position(&self, local: Local) -> Result<usize, usize> {
        self.places.binary_search_by_key(&local, |place| place.local)
    }

    pub(super) fn get(&self, local: Local) -> Option<&Whereabouts> {
        Some(&self.places[self.position(local).ok()?])
    }

    pub(super) fn free_home(&self) -> u32 {
        self.taken.zeroes().next().unwrap_or(self.taken.len()) as u32
    }

    /// Adds a variable that is nowhere yet.
    pub(super) fn insert(&mut self, local: Local, home: u32) -> &mut Whereabouts {
        self.taken.grow_and_insert(home as usize);
        let position = self.position(local).expect_err("a variable is bound once");
        let place = Whereabouts {
            local,
            home,
            saved: false,
            register: None,
            field: None,
            bound: Bound::UNKNOWN,
        };
        self.places.insert(position, place);
        &mut self.places[position]
    }

    pub(super) fn select(&self, wanted: impl Fn(&Whereabouts) -> bool) -> SmallVec<[Local; 16]> {
        self.places.iter().filter(|place| wanted(place)).map(|place| place.local).collect()
    }
}
