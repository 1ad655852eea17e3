//! Putting commands on the rings, from one thread or from two.

use std::fmt;

use super::merge::{Inlet, Key, Rank};
use crate::{Command, Time};

/// The matcher has gone, so nothing more will be applied.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stopped;

impl fmt::Display for Stopped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the matcher has stopped")
    }
}

impl std::error::Error for Stopped {}

/// Both command rings, for one producer. The engine applies commands in exactly the order sent,
/// whatever their times. Dropping it ends the run.
#[derive(Debug)]
pub struct Input {
    inlets: [Inlet; 2],
    /// The highest key sent.
    latest: Key,
}

impl Input {
    pub(super) fn new(inlets: [Inlet; 2]) -> Input {
        Input { inlets, latest: 0 }
    }

    /// Sends the first of `commands`, as many as fit, as one batch, and returns how many. Never waits.
    #[inline]
    pub fn send(&mut self, commands: &[Command]) -> Result<usize, Stopped> {
        let [quotes, orders] = &mut self.inlets;
        if orders.ring.is_closed() {
            return Err(Stopped);
        }
        let (mut latest, mut sent, mut orders_sent) = (self.latest, 0, 0);
        for command in commands {
            let rank = if command.quote().is_some() { Rank::Quotes } else { Rank::Orders };
            // A command that the merge would move forward stays in place by taking the ring of
            // the one before it.
            let key = rank.key(command.time()).max(latest);
            let is_order = key % 2 == Rank::Orders as Key;
            let slot = if is_order { orders.ring.claim() } else { quotes.ring.claim() };
            let Some(slot) = slot else { break };
            *slot = *command;
            (latest, sent, orders_sent) = (key, sent + 1, orders_sent + usize::from(is_order));
        }
        self.latest = latest;
        quotes.ring.publish();
        orders.ring.publish();
        // Each promise costs the matcher a cache miss, so make only those that it needs.
        if orders_sent > 0 {
            quotes.promise(latest);
        }
        if orders_sent < sent {
            orders.promise(latest);
        }
        Ok(sent)
    }

    /// The order ring and the quote ring, in that order, for a producer each.
    ///
    /// The engine merges them by time, quotes first. A command waits until the other lane has
    /// passed its time, by sending, by [`advance`](Lane::advance) or by being dropped; so drop a lane
    /// that you do not use.
    pub fn split(self) -> (Lane, Lane) {
        let [quotes, orders] = self.inlets;
        (Lane(orders), Lane(quotes))
    }
}

/// One command ring. It takes commands of any kind, and keeps their order. While both lanes are in
/// use, the merge is repeatable as long as neither's times go backwards.
#[derive(Debug)]
pub struct Lane(Inlet);

impl Lane {
    /// Sends the first of `commands`, as many as fit, as one batch, and returns how many. Never waits.
    #[inline]
    pub fn send(&mut self, commands: &[Command]) -> Result<usize, Stopped> {
        if self.0.ring.is_closed() {
            return Err(Stopped);
        }
        let sent = self.0.ring.push_slice(commands);
        if let Some(last) = commands[..sent].last() {
            self.advance(last.time());
        }
        Ok(sent)
    }

    /// Promises that this lane will send nothing earlier than `time`.
    #[inline]
    pub fn advance(&mut self, time: Time) {
        self.0.promise(self.0.rank.key(time));
    }
}
