//! Works on all cores, yet hands over results in order.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};

use crate::model::{Error, Result};

/// Results that may wait for an earlier one, which bounds their memory.
const MOST_WAITING: usize = 256;

struct Queue<T, C> {
    waiting: BTreeMap<usize, Result<T>>,
    next: usize,
    consume: C,
    failure: Option<Error>,
    /// A thread has panicked, so that some result will never come.
    abandoned: bool,
}

/// Wakes the threads that wait for the result of one that panics.
struct Alarm<'q, T, C>(&'q Mutex<Queue<T, C>>, &'q Condvar);

impl<T, C> Drop for Alarm<'_, T, C> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.lock().unwrap_or_else(PoisonError::into_inner).abandoned = true;
            self.1.notify_all();
        }
    }
}

/// Passes `produce(0)`, `produce(1)` and so on to `consume`. Each thread has a worker of its own.
pub(super) fn stream<W, T: Send>(
    count: usize,
    new_worker: impl Fn() -> W + Sync,
    produce: impl Fn(&mut W, usize) -> Result<T> + Sync,
    consume: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let queue =
        Mutex::new(Queue { waiting: BTreeMap::new(), next: 0, consume, failure: None, abandoned: false });
    let taken = AtomicUsize::new(0);
    let advanced = Condvar::new();
    rayon::broadcast(|_| {
        let _alarm = Alarm(&queue, &advanced);
        let mut worker = new_worker();
        while let index = taken.fetch_add(1, Ordering::Relaxed)
            && index < count
        {
            let result = produce(&mut worker, index);
            let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
            queue.waiting.insert(index, result);
            queue.drain();
            advanced.notify_all();
            let queue =
                advanced.wait_while(queue, |queue| !queue.has_ended() && queue.waiting.len() > MOST_WAITING);
            if queue.unwrap_or_else(PoisonError::into_inner).has_ended() {
                break;
            }
        }
    });
    queue.into_inner().unwrap_or_else(PoisonError::into_inner).failure.map_or(Ok(()), Err)
}

impl<T, C: FnMut(T) -> Result<()>> Queue<T, C> {
    fn has_ended(&self) -> bool {
        self.failure.is_some() || self.abandoned
    }

    fn drain(&mut self) {
        while !self.has_ended()
            && let Some(result) = self.waiting.remove(&self.next)
        {
            self.failure = result.and_then(&mut self.consume).err();
            self.next += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;

    const COUNT: usize = 4 * MOST_WAITING;

    fn on_three_threads<R: Send>(work: impl FnOnce() -> R + Send) -> R {
        rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(work)
    }

    #[test]
    fn results_come_in_order_up_to_the_first_error() {
        let mut seen = Vec::new();
        let produce = |_: &mut (), index: usize| {
            if index < 700 { Ok(index) } else { Err(Error::invalid("index", index.to_string())) }
        };
        let note = |index| {
            seen.push(index);
            Ok(())
        };
        let outcome = on_three_threads(|| stream(COUNT, || (), produce, note));
        assert_eq!(outcome.unwrap_err().to_string(), "index: 700");
        assert_eq!(seen, Vec::from_iter(0..700));
    }

    #[test]
    fn a_panic_on_either_side_reaches_the_caller() {
        for (in_produce, in_consume) in [(3, COUNT), (COUNT, 3)] {
            let produce = |_: &mut (), index| {
                assert_ne!(index, in_produce);
                Ok(index)
            };
            let consume = |index| {
                assert_ne!(index, in_consume);
                Ok(())
            };
            let work = || on_three_threads(|| stream(COUNT, || (), produce, consume));
            assert!(catch_unwind(AssertUnwindSafe(work)).is_err());
        }
    }
}
