//! What is its price now? What a move of the market means for an order that is resting or held.

use super::pricing::{self, Anchor, Priced};
use crate::key::Key;
use crate::rank::{Rank, RankKey, Showing};
use crate::rules::clauses::{limit, mppo, pegging, routing, short_sale};
use crate::rules::terms::{Class, Market, Standing, Terms, Traits};
use crate::{Price, Reason, Side};

pub(crate) enum Verdict {
    Stays,
    /// It re-enters, and this is the rank that it will ask for.
    Moves(Rank),
    /// It ranks at its shown price from now on, with a new timestamp, without re-entering.
    DropsToShown,
    HasNoPrice,
    Cancels(Reason),
}

/// `rank` is `Rank::NONE` for an order that is held, and `priced` is what it would re-enter at.
pub(crate) fn review(
    terms: &Terms,
    rank: Rank,
    priced: Option<Priced>,
    market: &Market,
) -> Verdict {
    let Some(priced) = priced else { return Verdict::HasNoPrice };
    if terms.follows() {
        return match pricing::objection(terms, &priced) {
            Some(reason) => Verdict::Cancels(reason),
            None if priced.rank == rank => Verdict::Stays,
            None => Verdict::Moves(priced.rank),
        };
    }
    let (class, side, tick) = (terms.class(), terms.side, market.tick());
    let is_overrun = !terms.is(Traits::MIDPOINT) && market.away.far(side) < rank.key;
    let is_reached_by_bid = short_sale::bid(class, market) <= rank.key;
    let is_better = priced.rank.shown(tick) > rank.shown(tick)
        || terms.is_held_back() && priced.rank.key > rank.key;
    match rank.showing {
        _ if pegging::reference(class, side, market, false) < rank.key => {
            Verdict::Cancels(Reason::MidpointMoved)
        }
        Showing::Nothing if is_overrun => Verdict::Cancels(Reason::CrossedByAway),
        Showing::Nothing if is_reached_by_bid => Verdict::Cancels(Reason::ShortSale),
        _ if rank.key > market.bands[side] => Verdict::Moves(priced.rank),
        Showing::TickBehind if is_overrun || is_reached_by_bid => Verdict::DropsToShown,
        _ if moves_up(terms) && is_better => Verdict::Moves(priced.rank),
        _ => Verdict::Stays,
    }
}

/// Whether an order that does not follow re-enters when it could show a better price.
#[inline]
pub(crate) fn moves_up(terms: &Terms) -> bool {
    terms.is(Traits::DISPLAYED) && limit::moves_up(terms)
}

/// The order in which those that one move of the market cancels are reported, before acceptance.
#[inline]
pub(crate) fn report_order(terms: &Terms) -> (u32, i64) {
    let pegged = terms.is(Traits::PEGGED);
    let kind = [Traits::MPPO, Traits::ROUTABLE, Traits::MIDPOINT, Traits::MARKET];
    let kind = kind.map(|any| (pegged || terms.follows()) && terms.is(any));
    let first = [pegged && !terms.is(Traits::DISPLAYED), terms.side == Side::Sell, !pegged];
    (first.into_iter().chain(kind).fold(0, |bits, bit| bits << 1 | u32::from(bit)), -terms.offset)
}

/// Some of the orders that move together, for which the move means more than a new price.
#[derive(Clone, Copy)]
pub(crate) struct Exceptions {
    pub(crate) least_limit: Key,
    pub(crate) standing: Standing,
}

/// Only a bid can come to $1, since an MPPO's limit is above it.
fn may_reach_a_dollar(class: Class, side: Side) -> bool {
    class.is(Traits::MIDPOINT) && side == Side::Buy
}

/// Of the orders of a class that move to `rank`, or to no usable price.
pub(crate) fn exceptions(
    class: Class,
    side: Side,
    rank: Option<RankKey>,
    market: &Market,
) -> Option<Exceptions> {
    let all = Exceptions { least_limit: Key::ABSENT, standing: Standing::empty() };
    let rank = rank.map(|rank| rank.rank(class.is_displayed()));
    let Some(Rank { key, .. }) = rank.filter(|&it| !limit::shows_no_price(side, it, market.tick()))
    else {
        return Some(all);
    };
    let routed_at = routing::routed_at(class, side, market);
    if routed_at != Key::UNBOUNDED && key >= routed_at {
        return Some(Exceptions { least_limit: routed_at, ..all });
    }
    let is_too_cheap = may_reach_a_dollar(class, side) && key < Key::new(side, mppo::LEAST_PRICE);
    is_too_cheap.then_some(Exceptions { standing: Standing::GUARDED, ..all })
}

/// From this anchor up, a class that has a usable price has no [`exceptions`] but for routing.
pub(crate) fn least_ordinary_anchor(class: Class, side: Side) -> Anchor {
    let least = |price| Key::new(side, price);
    if may_reach_a_dollar(class, side) {
        Anchor { reference: least(mppo::LEAST_PRICE), cap: RankKey::at(least(mppo::LEAST_PRICE)) }
    } else if class.is_displayed() && side == Side::Buy {
        Anchor { reference: Key::ABSENT, cap: RankKey::at(least(Price(1))) }
    } else {
        Anchor { reference: Key::ABSENT, cap: RankKey::MIN }
    }
}
