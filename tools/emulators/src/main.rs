//! `toplet-emulator uno|microbit` starts an emulated board for a person, or for a test in another language.
//!
//! Its first line is the board's address. Then it prints `pin D13 true`, `false` or `input` as a pin changes. It takes
//! `set D2 true` and `cut` on its standard input, and ends with that input.

#[cfg(unix)]
fn main() -> anyhow::Result<()> {
    use anyhow::{Context, bail};
    use toplet_ir::Pin;

    let model = std::env::args().nth(1).context("usage: toplet-emulator uno|microbit")?;
    let mut board = toplet_emulators::start(model.parse().map_err(anyhow::Error::msg)?)?;
    println!("{}", board.address());
    let pins = board.pins().clone();
    std::thread::spawn(move || {
        let mut shown = 0;
        loop {
            let news = pins.wait(|changes| (changes.len() > shown).then(|| changes[shown..].to_vec()));
            for change in news.unwrap_or_default() {
                println!("pin D{} {}", change.pin, change.level.map_or("input".into(), |level| level.to_string()));
                shown += 1;
            }
        }
    });
    for line in std::io::stdin().lines() {
        match line?.split_whitespace().collect::<Vec<_>>()[..] {
            ["set", pin, level] => {
                let Some(Pin::Digital(pin)) = Pin::parse(pin) else { bail!("`{pin}` is not a digital pin") };
                board.drive(pin, level.parse()?)?;
            }
            ["cut"] => board.cut_power()?,
            [] => {}
            _ => eprintln!("the commands are `set PIN true|false` and `cut`"),
        }
    }
    Ok(())
}

#[cfg(not(unix))]
fn main() {
    eprintln!("error: the emulators need a pty, which this system lacks");
    std::process::exit(2);
}
