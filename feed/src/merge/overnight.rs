//! What the calendar adds to the inputs. A quote, or a price band, holds for its trading day only,
//! and so do the states that a feed ends with. A half day closes early.

use midpeg_engine::{Action, Command, Hours, Quote, SymbolId, Time};

use crate::input::calendar::next_early_close;

const HAS_QUOTE: u8 = 1;
const HAS_BANDS: u8 = 2;

/// Withdraws at the end of a trading day what still stands, if the inputs go on past it.
pub(super) struct Overnight {
    hours: Hours,
    day_ends: Time,
    /// The next early close, and those that have been given.
    early_close: Time,
    pub(super) early_closes: Vec<Time>,
    /// What stands, by symbol.
    standing: Vec<u8>,
    /// What undoes the halts and other states of the feeds that have ended. The next day's feed starts
    /// from none, and says only what differs.
    pub(super) undoings: Vec<(SymbolId, Action)>,
}

impl Overnight {
    /// `hours` say when a trading day ends. Half days close early from `first_day` on, if there is one.
    pub(super) fn new(hours: Hours, first_day: Option<u64>) -> Overnight {
        Overnight {
            hours,
            day_ends: Time(0),
            early_close: first_day.map_or(Time(u64::MAX), next_early_close),
            early_closes: Vec::new(),
            standing: Vec::new(),
            undoings: Vec::new(),
        }
    }

    /// `commands`, with whatever falls due among them, and then in `spare`.
    #[inline]
    pub(super) fn pass<'a>(
        &mut self,
        commands: &'a [Command],
        spare: &'a mut Vec<Command>,
    ) -> &'a [Command] {
        if commands.last().is_none_or(|last| last.time() < self.next_due()) {
            self.follow(commands);
            return commands;
        }
        spare.clear();
        let mut rest = commands;
        while let Some((first, later)) = rest.split_first() {
            self.reach(first.time(), spare);
            let due = self.next_due();
            let run;
            (run, rest) = rest.split_at(1 + later.iter().take_while(|c| c.time() < due).count());
            self.follow(run);
            spare.extend_from_slice(run);
        }
        spare
    }

    #[inline]
    fn next_due(&self) -> Time {
        self.day_ends.min(self.early_close)
    }

    /// Appends what falls due by `time`.
    pub(super) fn reach(&mut self, time: Time, out: &mut Vec<Command>) {
        while self.early_close <= time && self.early_close < Time(u64::MAX) {
            let close = self.early_close;
            self.end_day(close, out);
            out.push(Command::new(close, 0, Action::CloseMarket));
            self.early_closes.push(close);
            self.early_close = next_early_close(close.day() + 1);
        }
        self.end_day(time, out);
    }

    /// Appends the withdrawals, if `time` is on a later trading day than the last command.
    fn end_day(&mut self, time: Time, out: &mut Vec<Command>) {
        if time < self.day_ends {
            return;
        }
        let withdrawals = [
            (HAS_QUOTE, Action::Quote(Quote::default())),
            (HAS_BANDS, Action::Bands { lower: None, upper: None }),
        ];
        for (symbol, standing) in (0..).zip(self.standing.drain(..)) {
            let due = withdrawals.iter().filter(|(flag, _)| standing & flag != 0);
            out.extend(due.map(|&(_, action)| Command::new(self.day_ends, symbol, action)));
        }
        out.extend(
            self.undoings
                .drain(..)
                .map(|(symbol, action)| Command::new(self.day_ends, symbol, action)),
        );
        self.day_ends = self.hours.day_ends(time);
    }

    #[inline]
    fn follow(&mut self, commands: &[Command]) {
        // Of a run of quotes in one symbol, only the last need be unpacked.
        let mut last: Option<&Command> = None;
        for command in commands {
            if command.quote().is_some() {
                if let Some(earlier) =
                    last.replace(command).filter(|last| last.symbol() != command.symbol())
                {
                    self.set_quote(earlier);
                }
            } else if let Some(Action::Bands { lower, upper }) = command.action() {
                self.set(command.symbol(), HAS_BANDS, lower.or(upper).is_some());
            }
        }
        last.into_iter().for_each(|last| self.set_quote(last));
    }

    #[inline]
    fn set_quote(&mut self, command: &Command) {
        self.set(command.symbol(), HAS_QUOTE, command.quote() != Some(Quote::default()));
    }

    #[inline]
    fn set(&mut self, symbol: SymbolId, flag: u8, stands: bool) {
        if self.standing.len() <= symbol as usize {
            self.standing.resize(symbol as usize + 1, 0);
        }
        let standing = &mut self.standing[symbol as usize];
        *standing = *standing & !flag | if stands { flag } else { 0 };
    }
}
