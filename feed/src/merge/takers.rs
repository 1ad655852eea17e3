//! Finishes the takers of trade files, which need the quotes of the other inputs.

use midpeg_engine::{Action, Command, Hours, Quote, Time};

use crate::input::prints::{Print, Sides, twice_midpoint};
use crate::input::states::by_symbol;

pub(super) struct Takers {
    hours: Hours,
    markets: Vec<Market>,
    sides: Sides,
}

#[derive(Clone, Copy, Default)]
struct Market {
    quote: Quote,
    quoted_at: Time,
    day_ends: Time,
    /// The quote before that time, on that trading day.
    earlier: Quote,
}

impl Takers {
    /// `hours` say when a trading day ends.
    pub(super) fn new(hours: Hours) -> Takers {
        Takers { hours, markets: Vec::new(), sides: Sides::default() }
    }

    /// Follows the quotes among `commands`, and if they are from a trade file finishes the takers.
    pub(super) fn pass(&mut self, commands: &mut [Command], has_prints: bool) {
        for command in commands {
            let (time, symbol) = (command.time(), command.symbol());
            if let Some(quote) = command.quote() {
                let market = by_symbol(&mut self.markets, symbol, Market::default);
                if time > market.quoted_at {
                    (market.earlier, market.quoted_at) = (market.before(time), time);
                }
                if time >= market.day_ends {
                    market.day_ends = self.hours.day_ends(time);
                }
                market.quote = quote;
            } else if has_prints && let Some(Action::New { id, order }) = command.action() {
                let quote = by_symbol(&mut self.markets, symbol, Market::default).before(time);
                let order = self.sides.taker(time, symbol, quote, Print::of(&order));
                *command = Command::new(time, symbol, Action::New { id, order });
            }
        }
    }
}

impl Market {
    /// A quote with a print's own time is more often its effect than its cause.
    fn before(&self, time: Time) -> Quote {
        if time >= self.day_ends {
            return Quote::default();
        }
        let has_earlier = self.quoted_at == time && twice_midpoint(self.earlier).is_some();
        if has_earlier { self.earlier } else { self.quote }
    }
}
