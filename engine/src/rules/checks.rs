//! Is it valid? The first check that fails gives the reason.

use super::terms::Traits;
use super::time_in_force::{self, Calendar};
use super::{Market, Terms, cmo, discretion, limit_protection, minimum, mppo, pegging, post_only};
use super::{pricing, require, reserve, routing, trade_now};
use crate::key::{UNBOUNDED, limit_key};
use crate::{MAX_QTY, Marking, Order, Price, Reason, SelfMatch, Side, Start, Time};

/// The state of the venue when an order comes in.
#[derive(Clone, Copy)]
pub(crate) struct Occasion<'a> {
    pub(crate) market: &'a Market,
    pub(crate) calendar: &'a Calendar,
    pub(crate) now: Time,
    pub(crate) halted: bool,
    pub(crate) limit_protection: bool,
}

/// What the clauses make of an order whatever its numbers are, if they leave it at that.
#[derive(Clone, Copy)]
pub(crate) struct Form {
    traits: Traits,
    side: Side,
    start: Start,
    self_match: Option<SelfMatch>,
}

impl Default for Form {
    fn default() -> Self {
        Form { traits: Traits::empty(), side: Side::Buy, start: Start::Now, self_match: None }
    }
}

impl Form {
    pub(crate) fn of(terms: &Terms) -> Option<Form> {
        let Terms { traits, side, start, self_match, discretion, .. } = *terms;
        (discretion.is_none() && !time_in_force::needs_timer(terms)).then_some(Form {
            traits,
            side,
            start,
            self_match,
        })
    }

    #[inline(always)]
    pub(crate) fn filled_in(
        self,
        limit: Option<Price>,
        offset: Price,
        [minimum, display_qty]: [u32; 2],
    ) -> Terms {
        let Form { traits, side, start, self_match } = self;
        let (limit, offset) = (limit_key(side, limit), offset.0);
        Terms {
            traits,
            side,
            start,
            self_match,
            limit,
            offset,
            minimum,
            display_qty,
            ..Terms::default()
        }
    }
}

/// The checks that need no price from a peg. [`check_price`] follows when the order can start.
pub(crate) fn check(order: &Order, marking: Marking, at: Occasion) -> Result<Terms, Reason> {
    let market = at.market;
    let terms = Terms::of(order, marking, market.clauses);
    check_numbers(&terms, order.qty, market)?;
    let has_price =
        order.price.is_some() || terms.is(Traits::PEGGED) && !mppo::needs_a_limit(&terms);
    require(has_price && order.discretion.is_none_or(discretion::is_valid), Reason::Price)?;
    require(cmo::exists(&terms, market) && trade_now::exists(&terms, market), Reason::Edition)?;
    require(attributes_agree(order, &terms, market), Reason::Attribute)?;
    require(!time_in_force::has_passed(order.tif, at.now), Reason::Closed)?;
    check_occasion(&terms, at)?;
    Ok(terms)
}

/// The same, for an order whose [`Form`] has passed them before.
#[inline(always)]
pub(crate) fn check_again(terms: &Terms, qty: u32, at: Occasion) -> Result<(), Reason> {
    check_numbers(terms, qty, at.market)?;
    check_occasion(terms, at)
}

#[inline(always)]
fn check_numbers(terms: &Terms, qty: u32, market: &Market) -> Result<(), Reason> {
    require((1..=MAX_QTY).contains(&qty) && minimum::fits(terms, qty), Reason::Qty)?;
    let limit = terms.limit;
    let is_valid = is_in_range(Price(limit.abs())) && market.tick().divides(limit.unsigned_abs());
    require((is_valid || limit == UNBOUNDED) && pegging::offset_is_valid(terms), Reason::Price)
}

#[inline(always)]
fn check_occasion(terms: &Terms, at: Occasion) -> Result<(), Reason> {
    require(at.calendar.is_open_for(terms), Reason::Closed)?;
    require(!at.halted || time_in_force::may_enter_in_halt(terms, at.market), Reason::Halted)?;
    mppo::check_price(terms, terms.limit)?;
    if at.limit_protection && !at.halted {
        limit_protection::check(terms, at.market)?;
    }
    Ok(())
}

/// Whether an order that is about to arrive has a price, if it must.
#[inline]
pub(crate) fn check_price(terms: &Terms, market: &Market) -> Result<(), Reason> {
    if terms.is(Traits::MPPO) || pegging::must_arrive_priced(terms) {
        check_wanted(terms, market)
    } else {
        Ok(())
    }
}

fn check_wanted(terms: &Terms, market: &Market) -> Result<(), Reason> {
    let wanted = pricing::on_arrival(&mut { *terms }, market).ok_or(Reason::NoPrice)?.wanted;
    mppo::check_price(terms, wanted)
}

#[inline(always)]
pub(super) fn is_in_range(price: Price) -> bool {
    (1..=Price::MAX.0).contains(&price.0)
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
