//! The native part of the Python package. `python/tripbase` is its public face, and `_native.pyi` there its types.
//!
//! Arguments become text (`arguments`) and then take the same way as the columns of `tripbase batch`, so
//! Python has the command's parameters, answers and messages.
#![cfg(feature = "module")]

mod arguments;
mod columns;
mod connection;
mod errors;
mod journey;
mod listings;
mod matrix;
mod queries;
mod rows;
mod watch;
mod writing;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::prelude::*;
use tripbase_cli::place_file;
use tripbase_cli::points::PointColumns;

use crate::errors::{Fault, with_warnings};

#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| tripbase_cli::run(arguments))
}

/// The labels and the places of a CSV or GeoJSON file.
#[pyfunction]
fn read_places(py: Python<'_>, path: PathBuf) -> PyResult<(Vec<String>, Vec<String>)> {
    with_warnings(py, || {
        std::fs::metadata(&path).map_err(|error| Fault::file(&path, &error))?;
        let entries = place_file::read(&path, None)?.into_iter().map(|row| {
            let entry = row.map_err(Fault::input)?;
            Ok((entry.label.unwrap_or_else(|| entry.text.clone()), entry.text))
        });
        entries.collect()
    })
}

/// Those of the names of a frame's columns that hold the latitude and the longitude.
#[pyfunction]
fn position_columns(names: Vec<String>, prefix: &str) -> PyResult<Option<(String, String)>> {
    Ok(
        match PointColumns::find(prefix, |name| names.iter().any(|known| known == name))
            .map_err(Fault::invalid)?
        {
            Some(PointColumns::Pair { lat, lon }) => Some((lat, lon)),
            _ => None,
        },
    )
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<connection::Connection>()?;
    module.add_class::<journey::Journey>()?;
    module.add_class::<rows::Batches>()?;
    module.add_class::<rows::Rows>()?;
    module.add_function(wrap_pyfunction!(arguments::place_text, module)?)?;
    module.add_function(wrap_pyfunction!(position_columns, module)?)?;
    module.add_function(wrap_pyfunction!(read_places, module)?)?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(writing::build, module)?)
}
