//! A Python strategy as a Rust one. The GIL is taken only for what it has asked to hear.

use std::cell::Cell;
use std::ptr::NonNull;

use anyhow::Result;
use midpeg_engine::{Event, OrderId, Quote, SymbolId, Time};
use midpeg_feed::security;
use midpeg_replay::{Context, Fill, Strategy, Trade};
use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::orders::{self, Terms};
use crate::records;

type Method = Option<Py<PyAny>>;

/// The methods to call, and the symbols whose quotes and trades are wanted; all if `None`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Hearing {
    start: Method,
    quotes: Method,
    trades: Method,
    events: Method,
    fills: Method,
    timers: Method,
    symbols: Option<Vec<String>>,
}

pub(crate) struct Caller {
    hearing: Hearing,
    /// By symbol: its name, if it is wanted.
    names: Vec<Option<Py<PyString>>>,
}

impl Caller {
    pub(crate) fn new(hearing: Hearing) -> Caller {
        Caller { hearing, names: Vec::new() }
    }

    /// The symbols that it asked for, and that `names` lacks.
    pub(crate) fn unheard<'a>(
        &'a self,
        names: &'a midpeg_feed::Names,
    ) -> impl Iterator<Item = &'a String> {
        self.hearing.symbols.iter().flatten().filter(|name| names.symbol_id(name).is_none())
    }

    fn learn(&mut self, cx: &Context, symbol: SymbolId) {
        for next in self.names.len() as SymbolId..=symbol {
            let name = cx.names().symbol(next);
            let is_among =
                |wanted: &Vec<String>| wanted.iter().any(|each| security(each) == security(name));
            let is_wanted = self.hearing.symbols.as_ref().is_none_or(is_among);
            self.names
                .push(is_wanted.then(|| Python::attach(|py| PyString::new(py, name).unbind())));
        }
    }
}

thread_local! {
    /// The context of the strategy's method that this thread is in, unless [`with_context`] has it.
    static CONTEXT: Cell<Option<NonNull<()>>> = const { Cell::new(None) };
}

/// Puts back what [`CONTEXT`] held, even after a panic.
struct Restore(Option<NonNull<()>>);

impl Drop for Restore {
    fn drop(&mut self) {
        CONTEXT.set(self.0);
    }
}

fn call<A>(cx: &mut Context, method: &Method, arguments: impl FnOnce(Python<'_>) -> A) -> Result<()>
where
    A: for<'py> PyCallArgs<'py>,
{
    let Some(method) = method else { return Ok(()) };
    let _restore = Restore(CONTEXT.replace(Some(NonNull::from(cx).cast())));
    Ok(Python::attach(|py| method.call1(py, arguments(py)).map(drop))?)
}

fn with_context<T>(act: impl FnOnce(&mut Context) -> PyResult<T>) -> PyResult<T> {
    let restore = Restore(CONTEXT.take());
    let outside = || {
        PyRuntimeError::new_err(
            "a strategy can act only from its `on_` methods, while a replay calls them",
        )
    };
    // SAFETY: the pointer is set only while `call`, further up this thread's stack, holds the
    // context borrowed and unused; and it was taken out just now, so no other reference is made.
    act(unsafe { restore.0.ok_or_else(outside)?.cast().as_mut() })
}

impl Strategy for Caller {
    fn hears_quotes(&self) -> bool {
        self.hearing.quotes.is_some()
    }

    fn on_start(&mut self, cx: &mut Context) -> Result<()> {
        call(cx, &self.hearing.start, |_| ())
    }

    fn on_quote(&mut self, cx: &mut Context, symbol: SymbolId, nbbo: Quote) -> Result<()> {
        self.learn(cx, symbol);
        let (Some(name), now) = (&self.names[symbol as usize], cx.now()) else { return Ok(()) };
        call(cx, &self.hearing.quotes, |py| (records::Quote::new(now, name.clone_ref(py), nbbo),))
    }

    fn on_trade(&mut self, cx: &mut Context, trade: &Trade) -> Result<()> {
        self.learn(cx, trade.symbol);
        let Some(name) = &self.names[trade.symbol as usize] else { return Ok(()) };
        call(cx, &self.hearing.trades, |py| (records::Trade::new(trade, name.clone_ref(py)),))
    }

    fn on_event(&mut self, cx: &mut Context, event: &Event) -> Result<()> {
        let names = cx.names().clone();
        call(cx, &self.hearing.events, |_| (records::Event::new(event, &names),))
    }

    fn on_fill(&mut self, cx: &mut Context, fill: &Fill) -> Result<()> {
        let names = cx.names().clone();
        call(cx, &self.hearing.fills, |_| (records::Fill::new(fill, &names),))
    }

    fn on_timer(&mut self, cx: &mut Context, token: u64) -> Result<()> {
        call(cx, &self.hearing.timers, |_| (token,))
    }
}

/// What a strategy can read and do while it is being called.
#[pyclass(frozen)]
pub(crate) struct Desk;

/// The engine finds an order by its id alone; the symbol only labels a rejection.
fn symbol_of(cx: &Context, id: OrderId) -> SymbolId {
    cx.order(id).map_or(0, |order| order.symbol)
}

#[pymethods]
impl Desk {
    #[staticmethod]
    fn now() -> PyResult<u64> {
        with_context(|cx| Ok(cx.now().0))
    }

    #[staticmethod]
    fn send(
        symbol: &str,
        id: Option<&str>,
        terms: &Terms,
        qty: Bound<'_, PyAny>,
        price: Option<Bound<'_, PyAny>>,
    ) -> PyResult<String> {
        let (qty, price) = (orders::shares(&qty)?, orders::price(price)?);
        with_context(|cx| {
            let symbol = orders::symbol(cx.names(), symbol)?;
            let id = id.map(|text| cx.names().add_id(text)).unwrap_or_else(|| cx.new_id());
            cx.send_command(terms.command(cx.now(), symbol, id, qty, price));
            Ok(cx.names().id_text(id))
        })
    }

    #[staticmethod]
    fn cancel(id: &str) -> PyResult<()> {
        with_context(|cx| {
            let id = cx.names().add_id(id);
            cx.cancel(symbol_of(cx, id), id);
            Ok(())
        })
    }

    #[staticmethod]
    fn replace(
        id: &str,
        qty: Option<Bound<'_, PyAny>>,
        price: Option<Bound<'_, PyAny>>,
    ) -> PyResult<()> {
        let (qty, price) = (qty.as_ref().map(orders::shares).transpose()?, orders::price(price)?);
        with_context(|cx| {
            let id = cx.names().add_id(id);
            cx.replace(symbol_of(cx, id), id, qty, price);
            Ok(())
        })
    }

    #[staticmethod]
    fn set_timer(at: Option<u64>, after_ns: u64, token: u64) -> PyResult<()> {
        with_context(|cx| {
            let start = at.map_or(cx.now(), |at| orders::on_day_of(cx.now(), at));
            cx.set_timer(Time(start.0.saturating_add(after_ns)), token);
            Ok(())
        })
    }

    #[staticmethod]
    fn nbbo(py: Python<'_>, symbol: &str) -> PyResult<records::Quote> {
        with_context(|cx| {
            let symbol = orders::symbol(cx.names(), symbol)?;
            let name = PyString::new(py, cx.names().symbol(symbol)).unbind();
            Ok(records::Quote::new(cx.now(), name, cx.nbbo(symbol)))
        })
    }

    #[staticmethod]
    fn position(symbol: &str) -> PyResult<i64> {
        with_context(|cx| Ok(cx.position(orders::symbol(cx.names(), symbol)?)))
    }

    #[staticmethod]
    fn order(id: &str) -> PyResult<Option<records::Order>> {
        with_context(|cx| {
            Ok(cx
                .order(cx.names().add_id(id))
                .map(|status| records::Order::new(status, cx.names())))
        })
    }
}
