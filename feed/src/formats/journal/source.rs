//! A journal as an input to a replay: the commands that the venue gave its engine.

use midpeg_engine::{Action, Command, Hours, SymbolId};

use super::{Header, JournalError, MAGIC, Reader};
use crate::input::bytes::Bytes;
use crate::input::source::{BATCH, Context, IdSpace, Source};
use crate::input::text::parse_time;
use crate::input::{BinaryFormat, Opened};
use crate::{Error, Place};

pub(crate) const FORMAT: BinaryFormat =
    BinaryFormat { name: "journal", recognise: |head| head.starts_with(MAGIC), open };

struct Journal {
    reader: Reader<Bytes>,
    symbols: Vec<SymbolId>,
    ids: IdSpace,
}

fn open(bytes: Bytes, cx: &mut Context) -> Opened {
    let (header, reader) = Reader::open(bytes).map_err(|error| unreadable(error, cx))?;
    let names = header.get("symbols").unwrap_or_default().split(' ');
    let symbols = names.map(|name| cx.symbol(name.as_bytes())).collect::<Result<_, _>>()?;
    cx.is_verbatim = true;
    cx.set_hours(hours(&header).ok_or_else(|| cx.error("the journal's hours are unreadable"))?);
    warn_of_settings(&header, cx);
    Ok(Box::new(Journal { reader, symbols, ids: cx.id_space()? }))
}

/// The rules and the hold are the replay's to choose, so say which would repeat the venue's results.
fn warn_of_settings(header: &Header, cx: &mut Context) {
    let rules = header.get("rules").unwrap_or_default();
    let hold_ms: u64 = header.get("hold_ms").and_then(|ms| ms.parse().ok()).unwrap_or_default();
    if (rules, hold_ms) != ("2023", 1000) {
        let (seconds, ms) = (hold_ms / 1000, hold_ms % 1000);
        cx.warn(format_args!(
            "only `--rules {rules} --hold {seconds}.{ms:03}` repeats this venue's results"
        ));
    }
}

fn hours(header: &Header) -> Option<Hours> {
    let (open, close) = header.get("hours")?.split_once('-')?;
    Some(Hours { open: parse_time(open).ok()?, close: parse_time(close).ok()? })
}

fn unreadable(error: JournalError, cx: &Context) -> Error {
    match error {
        JournalError::Damaged { at, cause } => {
            let cause = format_args!("record {} is damaged: {cause}", at.record);
            Error::new(&cx.report.path, Place::Byte(at.offset), cause)
        }
        other => cx.error(other),
    }
}

impl Source for Journal {
    fn read(&mut self, cx: &mut Context, out: &mut Vec<Command>) -> Result<bool, Error> {
        let full = out.len() + BATCH;
        while out.len() < full {
            let Some(record) = self.reader.next_record().map_err(|error| unreadable(error, cx))?
            else {
                if let torn @ 1.. = self.reader.torn_len() {
                    cx.warn(format_args!("a torn last record of {torn} bytes was left out"));
                }
                return Ok(false);
            };
            for command in record.commands() {
                let known = self.symbols.get(command.symbol() as usize).zip(command.action());
                let (&symbol, mut action) =
                    known.ok_or_else(|| cx.error("a command is unknown to this midpeg"))?;
                if let Action::New { id, .. }
                | Action::Cancel { id }
                | Action::Reduce { id, .. }
                | Action::Replace { id, .. } = &mut action
                {
                    *id = self.ids.order(*id);
                }
                out.push(
                    Command::new(command.time(), symbol, action).with_marking(command.marking()),
                );
            }
        }
        Ok(true)
    }
}
