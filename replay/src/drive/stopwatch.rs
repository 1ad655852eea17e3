//! Times commands on the matching thread.

use midpeg_engine::{Action, Command, Engine, EventSink, Time};

use crate::observer::Message;
use crate::system::tsc;

/// The counter before and after one command.
#[derive(Clone, Copy, bytemuck::Zeroable)]
pub(super) struct Lap {
    pub(super) began: u64,
    pub(super) ended: u64,
    /// The ticks spent just before it on what fell due by the clock, such as expiries.
    pub(super) timers: u64,
    pub(super) message: Message,
}

const _: () = assert!(size_of::<Lap>() <= 48, "it must fit a line of the event ring");

/// Times one command in so many, at random gaps, so that no rhythm in the input is favoured.
#[derive(Clone)]
pub(super) struct Stopwatch {
    one_in: u32,
    to_skip: u64,
    timers: u64,
    rng: fastrand::Rng,
}

impl Stopwatch {
    pub(super) fn new(one_in: u32) -> Stopwatch {
        let rng = fastrand::Rng::with_seed(1);
        let mut stopwatch = Stopwatch { one_in, to_skip: 0, timers: 0, rng };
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

    /// Applies `command`, and times it if its turn has come.
    #[inline(always)]
    pub(super) fn apply(
        &mut self,
        engine: &mut Engine,
        command: &Command,
        sink: &mut impl EventSink,
    ) -> Option<Lap> {
        let began = if self.to_skip == 0 { Some(self.start(engine, command, sink)) } else { None };
        self.to_skip = self.to_skip.wrapping_sub(1);
        engine.apply(command, sink);
        began.map(|began| self.lap(command, began))
    }

    /// Counts off up to `most` commands that go untimed, and returns how many.
    #[inline]
    pub(super) fn skip(&mut self, most: usize) -> usize {
        let count = self.to_skip.min(most as u64);
        self.to_skip -= count;
        count as usize
    }

    /// Begins to time `command`, whose turn has come.
    #[inline(always)]
    pub(super) fn start(
        &mut self,
        engine: &mut Engine,
        command: &Command,
        sink: &mut impl EventSink,
    ) -> u64 {
        if engine.next_due() <= command.time() {
            self.run_timers(engine, command.time(), sink);
        }
        tsc::now()
    }

    /// Carries out what is due by `time`, which would otherwise be billed to the next command.
    #[inline(never)]
    pub(super) fn run_timers(
        &mut self,
        engine: &mut Engine,
        time: Time,
        sink: &mut impl EventSink,
    ) {
        let began = tsc::now();
        engine.apply(&Command::new(time, 0, Action::Clock), sink);
        if self.to_skip == 0 {
            self.timers += tsc::now().saturating_sub(began).max(1);
        }
    }

    #[inline(never)]
    pub(super) fn lap(&mut self, command: &Command, began: u64) -> Lap {
        let ended = tsc::now();
        self.choose_next();
        Lap {
            began,
            ended,
            timers: std::mem::take(&mut self.timers),
            message: Message::of(command),
        }
    }
}

#[cfg(test)]
mod tests {
    use midpeg_engine::{Event, Order, Price, Settings, Side};

    use super::*;

    #[test]
    fn applies_every_command_and_times_its_share() {
        let order = Order::limit(Side::Buy, 100, Price::cents(1_000));
        let new = |id| Command::new(Time::hms(10, 0, 0), 0, Action::New { id, order });
        for (one_in, expected) in [(0, 0..=0), (1, 20_000..=20_000), (10, 1_900..=2_100)] {
            let (mut stopwatch, mut engine) =
                (Stopwatch::new(one_in), Engine::new(Settings::default()));
            let laps = (1..=20_000)
                .filter_map(|id| stopwatch.apply(&mut engine, &new(id), &mut |_: Event| {}));
            assert!(expected.contains(&laps.count()), "one in {one_in}");
            assert_eq!(engine.live_orders(), 20_000);
        }
    }
}
