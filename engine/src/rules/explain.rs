//! Notes on the order named in `Settings::explain`. With none named, each costs one test.

use super::Matcher;
use super::pricing::Priced;
use super::take::{Meeting, Step, Taker};
use crate::book::lane::Rank;
use crate::key::{Key, price_of};
use crate::store::record::Slot;
use crate::{Happening, Note, OrderId, Price};

fn price(key: Key) -> Price {
    Price(key.abs())
}

impl Matcher<'_> {
    #[inline]
    pub(super) fn is_explained(&self, slot: Slot) -> bool {
        self.settings.explain.is_some_and(|id| id == self.store.orders[slot].id)
    }

    /// Some commands need no NBBO before they act, but their notes do.
    #[inline]
    pub(super) fn measure_if_explaining(&mut self) {
        if self.settings.explain.is_some() {
            self.measure_nbbo();
        }
    }

    #[inline]
    pub(super) fn note(&mut self, slot: Slot, what: Happening) {
        if self.is_explained(slot) {
            self.send_note(what);
        }
    }

    #[cold]
    fn send_note(&mut self, what: Happening) {
        let (nbbo, away) = (self.market.nbbo.quote(), self.market.away.quote());
        self.sink.note(Note { time: self.now, symbol: self.symbol, nbbo, away, what });
    }

    pub(super) fn note_rejection(&mut self, id: OrderId) {
        if self.settings.explain == Some(id) {
            self.measure_nbbo();
            self.send_note(Happening::Ending);
        }
    }

    #[inline]
    pub(super) fn note_trade(&mut self, taker: Slot, step: &Step, trade_now: bool) {
        if self.settings.explain.is_some() && step.meeting == Meeting::Fill {
            self.note(taker, Happening::Trading { trade_now });
            self.note(step.maker.slot, Happening::Trading { trade_now });
        }
    }

    #[inline]
    pub(super) fn note_priced(&mut self, slot: Slot, priced: Priced) {
        if self.is_explained(slot) {
            let collar = price_of(self.store.detail(slot).collar);
            self.note(
                slot,
                Happening::Priced {
                    wanted: price(priced.wanted),
                    ranked: price(priced.rank.key),
                    collar,
                },
            );
        }
    }

    #[inline]
    pub(super) fn note_posted(&mut self, slot: Slot, rank: Rank) {
        if self.is_explained(slot) {
            let shown = price_of(rank.shown(self.book.settings.tick));
            self.note(slot, Happening::Posted { ranked: price(rank.key), shown });
        }
    }

    pub(super) fn note_stepped_aside(&mut self, cmo: Slot, taker: Slot) {
        let what = Happening::SteppedAside {
            taker: self.store.orders[taker].id,
            maker: self.store.orders[cmo].id,
        };
        self.note(cmo, what);
        self.note(taker, what);
    }

    /// Walks the taker's path in time order, visiting the orders that matching skips.
    #[inline]
    pub(super) fn note_pass_overs(&mut self, taker: &Taker) {
        let explained = self.settings.explain.and_then(|id| self.store.slot_of(id));
        if let Some(explained) =
            explained.filter(|&slot| self.store.orders[slot].symbol == self.symbol)
        {
            for what in self.pass_overs(taker, explained) {
                self.note(explained, what);
            }
        }
    }

    #[cold]
    fn pass_overs(&self, taker: &Taker, explained: Slot) -> Vec<Happening> {
        let id = |slot: Slot| self.store.orders[slot].id;
        let mut plan = super::take::Plan { steps: Vec::new(), left: taker.qty };
        let mut passed = Vec::new();
        let sweep = self.sweep(taker.bid);
        for mut stop in sweep.stops(u32::MAX) {
            while plan.left > 0
                && let Some((maker, terms)) = sweep.next_with_reason(&mut stop, plan.left)
            {
                match terms {
                    Ok(key) => {
                        plan.push(maker, key, self.meeting(taker, &maker, stop.price(), key))
                    }
                    Err(why) if [taker.bid.slot, maker.slot].contains(&explained) => {
                        let (taker, maker) = (id(taker.bid.slot), id(maker.slot));
                        passed.push(Happening::PassedOver {
                            taker,
                            maker,
                            price: price(stop.price()),
                            why,
                        });
                    }
                    Err(_) => {}
                }
            }
        }
        passed
    }
}
