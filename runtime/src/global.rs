//! State that compiled code reaches by calling back into the runtime.

use core::cell::RefCell;

/// A variable of the one running program, set at start-up.
pub(crate) struct Global<T>(RefCell<Option<T>>);

// SAFETY: the caller of `run` promises that only one thread ever enters the runtime.
unsafe impl<T> Sync for Global<T> {}

impl<T> Global<T> {
    pub(crate) const fn new() -> Self {
        Global(RefCell::new(None))
    }

    pub(crate) fn set(&self, value: T) {
        self.0.replace(Some(value));
    }

    /// `action` must not run compiled code, which may need the variable too.
    #[inline]
    pub(crate) fn with<R>(&self, action: impl FnOnce(&mut T) -> R) -> R {
        self.try_with(action).expect("the variable is set and not in use")
    }

    /// Does nothing before start-up, or if a failure interrupted another use.
    #[inline]
    pub(crate) fn try_with<R>(&self, action: impl FnOnce(&mut T) -> R) -> Option<R> {
        self.0.try_borrow_mut().ok()?.as_mut().map(action)
    }
}
