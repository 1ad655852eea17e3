//! Where a run's commands come from.

use anyhow::Result;
use midpeg_engine::{Action, Command, Hours, Time};
use midpeg_feed::Feed;

use crate::settings::SymbolTable;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stretch {
    /// Before a day's window. It is matched, since nothing else gives the book that the window
    /// starts with, but not paced, counted or written.
    LeadIn,
    Reported,
}

/// Takes some commands, and the share of the input that has been read.
pub(crate) type Take<'a> = dyn FnMut(&[Command], Option<f64>) -> Result<()> + 'a;

pub(crate) trait Source: Send {
    /// What [`read`](Source::read) will give next, if anything.
    fn next_stretch(&self) -> Option<Stretch>;

    /// Gives `take` all of that stretch.
    fn read(&mut self, take: &mut Take) -> Result<()>;
}

impl Source for Option<&[Command]> {
    fn next_stretch(&self) -> Option<Stretch> {
        self.map(|_| Stretch::Reported)
    }

    fn read(&mut self, take: &mut Take) -> Result<()> {
        take(self.take().unwrap_or_default(), Some(1.0))
    }
}

/// A feed, with each symbol's settings before its first command.
pub(crate) struct FeedSource<'a> {
    feed: &'a mut Feed,
    symbols: &'a mut SymbolTable,
    window: Option<Hours>,
    next: Option<Stretch>,
    /// Read, but of a later stretch.
    left_over: Vec<Command>,
    /// Where the last stretch ended.
    boundary: Time,
    /// Commands of reported stretches that are not the input's own.
    pub(crate) added: u64,
    pub(crate) last_time: Time,
}

impl<'a> FeedSource<'a> {
    /// With a `window`, the feed must give what leads in to it.
    pub(crate) fn new(
        feed: &'a mut Feed,
        symbols: &'a mut SymbolTable,
        window: Option<Hours>,
    ) -> Self {
        FeedSource {
            feed,
            symbols,
            window,
            next: Some(if window.is_some() { Stretch::LeadIn } else { Stretch::Reported }),
            left_over: Vec::new(),
            boundary: Time(0),
            added: 0,
            last_time: Time(0),
        }
    }
}

impl Source for FeedSource<'_> {
    fn next_stretch(&self) -> Option<Stretch> {
        self.next
    }

    fn read(&mut self, take: &mut Take) -> Result<()> {
        let is_reported = self.next.take() == Some(Stretch::Reported);
        let (names, left_over) = (self.feed.names().clone(), std::mem::take(&mut self.left_over));
        let (mut batch, mut end) = (&left_over[..], None);
        loop {
            let share_read = self.feed.progress();
            if batch.is_empty() {
                batch = self.feed.next_batch()?;
            }
            let Some(first) = batch.first() else { return Ok(()) };
            let on_day_of = |time: Time, of_day: Time| {
                Time((time.day() * Time::DAY_NS).saturating_add(of_day.0))
            };
            end = end.or(self.window.map(|window| match is_reported {
                true => on_day_of(self.boundary, window.close),
                false if first.time().time_of_day() < window.close => {
                    on_day_of(first.time(), window.open)
                }
                false => on_day_of(Time(first.time().0.saturating_add(Time::DAY_NS)), window.open),
            }));
            let beyond = end.and_then(|end| batch.iter().position(|each| each.time() >= end));
            let (within, later) = batch.split_at(beyond.unwrap_or(batch.len()));
            if let Some(last) = within.last() {
                let set_up = self.symbols.configure_new(&names, first.time());
                if !set_up.is_empty() {
                    take(&set_up, share_read)?;
                }
                self.added += u64::from(is_reported) * set_up.len() as u64;
                self.last_time = last.time();
                take(within, share_read)?;
            }
            if let Some(end) = end.filter(|_| beyond.is_some()) {
                // The engine's timers fall due on their own side of the boundary.
                let clock = Command::new(Time(end.0.saturating_sub(1)), 0, Action::Clock);
                (self.left_over, self.boundary) = (later.to_vec(), end);
                self.next = Some(if is_reported { Stretch::LeadIn } else { Stretch::Reported });
                self.added += u64::from(is_reported);
                return take(&[clock], share_read);
            }
            batch = &[];
        }
    }
}
