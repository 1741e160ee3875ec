//! Job sizes from a file.

use serde_json::Value;

use crate::{refusal, run};

/// The arguments that solve a policy whose mean response time is the mean size.
fn on_file<T>(contents: &[u8], flags: &[&str], action: impl FnOnce(Vec<&str>) -> T) -> T {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    action([&["solve", "jiq", "--load", "0.5", "--jobs", file.path().to_str().unwrap()], flags].concat())
}

#[test]
fn the_mean_size_is_that_of_the_column() {
    let files: [(&[u8], &[&str]); 6] = [
        (b"id,size\na,1\nb,2\nc,9\n", &["--column", "size"]),
        (b"\xef\xbb\xbfsize,id\r\n1,a\r\n\"2\",b\r\n\r\n 9 ,c", &["--column", "size"]),
        (b"id,size\na,1\nb,2\nc,9\n", &["--column", "2"]),
        (b"a,1\nb,2\nc,9\n", &["--column", "2"]),
        (b"size\n0\n3\n9\n", &[]),
        (b"1\n2\n9\n", &[]),
    ];
    for (contents, flags) in files {
        let output = on_file(contents, &[flags, &["--format", "json"]].concat(), |arguments| run(arguments));
        let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
        assert!((answer["mean_response"].as_f64().unwrap() - 4.0).abs() < 1e-13);
        assert_eq!(answer["model"]["fit"]["samples"], 3);
    }
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let files: [(&[u8], &[&str], &str); 10] = [
        (b"id,size\na,1\n", &["--column", "time"], "--column time: --column must be one of id or size"),
        (b"id,size\na,1\n", &[], "--column must be one of id or size"),
        (
            b"size,size\n2,1\n",
            &["--column", "size"],
            "--column must be one of size or size, by name or by number",
        ),
        (b"size\r\n1\r\n\r\n-2\r\n", &[], "line 4 holds -2,"),
        (b"size\n1\nnan\n", &[], "line 3 holds nan,"),
        (b"size\n1,5\n", &[], "line 2 has 2 cells"),
        (b"size\n", &[], "holds no sizes"),
        (b"", &[], "holds no sizes"),
        (b"0\n0\n", &[], "at least one size above 0"),
        (b"\xff\xfe1\x00\n\x00", &[], "UTF-8"),
    ];
    for (contents, flags, cause) in files {
        let message = on_file(contents, flags, |arguments| refusal(arguments));
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_column_name_stays_text_in_csv() {
    let output = on_file(b"=1+1\n1\n2\n", &["--format", "csv"], |arguments| run(arguments));
    assert!(String::from_utf8(output.stdout).unwrap().contains(",'=1+1,"));
}
