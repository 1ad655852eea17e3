//! Reject, cancel and liquidity codes, with each protocol's spelling side by side.

use midpeg_engine::{OrderType, Reason};

use super::{PortProtocol, Ticket, is_midpoint};

/// Why a request was refused, by the gateway or by the engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Refusal {
    Symbol,
    Side,
    Qty,
    MinQty,
    Reserve,
    Price,
    MppoPrice,
    Display,
    Peg,
    Iso,
    Firm,
    Cross,
    Route,
    Retail,
    Locate,
    Halted,
    Closed,
    NoQuote,
    Crossed,
    /// Attributes that do not go together.
    Conflict,
    Edition,
    LimitProtection,
    ShortSale,
    Blocked,
    TimeInForce,
    /// An instruction or option that the venue lacks.
    Unsupported,
    /// A replace changes a term that its protocol keeps.
    Unchangeable,
    Repeated,
    NotLive,
    Superseded,
    Other,
}

pub(super) struct RejectCodes {
    pub ouch42: u8,
    /// Also FIX's tag 22204.
    pub ouch50: u16,
    pub rash: u8,
    pub fix: u8,
}

impl Refusal {
    pub(crate) fn from_engine(reason: Reason, ticket: &Ticket) -> Refusal {
        match reason {
            Reason::NoPrice if ticket.had_two_sides && is_midpoint(&ticket.order) => {
                Refusal::Crossed
            }
            Reason::NoPrice => Refusal::NoQuote,
            Reason::DollarOrLess => Refusal::MppoPrice,
            Reason::Halted => Refusal::Halted,
            Reason::Closed => Refusal::Closed,
            Reason::Edition => Refusal::Edition,
            Reason::LimitProtection => Refusal::LimitProtection,
            Reason::ShortSale => Refusal::ShortSale,
            Reason::Attribute => Refusal::Conflict,
            Reason::Qty => Refusal::Qty,
            Reason::Price => Refusal::Price,
            Reason::Symbol => Refusal::Symbol,
            _ => Refusal::Other,
        }
    }

    /// For the log.
    pub(crate) fn words(self) -> &'static str {
        match self {
            Refusal::Symbol => "the symbol is not the venue's, or not the order's",
            Refusal::Side => "the side is unknown, or not the order's",
            Refusal::Qty => "the size is not 1 to 999,999",
            Refusal::MinQty => "the minimum quantity does not suit the size",
            Refusal::Reserve => "the display size is out of range or random",
            Refusal::Price => "a price is missing, out of range or off the tick",
            Refusal::MppoPrice => "a Midpoint Peg Post-Only order cannot be priced at $1 or less",
            Refusal::Display => "the display code is not one that this port takes",
            Refusal::Peg => "the peg or its offset does not suit the order or the port",
            Refusal::Iso => "the sweep code is unknown, or a trade-at sweep",
            Refusal::Firm => "the firm is not this port's",
            Refusal::Cross => "the venue has no crosses",
            Refusal::Route => "the venue has no router",
            Refusal::Retail => "the venue has no retail program",
            Refusal::Locate => "LocateReqd must be N",
            Refusal::Halted => "the symbol is halted",
            Refusal::Closed => "it is outside the hours for such an order",
            Refusal::NoQuote => "there is no quote to peg to",
            Refusal::Crossed => "the NBBO is crossed, so there is no midpoint",
            Refusal::Conflict => "its type and attributes do not go together",
            Refusal::Edition => "this edition of the rules lacks its type or an attribute",
            Refusal::LimitProtection => "Limit Order Protection: it is too far through the NBBO",
            Refusal::ShortSale => "it fails the short sale price test",
            Refusal::Blocked => "the port has disabled order entry",
            Refusal::TimeInForce => "the time in force or expiry is not one that this port takes",
            Refusal::Unsupported => "it has an instruction or option that the venue lacks",
            Refusal::Unchangeable => "a replace on this port cannot change the type or attributes",
            Refusal::Repeated => "its token has been used today, so it is taken for a resend",
            Refusal::NotLive => "no live order has that token",
            Refusal::Superseded => "the order has been replaced, and has a newer token",
            Refusal::Other => "the engine cannot take it",
        }
    }

    pub(super) fn codes(self) -> RejectCodes {
        let (ouch42, ouch50, rash, fix) = match self {
            Refusal::Symbol => (b'S', 23, b'S', b'S'),
            Refusal::Side => (b'O', 9, b'I', b'I'),
            Refusal::Qty => (b'Z', 19, b'Q', b'Q'),
            Refusal::MinQty => (b'N', 13, b'K', b'K'),
            Refusal::Reserve => (b'O', 4, b'A', b'D'),
            Refusal::Price => (b'X', 29, b'X', b'X'),
            Refusal::MppoPrice => (b'W', 27, b'X', b'X'),
            Refusal::Display | Refusal::Edition => (b'D', 3, b'D', b'V'),
            Refusal::Peg => (b'D', 5, b'E', b'E'),
            Refusal::Iso => (b'd', 8, b'O', b'O'),
            Refusal::Firm | Refusal::Blocked => (b'L', 12, b'L', b'L'),
            Refusal::Cross => (b'R', 20, b'F', b'V'),
            Refusal::Route => (b'O', 22, b'R', b'R'),
            Refusal::Retail => (b'O', 26, b'A', b'A'),
            Refusal::Locate => (b'O', 39, b'l', b'Y'),
            Refusal::Halted => (b'H', 7, b'H', b'H'),
            Refusal::Closed => (b'C', 2, b'C', b'C'),
            Refusal::NoQuote => (b'O', 1, b'B', b'B'),
            Refusal::Crossed => (b'q', 18, b'q', b'q'),
            Refusal::Conflict | Refusal::Unchangeable => (b'O', 15, b'F', b'V'),
            Refusal::LimitProtection => (b'X', 6, b'e', b'e'),
            Refusal::ShortSale => (b'i', 35, b'b', b'b'),
            Refusal::TimeInForce
            | Refusal::Unsupported
            | Refusal::Repeated
            | Refusal::NotLive
            | Refusal::Superseded
            | Refusal::Other => (b'O', 15, b'O', b'O'),
        };
        RejectCodes { ouch42, ouch50, rash, fix }
    }
}

/// Why shares were cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CancelCause {
    Engine(Reason),
    Disconnect,
    Operator,
}

impl CancelCause {
    pub(super) fn letter(self, protocol: PortProtocol) -> u8 {
        let is_fix = protocol == PortProtocol::Fix;
        let is_rash = protocol == PortProtocol::Rash;
        match self {
            CancelCause::Disconnect if is_fix => b'L',
            CancelCause::Engine(Reason::User) => b'U',
            CancelCause::Engine(Reason::Ioc) => b'I',
            CancelCause::Engine(Reason::Expired) => b'T',
            CancelCause::Engine(Reason::Collar) => b'K',
            CancelCause::Engine(Reason::SelfMatch) => b'Q',
            CancelCause::Operator | CancelCause::Engine(Reason::MassCancel) => b'S',
            CancelCause::Engine(Reason::CrossedByAway | Reason::ShortSale) if !is_fix => b'D',
            CancelCause::Engine(Reason::Halt) if !is_fix && !is_rash => b'H',
            _ => b'Z',
        }
    }
}

/// An order's part in a trade.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Liquidity {
    Removed,
    RemovedAtMidpoint,
    Displayed,
    /// Displayed, entered for 2,000 shares or more, in a pro-rata symbol.
    DisplayedLarge,
    Hidden,
    Reserve,
    Midpoint,
    ContraMidpointOnly,
}

impl Liquidity {
    pub(crate) fn added_by(ticket: &Ticket, was_shown: bool, is_pro_rata: bool) -> Liquidity {
        let order = &ticket.order;
        match order.order_type {
            OrderType::Cmo | OrderType::CmoPo => Liquidity::ContraMidpointOnly,
            _ if is_midpoint(order) => Liquidity::Midpoint,
            _ if was_shown && is_pro_rata && order.qty >= 2000 => Liquidity::DisplayedLarge,
            _ if was_shown => Liquidity::Displayed,
            _ if order.display_qty > 0 => Liquidity::Reserve,
            _ => Liquidity::Hidden,
        }
    }

    pub(super) fn letter(self, protocol: PortProtocol) -> u8 {
        match self {
            Liquidity::Removed => b'R',
            Liquidity::RemovedAtMidpoint => b'm',
            Liquidity::DisplayedLarge if protocol != PortProtocol::Ouch50 => b'V',
            Liquidity::Displayed | Liquidity::DisplayedLarge => b'A',
            Liquidity::Hidden => b'J',
            Liquidity::Reserve => b'u',
            Liquidity::Midpoint => b'k',
            Liquidity::ContraMidpointOnly => b'o',
        }
    }
}
