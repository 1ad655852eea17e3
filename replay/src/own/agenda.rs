//! What is on its way to the engine, and the timers of a strategy.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use midpeg_engine::{Command, Time};

/// The order of things at one time, which is that of the inputs' merge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Turn {
    Print,
    Quote,
    Other,
    /// What was delayed, or comes from a strategy.
    Own,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Item {
    /// An input's command.
    Late(Command),
    /// A strategy's.
    Sent(Command),
    Timer(u64),
}

struct Entry {
    /// With its place in order of being added.
    when: (Time, Turn, u64),
    item: Item,
}

#[derive(Default)]
pub(super) struct Agenda {
    entries: BinaryHeap<Entry>,
    added: u64,
}

impl Agenda {
    pub(super) fn add(&mut self, time: Time, turn: Turn, item: Item) {
        self.added += 1;
        self.entries.push(Entry { when: (time, turn, self.added), item });
    }

    #[inline]
    pub(super) fn next(&self) -> Option<(Time, Turn)> {
        self.entries.peek().map(|entry| (entry.when.0, entry.when.1))
    }

    pub(super) fn pop(&mut self) -> Option<Item> {
        self.entries.pop().map(|entry| entry.item)
    }
}

/// The earliest is the greatest.
impl Ord for Entry {
    fn cmp(&self, other: &Entry) -> Ordering {
        other.when.cmp(&self.when)
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Entry) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Entry) -> bool {
        self.when == other.when
    }
}

impl Eq for Entry {}
