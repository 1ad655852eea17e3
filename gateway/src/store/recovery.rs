//! From a journal's folder to the venue as it was.

use std::fs::{self, File};
use std::io::{BufReader, Seek, SeekFrom};
use std::sync::Arc;
use std::time::Instant;

use midpeg_engine::Engine;
use midpeg_feed::journal::{Header, JournalError, Position, Reader, Record};

use super::snapshot::{self, Snapshot};
use super::{CACHE, Folder, Store, replace_file, start_snapshot_thread};
use crate::config::{Durability, Setup};
use crate::error::{At, Error, ensure};
use crate::exchange::{Exchange, Input, State};
use crate::matching::Matching;
use crate::server::Log;

const READ_BUFFER_LEN: usize = 1 << 20;

/// What one pass over the whole journal found.
struct Survey {
    first: Position,
    end: Position,
    torn_len: u64,
    /// Whether a record ends where the snapshot says.
    fits_snapshot: bool,
}

impl Store {
    /// Opens or starts the journal, and brings an exchange to its end.
    /// Nothing in the folder changes unless the whole journal is sound and has these settings.
    pub(crate) fn open(
        folder: Folder,
        setup: &Arc<Setup>,
        durability: Durability,
        log: &Log,
    ) -> Result<(Store, Exchange), Error> {
        let (path, began) = (folder.journal(), Instant::now());
        let name = path.display();
        if !path.try_exists().at(&name)? {
            create(&folder, setup).at(&name)?;
        }
        let file = File::options().read(true).write(true).open(&path).at(&name)?;
        let saved = snapshot::load(&folder).unwrap_or_else(|error| {
            log.say(format_args!("reading the whole journal; the snapshot is no use: {error}"));
            None
        });
        let survey = survey(&file, setup, saved.as_ref()).at(&name)?;
        let Snapshot { position, state, engine } =
            saved.filter(|_| survey.fits_snapshot).unwrap_or_else(|| Snapshot {
                position: survey.first,
                state: State::new(setup),
                engine: Engine::new(setup.engine),
            });
        if !survey.fits_snapshot {
            // Its streams are about to be overwritten.
            let _ = fs::remove_file(folder.snapshot());
        }

        let mut exchange =
            Exchange { setup: setup.clone(), state, matching: Matching::new(engine) };
        let mut store = Store {
            folder,
            file,
            end: position,
            durability,
            record: Vec::new(),
            spilled_at: position.offset,
            inputs_since_snapshot: 0,
            snapshot_jobs: start_snapshot_thread().at("starting a thread")?,
            snapshot_done: None,
        };
        store.replay(&mut exchange).at(&name)?;
        if survey.torn_len > 0 {
            store.file.set_len(survey.end.offset).at(&name)?;
            log.say(format_args!("dropped a torn last record of {} bytes", survey.torn_len));
        }
        if survey.end != survey.first {
            let from = if survey.fits_snapshot { "the snapshot" } else { "the start" };
            let (inputs, orders) = (store.inputs_since_snapshot, exchange.state.tickets.len());
            let seconds = began.elapsed().as_secs_f64();
            log.say(format_args!(
                "recovered {orders} live orders: {inputs} inputs since {from}, in {seconds:.3} s"
            ));
        }
        Ok((store, exchange))
    }

    fn replay(&mut self, exchange: &mut Exchange) -> Result<(), Error> {
        let mut file = self.file.try_clone().at("reading")?;
        file.seek(SeekFrom::Start(self.end.offset)).at("reading")?;
        let mut reader = Reader::resume(BufReader::with_capacity(READ_BUFFER_LEN, file), self.end);
        while let Some(record) = reader.next_record().at("reading")? {
            let Position { offset, record: number } = self.end;
            self.inputs_since_snapshot += apply_record(exchange, &record)
                .at(format_args!("at byte {offset} (record {number})"))?;
            self.end = reader.position();
            self.tidy(&mut exchange.state);
        }
        Ok(())
    }
}

fn create(folder: &Folder, setup: &Setup) -> Result<(), Error> {
    ensure!(
        !folder.path.join(CACHE).exists(),
        "it is missing, but its `{CACHE}` folder is there; put it back, or remove that to start afresh"
    );
    replace_file(&folder.journal(), &[&setup.header().encode()]).at("creating")?;
    folder.handle.sync_all().at("creating")
}

fn survey(file: &File, setup: &Setup, saved: Option<&Snapshot>) -> Result<Survey, Error> {
    let unreadable = |error: JournalError| Error(format!("{error}; nothing was changed"));
    let (header, mut reader) =
        Reader::open(BufReader::with_capacity(READ_BUFFER_LEN, file)).map_err(unreadable)?;
    check_settings(&header, &setup.header())?;
    let (first, mut fits_snapshot) = (reader.position(), false);
    while let Some(record) = reader.next_record().map_err(unreadable)? {
        let time = record.time;
        fits_snapshot |= saved.is_some_and(|saved| {
            saved.position == reader.position() && saved.state.journaled_at == time
        });
    }
    let end = reader.position();
    // The last record may have been torn since the snapshot. More than that is a loss.
    let missing = saved.map_or(0, |saved| saved.position.record.saturating_sub(end.record));
    ensure!(
        missing <= 1,
        "damaged at byte {}: it ends {missing} records before its snapshot; nothing was changed \
         (remove the `{CACHE}` folder to start without them)",
        end.offset
    );
    Ok(Survey { first, end, torn_len: reader.torn_len(), fits_snapshot })
}

fn check_settings(journal: &Header, configured: &Header) -> Result<(), Error> {
    if journal == configured {
        return Ok(());
    }
    let pairs = journal.settings.iter().zip(&configured.settings);
    let difference = match pairs.into_iter().find(|(old, new)| old != new) {
        Some(((name, old), (new_name, new))) if name == new_name => {
            format!("`{name}` was {old} and is now {new}")
        }
        _ => "it has one that this midpeg lacks".to_owned(),
    };
    Err(Error(format!(
        "it was written under other settings: {difference}; restore them, or name a new `journal`"
    )))
}

/// Returns how many inputs it held.
fn apply_record(exchange: &mut Exchange, record: &Record<'_>) -> Result<u64, Error> {
    const UNKNOWN: &str = "it holds an input that this midpeg does not know";
    let digest = exchange.state.digest;
    exchange.advance_to(record.time);
    exchange.state.journaled_at = record.time;
    let (mut rest, mut count) = (record.inputs, 0);
    while !rest.is_empty() {
        let input;
        (input, rest) = postcard::take_from_bytes(rest).at(UNKNOWN)?;
        if let Input::Check(expected) = input {
            ensure!(
                expected == digest,
                "this midpeg's rules give other results than those that clients were sent; \
                 restart with the version that wrote the journal, or name a new `journal`"
            );
        } else {
            ensure!(exchange.apply(input).is_ok(), "{UNKNOWN}");
            count += 1;
        }
    }
    exchange.settle();
    exchange.matching.end_batch(|_| {});
    Ok(count)
}
