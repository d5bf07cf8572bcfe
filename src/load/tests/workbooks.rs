//! Workbooks.

use std::io::{Cursor, Write};

use zip::ZipWriter;
use zip::write::SimpleFileOptions;

use super::*;

/// Each sheet is given as lines of cells with commas between them.
fn xlsx(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, content: String| {
        zip.start_file(name, SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    };
    let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let (mut names, mut links) = (String::new(), String::new());
    for (number, (name, lines)) in sheets.iter().enumerate() {
        names += &format!(r#"<sheet name="{name}" sheetId="{number}" r:id="s{number}"/>"#);
        links +=
            &format!(r#"<Relationship Id="s{number}" Type="{kinds}/worksheet" Target="worksheets/{number}.xml"/>"#);
        let cell = |text: &str| match text.parse::<f64>() {
            Ok(_) => format!("<c><v>{text}</v></c>"),
            Err(_) => format!(r#"<c t="inlineStr"><is><t>{text}</t></is></c>"#),
        };
        let rows: String =
            lines.lines().map(|line| format!("<row>{}</row>", line.split(',').map(cell).collect::<String>())).collect();
        add(&format!("xl/worksheets/{number}.xml"), format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"));
    }
    let root = format!(r#"<Relationship Id="w" Type="{kinds}/officeDocument" Target="xl/workbook.xml"/>"#);
    add("_rels/.rels", format!("<Relationships>{root}</Relationships>"));
    add("xl/workbook.xml", format!(r#"<workbook xmlns:r="{kinds}"><sheets>{names}</sheets></workbook>"#));
    add("xl/_rels/workbook.xml.rels", format!("<Relationships>{links}</Relationships>"));
    zip.finish().unwrap().into_inner()
}

#[test]
fn a_lone_sheet_is_named_after_its_file() {
    assert_reads(
        "road.xlsx",
        xlsx(&[("Sheet1", "from,to,km\na,b,\n1,b,2.5"), ("Sheet2", "")]),
        r#"road(a, b, ""). road(1, b, 2.5)."#,
    );
    assert_reads("w.xlsx", xlsx(&[("road", "from,to\na,b"), ("city", "id,size\na,3")]), "road(a, b). size(a, 3).");
}

#[test]
fn titles_and_totals_are_skipped() {
    assert_reads("r.xlsx", xlsx(&[("s", "Roads\n\n,from,to\n,a,b")]), "r(a, b).");
    assert_warns("r.xlsx", xlsx(&[("s", "from,to,km\na,b,1\nb,c,2\nTotal,,3")]), "r(a, b, 1). r(b, c, 2).", &["total"]);
}
