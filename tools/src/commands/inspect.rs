//! `midpeg inspect`.

use std::collections::BTreeMap;
use std::fmt::{self, Display};

use anyhow::Result;
use midpeg_engine::{Action, Command, Price, SymbolId, Time};
use midpeg_feed::Feed;
use midpeg_feed::itch::UNNAMED_PREFIX;
use midpeg_feed::text::format_time;
use midpeg_front::flags::InputArgs;
use midpeg_front::output::{self, BOLD, grouped};
use midpeg_front::read_all;
use serde::Serialize;

const SYMBOLS_SHOWN: usize = 8;
/// Since 3 November 2025 a round lot is under 100 shares above this price: UTP Vendor Alert 2025-10.
const SMALL_LOTS_ABOVE: Price = Price::cents(25_000);
const SMALL_LOTS_SINCE_DAY: u64 = 20_395;

/// Say what is in each input: format, span, symbols, counts by type, gaps, locked and crossed quotes
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  midpeg inspect day.itch.gz
  midpeg inspect capture.pcap --json")]
pub(crate) struct Args {
    #[command(flatten)]
    input: InputArgs,

    /// Print one JSON object a line, with every symbol
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: Args) -> Result<()> {
    for (index, path) in args.input.paths.iter().enumerate() {
        let input = InputArgs { paths: vec![path.clone()], ..args.input.clone() };
        let contents = Contents::read(&input)?;
        match args.json {
            true => output::print(format_args!("{}\n", serde_json::to_string(&contents)?))?,
            false => {
                output::print(format_args!("{}{contents}", if index > 0 { "\n" } else { "" }))?
            }
        }
    }
    Ok(())
}

#[derive(Default, Serialize)]
struct Contents {
    path: String,
    format: &'static str,
    /// For a table of quotes or trades: whose codes it was read by, and what its rows were taken for.
    vendor: Option<&'static str>,
    layout: Option<&'static str>,
    first: Option<String>,
    last: Option<String>,
    /// System hours, if the input brings its own.
    hours: Option<String>,
    /// The commands of each symbol.
    symbols: BTreeMap<String, u64>,
    /// What the format itself counts.
    counts: BTreeMap<String, u64>,
    /// What the engine is given, by action.
    commands: BTreeMap<&'static str, u64>,
    quotes_locked: u64,
    quotes_crossed: u64,
    warnings: Vec<String>,
    /// A symbol whose price may give it a small round lot.
    #[serde(skip)]
    dear_symbol: Option<SymbolId>,
}

impl Contents {
    fn read(input: &InputArgs) -> Result<Contents> {
        let mut feed = input.open()?;
        let (mut contents, mut by_symbol, mut span) = (Contents::default(), Vec::new(), None);
        read_all(&mut feed, true, |batch| {
            for command in batch {
                span.get_or_insert((command.time(), Time(0))).1 = command.time();
                contents.count(command, &mut by_symbol);
            }
            Ok(())
        })?;
        let is_whole = input.options().window.is_none();
        for report in feed.reports() {
            span = report.span.filter(|_| is_whole).or(span);
            (contents.path, contents.format) = (report.path, report.format);
            (contents.vendor, contents.layout) = report.vendor.unzip();
            (contents.counts, contents.warnings) = (report.counts, report.warnings);
        }
        let has_lots =
            ["round_lot", "configure"].iter().any(|name| contents.commands.contains_key(name));
        if let Some(symbol) = contents.dear_symbol.filter(|_| !has_lots) {
            contents.warnings.push(format!(
                "it gives no round lots, and above $250, as {} is, one may be 40, 10 or 1 shares; \
                 replay it with `--symbol-settings`",
                feed.names().symbol(symbol).escape_debug()
            ));
        }
        (contents.first, contents.last) =
            span.map(|(first, last)| (format_time(first), format_time(last))).unzip();
        contents.hours =
            feed.hours().map(|hours| format!("{}-{}", minute(hours.open), minute(hours.close)));
        let is_filtered = !input.symbols.is_empty() || input.shard.is_some();
        contents.symbols = name_symbols(&feed, &by_symbol, is_filtered);
        Ok(contents)
    }

    fn count(&mut self, command: &Command, by_symbol: &mut Vec<u64>) {
        let action = command.action();
        *self.commands.entry(name_of(action)).or_default() += 1;
        if let Some(Action::Quote(quote)) = action {
            self.quotes_locked += u64::from(quote.is_locked());
            self.quotes_crossed += u64::from(quote.is_crossed());
            if command.time().day() >= SMALL_LOTS_SINCE_DAY && quote.bid > Some(SMALL_LOTS_ABOVE) {
                self.dear_symbol.get_or_insert(command.symbol());
            }
        }
        if !matches!(action, None | Some(Action::Clock)) {
            let index = command.symbol() as usize;
            by_symbol.resize(by_symbol.len().max(index + 1), 0);
            by_symbol[index] += 1;
        }
    }

    fn busiest_symbols(&self) -> String {
        let mut symbols: Vec<_> = self.symbols.iter().collect();
        symbols.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let names =
            symbols.iter().take(SYMBOLS_SHOWN).map(|(name, _)| name.escape_debug().to_string());
        let more = (symbols.len() > SYMBOLS_SHOWN).then(|| "...".to_owned());
        names.chain(more).collect::<Vec<_>>().join(" ")
    }
}

fn minute(time: Time) -> String {
    let minutes = time.0 / (60 * Time::SECOND_NS);
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

/// A symbol that an input only lists counts too, unless a filter may be why it has no commands.
fn name_symbols(feed: &Feed, by_symbol: &[u64], is_filtered: bool) -> BTreeMap<String, u64> {
    let names = feed.names();
    (0..names.symbol_count())
        .map(|symbol| (names.symbol(symbol), by_symbol.get(symbol as usize).copied().unwrap_or(0)))
        .filter(|&(name, count)| {
            !name.is_empty() && !name.starts_with(UNNAMED_PREFIX) && (count > 0 || !is_filtered)
        })
        .map(|(name, count)| (name.to_owned(), count))
        .collect()
}

fn name_of(action: Option<Action>) -> &'static str {
    match action {
        Some(Action::New { .. }) => "new",
        Some(
            Action::Cancel { .. }
            | Action::Trim { qty: 0, .. }
            | Action::Reduce { qty: u32::MAX, .. },
        ) => "cancel",
        Some(Action::Reduce { .. } | Action::Trim { .. }) => "reduce",
        Some(Action::Replace { .. }) => "replace",
        Some(Action::MassCancel { .. }) => "mass_cancel",
        Some(Action::Quote(_)) => "quote",
        Some(Action::Halt) => "halt",
        Some(Action::Resume) => "resume",
        Some(Action::Clock) => "clock",
        Some(Action::Book) => "book",
        Some(Action::Configure(_)) => "configure",
        Some(Action::RoundLot(_)) => "round_lot",
        Some(Action::Restrict) => "restrict",
        Some(Action::Unrestrict) => "unrestrict",
        Some(Action::Bands { .. }) => "bands",
        Some(Action::CloseMarket) => "close",
        Some(Action::Revise(_)) => "revise",
        _ => "other",
    }
}

impl Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{BOLD}{}{BOLD:#}\n  format   {}", self.path, self.format)?;
        if let Some((vendor, layout)) = self.vendor.zip(self.layout) {
            writeln!(f, "  vendor   {vendor}\n  rows     {layout}")?;
        }
        if let Some((first, last)) = self.first.as_ref().zip(self.last.as_ref()) {
            writeln!(f, "  span     {first} to {last}")?;
        }
        if let Some(hours) = &self.hours {
            writeln!(f, "  hours    {hours}")?;
        }
        match self.symbols.len() as u64 {
            0 => writeln!(f, "  symbols  0")?,
            count => writeln!(f, "  symbols  {}: {}", grouped(count), self.busiest_symbols())?,
        }
        if self.commands.contains_key("quote") {
            let (locked, crossed) = (grouped(self.quotes_locked), grouped(self.quotes_crossed));
            writeln!(f, "  quotes   {locked} locked, {crossed} crossed")?;
        }
        write_counts(
            f,
            "in the file",
            self.counts.iter().map(|(name, &count)| (name.as_str(), count)),
        )?;
        write_counts(
            f,
            "to the engine",
            self.commands.iter().map(|(&name, &count)| (name, count)),
        )?;
        self.warnings.iter().try_for_each(|warning| writeln!(f, "  warning: {warning}"))
    }
}

fn write_counts<'a>(
    f: &mut fmt::Formatter<'_>,
    heading: &str,
    mut counts: impl ExactSizeIterator<Item = (&'a str, u64)>,
) -> fmt::Result {
    if counts.len() > 0 {
        writeln!(f, "  {heading}")?;
    }
    counts.try_for_each(|(name, count)| {
        writeln!(f, "  {:>13}  {}", grouped(count), name.replace('_', " "))
    })
}
