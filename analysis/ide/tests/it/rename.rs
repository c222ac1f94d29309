use crate::Fixture;

fn rename(text: &str, new_name: &str) -> Result<String, String> {
    let fixture = Fixture::new(text);
    let places = toplet_ide::rename(&fixture.db, &fixture.files, fixture.cursor, new_name)?;
    Ok(fixture.edited(places.into_iter().map(|at| (at, new_name.to_owned())).collect()))
}

#[test]
fn every_use_is_renamed_and_nothing_else() {
    // `@` is a place that must change.
    let cases = [
        ("fn f(@$0: Int) { let g = |old: Int| old; g(@) } const c = f(@: 1);", "old", "größer"),
        (
            "use lib; const c = lib::@$0();//- lib.top\nfn @() { 1 } //- other.top\nuse lib; const old = lib::@();",
            "old",
            "n",
        ),
        ("struct S { @$0: Int } const c = S(@: 1).@;", "old", "new"),
        ("struct @$0 { a: Int } fn f(s: @) { match s { @(a) => @(a: a) } }", "Old", "New"),
        ("enum E { @$0(Int) } const c = match @(1) { @(n) => n };", "Old", "Newer"),
        (
            "interface A { attribute @$0: Int; event e: Bool; action a(Int); } interface B: A { } entity b: B { @: 1 }
             rule r { when all event e from m: B value = true groupby @ trigger action a(m.@) on n: A with @ = m.@ }",
            "old",
            "room",
        ),
        ("signal @$0: Int; workflow w { send(@, 1); promise @(n) => ready(n) }", "old", "ring"),
        ("task t { let a = 1; done(a); let @$0 = 2; done(@ + ", "old", "a"),
        ("fn @$0() { 1 } task t { done(@()) }", "old", "delay"),
    ];
    for (text, old, new) in cases {
        assert_eq!(rename(&text.replace('@', old), new), Ok(text.replace('@', new).replace("$0", "")));
    }
}

#[test]
fn what_would_change_the_meaning_is_refused() {
    let cases = [
        ("fn f(a$0: Int) { let b = 1;\n a + b }", "b", "`a` at main.top:2 would then mean another `b`"),
        ("const b = 1; fn f(a$0: Int) { a + b }", "b", "`b` at main.top:1 would then mean another `b`"),
        ("fn f$0() { 1 } task t { delay(1) }", "delay", "`delay` at main.top:1 would then mean another `delay`"),
        ("enum E { A$0 } const c = Some(1);", "Some", "`Some` at main.top:1 would then mean another `Some`"),
        ("const a$0 = 1; const b = 2;", "b", "the name `b` is already taken"),
        ("struct S { a$0: Int, b: Int }", "b", "the name `b` is already taken"),
        ("const a$0 = 1;", "step", "`step` cannot be a name: a name is one word that is not reserved"),
        ("const a$0 = 1;", "a b", "`a b` cannot be a name: a name is one word that is not reserved"),
        ("task t { let a$0 = 1; }", "A", "only types, constructors and pins start with a capital letter"),
        ("enum E { A$0 }", "a", "the name of a type or a constructor must start with a capital letter"),
        ("task t { delay$0(1) }", "wait", "`delay` is built in"),
        ("use a$0;//- a.top\n", "b", "`a` is the name of a file, so rename that file"),
        ("const a = 1$0;", "b", "there is no name here"),
    ];
    for (text, new_name, why) in cases {
        assert_eq!(rename(text, new_name), Err(why.to_owned()), "{text}");
    }
}
