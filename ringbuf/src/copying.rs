//! Which way to copy a long batch, chosen by trying both now and then.
//!
//! Plain stores are quickest when the two threads share a cache, and streamed ones when they do not.
//! A scheduler or a hypervisor can change that at any moment.

/// Batches between trials: the fewest after a change of mind, and twice as many each time it holds.
const SOONEST: u32 = 8;
const LATEST: u32 = 256;

#[derive(Debug)]
pub(crate) struct Chooser {
    streams: bool,
    interval: u32,
    /// Batches until the trial of the other way. The one before that times this way.
    countdown: u32,
    cost: u64,
}

/// How to copy one batch.
#[derive(Clone, Copy)]
pub(crate) struct Choice {
    pub(crate) streams: bool,
    pub(crate) is_timed: bool,
}

impl Chooser {
    pub(crate) const fn new() -> Chooser {
        Chooser { streams: true, interval: SOONEST, countdown: SOONEST, cost: 0 }
    }

    #[inline]
    pub(crate) fn next(&mut self) -> Choice {
        self.countdown -= 1;
        Choice { streams: self.streams != (self.countdown == 0), is_timed: self.countdown <= 1 }
    }

    /// Takes the time of a batch that was to be timed.
    #[cold]
    pub(crate) fn record(&mut self, ticks: u64, messages: usize) {
        let cost = ticks.saturating_mul(256) / messages as u64;
        if self.countdown == 1 {
            self.cost = cost;
            return;
        }
        let is_better = cost < self.cost;
        self.streams ^= is_better;
        self.interval = if is_better { SOONEST } else { LATEST.min(2 * self.interval) };
        self.countdown = self.interval;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_follows_the_quicker_way_and_seldom_tries_the_other() {
        let mut chooser = Chooser::new();
        for streaming_is_quicker in [false, true, false] {
            let mut is_slow = || {
                let choice = chooser.next();
                let is_slow = choice.streams != streaming_is_quicker;
                if choice.is_timed {
                    chooser.record(if is_slow { 900 } else { 300 }, 100);
                }
                is_slow
            };
            let slow: Vec<_> = (0..4000).filter(|_| is_slow()).collect();
            assert!(slow.iter().filter(|&&batch| batch > LATEST).count() < 25, "{slow:?}");
        }
    }
}
