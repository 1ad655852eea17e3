//! A stable sort by time that keeps in memory only a bounded part of what it sorts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use bytemuck::Pod;
use midpeg_engine::{Command, Time};

use crate::ids;

/// How much is sorted at a time. A longer input goes to a temporary file, in runs of this size.
const RUN_BYTES: usize = 32 << 20;
/// How much of each run is in memory while they are merged.
const BLOCK_BYTES: usize = 16 << 10;

/// A time, and a rank among the records of that time.
pub(crate) type Key = (Time, u8);

/// A record with a place in time.
pub(crate) trait Keyed: Pod {
    fn key(&self) -> Key;
}

/// At equal times prints go first, then quotes: a quote with a print's time is more often its effect
/// than its cause, and an order that saw it first would dodge the print.
impl Keyed for Command {
    #[inline]
    fn key(&self) -> Key {
        let is_print = ids::is_print(ids::named_by(self));
        (self.time(), if is_print { 0 } else { 1 + u8::from(self.quote().is_none()) })
    }
}

pub(crate) struct Sorter<T> {
    pending: Vec<T>,
    run_length: usize,
    spill: Option<Spill>,
    /// The offset and number of blocks of each run.
    runs: Vec<(u64, usize)>,
    count: u64,
}

/// Compressed blocks, each after its length, in a file that has no name and so never outlives us.
struct Spill {
    file: File,
    length: u64,
    packed: Vec<u8>,
}

impl Spill {
    fn new() -> io::Result<Spill> {
        Ok(Spill { file: tempfile::tempfile()?, length: 0, packed: Vec::new() })
    }

    fn write<T: Pod>(&mut self, block: &[T]) -> io::Result<()> {
        self.packed = lz4_flex::compress(bytemuck::cast_slice(block));
        self.packed.splice(..0, (self.packed.len() as u32).to_le_bytes());
        self.length += self.packed.len() as u64;
        self.file.write_all(&self.packed)
    }

    /// Reads the block at `offset`, and moves that past it.
    fn read<T: Pod>(&mut self, offset: &mut u64, block: &mut Vec<T>) -> io::Result<()> {
        let mut length = [0; 4];
        self.file.seek(SeekFrom::Start(*offset))?;
        self.file.read_exact(&mut length)?;
        self.packed.resize(u32::from_le_bytes(length) as usize, 0);
        self.file.read_exact(&mut self.packed)?;
        *offset += 4 + self.packed.len() as u64;
        block.resize(BLOCK_BYTES / size_of::<T>(), T::zeroed());
        let out: &mut [u8] = bytemuck::cast_slice_mut(block);
        let bytes = lz4_flex::decompress_into(&self.packed, out).map_err(io::Error::other)?;
        block.truncate(bytes / size_of::<T>());
        Ok(())
    }
}

fn in_spill(cause: io::Error) -> io::Error {
    let folder = std::env::temp_dir();
    io::Error::other(format!("cannot sort it in {} (set TMPDIR): {cause}", folder.display()))
}

impl<T: Keyed> Sorter<T> {
    pub(crate) fn new() -> Sorter<T> {
        Sorter::with_run_length(RUN_BYTES / size_of::<T>())
    }

    fn with_run_length(run_length: usize) -> Sorter<T> {
        Sorter { pending: Vec::new(), run_length, spill: None, runs: Vec::new(), count: 0 }
    }

    #[inline]
    pub(crate) fn push(&mut self, record: T) -> io::Result<()> {
        if self.pending.len() == self.run_length {
            self.spill_run().map_err(in_spill)?;
        }
        self.pending.push(record);
        self.count += 1;
        Ok(())
    }

    fn sort_pending(&mut self) {
        // The check spares an input that is in order the sort's scratch memory.
        if !self.pending.is_sorted_by_key(T::key) {
            self.pending.sort_by_key(T::key);
        }
    }

    #[cold]
    fn spill_run(&mut self) -> io::Result<()> {
        self.sort_pending();
        let spill = match &mut self.spill {
            Some(spill) => spill,
            none => none.insert(Spill::new()?),
        };
        let mut blocks = self.pending.chunks(BLOCK_BYTES / size_of::<T>());
        self.runs.push((spill.length, blocks.len()));
        blocks.try_for_each(|block| spill.write(block))?;
        self.pending.clear();
        Ok(())
    }

    pub(crate) fn finish(mut self) -> io::Result<Sorted<T>> {
        self.sort_pending();
        let spilled =
            |&(offset, blocks_left)| Run { block: Vec::new(), next: 0, offset, blocks_left };
        let mut runs: Vec<_> = self.runs.iter().map(spilled).collect();
        runs.push(Run { block: self.pending, next: 0, offset: 0, blocks_left: 0 });
        let mut heads = BinaryHeap::new();
        for (index, run) in runs.iter_mut().enumerate() {
            heads.extend(run.head(&mut self.spill)?.map(|key| Reverse((key, index))));
        }
        Ok(Sorted { runs, heads, spill: self.spill, count: self.count, taken: 0 })
    }
}

struct Run<T> {
    block: Vec<T>,
    next: usize,
    offset: u64,
    blocks_left: usize,
}

impl<T: Keyed> Run<T> {
    #[inline]
    fn head(&mut self, spill: &mut Option<Spill>) -> io::Result<Option<Key>> {
        if let Some(spill) = spill
            && self.next == self.block.len()
            && self.blocks_left > 0
        {
            spill.read(&mut self.offset, &mut self.block).map_err(in_spill)?;
            (self.next, self.blocks_left) = (0, self.blocks_left - 1);
        }
        Ok(self.block.get(self.next).map(T::key))
    }
}

/// The records, in order.
pub(crate) struct Sorted<T> {
    runs: Vec<Run<T>>,
    /// The next key of each run that has one. Among equal keys the earlier run wins.
    heads: BinaryHeap<Reverse<(Key, usize)>>,
    spill: Option<Spill>,
    count: u64,
    taken: u64,
}

impl<T: Keyed> Sorted<T> {
    #[inline]
    pub(crate) fn next(&mut self) -> io::Result<Option<T>> {
        let Some(mut head) = self.heads.peek_mut() else { return Ok(None) };
        let run = &mut self.runs[head.0.1];
        let record = run.block[run.next];
        run.next += 1;
        self.taken += 1;
        match run.head(&mut self.spill)? {
            Some(key) => head.0.0 = key,
            None => drop(PeekMut::pop(head)),
        }
        Ok(Some(record))
    }

    /// The share that has been taken.
    pub(crate) fn progress(&self) -> f64 {
        self.taken as f64 / self.count.max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Keyed for [u64; 2] {
        fn key(&self) -> Key {
            (Time(self[0]), 0)
        }
    }

    #[test]
    fn spilled_runs_merge_as_a_stable_sort_does() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (count, run_length) in [(0, 5), (5, 5), (6, 5), (20_000, 3_000), (4_096, 1_024)] {
            let mut records: Vec<_> = (0..count).map(|place| [rng.u64(..500), place]).collect();
            let mut sorter = Sorter::with_run_length(run_length);
            records.iter().for_each(|&record| sorter.push(record).unwrap());
            assert!(sorter.pending.len() <= run_length);
            let mut sorted = sorter.finish().unwrap();
            records.sort();
            assert_eq!(std::iter::from_fn(|| sorted.next().unwrap()).collect::<Vec<_>>(), records);
        }
    }
}
