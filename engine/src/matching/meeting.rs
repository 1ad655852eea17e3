//! A taker, and its meetings with resting orders.

use crate::book::{Entry, Slot, Stamp, View};
use crate::key::Key;
use crate::rules::pro_rata::Claim;
use crate::rules::standing::{self, Outcome};
use crate::rules::taking::Demand;
use crate::{FirmId, SelfMatch, Side};

/// What pass-over needs to know of a taker. Its keys are the taker's.
#[derive(Clone, Copy)]
pub(super) struct Bid {
    /// `NIL` when it stands for any of many orders.
    pub(super) slot: Slot,
    pub(super) side: Side,
    pub(super) reach: Key,
    pub(super) wanted: Key,
    /// It takes only orders stamped earlier.
    pub(super) before: Stamp,
}

#[derive(Clone, Copy)]
pub(super) struct Taker {
    pub(super) bid: Bid,
    pub(super) demand: Demand,
    /// Its open size when it began.
    pub(super) qty: u32,
    pub(super) collar: Key,
    pub(super) firm: FirmId,
}

impl Taker {
    #[inline(always)]
    pub(super) fn new(view: View, slot: Slot, demand: Demand, before: Stamp) -> Taker {
        let (record, Demand { reach, wanted, .. }) = (view.record(slot), demand);
        let bid = Bid { slot, side: record.side(), reach, wanted, before };
        Taker { bid, demand, qty: record.qty, collar: view.detail(slot).collar, firm: record.firm }
    }

    #[inline(always)]
    pub(super) fn outcome(&self, view: View, maker: &Entry, price: Key) -> Outcome {
        if !maker.shows()
            && self.qty > maker.qty
            && standing::cmos_step_aside(self.bid.side, &self.demand, -maker.key, view.market())
            && standing::is_cmo(view.terms(maker.slot))
        {
            Outcome::StepAside
        } else if price > self.collar {
            Outcome::BeyondCollar
        } else {
            let own = self.demand.self_match.filter(|_| view.record(maker.slot).firm == self.firm);
            own.map_or(Outcome::Fill, Outcome::SelfMatch)
        }
    }

    /// Takes from `left` what the taker loses by it: everything, if it is cancelled.
    #[inline(always)]
    pub(super) fn meet(&self, view: View, maker: Entry, price: Key, left: &mut u32) -> Meeting {
        let (qty, outcome) = (maker.qty.min(*left), self.outcome(view, &maker, price));
        *left -= match outcome {
            Outcome::Fill | Outcome::SelfMatch(SelfMatch::Decrement) => qty,
            Outcome::StepAside | Outcome::SelfMatch(SelfMatch::CancelOldest) => 0,
            Outcome::BeyondCollar | Outcome::SelfMatch(SelfMatch::CancelNewest) => *left,
        };
        Meeting { maker, price, qty, outcome }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Meeting {
    pub(super) maker: Entry,
    /// The price of a trade, as the taker sees it.
    pub(super) price: Key,
    pub(super) qty: u32,
    pub(super) outcome: Outcome,
}

impl Claim for Meeting {
    fn size(&self) -> u32 {
        self.maker.qty
    }

    fn share(&mut self) -> &mut u32 {
        &mut self.qty
    }
}
