//! The share of a file that has been read.

use std::io::Write;
use std::sync::mpsc;

use lb_trace::{Source, Text};
use rand::RngExt;

use crate::binary::{PARQUET, WORKBOOK};
use crate::column;

fn shares(file: &[u8], sizes: &str) -> Vec<f64> {
    let (sender, shares) = mpsc::channel();
    let text = Text::open(&Source::Memory(file.into())).unwrap();
    text.with_progress(move |share| sender.send(share).unwrap()).into_trace(&column(sizes)).unwrap();
    shares.iter().collect()
}

#[test]
fn it_rises_in_small_steps_to_one_however_the_text_is_packed() {
    testkit::for_seeds(1, |rng| {
        let plain: String = (0..100_000).map(|_| format!("{}\n", rng.random::<f64>())).collect();
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packer.write_all(plain.as_bytes()).unwrap();
        for file in [plain.into_bytes(), packer.finish().unwrap()] {
            let shares = [vec![0.0], shares(&file, "1")].concat();
            assert!(shares.windows(2).all(|pair| (0.0..0.15).contains(&(pair[1] - pair[0]))), "{shares:?}");
            assert_eq!(shares.last(), Some(&1.0));
        }
    });
}

#[test]
fn a_workbook_and_a_parquet_file_count_their_rows() {
    for (file, sizes) in [(WORKBOOK, "size"), (PARQUET[0], "double")] {
        assert_eq!(shares(file, sizes).last(), Some(&1.0));
    }
}
