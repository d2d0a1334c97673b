//! One copy of each of the commonest terms, which make up most of any program.

use std::rc::Rc;

use crate::core::{DataId, GlobalId, Index, Term};

#[derive(Default)]
pub(super) struct Leaves {
    variables: Table,
    globals: Table,
    datatypes: Table,
    universe: Table,
}

#[derive(Default)]
struct Table(Vec<Option<Rc<Term>>>);

impl Table {
    #[inline]
    fn get(&mut self, position: u32, make: impl FnOnce() -> Term) -> Rc<Term> {
        let position = position as usize;
        if self.0.len() <= position {
            self.0.resize(position + 1, None);
        }
        self.0[position].get_or_insert_with(|| Rc::new(make())).clone()
    }
}

impl Leaves {
    pub(super) fn variable(&mut self, index: Index) -> Rc<Term> {
        self.variables.get(index.0, || Term::Var(index))
    }

    pub(super) fn global(&mut self, id: GlobalId) -> Rc<Term> {
        self.globals.get(id.0, || Term::Global(id))
    }

    /// A datatype that has no parameters.
    pub(super) fn datatype(&mut self, id: DataId) -> Rc<Term> {
        self.datatypes.get(id.0, || Term::Data(id, Box::new([])))
    }

    pub(super) fn universe(&mut self) -> Rc<Term> {
        self.universe.get(0, || Term::Type)
    }
}
