//! Makes Arrow columns from rows, and Python's values from those.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Date32Type, Float64Type, Int32Type, Int64Type, TimestampSecondType};
use arrow_array::{
    ArrayRef, BooleanArray, Date32Array, Float64Array, Int32Array, Int64Array, RecordBatch, StringArray,
    TimestampSecondArray,
};
use arrow_schema::DataType;
use pyo3::prelude::*;
use pyo3::types::PyList;
use tripbase::{Date, Stop, Time, TimeSplit};
use tripbase_cli::matrix::SPLIT_COLUMNS;

use crate::journey::seconds;

/// The ordinal that Python gives 1970-01-01.
const EPOCH_ORDINAL: i32 = 719_163;

/// What the caller calls the rows of a list.
#[derive(FromPyObject)]
pub enum Labels {
    Texts(Vec<String>),
    Numbers(Vec<i64>),
}

impl Labels {
    pub fn text(&self, row: usize) -> String {
        match self {
            Self::Texts(texts) => texts[row].clone(),
            Self::Numbers(numbers) => numbers[row].to_string(),
        }
    }

    pub fn column(&self, rows: impl Iterator<Item = usize>) -> ArrayRef {
        match self {
            Self::Texts(texts) => Arc::new(rows.map(|row| Some(&texts[row])).collect::<StringArray>()),
            Self::Numbers(numbers) => Arc::new(Int64Array::from_iter_values(rows.map(|row| numbers[row]))),
        }
    }
}

pub fn batch(columns: impl IntoIterator<Item = (impl AsRef<str>, ArrayRef)>) -> RecordBatch {
    let columns = columns.into_iter().map(|(name, values)| (name, values, true));
    RecordBatch::try_from_iter_with_nullable(columns).expect("all columns are made from the same rows")
}

/// A table that grows by a column at a time.
pub struct Columns<'r, T> {
    rows: &'r [T],
    /// In which its times are shown.
    zone: &'r str,
    columns: Vec<(&'static str, ArrayRef)>,
}

impl<'r, T> Columns<'r, T> {
    pub fn new(rows: &'r [T], zone: &'r str) -> Self {
        Self { rows, zone, columns: Vec::new() }
    }

    pub fn add(mut self, name: &'static str, values: ArrayRef) -> Self {
        self.columns.push((name, values));
        self
    }

    /// An empty text is null.
    pub fn text<S: AsRef<str>>(self, name: &'static str, value: impl Fn(&'r T) -> S) -> Self {
        let values = self.rows.iter().map(|row| Some(value(row)).filter(|text| !text.as_ref().is_empty()));
        let values: StringArray = values.collect();
        self.add(name, Arc::new(values))
    }

    pub fn whole<N: TryInto<i32>>(self, name: &'static str, value: impl Fn(&T) -> Option<N>) -> Self {
        let values: Int32Array = self.rows.iter().map(|row| value(row)?.try_into().ok()).collect();
        self.add(name, Arc::new(values))
    }

    fn real(self, name: &'static str, value: impl Fn(&T) -> Option<f64>) -> Self {
        let values: Float64Array = self.rows.iter().map(value).collect();
        self.add(name, Arc::new(values))
    }

    pub fn switch(self, name: &'static str, value: impl Fn(&T) -> bool) -> Self {
        let values: BooleanArray = self.rows.iter().map(|row| Some(value(row))).collect();
        self.add(name, Arc::new(values))
    }

    pub fn time(self, name: &'static str, value: impl Fn(&T) -> Time) -> Self {
        let values = TimestampSecondArray::from_iter_values(self.rows.iter().map(|row| value(row).unix()));
        let values = values.with_timezone(self.zone);
        self.add(name, Arc::new(values))
    }

    pub fn date(self, name: &'static str, value: impl Fn(&T) -> Date) -> Self {
        let epoch = Time::from_unix(0).date();
        let values = Date32Array::from_iter_values(self.rows.iter().map(|row| value(row).days_since(epoch)));
        self.add(name, Arc::new(values))
    }

    pub fn stop(self, stop: impl Fn(&T) -> Stop<'r>) -> Self {
        self.text("stop_id", |row| stop(row).id)
            .text("name", |row| stop(row).name)
            .text("platform", |row| stop(row).platform.unwrap_or(""))
            .real("lat", |row| Some(stop(row).position?.lat))
            .real("lon", |row| Some(stop(row).position?.lon))
    }

    pub fn split(self, split: impl Fn(&T) -> Option<TimeSplit>) -> Self {
        let parts = SPLIT_COLUMNS.into_iter().enumerate();
        parts.fold(self, |table, (part, name)| table.whole(name, |row| Some(seconds(split(row)?)[part])))
    }

    pub fn finish(self) -> RecordBatch {
        batch(self.columns)
    }
}

/// A column of one of the types that are made here.
pub fn to_list<'py>(py: Python<'py>, column: &ArrayRef) -> PyResult<Bound<'py, PyList>> {
    let class = |name| py.import("datetime")?.getattr(name);
    match column.data_type() {
        DataType::Utf8 => PyList::new(py, column.as_string::<i32>()),
        DataType::Boolean => PyList::new(py, column.as_boolean()),
        DataType::Int32 => PyList::new(py, column.as_primitive::<Int32Type>()),
        DataType::Int64 => PyList::new(py, column.as_primitive::<Int64Type>()),
        DataType::Date32 => {
            let from_ordinal = class("date")?.getattr("fromordinal")?;
            let days = column.as_primitive::<Date32Type>().values().iter();
            PyList::new(
                py,
                days.map(|day| from_ordinal.call1((day + EPOCH_ORDINAL,))).collect::<PyResult<Vec<_>>>()?,
            )
        }
        DataType::Timestamp(_, zone) => {
            let zone = py.import("zoneinfo")?.call_method1("ZoneInfo", (zone.as_deref(),))?;
            let from_unix = class("datetime")?.getattr("fromtimestamp")?;
            let times = column.as_primitive::<TimestampSecondType>().values().iter();
            PyList::new(py, times.map(|time| from_unix.call1((time, &zone))).collect::<PyResult<Vec<_>>>()?)
        }
        _ => PyList::new(py, column.as_primitive::<Float64Type>()),
    }
}
