//! `midpeg-ringbuf`.

use std::error::Error;
use std::fmt::Debug;

use midpeg_ringbuf::{Consumer, PopError, Producer, PushError, Wait, ring};

use crate::Value;

is_exactly!(PopError: Empty Closed);
is_exactly!(PushError: Full Closed);
starts_with!(Wait: Spin Yield);

implement!([Value] PopError, PushError, Wait);
implement!([Error] PopError, PushError);
implement!([Send + Unpin + Debug] Producer<u64>, Consumer<u64>);

typed! {
    Wait::for_threads: fn(usize) -> Wait;
    Wait::pause: fn(Wait);
}

fn _ring<T: Copy + bytemuck::Zeroable>() {
    let _: fn(usize) -> (Producer<T>, Consumer<T>) = ring;
}

fn _producer<T: Copy>() {
    let _: fn(&mut Producer<T>, T) -> Result<(), PushError> = Producer::push;
    let _: fn(&mut Producer<T>, T, Wait) -> Result<(), PushError> = Producer::push_wait;
    let _: fn(&mut Producer<T>, &[T]) -> usize = Producer::push_slice;
    let _: fn(&mut Producer<T>) -> Option<&mut T> = Producer::claim;
    let _: fn(&mut Producer<T>) = Producer::publish;
    let _: fn(&mut Producer<T>) -> bool = Producer::is_full;
    let _: fn(&Producer<T>) -> bool = Producer::is_closed;
    let _: fn(&Producer<T>) -> usize = Producer::capacity;
    let _: fn(&mut Producer<T>, usize) -> usize = Producer::room;
}

fn _consumer<T: Copy, Read: FnMut(&T)>() {
    let _: fn(&mut Consumer<T>) -> Result<T, PopError> = Consumer::pop;
    let _: fn(&mut Consumer<T>, Wait) -> Option<T> = Consumer::pop_wait;
    let _: fn(&mut Consumer<T>, usize, Read) -> usize = Consumer::drain;
    let _: fn(&mut Consumer<T>, usize) -> Option<&T> = Consumer::peek;
    let _: fn(&mut Consumer<T>) = Consumer::advance;
    let _: fn(&mut Consumer<T>) = Consumer::release;
    let _: fn(&mut Consumer<T>) -> bool = Consumer::is_finished;
}
