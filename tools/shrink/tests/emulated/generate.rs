//! Random programs in the style of LLVM's output. They keep to the calling convention, read nothing undefined, and
//! fold what they compute into the 64 bytes at `LOG`.

use fastrand::Rng;

const FUNCTIONS: usize = 9;
const SCRATCH: [u8; 12] = [18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 30, 31];
const SET_STACK_POINTER: &str = "in r0, 63; cli; out 62, r29; out 63, r0; out 61, r28";
/// Counts the rounds of a loop, and nothing else.
const COUNTER: u8 = 2;

pub(crate) fn program(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let takes_stack_argument = std::array::from_fn(|index| index > 2 && rng.u8(..4) == 0);
    let mut it = Generator { rng, takes_stack_argument, registers: SCRATCH.to_vec(), ..Generator::default() };
    it.phrases = (0..8).map(|_| [it.simple(), it.simple(), it.simple()].join("; ")).collect();

    let mut main = "sei".to_string();
    for round in 0..12 {
        let arguments = (18..26).map(|register| format!("; ldi r{register}, {}", it.byte())).collect::<String>();
        main += &format!("{arguments}; call f{}; {}; {}", round % 3, it.log(22), it.log(25));
    }
    let mut functions = vec![function("main", &(main + "; cli; sleep"))];
    functions.extend((0..FUNCTIONS).map(|index| function(&format!("f{index}"), &it.body(index))));
    // It puts some calls out of the reach of `rcall`.
    functions.insert(it.rng.usize(..FUNCTIONS), function("padding", &("nop; ".repeat(2100) + "ret")));
    format!(".globl main\n.globl __do_clear_bss\n{}.section .bss\nLOG:\n.zero 64\n", functions.concat())
}

fn function(name: &str, body: &str) -> String {
    format!(
        ".section .text.{name}\n.type {name},@function\n{name}:\n{}\n.size {name}, .-{name}\n",
        body.replace("; ", "\n")
    )
}

#[derive(Default)]
struct Generator {
    rng: Rng,
    takes_stack_argument: [bool; FUNCTIONS],
    /// Sequences that recur, so that there is something to share.
    phrases: Vec<String>,
    labels: usize,
    /// The rest concern the function that is being written.
    index: usize,
    registers: Vec<u8>,
    frame: u8,
    epilogue: String,
    is_in_loop: bool,
}

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())]
    }

    fn byte(&mut self) -> u8 {
        let any = self.rng.u8(..);
        self.pick(&[0, 0, 1, 1, 2, 128, 250, 255, any, any])
    }

    fn register(&mut self, lowest: u8) -> u8 {
        self.pick(&self.registers.iter().copied().filter(|&it| it >= lowest).collect::<Vec<_>>())
    }

    fn label(&mut self) -> String {
        self.labels += 1;
        format!(".LBB{}", self.labels)
    }

    fn log(&mut self, register: u8) -> String {
        format!("lds r0, LOG+{0}; swap r0; add r0, r{register}; sts LOG+{0}, r0", self.rng.u8(..64))
    }

    /// Gives each of these registers a value, from those that hold a result or an argument.
    fn define(&mut self, registers: &[u8]) -> String {
        let define = |&to| match self.rng.u8(..3) {
            0 if to >= 16 => format!("ldi r{to}, {}", self.byte()),
            _ => format!("mov r{to}, r{}", self.pick(&[1, 22, 23, 24, 25])),
        };
        registers.iter().map(define).collect::<Vec<_>>().join("; ")
    }

    fn body(&mut self, index: usize) -> String {
        if index > 5 && !self.takes_stack_argument[index] && self.rng.bool() {
            self.registers = vec![22, 23, 24, 25];
            let (test, label, byte) = (self.test(), self.label(), self.byte());
            return format!("{test} {label}; ldi r24, {byte}; ret; {label}:; mov r22, r18; ret");
        }
        let pairs = [4, 8, 10, 12, 14, 16].into_iter().filter(|_| self.rng.bool());
        let own: Vec<u8> = pairs.flat_map(|low| [low, low + 1]).collect();
        let frame = self.pick(&[0, 0, 1, 4, 5, 63, 70]);
        let frame = if self.takes_stack_argument[index] { frame.min(5) } else { frame };
        let has_y = frame > 0 || self.takes_stack_argument[index];
        let saved = [&[COUNTER][..], &own[..], if has_y { &[28, 29] } else { &[] }].concat();
        let mut text: String = saved.iter().map(|register| format!("push r{register}; ")).collect();
        self.epilogue = saved.iter().rev().map(|register| format!("pop r{register}; ")).collect::<String>() + "ret";
        if has_y {
            text += "in r28, 61; in r29, 62; ";
        }
        if frame > 0 {
            let (down, up) = match frame {
                ..64 => (format!("sbiw r28, {frame}"), format!("adiw r28, {frame}")),
                _ => (format!("subi r28, {frame}; sbci r29, 0"), format!("subi r28, -{frame}; sbci r29, 255")),
            };
            text += &format!("{down}; {SET_STACK_POINTER}; ");
            self.epilogue = format!("{up}; {SET_STACK_POINTER}; {}", self.epilogue);
        }
        if self.takes_stack_argument[index] {
            text += &format!("ldd r23, Y+{}; {}; ", usize::from(frame) + saved.len() + 3, self.log(23));
        }
        (self.index, self.frame, self.registers) = (index, frame.min(5), [&own[..], &SCRATCH].concat());
        text.extend((1..=self.frame).map(|slot| format!("std Y+{slot}, r{}; ", 18 + slot)));
        let defined = self.define(&[&own[..], &[26, 27, 30, 31]].concat());
        let len = self.pick(&[1, 4, 12, 20]);
        format!("{text}{defined}; {}; {}", self.block(len, 2), self.epilogue)
    }

    fn block(&mut self, len: usize, depth: u8) -> String {
        (0..len).map(|_| self.statement(depth)).collect::<Vec<_>>().join("; ")
    }

    fn statement(&mut self, depth: u8) -> String {
        let (a, high) = (self.register(0), self.register(16));
        let [first, second, third] = [self.label(), self.label(), self.label()];
        match self.rng.u8(..16) {
            0..3 => self.phrases[self.rng.usize(..self.phrases.len())].clone(),
            3 | 4 if depth > 0 => {
                let (test, then, otherwise) = (self.test(), self.block(3, depth - 1), self.block(2, depth - 1));
                let leave = if self.rng.u8(..6) == 0 { self.epilogue.clone() } else { format!("rjmp {third}") };
                format!("{test} {first}; rjmp {second}; {first}:; {then}; {leave}; {second}:; {otherwise}; {third}:")
            }
            5 if a != high => format!(
                "ldi r{high}, 1; {} {first}; mov r{high}, r1; {first}:; \
                 andi r{high}, 1; cpi r{high}, 0; {} {second}; {}; {second}:",
                self.test(),
                self.pick(&["breq", "brne"]),
                self.log(a),
            ),
            6 if depth > 0 && !self.is_in_loop => {
                self.is_in_loop = true;
                let body = self.block(3, depth - 1);
                self.is_in_loop = false;
                let count = format!("ldi r{high}, 2; mov r{COUNTER}, r{high}");
                format!("{count}; {first}:; {body}; dec r{COUNTER}; breq {second}; rjmp {first}; {second}:")
            }
            7 | 8 if self.index + 1 < FUNCTIONS => {
                let callee = self.rng.usize(self.index + 1..=FUNCTIONS);
                let call = match self.takes_stack_argument.get(callee) {
                    None => "call __mulsi3".to_string(),
                    Some(true) => format!("push r{a}; mov r22, r{high}; call f{callee}; pop r0"),
                    Some(false) => format!("call f{callee}"),
                };
                format!("{call}; {}", self.define(&[18, 19, 20, 21, 26, 27, 30, 31]))
            }
            9 if self.frame > 0 => match (self.rng.u8(..3), self.rng.u8(1..=self.frame)) {
                (0, slot) => format!("std Y+{slot}, r{a}"),
                (1, slot) => format!("ldd r{a}, Y+{slot}"),
                (_, slot) => format!("movw r26, r28; adiw r26, {slot}; ld r24, X; {}", self.define(&[26, 27])),
            },
            10 | 11 => self.log(a),
            _ => self.simple(),
        }
    }

    /// A comparison, and the name of a branch on it.
    fn test(&mut self) -> String {
        let (a, b, high, pair, byte) =
            (self.register(0), self.register(0), self.register(16), self.register(0) & !1, self.byte());
        let any = self.pick(&["breq", "brne", "brlo", "brsh", "brlt", "brge", "brmi", "brpl"]);
        match self.rng.u8(..6) {
            0 => format!("cp r{a}, r{b}; {any}"),
            1 => format!("cpi r{high}, {byte}; mov r{a}, r{b}; {any}"),
            2 => format!("cp r{pair}, r1; cpc r{}, r1; {any}", pair + 1),
            3 => format!("{} r{high}, {byte}; cpi r{high}, 0; {any}", self.pick(&["andi", "ori", "subi"])),
            4 => format!("subi r{high}, {byte}; sbc r{a}, r{b}; tst r{a}; {any}"),
            _ => {
                format!("cp r{a}, r{b}; {} r{a}; {any}", self.pick(&["inc", "com", "lsl", "lsr", "ror", "clr", "swap"]))
            }
        }
    }

    fn simple(&mut self) -> String {
        let (a, b, high, byte) = (self.register(0), self.register(0), self.register(16), self.byte());
        let (to, from, offset) = (a & !1, b & !1, self.rng.u8(..32));
        match self.rng.u8(..16) {
            0 | 1 => format!("mov r{a}, r{b}"),
            2 | 3 => format!("movw r{to}, r{from}"),
            4 => format!("mov r{to}, r{from}; mov r{}, r{}", to + 1, from + 1),
            5 | 6 => format!("{} r{high}, {byte}", self.pick(&["ldi", "ldi", "andi", "ori", "subi"])),
            7 => format!("{} r{a}, r{b}", self.pick(&["add", "sub", "and", "or", "eor"])),
            8 => format!("{} r{a}", self.pick(&["clr", "inc", "dec", "com", "neg", "lsl", "lsr", "asr", "swap"])),
            9 => format!("add r{to}, r{from}; adc r{}, r{}; rol r{high}", to + 1, from + 1),
            10 => format!("subi r{}, {byte}; sbci r{}, 255", high & !1, high | 1),
            11 => format!("mul r{a}, r{b}; mov r{a}, r0; mov r{high}, r1; clr r1"),
            12 => format!("ldi r30, lo8(LOG); ldi r31, hi8(LOG); movw r26, r30; ld r24, X; std Z+{offset}, r{a}"),
            13 => format!("ldi r26, lo8(LOG+{offset}); ldi r27, hi8(LOG); movw r30, r26; st X, r{b}; ldd r{a}, Z+1"),
            14 if self.rng.u8(..4) == 0 => format!("sbrc r{a}, 0; inc r{b}"),
            14 => format!(";APP; cli; add r{a}, r{b}; sei; ;NO_APP"),
            _ => format!("{} r{}, {offset}", self.pick(&["adiw", "sbiw"]), self.pick(&[24, 26, 30])),
        }
    }
}
