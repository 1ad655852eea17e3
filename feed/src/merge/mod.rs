//! The inputs, merged by time.

mod cursor;
mod overnight;
mod parts;
mod takers;
mod window;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use midpeg_engine::{Action, Command, Hours, OrderId, SymbolId, Time};

use crate::formats::{self, Identified, orders};
use crate::input::Part;
use crate::input::bytes::{Bytes, Gauge, Map};
use crate::input::notices::Board;
use crate::input::sorter::{Key, Keyed};
use crate::input::source::{BATCH, Context};
use crate::symbology::ticker;
use crate::{Error, Names, Options, Place, Report};
use cursor::Cursor;
use overnight::Overnight;
use takers::Takers;
use window::Window;

/// The symbol of inputs that all name none.
const UNKNOWN_SYMBOL: &str = "UNKNOWN";

/// Where the bytes of one input come from.
#[non_exhaustive]
pub enum Input {
    /// A file, a venue's folder, or `-` for standard input.
    Path(PathBuf),
    /// A reader, after a name for messages and for formats that have their date or symbol only there.
    Reader(String, Box<dyn Read + Send>),
}

/// Inputs of any formats as one sequence of commands: by time, then prints, then quotes, then in
/// the order the inputs were named. Quotes and price bands are withdrawn when the trading day ends,
/// and market hours end at 13:00 on a half day.
///
/// ```
/// use midpeg_feed::{Feed, Options};
///
/// let orders = "time,action,symbol,id,side,qty,price\n9:30:00,new,AIG,a,buy,100,$49.20\n";
/// let mut feed = Feed::from_reader("orders.csv", orders.as_bytes(), &Options::default())?;
/// assert_eq!(feed.next_batch()?.len(), 1);
/// assert!(feed.next_batch()?.is_empty());
/// # Ok::<(), midpeg_feed::Error>(())
/// ```
pub struct Feed {
    cursors: Vec<Cursor>,
    /// The key of each cursor's next command, and the cursor.
    heads: BinaryHeap<Reverse<(Key, usize)>>,
    names: Names,
    options: Arc<Options>,
    is_dated: bool,
    /// There is one input and nothing to do to it.
    is_direct: bool,
    takers: Option<Takers>,
    overnight: Option<Overnight>,
    window: Option<Window>,
    batch: Vec<Command>,
    spare: Vec<Command>,
    /// The time of the last command given.
    now: Option<Time>,
    has_ended: bool,
    has_closing_clock: bool,
    maps: Arc<[Arc<Map>]>,
}

impl Feed {
    /// Opens files, or standard input for `-`. Format and compression are told from the content.
    ///
    /// An input that may need sorting (an orders file, TAQ) is read through here.
    pub fn open(paths: &[PathBuf], options: &Options) -> Result<Feed, Error> {
        Feed::open_watched(paths, options, |_, _| {})
    }

    /// As [`open`](Feed::open), but shows `watch` each input as it is begun, for a progress bar.
    pub fn open_watched(
        paths: &[PathBuf],
        options: &Options,
        watch: impl FnMut(&str, Gauge),
    ) -> Result<Feed, Error> {
        Feed::open_inputs(paths.iter().cloned().map(Input::Path).collect(), options, watch)
    }

    /// As [`open_watched`](Feed::open_watched), for any mix of files and readers.
    pub fn open_inputs(
        inputs: Vec<Input>,
        options: &Options,
        watch: impl FnMut(&str, Gauge),
    ) -> Result<Feed, Error> {
        let is_standard =
            |input: &&Input| matches!(input, Input::Path(path) if path == Path::new("-"));
        if inputs.iter().filter(is_standard).count() > 1 {
            return Err(Error::new("standard input", Place::File, "it can be named only once"));
        }
        let open = |input| match input {
            Input::Path(path) => Bytes::open(&formats::file_of(&path)),
            Input::Reader(name, reader) => Bytes::from_stream(&name, reader),
        };
        Feed::of(inputs.into_iter().map(open), options, watch)
    }

    /// Reads one input from anywhere. `name` is for messages, and for formats that have their date
    /// or symbol only there.
    pub fn from_reader(
        name: &str,
        reader: impl Read + Send + 'static,
        options: &Options,
    ) -> Result<Feed, Error> {
        Feed::of(std::iter::once(Bytes::from_stream(name, Box::new(reader))), options, |_, _| {})
    }

    fn of(
        inputs: impl Iterator<Item = Result<Bytes, Error>>,
        options: &Options,
        watch: impl FnMut(&str, Gauge),
    ) -> Result<Feed, Error> {
        let mut maps = Vec::new();
        let inputs =
            inputs.inspect(|bytes| maps.extend(bytes.iter().flat_map(|it| it.gauge().map)));
        let feed = Feed::merge(inputs, options, watch);
        maps.iter().try_for_each(|map| map.check())?;
        Ok(Feed { maps: maps.into(), ..feed? })
    }

    fn merge(
        inputs: impl Iterator<Item = Result<Bytes, Error>>,
        options: &Options,
        watch: impl FnMut(&str, Gauge),
    ) -> Result<Feed, Error> {
        let (names, options) = (Names::default(), Arc::new(options.clone()));
        let inputs = inputs.map(|bytes| formats::identify(bytes?, &options));
        let mut cursors = open_cursors(inputs.collect::<Result<_, _>>()?, &options, &names, watch)?;
        let day = cursors.iter().filter_map(Cursor::first_day).filter(|&day| day > 0).min();
        let unnamed = cursors
            .iter()
            .any(|cursor| cursor.cx.has_unnamed)
            .then(|| only_symbol(&names, &options));
        let mut heads = BinaryHeap::new();
        for (index, cursor) in cursors.iter_mut().enumerate() {
            cursor.start(day.unwrap_or(0), unnamed.flatten())?;
            cursor.refill()?;
            heads.extend(
                cursor.ready().first().map(|command| Reverse((key(command, &options), index))),
            );
        }
        let mut settings = cursors.iter().find_map(|cursor| cursor.cx.settings).unwrap_or_default();
        settings.system_hours = widest_hours(&cursors).unwrap_or(settings.system_hours);
        let window = options.window.map(|window| Window::new(window, settings, options.leads_in));
        let hours = options.hours.or(widest_hours(&cursors)).unwrap_or(Hours::SYSTEM);
        // A venue's journal has its own market hours, and an input with no symbol has no market.
        let has_half_days = options.market_hours.is_none()
            && names.symbol_count() > 0
            && cursors.iter().all(|cursor| cursor.cx.settings.is_none());
        let takers = cursors.iter().any(|cursor| cursor.cx.has_prints).then(|| Takers::new(hours));
        let is_untouched = window.is_none() && takers.is_none() && !options.picks_symbols();
        let is_verbatim = matches!(&cursors[..], [only] if only.cx.is_verbatim);
        Ok(Feed {
            overnight: (day.is_some() && !is_verbatim)
                .then(|| Overnight::new(hours, day.filter(|_| has_half_days))),
            spare: Vec::new(),
            is_direct: cursors.len() == 1 && is_untouched,
            takers,
            cursors,
            heads,
            names,
            options,
            is_dated: day.is_some(),
            window,
            batch: Vec::new(),
            now: None,
            has_ended: false,
            has_closing_clock: false,
            maps: Arc::default(),
        })
    }

    /// The next commands; none at the end. Those of a native capture that is the only input are
    /// lent from its map.
    pub fn next_batch(&mut self) -> Result<&[Command], Error> {
        let maps = self.maps.clone();
        let batch = self.read_batch();
        // This comes before whatever a reader made of the zeros.
        maps.iter().try_for_each(|map| map.check())?;
        batch
    }

    /// Fails if a mapped input has been cut short, which turns a lent batch to zeros.
    #[doc(hidden)]
    pub fn check_maps(&self) -> Result<(), Error> {
        self.maps.iter().try_for_each(|map| map.check())
    }

    fn read_batch(&mut self) -> Result<&[Command], Error> {
        if self.is_direct {
            let commands = self.cursors[0].take_all()?;
            return Ok(match &mut self.overnight {
                Some(overnight) => overnight.pass(commands, &mut self.spare),
                None => commands,
            });
        }
        self.batch.clear();
        while self.batch.len() < BATCH && !self.has_ended {
            self.merge_run()?;
        }
        self.now = self.batch.last().map(Command::time).or(self.now);
        Ok(&self.batch)
    }

    /// Takes from the earliest cursor for as long as it stays the earliest.
    fn merge_run(&mut self) -> Result<(), Error> {
        // The runner-up of a binary heap is a child of its root.
        let rival = self.heads.as_slice().iter().skip(1).take(2).max().map(|head| head.0);
        let Some(mut head) = self.heads.peek_mut() else {
            self.close();
            return Ok(());
        };
        let index = head.0.1;
        let cursor = &mut self.cursors[index];
        let is_first = |command: &&Command| {
            rival.is_none_or(|rival| {
                command.time() < rival.0.0 || (key(command, &self.options), index) < rival
            })
        };
        let are_prints = cursor.cx.has_prints;
        let run = cursor.take(cursor.ready().iter().take_while(is_first).count());
        if let Some(takers) = &mut self.takers {
            takers.pass(run, are_prints);
        }
        let run = match &mut self.overnight {
            Some(overnight) => overnight.pass(run, &mut self.spare),
            None => run,
        };
        give(run, &mut self.window, &mut self.batch);
        cursor.refill()?;
        match cursor.ready().first() {
            Some(command) => head.0.0 = key(command, &self.options),
            None => {
                PeekMut::pop(head);
                if let Some(overnight) = &mut self.overnight {
                    overnight.undoings.extend(cursor.take_undoings());
                }
            }
        }
        Ok(())
    }

    /// Runs the clock on to where the unfiltered inputs end, so that the same timers fall due.
    fn close(&mut self) {
        self.has_ended = true;
        let mut end = self.cursors.iter().map(Cursor::reached).max();
        if let Some((overnight, end)) = self.overnight.as_mut().zip(end) {
            self.spare.clear();
            overnight.reach(end, &mut self.spare);
            give(&self.spare, &mut self.window, &mut self.batch);
        }
        if let Some(window) = &mut self.window {
            end.inspect(|&end| window.reach(end, &mut self.batch));
            end = end.and_then(|end| window.clamp(end));
        }
        let now = self.batch.last().map(Command::time).or(self.now);
        if let Some(end) = end.filter(|&end| now.is_some_and(|now| now < end)) {
            self.batch.push(Command::new(end, 0, Action::Clock));
            self.has_closing_clock = true;
        }
    }

    /// The text of the commands' symbols and order ids.
    pub fn names(&self) -> &Names {
        &self.names
    }

    /// The id of the order that a user means by `text`.
    pub fn order_id(&self, text: &str) -> OrderId {
        self.names.likely_id(text)
    }

    /// The share of the inputs that has been read, from 0 to 1, unless one is a pipe.
    pub fn progress(&self) -> Option<f64> {
        let add = |(done, all), cursor: &Cursor| {
            cursor.progress().map(|(share, weight)| (done + share * weight, all + weight))
        };
        let (done, all) = self.cursors.iter().try_fold((0.0, 0.0), add)?;
        Some(if all > 0.0 { done / all } else { 1.0 })
    }

    /// The settings of the venue whose journal is among the inputs, if one is.
    pub fn settings(&self) -> Option<midpeg_engine::Settings> {
        self.cursors.iter().find_map(|cursor| cursor.cx.settings)
    }

    /// The widest system hours of the venues that the inputs came from, if any names some.
    pub fn hours(&self) -> Option<Hours> {
        widest_hours(&self.cursors)
    }

    /// Whether any input has dates. Those with none are then on the first day of the others.
    pub fn is_dated(&self) -> bool {
        self.is_dated
    }

    /// How many of the commands so far a sum over shards should leave out: the clock that ends a
    /// filtered replay, and in all shards but one each command that acts on every symbol.
    pub fn repeats(&self) -> u64 {
        // An early close is counted with the first symbol.
        let has_first = self.cursors.first().is_none_or(|cursor| cursor.cx.passes(0));
        let closes = self.overnight.iter().flat_map(|overnight| &overnight.early_closes);
        let is_given = |close: &&Time| self.options.window.is_none_or(|w| w.contains(**close));
        self.cursors.iter().map(|cursor| cursor.repeats).sum::<u64>()
            + closes.filter(|close| !has_first && is_given(close)).count() as u64
            + u64::from(self.has_closing_clock)
    }

    /// What was found in each input, so far.
    pub fn reports(&self) -> Vec<Report> {
        let parts = self.cursors.iter().flat_map(|cursor| {
            let (cx, format) = (&cursor.cx, cursor.cx.report.format);
            let unread = move |part: &Part| Report {
                path: part.bytes().path().into(),
                format,
                ..Report::default()
            };
            cx.earlier_reports
                .iter()
                .chain([&cx.report])
                .cloned()
                .chain(cx.later_parts.iter().map(unread))
        });
        let mut reports: Vec<_> = parts.collect();
        if let Some(first) = reports.first_mut().filter(|_| self.has_ended) {
            let is_absent = |name: &&String| self.names.symbol_id(name).is_none();
            let absent = self.options.symbols.iter().filter(is_absent);
            first.warnings.extend(absent.map(|name| format!("no input has the symbol {name}")));
        }
        let early = self.window.as_ref().map_or(0, |window| window.early_orders);
        let place = reports.iter().position(|report| report.format == orders::FORMAT.name);
        if early > 0 {
            let warning = format!("new orders from before the window are left out: {early}");
            reports[place.unwrap_or(0)].warnings.push(warning);
        }
        reports
    }
}

/// One cursor for each feed, in the order named.
fn open_cursors(
    inputs: Vec<Identified>,
    options: &Arc<Options>,
    names: &Names,
    mut watch: impl FnMut(&str, Gauge),
) -> Result<Vec<Cursor>, Error> {
    let mut groups: Vec<_> = parts::group(inputs).into_iter().enumerate().collect();
    groups.sort_by_cached_key(|(_, parts)| !parts[0].posts_notices());
    let (board, mut cursors) = (Board::default(), Vec::new());
    for (place, mut parts) in groups {
        let first = parts.remove(0);
        let bytes = first.part.bytes();
        watch(bytes.path(), bytes.gauge());
        let mut cx = Context::new(bytes.path(), options.clone(), names.clone());
        cx.later_parts = parts.into_iter().map(|later| later.part).collect();
        cx.board = board.clone();
        cursors.push((place, Cursor::open(first, cx)?));
    }
    cursors.sort_by_key(|&(place, _)| place);
    Ok(cursors.into_iter().map(|(_, cursor)| cursor).collect())
}

/// A command's place in the merge.
#[inline]
fn key(command: &Command, options: &Options) -> Key {
    match options.quotes_first {
        true => (command.time(), command.quote().is_none().into()),
        false => command.key(),
    }
}

#[inline]
fn give(commands: &[Command], window: &mut Option<Window>, batch: &mut Vec<Command>) {
    match window {
        Some(window) => commands.iter().for_each(|command| window.pass(command, batch)),
        None => batch.extend_from_slice(commands),
    }
}

fn widest_hours(cursors: &[Cursor]) -> Option<Hours> {
    let opens = |hours: &Hours| (!hours.starts_the_evening_before(), hours.open);
    let widest = |a: Hours, b: Hours| Hours {
        open: std::cmp::min_by_key(a, b, opens).open,
        close: a.close.max(b.close),
    };
    cursors.iter().filter_map(|cursor| cursor.cx.hours).reduce(widest)
}

/// The symbol of an input that names none, if only one can be meant.
fn only_symbol(names: &Names, options: &Options) -> Option<SymbolId> {
    match (&options.symbols[..], names.symbol_count()) {
        ([name], _) => names.add_symbol(&ticker(name)).ok(),
        (_, 1) => Some(0),
        (_, 0) => names.add_symbol(UNKNOWN_SYMBOL).ok(),
        _ => None,
    }
}
