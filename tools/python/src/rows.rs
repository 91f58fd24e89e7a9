//! Hands tables to Python: through the Arrow stream interface, or as lists.

use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};

use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyList};

use crate::columns::to_list;
use crate::errors::Fault;
use crate::matrix::MatrixJob;
use crate::watch::Watch;

/// How many batches may wait for their reader. It bounds the memory.
const WAITING_BATCHES: usize = 2;

struct Table {
    /// All rows, or for a matrix none.
    ready: RecordBatch,
    matrix: Option<MatrixJob>,
    progress: Option<Py<PyAny>>,
    /// The exception that ended a stream, which Arrow can only pass on as text.
    failure: Mutex<Option<PyErr>>,
}

#[pyclass(frozen, module = "tripbase._native")]
pub struct Rows(Arc<Table>);

impl From<RecordBatch> for Rows {
    fn from(ready: RecordBatch) -> Self {
        Self(Arc::new(Table { ready, matrix: None, progress: None, failure: Mutex::default() }))
    }
}

impl Rows {
    pub fn of_matrix(job: MatrixJob, progress: Option<Py<PyAny>>) -> Self {
        Self(Arc::new(Table {
            ready: job.batch(0, &[]),
            matrix: Some(job),
            progress,
            failure: Mutex::default(),
        }))
    }

    fn reader(&self) -> Reader {
        Reader {
            table: self.0.clone(),
            opener: thread::current().id(),
            watch: Arc::default(),
            batches: None,
            rows: 0,
        }
    }
}

#[pymethods]
impl Rows {
    fn columns(&self) -> Vec<String> {
        self.0.ready.schema().fields().iter().map(|field| field.name().clone()).collect()
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn stream<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyCapsule>> {
        PyCapsule::new_with_value(
            py,
            FFI_ArrowArrayStream::new(Box::new(self.reader())),
            c"arrow_array_stream",
        )
    }

    fn read(&self) -> Batches {
        Batches(Mutex::new(self.reader()))
    }

    /// Raises what ended the last stream, if anything did.
    fn raise_failure(&self) -> PyResult<()> {
        self.0.failure.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(Ok(()), Err)
    }
}

impl Table {
    fn len(&self) -> usize {
        self.matrix.as_ref().map_or(self.ready.num_rows(), MatrixJob::len)
    }
}

/// One reading of a table. Nothing is computed before the first batch is asked for, as some readers open a
/// stream only for its columns.
struct Reader {
    table: Arc<Table>,
    opener: ThreadId,
    watch: Arc<Watch>,
    batches: Option<Receiver<Result<RecordBatch, Fault>>>,
    rows: usize,
}

impl Reader {
    fn start(&self) -> std::io::Result<Receiver<Result<RecordBatch, Fault>>> {
        let (sender, receiver) = mpsc::sync_channel(WAITING_BATCHES);
        let table = self.table.clone();
        let watch = self.watch.clone();
        let work = move || match &table.matrix {
            Some(job) => job.run(&watch, |batch| sender.send(batch).is_ok()),
            None => _ = sender.send(Ok(table.ready.clone())),
        };
        thread::Builder::new().spawn(work).map(|_| receiver)
    }

    fn next_batch(&mut self) -> Result<Option<RecordBatch>, Failure> {
        let batches = match self.batches.take() {
            Some(batches) => batches,
            None => self.start().map_err(|error| Failure::Raised(error.into()))?,
        };
        let batches = self.batches.insert(batches);
        // Another thread must not ask for the GIL, which the opener may hold while it waits for that thread.
        let batch = match thread::current().id() == self.opener {
            true => Python::attach(|py| self.watch.receive(py, batches, self.table.progress.as_ref())),
            false => Ok(batches.recv().ok()),
        };
        let batch = batch.map_err(Failure::Raised)?.transpose().map_err(Failure::Found)?;
        self.rows += batch.as_ref().map_or(0, RecordBatch::num_rows);
        match batch {
            None if self.rows < self.table.len() => {
                Err(Failure::Raised(PyRuntimeError::new_err("the search ended early")))
            }
            batch => Ok(batch),
        }
    }
}

enum Failure {
    /// By Python, such as `KeyboardInterrupt`.
    Raised(PyErr),
    Found(Fault),
}

impl Drop for Reader {
    fn drop(&mut self) {
        self.watch.stop();
    }
}

impl Iterator for Reader {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        let batch = self.next_batch().map_err(|failure| {
            let message = match failure {
                Failure::Found(fault) => fault.message,
                Failure::Raised(error) => {
                    *self.table.failure.lock().unwrap_or_else(PoisonError::into_inner) = Some(error);
                    "the matrix was interrupted".to_owned()
                }
            };
            ArrowError::ComputeError(message.replace('\0', ""))
        });
        batch.transpose()
    }
}

impl RecordBatchReader for Reader {
    fn schema(&self) -> SchemaRef {
        self.table.ready.schema()
    }
}

/// Each batch as a list for each column.
#[pyclass(frozen, module = "tripbase._native")]
pub struct Batches(Mutex<Reader>);

#[pymethods]
impl Batches {
    fn __iter__(this: Bound<'_, Self>) -> Bound<'_, Self> {
        this
    }

    fn __next__<'py>(&self, py: Python<'py>) -> PyResult<Option<Vec<Bound<'py, PyList>>>> {
        let mut reader =
            self.0.try_lock().map_err(|_| PyRuntimeError::new_err("another thread is reading these rows"))?;
        reader.opener = thread::current().id();
        match reader.next_batch() {
            Ok(batch) => batch
                .map(|batch| batch.columns().iter().map(|column| to_list(py, column)).collect())
                .transpose(),
            Err(Failure::Raised(error)) => Err(error),
            Err(Failure::Found(fault)) => Err(fault.into()),
        }
    }
}
