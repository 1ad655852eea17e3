//! Notes on the order named in `Settings::explain`. With none named, each costs one test.

use super::meeting::Taker;
use super::pass_over::Walk;
use super::turn::Turn;
use crate::book::{Filter, Slot, Stamp};
use crate::rank::Rank;
use crate::rules::pricing::{self, Priced};
use crate::rules::short_sale;
use crate::{Happening, Note, OrderId, PassOver};

impl Turn<'_> {
    #[inline(always)]
    pub(super) fn explained(&self) -> Option<OrderId> {
        self.book.venue.settings.explain
    }

    #[inline(always)]
    pub(super) fn is_explained(&self, slot: Slot) -> bool {
        self.explained().is_some_and(|id| id == self.view().record(slot).id)
    }

    #[inline(always)]
    pub(super) fn note(&mut self, slot: Slot, what: Happening) {
        if self.is_explained(slot) {
            self.send_note(what);
        }
    }

    #[cold]
    pub(super) fn send_note(&mut self, what: Happening) {
        let (nbbo, away) = (self.market().nbbo.quote(), self.market().away.quote());
        let (time, symbol) = (self.book.venue.now, self.book.symbol);
        self.book.sink.note(Note { time, symbol, nbbo, away, what });
    }

    #[cold]
    pub(super) fn send_prices(&mut self, slot: Slot, priced: Priced, stamp: Stamp) {
        let (detail, market) = (self.view().detail(slot), self.market());
        let unheld =
            pricing::unprotected(&detail.terms, market, stamp == Stamp::arrival(stamp.accepted));
        let (band, bid) =
            (market.bands[detail.terms.side], short_sale::bid(detail.terms.class(), market));
        let (wanted, ranked) = (priced.wanted.price(), priced.rank.key.price());
        self.send_note(Happening::Priced { wanted, ranked, collar: detail.collar.to_price() });
        if unheld.min(band) >= bid {
            self.send_note(Happening::HeldAboveBid { unheld: unheld.price(), bid: bid.price() });
        } else if unheld > band {
            self.send_note(Happening::HeldToBand { unheld: unheld.price(), band: band.price() });
        }
    }

    #[cold]
    pub(super) fn send_posting(&mut self, rank: Rank) {
        let shown = rank.shown(self.market().tick()).to_price();
        self.send_note(Happening::Posted { ranked: rank.key.price(), shown });
    }

    /// Walks the taker's path in time order, visiting the orders that matching skips.
    #[cold]
    pub(super) fn send_pass_overs(&mut self, taker: &Taker, explained: OrderId) {
        if self
            .view()
            .slot_of(explained)
            .is_none_or(|it| self.view().record(it).symbol != self.book.symbol)
        {
            return;
        }
        let (mut walk, mut left) = (Walk::new(taker.bid, self.horizon), taker.qty);
        while left > 0
            && let view = self.view()
            && let Some(entry) = view.advance(&mut walk.cursor, &Filter::before(taker.bid.before))
        {
            let ids = [taker.bid.slot, entry.slot].map(|slot| view.record(slot).id);
            match if entry.minimum > left {
                Err(PassOver::Minimum)
            } else {
                walk.price_with(view, &entry)
            } {
                Ok(price) => _ = taker.meet(view, entry, price, &mut left),
                Err(why) if ids.contains(&explained) => {
                    let ([taker, maker], price) = (ids, entry.key.price());
                    self.send_note(Happening::PassedOver { taker, maker, price, why });
                }
                Err(_) => {}
            }
        }
    }
}
