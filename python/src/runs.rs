//! The commands, as functions. Each returns its warnings with its result.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use midpeg_engine::{Event, Time};
use midpeg_front::flags::{CompareArgs, InputArgs, ReplayArgs};
use midpeg_replay::internal::{self, Extras, Observer, OwnNews, Rules, is_row, read_all};
use midpeg_replay::{Fill, Outcome, Results, Strategy, Summary};
use pyo3::prelude::*;

use crate::columns::Table;
use crate::errors::{bad_option, interruptible, raise};
use crate::flags::{self, MarketArgs, Source};
use crate::strategy::{Caller, Hearing};
use crate::tables;

type Warnings = Vec<String>;

/// What a replay is asked for beyond the command's flags.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Request {
    /// The names of the tables to hold.
    keep: Vec<String>,
    /// Follow own orders whatever the inputs are.
    always: bool,
    progress: bool,
    explain: Option<String>,
    strategy: Option<Hearing>,
    /// A table's name, the rows in a batch, and what takes each batch.
    batches: Option<(String, usize, Py<PyAny>)>,
}

/// A replay that has ended. Its tables are made when they are asked for.
#[pyclass(frozen)]
pub(crate) struct Run {
    results: Results,
    markouts: Vec<Duration>,
    #[pyo3(get)]
    warnings: Warnings,
    #[pyo3(get)]
    story: String,
}

#[pymethods]
impl Run {
    fn json(&self) -> PyResult<String> {
        self.results.summary.to_json().map_err(raise)
    }

    fn text(&self) -> String {
        self.results.summary.to_string()
    }

    fn table(&self, py: Python<'_>, name: &str) -> Table {
        let Results { events, fills, outcomes, names, .. } = &self.results;
        py.detach(|| match name {
            "events" => tables::events(events, names),
            "fills" => tables::fills(fills, names, &self.markouts),
            _ => tables::outcomes(outcomes, names),
        })
    }
}

#[pyfunction]
pub(crate) fn replay(
    py: Python<'_>,
    sources: Vec<Source>,
    flags: Vec<String>,
    request: Request,
) -> PyResult<Run> {
    let (inputs, mut options) =
        (flags::inputs(sources), flags::parse::<ReplayArgs>(flags)?.options());
    let keeps = |name: &str| request.keep.iter().any(|kept| kept == name);
    (options.keep.events, options.keep.fills, options.keep.outcomes) =
        (keeps("events"), keeps("fills"), keeps("outcomes"));
    options.own.always |= request.always;
    // A bar would move the strategy off the caller's thread.
    options.shows_progress = request.progress && request.strategy.is_none();
    let (mut caller, mut story) = (request.strategy.map(Caller::new), Vec::new());
    let markouts = options.own.markouts.clone();
    let results = interruptible(py, |stop| {
        options.stop = stop;
        internal::run(&inputs, &options, |names| {
            let mut extras = Extras {
                strategy: caller.as_mut().map(|caller| caller as &mut dyn Strategy),
                story: request.explain.as_deref().map(|id| (id, Box::new(&mut story) as _)),
                ..Extras::default()
            };
            if let Some((name, size, take)) = &request.batches {
                let (names, markouts) = (names.clone(), &markouts);
                match name.as_str() {
                    "events" => extras
                        .observers
                        .push(Batches::new(*size, take, move |rows| tables::events(rows, &names))),
                    "fills" => extras.observers.push(Batches::new(*size, take, move |rows| {
                        tables::fills(rows, &names, markouts)
                    })),
                    _ => extras.observers.push(Batches::new(*size, take, move |rows| {
                        tables::outcomes(rows, &names)
                    })),
                }
            }
            extras
        })
    })?;
    let mut warnings = results.summary.all_warnings();
    let unheard = caller.iter().flat_map(|caller| caller.unheard(&results.names));
    warnings.extend(unheard.map(|name| {
        format!("no input has the symbol {name}, which is among the strategy's `symbols`")
    }));
    Ok(Run { results, markouts, warnings, story: String::from_utf8_lossy(&story).into() })
}

type MakeTable<'a, R> = Box<dyn Fn(&[R]) -> Table + Send + 'a>;

/// Gives rows to Python a table at a time.
struct Batches<'a, R> {
    rows: Vec<R>,
    size: usize,
    take: &'a Py<PyAny>,
    table: MakeTable<'a, R>,
}

impl<'a, R> Batches<'a, R> {
    fn new(
        size: usize,
        take: &'a Py<PyAny>,
        table: impl Fn(&[R]) -> Table + Send + 'a,
    ) -> Box<Self> {
        Box::new(Batches { rows: Vec::new(), size, take, table: Box::new(table) })
    }

    fn push(&mut self, row: R) -> Result<()> {
        self.rows.push(row);
        if self.rows.len() >= self.size { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        if self.rows.is_empty() {
            return Ok(());
        }
        let table = (self.table)(&self.rows);
        self.rows.clear();
        Ok(Python::attach(|py| self.take.call1(py, (table,)).map(drop))?)
    }
}

impl Observer for Batches<'_, Event> {
    fn event(&mut self, event: &Event) -> Result<()> {
        if is_row(event) { self.push(*event) } else { Ok(()) }
    }

    fn finish(mut self: Box<Self>, _: &mut Summary) -> Result<()> {
        self.flush()
    }
}

impl Observer for Batches<'_, Fill> {
    fn wants_own(&self) -> bool {
        true
    }

    fn own(&mut self, news: &OwnNews) -> Result<()> {
        news.fill().map_or(Ok(()), |fill| self.push(fill.clone()))
    }

    fn finish(mut self: Box<Self>, _: &mut Summary) -> Result<()> {
        self.flush()
    }
}

impl Observer for Batches<'_, Outcome> {
    fn wants_own(&self) -> bool {
        true
    }

    fn own(&mut self, news: &OwnNews) -> Result<()> {
        news.outcome().map_or(Ok(()), |outcome| self.push(*outcome))
    }

    fn finish(mut self: Box<Self>, _: &mut Summary) -> Result<()> {
        self.flush()
    }
}

#[pyfunction]
pub(crate) fn nbbo(
    py: Python<'_>,
    sources: Vec<Source>,
    flags: Vec<String>,
) -> PyResult<(Table, Warnings)> {
    let (inputs, reading) = (flags::inputs(sources), flags::parse::<InputArgs>(flags)?.options());
    interruptible(py, |stop| {
        let (mut feed, mut quotes) = (internal::open(&inputs, &reading, false, &stop)?, Vec::new());
        read_all(&mut feed, false, &stop, |batch| {
            quotes.extend(batch.iter().filter(|command| command.quote().is_some()));
            Ok(())
        })?;
        Ok((tables::quotes(&quotes, feed.names()), internal::warnings_of(&feed)))
    })
}

#[pyfunction]
pub(crate) fn book(
    py: Python<'_>,
    sources: Vec<Source>,
    flags: Vec<String>,
    at: Option<u64>,
    levels: usize,
) -> PyResult<(Table, Warnings)> {
    let (inputs, mut options) =
        (flags::inputs(sources), flags::parse::<MarketArgs>(flags)?.options());
    interruptible(py, |stop| {
        options.stop = stop;
        let mut feed = internal::open_for_engine(&inputs, &options)?;
        let engine = internal::engine_at(&mut feed, &options.venue, at.map(Time), &options.stop)?;
        Ok((tables::depth(&engine, feed.names(), levels), internal::warnings_of(&feed)))
    })
}

#[pyfunction]
pub(crate) fn diff(
    py: Python<'_>,
    sources: Vec<Source>,
    flags: Vec<String>,
    against: &str,
) -> PyResult<(Table, Warnings)> {
    let (inputs, mut options) =
        (flags::inputs(sources), flags::parse::<MarketArgs>(flags)?.options());
    let against = Rules::of_year(against)
        .ok_or_else(|| bad_option(format!("`against` is `{against}`, not 2015, 2021 or 2023")))?;
    interruptible(py, |stop| {
        options.stop = stop;
        let differences = midpeg_replay::diff(inputs, &options, against.into())?;
        Ok((tables::differences(&differences), differences.warnings))
    })
}

/// Returns the JSON and the text.
#[pyfunction]
pub(crate) fn compare(
    py: Python<'_>,
    sources: Vec<Source>,
    flags: Vec<String>,
    each: Vec<Source>,
) -> PyResult<(String, String, Warnings)> {
    let args = flags::parse::<CompareArgs>(flags)?;
    let (market, variants, mut options) =
        (flags::inputs(sources), args.variants(&flags::inputs(each)), args.options());
    interruptible(py, |stop| {
        options.stop = stop;
        let comparison = midpeg_replay::compare(market, variants, &options)?;
        Ok((comparison.to_json()?, comparison.to_string(), comparison.warnings()))
    })
}

/// From each run's name and JSON. Returns the JSON and the text.
#[pyfunction]
pub(crate) fn merge(
    py: Python<'_>,
    summaries: Vec<(PathBuf, String)>,
) -> PyResult<(String, String)> {
    interruptible(py, |_| {
        let whole = midpeg_replay::internal::merge_json(&summaries)?;
        Ok((whole.to_json()?, whole.to_string()))
    })
}
