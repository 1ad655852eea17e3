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

/// A pause this long means that another program has had the core.
const CROWDED: Duration = Duration::from_micros(500);
/// Polling then stops for this many times as long: a sleeper is woken sooner than a poller's turn comes.
const BACK_OFF: u32 = 30;

/// One thread's wait.
#[derive(Debug)]
pub(crate) struct Idler {
    pace: Pace,
    idle_since: Option<Instant>,
    crowded_until: Instant,
}

impl Idler {
    pub(crate) fn new(pace: Pace) -> Idler {
        Idler { pace, idle_since: None, crowded_until: Instant::now() }
    }

    /// There was work.
    pub(crate) fn reset(&mut self) {
        self.idle_since = None;
    }

    /// There was none. Pauses for a moment, unless it is time to sleep.
    pub(crate) fn should_sleep(&mut self) -> bool {
        if self.pace.patience == Duration::MAX {
            self.pace.pause.pause();
            return false;
        }
        let now = Instant::now();
        if now < self.crowded_until
            || now - *self.idle_since.get_or_insert(now) >= self.pace.patience
        {
            return true;
        }
        self.pace.pause.pause();
        let lost = if self.pace.pause == Wait::Yield { now.elapsed() } else { Duration::ZERO };
        if lost >= CROWDED {
            self.crowded_until = now + (lost * BACK_OFF).min(Duration::from_secs(1));
        }
        false
    }
}
