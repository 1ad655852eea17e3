//! The ring beside `rtrb` and two bare cache lines:
//! `cargo bench -p midpeg-benches --features peers --bench ring_peers`.
//!
//! A host can move the two cores nearer or farther at any moment, so short runs are interleaved and
//! each ratio is the median of the ratios within a round.

mod runs;

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use runs::{BATCH, CAPACITY, Message, Midpeg, Ring, on_two_cores, round_trips, spin_for, stream};

const ROUNDS: usize = 101;
const TRIPS: u64 = 20_000;
const BATCHES: u64 = 4_000;

struct Rtrb;

impl Ring for Rtrb {
    type Writer = rtrb::Producer<Message>;
    type Reader = rtrb::Consumer<Message>;

    fn open() -> (Self::Writer, Self::Reader) {
        rtrb::RingBuffer::new(CAPACITY)
    }

    fn push(writer: &mut Self::Writer, message: Message) -> bool {
        writer.push(message).is_ok()
    }

    fn pop(reader: &mut Self::Reader) -> Option<Message> {
        reader.pop().ok()
    }

    fn write_batch(writer: &mut Self::Writer, messages: &[Message]) -> usize {
        writer.push_partial_slice(messages).0.len()
    }

    fn read_batch(reader: &mut Self::Reader, read: impl FnMut(&Message)) -> usize {
        let chunk = match reader.read_chunk(BATCH) {
            Ok(chunk) => chunk,
            Err(rtrb::chunks::ChunkError::TooFewSlots(0)) => return 0,
            Err(rtrb::chunks::ChunkError::TooFewSlots(ready)) => {
                reader.read_chunk(ready).expect("they were there a moment ago")
            }
        };
        let (count, (first, second)) = (chunk.len(), chunk.as_slices());
        first.iter().chain(second).for_each(read);
        chunk.commit_all();
        count
    }
}

/// The floor: a counter each way, on a line of its own.
fn bare_round_trips(trips: u64) -> Duration {
    #[derive(Default)]
    #[repr(align(128))]
    struct Line(AtomicU64);

    let lines = Box::<[Line; 2]>::default();
    let send = |line: usize, trip| lines[line].0.store(trip, Ordering::Release);
    let receive = |line: usize, trip| {
        spin_for(|| (lines[line].0.load(Ordering::Acquire) == trip).then_some(()))
    };
    on_two_cores(
        || {
            for trip in 1..=trips {
                send(0, trip);
                receive(1, trip);
            }
        },
        || {
            for trip in 1..=trips {
                receive(0, trip);
                send(1, trip);
            }
        },
    )
}

fn main() {
    let ns_each = |elapsed: Duration, count: u64| elapsed.as_nanos() as f64 / count as f64;
    let round = |_| {
        let trips = [bare_round_trips, round_trips::<Midpeg>, round_trips::<Rtrb>];
        let streams = [stream::<Midpeg>, stream::<Rtrb>];
        let [bare, ours, theirs] = trips.map(|run| ns_each(run(TRIPS), TRIPS));
        let [our_rate, their_rate] =
            streams.map(|run| 1e3 / ns_each(run(BATCHES), BATCHES * BATCH as u64));
        [
            ("round trip, ns: two bare lines", bare),
            ("round trip, ns: midpeg", ours),
            ("round trip, ns: rtrb", theirs),
            ("round trip: midpeg / bare", ours / bare),
            ("round trip: midpeg / rtrb", ours / theirs),
            ("batched, M messages/s: midpeg", our_rate),
            ("batched, M messages/s: rtrb", their_rate),
            ("batched: midpeg / rtrb", our_rate / their_rate),
        ]
    };
    let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
    println!("{ROUNDS} interleaved rounds, {}-byte messages", size_of::<Message>());
    println!("{:34}{:>9}{:>9}{:>9}", "", "median", "p25", "p75");
    for (row, (label, _)) in rounds[0].iter().enumerate() {
        let mut values: Vec<f64> = rounds.iter().map(|round| round[row].1).collect();
        values.sort_by(f64::total_cmp);
        let [low, median, high] = [1, 2, 3].map(|quarter| values[ROUNDS * quarter / 4]);
        println!("{label:34}{median:9.2}{low:9.2}{high:9.2}");
    }
}
