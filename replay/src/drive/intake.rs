//! The feeding side of a run: sends commands when they are due, and counts those sent.

use std::time::Duration;

use anyhow::Result;
use midpeg_engine::pipeline::Wait;
use midpeg_engine::{Command, Time};

use super::pace::Schedule;
use super::source::Source;
use super::stalls::StallWatch;
use crate::progress::Progress;
use crate::summary::{Counts, Pace};
use crate::system::tsc;

/// The most commands sent before events are read again. They are still in L1 when counted.
const BURST: usize = 256;

/// Commands (112 MiB) that a paced run reads before its clock starts, so that reading is not latency.
const READ_AHEAD: usize = 1 << 21;

/// A wait longer than this is slept through, up to its last `WAKE_EARLY`.
const WAKE_EARLY: Duration = Duration::from_millis(5);
const LONGEST_SLEEP: Duration = Duration::from_millis(50);

/// The way into an engine.
pub(super) trait Transport {
    /// Takes the first of `commands`, as many as it can without waiting, and returns how many.
    fn offer(&mut self, commands: &[Command]) -> Result<usize>;

    /// Records the results that are ready, if that is this thread's job, and returns for how many
    /// commands it still has that to do.
    fn collect(&mut self) -> Result<u64>;

    /// How many reports of the engine [`collect`](Transport::collect) has read in all.
    fn reports_read(&self) -> u64 {
        0
    }
}

/// What was sent.
#[derive(Default)]
pub(super) struct Log {
    pub(super) counts: Counts,
    pub(super) last_due: Option<u64>,
    /// Spent reading the input while a paced run's clock ran.
    pub(super) reading_ticks: u64,
    /// Only for a paced run whose feeder spins.
    pub(super) stalls: Option<StallWatch>,
}

/// Where the commands of a run go in.
pub(super) struct Intake<'a> {
    transport: &'a mut dyn Transport,
    schedule: &'a Schedule,
    progress: &'a Progress,
    wait: Wait,
    log: &'a mut Log,
    read_ahead: Vec<Command>,
    returned_at: u64,
}

impl<'a> Intake<'a> {
    pub(super) fn new(
        transport: &'a mut dyn Transport,
        schedule: &'a Schedule,
        progress: &'a Progress,
        wait: Wait,
        log: &'a mut Log,
    ) -> Self {
        Intake {
            transport,
            schedule,
            progress,
            wait,
            log,
            read_ahead: Vec::new(),
            returned_at: tsc::now(),
        }
    }

    pub(super) fn run(mut self, source: &mut dyn Source) -> Result<()> {
        if self.schedule.pace == Pace::FlatOut {
            self.schedule.start(Time(0));
        }
        source.read(&mut |commands, share_read| self.send(commands, share_read))?;
        self.send_read_ahead()
    }

    /// Sends `commands`, waiting as the pace and the engine require. `share_read` is how much of
    /// the whole input has been read so far, from 0 to 1.
    fn send(&mut self, commands: &[Command], share_read: Option<f64>) -> Result<()> {
        self.progress.read(commands.len(), share_read);
        if self.schedule.pace == Pace::FlatOut {
            return self.send_flat_out(commands);
        }
        if self.schedule.has_started() {
            self.log.reading_ticks += tsc::now().saturating_sub(self.returned_at);
        } else if self.read_ahead.len() + commands.len() <= READ_AHEAD {
            self.read_ahead.extend_from_slice(commands);
            return self.progress.stop.check();
        }
        self.send_read_ahead()?;
        self.send_paced(commands)?;
        self.returned_at = tsc::now();
        Ok(())
    }

    fn send_flat_out(&mut self, mut commands: &[Command]) -> Result<()> {
        while !commands.is_empty() {
            let sent = self.offer(&commands[..commands.len().min(BURST)])?;
            commands = &commands[sent..];
            self.transport.collect()?;
            if sent == 0 {
                self.wait.pause();
            }
            self.progress.stop.check()?;
        }
        Ok(())
    }

    fn send_read_ahead(&mut self) -> Result<()> {
        if self.schedule.has_started() {
            return Ok(());
        }
        let commands = std::mem::take(&mut self.read_ahead);
        let sent = self.send_paced(&commands);
        // Freeing this much memory takes milliseconds, so it waits for the end of the run.
        self.read_ahead = commands;
        sent?;
        self.collect_all()
    }

    fn send_paced(&mut self, mut commands: &[Command]) -> Result<()> {
        let (mut idle_since, mut reports) = (None, self.transport.reports_read());
        while let Some(next) = commands.first() {
            self.schedule.start(next.time());
            let (now, first) = (tsc::now(), self.log.counts.inputs);
            if let Some((stalls, since)) = self.log.stalls.as_mut().zip(idle_since.take()) {
                stalls.idled(since, now);
            }
            let due = |number, command: &Command| self.schedule.due(number, command.time());
            let next_due = due(first, next).unwrap_or(now);
            let burst = (first..).zip(commands.iter().take(BURST));
            let ready = burst.take_while(|&(n, command)| due(n, command) <= Some(now)).count();
            let count = if ready > 0 { self.offer(&commands[..ready])? } else { 0 };
            let sent;
            (sent, commands) = commands.split_at(count);
            let awaited = self.transport.collect()?;
            let has_read =
                std::mem::replace(&mut reports, self.transport.reports_read()) != reports;
            if count > 0 {
                self.log.last_due = Some(next_due);
                if let Some(stalls) = &mut self.log.stalls {
                    stalls.sent((first..).zip(sent).filter_map(|(n, command)| due(n, command)));
                }
            } else {
                let idle_ticks = if awaited == 0 { next_due.saturating_sub(now) } else { 0 };
                let has_slept = self.idle(Duration::from_nanos(self.schedule.tsc.ns(idle_ticks)));
                idle_since = (!has_read && !has_slept).then_some(now);
            }
            self.progress.stop.check()?;
        }
        Ok(())
    }

    fn collect_all(&mut self) -> Result<()> {
        while self.transport.collect()? > 0 {
            self.wait.pause();
        }
        Ok(())
    }

    /// Returns whether it slept.
    fn idle(&self, until_due: Duration) -> bool {
        let spare = until_due.checked_sub(WAKE_EARLY);
        match spare {
            Some(spare) => std::thread::sleep(spare.min(LONGEST_SLEEP)),
            None => self.wait.pause(),
        }
        spare.is_some()
    }

    fn offer(&mut self, commands: &[Command]) -> Result<usize> {
        let sent = &commands[..self.transport.offer(commands)?];
        self.log.counts.count_commands(sent);
        self.progress.done(sent.len());
        Ok(sent.len())
    }
}

/// Sends a stretch that is neither paced nor counted, to a transport that never has to wait.
pub(super) fn lead_in(
    transport: &mut dyn Transport,
    progress: &Progress,
    source: &mut dyn Source,
) -> Result<()> {
    source.read(&mut |commands, share_read| {
        progress.read(commands.len(), share_read);
        progress.done(transport.offer(commands)?);
        transport.collect()?;
        progress.stop.check()
    })
}
