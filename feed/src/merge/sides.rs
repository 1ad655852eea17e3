//! Which side took in a print. The tape does not say, so this is a model.

use std::cmp::Ordering;

use midpeg_engine::{Action, Command, Hours, Order, Peg, Price, Quote, Side, SymbolId, Time};

/// Lee and Ready's rule: a print above the midpoint was a buy and one below it a sell. At the
/// midpoint, or with no quote, the last change of price decides.
#[derive(Default)]
pub(crate) struct Sides {
    symbols: Vec<Market>,
}

#[derive(Clone, Copy, Default)]
struct Market {
    quote: Quote,
    quoted_at: Time,
    /// The quote before that time.
    earlier: Quote,
    last_price: Option<Price>,
    is_falling: bool,
}

impl Sides {
    /// Follows the quotes among `commands`, and if they are from a trade file settles the takers.
    pub(crate) fn pass(&mut self, commands: &mut [Command], are_prints: bool) {
        for command in commands {
            if let Some(quote) = command.quote() {
                let market = self.market(command.symbol());
                if command.time() > market.quoted_at {
                    let is_same_day = market.quoted_at.day() == command.time().day();
                    market.earlier = if is_same_day { market.quote } else { Quote::default() };
                    market.quoted_at = command.time();
                }
                market.quote = quote;
            } else if are_prints && let Some(Action::New { id, order }) = command.action() {
                let order = self.market(command.symbol()).settle(command.time(), order);
                *command =
                    Command::new(command.time(), command.symbol(), Action::New { id, order });
            }
        }
    }

    fn market(&mut self, symbol: SymbolId) -> &mut Market {
        if self.symbols.len() <= symbol as usize {
            self.symbols.resize(symbol as usize + 1, Market::default());
        }
        &mut self.symbols[symbol as usize]
    }
}

impl Market {
    fn settle(&mut self, time: Time, print: Order) -> Order {
        if self.quoted_at.day() < time.day() {
            (self.quote, self.earlier) = Default::default();
        }
        let price = print.price.unwrap_or_default();
        if let Some(last) = self.last_price.replace(price).filter(|&last| last != price) {
            self.is_falling = price < last;
        }
        // A quote with the print's own time is more often its effect than its cause.
        let earlier = twice_midpoint(self.earlier).filter(|_| self.quoted_at == time);
        let twice_mid = earlier.or(twice_midpoint(self.quote));
        let versus_mid = |price: Price| twice_mid.map(|twice| (2 * price.0).cmp(&twice));
        let (side, short_of_mid) = match versus_mid(price) {
            Some(Ordering::Less) => (Side::Sell, Ordering::Greater),
            Some(Ordering::Equal) | None if self.is_falling => (Side::Sell, Ordering::Greater),
            _ => (Side::Buy, Ordering::Less),
        };
        // A limit must be on the tick. Where rounding it would lose the midpoint, peg to that.
        let (passive, aggressive) = on_tick(side, price);
        if versus_mid(passive) == Some(short_of_mid) && Hours::MARKET.contains(time) {
            return Order { side, price: Some(aggressive), peg: Some(Peg::Midpoint), ..print };
        }
        Order { side, price: Some(passive), ..print }
    }
}

fn twice_midpoint(quote: Quote) -> Option<i64> {
    Some(quote.bid?.0 + quote.ask?.0).filter(|_| !quote.is_crossed())
}

/// The nearest limits on the passive side and on the aggressive side.
fn on_tick(side: Side, price: Price) -> (Price, Price) {
    let tick = if price < Price::DOLLAR { 1 } else { Price::cents(1).0 };
    let (down, up) = (Price(price.0 / tick * tick), Price((price.0 + tick - 1) / tick * tick));
    if side == Side::Buy { (down, up) } else { (up, down) }
}
