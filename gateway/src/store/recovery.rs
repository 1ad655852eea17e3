//! From a journal's folder to the venue as it was. No file changes until the start is certain.

use std::fs::File;
use std::io::{self, BufReader};
use std::os::unix::fs::FileExt;
use std::time::Instant;

use midpeg_engine::Revision;
use midpeg_feed::journal::{self, Header, JournalError, Position, Reader};

use super::cache::{Cache, Spiller};
use super::folder::{CACHE, Folder, replace_file};
use super::replay::{READ_BUFFER_LEN, Replay};
use super::snapshot::{self, Snapshot};
use super::{JournalFile, Method, Store, Worker};
use crate::config::Config;
use crate::error::{At, Error, ensure};
use crate::exchange::{Checkpoint, Exchange};
use crate::log::Log;

/// The messages from this much of a journal are held in memory, so that a refused start leaves even
/// the cache as it was.
const MAX_HELD_LEN: u64 = 256 << 20;

/// What one pass over today's journal found. Taking it changes nothing.
pub(crate) struct Survey {
    began: Instant,
    /// The settings at its start, and at its end.
    first_header: Header,
    pub header: Header,
    /// What the day before left.
    pub checkpoint: Option<Checkpoint>,
    first: Position,
    end: Position,
    /// The bytes after its last whole record, and whether they are only zeros.
    tail: (u64, bool),
    /// Only if a record ends where it says.
    snapshot: Option<(Snapshot, Cache)>,
}

impl Survey {
    /// `None` if there is no journal yet. It fails unless the whole journal is sound.
    pub(crate) fn take(folder: &Folder, log: &Log) -> Result<Option<Survey>, Error> {
        let (path, began) = (folder.journal(), Instant::now());
        if !path.try_exists().at(path.display())? {
            return Ok(None);
        }
        let saved = load_verified(Cache::in_folder(&folder.path)).unwrap_or_else(|error| {
            log.say(format_args!("reading the whole journal; the snapshot is no use: {error}"));
            None
        });
        Survey::read(File::open(&path).at(path.display())?, saved, began)
            .map(Some)
            .at(path.display())
    }

    /// Starts a journal.
    pub(crate) fn create(folder: &Folder, header: &Header) -> Result<Survey, Error> {
        for name in [CACHE, journal::DAYS] {
            ensure!(
                !folder.path.join(name).exists(),
                "it is missing, but its `{name}` folder is there; put it back, or remove that to start afresh"
            );
        }
        replace_file(&folder.journal(), &header.encode()[..]).at("creating")?;
        Survey::read(File::open(folder.journal()).at("creating")?, None, Instant::now())
    }

    fn read(file: File, saved: Option<(Snapshot, Cache)>, began: Instant) -> Result<Survey, Error> {
        let unreadable = |error: JournalError| Error(format!("{error}; nothing was changed"));
        let (first_header, mut reader) =
            Reader::open(BufReader::with_capacity(READ_BUFFER_LEN, file)).map_err(unreadable)?;
        // The venue may have been killed before it had cleared an earlier day's cache.
        let saved = saved.filter(|(saved, _)| saved.state.day_number >= first_header.day());
        let (first, mut header) = (reader.position(), first_header.clone());
        let (mut checkpoint, mut fits_snapshot, mut end) = (None, false, first);
        while let Some(record) = reader.next_record().map_err(unreadable)? {
            let time = record.time;
            header = record.header().unwrap_or(header);
            if end == first {
                checkpoint = Checkpoint::among(record.inputs);
            }
            end = reader.position();
            fits_snapshot |= saved.as_ref().is_some_and(|(saved, _)| {
                saved.position == end && saved.state.journaled_at == time
            });
        }
        // The last record may have been torn since the snapshot. More than that is a loss.
        let missing =
            saved.as_ref().map_or(0, |(saved, _)| saved.position.record.saturating_sub(end.record));
        ensure!(
            missing <= 1,
            "damaged at byte {}: it ends {missing} records before its snapshot; nothing was changed \
             (remove the `{CACHE}` folder to start without them)",
            end.offset
        );
        let (tail, snapshot) =
            ((reader.torn_len(), reader.ends_in_zeros()), saved.filter(|_| fits_snapshot));
        Ok(Survey { began, first_header, header, checkpoint, first, end, tail, snapshot })
    }
}

fn load_verified(cache: Cache) -> io::Result<Option<(Snapshot, Cache)>> {
    let Some(mut saved) = snapshot::load(&cache)? else { return Ok(None) };
    saved.state.streams().for_each(|stream| stream.verify());
    cache.check().map(|()| Some((saved, cache)))
}

impl Store {
    /// Opens the journal that was surveyed, and brings an exchange to its end.
    pub(crate) fn open(
        folder: Folder,
        survey: &mut Survey,
        config: &Config,
        method: Method,
        log: &Log,
    ) -> Result<(Store, Exchange), Error> {
        const STARTING: &str = "starting a thread";
        let (setup, is_whole) = (config.setup.clone(), survey.snapshot.is_none());
        let (start, mut exchange, cache) = match survey.snapshot.take() {
            Some((Snapshot { position, state, engine }, cache)) => {
                (position, Exchange::restore(setup, state, engine), cache)
            }
            None => {
                let exchange = Exchange::new(setup, &survey.first_header);
                (survey.first, exchange, Cache::in_folder(&folder.path))
            }
        };
        let mut store = Store {
            file: JournalFile::open(folder.journal(), method).at("opening")?,
            end: start,
            next_day: None,
            record: Vec::new(),
            spiller: Spiller::start(cache, is_whole).at(STARTING)?,
            spilled_at: start.offset,
            inputs_since_snapshot: 0,
            most_live_orders: 0,
            snapshot: None,
            snapshots: Worker::start("snapshot").at(STARTING)?,
            log: log.clone(),
            folder,
        };
        store.snapshots.lower_priority();
        let mut replay = Replay::new(File::open(store.path()).at("reading")?, start)?;
        while store.end != survey.end {
            replay.step(&mut exchange)?;
            store.end = replay.position();
            if store.end.offset - start.offset > MAX_HELD_LEN {
                store.tidy(&mut exchange);
            }
        }
        store.inputs_since_snapshot = replay.inputs;
        if replay.is_reordered {
            log.warn("version 0.1 gave some events in another order, so a resend of today's may differ from the original");
        }
        if survey.end != survey.first {
            let (inputs, orders) = (replay.inputs, exchange.live_orders());
            let from = if is_whole { "the start" } else { "the snapshot" };
            let seconds = survey.began.elapsed().as_secs_f64();
            log.say(format_args!(
                "recovered {orders} live orders: {inputs} inputs since {from}, in {seconds:.3} s"
            ));
        }
        Ok((store, exchange))
    }

    /// Readies the files for more records, once nothing can refuse the start.
    pub(crate) fn take_over(&mut self, survey: &Survey, exchange: &mut Exchange) -> io::Result<()> {
        if let (1.., is_zeros) = survey.tail {
            self.file.trim(self.end.offset)?;
            if !is_zeros {
                self.log.warn(format_args!("dropped a torn last record, at byte {}", self.len()));
            }
        }
        if let Some(old) = survey.header.revision().filter(|&old| old != Revision::default()) {
            // Each version reads all that the earlier ones wrote, so this is safe alone. The record
            // that changes the rules comes next.
            self.file
                .file
                .write_all_at(&journal::VERSION.to_le_bytes(), journal::MAGIC.len() as u64)?;
            self.log.say(format_args!(
                "the journal was version {}: its orders keep their places, and the corrected rules apply from now on",
                old as u32
            ));
        }
        self.tidy(exchange);
        Ok(())
    }
}
