//! The fills file and the outcomes file.

use std::fmt::{self, Display};
use std::io::Write;
use std::time::Duration;

use anyhow::Result;
use midpeg_feed::Names;
use midpeg_feed::text::{format_cell, format_time};

use crate::fate::side_name;
use crate::observer::Observer;
use crate::output::Output;
use crate::own::{Fill, Outcome, OwnNews};
use crate::summary::{Horizon, Summary};

fn or_empty(value: Option<impl Display>) -> impl Display {
    fmt::from_fn(move |f| value.as_ref().map_or(Ok(()), |value| value.fmt(f)))
}

pub(crate) struct FillsFile {
    out: Output,
    names: Names,
}

impl FillsFile {
    pub(crate) fn new(mut out: Output, names: &Names, markouts: &[Duration]) -> Result<FillsFile> {
        write!(out, "time,symbol,id,side,qty,price,liquidity,leaves,bid,ask,improvement")?;
        markouts.iter().try_for_each(|&after| write!(out, ",markout_{}", Horizon(after)))?;
        writeln!(out, ",fee,contra")?;
        Ok(FillsFile { out, names: names.clone() })
    }
}

impl Observer for FillsFile {
    fn wants_own(&self) -> bool {
        true
    }

    fn own(&mut self, news: &OwnNews) -> Result<()> {
        let Some(fill) = news.fill() else { return Ok(()) };
        let Fill { qty, price, leaves, fee, .. } = fill;
        let (time, symbol) = (format_time(fill.time), format_cell(self.names.symbol(fill.symbol)));
        let [id, contra] = [fill.id, fill.contra].map(|id| format_cell(&self.names.id_text(id)));
        let (side, liquidity) = (side_name(fill.side), fill.liquidity.name());
        let [bid, ask] = [fill.nbbo.bid, fill.nbbo.ask].map(or_empty);
        write!(
            self.out,
            "{time},{symbol},{id},{side},{qty},{price},{liquidity},{leaves},{bid},{ask}"
        )?;
        write!(self.out, ",{:.4}", or_empty(fill.improvement()))?;
        // A midpoint can need a fifth decimal.
        fill.markouts.iter().try_for_each(|&gain| write!(self.out, ",{:.5}", or_empty(gain)))?;
        Ok(writeln!(self.out, ",{fee:.6},{contra}")?)
    }

    fn finish(self: Box<Self>, _: &mut Summary) -> Result<()> {
        Ok(self.out.finish()?)
    }
}

pub(crate) struct OutcomesFile {
    out: Output,
    names: Names,
}

impl OutcomesFile {
    pub(crate) fn new(mut out: Output, names: &Names) -> Result<OutcomesFile> {
        writeln!(
            out,
            "id,symbol,side,qty,filled,average_price,entered,ended,fate,reason,first_fill"
        )?;
        Ok(OutcomesFile { out, names: names.clone() })
    }
}

impl Observer for OutcomesFile {
    fn wants_own(&self) -> bool {
        true
    }

    fn own(&mut self, news: &OwnNews) -> Result<()> {
        let Some(outcome) = news.outcome() else { return Ok(()) };
        let Outcome { qty, filled, .. } = outcome;
        let id = format_cell(&self.names.id_text(outcome.id));
        let (symbol, side) =
            (format_cell(self.names.symbol(outcome.symbol)), side_name(outcome.side));
        let (price, fate, reason) =
            (or_empty(outcome.average_price), outcome.fate.name(), outcome.fate.reason().name());
        let times = [Some(outcome.entered), outcome.ended, outcome.first_fill];
        let [entered, ended, first] = times.map(|time| or_empty(time.map(format_time)));
        Ok(writeln!(
            self.out,
            "{id},{symbol},{side},{qty},{filled},{price:.6},{entered},{ended},{fate},{reason},{first}"
        )?)
    }

    fn finish(self: Box<Self>, _: &mut Summary) -> Result<()> {
        Ok(self.out.finish()?)
    }
}
