//! How a thread waits for work: by polling for a while, and then by sleeping.

use std::time::{Duration, Instant};

use midpeg_ringbuf::Wait;

/// The `wait` setting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum WaitSetting {
    #[default]
    Auto,
    Spin,
    Sleep,
}

/// How the venue's two busy threads wait.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pace {
    pause: Wait,
    /// How long after its last work a thread keeps polling.
    patience: Duration,
}

impl Pace {
    /// What a venue does by default when it may use `cores`: it spins only if that leaves a core
    /// for its clients, and sleeps when the market is quiet.
    fn for_cores(cores: usize) -> Pace {
        match cores {
            ..=1 => Pace { pause: Wait::Yield, patience: Duration::ZERO },
            2 => Pace { pause: Wait::Yield, patience: Duration::from_millis(2) },
            3.. => Pace { pause: Wait::Spin, patience: Duration::from_secs(1) },
        }
    }

    pub(crate) fn new(setting: WaitSetting, cores: usize) -> Pace {
        match setting {
            WaitSetting::Auto => Pace::for_cores(cores),
            WaitSetting::Sleep => Pace::for_cores(1),
            WaitSetting::Spin => {
                let pause = if cores > 1 { Wait::Spin } else { Wait::Yield };
                Pace { pause, patience: Duration::MAX }
            }
        }
    }

    pub(crate) fn polls(self) -> bool {
        !self.patience.is_zero()
    }
}

/// One thread's wait.
#[derive(Debug)]
pub(crate) struct Idler {
    pace: Pace,
    idle_since: Option<Instant>,
}

impl Idler {
    pub(crate) fn new(pace: Pace) -> Idler {
        Idler { pace, idle_since: None }
    }

    /// There was work.
    pub(crate) fn reset(&mut self) {
        self.idle_since = None;
    }

    /// There was none. Pauses for a moment, unless it is time to sleep.
    pub(crate) fn should_sleep(&mut self) -> bool {
        let is_time = self.pace.patience != Duration::MAX
            && self.idle_since.get_or_insert_with(Instant::now).elapsed() >= self.pace.patience;
        if !is_time {
            self.pace.pause.pause();
        }
        is_time
    }
}
