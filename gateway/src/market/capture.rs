//! Captured files at a chosen speed: their market data, and perhaps their orders and prints.

use std::collections::BTreeMap;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use midpeg_engine::{Action, Command, Hours, SymbolId, Time};
use midpeg_feed::{Feed, Names, Options};

use crate::config::CaptureTable;
use crate::error::{At, Error};
use crate::exchange::{News, Setup};
use crate::log::Log;
use crate::mail::{Closed, Mail, Post};

/// How often a long wait looks whether the venue has stopped.
const NAP: Duration = Duration::from_millis(200);

pub(crate) struct Capture {
    feed: Feed,
    table: CaptureTable,
    setup: Arc<Setup>,
    has_orders: bool,
}

struct Player {
    has_orders: bool,
    names: Names,
    setup: Arc<Setup>,
    post: Post,
    speed: f64,
    from: Time,
    /// The commands read, and those that an earlier run played.
    count: u64,
    played_before: u64,
    sent: u64,
    /// Until `from`: each symbol's latest news on each subject.
    standing: BTreeMap<(SymbolId, u8), News>,
    /// When the first command was played, by both clocks.
    start: Option<(Instant, Time)>,
}

impl Capture {
    pub(crate) fn open(
        table: &CaptureTable,
        setup: &Arc<Setup>,
        has_orders: bool,
    ) -> Result<Capture, Error> {
        let mut options = Options::default();
        options.book_as_quote = !has_orders;
        // The feed's window also gives the orders that rest at its start.
        let close = Time(Time::DAY_NS);
        options.window = table.from.filter(|_| has_orders).map(|open| Hours { open, close });
        options.market_hours = Some(setup.engine.market_hours);
        options.symbols = setup.symbols.iter().map(|symbol| symbol.name.clone()).collect();
        let feed = Feed::open(&table.files, &options).at(if has_orders {
            "[market]"
        } else {
            "[capture]"
        })?;
        Ok(Capture { feed, table: table.clone(), setup: setup.clone(), has_orders })
    }

    /// Of the files' names and the starting time, but not of their folder or the speed.
    pub(crate) fn fingerprint(&self) -> u32 {
        let mut crc = crc32fast::Hasher::new();
        for name in self.table.files.iter().filter_map(|path| path.file_name()) {
            crc.update(name.as_encoded_bytes());
        }
        crc.update(&self.table.from.unwrap_or_default().0.to_le_bytes());
        crc.finalize() ^ u32::from(self.has_orders)
    }

    /// Plays on a thread of its own, from after the first `played` commands.
    pub(crate) fn play(mut self, played: u64, post: Post, log: Log) -> io::Result<()> {
        let mut player = Player {
            names: self.feed.names().clone(),
            setup: self.setup,
            has_orders: self.has_orders,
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
                log.warn(format_args!("{}: {warning}", report.path));
            }
        }
        log.say(format_args!("the capture {ending} after {} updates for our symbols", self.sent));
        Ok(())
    }

    fn take(&mut self, command: &Command) -> Result<(), Closed> {
        self.count += 1;
        let action = command.action().filter(|_| self.count > self.played_before);
        let Some((action, symbol)) = action.zip(self.symbol(command)) else { return Ok(()) };
        let is_early = self.start.is_none()
            && self.played_before == 0
            && command.time().time_of_day() < self.from;
        let mail = match News::of(action) {
            Some(news) if is_early => {
                self.standing.insert((symbol, news.subject()), news);
                return Ok(());
            }
            Some(news) => Mail::News(symbol, news),
            None if self.has_orders && is_about_orders(action) => {
                Mail::Other(command.with_symbol(symbol))
            }
            None => return Ok(()),
        };
        self.send_standing(self.count - 1)?;
        self.wait_for(command.time())?;
        self.sent += 1;
        self.post.send_played(mail, Some(self.count))
    }

    fn symbol(&self, command: &Command) -> Option<SymbolId> {
        self.setup.symbol_id(self.names.symbol(command.symbol()).as_bytes())
    }

    /// The last of them marks the skipped commands as played.
    fn send_standing(&mut self, count: u64) -> Result<(), Closed> {
        while let Some(((symbol, _), news)) = self.standing.pop_first() {
            self.sent += 1;
            let count = self.standing.is_empty().then_some(count);
            self.post.send_played(Mail::News(symbol, news), count)?;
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

fn is_about_orders(action: Action) -> bool {
    use Action::{Cancel, MassCancel, New, Reduce, Replace, Trim};
    matches!(
        action,
        New { .. }
            | Cancel { .. }
            | Reduce { .. }
            | Trim { .. }
            | Replace { .. }
            | MassCancel { .. }
    )
}
