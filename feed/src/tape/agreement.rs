//! How well the engine's matching agrees with the tapes that it replays.

use std::ops::AddAssign;

use midpeg_engine::{Action, Command, Event, EventKind};
use serde::{Deserialize, Serialize};

use super::ALL;
use crate::ids::{is_tape, maker_of};

/// Counts over the commands and events of a replay. They need nothing else, so a native capture gives the same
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
        }
    }

    /// Counts the next commands. Another `Agreement` may be given the events, and be added later.
    #[inline]
    pub fn commands(&mut self, commands: &[Command]) {
        let is_unknown = |command: &&Command| matches!(command.action(), Some(Action::Reduce { id, qty: ALL }) if is_tape(id));
        self.tape_unknown_orders += commands.iter().filter(is_unknown).count() as u64;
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
