//! Finishes the takers of trade files, which need the quotes of the other inputs.

use midpeg_engine::{Action, Command, Quote, Time};

use crate::input::prints::{Print, Sides, twice_midpoint};
use crate::input::states::by_symbol;

#[derive(Default)]
pub(super) struct Takers {
    markets: Vec<Market>,
    sides: Sides,
}

#[derive(Clone, Copy, Default)]
struct Market {
    quote: Quote,
    quoted_at: Time,
    /// The quote before that time, on that day.
    earlier: Quote,
}

impl Takers {
    /// Follows the quotes among `commands`, and if they are from a trade file finishes the takers.
    pub(super) fn pass(&mut self, commands: &mut [Command], has_prints: bool) {
        for command in commands {
            let (time, symbol) = (command.time(), command.symbol());
            if let Some(quote) = command.quote() {
                let market = by_symbol(&mut self.markets, symbol, Market::default);
                if time > market.quoted_at {
                    (market.earlier, market.quoted_at) = (market.before(time), time);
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
        if self.quoted_at.day() < time.day() {
            return Quote::default();
        }
        let has_earlier = self.quoted_at == time && twice_midpoint(self.earlier).is_some();
        if has_earlier { self.earlier } else { self.quote }
    }
}
