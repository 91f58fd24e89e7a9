//! Gives each error its class of `tripbase.errors`, and hands warnings to Python.

use std::fmt::Display;
use std::io;
use std::path::Path;

use pyo3::prelude::*;
use tripbase::Error;
use tripbase_cli::failure::Failure;
use tripbase_cli::output::catch_warnings;
use tripbase_cli::request::RequestError;

/// An error that needs no interpreter until it is raised.
#[derive(Debug)]
pub struct Fault {
    class: &'static str,
    pub message: String,
    /// Key, name and hint.
    candidates: Vec<(String, String, String)>,
}

impl Fault {
    fn new(class: &'static str, message: impl Display) -> Self {
        Self { class, message: message.to_string(), candidates: Vec::new() }
    }

    pub fn invalid(message: impl Display) -> Self {
        Self::new("InvalidValueError", message)
    }

    pub fn input(message: impl Display) -> Self {
        Self::new("InputError", message)
    }

    pub fn file(path: &Path, error: &io::Error) -> Self {
        Self::new(class_of_io(error), format_args!("cannot read {}: {error}", path.display()))
    }

    /// With the row or the file that it is about.
    pub fn at(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }
}

fn class_of_io(error: &io::Error) -> &'static str {
    if error.kind() == io::ErrorKind::NotFound { "MissingFileError" } else { "FileError" }
}

impl From<Error> for Fault {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        let (class, places, hints) = match error {
            Error::NotFound { suggestions, .. } => ("NotFoundError", suggestions, Vec::new()),
            Error::Ambiguous { candidates, hints, .. } => ("AmbiguousPlaceError", candidates, hints),
            other => return Self::new(plain_class(&other), message),
        };
        let hints = hints.into_iter().chain(std::iter::repeat(String::new()));
        let candidates = places.into_iter().zip(hints).map(|((key, name), hint)| (key, name, hint)).collect();
        Self { class, message, candidates }
    }
}

fn plain_class(error: &Error) -> &'static str {
    match error {
        Error::Io { source, .. } => class_of_io(source),
        Error::Input { .. } | Error::Limit { .. } => "InputError",
        Error::Invalid { .. } => "InvalidValueError",
        Error::OutsideCalendar { .. } => "OutsideTimetableError",
        Error::NotTripbase { .. }
        | Error::NewerFormat { .. }
        | Error::Damaged { .. }
        | Error::ForeignLog { .. } => "DamagedError",
        Error::Locked { .. } => "LockedError",
        Error::Rejected { .. } => "RejectedError",
        _ => "TripbaseError",
    }
}

impl From<RequestError> for Fault {
    fn from(error: RequestError) -> Self {
        let message = error.to_string();
        match error {
            RequestError::Malformed { .. } => Self::invalid(message),
            RequestError::Refused { cause, .. } | RequestError::Failed(cause) => {
                Self { message, ..cause.into() }
            }
        }
    }
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Library(error) => error.into(),
            Failure::Usage(message) => Self::invalid(message),
            other => Self::input(other),
        }
    }
}

impl From<Fault> for PyErr {
    fn from(Fault { class, message, candidates }: Fault) -> Self {
        Python::attach(|py| {
            let class = py.import("tripbase.errors").and_then(|errors| errors.getattr(class));
            let error = class.and_then(|class| match candidates.is_empty() {
                true => class.call1((message,)),
                false => class.call1((message, candidates)),
            });
            error.map_or_else(|failure| failure, PyErr::from_value)
        })
    }
}

pub fn warn(py: Python<'_>, warnings: impl IntoIterator<Item = String>) -> PyResult<()> {
    for warning in warnings {
        py.import("tripbase.errors")?.call_method1("_warn", (warning,))?;
    }
    Ok(())
}

/// Runs `work` without the GIL. What it would print as warnings goes to Python's `warnings`.
pub fn with_warnings<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, Fault> + Send) -> PyResult<T> {
    let (outcome, warnings) = py.detach(|| catch_warnings(work));
    warn(py, warnings)?;
    Ok(outcome?)
}
