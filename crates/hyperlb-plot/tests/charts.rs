//! Where a chart puts its points, and that its legend is whole.

use hyperlb_plot::{Axis, Chart, Series};

fn attribute(tag: &str, name: &str) -> f64 {
    tag.split_once(&format!("{name}=\"")).unwrap().1.split('"').next().unwrap().parse().unwrap()
}

#[test]
fn equal_ratios_are_equally_far_apart_at_any_magnitude() {
    for (first, ratio) in [(1.0, 2.0), (1e-14, 3.0), (1e-200, 1e60), (1e-12, 100.0), (1e250, 10.0)] {
        let points = (0..4).map(|step| (f64::from(step), first * f64::powi(ratio, step), 0.0));
        let svg = Chart::new("", Axis::linear("x"), Axis::logarithmic("y"))
            .with(Series::estimates("s", points))
            .to_svg();
        let heights: Vec<f64> = svg.split("<circle").skip(1).map(|tag| attribute(tag, "cy")).collect();
        let steps: Vec<f64> = heights.windows(2).map(|pair| pair[0] - pair[1]).collect();
        assert!(
            steps.len() == 3 && steps.iter().all(|step| *step > 80.0 && (step - steps[0]).abs() < 0.05),
            "{first}: {steps:?}"
        );
    }
}

#[test]
fn a_long_legend_stays_within_the_picture() {
    let series = (0..30).map(|index| Series::line("long ".repeat(index), [(0.0, 0.0), (1.0, 1.0)]));
    let svg = series.fold(Chart::new("", Axis::linear("x"), Axis::linear("y")), Chart::with).to_svg();
    assert_eq!(svg.matches("h30\"").count(), 30);
    assert!(svg.split("<text").skip(1).all(|tag| attribute(tag, " y") < attribute(&svg, "height")));
}

#[test]
fn points_that_cannot_be_shown_are_left_out() {
    let points = [(f64::NAN, 1.0), (1.0, f64::INFINITY), (2.0, 0.0), (3.0, -1.0)];
    let svg =
        Chart::new("", Axis::linear("x"), Axis::logarithmic("y")).with(Series::line("s", points)).to_svg();
    assert!(svg.ends_with("</svg>\n") && !svg.contains("NaN") && !svg.contains("inf"));
}
