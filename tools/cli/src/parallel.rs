//! Works through a stream on several threads, and hands on the results in order.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// How many results per thread may wait for an earlier one. It bounds the memory.
const WAITING_PER_THREAD: usize = 8;

struct Outlet<R, S, E> {
    sink: S,
    next: usize,
    waiting: BTreeMap<usize, R>,
    stopped: bool,
    error: Option<E>,
}

/// Gives each item to a worker made by `new_worker`, and each result to `sink` in the order of the items.
///
/// The calling thread is one of the `threads`, so with 1 none is started. An error of `sink` ends the work.
pub fn map_ordered<T, R: Send, E: Send, W: FnMut(T) -> R>(
    threads: usize,
    items: impl Iterator<Item = T> + Send,
    new_worker: impl Fn() -> W + Sync,
    sink: impl FnMut(R) -> Result<(), E> + Send,
) -> Result<(), E> {
    let items = Mutex::new(items.fuse().enumerate());
    let outlet = Mutex::new(Outlet { sink, next: 0, waiting: BTreeMap::new(), stopped: false, error: None });
    let advanced = Condvar::new();
    let most_waiting = threads * WAITING_PER_THREAD;
    let work = || {
        let _release_others = OnPanic(|| {
            lock(&outlet).stopped = true;
            advanced.notify_all();
        });
        let mut worker = new_worker();
        let take = || lock(&items).next();
        while let Some((index, item)) = take() {
            let result = worker(item);
            let mut outlet = lock(&outlet);
            let was_full = outlet.waiting.len() >= most_waiting;
            outlet.deliver(index, result);
            if was_full {
                advanced.notify_all();
            }
            let outlet =
                advanced.wait_while(outlet, |outlet| !outlet.stopped && outlet.waiting.len() >= most_waiting);
            if outlet.unwrap_or_else(PoisonError::into_inner).stopped {
                break;
            }
        }
    };
    std::thread::scope(|scope| {
        // Where the system refuses a thread, the others do its share.
        let _ =
            (1..threads).try_for_each(|_| std::thread::Builder::new().spawn_scoped(scope, work).map(drop));
        work();
    });
    outlet.into_inner().unwrap_or_else(PoisonError::into_inner).error.map_or(Ok(()), Err)
}

impl<R, S: FnMut(R) -> Result<(), E>, E> Outlet<R, S, E> {
    fn deliver(&mut self, index: usize, result: R) {
        self.waiting.insert(index, result);
        while !self.stopped
            && let Some(result) = self.waiting.remove(&self.next)
        {
            self.next += 1;
            self.error = (self.sink)(result).err();
            self.stopped = self.error.is_some();
        }
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct OnPanic<F: Fn()>(F);

impl<F: Fn()> Drop for OnPanic<F> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            (self.0)();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};
    use std::time::Duration;

    use super::*;

    #[test]
    fn keeps_the_order_and_does_not_run_far_ahead_of_a_slow_item() {
        let taken = AtomicUsize::new(0);
        let mut results = Vec::new();
        let items = (0..500).inspect(|_| _ = taken.fetch_add(1, Ordering::Relaxed));
        let work = |item: usize| {
            std::thread::sleep(Duration::from_millis(if item.is_multiple_of(100) { 20 } else { 0 }));
            item
        };
        let sink = |item| {
            results.push(item);
            if taken.load(Ordering::Relaxed) <= item + 4 * (WAITING_PER_THREAD + 2) {
                Ok(())
            } else {
                Err(item)
            }
        };
        assert_eq!(map_ordered(4, items, || work, sink), Ok(()));
        assert_eq!(results, (0..500).collect::<Vec<_>>());
    }

    #[test]
    fn an_error_ends_an_endless_stream() {
        let sink = |item: u64| if item < 70 { Ok(()) } else { Err(item) };
        assert_eq!(map_ordered(3, 0.., || |item| item, sink), Err(70));
    }
}
