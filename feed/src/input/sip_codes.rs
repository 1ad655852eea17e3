//! The letters that the consolidated feeds use, and that TAQ and Alpaca copy from them.
//!
//! They are as in the Open Markets Initiative's definitions of Daily TAQ 4.3, CQS 2.10a, CTS 2.11b,
//! UQDF 3.0c and UTDF 3.0c. Each function gives `None` for a code that those do not have.

use midpeg_engine::Quote;

use super::states::State;

/// The consolidator of a stock: UTP if Nasdaq lists it, and otherwise CTA. Their letters differ.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Plan {
    Cta,
    Utp,
}

impl Plan {
    /// From the letter that TAQ gives as a row's source.
    pub(crate) fn of_source(cell: &[u8]) -> Option<Plan> {
        match cell {
            b"C" | b"c" => Some(Plan::Cta),
            b"N" | b"n" => Some(Plan::Utp),
            _ => None,
        }
    }

    /// The part of an exchange's quote that counts toward the NBBO, under its condition and its
    /// Limit Up-Limit Down indicator. The rest is withdrawn.
    pub(crate) fn eligible(self, quote: Quote, condition: u8, luld: u8) -> Option<Quote> {
        let [has_bid, has_ask] = match (condition, self) {
            (b' ' | b'A' | b'B' | b'H' | b'O' | b'R' | b'W' | b'Y', _) => [true, true],
            (b'E', _) => [false, true],
            (b'F', Plan::Cta) => [true, false],
            (b'C' | b'F' | b'I' | b'L' | b'N' | b'U' | b'X' | b'Z' | b'4', _) => [false, false],
            _ => return None,
        };
        Some(Quote {
            bid: quote.bid.filter(|_| has_bid && !b"AC".contains(&luld)),
            ask: quote.ask.filter(|_| has_ask && !b"BC".contains(&luld)),
        })
    }

    /// What a security status, in upper case, makes of its row.
    pub(crate) fn status(self, code: &[u8]) -> Option<Status> {
        use Plan::{Cta, Utp};
        Some(match (self, code) {
            (_, [] | b" ") => Status::Quote,
            (_, b"0" | b"9") => Status::Bands,
            (_, b"1" | b"2" | b"3" | b"A1") => Status::Halt,
            (_, b"T" | b"A2") => Status::Resumption,
            (Cta, b"A" | b"C" | b"D" | b"E" | b"F" | b"M" | b"N" | b"O" | b"P" | b"V") => {
                Status::Halt
            }
            (Cta, b"G") => Status::Indication,
            // An imbalance or an outage stops only the exchange that has it.
            (Cta, b"I" | b"X" | b"Y") => Status::Quote,
            (Utp, b"C" | b"O" | b"P" | b"R" | b"A3" | b"A4") => Status::Pause,
            (Utp, [b'A'..=b'N']) => Status::Halt,
            (Utp, [b'Q'..=b'Z']) => Status::Resumption,
            _ => return None,
        })
    }

    /// Whether a print with this sale condition met a resting order at its time and price.
    pub(crate) fn is_taker(self, condition: u8) -> Option<bool> {
        match condition {
            b'@' | b'A' | b'D' | b'E' | b'F' | b'I' | b'K' | b'S' | b'T' | b'Y' | b'1' | b'8' => {
                Some(true)
            }
            // Bunched to UTP, and an average price to CTA.
            b'B' => Some(self == Plan::Utp),
            // Special settlement.
            b'C' | b'N' | b'R'
            // Auctions and official prices.
            | b'O' | b'Q' | b'M' | b'X' | b'5' | b'6' | b'9'
            // Late reports.
            | b'G' | b'L' | b'P' | b'U' | b'Z'
            // Average, derived and contingent prices.
            | b'H' | b'V' | b'W' | b'4' | b'7' => Some(false),
            _ => None,
        }
    }
}

/// The short sale restriction. A digit is UTP's code.
pub(crate) fn restriction(code: u8) -> Option<State> {
    b"ACE12D0".contains(&code).then(|| State::Restricted(!b"D0".contains(&code)))
}

/// What a row of quotes says besides its prices, or in their place.
#[derive(Clone, Copy, PartialEq)]
#[repr(u8)]
pub(crate) enum Status {
    Quote,
    Bands,
    /// A guess at the price of a reopening.
    Indication,
    /// On every market.
    Halt,
    /// A halt whose end may have no code of its own, so that the next firm quote ends it too.
    Pause,
    Resumption,
}

impl Status {
    pub(crate) const ALL: [Status; 6] = {
        use Status::{Bands, Halt, Indication, Pause, Quote, Resumption};
        [Quote, Bands, Indication, Halt, Pause, Resumption]
    };

    pub(crate) fn state(self) -> Option<State> {
        match self {
            Status::Halt | Status::Pause => Some(State::Halted(true)),
            Status::Resumption => Some(State::Halted(false)),
            _ => None,
        }
    }
}
