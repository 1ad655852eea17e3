//! The mix of new orders: their types, sizes and prices.

use fastrand::Rng;
use midpeg_engine::{Order, OrderType, Peg, Price, Protocol, Quote, Side, TimeInForce};

/// The last prices seen on each side of a symbol, which traders price their orders from.
#[derive(Clone, Copy)]
pub(super) struct Touch {
    bid: Price,
    ask: Price,
}

impl Touch {
    pub(super) fn of(quote: Quote) -> Option<Touch> {
        Some(Touch { bid: quote.bid?, ask: quote.ask? })
    }

    pub(super) fn price(self, side: Side) -> Price {
        if side == Side::Buy { self.bid } else { self.ask }
    }

    fn tick(self) -> i64 {
        if self.bid < Price::DOLLAR { 1 } else { Price::cents(1).0 }
    }

    /// A valid limit `ticks` less aggressive than the best price on `side`.
    pub(super) fn behind(self, side: Side, ticks: i64) -> Price {
        let away = if side == Side::Buy { -ticks } else { ticks };
        let units = (self.price(side).0 + away * self.tick()).clamp(1, Price::MAX.0);
        if units < Price::DOLLAR.0 { Price(units) } else { Price::cents(units / 100) }
    }

    /// Most resting orders are near the touch, and a few are far from it.
    pub(super) fn passive(self, side: Side, rng: &mut Rng) -> Price {
        let reach = 1 << rng.u8(1..8);
        self.behind(side, rng.i64(0..reach) + i64::from(self.bid >= self.ask))
    }
}

/// Mostly a round lot or a few, with some odd lots and some blocks.
pub(super) fn size(rng: &mut Rng) -> u32 {
    match rng.u8(..100) {
        0..12 => rng.u32(1..100),
        12..65 => 100,
        65..95 => 100 * rng.u32(2..=5),
        _ => 100 * rng.u32(6..=30),
    }
}

pub(super) fn immediate(side: Side, qty: u32, limit: Price) -> Order {
    Order { tif: TimeInForce::Ioc, ..Order::limit(side, qty, limit) }
}

pub(super) fn new_order(rng: &mut Rng, touch: Touch, peg_percent: u8) -> Order {
    let side = if rng.bool() { Side::Buy } else { Side::Sell };
    let qty = size(rng);
    if rng.u8(..100) < peg_percent {
        return peg(rng, touch, side, qty);
    }
    let resting = Order::limit(side, qty, touch.passive(side, rng));
    match rng.u8(..100) {
        0..7 => immediate(side, qty, touch.behind(side.opposite(), rng.i64(0..2))),
        7..13 if peg_percent > 0 => Order { order_type: OrderType::Hidden, ..resting },
        13..21 if peg_percent > 0 => Order { order_type: OrderType::PostOnly, ..resting },
        _ => resting,
    }
}

fn peg(rng: &mut Rng, touch: Touch, side: Side, qty: u32) -> Order {
    // Some limits bind at once, and the rest after the market has moved a little.
    let limit = Some(touch.behind(side, rng.i64(-12..12)));
    let midpoint = Order { price: limit, ..Order::pegged(side, qty, Peg::Midpoint) };
    let typed = |order_type| Order { order_type, peg: None, ..midpoint };
    let offset = Price(-touch.tick() * rng.i64(1..4));
    match rng.u8(..100) {
        0..8 => Order { price: None, ..midpoint },
        8..33 => midpoint,
        33..38 => Order { protocol: Protocol::Ouch, ..midpoint },
        38..42 => Order { min_qty: qty.min(200), ..midpoint },
        42..46 => Order { trade_now: true, ..midpoint },
        46..60 => typed(OrderType::Mppo),
        60..66 => typed(OrderType::Cmo),
        66..68 => typed(OrderType::CmoPo),
        68..78 => Order { order_type: OrderType::Limit, peg: Some(Peg::Primary), ..midpoint },
        78..92 => Order { peg: Some(Peg::Primary), offset, ..midpoint },
        _ => Order { peg: Some(Peg::Market), offset, ..midpoint },
    }
}
