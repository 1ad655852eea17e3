//! Rests a buy of ZVZZT over shared memory, sells into it, and prints the fills:
//! `cargo run -p midpeg-gateway --example shm_fill -- /dev/shm/alice ALICE secret`.

use midpeg_gateway::ShmClient;

/// OUCH 4.2's Enter Order, for 100 shares at $10.05.
fn order(side: char, number: u64) -> Vec<u8> {
    let [shares, price, all_day] = [100, 100_500, 99_999].map(u32::to_be_bytes);
    let head = format!("O{side}{number:013}{side}");
    [head.as_bytes(), &shares, b"ZVZZT   ", &price, &all_day, b"    YAN\0\0\0\0N"].concat()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, user, password] = &arguments[..] else {
        return Err("usage: shm_fill FILE USER PASSWORD".into());
    };
    let mut client = ShmClient::log_in(path, user, password, 0)?;
    for side in ['B', 'S'] {
        // The next sequence number makes a token that has not been used today.
        client.send(&order(side, client.next_sequence()))?;
    }
    let mut fills = 0;
    while fills < 2 {
        match client.poll()? {
            Some(message @ [b'E', ..]) => {
                let shares = u32::from_be_bytes(message[23..27].try_into()?);
                let price = f64::from(u32::from_be_bytes(message[27..31].try_into()?)) / 1e4;
                println!("{} filled {shares} at {price}", char::from(message[9]));
                fills += 1;
            }
            Some(&[b'J', .., code]) => {
                return Err(format!("rejected with code {}", char::from(code)).into());
            }
            _ => std::hint::spin_loop(),
        }
    }
    Ok(())
}
