//! A strategy inside a replay: `cargo run --release --example strategy DELAY_US INPUT...`.
//! `midpeg generate -o day.mpc` makes an input.
//!
//! A midpoint trade that leaves its resting order open gives hidden liquidity away. The strategy
//! sends an IOC midpoint order after it. Raise the delay to see what being slow costs.

use std::time::Duration;

use midpeg_engine::{Order, Peg, TimeInForce};
use midpeg_replay::{Context, Fill, Keep, Options, Result, Strategy, Trade};

#[derive(Default)]
struct Chaser {
    orders: u64,
    shares: u64,
}

impl Strategy for Chaser {
    fn on_trade(&mut self, cx: &mut Context, trade: &Trade) -> Result<()> {
        if trade.event.is_some_and(|event| event.is_at_midpoint() && !event.maker_is_done()) {
            let peg = Order::pegged(trade.side, 100, Peg::Midpoint);
            cx.send(trade.symbol, Order { tif: TimeInForce::Ioc, ..peg });
            self.orders += 1;
        }
        Ok(())
    }

    fn on_fill(&mut self, _: &mut Context, fill: &Fill) -> Result<()> {
        self.shares += u64::from(fill.qty);
        Ok(())
    }
}

fn main() -> Result<()> {
    let mut args = std::env::args().skip(1);
    let (mut options, mut chaser) = (Options::default(), Chaser::default());
    options.own.delay = Duration::from_micros(args.next().unwrap_or("0".into()).parse()?);
    options.keep = Keep::NOTHING;
    midpeg_replay::replay_with(args, &options, &mut chaser)?;
    println!(
        "{:?} behind: {} orders of 100 got {} shares",
        options.own.delay, chaser.orders, chaser.shares
    );
    Ok(())
}
