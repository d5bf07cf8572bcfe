//! The shell, fed from a script.

use pretty_assertions::assert_eq;

use super::{CALLS, Done, Folder};

fn session(script: &str) -> Done {
    Folder::with(&[CALLS]).feed(&["shell", "calls.csv"], script)
}

#[test]
fn defines_stay_and_entries_go_over_several_lines() {
    let script = "
        define A -[reaches]-> B {
            A -[calls+]-> B
        }
        main -[reaches]-> F, % only the leaves
            not F -[calls]-> _;
        :count A -[reaches]-> B
        :limit 1
        :format facts
        :select reaches
        :quit
        A -[calls]-> B";
    assert_eq!(session(script).quiet(), "F\nexit\nlog\n4\nreaches(init, log).\n");
}

#[test]
fn defines_are_united_until_they_are_forgotten() {
    let script = "define p(X) { X = 1 }\ndefine p(X) { X = 2 }\np(X)\n:forget p\ndefine p(X) { X = 3 }\np(X)\n:defines";
    assert_eq!(session(script).quiet(), "X\n1\n2\nX\n3\ndefine p(X) { X = 3 }\n");
}

#[test]
fn a_mistake_is_shown_at_its_line_of_its_entry() {
    let define = "define big(Y) {\n  main -[calls]-> _,\n  Y = 9223372036854775807 + 1\n}\n";
    session(&format!("{define}big(Y)")).fails(1, &["entry 1:3:", "overflow"]);
    let define = "define p(X) {\n  X -[calls]-> _\n}\n";
    session(&format!("{define}p(X),\n  X < Z")).fails(1, &["entry 2:2:", "X < Z"]);
}

#[test]
fn commands_without_a_query_take_the_last_one() {
    let folder = Folder::with(&[CALLS]);
    let direct = |command| folder.run(&[command, "-e", "main -[calls+]-> F", "calls.csv"]).quiet();
    let schema = folder.run(&["schema", "calls.csv"]).quiet();
    let script = ":translate main -[calls+]-> F\n:explain\n:count\n:schema";
    assert_eq!(session(script).quiet(), direct("translate") + &direct("explain") + "3\n" + &schema);
}

#[test]
fn files_are_read_and_saved() {
    let folder = Folder::with(&[CALLS, ("q.gl", "define caller(F) { F -[calls]-> _ }")]);
    let script = ":limit 1\n:read q.gl\n:read q.gl\n:defines\ncaller(G)\n:save callers.csv";
    let printed = folder.feed(&["shell", "calls.csv"], script).quiet();
    assert_eq!(printed, "F\ninit\nF\ninit\ndefine caller(F) { F -[calls]-> _ }\nG\ninit\n");
    assert_eq!(folder.read("callers.csv"), "G\ninit\nmain\n");
}

#[test]
fn a_script_ends_at_its_first_failure() {
    let done = session(":nonsense\nA -[calls]-> B");
    done.fails(2, &[":help"]);
    assert_eq!(done.out, "");
    session(":explain").fails(2, &["no query yet"]);
    session(":limit").fails(2, &[":limit N|all"]);
    session("A -[calls]-> B\n:save calls.csv").fails(2, &["also an input"]);
}

#[test]
fn the_last_query_takes_the_new_value_of_a_parameter() {
    let script = ":param f=main\n:count $f -[calls+]-> G\n:param f=init\n:count\n";
    assert_eq!(Folder::with(&[CALLS]).feed(&["shell", "calls.csv"], script).quiet(), "3\n1\n");
}
