//! Whether a new order is accepted. The first check that fails gives the reason.

use super::Matcher;
use super::pricing::{is_dollar_or_less, limit_key};
use crate::key::{Key, signed};
use crate::{
    Discretion, Edition, MAX_QTY, Order, OrderType, Peg, Price, Protocol, Reason, Start, Tick,
    TimeInForce,
};

const MAX_OFFSET: u64 = 200_000 * Price::DOLLAR.0 as u64;
const MAX_DISCRETION_OFFSET: u64 = 800 * Price::DOLLAR.0 as u64;

fn require(condition: bool, otherwise: Reason) -> Result<(), Reason> {
    if condition { Ok(()) } else { Err(otherwise) }
}

impl Matcher<'_> {
    /// Returns the order with what its type implies spelt out.
    pub(super) fn check(&mut self, entered: Order) -> Result<Order, Reason> {
        let order = entered.normalised();
        let edition = self.settings.edition;
        require((1..=MAX_QTY).contains(&order.qty) && order.min_qty <= order.qty, Reason::Qty)?;
        require(prices_are_valid(&order, self.book.settings.tick), Reason::Price)?;
        require(!order.is_cmo() || edition == Edition::Y2023, Reason::Edition)?;
        require(!order.trade_now || edition > Edition::Y2015, Reason::Edition)?;
        require(attributes_agree(&entered, &order), Reason::Attribute)?;
        require(self.is_open_for(&order), Reason::Closed)?;
        // Rule 3301B(d), 2023: no midpoint order is accepted in a halt.
        let waits =
            order.start == Start::Resume && !(order.is_midpoint() && edition == Edition::Y2023);
        require(!self.book.halted || waits, Reason::Halted)?;
        let limit = limit_key(order.side, order.price);
        require(!(order.is_mppo() && is_dollar_or_less(limit)), Reason::DollarOrLess)?;
        if self.can_start(&order) {
            self.measure_for(&order);
            self.check_price(&order, limit)?;
        }
        Ok(order)
    }

    /// The checks that depend on the market: Rules 3301A(b)(6)(A) and 3301B(d).
    pub(super) fn check_price(&self, order: &Order, limit: Key) -> Result<(), Reason> {
        if !(order.is_mppo() || order.is_fixed_midpoint() || order.is_routable()) {
            return Ok(());
        }
        let wanted = self.wanted(order, limit, false).ok_or(Reason::NoPrice)?;
        require(!(order.is_mppo() && is_dollar_or_less(wanted)), Reason::DollarOrLess)
    }

    fn is_open_for(&self, order: &Order) -> bool {
        let market = self.settings.market_hours;
        let ended = match order.tif {
            TimeInForce::MarketDay | TimeInForce::Gtmc => self.now.time_of_day() >= market.close,
            TimeInForce::Until(end) => end <= self.now,
            _ => false,
        };
        self.settings.system_hours.contains(self.now)
            && !ended
            && (order.peg.is_none() || market.contains(self.now))
    }
}

fn prices_are_valid(order: &Order, tick: Tick) -> bool {
    let in_range = |price: Price| (1..=Price::MAX.0).contains(&price.0);
    let limit = match order.price {
        Some(price) => in_range(price) && tick.floor(signed(order.side, price.0)).abs() == price.0,
        None => order.peg.is_some() && !order.is_mppo(),
    };
    let discretion = match order.discretion {
        None => true,
        Some(Discretion::Amount(price) | Discretion::Price(price)) => in_range(price),
        Some(Discretion::Pegged { offset, limit, .. }) => {
            offset.0.unsigned_abs() <= MAX_DISCRETION_OFFSET && limit.is_none_or(in_range)
        }
    };
    limit && discretion && order.offset.0.unsigned_abs() <= MAX_OFFSET
}

fn attributes_agree(entered: &Order, order: &Order) -> bool {
    let extends = order.discretion.is_some() || order.route;
    let suits_type = match order.order_type {
        OrderType::Limit | OrderType::Hidden => true,
        OrderType::PostOnly => {
            !extends
                && order.peg.is_none()
                && order.min_qty == 0
                && order.tif != TimeInForce::FillOrKill
        }
        // Rule 3301A(b)(6)(C).
        OrderType::Mppo => !(extends || order.is_immediate() && order.is_managed()),
        // Rule 3301A(b)(7)(B).
        OrderType::Cmo => !order.route,
        // Rule 3301A(b)(8).
        OrderType::CmoPo => !(extends || order.is_immediate() && order.protocol == Protocol::Fix),
    };
    let ends_with_market = order.peg.is_some()
        || matches!(order.tif, TimeInForce::MarketDay | TimeInForce::Gtmc | TimeInForce::MarketGtc);
    let conflicts = [
        // Rule 3301B(a)(1): the 2015 filing removed it.
        entered.tif == TimeInForce::Mioc,
        entered.peg.is_some() && entered.peg != order.peg,
        order.offset != Price::ZERO && !matches!(order.peg, Some(Peg::Primary | Peg::Market)),
        order.route && order.min_qty > 0,
        order.display_qty > 0 && (order.min_qty > 0 || !order.is_displayable()),
        order.self_match.is_some() && order.firm == 0,
        order.start == Start::Close && ends_with_market,
    ];
    suits_type && !conflicts.contains(&true)
}
