//! Workbooks, Parquet and packed files. `samples/make.py` wrote the samples with other programs.

use std::io::Write;

use rand::RngExt;

use crate::{any, arrivals, assert_reads, assert_refused, column, only, read};

pub(crate) const WORKBOOK: &[u8] = include_bytes!("../samples/titled.xlsx");
pub(crate) const PARQUET: [&[u8]; 2] =
    [include_bytes!("../samples/snappy.parquet"), include_bytes!("../samples/zstd.parquet")];

#[test]
fn a_workbook_with_a_cover_sheet_and_a_title() {
    assert_reads(WORKBOOK, &column("size"), "table 1.234 200 3 !");
    assert_reads(WORKBOOK, &only(column("talk"), "path!=/b"), "table 1.5 3600 s !");
    assert_eq!(arrivals(WORKBOOK, column("size")), [0.0, 90.0, 91.0]);
    assert_refused(WORKBOOK, &column("ratio"), "line 5 holds #DIV/0!");
}

#[test]
fn parquet_in_each_packing_and_type() {
    for file in PARQUET {
        for name in ["double", "float", "decimal", "request.inner"] {
            assert_reads(file, &column(name), "table 1.1 20 3");
        }
        assert_reads(file, &only(column("whole"), "path=/a,ok=true"), "table 1 3");
        assert_eq!(arrivals(file, column("double")), [0.0, 90.0, 91.0]);
    }
}

#[test]
fn zstd_and_bzip2_in_one_part_or_several() {
    for packed in [&include_bytes!("../samples/list.zst")[..], include_bytes!("../samples/list.bz2")] {
        assert_reads(packed.repeat(2), &any(), "table 1.5 20 1.5 20");
        assert!(read(&packed[..packed.len() - 6], &any()).is_err());
    }
}

#[test]
fn a_workbook_that_unpacks_to_too_much_is_refused() {
    let mut archive = zip::ZipWriter::new_append(std::io::Cursor::new(WORKBOOK.to_vec())).unwrap();
    archive.start_file("xl/worksheets/huge.xml", zip::write::SimpleFileOptions::default()).unwrap();
    archive.write_all(b"small").unwrap();
    let mut bytes = archive.finish().unwrap().into_inner();
    let entry = bytes.array_windows().rposition(|start| start == b"PK\x01\x02").unwrap();
    bytes[entry + 24..entry + 28].copy_from_slice(&(1_u32 << 30).to_le_bytes());
    assert_refused(bytes, &any(), "sheets in bytes is past the limit");
}

#[test]
fn a_damaged_file_is_read_or_refused() {
    testkit::for_seeds(300, |rng| {
        let mut bytes = [WORKBOOK, PARQUET[0], PARQUET[1]][rng.random_range(0..3)].to_vec();
        let place = rng.random_range(0..bytes.len());
        if rng.random_bool(0.2) {
            bytes.truncate(place)
        } else {
            bytes[place] = rng.random()
        }
        crate::properties::assert_sound(read(bytes, &column("4")));
    });
}
