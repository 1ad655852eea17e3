//! The native capture.

use midpeg_engine::{Action, Command, Hours, Price, Quote, Time};
use midpeg_feed::generate::{Flow, Generator};
use midpeg_feed::{CaptureWriter, Names};

use crate::compression::gzip;
use crate::orders::{EVERYTHING, PROTECTIONS};
use crate::support::{describe, drain, lines, open, open_files, read, refusal};
use crate::taq;

/// [`EVERYTHING`], as version 1 wrote it. Every later release must read it.
pub(crate) const GOLDEN: &[u8] = include_bytes!("golden/v1.midpeg");
/// [`PROTECTIONS`], as version 2 writes it.
const GOLDEN_2: &[u8] = include_bytes!("golden/v2.midpeg");
const HOURS: Hours = Hours { open: Time::hms(4, 0, 0), close: Time::hms(20, 0, 0) };

fn capture_of(text: &str) -> Vec<u8> {
    let mut feed = open("in.csv", text, &Default::default()).unwrap();
    let mut writer = CaptureWriter::new(Vec::new(), feed.names(), Some(HOURS));
    writer.write(&drain(&mut feed).unwrap()).unwrap();
    writer.carry(&feed.reports());
    writer.finish().unwrap()
}

/// Generated ids are marked as an orders file's, in their top bit.
fn as_from_a_feed(command: Command) -> Command {
    let mut action = command.action().unwrap();
    if let Action::New { id, .. }
    | Action::Cancel { id }
    | Action::Reduce { id, .. }
    | Action::Replace { id, .. } = &mut action
    {
        *id &= u64::MAX >> 1;
    }
    Command::new(command.time(), command.symbol(), action)
}

pub(crate) fn generated(messages: u64, peg_percent: u8) -> (Vec<Command>, Vec<u8>) {
    let (mut flow, names) = (Flow::default(), Names::default());
    (flow.messages, flow.peg_percent) = (messages, peg_percent);
    for symbol in 0..flow.symbols {
        names.add_symbol(&Flow::symbol_name(symbol)).unwrap();
    }
    let commands: Vec<_> = Generator::new(flow).map(as_from_a_feed).collect();
    let mut writer = CaptureWriter::new(Vec::new(), &names, None);
    commands.chunks(700).for_each(|chunk| writer.write(chunk).unwrap());
    (commands, writer.finish().unwrap())
}

#[test]
fn the_latest_golden_file_is_what_we_write_and_each_reads_as_its_source() {
    assert_eq!(capture_of(PROTECTIONS), GOLDEN_2);
    assert_eq!(read(GOLDEN_2), read(PROTECTIONS));
    assert_eq!(read(GOLDEN), read(EVERYTHING));
    assert_eq!(open("in", GOLDEN, &Default::default()).unwrap().hours(), Some(HOURS));
}

#[test]
fn a_class_after_a_space_is_the_symbol_of_other_inputs() {
    let names = Names::default();
    let halt = Command::new(Time(1), names.add_symbol("BRK B").unwrap(), Action::Halt);
    let mut writer = CaptureWriter::new(Vec::new(), &names, None);
    writer.write(&[halt]).unwrap();
    let orders = b"time,action,symbol\n10:00,resume,BRK B\n".to_vec();
    let files = [("old.mpc", writer.finish().unwrap()), ("orders.csv", orders)];
    let mut feed = open_files(&files, &Default::default()).unwrap();
    let symbols: Vec<_> = drain(&mut feed).unwrap().iter().map(Command::symbol).collect();
    assert_eq!((symbols, feed.names().symbol(0)), (vec![0, 0], "BRK.B"));
}

#[test]
fn mapped_streamed_and_compressed_give_the_commands_written() {
    let (commands, bytes) = generated(5_000, 30);
    let files = [bytes.clone(), gzip(&bytes)]
        .map(|bytes| open_files(&[("in", bytes)], &Default::default()));
    for feed in files.into_iter().chain([open("in", bytes, &Default::default())]) {
        let mut feed = feed.unwrap();
        assert_eq!(drain(&mut feed).unwrap(), commands);
        assert_eq!((feed.hours(), feed.reports()[0].commands), (None, 5_000));
    }
}

#[test]
fn a_mapped_capture_is_lent_where_it_lies() {
    let mut feed = open_files(&[("in", generated(5_000, 30).1)], &Default::default()).unwrap();
    let mut next = || feed.next_batch().unwrap().as_ptr_range();
    let (_, second, third) = (next(), next(), next());
    assert_eq!(third.start as usize - second.end as usize, 16, "only a frame header lies between");
}

#[test]
fn counts_and_warnings_are_carried() {
    let warnings = |bytes| {
        let mut feed = open("in", bytes, &Default::default()).unwrap();
        drain(&mut feed).unwrap();
        feed.reports().remove(0)
    };
    assert_eq!(warnings(capture_of(taq::TRADES)).counts["prints_left_out"], 2);
    let report = warnings(capture_of("time,action,symbol\n11:00,book,A\n10:00,book,A"));
    assert!(report.warnings[0].starts_with("in.csv: line 3 is earlier"));
}

#[test]
fn after_another_input_its_names_are_kept() {
    let other = "time,action,symbol,id\n8:00,cancel,XYZ,another long id";
    let with = |second: &[u8]| {
        lines(open_files(&[("a", other.as_bytes()), ("b", second)], &Default::default()))
    };
    assert_eq!(with(GOLDEN), with(EVERYTHING.as_bytes()));
}

#[test]
fn two_captures_of_numbered_orders_do_not_collide() {
    let bytes = generated(200, 30).1;
    let mut feed = open_files(&[("a", &bytes), ("b", &bytes)], &Default::default()).unwrap();
    let commands = drain(&mut feed).unwrap();
    let is_new = |command: &&Command| matches!(command.action(), Some(Action::New { .. }));
    let new: Vec<_> =
        commands.iter().filter(is_new).map(|new| describe(new, feed.names())).collect();
    assert_eq!(new[1], new[0].replace(" new 1 ", " new 1@2 "));
    assert_ne!(new[1], new[0]);
}

#[test]
fn every_cut_and_every_changed_byte_is_refused() {
    for length in 8..GOLDEN.len() {
        assert!(
            refusal(&GOLDEN[..length])
                .contains(&format!("byte {length}: the capture is cut short"))
        );
    }
    for place in 8..GOLDEN.len() {
        let mut bytes = GOLDEN.to_vec();
        bytes[place] ^= 1 << (place % 8);
        assert!(refusal(bytes).contains("the capture"), "byte {place}");
    }
    assert!(refusal([GOLDEN, GOLDEN].concat()).contains("there is more after the capture's end"));
}

#[test]
fn a_cut_file_is_refused_before_any_of_it_is_replayed() {
    let bytes = generated(5_000, 30).1;
    let error = open_files(&[("in", &bytes[..200_000])], &Default::default()).err().unwrap();
    assert!(error.to_string().contains("byte 200000: the capture is cut short"), "{error}");
}

#[test]
fn a_symbol_with_no_name_is_not_written() {
    let mut writer = CaptureWriter::new(Vec::new(), &Names::default(), None);
    writer.write(&[Command::new(Time(0), 0, Action::Book)]).unwrap();
    assert!(writer.finish().is_err());
}

#[test]
fn a_later_version_is_named() {
    let bytes = [&GOLDEN[..8], &[3], &GOLDEN[9..]].concat();
    assert_eq!(
        refusal(bytes),
        "in.csv: byte 8: the capture has version 3; this midpeg reads 1 to 2"
    );
}

#[test]
fn the_quotes_of_a_version_1_capture_do_not_stand_overnight() {
    let names = Names::default();
    let quote = Action::Quote(Quote::new(Price::DOLLAR, Price::DOLLAR));
    let symbol = names.add_symbol("A").unwrap();
    for (last_day, withdrawals) in [(1, 0), (2, 1)] {
        let mut commands = vec![Command::new(Time(Time::DAY_NS), symbol, quote); 3_000];
        commands.push(Command::new(Time(last_day * Time::DAY_NS + 1), symbol, Action::Book));
        let mut writer = CaptureWriter::new(Vec::new(), &names, None);
        writer.write(&commands).unwrap();
        let mut bytes = writer.finish().unwrap();
        bytes[8] = 1;
        crate::fuzz::reseal(&mut bytes);
        let mut feed = open_files(&[("in", bytes)], &Default::default()).unwrap();
        assert_eq!(drain(&mut feed).unwrap().len(), commands.len() + withdrawals);
    }
}
