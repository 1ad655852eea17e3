//! Notes on the order named in `Settings::explain`. With none named, each costs one test.

use super::Turn;
use super::pass_over::Sweep;
use super::take::{Step, Taker};
use crate::book::queue::Sieve;
use crate::key::{Key, price_of};
use crate::rank::Rank;
use crate::rules::pricing::{self, Priced};
use crate::rules::short_sale;
use crate::store::record::{Slot, Stamp};
use crate::{Happening, Note, OrderId, PassOver, Price};

fn price(key: Key) -> Price {
    Price(key.abs())
}

impl Turn<'_> {
    #[inline(always)]
    pub(super) fn is_explained(&self, slot: Slot) -> bool {
        self.venue.settings.explain.is_some_and(|id| id == self.store.orders[slot].id)
    }

    /// Some commands need no NBBO before they act, but their notes do.
    #[inline(always)]
    pub(super) fn measure_if_explaining(&mut self) {
        if self.venue.settings.explain.is_some() {
            self.measure_nbbo();
        }
    }

    #[inline(always)]
    pub(super) fn note(&mut self, slot: Slot, what: Happening) {
        if self.is_explained(slot) {
            self.send_note(what);
        }
    }

    #[cold]
    fn send_note(&mut self, what: Happening) {
        let (nbbo, away) = (self.book.market.nbbo.quote(), self.book.market.away.quote());
        self.sink.note(Note { time: self.venue.now, symbol: self.symbol, nbbo, away, what });
    }

    pub(super) fn note_rejection(&mut self, id: OrderId) {
        if self.venue.settings.explain == Some(id) {
            self.send_note(Happening::Ending);
        }
    }

    #[inline(always)]
    pub(super) fn note_trade(&mut self, parties: [Slot; 2], trade_now: bool) {
        if self.venue.settings.explain.is_some() {
            parties.into_iter().for_each(|slot| self.note(slot, Happening::Trading { trade_now }));
        }
    }

    #[inline(always)]
    pub(super) fn note_priced(&mut self, slot: Slot, priced: Priced, stamp: Stamp) {
        if self.is_explained(slot) {
            self.send_prices(slot, priced, stamp == Stamp::arrival(stamp.accepted));
        }
    }

    #[cold]
    fn send_prices(&mut self, slot: Slot, priced: Priced, is_arriving: bool) {
        let (detail, market) = (self.store.detail(slot), &self.book.market);
        let unheld = pricing::unprotected(&detail.terms, market, is_arriving);
        let (band, bid) =
            (market.bands[detail.terms.side], short_sale::bid(detail.terms.class(), market));
        let collar = price_of(detail.collar);
        self.send_note(Happening::Priced {
            wanted: price(priced.wanted),
            ranked: price(priced.rank.key),
            collar,
        });
        if unheld.min(band) >= bid {
            self.send_note(Happening::HeldAboveBid { unheld: price(unheld), bid: price(bid) });
        } else if unheld > band {
            self.send_note(Happening::HeldToBand { unheld: price(unheld), band: price(band) });
        }
    }

    #[inline(always)]
    pub(super) fn note_posted(&mut self, slot: Slot, rank: Rank) {
        if self.is_explained(slot) {
            let shown = price_of(rank.shown(self.book.market.tick()));
            self.send_note(Happening::Posted { ranked: price(rank.key), shown });
        }
    }

    pub(super) fn note_stepped_aside(&mut self, maker: Slot, taker: Slot) {
        let what = Happening::SteppedAside {
            taker: self.store.orders[taker].id,
            maker: self.store.orders[maker].id,
        };
        self.note(maker, what);
        self.note(taker, what);
    }

    #[inline(always)]
    pub(super) fn note_pass_overs(&mut self, taker: &Taker) {
        if let Some(id) = self.venue.settings.explain {
            self.send_pass_overs(taker, id);
        }
    }

    /// Walks the taker's path in time order, visiting the orders that matching skips.
    #[cold]
    fn send_pass_overs(&mut self, taker: &Taker, explained: OrderId) {
        if self
            .store
            .slot_of(explained)
            .is_none_or(|slot| self.store.orders[slot].symbol != self.symbol)
        {
            return;
        }
        let (mut sweep, mut left) = (Sweep::new(taker.bid), taker.qty);
        while left > 0
            && let Some(entry) =
                self.view().advance(&mut sweep.cursor, &Sieve::all_before(taker.bid.before))
        {
            let [taker_id, maker] =
                [taker.bid.slot, entry.slot].map(|slot| self.store.orders[slot].id);
            match if entry.minimum > left {
                Err(PassOver::Minimum)
            } else {
                self.price_with(&entry, &mut sweep)
            } {
                Ok(key) => _ = Step::new(entry, key, self.meeting(taker, &entry, key), &mut left),
                Err(why) if [taker_id, maker].contains(&explained) => {
                    self.send_note(Happening::PassedOver {
                        taker: taker_id,
                        maker,
                        price: price(entry.key),
                        why,
                    });
                }
                Err(_) => {}
            }
        }
    }
}
