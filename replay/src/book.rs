//! The engine as it stands at a given time.

use anyhow::Result;
use midpeg_engine::{Action, Command, Engine, Time};
use midpeg_feed::Feed;

use crate::settings::Venue;
use crate::stop::Stop;

/// After every message up to and including `at`, which with no date is on the input's first day.
pub fn engine_at(feed: &mut Feed, venue: &Venue, at: Option<Time>, stop: &Stop) -> Result<Engine> {
    let (settings, mut symbols) = venue.load(feed)?;
    let (mut engine, names, mut until) = (Engine::new(settings), feed.names().clone(), None);
    'reading: while let batch @ [first, ..] = feed.next_batch()? {
        stop.check()?;
        until = until.or(at.map(|at| on_day_of(first.time(), at)));
        for command in symbols.configure_new(&names, engine.now()).iter().chain(batch) {
            if until.is_some_and(|until| command.time() > until) {
                break 'reading;
            }
            // A feed's closing clock would only expire the book that is asked for.
            if command.action() != Some(Action::Clock) {
                engine.apply(command, &mut |_| {});
            }
        }
    }
    if let Some(until) = until.or(at) {
        engine.apply(&Command::new(until, 0, Action::Clock), &mut |_| {});
    }
    Ok(engine)
}

/// An input with no dates is taken to be of the day asked for.
fn on_day_of(first: Time, at: Time) -> Time {
    match (first.day(), at.0 <= Time::DAY_NS) {
        (day, true) => Time((day * Time::DAY_NS).saturating_add(at.0)),
        (0, false) => at.time_of_day(),
        (_, false) => at,
    }
}
