//! Runs whose commands come from files.

use anyhow::Result;
use midpeg_engine::{Command, Engine, Settings, Time};
use midpeg_feed::Feed;

use super::progress::Progress;
use super::{Observer, Plan, drive_session};
use crate::Stop;
use crate::own::Session;
use crate::settings::SymbolTable;
use crate::summary::{Source, Summary};

/// [Drives](super::drive) all of `feed` through a new engine. Also returns the time of its last command.
pub(crate) fn drive_feed(
    feed: &mut Feed,
    (settings, symbols): (Settings, &mut SymbolTable),
    plan: &Plan,
    observers: &mut [Box<dyn Observer + '_>],
    session: Option<&mut Session>,
) -> Result<(Summary, Time)> {
    let names = feed.names().clone();
    let (mut configured, mut last_time) = (0, Time(0));
    let mut summary =
        drive_session(Engine::new(settings), &names, plan, (observers, session), &mut |intake| {
            loop {
                let share_read = feed.progress();
                let batch = feed.next_batch()?;
                let (Some(first), Some(last)) = (batch.first(), batch.last()) else {
                    return Ok(());
                };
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
    take: impl FnMut(&[Command]) -> Result<()> + Send,
) -> Result<u64> {
    read_until(feed, shows_progress, &Stop::default(), take)
}

/// The same, unless `stop` ends it.
pub fn read_until(
    feed: &mut Feed,
    shows_progress: bool,
    stop: &Stop,
    mut take: impl FnMut(&[Command]) -> Result<()> + Send,
) -> Result<u64> {
    let (progress, mut count) = (Progress::new(stop), 0);
    progress.show_during(shows_progress, false, || {
        loop {
            let share_read = feed.progress();
            let batch = feed.next_batch();
            stop.check()?;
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
