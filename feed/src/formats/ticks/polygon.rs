//! Polygon's (Massive's) numbers, as in public copies of its glossary of conditions and of its list
//! of exchanges. Each function gives `None` for a number that those do not have.

use crate::input::sip_codes::Status;
use crate::input::text::number;

/// The numbers of `14,41`, `[14, 41]` or `14.0`.
pub(super) fn numbers(cell: &[u8]) -> impl Iterator<Item = u64> {
    cell.split(|byte| !byte.is_ascii_digit()).filter_map(number::digits)
}

/// Whether a print with this condition met a resting order at its time and price.
pub(super) fn is_taker(condition: u64) -> Option<bool> {
    match condition {
        0 | 1 | 3 | 4 | 6 | 11 | 12 | 14 | 23 | 24 | 27 | 34 | 36 | 37 | 41 => Some(true),
        // The stock's short sale restriction and financial status.
        57..=60 | 62..=71 => Some(true),
        // Special settlement.
        7 | 20 | 29
        // Auctions and official prices.
        | 8 | 9 | 15..=19 | 25 | 28 | 38 | 55
        // Late reports.
        | 5 | 13 | 22 | 30..=33
        // Average, derived and contingent prices.
        | 2 | 10 | 21 | 35 | 52 | 53 => Some(false),
        _ => None,
    }
}

/// What a quote's condition makes of its row, and whether its prices stand.
pub(super) fn status(condition: u64) -> Option<(Status, bool)> {
    Some(match condition {
        16 => (Status::Resumption, true),
        // A range, bands, or the cancel of a quote.
        18 | 35 | 39 | 80 | 89 => (Status::Indication, false),
        // Closed, or not firm.
        15 | 19 | 20 | 32 => (Status::Quote, false),
        // News, market-wide circuit breakers, and Limit Up-Limit Down.
        21 | 25..=28 | 36..=38 | 43 => (Status::Pause, false),
        0..=14 | 17 | 22 | 23 | 29..=31 | 33 | 34 | 40..=42 | 71 | 81..=88 | 90..=92 => {
            (Status::Quote, true)
        }
        _ => return None,
    })
}

/// An exchange's letter on the tape.
pub(super) fn venue(exchange: u64) -> Option<u8> {
    match exchange {
        // FINRA's reporting facilities.
        62 | 201..=203 => Some(b'D'),
        _ => b"ABCDEIJKMNPQSLVWXYZHUGF".get(exchange.checked_sub(1)? as usize).copied(),
    }
}
