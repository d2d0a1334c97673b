//! Where each live variable is at one point of the code.

use cranelift_codegen::ir::Value;
use smallvec::SmallVec;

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
    /// A live variable that is no field itself, so the field can be loaded again after a call.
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

/// A set of small numbers.
#[derive(Clone, Default)]
pub(super) struct Bits(pub(super) SmallVec<[u32; 4]>);

impl Bits {
    pub(super) fn insert(&mut self, member: u32) {
        let word = (member / u32::BITS) as usize;
        self.0.resize(self.0.len().max(word + 1), 0);
        self.0[word] |= 1 << (member % u32::BITS);
    }

    /// Says whether it was there.
    pub(super) fn remove(&mut self, member: u32) -> bool {
        let bit = 1 << (member % u32::BITS);
        let word = self.0.get_mut((member / u32::BITS) as usize);
        word.is_some_and(|word| std::mem::replace(word, *word & !bit) & bit != 0)
    }

    pub(super) fn least_absent(&self) -> u32 {
        let full = self.0.iter().take_while(|&&bits| bits == u32::MAX).count();
        u32::BITS * full as u32 + self.0.get(full).map_or(0, |bits| bits.trailing_ones())
    }
}

#[derive(Clone, Default)]
pub(super) struct State {
    /// Sorted by variable.
    pub(super) places: Vec<Place>,
    /// The slots of the live variables that have no [`Place`]: they are saved, and nothing more is
    /// known of them. A body with thousands of live variables would else take quadratic time.
    pub(super) parked: Bits,
    /// The homes of all live variables.
    pub(super) taken: Bits,
}

impl State {
    pub(super) fn position(&self, local: Local) -> Result<usize, usize> {
        self.places.binary_search_by_key(&local, |place| place.local)
    }

    pub(super) fn get(&self, local: Local) -> Option<&Place> {
        Some(&self.places[self.position(local).ok()?])
    }

    /// Adds a variable that is nowhere yet.
    pub(super) fn insert(&mut self, local: Local, home: u32) -> &mut Place {
        self.taken.insert(home);
        let position = self.position(local).expect_err("a variable is bound once");
        let place =
            Place { local, home, saved: false, register: None, field: None, is_small: false };
        self.places.insert(position, place);
        &mut self.places[position]
    }

    pub(super) fn select(&self, wanted: impl Fn(&Place) -> bool) -> SmallVec<[Local; 16]> {
        self.places.iter().filter(|place| wanted(place)).map(|place| place.local).collect()
    }
}
