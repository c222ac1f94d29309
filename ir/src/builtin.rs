//! The one table of built-in functions, for the checker, the editor, the back ends and the reference page.
//!
//! A row is a signature, a [`Place`], a [`Stability`] and the documentation. A parameter that holds a pin adds
//! `as` and its [`PinRole`]. A task adds `+ effect` and `+ waits` to its stability where they hold. A
//! primitive adds its driver's number to its place, as in `Board[0]`. A function whose body is Toplet source, in
//! `analysis/src/library.top`, adds `in library`:
//!
//! ```text
//! WriteDigital = write_digital(pin: "Pin" as Drive, level: "Bool") -> "Task<Bool>", Board, Stable + effect, "…";
//! ```

use crate::PinRole;

/// Where something can run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Place {
    Anywhere,
    Board,
    Host,
}

/// The values that a built-in's task goes through.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Stability {
    /// It gives no task.
    NotATask,
    /// Stable at once, or after a wait.
    Stable,
    /// It has values, none of them stable.
    Unstable,
    NoValue,
    /// Whatever the tasks that it is given do.
    Inherited,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct BuiltinInfo {
    pub name: &'static str,
    /// Names and types, as in source. A single capital letter is generic: `N` is `Int` or `Real`, and `S` a list or a
    /// string. `None` for `fail`, which is not called.
    pub params: Option<&'static [(&'static str, &'static str)]>,
    /// One for each parameter.
    roles: &'static [Option<PinRole>],
    pub result: &'static str,
    pub place: Place,
    pub stability: Stability,
    /// Its task changes something outside itself: a pin, a share, or what other processes hear.
    pub has_effect: bool,
    /// Its task may still have no value after its first stride.
    pub may_wait: bool,
    /// For a primitive that has no node of its own: the number by which a board's driver knows it.
    pub driver: Option<u8>,
    /// Its body is Toplet source. A call of it is lowered to a call of that function, so no engine has code for it.
    pub is_in_library: bool,
    pub doc: &'static str,
}

macro_rules! builtins {
    (@params) => { None };
    (@params ($($param:ident: $ty:literal),*)) => { Some(&[$((stringify!($param), $ty)),*]) };
    (@driver) => { None };
    (@driver $number:literal) => { Some($number) };
    (@is_in) => { false };
    (@is_in library) => { true };
    (@role) => { None };
    (@role $role:ident) => { Some(PinRole::$role) };
    (@has_effect $(waits)?) => { false };
    (@has_effect effect $(waits)?) => { true };
    (@may_wait $(effect)?) => { false };
    (@may_wait $(effect)? waits) => { true };
    ($(
        $variant:ident = $name:ident $(($($param:ident: $ty:literal $(as $role:ident)?),*))? -> $result:literal,
        $place:ident $([$driver:literal])? $(in $library:ident)?, $stability:ident $(+ $flag:ident)*, $doc:literal;
    )*) => {
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub enum Builtin {
            $(#[doc = $doc] $variant,)*
        }

        impl Builtin {
            pub const ALL: &[Builtin] = &[$(Builtin::$variant),*];

            pub fn from_name(name: &str) -> Option<Builtin> {
                match name {
                    $(stringify!($name) => Some(Builtin::$variant).filter(|it| it.is_named()),)*
                    _ => None,
                }
            }

            pub fn info(self) -> &'static BuiltinInfo {
                match self {
                    $(Builtin::$variant => &BuiltinInfo {
                        name: stringify!($name),
                        params: builtins!(@params $(($($param: $ty),*))?),
                        roles: &[$($(builtins!(@role $($role)?)),*)?],
                        result: $result,
                        place: Place::$place,
                        stability: Stability::$stability,
                        has_effect: builtins!(@has_effect $($flag)*),
                        may_wait: builtins!(@may_wait $($flag)*),
                        driver: builtins!(@driver $($driver)?),
                        is_in_library: builtins!(@is_in $($library)?),
                        doc: $doc,
                    },)*
                }
            }
        }
    };
}

builtins! {
    Min = min(a: "N", b: "N") -> "N", Anywhere, NotATask, "The smaller number: `b` if `b < a`, else `a`.";
    Max = max(a: "N", b: "N") -> "N", Anywhere, NotATask, "The larger number: `b` if `b > a`, else `a`.";
    Abs = abs(x: "N") -> "N", Anywhere, NotATask, "The number without its sign. The lowest `Int` wraps to itself.";
    Clamp = clamp(x: "N", low: "N", high: "N") -> "N", Anywhere, NotATask,
        "`x` kept between two bounds: `min(max(x, low), high)`.";
    ToReal = to_real(n: "Int") -> "Real", Anywhere, NotATask, "The nearest `Real`.";
    ToInt = to_int(x: "Real") -> "Int", Anywhere, NotATask,
        "Drops the fraction. A number out of range gives the nearest `Int`, and NaN gives 0.";
    Round = round(x: "Real") -> "Int", Anywhere in library, NotATask,
        "The nearest `Int`; a half goes away from zero. NaN gives 0.";
    Floor = floor(x: "Real") -> "Int", Anywhere in library, NotATask,
        "Rounds down. A number out of range gives the nearest `Int`, and NaN gives 0.";
    Ceil = ceil(x: "Real") -> "Int", Anywhere in library, NotATask,
        "Rounds up. A number out of range gives the nearest `Int`, and NaN gives 0.";
    Sqrt = sqrt(x: "Real") -> "Real", Anywhere in library, NotATask,
        "The square root, or NaN if `x` is negative. Its relative error is below 1e-7.";
    Sin = sin(radians: "Real") -> "Real", Anywhere in library, NotATask,
        "The sine. Its error is below 2e-7 for angles up to 8,000, and 1e-6 up to 1e8.";
    Cos = cos(radians: "Real") -> "Real", Anywhere in library, NotATask, "The cosine, as exact as `sin`.";
    Tan = tan(radians: "Real") -> "Real", Anywhere in library, NotATask,
        "The tangent. Its relative error is below 2e-6 within a turn of 0.";
    Atan2 = atan2(y: "Real", x: "Real") -> "Real", Anywhere in library, NotATask,
        "The angle of the point (`x`, `y`), from -π to π. Its relative error is below 3e-7.";
    Exp = exp(x: "Real") -> "Real", Anywhere in library, NotATask,
        "e to the power `x`. Its relative error is below 2e-7.";
    Ln = ln(x: "Real") -> "Real", Anywhere in library, NotATask,
        "The natural logarithm: `-inf` of 0, and NaN of a negative number. Its relative error is below 3e-7.";
    Pow = pow(x: "Real", y: "Real") -> "Real", Anywhere in library, NotATask,
        "`x` to the power `y`; NaN if `x` is negative and `y` is not whole. `pow(10.0, 3.0)` is exactly 1000. Its \
        relative error is below 1e-5 for results from 1e-12 to 1e12, and 3e-5 beyond.";

    Len = len(items: "S") -> "Int", Host, NotATask, "How many items a list has, or how many characters a string has.";
    Contains = contains(list: "List<T>", item: "T") -> "Bool", Host, NotATask, "Whether some item equals `item`.";
    Unique = unique(list: "List<T>") -> "Bool", Host, NotATask, "Whether no two items are equal.";
    Head = head(list: "List<T>") -> "T", Host, NotATask, "The first item. An empty list is a fault.";
    Tail = tail(list: "List<T>") -> "List<T>", Host, NotATask, "All but the first item. An empty list is a fault.";
    Range = range(from: "Int", to: "Int") -> "List<Int>", Host, NotATask,
        "The numbers from `from` up to `to`, which is left out.";
    Map = map(list: "List<T>", change: "fn(T) -> U") -> "List<U>", Host, NotATask, "Applies `change` to each item.";
    Filter = filter(list: "List<T>", keep: "fn(T) -> Bool") -> "List<T>", Host, NotATask,
        "The items for which `keep` is true.";
    Fold = fold(list: "List<T>", start: "U", add: "fn(U, T) -> U") -> "U", Host, NotATask,
        "Combines the items from left to right: `fold(list, 0, |sum, x| sum + x)`.";
    Take = take(items: "S", count: "Int") -> "S", Host, NotATask,
        "The first `count` items or characters, or all if there are fewer. A negative `count` is 0.";
    Skip = skip(items: "S", count: "Int") -> "S", Host, NotATask, "What `take` leaves.";
    Bytes = bytes(text: "String") -> "List<Int>", Host, NotATask, "The text in UTF-8.";
    FromBytes = from_bytes(list: "List<Int>") -> "String", Host, NotATask,
        "The text that these bytes are in UTF-8. Whatever is not valid there becomes U+FFFD.";
    ParseInt = parse_int(text: "String") -> "Option<Int>", Host, NotATask,
        "The decimal number in a text, which may have a sign and spaces around it. `None` if that is no `Int`.";
    Index = index(list: "List<T>", index: "Int") -> "T", Host, NotATask, "`list[index]`";
    WithItem = with_item(list: "List<T>", index: "Int", item: "T") -> "List<T>", Host, NotATask,
        "The list after `list[index] = item`.";
    Repeat = repeat(item: "T", count: "Int") -> "List<T>", Host, NotATask, "`[item; count]`. A negative `count` is 0.";
    ToString = to_string(value: "T") -> "String", Host, NotATask,
        "The value as it is written in source. A string stays as it is.";

    Done = done(value: "T") -> "Task<T>", Anywhere, Stable, "A task that has finished with `value`.";
    Unstable = unstable(value: "T") -> "Task<T>", Anywhere, Unstable, "A task that has `value` but never finishes.";
    Delay = delay(ms: "Int") -> "Task<Int>", Anywhere, Stable + waits,
        "Waits, then gives the milliseconds by which it overshot. Write the time as `500ms`, `2s` or `3min`.";
    Now = now() -> "Task<Int>", Anywhere, Stable,
        "The milliseconds since the start. The count wraps, so compare differences.";
    Random = random(low: "Int", high: "Int") -> "Task<Int>", Anywhere[0], Stable,
        "Picks a number from `low` up to `high`, which is left out; `low` if there is none. It is not for secrets.";
    Get = get(source: "Share<T>") -> "Task<T>", Anywhere, Unstable, "Follows the value of a share.";
    Set = set(target: "Share<T>", value: "T") -> "Task<T>", Anywhere, Stable + effect,
        "Writes a share and gives the new value.";
    Update = update(target: "Share<T>", change: "fn(T) -> T") -> "Task<T>", Anywhere, Stable + effect,
        "Changes a share in one go, so that no other task of this place comes between, and gives the new value.";
    Send = send(name: "Signal<T>", payload: "T") -> "Task<()>", Anywhere, Stable + effect + waits,
        "Sends a signal to every other process.";
    Receive = receive(name: "Signal<T>") -> "Task<T>", Anywhere, Stable + waits,
        "Waits for the next such signal and gives its payload.";

    ReadDigital = read_digital(pin: "Pin" as Read) -> "Task<Bool>", Board, Unstable, "Follows the level of a pin.";
    ReadAnalog = read_analog(pin: "AnalogPin" as Analog) -> "Task<Int>", Board, Unstable,
        "Follows the voltage on a pin, from 0 to 1023.";
    WriteDigital = write_digital(pin: "Pin" as Drive, level: "Bool") -> "Task<Bool>", Board, Stable + effect,
        "Drives a pin high or low, and gives the level.";
    WriteAnalog = write_analog(pin: "Pin" as Pwm, duty: "Int") -> "Task<Int>", Board, Stable + effect,
        "Pulses a pin (PWM) with a duty that is clamped to 0–255, and gives that duty.";
    PullUp = pull_up(pin: "Pin" as PullUp) -> "Task<()>", Board, Stable + effect,
        "Turns on a pin's pull-up resistor, so that it reads `true` until a button joins it to ground.";
    Edge = edge(pin: "Pin" as Read, edge: "Edge") -> "Task<Bool>", Board, Stable + waits,
        "Waits for a `Rising` or `Falling` edge, or any `Change`, and gives the level after it.";
    Temperature = temperature(source: "Sensor<Climate>" as Sensor) -> "Task<Real>", Board, Unstable + waits,
        "Follows the temperature of a DHT, in °C. It has no value before the first reading.";
    Humidity = humidity(source: "Sensor<Climate>" as Sensor) -> "Task<Real>", Board, Unstable + waits,
        "Follows the relative humidity of a DHT, in percent. It has no value before the first reading.";
    Read = read(source: "Sensor<T>") -> "Task<T>", Board, Unstable + waits,
        "Follows a sensor that the host feeds. It has no value before the first reading.";
    Dht11 = dht11(pin: "Pin") -> "Sensor<Climate>", Board, NotATask,
        "A DHT11 on this pin. It stands only in a declaration: `sensor room = dht11(D4);`.";
    Dht22 = dht22(pin: "Pin") -> "Sensor<Climate>", Board, NotATask,
        "A DHT22 on this pin. It stands only in a declaration: `sensor room = dht22(D4);`.";

    Enter = enter(label: "String") -> "Task<T>", Host, Unstable + waits,
        "An empty field; its value is what was entered.";
    Edit = edit(label: "String", value: "T") -> "Task<T>", Host, Unstable, "A field that starts with `value`.";
    View = view(label: "String", value: "T") -> "Task<T>", Host, Unstable, "Shows `value`.";
    EditShare = edit_share(label: "String", target: "Share<T>") -> "Task<T>", Host, Unstable + effect,
        "A field that shows and changes a share.";
    ViewShare = view_share(label: "String", source: "Share<T>") -> "Task<T>", Host, Unstable, "Shows a share.";
    Race = race(a: "Task<T>", b: "Task<T>") -> "Task<T>", Host, Inherited + waits,
        "Becomes the first side that has any value, left first.";
    Fail = fail -> "Task<T>", Host, NoValue + waits,
        "A dead end. A step never goes there, and a button that would is disabled.";
    Ref = ref(value: "T") -> "Share<T>", Host, NotATask, "A fresh share. Read it with `*r` and write it with `r := v;`.";
    Ready = ready(value: "T") -> "Task<Promise<T>>", Host, Stable, "A promise that is already fulfilled.";
    Await = await(pending: "Promise<T>") -> "Task<T>", Host, Stable + waits, "Waits until a promise is fulfilled.";
    Unbox = unbox(boxed: "Box<T>") -> "T", Host, NotATask, "The value in a box.";
}

impl Builtin {
    /// Whether programs call it by its name. The others have syntax of their own.
    pub fn is_named(self) -> bool {
        !matches!(self, Builtin::Index | Builtin::WithItem | Builtin::Repeat)
    }
}

impl BuiltinInfo {
    /// Whether it is a task that a board's drivers carry out.
    pub fn is_primitive(&self) -> bool {
        self.place == Place::Board && self.stability != Stability::NotATask
    }

    /// The positions of the arguments that hold pins, and what it does with each.
    pub fn pins(&self) -> impl Iterator<Item = (usize, PinRole)> + use<> {
        self.roles.iter().enumerate().filter_map(|(index, &role)| Some((index, role?)))
    }

    /// `delay(ms: Int) -> Task<Int>`
    pub fn signature(&self) -> String {
        let Some(params) = self.params else { return format!("{}: {}", self.name, self.result) };
        let params: Vec<_> = params.iter().map(|(name, ty)| format!("{name}: {ty}")).collect();
        format!("{}({}) -> {}", self.name, params.join(", "), self.result)
    }
}

#[test]
fn every_pin_that_a_primitive_takes_has_a_role() {
    for info in Builtin::ALL.iter().map(|builtin| builtin.info()).filter(|info| info.is_primitive()) {
        let takes_pins =
            info.params.unwrap_or_default().iter().map(|(_, ty)| ty.contains("Pin") || ty.contains("Climate"));
        assert!(takes_pins.eq(info.roles.iter().map(Option::is_some)), "{}", info.signature());
    }
}
