//! What each rewrite does, and what must be left alone. Instructions are separated by `; ` here.

use toplet_shrink::{is_named, shrink};

/// Shrinks functions, of which the first is called from outside.
fn try_shrink(functions: &[(&str, &str)], hot: &[&str]) -> Result<String, String> {
    let mut assembly = format!(".globl {}\n", functions[0].0);
    for (name, body) in functions {
        assembly += &format!(".type {name},@function\n{name}:\n{}\n.size {name}\n", body.replace("; ", "\n"));
    }
    shrink(assembly.leak(), hot)
}

/// What becomes of the last function. Each local label is called `L`.
fn last(functions: &[(&str, &str)], hot: &[&str]) -> String {
    let (shrunk, start) = (try_shrink(functions, hot).unwrap(), format!("{}:", functions.last().unwrap().0));
    let lines = shrunk.lines().map(str::trim).skip_while(|&line| line != start).skip(1);
    let plain = |line: &str| line.split_once(".Lshrunk").map_or(line.to_string(), |(before, _)| format!("{before}L"));
    lines.take_while(|line| !line.starts_with(".size")).map(plain).collect::<Vec<_>>().join("; ")
}

#[test]
fn a_boolean_that_is_only_tested_is_not_made() {
    let body = "ldi r30, 1; cp r24, r22; breq .LBB1; mov r30, r1; .LBB1:; andi r30, 1; cpi r30, 0; breq .LBB2; \
                sts 256, r24; .LBB2:; ret";
    assert_eq!(last(&[("f", body)], &[]), "cp r24, r22; brne L; sts 256, r24; L; ret");
}

#[test]
fn a_register_is_saved_only_for_a_caller_that_needs_it() {
    let callee =
        ("g", "push r16; push r17; lds r16, 256; lds r17, 257; sts 258, r16; sts 259, r17; pop r17; pop r16; ret");
    let caller = ("f", "push r16; push r17; lds r17, 260; call g; sts 261, r17; pop r17; pop r16; ret");
    assert_eq!(
        last(&[caller, callee], &[]),
        "push r17; lds r16, 256; lds r17, 257; sts 258, r16; sts 259, r17; L; pop r17; ret"
    );
}

#[test]
fn a_load_that_may_be_volatile_stays() {
    assert_eq!(last(&[("f", "lds r30, 198; ldi r30, 1; ret")], &[]), "lds r30, 198; ret");
}

#[test]
fn repeats_are_outlined_but_not_from_hot_functions_or_handlers() {
    let repeats = "sts 256, r24; sts 257, r24; nop; ".repeat(3);
    let (function, handler) = (format!("{repeats}ret"), format!("{repeats}reti"));
    assert_eq!(last(&[("f", &function)], &[]), "rcall outlined.1; nop; ".repeat(3) + "ret");
    assert_eq!(last(&[("f", &function)], &["f"]), function);
    assert_eq!(last(&[("f", &handler)], &[]), handler);
}

#[test]
fn timed_sequences_and_skips_stay_whole() {
    let timed = "sts 96, r24; sts 96, r25; sbrc r24, 0; sts 256, r24; ";
    let body = ";APP; sts 96, r24; sts 96, r25; ;NO_APP; sbrc r24, 0; sts 256, r24; ".repeat(4) + "ret";
    assert_eq!(last(&[("f", &body)], &[]), timed.repeat(4) + "ret");
}

#[test]
fn a_branch_grows_only_when_it_must() {
    let start = |words| {
        let shrunk = last(&[("f", &format!("breq .LBB1; {}.LBB1:; ret", "nop; ".repeat(words)))], &[]);
        shrunk.split("; nop").next().unwrap().to_string()
    };
    assert_eq!(
        [63, 64, 2047, 2048].map(start),
        ["breq L", "brne L; rjmp L; L", "brne L; rjmp L; L", "brne L; jmp L; L"]
    );
}

#[test]
fn long_branches_to_one_place_share_a_jump() {
    let shrunk = last(&[("f", &format!("breq .LBB1; brlo .LBB1; {}.LBB1:; ret", "nop; ".repeat(70)))], &[]);
    assert!(shrunk.starts_with("brne L; L; rjmp L; L; brlo L; nop"), "{shrunk}");
}

#[test]
fn a_tiny_function_is_inlined_where_it_is_hot() {
    let functions = [("main", "call f; ret"), ("g", "inc r24; ret"), ("f", "call g; sts 256, r24; ret")];
    assert_eq!(last(&functions, &["f"]), "inc r24; sts 256, r24; ret");
    assert_eq!(last(&functions, &[]), "rcall g; sts 256, r24; ret");
}

#[test]
fn what_is_not_understood_is_refused() {
    for body in
        ["ijmp", "brne .+2", "rcall .+0", ".LBB1:; sbrc r2, 0; rjmp .LBB1", "ldi r2, 1", ";APP; .byte 0; ;NO_APP"]
    {
        assert!(try_shrink(&[("f", body)], &[]).unwrap_err().starts_with("in f: "), "{body}");
    }
    assert!(try_shrink(&[("f", ".LBB1:; ldi r30, pm_lo8(.LBB1)")], &[]).unwrap_err().contains("jump table"));
}

#[test]
fn a_path_names_a_mangled_function() {
    let symbol = "_RNvNtCs2j16uDMKER5_10toplet_uno4pins9configure";
    assert!(is_named(symbol, "pins::configure") && is_named(symbol, "pins"));
    assert!(!is_named(symbol, "pins::config") && !is_named(symbol, "configure::pins"));
}
