//! Where each live variable is at one point of the code.

use cranelift_codegen::ir::Value;

use crate::plan::Local;

/// A variable is in at least one place, and may be in several.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub(super) local: Local,
    /// Its slot in the frame. Variables that are ever live together have different homes.
    pub(super) home: u32,
    /// Its home holds it.
    pub(super) saved: bool,
    pub(super) register: Option<Value>,
    pub(super) field: Option<Field>,
    /// Other variables may be [`Owner::Local`] fields of this one, which is then no field itself.
    pub(super) is_owner: bool,
    /// It is known to be a small number.
    pub(super) is_small: bool,
}

/// A field or a capture, which is loaded only when it is needed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Field {
    pub(super) owner: Owner,
    pub(super) offset: i32,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    /// A live variable, so the field can be loaded again after a call.
    Local(Local),
    /// An object that is otherwise dead. It must not be kept across a call, or it would keep its
    /// other fields alive.
    Dead(Value),
}

impl Place {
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
    pub(super) places: Vec<Place>,
    /// One bit for each home in use.
    taken: Vec<u64>,
}

impl State {
    fn position(&self, local: Local) -> Result<usize, usize> {
        self.places.binary_search_by_key(&local, |place| place.local)
    }

    pub(super) fn get(&self, local: Local) -> Option<&Place> {
        Some(&self.places[self.position(local).ok()?])
    }

    pub(super) fn place(&mut self, local: Local) -> &mut Place {
        let position = self.position(local).expect("a variable in use is live");
        &mut self.places[position]
    }

    pub(super) fn free_home(&self) -> u32 {
        let full = self.taken.iter().take_while(|&&bits| bits == u64::MAX).count();
        64 * full as u32 + self.taken.get(full).map_or(0, |bits| bits.trailing_ones())
    }

    /// Adds a variable that is nowhere yet.
    pub(super) fn insert(&mut self, local: Local, home: u32) -> &mut Place {
        let word = home as usize / 64;
        self.taken.resize(self.taken.len().max(word + 1), 0);
        assert!(self.taken[word] >> (home % 64) & 1 == 0, "two live variables share a home");
        self.taken[word] |= 1 << (home % 64);
        let position = self.position(local).expect_err("a variable is bound once");
        let place = Place {
            local,
            home,
            saved: false,
            register: None,
            field: None,
            is_owner: false,
            is_small: false,
        };
        self.places.insert(position, place);
        &mut self.places[position]
    }

    pub(super) fn remove(&mut self, local: Local) {
        if let Ok(position) = self.position(local) {
            let home = self.places.remove(position).home;
            self.taken[home as usize / 64] &= !(1 << (home % 64));
        }
    }

    pub(super) fn select(&self, wanted: impl Fn(&Place) -> bool) -> Vec<Local> {
        self.places.iter().filter(|place| wanted(place)).map(|place| place.local).collect()
    }
}
