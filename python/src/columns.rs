//! Columns in Arrow's memory layout, which pyarrow wraps as they are.

use midpeg_engine::{Price, Time};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

struct Column {
    name: String,
    /// A key of `TYPES` in `_tables.py`.
    kind: &'static str,
    /// The validity bits, and then the type's own.
    buffers: Vec<Vec<u8>>,
}

/// A table being made of `rows`, a column at a time.
pub(crate) struct Builder<'a, R> {
    rows: &'a [R],
    columns: Vec<Column>,
}

/// It reaches Python as its length, and the name, kind and buffers of each column.
pub(crate) struct Table {
    length: usize,
    columns: Vec<Column>,
}

impl<'a, R> Builder<'a, R> {
    pub(crate) fn new(rows: &'a [R]) -> Self {
        Builder { rows, columns: Vec::new() }
    }

    /// `push` appends a row's value, and returns whether it has one.
    fn fill(&self, mut push: impl FnMut(&'a R) -> bool) -> Vec<u8> {
        let mut validity = vec![0; self.rows.len().div_ceil(8)];
        for (place, row) in self.rows.iter().enumerate() {
            validity[place / 8] |= u8::from(push(row)) << (place % 8);
        }
        validity
    }

    fn fixed<const N: usize>(
        mut self,
        name: &str,
        kind: &'static str,
        bytes: impl Fn(&R) -> Option<[u8; N]>,
    ) -> Self {
        let mut values = Vec::with_capacity(self.rows.len() * N);
        let validity = self.fill(|row| {
            let value = bytes(row);
            values.extend_from_slice(&value.unwrap_or([0; N]));
            value.is_some()
        });
        self.columns.push(Column { name: name.into(), kind, buffers: vec![validity, values] });
        self
    }

    pub(crate) fn time(self, name: &str, value: impl Fn(&R) -> Option<Time>) -> Self {
        self.fixed(name, "time", |row| Some(i64::try_from(value(row)?.0).ok()?.to_ne_bytes()))
    }

    pub(crate) fn price(self, name: &str, value: impl Fn(&R) -> Option<Price>) -> Self {
        self.fixed(name, "price", |row| Some(i128::from(value(row)?.0).to_ne_bytes()))
    }

    pub(crate) fn count(self, name: &str, value: impl Fn(&R) -> Option<u64>) -> Self {
        self.fixed(name, "count", |row| Some(value(row)?.to_ne_bytes()))
    }

    pub(crate) fn float(self, name: &str, value: impl Fn(&R) -> Option<f64>) -> Self {
        self.fixed(name, "float", |row| Some(value(row)?.to_ne_bytes()))
    }

    pub(crate) fn text<T: AsRef<str>>(
        mut self,
        name: &str,
        value: impl Fn(&R) -> Option<T>,
    ) -> Self {
        let (mut ends, mut text) = (0i64.to_ne_bytes().to_vec(), Vec::new());
        let validity = self.fill(|row| {
            let value = value(row);
            text.extend_from_slice(value.as_ref().map_or("", T::as_ref).as_bytes());
            ends.extend_from_slice(&(text.len() as i64).to_ne_bytes());
            value.is_some()
        });
        self.columns.push(Column {
            name: name.into(),
            kind: "text",
            buffers: vec![validity, ends, text],
        });
        self
    }

    pub(crate) fn finish(self) -> Table {
        Table { length: self.rows.len(), columns: self.columns }
    }
}

impl<'py> IntoPyObject<'py> for Table {
    type Target = pyo3::types::PyTuple;
    type Output = Bound<'py, Self::Target>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let column = |Column { name, kind, buffers }| {
            (
                name,
                kind,
                buffers.into_iter().map(|bytes| PyBytes::new(py, &bytes)).collect::<Vec<_>>(),
            )
        };
        (self.length, self.columns.into_iter().map(column).collect::<Vec<_>>()).into_pyobject(py)
    }
}
