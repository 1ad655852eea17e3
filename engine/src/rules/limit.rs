//! Displayed orders and the away quote: Price to Comply and Price to Display, Rule 3301A(b)(1), (2).

use super::review::{Calm, Verdict};
use super::terms::Traits;
use super::{Class, Clauses, Market, Terms, short_sale};
use crate::key::Key;
use crate::rank::{Rank, Showing, mark_of};
use crate::{Side, Tick};

pub(super) const TRAITS: Traits = Traits::DISPLAYED;

/// Where a displayed order that wants `wanted` ranks, given the away offer `far`.
#[inline(always)]
pub(super) fn rank(terms: &Terms, wanted: Key, far: Key, market: &Market) -> Rank {
    if wanted < far {
        Rank::lit(wanted)
    } else if is_priced_to_display(terms, market) {
        Rank::lit(market.tick().behind(far))
    } else {
        Rank { key: far, showing: Showing::TickBehind }
    }
}

fn is_priced_to_display(terms: &Terms, market: &Market) -> bool {
    terms.is(Traits::ATTRIBUTABLE)
        && !terms.is(Traits::PEGGED | Traits::ROUTABLE)
        && market.has(Clauses::PRICE_TO_DISPLAY)
}

/// A displayed bid cannot be shown behind an offer of $0.0001.
#[inline]
pub(super) fn shows_no_price(side: Side, rank: Rank, tick: Tick) -> bool {
    rank.shows() && side == Side::Buy && rank.shown(tick) <= 0
}

/// Where a class has a price to show.
pub(super) fn calm_while_showable(class: Class, side: Side) -> Calm {
    let at_risk = class.is_displayed() && side == Side::Buy;
    Calm::ALWAYS.cap(if at_risk { mark_of(1) } else { i64::MIN }, i64::MAX)
}

fn moves_up(terms: &Terms) -> bool {
    terms.is(Traits::MANAGED) && !terms.is(Traits::POST_ONLY)
}

/// For a displayed order that is not pegged, and would re-enter at `fresh`.
pub(super) fn review(terms: &Terms, rank: Rank, fresh: Rank, market: &Market) -> Verdict {
    let is_overrun = market.away.far(terms.side) < rank.key
        || short_sale::bid(terms.class(), market) <= rank.key;
    let shows_better = fresh.shown(market.tick()) > rank.shown(market.tick());
    if rank.showing == Showing::TickBehind && is_overrun {
        Verdict::DropsToShown
    } else if moves_up(terms)
        && (shows_better || terms.is(Traits::HELD_BACK) && fresh.key > rank.key)
    {
        Verdict::Moves(fresh)
    } else {
        Verdict::Stays
    }
}

/// One that ranks at its shown price stands its ground. The ladder itself finds those beyond a band.
#[inline]
pub(super) fn calm(terms: &Terms, rank: Rank, tick: Tick) -> Option<Calm> {
    let shown = rank.shown(tick);
    let least = (rank.showing == Showing::TickBehind).then(|| rank.mark());
    let most =
        (moves_up(terms) && shown < terms.limit).then(|| match terms.is(Traits::HELD_BACK) {
            true => rank.mark(),
            false => mark_of(tick.ahead(shown)) - 1,
        });
    least.or(most).map(|_| Calm::ALWAYS.cap(least.unwrap_or(i64::MIN), most.unwrap_or(i64::MAX)))
}
