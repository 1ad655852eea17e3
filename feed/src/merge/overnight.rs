//! A quote, or a price band, holds for its day only, and so do the states that a feed ends with.

use midpeg_engine::{Action, Command, Quote, SymbolId, Time};

const HAS_QUOTE: u8 = 1;
const HAS_BANDS: u8 = 2;

/// Withdraws at midnight what still stands, if the inputs go on past it.
#[derive(Default)]
pub(super) struct Overnight {
    /// The next midnight.
    day_ends: Time,
    /// What stands, by symbol.
    standing: Vec<u8>,
    /// What undoes the halts and other states of the feeds that have ended. The next day's feed starts
    /// from none, and says only what differs.
    pub(super) undoings: Vec<(SymbolId, Action)>,
}

impl Overnight {
    /// `commands`, with any withdrawals among them, which are then in `spare`.
    #[inline]
    pub(super) fn pass<'a>(
        &mut self,
        commands: &'a [Command],
        spare: &'a mut Vec<Command>,
    ) -> &'a [Command] {
        if commands.last().is_none_or(|last| last.time() < self.day_ends) {
            self.follow(commands);
            return commands;
        }
        spare.clear();
        for day in commands.chunk_by(|a, b| a.time().day() == b.time().day()) {
            self.reach(day[0].time(), spare);
            self.follow(day);
            spare.extend_from_slice(day);
        }
        spare
    }

    /// Appends the withdrawals, if `time` is on a later day than the last command.
    pub(super) fn reach(&mut self, time: Time, out: &mut Vec<Command>) {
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
        self.day_ends = Time((time.day() + 1).saturating_mul(Time::DAY_NS));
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
