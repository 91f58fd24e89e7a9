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
}

/// Passes `produce(0)`, `produce(1)` and so on to `consume`. Each thread has a worker of its own.
pub(super) fn stream<W, T: Send>(
    count: usize,
    new_worker: impl Fn() -> W + Sync,
    produce: impl Fn(&mut W, usize) -> Result<T> + Sync,
    consume: impl FnMut(T) -> Result<()> + Send,
) -> Result<()> {
    let queue = Mutex::new(Queue { waiting: BTreeMap::new(), next: 0, consume, failure: None });
    let (taken, advanced) = (AtomicUsize::new(0), Condvar::new());
    rayon::broadcast(|_| {
        let mut worker = new_worker();
        while let index = taken.fetch_add(1, Ordering::Relaxed)
            && index < count
        {
            let result = produce(&mut worker, index);
            let mut queue = queue.lock().unwrap_or_else(PoisonError::into_inner);
            queue.waiting.insert(index, result);
            queue.drain();
            advanced.notify_all();
            let queue = advanced
                .wait_while(queue, |queue| queue.failure.is_none() && queue.waiting.len() > MOST_WAITING);
            if queue.unwrap_or_else(PoisonError::into_inner).failure.is_some() {
                break;
            }
        }
    });
    queue.into_inner().unwrap_or_else(PoisonError::into_inner).failure.map_or(Ok(()), Err)
}

impl<T, C: FnMut(T) -> Result<()>> Queue<T, C> {
    fn drain(&mut self) {
        while self.failure.is_none()
            && let Some(result) = self.waiting.remove(&self.next)
        {
            self.failure = result.and_then(&mut self.consume).err();
            self.next += 1;
        }
    }
}
