//! Reject, cancel and liquidity codes, with each protocol's spelling side by side.

use midpeg_engine::{OrderType, Reason};

use super::Ticket;
use super::terms::is_midpoint;
use crate::config::PortProtocol;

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
            Reason::Edition => Refusal::Display,
            Reason::Attribute => Refusal::Conflict,
            Reason::Qty => Refusal::Qty,
            Reason::Price => Refusal::Price,
            Reason::Symbol => Refusal::Symbol,
            _ => Refusal::Other,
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
            Refusal::Display => (b'D', 3, b'D', b'V'),
            Refusal::Peg => (b'D', 5, b'E', b'E'),
            Refusal::Iso => (b'd', 8, b'O', b'O'),
            Refusal::Firm => (b'L', 12, b'L', b'L'),
            Refusal::Cross => (b'R', 20, b'F', b'V'),
            Refusal::Route => (b'O', 22, b'R', b'R'),
            Refusal::Retail => (b'O', 26, b'A', b'A'),
            Refusal::Locate => (b'O', 39, b'l', b'Y'),
            Refusal::Halted => (b'H', 7, b'H', b'H'),
            Refusal::Closed => (b'C', 2, b'C', b'C'),
            Refusal::NoQuote => (b'O', 1, b'B', b'B'),
            Refusal::Crossed => (b'q', 18, b'q', b'q'),
            Refusal::Conflict => (b'O', 15, b'F', b'V'),
            Refusal::Other => (b'O', 15, b'O', b'O'),
        };
        RejectCodes { ouch42, ouch50, rash, fix }
    }
}

/// Why shares were cancelled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CancelCause {
    Engine(Reason),
    Disconnect,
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
            CancelCause::Engine(Reason::MassCancel) => b'S',
            CancelCause::Engine(Reason::CrossedByAway) if !is_fix => b'D',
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
