//! A meter of the work that inference does. It counts terms handled and not seconds, so results are reproducible.
//!
//! A task runs on one thread from start to end, so the meter is the thread's, and no solver needs a handle on it.

use std::cell::Cell;

thread_local! {
    static LEFT: Cell<i64> = const { Cell::new(i64::MAX) };
}

/// Runs a task with this much work allowed, and tells how much it did. Past the limit, every search gives up.
pub fn allow<T>(work: i64, task: impl FnOnce() -> T) -> (T, i64) {
    let outer = LEFT.replace(work);
    let result = task();
    let done = work - LEFT.get();
    LEFT.set(outer - done);
    (result, done)
}

pub(crate) fn spend(work: usize) {
    LEFT.set(LEFT.get() - work as i64);
}

pub(crate) fn left() -> usize {
    LEFT.get().try_into().unwrap_or(0)
}

/// Whether the task has used up what it was allowed.
pub fn is_spent() -> bool {
    LEFT.get() < 0
}
