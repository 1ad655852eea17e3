//! What is its price? For one order, and for a whole class at once.
//!
//! An order's *wanted* price is its limit or its peg price, held to its limit and to the market-wide
//! protections. Its *rank* is that, held to the away offer.

use super::terms::Traits;
use super::{
    Class, Market, Stage, Terms, bands, limit, mppo, pegging, post_only, routing, short_sale, sweep,
};
use crate::key::{ABSENT, Key, UNBOUNDED};
use crate::rank::{Mark, Rank, mark_of};
use crate::{Reason, Side, Start, Tick};

/// An order's prices against the current market.
#[derive(Clone, Copy)]
pub(crate) struct Priced {
    pub(crate) wanted: Key,
    pub(crate) rank: Rank,
    /// The away offer, as far as it binds this order.
    pub(crate) far: Key,
}

/// The prices of an order that is arriving, if it has usable ones.
#[inline(always)]
pub(crate) fn on_arrival(terms: &mut Terms, market: &Market) -> Option<Priced> {
    let pegged = pegging::price(terms, market, true);
    terms.traits.set(Traits::AWAITS_REFERENCE, pegged.is_none() && pegging::starts_at_limit(terms));
    priced(terms, pegged, sweep::far_on_arrival(terms, market), market)
}

/// The prices that an order would re-enter at.
#[inline]
pub(crate) fn now(terms: &Terms, market: &Market) -> Option<Priced> {
    priced(terms, pegging::price(terms, market, false), market.away.far(terms.side), market)
}

#[inline(always)]
fn priced(terms: &Terms, pegged: Option<Key>, far: Key, market: &Market) -> Option<Priced> {
    let unheld =
        pegged.or(terms.is(Traits::AWAITS_REFERENCE).then_some(UNBOUNDED))?.min(terms.limit);
    let wanted = protect(terms.class(), terms.side, unheld, market);
    let rank = if terms.is(Traits::DISPLAYED) {
        limit::rank(terms, wanted, far, market)
    } else if terms.is(Traits::MIDPOINT) {
        Rank::unshown(wanted)
    } else {
        Rank::unshown(wanted.min(far))
    };
    Some(Priced { wanted, rank, far })
}

/// Holds a price to the bands and the short sale test.
#[inline(always)]
pub(super) fn protect(class: Class, side: Side, key: Key, market: &Market) -> Key {
    short_sale::hold(class, bands::hold(side, key, market), market)
}

/// For an order that is posting with a place of its own.
#[inline]
pub(crate) fn note_posting(terms: &mut Terms, rank: Rank, market: &Market) {
    let is_held_back = rank.key < terms.limit
        && rank == Rank::lit(protect(terms.class(), terms.side, terms.limit, market));
    terms.traits.set(Traits::HELD_BACK, is_held_back);
}

/// The price that an order would want but for the market-wide protections.
pub(crate) fn unprotected(terms: &Terms, market: &Market, arriving: bool) -> Key {
    pegging::price(terms, market, arriving).unwrap_or(UNBOUNDED).min(terms.limit)
}

/// Why an order with these prices is cancelled before it takes, if it is.
#[inline]
pub(crate) fn objection(terms: &Terms, priced: &Priced) -> Option<Reason> {
    mppo::check_price(terms, priced.wanted).err()
}

/// Whether an order that meets nothing simply rests where its class has it, as long as that is [calm](super::review::Calm).
#[inline(always)]
pub(crate) fn rests_with_its_class(terms: &Terms) -> bool {
    let priced_otherwise = Traits::IMMEDIATE.union(Traits::SWEEP).union(Traits::ROUTABLE);
    terms.follows()
        && !terms.is(priced_otherwise)
        && terms.discretion.is_none()
        && terms.start == Start::Now
        && terms.class().stage() != Stage::Unchased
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
    if routing::leaves(terms.class(), terms.side, rank.key, market) {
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

/// The two numbers from which every order of a class has its price: the least of its limit, the
/// reference plus its offset, and the cap.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct Position {
    /// `ABSENT` when there is none, and `UNBOUNDED` for a class that is not pegged.
    pub(crate) reference: Key,
    pub(crate) cap: Mark,
}

impl Position {
    pub(crate) const NONE: Position = Position { reference: ABSENT, cap: mark_of(UNBOUNDED) };
}

/// The positions of all classes on one side that are neither displayed nor under the short sale test.
pub(crate) struct Positions {
    references: [Key; 4],
    caps: [Mark; 2],
}

/// Where a class is in [`Positions`].
#[derive(Clone, Copy)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct PositionIndex(u8);

/// In the order of `Positions::references`. The midpoint, which is last, has a cap of its own.
const TABULATED: [Traits; 4] = [Traits::empty(), Traits::PRIMARY, Traits::MARKET, Traits::MIDPOINT];

impl Positions {
    /// `None` where a class needs more than its peg to tell its position.
    #[inline(always)]
    pub(crate) fn of(side: Side, market: &Market) -> Option<Positions> {
        let at = |n: usize| Class(TABULATED[n]).position(side, market);
        (market.price_test.is_none() && !market.nbbo.is_crossed()).then(|| Positions {
            references: [at(0).reference, at(1).reference, at(2).reference, at(3).reference],
            caps: [at(0).cap, at(3).cap],
        })
    }

    #[inline(always)]
    pub(crate) fn get(&self, PositionIndex(index): PositionIndex) -> Position {
        Position {
            reference: self.references[usize::from(index & 3)],
            cap: self.caps[usize::from(index == 3)],
        }
    }
}

impl Class {
    pub(crate) fn position_index(self) -> PositionIndex {
        PositionIndex(TABULATED.iter().position(|&peg| self.is(peg)).unwrap_or(0) as u8)
    }

    #[inline(always)]
    pub(crate) fn position(self, side: Side, market: &Market) -> Position {
        let (reference, band) = (pegging::reference(self, side, market, false), market.bands[side]);
        if self.is(Traits::MIDPOINT) {
            let cap = band.min(short_sale::bid(self, market) - 1);
            return Position {
                reference: short_sale::hold(self, reference, market),
                cap: mark_of(cap),
            };
        }
        let far = mark_of(market.away.far(side)) - i64::from(self.is_displayed());
        Position { reference, cap: far.min(mark_of(short_sale::hold(self, band, market))) }
    }

    /// Where an order with `offset` and no limit rests, given that it has a usable price.
    #[inline(always)]
    pub(crate) fn mark(self, at: Position, offset: i64, tick: Tick) -> Mark {
        mark_of(pegging::with_offset(self, at.reference, offset, tick)).min(at.cap)
    }

    /// The same, if it has one.
    #[inline(always)]
    pub(crate) fn usable_mark(
        self,
        side: Side,
        at: Position,
        offset: i64,
        tick: Tick,
    ) -> Option<Mark> {
        let key = pegging::with_offset(self, at.reference, offset, tick);
        (!self.is_pegged() || pegging::is_usable(side, key)).then(|| mark_of(key).min(at.cap))
    }

    /// The least reference at which an order with `offset` wants `key` or more.
    #[inline]
    pub(crate) fn reference_for(self, key: Key, offset: i64, tick: Tick) -> Key {
        if self.rounds_to_tick() { -tick.floor(-key) - offset } else { key - offset }
    }

    #[inline(always)]
    pub(crate) fn rounds_to_tick(self) -> bool {
        self.is(Traits::PRIMARY.union(Traits::MARKET))
    }

    #[inline]
    pub(crate) fn is_held_without_price(self) -> bool {
        self.is(Traits::HOLDS) && !self.is(Traits::ROUTABLE)
    }
}
