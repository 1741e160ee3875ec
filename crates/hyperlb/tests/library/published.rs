//! Published claims and numbers, through the commands. The tests of `ph-core`, `ctmc-solve`, `cavity` and
//! `closed-net` that are named after a theorem or a book hold the rest.

use hyperlb::{Answer, Monitor, Policy, buffers, capacity, simulate};
use testkit::assert_close;

use crate::typed;

fn simulated(policy: Policy, flags: &str) -> Answer {
    simulate(policy, &typed(flags), &Monitor::default()).unwrap()
}

/// The ends of its 95% interval.
fn interval(answer: &Answer, key: &str) -> (f64, f64) {
    let (value, half_width) =
        (serde_json::json!(answer)[key].as_f64().unwrap(), answer.half_width(key).unwrap());
    (value - half_width, value + half_width)
}

/// E[min(2, Poisson(τ))].
fn jobs_per_message(interval: f64) -> f64 {
    2.0 - (2.0 + interval) * (-interval).exp()
}

fn best_slots(speeds: &str, total: u32, load: f64, objective: &str) -> Vec<u64> {
    buffers(&typed(&format!("--speeds {speeds} --total-slots {total} --load {load} --minimize {objective}")))
        .unwrap()
        .slots
        .unwrap()
}

fn loads() -> impl Iterator<Item = f64> {
    (-30..=40).map(|step| 10_f64.powf(f64::from(step) / 10.0)).chain([1e15])
}

#[test]
fn van_houdt_exponential_timers_carry_delta_over_one_plus_delta_for_any_jobs() {
    for jobs in [
        "exp",
        "erlang:k=7",
        "hyperexp:scv=30",
        "coxian:rates=3/1/2,probs=0.7/0.4,mean=1",
        "weibull:shape=0.7",
    ] {
        for rate in [0.01, 0.5, 3.0] {
            let answer =
                capacity(&typed(&format!("--max-queue 1 --timer exp --update-rate {rate} --jobs {jobs}")))
                    .unwrap();
            assert_close(answer.max_load.unwrap(), rate / (1.0 + rate), 1e-13);
        }
    }
}

#[test]
fn van_der_boor_borst_van_leeuwaarden_corollary_1_messages_do_not_depend_on_load_or_servers() {
    for (servers, load) in [(1, 0.3), (7, 2.0), (200, 0.8)] {
        let flags = format!("--servers {servers} --load {load} --update-interval 1.5 --queue-limit 2");
        let solved = hyperlb::solve(Policy::Strict, &typed(&flags)).unwrap();
        assert_close(solved.messages_per_job.unwrap(), jobs_per_message(1.5).recip(), 1e-14);
        assert_close(
            simulated(Policy::Strict, &flags).messages_per_job.unwrap(),
            jobs_per_message(1.5).recip(),
            3e-3,
        );
    }
}

#[test]
fn van_der_boor_borst_van_leeuwaarden_section_3_5_gamma_jobs_fall_on_either_side_of_the_bound() {
    let flags = "--servers 500 --load 1.2 --update-interval 2 --queue-limit 2 --horizon 200";
    let [steady, variable] =
        [2.0, 0.5].map(|shape| simulated(Policy::Strict, &format!("{flags} --jobs gamma:shape={shape}")));
    let (bound, messages) = (jobs_per_message(2.0) / 2.0, jobs_per_message(2.0).recip());
    assert!(interval(&variable, "throughput").1 < bound && bound < interval(&steady, "throughput").0);
    assert!(
        interval(&steady, "messages_per_job").1 < messages
            && messages < interval(&variable, "messages_per_job").0
    );
}

#[test]
fn van_der_boor_comte_figure_4_the_fast_share_falls_from_its_speed_to_a_half() {
    for (speeds, first) in [("0.95,0.05", 19), ("0.9,0.1", 18), ("0.75,0.25", 15), ("0.6,0.4", 12)] {
        let slots: Vec<u64> = loads().map(|load| best_slots(speeds, 20, load, "loss")[0]).collect();
        assert_eq!((slots[0], slots[slots.len() - 1]), (first, 10));
        assert!(slots.is_sorted_by(|earlier, later| earlier >= later));
    }
}

#[test]
fn van_der_boor_comte_figures_6_and_8_at_low_load_the_fastest_server_gets_every_slot() {
    for speeds in ["0.95,0.05", "0.9,0.1", "0.75,0.25", "0.6,0.4"] {
        assert_eq!(best_slots(speeds, 20, 0.01, "response"), [20, 0]);
    }
    assert_eq!(best_slots("0.45,0.3,0.2,0.05", 40, 0.01, "response"), [40, 0, 0, 0]);
}

#[test]
fn van_der_boor_comte_section_8_2_the_fastest_servers_together_give_up_slots() {
    let splits: Vec<Vec<u64>> =
        loads().map(|load| best_slots("0.45,0.3,0.2,0.05", 40, load, "loss")).collect();
    let falls = |servers: std::ops::Range<usize>| {
        splits.iter().map(|slots| slots[servers.clone()].iter().sum::<u64>()).is_sorted_by(|a, b| a >= b)
    };
    assert!(falls(0..1) && falls(0..2) && falls(0..3));
    assert_eq!((&splits[0][..], &splits[splits.len() - 1][..]), (&[18, 12, 8, 2][..], &[10; 4][..]));
}

/// Their figures are simulated too, so they cannot be held to their last digit.
#[test]
fn gast_bortolussi_tribastone_power_of_d_on_few_servers() {
    let published = [
        (2, 0.7, 10, 1.2193),
        (2, 0.7, 20, 1.1737),
        (2, 0.9, 20, 2.5662),
        (3, 0.9, 10, 2.3143),
        (3, 0.9, 20, 2.0517),
        (4, 0.95, 20, 2.6376),
    ];
    for (choices, load, servers, mean_jobs) in published {
        let flags = format!(
            "--choices {choices} --sampling with-replacement --load {load} --servers {servers} --precision 0.003"
        );
        assert_close(simulated(Policy::JsqD, &flags).mean_response.unwrap() * load, mean_jobs, 0.006);
    }
}
