//! What clients ask and are told, whatever their protocol. Each protocol is a [`Dialect`] of this.

mod codes;
mod fix;
mod ouch42;
mod ouch50;
mod rash;
mod terms;

use midpeg_engine::{Marking, Order, OrderId, Price, Revision, Side, SymbolId, Time};
use serde::{Deserialize, Serialize};

pub(crate) use codes::{CancelCause, Liquidity, Refusal};
pub use fix::fix_dictionary;
pub(crate) use fix::{FIX_MESSAGES, FLITE_MESSAGES, MessageRule};
pub(crate) use terms::{MAX_PRICE, MAX_SHARES, Terms, is_midpoint};

/// The protocol of an order entry port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
#[non_exhaustive]
pub enum PortProtocol {
    Ouch42,
    Ouch50,
    Rash,
    Fix,
    Flite,
}

impl PortProtocol {
    /// As the configuration spells it.
    pub fn name(self) -> &'static str {
        match self {
            PortProtocol::Ouch42 => "ouch42",
            PortProtocol::Ouch50 => "ouch50",
            PortProtocol::Rash => "rash",
            PortProtocol::Fix => "fix",
            PortProtocol::Flite => "flite",
        }
    }

    /// Whether its session layer is FIX's rather than SoupBinTCP.
    pub fn is_fix(self) -> bool {
        matches!(self, PortProtocol::Fix | PortProtocol::Flite)
    }
}

/// A client's name for an order or a request: an OUCH token, a UserRefNum or a ClOrdID.
pub(crate) type Token = smallvec::SmallVec<[u8; 16]>;

/// A market participant id, filled with spaces.
pub(crate) type Mpid = [u8; 4];

/// Bytes that are no message of the protocol. The connection that sent them is closed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Malformed;

/// The venue's time, and the UTC that it stands for.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Moment {
    pub time: Time,
    /// UTC less the venue's time.
    pub utc_offset_ns: i64,
}

impl Moment {
    pub(crate) fn utc_ns(self) -> u64 {
        self.time.0.saturating_add_signed(self.utc_offset_ns)
    }

    fn since_midnight_ns(self) -> u64 {
        self.time.time_of_day().0
    }
}

/// A side as OUCH and RASH spell it: `B`, `S`, `T` (short) or `E` (short exempt).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct SideCode(pub u8);

impl SideCode {
    pub(crate) fn side(self) -> Option<Side> {
        match self.0 {
            b'B' => Some(Side::Buy),
            b'S' | b'T' | b'E' => Some(Side::Sell),
            _ => None,
        }
    }

    pub(crate) fn marking(self) -> Marking {
        match self.0 {
            b'T' => Marking::Short,
            b'E' => Marking::ShortExempt,
            _ => Marking::Long,
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Request<'a> {
    /// The message is an entry: see [`Dialect::terms`].
    Enter {
        token: Token,
    },
    /// See [`Dialect::amended_entry`].
    Replace {
        token: Token,
        new_token: Token,
    },
    /// Leaves at most `leave` shares open. Gets no answer if it changes nothing.
    Reduce {
        token: Token,
        leave: u32,
    },
    /// A cancel that has a name of its own, and always gets an answer.
    Cancel {
        token: Token,
        new_token: Token,
    },
    /// `total` counts the shares already executed, or removed by self-match prevention.
    Modify {
        token: Token,
        side: SideCode,
        total: u32,
    },
    Status {
        token: Token,
    },
    /// OUCH 4.2's request that a resting order trade now.
    TradeNow {
        token: Token,
    },
    Purge {
        token: Token,
        /// Blank for the port's own.
        firm: &'a [u8],
        purge: Purge<'a>,
    },
    /// Asks for the highest token that starts with `channel`.
    LastToken {
        channel: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purge<'a> {
    /// Cancels the port's orders that fit every filter given.
    Cancel {
        symbol: Option<&'a [u8]>,
        suffix: &'a [u8],
        side: Option<SideCode>,
        group: Option<u16>,
    },
    Block,
    Unblock,
}

/// A live order as its client knows it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Ticket {
    /// Also its reference in reports, and on the market data feed when it is first displayed.
    pub id: OrderId,
    pub port: usize,
    pub token: Token,
    /// The message that entered it, with later replaces applied. Reports echo from this.
    /// OUCH's needs no allocation of its own.
    pub entry: smallvec::SmallVec<[u8; 64]>,
    pub symbol: SymbolId,
    pub side: SideCode,
    pub firm: Mpid,
    pub group: u16,
    pub order: Order,
    /// The side that the engine has it marked with, which matters only under the short sale test.
    pub marked: SideCode,
    /// The price that it took on entry, if the client was told that instead of the limit.
    pub repriced: Option<Price>,
    /// UTC less the venue's time at entry, by which its ExpireTime is read.
    pub utc_offset_ns: i64,
    pub was_replaced: bool,
    /// It has left the engine and come back under the same id, which the feed must not use again.
    pub was_reentered: bool,
    /// The price it was last displayed at.
    pub shown: Price,
    pub open: u32,
    pub executed: u32,
    /// Shares removed by self-match prevention.
    pub prevented: u32,
    /// The sum of shares times price over its fills.
    pub notional: u64,
    /// Whether the away quote had both sides at entry, so that a missing midpoint meant a crossed market.
    pub had_two_sides: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Report<'a> {
    DayStarts,
    DayEnds,
    Rejected {
        entry: &'a [u8],
        token: &'a [u8],
        refusal: Refusal,
    },
    Order(&'a Ticket, Change<'a>),
    /// A cancel, replace or Trade Now request changed nothing.
    Refused {
        request: &'a [u8],
        order: Standing<'a>,
        refusal: Refusal,
    },
    /// The answer to a question about an order.
    Status {
        request: &'a [u8],
        order: Standing<'a>,
    },
    Purged {
        request: &'a [u8],
        firm: Mpid,
        is_done: bool,
    },
    LastToken {
        channel: u8,
        token: Option<&'a [u8]>,
    },
}

/// What has just happened to a [`Ticket`], which already shows the result.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Change<'a> {
    Accepted,
    Replaced {
        previous: &'a [u8],
    },
    Modified,
    /// `request` names the cancel, where the protocol names them.
    Cancelled {
        qty: u32,
        cause: CancelCause,
        request: Option<&'a [u8]>,
    },
    Executed {
        qty: u32,
        price: Price,
        liquidity: Liquidity,
        match_number: u64,
    },
    /// It took a new place on the displayed book, under a new reference.
    Reshown {
        qty: u32,
        price: Price,
        reference: u64,
        is_refill: bool,
    },
}

/// The order that a request named.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Standing<'a> {
    Live(&'a Ticket),
    Done(Fate),
    Unknown,
}

/// What became of an order, or of one token of its chain.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fate {
    /// 0 if it never reached the engine.
    pub id: OrderId,
    pub ending: Ending,
    /// Its size when it ended, fills included.
    pub qty: u32,
    pub executed: u32,
    pub notional: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Filled,
    Cancelled,
    Rejected,
    /// The order went on under another token.
    Replaced,
    /// The token named a request, not an order.
    NoOrder,
}

impl Fate {
    /// Of a token that has no order.
    pub(crate) fn bare(ending: Ending) -> Fate {
        Fate { id: 0, ending, qty: 0, executed: 0, notional: 0 }
    }
}

impl Ticket {
    /// The order that would enter what is open of it.
    pub(crate) fn open_part(&self) -> Order {
        Order { qty: self.open, min_qty: self.order.min_qty.min(self.open), ..self.order }
    }

    /// Its fate, if it ends now and `removed` shares have just been cancelled.
    pub(crate) fn fate(&self, ending: Ending, removed: u32) -> Fate {
        let Ticket { id, executed, notional, .. } = *self;
        Fate { id, ending, qty: executed + self.open + removed, executed, notional }
    }
}

/// Where the protocols' rules for tokens and replaces differ.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Manners {
    /// A token must exceed all earlier ones with the same first byte, not merely be unused.
    pub tokens_rise: bool,
    /// A replace with bad details cancels the order, and does not use up its token.
    pub bad_replace_cancels: bool,
    /// A replace may change more than price and size.
    pub replace_changes_terms: bool,
}

/// One protocol's spelling of requests and reports.
pub(crate) trait Dialect: Sync {
    fn manners(&self) -> Manners;

    /// Checks a message's shape. The other methods are given only messages that have passed.
    fn request<'a>(&self, message: &'a [u8]) -> Result<Request<'a>, Malformed>;

    /// The order that an entry asks for.
    fn terms<'a>(&self, entry: &'a [u8], now: Moment) -> Result<Terms<'a>, Refusal>;

    /// The entry that would have asked for the order as `replace` leaves it.
    fn amended_entry(&self, entry: &[u8], replace: &[u8], revision: Revision) -> Vec<u8>;

    /// Changes the side of an entry, in a protocol that has Modify.
    fn set_side(&self, _entry: &mut [u8], _side: SideCode) {}

    /// Appends the report, or nothing if the protocol has no such message.
    /// `serial` differs for each report to a port.
    fn report(&self, report: &Report<'_>, now: Moment, serial: u64, out: &mut Vec<u8>);
}

impl PortProtocol {
    pub(crate) fn dialect(self) -> &'static dyn Dialect {
        match self {
            PortProtocol::Ouch42 => &ouch42::Ouch42,
            PortProtocol::Ouch50 => &ouch50::Ouch50,
            PortProtocol::Rash => &rash::Rash,
            PortProtocol::Fix => &fix::Fix::Full,
            PortProtocol::Flite => &fix::Fix::Lite,
        }
    }
}
