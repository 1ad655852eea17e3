//! Two-thread runs over any ring, with messages the size of a `Command`.

use std::hint::spin_loop;
use std::time::{Duration, Instant};

use midpeg_ringbuf::{Consumer, Producer, ring};

pub(crate) type Message = [u64; 7];

pub(crate) const CAPACITY: usize = 4096;
pub(crate) const BATCH: usize = 256;

/// A ring under test. No call waits.
pub(crate) trait Ring {
    type Writer: Send;
    type Reader: Send;

    fn open() -> (Self::Writer, Self::Reader);
    fn push(writer: &mut Self::Writer, message: Message) -> bool;
    fn pop(reader: &mut Self::Reader) -> Option<Message>;
    fn write_batch(writer: &mut Self::Writer, messages: &[Message]) -> usize;
    /// Reads up to [`BATCH`] messages in place.
    fn read_batch(reader: &mut Self::Reader, read: impl FnMut(&Message)) -> usize;
}

pub(crate) struct Midpeg;

impl Ring for Midpeg {
    type Writer = Producer<Message>;
    type Reader = Consumer<Message>;

    fn open() -> (Self::Writer, Self::Reader) {
        ring(CAPACITY)
    }

    fn push(writer: &mut Self::Writer, message: Message) -> bool {
        writer.push(message).is_ok()
    }

    fn pop(reader: &mut Self::Reader) -> Option<Message> {
        reader.pop().ok()
    }

    fn write_batch(writer: &mut Self::Writer, messages: &[Message]) -> usize {
        writer.push_slice(messages)
    }

    fn read_batch(reader: &mut Self::Reader, read: impl FnMut(&Message)) -> usize {
        reader.drain(BATCH, read)
    }
}

/// Runs `near` and `far` on two pinned threads, and returns what `near` does.
pub(crate) fn on_two_cores<T: Send>(
    near: impl FnOnce() -> T + Send,
    far: impl FnOnce() + Send,
) -> T {
    let cores = core_affinity::get_core_ids().unwrap_or_default();
    let [far_core, near_core] = *cores.last_chunk().expect("the ring benchmarks need two cores");
    let pin = |core| assert!(core_affinity::set_for_current(core), "cannot pin to {core:?}");
    std::thread::scope(|scope| {
        scope.spawn(|| {
            pin(far_core);
            far();
        });
        let near = scope.spawn(|| {
            pin(near_core);
            near()
        });
        near.join().expect("the timed thread failed")
    })
}

pub(crate) fn spin_for<T>(mut poll: impl FnMut() -> Option<T>) -> T {
    loop {
        match poll() {
            Some(value) => return value,
            None => spin_loop(),
        }
    }
}

pub(crate) fn timed(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

/// One thread's ends of two rings, one each way. Each timed method has a partner for the other thread.
pub(crate) struct Ends<R: Ring> {
    writer: R::Writer,
    reader: R::Reader,
    batch: Vec<Message>,
}

impl<R: Ring> Ends<R> {
    pub(crate) fn pair() -> (Self, Self) {
        let ((ping, pinged), (pong, ponged)) = (R::open(), R::open());
        let ends = |writer, reader| Ends {
            writer,
            reader,
            batch: (0..BATCH as u64).map(|n| [n; 7]).collect(),
        };
        (ends(ping, ponged), ends(pong, pinged))
    }

    /// One message there and back, `trips` times, after an untimed trip that waits for [`echo`](Self::echo).
    #[inline(never)]
    pub(crate) fn ping(&mut self, trips: u64) -> Duration {
        let mut trip = |number| {
            assert!(R::push(&mut self.writer, [number; 7]));
            assert_eq!(spin_for(|| R::pop(&mut self.reader))[6], number);
        };
        trip(0);
        timed(|| (1..=trips).for_each(trip))
    }

    #[inline(never)]
    pub(crate) fn echo(&mut self, trips: u64) {
        for _ in 0..=trips {
            assert!(R::push(&mut self.writer, spin_for(|| R::pop(&mut self.reader))));
        }
    }

    /// Adds up every word of `batches` of [`BATCH`] messages, which [`send`](Self::send) starts on once told to.
    #[inline(never)]
    pub(crate) fn receive(&mut self, batches: u64) -> Duration {
        self.ping(0);
        let (mut left, mut sum) = (batches as usize * BATCH, 0);
        let elapsed = timed(|| {
            while left > 0 {
                let mut add = |message: &Message| sum += message.iter().sum::<u64>();
                left -=
                    spin_for(|| Some(R::read_batch(&mut self.reader, &mut add)).filter(|&n| n > 0));
            }
        });
        assert_eq!(sum, batches * self.batch.as_flattened().iter().sum::<u64>());
        elapsed
    }

    #[inline(never)]
    pub(crate) fn send(&mut self, batches: u64) {
        self.echo(0);
        for _ in 0..batches {
            let mut rest = &self.batch[..];
            while !rest.is_empty() {
                rest = &rest[spin_for(|| {
                    Some(R::write_batch(&mut self.writer, rest)).filter(|&n| n > 0)
                })..];
            }
        }
    }
}
