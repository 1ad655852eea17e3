//! What became of one order under one edition.

use std::fmt;

use midpeg_engine::{Event, EventKind, Price, Reason};

use crate::explain::dollars;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ending {
    /// It was still live when the input ended.
    #[default]
    Open,
    Filled,
    Routed,
    Cancelled(Reason),
    Rejected(Reason),
}

/// When it traded, and with whom, is not part of its fate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Fate {
    pub(crate) ending: Ending,
    pub(crate) filled: u64,
    /// The sum of its fills' sizes times their prices.
    value: u128,
}

impl Fate {
    /// Takes an event of this order, which the event leaves live or `is_done`.
    pub(super) fn add(&mut self, event: &Event, is_done: bool) {
        if event.kind == EventKind::Trade {
            self.filled += u64::from(event.qty);
            self.value += u128::from(event.qty) * u128::from(event.price.0.unsigned_abs());
        }
        self.ending = match event.kind {
            _ if !is_done => Ending::Open,
            EventKind::Trade => Ending::Filled,
            EventKind::Routed => Ending::Routed,
            EventKind::Rejected => Ending::Rejected(event.reason),
            _ => Ending::Cancelled(event.reason),
        };
    }

    /// To the nearest $0.0001.
    pub(crate) fn average_price(&self) -> Option<Price> {
        let filled = u128::from(self.filled);
        (self.value + filled / 2).checked_div(filled).map(|units| Price(units as i64))
    }
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Ending::Open => f.write_str("open"),
            Ending::Filled => f.write_str("filled"),
            Ending::Routed => f.write_str("routed"),
            Ending::Cancelled(reason) => write!(f, "cancelled ({})", reason.name()),
            Ending::Rejected(reason) => write!(f, "rejected ({})", reason.name()),
        }
    }
}

impl fmt::Display for Fate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Fate { ending, filled, .. } = self;
        match self.average_price().map(dollars) {
            None => write!(f, "{ending}"),
            Some(price) if *ending == Ending::Filled => write!(f, "filled {filled} at {price}"),
            Some(price) => write!(f, "filled {filled} at {price}, rest {ending}"),
        }
    }
}
