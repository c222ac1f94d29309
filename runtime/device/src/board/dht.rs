//! The DHT11 and DHT22 temperature and humidity sensors, for any board that can time one wire.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dht {
    Dht11,
    Dht22,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Quantity {
    Temperature,
    Humidity,
}

/// How many sensors the firmware has room for.
pub const MOST_ON_UNO: usize = 4;
pub const MOST_ON_ARM: usize = 8;

/// A DHT22 wants two seconds between measurements. A little less lets each round of `every 2s` have a new one.
const PERIOD_MS: u16 = 1975;

/// Each bit is a low of 50 µs, then a high of 27 µs for 0 or 70 µs for 1.
const LONGEST_ZERO_US: u8 = 48;

/// A sensor's data wire.
pub trait Wire {
    /// Drives the wire low for at least `ms`, then leaves it to the pull-up.
    fn hold_low(&mut self, ms: u8);

    /// Waits while the wire is at `level` and gives the microseconds that took. It gives up after 200 or so.
    fn time_level(&mut self, level: bool) -> Option<u8>;
}

/// Both quantities, in tenths.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Reading {
    temperature: i16,
    humidity: i16,
}

impl Dht {
    fn measure(self, wire: &mut impl Wire) -> Option<Reading> {
        wire.hold_low(if self == Dht::Dht11 { 20 } else { 2 });
        // The wire rises, and the sensor answers with a low and a high of 80 µs each.
        high_time(wire)?;
        high_time(wire)?;
        let mut bytes = [0; 5];
        for byte in &mut bytes {
            for _ in 0..8 {
                *byte = *byte << 1 | u8::from(high_time(wire)? > LONGEST_ZERO_US);
            }
        }
        self.decode(bytes)
    }

    fn decode(self, [a, b, c, d, checksum]: [u8; 5]) -> Option<Reading> {
        if a.wrapping_add(b).wrapping_add(c).wrapping_add(d) != checksum {
            return None;
        }
        let (humidity, degrees, sign) = match self {
            Dht::Dht11 => (i16::from(a) * 10 + i16::from(b), i16::from(c) * 10 + i16::from(d & 0x7F), d),
            Dht::Dht22 => (i16::from_be_bytes([a, b]), i16::from_be_bytes([c & 0x7F, d]), c),
        };
        Some(Reading { temperature: if sign & 0x80 == 0 { degrees } else { -degrees }, humidity })
    }
}

fn high_time(wire: &mut impl Wire) -> Option<u8> {
    wire.time_level(false)?;
    wire.time_level(true)
}

#[derive(Clone, Copy)]
struct Slot {
    /// One more than the pin, so that a board's whole table starts as zeros.
    owner: u8,
    reading: Option<Reading>,
}

/// The latest readings of up to `N` sensors. All are measured again in each period, when they are first asked for.
/// One that is no longer asked for gives its place to the next that needs it.
pub struct Sensors<const N: usize> {
    slots: [Slot; N],
    /// Bit `i` is set if slot `i` was measured in this period.
    measured: u8,
    period_start: u32,
}

impl<const N: usize> Sensors<N> {
    pub const NONE: Self = {
        assert!(N <= 8);
        Sensors { slots: [Slot { owner: 0, reading: None }; N], measured: 0, period_start: 0 }
    };

    /// The milliseconds from the last [`read`](Sensors::read), which was at `now`, until there may be new readings.
    pub fn rest(&self, now: u32) -> u16 {
        PERIOD_MS.wrapping_sub(now.wrapping_sub(self.period_start) as u16)
    }

    /// Serves [`Board::climate`](super::Board::climate). A failed measurement leaves the last reading standing.
    pub fn read(&mut self, now: u32, pin: u8, sensor: Dht, quantity: Quantity, wire: &mut impl Wire) -> Option<f32> {
        if self.measured == 0 || now.wrapping_sub(self.period_start) >= PERIOD_MS.into() {
            self.period_start = now;
            self.measured = 0;
        }
        // Slots are taken in order, so this pin's comes before any free one.
        let owner = pin.wrapping_add(1);
        let own_or_free = self.slots.iter().position(|slot| slot.owner == owner || slot.owner == 0);
        let index = own_or_free.or_else(|| (0..N).find(|index| self.measured & 1 << index == 0))?;
        let slot = self.slots.get_mut(index)?;
        if self.measured & 1 << index == 0 {
            self.measured |= 1 << index;
            if slot.owner != owner {
                *slot = Slot { owner, reading: None };
            }
            slot.reading = sensor.measure(wire).or(slot.reading);
        }
        let Reading { temperature, humidity } = slot.reading?;
        let tenths = if quantity == Quantity::Temperature { temperature } else { humidity };
        Some(f32::from(tenths) / 10.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A sensor that answers with these bytes, or an empty socket.
    struct Answer {
        bytes: Option<[u8; 5]>,
        highs: usize,
        starts: usize,
    }

    impl Wire for Answer {
        fn hold_low(&mut self, _: u8) {
            self.highs = 0;
            self.starts += 1;
        }

        fn time_level(&mut self, level: bool) -> Option<u8> {
            let bytes = self.bytes?;
            if !level {
                return Some(50);
            }
            self.highs += 1;
            let Some(bit) = self.highs.checked_sub(3) else { return Some(80) };
            Some(if bytes[bit / 8] & 0x80 >> (bit % 8) == 0 { 27 } else { 70 })
        }
    }

    fn answer([a, b, c, d]: [u8; 4]) -> Answer {
        Answer { bytes: Some([a, b, c, d, a.wrapping_add(b).wrapping_add(c).wrapping_add(d)]), highs: 0, starts: 0 }
    }

    fn both(sensor: Dht, mut wire: Answer) -> [Option<f32>; 2] {
        let mut sensors = Sensors::<1>::NONE;
        [Quantity::Temperature, Quantity::Humidity].map(|quantity| sensors.read(0, 4, sensor, quantity, &mut wire))
    }

    #[test]
    fn both_models_are_decoded_above_and_below_zero() {
        assert_eq!(both(Dht::Dht22, answer([0x02, 0x8C, 0x01, 0x5F])), [Some(35.1), Some(65.2)]);
        assert_eq!(both(Dht::Dht22, answer([0x02, 0x8C, 0x80, 0x65])), [Some(-10.1), Some(65.2)]);
        assert_eq!(both(Dht::Dht11, answer([40, 0, 23, 4])), [Some(23.4), Some(40.0)]);
        assert_eq!(both(Dht::Dht11, answer([40, 0, 2, 0x85])), [Some(-2.5), Some(40.0)]);
    }

    #[test]
    fn a_wrong_checksum_or_no_answer_is_no_reading() {
        assert_eq!(both(Dht::Dht22, Answer { bytes: Some([1, 2, 3, 4, 11]), highs: 0, starts: 0 }), [None; 2]);
        assert_eq!(both(Dht::Dht22, Answer { bytes: None, highs: 0, starts: 0 }), [None; 2]);
    }

    #[test]
    fn a_sensor_rests_between_measurements_and_keeps_its_reading_through_a_failure() {
        let (mut sensors, mut wire) = (Sensors::<1>::NONE, answer([0, 0, 0, 215]));
        for (now, starts) in [(0, 1), (1900, 1), (2000, 2), (3_000_000_000, 3)] {
            assert_eq!(sensors.read(now, 4, Dht::Dht22, Quantity::Temperature, &mut wire), Some(21.5));
            assert_eq!(wire.starts, starts);
            wire.bytes = None;
        }
    }

    #[test]
    fn a_sensor_that_is_no_longer_read_gives_up_its_place_but_not_its_reading() {
        let mut sensors = Sensors::<2>::NONE;
        let mut read = |now, pin, mut wire| sensors.read(now, pin, Dht::Dht11, Quantity::Temperature, &mut wire);
        for (now, pins) in [(0, [2, 3]), (2000, [4, 2]), (4000, [2, 5]), (6000, [6, 7])] {
            assert_eq!(pins.map(|pin| read(now, pin, answer([0, 0, pin, 0]))), pins.map(|pin| Some(pin.into())));
        }
        assert_eq!(read(8000, 8, Answer { bytes: None, highs: 0, starts: 0 }), None);
    }
}
