//! Jobs of several classes, and sizes that are reshaped, against the Pollaczek–Khinchine formula.

use lb_sim::policies::{Balancer, PowerOfD};
use lb_sim::{Arrivals, Discipline, Model, Outcome, Run, simulate};
use ph_core::Law;
use testkit::assert_close;

/// Their mean is 1 and their mean square 1.75.
const JOBS: [(f64, u8); 4] = [(0.5, 0), (0.5, 0), (2.5, 3), (0.5, 0)];

fn model(servers: usize) -> Model {
    Model::new(Law::resampling(JOBS.map(|job| job.0)).unwrap(), servers, 0.5).unwrap()
}

fn assert_means(outcome: Outcome, means: [f64; 2]) {
    assert_close(outcome.class(0, &[]).unwrap().0.value, means[0], 0.02);
    assert_close(outcome.class(3, &[]).unwrap().0.value, means[1], 0.02);
    assert!(outcome.class(1, &[]).is_none());
}

#[test]
fn each_class_has_its_own_size_and_the_common_wait() {
    let (run, one) = (Run::to_precision(0.005).unwrap(), model(1).with_classes(JOBS.into()).unwrap());
    assert_means(simulate(&one, &PowerOfD::distinct(1), &run).unwrap(), [1.375, 3.375]);
    assert_means(simulate(&one, &Balancer::shared_queue(), &run).unwrap(), [1.375, 3.375]);
    let shared = one.with_discipline(Discipline::ProcessorSharing);
    assert_means(simulate(&shared, &PowerOfD::distinct(1), &run).unwrap(), [1.0, 5.0]);
    assert!(model(1).with_classes([(9.0, 0)].into()).is_err());
}

#[test]
fn a_replay_keeps_the_class_of_each_job() {
    // A job comes every 2 time units, so only the one after the long job waits, for 0.5.
    let arrivals =
        Arrivals::replay_in_order(vec![0.0, 1.0, 2.0, 3.0], Some(JOBS.map(|job| job.0).into())).unwrap();
    let model = model(1).with_arrivals(arrivals).with_classes(JOBS.into()).unwrap();
    let outcome = simulate(&model, &PowerOfD::distinct(1), &Run::for_horizon(8000.0, 2).unwrap()).unwrap();
    assert_close(outcome.class(0, &[0.9]).unwrap().1[0].value, 1.0, 0.01);
    assert_means(outcome, [2.0 / 3.0, 2.5]);
}

#[test]
fn reshaped_sizes_keep_the_arrivals() {
    let halved = model(4).with_reshaped_sizes(0.5, 1.0).unwrap();
    let outcome = simulate(&halved, &PowerOfD::distinct(1), &Run::to_precision(0.005).unwrap()).unwrap();
    assert_close(outcome.mean_response.value, 0.5 + 0.5 * 1.75 / 4.0 / 1.5, 0.01);
}
