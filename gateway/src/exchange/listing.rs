//! What the other markets say of each symbol, and its announcement on ITCH.

use midpeg_engine::{Action, Price, Quote, Revision, Side, SymbolId};
use serde::{Deserialize, Serialize};

use super::{Exchange, News};
use crate::protocol::MAX_PRICE;

/// Part of the [`Checkpoint`](super::Checkpoint), so its fields must not change.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Listing {
    pub bid: Option<Price>,
    pub ask: Option<Price>,
    pub lower: Option<Price>,
    pub upper: Option<Price>,
    pub is_halted: bool,
    pub is_restricted: bool,
}

impl Listing {
    /// What gives an engine this state, if it has none.
    pub(super) fn actions(self) -> impl Iterator<Item = Action> {
        let Listing { bid, ask, lower, upper, .. } = self;
        let actions = [
            bid.or(ask).map(|_| Action::Quote(Quote { bid, ask })),
            lower.or(upper).map(|_| Action::Bands { lower, upper }),
            self.is_halted.then_some(Action::Halt),
            self.is_restricted.then_some(Action::Restrict),
        ];
        actions.into_iter().flatten()
    }

    /// Whether the away quote or a band may hold an order back from this limit.
    pub(super) fn may_hold(&self, side: Side, limit: Price) -> bool {
        let reaches = |bound| if side == Side::Buy { limit >= bound } else { limit <= bound };
        let bounds =
            if side == Side::Buy { [self.ask, self.upper] } else { [self.bid, self.lower] };
        bounds.into_iter().flatten().any(reaches)
    }
}

impl Exchange {
    /// A symbol that was added later is unknown until the journal reaches that point.
    pub(super) fn symbol_id(&self, name: &[u8], suffix: &[u8]) -> Option<SymbolId> {
        let symbol = match self.state.revision {
            Revision::V1 | Revision::V2 => self.setup.symbol_id_as_released(name),
            _ => self.setup.suffixed_symbol_id(name, suffix),
        };
        symbol.filter(|&symbol| (symbol as usize) < self.state.listings.len())
    }

    pub(super) fn on_news(&mut self, symbol: SymbolId, news: News) {
        // No order may be led to a price that the protocols cannot report.
        let bound =
            |price: Option<Price>| price.filter(|price| (Price(1)..=MAX_PRICE).contains(price));
        let listing = &mut self.state.listings[symbol as usize];
        match news {
            News::Quote { bid, ask } => {
                let (bid, ask) = (bound(bid), bound(ask));
                (listing.bid, listing.ask) = (bid, ask);
                self.submit(symbol, Action::Quote(Quote { bid, ask }));
            }
            News::Bands { lower, upper } => {
                let (lower, upper) = (bound(lower), bound(upper));
                (listing.lower, listing.upper) = (lower, upper);
                self.submit(symbol, Action::Bands { lower, upper });
            }
            News::Halt | News::Resume => self.set_halt(symbol, news == News::Halt),
            News::Restrict | News::Unrestrict => self.set_test(symbol, news == News::Restrict),
        }
    }

    fn set_halt(&mut self, symbol: SymbolId, is_halted: bool) {
        if self.state.listings[symbol as usize].is_halted != is_halted {
            self.settle();
            let state = &mut self.state;
            state.listings[symbol as usize].is_halted = is_halted;
            state.publish(state.publisher.trading_action(state.now.time, symbol, is_halted));
            self.submit(symbol, if is_halted { Action::Halt } else { Action::Resume });
        }
    }

    fn set_test(&mut self, symbol: SymbolId, is_restricted: bool) {
        if self.state.listings[symbol as usize].is_restricted != is_restricted {
            self.settle();
            let (state, code) = (&mut self.state, if is_restricted { b'1' } else { b'0' });
            state.listings[symbol as usize].is_restricted = is_restricted;
            state.publish(state.publisher.short_sale_test(state.now.time, symbol, code));
            if is_restricted {
                self.restrict(symbol);
            } else {
                self.submit(symbol, Action::Unrestrict);
            }
        }
    }

    /// Gives the engine a symbol's settings and state.
    pub(super) fn configure(&mut self, symbol: SymbolId) {
        self.submit(symbol, Action::Configure(self.setup.symbols[symbol as usize].settings));
        for action in self.state.listings[symbol as usize].actions() {
            self.submit(symbol, action);
        }
    }

    /// Puts a symbol in today's directory.
    pub(super) fn announce(&mut self, symbol: SymbolId) {
        let (state, listed) = (&mut self.state, &self.setup.symbols[symbol as usize]);
        let (now, listing) = (state.now.time, state.listings[symbol as usize]);
        let entry = state.publisher.list(now, symbol, &listed.name, listed.settings.round_lot);
        state.publish(entry.ok());
        state.publish(state.publisher.trading_action(now, symbol, listing.is_halted));
        if listing.is_restricted {
            state.publish(state.publisher.short_sale_test(now, symbol, b'2'));
        }
    }
}
