//! Orders, prices and times from Python, read as the orders file reads them.

use std::io::Cursor;

use midpeg_engine::{Action, Command, Order, OrderId, Price, SymbolId, Time};
use midpeg_feed::{Feed, Names, Options, text, ticker};
use pyo3::prelude::*;

use crate::errors::bad_option;

/// All of a new order but its time, symbol, id, size and limit.
#[pyclass(frozen)]
pub(crate) struct Terms(Command);

#[pymethods]
impl Terms {
    /// From an orders file of one new order.
    #[new]
    fn new(csv: String) -> PyResult<Terms> {
        let refuse = |error: midpeg_feed::Error| bad_option(error.cause());
        let mut feed =
            Feed::from_reader("order", Cursor::new(csv), &Options::default()).map_err(refuse)?;
        let command = feed.next_batch().map_err(refuse)?.first().copied();
        match feed.reports().into_iter().flat_map(|report| report.warnings).next() {
            Some(warning) => Err(bad_option(warning)),
            None => command.map(Terms).ok_or_else(|| bad_option("that is no order")),
        }
    }
}

impl Terms {
    pub(crate) fn command(
        &self,
        time: Time,
        symbol: SymbolId,
        id: OrderId,
        qty: u32,
        price: Option<Price>,
    ) -> Command {
        match self.0.with_time(time).action() {
            Some(Action::New { order, .. }) => {
                let action = Action::New { id, order: Order { qty, price, ..order } };
                Command::new(time, symbol, action).with_marking(self.0.marking())
            }
            _ => unreachable!("the row's action is `new`"),
        }
    }
}

/// Dollars as a `float`, an `int`, a `Decimal` or text.
pub(crate) fn price(value: Option<Bound<'_, PyAny>>) -> PyResult<Option<Price>> {
    let read = |value: Bound<'_, PyAny>| {
        text::parse_price(&value.str()?.to_cow()?)
            .map_err(|cause| bad_option(format!("the price {cause}")))
    };
    value.map(read).transpose()
}

pub(crate) fn shares(value: &Bound<'_, PyAny>) -> PyResult<u32> {
    let is_whole = |shares: &f64| shares.fract() == 0.0 && (0.0..=u32::MAX.into()).contains(shares);
    let whole = value.extract().ok().filter(is_whole);
    whole
        .map(|shares| shares as u32)
        .ok_or_else(|| bad_option(format!("`{value}` is not a number of shares")))
}

pub(crate) fn symbol(names: &Names, name: &str) -> PyResult<SymbolId> {
    names.add_symbol(&ticker(name)).map_err(bad_option)
}

/// A time with no date is on the day of `now`.
pub(crate) fn on_day_of(now: Time, ns: u64) -> Time {
    Time(if ns <= Time::DAY_NS { now.day() * Time::DAY_NS + ns } else { ns })
}

#[pyfunction]
pub(crate) fn parse_time(text: &str) -> PyResult<u64> {
    text::parse_time(text).map(|time| time.0).map_err(bad_option)
}

#[pyfunction]
pub(crate) fn parse_duration(text: &str) -> PyResult<u128> {
    let time = midpeg_replay::internal::parse_duration(text);
    time.map(|time| time.as_nanos()).map_err(|cause| bad_option(format!("`{text}`: {cause}")))
}
