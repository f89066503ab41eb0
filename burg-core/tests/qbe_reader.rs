//! What the reader makes of well-formed IL, as the printer shows it.
#![cfg(feature = "backend")]

use burg_core::qbe;

fn printed(text: impl AsRef<[u8]>) -> String {
    let module = qbe::read("test.ssa", text.as_ref()).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(module.validate(), Ok(()));
    module.to_string()
}

/// The lines of a function of `w %w, l %l` with this body, between its first label and its end.
fn body(text: &str) -> String {
    let text = text.replace(';', "\n");
    let all = printed(format!("function w $f(w %w, l %l) {{\n@start\n{text}\n}}"));
    let lines = all.lines().skip(1).map(str::trim).filter(|line| !line.starts_with("b0"));
    lines.filter(|&line| line != "}").collect::<Vec<_>>().join("; ")
}

#[test]
fn changes_of_width_are_explicit() {
    assert_eq!(body("ret %l"), "v2 = Trunc.i32 v1; return v2");
    assert_eq!(
        body("%c =l csltw %w, 4294967295; hlt"),
        "v3 = Lt.i32 v0, -1; v4 = ZExt32.i64 v3; trap"
    );
    assert_eq!(
        body("%a =w loaduw %l; %b =l loaduw %l; %c =d load %l; ret"),
        "v2 = Load.i32 v1; v3 = LoadU32.i64 v1; v4 = Load.f64 v1; return"
    );
}

#[test]
fn phis_become_parameters() {
    assert_eq!(
        body(
            "@loop; %i =w phi @start %l, @loop %j; %j =w sub %i, 1; jnz %j, @loop, @end; @end; hlt"
        ),
        "v5 = Trunc.i32 v1; jump b1(v5); b1(v2: i32):; v4 = Sub.i32 v2, 1; branch v4, b1(v4), b2; \
         b2:; trap"
    );
}

#[test]
fn only_temporaries_that_break_ssa_form_get_slots() {
    let slots = |text| body(text).matches("= size").count();
    assert_eq!(slots("%x =w copy 1; %x =w add %x, %w; ret %x"), 0);
    assert_eq!(slots("@a; %x =w add %w, 1; @b; ret %x"), 0);
    assert_eq!(slots("%x =w copy 1; @a; %x =w add %x, 1; jnz %x, @a, @b; @b; ret 0"), 1);
    assert_eq!(slots("jnz %w, @a, @b; @a; %x =w add %w, 1; @b; ret %x"), 1);
    assert_eq!(slots("jmp @b; @a; ret %x; @b; %x =w add %w, 1; jmp @a"), 1);
}

#[test]
fn an_allocation_is_a_slot_if_it_runs_at_most_once() {
    let is_dynamic = |text| body(text).contains("Alloca");
    assert!(!is_dynamic("%p =l alloc16 100000; hlt"));
    assert!(!is_dynamic("@a; jnz %w, @a, @b; @b; %p =l alloc8 8; hlt"));
    assert!(is_dynamic("%p =l alloc8 %l; hlt"));
    assert!(is_dynamic("@a; %p =l alloc8 8; jnz %w, @a, @b; @b; hlt"));
    assert!(is_dynamic("jnz %w, @a, @b; @a; %p =l alloc8 8; @b; jmp @a"));
    assert!(is_dynamic("@rarely; %p =l alloc8 100000; hlt"));
}

#[test]
fn calls_keep_their_conventions() {
    assert_eq!(
        body("%r =sb call extern $g(env %l, uh 1, ..., s s_0.1, l thread $t); ret %r"),
        "v6 = Invoke extern $g(env v1, u16 1, ..., f32 0.1, i64 thread $t) -> s8; return v6"
    );
}

#[test]
fn floats_are_read_as_c_prints_them() {
    for (text, shown) in [
        ("d_-1.5e+2", "-150.0"),
        ("d_-inf", "-inf"),
        ("d_nan", "NaN"),
        ("d_0x1.8p1", "3.0"),
        ("d_0x0.0000000000001p-1022", "5e-324"),
        ("4607182418800017408", "1.0"),
    ] {
        assert_eq!(
            body(&format!("stored {text}, %l; hlt")),
            format!("Store.f64 v1, {shown}; trap")
        );
    }
}

#[test]
fn data_and_linkage() {
    let text = r#"
        export section ".rodata" "a"
        data $"a \"b\"" = align 2 { b "\101\x42\n\\#}" 0, h -1 258,
            z 3, z 1, l $c + -4, }
        thread common data $c = { z 8 }"#;
    assert_eq!(
        printed(text),
        r#"export section ".rodata" "a" data $"a \"b\"" align 2 = {"AB\n\\#}\x00\xff\xff\x02\x01", 4 zeros, i64 $c-4}
thread common data $c align 8 = {8 zeros}
"#
    );
}

#[test]
fn aggregates_are_laid_out_as_in_c() {
    let text = "type :a = { b, s 2, }  type :b = { { h } { :a } }  type :c = align 16 { 3 }
                type :d = align 32 { d }  type :e = { b 65 }  type :f = {}  type :g = { :f 99999999999 }";
    assert_eq!(
        printed(text),
        "type0 = structure size 12 align 4 {0: i8, 4: f32, 8: f32}
type1 = union size 12 align 4 {0: i8, 0: i16, 4: f32, 8: f32}
type2 = opaque size 3 align 16 {}
type3 = structure size 32 align 32 {0: f64}
type4 = structure size 65 align 1 {}
type5 = structure size 0 align 1 {}
type6 = structure size 0 align 1 {}
"
    );
}

#[test]
fn every_encoding_reads_the_same() {
    let clean =
        "# caf\u{e9} }\ndata $s = { b \"\u{e9}\n\" }\nfunction $f() { # \"\n@start\n\tret\n}\n";
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{clean}");
    let variants: [Vec<u8>; 8] = [
        clean.replace('\n', "\r").into(),
        clean.replace('\n', "\r\n").into(),
        clean.trim_end().into(),
        [b"# caf\xe9\n", clean.as_bytes()].concat(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(clean, u16::to_le_bytes),
        marked.into(),
    ];
    for variant in variants {
        assert_eq!(printed(variant), printed(clean));
    }
    assert_eq!([printed(""), printed("\n"), printed("# nothing")], ["", "", ""]);
}

#[test]
fn the_number_of_threads_changes_nothing() {
    let function = |n| format!("function $f{n}() {{\n@start\n call $g{}()\n ret\n}}\n", n * 7 % 50);
    let text: String = (0..200).map(function).collect();
    let [one, four] = [1, 4].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        format!("{:?}", pool.install(|| qbe::read("test.ssa", text.as_bytes())).unwrap())
    });
    assert_eq!(one, four);
}
