//! Seeded mutation of every parser: no panic, no hang and no unbounded allocation.
//!
//! `MIDPEG_FUZZ_ROUNDS` sets how many mutants each sample gets. A failure names its round, and
//! the same round always makes the same bytes.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::io::sink;
use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;
use midpeg_engine::{Hours, Time};
use midpeg_feed::{CaptureWriter, Options, OrdersWriter, Shard};

use crate::compression::{Zip, gzip, zip, zstd};
use crate::support::{open, options, read};
use crate::{capture, lean, orders, plain, taq};

const ROUNDS: u64 = 600;
/// What a sample of a few kilobytes may have allocated at once. Nearly all of it is fixed buffers.
const MAX_HELD_BYTES: isize = 32 << 20;

thread_local! {
    /// The bytes that this thread holds, and the most it has held.
    static HELD: Cell<(isize, isize)> = const { Cell::new((0, 0)) };
}

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn hold(more: isize) {
    let (now, most) = HELD.get();
    HELD.set((now + more, most.max(now + more)));
}

// SAFETY: every call goes to the system allocator unchanged, and counting does not allocate.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        hold(layout.size() as isize);
        // SAFETY: the caller upholds the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        hold(-(layout.size() as isize));
        // SAFETY: the pointer came from `alloc` above, and so from the system allocator.
        unsafe { System.dealloc(pointer, layout) }
    }
}

/// The most bytes that `work` holds at once.
fn peak_bytes(work: impl FnOnce()) -> isize {
    HELD.set((0, 0));
    work();
    HELD.get().1
}

const TOKENS: &[&[u8]] = &[
    b",",
    b";",
    b"\t",
    b"|",
    b"\"",
    b"\n",
    b"\r",
    b".",
    b"-",
    b":",
    b"$",
    b"#",
    b" ",
    b"'",
    b"0",
    b"e127",
    b"e-128",
    b"99999999999999999999",
    b"9223372036854775807",
    b"4294967296",
    b"2200-12-31 ",
    b"+99:99",
    b" PM",
    b"Z",
    b"NaN",
    b"\xef\xbb\xbf",
    b"\xff\xfe",
    b"\0\0\0\0",
    b"\xff\xff\xff\xff\xff\xff\xff\xff",
    b"\x7f\xff\xff\xff",
    b"\xff\xff\xff\x7f",
];

fn mutate(bytes: &mut Vec<u8>, rng: &mut Rng) {
    for _ in 0..rng.usize(1..=4) {
        let start = rng.usize(..=bytes.len());
        let end = bytes.len().min(start + rng.usize(..24));
        let token = TOKENS[rng.usize(..TOKENS.len())];
        match rng.u8(..16) {
            0..3 => bytes[start..end].iter_mut().take(1).for_each(|byte| *byte ^= 1 << rng.u8(..8)),
            3..5 => bytes[start..end].iter_mut().take(1).for_each(|byte| *byte = rng.u8(..)),
            5..9 => bytes[start..].iter_mut().zip(token).for_each(|(byte, new)| *byte = *new),
            9..12 => drop(bytes.splice(start..start, token.iter().copied())),
            12 => drop(bytes.drain(start..end)),
            13..15 => {
                let (piece, place) = (bytes[start..end].to_vec(), rng.usize(..=bytes.len()));
                bytes.splice(place..place, piece);
            }
            _ => bytes.truncate(start),
        }
    }
}

fn options_for(round: u64) -> Options {
    options(|options| {
        let hours = Hours { open: Time::hms(9, 30, 1), close: Time::hms(15, 0, 0) };
        options.window = (round % 4 == 1).then_some(hours);
        options.shard = Shard::new(1, 2).filter(|_| round % 5 == 1);
        options.book_as_quote = round % 3 == 1;
    })
}

/// Reads and rewrites all of an input. False if it is refused.
fn exercise(name: &str, bytes: &[u8], options: &Options) -> bool {
    let Ok(mut feed) = open(name, bytes, options) else { return false };
    let mut rows = OrdersWriter::new(sink(), feed.names(), feed.hours());
    let mut capture = CaptureWriter::new(sink(), feed.names(), feed.hours());
    let mut count = 0;
    loop {
        let Ok(batch) = feed.next_batch() else { return false };
        if batch.is_empty() {
            return true;
        }
        count += batch.len();
        assert!(count <= 1_000 + 100 * bytes.len(), "it gives commands without end");
        if rows.write(batch).and(capture.write(batch)).is_err() {
            return false;
        }
    }
}

/// Reads mutants of `sample`, which is itself a good file called `name`.
fn fuzz(name: &str, sample: impl AsRef<[u8]>) {
    fuzz_repaired(name, sample, |_| {});
}

/// As [`fuzz`], but `repair` first gets each mutant past the format's checksums.
fn fuzz_repaired(name: &str, sample: impl AsRef<[u8]>, repair: fn(&mut [u8])) {
    assert!(exercise(name, sample.as_ref(), &Options::default()), "{name} is refused as it is");
    let rounds = std::env::var("MIDPEG_FUZZ_ROUNDS").map_or(ROUNDS, |text| text.parse().unwrap());
    let mut refused = 0;
    for round in 0..rounds {
        let mut bytes = sample.as_ref().to_vec();
        mutate(&mut bytes, &mut Rng::with_seed(round));
        repair(&mut bytes);
        let run =
            || peak_bytes(|| refused += u64::from(!exercise(name, &bytes, &options_for(round))));
        let peak = catch_unwind(AssertUnwindSafe(run));
        let shown = bytes.escape_ascii();
        assert!(
            matches!(peak, Ok(..=MAX_HELD_BYTES)),
            "{name}, round {round}: {peak:?} on {shown}"
        );
    }
    assert!(refused > 0, "no mutant of {name} was refused");
}

#[test]
fn orders_files() {
    fuzz("orders.csv", orders::EVERYTHING);
    let typed = "Date;Time;Action;Id;Side;Qty;Price;Expire\n18-Oct-2013;3:04:05,5 PM;new;\"a\"\"b\";B;1.500;$1.100,5;2013-10-18T20:00Z\n";
    fuzz("typed.csv", typed);
    fuzz("wide.csv", typed.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
}

#[test]
fn lean_files() {
    fuzz("aig_20131008_quote.csv", lean::QUOTES);
    fuzz("aig_20131008_trade.csv", lean::TRADES);
}

#[test]
fn taq_files() {
    for sample in [taq::WRDS, taq::DAILY, taq::NBBO, taq::TRADES] {
        fuzz("taq_20250701", sample);
    }
}

#[test]
fn fixed_width_and_plain_files() {
    for sample in [taq::FIXED_QUOTES, taq::FIXED_TRADES, taq::STATES].iter().chain(&plain::VENDORS)
    {
        fuzz("ticks", sample);
    }
}

#[test]
fn captures() {
    fuzz("capture", capture::GOLDEN);
    fuzz_repaired("capture with right checksums", capture::GOLDEN, reseal);
    let mut changed = capture::GOLDEN.to_vec();
    changed[50] = b'Q';
    reseal(&mut changed);
    assert_eq!(read(changed)[1], "09:30:00 QBC quote 11.0000 -");
}

/// Gives a capture's frames the checksums that docs/formats.md defines.
pub(crate) fn reseal(capture: &mut [u8]) {
    let Some((header, mut rest)) = capture.split_at_mut_checked(32) else { return };
    let mut crc = crc32fast::Hasher::new();
    crc.update(header);
    while let Some((frame, after)) = rest.split_at_mut_checked(16) {
        let length = u32::from_le_bytes(frame[4..8].try_into().unwrap()) as usize;
        let Some((payload, after)) = after.split_at_mut_checked(length.next_multiple_of(8)) else {
            return;
        };
        crc.update(&frame[..8]);
        crc.update(payload);
        let sum = crc.clone().finalize();
        frame[8..].copy_from_slice(&[sum, !sum].map(u32::to_le_bytes).concat());
        rest = after;
    }
}

#[test]
fn compressed_files() {
    let members = [("readme", "text"), ("20131008_aig_Quote_Tick.csv", lean::QUOTES)];
    for style in [Zip::Stored, Zip::Streamed] {
        fuzz("zip", zip(style, &members));
    }
    fuzz("gzip", gzip(lean::QUOTES));
    fuzz("zstd", zstd(lean::QUOTES));
}

#[cfg(all(feature = "parquet", feature = "zstd"))]
#[test]
fn parquet() {
    fuzz("parquet", crate::parquet::TRADES);
}
