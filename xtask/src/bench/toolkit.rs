//! The general tools beside SciPy.

use std::time::Instant;

use cavity::{Workload, tagged};
use ctmc_solve::Chain;
use ph_core::{Load, PhaseType, Probability};

use super::median;
use super::solver::from_scipy;
use crate::Outcome;

/// It gives the figure that is compared with SciPy's.
type Task<'a> = &'a dyn Fn() -> Outcome<f64>;

fn tandem(places: i32) -> Outcome<Chain<(i32, i32)>> {
    let fits = |jobs: i32| (0..places).contains(&jobs);
    Ok(Chain::explore((0, 0), |&(first, second)| {
        let moves = [((first + 1, second), 0.9), ((first - 1, second + 1), 1.0), ((first, second - 1), 1.0)];
        moves.into_iter().filter(move |&((first, second), _)| fits(first) && fits(second))
    })?)
}

/// The answer, and the best of three times in seconds.
fn timed(task: Task) -> Outcome<(f64, f64)> {
    (0..3).try_fold((0.0, f64::INFINITY), |(_, best), _| {
        let start = Instant::now();
        Ok((task()?, start.elapsed().as_secs_f64().min(best)))
    })
}

pub(crate) fn toolkit() -> Outcome {
    let jobs = PhaseType::hyperexponential_with_scv(4.0, Probability::new(0.5)?)?;
    let (workload, small) = (Workload::new(&jobs, Load::new(0.9)?)?, tandem(100)?);
    let join_up_to = |server: &mut tagged::Server, _: &_| {
        server.join(0.6, 0);
        if server.length() == 0 {
            server.fill(1.0, 3, 0);
        }
    };
    let of_two = |server: &mut tagged::Server, shares: &tagged::Shares| {
        server.join(0.9 * shares.shortest_of(2, server.length()), 0)
    };
    let tasks: [(&str, &str, Task); 3] = [
        ("A tandem queue of 10,000 states", "tandem", &|| Ok(small.stationary()?[0])),
        ("Join-Up-To(3)", "join-up-to", &|| {
            Ok(tagged::self_consistent(&workload, join_up_to)?.response_time().mean())
        }),
        ("The 1/N term of two choices", "first-order", &|| Ok(tagged::first_order_term(&workload, of_two)?)),
    ];
    println!("| Task | hyperlb | SciPy | Ratio |\n| --- | --- | --- | --- |");
    for (name, word, task) in tasks {
        let [ratio, ours, theirs] = median(|| {
            let ([expected, theirs], (answer, ours)) =
                (from_scipy("toolkit.py", &[word.to_owned()])?, timed(task)?);
            if (answer / expected - 1.0).abs() > 1e-5 {
                return Err(format!("{name} is {answer} here, and {expected} in SciPy").into());
            }
            Ok([theirs / ours, ours * 1e3, theirs * 1e3])
        })?;
        println!("| {name} | {ours:.1} ms | {theirs:.0} ms | {ratio:.1} |");
    }
    let start = Instant::now();
    tandem(500)?.stationary()?;
    let peak = super::peak_memory().map_or("?".to_owned(), |peak| (peak / 1000).to_string());
    println!(
        "\nA tandem queue of 250,000 states takes {:.1} s, and a peak memory of {peak} MB.",
        start.elapsed().as_secs_f64()
    );
    Ok(())
}
