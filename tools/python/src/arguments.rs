//! Writes Python's values as the text that the command line takes.

use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDict, PyFloat, PyInt, PyList, PyMapping, PyString, PyTuple};

const PLACES: [&str; 4] = ["from", "to", "via", "place"];

/// The values of some of a list of parameters.
#[derive(Clone)]
pub struct Parameters {
    known: &'static [&'static str],
    given: Vec<(&'static str, String)>,
}

impl Parameters {
    pub fn new(known: &'static [&'static str], keywords: &Bound<'_, PyDict>) -> PyResult<Self> {
        let mut parameters = Self { known, given: Vec::with_capacity(keywords.len() + 2) };
        for (name, value) in keywords {
            let name = name.cast::<PyString>()?.to_str()?;
            // As in a row of `batch`, which may be given as it is.
            if !parameters.set(name, &value)? && name != "id" {
                let known =
                    known.iter().filter(|known| !["from", "to"].contains(known)).copied().collect::<Vec<_>>();
                return Err(PyTypeError::new_err(format!(
                    "there is no keyword {name:?}; there are {}",
                    known.join(", ")
                )));
            }
        }
        Ok(parameters)
    }

    /// Says whether there is such a parameter. `None`, `NaN` and an empty text leave it as it is.
    pub fn set(&mut self, name: &str, value: &Bound<'_, PyAny>) -> PyResult<bool> {
        let Some(&name) = self.known.iter().find(|known| **known == name) else { return Ok(false) };
        let text = text(name, value)?;
        if !text.is_empty() {
            self.given.push((name, text));
        }
        Ok(true)
    }

    /// Empty if it is not given.
    pub fn get(&self, name: &str) -> &str {
        self.given.iter().rev().find(|given| given.0 == name).map_or("", |given| &given.1)
    }

    pub fn get_mut(&mut self, name: &str) -> Option<&mut String> {
        self.given.iter_mut().rev().find(|given| given.0 == name).map(|given| &mut given.1)
    }
}

#[pyfunction]
pub fn place_text(value: &Bound<'_, PyAny>) -> PyResult<String> {
    text("place", value)
}

/// Types are told by what they can do, so that those of NumPy, pandas and Shapely need no import.
pub fn text(name: &str, value: &Bound<'_, PyAny>) -> PyResult<String> {
    let py = value.py();
    if let Ok(text) = value.cast::<PyString>() {
        return Ok(text.to_str()?.to_owned());
    } else if value.is_none() {
        return Ok(String::new());
    } else if let Ok(switch) = value.cast::<PyBool>() {
        return Ok(switch.is_true().to_string());
    } else if let Ok(number) = value.cast::<PyFloat>() {
        return Ok(if number.value().is_nan() { String::new() } else { number.value().to_string() });
    } else if value.is_instance_of::<PyInt>() {
        return Ok(value.str()?.to_string());
    } else if value.is_instance_of::<PyTuple>() || value.is_instance_of::<PyList>() {
        return list(name, value);
    }
    let is_duration = name.ends_with("duration")
        || ["change_slack", "change_time", "max_age", "within", "wait"].contains(&name);
    if is_duration && let Some(seconds) = value.getattr_opt(intern!(py, "total_seconds"))? {
        Ok(format!("{}s", seconds.call0()?.extract::<f64>()?))
    } else if let Some(write) = value.getattr_opt(intern!(py, "isoformat"))? {
        write.call0()?.extract()
    } else if PLACES.contains(&name) && value.hasattr("x")? && value.hasattr("y")? {
        Ok(position(value.getattr("y")?.extract()?, value.getattr("x")?.extract()?))
    } else if value.hasattr("__iter__")?
        && !value.is_instance_of::<PyBytes>()
        && value.cast::<PyMapping>().is_err()
    {
        list(name, value)
    } else if value.hasattr("dtype")? {
        Ok(value.str()?.to_string())
    } else {
        Err(PyTypeError::new_err(format!("{name} cannot be a {}", value.get_type().name()?)))
    }
}

fn list(name: &str, value: &Bound<'_, PyAny>) -> PyResult<String> {
    let items = value.try_iter()?.collect::<PyResult<Vec<_>>>()?;
    match &items[..] {
        _ if !PLACES.contains(&name) => {
            let item_name = if name == "avoid_stops" { "place" } else { name };
            let texts = items.iter().map(|item| text(item_name, item)).collect::<PyResult<Vec<_>>>()?;
            // An empty list of modes allows none, and is not the same as no list.
            Ok(if texts.is_empty() && name == "modes" { "|".to_owned() } else { texts.join("|") })
        }
        [lat, lon] if lat.is_none() || lon.is_none() => Ok(String::new()),
        [lat, lon] if let (Ok(lat), Ok(lon)) = (lat.extract(), lon.extract()) => Ok(position(lat, lon)),
        _ => Err(PyTypeError::new_err(format!(
            "{name} must be a name, an id or (lat, lon), not {}",
            value.repr()?
        ))),
    }
}

/// With a decimal point even in whole degrees, so that it cannot be taken for an id.
fn position(lat: f64, lon: f64) -> String {
    if lat.is_nan() || lon.is_nan() { String::new() } else { format!("{lat:?},{lon:?}") }
}
