//! An order as a participant enters it: Rule 3301A's types and Rule 3301B's attributes.

use crate::{Price, Time};

/// Any number, unique among live orders.
pub type OrderId = u64;

/// A small number that stands for a symbol. Number symbols from 0: memory grows with the highest.
pub type SymbolId = u32;

/// A participant, for self-match prevention and mass cancel. 0 is "no firm".
pub type FirmId = u16;

/// The largest order, in shares.
pub const MAX_QTY: u32 = 1_000_000_000;

/// Symbol ids must be below this.
pub const MAX_SYMBOLS: u32 = 1 << 20;

/// Buy or sell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, bytemuck::Zeroable)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[repr(u8)]
pub enum Side {
    /// A bid.
    Buy = 0,
    /// An offer.
    Sell = 1,
}

impl Side {
    /// The side that this one trades with.
    #[inline]
    pub const fn opposite(self) -> Side {
        match self {
            Side::Buy => Side::Sell,
            Side::Sell => Side::Buy,
        }
    }
}

/// How a sale is marked under Regulation SHO. See [`Command::with_marking`](crate::Command::with_marking).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Marking {
    /// Not a short sale.
    #[default]
    Long,
    /// Subject to the price test while its symbol is restricted.
    Short,
    /// A short sale that is free of the test.
    ShortExempt,
}

/// The order types of Rule 3301A(b).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum OrderType {
    /// Displayed (Price to Comply).
    #[default]
    Limit,
    /// Non-displayed.
    Hidden,
    /// Displayed, and takes only at a price at least a tick better than its own.
    PostOnly,
    /// Midpoint Peg Post-Only. Needs a limit.
    Mppo,
    /// Contra Midpoint Only: a midpoint peg that steps aside from larger, aggressive orders.
    Cmo,
    /// Both `Cmo` and `Mppo`.
    CmoPo,
}

/// What a pegged price follows: Rule 3301B(d).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Peg {
    /// The order's own side of the NBBO.
    Primary,
    /// The other side.
    Market,
    /// The middle.
    Midpoint,
}

/// When an order ends: Rule 3301B(a).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum TimeInForce {
    /// At the end of system hours (SDAY).
    #[default]
    Day,
    /// At once, after taking what it can (SIOC).
    Ioc,
    /// At once, after taking all of its size or none.
    FillOrKill,
    /// Market-hours IOC. Always rejected: the 2015 filing removed it.
    Mioc,
    /// At the market close; waits for the open (MDAY).
    MarketDay,
    /// At the market close (GTMC).
    Gtmc,
    /// At this time, or the end of the day if sooner (SHEX).
    Until(Time),
    /// A year after entry; active in system hours (SGTC).
    Gtc,
    /// A year after entry; active in market hours (MGTC).
    MarketGtc,
}

/// When an order becomes active: Rule 3301B(a).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Start {
    /// On receipt.
    #[default]
    Now,
    /// At the beginning of market hours.
    Open,
    /// At the end of market hours.
    Close,
    /// When its halted symbol resumes.
    Resume,
}

/// How an order came in. RASH and FIX orders are *managed*, OUCH and FLITE orders *fixed*.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[allow(missing_docs)]
pub enum Protocol {
    #[default]
    Fix,
    Rash,
    Ouch,
    Flite,
}

/// How far beyond its price an order will take without showing it: Rule 3301B(g).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Discretion {
    /// This far beyond the order's price.
    Amount(Price),
    /// Up to this price.
    Price(Price),
    /// Up to a price that follows the NBBO.
    Pegged {
        /// What it follows.
        peg: Peg,
        /// Positive when aggressive; at most $800 either way.
        offset: Price,
        /// The price it never passes.
        limit: Option<Price>,
    },
}

/// What a taker does on meeting an order of its own firm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum SelfMatch {
    /// Both lose the shares that would have traded.
    Decrement,
    /// The resting order is cancelled.
    CancelOldest,
    /// What is left of the taker is cancelled.
    CancelNewest,
}

/// A new order. Start from a constructor and set the rest with `..`:
///
/// ```
/// use midpeg_engine::{Order, Price, Side, TimeInForce};
///
/// let order = Order { tif: TimeInForce::Ioc, ..Order::limit(Side::Buy, 100, Price::cents(1103)) };
/// assert_eq!(order.price, Some(Price(110_300)));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Order {
    /// Buy or sell.
    pub side: Side,
    /// Shares, from 1 to [`MAX_QTY`].
    pub qty: u32,
    /// The limit. Only a peg may go without.
    pub price: Option<Price>,
    /// The order type.
    pub order_type: OrderType,
    /// What the price follows. `Mppo`, `Cmo` and `CmoPo` follow the midpoint without being told.
    pub peg: Option<Peg>,
    /// Added to a primary or market peg: positive when aggressive, at most $200,000 either way.
    pub offset: Price,
    /// When it ends.
    pub tif: TimeInForce,
    /// When it becomes active.
    pub start: Start,
    /// How it came in.
    pub protocol: Protocol,
    /// The fewest shares it will trade at a time; 0 for no minimum.
    pub min_qty: u32,
    /// The shares it shows, the rest being reserve; 0 to show all. Not together with a minimum.
    pub display_qty: u32,
    /// Its hidden range.
    pub discretion: Option<Discretion>,
    /// Whose it is.
    pub firm: FirmId,
    /// Self-match prevention, when it takes. Needs a firm.
    pub self_match: Option<SelfMatch>,
    /// Takes a displayed or midpoint post-only order that locks it: Rule 3301B(l).
    pub trade_now: bool,
    /// May leave for the market that has the away quote.
    pub route: bool,
    /// Intermarket sweep: ignores the away quote on arrival.
    pub iso: bool,
    /// Shown with its firm's name, which keeps a primary peg with an offset displayed.
    pub attributable: bool,
}

impl Order {
    /// A displayed day order.
    #[inline]
    pub const fn limit(side: Side, qty: u32, price: Price) -> Order {
        Order {
            side,
            qty,
            price: Some(price),
            order_type: OrderType::Limit,
            peg: None,
            offset: Price::ZERO,
            tif: TimeInForce::Day,
            start: Start::Now,
            protocol: Protocol::Fix,
            min_qty: 0,
            display_qty: 0,
            discretion: None,
            firm: 0,
            self_match: None,
            trade_now: false,
            route: false,
            iso: false,
            attributable: false,
        }
    }

    /// A non-displayed day order.
    pub const fn hidden(side: Side, qty: u32, price: Price) -> Order {
        Order { order_type: OrderType::Hidden, ..Order::limit(side, qty, price) }
    }

    /// A non-displayed peg with no limit.
    pub const fn pegged(side: Side, qty: u32, peg: Peg) -> Order {
        Order { price: None, peg: Some(peg), ..Order::hidden(side, qty, Price::ZERO) }
    }
}
