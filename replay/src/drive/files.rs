//! Runs whose commands come from files.

use anyhow::Result;
use midpeg_engine::{Command, Engine, Settings, Time};
use midpeg_feed::Feed;

use super::progress::Progress;
use super::{Observer, Plan, drive};
use crate::settings::SymbolTable;
use crate::summary::{Source, Summary};
use crate::system::interrupt;

/// [Drives](drive) all of `feed` through a new engine. Also returns the time of its last command.
pub fn drive_feed(
    feed: &mut Feed,
    (settings, mut symbols): (Settings, SymbolTable),
    plan: &Plan,
    observers: &mut [Box<dyn Observer>],
) -> Result<(Summary, Time)> {
    let names = feed.names().clone();
    let (mut configured, mut last_time) = (0, Time(0));
    let mut summary = drive(Engine::new(settings), &names, plan, observers, |intake| {
        loop {
            let share_read = feed.progress();
            let batch = feed.next_batch()?;
            let (Some(first), Some(last)) = (batch.first(), batch.last()) else { return Ok(()) };
            let set_up = symbols.configure_new(&names, first.time());
            if !set_up.is_empty() {
                intake.send(&set_up, share_read)?;
            }
            (configured, last_time) = (configured + set_up.len() as u64, last.time());
            intake.send(batch, share_read)?;
        }
    })?;
    // Only the input's own messages count, so that shards add up to the whole.
    summary.counts.inputs = summary.counts.inputs.saturating_sub(configured + feed.repeats());
    summary.sources = feed.reports().into_iter().map(Source::from).collect();
    Ok((summary, last_time))
}

/// Gives `take` each batch of `feed`, with no engine, and returns how many commands there were.
pub fn read_all(
    feed: &mut Feed,
    shows_progress: bool,
    mut take: impl FnMut(&[Command]) -> Result<()> + Send,
) -> Result<u64> {
    let (progress, mut count) = (Progress::default(), 0);
    progress.show_during(shows_progress, || {
        loop {
            let share_read = feed.progress();
            let batch = feed.next_batch();
            interrupt::check()?;
            let batch = batch?;
            if batch.is_empty() {
                return Ok(count);
            }
            take(batch)?;
            count += batch.len() as u64;
            progress.read(batch.len(), share_read);
            progress.sent(count);
        }
    })
}
