//! The ring's behaviour on one thread, and under stress on two.
#![cfg(not(loom))]

use std::collections::VecDeque;

use midpeg_ringbuf::{PopError, PushError, Wait, ring};

/// A seeded choice below `bound`.
fn pick(state: &mut u64, bound: usize) -> usize {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
    (*state >> 33) as usize % bound
}

#[test]
fn a_full_ring_overwrites_nothing() {
    let (mut producer, mut consumer) = ring::<u8>(3);
    assert_eq!(producer.capacity(), 4);
    assert_eq!(producer.push_slice(&[1, 2, 3, 4, 5]), 4);
    assert_eq!(producer.push(6), Err(PushError::Full));
    assert_eq!(producer.claim(), None);
    assert_eq!([(); 5].map(|()| consumer.pop().ok()), [Some(1), Some(2), Some(3), Some(4), None]);
}

#[test]
fn claims_show_after_publish_and_slots_return_after_release() {
    let (mut producer, mut consumer) = ring::<u8>(1);
    *producer.claim().unwrap() = 7;
    assert_eq!(consumer.peek(0), None);
    producer.publish();
    assert_eq!(consumer.peek(usize::MAX), None);
    assert_eq!(consumer.peek(0), Some(&7));
    consumer.advance();
    assert_eq!(producer.push(8), Err(PushError::Full));
    consumer.release();
    assert_eq!(producer.push(8), Ok(()));
}

#[test]
fn each_end_learns_that_the_other_has_gone() {
    let (mut producer, mut consumer) = ring::<u8>(2);
    assert_eq!(consumer.pop(), Err(PopError::Empty));
    *producer.claim().unwrap() = 1;
    drop(producer);
    assert!(!consumer.is_finished());
    assert_eq!((consumer.pop(), consumer.pop()), (Ok(1), Err(PopError::Closed)));

    let (mut producer, consumer) = ring::<u8>(1);
    producer.push(1).unwrap();
    drop(consumer);
    assert_eq!(producer.push_wait(2, Wait::Spin), Err(PushError::Closed));
}

#[test]
fn any_mix_of_calls_behaves_as_a_queue() {
    for capacity in [1, 2, 8, 128] {
        let (mut producer, mut consumer) = ring::<usize>(capacity);
        let (mut model, mut seed) = (VecDeque::new(), capacity as u64);
        for step in 0..20_000 {
            let size = pick(&mut seed, capacity + 2);
            match pick(&mut seed, 4) {
                0 => {
                    let batch: Vec<usize> = (0..size).map(|n| step * 100 + n).collect();
                    let fits = size.min(capacity - model.len());
                    assert_eq!((producer.room(size), producer.push_slice(&batch)), (fits, fits));
                    model.extend(&batch[..fits]);
                }
                1 => {
                    let mut read = Vec::new();
                    consumer.drain(size, |&message| read.push(message));
                    assert!(model.drain(..size.min(model.len())).eq(read));
                }
                2 => assert_eq!(consumer.peek(size), model.get(size)),
                _ => assert_eq!(consumer.pop().ok(), model.pop_front()),
            }
        }
    }
}

#[test]
fn long_batches_of_any_size_of_message_arrive_whole() {
    fn laps<const N: usize>()
    where
        [u8; N]: bytemuck::Zeroable,
    {
        let (mut producer, mut consumer) = ring::<[u8; N]>(64);
        for lap in 0..5 {
            let batch: Vec<[u8; N]> =
                (0..50).map(|n| std::array::from_fn(|i| (lap + n + i) as u8)).collect();
            let mut read = Vec::new();
            assert_eq!(producer.push_slice(&batch), 50);
            consumer.drain(usize::MAX, |&message| read.push(message));
            assert_eq!(read, batch);
        }
    }
    [laps::<0>, laps::<3>, laps::<48>, laps::<64>, laps::<256>].iter().for_each(|run| run());
}

#[test]
fn two_threads_lose_tear_and_reorder_nothing() {
    let message = |n: usize| [n, !n, n, !n, n, !n, n];
    for (capacity, total) in [(1, 300), (8, 2_000), (4_096, 1_000_000)] {
        let (mut producer, mut consumer) = ring::<[usize; 7]>(capacity);
        let writer = std::thread::spawn(move || {
            let (mut sent, mut seed) = (0, 1);
            while sent < total {
                producer.push_wait(message(sent), Wait::Yield).unwrap();
                let batch: Vec<_> =
                    (sent + 1..total).take(pick(&mut seed, 100)).map(message).collect();
                sent += 1 + producer.push_slice(&batch);
            }
        });
        let (mut received, mut seed) = (0, 2);
        let mut check = |got: &[usize; 7]| {
            assert_eq!(*got, message(received));
            received += 1;
        };
        while let Some(first) = consumer.pop_wait(Wait::Yield) {
            check(&first);
            consumer.drain(pick(&mut seed, 40), &mut check);
        }
        writer.join().unwrap();
        assert_eq!(received, total);
    }
}
