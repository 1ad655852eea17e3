//! A journal as an input to a replay: the commands that the venue gave its engine.
//!
//! Today's journal, in its folder, stands for the earlier days that are still there as well.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use midpeg_engine::{Action, Command, Revision, SymbolId};

use super::{DAYS, FILE_NAME, Header, JournalError, MAGIC, Position, Reader, Record, days_before};
use crate::input::bytes::Bytes;
use crate::input::source::{BATCH, Context, IdSpace, Source};
use crate::input::{BinaryFormat, Opened};
use crate::{Error, Place};

pub(crate) const FORMAT: BinaryFormat =
    BinaryFormat { name: "journal", recognise: |head| head.starts_with(MAGIC), open };

const UNKNOWN_SETTINGS: &str = "the journal's settings are unknown to this midpeg";

type Input = Box<dyn Read + Send>;

struct Journal {
    reader: Reader<Input>,
    path: PathBuf,
    /// The days still to read, last first.
    later: Vec<(PathBuf, Option<File>)>,
    symbols: Vec<SymbolId>,
    /// The earlier revision that the engine has yet to be told to follow. A later change is a command.
    owed_revision: Option<Revision>,
    has_day_ended: bool,
    ids: IdSpace,
}

fn open(bytes: Bytes, cx: &mut Context) -> Opened {
    let path = PathBuf::from(bytes.path());
    let input: Input = Box::new(bytes);
    let (mut header, reader) = Reader::open(input).map_err(|error| unreadable(error, &path))?;
    let (later, symbols, ids) = (Vec::new(), Vec::new(), cx.id_space()?);
    let mut journal =
        Journal { reader, path, later, symbols, owed_revision: None, has_day_ended: false, ids };
    if journal.path.file_name().is_some_and(|name| name == FILE_NAME) && journal.path.is_file() {
        // Not through its map: a running venue lengthens the file, and trims it when it stops.
        let today = File::open(&journal.path).map_err(|error| cx.error(error))?;
        let earlier = days_before(journal.path.parent().unwrap_or(Path::new("")), header.day());
        journal.later.push((journal.path.clone(), Some(today)));
        journal.later.extend(earlier.into_iter().rev().map(|path| (path, None)));
        header = journal.next_day()?.unwrap_or(header);
    }
    let settings = header.engine().ok_or_else(|| cx.error(UNKNOWN_SETTINGS))?;
    cx.set_hours(settings.system_hours);
    (cx.settings, cx.is_verbatim) = (Some(settings), true);
    journal.owed_revision = header.revision().filter(|&own| own != Revision::default());
    journal.adopt(&header, cx)?;
    Ok(Box::new(journal))
}

fn unreadable(error: JournalError, path: &Path) -> Error {
    let path = path.display().to_string();
    match error {
        JournalError::Damaged { at, cause } => {
            let cause = format_args!("record {} is damaged: {cause}", at.record);
            Error::new(&path, Place::Byte(at.offset), cause)
        }
        other => Error::new(&path, Place::File, other),
    }
}

impl Journal {
    /// Moves on to the next file, if there is one.
    fn next_day(&mut self) -> Result<Option<Header>, Error> {
        let Some((path, file)) = self.later.pop() else { return Ok(None) };
        let open = || {
            let file = file.map_or_else(|| File::open(&path), Ok)?;
            Reader::open(Box::new(BufReader::with_capacity(1 << 16, file)) as Input)
        };
        let (header, reader) = open().map_err(|error| unreadable(error, &path))?;
        (self.reader, self.path, self.has_day_ended) = (reader, path, false);
        Ok(Some(header))
    }

    fn adopt(&mut self, header: &Header, cx: &mut Context) -> Result<(), Error> {
        header.revision().ok_or_else(|| cx.error(UNKNOWN_SETTINGS))?;
        let symbols = header.symbols().map(|name| cx.recorded_symbol(&name.to_ascii_uppercase()));
        self.symbols = symbols.collect::<Result<_, _>>()?;
        Ok(())
    }

    /// A file is put among the earlier days only once its day has ended.
    fn check_day_is_whole(&self) -> Result<(), Error> {
        let is_earlier_day = self.path.parent().is_some_and(|folder| folder.ends_with(DAYS));
        if is_earlier_day && !self.has_day_ended {
            let cause = "it is cut short before the end of its day; move it out of `days` to replay \
                         what is left of it, or the days after it";
            let place = Place::Byte(self.reader.position().offset);
            return Err(Error::new(&self.path.display().to_string(), place, cause));
        }
        Ok(())
    }

    /// Whether a record that looked damaged is sound by now, because a venue was writing it.
    fn was_being_written(&self, at: Position) -> bool {
        let Ok(mut file) = File::open(&self.path) else { return false };
        file.seek(SeekFrom::Start(at.offset)).is_ok()
            && matches!(Reader::resume(file, at).next_record(), Ok(Some(_)))
    }

    /// Gives the commands the replay's symbols and ids.
    fn translate(&self, commands: &mut [Command], cx: &Context) -> Result<(), Error> {
        for command in commands {
            let known = self.symbols.get(command.symbol() as usize).zip(command.action());
            let (&symbol, mut action) =
                known.ok_or_else(|| cx.error("a command is unknown to this midpeg"))?;
            if let Action::New { id, .. }
            | Action::Cancel { id }
            | Action::Reduce { id, .. }
            | Action::Trim { id, .. }
            | Action::Amend { id, .. }
            | Action::Replace { id, .. } = &mut action
            {
                *id = self.ids.order(*id);
            }
            *command = Command::new(command.time(), symbol, action)
                .with_marking(command.marking())
                .with_sweep(command.has_sweep());
        }
        Ok(())
    }
}

impl Source for Journal {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        let full = out.len() + BATCH;
        while out.len() < full {
            let start = out.len();
            let take = |record: Record<'_>| {
                let revise = |revision| Command::new(record.time, 0, Action::Revise(revision));
                out.extend(self.owed_revision.take().map(revise));
                self.has_day_ended |= record.ends_day();
                out.extend(record.commands());
                record.header()
            };
            let header = match self.reader.next_record().map(|record| record.map(take)) {
                Ok(Some(header)) => header,
                Ok(None) => {
                    self.check_day_is_whole()?;
                    if !self.reader.ends_in_zeros() {
                        let torn = self.reader.torn_len();
                        cx.warn(format_args!("a torn last record of {torn} bytes was left out"));
                    }
                    let Some(header) = self.next_day()? else { return Ok(false) };
                    Some(header)
                }
                Err(JournalError::Damaged { at, .. }) if self.was_being_written(at) => {
                    return Ok(false);
                }
                Err(error) => return Err(unreadable(error, &self.path)),
            };
            if let Some(header) = header {
                self.adopt(&header, cx)?;
            }
            self.translate(&mut out[start..], cx)?;
        }
        Ok(true)
    }
}
