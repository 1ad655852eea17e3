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
pub(crate) struct Waiting {
    pause: Wait,
    /// How long after its last work a thread keeps polling.
    patience: Duration,
}

impl Waiting {
    /// What a venue does by default when it may use `cores`: it spins only if that leaves a core
    /// for its clients, and sleeps when the market is quiet.
    fn for_cores(cores: usize) -> Waiting {
        match cores {
            ..=1 => Waiting { pause: Wait::Yield, patience: Duration::ZERO },
            2 => Waiting { pause: Wait::Yield, patience: Duration::from_millis(2) },
            3.. => Waiting { pause: Wait::Spin, patience: Duration::from_secs(1) },
        }
    }

    pub(crate) fn new(setting: WaitSetting, cores: usize) -> Waiting {
        match setting {
            WaitSetting::Auto => Waiting::for_cores(cores),
            WaitSetting::Sleep => Waiting::for_cores(1),
            WaitSetting::Spin => {
                let pause = if cores > 1 { Wait::Spin } else { Wait::Yield };
                Waiting { pause, patience: Duration::MAX }
            }
        }
    }

    pub(crate) fn polls(self) -> bool {
        !self.patience.is_zero()
    }
}

/// Work that waited out a pause this long was held up by another program on the core.
const HELD_UP: Duration = Duration::from_micros(500);
/// Twice within this is no accident.
const SOON: Duration = Duration::from_millis(20);
/// Polling then stops for this long, since a sleeper is woken sooner than a poller's turn comes.
const BACK_OFF: Duration = Duration::from_millis(200);

/// One thread's wait.
#[derive(Debug)]
pub(crate) struct Idler {
    waiting: Waiting,
    idle_since: Option<Instant>,
    /// When the last pause ended, if it was a long one.
    long_pause: Option<Instant>,
    /// When work was last held up; or the end of the back-off, which is then in the future.
    crowded: Option<Instant>,
}

impl Idler {
    pub(crate) fn new(waiting: Waiting) -> Idler {
        Idler { waiting, idle_since: None, long_pause: None, crowded: None }
    }

    /// There was work.
    pub(crate) fn reset(&mut self) {
        self.idle_since = None;
        if let Some(now) = self.long_pause.take() {
            let is_again = self.crowded.is_some_and(|last| now - last < SOON);
            self.crowded = Some(if is_again { now + BACK_OFF } else { now });
        }
    }

    /// There was none. Pauses for a moment, unless it is time to sleep.
    pub(crate) fn should_sleep(&mut self) -> bool {
        let Waiting { pause, patience } = self.waiting;
        if patience == Duration::MAX {
            pause.pause();
            return false;
        }
        let now = Instant::now();
        self.long_pause = None;
        if self.crowded > Some(now) || now - *self.idle_since.get_or_insert(now) >= patience {
            return true;
        }
        pause.pause();
        if pause == Wait::Yield {
            self.long_pause = Some(Instant::now()).filter(|&end| end - now >= HELD_UP);
        }
        false
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_backs_off_only_when_held_up_twice_in_a_row() {
        let (mut idler, start) = (Idler::new(Waiting::for_cores(2)), Instant::now());
        let mut backs_off_after = |now| {
            idler.long_pause = Some(now);
            idler.reset();
            idler.crowded > Some(now)
        };
        let times = [start, start + 2 * SOON, start + 2 * SOON + HELD_UP];
        assert_eq!(times.map(&mut backs_off_after), [false, false, true]);
    }
}
