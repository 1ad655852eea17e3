//! Putting commands on the rings, from one thread or from two.

use std::fmt;
use std::hint::select_unpredictable;

use super::BATCH;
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
pub struct Input {
    inlets: [Inlet; 2],
    /// The highest key sent.
    latest: Key,
    /// Where commands are sorted by ring, so that each ring is written in one go.
    sorted: Box<[[Command; BATCH]; 2]>,
}

impl fmt::Debug for Input {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("inlets", &self.inlets).finish_non_exhaustive()
    }
}

impl Input {
    pub(super) fn new(inlets: [Inlet; 2]) -> Input {
        Input { inlets, latest: 0, sorted: Box::new(bytemuck::Zeroable::zeroed()) }
    }

    /// Sends the first of `commands`, as many as fit, and returns how many. Never waits.
    #[inline]
    pub fn send(&mut self, commands: &[Command]) -> Result<usize, Stopped> {
        if self.inlets[0].ring.is_closed() {
            return Err(Stopped);
        }
        let mut sent = 0;
        for batch in commands.chunks(BATCH) {
            let count = self.send_batch(batch);
            sent += count;
            if count < batch.len() {
                break;
            }
        }
        Ok(sent)
    }

    #[inline]
    fn send_batch(&mut self, commands: &[Command]) -> usize {
        let [quote_inlet, order_inlet] = &mut self.inlets;
        let quote_room = quote_inlet.ring.room(commands.len());
        let order_room = order_inlet.ring.room(commands.len());
        let (mut latest, mut quotes, mut orders) = (self.latest, 0, 0);
        // No branch depends on the kind of command, which cannot be predicted.
        for command in commands {
            let rank = if command.quote().is_some() { Rank::Quotes } else { Rank::Orders };
            // A command that the merge would move forward stays in place by taking the ring of
            // the one before it.
            let key = rank.key(command.time()).max(latest);
            let is_order = (key % 2) as usize;
            if (quotes + 1 - is_order > quote_room) | (orders + is_order > order_room) {
                break;
            }
            self.sorted[is_order][select_unpredictable(is_order == 1, orders, quotes) % BATCH] =
                *command;
            (latest, quotes, orders) = (key, quotes + 1 - is_order, orders + is_order);
        }
        self.latest = latest;
        quote_inlet.ring.push_slice(&self.sorted[Rank::Quotes as usize][..quotes]);
        order_inlet.ring.push_slice(&self.sorted[Rank::Orders as usize][..orders]);
        // Each promise costs the matcher a cache miss, so make only those that it needs.
        if orders > 0 {
            quote_inlet.promise(latest);
        }
        if quotes > 0 {
            order_inlet.promise(latest);
        }
        quotes + orders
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
