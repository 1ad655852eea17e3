//! Running a journal's records through an exchange, and checking that they give what they gave before.

use std::fs::File;
use std::io::{BufReader, Seek, SeekFrom};

use midpeg_engine::{Action, Command, OrderId};
use midpeg_feed::journal::{Position, Reader, Record};

use crate::error::{At, Error, ensure};
use crate::exchange::{Exchange, Input};

pub(super) const READ_BUFFER_LEN: usize = 1 << 20;
const OTHER_RESULTS: &str = "this midpeg's rules give other results than those that clients were \
    sent; restart with the version that wrote the journal, or name a new `journal`";

pub(super) struct Replay {
    reader: Reader<BufReader<File>>,
    pub inputs: u64,
    /// A version 1 journal's digests differ from ours.
    pub is_reordered: bool,
}

impl Replay {
    pub(super) fn new(mut journal: File, from: Position) -> Result<Replay, Error> {
        journal.seek(SeekFrom::Start(from.offset)).at("reading")?;
        let reader = Reader::resume(BufReader::with_capacity(READ_BUFFER_LEN, journal), from);
        Ok(Replay { reader, inputs: 0, is_reordered: false })
    }

    pub(super) fn position(&self) -> Position {
        self.reader.position()
    }

    /// Applies the next record, which must be there.
    pub(super) fn step(&mut self, exchange: &mut Exchange) -> Result<(), Error> {
        let Position { offset, record: number } = self.position();
        let place = format_args!("at byte {offset} (record {number})");
        let record = self.reader.next_record().at("reading")?.ok_or("it is cut short").at(place)?;
        self.inputs += apply_record(exchange, &record, &mut self.is_reordered).at(place)?;
        Ok(())
    }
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
        Action::New { id, order } | Action::Amend { id, order } => Some((id, order.qty)),
        Action::Replace { id, qty: Some(qty), .. } | Action::Reduce { id, qty } => Some((id, qty)),
        _ => None,
    })
}
