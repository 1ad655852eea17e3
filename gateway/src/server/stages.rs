//! Where the gateway's time goes.

use std::time::{Duration, Instant};

/// One turn in this many is timed, since reading the clock would show in an answer's time.
const SAMPLE_EVERY: u32 = 16;
const NAMES: [&str; 5] = ["decode", "journal", "match", "encode", "send"];

#[derive(Clone, Copy)]
pub(super) enum Stage {
    Decode,
    Journal,
    Match,
    Encode,
    Send,
}

#[derive(Default)]
pub(super) struct Stopwatch {
    /// Those that journaled something.
    turns: u32,
    /// When the last stage ended, in a turn that is being timed.
    mark: Option<Instant>,
    totals: [Duration; NAMES.len()],
    inputs: u64,
}

impl Stopwatch {
    pub(super) fn begin_turn(&mut self) {
        self.mark = self.turns.is_multiple_of(SAMPLE_EVERY).then(Instant::now);
    }

    pub(super) fn count_input(&mut self) {
        self.inputs += u64::from(self.mark.is_some());
    }

    /// A stage has just ended.
    #[inline]
    pub(super) fn lap(&mut self, stage: Stage) {
        if let Some(mark) = &mut self.mark {
            let start = std::mem::replace(mark, Instant::now());
            self.totals[stage as usize] += *mark - start;
        }
    }

    /// The turn's answers have just been sent.
    pub(super) fn end_turn(&mut self, had_inputs: bool) {
        if had_inputs {
            self.lap(Stage::Send);
            self.turns = self.turns.wrapping_add(1);
        }
        self.mark = None;
    }

    /// The means since the last report.
    pub(super) fn report(&mut self) -> String {
        let Stopwatch { totals, inputs, .. } = std::mem::take(self);
        let mean = |(name, total): (&&str, Duration)| {
            Some(format!("\n{name:8}{:>8}", total.as_nanos().checked_div(inputs.into())?))
        };
        let rows: String = NAMES.iter().zip(totals).filter_map(mean).collect();
        format!("nanoseconds for each input, in a sample of {inputs}{rows}")
    }
}
