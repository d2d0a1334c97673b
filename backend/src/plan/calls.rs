//! Decides how each force and each unknown call finds its code.

use pi_erase::ir::{Op, Program};
use rustc_hash::FxHashMap;

use super::Key;
use super::callees::{self, Guess, Source};
use super::units::{Stub, UnitId, Units};

/// A call site tests for at most this many callees itself. With more, it shares a stub.
const MOST_INLINE_CALLEES: usize = 3;

/// The stubs together test for this many callees, and for one more with each unit of the program.
const FREE_SHARED_CALLEES: usize = 4096;

/// A call of a function value, or of a thunk if it has no arguments.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub(crate) arguments: usize,
    /// The rows of the code table that it is likely to run, in order.
    pub(crate) likely: Vec<u32>,
    /// The stub that tests for them, if it is not done in place.
    pub(crate) stub: Option<UnitId>,
}

pub(crate) struct Calls {
    sites: FxHashMap<Key, Vec<Call>>,
    /// Those that stubs make.
    pub(crate) shared: Vec<Call>,
}

impl Calls {
    pub(super) fn new(
        program: &Program,
        units: &mut Units<'_>,
        row: impl Fn(Source) -> u32,
    ) -> Calls {
        let (mut shared, mut stubs) = (Vec::new(), FxHashMap::default());
        let mut room = FREE_SHARED_CALLEES + units.list.len();
        let mut plan = |Guess { arguments, callees }| {
            let mut call =
                Call { arguments, likely: callees.into_iter().map(&row).collect(), stub: None };
            call.likely.sort_unstable();
            if call.likely.len() <= MOST_INLINE_CALLEES {
                return call;
            }
            if !stubs.contains_key(&call) && call.likely.len() <= room {
                room -= call.likely.len();
                stubs.insert(call.clone(), units.stub(Stub::Dispatch(shared.len())));
                shared.push(call.clone());
            }
            Call { arguments, likely: Vec::new(), stub: stubs.get(&call).copied() }
        };
        let sites = callees::guess(program).into_iter();
        let sites = sites.map(|(op, guesses)| (op, guesses.into_iter().map(&mut plan).collect()));
        Calls { sites: sites.collect(), shared }
    }

    /// The calls that make up a force or an application.
    pub(crate) fn of(&self, op: &Op) -> &[Call] {
        &self.sites[&Key::of_op(op)]
    }
}
