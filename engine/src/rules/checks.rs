//! Is it valid? The first check that fails gives the reason.

use super::terms::Traits;
use super::time_in_force::{self, Calendar};
use super::{Market, Terms, cmo, discretion, limit_protection, minimum, mppo, pegging, post_only};
use super::{pricing, require, reserve, routing, trade_now};
use crate::key::signed;
use crate::{MAX_QTY, Marking, Order, Price, Reason, Time};

/// The state of the venue when an order comes in.
#[derive(Clone, Copy)]
pub(crate) struct Occasion<'a> {
    pub(crate) market: &'a Market,
    pub(crate) calendar: &'a Calendar,
    pub(crate) now: Time,
    pub(crate) halted: bool,
    pub(crate) limit_protection: bool,
}

/// The checks that need no price from a peg. [`check_price`] follows when the order can start.
#[inline(always)]
pub(crate) fn check(order: &Order, marking: Marking, at: Occasion) -> Result<Terms, Reason> {
    let market = at.market;
    let terms = Terms::of(order, marking, market.clauses);
    require((1..=MAX_QTY).contains(&order.qty) && minimum::fits(order), Reason::Qty)?;
    require(prices_are_valid(order, &terms, market), Reason::Price)?;
    require(cmo::exists(&terms, market) && trade_now::exists(&terms, market), Reason::Edition)?;
    require(attributes_agree(order, &terms, market), Reason::Attribute)?;
    require(at.calendar.is_open_for(order.tif, &terms, at.now), Reason::Closed)?;
    require(!at.halted || time_in_force::may_enter_in_halt(&terms, market), Reason::Halted)?;
    mppo::check_price(&terms, terms.limit)?;
    if at.limit_protection && !at.halted {
        limit_protection::check(&terms, market)?;
    }
    Ok(terms)
}

/// Whether an order that is about to arrive has a price, if it must.
#[inline]
pub(crate) fn check_price(terms: &Terms, market: &Market) -> Result<(), Reason> {
    if !(terms.is(Traits::MPPO) || pegging::must_arrive_priced(terms)) {
        return Ok(());
    }
    let wanted = pricing::on_arrival(&mut { *terms }, market).ok_or(Reason::NoPrice)?.wanted;
    mppo::check_price(terms, wanted)
}

#[inline(always)]
pub(super) fn is_in_range(price: Price) -> bool {
    (1..=Price::MAX.0).contains(&price.0)
}

#[inline(always)]
fn prices_are_valid(order: &Order, terms: &Terms, market: &Market) -> bool {
    let limit = match order.price {
        Some(price) => {
            let key = signed(order.side, price.0);
            is_in_range(price) && market.tick().floor(key) == key
        }
        None => terms.is(Traits::PEGGED) && !mppo::needs_a_limit(terms),
    };
    limit && order.discretion.is_none_or(discretion::is_valid) && pegging::offset_is_valid(order)
}

#[inline(always)]
fn attributes_agree(order: &Order, terms: &Terms, market: &Market) -> bool {
    (!terms.is(Traits::POST_ONLY) || post_only::allows(order))
        && (!terms.is(Traits::MPPO) || mppo::allows(order, terms, market))
        && (!terms.is(Traits::CMO) || cmo::allows(order, market))
        && pegging::allows(order, terms)
        && time_in_force::allows(order, terms)
        && routing::allows(order)
        && reserve::allows(order)
        && (order.self_match.is_none() || order.firm != 0)
}
