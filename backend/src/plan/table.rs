//! The code table, which the index in the header of a function or thunk points into.
//!
//! A thunk's row is its code. A function's row is its code, then the code to run when it is applied
//! to one argument, to two, and so on. So an unknown call tests no arity: it picks a column.
//! The word before a row is the set of constants that its code may use.

use rustc_hash::FxHashMap;

use super::{Static, Stub, Unit, UnitId, Units};
use crate::target::REGISTER_ARGUMENTS;

/// A longer application is made in steps. One register is left for the function itself.
pub(super) const WIDEST_APPLICATION: usize = REGISTER_ARGUMENTS - 1;

pub(super) struct Table {
    entries: Vec<Static>,
    columns: usize,
    /// The start and the arity of each row whose columns are still to be filled.
    unfilled: Vec<(usize, usize)>,
}

impl Table {
    pub(super) fn new(widest_application: usize, units: &mut Units<'_>) -> Table {
        let columns = widest_application.min(WIDEST_APPLICATION);
        let mut table = Table { entries: Vec::new(), columns, unfilled: Vec::new() };
        table.row(units.stub(Stub::Loop), units);
        table
    }

    pub(super) fn row(&mut self, unit: UnitId, units: &Units<'_>) -> u32 {
        let Unit { code, constants, .. } = &units.list[unit.0 as usize];
        let (start, arity) = (self.entries.len() + 1, code.arity());
        self.entries.extend([Static::Word(*constants), Static::Code(unit)]);
        if arity > 0 {
            self.entries.resize(start + 1 + self.columns, Static::Code(unit));
            self.unfilled.push((start, arity));
        }
        // Indices count from the first row, not from the word before it.
        start as u32 - 1
    }

    /// Adds the stubs that this program's arities need, and no others.
    pub(super) fn finish(mut self, units: &mut Units<'_>) -> Vec<Static> {
        let mut resume_rows = FxHashMap::default();
        while let Some((start, arity)) = self.unfilled.pop() {
            for given in (1..=self.columns).filter(|&given| given != arity) {
                let stub = if given > arity {
                    Stub::Excess { arity, given }
                } else {
                    let resume = Stub::Resume { held: given, missing: arity - given };
                    let row = resume_rows.entry(resume);
                    Stub::Partial {
                        given,
                        row: *row.or_insert_with(|| self.row(units.stub(resume), units)),
                    }
                };
                self.entries[start + given] = Static::Code(units.stub(stub));
            }
        }
        self.entries
    }
}
