//! Interleavings and reorderings of small runs, explored by loom. See `.ci/ring-loom.sh`.
#![cfg(loom)]

use loom::thread;
use midpeg_ringbuf::{PushError, Wait, ring};

#[test]
fn single_messages_survive_reuse_of_a_slot() {
    loom::model(|| {
        let (mut producer, mut consumer) = ring::<u8>(1);
        thread::spawn(move || (1..=2).for_each(|n| producer.push_wait(n, Wait::Yield).unwrap()));
        let read: Vec<u8> = std::iter::from_fn(|| consumer.pop_wait(Wait::Yield)).collect();
        assert_eq!(read, [1, 2]);
    });
}

#[test]
fn batches_survive_wrapping() {
    loom::model(|| {
        let (mut producer, mut consumer) = ring::<u8>(2);
        let writer =
            thread::spawn(move || producer.push_slice(&[1]) + producer.push_slice(&[2, 3, 4]));
        let mut read = Vec::new();
        while !consumer.is_finished() {
            if consumer.drain(2, |&n| read.push(n)) == 0 {
                thread::yield_now();
            }
        }
        assert_eq!(read, [1, 2, 3, 4][..writer.join().unwrap()]);
    });
}

#[test]
fn a_claim_left_unpublished_arrives_before_the_close() {
    loom::model(|| {
        let (mut producer, mut consumer) = ring::<u8>(2);
        thread::spawn(move || *producer.claim().unwrap() = 9);
        assert_eq!(consumer.pop_wait(Wait::Yield), Some(9));
        assert_eq!(consumer.pop_wait(Wait::Yield), None);
    });
}

#[test]
fn a_waiting_producer_learns_that_the_consumer_has_gone() {
    loom::model(|| {
        let (mut producer, consumer) = ring::<u8>(1);
        producer.push(1).unwrap();
        thread::spawn(move || drop(consumer));
        assert_eq!(producer.push_wait(2, Wait::Yield), Err(PushError::Closed));
    });
}
