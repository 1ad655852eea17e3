//! Times commands on the matching thread.

use midpeg_engine::pipeline::Probe;
use midpeg_engine::{Command, Time};

use crate::summary::Kind;
use crate::system::tsc;

/// The counter before and after one command.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Lap {
    pub(super) began: u64,
    pub(super) ended: u64,
    pub(super) time: Time,
    pub(super) kind: Kind,
}

/// Times one command in so many, at random gaps, so that no rhythm in the input is favoured.
pub(super) struct Stopwatch {
    one_in: u32,
    to_skip: u64,
    rng: fastrand::Rng,
}

impl Stopwatch {
    pub(super) fn new(one_in: u32) -> Stopwatch {
        let mut stopwatch = Stopwatch { one_in, to_skip: 0, rng: fastrand::Rng::with_seed(1) };
        stopwatch.choose_next();
        stopwatch
    }

    fn choose_next(&mut self) {
        self.to_skip = match self.one_in {
            0 => u64::MAX,
            1 => 0,
            one_in => self.rng.u64(..2 * u64::from(one_in) - 1),
        };
    }

    /// How many commands go untimed before the next that is.
    #[inline]
    pub(super) fn untimed(&self) -> usize {
        self.to_skip.try_into().unwrap_or(usize::MAX)
    }

    /// Counts off commands that were applied untimed.
    #[inline]
    pub(super) fn skip(&mut self, count: usize) {
        self.to_skip -= count as u64;
    }

    /// Ends the timing of `command`.
    #[inline(never)]
    pub(super) fn lap(&mut self, command: &Command, began: u64) -> Lap {
        let ended = tsc::now();
        self.choose_next();
        Lap { began, ended, time: command.time(), kind: Kind::of(command) }
    }
}

impl Probe for Stopwatch {
    type Sample = Lap;

    #[inline(always)]
    fn around(&mut self, command: &Command, apply: impl FnOnce()) -> Option<Lap> {
        // One call of `apply`, so that the engine is inlined once and timed code is the warm code.
        let began = (self.to_skip == 0).then(tsc::now);
        self.to_skip = self.to_skip.wrapping_sub(1);
        apply();
        began.map(|began| self.lap(command, began))
    }
}

#[cfg(test)]
mod tests {
    use midpeg_engine::Action;

    use super::*;

    #[test]
    fn applies_every_command_and_times_its_share() {
        let command = Command::new(Time(0), 0, Action::Clock);
        for (one_in, expected) in [(0, 0..=0), (1, 20_000..=20_000), (10, 1_900..=2_100)] {
            let (mut stopwatch, mut applied) = (Stopwatch::new(one_in), 0);
            let laps = (0..20_000).filter_map(|_| stopwatch.around(&command, || applied += 1));
            assert!(expected.contains(&laps.count()), "one in {one_in}");
            assert_eq!(applied, 20_000);
        }
    }
}
