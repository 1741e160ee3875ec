//! Arrival times as they are written.

use lb_trace::{Request, Unit, Wanted};

use crate::{assert_refused, column, read, sizes};

fn replay(sizes: &str, times: &str) -> Request {
    column(sizes).with_times(Wanted::Named(times.to_owned()))
}

#[track_caller]
fn assert_gaps(file: &str, request: &Request, expected: &[f64]) {
    let times = read(file, request).unwrap().times.unwrap().values;
    assert_eq!(times.array_windows().map(|[before, after]| after - before).collect::<Vec<_>>(), expected);
}

#[test]
fn the_whole_column_settles_day_and_month() {
    let table = |dates: &[&str]| format!("at,size\n{},1\n", dates.join(",1\n"));
    let request = replay("size", "at");
    let month_first = table(&["3/11/2024 23:59:59.5", "3/12/2024 0:00", "3/13/2024 12:00:01 AM"]);
    assert_gaps(&month_first, &request, &[0.5, 86_401.0]);
    assert_gaps(&table(&["1/3/2024 0:00", "29/2/2024 23:00"]), &request, &[-3600.0]);
    assert_gaps(&table(&["3/4/2024 1:00", "3/4/2024 2:00"]), &request, &[3600.0]);
    assert_gaps(&table(&["03.04.2024 23:00", "04.04.2024 01:00"]), &request, &[7200.0]);
    let undecided = table(&["3/4/2024 1:00", "3/5/2024 2:00"]);
    assert_refused(&undecided, &request, "whether the day or the month comes first");
    let mixed = table(&["13/4/2024", "4/13/2024"]);
    assert_refused(mixed, &request, "some have the day first and some the month");
    // Times that nobody asked for do not stop the sizes.
    assert!(read(&undecided, &column("size")).unwrap().times.is_none());
}

#[test]
fn a_date_and_the_time_beside_it_are_one() {
    let file = "Date,Time,Talk\n2024-03-13,23:59:00,00:00:47\n2024-03-14,00:00:30,00:03:07\n";
    assert_gaps(file, &replay("Talk", "Date"), &[90.0]);
    assert_gaps(file, &replay("Talk", "Time"), &[90.0]);
    let clock_change = "a [27/Oct/2024:02:59:59 +0200] 1\nb [27/Oct/2024:02:00:01 +0100] 2\n";
    assert_gaps(clock_change, &replay("4", "2"), &[2.0]);
    let days = "Date,Talk time\n2024-03-13,00:00:47\n2024-03-13,00:00:05\n2024-03-14,00:03:07\n";
    assert!(sizes(days, &replay("Talk time", "Date")).reading.warnings[0].contains("whole days"));
    let seconds = "at,size\n1710374284,5\n1710374284,3\n1710374285,4\n";
    assert!(sizes(seconds, &replay("size", "at")).reading.warnings[0].contains("whole seconds"));
}

#[test]
fn a_mark_in_a_time_is_read_so_that_the_times_rise() {
    assert_gaps("at,size\n900,1\n\"1,000\",1\n\"1,100\",1\n", &replay("size", "at"), &[100.0, 100.0]);
    assert_gaps("at;size\n1;1\n1,500;1\n2;1\n", &replay("size", "at"), &[0.5, 0.5]);
    assert_gaps("at,size\n1.000,1\n1.500,1\n", &replay("size", "at"), &[0.5]);
    assert_refused("at;size\n1,000;1\n1,500;1\n", &replay("size", "at"), "decimals or thousands");
}

#[test]
fn an_arrival_is_its_end_less_its_size() {
    let file = "end,size\n2024-03-13T00:00:10,4000\n2024-03-13T00:00:11,500\n,3\n";
    let request = column("size").with_end_times("end");
    assert_gaps(file, &request.clone().with_bare_unit(Unit::named("ms")), &[4.5]);
    assert_refused(file, &request, "the sizes have none");
    assert_gaps("end,size\n10,4\n11,1\n", &request, &[4.0]);
}
