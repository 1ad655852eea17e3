//! The venue's state at a place in the journal.
//!
//! It is the memory layout of one build, so any other build ignores it and reads the whole journal.

use std::fs::{self, File};
use std::io::{self, Write};
use std::sync::{Arc, Weak};
use std::time::SystemTime;

use midpeg_engine::Engine;
use midpeg_feed::journal::{Position, Reader};
use serde::Serialize;

use super::cache::Cache;
use super::replay::Replay;
use crate::exchange::{Exchange, Setup, State};

/// Comes first, so that no release's snapshot is taken for one of these, whatever its program's date.
const MAGIC: [u8; 8] = *b"MIDPEGS3";
const NAME: &str = "snapshot";
/// How much of the journal a rebuilt exchange reads before it lets go of its full pages.
const FORGET_EVERY: u64 = 1 << 20;

pub(super) struct Snapshot {
    pub position: Position,
    pub state: State,
    pub engine: Engine,
}

/// The version, size and date of the running program.
#[derive(Serialize)]
struct Build(&'static str, u64, SystemTime);

fn this_build() -> io::Result<Build> {
    // The link still leads to the running program after a new one has taken its path.
    let program = fs::metadata("/proc/self/exe")
        .or_else(|_| std::env::current_exe().and_then(fs::metadata))?;
    Ok(Build(env!("CARGO_PKG_VERSION"), program.len(), program.modified()?))
}

/// The exchange must be settled, and journaled up to `position`.
pub(super) fn encode(exchange: &mut Exchange, position: Position) -> io::Result<[Vec<u8>; 2]> {
    let engine = exchange.matching.inspect(postcard::to_stdvec);
    let rest = (MAGIC, this_build()?, position.offset, position.record, &exchange.state);
    Ok([postcard::to_stdvec(&rest).map_err(io::Error::other)?, engine.map_err(io::Error::other)?])
}

/// What [`encode`] would have given at `end`, from the last snapshot and the journal alone, so that
/// trading need not stop. The venue has already written the streams' pages. It gives up once
/// `is_wanted` has gone.
pub(super) fn rebuild(
    cache: &Cache,
    journal: File,
    setup: Arc<Setup>,
    end: Position,
    is_wanted: &Weak<()>,
) -> io::Result<[Vec<u8>; 2]> {
    let (header, reader) = Reader::open(&journal).map_err(io::Error::other)?;
    let is_of_use = |last: &Snapshot| {
        last.state.day_number == header.day() && last.position.record <= end.record
    };
    let (from, mut exchange) = match load(cache).ok().flatten().filter(is_of_use) {
        Some(last) => (last.position, Exchange::restore(setup, last.state, last.engine)),
        None => (reader.position(), Exchange::new(setup, &header)),
    };
    let mut replay = Replay::new(journal, from).map_err(io::Error::other)?;
    while replay.position() != end {
        is_wanted.upgrade().ok_or(io::ErrorKind::Interrupted)?;
        let before = replay.position().offset;
        replay.step(&mut exchange).map_err(io::Error::other)?;
        if before / FORGET_EVERY != replay.position().offset / FORGET_EVERY {
            cache.take_pages(&mut exchange.state);
        }
    }
    cache.check()?;
    encode(&mut exchange, end)
}

/// It is not flushed to the disk, which would stall the journal's pages; its checksum tells if it is whole.
pub(super) fn save(cache: &Cache, [rest, engine]: &[Vec<u8>; 2]) -> io::Result<()> {
    let mut crc = crc32fast::Hasher::new();
    crc.update(rest);
    crc.update(engine);
    let (crc, path) = (crc.finalize().to_le_bytes(), cache.path.join(NAME));
    let draft = path.with_added_extension("part");
    let _ = fs::create_dir(&cache.path);
    let mut file = File::create(&draft)?;
    let written = [&crc[..], rest, engine].iter().try_for_each(|part| file.write_all(part));
    written.and_then(|()| fs::rename(&draft, path)).inspect_err(|_| drop(fs::remove_file(&draft)))
}

/// `None` if there is no snapshot.
pub(super) fn load(cache: &Cache) -> io::Result<Option<Snapshot>> {
    let file = match fs::read(cache.path.join(NAME)) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
        outcome => outcome?,
    };
    let sound = file
        .split_first_chunk()
        .filter(|(crc, rest)| u32::from_le_bytes(**crc) == crc32fast::hash(rest));
    let (_, bytes) = sound.ok_or(io::Error::other("it fails its checksum"))?;
    let ours = postcard::to_stdvec(&(MAGIC, this_build()?)).map_err(io::Error::other)?;
    let bytes = bytes
        .strip_prefix(&ours[..])
        .ok_or(io::Error::other("another build of midpeg saved it"))?;
    let (offset, record, mut state, engine): (_, _, State, _) =
        postcard::from_bytes(bytes).map_err(io::Error::other)?;
    cache.take_pages(&mut state);
    state.reindex();
    cache.check()?;
    Ok(Some(Snapshot { position: Position { offset, record }, state, engine }))
}
