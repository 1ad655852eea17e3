//! The start and end of each trading day, and of its system and market hours.

use midpeg_engine::{Action, Command, SymbolId, Time};
use midpeg_feed::itch::Publisher;
use serde::{Deserialize, Serialize};

use super::events::Intent;
use super::{Checkpoint, Exchange};
use crate::protocol::Report;
use crate::wire::Put;

const SYSTEM_OPEN: u8 = b'S';
const MARKET_OPEN: u8 = b'Q';
const MARKET_CLOSE: u8 = b'M';
const SYSTEM_CLOSE: u8 = b'E';

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Day {
    /// Days since 1970.
    pub date: u64,
    /// How many of the day's [marks](Exchange::marks) have been announced.
    marks_passed: usize,
    /// Its last message has been published.
    pub is_over: bool,
}

impl Day {
    pub(crate) fn last_instant(self) -> Time {
        Time((self.date + 1) * Time::DAY_NS - 1)
    }

    pub(crate) fn is_in_market_hours(self) -> bool {
        self.marks_passed == 2
    }

    fn has_closed(self) -> bool {
        self.marks_passed == 4
    }
}

impl Exchange {
    /// Tells a port how today stands, once system hours have begun. A FIX port is told only when
    /// connected, so that the answer to its first Logon has the number 1.
    pub(super) fn greet(&mut self, port: usize) {
        let Some(day) = self.state.day else { return };
        let (is_fix, as_released) =
            (self.setup.accounts[port].protocol.is_fix(), self.is_as_released());
        let state = &mut self.state.ports[port];
        let is_due = match as_released {
            true => state.is_connected,
            false => day.marks_passed > 0 && (state.is_connected || !is_fix),
        };
        if is_due && !std::mem::replace(&mut state.is_greeted, true) {
            // SoupBinTCP's stream is the day's history, but FLITE's message is a present state.
            if as_released || !(is_fix && day.has_closed()) {
                self.tell(port, &Report::DayStarts);
            }
            if day.has_closed() {
                self.tell(port, &Report::DayEnds);
            }
        }
    }

    /// When today's market hours were ended early, if they were.
    pub(super) fn early_close(&self) -> Option<Time> {
        self.state.early_close.filter(|close| close.day() == self.state.now.time.day())
    }

    /// The times of day that ITCH announces, with their codes.
    fn marks(&self) -> [(Time, u8); 4] {
        let (system, market) = (self.setup.engine.system_hours, self.setup.engine.market_hours);
        let within = |time: Time| time.clamp(system.open, system.close);
        let market_close = self.early_close().map_or(market.close, Time::time_of_day);
        [
            (system.open, SYSTEM_OPEN),
            (within(market.open), MARKET_OPEN),
            (within(market_close.min(market.close)), MARKET_CLOSE),
            (system.close, SYSTEM_CLOSE),
        ]
    }

    /// Announces what the time has passed, and says whether there was anything.
    pub(super) fn pass_marks(&mut self, time_of_day: Time) -> bool {
        let Some(day) = self.state.day.filter(|day| !day.is_over) else { return false };
        let marks = self.marks();
        let due = marks[day.marks_passed..].iter().take_while(|mark| mark.0 <= time_of_day);
        let mut marks_passed = day.marks_passed;
        for &(_, code) in due {
            marks_passed += 1;
            self.state.day = Some(Day { marks_passed, ..day });
            self.announce_mark(code);
        }
        marks_passed > day.marks_passed
    }

    fn announce_mark(&mut self, code: u8) {
        self.state.publish(Some(Publisher::system(self.state.now.time, code)));
        for port in 0..self.state.ports.len() {
            match code {
                SYSTEM_OPEN => self.greet(port),
                SYSTEM_CLOSE if self.state.ports[port].is_greeted => {
                    self.tell(port, &Report::DayEnds)
                }
                _ => {}
            }
        }
    }

    pub(super) fn close_market(&mut self) {
        self.settle();
        let now = self.state.now.time;
        self.state.early_close = self.early_close().or(Some(now));
        self.carry_out(0, Action::CloseMarket, &mut Intent::None);
        self.pass_marks(now.time_of_day());
    }

    pub(super) fn begin_day(&mut self, checkpoint: Checkpoint) {
        checkpoint.restore(&mut self.state);
        self.open_books();
        if self.early_close().is_some() {
            self.carry_out(0, Action::CloseMarket, &mut Intent::None);
        }
        self.open_feed();
        self.pass_marks(self.state.now.time.time_of_day());
    }

    /// Names the session, and gives the engine its symbols.
    pub(super) fn open_books(&mut self) {
        let (now, state) = (self.state.now.time, &mut self.state);
        // Sessions are told apart by the moments at which they began.
        let mut number = now.0 / Time::SECOND_NS + now.0 % Time::SECOND_NS;
        number += u64::from(*Vec::new().digits::<10>(number) == state.session_name);
        state.session_name.copy_from_slice(Vec::new().digits::<10>(number));
        state.publisher = Publisher::with_ids_as_references().after_trade(state.last_match);
        (0..self.state.listings.len()).for_each(|symbol| self.configure(symbol as SymbolId));
        self.settle();
    }

    pub(super) fn open_feed(&mut self) {
        let now = self.state.now.time;
        self.state.day = Some(Day { date: now.day(), marks_passed: 0, is_over: false });
        self.state.publish(Some(Publisher::system(now, b'O')));
        (0..self.state.listings.len()).for_each(|symbol| self.announce(symbol as SymbolId));
    }

    /// Ends every order, closes what is open, and publishes the last message.
    pub(super) fn end_day(&mut self) {
        self.settle();
        let Some(day) = self.state.day else { return };
        let mut time = self.state.now.time;
        if time == day.last_instant() {
            // Hours may run to 24:00, and what ends then belongs to this day.
            time.0 += 1;
            self.matching.submit(Command::new(time, 0, Action::Clock));
            self.settle();
        }
        if self.live_orders() > 0 {
            let all = Action::MassCancel { firm: None, all_symbols: true };
            self.matching.submit(Command::new(time, 0, all));
            self.settle();
        }
        if day.is_in_market_hours() {
            self.announce_mark(MARKET_CLOSE);
        }
        if day.marks_passed > 0 && !day.has_closed() {
            self.announce_mark(SYSTEM_CLOSE);
        }
        self.state.publish(Some(Publisher::system(self.state.now.time, b'C')));
        self.state.day = Some(Day { is_over: true, ..day });
    }

    /// The clients' and the other participants'.
    pub(crate) fn live_orders(&self) -> usize {
        self.state.tickets.len() + self.state.others.len()
    }
}
