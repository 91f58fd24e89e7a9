//! Lets long work run on its own threads, while the caller's shows progress and listens for Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

const PAUSE: Duration = Duration::from_millis(50);

/// What the two sides tell each other.
#[derive(Default)]
pub struct Watch {
    /// The stage, the steps that are done, and all of its steps.
    progress: Mutex<(&'static str, u64, u64)>,
    stopped: AtomicBool,
}

impl Watch {
    pub fn report(&self, stage: &'static str, done: u64, total: u64) {
        *self.progress.lock().unwrap_or_else(PoisonError::into_inner) = (stage, done, total);
    }

    pub fn stop(&self) {
        self.stopped.store(true, Ordering::Relaxed);
    }

    pub fn is_stopped(&self) -> bool {
        self.stopped.load(Ordering::Relaxed)
    }

    /// Waits for a message without the GIL. None says that the work has ended. An exception of a signal handler or
    /// of `report` stops the work.
    pub fn receive<T: Send>(
        &self,
        py: Python<'_>,
        from: &mut Receiver<T>,
        report: Option<&Py<PyAny>>,
    ) -> PyResult<Option<T>> {
        loop {
            let from = &mut *from;
            let message = py.detach(move || from.recv_timeout(PAUSE));
            let progress = *self.progress.lock().unwrap_or_else(PoisonError::into_inner);
            let tell = |progress| report.map_or(Ok(()), |report| report.call1(py, progress).map(drop));
            let told =
                py.check_signals().and_then(|()| if progress.0.is_empty() { Ok(()) } else { tell(progress) });
            if told.is_err() || matches!(message, Err(RecvTimeoutError::Disconnected)) {
                self.stop();
                return told.and(tell(("done", 0, 0))).map(|()| None);
            }
            if let Ok(message) = message {
                return Ok(Some(message));
            }
        }
    }
}

/// Runs `work` on a thread. It must end soon once it is stopped: by returning, or by [`unwind_if_stopped`].
pub fn run<T: Send>(
    py: Python<'_>,
    report: Option<&Py<PyAny>>,
    work: impl FnOnce(&Arc<Watch>) -> T + Send,
) -> PyResult<T> {
    let watch = Arc::new(Watch::default());
    let (alive, mut ended) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().spawn_scoped(scope, || {
            let _alive = alive;
            work(&watch)
        })?;
        let waited = watch.receive(py, &mut ended, report);
        let outcome = py.detach(|| thread.join());
        waited.map(|_| outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// For the progress of a build. Unwinding ends its threads and removes its unfinished file, and prints nothing.
pub fn unwind_if_stopped(watch: &Arc<Watch>) -> impl Fn(tripbase::Progress) + Send + Sync + use<> {
    let watch = watch.clone();
    move |progress| {
        if watch.is_stopped() {
            std::panic::resume_unwind(Box::new("stopped"));
        }
        watch.report(progress.stage, progress.done, progress.total);
    }
}

/// Runs work that cannot be stopped, and only reads. On Ctrl-C it is left to end by itself.
pub fn detached<T: Send + 'static>(py: Python<'_>, work: impl FnOnce() -> T + Send + 'static) -> PyResult<T> {
    let (sender, mut outcome) = mpsc::channel();
    std::thread::Builder::new().spawn(move || sender.send(work()).is_ok())?;
    let outcome = Watch::default().receive(py, &mut outcome, None)?;
    outcome.ok_or_else(|| PyRuntimeError::new_err("the work ended early"))
}
