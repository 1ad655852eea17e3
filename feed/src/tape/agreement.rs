//! How well the engine's matching agrees with the tapes that it replays.

use std::fmt;
use std::ops::AddAssign;

use midpeg_engine::{Event, EventKind, Reason};
use serde::{Deserialize, Serialize};

use crate::ids::{is_tape, maker_of};

/// Counts over the events of a replay. They need nothing else, so a native capture gives the same
/// as the file that it was made from, and shards add up to the whole.
#[derive(Clone, Copy, Debug, Default, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Agreement {
    tape_executions: u64,
    tape_executions_agreed: u64,
    tape_unknown_orders: u64,
    /// The size of the last taker.
    #[serde(skip)]
    taking: u32,
}

impl Agreement {
    /// Counts the next event.
    #[inline]
    pub fn event(&mut self, event: &Event) {
        if let Some(maker) = maker_of(event.id) {
            match event.kind {
                EventKind::Accepted | EventKind::Rejected => {
                    self.tape_executions += 1;
                    self.taking = event.qty;
                }
                EventKind::Trade if event.contra == maker && event.qty == self.taking => {
                    self.tape_executions_agreed += 1;
                }
                _ => {}
            }
        } else if event.reason == Reason::UnknownId && is_tape(event.id) {
            self.tape_unknown_orders += 1;
        }
    }

    /// The tapes' executions that were sent as takers.
    pub fn executions(&self) -> u64 {
        self.tape_executions
    }

    /// Those whose every share went to the resting order that the tape names.
    pub fn agreed(&self) -> u64 {
        self.tape_executions_agreed
    }

    /// The messages that named an order from before the capture began, or lost in a gap.
    pub fn unknown_orders(&self) -> u64 {
        self.tape_unknown_orders
    }

    fn counts(&self) -> [u64; 3] {
        [self.executions(), self.agreed(), self.unknown_orders()]
    }
}

impl PartialEq for Agreement {
    fn eq(&self, other: &Agreement) -> bool {
        self.counts() == other.counts()
    }
}

impl AddAssign for Agreement {
    fn add_assign(&mut self, other: Agreement) {
        let sums = [
            &mut self.tape_executions,
            &mut self.tape_executions_agreed,
            &mut self.tape_unknown_orders,
        ];
        for (sum, more) in sums.into_iter().zip(other.counts()) {
            *sum = sum.saturating_add(more);
        }
    }
}

impl fmt::Display for Agreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [executions, agreed, unknown] = self.counts();
        write!(f, "{agreed} of {executions} executions went to the same resting order")?;
        // Rounded down, so that 100% means all.
        if let Some(share) = (u128::from(agreed) * 10_000).checked_div(executions.into()) {
            write!(f, " ({}.{:02}%)", share / 100, share % 100)?;
        }
        write!(f, "; {unknown} messages named an order from before the capture")
    }
}
