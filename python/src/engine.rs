//! An engine that is given its commands one at a time.

use midpeg_engine::{Action, Command, Quote, SymbolId, Time};
use midpeg_feed::text::format_time;
use midpeg_feed::{Feed, Names, Options};
use midpeg_front::flags::SettingsArgs;
use midpeg_replay::internal::SymbolTable;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::errors::{bad_option, raise};
use crate::orders::{self, Terms};
use crate::{flags, records};

type Value<'py> = Option<Bound<'py, PyAny>>;
type Events = PyResult<Vec<records::Event>>;

#[pyclass]
pub(crate) struct Engine {
    engine: midpeg_engine::Engine,
    names: Names,
    symbols: SymbolTable,
}

impl Engine {
    fn time(&self, ns: Option<u64>) -> PyResult<Time> {
        let now = self.engine.now();
        match ns.map_or(now, |ns| orders::on_day_of(now, ns)) {
            time if time >= now => Ok(time),
            time => Err(bad_option(format!(
                "{} is before the engine's time, {}",
                format_time(time),
                format_time(now)
            ))),
        }
    }

    fn apply(&mut self, command: Command) -> Events {
        let mut events = Vec::new();
        let set_up = self.symbols.configure_new(&self.names, self.engine.now());
        set_up.iter().chain([&command]).for_each(|command| self.engine.apply(command, &mut events));
        Ok(events.iter().map(|event| records::Event::new(event, &self.names)).collect())
    }

    fn symbol_of(&self, id: &str) -> SymbolId {
        self.engine.order(self.names.add_id(id)).map_or(0, |order| order.symbol)
    }
}

#[pymethods]
impl Engine {
    #[new]
    fn new(flags: Vec<String>) -> PyResult<Engine> {
        let no_input = Feed::open(&[], &Options::default()).map_err(|error| raise(error.into()))?;
        let (settings, symbols) =
            flags::parse::<SettingsArgs>(flags)?.venue().load(&no_input).map_err(raise)?;
        Ok(Engine {
            engine: midpeg_engine::Engine::new(settings),
            names: Names::default(),
            symbols,
        })
    }

    fn now(&self) -> u64 {
        self.engine.now().0
    }

    fn send(
        &mut self,
        time: Option<u64>,
        symbol: &str,
        id: &str,
        terms: &Terms,
        qty: Bound<'_, PyAny>,
        price: Value,
    ) -> Events {
        let (symbol, id) = (orders::symbol(&self.names, symbol)?, self.names.add_id(id));
        self.apply(terms.command(
            self.time(time)?,
            symbol,
            id,
            orders::shares(&qty)?,
            orders::price(price)?,
        ))
    }

    fn cancel(&mut self, time: Option<u64>, id: &str) -> Events {
        let action = Action::Cancel { id: self.names.add_id(id) };
        self.apply(Command::new(self.time(time)?, self.symbol_of(id), action))
    }

    fn replace(&mut self, time: Option<u64>, id: &str, qty: Value, price: Value) -> Events {
        let (qty, price) = (qty.as_ref().map(orders::shares).transpose()?, orders::price(price)?);
        let action = Action::Replace { id: self.names.add_id(id), qty, price };
        self.apply(Command::new(self.time(time)?, self.symbol_of(id), action))
    }

    /// The orders file's `action`, for one that names no order.
    fn act(
        &mut self,
        time: Option<u64>,
        symbol: Option<&str>,
        action: &str,
        bid: Value,
        ask: Value,
    ) -> Events {
        let (bid, ask) = (orders::price(bid)?, orders::price(ask)?);
        let action = match action {
            "quote" => Action::Quote(Quote { bid, ask }),
            "bands" => Action::Bands { lower: bid, upper: ask },
            "halt" => Action::Halt,
            "resume" => Action::Resume,
            "restrict" => Action::Restrict,
            "unrestrict" => Action::Unrestrict,
            "book" => Action::Book,
            "clock" => Action::Clock,
            other => return Err(bad_option(format!("there is no action `{other}`"))),
        };
        let symbol = symbol.map_or(Ok(0), |name| orders::symbol(&self.names, name))?;
        self.apply(Command::new(self.time(time)?, symbol, action))
    }

    fn nbbo(&self, py: Python<'_>, symbol: &str) -> PyResult<records::Quote> {
        let symbol = orders::symbol(&self.names, symbol)?;
        let name = PyString::new(py, self.names.symbol(symbol)).unbind();
        Ok(records::Quote::new(self.engine.now(), name, self.engine.nbbo(symbol)))
    }

    fn order(&self, id: &str) -> Option<records::Order> {
        self.engine
            .order(self.names.add_id(id))
            .map(|status| records::Order::new(status, &self.names))
    }
}
