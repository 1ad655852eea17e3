//! The letters that the consolidated quote feeds use, and that TAQ copies from them.

use midpeg_engine::Quote;

use super::states::State;

/// The part of an exchange's quote that counts toward the NBBO, under its condition and its
/// Limit Up-Limit Down indicator. The rest is withdrawn.
pub(crate) fn eligible(quote: Quote, condition: u8, luld: u8) -> Quote {
    let is_firm = |one_sided: u8| b" ABHORWY".contains(&condition) || condition == one_sided;
    Quote {
        bid: quote.bid.filter(|_| is_firm(b'F') && !b"AC".contains(&luld)),
        ask: quote.ask.filter(|_| is_firm(b'E') && !b"BC".contains(&luld)),
    }
}

/// A blank says nothing, and a digit is UTP's code.
pub(crate) fn restriction(code: u8) -> Option<State> {
    b"ACE12D0".contains(&code).then(|| State::Restricted(!b"D0".contains(&code)))
}

/// What a quote's prices are, by its security status.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Status {
    Quote,
    Bands,
    /// A guess at the price of a reopening.
    Indication,
    /// On every market. An imbalance or an outage stops only the exchange that has it.
    Halt,
    Resumption,
}

pub(crate) fn status(code: u8) -> Status {
    match code {
        b'0' | b'9' => Status::Bands,
        b'G' => Status::Indication,
        b'T' => Status::Resumption,
        _ if b"ACDEFMNOPV123".contains(&code) => Status::Halt,
        _ => Status::Quote,
    }
}
