//! A midpoint peg follows the NBBO: `cargo run --example peg`.

use midpeg_engine::{
    Action, Command, Engine, Event, EventKind, Order, Peg, Price, Quote, Settings, Side, Time,
};

const SYMBOL: u32 = 0;
const PEG: u64 = 1;

fn main() {
    let away = |bid, ask| Action::Quote(Quote::new(Price::cents(bid), Price::cents(ask)));
    let new = |id, order| Action::New { id, order };
    let steps = [
        ("other markets quote 11.00 x 11.06", away(1100, 1106)),
        (
            "a midpoint peg to buy 300 arrives",
            new(PEG, Order::pegged(Side::Buy, 300, Peg::Midpoint)),
        ),
        ("their offer falls to 11.05", away(1100, 1105)),
        (
            "a bid of 11.03 is displayed here",
            new(2, Order::limit(Side::Buy, 100, Price::cents(1103))),
        ),
        ("the NBBO crosses, so the peg is held", away(1106, 1105)),
        ("it uncrosses within the second", away(1104, 1108)),
        (
            "a seller of 200 at 11.05 finds the peg",
            new(3, Order::limit(Side::Sell, 200, Price::cents(1105))),
        ),
    ];

    let mut engine = Engine::new(Settings::default());
    let mut now = Time::hms(10, 0, 0);
    let text = |price: Option<Price>| price.map_or("-".into(), |price| price.to_string());
    println!("{:40}{:>9}{:>9}{:>9}", "", "NBB", "NBO", "peg");
    for (story, action) in steps {
        now.0 += Time::SECOND_NS / 10;
        let mut events: Vec<Event> = Vec::new();
        engine.apply(&Command::new(now, SYMBOL, action), &mut events);

        // A peg that merely moves writes no event: ask for its price.
        let (nbbo, peg) = (engine.nbbo(SYMBOL), engine.order(PEG).and_then(|peg| peg.ranked));
        println!("{story:40}{:>9}{:>9}{:>9}", text(nbbo.bid), text(nbbo.ask), text(peg));
        for trade in events.iter().filter(|event| event.kind == EventKind::Trade) {
            println!("trade: {} at {}", trade.qty, trade.price);
        }
    }
}
