//! Timed two-thread runs over any ring, with messages the size of a `Command`.

use std::hint::spin_loop;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use core_affinity::CoreId;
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

/// Runs `timed` and `partner` on two pinned threads that start together.
pub(crate) fn on_two_cores(timed: impl FnOnce() + Send, partner: impl FnOnce() + Send) -> Duration {
    static CORES: LazyLock<[CoreId; 2]> = LazyLock::new(|| {
        let cores = core_affinity::get_core_ids().unwrap_or_default();
        *cores.last_chunk().expect("the ring benchmarks need two cores")
    });
    let (cores, ready) = (*CORES, std::sync::Barrier::new(2));
    let get_ready = |core| {
        assert!(core_affinity::set_for_current(core), "cannot pin to {core:?}");
        ready.wait();
    };
    std::thread::scope(|scope| {
        scope.spawn(|| {
            get_ready(cores[0]);
            partner();
        });
        let timing = scope.spawn(|| {
            get_ready(cores[1]);
            let start = Instant::now();
            timed();
            start.elapsed()
        });
        timing.join().expect("the timed thread failed")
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

/// One message there and back, `trips` times.
pub(crate) fn round_trips<R: Ring>(trips: u64) -> Duration {
    let ((mut ping, mut pinged), (mut pong, mut ponged)) = (R::open(), R::open());
    on_two_cores(
        move || {
            for trip in 0..trips {
                assert!(R::push(&mut ping, [trip; 7]));
                assert_eq!(spin_for(|| R::pop(&mut ponged))[6], trip);
            }
        },
        move || {
            (0..trips).for_each(|_| assert!(R::push(&mut pong, spin_for(|| R::pop(&mut pinged)))))
        },
    )
}

/// `batches` of [`BATCH`] messages one way. The reader adds up every word.
pub(crate) fn stream<R: Ring>(batches: u64) -> Duration {
    let (mut writer, mut reader) = R::open();
    let batch: Vec<Message> = (0..BATCH as u64).map(|n| [n; 7]).collect();
    let expected = batches * batch.as_flattened().iter().sum::<u64>();
    on_two_cores(
        move || {
            let (mut left, mut sum) = (batches as usize * BATCH, 0);
            while left > 0 {
                let mut add = |message: &Message| sum += message.iter().sum::<u64>();
                left -= spin_for(|| Some(R::read_batch(&mut reader, &mut add)).filter(|&n| n > 0));
            }
            assert_eq!(sum, expected);
        },
        move || {
            for _ in 0..batches {
                let mut rest = &batch[..];
                while !rest.is_empty() {
                    rest = &rest
                        [spin_for(|| Some(R::write_batch(&mut writer, rest)).filter(|&n| n > 0))..];
                }
            }
        },
    )
}
