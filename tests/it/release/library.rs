//! Every public item of the release, used as another crate would use it.

use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::io::{self, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use graphlog::{
    Answer, Answers, AutomatonKind, Bundle, Cancel, Compound, Constrain, Database, Definitions, DrawOptions, Error,
    ErrorKind, EvaluateOptions, Format, ImageFormat, LoadOptions, Name, Number, Picture, Program, Query, Schema,
    Syntax, Target, TranslateOptions, Translation, Value, Warning, WriteOptions,
};
use pretty_assertions::assert_eq;

use super::{GDF, GXF, KINDS, REACHED, REACHES, folder_with};

const REACHED_FACTS: &str = "answer(exit).\nanswer(init).\nanswer(log).\n";

fn calls() -> Database {
    Database::from_facts("calls(main, init). calls(init, log). calls(main, exit).").unwrap()
}

fn program(query: &Query, data: &Database) -> Program {
    query.translate(Some(data), &TranslateOptions::default()).unwrap()
}

fn answers(query: &Query, data: &Database) -> Answers {
    program(query, data).evaluate(data, &EvaluateOptions::default()).unwrap()
}

fn facts(answers: &Answers) -> String {
    answers.iter().map(|answer| format!("{answer}\n")).collect()
}

fn ask(query: &str, data: &Database) -> String {
    facts(&answers(&Query::parse(query).unwrap(), data))
}

/// Compiles only if each of the types meets the bounds.
macro_rules! implement {
    ([$($bounds:tt)+] $($type:ty),+) => {{
        fn check<T: $($bounds)+>() {}
        $(check::<$type>();)+
    }};
}

/// The traits of the public types. The compiler does the checking.
const _: fn() = || {
    implement!([Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static]
        Answer, Answers, AutomatonKind, Bundle, Cancel, Compound, Constrain, Database, Definitions, DrawOptions, Error,
        ErrorKind, EvaluateOptions, Format, ImageFormat, LoadOptions, Name, Number, Picture, Program, Query, Schema,
        Syntax, Target, TranslateOptions, Translation, Value, Warning, WriteOptions);
    implement!([Clone]
        Answer, Bundle, Cancel, Compound, Definitions, DrawOptions, Error, EvaluateOptions, LoadOptions, Name, Picture,
        Program, Query, Schema, TranslateOptions, Value, Warning, WriteOptions);
    implement!([Copy + Eq]
        AutomatonKind, Constrain, ErrorKind, Format, ImageFormat, Number, Syntax, Target, Translation);
    implement!([Default]
        AutomatonKind, Cancel, Constrain, Database, Definitions, DrawOptions, EvaluateOptions, Format, LoadOptions,
        TranslateOptions, Translation, WriteOptions);
    implement!([Display] Answer, Definitions, Error, Name, Number, Picture, Program, Schema, Target, Value, Warning);
    implement!([Eq] Answer, Warning);
    implement!([Ord + Hash] Compound, Name, Number, Value);
    implement!([From<i64>] Number, Value);
    implement!([From<Name> + for<'a> From<&'a str>] Value);
    implement!([std::error::Error] Error);
};

/// The signatures of the functions that are not generic. The compiler does the checking.
#[allow(clippy::type_complexity)]
const _: fn() = || {
    use graphlog::Result;

    let _: fn(Result<u8>) -> std::result::Result<u8, Error> = |result| result;
    let _: fn(Result<u8, String>) -> std::result::Result<u8, String> = |result| result;

    let _: fn(&Answers) -> usize = Answers::len;
    let _: fn(&Answers) -> bool = Answers::is_empty;
    let _: fn(&Answers) -> u64 = Answers::derived_tuples;
    let _: fn(&Answers) -> &[Warning] = Answers::warnings;
    let _: fn(&Answers, &mut dyn Write, &WriteOptions) -> io::Result<()> = Answers::write;

    let _: fn() -> Cancel = Cancel::new;
    let _: fn(&Cancel) = Cancel::cancel;
    let _: fn(&Cancel) -> bool = Cancel::is_cancelled;
    let _: fn(&Cancel) -> Error = Cancel::error;

    let _: fn(&str) -> Result<Database> = Database::from_facts;
    let _: fn(&Database) -> &[Warning] = Database::warnings;
    let _: fn(&Database) -> Schema = Database::schema;
    let _: fn(&Database) -> Vec<Name> = Database::labels;
    let _: fn(&mut LoadOptions, &Query) = LoadOptions::only_for;

    let _: fn(&Definitions, &str, &str) -> Result<Query> = Definitions::parse;
    let _: fn(&Definitions, &str) -> bool = Definitions::is_unfinished;
    let _: fn(&mut Definitions, &Query) -> Vec<Name> = Definitions::keep;
    let _: fn(&mut Definitions, &Name) -> usize = Definitions::forget;

    let _: fn(&Error) -> ErrorKind = Error::kind;
    let _: fn(&Error) -> &str = Error::message;
    let _: fn(&Error, bool) -> String = Error::render;
    let _: fn(Error, &str, Option<&str>) -> Error = Error::reworded;
    let _: fn(&Warning) -> &str = Warning::message;
    let _: fn(&Warning, bool) -> String = Warning::render;

    let _: fn(&Picture) -> &[Warning] = Picture::warnings;
    let _: fn(&Picture, ImageFormat, &Cancel) -> Result<Vec<u8>> = Picture::render;

    let _: fn(&Program) -> &[Warning] = Program::warnings;
    let _: fn(&Program, &Database, &EvaluateOptions) -> Result<Answers> = Program::evaluate;
    let _: fn(&Program, Option<&Answers>) -> String = Program::explain;
    let _: fn(&Program, Target, Option<&Database>) -> Result<String> = Program::emit;
    let _: fn(&Program, Target, &Database) -> Result<Bundle> = Program::bundle;
    let _: fn(&Program) -> Picture = Program::draw_query;
    let _: fn(&Program, Option<&Answers>) -> Result<Picture> = Program::draw_automata;
    let _: fn(&Program, &Answers, &Database, &DrawOptions) -> Result<Picture> = Program::draw_answers;

    let _: fn(&str) -> Result<Query> = Query::parse;
    let _: fn(&str, &str, Syntax) -> Result<Query> = Query::parse_as;
    let _: fn(&Query) -> bool = Query::is_question;
    let _: fn(&Query, Option<&Database>, &TranslateOptions) -> Result<Program> = Query::translate;

    let _: fn(&Compound) -> &Name = Compound::name;
    let _: fn(&Compound) -> &[Value] = Compound::arguments;
    let _: fn(&Name) -> &str = Name::as_str;
    let _: fn(&Name) -> bool = Name::is_iri;
    let _: fn(f64) -> Option<Number> = Number::from_f64;
    let _: fn(Number) -> Option<i64> = Number::as_i64;
    let _: fn(Number) -> f64 = Number::as_f64;
};

/// The iterators keep the auto traits that they had, and no result borrows from what it was made of.
const _: fn() = || {
    fn shared<T: Send + Sync>(_: T) {}
    fn outlives_its_inputs() -> Answers {
        answers(&Query::parse(REACHED).unwrap(), &calls())
    }
    let answers = outlives_its_inputs();
    shared(answers.iter());
    shared(answers.relations());
    shared(Definitions::default().heads());
};

#[test]
fn answers_come_in_order_with_their_headings() {
    let answers = answers(&Query::parse("Caller -[calls+]-> log shortest Depth").unwrap(), &calls());
    assert_eq!((answers.len(), answers.is_empty()), (2, false));
    assert!(answers.derived_tuples() > 0);
    assert!(answers.warnings().is_empty());

    assert_eq!(answers.relations().len(), 1);
    let (name, headings): (&Name, &[String]) = answers.relations().next().unwrap();
    assert_eq!(name.as_str(), "answer");
    assert_eq!(headings, ["Caller", "Depth"]);

    let Answer { relation, values, .. } = answers.iter().next().unwrap();
    let (relation, values): (Name, Vec<Value>) = (relation, values);
    assert_eq!(&relation, name);
    assert_eq!(values, [Value::from("init"), Value::from(1)]);
    assert_eq!(facts(&answers), "answer(init, 1).\nanswer(main, 2).\n");
}

#[test]
fn values_keep_their_kinds_spelling_and_order() {
    let answers = answers(&Query::parse_as("q", "?- v(K, V).", Syntax::Datalog).unwrap(), &kinds());
    let mut values: Vec<Value> = answers.iter().map(|answer| answer.values[1].clone()).collect();
    values.sort();
    let spelled: Vec<String> = values.iter().map(Value::to_string).collect();
    assert_eq!(spelled, ["_", "-2.5", r#""7""#, r#""a,\"b\"\n""#, "<http://x.org/a>", "f(x, 1)"]);

    let [Value::Unbound, Value::Number(number), Value::Text(text), _, Value::Iri(iri), Value::Compound(compound)] =
        values.as_slice()
    else {
        panic!("{values:?}");
    };
    let (text, iri, compound): (&Arc<str>, &Arc<str>, &Arc<Compound>) = (text, iri, compound);
    assert_eq!((&**text, &**iri), ("7", "http://x.org/a"));
    assert_eq!((number.as_i64(), number.as_f64(), number.to_string()), (None, -2.5, "-2.5".to_owned()));
    assert_eq!((compound.name().as_str(), compound.name().is_iri()), ("f", false));
    assert_eq!(compound.arguments(), [Value::Text("x".into()), Value::Number(Number::from(1))]);
    assert_eq!(Value::from(compound.name().clone()), Value::from("f"));

    assert_eq!(Number::from_f64(2.0), Some(Number::from(2)));
    assert_eq!(Number::from_f64(2.0).unwrap().as_i64(), Some(2));
    assert_eq!(Number::from_f64(f64::NAN), None);
}

fn kinds() -> Database {
    Database::from_facts(KINDS).unwrap()
}

#[test]
fn a_database_lists_its_labels() {
    let data = Database::from_facts("q(a). p(a, b). p(a, b, c). <http://x.org/r>(a, b).").unwrap();
    let labels = data.labels();
    assert_eq!(labels.iter().map(Name::to_string).collect::<Vec<_>>(), ["p", "q", "<http://x.org/r>"]);
    assert_eq!((labels[2].as_str(), labels[2].is_iri()), ("http://x.org/r", true));
    assert_eq!(Value::from(labels[2].clone()), Value::Iri("http://x.org/r".into()));
    assert!(data.warnings().is_empty());
    assert!(calls().schema().to_string().contains("calls"));
    assert!(Database::default().labels().is_empty());
}

#[test]
fn a_query_is_read_in_each_syntax() {
    let datalog = "reaches(X, Y) :- calls(X, Y). reaches(X, Y) :- reaches(X, Z), calls(Z, Y). ?- reaches(X, Y).";
    let texts = [
        ("q.gl", "define X -[reaches]-> Y { X -[calls+]-> Y }", Syntax::GraphLog),
        ("q.dl", datalog, Syntax::Datalog),
        ("q.gxf", GXF, Syntax::Gxf),
        ("q.gdf", GDF, Syntax::Gdf),
    ];
    for (file, text, syntax) in texts {
        let folder = folder_with(&[(file, text)]);
        let path: PathBuf = folder.path().join(file);
        let queries =
            [Query::parse_as(file, text, syntax), Query::from_file(&path), Query::from_file(path.to_str().unwrap())];
        for query in queries {
            assert_eq!(facts(&answers(&query.unwrap(), &calls())), REACHES, "{file}");
        }
    }
}

#[test]
fn load_options_reach_the_readers() {
    let folder = folder_with(&[]);
    let file = folder.path().join("road.unknown");
    std::fs::write(&file, b"Gen\xe8ve|Bern|1,5\n").unwrap();

    let mut options = LoadOptions::default();
    assert_eq!((&options.input_format, &options.encoding), (&None::<String>, &None::<String>));
    assert_eq!((options.delimiter, options.decimal_mark, options.no_header), (None, None, false));
    options.input_format = Some("csv".to_owned());
    options.delimiter = Some('|');
    options.encoding = Some("latin1".to_owned());
    options.no_header = true;
    options.decimal_mark = Some(',');
    options.cancel = Cancel::new();
    let data = Database::load([&file], &options).unwrap();
    assert_eq!(ask("road(A, B, Km)", &data), "answer(\"Genève\", \"Bern\", 1.5).\n");
}

#[test]
fn a_load_takes_any_kind_of_path_and_may_serve_one_query() {
    let folder = folder_with(&[("other.csv", "from,to\na,b\n")]);
    let file = folder.path().join("calls.csv");
    let mut options = LoadOptions::default();
    options.only_for(&Query::parse(REACHED).unwrap());

    let loads = [
        Database::load([folder.path()], &options),
        Database::load(vec![file.clone()], &options),
        Database::load(std::iter::once(format!("calls={}", file.display())), &options),
    ];
    for data in loads {
        assert_eq!(ask(REACHED, &data.unwrap()), REACHED_FACTS);
    }
}

#[test]
fn no_translate_option_changes_the_answers() {
    let mut options = TranslateOptions::default();
    let TranslateOptions { translation, automaton, factoring, constrain, optimize, select, .. } = options.clone();
    assert_eq!((translation, automaton, constrain), (Translation::Auto, AutomatonKind::Nfa, Constrain::All));
    assert_eq!((translation, automaton, constrain), Default::default());
    assert_eq!((factoring, optimize, select), (true, true, None::<String>));

    let (data, query) = (calls(), Query::parse(REACHED).unwrap());
    let ways = [
        (Translation::Auto, AutomatonKind::Nfa, Constrain::All, true),
        (Translation::Mnfa, AutomatonKind::Dfa, Constrain::Nodes, false),
        (Translation::Re, AutomatonKind::Nfa, Constrain::None, false),
    ];
    for (translation, automaton, constrain, is_on) in ways {
        (options.translation, options.automaton, options.constrain) = (translation, automaton, constrain);
        (options.factoring, options.optimize) = (is_on, is_on);
        let program = query.translate(Some(&data), &options).unwrap();
        assert_eq!(facts(&program.evaluate(&data, &EvaluateOptions::default()).unwrap()), REACHED_FACTS);
    }

    options.select = Some("caller".to_owned());
    let query = Query::parse("define caller(F) { F -[calls]-> _ } main -[calls]-> G").unwrap();
    let selected = query.translate(Some(&data), &options).unwrap().evaluate(&data, &Default::default()).unwrap();
    assert_eq!(facts(&selected), "caller(init).\ncaller(main).\n");
}

#[test]
fn a_program_runs_on_other_data_and_prints_as_datalog_that_runs() {
    let query = Query::parse(REACHED).unwrap();
    let other = Database::from_facts("calls(main, a). calls(a, b). calls(c, main).").unwrap();
    for program in [query.translate(None, &TranslateOptions::default()).unwrap(), program(&query, &calls())] {
        assert!(program.warnings().is_empty());
        assert_eq!(facts(&program.evaluate(&other, &Default::default()).unwrap()), "answer(a).\nanswer(b).\n");

        let printed = Query::parse_as("printed", &program.to_string(), Syntax::Datalog).unwrap();
        let run = answers(&printed, &calls());
        assert_eq!(facts(&run), REACHED_FACTS);
        assert!(!program.explain(None).is_empty());
        assert!(!program.explain(Some(&program.evaluate(&other, &Default::default()).unwrap())).is_empty());
    }
}

#[test]
fn threads_share_a_database_and_a_program() {
    let data = calls();
    let program = program(&Query::parse(REACHED).unwrap(), &data);
    std::thread::scope(|scope| {
        let threads = [(); 3].map(|()| scope.spawn(|| program.evaluate(&data, &EvaluateOptions::default())));
        for thread in threads {
            assert_eq!(facts(&thread.join().unwrap().unwrap()), REACHED_FACTS);
        }
    });
}

#[test]
fn answers_are_written_in_each_format() {
    let data = Database::from_facts(r#"v("=1"). v(b). v(c)."#).unwrap();
    let answers = answers(&Query::parse("v(V)").unwrap(), &data);
    let written = |options: &WriteOptions| {
        let mut out = Vec::new();
        answers.write(&mut out, options).unwrap();
        String::from_utf8(out).unwrap()
    };

    let mut options = WriteOptions::default();
    assert_eq!((options.format, options.limit, options.guard_formulas), (Format::Facts, None::<usize>, true));
    assert_eq!(Format::default(), Format::Facts);
    let formats = [
        (Format::Table, "V\n--\n=1\nb\nc\n(3 answers)\n"),
        (Format::Facts, "answer(\"=1\").\nanswer(b).\nanswer(c).\n"),
        (Format::Tsv, "V\n=1\nb\nc\n"),
        (Format::Json, "[\n  {\"V\":\"=1\"},\n  {\"V\":\"b\"},\n  {\"V\":\"c\"}\n]\n"),
        (Format::JsonLines, "{\"V\":\"=1\"}\n{\"V\":\"b\"}\n{\"V\":\"c\"}\n"),
        (Format::Csv, "V\n'=1\nb\nc\n"),
    ];
    for (format, text) in formats {
        options.format = format;
        assert_eq!(written(&options), text);
    }

    (options.limit, options.guard_formulas) = (Some(2), false);
    assert_eq!(written(&options), "V\n=1\nb\n");
}

#[test]
fn extensions_name_formats() {
    let formats = [
        (Format::Facts, ["a.dl", "a.pl", "a.lp"].as_slice()),
        (Format::Csv, &["a.csv", "A.CSV"]),
        (Format::Tsv, &["a.tsv", "a.tab"]),
        (Format::Json, &["a.json"]),
        (Format::JsonLines, &["a.jsonl", "a.ndjson"]),
    ];
    for (format, files) in formats {
        for file in files {
            assert_eq!(Format::for_path(file), Some(format));
        }
    }
    assert_eq!(Format::for_path(Path::new("a")), None);

    let images = ["a.dot", "a.gv", "a.svg", "a.PNG", "a.pdf", "a"].map(ImageFormat::for_path);
    let (dot, svg, png, pdf) = (ImageFormat::Dot, ImageFormat::Svg, ImageFormat::Png, ImageFormat::Pdf);
    assert_eq!(images, [Some(dot), Some(dot), Some(svg), Some(png), Some(pdf), None]);
}

#[test]
fn definitions_stay_until_they_are_forgotten() {
    let mut definitions = Definitions::default();
    assert!(definitions.is_unfinished("define p(X) {"));
    assert!(!definitions.is_unfinished("A -[p]-> B"));
    assert!(!definitions.is_unfinished("A ]"));

    let define = definitions.parse("first", "define X -[reaches]-> Y { X -[calls+]-> Y }").unwrap();
    assert!(!define.is_question());
    let heads = definitions.keep(&define);
    assert_eq!(heads.iter().map(Name::as_str).collect::<Vec<_>>(), ["reaches"]);
    assert_eq!(definitions.heads().collect::<Vec<&Name>>(), [&heads[0]]);
    assert_eq!(ask(&definitions.to_string(), &calls()), REACHES);

    let question = definitions.parse("second", "main -[reaches]-> F").unwrap();
    assert!(question.is_question());
    assert_eq!(facts(&answers(&question, &calls())), REACHED_FACTS);

    assert_eq!(definitions.forget(&heads[0]), 1);
    assert_eq!(definitions.heads().count(), 0);
}

#[test]
fn errors_have_a_kind_and_a_message() {
    let folder = folder_with(&[]);
    let mut bad_options = LoadOptions::default();
    bad_options.decimal_mark = Some('x');
    let too_deep = format!("A -[{}p{}]-> B", "(".repeat(100_000), ")?".repeat(100_000));
    let errors = [
        (Query::parse("A -[").unwrap_err(), ErrorKind::Query),
        (Database::from_facts("p(a,").unwrap_err(), ErrorKind::Data),
        (Database::load([folder.path().join("absent.csv")], &LoadOptions::default()).unwrap_err(), ErrorKind::Io),
        (Database::load([folder.path()], &bad_options).unwrap_err(), ErrorKind::Usage),
        (Query::parse(&too_deep).unwrap_err(), ErrorKind::Limit),
        (Cancel::new().error(), ErrorKind::Cancelled),
    ];
    for (error, kind) in errors {
        assert_eq!(error.kind(), kind);
        assert!(error.to_string().contains(error.message()));
        assert!(error.render(false).contains(error.message()));
        assert!(error.render(true).contains('\u{1b}'));

        let reworded = error.reworded("other words", Some("a way out"));
        assert_eq!((reworded.kind(), reworded.message()), (kind, "other words"));
        assert!(reworded.render(false).contains("a way out"));
    }
}

#[test]
fn each_stage_gives_its_own_warnings() {
    let folder = folder_with(&[("empty.csv", "")]);
    let data = Database::load([folder.path()], &LoadOptions::default()).unwrap();
    let misspelled = program(&Query::parse("main -[clals]-> F").unwrap(), &data);
    let compared = answers(&Query::parse("main -[calls]-> F, F < 3").unwrap(), &data);
    for warnings in [data.warnings(), misspelled.warnings(), compared.warnings()] {
        let warning = &warnings[0];
        assert!(warning.to_string().contains(warning.message()));
        assert!(warning.render(false).contains(warning.message()));
    }
}

#[test]
fn a_thrown_switch_stops_loading_and_evaluation() {
    let cancel = Cancel::default();
    assert!(!cancel.is_cancelled());
    cancel.clone().cancel();
    assert!(cancel.is_cancelled());

    let mut load = LoadOptions::default();
    load.cancel = cancel.clone();
    assert_eq!(Database::load([folder_with(&[]).path()], &load).unwrap_err().kind(), ErrorKind::Cancelled);

    let mut evaluate = EvaluateOptions::default();
    evaluate.cancel = cancel;
    let endless = Query::parse("define n(X) { X = 0 } define n(Y) { n(X), Y = X + 1 }").unwrap();
    let stopped = program(&endless, &calls()).evaluate(&calls(), &evaluate);
    assert_eq!(stopped.unwrap_err().kind(), ErrorKind::Cancelled);
}

#[test]
fn a_program_is_written_for_each_target() {
    let data = calls();
    let program = program(&Query::parse(REACHED).unwrap(), &data);
    let targets = [
        (Target::Datalog, "datalog", "query.dl"),
        (Target::Souffle, "souffle", "query.dl"),
        (Target::Clingo, "clingo", "query.lp"),
        (Target::DuckDb, "duckdb", "query.sql"),
        (Target::Postgres, "postgres", "query.sql"),
        (Target::Spark, "spark", "job.py"),
    ];
    for (target, name, file) in targets {
        assert_eq!(target.to_string(), name);
        assert!(program.emit(target, None).unwrap().contains("calls"));
        assert!(program.emit(target, Some(&data)).unwrap().contains("calls"));

        let Bundle { program_file, files, command, .. } = program.bundle(target, &data).unwrap();
        let (program_file, files, command): (String, BTreeMap<String, String>, String) = (program_file, files, command);
        assert_eq!(program_file, file);
        assert!(files.contains_key(file) && files.values().any(|text| text.contains("exit")), "{files:?}");
        assert!(command.contains(file), "{command}");
    }
}

#[test]
fn pictures_are_dot_and_svg() {
    let data = Database::from_facts("calls(main, init). calls(init, log). title(init, begin).").unwrap();
    let program = program(&Query::parse("show { main -[calls+]-> F }").unwrap(), &data);
    let answers = program.evaluate(&data, &EvaluateOptions::default()).unwrap();

    let mut options = DrawOptions::default();
    assert_eq!((&options.label, options.limit), (&None::<String>, None::<usize>));
    options.label = Some("title".to_owned());
    let whole = program.draw_answers(&answers, &data, &options).unwrap();
    assert!(whole.to_string().contains("begin"));
    options.limit = Some(1);
    assert!(!program.draw_answers(&answers, &data, &options).unwrap().warnings().is_empty());

    let automata = [None, Some(&answers)].map(|run| program.draw_automata(run).unwrap());
    for picture in automata.into_iter().chain([program.draw_query(), whole]) {
        assert!(picture.warnings().is_empty());
        assert!(picture.to_string().contains("digraph"));
        assert_eq!(picture.render(ImageFormat::Dot, &Cancel::new()).unwrap(), picture.to_string().into_bytes());
        let svg = picture.render(ImageFormat::Svg, &Cancel::new()).unwrap();
        assert!(String::from_utf8(svg).unwrap().contains("<svg"));
    }
}
