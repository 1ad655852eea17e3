//! From a journal's folder to the venue as it was.

use std::fs::{self, File};
use std::io::{BufReader, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::time::Instant;

use midpeg_engine::{Action, Command, OrderId, Revision};
use midpeg_feed::journal::{self, Header, JournalError, Position, Reader, Record};

use super::snapshot::{self, Snapshot};
use super::{CACHE, Folder, JournalFile, Method, Store, replace_file, start_snapshot_thread};
use crate::config::Config;
use crate::error::{At, Error, ensure};
use crate::exchange::{Exchange, Input};
use crate::log::Log;

const READ_BUFFER_LEN: usize = 1 << 20;
const OTHER_RESULTS: &str = "this midpeg's rules give other results than those that clients were \
    sent; restart with the version that wrote the journal, or name a new `journal`";

/// What one pass over today's journal found. Taking it changes nothing.
pub(crate) struct Survey {
    began: Instant,
    /// The settings at its start, and at its end.
    first_header: Header,
    pub header: Header,
    first: Position,
    end: Position,
    /// The bytes after its last whole record, and whether they are only zeros.
    tail: (u64, bool),
    /// Only if a record ends where it says.
    snapshot: Option<Snapshot>,
}

impl Survey {
    /// `None` if there is no journal yet. It fails unless the whole journal is sound.
    pub(crate) fn take(folder: &Folder, log: &Log) -> Result<Option<Survey>, Error> {
        let (path, began) = (folder.journal(), Instant::now());
        if !path.try_exists().at(path.display())? {
            return Ok(None);
        }
        let saved = snapshot::load(folder).unwrap_or_else(|error| {
            log.say(format_args!("reading the whole journal; the snapshot is no use: {error}"));
            None
        });
        Survey::read(File::open(&path).at(path.display())?, saved, began)
            .map(Some)
            .at(path.display())
    }

    fn read(file: File, saved: Option<Snapshot>, began: Instant) -> Result<Survey, Error> {
        let unreadable = |error: JournalError| Error(format!("{error}; nothing was changed"));
        let (first_header, mut reader) =
            Reader::open(BufReader::with_capacity(READ_BUFFER_LEN, file)).map_err(unreadable)?;
        let (first, mut header, mut fits_snapshot) =
            (reader.position(), first_header.clone(), false);
        while let Some(record) = reader.next_record().map_err(unreadable)? {
            let time = record.time;
            header = record.header().unwrap_or(header);
            fits_snapshot |= saved.as_ref().is_some_and(|saved| {
                saved.position == reader.position() && saved.state.journaled_at == time
            });
        }
        let end = reader.position();
        // The last record may have been torn since the snapshot. More than that is a loss.
        let missing =
            saved.as_ref().map_or(0, |saved| saved.position.record.saturating_sub(end.record));
        ensure!(
            missing <= 1,
            "damaged at byte {}: it ends {missing} records before its snapshot; nothing was changed \
             (remove the `{CACHE}` folder to start without them)",
            end.offset
        );
        let (tail, snapshot) =
            ((reader.torn_len(), reader.ends_in_zeros()), saved.filter(|_| fits_snapshot));
        Ok(Survey { began, first_header, header, first, end, tail, snapshot })
    }
}

impl Store {
    /// Opens the journal that was surveyed, or starts one, and brings an exchange to its end.
    pub(crate) fn open(
        folder: Folder,
        survey: Option<Survey>,
        config: &Config,
        method: Method,
        log: &Log,
    ) -> Result<(Store, Exchange), Error> {
        let path = folder.journal();
        let name = path.display();
        let survey = survey.map_or_else(|| create(&folder, &config.header(1)).at(&name), Ok)?;
        let file = File::options().read(true).write(true).open(&path).at(&name)?;
        let from = if survey.snapshot.is_some() { "the snapshot" } else { "the start" };
        let (position, mut exchange) = match survey.snapshot {
            Some(Snapshot { position, state, engine }) => {
                (position, Exchange::restore(config.setup.clone(), state, engine))
            }
            None => {
                // Its streams are about to be overwritten.
                let _ = fs::remove_file(folder.snapshot());
                (survey.first, Exchange::new(config.setup.clone(), &survey.first_header))
            }
        };
        let mut store = Store {
            folder,
            file: JournalFile::new(file, method),
            end: position,
            method,
            next_day: None,
            record: Vec::new(),
            spilled_at: position.offset,
            inputs_since_snapshot: 0,
            snapshot_jobs: start_snapshot_thread().at("starting a thread")?,
            snapshot_done: None,
        };
        if store.replay(&mut exchange).at(&name)? {
            log.warn("version 0.1 gave some events in another order, so a resend of today's may differ from the original");
        }
        if let (1.., is_zeros) = survey.tail {
            store.trim().at(&name)?;
            if !is_zeros {
                log.warn(format_args!("dropped a torn last record, at byte {}", survey.end.offset));
            }
        }
        if survey.end != survey.first {
            let (inputs, orders) = (store.inputs_since_snapshot, exchange.live_orders());
            let seconds = survey.began.elapsed().as_secs_f64();
            log.say(format_args!(
                "recovered {orders} live orders: {inputs} inputs since {from}, in {seconds:.3} s"
            ));
        }
        if survey.header.revision() == Some(Revision::V1) {
            // Version 2 reads all that version 1 wrote, so this is safe alone. The record that
            // changes the rules comes next.
            let version = journal::VERSION.to_le_bytes();
            store.file.file.write_all_at(&version, journal::MAGIC.len() as u64).at(&name)?;
            log.say("the journal was version 1: its orders keep their places, and the corrected rules apply from now on");
        }
        Ok((store, exchange))
    }

    /// Says whether a version 1 journal's digests differ from ours.
    fn replay(&mut self, exchange: &mut Exchange) -> Result<bool, Error> {
        let mut is_reordered = false;
        let mut file = self.file.file.try_clone().at("reading")?;
        file.seek(SeekFrom::Start(self.end.offset)).at("reading")?;
        let mut reader = Reader::resume(BufReader::with_capacity(READ_BUFFER_LEN, file), self.end);
        while let Some(record) = reader.next_record().at("reading")? {
            let Position { offset, record: number } = self.end;
            self.inputs_since_snapshot += apply_record(exchange, &record, &mut is_reordered)
                .at(format_args!("at byte {offset} (record {number})"))?;
            self.end = reader.position();
            self.tidy(&mut exchange.state);
        }
        Ok(is_reordered)
    }
}

fn create(folder: &Folder, header: &Header) -> Result<Survey, Error> {
    for name in [CACHE, journal::DAYS] {
        ensure!(
            !folder.path.join(name).exists(),
            "it is missing, but its `{name}` folder is there; put it back, or remove that to start afresh"
        );
    }
    replace_file(&folder.journal(), &[&header.encode()]).at("creating")?;
    folder.handle.sync_all().at("creating")?;
    Survey::read(File::open(folder.journal()).at("creating")?, None, Instant::now())
}

/// Returns how many inputs it held.
fn apply_record(
    exchange: &mut Exchange,
    record: &Record<'_>,
    is_reordered: &mut bool,
) -> Result<u64, Error> {
    const UNKNOWN: &str = "it holds an input that this midpeg does not know";
    exchange.state.journaled_at = record.time;
    let (mut rest, mut count, mut has_advanced) = (record.inputs, 0, false);
    if let Some(header) = record.header() {
        exchange.state.now.time = record.time;
        exchange.adopt(&header);
        (rest, has_advanced) = (&[], true);
    }
    while !rest.is_empty() {
        let input;
        (input, rest) = postcard::take_from_bytes(rest).at(UNKNOWN)?;
        match input {
            // The digest of version 0.1 depends on the order in which its book gave one input's events.
            Input::Check(expected) if exchange.is_as_released() => {
                *is_reordered |=
                    std::mem::replace(&mut exchange.state.digest, expected) != expected;
            }
            Input::Check(expected) => ensure!(expected == exchange.state.digest, "{OTHER_RESULTS}"),
            Input::Offset(_) => {}
            _ if std::mem::replace(&mut has_advanced, true) => count += 1,
            _ => {
                exchange.advance_to(record.time);
                count += 1;
            }
        }
        ensure!(exchange.apply(input).is_ok(), "{UNKNOWN}");
    }
    if !has_advanced {
        exchange.advance_to(record.time);
    }
    exchange.settle();
    let mut is_same = !exchange.is_as_released();
    exchange.matching.end_batch(|commands| {
        is_same = is_same || sizes(commands.iter().copied()).eq(sizes(record.commands()));
    });
    ensure!(is_same, "{OTHER_RESULTS}");
    exchange.refused.clear();
    Ok(count)
}

/// The ids and sizes of new and amended orders. They follow from the fills before them, and unlike
/// cancels they do not depend on how far behind the matcher was.
fn sizes(commands: impl Iterator<Item = Command>) -> impl Iterator<Item = (OrderId, u32)> {
    commands.filter_map(|command| match command.action()? {
        Action::New { id, order } => Some((id, order.qty)),
        Action::Replace { id, qty: Some(qty), .. } | Action::Reduce { id, qty } => Some((id, qty)),
        _ => None,
    })
}
