//! A whole run: inputs and options in, files and results out.

use std::io::Write;
use std::path::PathBuf;
use std::sync::mpsc;
use std::time::Instant;

use anyhow::Result;
use midpeg_engine::{Edition, Engine, Event, Settings};
use midpeg_feed::{EventWriter, Feed, Names, Report};

use crate::diff::{Differences, Editions};
use crate::drive::{self, FeedSource, Plan};
use crate::explain::Story;
use crate::hdr_log::HdrLog;
use crate::input::{self, Input};
use crate::input_warnings::{fingerprints, repeated, unmatched, warnings_of};
use crate::observer::Observer;
use crate::options::{Files, Keep, Options};
use crate::output::{self, Format, Output};
use crate::own::{Audience, Fill, Outcome, Scope, Session, Strategy, Tracker};
use crate::own_files::{FillsFile, OutcomesFile};
use crate::report::ReplayReport;
use crate::summary::{Pace, Part, Source, Summary};
use crate::writers::ItchFile;

/// What a run gives. [`Options::keep`] says which of the lists are filled.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Results {
    /// Counts, the totals of own orders, warnings and timings. It prints as the command's text.
    pub summary: Summary,
    /// The text of the symbols and ids below.
    pub names: Names,
    /// Every event.
    pub events: Vec<Event>,
    /// The fills of own orders, in order of time.
    pub fills: Vec<Fill>,
    /// Own orders, as they ended, and then those still open.
    pub outcomes: Vec<Outcome>,
}

/// Merges `inputs` by time, and runs them through the engine.
pub fn replay(inputs: impl IntoIterator<Item: Into<Input>>, options: &Options) -> Result<Results> {
    run(&input::all(inputs), options, |_| Extras::default())
}

/// The same, with a strategy trading in it.
pub fn replay_with(
    inputs: impl IntoIterator<Item: Into<Input>>,
    options: &Options,
    strategy: &mut dyn Strategy,
) -> Result<Results> {
    run(&input::all(inputs), options, |_| Extras { strategy: Some(strategy), ..Extras::default() })
}

/// What happened to the order with this id and why, as text.
pub fn explain(
    inputs: impl IntoIterator<Item: Into<Input>>,
    options: &Options,
    id: &str,
) -> Result<String> {
    let (mut text, options) = (Vec::new(), Options { keep: Keep::NOTHING, ..options.clone() });
    let story = Some((id, Box::new(&mut text) as Box<dyn Write + Send>));
    run(&input::all(inputs), &options, |_| Extras { story, ..Extras::default() })?;
    Ok(String::from_utf8(text)?)
}

/// The orders whose fate differs between the edition in `options` and `against`.
pub fn diff(
    inputs: impl IntoIterator<Item: Into<Input>>,
    options: &Options,
    against: Edition,
) -> Result<Differences> {
    let inputs = input::all(inputs);
    let mut feed = open_for_engine(&inputs, options)?;
    let (settings, mut symbols) = options.venue.load(&feed)?;
    let mut other = settings;
    other.edition = against;
    let (names, mut editions) =
        (feed.names().clone(), Editions::new([settings, other], options.reading.window));
    input::read_all(&mut feed, options.shows_progress, &options.stop, |batch| {
        let set_up = symbols.configure_new(&names, batch[0].time());
        set_up.iter().chain(batch).for_each(|command| editions.apply(command));
        Ok(())
    })?;
    let mut warnings = warnings_of(&feed);
    warnings.extend(repeated(&inputs, &fingerprints(&inputs)));
    warnings.extend(unmatched(&symbols, &names, options));
    Ok(editions.finish(&names, warnings))
}

/// What a front adds to a run.
#[derive(Default)]
#[doc(hidden)]
pub struct Extras<'a> {
    pub strategy: Option<&'a mut dyn Strategy>,
    pub observers: Vec<Box<dyn Observer + 'a>>,
    /// An order's id, and where its story goes.
    pub story: Option<(&'a str, Box<dyn Write + Send + 'a>)>,
}

/// Opens the inputs with what leads in to their window, which an engine must be given.
pub fn open_for_engine(inputs: &[Input], options: &Options) -> Result<Feed> {
    let mut reading = options.venue.reading(&options.reading);
    reading.leads_in = true;
    input::open(inputs, &reading, options.shows_progress, &options.stop)
}

/// `extras` is given the run's names, once the inputs are open.
pub fn run<'a>(
    inputs: &[Input],
    options: &Options,
    extras: impl FnOnce(&Names) -> Extras<'a>,
) -> Result<Results> {
    let Options { files, keep, .. } = options;
    options.own.check()?;
    let read = inputs.iter().filter_map(Input::path).chain(&options.venue.symbol_settings);
    output::check_distinct(read, files.paths())?;
    check_names(files)?;
    let began = Instant::now();
    let mut feed = open_for_engine(inputs, options)?;
    let (opening, names) = (began.elapsed(), feed.names().clone());
    let Extras { strategy, observers, story } = extras(&names);
    let (mut settings, mut symbols) = options.venue.load(&feed)?;
    settings.report_display = files.itch.is_some();
    settings.explain = story.as_ref().map(|(id, _)| feed.order_id(id));
    let settings_text = options.venue.describe(&settings, &symbols) + &options.own.describe();
    let plan = plan(inputs, options, strategy.is_some() || story.is_some());

    let (mut events, mut fills, mut outcomes) = (Vec::new(), Vec::new(), Vec::new());
    let mut observers: Vec<Box<dyn Observer + '_>> = observers;
    let is_asked_for = files.fills.is_some()
        || files.outcomes.is_some()
        || observers.iter().any(|observer| observer.wants_own());
    observers.extend(keep.events.then(|| Box::new(&mut events) as Box<dyn Observer>));
    observers.extend(keep.fills.then(|| Box::new(&mut fills) as Box<dyn Observer>));
    observers.extend(keep.outcomes.then(|| Box::new(&mut outcomes) as Box<dyn Observer>));
    add_files(options, (&settings, &plan, &names), &mut observers)?;
    let json = create(&files.summary, Format::Json, options)?;
    if let Some((id, (_, out))) = settings.explain.zip(story) {
        observers.push(Box::new(Story::new(id, &settings, &names, out)));
    }
    let expects_orders = strategy.is_none() && is_asked_for && options.reading.shard.is_none();
    let is_wanted = is_asked_for || strategy.is_some();
    let (sender, own_news) = mpsc::channel();
    let mut session = scope(&feed.reports(), options, is_wanted).map(|scope| {
        let audience = Audience {
            sender: observers.iter().any(|observer| observer.wants_own()).then_some(sender),
            wants_views: observers.iter().any(|observer| observer.wants_views()),
        };
        let tracker = Tracker::new((&names, &settings), &options.own, scope, audience);
        let strategy = strategy.map(|strategy| strategy as &mut dyn Strategy);
        Session::new(tracker, strategy, &options.own, &options.reading, &options.stop)
    });

    let mut source = FeedSource::new(&mut feed, &mut symbols, options.reading.window);
    let watchers = (&mut observers[..], session.as_mut().zip(Some(own_news)));
    let driven = drive::drive(Engine::new(settings), &names, &plan, watchers, &mut source);
    let FeedSource { added, last_time, .. } = source;
    feed.check_maps()?;
    let mut summary = driven?;
    // Only the input's own messages count, so that shards add up to the whole.
    summary.counts.inputs = summary.counts.inputs.saturating_sub(added + feed.repeats());
    summary.sources = feed.reports().into_iter().map(Source::from).collect();
    if plan.pace == Pace::FlatOut {
        // An input that needs sorting is parsed as it is opened.
        summary.seconds += opening.as_secs_f64();
    }
    let fingerprints = fingerprints(inputs);
    summary.warnings.extend(repeated(inputs, &fingerprints));
    summary.warnings.extend(unmatched(&symbols, &names, options));
    if let Some(session) = session {
        session.finish(&feed.reports(), &mut summary);
    }
    if expects_orders && summary.own.as_ref().is_some_and(|own| own.orders == 0) {
        summary.warnings.push("there are no own orders, so there are no fills or outcomes; add an orders file, and check --symbols and --from".into());
    }
    let part =
        Part::new((inputs, &fingerprints), &options.reading, &settings_text, &summary, last_time);
    summary.parts.push(part);
    // Last of all, since an unknown id is an error that must not cost the other outputs.
    let story = observers.pop_if(|_| settings.explain.is_some());
    observers.into_iter().try_for_each(|observer| observer.finish(&mut summary))?;
    // A stop that came after the last message may still have cut an output short.
    summary.interrupted |= options.stop.is_requested();
    json.map_or(Ok(()), |json| summary.write_json(json))?;
    story.map_or(Ok(()), |story| story.finish(&mut summary))?;
    Ok(Results { summary, names, events, fills, outcomes })
}

fn plan(inputs: &[Input], options: &Options, needs_one_thread: bool) -> Plan {
    Plan {
        pace: options.pace,
        inline: !options.rings || needs_one_thread || options.own.changes_flow(),
        cores: options.cores.clone(),
        burst: 1,
        timed_one_in: options.sample.or(inputs.iter().all(Input::is_small).then_some(1)),
        // A bar would be drawn over whatever goes to the same terminal.
        shows_progress: options.shows_progress
            && !options.files.paths().any(|path| output::is_terminal(path)),
        stop: options.stop.clone(),
    }
}

/// How own orders are followed, if at all.
fn scope(inputs: &[Report], options: &Options, is_wanted: bool) -> Option<Scope> {
    let is_orders = |input: &Report| input.has_own_orders && input.format == "orders";
    let has_orders = inputs.iter().any(is_orders);
    let is_beside_feed = !inputs.iter().all(is_orders);
    let is_wanted = is_wanted || options.own.always || !options.own.describe().is_empty();
    (is_wanted || has_orders)
        .then_some(Scope { is_beside_feed, judges: is_wanted || is_beside_feed })
}

/// Before the inputs are opened, which can take minutes.
fn check_names(files: &Files) -> Result<()> {
    let formats = [
        (&files.events, Format::Csv),
        (&files.fills, Format::Csv),
        (&files.outcomes, Format::Csv),
        (&files.summary, Format::Json),
        (&files.report, Format::Html),
        (&files.hdr_log, Format::HdrLog),
        (&files.itch, Format::Itch),
    ];
    for (path, format) in formats {
        path.iter().try_for_each(|path| output::check_name(path, Some(format)))?;
    }
    Ok(())
}

fn create(path: &Option<PathBuf>, format: Format, options: &Options) -> Result<Option<Output>> {
    let create = |path| Output::create_until(path, Some(format), Some(&options.stop));
    Ok(path.as_deref().map(create).transpose()?)
}

/// The files that are written as the run goes.
fn add_files<'a>(
    options @ Options { files, own, .. }: &Options,
    (settings, plan, names): (&Settings, &Plan, &Names),
    observers: &mut Vec<Box<dyn Observer + 'a>>,
) -> Result<()> {
    if let Some(out) = create(&files.events, Format::Csv, options)? {
        observers.push(Box::new(EventWriter::new(out, names)));
    }
    if let Some(out) = create(&files.fills, Format::Csv, options)? {
        observers.push(Box::new(FillsFile::new(out, names, &own.markouts)?));
    }
    if let Some(out) = create(&files.outcomes, Format::Csv, options)? {
        observers.push(Box::new(OutcomesFile::new(out, names)?));
    }
    if let Some(out) = create(&files.hdr_log, Format::HdrLog, options)? {
        observers.push(Box::new(HdrLog::new(out, plan.inline)?));
    }
    if let Some(out) = create(&files.itch, Format::Itch, options)? {
        observers.push(Box::new(ItchFile::new(out, settings, names)));
    }
    if let Some(out) = create(&files.report, Format::Html, options)? {
        observers.push(Box::new(ReplayReport::new(out, names)));
    }
    Ok(())
}
