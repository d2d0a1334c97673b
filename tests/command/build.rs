//! `pi build`: what it writes, and what it must never touch.

use pi_tests::read;

use crate::{DOUBLE, sandbox};

const SOURCES: [&str; 3] = ["Count.pi", "Double.pi", "Wrong.pi"];

#[test]
fn the_executable_is_named_after_the_file_and_stands_alone() {
    let sandbox = sandbox().with_file("src/Twice.pi", DOUBLE);
    sandbox.pi(&["build", "src/Twice.pi"]).prints("").quietly();
    assert_eq!(sandbox.files(), ["Count.pi", "Double.pi", "Twice", "Wrong.pi", "src"]);
    sandbox.shell("rm -r src *.pi && env -i ./Twice 21").prints("42\n");
}

#[test]
fn an_old_executable_is_replaced() {
    let script = "pi build Count.pi -o out && pi build Double.pi -o out && ./out 2";
    sandbox().shell(script).prints("4\n");
}

#[test]
fn executables_keep_function_symbols() {
    sandbox().shell("pi build Count.pi && nm Count").exits(0).shows("down");
}

#[test]
fn paths_may_have_spaces_or_a_leading_dash() {
    let sandbox = sandbox().with_file("my files/a b.pi", DOUBLE).with_file("-dash.pi", DOUBLE);
    sandbox.pi(&["build", "my files/a b.pi", "-o", "my files/c d"]).exits(0);
    sandbox.run("my files/c d", &["1"]).prints("2\n");
    sandbox.pi(&["build", "--", "-dash.pi"]).exits(0);
    sandbox.run("-dash", &["2"]).prints("4\n");
    sandbox.pi(&["run", "--", "-dash.pi", "3"]).prints("6\n");
}

#[test]
fn paths_need_not_be_unicode() {
    let script = r"cp Double.pi $'\xe9.pi' && pi build $'\xe9.pi' && ./$'\xe9' 2";
    sandbox().shell(script).prints("4\n");
}

#[test]
fn a_source_file_is_never_overwritten() {
    for script in [
        "pi build Double.pi -o Double.pi",
        "mkdir sub && pi build Double.pi -o sub/../Double.pi",
        "ln -s Double.pi link && pi build Double.pi -o link",
        "ln Double.pi link && pi build Double.pi -o link",
        "ln -s Double.pi Double && pi build Double.pi",
        // Neither of these is the file that is being built.
        "pi build Count.pi -o Double.pi",
        "ln -s Double.pi link && pi build Count.pi -o link",
    ] {
        let sandbox = sandbox();
        sandbox.shell(script).fails(2, "source");
        assert_eq!(read(&sandbox.path("Double.pi")), DOUBLE);
    }
}

#[test]
fn an_imported_file_is_never_overwritten() {
    let sandbox = sandbox().with_file("Main.pi", "module Main where\nimport Double\n");
    let script = "mv Double.pi real && ln -s real Double.pi && pi build Main.pi -o real";
    sandbox.shell(script).fails(2, "source");
    assert_eq!(read(&sandbox.path("real")), DOUBLE);
}

#[test]
fn a_source_with_no_extension_needs_an_output_name() {
    let sandbox = sandbox().with_file("program", DOUBLE);
    sandbox.pi(&["build", "program"]).fails(2, "-o");
    assert_eq!(read(&sandbox.path("program")), DOUBLE);
    sandbox.shell("pi build program -o out && ./out 1").prints("2\n");
}

#[test]
fn a_missing_linker_says_what_to_install() {
    let sandbox = sandbox();
    sandbox.shell("unset CC; PATH=/nowhere \"$0\" build Double.pi").fails(2, "install");
    assert_eq!(sandbox.files(), SOURCES);
}

#[test]
fn a_failing_linker_leaves_the_old_output_and_nothing_else() {
    let linker = "#!/bin/sh
while [ $# -gt 0 ]; do [ \"$1\" = -o ] && echo half > \"$2\"; shift; done
echo 'No space left on device' >&2
exit 1
";
    let sandbox = sandbox().with_file("linker", linker).with_file("out", "old");
    let script =
        "chmod +x linker && mkdir tmp && TMPDIR=$PWD/tmp CC=$PWD/linker pi build Double.pi -o out";
    sandbox.shell(script).fails(2, "No space left on device");
    assert_eq!(read(&sandbox.path("out")), "old");
    sandbox.shell("rmdir tmp && rm linker out").exits(0);
    assert_eq!(sandbox.files(), SOURCES);
}

#[test]
fn a_build_that_is_stopped_while_linking_leaves_nothing() {
    let sandbox = sandbox().with_file("linker", "#!/bin/sh\nkill -TERM $PPID\n");
    sandbox
        .shell("chmod +x linker; CC=$PWD/linker pi build Double.pi; echo $?; rm linker")
        .prints("143\n");
    assert_eq!(sandbox.files(), SOURCES);
}

#[test]
fn an_output_that_cannot_be_written_is_status_2() {
    let sandbox = sandbox();
    // No user, not even root, may create a file in /proc.
    for output in ["absent/out", "Double.pi/out", ".", "/proc/out"] {
        sandbox.pi(&["build", "Double.pi", "-o", output]).fails(2, output);
    }
    assert_eq!(sandbox.files(), SOURCES);
}

#[test]
fn an_output_that_is_not_a_regular_file_is_left_alone() {
    let sandbox = sandbox();
    sandbox.shell("mkfifo pipe && pi build Double.pi -o pipe").fails(2, "pipe");
    sandbox.shell("test -p pipe").exits(0);
}

#[test]
fn a_device_is_written_to_and_not_replaced() {
    // The links keep a faulty `pi` from replacing the devices themselves.
    let sandbox = sandbox();
    sandbox.shell("ln -s /dev/null null && pi build Double.pi -o null && test -c null").exits(0);
    sandbox.shell("ln -s /dev/full full && pi build Double.pi -o full").fails(2, "space");
}

#[test]
fn a_read_only_folder_is_status_2_for_all_but_root() {
    let sandbox = sandbox();
    let is_refused = sandbox.shell("mkdir -m 555 locked; test -w locked").status != Some(0);
    let outcome = sandbox.pi(&["build", "Double.pi", "-o", "locked/out"]);
    if is_refused {
        outcome.fails(2, "locked/out");
        sandbox.shell("rmdir locked").exits(0);
    } else {
        outcome.exits(0);
    }
}

#[test]
fn a_full_disk_leaves_nothing_behind() {
    // A limit on the size of files stands in for the disk.
    let sandbox = sandbox();
    sandbox.shell("ulimit -f 64; pi build Double.pi").fails(2, "Double");
    assert_eq!(sandbox.files(), SOURCES);
}

#[test]
fn an_executable_is_never_named_like_a_source() {
    let sandbox = sandbox();
    sandbox.pi(&["build", "Double.pi", "-o", "Nat.pi"]).fails(2, "source file");
    assert!(!sandbox.path("Nat.pi").exists());
}

#[test]
fn a_missing_folder_is_told_in_the_systems_words() {
    let message = "`absent/out`: No such file or directory";
    sandbox().pi(&["build", "Double.pi", "-o", "absent/out"]).fails(2, message);
}

#[test]
fn a_link_to_the_output_stays_a_link() {
    let sandbox = sandbox();
    let script = "mkdir bin; ln -s ../real bin/out; pi build Count.pi -o bin/out && test -x real \
        && pi build Double.pi -o bin/out && test -L bin/out && ./real 2";
    sandbox.shell(script).prints("4\n");
    sandbox.shell("ln -s Nat.pi new && pi build Double.pi -o new").fails(2, "source file");
    sandbox.shell("ln -s loop loop && pi build Double.pi -o loop").fails(2, "symbolic links");
}

#[test]
fn the_linker_is_read_as_a_shell_would() {
    let sandbox = sandbox().with_file("my tools/cc", "test \"$1\" = 'a b' && shift && cc \"$@\"");
    let script = r#"CC="sh 'my tools/cc' a\ b" pi build Double.pi && ./Double 1"#;
    sandbox.shell(script).prints("2\n");
    sandbox.shell(r#"CC="cc '" pi build Double.pi"#).fails(2, "quotation");
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn the_usual_linker_takes_over_if_gold_fails() {
    let compiler = "#!/bin/sh
        case $1 in -fuse-ld=gold) echo gold; exit 1;; *) echo usual;; esac >> tried
        exec \"$REAL\" \"$@\"";
    let sandbox = sandbox().with_file("tools/cc", compiler).with_file("tools/ld.gold", "");
    let script = "unset CC; chmod +x tools/cc
        REAL=$(command -v cc) PATH=$PWD/tools:$PATH pi build Double.pi && cat tried && ./Double 2";
    sandbox.shell(script).prints("gold\nusual\n4\n");
}

#[test]
fn an_executable_may_be_static() {
    sandbox().shell("CC='cc -static' pi build Double.pi && ./Double 4").prints("8\n");
}

#[test]
fn the_work_folder_is_private_and_the_executable_follows_the_umask() {
    let sandbox = sandbox().with_file("linker", "stat -c %a \"${1%/*}\" > mode; cc \"$@\"");
    let script = "umask 002; CC='sh linker' pi build Double.pi && cat mode && stat -c %a Double";
    sandbox.shell(script).prints("700\n775\n");
}
