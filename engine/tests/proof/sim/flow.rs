//! Random commands. Each seed draws its own settings and its own mix of features, so that some
//! flows are nearly plain and others are dense in one rare attribute.

use fastrand::Rng;
use midpeg_engine::{
    Action, Allocation, Command, Edition, Hours, Marking, Price, Quote, Revision, Settings,
    SymbolId, SymbolSettings, Thresholds, Tick, Time,
};

use super::orders::Mix;
use crate::model::{Live, Model};

const MINUTE_NS: u64 = 60 * Time::SECOND_NS;

pub(crate) struct Flow {
    pub(crate) settings: Settings,
    pub(crate) thresholds: Thresholds,
    pub(super) rng: Rng,
    pub(super) mix: Mix,
    pub(super) now: Time,
    /// The price around which orders and quotes fall, and how many ticks either way.
    centre: i64,
    width: i64,
    last_quote: Option<(Price, Price)>,
    symbols: SymbolId,
    /// The live orders at which cancels come to outnumber new orders.
    crowd: usize,
    ids: u64,
    id_stride: u64,
    /// The chances, in a thousand, of each kind of command and of each upset.
    quotes: u32,
    bad_quotes: u32,
    jumps: u32,
    far_prices: u32,
    halts: u32,
    leaps: u32,
    bands: u32,
    restrictions: u32,
    short_sales: u32,
    revisions: u32,
    /// Many pegs share a few limits, and the quote swings to and fro across them.
    swing: Option<Swing>,
}

#[derive(Clone, Copy)]
struct Swing {
    /// Where the limits lie.
    home: i64,
    ticks: i64,
}

pub(super) fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

fn symbol_settings(rng: &mut Rng) -> SymbolSettings {
    use Allocation::{PriceSetter, PriceTime, ProRata};
    SymbolSettings {
        tick: pick(rng, &[Tick::Penny, Tick::Penny, Tick::Penny, Tick::HalfPenny]),
        round_lot: pick(rng, &[100, 100, 100, 100, 1, 40, 250]),
        allocation: pick(rng, &[PriceTime, PriceTime, ProRata, PriceSetter]),
    }
}

fn settings(rng: &mut Rng) -> Settings {
    let mut settings = Settings::default();
    settings.edition = pick(rng, &[Edition::Y2015, Edition::Y2021, Edition::Y2023, Edition::Y2023]);
    settings.symbol_defaults = symbol_settings(rng);
    settings.hold_ns = pick(rng, &[1_000, 1_000, 1_000, 100, 30_000]) * 1_000_000;
    settings.initial_orders = pick(rng, &[0, 8, 64]);
    settings.max_orders = if rng.u32(..30) == 0 { 6 } else { settings.max_orders };
    settings.report_display = rng.u32(..3) == 0;
    settings.limit_protection = rng.u32(..6) == 0;
    settings.explain = (rng.u32(..6) == 0).then_some(0);
    let all_day = Hours { open: Time(0), close: Time(Time::DAY_NS) };
    let overnight = Hours { open: Time::hms(21, 0, 0), close: Time::hms(20, 0, 0) };
    let others = [
        all_day,
        overnight,
        Hours::MARKET,
        Hours { open: Time::hms(10, 0, 0), close: Time::hms(15, 0, 0) },
    ];
    if rng.u32(..8) == 0 {
        settings.system_hours = pick(rng, &others);
    }
    settings
}

impl Flow {
    pub(crate) fn new(seed: u64) -> Flow {
        let mut rng = Rng::with_seed(seed);
        let r = &mut rng;
        let mut flow = Flow {
            settings: settings(r),
            // Low ones let a small book take the ways of a large one.
            thresholds: Thresholds {
                longest_list: pick(r, &[0, 2, 4, 8, 16, Thresholds::default().longest_list]),
                longest_read: pick(r, &[0, 0, 1, 3, 8, Thresholds::default().longest_read]),
            },
            mix: Mix::new(r),
            // Day 19,780 is 27 February 2024, just before a leap day.
            now: Time(pick(r, &[0, 19_780]) * Time::DAY_NS + Time::hms(10, 0, 0).0),
            centre: pick(
                r,
                &[
                    110_000,
                    110_000,
                    110_000,
                    39_000,
                    10_100,
                    10_000,
                    5_000,
                    4,
                    6_400_000,
                    Price::MAX.0 - 300,
                ],
            ),
            width: pick(r, &[1, 2, 3, 3, 5, 8, 70]),
            symbols: pick(r, &[1, 1, 1, 3]),
            // Large books are slow in the model, but only they give the engine's trees any depth.
            crowd: if r.u32(..25) == 0 { 300 } else { pick(r, &[4, 8, 12, 16, 24, 48]) },
            last_quote: None,
            ids: 0,
            id_stride: pick(r, &[1, 1, 1 << 32, 0x9e37_79b9_7f4a_7c15]),
            quotes: pick(r, &[0, 30, 150, 300, 300, 500]),
            bad_quotes: pick(r, &[0, 50, 200, 400]),
            jumps: pick(r, &[0, 0, 20, 100]),
            far_prices: pick(r, &[0, 0, 10, 100]),
            halts: pick(r, &[0, 0, 0, 10]),
            leaps: pick(r, &[0, 0, 5, 30]),
            bands: pick(r, &[0, 0, 0, 10, 80]),
            restrictions: pick(r, &[0, 0, 0, 10, 40]),
            short_sales: pick(r, &[0, 300, 900]),
            revisions: pick(r, &[0, 0, 0, 0, 0, 8]),
            swing: None,
            rng,
        };
        if flow.chance(300) {
            flow.swing = Some(Swing { home: flow.centre, ticks: pick(&mut flow.rng, &[2, 4, 9]) });
            flow.crowd = pick(&mut flow.rng, &[16, 48, 48, 120]);
            (flow.quotes, flow.jumps, flow.leaps) = (pick(&mut flow.rng, &[300, 500]), 0, 0);
            flow.bad_quotes = pick(&mut flow.rng, &[0, 0, 50]);
            flow.mix.favour_pegs(&mut flow.rng);
            if flow.chance(300) {
                flow.settings.symbol_defaults.allocation =
                    pick(&mut flow.rng, &[Allocation::ProRata, Allocation::PriceSetter]);
                flow.thresholds =
                    Thresholds { longest_list: pick(&mut flow.rng, &[0, 8]), longest_read: 0 };
                flow.mix.favour_long_levels(&mut flow.rng);
            }
        }
        flow
    }

    /// One of the few limits that a swinging flow's pegs share.
    pub(super) fn shared_limit(&mut self) -> Option<Price> {
        let Swing { home, ticks } = self.swing?;
        let ticks = self.rng.i64(-2..=2) * ticks / 2;
        Some(Price(self.step(home, ticks)))
    }

    pub(super) fn chance(&mut self, in_a_thousand: u32) -> bool {
        self.rng.u32(..1000) < in_a_thousand
    }

    /// The model tells it which orders are live, so that few commands are wasted.
    pub(crate) fn next(&mut self, model: &Model) -> Command {
        self.pass_time();
        let symbol = self.rng.u32(..self.symbols);
        let live = model.live_orders();
        let orders = model.books.values().flat_map(|book| &book.orders);
        let target = orders.clone().nth(self.rng.usize(..live.max(1)));
        let is_halted = model.books.get(&symbol).is_some_and(|book| book.halted);
        let action = match (self.rng.u32(..1000), target) {
            _ if is_halted && self.chance(150) => Action::Resume,
            _ if self.chance(self.halts) => Action::Halt,
            _ if self.chance(self.bands) => self.bands(),
            _ if self.chance(self.restrictions) => {
                pick(&mut self.rng, &[Action::Restrict, Action::Restrict, Action::Unrestrict])
            }
            _ if self.chance(self.revisions) => {
                Action::Revise(pick(&mut self.rng, &[Revision::V1, Revision::V2, Revision::V3]))
            }
            _ if self.chance(self.leaps / 4) => Action::CloseMarket,
            _ if self.chance(self.quotes) => Action::Quote(self.quote()),
            (0..3, _) => Action::Clock,
            (3..30, _) => Action::Book,
            (30..32, _) => Action::Configure(symbol_settings(&mut self.rng)),
            (32, _) => Action::RoundLot(pick(&mut self.rng, &[0, 1, 40, 100, 100, 250])),
            (33..36, _) => {
                let firm = pick(&mut self.rng, &[None, Some(0), Some(1), Some(2)]);
                Action::MassCancel { firm, all_symbols: self.rng.bool() }
            }
            (36..42, _) => {
                Action::Cancel { id: self.rng.u64(..=self.ids).wrapping_mul(self.id_stride) }
            }
            (42..46, Some(order)) => Action::New { id: order.id, order: self.order() },
            (46..140, Some(order)) => self.amendment(order),
            (140..200, Some(order)) => Action::Cancel { id: order.id },
            (200..700, Some(order)) if live > self.crowd => Action::Cancel { id: order.id },
            _ => {
                self.ids += 1;
                // Id 0 is the one that is explained, so it comes round again and again.
                let reuses = orders.clone().all(|order| order.id != 0) && self.chance(300);
                let id = if reuses { 0 } else { self.ids.wrapping_mul(self.id_stride) };
                Action::New { id, order: self.order() }
            }
        };
        let lag_ns = if self.chance(5) { self.now.0.min(1_000) } else { 0 };
        let marking = match self.chance(self.short_sales) {
            true => pick(
                &mut self.rng,
                &[Marking::Short, Marking::Short, Marking::Short, Marking::ShortExempt],
            ),
            false => Marking::Long,
        };
        let command = Command::new(Time(self.now.0 - lag_ns), symbol, action);
        command.with_marking(marking).with_sweep(self.chance(100))
    }

    fn bands(&mut self) -> Action {
        let [lower, upper] = [-2, 2].map(|lean| {
            let off_tick = if self.chance(50) { self.rng.i64(0..60) } else { 0 };
            let band = Price((self.price(lean).0 + off_tick).min(Price::MAX.0));
            self.chance(850).then_some(band)
        });
        Action::Bands { lower, upper }
    }

    fn pass_time(&mut self) {
        let step_ms = pick(&mut self.rng, &[0, 0, 0, 1, 1, 1, 100, 500]);
        self.now.0 += step_ms * 1_000_000;
        let is_quiet =
            !Hours::MARKET.contains(self.now) || !self.settings.system_hours.contains(self.now);
        if self.chance(if is_quiet { 120 } else { self.leaps }) {
            let (system, market) = (self.settings.system_hours, self.settings.market_hours);
            let bells = [system.open, market.open, market.close, system.close];
            let wait = |bell: Time| {
                (bell.0 + Time::DAY_NS - self.now.time_of_day().0 - 1) % Time::DAY_NS + 1
            };
            self.now.0 += bells.map(wait).into_iter().min().unwrap_or(0);
            self.now.0 += pick(&mut self.rng, &[0, 0, MINUTE_NS]);
            self.now.0 -= pick(&mut self.rng, &[0, 0, Time::SECOND_NS]).min(self.now.0);
            if self.chance(20) {
                self.now.0 += pick(&mut self.rng, &[1, 364, 365]) * Time::DAY_NS;
            }
        }
    }

    pub(super) fn tick(&self, at: i64) -> i64 {
        match self.settings.symbol_defaults.tick {
            _ if at < Price::DOLLAR.0 => 1,
            Tick::Penny => 100,
            Tick::HalfPenny => 50,
        }
    }

    /// A distance of a few ticks.
    pub(super) fn ticks(&mut self, range: std::ops::RangeInclusive<i64>) -> Price {
        Price(self.rng.i64(range) * self.tick(self.centre))
    }

    fn step(&self, from: i64, ticks: i64) -> i64 {
        let once = |at: i64, _| if ticks > 0 { at + self.tick(at) } else { at - self.tick(at - 1) };
        let moved = (0..ticks.abs()).fold(from, once).clamp(1, Price::MAX.0);
        moved - moved % self.tick(moved)
    }

    /// A price near the centre, `lean` ticks above it on average.
    pub(super) fn price(&mut self, lean: i64) -> Price {
        if self.chance(self.far_prices) {
            let scale = self.rng.u32(..36);
            let anywhere = self.rng.i64(1..=Price::MAX.0 >> scale);
            let far =
                pick(&mut self.rng, &[1, 100, 1_999_999_900, Price::MAX.0, anywhere, anywhere]);
            return Price(self.step(far, 0));
        }
        let ticks = self.rng.i64(-self.width..=self.width) + lean;
        Price(self.step(self.centre, ticks))
    }

    fn quote(&mut self) -> Quote {
        let drift = pick(&mut self.rng, &[-1, 0, 0, 0, 0, 1]);
        let jump = if self.chance(self.jumps) { self.rng.i64(-60..=60) } else { 0 };
        let swings = self.chance(400);
        self.centre = match self.swing {
            Some(Swing { home, ticks }) if swings => {
                let ticks = self.rng.i64(-ticks - 1..=ticks + 1);
                self.step(home, ticks)
            }
            _ => self.step(self.centre, drift + jump),
        };
        let (a, b) = (self.price(-1), self.price(1));
        let (mut low, mut high) = (a.min(b), a.max(b));
        // Real quotes mostly change one side at a time.
        match (self.last_quote, self.rng.u32(..5)) {
            (Some((bid, _)), 0) if bid < high => low = bid,
            (Some((_, ask)), 1) if low < ask => high = ask,
            _ => {}
        }
        self.last_quote = Some((low, high));
        if !self.chance(self.bad_quotes) {
            return Quote::new(low, high);
        }
        match self.rng.u32(..8) {
            0 => Quote::default(),
            1 => Quote { bid: None, ask: Some(high) },
            2 => Quote { bid: Some(low), ask: None },
            3 | 4 => Quote::new(high, low),
            5 => Quote::new(Price(low.0 + self.rng.i64(0..60)), Price(high.0 + 51)),
            _ => Quote::new(low, low),
        }
    }

    fn amendment(&mut self, order: &Live) -> Action {
        let qty = if self.chance(20) { 0 } else { self.qty() };
        if self.chance(300) {
            let id = order.id;
            return pick(&mut self.rng, &[Action::Reduce { id, qty }, Action::Trim { id, qty }]);
        }
        if self.chance(200) {
            return Action::Amend { id: order.id, order: self.order() };
        }
        let price = self.rng.bool().then(|| self.price(0));
        Action::Replace { id: order.id, qty: self.chance(700).then_some(qty), price }
    }
}
