//! ITCH decoding beside the `itchy` crate:
//! `cargo bench -p midpeg-benches --features peers --bench itch_peers [-- FILE]`.
//!
//! Both decode the same bytes from memory, a generated day unless an uncompressed file is named, and
//! sum the fields that a book needs; the sums must be equal. Runs are interleaved, and the ratio is
//! the median of the ratios within a round.

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use midpeg_engine::{Engine, Settings, Side};
use midpeg_feed::generate::{Flow, Generator};
use midpeg_feed::itch::{Body, FileWriter, Message, Records};

const ROUNDS: usize = 41;

fn generated_day() -> Result<Vec<u8>> {
    let (mut flow, mut settings) = (Flow::default(), Settings::default());
    (flow.symbols, flow.peg_percent, flow.quote_percent) = (100, 0, 0);
    settings.report_display = true;
    let names: Vec<String> = (0..flow.symbols).map(Flow::symbol_name).collect();
    let (mut engine, mut events) = (Engine::new(settings), Vec::new());
    let mut writer = FileWriter::new(Vec::new(), &settings);
    for command in Generator::new(flow) {
        engine.apply(&command, &mut events);
        for event in events.drain(..) {
            writer.event(&event, &names[event.symbol as usize])?;
        }
    }
    Ok(writer.finish()?)
}

fn sum<const N: usize>(fields: [u64; N]) -> u64 {
    fields.into_iter().fold(0, u64::wrapping_add)
}

fn with_midpeg(file: &[u8]) -> Result<u64> {
    let mut total = 0;
    for bytes in Records::new(file) {
        let message = Message::decode(bytes)?;
        let body = match message.body {
            Body::Add { order, side, qty, ticker, price, .. } => {
                let is_sell = u64::from(side == Side::Sell);
                sum([order, is_sell, qty.into(), u64::from_be_bytes(ticker.0), price.0 as u64])
            }
            Body::Executed { order, qty, trade } => sum([order, qty.into(), trade]),
            Body::ExecutedAt { order, qty, trade, price, .. } => {
                sum([order, qty.into(), trade, price.0 as u64])
            }
            Body::Cancel { order, qty } => sum([order, qty.into()]),
            Body::Delete { order } => order,
            Body::Replace { order, new_order, qty, price } => {
                sum([order, new_order, qty.into(), price.0 as u64])
            }
            Body::HiddenTrade { qty, price, trade, .. } => sum([qty.into(), price.0 as u64, trade]),
            _ => 0,
        };
        total = sum([total, message.time.0, message.locate.into(), body]);
    }
    Ok(total)
}

fn with_itchy(file: &[u8]) -> Result<u64> {
    use itchy::Body::*;
    let mut total = 0;
    for message in itchy::MessageStream::from_reader(file) {
        let message = message?;
        let body = match message.body {
            AddOrder(add) => {
                let ticker = u64::from_be_bytes(add.stock.as_bytes().try_into()?);
                let is_sell = u64::from(add.side == itchy::Side::Sell);
                sum([add.reference, is_sell, add.shares.into(), ticker, add.price.raw().into()])
            }
            OrderExecuted { reference, executed, match_number } => {
                sum([reference, executed.into(), match_number])
            }
            OrderExecutedWithPrice { reference, executed, match_number, price, .. } => {
                sum([reference, executed.into(), match_number, price.raw().into()])
            }
            OrderCancelled { reference, cancelled } => sum([reference, cancelled.into()]),
            DeleteOrder { reference } => reference,
            ReplaceOrder(to) => {
                sum([to.old_reference, to.new_reference, to.shares.into(), to.price.raw().into()])
            }
            NonCrossTrade(trade) => {
                sum([trade.shares.into(), trade.price.raw().into(), trade.match_number])
            }
            _ => 0,
        };
        total = sum([total, message.timestamp, message.stock_locate.into(), body]);
    }
    Ok(total)
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn main() -> Result<()> {
    let file = match std::env::args().skip(1).find(|argument| !argument.starts_with("--")) {
        Some(path) => std::fs::read(&path).with_context(|| format!("cannot read {path}"))?,
        None => generated_day()?,
    };
    let mut records = Records::new(&file);
    let messages = records.by_ref().count();
    let file = &file[..file.len() - records.rest().len()];
    ensure!(with_midpeg(file)? == with_itchy(file)?, "the decoders read different values");

    let ns_per_message = |decode: fn(&[u8]) -> Result<u64>| {
        let start = Instant::now();
        black_box(decode(black_box(file)).ok());
        start.elapsed().as_nanos() as f64 / messages as f64
    };
    let rounds = [(); ROUNDS].map(|()| (ns_per_message(with_midpeg), ns_per_message(with_itchy)));
    let over_rounds = |figure: fn((f64, f64)) -> f64| median(rounds.map(figure).to_vec());
    println!("{messages} messages, {} bytes", file.len());
    println!("midpeg {:6.2} ns a message", over_rounds(|(ours, _)| ours));
    println!("itchy  {:6.2} ns a message", over_rounds(|(_, theirs)| theirs));
    println!("midpeg is {:.2}x as fast", over_rounds(|(ours, theirs)| theirs / ours));
    Ok(())
}
