//! Random orders: mostly ones that are accepted, and now and then any combination at all.

use fastrand::Rng;
use midpeg_engine::{
    Discretion, Edition, MAX_QTY, Order, OrderType, Peg, Price, Protocol, SelfMatch, Side, Start,
    Time, TimeInForce,
};

use super::flow::{Flow, pick};

const PEGS: [Peg; 3] = [Peg::Primary, Peg::Market, Peg::Midpoint];

const KINDS: [(OrderType, Option<Peg>); 11] = [
    (OrderType::Limit, None),
    (OrderType::Hidden, None),
    (OrderType::PostOnly, None),
    (OrderType::Mppo, None),
    (OrderType::Cmo, None),
    (OrderType::CmoPo, None),
    (OrderType::Hidden, Some(Peg::Midpoint)),
    (OrderType::Limit, Some(Peg::Primary)),
    (OrderType::Hidden, Some(Peg::Primary)),
    (OrderType::Limit, Some(Peg::Market)),
    (OrderType::Hidden, Some(Peg::Market)),
];

/// The kinds of order in one flow, and the chances in a thousand of each attribute.
pub(super) struct Mix {
    plain: u32,
    kinds: Vec<(OrderType, Option<Peg>)>,
    fixed: u32,
    minimum: u32,
    reserve: u32,
    discretion: u32,
    self_match: u32,
    trade_now: u32,
    route: u32,
    iso: u32,
    timed: u32,
    offset: u32,
    /// How many ticks behind the centre an order's limit leans.
    passivity: i64,
    buys: u32,
    /// Bids are this many times the usual size.
    bid_scale: u32,
    /// Every bid that is not plain is a midpoint post-only order, so an offer can rest at their price.
    bids_post_only: bool,
}

impl Mix {
    pub(super) fn new(rng: &mut Rng) -> Mix {
        let share = pick(rng, &[3, 6, 10]);
        let mut kinds: Vec<_> = KINDS.into_iter().filter(|_| rng.u32(..10) < share).collect();
        kinds.push(pick(rng, &KINDS));
        let mut sometimes = || pick(rng, &[0, 0, 100, 400]);
        Mix {
            kinds,
            minimum: sometimes(),
            reserve: sometimes(),
            discretion: sometimes(),
            self_match: sometimes(),
            trade_now: sometimes(),
            route: sometimes() / 2,
            iso: sometimes() / 2,
            timed: sometimes(),
            offset: 2 * sometimes(),
            fixed: pick(rng, &[0, 200, 500]),
            plain: pick(rng, &[0, 0, 200, 500, 900, 980]),
            passivity: pick(rng, &[-1, 0, 1, 2]),
            buys: pick(rng, &[500, 500, 500, 500, 900, 100]),
            bid_scale: 1,
            bids_post_only: false,
        }
    }

    /// Mostly pegs, and at times mostly on one side, so that many rest.
    pub(super) fn favour_pegs(&mut self, rng: &mut Rng) {
        self.kinds = (0..pick(rng, &[1, 2, 5])).map(|_| pick(rng, &KINDS[1..])).collect();
        self.plain = pick(rng, &[50, 200]);
        self.offset = pick(rng, &[0, 500, 900]);
        self.buys = pick(rng, &[500, 850, 150]);
        self.timed /= 4;
    }

    /// Large bids at the midpoint, which small offers share among again and again.
    pub(super) fn favour_long_levels(&mut self, rng: &mut Rng) {
        self.kinds.extend([KINDS[6], KINDS[6], pick(rng, &KINDS[3..7])]);
        (self.buys, self.bid_scale) = (pick(rng, &[500, 700]), 30);
        if rng.bool() {
            (self.kinds, self.bids_post_only) = (vec![KINDS[3], KINDS[6]], true);
        }
    }
}

impl Flow {
    pub(super) fn qty(&mut self) -> u32 {
        match self.rng.u32(..200) {
            0 => MAX_QTY,
            1..3 => self.rng.u32(1..20_000),
            3..20 => self.rng.u32(1..1500),
            _ => pick(&mut self.rng, &[30, 50, 70, 100, 100, 100, 200, 200, 300, 500]),
        }
    }

    pub(super) fn order(&mut self) -> Order {
        let side = if self.chance(self.mix.buys) { Side::Buy } else { Side::Sell };
        let sign = if side == Side::Buy { 1 } else { -1 };
        let limit = self.price(-sign * self.mix.passivity);
        let qty = self.qty().saturating_mul(if side == Side::Buy { self.mix.bid_scale } else { 1 });
        let mut order = Order { firm: self.rng.u16(..3), ..Order::limit(side, qty, limit) };
        if self.chance(self.mix.fixed) {
            order.protocol = pick(&mut self.rng, &[Protocol::Ouch, Protocol::Flite]);
        } else if self.rng.bool() {
            order.protocol = Protocol::Rash;
        }
        if self.chance(120) {
            order.tif = TimeInForce::Ioc;
        }
        order.iso = self.chance(self.mix.iso);
        if self.chance(self.mix.plain) {
            return order;
        }
        (order.order_type, order.peg) = pick(&mut self.rng, &self.mix.kinds);
        if self.mix.bids_post_only && side == Side::Buy {
            (order.order_type, order.peg) = KINDS[3];
        }
        if order.peg.is_some()
            || !matches!(
                order.order_type,
                OrderType::Limit | OrderType::Hidden | OrderType::PostOnly
            )
        {
            let loose = self.price(sign * 6);
            order.price = pick(&mut self.rng, &[None, Some(limit), Some(loose)]);
        }
        if order.price.is_some() {
            order.price = self.shared_limit().or(order.price);
        }
        self.add_attributes(&mut order);
        if self.chance(self.mix.timed) {
            self.add_times(&mut order);
        }
        if self.chance(30) {
            self.spoil(&mut order);
        } else {
            self.make_acceptable(&mut order, limit);
        }
        order
    }

    fn add_attributes(&mut self, order: &mut Order) {
        if self.chance(self.mix.offset) {
            order.offset = match self.rng.u32(..20) {
                0 => Price(self.rng.i64(-150..150)),
                1 => self.ticks(-90..=90),
                2..8 => self.ticks(-4..=5),
                _ => self.ticks(-2..=1),
            };
        }
        if self.chance(self.mix.minimum) {
            order.min_qty = pick(&mut self.rng, &[50, 100, 200, order.qty]);
        }
        if self.chance(self.mix.reserve) {
            order.display_qty = pick(&mut self.rng, &[40, 100, 100, 150, 200]);
        }
        if self.chance(self.mix.discretion) {
            order.discretion = Some(match self.rng.u32(..4) {
                0 => Discretion::Price(self.price(0)),
                1 => Discretion::Pegged {
                    peg: pick(&mut self.rng, &PEGS),
                    offset: self.ticks(-1..=1),
                    limit: self.rng.bool().then(|| self.price(0)),
                },
                _ => Discretion::Amount(self.ticks(1..=3)),
            });
        }
        if self.chance(self.mix.self_match) {
            use SelfMatch::{CancelNewest, CancelOldest, Decrement};
            order.self_match = Some(pick(&mut self.rng, &[Decrement, CancelOldest, CancelNewest]));
        }
        order.trade_now = self.chance(self.mix.trade_now);
        order.route = self.chance(self.mix.route);
        order.attributable = self.rng.bool();
    }

    fn add_times(&mut self, order: &mut Order) {
        use TimeInForce::{FillOrKill, Gtc, Gtmc, MarketDay, MarketGtc, Until};
        let life_ms = pick(&mut self.rng, &[0, 500, 1_000, 4_000, 90_000_000]);
        let until = Until(Time(self.now.0 + life_ms * 1_000_000));
        let tifs = [order.tif, FillOrKill, MarketDay, Gtmc, until, until, Gtc, MarketGtc];
        order.tif = pick(&mut self.rng, &tifs);
        if self.chance(300) {
            order.start = pick(&mut self.rng, &[Start::Open, Start::Close, Start::Resume]);
        }
    }

    fn spoil(&mut self, order: &mut Order) {
        match self.rng.u32(..8) {
            0 => order.qty = pick(&mut self.rng, &[0, MAX_QTY + 1]),
            1 => order.price = order.price.map(|limit| Price(limit.0 + 25)),
            2 => order.price = None,
            3 => order.tif = TimeInForce::Mioc,
            4 => order.peg = Some(pick(&mut self.rng, &PEGS)),
            _ => {}
        }
    }

    fn make_acceptable(&self, order: &mut Order, limit: Price) {
        let edition = self.settings.edition;
        order.order_type = match order.order_type {
            OrderType::Cmo | OrderType::CmoPo if edition < Edition::Y2023 => OrderType::Mppo,
            other => other,
        };
        if matches!(order.order_type, OrderType::PostOnly | OrderType::Mppo | OrderType::CmoPo) {
            (order.discretion, order.route, order.price) =
                (None, false, order.price.or(Some(limit)));
        }
        if matches!(order.order_type, OrderType::Mppo | OrderType::Cmo | OrderType::CmoPo) {
            (order.iso, order.attributable) = (false, false);
        }
        if !matches!(order.peg, Some(Peg::Primary | Peg::Market)) {
            order.offset = Price::ZERO;
        }
        if order.order_type == OrderType::PostOnly || order.min_qty > order.qty {
            order.min_qty = 0;
        }
        if order.min_qty > 0 || !matches!(order.order_type, OrderType::Limit | OrderType::PostOnly)
        {
            order.display_qty = 0;
        }
        order.route &= order.min_qty == 0 && order.order_type != OrderType::Cmo;
        order.trade_now &= edition > Edition::Y2015;
        order.self_match = order.self_match.filter(|_| order.firm != 0);
    }
}
