//! Parquet files, written by the same library.

use std::sync::Arc;

use ::parquet::data_type::{ByteArrayType, DataType, FloatType, Int32Type, Int64Type};
use ::parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use ::parquet::schema::parser::parse_message_type;

use super::*;
use pretty_assertions::assert_eq;

type Group<'g> = SerializedRowGroupWriter<'g, Vec<u8>>;

fn file(schema: &str, fill: impl Fn(&mut Group<'_>)) -> Vec<u8> {
    let schema = Arc::new(parse_message_type(&format!("message table {{ {schema} }}")).unwrap());
    let mut writer = SerializedFileWriter::new(Vec::new(), schema, Arc::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    fill(&mut group);
    group.close().unwrap();
    writer.into_inner().unwrap()
}

fn column<T: DataType>(group: &mut Group<'_>, values: &[T::T], defined: Option<&[i16]>, repeated: Option<&[i16]>) {
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<T>().write_batch(values, defined, repeated).unwrap();
    column.close().unwrap();
}

fn edges(targets: &[i16]) -> Vec<u8> {
    let schema =
        "required int64 src; optional binary dst (UTF8); optional float w; required int32 price (DECIMAL(5, 2));";
    file(schema, |group| {
        column::<Int64Type>(group, &[1, -1 << 40], None, None);
        column::<ByteArrayType>(
            group,
            &["7".into(), "b".into()][..targets.iter().sum::<i16>() as usize],
            Some(targets),
            None,
        );
        column::<FloatType>(group, &[0.1], Some(&[0, 1]), None);
        column::<Int32Type>(group, &[150, 1000], None, None);
    })
}

#[test]
fn cells_keep_their_types() {
    assert_reads("p.parquet", edges(&[1, 1]), r#"p(1, "7", "", 1.5). p(-1099511627776, b, 0.1, 10)."#);
}

#[test]
fn a_list_is_several_properties() {
    let nodes = file(
        "required int32 id; optional group tags (LIST) { repeated group list { required int32 element; } }",
        |group| {
            column::<Int32Type>(group, &[1, 2], None, None);
            column::<Int32Type>(group, &[5, 6], Some(&[2, 2, 0]), Some(&[0, 1, 0]));
        },
    );
    assert_reads("n.parquet", nodes, "tags(1, 5). tags(1, 6).");
}

#[test]
fn a_bad_row_or_file_is_named() {
    assert_warns("p.parquet", edges(&[1, 0]), r#"p(1, "7", "", 1.5)."#, &["p.parquet", "1 row", "`dst`"]);
    assert_refuses("p.parquet", "from,to\n", &["p.parquet", "Parquet"]);
}

fn edge(from: i64, to: i64) -> Vec<u8> {
    file("required int64 src; required int64 dst;", |group| {
        column::<Int64Type>(group, &[from], None, None);
        column::<Int64Type>(group, &[to], None, None);
    })
}

#[test]
fn partition_folders_are_columns() {
    let files: [(&str, &[u8]); 5] = [
        ("e/year=2020/city=San%20Jos%C3%A9/0.parquet", &edge(1, 2)),
        ("e/year=2020/city=NULL/0.parquet", &edge(2, 3)),
        ("e/year=2021/city=__HIVE_DEFAULT_PARTITION__/0.parquet", &edge(3, 4)),
        ("e/year=2022/city=x/_SUCCESS", b""),
        ("e/_SUCCESS", b""),
    ];
    let expected = r#"e(1, 2, 2020, "San José"). e(2, 3, 2020, ""). e(3, 4, 2021, "")."#;
    assert_eq!(warnings(&assert_facts(load_folder("e", &files), expected)), "");
}

#[test]
fn a_stored_column_wins_over_a_partition() {
    assert_facts(load_folder("e", &[("e/dst=9/0.parquet", &edge(1, 2))]), "e(1, 2).");
}

#[test]
fn a_partition_may_end_like_a_data_file() {
    let files: [(&str, &[u8]); 2] = [("e/site=a.pl/0.parquet", &edge(1, 2)), ("e/site=b.com/0.parquet", &edge(2, 3))];
    assert_facts(load_folder("e", &files), r#"e(1, 2, "a.pl"). e(2, 3, "b.com")."#);
}

#[test]
fn a_manifest_names_a_partitioned_folder_once() {
    let folder = folder(&[("e/year=2020/0.parquet", &edge(1, 2)), ("e/year=2021/0.parquet", &edge(2, 3))]);
    let manifest = Database::load([folder.path().join("e")], &LoadOptions::default()).unwrap().manifest(folder.path());
    assert_eq!(manifest.matches("[[table]]").count(), 1, "{manifest}");

    std::fs::write(folder.path().join("graphlog.toml"), manifest).unwrap();
    assert_facts(Database::load([folder.path()], &LoadOptions::default()), "e(1, 2, 2020). e(2, 3, 2021).");
}
