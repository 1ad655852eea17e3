//! A part of each day, which starts with the quotes and halts that were in force.

use std::collections::BTreeMap;

use midpeg_engine::{Action, Command, Hours, SymbolId, Time};

pub(crate) struct Window {
    hours: Hours,
    /// The last quote of each symbol since the window closed, by symbol.
    quotes: Vec<Option<Command>>,
    /// Likewise the last settings, and the last halt or resumption.
    states: BTreeMap<(bool, SymbolId), Command>,
    /// When those take effect.
    opening: Option<Time>,
}

impl Window {
    pub(crate) fn new(hours: Hours) -> Window {
        Window { hours, quotes: Vec::new(), states: BTreeMap::new(), opening: None }
    }

    /// Appends `command` if it is inside, after what was in force if it is the first.
    #[inline]
    pub(crate) fn pass(&mut self, command: &Command, out: &mut Vec<Command>) {
        self.reach(command.time(), out);
        if self.hours.contains(command.time()) {
            out.push(*command);
        } else {
            self.keep(command);
        }
    }

    /// Appends what was in force when the window opened, if it has by `time`.
    #[inline]
    pub(crate) fn reach(&mut self, time: Time, out: &mut Vec<Command>) {
        if let Some(opening) = self.opening.take_if(|opening| *opening <= time) {
            let quotes = self.quotes.drain(..).flatten();
            let states = std::mem::take(&mut self.states).into_values();
            out.extend(quotes.chain(states).map(|command| command.with_time(opening)));
        }
    }

    fn keep(&mut self, command: &Command) {
        let symbol = command.symbol();
        if command.quote().is_some() {
            if self.quotes.len() <= symbol as usize {
                self.quotes.resize(symbol as usize + 1, None);
            }
            self.quotes[symbol as usize] = Some(*command);
        } else if let Some(action @ (Action::Configure(_) | Action::Halt | Action::Resume)) =
            command.action()
        {
            self.states.insert((!matches!(action, Action::Configure(_)), symbol), *command);
        }
        self.opening = Some(self.opening_after(command.time()));
    }

    fn opening_after(&self, time: Time) -> Time {
        let days = time.day() + u64::from(time.time_of_day() >= self.hours.open);
        Time(days.saturating_mul(Time::DAY_NS).saturating_add(self.hours.open.0))
    }

    /// The last instant inside that is no later than `time`, on its day.
    pub(crate) fn clamp(&self, time: Time) -> Option<Time> {
        let past = time.time_of_day().0.saturating_sub(self.hours.close.0.saturating_sub(1));
        (time.time_of_day() >= self.hours.open).then_some(Time(time.0 - past))
    }
}
