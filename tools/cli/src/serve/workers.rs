//! A fixed set of threads, each with one router, behind a bounded queue.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

use tokio::sync::oneshot;
use tripbase::Router;

use super::problem::Problem;

type Job = Box<dyn FnOnce(&mut Router) + Send>;

/// The threads end when this is dropped.
pub struct Workers {
    queue: SyncSender<Job>,
    timeout: Duration,
}

impl Workers {
    pub fn start(threads: usize, queue_length: usize, timeout: Duration) -> io::Result<Self> {
        let (queue, jobs) = sync_channel(queue_length);
        let jobs = Arc::new(Mutex::new(jobs));
        for number in 0..threads {
            let jobs = Arc::clone(&jobs);
            thread::Builder::new().name(format!("worker-{number}")).spawn(move || work(&jobs))?;
        }
        Ok(Self { queue, timeout })
    }

    /// Runs `job` with its deadline, which counts from now. A full queue refuses it at once.
    pub async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Router, Instant) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let deadline = Instant::now() + self.timeout;
        let (reply, result) = oneshot::channel();
        let job: Job = Box::new(move |router| {
            // Closed when the client has left, or has been told that time is up.
            if !reply.is_closed() {
                let _ = reply.send(job(router, deadline));
            }
        });
        self.queue.try_send(job).map_err(|_| Problem::overloaded("the queue of requests is full"))?;
        match tokio::time::timeout_at(deadline.into(), result).await {
            Ok(result) => result.unwrap_or_else(|_| Err(Problem::internal("a worker panicked"))),
            Err(_) => Err(Problem::timed_out()),
        }
    }
}

fn work(jobs: &Mutex<Receiver<Job>>) {
    let mut router = Router::new();
    let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).recv();
    while let Ok(job) = next() {
        if catch_unwind(AssertUnwindSafe(|| job(&mut router))).is_err() {
            router = Router::new();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::pin::pin;

    use super::*;
    use crate::serve::problem::Code;

    const LONG: Duration = Duration::from_secs(600);

    #[tokio::test]
    async fn a_full_queue_refuses_while_the_worker_is_still_busy() {
        let workers = Workers::start(1, 1, LONG).unwrap();
        let (started, has_started) = oneshot::channel();
        let (release, released) = sync_channel(1);
        let mut running = pin!(workers.run(move |_, _| Ok((started.send(()), released.recv()).1)));
        tokio::select! { _ = &mut running => unreachable!(), _ = has_started => {} }
        let third = async {
            let refused = workers.run(|_, _| Ok(3)).await;
            release.send(1).unwrap();
            refused
        };
        let (first, second, third) = tokio::join!(biased; running, workers.run(|_, _| Ok(2)), third);
        assert_eq!((first.unwrap(), second.unwrap(), third.unwrap_err().code), (Ok(1), 2, Code::Overloaded));
    }

    #[tokio::test]
    async fn the_client_is_not_kept_waiting_for_a_job_that_overruns() {
        let workers = Workers::start(1, 1, Duration::from_millis(1)).unwrap();
        let (_release, released) = sync_channel::<()>(1);
        assert_eq!(workers.run(move |_, _| Ok(released.recv())).await.unwrap_err().code, Code::Timeout);
    }

    #[tokio::test]
    async fn a_worker_outlives_a_panic() {
        let workers = Workers::start(1, 1, LONG).unwrap();
        assert_eq!(workers.run::<()>(|_, _| panic!("on purpose")).await.unwrap_err().code, Code::Internal);
        assert_eq!(workers.run(|_, _| Ok(7)).await.unwrap(), 7);
    }
}
