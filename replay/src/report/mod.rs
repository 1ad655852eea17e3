//! `--report`: one HTML page with its charts inline, which needs no script and no network.

mod axis;
mod chart;
mod latency;
mod market;
mod market_chart;
mod own;
mod page;
mod timeline;

use anyhow::Result;
use midpeg_engine::{Command, Event, SymbolId};
use midpeg_feed::Names;

pub use chart::colour;
pub use latency::{Curve, LatencyOverTime, by_load, by_percentile, by_turn};
pub use market::Markets;
pub use page::Page;

use crate::observer::{Observer, Sample};
use crate::output::{Output, grouped};
use crate::own::OwnNews;
use crate::summary::{Span, Summary, percentile, rounded};
use latency::Samples;

/// The most symbols that get a chart.
const CHARTED: usize = 8;

impl Markets {
    /// Charts the symbols in `first`, and then the busiest.
    pub fn draw(&self, page: &mut Page, names: &Names, first: &[SymbolId]) {
        let mut markets = self.busiest_first();
        markets.sort_by_key(|(symbol, _)| {
            first.iter().position(|it| it == symbol).unwrap_or(usize::MAX)
        });
        if markets.is_empty() {
            return;
        }
        page.section("Quotes and fills");
        page.note(
            "The quote is the NBBO of the input: the best of the other markets. Shading spans its \
             lowest bid and highest offer in each interval; a dot is the interval's fills at their \
             average price, larger for more shares. Point at a dot or a span for its figures.",
        );
        for &(symbol, market) in markets.iter().take(CHARTED) {
            page.add(&market_chart::draw(names.symbol(symbol), market));
            page.add(&market_chart::draw_latency(names.symbol(symbol), market, names));
        }
        if markets.len() > CHARTED {
            let count = grouped(markets.len() as u64);
            page.note(&format!(
                "These are {CHARTED} of {count} symbols. Run with --symbols for others."
            ));
        }
    }
}

/// The page of a replay. Its size, and the memory behind it, do not grow with the run.
pub(crate) struct ReplayReport {
    out: Output,
    names: Names,
    markets: Markets,
    samples: Samples,
    lives: own::Lives,
}

impl ReplayReport {
    pub(crate) fn new(out: Output, names: &Names) -> ReplayReport {
        ReplayReport {
            out,
            names: names.clone(),
            markets: Markets::default(),
            samples: Samples::default(),
            lives: own::Lives::default(),
        }
    }

    fn add_latency(&self, page: &mut Page, summary: &Summary) {
        page.section("Latency");
        if summary.method.as_ref().is_some_and(|method| method.fell_behind) {
            page.note("The run fell behind its pace, so the time from when due shows a backlog.");
        }
        for (span, title) in
            Span::ALL.into_iter().zip(["In the engine", "Ring to ring", "Due to done"])
        {
            let total = summary.latency.total(span);
            let kinds = summary.latency.iter().filter(|&(each, ..)| each == span);
            let curves: Vec<Curve> = std::iter::once(Curve::new("all", "main", &total))
                .chain(kinds.map(|(_, kind, each)| {
                    Curve::new(&kind.name().replace('_', " "), &colour(kind as usize), each)
                }))
                .collect();
            if !total.is_empty() {
                page.add(&latency::by_percentile(&format!("{title}, by percentile"), &curves));
                page.add(&self.samples.draw(span, &format!("{title}, over the run")));
            }
        }
        page.note("The summary below says what was timed, and how.");
    }
}

impl Observer for ReplayReport {
    fn wants_commands(&self) -> bool {
        true
    }

    fn wants_own(&self) -> bool {
        true
    }

    fn wants_views(&self) -> bool {
        true
    }

    fn own(&mut self, news: &OwnNews) -> Result<()> {
        match news {
            OwnNews::View(view) => self.lives.view(view),
            OwnNews::Trade(fill) => self.lives.trade(fill),
            OwnNews::Fill(_) | OwnNews::Outcome(_) => {}
        }
        Ok(())
    }

    fn command(&mut self, command: &Command) -> Result<()> {
        self.markets.command(command);
        Ok(())
    }

    fn event(&mut self, event: &Event) -> Result<()> {
        self.markets.event(event);
        Ok(())
    }

    fn sample(&mut self, sample: &Sample) -> Result<()> {
        self.samples.record(sample);
        self.markets.time(sample.message, sample.engine_ns, None);
        Ok(())
    }

    fn finish(self: Box<Self>, summary: &mut Summary) -> Result<()> {
        let inputs: Vec<&str> =
            summary.sources.iter().take(CHARTED).map(|source| source.path.as_str()).collect();
        let mut page = Page::new("midpeg replay", &inputs.join(", "));
        summary.all_warnings().iter().for_each(|warning| page.warning(warning));
        if let Some(totals) = summary.own.as_ref().filter(|own| own.orders > 0) {
            own::add(&mut page, totals, &self.lives, &self.names);
            page.section("The whole run");
        }
        let (counts, engine) = (&summary.counts, summary.latency.total(Span::Engine));
        let at_midpoint = 100.0 * counts.midpoint_shares as f64 / counts.shares.max(1) as f64;
        let mut tiles = vec![
            (grouped(counts.inputs), "messages"),
            (rounded(summary.messages_per_second()), "messages a second"),
            (grouped(counts.trades), "trades"),
            (format!("{at_midpoint:.1}%"), "traded at the midpoint"),
        ];
        if !engine.is_empty() {
            let figures = [0.5, 0.99].map(|quantile| percentile(&engine, quantile)).join(" / ");
            tiles.push((figures, "engine p50 / p99, ns"));
        }
        page.tiles(&tiles);
        self.markets.draw(&mut page, &self.names, &[]);
        self.add_latency(&mut page, summary);
        page.section("Summary");
        page.preformatted(&*summary);
        page.write(self.out)
    }
}
