//! The HTML page of `midpeg tail`.

use anyhow::Result;
use midpeg_front::output::{Output, grouped};
use midpeg_replay::internal::{Curve, Markets, Page, by_percentile};

use super::measure::Tail;
use super::script::Script;

pub(crate) fn write(out: Output, subject: &str, script: &Script, tail: &Tail) -> Result<()> {
    let mut page = Page::new("midpeg tail", subject);
    page.tiles(&[
        (grouped(tail.messages.into()), "messages"),
        (format!("{:.0}", tail.all.mean()), "ns on average"),
        (grouped(tail.all.at(0.999)), "ns at p99.9"),
        (grouped(tail.all.max), "ns at worst"),
    ]);
    let mut markets = Markets::default();
    script.run(|place, step, run| {
        run.apply(&step.command);
        if step.number > 0 {
            markets.command(&step.command);
            run.events.iter().for_each(|event| markets.event(event));
            markets.time(step.message(), tail.least_ns[place].into(), Some(step.number));
        }
    })?;
    let slowest = tail.slowest.iter().map(|slow| script.steps[slow.place].command.symbol());
    markets.draw(&mut page, &script.names, &slowest.collect::<Vec<_>>());

    page.section("With and without the host");
    let curves = [
        Curve::new("one run", "c2", &tail.ordinary.times.histogram),
        Curve::new("each message's least time", "main", &tail.all.histogram),
    ];
    page.add(&by_percentile("In the engine, by percentile", &curves));
    page.section("Figures");
    page.preformatted(tail);
    page.write(out)
}
