//! The three layouts of delimited files, as programs export them and as people type them.

use super::*;
use pretty_assertions::assert_eq;

#[test]
fn ends_are_found_in_any_case_and_order() {
    assert_reads("p.csv", "Weight, TARGET ,id,Source\n3,b,9,a\n,c,8,b\n", r#"p(a, b, 3). p(b, c, "")."#);
    assert_reads("p.tsv", "src\tdst\na\tb\n", "p(a, b).");
    assert_reads("p.csv", "source,~from,~to\nweb,a,b\n", "p(a, b, web).");
    assert_reads("p.csv", "# from,to\n1,2\n", "p(1, 2).");
    assert_refuses("p.csv", "from,to,From\na,b,c\n", &["p.csv:1", "two `from`"]);
}

#[test]
fn the_first_label_column_names_the_edge() {
    assert_reads("e.csv", "from,to,type,relation\na,b,t,r\nb,c,t,\n", "r(a, b, t). e(b, c, t).");
    assert_reads("e.csv", "from,to,rdf:type\na,b,t\n", "e(a, b, t).");
}

#[test]
fn gephi_types_are_directions() {
    let edges =
        "Source,Target,Type,Id,Label,Weight\na,b,Undirected,0,,1.0\nb,c,directed,1,x,2.5\nc,c,Undirected,2,,1\n";
    assert_eq!(
        assert_facts(load("e.csv", edges), "e(a, b, 1). e(b, a, 1). x(b, c, 2.5). e(c, c, 1).")
            .relations
            .values()
            .map(|relation| relation.len())
            .sum::<usize>(),
        4
    );
    assert_refuses("e.csv", "Source,Target,Type\na,b,Directed\nb,c,knows\n", &["e.csv:3", "knows"]);
}

#[test]
fn node_tables_give_properties_and_nodes() {
    let table = "~id,~label,age:Int,tags:String(set)[],ok:Bool\n1,Person;Actor,007,a\\;b;7,TRUE\n2,,,,\n";
    let expected = r#"label(1, "Person"). label(1, "Actor"). age(1, 7). tags(1, "a;b"). tags(1, "7"). ok(1, true)."#;
    let database = assert_facts(load("n.csv", table), expected);
    assert_eq!(database.listed_nodes.unwrap().iter().collect::<Vec<_>>(), [[1], [2]]);
    assert!(database.relations.values().all(|relation| relation.edges.is_empty()));
    assert_refuses("n.csv", "id,name\n1,a\n,b\n", &["n.csv:3", "`id`"]);
}

#[test]
fn neo4j_id_spaces_stay_apart() {
    let people = "key:ID(Person){label:P},skip:IGNORE,at:point{crs:WGS-84},:LABEL\n1,x,here,P\n";
    let roles = ":START_ID(Person),:END_ID(Movie),:TYPE,as:string[]\n1,1,IN,a;b\n";
    assert_reads("n.csv", people, r#"key("Person"(1), 1). at("Person"(1), here). label("Person"(1), "P")."#);
    assert_reads("e.csv", roles, r#""IN"("Person"(1), "Movie"(1), "a;b")."#);
}

#[test]
fn apoc_has_nodes_and_edges_in_one_file() {
    let export = "\"_id\",\"_labels\",\"name\",\"_start\",\"_end\",\"_type\",\"since\"\n\
                  \"0\",\":Person:Admin\",\"Ann\",,,,\n\"1\",\":Person\",\"\",,,,\n,,,\"0\",\"1\",\"KNOWS\",\"2001\"\n";
    let expected = r#"label(0, "Person"). label(0, "Admin"). label(1, "Person"). name(0, "Ann"). "KNOWS"(0, 1, 2001)."#;
    assert_reads("all.csv", export, expected);
}

#[test]
fn ids_keep_their_spelling_and_types_decide() {
    let ids = "a,b,c,d\n007,1.10,1.50,007\n";
    assert_warns("p.csv", ids, r#"p("007", "1.10", 1.5, "007")."#, &["p.csv:2", "`1.10`", "`b`", ":double"]);
    assert_reads("p.csv", "from,to\na,1.10\nb,c\n", r#"p(a, "1.10"). p(b, c)."#);
    assert_reads("p.csv", "a:string,b:double,c:string\n7,1.50,3\n", r#"p("7", 1.5, "3")."#);
    assert_refuses("p.csv", "from,to,n:int\na,b,1\na,c,1.5\n", &["p.csv:3", "`1.5`", "`n`", "integer"]);
}

#[test]
fn the_separator_is_found_or_given() {
    for text in ["from;to\na,1;b\n", "from|to\na,1|b\n", "from\tto\na,1\tb\n", "x;y\na,1;b\n", "sep=!\nx!y\na,1!b\n"] {
        assert_reads("p.csv", text, r#"p("a,1", b)."#);
    }
    assert_reads("p.csv", "name, full;place\na;b\n", "p(a, b).");
    assert_warns("p.csv", "from to\na b\n", r#"p("a b")."#, &["one column", "--delimiter"]);
    let options = LoadOptions { delimiter: Some(':'), no_header: true, ..LoadOptions::default() };
    assert_facts(load_all(&[("p.csv", b"a:b\n")], &options), "p(a, b).");
}

#[test]
fn doubtful_marks_draw_a_warning_that_the_flag_settles() {
    assert_reads("p.csv", "from;to;km\na;b;1,234\nb;c;2,5\n", "p(a, b, 1.234). p(b, c, 2.5).");
    assert_warns(
        "p.csv",
        "from;to;km\na;b;1\nb;c;1,234\n",
        "p(a, b, 1). p(b, c, 1.234).",
        &["p.csv:3", "--decimal-mark"],
    );
    assert_reads("p.csv", "from;to;km\na;b;12.000\nb;c;2,5\n", "p(a, b, 12000). p(b, c, 2.5).");
    let grouped = "from,to,km\na,b,\"1,234\"\n";
    assert_warns("p.csv", grouped, r#"p(a, b, "1,234")."#, &["p.csv:2", "`1,234`", "--decimal-mark"]);
    for (mark, expected) in [('.', "p(a, b, 1234)."), (',', "p(a, b, 1.234).")] {
        let options = LoadOptions { decimal_mark: Some(mark), ..LoadOptions::default() };
        assert_eq!(warnings(&assert_facts(load_all(&[("p.csv", grouped.as_bytes())], &options), expected)), "");
    }
}

#[test]
fn what_spreadsheets_leave_around_a_table_is_skipped() {
    assert_reads("p.csv", "Routes;;;\n;;;\n;from;to;\n;a;b;\n\n;;;\n; b ; c\n", "p(a, b). p(b, c).");
    assert_reads("n.csv", "People\nid,name\n1,ann,,\n", "name(1, ann).");
    assert_warns("p.csv", "Routes, 2024\nfrom,to\na,b\n", "p(a, b).", &["p.csv:2", "titles"]);
    assert_reads("n.csv", "Who,,What\nid,name,age\n1,ann,\n", "name(1, ann).");
    assert_warns("p.csv", "word,next\nid,card\n", "p(id, card).", &["p.csv:1", "title"]);
    assert_reads("p.csv", "Routes\nx,y\na,b\n", "p(a, b).");
    assert_warns("p.csv", "Routes,\nx,y\n", "p(x, y).", &["p.csv:1", "title"]);
}

#[test]
fn text_among_numbers_draws_a_warning() {
    let rows = format!("from,to,km\n{}1,2,n/a\n", "1,2,3\n".repeat(50));
    assert_warns("p.csv", rows, r#"p(1, 2, 3). p(1, 2, "n/a")."#, &["p.csv:52", "`n/a`", "`km`"]);
    assert_reads("n.csv", "id,name\n1,ann\n2,1984\n", "name(1, ann). name(2, 1984).");
}

#[test]
fn a_doubtful_header_draws_a_warning() {
    assert_warns("p.csv", "1,2\n3,4\n", "p(3, 4).", &["p.csv:1", "--no-header"]);
    assert_warns("p.csv", "a,b\nb,c\n", "p(b, c).", &["--no-header"]);
    assert_warns("p.csv", "from,to\na,b\nfrom,to\n", "p(a, b). p(from, to).", &["p.csv:3", "repeats"]);
    assert_warns("p.txt", "from to\na b\n", "p(from, to). p(a, b).", &["p.txt:1", "header"]);
}

#[test]
fn a_bad_row_is_reported_with_its_line() {
    assert_refuses("p.csv", "from,to\n\"a\nb\",c\nd,e,f\n", &["p.csv:4", "3 cells"]);
    assert_refuses("p.csv", "from,to,n\n1,2,3\n1,2\n4,5,6\n4,5,6\n", &["p.csv:3", "2 cells"]);
    assert_warns("p.csv", "from,to\na,\n", "", &["p.csv:2", "`to`"]);
    assert_refuses("p.csv", "from,to\na,\"b\nc,d\n", &["p.csv:2", "never closed"]);
    assert_refuses("p.csv", "from,to\na,\"b\nc,\"d\"\n", &["p.csv:2", "closing quote"]);
    assert_refuses("p.csv", format!("from,to,n:int\na,b,{}\n", "x".repeat(1 << 20)), &["p.csv:2"]);
    assert_refuses("p.csv", format!("from,to\n{}", "x,".repeat(20_000)), &["p.csv:2", "more than 10000 cells"]);
    assert_refuses("p.csv", ",x".repeat(20_000), &["10000 columns"]);
}

#[test]
fn quotes_in_tsv_are_text_unless_they_enclose_a_cell() {
    assert_reads("p.tsv", "x\ty\n\"a\tb\"\t\"Al\" Y\nc\t\"d\n", r#"p("a\tb", "\"Al\" Y"). p(c, "\"d")."#);
    assert_reads("p.tsv", "x\ty\nf(a)\t<b>\n_\tc:\\new\n", r#"p("f(a)", "<b>"). p("_", "c:\\new")."#);
}

#[test]
fn souffle_and_snap_files_have_no_header() {
    assert_reads("p.facts", "a b\t \"c\"\t1.50\n  \n", r#"p("a b", " \"c\"", 1.5)."#);
    assert_reads("p.facts", "()\n", "p.");
    assert_reads(
        "p.txt",
        "% konect\n# snap\n0\t1\n 1  2 \r\n# more\nNew York\tb\n",
        r#"p(0, 1). p(1, 2). p("New York", b)."#,
    );
    assert_refuses("p.edges", "0 1\n1 2 3\n", &["p.edges:2"]);
}

#[test]
fn files_of_one_relation_agree_on_its_columns() {
    let load_two = |second: &str| {
        let files = [("a.csv", "from,to,label,x,y\na,b,p,1,2\n".as_bytes()), ("p.csv", second.as_bytes())];
        load_all(&files, &LoadOptions::default())
    };
    assert_eq!(warnings(&assert_facts(load_two("src,dst,Y,X\nc,d,4,3\n"), "p(a, b, 1, 2). p(c, d, 3, 4).")), "");
    let disputed = assert_facts(load_two("from,to,x,z\nc,d,3,4\n"), "p(a, b, 1, 2). p(c, d, 3, 4).");
    assert_says(&warnings(&disputed), &["column 4", "`y`", "`z`"]);
    assert_eq!(disputed.relations.values().next().unwrap().columns[2..], [Some("x".to_owned()), None]);
}

#[test]
fn a_header_alone_makes_an_empty_relation() {
    assert_eq!(load("p.csv", "from,to,km\n").unwrap().relations.keys().map(|key| key.arity).collect::<Vec<_>>(), [3]);
    assert_reads("p.facts", "", "");
    for name in ["p.csv", "p.txt", "p.dl", "p.jsonl", "p.json", "p.nt", "p.ttl"] {
        assert_warns(name, "", "", &[name, "no data"]);
    }
}

#[test]
fn the_schema_shows_files_counts_kinds_and_samples() {
    let database = load("road.csv", "Roads\nfrom;to;km\na;b;1,5\na;b;1,5\nb;7;\n").unwrap();
    let schema = database.schema().to_string();
    let expected = "edges from `from` to `to`, named `road`; cells parted by `;`, 1 title row skipped\n\n\
                    road/3: 2 edges, 1 repeated row merged\n  from: text\n  to: integer or text\n  km: float or empty\n    \
                    road(a, b, 1.5).\n    road(b, 7, \"\").\n\nTry: a -[road+]-> To\n";
    assert_eq!(schema.split_once("road.csv: ").unwrap().1, expected);
}

#[test]
fn equal_ids_in_two_spaces_are_no_loop() {
    let table = ":START_ID(a),:END_ID(b),type\n1,1,Undirected\n";
    assert_reads("p.csv", table, "p(a(1), b(1)). p(b(1), a(1)).");
}

#[test]
fn a_term_cell_holds_one_term_and_nothing_else() {
    assert_refuses("p.tsv", "from\tto:term\nx\ta) :- q(b(c)\n", &["p.tsv:2", "not a term"]);
}
