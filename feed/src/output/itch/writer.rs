//! A replay's events as an ITCH file.

use std::io::{self, Write};

use midpeg_engine::{Action, Command, Event, EventKind, Settings, SymbolId, SymbolSettings, Time};

use super::Publisher;
use crate::formats::itch::Message;
use crate::symbology::nasdaq_ticker;

const FLUSH_LEN: usize = 1 << 16;

/// Writes what an engine with [`report_display`](Settings::report_display) shows, as BinaryFILE.
///
/// A symbol is listed just before its first public message, since a replay learns of symbols as it goes.
pub struct FileWriter<W> {
    out: W,
    buffer: Vec<u8>,
    publisher: Publisher,
    round_lots: Vec<u32>,
    halted: Vec<bool>,
    restricted: Vec<bool>,
    /// The time at which market hours last ended early.
    early_close: Option<Time>,
    settings: Settings,
    /// The day that is open, if one is, and how many of its system events have been written.
    day: Option<(u64, usize)>,
    now: Time,
    /// No system event is due before this.
    next_bell: Time,
}

impl<W: Write> FileWriter<W> {
    /// `settings` are the engine's, for its hours and its round lot.
    pub fn new(out: W, settings: &Settings) -> FileWriter<W> {
        FileWriter {
            out,
            buffer: Vec::new(),
            publisher: Publisher::default(),
            round_lots: Vec::new(),
            halted: Vec::new(),
            restricted: Vec::new(),
            early_close: None,
            settings: *settings,
            day: None,
            now: Time(0),
            next_bell: Time(0),
        }
    }

    /// Notes a halt, a short sale restriction, a round lot or an early close. Give it each command
    /// before that command's events.
    pub fn command(&mut self, command: &Command, name: &str) -> io::Result<()> {
        let symbol = command.symbol();
        match command.action() {
            Some(action @ (Action::Halt | Action::Resume)) => {
                let halted = action == Action::Halt;
                if set(&mut self.halted, symbol, halted, false) != halted {
                    self.advance(command.time());
                    self.list(symbol, name)?;
                    self.put(self.publisher.trading_action(self.now, symbol, halted));
                }
            }
            Some(action @ (Action::Restrict | Action::Unrestrict)) => {
                let restricted = action == Action::Restrict;
                if set(&mut self.restricted, symbol, restricted, false) != restricted {
                    self.advance(command.time());
                    self.list(symbol, name)?;
                    let action = if restricted { b'1' } else { b'0' };
                    self.put(self.publisher.short_sale_test(self.now, symbol, action));
                }
            }
            Some(
                Action::Configure(SymbolSettings { round_lot, .. }) | Action::RoundLot(round_lot),
            ) => {
                let default = self.settings.symbol_defaults.round_lot;
                set(&mut self.round_lots, symbol, round_lot, default);
            }
            Some(Action::CloseMarket) => {
                self.advance(command.time());
                if self.early_close.is_none_or(|close| close.day() < self.now.day()) {
                    self.early_close = Some(self.now);
                }
                self.advance(self.now);
            }
            _ => {}
        }
        self.flush_if_full()
    }

    /// Writes an event's message, if it has one. `name` is its symbol's.
    #[inline]
    pub fn event(&mut self, event: &Event, name: &str) -> io::Result<()> {
        self.events(std::slice::from_ref(event), |_| name)
    }

    /// The same for several. It asks for a symbol's name only to list it.
    #[doc(hidden)]
    #[inline]
    pub fn events<'a>(
        &mut self,
        events: &[Event],
        name: impl Fn(SymbolId) -> &'a str,
    ) -> io::Result<()> {
        let is_public = |it: &&Event| {
            matches!(it.kind, EventKind::Shown | EventKind::Unshown | EventKind::Trade)
        };
        for event in events.iter().filter(is_public) {
            self.now = self.now.max(event.time);
            if self.now >= self.next_bell || !self.publisher.is_listed(event.symbol) {
                self.advance(event.time);
                self.list(event.symbol, name(event.symbol))?;
            }
            if let Some(message) = self.publisher.event(event, None) {
                Message { time: self.now, ..message }.encode_framed(&mut self.buffer);
            }
        }
        self.flush_if_full()
    }

    /// The orders and trades that were priced too high for ITCH.
    pub fn left_out(&self) -> u64 {
        self.publisher.left_out()
    }

    /// Ends the file, and returns the writer flushed.
    pub fn finish(mut self) -> io::Result<W> {
        if self.day.is_none() {
            self.advance(self.now);
        }
        self.put(Some(Publisher::system(self.now, b'C')));
        self.out.write_all(&self.buffer)?;
        self.out.flush()?;
        Ok(self.out)
    }

    #[cold]
    fn list(&mut self, symbol: SymbolId, name: &str) -> io::Result<()> {
        if !self.publisher.is_listed(symbol) {
            let default = self.settings.symbol_defaults.round_lot;
            let round_lot = self.round_lots.get(symbol as usize).copied().unwrap_or(default);
            let listed = self.publisher.list(self.now, symbol, &nasdaq_ticker(name), round_lot);
            self.put(Some(listed.map_err(io::Error::other)?));
            self.put(self.publisher.trading_action(self.now, symbol, false));
        }
        Ok(())
    }

    /// Writes the system events up to `time`.
    #[cold]
    fn advance(&mut self, time: Time) {
        self.now = self.now.max(time);
        let (system, mut market) = (self.settings.system_hours, self.settings.market_hours);
        if let Some(close) = self.early_close.filter(|close| close.day() == self.now.day()) {
            market.close = market.close.min(close.time_of_day().max(market.open));
        }
        let mut events =
            [(system.open, b'S'), (market.open, b'Q'), (market.close, b'M'), (system.close, b'E')];
        events.sort_by_key(|&(time, _)| time);
        let (today, time_of_day) = (self.now.day(), self.now.time_of_day());
        let written = match self.day {
            Some((day, written)) if day == today => written,
            Some(_) => 0,
            None => {
                self.put(Some(Publisher::system(time_of_day.min(events[0].0), b'O')));
                0
            }
        };
        let due = events.iter().take_while(|&&(time, _)| time <= time_of_day).count();
        for &(time, event) in &events[written..due] {
            self.put(Some(Publisher::system(time, event)));
        }
        self.day = Some((today, due));
        self.next_bell =
            Time(today * Time::DAY_NS + events.get(due).map_or(Time::DAY_NS, |it| it.0.0));
    }

    fn put(&mut self, message: Option<Message>) {
        message.inspect(|message| message.encode_framed(&mut self.buffer));
    }

    fn flush_if_full(&mut self) -> io::Result<()> {
        if self.buffer.len() >= FLUSH_LEN {
            self.out.write_all(&self.buffer)?;
            self.buffer.clear();
        }
        Ok(())
    }
}

/// Sets a symbol's value, and returns the one before.
fn set<T: Copy>(values: &mut Vec<T>, symbol: SymbolId, value: T, default: T) -> T {
    values.resize(values.len().max(symbol as usize + 1), default);
    std::mem::replace(&mut values[symbol as usize], value)
}
