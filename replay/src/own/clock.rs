//! How fine the market data's clock is.

use std::time::Duration;

use midpeg_engine::Time;

/// Fewer times than this may be whole seconds by choice, as those of a file made by hand are.
const TELLING_TIMES: u64 = 100;

#[derive(Default)]
pub(super) struct Clock {
    /// The largest power of ten, up to a second, of which every time is a multiple.
    step_ns: Option<u64>,
    times: u64,
}

impl Clock {
    pub(super) fn note(&mut self, time: Time) {
        self.times += 1;
        let step = self.step_ns.get_or_insert(Time::SECOND_NS);
        while !time.0.is_multiple_of(*step) {
            *step /= 10;
        }
    }

    pub(super) fn step(&self) -> Duration {
        let step = Duration::from_nanos(self.step_ns.unwrap_or(1));
        if self.times < TELLING_TIMES { step.min(Duration::from_millis(1)) } else { step }
    }
}
