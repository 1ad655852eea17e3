//! The HTML page of `midpeg bench`.

use anyhow::Result;
use midpeg_front::output::Output;
use midpeg_replay::internal::{
    Curve, Page, Span, by_load, by_percentile, colour, percentile, rounded,
};

use crate::sweep::{Step, Sweep};

pub(crate) fn write(out: Output, sweep: &Sweep) -> Result<()> {
    let mut page = Page::new("midpeg bench", &sweep.host);
    let kept_up: Vec<_> = sweep.steps.iter().filter(|step| !step.fell_behind()).collect();
    let highest = kept_up.iter().map(|step| step.rate).reduce(f64::max);
    page.tiles(&[
        (rounded(sweep.flat_out.messages_per_second()), "messages a second, flat out"),
        (highest.map_or("none".into(), rounded), "the highest pace kept up"),
        (percentile(&sweep.round_trip, 0.5), "ns ring round trip, p50"),
        (percentile(&sweep.jitter, 0.999), "ns host jitter, p99.9"),
    ]);
    let totals: Vec<_> = kept_up
        .iter()
        .map(|step| (step.rate, step.summary.latency.total(Span::RingToRing)))
        .collect();
    page.section("Latency against load");
    page.note("A dashed line is the host's own jitter at that percentile: a solid line near it shows the machine, not the engine.");
    page.add(&by_load(&totals, &sweep.jitter));

    let paced = kept_up.iter().zip(&totals).enumerate();
    let paced =
        paced.map(|(index, (step, (_, total)))| Curve::new(&step.label(), &colour(index), total));
    let [jitter, trip] = sweep.baselines();
    let baselines =
        [Curve::new(jitter.0, "main dashed", jitter.1), Curve::new(trip.0, "muted dashed", trip.1)];
    page.add(&by_percentile(
        "Ring to ring, by percentile",
        &paced.chain(baselines).collect::<Vec<_>>(),
    ));

    if let Some(even) = sweep.steps.first().filter(|_| !sweep.bursts.is_empty()) {
        let curve = |(index, step): (usize, &Step)| {
            Curve::new(&step.label(), &colour(index), &step.summary.latency.total(Span::RingToRing))
        };
        let curves: Vec<_> =
            [even].into_iter().chain(&sweep.bursts).enumerate().map(curve).collect();
        page.add(&by_percentile(
            &format!("Ring to ring at {}, evenly and in bursts", even.label()),
            &curves,
        ));
    }

    page.section("Figures");
    let rows = |steps: &[Step]| steps.iter().map(|step| step.row().to_string()).collect::<String>();
    let mut text = format!("{}{}", sweep.opening(), rows(&sweep.steps));
    if !sweep.bursts.is_empty() {
        text += &format!("{}{}", sweep.bursts_heading(), rows(&sweep.bursts));
    }
    page.preformatted(text + &sweep.closing());
    page.section("Each step over time");
    for step in kept_up.into_iter().chain(&sweep.bursts) {
        page.add(&step.timeline.draw(&format!("Ring to ring, {}", step.label())));
    }
    page.write(out)
}
