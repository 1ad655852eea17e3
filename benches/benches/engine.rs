//! Every case under criterion: `cargo bench -p midpeg-benches --bench engine -- quote/`.

use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode};
use midpeg_benches::cases;

fn main() {
    let mut criterion = Criterion::default()
        .sample_size(20)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
        .configure_from_args();
    for case in cases::all() {
        let mut group = criterion.benchmark_group(case.name);
        group.sampling_mode(SamplingMode::Flat);
        for size in case.sizes {
            // Built only if the filter lets the case run.
            let mut scene = None;
            group.bench_function(BenchmarkId::from_parameter(size), |bencher| {
                let scene = scene.get_or_insert_with(|| case.scene(size));
                // An iteration is one command or one order, and they come a lap at a time.
                bencher.iter_custom(|units| {
                    let laps = units.div_ceil(scene.units as u64);
                    let elapsed: Duration = (0..laps).map(|_| scene.lap().elapsed).sum();
                    elapsed.mul_f64(units as f64 / (laps * scene.units as u64) as f64)
                });
            });
        }
        group.finish();
    }
    criterion.final_summary();
}
