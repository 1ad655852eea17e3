//! The start and end of each day, and of its system and market hours.

use midpeg_engine::{Action, SymbolId, Time};
use midpeg_feed::itch::Publisher;
use serde::{Deserialize, Serialize};

use super::Exchange;
use crate::protocol::Report;
use crate::wire::Put;

const SYSTEM_HOURS_END: u8 = b'E';

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Day {
    number: u64,
    /// How many of the day's [marks](Exchange::marks) have been announced.
    marks_passed: usize,
    has_ended: bool,
}

impl Exchange {
    /// Announces what the time has passed, and says whether there was anything.
    pub(super) fn follow_calendar(&mut self) -> bool {
        let now = self.state.now.time;
        let is_new_day = self.state.day.is_none_or(|day| day.number < now.day());
        if is_new_day {
            self.pass_marks(Time(Time::DAY_NS));
            self.start_day();
        }
        self.pass_marks(now.time_of_day()) || is_new_day
    }

    /// Tells a port that is connected how today stands, once.
    pub(super) fn greet(&mut self, port: usize) {
        let state = &mut self.state.ports[port];
        if state.is_connected && !std::mem::replace(&mut state.is_greeted, true) {
            self.tell(port, &Report::DayStarts);
            if self.state.day.is_some_and(|day| day.has_ended) {
                self.tell(port, &Report::DayEnds);
            }
        }
    }

    /// The times of day that ITCH announces, with their codes.
    fn marks(&self) -> [(Time, u8); 4] {
        let (system, market) = (self.setup.engine.system_hours, self.setup.engine.market_hours);
        let within = |time: Time| time.clamp(system.open, system.close);
        [
            (system.open, b'S'),
            (within(market.open), b'Q'),
            (within(market.close), b'M'),
            (system.close, SYSTEM_HOURS_END),
        ]
    }

    fn pass_marks(&mut self, time_of_day: Time) -> bool {
        let Some(mut day) = self.state.day else { return false };
        let first = day.marks_passed;
        for &(_, code) in self.marks()[first..].iter().take_while(|mark| mark.0 <= time_of_day) {
            (day.marks_passed, day.has_ended) = (day.marks_passed + 1, code == SYSTEM_HOURS_END);
            self.state.publish(Some(Publisher::system(self.state.now.time, code)));
            for port in 0..self.state.ports.len() {
                if day.has_ended && self.state.ports[port].is_greeted {
                    self.tell(port, &Report::DayEnds);
                }
            }
        }
        self.state.day = Some(day);
        day.marks_passed > first
    }

    fn start_day(&mut self) {
        let (setup, now) = (self.setup.clone(), self.state.now.time);
        if self.state.day.is_none() {
            // Two journals are told apart by the moments at which they began.
            let mut name = Vec::new();
            name.digits::<10>(now.0 / Time::SECOND_NS + now.0 % Time::SECOND_NS);
            self.state.session_name.copy_from_slice(&name);
            for (symbol, listed) in setup.symbols.iter().enumerate() {
                self.submit(symbol as SymbolId, Action::Configure(listed.settings));
            }
            self.settle();
        }
        let state = &mut self.state;
        state.day = Some(Day { number: now.day(), marks_passed: 0, has_ended: false });
        state.publish(Some(Publisher::system(now, b'O')));
        for (index, listed) in setup.symbols.iter().enumerate() {
            let (symbol, is_halted) = (index as SymbolId, state.listings[index].is_halted);
            let entry = state.publisher.list(now, symbol, &listed.name, listed.settings.round_lot);
            state.publish(entry.ok());
            state.publish(state.publisher.trading_action(now, symbol, is_halted));
        }
        for port in 0..self.state.ports.len() {
            self.state.ports[port].tokens.start_day();
            self.state.ports[port].is_greeted = false;
            self.greet(port);
        }
    }
}
