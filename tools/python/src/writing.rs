//! Builds and updates.

use std::path::PathBuf;
use std::time::Duration;

use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use tripbase::{Applied, RealtimeOptions, Updater, Warning};
use tripbase_cli::commands::{build as command, update};
use tripbase_cli::values;

use crate::arguments::text;
use crate::errors::{Fault, warn};
use crate::watch;

#[pyfunction]
pub fn build(
    feeds: Vec<String>,
    path: PathBuf,
    options: Bound<'_, PyDict>,
    progress: Option<Py<PyAny>>,
) -> PyResult<()> {
    let mut flags = Vec::new();
    for (name, value) in &options {
        let name: String = name.extract()?;
        let flag = match name.as_str() {
            "first_date" => "from".to_owned(),
            "last_date" => "to".to_owned(),
            other => other.replace('_', "-"),
        };
        match (name.as_str(), text(&name, &value)?.as_str()) {
            _ if !command::has_flag(&flag) => {
                return Err(PyTypeError::new_err(format!("there is no keyword {name:?}")));
            }
            (_, "") | ("strict", "false") => {}
            ("strict", "true") => flags.push(format!("--{flag}")),
            (_, value) => flags.push(format!("--{flag}={value}")),
        }
    }
    let builder = command::builder_from(&feeds, &flags).map_err(Fault::invalid)?;
    let build = |watch: &_| builder.progress(watch::unwind_if_stopped(watch)).write(&path);
    let summary = watch::run(options.py(), progress.as_ref(), build)?.map_err(Fault::from)?;
    warn(options.py(), summary.info.warnings.iter().filter(|warning| !warning.note).map(describe))
}

fn describe(Warning { feed, message, count, locations, .. }: &Warning) -> String {
    let place = locations.first().map_or(format!("feed {feed}"), ToString::to_string);
    let others = if *count > 1 { format!(" ({count} times)") } else { String::new() };
    format!("{place}: {message}{others}")
}

pub fn duration(name: &str, value: &Bound<'_, PyAny>) -> PyResult<Option<Duration>> {
    let text = Some(text(name, value)?).filter(|text| !text.is_empty());
    Ok(text
        .map(|text| values::duration(&text))
        .transpose()
        .map_err(|message| Fault::invalid(message).at(name))?)
}

/// A batch of updates.
pub struct Changes {
    /// Of the file, if there is one.
    path: PathBuf,
    bytes: Vec<u8>,
}

impl Changes {
    pub fn read(given: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(bytes) = given.cast::<PyBytes>() {
            return Ok(Self { path: PathBuf::new(), bytes: bytes.as_bytes().to_vec() });
        }
        let path: PathBuf = given.extract()?;
        Ok(Self { bytes: std::fs::read(&path).map_err(|error| Fault::file(&path, &error))?, path })
    }

    pub fn apply(
        &self,
        updater: &mut Updater,
        source: Option<&str>,
        options: &RealtimeOptions,
    ) -> tripbase::Result<Applied> {
        match update::holds_operations(&self.path, &self.bytes) {
            true => updater.apply_json_lines_from(source.unwrap_or("python"), &self.bytes[..]),
            false => {
                updater.apply_realtime_with(source.unwrap_or(update::DEFAULT_SOURCE), &self.bytes, options)
            }
        }
    }
}
