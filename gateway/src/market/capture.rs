//! Away quotes, halts and resumptions from captured files, at a chosen speed.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use midpeg_engine::{Command, SymbolId, Time};
use midpeg_feed::{Feed, Names, Options};

use super::news_of;
use crate::config::{CaptureTable, Setup};
use crate::error::{At, Error};
use crate::exchange::News;
use crate::server::{Closed, Log, Mail, Post};

/// How often a long wait looks whether the venue has stopped.
const NAP: Duration = Duration::from_millis(200);

pub(crate) struct Capture {
    feed: Feed,
    table: CaptureTable,
    setup: Arc<Setup>,
}

struct Player {
    names: Names,
    setup: Arc<Setup>,
    post: Post,
    speed: f64,
    from: Time,
    /// The commands read, and those that an earlier run played.
    count: u64,
    played_before: u64,
    sent: u64,
    /// Until `from`: each symbol's latest quote and latest trading state.
    standing: BTreeMap<(SymbolId, bool), News>,
    /// When the first command was played, by both clocks.
    start: Option<(Instant, Time)>,
}

impl Capture {
    pub(crate) fn open(table: &CaptureTable, setup: &Arc<Setup>) -> Result<Capture, Error> {
        let mut options = Options::default();
        options.book_as_quote = true;
        options.symbols = setup.symbols.iter().map(|symbol| symbol.name.clone()).collect();
        let feed = Feed::open(&table.files, &options).at("[capture]")?;
        Ok(Capture { feed, table: table.clone(), setup: setup.clone() })
    }

    /// Of the files' names and the starting time, but not of their folder or the speed.
    pub(crate) fn fingerprint(&self) -> u32 {
        let mut crc = crc32fast::Hasher::new();
        for name in self.table.files.iter().filter_map(|path| path.file_name()) {
            crc.update(name.as_encoded_bytes());
        }
        crc.update(&self.table.from.unwrap_or_default().0.to_le_bytes());
        crc.finalize()
    }

    /// Plays on a thread of its own, from after the first `played` commands.
    pub(crate) fn play(mut self, played: u64, post: Post, log: Log) -> io::Result<()> {
        let mut player = Player {
            names: self.feed.names().clone(),
            setup: self.setup,
            post,
            speed: self.table.speed.unwrap_or(1.0),
            from: self.table.from.unwrap_or_default(),
            count: 0,
            played_before: played,
            sent: 0,
            standing: BTreeMap::new(),
            start: None,
        };
        let thread = std::thread::Builder::new().name("capture".into());
        thread.spawn(move || player.run(&mut self.feed, &log).ok()).map(drop)
    }
}

impl Player {
    fn run(&mut self, feed: &mut Feed, log: &Log) -> Result<(), Closed> {
        let ending = loop {
            self.post.check_open()?;
            match feed.next_batch() {
                Ok([]) => break "has ended".to_owned(),
                Ok(batch) => batch.iter().try_for_each(|command| self.take(command))?,
                Err(error) => break format!("has stopped ({error})"),
            }
        };
        self.send_standing(self.count)?;
        for report in feed.reports() {
            for warning in &report.warnings {
                log.say(format_args!("{}: {warning}", report.path));
            }
        }
        log.say(format_args!("the capture {ending} after {} updates for our symbols", self.sent));
        Ok(())
    }

    fn take(&mut self, command: &Command) -> Result<(), Closed> {
        self.count += 1;
        let news = command.action().and_then(news_of).filter(|_| self.count > self.played_before);
        let Some((news, symbol)) = news.zip(self.symbol(command)) else { return Ok(()) };
        if self.start.is_none()
            && self.played_before == 0
            && command.time().time_of_day() < self.from
        {
            self.standing.insert((symbol, matches!(news, News::Quote { .. })), news);
            return Ok(());
        }
        self.send_standing(self.count - 1)?;
        self.wait_for(command.time())?;
        self.sent += 1;
        self.post.send(Mail::Captured(symbol, news, self.count))
    }

    fn symbol(&self, command: &Command) -> Option<SymbolId> {
        self.setup.symbol_id(self.names.symbol(command.symbol()).as_bytes())
    }

    /// The last of them marks the skipped commands as played.
    fn send_standing(&mut self, count: u64) -> Result<(), Closed> {
        while let Some(((symbol, _), news)) = self.standing.pop_first() {
            self.sent += 1;
            let count = if self.standing.is_empty() { count } else { 0 };
            self.post.send(Mail::Captured(symbol, news, count))?;
        }
        Ok(())
    }

    fn wait_for(&mut self, time: Time) -> Result<(), Closed> {
        let (started, first) = *self.start.get_or_insert_with(|| (Instant::now(), time));
        let due = Duration::from_nanos((time.0.saturating_sub(first.0) as f64 / self.speed) as u64);
        while let Some(wait) = due.checked_sub(started.elapsed()).filter(|wait| !wait.is_zero()) {
            std::thread::sleep(wait.min(NAP));
            self.post.check_open()?;
        }
        Ok(())
    }
}
