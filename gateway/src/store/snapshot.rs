//! The venue's state at a place in the journal.
//!
//! It is the memory layout of one build, so any other build ignores it and reads the whole journal.

use std::io;
use std::path::Path;
use std::time::SystemTime;

use midpeg_engine::Engine;
use midpeg_feed::journal::Position;
use serde::Serialize;

use super::{Folder, replace_file};
use crate::exchange::{Exchange, State};

/// Comes first, so that a snapshot from version 0.1, which has none, is never taken for one of these.
const MAGIC: [u8; 8] = *b"MIDPEGS2";

pub(super) struct Snapshot {
    pub position: Position,
    pub state: State,
    pub engine: Engine,
}

/// The size and date of the running program.
#[derive(Serialize)]
struct Build(u64, SystemTime);

fn this_build() -> io::Result<Build> {
    // The link still leads to the running program after a new one has taken its path.
    let program = std::fs::metadata("/proc/self/exe")
        .or_else(|_| std::env::current_exe().and_then(std::fs::metadata))?;
    Ok(Build(program.len(), program.modified()?))
}

pub(super) fn encode(exchange: &mut Exchange, position: Position) -> io::Result<[Vec<u8>; 2]> {
    let engine = exchange.matching.inspect(postcard::to_stdvec);
    let rest = (MAGIC, this_build()?, position.offset, position.record, &exchange.state);
    Ok([postcard::to_stdvec(&rest).map_err(io::Error::other)?, engine.map_err(io::Error::other)?])
}

pub(super) fn save(path: &Path, [rest, engine]: &[Vec<u8>; 2]) -> io::Result<()> {
    let mut crc = crc32fast::Hasher::new();
    crc.update(rest);
    crc.update(engine);
    replace_file(path, &[&crc.finalize().to_le_bytes(), rest, engine])
}

/// `None` if there is no snapshot.
pub(super) fn load(folder: &Folder) -> io::Result<Option<Snapshot>> {
    let file = match std::fs::read(folder.snapshot()) {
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
    for (index, stream) in state.streams().enumerate() {
        stream.reopen(&folder.stream(index))?;
    }
    state.reindex();
    Ok(Some(Snapshot { position: Position { offset, record }, state, engine }))
}
