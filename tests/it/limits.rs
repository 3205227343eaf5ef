//! Every limit on input gives a quick refusal, under caps on memory and on processor time.

use crate::support::{Folder, OHMCAP, Outcome};

/// Checks `deck.sp` in at most 2 GiB of address space and a minute of the processor. A wait for a pipe is ended too.
fn check_capped(folder: &Folder) -> Outcome {
    let script = "ulimit -v 2097152; ulimit -t 60; exec timeout 600 \"$0\" check deck.sp --threads 1";
    folder.run("sh", &["-c", script, OHMCAP])
}

fn check_cards(cards: &str) -> Outcome {
    check_capped(&Folder::with_deck(&format!("title\n.conductor a box 0 0 0 1 1 1\n{cards}")))
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|k| line(k) + "\n").collect()
}

#[test]
fn files_that_are_huge_or_not_files_are_refused() {
    let folder = Folder::new();
    std::fs::File::create(folder.path().join("huge")).unwrap().set_len(1 << 40).unwrap();
    folder.write("folder/file", "");
    folder.run("mkfifo", &["pipe"]).ok();
    for (name, why) in [("huge", "limit"), ("folder", "it is a folder"), ("pipe", "a device, a pipe")] {
        folder.run("timeout", &["600", OHMCAP, "check", name]).refused(&[name, why]);
        for card in [format!(".include {name}"), format!(".lib {name} tt"), format!(".conductor a mesh {name}")] {
            folder.write("deck.sp", format!("title\n{card}"));
            check_capped(&folder).refused(&["deck.sp:2", why]);
        }
    }
}

#[test]
fn includes_are_limited_in_depth_number_and_size() {
    let tower = |files: usize, copies: usize, top: &str| {
        let folder = Folder::with_deck("title\n.include 0");
        (0..files).for_each(|k| drop(folder.write(&k.to_string(), format!(".include {}\n", k + 1).repeat(copies))));
        folder.write(&files.to_string(), top);
        check_capped(&folder)
    };
    tower(40, 1, "").refused(&["nest deeper than the limit of 32"]);
    tower(30, 2, "").refused(&["more includes than the limit"]);
    tower(10, 2, &".temp 27\n".repeat(10_000)).refused(&["more lines than the limit"]);
    tower(10, 2, &format!(".options {}", "x ".repeat(500_000))).refused(&["larger than the limit of 128 MiB"]);
    tower(3, 1, ".include deck.sp").refused(&["`deck.sp` includes itself"]);
}

#[test]
fn text_is_limited_in_bytes_and_lines() {
    check_cards(&"*".repeat(129 << 20)).refused(&["larger than the limit of 128 MiB"]);
    check_cards(&format!("R1 a 0{}", " 1".repeat(3 << 20))).refused(&["deck.sp:3", "longer than the limit of 4 MiB"]);
    check_cards(&"r\n".repeat(5_000_000)).refused(&["more lines than the limit"]);
}

#[test]
fn subcircuits_are_limited_in_depth_and_expansion() {
    let tower = |levels: usize, instances: &str, leaf: &str| {
        let level = |k: usize| format!(".subckt s{k} p\n{}\n.ends", instances.replace('#', &(k + 1).to_string()));
        check_cards(&format!("X1 a s0\n{}.subckt s{levels} p\n{leaf}\n.ends", numbered(levels, level)))
    };
    tower(70, "X1 p s#", "").refused(&["nest deeper than the limit of 64"]);
    tower(60, "X1 p s#\nX2 p s#", "R1 p 0 1").refused(&["expands past the limit"]);
    tower(12, "X1 p s#\nX2 p s#", &format!("R1 p {} 1", "n".repeat(1 << 20))).refused(&["expands past the limit"]);
    check_cards(&".subckt s p\n".repeat(100_000)).refused(&["nest deeper than the limit of 64"]);
}

#[test]
fn expressions_are_limited_in_depth_and_work() {
    for opening in ["(", "abs(", "1?"] {
        let closing = if opening == "1?" { ":1" } else { ")" };
        let card = format!("R1 a 0 {{{}1{}}}", opening.repeat(100_000), closing.repeat(100_000));
        check_cards(&card).refused(&["deck.sp:3", "limit of 64"]);
    }
    check_cards(".func f(x) {1+f(x)}\nR1 a 0 {f(1)}").refused(&["deck.sp:3", "limit of 512"]);
    let doubling = numbered(60, |k| format!(".func f{k}(x) {{f{0}(x)+f{0}(x)}}", k + 1));
    check_cards(&format!("{doubling}.func f60(x) {{x}}\nR1 a 0 {{f0(1)}}")).refused(&["expressions take more than"]);
}

#[test]
fn sweeps_are_limited_in_points() {
    let cards = [
        ".dc V1 0 1 1e-300",
        ".dc V1 0 1 1e-4 R1 1 2 1e-4",
        ".ac lin 1e18 1 2",
        ".ac dec 1e6 1 1e9",
        ".tran 1f 1",
        ".probe p plane 0 0 0 1 1 0 1e5 1e5",
        ".step param p 0 1 1e-9",
        ".step param p 1 1k 1\n.step param q 1 1k 1",
        &numbered(20, |k| format!(".step param p{k} list 1")),
    ];
    for card in cards {
        check_cards(&format!("V1 a 0 1\nR1 a 0 1\n{card}")).refused(&["deck.sp:", "limit"]);
    }
}

#[test]
fn lengths_are_limited() {
    check_cards(".conductor b box 2 0 0 3 1 1e13").refused(&["deck.sp:3", "limit of 1e12"]);
    check_file("0 title\nT a 0 0 0 1 0 0 0 1e31 0").refused(&["input:2", "limit is 1e30"]);
}

/// Checks a deck whose one conductor is the geometry file `input`.
fn check_file(content: impl AsRef<[u8]>) -> Outcome {
    let folder = Folder::with_deck("title\n.conductor a mesh input");
    folder.write("input", content);
    check_capped(&folder)
}

#[test]
fn counts_in_headers_are_believed_only_as_far_as_the_file_goes() {
    let gmsh = |format: &str, rest: &str| check_file(format!("$MeshFormat\n{format}\n$EndMeshFormat\n{rest}"));
    for (format, rest) in [
        ("2.2 0 8", "$Nodes\n4000000000\n1 0 0 0\n$EndNodes\n"),
        ("2.2 0 8", "$Nodes\n1\n1 0 0 0\n$EndNodes\n$Elements\n4000000000\n1 15 2 0 0 1\n$EndElements\n"),
        ("4.1 0 8", "$Nodes\n1 4000000000 1 4000000000\n2 1 0 4000000000\n1\n$EndNodes\n"),
        ("4.1 1 8\n\x01\0\0\0", &format!("$Nodes\n{}", "\x7f".repeat(64))),
    ] {
        gmsh(format, rest).refused(&["input", "more than the rest of the file can hold"]);
    }
    check_file("25 0 0 4000000000 0 0 0 0 0\ntitle\n").refused(&["input:1", "the file ends"]);
    let folder = Folder::with_deck("title\n.conductor a mesh cut.stl");
    folder.write("cut.stl", [&[b' '; 80][..], &[0xff; 4], &[0; 49], &[1]].concat());
    check_capped(&folder).refused(&["states 4294967295 triangles", "holds 1"]);
}

#[test]
fn groups_are_limited_in_number() {
    let tags = numbered(257, |k| (k + 1).to_string());
    check_file(format!("$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 1 0\n1 0 0 0 1 1 1 257 {tags}0\n"))
        .refused(&["more than 256 physical groups"]);
    check_file(format!("v 0 0 0\ng{}", " name".repeat(17))).refused(&["input:2", "limit of 16"]);
}

#[test]
fn lists_are_limited_in_depth_and_expansion() {
    let tower = |levels: usize, copies: usize, top: &str| {
        check_file(numbered(levels, |k| format!("C s{k} 1 0 0 0\n").repeat(copies) + &format!("File s{k}\n*")) + top)
    };
    let panel = "T a 0 0 0 1 0 0 0 1 0";
    tower(31, 1, panel).ok();
    tower(1000, 1, panel).refused(&["nested more than 32 deep"]);
    tower(30, 10, panel).refused(&["more than 5000000 panels"]);
    tower(2, 1, "C s0 1 0 0 0").refused(&["`s0` includes itself"]);
}

#[test]
fn a_large_deck_and_one_full_of_faults_fit_the_caps() {
    let count = 100_000;
    let rung = |k| format!(".param p{k}={{p{}+1}}\nX{k} n{k} n{} rung r={{p{k}}}", k + 1, k + 1);
    let ladder = numbered(count, rung) + ".subckt rung a b r=1\nR1 a b {r}\nC1 b 0 1p\n.ends\nV1 n0 0 1\n";
    check_cards(&format!("{ladder}.param p{count}=1")).ok();
    check_cards(&numbered(count, |k| format!(".param p{k}={{q{k}}}"))).refused(&["there is no parameter", "more"]);
}
