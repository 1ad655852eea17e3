//! The ring under criterion: `cargo bench -p midpeg-benches --bench ring`.

mod runs;

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use runs::{BATCH, Ends, Midpeg, Ring, on_two_cores};

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("ring");
    group.bench_function("push_pop_on_one_thread", |bencher| {
        let (mut writer, mut reader) = Midpeg::open();
        bencher.iter(|| (Midpeg::push(&mut writer, black_box([1; 7])), Midpeg::pop(&mut reader)));
    });
    let (mut near, mut far) = Ends::<Midpeg>::pair();
    group.bench_function("round_trip", |bencher| {
        bencher.iter_custom(|trips| on_two_cores(|| near.ping(trips), || far.echo(trips)));
    });
    group.throughput(Throughput::Elements(BATCH as u64));
    group.bench_function("batched", |bencher| {
        bencher.iter_custom(|batches| on_two_cores(|| near.receive(batches), || far.send(batches)));
    });
    group.finish();
    criterion.final_summary();
}
