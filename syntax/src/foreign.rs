//! The one table of names from Arduino, Python and mTask, each with what to write in Toplet.
//!
//! It is asked only about what is already a mistake, so a program's own names and the built-ins always win.

use std::{collections::HashMap, sync::LazyLock};

use Form::*;

#[derive(Debug)]
pub struct Row {
    /// Separated by spaces. `time.sleep` is a member of that one name, and `.length` a member of any value.
    pub names: &'static str,
    pub form: Form,
    pub advice: &'static str,
}

/// How a name is rewritten. A rewrite must keep the meaning; where none does, there is only advice.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    Advice,
    /// A keyword of the other language.
    Word,
    Name(&'static str),
    /// What replaces a whole call, with `$1`, `$2` and so on for its arguments.
    Call(&'static str),
    /// A type, with ours if that holds the same values.
    Type(Option<&'static str>),
    /// A wait that counts in seconds.
    Seconds,
    PinMode,
    /// The pin of the board's own LED.
    Led,
}

impl Form {
    /// How many arguments the template of a [`Form::Call`] takes.
    pub fn arity(template: &str) -> usize {
        (1..).take_while(|number| template.contains(&format!("${number}"))).count()
    }
}

/// A name has two rows if it is both a type and a function.
pub fn rows(name: &str) -> impl Iterator<Item = &'static Row> + use<> {
    static BY_NAME: LazyLock<HashMap<&str, Vec<&Row>>> = LazyLock::new(|| {
        let mut index = HashMap::<_, Vec<_>>::new();
        for row in TABLE {
            row.names.split_whitespace().for_each(|name| index.entry(name).or_default().push(row));
        }
        index
    });
    BY_NAME.get(name).into_iter().flatten().copied()
}

macro_rules! table {
    ($($names:literal => $form:expr, $advice:literal;)*) => {
        pub const TABLE: &[Row] = &[$(Row { names: $names, form: $form, advice: $advice }),*];
    };
}

table! {
    // Pins
    "digitalWrite writeD" => Name("write_digital"), "write `write_digital(D13, true);`";
    "digitalRead readD" => Name("read_digital"), "write `let level <~ read_digital(D2);`";
    "analogWrite writeA" => Name("write_analog"), "write `write_analog(D9, duty);`";
    "analogRead readA" => Name("read_analog"), "write `let n <~ read_analog(A0);`";
    "HIGH True" => Name("true"), "write `true`";
    "LOW False" => Name("false"), "write `false`";
    "LED_BUILTIN" => Led, "name the LED's pin";
    "pinMode" => PinMode,
        "a pin is an input until it is written, which makes it an output; `pull_up(D2);` turns on its pull-up";
    "INPUT OUTPUT INPUT_PULLUP Pin.IN Pin.OUT Pin.PULL_UP" => Advice,
        "pins have no modes: writing to one makes it an output, and `pull_up(D2);` turns on its pull-up";
    "INPUT_PULLDOWN OUTPUT_OPENDRAIN Pin.PULL_DOWN Pin.OPEN_DRAIN" => Advice,
        "Toplet has only `pull_up(pin)`; for anything else, wire a resistor or a transistor to the pin";
    "Pin machine.Pin machine" => Advice,
        "pins need no objects: write `write_digital(D13, true);` or `let level <~ read_digital(D2);`";
    ".on .off .high .low .value .toggle" => Advice,
        "write a pin with `write_digital(pin, true);`, and read it with `let level <~ read_digital(pin);`";
    "ADC machine.ADC .read_u16" => Advice, "write `let n <~ read_analog(A0);`, which gives 0 to 1023";
    "analogReadResolution analogWriteResolution analogReference DEFAULT INTERNAL INTERNAL1V1 INTERNAL2V56 EXTERNAL
     AR_DEFAULT AR_INTERNAL AR_EXTERNAL" => Advice,
        "the ranges are fixed: `read_analog` gives 0 to 1023, and `write_analog` takes 0 to 255";
    "attachInterrupt digitalPinToInterrupt ISR .irq" => Advice,
        "let a task wait for the pin: `task button { forever { edge(D2, Rising); … } }`";
    "detachInterrupt" => Advice, "a wait ends when it loses a race: `edge(D2, Rising) <|> delay(1s);`";
    "interrupts noInterrupts sei cli" => Advice,
        "tasks never interrupt each other, so leave it out; `update(share, |n| n + 1)` changes a share in one go";
    "RISING Pin.IRQ_RISING" => Name("Rising"), "write `Rising`";
    "FALLING Pin.IRQ_FALLING" => Name("Falling"), "write `Falling`";
    "CHANGE" => Name("Change"), "write `Change`";
    "pulseIn pulseInLong time_pulse_us machine.time_pulse_us" => Advice,
        "take `now()` after each of two `edge(…)` waits; that counts milliseconds, and nothing counts less";
    "shiftOut shiftIn MSBFIRST LSBFIRST" => Advice,
        "move the bits in a `for` loop, with `write_digital` for the clock and `(n >> i) & 1 == 1` for a bit";

    // Waves, buses and text output
    "tone noTone" => Advice, "Toplet cannot set a pitch; `write_analog(pin, 128);` buzzes at the board's PWM frequency";
    "PWM machine.PWM .duty .duty_u16 .freq" => Advice,
        "write `write_analog(D9, duty);` with 0 to 255; the frequency cannot be set";
    "Servo" => Type(None), "Toplet cannot drive a servo: the period of `write_analog` is fixed";
    "Wire I2C SoftI2C machine.I2C" => Advice,
        "Toplet has no I²C; it reads pins and DHTs, and the host can feed a `sensor level: Int;`";
    "SPI SPISettings machine.SPI" => Advice, "Toplet has no SPI; clock the bits with `write_digital` in a `for` loop";
    "Serial.begin Serial.end Serial.flush" => Advice, "leave it out: the link to the computer is always open";
    "Serial.print Serial.println Serial.write print println printf" => Advice,
        "Toplet does not print: the editor shows each value, and `toplet run` shows what is written to a `share`";
    "Serial Serial1 Serial2 Serial3 SerialUSB SoftwareSerial Stream Print serialEvent UART machine.UART" => Advice,
        "the serial port carries Toplet's own link; exchange values with the computer through a `share` or a `signal`";
    "input" => Advice, "a `workflow` asks with `enter(\"Label\")`, and passes the answer to a board through a `share`";
    "Keyboard Mouse" => Advice, "a board cannot act as a USB keyboard or mouse; it can `send` a signal to a `workflow`";
    "WiFi WiFiClient WiFiServer WiFiUDP IPAddress network socket" => Advice,
        "a board talks only to its host: pass values through a `share` or a `signal`";
    "EEPROM open" => Advice, "a program has no files or storage; a `share` holds a value while it runs";
    "DHT dht" => Advice, "declare `sensor room = dht22(D4);`, and write `let t <~ temperature(room);`";

    // Time
    "millis ticks_ms time.ticks_ms utime.ticks_ms" => Name("now"), "write `let t <- now();`";
    "micros ticks_us time.ticks_us utime.ticks_us" => Advice, "the clock counts milliseconds: `let t <- now();`";
    "ticks_diff time.ticks_diff utime.ticks_diff" => Call("$1 - $2"), "subtract: a difference survives the wrap";
    "sleep_ms time.sleep_ms utime.sleep_ms asyncio.sleep_ms" => Name("delay"), "write `delay(500ms);`";
    "time.sleep utime.sleep asyncio.sleep" => Seconds, "write `delay(2s);`; a bare number means milliseconds";
    // It counts seconds in most Pythons, but milliseconds on a micro:bit.
    "sleep" => Advice, "write `delay(2s);` or `delay(500ms);`";
    "delayMicroseconds sleep_us time.sleep_us utime.sleep_us" => Advice, "the shortest wait is `delay(1ms);`";
    "time utime" => Advice, "wait with `delay(2s);`, and read the clock with `let t <- now();`";
    "Timer machine.Timer" => Advice, "write `every 100ms { … }` in a `task` of its own";
    "yield asyncio uasyncio _thread" => Advice, "tasks run side by side by themselves: give each job a `task`";

    // Numbers
    "constrain" => Name("clamp"), "write `clamp(x, low, high)`";
    "map" => Call("($1 - $2) * ($5 - $4) / ($3 - $2) + $4"),
        "to scale a number from one range to another, write `(x - low) * (new_high - new_low) / (high - low) + new_low`";
    "sq" => Call("$1 * $1"), "multiply the number by itself";
    "fabs math.fabs" => Name("abs"), "write `abs(x)`";
    "log math.log" => Call("ln($1)"), "the natural logarithm is `ln(x)`";
    "math" => Advice, "leave out `math.`: `sqrt`, `sin`, `cos`, `tan`, `atan2`, `exp`, `ln` and `pow` are built in";
    "PI math.pi" => Name("3.1415927"), "write the number, or name it: `const PI = 3.1415927;`";
    "TWO_PI math.tau" => Name("6.2831855"), "write the number, or name it with `const`";
    "HALF_PI" => Name("1.5707964"), "write the number, or name it with `const`";
    "EULER math.e" => Name("2.7182817"), "write the number, or name it with `const`";
    "DEG_TO_RAD" => Name("0.017453292"), "write the number, or name it with `const`";
    "RAD_TO_DEG" => Name("57.29578"), "write the number, or name it with `const`";
    "radians math.radians" => Call("$1 * 0.017453292"), "multiply by π / 180";
    "degrees math.degrees" => Call("$1 * 57.29578"), "multiply by 180 / π";
    "random randrange" => Call("random(0, $1)"), "write `let n <- random(low, high);`, which leaves `high` out";
    "randint" => Call("random($1, $2 + 1)"), "write `let n <- random(low, high);`, which leaves `high` out";
    ".randint .randrange" => Advice, "write `let n <- random(low, high);`, which leaves `high` out";
    "randomSeed" => Advice, "leave it out: `random` differs from one power-up to the next by itself";
    "range" => Call("range(0, $1)"), "say where it starts; a loop counts with `for i in 0..n { … }`";
    "bit" => Call("1 << $1"), "write `1 << n`";
    "bitRead" => Call("($1 >> $2) & 1"), "write `(x >> n) & 1`";
    "bitSet" => Advice, "write `x = x | (1 << n);`, where `x` is a `var`";
    "bitClear" => Advice, "write `x = x & !(1 << n);`, where `x` is a `var`";
    "bitToggle" => Advice, "write `x = x ^ (1 << n);`, where `x` is a `var`";
    "bitWrite" => Advice, "write `x = (x & !(1 << n)) | (b << n);`, where `x` is a `var` and `b` is 0 or 1";
    "lowByte byte" => Call("$1 & 0xFF"), "write `x & 0xFF`";
    "highByte" => Call("($1 >> 8) & 0xFF"), "write `(x >> 8) & 0xFF`";
    "word makeWord" => Call("(($1 & 0xFF) << 8) | ($2 & 0xFF)"), "join two bytes with `(high << 8) | low`";
    "int long" => Call("to_int($1)"), "`to_int(x)` drops the fraction of a `Real`";
    "float double" => Call("to_real($1)"), "`to_real(n)` makes a `Real` of an `Int`";

    // Text and lists
    "String str" => Call("to_string($1)"), "write `to_string(x)`, and join strings with `++`";
    "isDigit" => Call("clamp($1, 48, 57) == $1"), "a character is its code, and the digits are 48 to 57";
    "isUpperCase" => Call("clamp($1, 65, 90) == $1"), "a character is its code, and the capitals are 65 to 90";
    "isLowerCase" => Call("clamp($1, 97, 122) == $1"), "a character is its code, and the small letters are 97 to 122";
    "isAlpha isAlphaNumeric isAscii isControl isGraph isHexadecimalDigit isPrintable isPunct isSpace isWhitespace"
        => Advice, "there is no type for characters: compare the code, as in `c >= 65 && c <= 90`";
    "DEC HEX OCT BIN hex bin .format" => Advice, "`to_string(x)` writes a value, in decimal, and `++` joins strings";
    "sizeof strlen .length .size" => Advice, "`len(x)` counts the items of a list or the characters of a string";
    ".concat .append .push .extend" => Advice, "`a ++ b` joins two strings or two lists";
    ".equals .compareTo" => Advice, "compare strings with `==`";
    ".charAt .c_str .endsWith .equalsIgnoreCase .getBytes .indexOf .lastIndexOf .remove .replace .reserve .setCharAt
     .startsWith .substring .toCharArray .toDouble .toFloat .toInt .toLowerCase .toUpperCase .trim .split .strip"
        => Advice, "values have no methods; for strings there are `++`, `==`, `len` and `to_string`";
    "sum" => Call("fold($1, 0, |sum, x| sum + x)"), "add up a list with `fold`";
    "F" => Call("$1"), "write the string by itself";
    "NULL null nullptr nil" => Advice, "a value that may be missing is an `Option`: `None` or `Some(x)`";

    // Types
    "int long int32_t Integer" => Type(Some("Int")), "whole numbers are `Int`, which has 32 bits on every board";
    "byte char short word size_t unsigned signed int8_t int16_t int64_t uint8_t uint16_t uint32_t uint64_t"
        => Type(None), "the one type of whole numbers is `Int`, with 32 bits and a sign; `n & 0xFF` keeps a byte";
    "float double Float Double" => Type(Some("Real")), "numbers with a fraction are `Real`, which has 32 bits";
    "bool boolean Boolean" => Type(Some("Bool")), "`true` and `false` are of the type `Bool`";
    "String string str" => Type(Some("String")), "text is a `String`";
    "Vec list array Array" => Type(Some("List")), "a list is written `[1, 2, 3]`, and its type `List<Int>`";
    "dict tuple class typedef" => Type(None), "group values in a `struct`, or in a tuple such as `(1, true)`";
    "void" => Type(None), "write `fn name(n: Int) { … }`; a function that only acts gives a `Task<()>`";
    "static" => Word, "a `var` before a loop lasts through its rounds, and a `share` lasts as long as the program";
    "volatile global nonlocal extern" => Word, "a value that several tasks use is a `share`: `share count = 0;`";
    "PROGMEM" => Word, "leave it out, and declare the value with `const`";

    // Structure
    "setup" => Advice, "write `task main { … }`, and begin it with what is to happen once";
    "loop" => Word, "repeat with `forever { … }` or `every 1s { … }`, inside a `task`";
    "do" => Word, "write `while condition { … }`, or `while true { …; if !condition { break; } }` to test last";
    "switch case default" => Word, "write `match n { 1 => { … } _ => { … } }`; an arm never runs on into the next";
    "goto" => Word, "leave a loop with `break;`, or call a function as the last thing in a block";
    "return" => Word, "a block's last expression, without a `;`, is its result";
    "rtrn" => Name("done"), "write `done(value)`";
    "def" => Word, "write `fn name(n: Int) { … }`";
    "lambda" => Word, "write `|x| x + 1`";
    "async" => Word, "any `fn` may wait, and `let x <- f();` waits for it";
    "elif" => Word, "write `else if`";
    "not" => Word, "write `!` for \"not\"";
    "pass" => Advice, "leave the block empty: `{}`";
    "try except catch finally raise throw" => Word,
        "there are no exceptions: give an `Option`, or stop the task with `assert condition;`";
    "import from #include" => Word, "pins and time need no import; `use name;` brings in the file `name.top`";
    "#define" => Word, "name a value with `const LIMIT = 10;`, and a calculation with `fn`";
    "#if #ifdef #ifndef #else #endif #pragma" => Word, "there is no preprocessor: test a `const` with `if`";
}
