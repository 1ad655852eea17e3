//! Stands between the inputs and the engine: delays, participation, and the strategy's turns.

use anyhow::{Result, ensure};
use foldhash::HashSet;
use midpeg_engine::{
    Action, Command, Engine, Event, EventKind, FirmId, Order, OrderId, Price, Time,
};
use midpeg_feed::text::format_time;
use midpeg_feed::{Report, ids};

use super::agenda::{Item, Turn};
use super::clock::Clock;
use super::strategy::{Context, Outbox, Strategy, Trade};
use super::tracker::Tracker;
use crate::settings::{OwnOptions, nanoseconds};
use crate::stop::Stop;
use crate::summary::Summary;

/// A strategy's orders and timers at one instant, beyond which it must be answering itself.
const MOST_AT_ONCE: u64 = 1_000_000;
const BILLION: u64 = 1_000_000_000;

/// An engine, and what records its work.
pub(crate) trait Venue {
    fn engine(&self) -> &Engine;

    /// Returns the engine afterwards, and the command's events.
    fn apply(&mut self, command: &Command) -> (&Engine, &[Event]);

    /// The same for letting the engine's timers fall due, which is no message of the run.
    fn tick(&mut self, time: Time) -> (&Engine, &[Event]);
}

pub(crate) struct Session<'a> {
    tracker: Tracker,
    strategy: Option<&'a mut dyn Strategy>,
    /// The strategy's live orders.
    sent: HashSet<OrderId>,
    outbox: Outbox,
    options: OwnOptions,
    /// Anything but the tracker has work to do.
    is_busy: bool,
    quotes_first: bool,
    stop: Stop,
    now: Time,
    has_started: bool,
    /// The time of the strategy's last order or timer, and how many had that time.
    at_once: (Time, u64),
    clock: Clock,
    has_prints: bool,
    has_quotes: bool,
    has_feed_orders: bool,
}

impl<'a> Session<'a> {
    pub(crate) fn new(
        mut tracker: Tracker,
        strategy: Option<&'a mut dyn Strategy>,
        options: &OwnOptions,
        reading: &midpeg_feed::Options,
        stop: &Stop,
    ) -> Self {
        tracker.news.wants_fills = strategy.is_some();
        tracker.news.wants_quotes =
            strategy.as_ref().is_some_and(|strategy| strategy.hears_quotes());
        Session {
            tracker,
            is_busy: strategy.is_some() || options.changes_flow(),
            strategy,
            sent: HashSet::default(),
            outbox: Outbox {
                delay_ns: nanoseconds(options.delay),
                window: reading.window,
                ..Outbox::default()
            },
            options: options.clone(),
            quotes_first: reading.quotes_first,
            stop: stop.clone(),
            now: Time(0),
            has_started: false,
            at_once: (Time(0), 0),
            clock: Clock::default(),
            has_prints: false,
            has_quotes: false,
            has_feed_orders: false,
        }
    }

    /// Takes the inputs' next command. Unless there is a strategy, or the flow
    /// [is changed](OwnOptions::changes_flow), `venue` applies that command and no other.
    #[inline(always)]
    pub(crate) fn input(&mut self, venue: &mut impl Venue, command: &Command) -> Result<()> {
        if !self.has_started && self.outbox.is_in_window(command.time()) {
            (self.has_started, self.now) = (true, command.time());
            self.call(venue.engine(), |strategy, cx| strategy.on_start(cx))?;
        }
        if self.outbox.agenda.next().is_some() || venue.engine().next_due() <= command.time() {
            self.catch_up(venue, (command.time(), self.turn_of(command)))?;
        }
        self.reach(command.time());
        if let Some(quote) = command.quote() {
            self.tracker.quote(command.symbol(), quote);
        }
        if self.is_busy && (ids::is_print(ids::named_by(command)) || self.options.changes_flow()) {
            return self.change(venue, command);
        }
        self.apply(venue, command, false)
    }

    fn turn_of(&self, command: &Command) -> Turn {
        match command.action() {
            Some(Action::Quote(_)) => Turn::Quote,
            Some(Action::Book) => Turn::Own,
            Some(Action::New { id, .. }) if ids::is_print(id) && !self.quotes_first => Turn::Print,
            _ => Turn::Other,
        }
    }

    #[inline]
    fn reach(&mut self, time: Time) {
        self.now = self.now.max(time);
        self.tracker.reach(self.now)
    }

    /// Carries out the engine's timers and the agenda, in order, up to and including `end`.
    #[inline(never)]
    fn catch_up(&mut self, venue: &mut impl Venue, end: (Time, Turn)) -> Result<()> {
        loop {
            let next = self.outbox.agenda.next().filter(|&next| next <= end);
            let due = venue.engine().next_due();
            // An empty engine has nothing to do at its opens and closes, which begin in 1970.
            let follows = venue.engine().live_orders() > 0
                && (self.strategy.is_some() || self.tracker.follows_timers());
            if follows && due <= next.unwrap_or(end).0 && due > venue.engine().now() {
                self.reach(due);
                let clock = Command::new(due, 0, Action::Clock);
                let (engine, events) = venue.tick(due);
                self.tracker.after(engine, &clock, events);
                self.tell(engine, events, false)?;
                continue;
            }
            let Some((time, _)) = next else { return Ok(()) };
            self.reach(time);
            match self.outbox.agenda.pop() {
                Some(Item::Late(command)) => self.apply(venue, &command, false)?,
                Some(Item::Sent(command)) => {
                    self.count_turn()?;
                    self.apply(venue, &command, true)?;
                }
                Some(Item::Timer(token)) => {
                    self.count_turn()?;
                    self.call(venue.engine(), |strategy, cx| strategy.on_timer(cx, token))?;
                }
                None => {}
            }
        }
    }

    fn count_turn(&mut self) -> Result<()> {
        let (time, count) = self.at_once;
        self.at_once = (self.now, if time == self.now { count + 1 } else { 1 });
        ensure!(
            self.at_once.1 <= MOST_AT_ONCE,
            "the strategy has had a million orders and timers at {}, so it must be answering its own; give it a delay",
            format_time(self.now)
        );
        self.stop.check()
    }

    /// Delays `command`, or offers a share of it, or applies it as it is.
    #[inline(never)]
    fn change(&mut self, venue: &mut impl Venue, command: &Command) -> Result<()> {
        let late = |delay| Time(self.now.0.saturating_add(nanoseconds(delay)));
        let (is_quote, id) = (command.quote().is_some(), ids::named_by(command));
        let is_own = match command.action() {
            // A feed clears one symbol's book in the same way, with no firm or the last.
            Some(Action::MassCancel { firm, all_symbols }) => {
                firm.is_some_and(|firm| firm != FirmId::MAX) || all_symbols || !self.has_feed_orders
            }
            Some(Action::New { .. }) if !ids::is_own(id) => {
                self.has_feed_orders |= !ids::is_print(id);
                self.clock.note(command.time());
                return match command.action() {
                    Some(Action::New { order, .. }) if ids::is_print(id) => {
                        self.print(venue, command, order)
                    }
                    _ => self.apply(venue, command, false),
                };
            }
            _ => ids::is_own(id),
        };
        if is_own && !self.options.delay.is_zero() {
            let arrival = late(self.options.delay);
            self.outbox.add(arrival, Item::Late(command.with_time(arrival)));
            return Ok(());
        }
        if !is_quote {
            return self.apply(venue, command, false);
        }
        let arrival = late(self.options.quote_delay);
        self.has_quotes = true;
        self.clock.note(command.time());
        if self.options.quote_delay.is_zero() {
            return self.apply(venue, command, false);
        }
        if self.outbox.window.is_none_or(|window| arrival.time_of_day() < window.close) {
            self.outbox.agenda.add(arrival, Turn::Quote, Item::Late(command.with_time(arrival)));
        }
        self.tracker.look(venue.engine(), command.symbol(), self.now, false);
        self.tell(venue.engine(), &[], false)
    }

    fn print(&mut self, venue: &mut impl Venue, command: &Command, order: Order) -> Result<()> {
        let (time, symbol, id) = (self.now, command.symbol(), ids::named_by(command));
        self.has_prints = true;
        // A print between ticks is a midpoint peg, whose limit is not its price.
        let midpoint = self.tracker.markets.get(symbol).and_then(|market| market.twice_midpoint);
        let price = midpoint.filter(|_| order.peg.is_some()).map(|twice| Price(twice / 2));
        let price = price.or(order.price).unwrap_or_default();
        let billionths = (self.options.participation * BILLION as f64).round() as u64;
        let qty = (u64::from(order.qty) * billionths / BILLION) as u32;
        if qty > 0 || order.qty == 0 {
            let offered = Action::New { id, order: Order { qty, ..order } };
            self.apply(venue, &Command::new(command.time(), symbol, offered), false)?;
        }
        let trade = Trade { time, symbol, side: order.side, qty: order.qty, price, event: None };
        self.show(venue.engine(), |strategy, cx| strategy.on_trade(cx, &trade))
    }

    #[inline(always)]
    fn apply(&mut self, venue: &mut impl Venue, command: &Command, is_sent: bool) -> Result<()> {
        self.tracker.before(venue.engine(), command);
        let (engine, events) = venue.apply(command);
        self.tracker.after(engine, command, events);
        self.tell(engine, events, is_sent)
    }

    /// Tells the strategy of a command's events, and then of the quotes that moved.
    #[inline(always)]
    fn tell(&mut self, engine: &Engine, events: &[Event], is_sent: bool) -> Result<()> {
        let is_news = |event: &Event| event.kind == EventKind::Trade || ids::is_own(event.id);
        if self.strategy.is_some() && events.iter().any(is_news) {
            self.tell_events(engine, events, is_sent)?;
        }
        if self.tracker.news.quoted.is_empty() { Ok(()) } else { self.tell_quotes(engine) }
    }

    #[inline(never)]
    fn tell_quotes(&mut self, engine: &Engine) -> Result<()> {
        for place in 0..self.tracker.news.quoted.len() {
            let symbol = self.tracker.news.quoted[place];
            let nbbo = self.tracker.markets.get(symbol).map(|market| market.nbbo());
            self.show(engine, |strategy, cx| {
                strategy.on_quote(cx, symbol, nbbo.unwrap_or_default())
            })?;
        }
        self.tracker.news.quoted.clear();
        Ok(())
    }

    #[inline(never)]
    fn tell_events(&mut self, engine: &Engine, events: &[Event], is_sent: bool) -> Result<()> {
        let mut fills = std::mem::take(&mut self.tracker.news.fills).into_iter().peekable();
        for event in events {
            let is_answer =
                is_sent && matches!(event.kind, EventKind::Accepted | EventKind::Rejected);
            if is_answer && event.kind == EventKind::Accepted {
                self.sent.insert(event.id);
            }
            let is_trade = event.kind == EventKind::Trade;
            let is_party =
                self.sent.contains(&event.id) || is_trade && self.sent.contains(&event.contra);
            if is_answer || is_party && !matches!(event.kind, EventKind::Shown | EventKind::Unshown)
            {
                self.call(engine, |strategy, cx| strategy.on_event(cx, event))?;
            } else if is_trade && !ids::is_print(event.id) {
                let Event { time, symbol, side, qty, price, .. } = *event;
                let trade = Trade { time, symbol, side, qty, price, event: Some(*event) };
                self.show(engine, |strategy, cx| strategy.on_trade(cx, &trade))?;
            }
            for id in [event.id, event.contra].into_iter().filter(|_| is_trade) {
                if let Some(fill) = fills.next_if(|fill| fill.id == id)
                    && self.sent.contains(&id)
                {
                    self.call(engine, |strategy, cx| strategy.on_fill(cx, &fill))?;
                }
            }
        }
        for id in events.iter().flat_map(|event| [event.id, event.contra]) {
            if ids::is_own(id) && !self.tracker.is_live(id) {
                self.sent.remove(&id);
            }
        }
        Ok(())
    }

    /// As [`call`](Session::call), for the market, which a strategy sees only within the window.
    #[inline]
    fn show(
        &mut self,
        engine: &Engine,
        method: impl FnOnce(&mut dyn Strategy, &mut Context) -> Result<()>,
    ) -> Result<()> {
        if self.outbox.is_in_window(self.now) { self.call(engine, method) } else { Ok(()) }
    }

    #[inline]
    fn call(
        &mut self,
        engine: &Engine,
        method: impl FnOnce(&mut dyn Strategy, &mut Context) -> Result<()>,
    ) -> Result<()> {
        let Session { strategy: Some(strategy), tracker, outbox, now, .. } = self else {
            return Ok(());
        };
        let (names, markets) = (&tracker.names, &tracker.markets);
        method(&mut **strategy, &mut Context { now: *now, names, engine, markets, outbox })
    }

    /// The inputs have ended: what is on its way still arrives, but nothing more is sent.
    pub(crate) fn drain(&mut self, venue: &mut impl Venue) -> Result<()> {
        self.catch_up(venue, (self.now, Turn::Own))?;
        self.outbox.is_closed = true;
        let mut agenda = std::mem::take(&mut self.outbox.agenda);
        while let Some((when, item)) = agenda.next().zip(agenda.pop()) {
            if !matches!(item, Item::Timer(_)) {
                self.outbox.agenda.add(when.0, when.1, item);
                self.catch_up(venue, when)?;
            }
        }
        Ok(())
    }

    /// The run is over, whole or not, and has left `engine` so.
    pub(crate) fn close(&mut self, engine: &Engine) {
        self.tracker.close(engine)
    }

    /// Adds the totals and the warnings to `summary`.
    pub(crate) fn finish(self, inputs: &[Report], summary: &mut Summary) {
        let options = self.warn_of_options();
        let (own, warnings) = self.tracker.finish(inputs);
        summary.own = own;
        summary.warnings.extend(warnings.into_iter().chain(options));
    }

    /// Of the options that these inputs cannot show.
    fn warn_of_options(&self) -> Vec<String> {
        let OwnOptions { delay, quote_delay, participation, .. } = self.options;
        let mut warnings = Vec::new();
        let step = self.clock.step();
        for (flag, delay) in [("--delay", delay), ("--quote-delay", quote_delay)] {
            if !delay.is_zero() && delay < step {
                warnings.push(format!(
                    "the data's clock is too coarse to show {flag} {delay:?}: its times are in steps of {step:?}; give a delay of {step:?} or more, or use data with finer times"
                ));
            }
        }
        if !quote_delay.is_zero() && !self.has_quotes {
            warnings.push(
                "--quote-delay changes nothing: the inputs have no away quotes; add a quote file"
                    .into(),
            );
        }
        if participation < 1.0 && !self.has_prints {
            warnings.push(
                "--participation changes nothing: the inputs have no prints; add a trade file"
                    .into(),
            );
        }
        if self.outbox.too_late > 0 {
            warnings.push(format!(
                "own orders and cancels that would arrive after --to are left out: {}",
                self.outbox.too_late
            ));
        }
        warnings
    }
}
