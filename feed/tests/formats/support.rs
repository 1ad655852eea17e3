//! Reading inputs to the end, and showing their commands as short lines.

use std::io::Cursor;
use std::path::PathBuf;

use midpeg_engine::{Action, Command, Price};
use midpeg_feed::text::format_time;
use midpeg_feed::{Error, Feed, Names, Options};
use tempfile::TempDir;

/// A file in the folder of real captures.
pub(crate) fn data(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("MIDPEG_DATA").expect("MIDPEG_DATA names the data folder"))
        .join(path)
}

pub(crate) fn open(name: &str, bytes: impl AsRef<[u8]>, options: &Options) -> Result<Feed, Error> {
    Feed::from_reader(name, Cursor::new(bytes.as_ref().to_vec()), options)
}

/// Opens real files, so that plain ones are mapped.
pub(crate) fn open_files<B: AsRef<[u8]>>(
    files: &[(&str, B)],
    options: &Options,
) -> Result<Feed, Error> {
    let folder = TempDir::new().unwrap();
    let write = |(name, bytes): &(&str, B)| {
        let path = folder.path().join(name);
        std::fs::write(&path, bytes).unwrap();
        path
    };
    Feed::open(&files.iter().map(write).collect::<Vec<_>>(), options)
}

pub(crate) fn drain(feed: &mut Feed) -> Result<Vec<Command>, Error> {
    let mut commands = Vec::new();
    loop {
        match feed.next_batch()? {
            [] => return Ok(commands),
            batch => commands.extend_from_slice(batch),
        }
    }
}

/// A line for each command, such as `09:30:00 AIG new a Buy 100 49.2000`.
pub(crate) fn lines(feed: Result<Feed, Error>) -> Vec<String> {
    let mut feed = feed.unwrap_or_else(|error| panic!("{error}"));
    let commands = drain(&mut feed).unwrap_or_else(|error| panic!("{error}"));
    commands.iter().map(|command| describe(command, feed.names())).collect()
}

pub(crate) fn read(bytes: impl AsRef<[u8]>) -> Vec<String> {
    lines(open("in.csv", bytes, &Options::default()))
}

/// The message for an input that is refused.
pub(crate) fn refusal(bytes: impl AsRef<[u8]>) -> String {
    let result = open("in.csv", bytes, &Options::default()).and_then(|mut feed| drain(&mut feed));
    result.expect_err("the input should be refused").to_string()
}

pub(crate) fn describe(command: &Command, names: &Names) -> String {
    let dollars = |price: Option<Price>| price.map_or("-".into(), |price| price.to_string());
    let what = match command.action().unwrap() {
        Action::Quote(quote) => format!("quote {} {}", dollars(quote.bid), dollars(quote.ask)),
        Action::New { id, order } => {
            let peg = order.peg.map(|peg| format!(" {peg:?}")).unwrap_or_default();
            let (id, price) = (names.id_text(id), dollars(order.price));
            format!("new {id} {:?} {} {price}{peg}", order.side, order.qty)
        }
        Action::Bands { lower, upper } => format!("bands {} {}", dollars(lower), dollars(upper)),
        Action::Cancel { id } => format!("cancel {}", names.id_text(id)),
        other => format!("{other:?}"),
    };
    let time = format_time(command.time());
    let time = time.trim_end_matches('0').trim_end_matches('.');
    format!("{time} {} {what}", names.symbol(command.symbol()))
}

pub(crate) fn options(set: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    set(&mut options);
    options
}
