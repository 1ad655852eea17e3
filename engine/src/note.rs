//! The story of one order, for those who ask why.

use crate::{OrderId, Price, Quote, SymbolId, Time};

/// Something that happened to the order being explained and that writes no event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Note {
    /// When.
    pub time: Time,
    /// The order's symbol.
    pub symbol: SymbolId,
    /// The NBBO that the engine was working against.
    pub nbbo: Quote,
    /// The away quote.
    pub away: Quote,
    /// What happened.
    pub what: Happening,
}

/// See [`Note`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Happening {
    /// It arrived, or re-entered at a new price, and is about to take what it can.
    Priced { wanted: Price, ranked: Price, collar: Option<Price> },
    /// The price it would have wanted, `unheld`, is held back by a price band.
    HeldToBand { unheld: Price, band: Price },
    /// The price it would have wanted, `unheld`, is held back by the short sale price test.
    HeldAboveBid { unheld: Price, bid: Price },
    /// It took a place on the book, with a new timestamp.
    Posted { ranked: Price, shown: Option<Price> },
    /// The away quote moved through its ranked price, so it fell back to its shown price.
    DroppedToShown { price: Price },
    /// It has no usable price, and is off the book.
    Held { until: Time },
    /// It is off the book until its start, or until its hours come round.
    Waiting,
    /// A taker went past a resting order ranked at `price`. The order explained is one of the two.
    PassedOver { taker: OrderId, maker: OrderId, price: Price, why: PassOver },
    /// A Contra Midpoint Only order left rather than trade. The order explained is one of the two.
    SteppedAside { taker: OrderId, maker: OrderId },
    /// It could have taken `available` shares, which is less than its minimum.
    MinimumUnmet { available: u32, minimum: u32 },
    /// Its shown part was refilled from reserve to `qty`, with a new timestamp.
    Refilled { qty: u32 },
    /// It is about to trade, as either party. The event says what, and this note gives the market.
    Trading { trade_now: bool },
    /// It is about to be cancelled or rejected. The event says why, and this note gives the market.
    Ending,
}

/// Why a taker passes over a resting order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PassOver {
    /// The resting order's minimum exceeds what the taker has left.
    Minimum,
    /// It is crossed by orders on the taker's side, at a price that the taker may not pay.
    Crossed,
    /// It is a midpoint post-only order locking an earlier order, and the taker does not better its price.
    Guarded,
}
