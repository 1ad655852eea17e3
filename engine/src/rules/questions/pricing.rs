//! What is its price? For one order, and for a whole class at once.
//!
//! An order *wants* the least of its limit, its reference plus its offset, and what the market-wide
//! protections allow. It *ranks* there, held to the away offer. With the away quote at 10.00 x 10.04, a
//! displayed primary peg with an offset of +0.05 wants 10.05, ranks at 10.04 and shows 10.03.

use crate::key::Key;
use crate::rank::{Rank, RankKey};
use crate::rules::clauses::{limit, mppo, pegging, post_only, routing, short_sale, sweep};
use crate::rules::terms::{Class, Inputs, Market, Terms, Traits};
use crate::{Reason, Side, Start, Tick};

pub(crate) use crate::rules::clauses::pegging::{is_ignored_by_market_pegs, usable_references};
pub(crate) use crate::rules::clauses::routing::routed_at;

/// The two numbers from which every order of a class has its rank: the least of its limit, the
/// reference plus its offset, and the cap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Anchor {
    /// `ABSENT` when there is none, and `UNBOUNDED` for a class that is not pegged.
    pub(crate) reference: Key,
    pub(crate) cap: RankKey,
}

impl Class {
    /// The reference, and the most that an order may want, under the bands and the short sale test.
    #[inline(always)]
    fn protected(self, side: Side, reference: Key, market: &Market) -> (Key, Key) {
        let band = market.bands[side];
        if !self.is(Traits::SHORT) {
            (reference, band)
        } else if self.is(Traits::MIDPOINT) {
            // A midpoint above the bid stands, even between ticks.
            (short_sale::hold(self, reference, market), band.min(short_sale::bid(self, market) - 1))
        } else {
            (reference, short_sale::hold(self, band, market))
        }
    }

    #[inline(always)]
    pub(crate) fn anchor(self, side: Side, market: &Market) -> Anchor {
        let (reference, most) =
            self.protected(side, pegging::reference(self, side, market, false), market);
        Anchor {
            reference,
            cap: RankKey::at(most).min(limit::away_cap(self, market.away.far(side))),
        }
    }

    /// The quotes that its anchor depends on.
    pub(crate) fn inputs(self, side: Side) -> Inputs {
        let far = Inputs::AWAY[side.opposite()];
        match self.0 & Traits::PEGGED {
            _ if self.is_short() => Inputs::all(),
            Traits::MIDPOINT => Inputs::BEST_BID | Inputs::BEST_OFFER,
            Traits::PRIMARY if self.is_displayed() => far | Inputs::AWAY[side],
            Traits::PRIMARY => far | Inputs::NBBO[side],
            Traits::MARKET => far | Inputs::NBBO[side.opposite()],
            _ => far,
        }
    }

    /// Where an order with `offset` and no limit ranks, given that it has a usable price.
    #[inline(always)]
    pub(crate) fn rank_at(self, anchor: Anchor, offset: i64, tick: Tick) -> RankKey {
        RankKey::at(pegging::with_offset(self, anchor.reference, offset, tick)).min(anchor.cap)
    }

    /// The same, if it has one.
    #[inline(always)]
    pub(crate) fn usable_rank_at(
        self,
        side: Side,
        anchor: Anchor,
        offset: i64,
        tick: Tick,
    ) -> Option<RankKey> {
        let key = pegging::with_offset(self, anchor.reference, offset, tick);
        pegging::is_usable(self, side, key).then(|| self.rank_at(anchor, offset, tick))
    }

    /// The least reference at which an order with `offset` wants `key` or more.
    #[inline]
    pub(crate) fn reference_for(self, key: Key, offset: i64, tick: Tick) -> Key {
        if self.rounds_to_tick() { -tick.floor(-key) - offset } else { key - offset }
    }
}

/// An order's prices against the current market.
#[derive(Clone, Copy)]
pub(crate) struct Priced {
    pub(crate) wanted: Key,
    pub(crate) rank: Rank,
    /// The away offer, as far as it binds this order.
    pub(crate) far: Key,
    /// It is a peg with no reference yet, priced at its limit.
    pub(super) awaits_reference: bool,
}

/// The prices of an order that is arriving, if it has usable ones.
#[inline(always)]
pub(crate) fn on_arrival(terms: &Terms, market: &Market) -> Option<Priced> {
    priced(terms, market, true)
}

/// The prices that an order would re-enter at.
#[inline]
pub(crate) fn now(terms: &Terms, market: &Market) -> Option<Priced> {
    priced(terms, market, false)
}

#[inline(always)]
fn priced(terms: &Terms, market: &Market, arriving: bool) -> Option<Priced> {
    let (class, side, tick) = (terms.class(), terms.side, market.tick());
    let reference = pegging::reference(class, side, market, arriving);
    let mut pegged = pegging::with_offset(class, reference, terms.offset, tick);
    let awaits_reference = !pegging::is_usable(class, side, pegged);
    if awaits_reference {
        let may = if arriving { pegging::starts_at_limit(terms) } else { terms.awaits_reference() };
        pegged = may.then_some(Key::UNBOUNDED)?;
    }
    let far = if arriving { sweep::far_on_arrival(terms, market) } else { market.away.far(side) };
    let (pegged, most) = class.protected(side, pegged, market);
    let wanted = pegged.min(terms.limit).min(most);
    let rank = match RankKey::at(wanted).min(limit::away_cap(class, far)) {
        held if held.is_shown_behind() && limit::is_priced_to_display(terms, market) => {
            Rank::lit(tick.behind(far))
        }
        rank => rank.rank(class.is_displayed()),
    };
    Some(Priced { wanted, rank, far, awaits_reference })
}

/// Holds any other price that an order would pay to the bands and the short sale test.
#[inline]
pub(crate) fn protect(class: Class, side: Side, key: Key, market: &Market) -> Key {
    short_sale::hold(class, key.min(market.bands[side]), market)
}

/// The price that an order would want but for those.
pub(crate) fn unprotected(terms: &Terms, market: &Market, arriving: bool) -> Key {
    let bands = crate::key::Sides([Key::UNBOUNDED; 2]);
    let free = Market { bands, price_test: None, ..*market };
    priced(terms, &free, arriving).map_or(terms.limit, |priced| priced.wanted)
}

/// Records what an order's arrival, or a later pricing, has decided for good.
#[inline]
pub(crate) fn note_pricing(terms: &mut Terms, priced: Option<Priced>) {
    terms.start = Start::Now;
    terms.traits.set(Traits::AWAITS_REFERENCE, priced.is_some_and(|it| it.awaits_reference));
}

/// For an order that is posting with a price of its own.
#[inline]
pub(crate) fn note_posting(terms: &mut Terms, rank: Rank, market: &Market) {
    let is_held_back = rank.key < terms.limit
        && rank == Rank::lit(protect(terms.class(), terms.side, terms.limit, market));
    terms.traits.set(Traits::HELD_BACK, is_held_back);
}

/// Why an order with these prices is cancelled before it takes, if it is.
#[inline]
pub(crate) fn objection(terms: &Terms, priced: &Priced) -> Option<Reason> {
    mppo::is_too_cheap(terms, priced.wanted).then_some(Reason::DollarOrLess)
}

/// Whether an order with no usable price waits for one.
pub(crate) fn is_held_without_price(terms: &Terms) -> bool {
    terms.class().is_held_without_price() && terms.follows() && !terms.is(Traits::IMMEDIATE)
}

/// What becomes of the shares that an order could not take.
pub(crate) enum Rest {
    Posts(Rank),
    Routes,
    Cancels(Reason),
}

/// `best_offer` gives the best price here that is shown, or else that is ranked.
#[inline(always)]
pub(crate) fn rest(
    terms: &Terms,
    mut rank: Rank,
    collar: Key,
    market: &Market,
    best_offer: impl FnOnce(bool) -> Key,
) -> Rest {
    if rank.key > collar {
        return Rest::Cancels(Reason::Collar);
    }
    if rank.key == routing::routed_at(terms.class(), terms.side, market) {
        return Rest::Routes;
    }
    if terms.is(Traits::IMMEDIATE) {
        return Rest::Cancels(Reason::Ioc);
    }
    if terms.is(Traits::POST_ONLY) {
        rank = post_only::step_behind(rank, market, best_offer);
    }
    if limit::shows_no_price(terms.side, rank, market.tick()) {
        return Rest::Cancels(Reason::NoPrice);
    }
    Rest::Posts(rank)
}
