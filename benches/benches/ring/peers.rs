//! The ring beside `rtrb` and two bare cache lines: `cargo bench -p midpeg-benches --bench ring_peers`.
//!
//! A host can move the two cores nearer or farther at any moment, so the same two threads take short
//! turns with each contender, and each ratio is the median of the ratios within a round.

mod runs;

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use runs::{BATCH, CAPACITY, Ends, Message, Midpeg, Ring, on_two_cores, spin_for, timed};

const LENGTH: Duration = Duration::from_secs(30);
/// Rounds are grouped by the bare round trip, in ns, since the ratios depend on it.
const DISTANCES: [(f64, &str); 2] = [(80.0, "under 80 ns apart"), (250.0, "80 to 250 ns apart")];
const TRIPS: u64 = 1_000;
const BATCHES: u64 = 256;
/// Enough to take every ring once round.
const WARM_UP_ROUNDS: usize = CAPACITY / TRIPS as usize + 1;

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
#[derive(Default)]
struct Bare([Line; 2]);

#[derive(Default)]
#[repr(align(128))]
struct Line(AtomicU64);

impl Bare {
    fn send(&self, line: usize, trip: u64) {
        self.0[line].0.store(trip, Ordering::Release);
    }

    fn receive(&self, line: usize, trip: u64) {
        spin_for(|| (self.0[line].0.load(Ordering::Acquire) == trip).then_some(()));
    }

    #[inline(never)]
    fn ping(&self) -> Duration {
        let trip = |number| {
            self.send(0, number);
            self.receive(1, number);
        };
        trip(1);
        timed(|| (2..=TRIPS + 1).for_each(trip))
    }

    #[inline(never)]
    fn echo(&self) {
        for number in 1..=TRIPS + 1 {
            self.receive(0, number);
            self.send(1, number);
        }
    }
}

/// For each round: the three round trips in ns, then the two rates in millions a second.
fn measure() -> Vec<[f64; 5]> {
    // A line's address decides how far it travels, so the rounds spread over many, as a ring does.
    let bare: Vec<Bare> = (0..256).map(|_| Bare::default()).collect();
    let ((mut ours, mut our_far), (mut theirs, mut their_far)) =
        (Ends::<Midpeg>::pair(), Ends::<Rtrb>::pair());
    let (mut go, mut told) = midpeg_ringbuf::ring::<usize>(1);
    let trip_ns = |elapsed: Duration| elapsed.as_nanos() as f64 / TRIPS as f64;
    let rate = |elapsed: Duration| (BATCHES * BATCH as u64) as f64 / elapsed.as_secs_f64() / 1e6;
    let (bare, start) = (&bare, Instant::now());
    let near = move || {
        let round = |number: usize| {
            go.push(number % bare.len()).expect("the last round's was taken");
            let trips = [bare[number % bare.len()].ping(), ours.ping(TRIPS), theirs.ping(TRIPS)];
            let rates = [ours.receive(BATCHES), theirs.receive(BATCHES)].map(rate);
            [trip_ns(trips[0]), trip_ns(trips[1]), trip_ns(trips[2]), rates[0], rates[1]]
        };
        let numbers =
            (0..).take_while(|&number| number <= WARM_UP_ROUNDS || start.elapsed() < LENGTH);
        numbers.map(round).skip(WARM_UP_ROUNDS).collect()
    };
    on_two_cores(near, move || {
        while let Some(lines) = told.pop_wait(midpeg_ringbuf::Wait::Spin) {
            bare[lines].echo();
            our_far.echo(TRIPS);
            their_far.echo(TRIPS);
            our_far.send(BATCHES);
            their_far.send(BATCHES);
        }
    })
}

fn print_medians(rounds: &[[f64; 5]]) {
    let figures = |[bare, ours, theirs, our_rate, their_rate]: [f64; 5]| {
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
    let rounds: Vec<_> = rounds.iter().copied().map(figures).collect();
    println!("{:34}{:>9}{:>9}{:>9}", "", "median", "p25", "p75");
    for (row, (label, _)) in rounds[0].iter().enumerate() {
        let mut values: Vec<f64> = rounds.iter().map(|round| round[row].1).collect();
        values.sort_by(f64::total_cmp);
        let [low, median, high] = [1, 2, 3].map(|quarter| values[values.len() * quarter / 4]);
        println!("{label:34}{median:9.2}{low:9.2}{high:9.2}");
    }
}

fn main() {
    let mut rounds = measure();
    println!("{} interleaved rounds, {}-byte messages", rounds.len(), size_of::<Message>());
    rounds.sort_by(|a, b| a[0].total_cmp(&b[0]));
    let distance = |round: &[f64; 5]| DISTANCES.iter().position(|&(under, _)| round[0] < under);
    for alike in rounds.chunk_by(|a, b| distance(a) == distance(b)) {
        let name = distance(&alike[0]).map_or("further apart", |index| DISTANCES[index].1);
        println!("\n{} rounds with the cores {name}", alike.len());
        print_medians(alike);
    }
}
